"""The Course of someone whose bands are sums of hidden levels. Its answers are about true bands."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from core.fitting.processes.changing_course import ChangingCourse, weighted
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.processes.course import LONGEST_WAIT, Course
from core.fitting.processes.long_run import LongRun, at_end_of_life
from core.fitting.processes.measurement import Shape
from core.fitting.processes.measurement_ageing import follow_levels
from core.fitting.processes.measurement_chain import LevelChain
from core.fitting.processes.measurement_noise import bands_read
from core.model.basics import Bools, Floats, Ints

_SMALLEST_MULTIPLIER = 1e-4  # a smaller one is solved for as this, and then applied to the step across its cut
_LONGEST_SHIFT = 1.5  # of a log rate, in one step of Newton's method
_MOST_NEWTON_STEPS = 30
_REMEMBERED = 4  # sets of times
_NUDGE = 1e-6
_WAITS = np.unique(np.outer(2.0 ** np.arange(-2, 10), np.linspace(1, 2, 9)))  # years


@dataclass(frozen=True, eq=False)
class LevelCourse(Course):
    """People are spread within their band as they were at entry.

    How often a wandering value touches a cut depends on the grid. So a band, unlike any other state, counts as reached
    only while someone is in it, and it has no mean stay.
    """

    chain: LevelChain
    bands: Course  # on the chain that this one refines; its rates between bands mean nothing here
    shape: Shape
    shares: Floats  # [batch, level], at entry
    _solved: dict[bytes, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def refining(cls, chain: LevelChain, bands: Course, shape: Shape) -> "LevelCourse":
        """`bands` has the person's rates on the chain that `chain` refines, and the `shape` is their own too."""
        levels = chain.levels
        rates = bands.hidden_rates[:, chain.origin]
        rates[:, chain.steps] = levels.step_rates(shape, rates[:, chain.steps[0]], rates[:, chain.steps[1]])
        return cls(chain, rates, bands, shape, levels.entry_shares(shape.log_density, shape.tilts.sum(1)))

    @cached_property
    def by_level(self) -> Course:
        """The same Course, with each level as a state of its own."""
        chain = self.chain
        if not isinstance(self.bands, ChangingCourse):
            return ConstantCourse(chain.plain, self.hidden_rates)
        trend = self.bands.trend
        refined = replace(
            trend,
            slopes=chain.refined_logs(trend.slopes),
            period_ratios=np.exp(chain.refined_logs(np.log(trend.period_ratios))),
            background=None if trend.background is None else trend.background[chain.origin],
        )
        return ChangingCourse(chain.plain, self.hidden_rates, refined)

    @property
    def step_rates(self) -> Floats:
        """[batch, step], at time 0."""
        return self.hidden_rates[:, self.chain.steps]

    @cached_property
    def entry(self) -> Floats:
        chain, levels = self.chain, self.chain.levels
        entry = np.zeros((len(self.shares), len(self.model.states), len(chain.state_of)))
        entry[:, levels.states, : levels.count] = levels.within_bands(self.shares)
        early = np.flatnonzero(chain.others < len(self.model.states))
        entry[:, chain.others[early], levels.count + early] = 1
        return entry

    @cached_property
    def reported(self) -> Floats:
        """[batch, hidden state, state]: the chance that a visit finds each state."""
        levels = self.chain.levels
        reported = np.tile(self.chain.membership, (len(self.shares), 1, 1))
        reported[:, : levels.count, levels.states] = bands_read(levels, self.shape)
        return reported

    @property
    def lifetime(self) -> float:
        return self.by_level.lifetime

    def hidden_rates_at(self, times: Floats) -> Floats:
        return self.by_level.hidden_rates_at(times)

    def pieces(self, times: Floats) -> tuple[Floats, Floats]:
        return self.by_level.pieces(times)

    @cached_property
    def rates(self) -> Floats:
        """Between bands, they are those of the plain model that gives the same chances after five years."""
        rates = self.bands.rates.copy()
        rates[:, self.chain.between_bands] = self.chain.levels.band_rates(self.step_rates, self.shares)
        return rates

    def scaled(self, multipliers: Floats) -> Self:
        """A multiplier between bands applies to `rates`. The steps near its cut change by as much as that takes."""
        chain = self.chain
        multipliers = np.atleast_2d(multipliers)
        rates = self.hidden_rates * chain.by_hidden_arrow(multipliers, 1.0)
        between = multipliers[:, chain.between_bands]
        if (between != 1).any():
            solved = np.maximum(between, _SMALLEST_MULTIPLIER)
            remainder = np.ones(multipliers.shape)
            remainder[:, chain.between_bands] = between / solved
            steps = self._steps_for(self.rates[:, chain.between_bands] * solved, np.log(solved))
            rates[:, chain.steps] = steps * chain.by_hidden_arrow(remainder, 1.0)[:, chain.steps]
        return replace(self, hidden_rates=rates, bands=self.bands.scaled(multipliers))

    def _steps_for(self, band_rates: Floats, guess: Floats) -> Floats:
        """The step rates that give these rates between bands, by Newton's method on the shifts of their logs."""
        levels, near_cuts = self.chain.levels, self.chain.near_cuts
        wanted = np.log(levels.plain_changes(band_rates) + 1e-200)
        steps = np.broadcast_to(self.step_rates, (len(wanted), near_cuts.shape[1]))
        shares = np.broadcast_to(self.shares, (len(wanted), levels.count))

        def misses(rows: Ints, shifts: Floats) -> Floats:
            changes = levels.band_changes(steps[rows] * np.exp(shifts @ near_cuts), shares[rows])
            return np.asarray(np.log(changes + 1e-200) - wanted[rows])

        shifts, rows = guess + np.zeros(wanted.shape), np.arange(len(wanted))
        for _ in range(_MOST_NEWTON_STEPS):
            miss = misses(rows, shifts[rows])
            unsolved = np.abs(miss).max(1) > 1e-9
            rows, miss = rows[unsolved], miss[unsolved]
            if not len(rows):
                break
            nudged = [misses(rows, shifts[rows] + _NUDGE * unit) for unit in np.eye(len(near_cuts))]
            slopes = (np.stack(nudged, axis=2) - miss[:, :, None]) / _NUDGE
            change = (np.linalg.pinv(slopes, rcond=1e-5) @ miss[:, :, None])[:, :, 0]
            shifts[rows] -= change / np.maximum(np.abs(change).max(1, keepdims=True) / _LONGEST_SHIFT, 1)
        return np.asarray(steps * np.exp(shifts @ near_cuts))

    def _stopped_in(self, states: Bools) -> Self:
        return super()._stopped_in(states & ~self.chain.is_band)

    @cached_property
    def _only_events_age(self) -> bool:
        """Whether people age while the steps between levels hold still, which allows a much quicker solution."""
        if not isinstance(self.by_level, ChangingCourse) or math.isinf(self.lifetime):
            return False
        trend, steps = self.by_level.trend, self.chain.steps
        return not (trend.slopes[..., steps].any() or (trend.period_ratios[..., steps] != 1).any())

    def _probabilities(self, times: Floats) -> Floats:
        key = times.tobytes()
        if key not in self._solved:
            if len(self._solved) >= _REMEMBERED:
                self._solved.clear()
            self._solved[key] = self._solve(times)
        return self._solved[key]

    def _solve(self, times: Floats) -> Floats:
        if self._only_events_age:
            return follow_levels(self.chain, self.bands, self.step_rates, self.entry, times)[0]
        if isinstance(self.by_level, ChangingCourse):
            return np.asarray(self.entry[:, None] @ self.by_level.probabilities(times))
        # Evenly spaced times share one matrix.
        ends, order = np.unique(times, return_inverse=True)
        lengths, kinds = np.unique(np.diff(ends, prepend=0).round(12), return_inverse=True)
        matrices, people = self.by_level.probabilities(lengths), [self.entry]
        for kind in kinds.tolist():
            people.append(people[-1] @ matrices[:, kind])
        return np.asarray(np.minimum(np.stack(people[1:], axis=1)[:, order], 1))

    def _years_within(self, horizon: float, discount: float) -> Floats:
        if self._only_events_age:
            end = np.array([horizon])
            return follow_levels(self.chain, self.bands, self.step_rates, self.entry, end, math.log1p(discount))[1]
        return np.asarray(self.entry @ self.by_level.years_within(horizon, discount))

    def _long_run(self) -> LongRun:
        if self._only_events_age:
            end = np.array([self.lifetime])
            last, years = follow_levels(self.chain, self.bands, self.step_rates, self.entry, end)
            return at_end_of_life(last[:, 0], years, self.lifetime, self.chain.hidden.absorbing)
        ends = self.by_level.long_run
        return LongRun(self.entry @ ends.limit, weighted(self.entry, ends.years), self.entry @ ends.partial_years)

    def _sojourn_times(self) -> Floats:
        return np.where(self.chain.is_band, np.nan, self.bands.sojourn_times())

    def _time_until(self, states: Bools, share: float) -> Floats:
        """When this share are first in these hidden states, read off the curve at times an eighth apart or less."""
        times = np.unique(np.append(0, np.minimum(_WAITS, min(self.lifetime, LONGEST_WAIT))))
        curves = self._probabilities(times) @ states
        passed = curves >= share
        step = np.maximum(passed.argmax(1), 1)
        before, after = (np.take_along_axis(curves, at[:, None], 1)[:, 0] for at in (step - 1, step))
        part = np.clip((share - before) / np.maximum(after - before, 1e-300), 0, 1)
        return np.where(passed.any(1), times[step - 1] + part * np.diff(times)[step - 1], np.inf)
