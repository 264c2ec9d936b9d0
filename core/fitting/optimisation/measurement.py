"""The posterior mode of the model for noisy measurements, and the covariance from which its intervals come.

The search works on the logs of the base rates, and on the other parameters as they are. It first fits a small sample
of the patients. The curvature found there then scales the search over all of them, which so needs only a few steps.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.fitting.likelihood.measurement import MeasurementLikelihood
from core.fitting.processes.measurement import Levels
from core.fitting.processes.process import Block, Process
from core.model.basics import Floats, Ints, Progress
from core.model.measurement import USUAL_NOISE
from core.model.observations import Observations
from core.model.states import Kind, LivingKind

CLEAR_CHANGE = 6.0
"""Unless twice the log posterior falls by more than this without steps, noise alone could explain the changes."""

# Real livers do not wander as the levels do, and no number of patients removes that error. It lies mostly in how much
# of the scatter is taken for real movement both ways, and hardly at all in the mean change. These standard deviations
# stand for it. They were chosen on other simulated cohorts than those of benchmarks/measurement_coverage.py.
WANDERING_ERROR = 0.4  # of the log of the slower direction's rate; the faster changes by the same amount per year
LEAN_ERROR = 0.04
NOISE_ERROR = 0.07  # of its log

_USUAL_PACE, _STARTING_PACE = 0.0002, 0.003
_NOISE_SPREAD, _NOISE_DEGREES = 0.2, 4  # Student's t, whose long tails let another test have quite another noise
_SAMPLE = 400  # histories
_FARTHEST = 25.0  # no log goes further from 0 than this while the search casts about
_TOLERANCE = 0.01  # of the gradient, in standard errors
_NEAR_ENOUGH = 0.1  # what twice the log posterior could still gain, in a fit that has converged
_MOST_STEPS = 300
_STEP = 1e-5

Objective = Callable[[Floats], tuple[float, Floats]]
"""A log density and its gradient."""


@dataclass(frozen=True, eq=False)
class Mode:
    parameters: Floats
    covariance: Floats | None  # with the model's own error added; None if the search failed
    log_likelihood: float
    evidence_of_change: float  # twice the fall in the log posterior if no true value may change
    unchanging: Floats  # the parameters, with steps that nobody takes

    @property
    def change_is_clear(self) -> bool:
        return self.evidence_of_change > CLEAR_CHANGE


class _Prior:
    """Normal in some linear combinations of the parameters, and Student's t in the log noise."""

    def __init__(self, process: Process, levels: Levels) -> None:
        self._unit = np.eye(process.size)
        self._rows: list[Floats] = []
        self._centres: list[float] = []
        own = process.positions(Block.MEASUREMENT)
        self._noise = own[levels.positions.log_noise]
        up, down = self._unit[_step_parameters(process, levels)]
        self._add((up + down) / 2, math.log(_USUAL_PACE), 2.0)
        self._add(up - down, 0.0, 1.0)
        self._add_events(process, levels)
        self._add_effects(process, levels)
        densities = self._unit[own[levels.positions.log_density]]
        self._add(np.diff(densities, 2, axis=0), 0.0, 2.0)  # loose enough for distinct stages to show
        self._add(densities.mean(0), 0.0, 1.0)  # only their differences matter
        self._add(densities[-1] - densities[0], 0.0, 20.0)
        self._add(self._unit[own[levels.positions.slopes]], 0.0, 0.5)
        self._add(self._unit[own[levels.positions.wild_log_odds]], -4.6, 1.5)
        self._add(self._unit[own[levels.positions.tilts]], 0.0, 3.0)
        self._matrix, self._targets = np.array(self._rows), np.array(self._centres)
        self.precision = self._matrix.T @ self._matrix
        self.precision[self._noise, self._noise] += _NOISE_SPREAD**-2

    def _add(self, combinations: Floats, centre: float, spread: float) -> None:
        for row in np.atleast_2d(combinations):
            self._rows.append(row / spread)
            self._centres.append(centre / spread)

    def _add_events(self, process: Process, levels: Levels) -> None:
        """A weak prior keeps the rate of an event that nobody had off zero."""
        hidden, model = process.chain.hidden, process.model
        for parameter, arrow in enumerate(process.rate_map.first_arrows.tolist()):
            if arrow not in levels.between_bands:
                source = model.states[process.chain.state_of[hidden.sources[arrow]]]
                from_stage = source.kind is Kind.STAGE and source.living_kind is LivingKind.STAGE
                self._add(self._unit[parameter], math.log(0.01 if from_stage else 0.15), 2.0)

    def _add_effects(self, process: Process, levels: Levels) -> None:
        effects = self._unit[process.positions(Block.EFFECTS)]
        upwards, downwards = process.acts[:, levels.up[0]] > 0, process.acts[:, levels.down[0]] > 0
        self._add((effects[upwards] + effects[downwards]) / 2, 0.0, 1.0)
        self._add(effects[upwards] - effects[downwards], 0.0, 1.0)
        self._add(effects[~upwards & ~downwards], 0.0, 1.5)

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        residuals = self._matrix @ x - self._targets
        gradient = -residuals @ self._matrix
        t = (x[self._noise] - math.log(USUAL_NOISE / 100)) / _NOISE_SPREAD
        gradient[self._noise] -= (_NOISE_DEGREES + 1) * t / (_NOISE_DEGREES + t * t) / _NOISE_SPREAD
        of_noise = (_NOISE_DEGREES + 1) / 2 * np.log1p(t * t / _NOISE_DEGREES).sum()
        return float(-residuals @ residuals / 2 - of_noise), gradient


