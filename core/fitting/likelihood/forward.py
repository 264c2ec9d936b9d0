"""The likelihood of any process, by scaled forward and backward passes over vectors, for many patients at once.

Forwards, x holds the chance of each hidden state together with the readings so far. Each step multiplies it by
exp(Q h), without the arrows into dated states; then by the chance of the visit's reading, or by the rate of the dated
entry. Backwards, y is the derivative of the log-likelihood with respect to x, which gives the whole gradient.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from core.fitting.likelihood.base import TINY, Likelihood
from core.fitting.likelihood.series import Backward, Propagator
from core.fitting.likelihood.steps import StepBlock, step_blocks
from core.fitting.processes.process import Block, Process
from core.fitting.processes.timescales import MAGNUS
from core.model.basics import Floats, Progress, no_progress
from core.model.observations import Observations

_LONGEST_STEP = 5.0  # years
_SHORTEST_STEP = 0.3
_HUGE = 1e100  # caps y, which can grow without end in a state that has no chance going forwards
_ORDERS = np.arange(MAGNUS.shape[1])


@dataclass(frozen=True, eq=False)
class _Taped:
    """What the backward pass needs of one layer of steps."""

    ways_back: list[Backward]  # through each half of the step
    growth: Floats  # of the rate of each dated entry, from the step's middle to its end
    scale: Floats


@dataclass(frozen=True, eq=False)
class _Forwards:
    """What the forward pass gives for one block. The last axis runs over its runs, or over its steps."""

    log_chance: Floats
    first: Floats  # x at the start of each run
    before_reading: Floats  # x at the end of each step
    emitted: Floats  # each hidden state's chance of that step's reading
    totals: Floats  # the sum of each run's last x
    multipliers: Floats
    rates: Floats
    weights: list[Floats]
    weight_slopes: list[Floats]
    tape: list[_Taped]


@dataclass(frozen=True, eq=False)
class _Backwards:
    """The derivatives of each run's log-likelihood."""

    by_reading: Floats  # with respect to each hidden state's chance of each step's reading
    by_start: Floats  # to the first x of each run
    by_base: Floats  # to each arrow's base rate in each step
    by_slope: Floats | None  # to its slope with age


