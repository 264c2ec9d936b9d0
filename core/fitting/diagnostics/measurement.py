"""What a fitted model of noisy measurements expects of its own patients, and their likely true values.

The check starts each patient from their first reading alone, and predicts the band in which each later one falls.
Noise moves readings as much after one year as after five, while real change builds up. So a model that has parted
the two wrongly predicts too many changes of band at one end of the follow-up, and too few at the other.
"""

from dataclasses import dataclass

import numpy as np

from core.fitting.fit import Fit
from core.fitting.likelihood.measurement import MeasurementLikelihood, Pass
from core.fitting.processes.measurement_noise import bands_read
from core.fitting.processes.process import Block
from core.model.basics import Floats, Ints, Progress

_WINDOWS = 4
_READINGS_PER_WINDOW = 100
_SHOWN_AT = (0.05, 0.4, 0.75, 0.96)  # the quantiles of the mean reading at which patients are chosen
_WELL_FOLLOWED = 0.5  # only those with at least as many readings as this share of patients are chosen


@dataclass(frozen=True, eq=False)
class Counts:
    """Arrays of one shape."""

    observed: Floats
    expected: Floats
    variance: Floats

    @property
    def residuals(self) -> Floats:
        return np.asarray((self.observed - self.expected) / np.sqrt(np.maximum(self.variance, 1)))


@dataclass(frozen=True, eq=False)
class ReadingCheck:
    years: Floats  # the mean time since the first reading, in each window
    readings: Counts  # [band first read, window, band read later]
    events: Counts  # [band first read, state]; zero for a state that is not dated


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One patient, in the measurement's own unit. Each array has an entry for each reading."""

    years: Floats
    readings: Floats
    likely: Floats  # the true value, given all the patient's readings
    lower: Floats  # of a 95% range
    upper: Floats


def _expected_events(likelihood: MeasurementLikelihood, state: Pass, starts: list[Floats]) -> Floats:
    """[patient, state]: the hazard of each dated entry, added up over the time for which the patient was followed."""
    events, steps = likelihood.events, state.histories.steps
    into = np.eye(len(likelihood.process.chain.state_of))[events.targets] @ likelihood.process.chain.membership
    expected = np.zeros((len(steps.runs), into.shape[1]))
    for layer, start, end in zip(steps.layers, starts, state.predicted, strict=True):
        at_risk = events.membership[events.sources] @ (start + end / np.maximum(end.sum(0), 1e-200)) / 2
        moves = at_risk * state.rates[events.arrows, layer.steps] * steps.lengths[layer.steps]
        expected[: layer.width] += moves.T @ into
    return np.asarray(expected * likelihood.process.dated)


def _predictions(fit: Fit, progress: Progress) -> tuple[Floats, Floats]:
    """Given each history's first reading: each later band [gap, band], and the dated events [history, state]."""
    likelihood = MeasurementLikelihood(fit.process, fit.observations)
    levels, data = likelihood.levels, fit.observations
    chances, stepper = likelihood.emissions(fit.parameters).chances, likelihood.stepper(fit.parameters)
    in_a_band = np.arange(len(chances)) < levels.count
    chances = np.column_stack([chances, in_a_band])
    read_as = bands_read(levels, likelihood.shape(fit.parameters))[0]
    bands = np.zeros((len(data.gap), len(levels.states)))
    events = np.zeros((len(likelihood.heads), len(fit.model.states)))
    for histories in likelihood.blocks:
        progress("Testing the fit", None)
        is_reading = histories.codes > len(data.sets)
        state = likelihood.begin(histories, fit.parameters)
        starts = list(likelihood.forward(state, chances, stepper, np.where(is_reading, -1, histories.codes)))
        predicted = np.concatenate(state.predicted, axis=1)[: levels.count, is_reading]
        bands[histories.steps.gaps[is_reading]] = (predicted / np.maximum(predicted.sum(0), 1e-200)).T @ read_as
        events[histories.steps.runs] = _expected_events(likelihood, state, starts)
    return bands, events