def _step_parameters(process: Process, levels: Levels) -> Ints:
    """The positions of the rate upwards and the rate downwards."""
    return np.asarray(process.rate_map.parameter_of[[levels.up[0], levels.down[0]]])


def _parameters(process: Process, x: Floats) -> Floats:
    parameters = x.clip(-_FARTHEST, _FARTHEST)
    rates = process.block(parameters, Block.RATES)
    np.exp(rates, out=rates)
    return parameters


def _objective(likelihood: MeasurementLikelihood, progress: Progress) -> Objective:
    def log_likelihood(x: Floats) -> tuple[float, Floats]:
        with np.errstate(all="ignore"):
            try:
                value, gradient = likelihood.evaluate(_parameters(likelihood.process, x), progress)
            except np.linalg.LinAlgError:
                return -math.inf, np.zeros(len(x))
        return (value, gradient) if np.isfinite(gradient).all() and value < math.inf else (-math.inf, np.zeros(len(x)))

    return log_likelihood


def _information(objective: Objective, x: Floats) -> Floats:
    """Minus the second derivatives, by differences of the gradient."""
    gradient = objective(x)[1]
    rows = np.array([gradient - objective(x + _STEP * unit)[1] for unit in np.eye(len(x))]) / _STEP
    return np.asarray((rows + rows.T) / 2)


def _positive(information: Floats) -> Floats:
    """Without the directions in which the likelihood curves the wrong way."""
    sizes, directions = np.linalg.eigh(information)
    return np.asarray((directions * np.maximum(sizes, 0)) @ directions.T)


def _climb(likelihood: Objective, prior: _Prior, start: Floats, information: Floats) -> tuple[Floats, float]:
    """The mode and the log posterior there, by BFGS in units that make the expected curvature 1 everywhere."""
    from scipy.optimize import minimize

    scales = np.linalg.inv(np.linalg.cholesky(information + prior.precision)).T

    def loss(units: Floats) -> tuple[float, Floats]:
        x = start + scales @ units
        value, gradient = likelihood(x)
        log_prior, prior_gradient = prior(x)
        return min(-value - log_prior, 1e100), -(gradient + prior_gradient) @ scales

    options = {"gtol": _TOLERANCE, "ftol": 0.0, "maxiter": _MOST_STEPS, "maxcor": 40}
    found = minimize(loss, np.zeros(len(start)), jac=True, method="L-BFGS-B", options=options)  # type: ignore[call-overload]
    return start + scales @ found.x, -float(found.fun)


