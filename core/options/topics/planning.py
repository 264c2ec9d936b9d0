"""Options for a planner: new cases, costs, treatments and a trial."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from core.files.reading.model_choice import find_label, find_labels, parse_arrows
from core.model.findings import refuse_errors
from core.model.language.phrases import quoted
from core.model.states import Arrow, Direction, Kind, Model
from core.model.study import Population, Scenario, Study, Trial
from core.model.validation.settings import read_settings
from core.options.forms import ASSIGNMENTS, LIST, REPEATED, TEXT, Items, bad_option, choice
from core.options.topic import OptionTopic, flag, option

TREATMENT = "Treatment"
_OF_TREATMENT = ("treated", "price", "uptake", "stopping", "duration")
_OF_STUDY = ("discount", "discount_health", "qaly_horizon", "threshold")
_OF_TRIAL = {"trial_gap": "gap", "dropout": "dropout", "power": "power"}
# The option that a fault is about, by the field of its place.
_PLACES = {
    "last_year": "first_year",
    "cost": "costs",
    "entry_cost": "entry_costs",
    "multiplier": "treatment",
    "trial_result": "treatment",
    **{name: name for name in ("new_cases", "growth", "first_year", "cohort_mix", "new_case_mix", "quality")},
    **{name: name for name in (*_OF_TREATMENT, *_OF_STUDY, *_OF_TRIAL, "trial_stages")},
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
    discount_health: str | None = option(TEXT, "0", "that of years and QALYs, if it differs from --discount")
    half_cycle: str | None = option(
        choice("yes", "no"),
        "yes|no",
        "with no, published probabilities count people at each year's end; by default yes",
    )
    treatment: Items | None = option(
        REPEATED,
        "0.6@F2:F3+F3:F4",
        "a multiplier and its arrows, or progression or regression; a fitted arm=Drug; or a trial's result, as in "
        "'83 of 321 against 45 of 318 improved'",
    )
    treated: Items | None = option(LIST, "F2,F3", "the states in which people take it; by default every living one")
    price: str | None = option(TEXT, "15000", "its price for a year")
    uptake: str | None = option(TEXT, "30", "the per cent who accept it; by default 100")
    stopping: str | None = option(TEXT, "12", "the per cent who stop it within a year")
    duration: str | None = option(TEXT, "5", "its longest use, in years from each person's start")
    alternative: Items | None = option(
        REPEATED, "'Diet: 0.8@progression; price=500'", "another treatment to rank: its name, effects and options"
    )
    threshold: str | None = option(TEXT, "100000", "the cost per QALY that is thought worth paying")
    qaly_horizon: str | None = option(
        TEXT, "YEARS|lifetime", "what the cost per QALY covers; by default --horizon, or a lifetime if people age"
    )
    trial_gap: str | None = option(TEXT, "1.5", "asks for the size of a trial, with these years between biopsies")
    dropout: str | None = option(TEXT, "10", "the per cent who leave that trial; by default 0")
    power: str | None = option(TEXT, "90", "its power, in per cent; by default 80")
    trial_stages: Items | None = option(LIST, "F2,F3", "the stages of the cohort that it enrols; by default all")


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


def _with_effects(scenario: Scenario, effects: Iterable[str], model: Model, name: str) -> Scenario:
    """The scenario with these effects in place of its own. `name` is that of the option, for messages."""
    from core.model.planning.trials import looks_like_a_result

    scenario = replace(scenario, multipliers={}, factor="", level="", trial_result="")
    for item in effects:
        (multiplier, at, arrows), (factor, equals, level) = item.partition("@"), item.partition("=")
        if at and multiplier.strip():
            more = dict.fromkeys(_arrows(arrows, model), multiplier.strip())
            if more.keys() & scenario.multipliers.keys():
                raise bad_option(f"{name}: {quoted(item)} names an arrow that has a multiplier. Name each once.")
            scenario = replace(scenario, multipliers={**scenario.multipliers, **more})
        elif looks_like_a_result(item):
            scenario = replace(scenario, trial_result="; ".join(filter(None, (scenario.trial_result, item.strip()))))
        elif equals and not scenario.factor:
            scenario = replace(scenario, factor=factor.strip(), level=level.strip())
        else:
            raise bad_option(f"{name}: {quoted(item)} needs a multiplier, @ and arrows, such as 0.6@F2:F3+F3:F4.")
    return scenario


def _with_terms(scenario: Scenario, terms: Mapping[str, Any], model: Model) -> Scenario:
    if "treated" in terms:
        terms = {**terms, "treated": tuple(find_labels(terms["treated"], model.names))}
    return replace(scenario, **terms)


def _treatment(study: Study, options: PlanningOptions, model: Model) -> Scenario | None:
    """That of --treatment. Without that option, --price and the like change a saved study's only scenario."""
    terms = {name: value for name in _OF_TREATMENT if (value := getattr(options, name)) is not None}
    scenario = next((each for each in study.scenarios if each.name == TREATMENT), None)
    if options.treatment:
        scenario = _with_effects(scenario or Scenario(TREATMENT), options.treatment, model, "--treatment")
    elif not terms:
        return None
    elif scenario is None and len(study.scenarios) == 1:
        scenario = study.scenarios[0]
    if scenario is None:
        raise bad_option(f"{flag(next(iter(terms)))} is for a treatment. Add one, as in --treatment 0.6@progression.")
    return _with_terms(scenario, terms, model)


