"""What the results and the Methods paragraph say of misread stages, shared and fixed rates, and phases."""

from collections.abc import Iterator, Mapping

from core.fitting.fit import Fit
from core.model.defaults import saying
from core.model.editing.assumptions import joined_ties
from core.model.findings import Finding, Place, Severity
from core.model.recipe.factor_edits import coding_of
from core.model.states import Arrow, Kind, arrow_text
from core.model.study import Choice, Method, Study
from core.model.validation.assumptions import TYPICAL_MISREADING, read_assumptions
from core.results.estimation.context import TRUE_BANDS, TRUE_STAGES, ResultContext
from core.results.presentation.wording import listed, named

AS_READ = "Stages are taken as reported, with no allowance for error."
_DERIVED = ", which we derived from the 41% of paired samples that differed by one stage or more in Ratziu et al. 2005"
AT_REFERENCE = "for the reference level of each category and the mean of each number"


def misreading_name(pair: Arrow) -> str:
    """Such as “the chance of reading F2 as F3”, for a pair of the true stage and the one read."""
    return f"the probability of reading {named(pair[0])} as {named(pair[1])}"


def per_cent(chance: float) -> str:
    """A chance as a percentage, to four figures."""
    return f"{100 * chance:.4g}%"


def stages_sentence(fit: Fit) -> str:
    """Empty where no stage could be taken for another."""
    if fit.process.readings.fallible:
        return TRUE_STAGES
    if fit.process.levels:
        return TRUE_BANDS
    stages = [name for name in fit.model.of_kind(Kind.STAGE) if not fit.process.dated[fit.model.index[name]]]
    return AS_READ if len(stages) > 1 and fit.method is not Method.ENTERED else ""


def unused_assumptions(study: Study) -> Iterator[Finding]:
    """Only a fit to the data can take these into account."""
    assumed = study.assumptions
    parts = {
        "misread stages": assumed.misreading,
        "shared rates": assumed.same_rates,
        "fixed rates": assumed.fixed_rates,
        "phases": assumed.phases,
        "rates that change with age": assumed.age,
        "periods": assumed.periods.strip(),
    }
    if not study.method.is_fitted and (unused := [name for name, given in parts.items() if given]):
        message = f"{listed(unused).capitalize()} need rates that are fitted to the data, so they are left out."
        yield Finding("assumptions_unused", message, Severity.WARNING, Place("fit"))


def _misreading_sentences(fit: Fit, chances: Mapping[Arrow, float | None]) -> Iterator[str]:
    yield (
        "The true stage was treated as hidden, and each reading as depending on the true stage alone (a hidden Markov "
        "model; Jackson et al. 2003); results are for true stages."
    )
    by_chance: dict[float | None, list[str]] = {}
    for (true, read), chance in chances.items():
        by_chance.setdefault(chance, []).append(f"{true} as {read}")
    for chance, pairs in by_chance.items():
        each = f"The probability{'s' if len(pairs) > 1 else ''} of reading {listed(pairs)}"
        if chance is None and fit.process.readings.one_chance:
            yield "Each stage could be read as either neighbour, with one estimated probability for all."
        elif chance is None:
            yield f"{each} {'were' if len(pairs) > 1 else 'was'} estimated."
        else:
            source = _DERIVED if abs(chance - float(TYPICAL_MISREADING)) < 1e-9 else ""
            yield f"{each} {'were each' if len(pairs) > 1 else 'was'} taken as exactly {per_cent(chance)}{source}."
    if len(fit.process.readings.entry_states):
        yield "The share in each true stage at the first visit was estimated."
        if fit.process.readings.given_first:
            yield "Each history's likelihood was conditional on its first reading, by which patients may be selected."
    else:
        yield "Each patient's first reading was taken as true."


def assumption_sentences(fit: Fit) -> Iterator[str]:
    """For the Methods paragraph."""
    specification = fit.process.specification
    assumed, numbers = specification.assumptions, read_assumptions(specification)
    if fit.process.readings.fallible:
        yield from _misreading_sentences(fit, numbers.misreading)
    for tie in joined_ties(assumed.same_rates):
        yield f"{listed([*map(arrow_text, tie)])} shared one rate."
    for arrow, rate in numbers.fixed_rates.items():
        yield f"The rate of {arrow_text(arrow)} was fixed at {rate:g} per year, and taken as exact."
    if (assumed.same_rates or assumed.fixed_rates) and fit.design.terms:
        yield f"Shared and fixed rates hold {AT_REFERENCE}; effects then multiply them."
    if assumed.phases:
        yield (
            f"A stay in {listed([*map(named, assumed.phases)], 'or')} had an early and a late phase, each with its own "
            "rates of leaving (a two-phase Coxian distribution; Titman and Sharples 2010). Every stay, including one "
            "under way at the first visit, began in the early phase, and the rates out of it are given as moves per "
            "year over a whole stay."
        )


def choice_sentences(study: Study, context: ResultContext) -> Iterator[str]:
    """For the Methods paragraph: the smaller choices, which the Assumptions line gives in a doctor's words."""
    chosen = {statement.choice for statement in saying.statements(study) if statement.is_on}
    if Choice.ARROWS in chosen:
        yield "Every stage led to each complication, and no complication led back to a stage."
    if Choice.FOLLOW_UP in chosen and (until := saying.follow_up(study)):
        yield f"Patients with no last contact were censored alive on {until.value}."
    if Choice.EFFECTS in chosen:
        yield "Effects on progression between stages were estimated separately from those on each complication."
    if carried := [name for name in saying.columns_with_gaps(study) if coding_of(study, name).carry_forward]:
        yield f"Missing values of {listed(carried)} were replaced by the last observation carried forward."
    if Choice.CENTRES in chosen:
        yield f"{listed(saying.centre_columns(study))} entered as a categorical fixed effect."
    if len(context.members) > 1:
        yield (
            "Results for the cohort were standardised to the patients' characteristics at their first visit, in "
            f"{len(context.members)} strata of similar risk."
        )
