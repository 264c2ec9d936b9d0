"""A study's costs, scenarios and population as numbers. What cannot be read is reported, and left out."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from core.model.basics import MAX_COUNT, Bools, Floats
from core.model.findings import Field, Finding, Place, Severity, errors
from core.model.language.durations import Duration, parse_duration
from core.model.language.numbers import BadNumber, parse_amount, parse_number
from core.model.language.phrases import quoted
from core.model.planning.chances import ROUNDING, YearlyChances, read_chances
from core.model.planning.ranges import Ranged, currency_of, parse_cost, parse_money, parse_multiplier, parse_weight
from core.model.planning.trials import (
    USUAL_POWER,
    PublishedResult,
    TrialPlan,
    parse_dropout,
    parse_power,
    parse_results,
)
from core.model.states import Kind, arrow_text
from core.model.study import Population, Scenario, Study

T = TypeVar("T")
Amounts = tuple[Ranged, ...]
"""One for each state."""

LONGEST_FORECAST = 150  # years
SEXES = ("female", "male")
_OLDEST_BAND = 110
_OPEN_BAND = 10  # years: "80+" is taken as 80 to 89
_SHORTEST = 0.01  # years
_MOST_GROWTH = 50  # per cent a year
_BAND = re.compile(r"(\d{1,3})\s*(?:(\+)|(?:[-–—]|to)\s*(\d{1,3}))?")


@dataclass(frozen=True, eq=False)
class Treatment:
    scenario: Scenario
    effects: tuple[tuple[Ranged, Bools], ...]  # each with its arrows; equal multipliers are one effect, drawn once
    treated: Bools  # by state
    price: Ranged | None
    stopping: float  # rate per year
    duration: float
    uptake: float  # share
    results: tuple[PublishedResult, ...]  # of a trial, which have yet to be turned into effects


@dataclass(frozen=True)
class AgeGroup:
    age: float
    sex: str
    share: float


@dataclass(frozen=True, eq=False)
class OpenPopulation:
    new_cases: Floats  # [year, state]: the number a year, as each year begins
    growth: float  # continuous, per year
    first_year: int
    cohort_mix: tuple[AgeGroup, ...]  # none: all are the person described
    new_case_mix: tuple[AgeGroup, ...]


@dataclass(frozen=True, eq=False)
class Planning:
    treatments: Mapping[str, Treatment]
    discount: float | None  # share per year; None if it cannot be read
    health_discount: float  # the same, for years and QALYs
    qaly_horizon: float | None  # years, or inf for a lifetime; None if it is left to the model
    costs: tuple[Amounts, Amounts] | None  # of a year and of an entry; None if none is given, or one cannot be read
    quality: Amounts | None
    sound: bool  # every cost and weight, and the discount, can be read
    threshold: float | None
    currency: str
    population: OpenPopulation | None
    trial: TrialPlan | None
    chances: YearlyChances | None  # if the model runs in yearly cycles
    findings: tuple[Finding, ...]

    @property
    def has_costs_of_care(self) -> bool:
        """False if the only cost that was entered is a treatment's price."""
        return any(amount.value for amounts in self.costs or () for amount in amounts)


def parse_band(text: str) -> list[float]:
    """The middle of each year of age in a band, so that "40–49" gives 40.5 to 49.5. One age stays as it is."""
    match = _BAND.fullmatch(text.strip())
    if not match or not int(match[1]) <= int(match[3] or match[1]) <= _OLDEST_BAND:
        raise BadNumber(f"{quoted(text)} is not a band of ages up to {_OLDEST_BAND}. Write it as 40-49, or 80+.")
    low = int(match[1])
    if not (match[2] or match[3]):
        return [float(low)]
    beyond = int(match[3]) + 1 if match[3] else low + _OPEN_BAND
    return [age + 0.5 for age in range(low, beyond)]


def yearly_items(text: str) -> list[str]:
    return [item.strip() for item in text.rstrip(" ;").split(";")]


