"""A Course whose rates change with time: the forward equation dP/dt = P Q(t), solved with ∫ P dt in Magnus steps."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.processes.course import LONGEST_WAIT, Course
from core.fitting.processes.long_run import LongRun, at_end_of_life
from core.fitting.processes.timescales import MAGNUS, Trend
from core.fitting.processes.transitions import exponential, exponential_alone, generator
from core.fitting.ragged import places_in_runs
from core.model.basics import Bools, Floats, Ints

_GROWTH_PER_STEP = 0.15  # of a log rate
_STEP_RANGE = (0.5, 2.5)  # years
_SHORT = 0.01  # with no more growth than this, one constant step is as good as two halves
_MOST_MOVES = 1e7  # of one arrow in one step: as good as infinite, and short of overflow
_NEWTON_STEPS = 20
_NEAR = 1e-5  # from this near the share, one more step of Newton's leaves no error to speak of
_CHUNK = 400_000  # array elements


@dataclass(frozen=True, eq=False)
class ChangingCourse(Course):
    """Its batch is of one start age, unless only its rates are asked for."""

    trend: Trend

    @property
    def lifetime(self) -> float:
        return self.trend.end

    def hidden_rates_at(self, times: Floats) -> Floats:
        return np.asarray(self.hidden_rates[:, None] * self.trend.ratios(times))

    def knots(self, times: Floats) -> Floats:
        """The ends of the steps that pass through these times, from 0."""
        trend, last = self.trend, float(times.max())
        ends = np.unique(np.concatenate([[0.0], times, trend.jumps()]))
        ends = ends[ends <= last]
        if not (steepest := float(np.abs(trend.slopes[0]).max())):
            return ends
        longest = float(np.clip(_GROWTH_PER_STEP / steepest, *_STEP_RANGE))
        counts = np.where(ends[:-1] < trend.settled, np.ceil(np.diff(ends) / longest), 1).astype(int)
        within = places_in_runs(counts)
        return np.append(np.repeat(ends[:-1], counts) + within * np.repeat(np.diff(ends) / counts, counts), last)

    def _halves(self, starts: Floats, lengths: Floats) -> list[Floats]:
        """The summed rates [batch, step, arrow] in each half of each step; or in the whole, where that is as good."""
        middles = starts + lengths / 2
        moves = self.hidden_rates_at(middles) * lengths[:, :, None]
        z = self.trend.slopes[:, None] * np.where(middles < self.trend.settled, lengths / 2, 0)[:, :, None]
        halves = MAGNUS if 2 * np.abs(z[0]).max() > _SHORT else MAGNUS.sum(0, keepdims=True)
        weights = (np.maximum(np.polynomial.polynomial.polyval(z, series), 0) for series in halves)
        return [np.minimum(moves * weight, _MOST_MOVES) for weight in weights]

    def pieces(self, times: Floats) -> tuple[Floats, Floats]:
        knots = self.knots(times)
        lengths = np.diff(knots)
        if not self.trend.slopes.any():
            return knots[1:], self.hidden_rates_at((knots[:-1] + lengths / 2)[None])
        halves = np.stack(self._halves(knots[None, :-1], lengths[None]), axis=2)
        count = halves.shape[2]
        ends = knots[1:, None] - lengths[:, None] * np.arange(count)[::-1] / count
        return ends.ravel(), (halves * count / lengths[:, None, None]).reshape(len(halves), ends.size, -1)

    def _exponents(self, starts: Floats, lengths: Floats, keep: Bools | None = None) -> list[Floats]:
        """Q t [batch, step, i, j] for each half of each step. No step passes a jump. Only cells in `keep` are kept."""
        exponents = [generator(self.chain.hidden, moves) for moves in self._halves(starts, lengths)]
        return exponents if keep is None else [exponent * keep for exponent in exponents]

    def _step_chances(self, starts: Floats, lengths: Floats) -> Floats:
        """P over each step [batch, step, i, j]."""
        return reduce(np.matmul, map(exponential_alone, self._exponents(starts, lengths)))

    def _steps(self, starts: Floats, lengths: Floats, force: float, keep: Bools | None) -> tuple[Floats, Floats]:
        """P over each step [batch, step, i, j], and its integral, both discounted."""
        exponents = self._exponents(starts, lengths, keep)
        part, parts = lengths[:, :, None, None] / len(exponents), []
        for matrix in exponents:
            chance, mean = exponential(matrix - force * part * np.eye(matrix.shape[-1]) if force else matrix)
            parts.append((chance, mean * part))
        (chance, years), *second = parts
        for more_chance, more_years in second:
            chance, years = chance @ more_chance, years + chance @ more_years
        return chance, years

    def _solve(
        self, knots: Floats, force: float = 0.0, keep: Bools | None = None, *, integrate: bool = True
    ) -> tuple[Floats, Floats]:
        """P at each knot [batch, knot, i, j], and if asked its integral up to the last, discounted at this force."""
        batch, size = len(self.hidden_rates), len(self.chain.state_of)
        chances, years = np.empty((batch, len(knots), size, size)), np.zeros((batch, size, size))
        chances[:, 0], lengths, count = np.eye(size), np.diff(knots), max(1, _CHUNK // (batch * size**2))
        for low in range(0, len(lengths), count):
            some = slice(low, min(low + count, len(lengths)))
            distinct, kinds = self._distinct(knots[some], lengths[some])
            starts, spans = knots[some][None, distinct], lengths[some][None, distinct]
            if integrate:
                steps, within = self._steps(starts, spans, force, keep)
            else:
                steps = self._step_chances(starts, spans)
            for k, kind in enumerate(kinds.tolist(), low):
                np.matmul(chances[:, k], steps[:, kind], out=chances[:, k + 1])
            if integrate:
                years += (chances[:, some] @ within[:, kinds]).sum(1)
        return np.clip(chances, 0, 1, out=chances), years

    def _distinct(self, starts: Floats, lengths: Floats) -> tuple[Ints, Ints]:
        """One step of each kind, and each step's kind. Where rates only jump, equal steps between jumps are alike."""
        if self.trend.slopes.any():
            return np.arange(len(starts)), np.arange(len(starts))
        between = np.searchsorted(self.trend.jumps(), starts + lengths / 2)
        _, distinct, kinds = np.unique(between + 1j * lengths.round(12), return_index=True, return_inverse=True)
        return distinct, kinds

    @cached_property
    def _solved(self) -> dict[bytes, Floats]:
        return {}

    def _probabilities(self, times: Floats) -> Floats:
        if (key := times.tobytes()) not in self._solved:
            knots = self.knots(times)
            self._solved.clear()
            self._solved[key] = self._solve(knots, integrate=False)[0][:, np.searchsorted(knots, times)]
        return self._solved[key]

    def _years_within(self, horizon: float, discount: float) -> Floats:
        return self._solve(self.knots(np.array([horizon])), float(np.log1p(discount)))[1]

    @cached_property
    def _until_settled(self) -> tuple[Floats, Floats, Floats]:
        knots = self.knots(np.array([self.trend.settled]))
        return knots, *self._solve(knots)

    @cached_property
    def _afterwards(self) -> ConstantCourse | None:
        """The constant rates that follow the last period, where nobody ages."""
        if np.isfinite(self.lifetime):
            return None
        return ConstantCourse(self.chain, self.hidden_rates_at(np.array([[self.trend.settled]]))[:, 0])

    def _long_run(self) -> LongRun:
        knots, chances, years = self._until_settled
        last, ends = chances[:, -1], self.chain.hidden.absorbing
        so_far = at_end_of_life(last, years, knots[-1], ends)
        if self._afterwards is None:
            return so_far
        rest = self._afterwards._long_run()
        later = (last * ~ends) @ (rest.partial_years + knots[-1] * rest.limit)
        return LongRun(last @ rest.limit, years + weighted(last, rest.years), so_far.partial_years + later)

    def _sojourn_times(self) -> Floats:
        same_state = self.chain.state_of[:, None] == self.chain.state_of
        chances, years = self._solve(self.knots(np.array([self.trend.settled])), keep=same_state)
        if self._afterwards is None:
            return np.where(chances[:, -1].sum(2) < 1 - 1e-9, years.sum(2), np.inf)
        return np.asarray(
            years.sum(2) + weighted(chances[:, -1], self._afterwards._sojourn_times()[:, :, None])[..., 0]
        )

    def _time_until(self, states: Bools, share: float) -> Floats:
        """Newton's method within the step in which the share is passed, held inside that step by bisection."""
        knots = self.knots(np.array([self.trend.settled]))
        if self._afterwards is not None and knots[-1] < LONGEST_WAIT:
            knots = np.append(knots, knots[-1] + np.geomspace(1 / 8, LONGEST_WAIT, 27))
        chances = self._solve(knots, integrate=False)[0]
        reached = chances @ states
        passed = reached >= share
        step = np.maximum(passed.argmax(1) - 1, 0)
        rows = np.take_along_axis(chances, step[:, None, :, None], 1)[:, 0, :, None]
        start, low, high = knots[step], np.zeros(step.shape), np.diff(knots)[step]
        before, after = (np.take_along_axis(reached, at[:, None], 1)[:, 0] for at in (step, step + 1))
        length, sought = (
            high * np.clip((share - before) / np.maximum(after - before, 1e-300), 0, 1),
            passed[:, -1] & ~passed[:, 0],
        )
        for _ in range(_NEWTON_STEPS if sought.any() else 0):
            now = rows @ self._step_chances(start, length)
            flow = now @ generator(self.chain.hidden, self.hidden_rates_at(start + length))
            excess, slope = now[:, :, 0] @ states - share, flow[:, :, 0] @ states
            low, high = np.where(excess < 0, length, low), np.where(excess < 0, high, length)
            newton = length - excess / np.maximum(slope, 1e-100)
            length = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
            if np.abs(excess[sought]).max() < _NEAR * share:
                break
        return np.where(passed[:, 0], 0, np.where(passed[:, -1], start + length, np.inf))


def weighted(chances: Floats, values: Floats) -> Floats:
    """`chances @ values`, in which an infinite value counts only if it has a chance."""
    infinite = np.isinf(values)
    return np.where(chances @ infinite > 0, np.inf, chances @ np.where(infinite, 0, values))
