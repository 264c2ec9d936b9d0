"""The two forms that a study's data take. Cells hold text as it was typed, so that a mistake is marked, not lost."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Self

import numpy as np

from core.model.basics import Ints
from core.model.findings import Finding
from core.model.language.numbers import Unit
from core.model.states import Arrow

LAST_VISIT = "last-visit"
"""In `VisitList.followed_until`: each patient's follow-up ends at their last visit."""


@dataclass(frozen=True)
class StateCoding:
    """What the values of a visit list's state column mean. Any other value is the name of its state."""

    same_as: Mapping[str, str] = field(default_factory=dict)  # label: its state, or "" if it means "not known"
    cuts: tuple[float, ...] = ()  # rising; if there are any, a number is a measurement
    bands: tuple[str, ...] = ()  # the state below the first cut, then the state from each cut up


@dataclass(frozen=True)
class FactorCoding:
    """How a risk factor's values are read."""

    category: bool | None = None  # groups, or a number; None: groups if it holds words
    missing: tuple[str, ...] = ()  # the values that mean "not known"
    same_as: Mapping[str, str] = field(default_factory=dict)  # value: its level. This merges levels, and names codes.
    reference: str = ""  # the level with which the others are compared; blank: "No" or its like, else the first
    carry_forward: bool = False  # an empty cell takes the patient's last value


@dataclass(frozen=True, kw_only=True)
class CodedData:
    """What both forms of data keep beside their values, which stay as they were read."""

    codings: Mapping[str, FactorCoding] = field(default_factory=dict)  # by risk factor
    only: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by risk factor: the levels that are kept
    notes: tuple[Finding, ...] = ()  # the import's doubts and answers; they name no patient


@dataclass(frozen=True, slots=True)
class CountTable:
    """People by their state at one visit and at the next, one gap later. A blank cell has no key."""

    gap: str = "1"
    unit: Unit = Unit.YEARS
    cells: Mapping[tuple[str, str], str] = field(default_factory=dict)
    group: Mapping[str, str] = field(default_factory=dict)  # its value in each of CountTables.group_columns
    start_rates: Mapping[Arrow, str] = field(default_factory=dict)  # for the published method; blank: the proportion
    name: str = ""  # of the study that it comes from
    source: str = ""  # a citation
    included: bool = True


@dataclass(frozen=True)
class CountTables(CodedData):
    tables: tuple[CountTable, ...] = (CountTable(),)
    group_columns: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class TextColumn:
    """A column of text that stores each distinct value once: row r holds `levels[codes[r]]`. "" is a missing value."""

    name: str
    levels: tuple[str, ...]
    codes: Ints

    @classmethod
    def of(cls, name: str, values: Iterable[str]) -> "TextColumn":
        code_of: defaultdict[str, int] = defaultdict(count().__next__)  # each new value takes the next code
        codes = np.fromiter(map(code_of.__getitem__, values), dtype=np.int32)
        return cls(name, tuple(code_of), codes)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.levels[int(self.codes[row])]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TextColumn) or self.name != other.name or len(self) != len(other):
            return False
        if self.levels is other.levels or self.levels == other.levels:
            return self.codes is other.codes or bool(np.array_equal(self.codes, other.codes))
        return self.values() == other.values()

    def values(self) -> list[str]:
        return [self.levels[code] for code in self.codes.tolist()]

    def take(self, rows: Ints) -> Self:
        return replace(self, codes=self.codes[rows])

    def counts(self) -> dict[str, int]:
        """How often each value occurs, apart from the empty one."""
        counts = np.bincount(self.codes, minlength=len(self.levels)).tolist()
        return {level: number for level, number in zip(self.levels, counts, strict=True) if level and number}

    def compact(self) -> "TextColumn":
        """The same column, without the levels that no row holds any more."""
        used, codes = np.unique(self.codes, return_inverse=True)
        return TextColumn(self.name, tuple(self.levels[code] for code in used.tolist()), codes.astype(np.int32))

    def with_value(self, row: int, value: str) -> "TextColumn":
        levels = self.levels if value in self.levels else (*self.levels, value)
        codes = self.codes.copy()
        codes[row] = levels.index(value)
        return TextColumn(self.name, levels, codes)


@dataclass(frozen=True)
class DroppedRows:
    """The rows that one rule dropped, and no rule before it. Their stages were emptied; their dated events count."""

    rule: str  # in words that identify nobody, since a report shows them
    rows: frozenset[int]


@dataclass(frozen=True)
class VisitList(CodedData):
    """One row per visit, in the file's order. Times are ISO dates if `unit` is None, else numbers in that unit."""

    patient: TextColumn
    time: TextColumn
    state: TextColumn
    unit: Unit | None = Unit.YEARS
    events: Mapping[str, TextColumn] = field(default_factory=dict)  # state: its exact time of entry
    last_seen: TextColumn | None = None
    factors: tuple[TextColumn, ...] = ()  # the columns offered as risk factors
    exact: frozenset[str] = frozenset()  # states whose rows give the exact time of entry
    unknown: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # label: the states that it may stand for
    left_out: frozenset[int] = frozenset()  # positions of the rows that the user has set aside
    file_rows: tuple[int, ...] = ()  # each row's number in the imported file, for messages; empty: its position + 1
    state_coding: StateCoding = field(default_factory=StateCoding)
    births: TextColumn | None = None  # for ageing alone: they identify people, so they are never a risk factor
    events_precede_entry: bool = False  # a complication on the day of the first visit was already there
    followed_until: str = ""  # for patients with no last contact: the ISO date up to which all deaths are known
    dropped: tuple[DroppedRows, ...] = ()  # by each of the recipe's rules for rows, in their order

    @property
    def dropped_rows(self) -> list[int]:
        """The positions of the rows that any rule dropped."""
        return [row for each in self.dropped for row in each.rows]


Data = CountTables | VisitList


def factor_names(data: Data) -> tuple[str, ...]:
    """The columns that may serve as risk factors."""
    return data.group_columns if isinstance(data, CountTables) else tuple(column.name for column in data.factors)
