"""A risk factor's column as its coding reads it, and the subgroup of patients that is kept."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from core.model.basics import Bools, Ints
from core.model.data import CountTables, Data, FactorCoding, TextColumn, VisitList
from core.model.findings import Finding, Place, Refusal
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.recipe.labels import numbers_in
from core.model.recipe.times import Clock, filled


@dataclass(frozen=True, eq=False)
class CodedColumn(TextColumn):
    """`all_codes` and `file_rows` cover every row of a visit list, also after `take`, so that a fault has a place."""

    coding: FactorCoding = field(default_factory=FactorCoding)
    all_codes: Ints | None = None
    file_rows: tuple[int, ...] = ()

    def first_row(self, level: str) -> int | None:
        """The position of the first row with this value; None in count tables."""
        return None if self.all_codes is None else int(np.argmax(self.all_codes == self.levels.index(level)))

    def where(self, level: str) -> str:
        """Such as “ (first in row 12)”, to follow the value in a message."""
        row = self.first_row(level)
        return "" if row is None else f" (first in row {self.file_rows[row] if self.file_rows else row + 1})"


def raw_column(data: Data, name: str) -> TextColumn:
    """With one entry for each visit, or for each count table."""
    if isinstance(data, CountTables) and name in data.group_columns:
        return TextColumn.of(name, (table.group.get(name, "").strip() for table in data.tables))
    for column in data.factors if isinstance(data, VisitList) else ():
        if column.name == name:
            return column
    message = f"There is no column {quoted(name)} in these data. Import them again with that column."
    raise Refusal(Finding("unknown_factor", message, place=Place("effect", name=name)))


def levels_among(levels: tuple[str, ...], values: tuple[str, ...]) -> Bools:
    """Which levels are one of these values, whatever their case, and with 999 the same as 999.0."""
    wanted, numbers = set(map(folded, values)), numbers_in(levels)
    among = np.isin(numbers, numbers_in(values))
    for at in np.flatnonzero(np.isnan(numbers)).tolist():
        among[at] = folded(levels[at]) in wanted
    return among


def recoded_levels(levels: tuple[str, ...], coding: FactorCoding) -> list[str]:
    missing = levels_among(levels, coding.missing).tolist() if coding.missing else [False] * len(levels)
    return ["" if lost else coding.same_as.get(level, level) for level, lost in zip(levels, missing, strict=True)]


def without_values(column: TextColumn, missing: tuple[str, ...]) -> TextColumn:
    """The column with empty cells in place of these values."""
    if not missing:
        return column
    return TextColumn.of(column.name, recoded_levels(column.levels, FactorCoding(missing=missing))).take(column.codes)


def coded_column(data: Data, name: str) -> CodedColumn:
    column, coding = raw_column(data, name), data.codings.get(name, FactorCoding())
    if coding.missing or coding.same_as:
        column = TextColumn.of(name, recoded_levels(column.levels, coding)).take(column.codes)
    if isinstance(data, CountTables):
        return CodedColumn(name, column.levels, column.codes, coding)
    if coding.carry_forward:
        column = _carried_forward(column, data)
    return CodedColumn(name, column.levels, column.codes, coding, column.codes, data.file_rows)


def _in_time_order(visits: VisitList, skipped: Iterable[int] = ()) -> tuple[Ints, Bools]:
    """The rows that have a time and are not left out, by patient and time; and which of them are a patient's first."""
    times = Clock(visits.unit).times(visits.time)
    usable = ~np.isnan(times) & filled(visits.patient)
    usable[[*visits.left_out, *skipped]] = False
    rows = np.flatnonzero(usable)
    rows = rows[np.lexsort((times[rows], visits.patient.codes[rows]))]
    return rows, np.diff(visits.patient.codes[rows], prepend=-1) != 0


def _carried_forward(column: TextColumn, visits: VisitList) -> TextColumn:
    rows, first = _in_time_order(visits)
    latest = np.maximum.accumulate(np.where(filled(column)[rows] | first, np.arange(len(rows)), 0))
    codes = column.codes.copy()
    codes[rows] = column.codes[rows[latest]]
    return replace(column, codes=codes)


def in_subgroup(data: Data) -> Bools:
    """For each visit, whether its patient had the wanted values at their first; or the same for each count table."""
    kept = np.ones(len(data.tables) if isinstance(data, CountTables) else len(data.patient), dtype=bool)
    for name, values in data.only.items():
        column = coded_column(data, name)
        kept &= levels_among(column.levels, values)[column.codes]
    if isinstance(data, CountTables) or not data.only:
        return kept
    rows, first = _in_time_order(data, data.dropped_rows)
    # A patient with no usable time is kept, so that the fault is reported.
    patients = np.ones(len(data.patient.levels), dtype=bool)
    patients[data.patient.codes[rows[first]]] = kept[rows[first]]
    return patients[data.patient.codes]
