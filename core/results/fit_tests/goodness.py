"""The tests of fit as numbers. They depend on the fit alone, so they are worked out once for each."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from core.fitting.diagnostics.comparisons import (
    ChiSquare,
    Suggestion,
    most_helpful_arrow,
    tables_apart,
    without_factors,
)
from core.fitting.diagnostics.follow_up import FollowUp, follow_up
from core.fitting.diagnostics.pearson import PearsonTable, residuals
from core.fitting.diagnostics.prediction import predict
from core.fitting.fit import Fit
from core.model.basics import Bools, Floats, Progress
from core.model.study import Method

if TYPE_CHECKING:
    from core.fitting.diagnostics.adjusted import AdjustedTest

SMALLEST_P = 1e-300
_MOST_EXCESS = 0.5  # for each degree of freedom


def p_value(test: ChiSquare) -> float | None:
    """The upper tail of χ², a finite sum for whole degrees of freedom (Abramowitz and Stegun 26.4.4 and 26.4.5).

    Loading scipy for this one function would slow every start.
    """
    if test.df <= 0:
        return None
    half, odd = max(test.statistic / 2, 1e-300), test.df % 2
    orders = (k + odd / 2 for k in range(test.df // 2))
    terms = (math.exp(order * math.log(half) - half - math.lgamma(order + 1)) for order in orders)
    return min(max((math.erfc(math.sqrt(half)) if odd else 0) + math.fsum(terms), SMALLEST_P), 1.0)


def independence(counts: Floats) -> ChiSquare:
    """The ordinary test of a contingency table, without its empty rows and columns."""
    counts = counts[counts.any(1)][:, counts.any(0)]
    expected = np.outer(counts.sum(1), counts.sum(0)) / counts.sum()
    return ChiSquare(float((residuals(counts, expected) ** 2).sum()), (counts.shape[0] - 1) * (counts.shape[1] - 1))


@dataclass(frozen=True, eq=False)
class Goodness:
    moves: PearsonTable
    observed: Floats  # [table, from, to]
    expected: Floats
    possible: Bools
    pearson: ChiSquare
    pearson_p: float | None  # only where the χ² distribution holds
    adjusted: "AdjustedTest | None"  # where it does not
    same_rates: ChiSquare | None
    factors: ChiSquare | None
    suggestion: Suggestion | None
    follow_up: FollowUp | None

    @cached_property
    def residuals(self) -> Floats:
        return residuals(self.observed, self.expected)

    @cached_property
    def impossible(self) -> Bools:
        """The cells with people in them where none can be."""
        return np.asarray((self.observed > 0) & (self.expected < 1e-100))

    @property
    def testable(self) -> bool:
        """By the bootstrap, which draws each move afresh, apart from the patient's other moves and their times."""
        return self.pearson.df > 0 and self.moves.process.is_homogeneous


def _follows_chi_square(moves: PearsonTable, expected: Floats, df: int) -> bool:
    """By Cochran's rule, or if small expected counts add little, about Σ 1 / E, to the statistic's variance of 2 df."""
    if not (moves.by_gap and moves.complete) or moves.process.is_hidden:
        return False
    ample = (expected < 5).mean() <= 0.2 and expected.min() >= 1
    return bool(ample or (1 / np.maximum(expected, 1e-100)).sum() <= _MOST_EXCESS * df)


def goodness(fit: Fit, known_tables: dict[object, float], progress: Progress) -> Goodness | None:
    """None if there are no data."""
    if not len(fit.observations.gap):
        return None
    curves = follow_up(fit, progress) if fit.observations.by_patient else None
    fit = fit.for_tests
    moves = PearsonTable(fit.process, fit.observations)
    predicted = predict(fit.process, fit.observations, fit.parameters[None], progress)[0]
    observed, expected, possible = moves.observed, moves.expected(predicted), moves.possible_cells()
    # Tables that pool the groups spend no degrees of freedom on the risk factors.
    effects = fit.design.rank if moves.by_gap and fit.design.terms else 0
    estimated = fit.estimated - len(fit.design.term_of) + effects
    df = int(possible.sum() - possible.any(2).sum()) - estimated
    pearson, pearson_p, adjusted = ChiSquare(float((residuals(observed, expected) ** 2).sum()), df), None, None
    # Under the prior, a rate uses up only part of a degree of freedom, which the adjusted test allows for.
    if not fit.posterior and _follows_chi_square(moves, expected[possible], df):
        pearson_p = p_value(pearson)
    elif fit.method is not Method.ATTIA and fit.converged and fit.log_likelihood is not None:
        from core.fitting.diagnostics.adjusted import adjusted_test

        adjusted = adjusted_test(fit, moves, predicted, progress)
    return Goodness(
        moves,
        observed,
        expected,
        possible,
        pearson,
        pearson_p,
        adjusted,
        tables_apart(fit, known_tables, progress),
        without_factors(fit, progress) if fit.design.terms else None,
        most_helpful_arrow(fit, progress),
        curves,
    )
