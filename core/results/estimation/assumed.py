"""What the results and the Methods paragraph say of misread stages, shared and fixed rates, and phases."""

from collections.abc import Iterator, Mapping

from core.fitting.fit import Fit
from core.model.editing.assumptions import joined_ties
from core.model.findings import Finding, Place, Severity
from core.model.states import Arrow, Kind, arrow_text
from core.model.study import Method, Study
from core.model.validation.assumptions import TYPICAL_MISREADING, read_assumptions
from core.results.estimation.context import TRUE_BANDS, TRUE_STAGES
from core.results.presentation.wording import listed, named

AS_READ = "Stages are as read: every reading is taken to be right."
AT_REFERENCE = "for the reference level of each category and the mean of each number"


def misreading_name(pair: Arrow) -> str:
    return f"the chance of reading {named(pair[0])} as {named(pair[1])}"


def per_cent(chance: float) -> str:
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
    """Only maximum likelihood can take these into account."""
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
        message = f"{listed(unused).capitalize()} need rates by maximum likelihood, so they are left out."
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
        each = f"The chance{'s' if len(pairs) > 1 else ''} of reading {listed(pairs)}"
        if chance is None:
            yield f"{each} {'were' if len(pairs) > 1 else 'was'} estimated."
        else:
            published = abs(chance - float(TYPICAL_MISREADING)) < 1e-9
            source = ", derived from the disagreement between paired samples in Ratziu et al. 2005" if published else ""
            yield f"{each} {'were each' if len(pairs) > 1 else 'was'} taken as exactly {per_cent(chance)}{source}."
    if len(fit.process.readings.entry_states):
        yield "The share in each true stage at the first visit was estimated."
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
