"""Where the chain ends up and how long it takes, for a batch of rate vectors [batch, arrow]."""

from dataclasses import dataclass

import numpy as np

from core.fitting.processes.transitions import generator
from core.model.basics import Bools, Floats
from core.model.states import Model, closure


@dataclass(frozen=True, eq=False)
class LongRun:
    """Each is [batch, from, to]."""

    limit: Floats  # P(t) as t → ∞
    years: Floats  # expected in all; inf in a state that is never left for good
    partial_years: Floats  # E[time of arrival × 1{ends in this absorbing state}]: the paper's B⁻¹Z


def at_end_of_life(last: Floats, years: Floats, lifetime: float, ends: Bools) -> LongRun:
    """Where results stop at a `lifetime`: from the chances then, and the years until then. `ends` are never left."""
    partial_years = np.where(ends, np.maximum(lifetime * last - years, 0), 0)
    return LongRun(last, np.where(ends & (last > 0), np.inf, years), partial_years)


def _years_inside(rates: Floats, leaving: Floats) -> Floats:
    """(−Q)⁻¹ within a set of states, from the rates between them and the rate of leaving the set from each.

    Each pivot is a sum of rates, not a difference (Grassmann, Taksar and Heyman 1985), so stiff models stay accurate.
    """
    rates, leaving, size = rates.copy(), leaving.copy(), leaving.shape[1]
    years, pivots = np.tile(np.eye(size), (len(rates), 1, 1)), np.empty_like(leaving)
    for k in range(size):
        later = slice(k + 1, size)
        pivots[:, k] = leaving[:, k] + rates[:, k, later].sum(1)
        share = rates[:, later, k] / pivots[:, k, None]
        rates[:, later, later] += share[:, :, None] * rates[:, None, k, later]
        years[:, later] += share[:, :, None] * years[:, None, k]
        leaving[:, later] += share * leaving[:, k, None]
    for k in reversed(range(size)):
        years[:, k] = (years[:, k] + (rates[:, k, k + 1 :, None] * years[:, k + 1 :]).sum(1)) / pivots[:, k, None]
    return years


def _balance(rates: Floats) -> Floats:
    """The stationary shares of states that all lead to each other, from the time in each between visits to the last."""
    between = (rates[:, -1:, :-1] @ _years_inside(rates[:, :-1, :-1], rates[:, :-1, -1]))[:, 0]
    shares = np.hstack([between, np.ones((len(rates), 1))])
    return np.asarray(shares / shares.sum(1, keepdims=True))


def _with_same_arrows(rates: Floats, reach: Bools) -> tuple[Floats, Floats, Floats]:
    recurrent = (reach <= reach.T).all(1)
    transient = np.flatnonzero(~recurrent)
    years, stationary = np.zeros_like(rates), np.zeros_like(rates)
    years[:, transient[:, None], transient] = _years_inside(
        rates[:, transient[:, None], transient], rates[:, transient][:, :, recurrent].sum(2)
    )
    for members in {tuple(np.flatnonzero(row)) for row in reach[recurrent]}:
        group = np.array(members)
        shares = _balance(rates[:, group[:, None], group])[:, None] if len(group) > 1 else 1
        stationary[:, group[:, None], group] = shares
    limit = np.minimum(stationary + years @ rates @ stationary, 1)
    return limit, np.where(reach & recurrent, np.inf, years), years @ limit


def long_run(model: Model, rates: Floats) -> LongRun:
    """A rate of zero takes its arrow away, which can change the states in which people end."""
    matrix = np.maximum(generator(model, rates), 0)
    parts = np.empty((3, *matrix.shape))
    present = rates > 1e-100
    patterns, which = np.unique(np.packbits(present, axis=1), axis=0, return_inverse=True)
    for pattern in range(len(patterns)):
        rows = np.flatnonzero(which.ravel() == pattern)
        direct = matrix[rows[0]] > 1e-100
        parts[:, rows] = _with_same_arrows(matrix[rows] * direct, closure(direct))
    return LongRun(*parts)
