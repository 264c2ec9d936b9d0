"""Draws from a density of which only the values are known, starting from its normal approximation.

Adaptive importance sampling comes first, because it takes only three large batches. If too few of its points carry
weight, many short Metropolis chains are run side by side from where it ended.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.model.basics import Floats, Ints

LogDensity = Callable[[Floats], Floats]
"""From points [batch, coordinate] to their log density [batch], up to a constant."""

DRAWS = 1000

_PROPOSALS = 4000
_DEGREES_OF_FREEDOM = 6
_ADAPTATIONS = 2
_CAPPED_WEIGHTS = 30
_AMPLE_SIZE = 400
_POOR_SIZE = 100
_CHAINS = 250
_STEPS = 200
_STEPS_IF_POOR = 600
_STEPS_PER_TUNING = 20
_ACCEPTED = 0.25


@dataclass(frozen=True, eq=False)
class Weighted:
    """Points, with weights that add up to 1."""

    points: Floats
    weights: Floats

    @classmethod
    def of(cls, points: Floats, log_weights: Floats) -> "Weighted":
        """From log weights that are known up to a constant. One that is not a number counts as no weight."""
        log_weights = np.where(np.isfinite(log_weights), log_weights, -1e300)
        weights = np.exp(log_weights - log_weights.max())
        return cls(points, weights / weights.sum())

    @property
    def effective_size(self) -> float:
        """How many independent draws these points are worth."""
        return float(1 / (self.weights @ self.weights))

    def capped(self, count: int = _CAPPED_WEIGHTS) -> "Weighted":
        """With the `count` largest weights made equal, so that no few points decide the next proposal."""
        weights = np.minimum(self.weights, np.partition(self.weights, -count)[-count]) + 1e-300
        return Weighted(self.points, weights / weights.sum())

    def moments(self) -> tuple[Floats, Floats]:
        """The weighted mean and covariance."""
        mean = self.weights @ self.points
        away = self.points - mean
        return mean, (away.T * self.weights) @ away

    def resample(self, count: int, random: np.random.Generator) -> Floats:
        """Equally weighted points, in random order. Systematic resampling adds the least noise."""
        places = (np.arange(count) + random.random()) / count
        chosen: Ints = np.minimum(np.searchsorted(np.cumsum(self.weights), places), len(self.weights) - 1)
        return self.points[random.permutation(chosen)]


def _root(covariance: Floats) -> Floats:
    """R, such that standard normal rows times R have this covariance."""
    return np.asarray(np.linalg.cholesky(covariance + 1e-8 * np.eye(len(covariance))).T)


def _importance_sample(density: LogDensity, centre: Floats, scale: Floats, random: np.random.Generator) -> Weighted:
    """Points from a multivariate t, each weighted by the density over that of the t."""
    size, degrees = len(centre), _DEGREES_OF_FREEDOM
    stretch = np.sqrt(degrees / random.chisquare(degrees, (_PROPOSALS, 1)))
    standard = random.standard_normal((_PROPOSALS, size)) * stretch
    log_proposal = -(degrees + size) / 2 * np.log1p(np.einsum("bi,bi->b", standard, standard) / degrees)
    points = centre + standard @ _root(scale)
    return Weighted.of(points, density(points) - log_proposal)


def _metropolis(density: LogDensity, starts: Floats, steps: int, count: int, random: np.random.Generator) -> Floats:
    """`count` points, evenly spaced through the second halves of random-walk chains, one from each start.

    The proposal has the shape of the chains' own spread, and is scaled so that about a quarter are accepted.
    """
    points, values = starts.copy(), density(starts)
    kept_steps = np.linspace(steps / 2, steps, count // len(starts) + 1)[1:].round()
    step_size = 2.38 / np.sqrt(points.shape[1])
    kept = []
    for done in range(0, steps, _STEPS_PER_TUNING):
        root = step_size * _root(np.atleast_2d(np.cov(points.T)))
        accepted = 0.0
        for step in range(done + 1, done + _STEPS_PER_TUNING + 1):
            proposed = points + random.standard_normal(points.shape) @ root
            proposed_values = density(proposed)
            accept = proposed_values > values - random.standard_exponential(len(points))
            points[accept] = proposed[accept]
            values[accept] = proposed_values[accept]
            accepted += accept.mean() / _STEPS_PER_TUNING
            if step in kept_steps:
                kept.append(points.copy())
        step_size *= np.exp(2 * (accepted - _ACCEPTED))
    return np.concatenate(kept)


def sample(
    density: LogDensity, centre: Floats, covariance: Floats, random: np.random.Generator, count: int = DRAWS
) -> Floats:
    """`count` draws [draw, coordinate] from a density that is roughly normal with this centre and covariance."""
    weighted = _importance_sample(density, centre, covariance, random)
    for _ in range(_ADAPTATIONS):
        weighted = _importance_sample(density, *weighted.capped().moments(), random)
    if weighted.effective_size >= _AMPLE_SIZE:
        return weighted.resample(count, random)
    if weighted.effective_size >= _POOR_SIZE:
        return _metropolis(density, weighted.resample(_CHAINS, random), _STEPS, count, random)
    # The chains must start from enough distinct points for their spread to have every direction in it.
    starts = weighted.capped(_CHAINS).resample(_CHAINS, random)
    return _metropolis(density, starts, _STEPS_IF_POOR, count, random)
