"""The likelihood of noisy measurements and of the events between them, by a forward and a backward pass.

Forwards, x holds the chance of each level, and then of each state that is no band, together with the readings so far.
A step of at most a few years is taken in three parts: half of its events, its moves between levels, and the other half
of its events (Strang splitting). Events have one rate for each band, and may change with age, while the moves keep the
one decomposition that makes them cheap. Backwards, y is the derivative of the log-likelihood with respect to x.

Arrays are [level or state, patient]. The gradient is with respect to the logs of the base rates.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from core.fitting.likelihood.measurement_steps import Backward, Stepper
from core.fitting.likelihood.series import Propagator
from core.fitting.likelihood.steps import Layer, StepBlock, step_blocks
from core.fitting.processes.measurement import STEEPEST_LEAN, Levels, Shape, bounded_lean
from core.fitting.processes.measurement_noise import Emissions, emissions
from core.fitting.processes.process import Block, Covariates, Process
from core.model.basics import Floats, Ints, Progress, no_progress
from core.model.observations import Observations
from core.model.states import Model

TASK = "Telling real change from noise"

_LONGEST_STEP = 3.0  # years
_INSTANT = 1e-7  # years: an event takes the rate that held this long before it
_TINY = 1e-200


class _Events:
    """All the arrows that do not join two bands. None of them leads into a band."""

    def __init__(self, process: Process, levels: Levels, data: Observations) -> None:
        chain, hidden = process.chain, process.chain.hidden
        self.arrows = np.setdiff1d(np.arange(len(hidden.arrows)), levels.between_bands)
        self.sources, self.targets = hidden.sources[self.arrows], hidden.targets[self.arrows]
        self.others = np.setdiff1d(np.arange(len(hidden.states)), levels.states)
        self.state_of_row: Ints = np.append(levels.states[levels.band_of], self.others)
        self.membership = np.eye(len(hidden.states))[:, self.state_of_row]  # [hidden state, row of x]
        self._levels = levels.count
        self._leaving = np.eye(len(hidden.states))[:, self.sources]
        if len(self.arrows):
            seen_late = data.sets[np.unique(data.end[~data.exact])].any(0)
            closed = process.dated & ~(process.model.absorbing & seen_late)
            early = np.arange(len(hidden.states)) < len(process.model.states)
            model = Model(hidden.states, tuple(hidden.arrows[arrow] for arrow in self.arrows))
            self._propagator = Propagator(model, closed[chain.state_of] & early)

    def advance(self, x: Floats, moves: Floats, by_log_rate: Floats) -> tuple[Floats, Backward]:
        """x after these moves [event, patient]. The way back adds to `by_log_rate` [hidden arrow, patient]."""
        count = self._levels
        staying = np.exp(-(self._leaving @ moves))[self.state_of_row[:count]]
        by_state, way_back = self._propagator.advance((self.membership @ x)[None], moves[None])
        after = np.concatenate([x[:count] * staying, by_state[0, self.others]])

        def backward(y: Floats) -> Floats:
            by_others = np.zeros(by_state.shape)
            by_others[0, self.others] = y[count:]
            by_start, by_moves = way_back(by_others)
            stayers = self.membership[:, :count] @ (after[:count] * y[:count])
            by_log_rate[self.arrows] += (by_moves[0] - stayers[self.sources]) * moves
            before: Floats = by_start[0, self.state_of_row]
            before[:count] += y[:count] * staying
            return before

        return after, backward


@dataclass(frozen=True, eq=False)
class Histories:
    """Some patients, laid side by side. A code is a column of the table of emissions."""

    steps: StepBlock
    first_codes: Ints  # by patient
    codes: Ints  # by step
    tilted_values: Floats  # [tilted term, patient]
    entry_steps: Ints  # those that end at the very time of a dated event
    at_entries: Covariates


@dataclass(eq=False)
class Pass:
    """One block of histories under one set of parameters: first forwards, and then perhaps back."""

    histories: Histories
    rates: Floats  # [hidden arrow, step], at the middle of each step
    entry_rates: Floats  # the same at its end, where that is a dated event
    shares: Floats  # [level, patient], at entry
    start: Floats  # x before the first reading
    by_log_rate: Floats
    by_log_entry_rate: Floats
    by_log_time: Floats
    by_lean: Floats
    log_likelihood: float = 0.0
    predicted: list[Floats] = field(default_factory=list)  # by layer: x before its reading
    scales: list[Floats] = field(default_factory=list)  # before each layer: 1 over the chance of the last reading
    tape: list[list[Backward]] = field(default_factory=list)


class MeasurementLikelihood:
    """With `still`, nobody's true value ever changes."""

    def __init__(self, process: Process, data: Observations, *, still: bool = False) -> None:
        assert process.levels is not None
        self.process, self.levels, self.data, self.still = process, process.levels, data, still
        self.events = _Events(process, process.levels, data)
        self.heads = np.flatnonzero(data.begins_history())
        first_codes, codes = self._read_codes()
        longest = _LONGEST_STEP if len(self.events.arrows) or process.ages else np.inf
        blocks = step_blocks(process, data, self.heads, longest)
        self.blocks = [self._histories(steps, first_codes, codes) for steps in blocks]

    def _read_codes(self) -> tuple[Ints, Ints]:
        """The code of each gap's start and end: a row of `sets`, then "no reading", then each distinct reading."""
        levels, data = self.levels, self.data
        first, later, rows = data.readings()
        low, high = levels.measurement.ranges(rows)
        low = np.log(np.maximum(low, _TINY)).clip(levels.floor, levels.ceiling)
        high = np.log(high).clip(levels.floor, levels.ceiling)
        distinct, which = np.unique(low + 1j * high, return_inverse=True)
        self._low = np.where(distinct.real > levels.floor, distinct.real, -np.inf)
        self._high = np.where(distinct.imag < levels.ceiling, distinct.imag, np.inf)
        first_codes, codes = data.start.copy(), data.end.copy()
        first_codes[first], codes[later] = np.split(len(data.sets) + 1 + which, [first.sum()])
        return first_codes, codes

    def _histories(self, steps: StepBlock, first_codes: Ints, codes: Ints) -> Histories:
        process, data = self.process, self.data
        heads, closing = self.heads[steps.runs], steps.readings < len(data.sets)
        entry_steps = np.flatnonzero(closing & data.exact[steps.gaps])
        entries = steps.gaps[entry_steps]
        at_start = process.during(data, heads, np.zeros(len(heads))).values
        return Histories(
            steps=steps,
            first_codes=first_codes[heads],
            codes=np.where(closing, codes[steps.gaps], len(data.sets)),
            tilted_values=process.tilted_values(at_start),
            entry_steps=entry_steps,
            at_entries=process.during(data, entries, data.gap[entries] - _INSTANT),
        )

    def shape(self, parameters: Floats) -> Shape:
        return self.levels.shape(self.process.block(parameters[None], Block.MEASUREMENT))

    def emissions(self, parameters: Floats) -> Emissions:
        """[row of x, code]. A label that is no reading is never wrong."""
        labels = np.vstack([self.data.sets, np.ones(self.data.sets.shape[1])])
        labels = labels.T[self.process.chain.state_of[self.events.state_of_row]]
        tables = []
        for of_readings in emissions(self.levels, self.shape(parameters), self._low, self._high):
            tables.append(np.pad(of_readings, ((0, len(self.events.others)), (labels.shape[1], 0))))
        tables[0][:, : labels.shape[1]] = labels
        return Emissions(*tables)

    def stepper(self, parameters: Floats) -> Stepper:
        up, down = self.process.base_rates(parameters[None])[0, [self.levels.up[0], self.levels.down[0]]]
        differs = self.process.acts[:, self.levels.up[0]].any()
        return Stepper(self.levels, self.shape(parameters), None if differs else float(bounded_lean(np.log(up / down))))

    def begin(self, histories: Histories, parameters: Floats) -> Pass:
        process, shape, count = self.process, self.shape(parameters), self.levels.count
        rates = process.rates(parameters[None], histories.steps.covariates)[0]
        entry_rates = np.zeros(rates.shape)
        entry_rates[:, histories.entry_steps] = process.rates(parameters[None], histories.at_entries)[0]
        shares = self.levels.entry_shares(shape.log_density, shape.tilts[0] @ histories.tilted_values).T
        start = np.zeros((len(self.events.state_of_row), shares.shape[1]))
        start[:count] = shares
        start[count:] = (self.events.others < len(process.model.states))[:, None]  # a stay begins in its early phase
        derivatives = (*np.zeros((2, *rates.shape)), *np.zeros((2, rates.shape[1])))
        return Pass(histories, rates, entry_rates, shares, start, *derivatives)

    def advance(self, state: Pass, layer: Layer, x: Floats, stepper: Stepper) -> tuple[Floats, list[Backward]]:
        """x at the end of one layer of steps, before any reading; and the ways back, in the order taken."""
        rates, lengths = state.rates[:, layer.steps], state.histories.steps.lengths[layer.steps]
        parts: list[Callable[[Floats], tuple[Floats, Backward]]] = []
        if not self.still:
            parts.append(lambda x: self._change_levels(state, layer, x, stepper))
        if len(self.events.arrows):
            moves = rates[self.events.arrows] * lengths / 2
            half = [lambda x: self.events.advance(x, moves, state.by_log_rate[:, layer.steps])]
            parts = [*half, *parts, *half]
        ways_back = []
        for part in parts:
            x, way_back = part(x)
            ways_back.append(way_back)
        return x, ways_back

    def _change_levels(self, state: Pass, layer: Layer, x: Floats, stepper: Stepper) -> tuple[Floats, Backward]:
        count, steps = self.levels.count, layer.steps
        up, down = state.rates[self.levels.up[0], steps], state.rates[self.levels.down[0], steps]
        times = np.sqrt(up * down) * state.histories.steps.lengths[steps]
        leans = bounded_lean(np.log(up / down))
        moved, way_back = stepper.advance(x[:count], times, leans, state.by_log_time[steps], state.by_lean[steps])
        if len(x) == count:
            return moved, way_back
        return np.concatenate([moved, x[count:]]), lambda y: np.concatenate([way_back(y[:count]), y[count:]])

    def _entry_weights(self, state: Pass, layer: Layer) -> tuple[Floats, Ints]:
        """For the patients who end this layer in a dated event: the rates [event, patient] into it, and its row."""
        rates = state.entry_rates[:, layer.steps.start + layer.entering][self.events.arrows]
        rows = self.levels.count + np.searchsorted(self.events.others, layer.entered)
        return rates * (self.events.targets[:, None] == layer.entered), rows

    def forward(self, state: Pass, chances: Floats, stepper: Stepper, codes: Ints | None = None) -> Iterator[Floats]:
        """Fills in the pass, and yields x as each layer begins. `codes` take the place of the later readings'."""
        histories, events = state.histories, self.events
        codes = histories.codes if codes is None else codes
        x = self._rescaled(state, state.start * chances.take(histories.first_codes, 1))
        for layer in histories.steps.layers:
            yield x[:, : layer.width]
            predicted, ways_back = self.advance(state, layer, x[:, : layer.width], stepper)
            x = predicted * chances.take(codes[layer.steps], 1)
            if len(layer.entering):
                weights, rows = self._entry_weights(state, layer)
                x[:, layer.entering] = 0
                at_risk = events.membership[events.sources] @ predicted[:, layer.entering]
                x[rows, layer.entering] = (at_risk * weights).sum(0)
            x = self._rescaled(state, x)
            state.predicted.append(predicted)
            state.tape.append(ways_back)

    @staticmethod
    def _rescaled(state: Pass, x: Floats) -> Floats:
        totals = np.maximum(x.sum(0), _TINY)
        state.log_likelihood += float(np.log(totals).sum())
        state.scales.append(1 / totals)
        x *= state.scales[-1]
        return x

    def backward(self, state: Pass, chances: Floats) -> Iterator[tuple[Ints, Floats]]:
        """From the last layer back to the first readings: their codes, and the derivatives by their emissions."""
        histories, events = state.histories, self.events
        y = np.ones(state.start.shape)
        for depth in reversed(range(len(histories.steps.layers))):
            layer, predicted = histories.steps.layers[depth], state.predicted[depth]
            codes = histories.codes[layer.steps]
            after = y[:, : layer.width] * state.scales[depth + 1]
            yield codes, predicted * after
            before = after * chances.take(codes, 1)
            if len(layer.entering):
                weights, rows = self._entry_weights(state, layer)
                weights = weights * after[rows, layer.entering]
                before[:, layer.entering] = events.membership[events.sources].T @ weights
                at_risk = events.membership[events.sources] @ predicted[:, layer.entering]
                state.by_log_entry_rate[np.ix_(events.arrows, layer.steps.start + layer.entering)] = at_risk * weights
            for way_back in reversed(state.tape[depth]):
                before = way_back(before)
            y[:, : layer.width] = before
        yield histories.first_codes, state.start * y * state.scales[0]

    def evaluate(self, parameters: Floats, progress: Progress = no_progress) -> tuple[float, Floats]:
        """The log-likelihood, and its gradient."""
        tables, stepper = self.emissions(parameters), self.stepper(parameters)
        total, gradient = 0.0, np.zeros(len(parameters))
        own, positions = self.process.block(gradient, Block.MEASUREMENT), self.levels.positions
        for histories in self.blocks:
            progress(TASK, None)
            state = self.begin(histories, parameters)
            for _ in self.forward(state, tables.chances, stepper):
                pass
            total += state.log_likelihood
            for codes, by_emission in self.backward(state, tables.chances):
                own[positions.log_noise] += np.vdot(by_emission, tables.by_log_noise.take(codes, 1))
                own[positions.wild_log_odds] += np.vdot(by_emission, tables.by_wild_log_odds.take(codes, 1))
            self._add_entry(own, state, by_emission * tables.chances.take(codes, 1))
            self._add_rates(gradient, state)
        if not self.still:
            self._add_steps(gradient, parameters, stepper)
        return total, gradient

    def _add_entry(self, own: Floats, state: Pass, first_states: Floats) -> None:
        """`first_states` [row of x, patient] are the chances at entry, given each whole history."""
        found = first_states[: self.levels.count]
        excess = found - state.shares * found.sum(0)
        own[self.levels.positions.log_density] += excess.sum(1)
        own[self.levels.positions.tilts] += state.histories.tilted_values @ (self.levels.standardised @ excess)

    def _add_rates(self, gradient: Floats, state: Pass) -> None:
        """The chain rule, from each step's own rates to the base rates and the effects."""
        process, histories, up, down = self.process, state.histories, self.levels.up[0], self.levels.down[0]
        by_log_ratio = state.by_lean * _lean_slope(np.log(state.rates[up] / state.rates[down]))
        state.by_log_rate[up] = state.by_log_time / 2 + by_log_ratio
        state.by_log_rate[down] = state.by_log_time / 2 - by_log_ratio
        at_entries = state.by_log_entry_rate[:, histories.entry_steps]
        for by_log_rate, at in ((state.by_log_rate, histories.steps.covariates), (at_entries, histories.at_entries)):
            process.block(gradient, Block.RATES)[:] += process.rate_map.matrix @ by_log_rate.sum(1)
            process.block(gradient, Block.EFFECTS)[:] += ((process.acts @ by_log_rate) * at.values).sum(1)

    def _add_steps(self, gradient: Floats, parameters: Floats, stepper: Stepper) -> None:
        """The chain rule, from the rates of the steps between levels."""
        process, levels, by_log_rate = self.process, self.levels, stepper.by_log_rates()
        own = process.block(gradient, Block.MEASUREMENT)
        own[levels.positions.log_density] += levels.density_weights @ by_log_rate
        own[levels.positions.slopes] += levels.slope_weights @ by_log_rate
        if stepper.common_lean is not None:
            up, down = process.rate_map.parameter_of[[levels.up[0], levels.down[0]]]
            by_log_ratio = levels.lean_weights @ by_log_rate * _lean_slope(np.log(parameters[up] / parameters[down]))
            gradient[up] += by_log_ratio
            gradient[down] -= by_log_ratio


def _lean_slope(log_ratio: Floats) -> Floats:
    """The derivative of `bounded_lean`."""
    return np.asarray(1 - (bounded_lean(log_ratio) / STEEPEST_LEAN) ** 2)
