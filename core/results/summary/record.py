"""The record of an analysis: the summary table, the Methods paragraph and the status line."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from core.about import NAME, VERSION
from core.fitting.diagnostics.bootstrap_test import BootstrapTest
from core.fitting.fit import Fit
from core.fitting.processes.design import Varies
from core.model.defaults import saying
from core.model.findings import Finding, Severity
from core.model.import_recipe import Formula
from core.model.language.phrases import counted
from core.model.states import arrow_text
from core.model.study import Choice, Intervals, Method, Study
from core.results.ageing.methods import ageing_sentences
from core.results.estimation.assumed import assumption_sentences, choice_sentences
from core.results.estimation.context import ResultContext
from core.results.estimation.weak_prior import draws_sentence, prior_sentences
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import in_years, listed
from core.results.projection.section import NO_LONG_RUN

_SOURCES = {
    Method.MLE: "Rates were estimated by maximum likelihood (Kalbfleisch and Lawless 1985).",
    Method.ATTIA: "Rates were obtained by Attia's published method, which averages the tables' row proportions.",
    Method.ENTERED: "Rates were entered, not estimated from these data.",
}
_READINGS_CHECKED = (
    "Fit was assessed by comparing the bands of later readings, and the numbers of dated events, with those expected "
    "from each patient's first reading."
)

_MOST_LISTED = 10  # arrows
_NO_END = "the model has no state that cannot be left"
_ITEMS = (
    ("aic", "AIC"),
    ("log_likelihood", "Log-likelihood"),
    ("transitions", "Pairs of consecutive observations"),
    ("longest_follow_up", "Longest follow-up, in years"),
    ("horizon", "Years projected"),
    ("left_out_of_limit", "The long run"),
)


def basis(fit: Fit) -> str:
    """What the results are based on, in a few words."""
    if fit.process.timescales.cycles:
        return "Published probabilities, in yearly cycles"
    if not len(fit.observations.gap):
        return "Entered rates, with no data"
    observations = fit.observations
    data = counted(fit.pairs, "paired visit")
    if observations.by_patient and (observations.exact | (observations.end >= len(fit.model.states))).any():
        data = f"the follow-up of {counted(fit.patients, 'patient')}"  # an event or a last contact is not a visit
    elif observations.by_patient:
        data += f" in {counted(fit.patients, 'patient')}"
    data += ", allowing for noise" if fit.mode else ""
    return f"{'Fitted to' if fit.estimated else 'Entered rates, tested on'} {data}"


def status(fit: Fit) -> str:
    """The `basis`, with the log-likelihood if there are data."""
    if fit.process.timescales.cycles or not len(fit.observations.gap):
        return basis(fit)
    if fit.log_likelihood is None:
        return f"{basis(fit)} · impossible at these rates"
    return f"{basis(fit)} · log-likelihood " + f"{fit.log_likelihood:,.2f}".replace("-", "−")


def _reasons(left_out: Mapping[str, int]) -> str:
    return listed([f"{count:,} ({reason})" for reason, count in left_out.items() if count])


def _data_sentences(context: ResultContext) -> Iterator[str]:
    fit = context.fit
    observations, account = fit.observations, fit.observations.account
    if not len(observations.gap):
        return
    gaps = (
        context.said(observations.gap.max())
        if observations.gap.min() == observations.gap.max()
        else f"{observations.gap.min():.3g} to {in_years(observations.gap.max())}"
    )
    if observations.by_patient and np.ptp(observations.gap):
        gaps = f"a median of {in_years(round(float(np.median(observations.gap)), 2))}"
    patients = f" from {counted(fit.patients, 'patient')}" if observations.by_patient else ""
    kinds = " (visits, dated events or last contacts)" if observations.exact.any() else ""
    yield f"The data were {counted(fit.pairs, 'pair')} of consecutive observations{kinds}{patients}, {gaps} apart."
    if observations.by_patient:
        yield f"Of {counted(account.rows_read, 'row')} read, {account.rows_used:,} were usable."
    for what, left_out in (("Rows", account.rows_left_out), ("Patients", account.patients_left_out)):
        if reasons := _reasons(left_out):
            yield f"{what} left out: {reasons}."
    yield from (finding.message for finding in observations.findings if finding.kind == "missing_values")
    if dated := [fit.model.names[state] for state in sorted(set(observations.end[observations.exact].tolist()))]:
        yield f"The time of entry to {listed(dated)} was taken as exact; other states were seen only at visits."
    if (observations.end >= len(fit.model.states)).any():
        yield "Where the state was known only as one of a set, the likelihood was summed over that set."


def _interval_sentences(study: Study, context: ResultContext, shown: Intervals) -> Iterator[str]:
    wald = (
        "Wald intervals by the delta method, on the log scale for rates and times and the logit scale for probabilities"
    )
    if context.fit.covariance is None:
        yield context.interval_note()
    elif context.fit.posterior:
        yield draws_sentence(context.fit)
    elif context.bootstrap:
        units = (
            "patients"
            if context.fit.observations.by_patient
            else "the people in each row of each table, with rows of under 10 pooled"
        )
        failed = f", of which {context.bootstrap.failed:,} failed and were left out" if context.bootstrap.failed else ""
        yield (
            f"95% intervals are percentiles of {study.refits:,} bootstrap refits{failed}, resampling {units} (seed "
            f"{study.seed})."
        )
    elif shown is Intervals.PROFILE:
        yield f"95% intervals for rates and hazard ratios are from the profile likelihood; the others are {wald}."
        if study.intervals is Intervals.AUTOMATIC:
            yield "Profile limits were chosen because some differed from Wald's by over 5% of the interval's length."
    else:
        yield f"95% intervals are {wald}."
    if context.fit.mode:
        from core.results.measurement.words import interval_sentences

        yield from interval_sentences(context.fit)
    elif context.boundary.points:
        yield (
            "A rate at zero or infinity has a profile-likelihood limit, and other intervals were widened to hold "
            "their value at that limit."
        )


def _model_sentences(study: Study, context: ResultContext) -> Iterator[str]:
    """The states and arrows, the data, and where the rates come from."""
    fit, model = context.fit, context.model
    kind = f"time-{'in' if _rates_change(context) else ''}homogeneous continuous-time Markov model"
    if study.from_chances:
        kind = "Markov cohort model in yearly cycles"
    arrows = ", ".join(map(arrow_text, model.arrows)) if len(model.arrows) <= _MOST_LISTED else "shown in the diagram"
    yield (
        f"We used a {kind} with {len(model.states)} states ({', '.join(model.names)}) and "
        f"{counted(len(model.arrows), 'direct transition')} ({arrows})."
    )
    if study.invented:
        yield "The data are hypothetical."
    yield from _data_sentences(context)
    if study.from_chances:
        yield "The yearly probabilities of each move were entered."
    elif fit.posterior:
        yield from prior_sentences(fit)
    elif fit.mode:
        from core.results.measurement.words import model_sentences

        yield from model_sentences(fit)
    elif fit.method is Method.ENTERED:
        yield f"{_SOURCES[fit.method]} {study.rate_source}".strip()
    else:
        yield _SOURCES[fit.method]


def _rates_change(context: ResultContext) -> bool:
    return context.ageing.start_age is not None or not context.fit.process.is_constant


def _risk_factor_sentences(fit: Fit) -> Iterator[str]:
    if factors := [*dict.fromkeys(term.factor.name for term in fit.design.terms if term.varies is Varies.AT_VISITS)]:
        yield (
            f"{listed(factors)} acted on the rates as proportional hazards, at the value held at the start of each gap."
        )


def _checking_sentences(study: Study, fit: Fit, test: BootstrapTest | None) -> Iterator[str]:
    if fit.mode:
        yield _READINGS_CHECKED
    elif len(fit.observations.gap):
        sentence = "Fit was assessed by comparing observed with expected counts"
        if fit.observations.by_patient:
            sentence += ", with observed against expected prevalence and survival"
        if test:
            sentence += f", and by a parametric bootstrap of Pearson's χ² with {study.refits:,} refits"
            sentence += f" (seed {study.seed})"
        yield f"{sentence}."


def _extrapolation_sentences(context: ResultContext) -> Iterator[str]:
    past = f"Results past {context.said(context.follow_up or 0)}, the longest follow-up,"
    if context.follow_up is not None and _rates_change(context):
        ages = " or outside the ages seen," if context.ageing.ages_seen else ""
        yield f"{past}{ages} assume that these relations continue."
    elif context.beyond(max(context.horizon, context.times.max())):
        yield f"{past} assume that the rates stay constant."


def _computed_sentences(study: Study) -> Iterator[str]:
    if any(computed.formula is Formula.FIB_4 for computed in study.recipe.computed):
        yield "FIB-4 was computed as age × AST / (platelets × √ALT)."


def methods(
    study: Study, context: ResultContext, shown: Intervals, test: BootstrapTest | None, checked: Iterable[str]
) -> str:
    """The Methods paragraph, in a statistician's words. `checked` are the sentences on tests and on other models."""
    sentences = [
        *_model_sentences(study, context),
        *assumption_sentences(context.fit),
        *_risk_factor_sentences(context.fit),
        *_computed_sentences(study),
        *ageing_sentences(context),
        *choice_sentences(study, context),
    ]
    if context.person:
        which = "The other results" if len(context.members) > 1 else "Results"
        sentences.append(f"{which} describe {context.ageing.who_in_full}.")
    inference = [
        *_interval_sentences(study, context, shown),
        *_checking_sentences(study, context.fit, test),
        *checked,
        *_extrapolation_sentences(context),
        f"The analysis was made with {NAME} {VERSION}.",
    ]
    between = (
        "\n" if context.fit.observations.by_patient else " "
    )  # a register's Methods are too long for one paragraph
    return " ".join(sentences) + between + " ".join(inference)


