"""Options for a planner: new cases, costs and a treatment."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from core.files.reading.model_choice import find_label, find_labels, parse_arrows
from core.model.findings import refuse_errors
from core.model.language.phrases import quoted
from core.model.states import Arrow, Direction, Kind, Model
from core.model.study import Scenario, Study
from core.model.validation.settings import read_settings
from core.options.forms import ASSIGNMENTS, LIST, REPEATED, TEXT, Items, bad_option
from core.options.topic import OptionTopic, flag, option

TREATMENT = "Treatment"
_OF_TREATMENT = ("treated", "price", "stopping", "duration")
_PLACES = {
    "new_cases": "new_cases",
    "growth": "growth",
    "first_year": "first_year",
    "last_year": "first_year",
    "cohort_mix": "cohort_mix",
    "new_case_mix": "new_case_mix",
    "cost": "costs",
    "entry_cost": "entry_costs",
    "quality": "quality",
    "discount": "discount",
    "threshold": "threshold",
    "multiplier": "treatment",
    **{name: name for name in _OF_TREATMENT},
}


@dataclass(frozen=True, kw_only=True)
class PlanningOptions:
    new_cases: Mapping[str, str] | None = option(
        ASSIGNMENTS, "F0=300000", "new cases a year in each state; or each year's, as in F0=100;120;150"
    )
    growth: str | None = option(TEXT, "1.5", "their growth, in per cent a year")
    first_year: str | None = option(TEXT, "2025", "the calendar year that runs from time 0 to 1")
    cohort_mix: Mapping[str, str] | None = option(
        ASSIGNMENTS, "female:40-49=30,50-59=70", "the forecast's cohort by sex and age; with no sex, half are women"
    )
    new_case_mix: Mapping[str, str] | None = option(ASSIGNMENTS, "30-39=60,40-49=40", "the same for the new cases")
    costs: Mapping[str, str] | None = option(ASSIGNMENTS, "F4=6500", "the cost of a year in each state")
    entry_costs: Mapping[str, str] | None = option(ASSIGNMENTS, "Transplant=250000", "the cost of entering each state")
    quality: Mapping[str, str] | None = option(ASSIGNMENTS, "F4=0.7", "the weight of a year in each state, up to 1")
    discount: str | None = option(TEXT, "3", "of costs and QALYs, in per cent a year")
    treatment: Items | None = option(
        REPEATED, "0.6@F2:F3+F3:F4", "a multiplier and its arrows, or progression or regression; or a fitted arm=Drug"
    )
    treated: Items | None = option(LIST, "F2,F3", "the states in which people take it; by default every living one")
    price: str | None = option(TEXT, "15000", "its price for a year")
    stopping: str | None = option(TEXT, "12", "the per cent who stop it within a year")
    duration: str | None = option(TEXT, "5", "its longest use, in years")
    threshold: str | None = option(TEXT, "100000", "the cost per QALY that is thought worth paying")


def _by_state(old: Mapping[str, str], options: PlanningOptions, name: str, model: Model) -> Mapping[str, str]:
    if (given := getattr(options, name)) is None:
        return old
    typed = {find_label(label, model.names): text for label, text in given.items()}
    if name != "entry_costs" and (ends := [state for state in typed if model.kind(state) is not Kind.STAGE]):
        instead = ", or give it a cost of entry with --entry-costs" if name == "costs" else ""
        raise bad_option(f"{flag(name)}: nobody is followed past {quoted(ends[0])}. Name a living state{instead}.")
    return typed


def _mix(old: Mapping[tuple[str, str], str], given: Mapping[str, str] | None) -> Mapping[tuple[str, str], str]:
    from core.model.language.numbers import BadNumber, number_text
    from core.model.planning.inputs import SEXES, parse_people

    mix: dict[tuple[str, str], str] = {}
    for group, text in (given or {}).items():
        sex, _, band = group.casefold().rpartition(":")
        if sex and sex not in SEXES:
            raise bad_option(f"{quoted(sex)} is not a sex of the life table. Write female:40-49 or male:40-49.")
        try:
            mix |= {(band, sex): text} if sex else {(band, each): number_text(parse_people(text) / 2) for each in SEXES}
        except BadNumber as fault:
            raise bad_option(f"Ages {group}: {fault}") from None
    return old if given is None else mix


def _arrows(text: str, model: Model) -> list[Arrow]:
    if (way := text.strip().casefold()) in (Direction.PROGRESSION, Direction.REGRESSION, Direction.DEATH):
        arrows = [arrow for arrow in model.arrows if model.direction(arrow) == way]
        if not arrows:
            raise bad_option(f"--treatment: the model has no arrow of {way}. Name the arrows instead.")
        return arrows
    return parse_arrows(text, model.names, "+")


def _treatment(study: Study, options: PlanningOptions, model: Model) -> tuple[Scenario, ...]:
    given = {name: value for name in _OF_TREATMENT if (value := getattr(options, name)) is not None}
    scenario = next((each for each in study.scenarios if each.name == TREATMENT), None)
    if not (options.treatment or given):
        return study.scenarios
    if not (options.treatment or scenario):
        raise bad_option(f"{flag(next(iter(given)))} is for a treatment. Add one, as in --treatment 0.6@progression.")
    scenario = scenario or Scenario(TREATMENT)
    if options.treatment:
        scenario = replace(scenario, multipliers={}, factor="", level="")
    for item in options.treatment or ():
        (multiplier, at, arrows), (factor, equals, level) = item.partition("@"), item.partition("=")
        if at and multiplier.strip():
            more = dict.fromkeys(_arrows(arrows, model), multiplier.strip())
            if more.keys() & scenario.multipliers.keys():
                raise bad_option(f"--treatment: {quoted(item)} names an arrow that has a multiplier. Name each once.")
            scenario = replace(scenario, multipliers={**scenario.multipliers, **more})
        elif equals and not scenario.factor:
            scenario = replace(scenario, factor=factor.strip(), level=level.strip())
        else:
            raise bad_option(f"--treatment: {quoted(item)} needs a multiplier, @ and arrows, such as 0.6@F2:F3+F3:F4.")
    if options.treated is not None:
        given["treated"] = tuple(find_labels(options.treated, model.names))
    return (*(each for each in study.scenarios if each.name != TREATMENT), replace(scenario, **given))


def _with_plans(study: Study, options: PlanningOptions) -> Study:
    if not (given := {name for name in _PLACES.values() if getattr(options, name) is not None}):
        return study
    model, old = study.specification.results_model, study.population
    population = replace(
        old,
        new_cases=_by_state(old.new_cases, options, "new_cases", model),
        growth=old.growth if options.growth is None else options.growth,
        first_year=old.first_year if options.first_year is None else options.first_year,
        cohort_mix=_mix(old.cohort_mix, options.cohort_mix),
        new_case_mix=_mix(old.new_case_mix, options.new_case_mix),
    )
    study = replace(
        study,
        population=population,
        costs=_by_state(study.costs, options, "costs", model),
        entry_costs=_by_state(study.entry_costs, options, "entry_costs", model),
        quality=_by_state(study.quality, options, "quality", model),
        discount=study.discount if options.discount is None else options.discount,
        threshold=study.threshold if options.threshold is None else options.threshold,
        scenarios=_treatment(study, options, model),
    )
    given |= {"first_year"} if population != old else set()
    refuse_errors(finding for finding in read_settings(study).findings if _PLACES.get(finding.place.field) in given)
    return study


TOPIC = OptionTopic("burden, costs and treatments", PlanningOptions, apply=_with_plans)