def parse_people(text: str, what: str = "people") -> float:
    value = parse_number(text.removesuffix("%"), comma_groups=True)
    if not 0 <= value <= MAX_COUNT:
        raise BadNumber(f"{quoted(text)} cannot be a number of {what}. Type a number from 0 to {MAX_COUNT:,}.")
    return value


def parse_new_cases(text: str) -> list[float]:
    """A blank year has the number of the year before."""
    if "%" in text:
        raise BadNumber(f"{quoted(text)} is a share. Type the number of people a year.")
    numbers = [0.0]
    for item in yearly_items(text):
        numbers.append(parse_people(item, "new cases") if item else numbers[-1])
    return numbers[1:]


def _growth(text: str) -> float:
    if abs(per_cent := parse_number(text.strip(" %"))) > _MOST_GROWTH:
        raise BadNumber(f"{quoted(text)} is too fast. Type a growth from −{_MOST_GROWTH} to {_MOST_GROWTH}% a year.")
    return math.log1p(per_cent / 100)


def parse_year(text: str) -> int:
    if not re.fullmatch(r"[12][0-9]{3}", text.strip()):
        raise BadNumber(f"{quoted(text)} is not a calendar year. Type four digits, such as 2025.")
    return int(text)


def _stopping(text: str) -> float:
    if (per_cent := parse_amount(text.strip(" %"), "a percentage")) >= 100:
        raise BadNumber("No constant rate stops everybody within a year. Type less than 100%, or a duration instead.")
    return -math.log1p(-per_cent / 100)


def _uptake(text: str) -> float:
    if not 0 <= (per_cent := parse_number(text.strip(" %"))) <= 100:
        raise BadNumber(f"{quoted(text)} cannot be the share who accept it. Type a percentage from 0 to 100.")
    return per_cent / 100


def _discount(text: str) -> float:
    return parse_amount(text.strip(" %") or "0", "a percentage", most=100) / 100


def _duration(text: str) -> Duration:
    if (time := parse_duration(text)).years < _SHORTEST:
        raise BadNumber(f"{quoted(text)} is too short. Type at least {_SHORTEST} years, or 4 days.")
    return time


def _qaly_horizon(text: str) -> float:
    return math.inf if text.strip().casefold() in ("life", "lifetime", "a lifetime") else _duration(text).years


