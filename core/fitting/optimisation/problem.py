"""The likelihood in the coordinates in which it is maximised, with bounds and start values taken from the data.

A rate q is searched as x = log(1 + q / c), where c is a fraction of one event in the whole study. That is the log of
any ordinary rate, so the unit of time does not matter, and yet it reaches q = 0 at the bound x = 0. Odds are searched
in the same way, and effects as they are.
"""

import copy
from typing import Self

import numpy as np

from core.fitting.likelihood.base import Likelihood, Runs
from core.fitting.likelihood.choice import likelihood_of
from core.fitting.processes.design import Varies
from core.fitting.processes.process import Block, Process
from core.model.basics import Bools, Floats, Progress, no_progress
from core.model.observations import Observations

_FASTEST = 1e6  # moves per typical gap: as good as infinite
_FASTEST_IF_COSTLY = 1e3
_LARGEST_COEFFICIENT = 20.0
_STEEPEST_AGEING = 0.5  # of a log rate, per year: a Magnus step stays positive up to here
_LARGEST_ENTRY_ODDS = 1e4
_CHEAP = 500_000  # the cost of an exact Hessian that is worth taking at every step
_STIFF = 8.0  # moves per typical gap
_USUAL_MISREADING = 0.08


class Problem:
    """What a search needs of one model and one set of rows: values, gradients, bounds and starts.

    Its methods take coordinates `x`, usually as a batch [search, coordinate].
    """

    def __init__(self, process: Process, observations: Observations, progress: Progress = no_progress) -> None:
        self.observations, self.progress = observations, progress
        self.likelihood = likelihood_of(process, observations)
        self.size = process.size
        self.cheap = self.likelihood.cost * self.size <= _CHEAP
        self.small = self.likelihood.cost * self.size <= _CHEAP // 5  # many starts cost little
        self.hopeless = not self.cheap and len(process.acts) > 0 and 2 * self.size > observations.changes
        """With under two moves for each parameter, a long search would not end at a useful maximum."""
        self.typical_gap = float(np.median(observations.gap))
        exposure, people = float(observations.weight @ observations.gap), float(observations.weight.sum())
        self.positive: Bools = process.joined({Block.EFFECTS: 1}) == 0
        self.one_event = process.joined(dict.fromkeys(Block, 1 / people) | {Block.RATES: 1 / exposure})
        """About how much of each rate, or of each odds, one event in the whole study makes."""
        # With risk factors a base rate and an effect can run off together, along a ridge that is straight only in logs.
        affected = process.rate_map.matrix @ process.acts.any(0) > 0
        self.linear_below = self.one_event * process.joined(
            dict.fromkeys(Block, 0.5) | {Block.RATES: np.where(affected, 1e-8, 0.5)}
        )
        """The c of each coordinate: it is linear in a parameter well below this, and logarithmic well above."""
        fastest = _FASTEST if self.likelihood.few_matrices else _FASTEST_IF_COSTLY
        effects = np.full(len(process.acts), _LARGEST_COEFFICIENT)
        for coefficient in process.design.coefficients(Varies.WITH_AGE):
            effects[coefficient] = _STEEPEST_AGEING * process.design.term(coefficient).scale
        largest: dict[Block, Floats | float] = {
            Block.RATES: fastest / max(float(observations.gap.min()), self.typical_gap / 100),
            Block.EFFECTS: effects,
            Block.MISREADING: 1.0,  # no wrong reading is likelier than the right one
            Block.ENTRY: _LARGEST_ENTRY_ODDS,
        }
        self.lower: Floats = process.joined({Block.EFFECTS: -effects})
        self.upper: Floats = self._unbounded_coordinates(process.joined(largest))

    @property
    def process(self) -> Process:
        return self.likelihood.process

    def watched(self, progress: Progress) -> Self:
        """The same problem, reporting to another callback."""
        twin = copy.copy(self)
        twin.progress = progress
        return twin

    def for_rough_search(self) -> Self:
        """The same problem for a rough search, which takes exact Hessians at each step only if they cost little."""
        twin = copy.copy(self)
        twin.cheap = self.small or (self.cheap and self.likelihood.few_matrices)
        return twin

    def using(self, likelihood: Likelihood[Runs]) -> Self:
        """The same coordinates, on another form of the same likelihood."""
        twin = copy.copy(self)
        twin.likelihood = likelihood
        return twin

    def parameters(self, x: Floats) -> Floats:
        """The process's parameters at these coordinates."""
        return np.where(self.positive, self.linear_below * np.expm1(x), x)

    def _unbounded_coordinates(self, parameters: Floats) -> Floats:
        return np.where(self.positive, np.log1p(np.abs(parameters) / self.linear_below), parameters)

    def coordinates(self, parameters: Floats) -> Floats:
        """The coordinates of these parameters, or the nearest within the bounds."""
        return np.asarray(np.clip(self._unbounded_coordinates(parameters), self.lower, self.upper))

    def jacobian(self, x: Floats) -> Floats:
        """The derivative of each parameter with respect to its coordinate."""
        return np.where(self.positive, self.linear_below * np.exp(x), 1)

    def at_edge(self, x: Floats) -> Bools:
        """Which coordinates are held by a bound of the search. A rate of zero is a real value, not such a bound."""
        return np.asarray((x >= self.upper) | ((x <= self.lower) & ~self.positive))

    def pace(self, x: Floats) -> Floats:
        """[batch]: the moves in a typical gap, out of the state that is left fastest."""
        hidden, rates = self.process.chain.hidden, self.process.base_rates(self.parameters(x))
        return np.asarray((rates @ np.eye(len(hidden.states))[hidden.sources]).max(1) * self.typical_gap)

    def cheap_at(self, x: Floats) -> Bools:
        """[batch]: whether an exact Hessian is worth taking here. Rates that run away make it many times dearer."""
        if not self.cheap or self.likelihood.few_matrices:
            return np.full(len(x), self.cheap)
        return np.asarray(self.pace(x) < _STIFF)

    def evaluate(self, x: Floats, weights: Floats | None, *, outer: bool = False) -> tuple[Floats, Floats, Floats]:
        """As `Likelihood.evaluate`, in these coordinates."""
        value, gradient, product = self.likelihood.evaluate(
            self.parameters(x), weights, outer=outer, progress=self.progress
        )
        jacobian = self.jacobian(x)
        return value, gradient * jacobian, product * jacobian[:, :, None] * jacobian[:, None] if outer else product

    def log_likelihood(self, x: Floats, value: float) -> float:
        """The log-likelihood at a point where `evaluate` gave this value. They differ if a prior is added."""
        return value

    def information(self, x: Floats, gradient: Floats, weights: Floats | None) -> Floats:
        """Minus the Hessian, by differencing the exact gradient.

        An imaginary step has no rounding error, which the ridges of sparse tables need. A real one costs a third as
        much and gives six figures, which is ample for a list of visits.
        """
        step = 1e-20j if self.likelihood.few_matrices and self.likelihood.cost * self.size <= 8 * _CHEAP else 1e-7
        moved = (x[:, None] + step * np.eye(self.size)).reshape(-1, self.size)
        repeated = None if weights is None else np.repeat(weights, self.size, axis=0)
        change = self.evaluate(moved, repeated)[1].reshape(len(x), self.size, self.size) - gradient[:, None]
        hessian = (change / step).real
        return np.asarray(-(hessian + hessian.transpose(0, 2, 1)) / 2)

    def _crude_rates(self) -> Floats:
        """Moves over time at risk, above zero. A move that needs several arrows counts for each on a shortest way."""
        model, data, size = self.process.model, self.observations, len(self.process.model.states)
        known = (data.start < size) & (data.end < size)
        start, end, weight = data.start[known].astype(np.intp), data.end[known], data.weight[known]
        moves = np.bincount(start * size + end, weight, size * size).reshape(size, size)
        steps = np.where(np.eye(size), 0, np.inf)
        steps[model.sources, model.targets] = 1
        for via in range(size):
            steps = np.minimum(steps, steps[:, via, None] + steps[via])
        on_the_way = steps[:, model.sources].T[:, :, None] + 1 + steps[model.targets][:, None] == steps
        events = (on_the_way * np.where(model.reachable, moves, 0)).sum((1, 2))
        half = weight * data.gap[known] / 2
        at_risk = np.bincount(start, half, size) + np.bincount(end, half, size)
        rates = (events + 0.3) / (at_risk[model.sources] + self.typical_gap)
        return np.asarray(np.minimum(rates, min(2 / self.typical_gap, 20 / data.gap.max())))

    def crude_start(self, early: float = 2.0) -> Floats:
        """`early` is how much faster than the crude rate a stage's early phase is left, and its late one slower."""
        process, data = self.process, self.observations
        chain, readings, crude = process.chain, process.readings, self._crude_rates()
        if readings.fallible:  # much of the movement between stages that can be mistaken is misreading
            crude = np.where(readings.mistakes[process.model.sources, process.model.targets], crude / 2, crude)
        rates, sources = chain.by_hidden_arrow(crude, 0.0), chain.hidden.sources
        exits = np.bincount(sources, rates, len(chain.state_of))
        rates *= np.where(
            np.isin(sources, chain.phased), early, np.where(sources == chain.state_of[sources], 1, 1 / early)
        )
        rates = np.where(chain.arrow_of < 0, exits[sources], rates)
        entry = np.zeros(0)
        if len(readings.entry_states):
            first = data.begins_history()
            people = np.bincount(data.start[first], data.weight[first], len(process.model.states)) + 0.5
            entry = people[readings.entry_states[1:]] / people[readings.entry_states[0]]
        shared = process.rate_map.matrix @ rates / process.rate_map.matrix.sum(1)
        return self.coordinates(
            process.joined({Block.RATES: shared, Block.MISREADING: _USUAL_MISREADING, Block.ENTRY: entry})
        )

    def usual_starts(self) -> Floats:
        """The crude start. With phases there are two, since leaving may grow likelier with time, or less likely."""
        if self.process.chain.has_phases:
            return np.vstack([self.crude_start(), self.crude_start(early=0.4)])
        return self.crude_start()[None]

    def scattered_starts(self, count: int) -> Floats:
        """Rates from far slower than the crude ones to many moves per gap. The same data give the same starts."""
        process, random = self.process, np.random.default_rng(0)
        crude = self.parameters(self.crude_start())
        near = process.block(crude, Block.RATES) * np.exp(random.normal(0.5, 1.5, (count, process.rate_map.size)))
        anywhere = np.exp(random.uniform(np.log(0.02), np.log(10), near.shape)) / self.typical_gap
        rates = np.where(np.arange(count)[:, None] % 2, near, anywhere)
        starts = {
            Block.RATES: np.minimum(rates, 100 / self.observations.gap.max()),
            Block.EFFECTS: random.normal(0, 0.3, (count, len(process.acts))),
            Block.MISREADING: random.uniform(0.01, 0.3, (count, process.readings.size)),
            Block.ENTRY: process.block(crude, Block.ENTRY),
        }
        return self.coordinates(process.joined(starts, (count,)))
