"""What is wrong with a planner's settings, where that shows only once the model has been fitted."""

from collections.abc import Iterator

from core.fitting.following.cohort import LIFETIME
from core.model.findings import Finding, Place, Severity
from core.model.language.phrases import quoted
from core.model.planning.inputs import Planning
from core.model.study import Study
from core.model.validation.typed_rates import awaits_chances
from core.results.ageing.lifetimes import has_believable_lifetimes
from core.results.estimation.context import ResultContext


def lost_effects(context: ResultContext, planning: Planning) -> Iterator[Finding]:
    """Treatments whose effect was to come from the fit, and no longer can."""
    fitted = {(term.factor.name, level) for term in context.fit.design.terms for level in term.factor.levels}
    for name, treatment in planning.treatments.items():
        factor, level, place = treatment.scenario.factor, treatment.scenario.level, Place("treated", name=name)
        if factor and ((factor, level) not in fitted or factor not in context.person):
            message = f"No effect of {factor} = {level} is fitted now. Tick it under Risk factors, or type the effect."
            yield Finding("lost_effect", message, place=place)
        elif factor and context.person[factor] == level:
            message = (
                f"The person described already has {factor} = {level}, so {quoted(name)} adds nothing to it. "
                "Describe an untreated person under Risk factors."
            )
            yield Finding("already_treated", message, Severity.WARNING, place)


def unused_settings(context: ResultContext, study: Study, planning: Planning) -> Iterator[Finding]:
    """Data and settings that play no part in the results, with the reason."""
    if study.from_chances and not awaits_chances(study):
        message = "The results come from the published probabilities alone. This study's own data play no part in them."
        yield Finding("data_unused", message, Severity.NOTE, Place("chance"))
    population = planning.population
    if population and (population.cohort_mix or population.new_case_mix) and context.ageing.start_age is None:
        message = "The mix of ages and sexes is not used, because ageing is not included. Add a life table."
        yield Finding("mix_unused", message, Severity.WARNING, Place("cohort_mix"), "--life-table")
    if planning.qaly_horizon == LIFETIME and not has_believable_lifetimes(context):
        message = (
            "A lifetime needs death rates that rise with age. Add a life table; until then, the cost per QALY covers "
            f"{context.said(context.horizon)}."
        )
        yield Finding("no_lifetime", message, Severity.WARNING, Place("qaly_horizon"), "--life-table")