class _PlanReader:
    def __init__(self, study: Study) -> None:
        self.study, self.model = study, study.specification.results_model
        self.living = self.model.of_kind(Kind.STAGE)
        self.chances = read_chances(study) if study.from_chances else None
        self.findings: list[Finding] = []

    @property
    def faults(self) -> int:
        return len(errors(self.findings))

    def fault(self, message: object, place: Place) -> None:
        self.findings.append(Finding(f"bad_{place.field}", str(message), place=place))

    def read(self, text: str, parse: Callable[[str], T], place: Place, blank: T) -> T:
        try:
            return parse(text) if text.strip() else blank
        except BadNumber as fault:
            self.fault(fault, place)
            return blank

    def by_state(self, typed: Mapping[str, str], field: Field, parse: Callable[[str], Ranged], blank: float) -> Amounts:
        """Nobody is followed past an end, so it has no years to count; but entering it can have a cost."""
        return tuple(
            self.read(typed.get(name, ""), parse, Place(field, name=name), Ranged(blank))
            if name in self.living or field == "entry_cost"
            else Ranged(0.0)
            for name in self.model.names
        )

    def currency(self) -> str:
        study = self.study
        typed = [(Place("cost", name=name), text) for name, text in study.costs.items()]
        typed += [(Place("entry_cost", name=name), text) for name, text in study.entry_costs.items()]
        typed += [(Place("price", name=scenario.name), scenario.price) for scenario in study.scenarios]
        signs = [
            (place, sign)
            for place, text in (*typed, (Place("threshold"), study.threshold))
            if (sign := currency_of(text))
        ]
        if other := next(((place, sign) for place, sign in signs if sign != signs[0][1]), None):
            self.fault(f"This is in {other[1]}, and another cost in {signs[0][1]}. Use one currency for all.", other[0])
        return signs[0][1] if signs else ""

    def effects(self, scenario: Scenario) -> dict[Ranged, Bools]:
        """Each distinct multiplier, with its arrows."""
        arrows, effects = self.model.arrows, dict[Ranged, Bools]()
        for arrow, text in scenario.multipliers.items():
            place = Place("multiplier", arrow=arrow, name=scenario.name)
            if arrow not in arrows:
                message = (
                    f"The model has no arrow {arrow_text(arrow)} now. Take it out of the scenario, or add it back."
                )
                self.findings.append(Finding("lost_arrow", message, place=place))
            elif multiplier := self.read(text, parse_multiplier, place, None):
                effects.setdefault(multiplier, np.zeros(len(arrows), bool))[arrows.index(arrow)] = True
        return effects

    def check_chances(self, name: str, effects: Mapping[Ranged, Bools], treated: Bools) -> None:
        """In yearly cycles, a multiplier must not take the chances out of a treated state past 100%."""
        if self.chances is None:
            return
        model, typed = self.model, dict(zip(self.study.model.arrows, self.chances.chances, strict=True))
        chances = np.array([typed.get(arrow, 0.0) for arrow in model.arrows])
        multipliers = np.ones(len(chances))
        for effect, its_arrows in effects.items():
            multipliers[its_arrows] = effect.value
        leaving = np.bincount(model.sources, chances * multipliers, len(model.states))[model.sources]
        raised = (multipliers > 1) & (chances > 0) & treated[model.sources]
        for at in np.flatnonzero(raised & (leaving > 1 + ROUNDING)):
            message = (
                f"With this multiplier, the yearly probabilities out of {model.arrows[at][0]} add up to "
                f"{100 * leaving[at]:.4g}%, which is more than everybody. Type a smaller one."
            )
            self.fault(message, Place("multiplier", arrow=model.arrows[at], name=name))

    def check_treated(self, name: str, effects: Mapping[Ranged, Bools], treated: Bools) -> None:
        place = Place("treated", name=name)
        if not treated.any():
            self.fault("No state is treated. Choose the states in which people take it.", place)
        elif effects and not any(treated[self.model.sources[its]].any() for its in effects.values()):
            message = (
                f"In {quoted(name)}, every multiplier is on a move out of a state that is not treated, so none acts. "
                "Treat those states too, or change other rates."
            )
            self.findings.append(Finding("idle_effect", message, Severity.WARNING, place))

    def treatment(self, scenario: Scenario) -> Treatment | None:
        """None if any part of the scenario cannot be read."""
        faults, name = self.faults, scenario.name
        effects = self.effects(scenario)
        chosen = self.living if scenario.treated is None else scenario.treated
        treated = np.array([state in self.living and state in chosen for state in self.model.names])
        duration = self.read(scenario.duration, _duration, Place("duration", name=name), None)
        treatment = Treatment(
            scenario,
            tuple(effects.items()),
            treated,
            price=self.read(scenario.price, parse_cost, Place("price", name=name), None),
            stopping=self.read(scenario.stopping, _stopping, Place("stopping", name=name), 0.0),
            duration=duration.years if duration else math.inf,
            uptake=self.read(scenario.uptake, _uptake, Place("uptake", name=name), 1.0),
            results=self.read(scenario.trial_result, parse_results, Place("trial_result", name=name), ()),
        )
        self.check_treated(name, effects, treated)
        self.check_chances(name, effects, treated)
        return treatment if self.faults == faults else None

    def trial(self) -> TrialPlan | None:
        typed, faults = self.study.trial, self.faults
        gap = self.read(typed.gap, _duration, Place("trial_gap"), None)
        dropout = self.read(typed.dropout, parse_dropout, Place("dropout"), 0.0)
        power = self.read(typed.power, parse_power, Place("power"), USUAL_POWER / 100)
        enrolled = enrolled_stages(self.study)
        if gap and len(self.model.ladder) < 2:
            self.fault("A trial of changes of stage needs a model with at least two stages.", Place("trial_gap"))
        elif gap and not enrolled.any():
            self.fault("The trial enrols nobody. Tick at least one stage.", Place("trial_stages"))
        return TrialPlan(gap, dropout, power, enrolled) if gap and self.faults == faults else None

    def mix(self, typed: Mapping[tuple[str, str], str], field: Field) -> tuple[AgeGroup, ...]:
        groups = []
        for (band, sex), text in typed.items():
            place = Place(field, arrow=(band, sex))
            if people := self.read(text, parse_people, place, 0.0):
                ages = self.read(band or "?", parse_band, place, [0.0])
                groups += [(age, sex, people / len(ages)) for age in ages]
        total = sum(people for *_, people in groups)
        return tuple(AgeGroup(age, sex, people / total) for age, sex, people in groups)

    def population(self, horizon: float) -> OpenPopulation | None:
        typed, faults, years = self.study.population, self.faults, math.ceil(horizon - 1e-9)
        if typed == Population():
            return None
        if years > LONGEST_FORECAST:
            self.fault(f"A forecast covers at most {LONGEST_FORECAST} years. Shorten the horizon.", Place("last_year"))
        growth = self.read(typed.growth, _growth, Place("growth"), 0.0)
        new_cases = np.zeros((years, len(self.model.states)))
        for name in self.living:
            numbers = self.read(
                typed.new_cases.get(name, ""),
                parse_new_cases,
                Place("new_cases", name=name),
                [0.0],
            )
            if len(numbers) > 1 and growth:
                self.fault(f"The new cases of {name} are given year by year. Clear the growth.", Place("growth"))
            held = np.minimum(np.arange(years), len(numbers) - 1)
            new_cases[:, self.model.index[name]] = np.array(numbers)[held] * np.exp(growth * np.arange(years))
        first_year = self.read(typed.first_year, parse_year, Place("first_year"), 1)
        mixes = self.mix(typed.cohort_mix, "cohort_mix"), self.mix(typed.new_case_mix, "new_case_mix")
        return OpenPopulation(new_cases, growth, first_year, *mixes) if self.faults == faults else None


