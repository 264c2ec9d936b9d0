"""The Course of someone whose bands are sums of hidden levels. Its answers are about true bands."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from core.fitting.processes.chain import Chain
from core.fitting.processes.changing_course import ChangingCourse, weighted
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.processes.course import LONGEST_WAIT, Course
from core.fitting.processes.long_run import LongRun
from core.fitting.processes.measurement import Levels, Shape
from core.fitting.processes.measurement_noise import bands_read
from core.model.basics import Bools, Floats, Ints
from core.model.states import Model

_SMALLEST_MULTIPLIER = 1e-4  # a smaller one is solved for as this, and then applied to the step across its cut
_LONGEST_SHIFT = 1.5  # of a log rate, in one step of Newton's method
_MOST_NEWTON_STEPS = 30
_NUDGE = 1e-6
_WAITS = np.unique(np.outer(2.0 ** np.arange(-2, 10), np.linspace(1, 2, 9)))  # years


@dataclass(frozen=True, eq=False)
class LevelChain(Chain):
    """The levels come first, and then the states that are no bands. A step within a band is no arrow of the model."""

    levels: Levels
    bands: Chain  # the chain that it refines
    steps: Ints  # the hidden arrows that are steps between levels, in the order of `levels.ladder`
    origin: Ints  # for each hidden arrow: the one of `bands` whose rate it has or, for a step, follows
    others: Ints  # the hidden states of `bands` that are no bands

    @classmethod
    def over(cls, bands: Chain, levels: Levels) -> "LevelChain":
        coarse, ladder = bands.hidden, levels.ladder
        others = np.setdiff1d(np.arange(len(coarse.states)), levels.states)
        coarse_state = np.append(levels.states[levels.band_of], others)
        states = (*ladder.states, *(coarse.states[state] for state in others))
        origins = {}
        for (source, target), origin in zip(coarse.arrows, range(len(coarse.arrows)), strict=True):
            if coarse.index[target] in others:
                origins |= {
                    (states[k].name, target): origin for k in np.flatnonzero(coarse_state == coarse.index[source])
                }
        cuts = np.minimum(levels.band_of[:-1], len(levels.states) - 2)
        crossings = [coarse.arrows.index(arrow) for arrow in levels.band_ladder.arrows]
        followed = np.reshape(crossings, (-1, 2))[cuts].ravel()
        origins |= dict(zip(ladder.arrows, followed.tolist(), strict=True))

        hidden = Model(states, tuple(origins))
        origin = np.array([origins[arrow] for arrow in hidden.arrows])
        within_band = coarse_state[hidden.sources] == coarse_state[hidden.targets]
        arrow_of = np.where(within_band, -1, bands.arrow_of[origin])
        steps = np.array([hidden.arrows.index(arrow) for arrow in ladder.arrows])
        return cls(bands.model, hidden, bands.state_of[coarse_state], arrow_of, levels, bands, steps, origin, others)

    @cached_property
    def plain(self) -> Chain:
        """The same, with each hidden state as a state of its own."""
        return Chain.of(self.hidden)

    @cached_property
    def between_bands(self) -> Ints:
        """The model's arrows, in the order of `levels.band_ladder`."""
        return np.array([self.model.arrows.index(arrow) for arrow in self.levels.band_ladder.arrows])

    @cached_property
    def is_band(self) -> Bools:
        return np.isin(np.arange(len(self.model.states)), self.levels.states)

    @cached_property
    def near_cuts(self) -> Floats:
        """[arrow between bands, step]: how far each step belongs to each cut. Between two cuts it is shared."""
        levels = self.levels
        cuts = np.log(levels.measurement.cuts)
        nearness = np.array([np.interp(levels.edges[1:-1], cuts, own) for own in np.eye(len(cuts))])
        return np.asarray(np.kron(nearness, np.eye(2)))

    def by_state(self, matrices: Floats) -> Floats:
        """A LevelCourse has spread the people of each state over its levels already, so only the columns are summed."""
        if np.isinf(matrices).any():
            return weighted(self.membership.T, matrices.swapaxes(-1, -2)).swapaxes(-1, -2)
        return np.asarray(matrices @ self.membership)

    def refined_logs(self, logs: Floats) -> Floats:
        """Changes [..., hidden arrow of `bands`] in the log rates, as changes [..., hidden arrow] here."""
        refined: Floats = logs[..., self.origin]
        up, down = refined[..., self.steps[:1]], refined[..., self.steps[1:2]]
        refined[..., self.steps] = (up + down) / 2 + (up - down) * self.levels.lean_weights
        return refined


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

    def _probabilities(self, times: Floats) -> Floats:
        if (key := times.tobytes()) not in self._solved:
            self._solved[key] = self.entry[:, None] @ self.by_level.probabilities(times)
        return self._solved[key]

    def _years_within(self, horizon: float, discount: float) -> Floats:
        return np.asarray(self.entry @ self.by_level.years_within(horizon, discount))

    def _long_run(self) -> LongRun:
        ends = self.by_level.long_run
        return LongRun(self.entry @ ends.limit, weighted(self.entry, ends.years), self.entry @ ends.partial_years)

    def _sojourn_times(self) -> Floats:
        return np.where(self.chain.is_band, np.nan, self.bands.sojourn_times())

    def _time_until(self, states: Bools, share: float) -> Floats:
        """When this share are first in these hidden states, read off the curve at times an eighth apart or less."""
        times = np.append(0, _WAITS[min(self.lifetime, LONGEST_WAIT) > _WAITS])
        times = np.append(times, min(self.lifetime, LONGEST_WAIT))
        curves = self._probabilities(times) @ states
        passed = curves >= share
        step = np.maximum(passed.argmax(1), 1)
        before, after = (np.take_along_axis(curves, at[:, None], 1)[:, 0] for at in (step - 1, step))
        part = np.clip((share - before) / np.maximum(after - before, 1e-300), 0, 1)
        return np.where(passed.any(1), times[step - 1] + part * np.diff(times)[step - 1], np.inf)