class ForwardLikelihood(Likelihood[StepBlock]):
    def __init__(self, process: Process, observations: Observations, longest: float = _LONGEST_STEP) -> None:
        data, chain, readings = observations, process.chain, process.readings
        size, first = len(process.model.states), data.begins_history()
        certain = np.append(~readings.mistakes.any(0), np.zeros(len(data.sets) - size, bool))
        certain[chain.phased] = False
        super().__init__(process, data, np.flatnonzero(first | certain[data.start] | np.roll(data.exact, 1)))

        seen_late = data.sets[np.unique(data.end[~data.exact])].any(0)
        closed = process.dated & ~(process.model.absorbing & seen_late)
        self.propagator = Propagator(chain.hidden, closed[chain.state_of] & (np.arange(len(chain.state_of)) < size))
        self._halves = MAGNUS if self.propagator.has_moves else MAGNUS.sum(0, keepdims=True)
        self._longest = longest
        self.blocks = list(step_blocks(process, data, self.heads, longest if process.ages else np.inf))
        self.cost = sum(block.footprint for block in self.blocks) * (2 if self.propagator.has_moves else 1)

        # Less Σ n log(n / N) over first readings, the joint likelihood is comparable with one given those readings.
        self._starts = data.start[self.heads]
        self._uncertain = first[self.heads] & bool(len(readings.entry_states))
        people = np.bincount(self._starts[self._uncertain], self.weights[self._uncertain], size)
        shares = np.maximum(people / max(people.sum(), TINY), TINY)
        self._offsets = np.where(self._uncertain & (not readings.given_first), np.log(shares[self._starts]), 0)

    def refined(self) -> Self | None:
        if not (self.process.ages and self.propagator.has_moves) or self._longest < 2 * _SHORTEST_STEP:
            return None
        return type(self)(self.process, self.observations, min(self._longest, self.observations.gap.max()) / 2)

    def _reading_chances(self, parameters: Floats) -> Floats:
        """[batch, hidden state, reading]: of each state; of each set, which is never misread; and of no reading."""
        process, sets = self.process, self.observations.sets
        chances = np.ones((len(parameters), sets.shape[1], len(sets) + 1), parameters.dtype)
        chances[:, :, :-1] = sets.T
        chances[:, :, : sets.shape[1]] = process.readings.chances(process.block(parameters, Block.MISREADING))
        return chances[:, process.chain.state_of]

    def _first(self, block: StepBlock, parameters: Floats, readings: Floats) -> Floats:
        """x at the start of each run."""
        process, starts, uncertain = self.process, self._starts[block.runs], self._uncertain[block.runs]
        x = np.zeros((len(parameters), len(process.chain.state_of), len(starts)), parameters.dtype)
        x[:, starts, np.arange(len(starts))] = 1
        if uncertain.any():
            shares = process.readings.entry_shares(process.block(parameters, Block.ENTRY))[:, :, None]
            x[:, : shares.shape[1], uncertain] = shares * readings[:, : shares.shape[1], starts[uncertain]]
        return x

    def _step_weights(self, block: StepBlock, slopes: Floats) -> tuple[list[Floats], list[Floats]]:
        """For each half of a step, what turns the middle's rate into moves; and that weight's derivative by slope."""
        if not self.process.ages:
            return [block.lengths], []
        lengths = np.cumprod(np.vstack([block.lengths, *[block.lengths / 2] * _ORDERS[-1]]), axis=0)
        powers = slopes[:, :, None] ** _ORDERS
        derivatives = [(series * _ORDERS)[1:] * powers[:, :, :-1] @ lengths[1:] for series in self._halves]
        return [series * powers @ lengths for series in self._halves], derivatives

    def _forwards(self, block: StepBlock, parameters: Floats, readings: Floats, *, record: bool = False) -> _Forwards:
        """The forward pass. With `record`, it keeps what the backward pass needs."""
        process, hidden = self.process, self.process.chain.hidden
        multipliers = process.multipliers(parameters, block.covariates)
        slopes = process.age_slopes(parameters)
        rates = process.base_rates(parameters)[:, :, None] * multipliers
        weights, weight_slopes = self._step_weights(block, slopes)
        emitted = readings.take(block.readings, 2)
        before_reading = np.empty_like(emitted)
        x = first = self._first(block, parameters, readings)
        log_chance = np.tile(-self._offsets[block.runs], (len(parameters), 1))
        if process.readings.given_first:
            log_chance -= np.log(np.maximum(first.real.sum(1), TINY))
        totals = np.empty(log_chance.shape, parameters.dtype)
        tape = []
        for layer in block.layers:
            x = x[:, :, : layer.width]
            ways_back = []
            for weight in weights:
                moves = rates[:, :, layer.steps] * weight[..., layer.steps]
                x, backward = self.propagator.advance(x, moves, values_only=not record)
                ways_back.append(backward)
            before_reading[:, :, layer.steps] = x
            # An entry takes its arrow's rate at the end of the step, not at the middle.
            at = layer.steps.start + layer.entering
            growth = np.exp(slopes[:, :, None] * block.lengths[at] / 2) * (hidden.targets[:, None] == layer.entered)
            entries = (x[:, :, layer.entering][:, hidden.sources] * growth * rates[:, :, at]).sum(1)
            x = x * emitted[:, :, layer.steps]
            x[:, layer.entered, layer.entering] = entries
            # Rescaling x to a sum of 1 keeps a long history from underflowing.
            total = x.sum(1)
            possible = total.real > 1 / _HUGE
            scale = np.where(possible, 1 / np.where(possible, total.real, 1), 0)
            log_chance[:, : layer.width] -= np.log(scale, out=np.full(scale.shape, np.inf), where=possible)
            x *= scale[:, None]
            totals[:, : layer.width] = np.where(possible, total * scale, 1)
            if record:
                tape.append(_Taped(ways_back, growth, scale))
        return _Forwards(
            log_chance, first, before_reading, emitted, totals, multipliers, rates, weights, weight_slopes, tape
        )

    def _backwards(self, block: StepBlock, forwards: _Forwards) -> _Backwards:
        """The backward pass, which uses up the forward pass's tape."""
        hidden, rates = self.process.chain.hidden, forwards.rates
        y = np.repeat(1 / forwards.totals[:, None], len(hidden.states), axis=1)
        by_reading = np.empty_like(forwards.emitted)
        by_rate, by_slope = np.zeros_like(rates), np.zeros_like(rates)
        for layer in reversed(block.layers):
            taped = forwards.tape.pop()
            steps, at = layer.steps, layer.steps.start + layer.entering
            after = y[:, :, : layer.width] * taped.scale[:, None]
            by_reading[:, :, steps] = forwards.before_reading[:, :, steps] * after
            before = after * forwards.emitted[:, :, steps]
            if len(at):
                arriving = taped.growth * after[:, layer.entered, layer.entering][:, None]
                before[:, :, layer.entering] = self.propagator.leaving @ (arriving * rates[:, :, at])
                by_rate[:, :, at] = arriving * forwards.before_reading[:, :, at][:, hidden.sources]
                by_slope[:, :, at] = by_rate[:, :, at] * block.lengths[at] / 2
                by_reading[:, :, at] = 0
            for half in reversed(range(len(forwards.weights))):
                before, by_moves = taped.ways_back[half](before)
                by_rate[:, :, steps] += by_moves * forwards.weights[half][..., steps]
                if forwards.weight_slopes:
                    by_slope[:, :, steps] += by_moves * forwards.weight_slopes[half][..., steps]
            np.minimum(before.real, _HUGE, out=before.real)
            y[:, :, : layer.width] = before
        by_age_slope = by_slope * rates if forwards.weight_slopes else None
        return _Backwards(by_reading, y, by_rate * forwards.multipliers, by_age_slope)

    def _log_chances(self, position: int, parameters: Floats) -> Floats:
        return self._forwards(self.blocks[position], parameters, self._reading_chances(parameters)).log_chance

    def _scores(self, position: int, parameters: Floats) -> tuple[Floats, Floats]:
        process, steps, readings = self.process, self.blocks[position], self._reading_chances(parameters)
        forwards = self._forwards(steps, parameters, readings, record=True)
        backwards = self._backwards(steps, forwards)
        by_step = process.scores(parameters, steps.covariates, backwards.by_base, backwards.by_slope)
        size, true, misreading = len(process.model.states), process.readings.true, process.positions(Block.MISREADING)
        slopes = np.zeros((len(parameters), len(true), readings.shape[2]), parameters.dtype)
        if len(true):
            slopes[:, :, :size] = process.readings.chance_slopes(process.block(parameters, Block.MISREADING))
            by_state = process.chain.membership.T[true] @ backwards.by_reading
            by_step[:, misreading] = process.readings.by_parameter(by_state * slopes.take(steps.readings, 2))
        scores = by_step[:, :, steps.layers[0].steps].copy()
        for layer in steps.layers[1:]:
            scores[:, :, : layer.width] += by_step[:, :, layer.steps]
        if len(process.readings.entry_states):
            odds, starts = process.block(parameters, Block.ENTRY), self._starts[steps.runs]
            by_start = backwards.by_start[:, :size]
            if process.readings.given_first:
                by_start = by_start - 1 / (forwards.first.sum(1, keepdims=True) + TINY)
            by_start = by_start * self._uncertain[steps.runs]
            by_share = by_start * readings[:, :size, starts]
            scores[:, process.positions(Block.ENTRY)] = process.readings.entry_slopes(odds) @ by_share
            by_first_reading = by_start * process.readings.entry_shares(odds)[:, :, None]
            scores[:, misreading] += process.readings.by_parameter(by_first_reading[:, true] * slopes[:, :, starts])
        return forwards.log_chance, scores.transpose(0, 2, 1)

    def predict(self, parameters: Floats, progress: Progress = no_progress) -> Floats:
        """[batch, gap, state]: the chance of each reading at the end of each gap, given all that came before.

        What is short of 1 is the chance of a dated event first.
        """
        data, size = self.observations, len(self.process.model.states)
        chances = np.zeros((len(parameters), len(data.gap), size))
        for block in self.blocks:
            closing = np.flatnonzero(block.readings < len(data.sets))
            within = np.flatnonzero(block.readings == len(data.sets))
            for row, one in enumerate(parameters[:, None]):
                progress("Testing the fit", None)
                readings = self._reading_chances(one)
                forwards = self._forwards(block, one, readings)
                x = forwards.before_reading[0]
                chances[row, block.gaps[closing]] = x[:, closing].T @ readings[0, :, :size]
                # x is rescaled after every step, which takes out those whom a dated event has removed.
                np.multiply.at(chances[row], block.gaps[within], x[:, within].sum(0)[:, None])
                # A run's first x still holds the chance of its first reading, which is given.
                first = forwards.first[0].sum(0)
                chances[row, self.heads[block.runs]] /= np.maximum(first, TINY)[:, None]
        return chances

    def true_states(self, parameters: Floats) -> tuple[Floats, Floats]:
        """[gap, state] twice: the chance of each true state at a gap's start and end, given the whole history."""
        data, one, membership = self.observations, parameters[None], self.process.chain.membership
        start, end = np.zeros((2, len(data.gap), len(self.process.model.states)))
        readings = self._reading_chances(one)
        for block in self.blocks:
            forwards = self._forwards(block, one, readings, record=True)
            backwards = self._backwards(block, forwards)
            closing = np.flatnonzero(block.readings < len(data.sets))
            smoothed = backwards.by_reading * forwards.emitted
            end[block.gaps[closing]] = smoothed[0][:, closing].T @ membership
            start[self.heads[block.runs]] = (forwards.first * backwards.by_start)[0].T @ membership
        end[data.exact] = data.sets[data.end[data.exact]]
        following = np.setdiff1d(np.arange(len(data.gap)), self.heads)
        start[following] = end[following - 1]
        return start, end