def _windows(years: Floats) -> Ints:
    count = int(np.clip(len(years) // _READINGS_PER_WINDOW, 1, _WINDOWS))
    edges = np.quantile(years, np.arange(1, count) / count, method="inverted_cdf")
    return np.unique(np.searchsorted(edges, years), return_inverse=True)[1]


def check_readings(fit: Fit, progress: Progress) -> ReadingCheck:
    """Observed against expected, for a fit whose process has levels."""
    assert fit.process.levels is not None
    data, states = fit.observations, fit.process.levels.states
    chances, hazards = _predictions(fit, progress)
    heads, history = np.flatnonzero(data.begins_history()), np.cumsum(data.begins_history()) - 1
    first_band = 1.0 * (data.start[heads, None] == states)  # [history, band]

    later = np.flatnonzero(data.readings().later)
    years = (data.elapsed + data.gap - data.elapsed[heads[history]])[later]
    window = _windows(years)
    in_window = np.eye(window.max() + 1)[window]

    def summed(values: Floats) -> Floats:
        return np.asarray(np.einsum("rf,rw,rb->fwb", first_band[history[later]], in_window, values))

    chances = chances[later]
    readings = Counts(summed(data.end[later, None] == states), summed(chances), summed(chances * (1 - chances)))
    entered = np.eye(len(fit.model.states))[data.end[data.exact]]
    expected = first_band.T @ hazards
    events = Counts(first_band[history[data.exact]].T @ entered, expected, expected)
    return ReadingCheck(years @ in_window / in_window.sum(0), readings, events)


def _typical_histories(fit: Fit) -> list[Ints]:
    """The gaps of a few well-followed patients, from low readings to high."""
    assert fit.process.levels is not None
    data, levels = fit.observations, fit.process.levels
    history, (first, later, rows) = np.cumsum(data.begins_history()) - 1, data.readings()
    whose = np.concatenate([history[first], history[later]])
    low, high = levels.measurement.ranges(rows)
    counts = np.bincount(whose)
    means = np.bincount(whose, np.log(np.where(low > 0, low, high))) / np.maximum(counts, 1)
    inexact = np.bincount(whose, low < high) > 0
    candidates = np.flatnonzero((counts >= np.quantile(counts[counts > 1], _WELL_FOLLOWED)) & ~inexact)
    if not len(candidates):
        return []
    ordered = candidates[np.argsort(means[candidates], kind="stable")]
    chosen = dict.fromkeys(ordered[(np.array(_SHOWN_AT) * len(ordered)).astype(int)].tolist())
    return [np.flatnonzero(history == each) for each in chosen]


def trajectory(fit: Fit, gaps: Ints) -> Trajectory:
    """For the patient whose history is these gaps, and begins with a reading."""
    data = fit.observations.take(gaps)
    likelihood = MeasurementLikelihood(fit.process.for_gaps(gaps), data)
    levels, chances = likelihood.levels, likelihood.emissions(fit.parameters).chances
    state = likelihood.begin(likelihood.blocks[0], fit.parameters)
    list(likelihood.forward(state, chances, likelihood.stepper(fit.parameters)))
    backwards = [
        (by_emission * chances[:, codes])[: levels.count, 0]
        for codes, by_emission in likelihood.backward(state, chances)
        if codes[0] > len(data.sets)
    ]
    shares = np.maximum(backwards[::-1], 0)  # [reading, level]
    below = np.pad(np.cumsum(shares, axis=1), ((0, 0), (1, 0)))
    lower, upper = np.array([np.interp([0.025, 0.975], row, levels.edges) for row in below]).T
    readings = data.readings()
    years = np.append(0, (data.elapsed + data.gap - data.elapsed[0])[readings.later])
    values = levels.measurement.ranges(readings.rows)[0]
    return Trajectory(years, values, np.exp(shares @ levels.centres), np.exp(lower), np.exp(upper))


def typical_trajectories(fit: Fit) -> list[Trajectory]:
    return [trajectory(fit, gaps) for gaps in _typical_histories(fit)]


def true_given_first_band(fit: Fit) -> Floats:
    """[band read, true band]: the chances at a first reading, among the study's own patients."""
    process, data, levels = fit.process, fit.observations, fit.process.levels
    assert levels is not None
    first = np.flatnonzero(data.readings().first)
    shape = levels.shape(process.block(fit.parameters[None], Block.MEASUREMENT))
    tilts = shape.tilts[0] @ process.tilted_values(process.during(data, first, np.zeros(len(first))).values)
    shares = levels.entry_shares(shape.log_density, tilts).mean(0)
    joint = (shares * bands_read(levels, shape)[0].T) @ levels.membership
    return np.asarray(joint / joint.sum(1, keepdims=True))