def _start(process: Process, levels: Levels, data: Observations) -> tuple[Floats, Floats]:
    """Crude values, and a rough guess of the information about each parameter."""
    hidden, state_of = process.chain.hidden, process.chain.state_of
    arrows = process.rate_map.first_arrows
    from_there = data.start[:, None] == state_of[hidden.sources[arrows]]
    events = (from_there & (data.end[:, None] == state_of[hidden.targets[arrows]])).sum(0) + 0.5
    histories = float(data.begins_history().sum())
    x = process.joined({Block.RATES: np.log(events / (data.gap @ from_there + 1))})
    information = process.joined({Block.RATES: events, Block.EFFECTS: histories / 20})
    steps = _step_parameters(process, levels)
    x[steps], information[steps] = math.log(_STARTING_PACE), histories / 10

    own, own_information = process.block(x, Block.MEASUREMENT), process.block(information, Block.MEASUREMENT)
    densities = -(levels.standardised**2) / 2
    own[levels.positions.log_density] = densities - densities.mean()
    own[levels.positions.wild_log_odds] = -4.0
    own[levels.positions.log_noise] = math.log(min(USUAL_NOISE / 100, levels.spread / 2))
    own_information[:] = histories / 50
    own_information[levels.positions.log_noise] = len(data.gap)
    own_information[levels.positions.tilts] = histories / 4
    return x, np.diag(information)


def _first_guess(
    process: Process, levels: Levels, data: Observations, prior: _Prior, progress: Progress
) -> tuple[Floats, Floats]:
    """Where the search over all the data begins, and the information that it expects there."""
    history = np.cumsum(data.begins_history()) - 1
    every = int(history[-1] + 1) // _SAMPLE
    if every < 2:
        return _start(process, levels, data)
    entries = np.flatnonzero(history % every == 0)
    sample = data.take(entries)
    objective = _objective(MeasurementLikelihood(process.for_gaps(entries), sample), progress)
    x = _climb(objective, prior, *_start(process, levels, sample))[0]
    return x, every * _positive(_information(objective, x))


def _own_error(process: Process, levels: Levels, parameters: Floats) -> Floats:
    """The covariance that stands for the model's own error."""
    unit = np.eye(process.size)
    steps = _step_parameters(process, levels)
    up, down = unit[steps]
    wandering = (parameters[steps].min() / parameters[steps]) @ unit[steps]
    noise = unit[process.positions(Block.MEASUREMENT)[levels.positions.log_noise]]
    errors = np.vstack([WANDERING_ERROR * wandering, LEAN_ERROR * (up - down) / 2, NOISE_ERROR * noise])
    return np.asarray(errors.T @ errors)


def posterior_mode(process: Process, data: Observations, progress: Progress) -> Mode:
    """For a process that has levels, and the observations from which it was built."""
    levels = process.levels
    assert levels is not None
    prior = _Prior(process, levels)
    objective = _objective(MeasurementLikelihood(process, data), progress)
    x, log_posterior = _climb(objective, prior, *_first_guess(process, levels, data, prior, progress))
    log_likelihood, gradient = objective(x)
    information = _information(objective, x)

    still = _objective(MeasurementLikelihood(process, data, still=True), progress)
    at_rest = _climb(still, prior, *_without_steps(process, levels, x, information))[1]

    precision = information + prior.precision
    if np.linalg.eigvalsh(precision)[0] <= 0:
        precision = _positive(information) + prior.precision
    covariance = np.linalg.inv(precision)
    gradient = gradient + prior(x)[1]
    converged = math.isfinite(log_likelihood) and gradient @ covariance @ gradient < _NEAR_ENOUGH

    parameters = _parameters(process, x)
    jacobian = np.ones(len(x))
    process.block(jacobian, Block.RATES)[:] = process.block(parameters, Block.RATES)
    covariance = (covariance + _own_error(process, levels, parameters)) * np.outer(jacobian, jacobian)
    unchanging = parameters.copy()
    unchanging[_step_parameters(process, levels)] = 0
    return Mode(
        parameters, covariance if converged else None, log_likelihood, 2 * (log_posterior - at_rest), unchanging
    )


def _without_steps(process: Process, levels: Levels, x: Floats, information: Floats) -> tuple[Floats, Floats]:
    """The start and the information of the fit without steps, whose own parameters then follow their prior."""
    on_steps = process.acts[:, levels.between_bands].any(1)
    rates = _step_parameters(process, levels)
    slopes = process.positions(Block.MEASUREMENT)[levels.positions.slopes]
    idle = np.concatenate([rates, process.positions(Block.EFFECTS)[on_steps], slopes])
    x, information = x.copy(), _positive(information)
    x[idle] = 0
    x[rates] = math.log(_USUAL_PACE)
    information[idle] = information[:, idle] = 0
    return x, information
