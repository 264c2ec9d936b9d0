"""A χ² test that allows for unequal gaps, hidden states, dated events and nearly empty cells.

Each reading less its chance, given all that came before, is a martingale; so is each dated event less its cumulative
hazard. Summed into cells, they are near to normal with a covariance V that follows from those chances. Estimation takes
D C Dᵀ from it, where D is the slope of the expected counts and C the parameters' covariance, so the statistic is a
weighted sum of χ² variables (Titman, Lifetime Data Analysis 2009). No cell's divisor is below 5: one chance move into a
nearly empty cell would otherwise outweigh the whole table.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.fitting.diagnostics.pearson import PearsonTable
from core.fitting.diagnostics.prediction import predict
from core.fitting.fit import Fit
from core.model.basics import Bools, Floats, Ints, Progress

LEAST_DIVISOR = 5.0

_LEAST_DF = 1.0  # with less left to test, the level is not held
_MOST_CELLS = 600
_SAMPLED_GAPS = 1000
_STEP = 1e-5  # standard errors
_PERIODS = 3


@dataclass(frozen=True)
class EventCell:
    state: int  # at the start of the gap
    period: int  # the third of all gaps, by their time since the first visit
    observed: int
    expected: float


@dataclass(frozen=True)
class AdjustedTest:
    statistic: float
    df: float  # the statistic's mean if the model is true
    p_value: float | None
    worst_events: EventCell | None  # if no cell of the table of moves fits worse


def weighted_chi_square_tail(statistic: float, weights: Floats) -> float:
    """P(Σ w χ²₁ > statistic), by the saddlepoint approximation (Kuonen, Biometrika 1999)."""
    x, weights = max(statistic / weights.max(), 1e-9), weights / weights.max()
    low, high = -len(weights) / x, 0.5
    for _ in range(70):
        middle = (low + high) / 2
        low, high = (middle, high) if (weights / (1 - 2 * middle * weights)).sum() < x else (low, middle)
    point = low if abs(low) > 1e-4 else 1e-4  # the formula is 0/0 at the mean
    shrunk = weights / (1 - 2 * point * weights)
    w = math.copysign(math.sqrt(2 * point * shrunk.sum() + np.log1p(-2 * point * weights).sum()), point)
    v = point * math.sqrt(2 * (shrunk**2).sum())
    return math.erfc((w + math.log(v / w) / w) / math.sqrt(2)) / 2


@dataclass(frozen=True, eq=False)
class _PearsonCells:
    """Where each gap is counted. The cells are those of the table of moves, and then those of the dated events."""

    row: Ints  # its table and first state; −1 if its last reading is not in the table
    possible: Bools  # [gap, state]
    stratum: Ints  # its first state and period of follow-up; −1 if events are not counted
    weight: Floats
    undated: Bools  # the states that can be read with no dated event first
    rows: int
    strata: int

    @classmethod
    def of(cls, moves: PearsonTable) -> "_PearsonCells":
        data, size = moves.observations, len(moves.model.states)
        row, stratum = np.full((2, len(data.gap)), -1)
        tables = min(len(moves.bands), max(1, _MOST_CELLS // size**2))
        table = moves.table_of[moves.row_of] * tables // max(len(moves.bands), 1)
        row[moves.entries] = table * size + data.start[moves.entries]
        ends = moves.dated & moves.model.absorbing
        entering = ~data.exact & (data.start != data.end)
        # An end that was only found later has no hazard to set against it.
        timed = bool(data.exact.any()) and not (data.sets[np.unique(data.end[entering])] & ends).any()
        if timed:
            # Unlike the gap's length, which an event cuts short, its place in the follow-up is known at its start.
            cuts = np.quantile(data.elapsed, np.arange(1, _PERIODS) / _PERIODS)
            at_risk = np.isin(data.start, np.flatnonzero(~moves.model.absorbing))
            stratum = np.where(at_risk, np.searchsorted(cuts, data.elapsed) * size + data.start, -1)
        possible = moves.next_readings[np.minimum(data.start, size - 1)]
        return cls(row, possible, stratum, data.weight, ~ends, tables * size, _PERIODS * size if timed else 0)

    def take(self, gaps: Ints) -> "_PearsonCells":
        row, stratum = self.row[gaps], self.stratum[gaps]
        return replace(self, row=row, possible=self.possible[gaps], stratum=stratum, weight=self.weight[gaps])

    def chances(self, predicted: Floats) -> Floats:
        """Of each reading, given that no dated event came first."""
        chance = predicted * self.possible
        return np.asarray(chance / np.maximum(chance @ np.ones(len(self.undated)), 1e-300)[:, None])

    def add_up(self, readings: Floats, events: Floats) -> Floats:
        moves = [np.bincount(self.row + 1, self.weight * state, self.rows + 1)[1:] for state in readings.T]
        return np.append(np.transpose(moves), np.bincount(self.stratum + 1, self.weight * events, self.strata + 1)[1:])

    def expected(self, predicted: Floats) -> Floats:
        return self.add_up(self.chances(predicted), -np.log(np.maximum(predicted @ self.undated, 1e-300)))

    def covariance(self, predicted: Floats, expected: Floats) -> Floats:
        covariance, size, order = np.diag(expected), len(self.undated), np.argsort(self.row, kind="stable")
        scaled = self.chances(predicted) * np.sqrt(self.weight)[:, None]
        for row, gaps in enumerate(np.split(order, np.searchsorted(self.row[order], range(self.rows)))[1:]):
            own, chances = slice(row * size, (row + 1) * size), scaled[gaps]
            covariance[own, own] -= chances.T @ chances
        return covariance


def _slopes(fit: Fit, covariance: Floats, cells: _PearsonCells, expected: Floats, progress: Progress) -> Floats:
    """[direction, cell]: the change in the expected counts with one standard error along each principal direction.

    In a long list, an even sample of the patients gives each cell's relative change.
    """
    data, spread = fit.observations, np.sqrt(np.maximum(covariance.diagonal(), 1e-200))
    sizes, axes = np.linalg.eigh(covariance / np.outer(spread, spread))
    directions = (axes * np.sqrt(np.maximum(sizes, 0)) * spread[:, None]).T[sizes > 1e-12]
    every = 1 + len(data.gap) // _SAMPLED_GAPS if data.by_patient else 1
    gaps = np.flatnonzero((np.cumsum(data.begins_history()) - 1) % every == 0)
    sample, cells = replace(data, factors={}).take(gaps), cells.take(gaps)
    points = fit.parameters + _STEP * np.vstack([np.zeros(len(spread)), directions])
    predicted = predict(fit.process.for_gaps(gaps), sample, points, progress)
    here, *moved = map(cells.expected, predicted)
    change = np.reshape(moved, (-1, len(here))) - here
    return np.asarray(change / _STEP * np.divide(expected, here, out=np.zeros(len(here)), where=here > 1e-100))


def adjusted_test(fit: Fit, moves: PearsonTable, predicted: Floats, progress: Progress) -> AdjustedTest:
    """For entered rates, or a maximum. `predicted` [gap, state] is the chance of each reading at each gap's end."""
    data, cells = fit.observations, _PearsonCells.of(moves)
    observed = cells.add_up(data.end[:, None] == np.arange(len(fit.model.states)), data.exact.astype(float))
    expected = cells.expected(predicted)
    covariance, divisor = cells.covariance(predicted, expected), np.maximum(expected, LEAST_DIVISOR)
    if fit.maximum and fit.covariance is not None:
        slopes = _slopes(fit, fit.covariance, cells, expected, progress)
        covariance -= slopes.T @ slopes
    used = np.flatnonzero(expected > 1e-6)
    weights = np.linalg.eigvalsh(covariance[np.ix_(used, used)] / np.sqrt(np.outer(divisor[used], divisor[used])))
    weights, terms = weights[weights > 1e-6], (observed - expected) ** 2 / divisor
    p = weighted_chi_square_tail(terms.sum(), weights) if weights.sum() >= _LEAST_DF else None
    worst, events = int(terms.argmax()), None
    if (stratum := worst - len(terms) + cells.strata) >= 0:
        period, state = divmod(stratum, len(fit.model.states))
        events = EventCell(state, period, round(observed[worst]), float(expected[worst]))
    return AdjustedTest(float(terms.sum()), float(weights.sum()), p, events)