def enrolled_stages(study: Study) -> Bools:
    """For each state of the results, whether a trial would enrol someone who is reported to be in it."""
    model = study.specification.results_model
    stages = [model.names[stage] for stage in model.ladder]
    chosen = stages if study.trial.stages is None else study.trial.stages
    return np.array([name in stages and name in chosen for name in model.names])


def _given(typed: Mapping[str, str], names: tuple[str, ...]) -> bool:
    return any(typed.get(name, "").strip() for name in names)


def read_planning(study: Study, horizon: float) -> Planning:
    """All that a planner has typed. `horizon` is the study's, in years, and so the length of a forecast."""
    reader = _PlanReader(study)
    currency = reader.currency()
    costs = (
        reader.by_state(study.costs, "cost", parse_cost, 0.0),
        reader.by_state(study.entry_costs, "entry_cost", parse_cost, 0.0),
    )
    cost_faults = reader.faults
    quality = reader.by_state(study.quality, "quality", parse_weight, 1.0)
    quality_faults = reader.faults - cost_faults
    discount = reader.read(study.discount.strip() or "0", _discount, Place("discount"), None)
    health_discount = reader.read(study.discount_health, _discount, Place("discount_health"), discount or 0.0)
    qaly_horizon = reader.read(study.qaly_horizon, _qaly_horizon, Place("qaly_horizon"), None)
    sound = not reader.faults
    priced = any(scenario.price.strip() for scenario in study.scenarios)
    costed = priced or _given(study.costs, reader.living) or _given(study.entry_costs, reader.model.names)
    treatments = {scenario.name: reader.treatment(scenario) for scenario in study.scenarios}
    return Planning(
        treatments={name: treatment for name, treatment in treatments.items() if treatment},
        discount=discount,
        health_discount=health_discount,
        qaly_horizon=qaly_horizon,
        costs=costs if costed and not cost_faults else None,
        quality=quality if _given(study.quality, reader.living) and not quality_faults else None,
        sound=sound,
        threshold=reader.read(study.threshold, parse_money, Place("threshold"), None),
        currency=currency,
        population=reader.population(horizon),
        trial=reader.trial(),
        chances=reader.chances,
        findings=tuple(reader.findings),
    )
