"""A result table as data. The screen, the CSV files, the clipboard and the report all render this one thing."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from core.results.presentation.caveats import Caveat

Value = str | int | float | None
"""None is a value that does not exist; the row's `note` says why. A float is always finite."""
LOWER_LIMIT, UPPER_LIMIT = "lower 95% limit", "upper 95% limit"


class Style(StrEnum):
    TEXT = "text"
    STATE = "state"  # text that names a state, shown in its colour
    RATE = "rate"
    SPEED = "speed"  # stages per year
    PERCENT = "percent"  # stored as a share of 1
    YEARS = "years"
    PEOPLE = "people"
    NUMBER = "number"
    RATIO = "ratio"  # two decimals, as journals print a hazard ratio
    EXACT = "exact"  # five significant figures, for working that a reader may want to repeat
    P_VALUE = "p_value"


class NumberText(str):
    """Text that holds several numbers, such as "8 of 13 (62%)". A spreadsheet gets each in a cell of its own."""

    numbers: Mapping[tuple[str, Style], Value]  # by name and style; an estimate has no name

    @classmethod
    def of(cls, text: str, numbers: Mapping[tuple[str, Style], Value]) -> "NumberText":
        made = cls(text)
        made.numbers = numbers
        return made

    @classmethod
    def with_limits(cls, text: str, style: Style, estimate: Value, lower: Value, upper: Value) -> "NumberText":
        return cls.of(text, {("", style): estimate, (LOWER_LIMIT, style): lower, (UPPER_LIMIT, style): upper})


@dataclass(frozen=True)
class Column:
    """`key` heads the column in files. `heading` does so for people; without one the column is in files alone."""

    key: str
    heading: str = ""
    style: Style = Style.TEXT
    tooltip: str = ""
    coded: bool = False  # it holds names for programs, such as mean_time, which people see as words
    labels: tuple[tuple[str, str], ...] = ()  # (value, what people see in its place)

    @property
    def upper_key(self) -> str:
        """If it holds lower limits, as `lower` and `unadjusted_lower` do, the key of the upper ones."""
        stem, _, last = self.key.rpartition("_")
        return "" if last != "lower" else f"{stem}_upper" if stem else "upper"


@dataclass(frozen=True)
class Pivot:
    """Shows a long table as a matrix: one row per value of the `rows` columns, one column per value of `across`."""

    rows: tuple[str, ...]
    across: str
    value: str = "estimate"
    beside: str = ""  # a column shown in brackets, in place of the interval
    shade: str = ""  # a column of residuals that shades each cell


@dataclass(frozen=True)
class Table:
    """`name` is its file's stem. Columns `lower` and `upper` are shown as one interval, and `note` as a mark.

    A row with a `sign`, such as ∞, shows that in place of its `estimate`, which is then for files alone. Likewise a
    row's `mark` stands for its `note`, where the table's own notes say the rest.
    """

    name: str
    title: str
    columns: tuple[Column, ...]
    rows: tuple[Mapping[str, Value], ...]
    notes: tuple[str, ...] = ()
    pivot: Pivot | None = None
    detail: bool = False  # for those who look: folded away on screen
    for_reading: "Table | None" = None  # what people see in its place, where a file's form would not serve them
    caveats: tuple[Caveat, ...] = ()  # unlike the notes, these are said once for the whole tab
