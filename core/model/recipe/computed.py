"""The values of computed columns, for every row of a visit list."""

import numpy as np

from core.model.basics import Bools, Floats, Ints
from core.model.data import TextColumn, VisitList
from core.model.import_recipe import Computed, Formula
from core.model.language.numbers import number_text
from core.model.recipe.labels import band_names, numbers_in
from core.model.recipe.times import Clock, filled

MOST_PLATELETS = 3000  # in 10⁹/L, in anybody
PER_MICROLITRE = "/uL"
# What each unit of a blood test is called, and the factor that converts it to the unit in the formula of FIB-4.
TEST_UNITS = {
    "U/L": ("U/L", 1.0),
    "ukat/L": ("µkat/L", 60.0),
    "10^9/L": ("10⁹ per litre, or thousands per µL", 1.0),
    PER_MICROLITRE: ("Per µL", 0.001),
    "10^4/uL": ("10⁴ per µL", 10.0),
    "lakh/uL": ("Lakhs per µL", 100.0),
}
_DECIMALS_IN_A_CHANGE = 10  # so that 27.3 − 25.3 is 2, and falls on the right side of a cut at 2


def fib_4(age: Floats, ast: Floats, alt: Floats, platelets: Floats) -> Floats:
    """FIB-4 = age × AST / (platelets × √ALT), unrounded.

    Age is in years, AST and ALT in U/L, and platelets in 10⁹/L. The result is NaN wherever one of the four is
    missing, zero or negative.
    """
    usable = (age > 0) & (ast > 0) & (alt > 0) & (platelets > 0)
    with np.errstate(all="ignore"):
        return np.where(usable, age * ast / (platelets * np.sqrt(alt)), np.nan)


def in_usual_unit(values: Floats, unit: str) -> Floats:
    """A blood test's values in U/L or 10⁹/L. `unit` is a key of TEST_UNITS, or "" if they need no converting."""
    if unit == PER_MICROLITRE:  # a file may have changed its unit midway
        return np.where(values > MOST_PLATELETS, values * TEST_UNITS[unit][1], values)
    return values * TEST_UNITS[unit][1] if unit in TEST_UNITS else values


def derived_column(computed: Computed, source: TextColumn, visits: VisitList, kept: Bools) -> TextColumn:
    """A first value, a change or a band. A patient's first visit is the earliest of their rows that is `kept`."""
    if computed.formula is Formula.FIRST:
        return _at_rows(source, _first_visits(visits, kept), computed.name).compact()
    values = numbers_in(source.levels)[source.codes]
    if computed.formula is Formula.CHANGE:
        return number_column(computed.name, _change_since(values, _first_visits(visits, kept)))
    return _band_column(computed.name, values, computed.cuts).compact()


def _first_visits(visits: VisitList, usable: Bools) -> Ints:
    """For each row, the row of its patient's earliest visit among the usable ones; -1 if they have none."""
    times, patient = Clock(visits.unit).times(visits.time), visits.patient.codes
    rows = np.flatnonzero(usable & ~np.isnan(times) & filled(visits.patient))
    rows = rows[np.lexsort((times[rows], patient[rows]))]
    earliest = rows[np.diff(patient[rows], prepend=-1) != 0]
    first = np.full(len(visits.patient.levels), -1)
    first[patient[earliest]] = earliest
    return first[patient]


def _at_rows(column: TextColumn, rows: Ints, name: str) -> TextColumn:
    """A column with the values of these rows, and an empty cell for row -1."""
    with_blank = TextColumn.of(name, (*column.levels, ""))
    return with_blank.take(np.where(rows < 0, len(column.levels), column.codes[rows]))


def _change_since(values: Floats, first: Ints) -> Floats:
    """Each row's value less that in its row of `first`."""
    return np.where(first < 0, np.nan, values - values[first]).round(_DECIMALS_IN_A_CHANGE)


def number_column(name: str, values: Floats) -> TextColumn:
    """The numbers with all their digits, and an empty cell for NaN."""
    distinct, codes = np.unique(np.where(np.isfinite(values), values + 0.0, np.inf), return_inverse=True)
    texts = ("" if value == np.inf else number_text(value) for value in distinct.tolist())
    return TextColumn(name, tuple(texts), codes.astype(np.int32))


def _band_column(name: str, values: Floats, cuts: tuple[float, ...]) -> TextColumn:
    """The band of each number. A value at a cut belongs to the higher band."""
    bands = (*band_names(cuts), "")
    codes = np.where(np.isnan(values), len(bands) - 1, np.searchsorted(cuts, values, side="right"))
    return TextColumn(name, bands, codes.astype(np.int32))
