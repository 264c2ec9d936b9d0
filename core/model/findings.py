"""Errors, warnings and notes as data, each with a kind and a place."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

ANSWER = "answer"
"""The kind of a note that records what the user said the data mean. Scripts get it among the warnings."""

_MOST_IDS = 50


class Severity(IntEnum):
    NOTE = 0
    WARNING = 1
    ERROR = 2


DataField = Literal["file", "data", "visit", "label", "count", "gap", "group", "include", "start_rate"]
RateField = Literal["model", "fit", "rate", "covariance", "chance", "effect", "same_rate", "fixed_rate", "phases"]
AgeingField = Literal["age", "sex", "periods", "life_table", "background", "mortality_ratio"]
ErrorField = Literal["misreading", "noise"]
ResultField = Literal["person", "cohort", "times", "horizon", "answer_time", "until"]
ForecastField = Literal["new_cases", "growth", "first_year", "last_year", "cohort_mix", "new_case_mix"]
CostField = Literal["cost", "entry_cost", "quality", "discount", "discount_health", "qaly_horizon", "threshold"]
TreatmentField = Literal["multiplier", "treated", "price", "stopping", "duration", "uptake"]
TrialField = Literal["trial_gap", "trial_stages", "trial_result", "dropout", "power"]
PlanningField = Literal[ForecastField, CostField, TreatmentField, TrialField]
Field = Literal["", DataField, RateField, AgeingField, ErrorField, ResultField, PlanningField]
"""Every part of a study that a finding can point at. The window leads from each to the control that mends it."""


@dataclass(frozen=True)
class Place:
    """What a finding points at: a field of the study and, where that has several entries, which one.

    A count, a gap, a group or a start rate has its `table`. A visit has its `row`, and its column in `name`. A risk
    factor, a state or a scenario is in `name`. A doubt about a label has an `arrow` to the state that it may mean.
    """

    field: Field = ""
    table: int | None = None
    arrow: tuple[str, str] | None = None
    other_arrow: tuple[str, str] | None = None
    row: int | None = None
    name: str = ""
    guess: str = ""  # the key of the reader's guess that settles it
    rows: tuple[int, ...] = ()  # positions in a visit list, of all that a note about the file concerns


@dataclass(frozen=True)
class Finding:
    """`kind` is a stable snake_case name for tests and code; `message` says what is wrong and what to do."""

    kind: str
    message: str
    severity: Severity = Severity.ERROR
    place: Place = Place()
    command_line: str = ""  # the options that settle it, such as "--exact Death"; the window has controls instead
    patients: tuple[str, ...] = ()  # IDs, which are shown to whoever imports the data but never saved or reported

    @property
    def with_patients(self) -> str:
        more = ", …" if len(self.patients) > _MOST_IDS else ""
        return f"{self.message} IDs: {', '.join(self.patients[:_MOST_IDS])}{more}" if self.patients else self.message

    @property
    def for_scripts(self) -> str:
        """The message as the command and the Python API give it."""
        text = self.with_patients
        return f"{text} On the command line: {self.command_line}." if self.command_line else text


class Refusal(Exception):
    """Input that cannot be used, or a file that cannot be written. Its text is fit to show to a doctor."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__("\n".join(finding.for_scripts for finding in findings))
        self.findings = findings

    def __reduce__(self) -> tuple[type["Refusal"], tuple[Finding, ...]]:
        # An exception is rebuilt from its `args`, which hold the text and not the findings.
        return type(self), self.findings

    @classmethod
    def of(cls, kind: str, message: str, field: Field = "", command_line: str = "") -> "Refusal":
        return cls(Finding(kind, message, place=Place(field), command_line=command_line))


def errors(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity is Severity.ERROR]


def refuse_errors(findings: Iterable[Finding]) -> None:
    if found := errors(findings):
        raise Refusal(*found)
