"""The times in a visit list's cells, as numbers on one axis."""

import math
import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from core.model.basics import SHORTEST_GAP, Bools, Floats, Progress, no_progress
from core.model.data import TextColumn
from core.model.language.numbers import DAYS_PER_YEAR, BadNumber, Unit, parse_number
from core.model.language.phrases import quoted

TASK = "Checking the visits"
_ISO = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_DAY_AND_MONTH = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d{2,4}", re.ASCII)
_DATE_SHAPE = re.compile(r"\d{1,4}[-/. ]+\w{1,9}[-/. ]+\d{1,4}")
# Registers write 1900-01-01 or 9999-12-31 for "no date"; taken as dates they would add centuries of follow-up.
_FIRST_YEAR, _LAST_YEAR = 1901, 2098
_LARGEST_TIME = 1e12
_BLOCK = 20_000


@dataclass(frozen=True)
class Clock:
    """The time axis of a visit list: days if it holds dates (`unit` None), else its own unit."""

    unit: Unit | None

    @property
    def per_year(self) -> float:
        return (self.unit or Unit.DAYS).per_year

    @property
    def half_day(self) -> float:
        return 0.5 * self.per_year / DAYS_PER_YEAR

    @property
    def instant(self) -> float:
        """Times closer than this are one time."""
        return SHORTEST_GAP * self.per_year

    def parse(self, text: str) -> float:
        """One cell's time. Raises BadNumber with the remedy."""
        if self.unit is not None:
            if abs(value := parse_number(text)) > _LARGEST_TIME:
                raise BadNumber(f"{quoted(text)} is too large to be a time. Correct it.")
            return value
        try:
            day = date.fromisoformat(text) if _ISO.fullmatch(text) else None
        except ValueError:
            day = None
        if day is None:
            fault = "is not a date that exists" if _DATE_SHAPE.match(text) else "is not a whole date"
            if (parts := _DAY_AND_MONTH.fullmatch(text)) and all(0 < int(part) <= 12 for part in parts.groups()):
                fault = "could be day first or month first"
            raise BadNumber(f"{quoted(text)} {fault}. Type it as year-month-day, such as 2019-03-27.")
        if not _FIRST_YEAR <= day.year <= _LAST_YEAR:
            raise BadNumber(f"{quoted(text)} cannot be a real date. Correct it, or empty the cell if there is none.")
        return day.toordinal()

    def times(self, column: TextColumn, progress: Progress = no_progress) -> Floats:
        """Each row's time; NaN where the cell is empty or is not a time."""
        # Reading the text is half of an audit's time, and most edits leave the column as it was: it keeps the result.
        parsed: dict[Unit | None, Floats] = vars(column).setdefault("_times", {})
        levels, values = column.levels, parsed.get(self.unit)
        if values is None:
            values = np.empty(len(levels))
            for first in range(0, len(levels), _BLOCK):
                progress(TASK, None)
                values[first : first + _BLOCK] = self._block(levels[first : first + _BLOCK])
            parsed[self.unit] = values
        return values[column.codes]

    def _block(self, texts: tuple[str, ...]) -> Floats:
        if self.unit is not None and (values := plain_numbers(texts)) is not None:
            return np.where(np.abs(values) <= _LARGEST_TIME, values, np.nan)
        return np.array([self._parse_or_nan(text) for text in texts])

    def _parse_or_nan(self, text: str) -> float:
        try:
            return self.parse(text) if text else math.nan
        except BadNumber:
            return math.nan


def plain_numbers(texts: tuple[str, ...] | list[str]) -> Floats | None:
    """The values, quickly, if every text is empty (NaN) or a number written as in 12 or -0.5."""
    if "".join(texts).encode("ascii", "replace").translate(None, b"0123456789.+-eE"):
        return None
    try:
        return np.array([float(text) if text else math.nan for text in texts])
    except ValueError:
        return None


def filled(column: TextColumn) -> Bools:
    """Which rows are not empty."""
    return np.asarray(column.codes != (column.levels.index("") if "" in column.levels else -1))
