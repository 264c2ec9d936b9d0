"""Keeps the computed columns in step with the columns that they are made from.

A platelet count that is corrected in the Data panel, or a value that is marked as missing, must reach FIB-4 too.
"""

from dataclasses import replace

import numpy as np

from core.model.basics import Floats
from core.model.data import FactorCoding, TextColumn, VisitList
from core.model.import_recipe import Computed, Formula, Recipe
from core.model.language.text import folded
from core.model.recipe import computed as formulas
from core.model.recipe.columns import without_values
from core.model.recipe.labels import numbers_in
from core.model.study import Study
from core.model.visits.ages import ages_at_visits


def recomputed(before: Study, after: Study) -> Study:
    """The edited study, with each computed cell worked out again if the edit changed what it is made from.

    Other cells stay as they are, so a computed value that the user has typed over is kept. So are the rows that the
    rules dropped at the import.
    """
    old, visits, recipe = before.data, after.data, after.recipe
    if not (recipe.computed and isinstance(old, VisitList) and isinstance(visits, VisitList)):
        return after
    if old is visits or recipe != before.recipe or old.file_rows != visits.file_rows:
        return after
    for computed in recipe.computed:
        was, now = _values(computed, old, recipe), _values(computed, visits, recipe)
        if was is not None and now is not None and was != now:
            visits = _with_changes(visits, was, now)
    return after if visits is after.data else replace(after, data=visits)


def _values(computed: Computed, visits: VisitList, recipe: Recipe) -> TextColumn | None:
    """None if the study does not hold the columns that it is made from."""
    if computed.formula is Formula.FIB_4:
        return _fib_4(computed.name, visits, recipe)
    inner = recipe.find_computed(computed.column)
    source = _source(inner.name if inner else computed.column, visits)
    kept = np.ones(len(visits.patient), dtype=bool)
    kept[[*visits.dropped_rows, *visits.left_out]] = False
    return None if source is None else formulas.derived_column(computed, source, visits, kept)


def _fib_4(name: str, visits: VisitList, recipe: Recipe) -> TextColumn | None:
    ages = _source(recipe.answers["fib_4_age"], visits) if "fib_4_age" in recipe.answers else visits.births
    tests: list[Floats] = []
    for key in ("ast", "alt", "platelets"):
        if (column := _source(recipe.answers.get(key, ""), visits)) is not None:
            unit = recipe.answers.get(f"test_unit:{column.name}", "")
            tests.append(formulas.in_usual_unit(numbers_in(column.levels)[column.codes], unit))
    if ages is None or len(tests) < 3:
        return None
    return formulas.number_column(name, formulas.fib_4(ages_at_visits(visits, ages), *tests))


def _source(name: str, visits: VisitList) -> TextColumn | None:
    for column in (*visits.factors, visits.state):
        if folded(column.name) == folded(name):
            return without_values(column, visits.codings.get(column.name, FactorCoding()).missing)
    return None


def _with_changes(visits: VisitList, was: TextColumn, now: TextColumn) -> VisitList:
    def changed(column: TextColumn, skipped: set[int]) -> TextColumn:
        if column.name != now.name:
            return column
        cells = enumerate(zip(column.values(), was.values(), now.values(), strict=True))
        values = (cell if old == new or row in skipped else new for row, (cell, old, new) in cells)
        return TextColumn.of(column.name, values)

    factors = tuple(changed(column, set()) for column in visits.factors)
    return replace(visits, state=changed(visits.state, set(visits.dropped_rows)), factors=factors)
