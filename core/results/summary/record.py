"""The record of an analysis: the summary table, the Methods paragraph and the status line."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from core.about import NAME, VERSION
from core.fitting.diagnostics.bootstrap_test import BootstrapTest
from core.fitting.fit import Fit
from core.fitting.processes.design import Varies
from core.model.findings import Finding, Severity
from core.model.language.phrases import counted
from core.model.states import arrow_text
from core.model.study import Intervals, Method, Study
from core.results.ageing.methods import ageing_sentences
from core.results.estimation.assumed import assumption_sentences
from core.results.estimation.context import ResultContext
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

_NO_END = "the model has no state that cannot be left"
_ITEMS = (
    ("aic", "AIC"),
    ("log_likelihood", "Log-likelihood"),
    ("transitions", "Pairs of visits"),
    ("longest_follow_up", "Longest follow-up, in years"),
    ("horizon", "Horizon, in years"),
    ("left_out_of_limit", "The long run"),
)


def status(fit: Fit) -> str:
    if fit.process.timescales.cycles:
        return "Published chances, in yearly cycles"
    if not len(fit.observations.gap):
        return "Entered rates, with no data"
    data = counted(fit.pairs, "pair") + " of visits"
    data += f" of {counted(fit.patients, 'patient')}" if fit.observations.by_patient else ""
    score = "impossible at these rates"
    if fit.log_likelihood is not None:
        score = "log-likelihood " + f"{fit.log_likelihood:,.2f}".replace("-", "−")
    return f"{'Fitted to' if fit.estimated else 'Entered rates, tested on'} {data} · {score}"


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
    patients = f" from {counted(fit.patients, 'patient')}" if observations.by_patient else ""
    yield f"The data were {counted(fit.pairs, 'pair')} of consecutive observations{patients}, {gaps} apart."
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
    elif context.draws:
        units = (
            "patients"
            if context.fit.observations.by_patient
            else "the people in each row of each table, with rows of under 10 pooled"
        )
        failed = f", of which {context.draws.failed:,} failed and were left out" if context.draws.failed else ""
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


def methods(
    study: Study, context: ResultContext, shown: Intervals, test: BootstrapTest | None, checked: Iterable[str]
) -> str:
    """`checked` are the sentences on the test of fit, and on other models."""
    fit, model = context.fit, context.model
    changing = context.ageing.start_age is not None or not fit.process.is_constant
    kind = f"time-{'in' if changing else ''}homogeneous continuous-time Markov model"
    source = _SOURCES[fit.method]
    if study.from_chances:
        kind, source = "Markov cohort model in yearly cycles", "The yearly chances of each move were entered."
    elif fit.mode:
        from core.results.measurement.words import model_sentences

        source = " ".join(model_sentences(fit))
    elif fit.method is Method.ENTERED:
        source = f"{source} {study.rate_source}".strip()
    sentences = [
        f"We used a {kind} with {len(model.states)} states "
        f"({', '.join(model.names)}) "
        f"and {counted(len(model.arrows), 'direct transition')} ({', '.join(map(arrow_text, model.arrows))}).",
        *(["The data are hypothetical."] if study.invented else []),
        *_data_sentences(context),
        source,
        *assumption_sentences(fit),
    ]
    if factors := [*dict.fromkeys(term.factor.name for term in fit.design.terms if term.varies is Varies.AT_VISITS)]:
        sentences.append(
            f"{listed(factors)} acted on the rates as proportional hazards, at the value held at the start of each gap."
        )
    sentences += ageing_sentences(context)
    if context.person:
        sentences.append(f"Results describe {context.ageing.who_in_full}.")
    sentences += _interval_sentences(study, context, shown)
    if fit.mode:
        sentences.append(_READINGS_CHECKED)
    elif len(fit.observations.gap):
        curves = ", with observed against expected prevalence and survival" if fit.observations.by_patient else ""
        simulated = (
            f", and by a parametric bootstrap of Pearson's χ² with {study.refits:,} refits (seed {study.seed})"
            if test
            else ""
        )
        sentences.append(f"Fit was assessed by comparing observed with expected counts{curves}{simulated}.")
    sentences += checked
    if context.follow_up is not None and changing:
        ages = " or outside the ages seen," if context.ageing.ages_seen else ""
        sentences.append(
            f"Results past {context.said(context.follow_up)}, the longest follow-up,{ages} assume that these relations "
            "continue."
        )
    elif context.beyond(max(context.horizon, context.times.max())):
        sentences.append(
            f"Results past {context.said(context.follow_up or 0)}, the longest follow-up, assume that the rates "
            "stay constant."
        )
    return " ".join([*sentences, f"The analysis was made with {NAME} {VERSION}."])


def summary_table(
    study: Study, context: ResultContext, shown: Intervals, test: BootstrapTest | None, findings: Sequence[Finding]
) -> Table:
    fit, account = context.fit, context.fit.observations.account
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
        "transitions": fit.pairs,
        "rows_read": account.rows_read,
        "rows_used": account.rows_used,
        **{f"rows_left_out: {reason}": count for reason, count in account.rows_left_out.items()},
    }
    if fit.mode:
        values |= {"method": "posterior mode", "stages": "corrected for noise"}
    if fit.observations.by_patient:
        values |= {"patients_read": account.patients_read, "patients_used": fit.patients}
        values |= {f"patients_left_out: {reason}": count for reason, count in account.patients_left_out.items()}
    values |= {"longest_follow_up": context.follow_up, "horizon": context.horizon, "intervals": shown.value}
    values |= {f"person: {name}": value for name, value in context.person.items()}
    values |= {
        f"cohort: {name}": float(count)
        for name, count in zip(context.model.names, context.cohort, strict=True)
        if count
    }
    if context.draws or test:
        values |= {"refits": study.refits, "seed": study.seed}
        values |= {"failed_refits": context.draws.failed} if context.draws else {}
        values |= {"failed_test_refits": test.failed} if test else {}
    if not context.model.absorbing.any():
        values["left_out"] = f"life_expectancy, absorption and median_survival: {_NO_END}"
    if context.ageing.start_age is not None:
        values["left_out_of_limit"] = NO_LONG_RUN
    if death := context.ageing.background:
        values |= {"life_table": death.table.name, "background_death": death.name}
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
        in_words["left_out"] = f"Life expectancy, the chance of each end and median survival: {_NO_END}"
    return replace(_record(values, absent), for_reading=_record(in_words, absent))


def _record(values: Mapping[str, Value], absent: str) -> Table:
    rows = tuple(
        {"name": name, "value": value, "note": absent if value is None else ""} for name, value in values.items()
    )
    columns = (Column("name", "Item", coded=True, labels=_ITEMS), Column("value", "Value", Style.EXACT), Column("note"))
    return Table("summary", "Record of the analysis", columns, rows, detail=True)