def _fit_values(study: Study, context: ResultContext) -> dict[str, Value]:
    fit = context.fit
    values: dict[str, Value] = {
        "title": study.title,
        "hypothetical_data": "true" if study.invented else "false",
        "method": fit.method.value,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "converged": "true" if fit.converged else "false",
        "parameters": fit.estimated,
        "arrows": ",".join(":".join(arrow) for arrow in context.model.arrows),
        "stages": "corrected for misreading" if fit.process.readings.fallible else "as read",
    }
    if fit.mode:
        values |= {"method": "posterior mode", "stages": "corrected for noise"}
    return values


def _assumption_values(study: Study, fit: Fit) -> dict[str, Value]:
    """A row for each item of the Assumptions line. The names are fixed, so that a script can find them."""
    values: dict[str, Value] = {f"assumption: {each.choice}": each.value for each in saying.statements(study)}
    if fit.process.readings.given_first:
        values[f"assumption: {Choice.FIRST_READING}"] = "each history is conditional on it"
    if study.method.is_fitted:
        values["assumption: weak_prior"] = "used" if fit.method is Method.BAYES or fit.mode else "not used"
    return values


def _data_values(fit: Fit) -> dict[str, Value]:
    account = fit.observations.account
    values: dict[str, Value] = {
        "transitions": fit.pairs,
        "rows_read": account.rows_read,
        "rows_used": account.rows_used,
    }
    values |= {f"rows_left_out: {reason}": count for reason, count in account.rows_left_out.items()}
    if fit.observations.by_patient:
        values |= {"patients_read": account.patients_read, "patients_used": fit.patients}
        values |= {f"patients_left_out: {reason}": count for reason, count in account.patients_left_out.items()}
    return values


