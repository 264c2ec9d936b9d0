"""The values of computed columns. Each function gives one number, or one row, for every row of a visit list."""

import numpy as np

from core.model.basics import Bools, Floats, Ints
from core.model.data import TextColumn, VisitList
from core.model.language.numbers import number_text
from core.model.recipe.labels import band_names
from core.model.recipe.times import Clock, filled

_DECIMALS_IN_A_CHANGE = 10  # so that 27.3 − 25.3 is 2, and falls on the right side of a cut at 2


def fib_4(age: Floats, ast: Floats, alt: Floats, platelets: Floats) -> Floats:
    """FIB-4 = age × AST / (platelets × √ALT), unrounded.

    Age is in years, AST and ALT in U/L, and platelets in 10⁹/L. The result is NaN wherever one of the four is
    missing, zero or negative.
    """
    usable = (age > 0) & (ast > 0) & (alt > 0) & (platelets > 0)
    with np.errstate(all="ignore"):
        return np.where(usable, age * ast / (platelets * np.sqrt(alt)), np.nan)


def first_visits(visits: VisitList, usable: Bools) -> Ints:
    """For each row, the row of its patient's earliest visit among the usable ones; -1 if they have none."""
    times, patient = Clock(visits.unit).times(visits.time), visits.patient.codes
    rows = np.flatnonzero(usable & ~np.isnan(times) & filled(visits.patient))
    rows = rows[np.lexsort((times[rows], patient[rows]))]
    earliest = rows[np.diff(patient[rows], prepend=-1) != 0]
    first = np.full(len(visits.patient.levels), -1)
    first[patient[earliest]] = earliest
    return first[patient]


def at_rows(column: TextColumn, rows: Ints, name: str) -> TextColumn:
    """A column with the values of these rows, and an empty cell for row -1."""
    with_blank = TextColumn.of(name, (*column.levels, ""))
    return with_blank.take(np.where(rows < 0, len(column.levels), column.codes[rows]))


def change_since(values: Floats, first: Ints) -> Floats:
    """Each row's value less that in its row of `first`."""
    return np.where(first < 0, np.nan, values - values[first]).round(_DECIMALS_IN_A_CHANGE)


def number_column(name: str, values: Floats) -> TextColumn:
    """The numbers with all their digits, and an empty cell for NaN."""
    distinct, codes = np.unique(np.where(np.isfinite(values), values + 0.0, np.inf), return_inverse=True)
    texts = ("" if value == np.inf else number_text(value) for value in distinct.tolist())
    return TextColumn(name, tuple(texts), codes.astype(np.int32))


def band_column(name: str, values: Floats, cuts: tuple[float, ...]) -> TextColumn:
    """The band of each number. A value at a cut belongs to the higher band."""
    bands = (*band_names(cuts), "")
    codes = np.where(np.isnan(values), len(bands) - 1, np.searchsorted(cuts, values, side="right"))
    return TextColumn(name, bands, codes.astype(np.int32))