def _alternative(text: str, model: Model) -> Scenario:
    name, colon, rest = text.partition(":")
    if not (colon and name.strip()) or "@" in name:
        raise bad_option(f"--alternative: {quoted(text)} needs a name first, as in 'Diet: 0.8@progression; price=500'.")
    effects, terms = [], dict[str, Any]()
    for item in filter(None, map(str.strip, rest.split(";"))):
        key, _, value = map(str.strip, item.partition("="))
        if key in _OF_TREATMENT:
            terms[key] = value.split(",") if key == "treated" else value
        else:
            effects.append(item)
    return _with_terms(_with_effects(Scenario(name.strip()), effects, model, "--alternative"), terms, model)


def _scenarios(study: Study, options: PlanningOptions, model: Model) -> tuple[Scenario, ...]:
    given = [*filter(None, [_treatment(study, options, model)])]
    given += [_alternative(text, model) for text in options.alternative or ()]
    if len({scenario.name for scenario in given}) < len(given):
        raise bad_option("--alternative: two treatments have the same name. Give each its own.")
    return tuple({scenario.name: scenario for scenario in (*study.scenarios, *given)}.values())


def _trial(study: Study, options: PlanningOptions, model: Model) -> Trial:
    typed = {field: value for name, field in _OF_TRIAL.items() if (value := getattr(options, name)) is not None}
    trial = replace(study.trial, **typed)
    if options.trial_stages is not None:
        trial = replace(trial, stages=tuple(find_labels(options.trial_stages, model.names)))
    if trial != study.trial and not trial.gap:
        raise bad_option("A trial needs the time between its biopsies. Add it, as in --trial-gap 1.5.")
    if trial != study.trial and not study.scenarios:
        raise bad_option("--trial-gap is for a trial of a treatment. Add one, as in --treatment 2@regression.")
    return trial


def _population(old: Population, options: PlanningOptions, model: Model) -> Population:
    return replace(
        old,
        new_cases=_by_state(old.new_cases, options, "new_cases", model),
        growth=old.growth if options.growth is None else options.growth,
        first_year=old.first_year if options.first_year is None else options.first_year,
        cohort_mix=_mix(old.cohort_mix, options.cohort_mix),
        new_case_mix=_mix(old.new_case_mix, options.new_case_mix),
    )


def _with_plans(study: Study, options: PlanningOptions) -> Study:
    given = {each.name for each in fields(PlanningOptions) if getattr(options, each.name) is not None}
    if not given:
        return study
    if options.half_cycle and not study.from_chances:
        raise bad_option(
            "--half-cycle is for published probabilities. This model runs in continuous time, with no cycles."
        )
    model, before = study.specification.results_model, study
    study = replace(
        study,
        population=_population(study.population, options, model),
        costs=_by_state(study.costs, options, "costs", model),
        entry_costs=_by_state(study.entry_costs, options, "entry_costs", model),
        quality=_by_state(study.quality, options, "quality", model),
        half_cycle=study.half_cycle if options.half_cycle is None else options.half_cycle == "yes",
        scenarios=_scenarios(study, options, model),
        **{name: getattr(options, name) for name in _OF_STUDY if name in given},
    )
    study = replace(study, trial=_trial(study, options, model))
    if study.population != before.population:
        given.add("first_year")
    if options.alternative:
        given.update(("treatment", *_OF_TREATMENT))
    refuse_errors(finding for finding in read_settings(study).findings if _PLACES.get(finding.place.field) in given)
    return study


TOPIC = OptionTopic("burden, costs, treatments and trials", PlanningOptions, apply=_with_plans)
