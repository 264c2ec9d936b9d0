"""A stand-in for the log-likelihood of a long visit list, whose cost does not grow with the data.

A quadratic in the log rates will not do. The likelihood of a rare move is far from quadratic, and with misreading the
posterior lies along a curved ridge, on which more misreading makes up for less movement. So the stand-in has two parts.

1. With misreading, a small table keeps the shape of that ridge. It counts each reading by the one or two readings
   before it, as if everybody had the mean rates, and every gap had the mean length of the short gaps or of the long.
2. A remainder adds what the table leaves out, such as risk factors and the exact gaps. It is chosen so that the sum has
   the true slope and information at the posterior mode. It is written in terms of what the data measure directly: for
   each arrow, the odds of *seeing* that move. In those terms it has the form of a Poisson likelihood, which is exact
   for an arrow that nobody took.
"""

from dataclasses import dataclass

import numpy as np

from core.fitting.likelihood.base import TINY
from core.fitting.likelihood.tables import exponentials
from core.fitting.optimisation.maximum import Maximum
from core.fitting.posterior.mode import PosteriorProblem
from core.fitting.processes.process import Block, Covariates, Process
from core.fitting.processes.transitions import generator
from core.model.basics import Floats, Ints
from core.model.observations import Observations

_TYPICAL_MOMENTS = 12
_RARE_AT_ENTRY = 1e-3  # the share of a true state that no first reading can hide, so that its reading has a meaning
_FEW = 5
_STEP = 1e-4
_BATCH_ELEMENTS = 140_000


def _typical_covariates(process: Process, data: Observations) -> Covariates:
    """Those at a few moments that are spread evenly through all the time at risk."""
    order = np.lexsort((data.gap if data.age is None else data.age, process.design.pattern))
    time_at_risk = np.cumsum((data.weight * data.gap)[order])
    shares = (np.arange(_TYPICAL_MOMENTS) + 0.5) / _TYPICAL_MOMENTS
    gaps = order[np.searchsorted(time_at_risk, shares * time_at_risk[-1])]
    return process.during(data, gaps, data.gap[gaps] / 2)


