"""A study's typed settings as numbers. A setting that cannot be read is reported and left out; the rest still work."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from core.model.basics import MAX_COUNT, Floats
from core.model.data import CountTables
from core.model.findings import Field, Finding, Place
from core.model.language.durations import Duration, parse_duration, parse_times
from core.model.language.numbers import BadNumber, Unit, parse_number
from core.model.language.phrases import quoted
from core.model.study import Study

if TYPE_CHECKING:
    from core.model.planning.inputs import Planning

_SHORTEST = 0.01  # years


@dataclass(frozen=True)
class Asked:
    """What the user asks of the results, and the units in which they think."""

    share: float = 0.1  # for the time until that many have reached a state
    time: Duration | None = None  # that the sentences speak of; None: as suits the data
    typed: tuple[Duration, ...] = ()  # the times that were not given in years
    unit: Unit = Unit.YEARS  # of the data


@dataclass(frozen=True, eq=False)
class Settings:
    """What the results are to cover, as numbers, with a finding for each setting that could not be read."""

    times: Floats
    horizon: float
    asked: Asked
    cohort: Floats | None  # None: as the data start
    planning: "Planning | None"  # None if nothing has been typed for a planner's results
    findings: tuple[Finding, ...]


def _people(text: str) -> float:
    """Counts or shares, so "2,100" is thousands and "0.7" is allowed."""
    value = parse_number(text, comma_groups=True)
    if not 0 <= value <= MAX_COUNT:
        raise BadNumber(f"{quoted(text)} cannot be a number of people. Type a number from 0 to {MAX_COUNT:,}.")
    return value


class _Reader:
    def __init__(self, study: Study) -> None:
        self.study, self.model = study, study.specification.results_model
        self.findings: list[Finding] = []

    def fault(self, message: object, place: Place) -> None:
        self.findings.append(Finding(f"bad_{place.field}", str(message), place=place))

    def times(self) -> list[Duration]:
        try:
            return parse_times(self.study.times)
        except BadNumber as fault:
            self.fault(fault, Place("times"))
            return parse_times(Study.times)

    def duration(self, text: str, field: Field) -> Duration | None:
        try:
            if (time := parse_duration(text)).years < _SHORTEST:
                raise BadNumber(f"{quoted(text)} is too short. Type at least {_SHORTEST} years, or 4 days.")
        except BadNumber as fault:
            self.fault(fault, Place(field))
            return None
        return time

    def share(self) -> float:
        try:
            if not 0.01 <= (percent := parse_number(self.study.until.strip(" %"))) <= 99.99:
                raise BadNumber(
                    f"{quoted(self.study.until)} is not a percentage between 0 and 100. Type a number such as 10."
                )
        except BadNumber as fault:
            self.fault(fault, Place("until"))
            return Asked.share
        return percent / 100

    def asked(self, times: list[Duration], horizon: Duration) -> Asked:
        data, text = self.study.data, self.study.answer_time
        units = (
            [table.unit for table in data.tables if table.included] if isinstance(data, CountTables) else [data.unit]
        )
        time = self.duration(text, "answer_time") if text.strip() else None
        typed = tuple(each for each in (*times, horizon) if each.unit is not Unit.YEARS)
        return Asked(self.share(), time, typed, max(Unit, key=units.count))

    def cohort(self) -> Floats | None:
        typed = {name: text for name, text in self.study.cohort.items() if text.strip()}
        people, faults = np.zeros(len(self.model.states)), len(self.findings)
        for name, text in typed.items():
            try:
                people[self.model.index[name]] = _people(text)
            except BadNumber as fault:
                self.fault(fault, Place("cohort", name=name))
        if typed and len(self.findings) == faults and people.sum() < 1e-6:
            self.fault("The cohort is empty. Put people in at least one state.", Place("cohort", name=min(typed)))
        return people if typed and len(self.findings) == faults else None


def read_settings(study: Study) -> Settings:
    """Reads the study's typed settings. One that has a fault takes its default."""
    reader = _Reader(study)
    times, horizon = reader.times(), reader.duration(study.horizon, "horizon") or parse_duration(Study.horizon)
    planning = None
    if study.has_plans:
        from core.model.planning.inputs import read_planning

        planning = read_planning(study, horizon.years)
        reader.findings += planning.findings
    return Settings(
        times=np.array([time.years for time in times]),
        horizon=horizon.years,
        asked=reader.asked(times, horizon),
        cohort=reader.cohort(),
        planning=planning,
        findings=tuple(reader.findings),
    )
