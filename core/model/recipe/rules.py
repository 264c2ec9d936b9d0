"""Rules for rows: which cells pass a rule, and what remains of a visit list after each rule."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.model.basics import Bools, Floats
from core.model.data import TextColumn, VisitList
from core.model.recipe.columns import levels_among
from core.model.recipe.recipe import Comparison
from core.model.recipe.times import filled

_OPERATORS = {
    Comparison.LESS: operator.lt,
    Comparison.AT_MOST: operator.le,
    Comparison.GREATER: operator.gt,
    Comparison.AT_LEAST: operator.ge,
}


@dataclass(frozen=True)
class Remaining:
    """How much of a visit list is left after one rule, and all the rules before it."""

    rule: str  # in words, such as "IQR/median ≤ 30"
    rows: int
    patients: int


def rows_among(column: TextColumn, values: tuple[str, ...]) -> Bools:
    """Which rows hold one of these values, whatever its case, and with 1 the same as 1.0."""
    return levels_among(column.levels, values)[column.codes]


def rows_in_range(values: Floats, comparison: Comparison, limit: float) -> Bools:
    """Which rows pass a rule with <, ≤, > or ≥. A row with no value (NaN) passes."""
    return np.asarray(_OPERATORS[comparison](values, limit) | np.isnan(values))


def remaining_after_rules(visits: VisitList) -> Iterator[Remaining]:
    """The rows and the patients that remain after each rule, in the order in which the rules were given."""
    kept, named = np.ones(len(visits.patient), dtype=bool), filled(visits.patient)
    for dropped in visits.dropped:
        kept[list(dropped.rows)] = False
        yield Remaining(dropped.rule, int(kept.sum()), len(np.unique(visits.patient.codes[kept & named])))