def _short_or_long(data: Observations) -> Ints:
    """0 for a gap that is no longer than the mean, and 1 for the rest; all 0 if the gaps are much alike."""
    is_long = data.gap > np.average(data.gap, weights=data.weight)
    if np.ptp(data.gap) < 0.1 * data.gap.max():
        is_long[:] = False
    return np.asarray(is_long, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class _Seen:
    """What some points of the posterior imply for the data."""

    log_chances: Floats  # [batch, cell of the table]
    measures: Floats  # [batch, parameter]: the coordinates of the remainder


class _ReadingTable:
    """The counts of each reading, by the length of its gap and by its context.

    The first contexts are the states, for a reading that follows a history's first. There is one more for each pair of
    readings in a row that was seen. If no stage can be misread, the table is empty.
    """

    def __init__(self, problem: PosteriorProblem) -> None:
        self._problem = problem
        process, data = problem.process, problem.observations
        size = len(process.model.states)
        self._covariates = _typical_covariates(process, data)
        self._mean_gap = float(np.average(data.gap, weights=data.weight))
        length_of = _short_or_long(data)
        self._lengths = np.bincount(length_of, data.weight * data.gap) / np.bincount(length_of, data.weight)

        undated = np.append(~process.dated, np.zeros(len(data.sets) - size, bool))
        counted = undated[data.start] & (data.end < size) & process.readings.fallible
        before = np.roll(data.start, 1).astype(np.intp)
        has_pair = counted & ~data.begins_history() & undated[before]
        pairs, pair_of = np.unique(before[has_pair] * size + data.start[has_pair], return_inverse=True)
        self._earlier, self._later = np.divmod(pairs, size)
        context = data.start.astype(np.intp)
        context[has_pair] = size + pair_of
        cell = (length_of * (size + len(pairs)) + context) * size + data.end
        counts = np.bincount(cell[counted], data.weight[counted])
        self._cells: Ints = np.flatnonzero(counts)
        self._counts: Floats = counts[self._cells].astype(float)
        self._context_totals: Floats = np.bincount(self._cells // size, self._counts)[self._cells // size]
        self.batch = max(1, _BATCH_ELEMENTS // (len(self._lengths) * (size + len(pairs)) * size))

    def smoothed_counts(self, at_mode: _Seen) -> Floats:
        """Each cell's expected count at the mode, unless few were seen in it, since a rare move's count sets its tail.

        The table is too coarse to fit the large counts. Their misfit would add a slope that the remainder cancels only
        near the mode.
        """
        expected = self._context_totals * np.exp(at_mode.log_chances[0])
        return np.asarray(np.where(self._counts > _FEW, expected, np.minimum(self._counts, expected + 1)))

    def _given_first_reading(self, parameters: Floats, emission: Floats) -> Floats:
        """[batch, reading, true state]."""
        readings = self._problem.process.readings
        if not len(readings.entry_states):
            return np.broadcast_to(np.eye(emission.shape[1]), emission.shape)
        shares = readings.entry_shares(self._problem.process.block(parameters, Block.ENTRY))
        return _normalised(emission.swapaxes(1, 2) * np.where(shares > 0, shares, _RARE_AT_ENTRY)[:, None])

    def seen(self, points: Floats) -> _Seen:
        process, parameters = self._problem.process, self._problem.parameters(points)
        chain, size = process.chain, len(process.model.states)
        rates = process.base_rates(parameters)
        if process.design.terms:
            rates = rates * process.multipliers(parameters, self._covariates).mean(2)
        # A gap ends at a dated event, so nobody leaves a dated state within it.
        from_undated = ~process.dated[chain.state_of[chain.hidden.sources]]
        matrices = generator(chain.hidden, (rates * from_undated)[:, None] * self._lengths[:, None])
        transitions = exponentials(matrices.reshape(-1, *matrices.shape[2:])).reshape(matrices.shape)
        emission = process.readings.chances(process.block(parameters, Block.MISREADING))
        hidden_emission = emission[:, chain.state_of]

        # In each context, the chance of each hidden state at the start of the gap.
        at_first = self._given_first_reading(parameters, emission)
        at_second = at_first @ ((transitions[:, 0, :size] + transitions[:, -1, :size]) / 2)
        in_context = np.zeros((len(points), size + len(self._later), len(chain.state_of)))
        in_context[:, :size, :size] = at_first
        in_context[:, size:] = _normalised(at_second[:, self._earlier] * hidden_emission.swapaxes(1, 2)[:, self._later])

        chances = in_context[:, None] @ (transitions @ hidden_emission[:, None])
        log_chances = np.log(np.maximum(chances.reshape(len(points), -1)[:, self._cells], TINY))
        measures = self._measures(points, rates * self._mean_gap, at_second @ hidden_emission, at_first @ emission)
        return _Seen(log_chances, measures)

    def _measures(self, points: Floats, moves: Floats, chances: Floats, chances_at_once: Floats) -> Floats:
        """The points, with each rate and each effect replaced by what the data show of it.

        A rate becomes the log odds of reading its move against reading no change. An effect is scaled down by the share
        of such readings that are real moves. Out of a dated state or a phase, the rate itself serves.
        """
        process, chain = self._problem.process, self._problem.process.chain
        sources, targets = chain.state_of[chain.hidden.sources], chain.state_of[chain.hidden.targets]
        by_reading = ~process.dated[sources] & ~np.isin(sources, chain.phased)
        odds = np.where(by_reading, chances[:, sources, targets] / (chances[:, sources, sources] + TINY), moves)
        apparent = moves + by_reading * chances_at_once[:, sources, targets]
        measures = points.copy()
        process.block(measures, Block.RATES)[...] = np.log(odds @ process.rate_map.matrix.T + TINY)
        process.block(measures, Block.EFFECTS)[...] *= moves @ process.acts.T / (apparent @ process.acts.T + TINY)
        return measures


def _normalised(rows: Floats) -> Floats:
    return np.asarray(rows / (rows @ np.ones(rows.shape[-1]) + TINY)[..., None])


def _never_negative(information: Floats, covariance: Floats) -> Floats:
    """The nearest matrix with no negative eigenvalue, on the scale of the covariance."""
    root = np.linalg.cholesky(covariance)
    sizes, axes = np.linalg.eigh(root.T @ information @ root)
    axes = np.linalg.solve(root.T, axes)
    return np.asarray((axes * np.maximum(sizes, 0)) @ axes.T)


class Approximation:
    """The stand-in for one problem's log-likelihood, matched to it at the posterior mode."""

    def __init__(self, problem: PosteriorProblem, mode: Maximum) -> None:
        self._table = table = _ReadingTable(problem)
        self._at_mode = table.seen(mode.x[None])
        self._counts = table.smoothed_counts(self._at_mode)
        self._is_count = problem.process.joined({Block.RATES: 1, Block.MISREADING: 1}) > 0

        # The true slope and information at the mode, less those of the table, are the remainder's.
        up, down = (table.seen(mode.x + side * _STEP * np.eye(problem.size)) for side in (1, -1))
        cell_scores = (up.log_chances - down.log_chances) / (2 * _STEP)
        slope, information = problem.likelihood_slope_and_information(mode.x)
        slope = slope - cell_scores @ self._counts
        information = _never_negative(information - (cell_scores * self._counts) @ cell_scores.T, mode.covariance)
        to_measures = np.linalg.pinv((up.measures - down.measures) / (2 * _STEP))
        self._slope = to_measures @ slope
        self._information = to_measures @ information @ to_measures.T

    def log_likelihood(self, points: Floats) -> Floats:
        """[batch], less its value at the mode."""
        step = self._table.batch
        return np.concatenate([self._log_likelihood(points[low : low + step]) for low in range(0, len(points), step)])

    def _log_likelihood(self, points: Floats) -> Floats:
        """If a Poisson count's mean is multiplied by r, its log-likelihood changes by s (r − 1) − n (r − 1 − log r).

        There s is its slope and n its information. The second term is n/2 times the square of a signed root. A slope
        that is positive takes log r in place of r − 1, or else a rate with no information could gain without end.
        """
        seen = self._table.seen(points)
        of_table = (seen.log_chances - self._at_mode.log_chances) @ self._counts
        change = seen.measures - self._at_mode.measures
        growth = np.where(self._is_count, np.expm1(change), change)
        root = np.where(self._is_count, np.copysign(np.sqrt(2 * np.abs(growth - change)), change), change)
        of_slope = np.where(self._slope > 0, change, growth) @ self._slope
        return np.asarray(of_table + of_slope - np.einsum("bi,bi->b", root @ self._information, root) / 2)
