"""The two forms that a study's data take. Cells hold text as it was typed, so that a mistake is marked, not lost."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from core.model.basics import Ints
from core.model.numbers import Unit
from core.model.states import Arrow


@dataclass(frozen=True, slots=True)
class CountTable:
    """People by their state at one visit and at the next, one gap later. A blank cell has no key."""

    gap: str = "1"
    unit: Unit = Unit.YEARS
    cells: Mapping[tuple[str, str], str] = field(default_factory=dict)
    group: Mapping[str, str] = field(default_factory=dict)  # its value in each of CountTables.group_columns
    start_rates: Mapping[Arrow, str] = field(default_factory=dict)  # for the published method; blank: the proportion


@dataclass(frozen=True)
class CountTables:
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
        seen: dict[str, int] = {}
        codes = np.fromiter((seen.setdefault(value, len(seen)) for value in values), dtype=np.int32)
        return cls(name, tuple(seen), codes)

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

    def take(self, rows: Ints) -> "TextColumn":
        return TextColumn(self.name, self.levels, self.codes[rows])

    def with_value(self, row: int, value: str) -> "TextColumn":
        levels = self.levels if value in self.levels else (*self.levels, value)
        codes = self.codes.copy()
        codes[row] = levels.index(value)
        return TextColumn(self.name, levels, codes)


@dataclass(frozen=True)
class VisitList:
    """One row per visit, in the file's order. Times are ISO dates if `unit` is None, else numbers in that unit."""

    patient: TextColumn
    time: TextColumn
    state: TextColumn
    unit: Unit | None = Unit.YEARS
    events: Mapping[str, TextColumn] = field(default_factory=dict)  # absorbing state: its exact time of entry
    last_seen: TextColumn | None = None
    factors: tuple[TextColumn, ...] = ()  # the columns offered as risk factors
    exact: frozenset[str] = frozenset()  # absorbing states whose rows give the exact time of entry
    unknown: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # label: the states that it may stand for
    left_out: frozenset[int] = frozenset()  # positions of the rows that the user has set aside
    file_rows: tuple[int, ...] = ()  # each row's number in the imported file, for messages; empty: its position + 1


Data = CountTables | VisitList


def factor_names(data: Data) -> tuple[str, ...]:
    """The columns that may serve as risk factors."""
    return data.group_columns if isinstance(data, CountTables) else tuple(column.name for column in data.factors)
