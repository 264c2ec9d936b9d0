"""Rules for rows: which cells pass a rule."""

import operator

import numpy as np

from core.model.basics import Bools, Floats
from core.model.data import TextColumn
from core.model.import_recipe import Comparison
from core.model.recipe.columns import levels_among

_OPERATORS = {
    Comparison.LESS: operator.lt,
    Comparison.AT_MOST: operator.le,
    Comparison.GREATER: operator.gt,
    Comparison.AT_LEAST: operator.ge,
}


def rows_among(column: TextColumn, values: tuple[str, ...]) -> Bools:
    """Which rows hold one of these values, whatever its case, and with 1 the same as 1.0."""
    return levels_among(column.levels, values)[column.codes]


def rows_in_range(values: Floats, comparison: Comparison, limit: float) -> Bools:
    """Which rows pass a rule with <, ≤, > or ≥. A row with no value (NaN) passes."""
    return np.asarray(_OPERATORS[comparison](values, limit) | np.isnan(values))