def _result_values(study: Study, context: ResultContext, test: BootstrapTest | None) -> dict[str, Value]:
    """Whom the results describe, how their draws were made, and which results the model does not have."""
    values: dict[str, Value] = {f"person: {name}": value for name, value in context.person.items()}
    for name, count in zip(context.model.names, context.cohort.tolist(), strict=True):
        if count:
            values[f"cohort: {name}"] = count
    if posterior := context.fit.posterior:
        values["effective_parameters"] = context.fit.effective_parameters
        values["leans_on_prior"] = context.leaning_on_prior or "No"
        values |= {"draws": len(posterior.points), "seed": posterior.seed}
    if context.bootstrap or test:
        values |= {"refits": study.refits, "seed": study.seed}
    if context.bootstrap:
        values["failed_refits"] = context.bootstrap.failed
    if test:
        values["failed_test_refits"] = test.failed
    if not context.model.absorbing.any():
        values["left_out"] = f"life_expectancy, absorption and median_survival: {_NO_END}"
    if context.ageing.start_age is not None:
        values["left_out_of_limit"] = NO_LONG_RUN
    if death := context.ageing.background:
        values |= {"life_table": death.table.name, "background_death": death.name}
    return values


def summary_table(
    study: Study, context: ResultContext, shown: Intervals, test: BootstrapTest | None, findings: Sequence[Finding]
) -> Table:
    """The record of the analysis, which is summary.csv: one name and one value to a row."""
    fit = context.fit
    values = _fit_values(study, context) | _assumption_values(study, fit) | _data_values(fit)
    values |= {"longest_follow_up": context.follow_up, "horizon": context.horizon, "intervals": shown.value}
    values |= _result_values(study, context, test)
    warnings = [finding.message for finding in findings if finding.severity > Severity.NOTE]
    values |= {f"warning_{number}": message for number, message in enumerate(warnings, 1)}
    values["version"] = VERSION
    absent = "These rates make the data impossible." if len(fit.observations.gap) else "There are no data."
    in_words = values | {
        "hypothetical_data": "Yes" if study.invented else "No",
        "method": "Posterior mode" if fit.mode else fit.method.label,
        "converged": "Yes" if fit.converged else "No",
        "arrows": ", ".join(map(arrow_text, context.model.arrows)),
        "intervals": shown.label,
    }
    if "left_out" in values:
        in_words["left_out"] = f"Life expectancy, the probability of each final outcome and median survival: {_NO_END}"
    in_words = {name.replace("_", " ") if name.startswith("assumption: ") else name: v for name, v in in_words.items()}
    return replace(_record(values, absent), for_reading=_record(in_words, absent))


def _record(values: Mapping[str, Value], absent: str) -> Table:
    rows = tuple(
        {"name": name, "value": value, "note": absent if value is None else ""} for name, value in values.items()
    )
    columns = (Column("name", "Item", coded=True, labels=_ITEMS), Column("value", "Value", Style.EXACT), Column("note"))
    return Table("summary", "Record of the analysis", columns, rows, detail=True)
