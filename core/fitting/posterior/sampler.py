"""Draws from a density of which only the values are known, starting from its normal approximation.

Adaptive importance sampling comes first, because it takes only three large batches. If too few of its points carry
weight, many short Metropolis chains are run side by side from where it ended. Their steps are preconditioned
Crank–Nicolson steps about the same multivariate t (Cotter et al. 2013). Unlike those of a random walk, they still mix
when dozens of risk factors make the dimension large.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.model.basics import Floats, Ints

LogDensity = Callable[[Floats], Floats]
"""From points [batch, coordinate] to their log density [batch], up to a constant."""

DRAWS = 1000

_PROPOSALS = 4000
_DEGREES = 6  # of freedom of the proposal
_ADAPTATIONS = 2
_CAPPED_WEIGHTS = 30
_AMPLE_SIZE = 400
_POOR_SIZE = 100
_CHAINS = 250
_STEPS = 200
_STEPS_IF_POOR = 600
_STEPS_PER_TUNING = 10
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

    def capped(self, count: int) -> "Weighted":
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


@dataclass(frozen=True, eq=False)
class _Proposal:
    """A multivariate t, which is kept close to the density."""

    centre: Floats
    scale: Floats

    @cached_property
    def root(self) -> Floats:
        """The matrix that takes rows on the standard scale to the density's own."""
        return np.asarray(np.linalg.cholesky(self.scale + 1e-10 * np.eye(len(self.scale))).T)

    def points(self, standard: Floats) -> Floats:
        return np.asarray(self.centre + standard @ self.root)

    def standardised(self, points: Floats) -> Floats:
        return np.asarray((points - self.centre) @ np.linalg.inv(self.root))

    def log_density(self, standard: Floats) -> Floats:
        """At points on the standard scale, up to a constant."""
        return np.asarray(-(_DEGREES + len(self.centre)) / 2 * np.log1p(_squared_lengths(standard) / _DEGREES))

    def moved_to(self, weighted: Weighted) -> "_Proposal":
        """Towards the mean and covariance of these points, as far as their number warrants in so many dimensions."""
        trust = weighted.effective_size / (weighted.effective_size + (len(self.centre) / 5) ** 2)
        mean, covariance = weighted.moments()
        return _Proposal(self.centre + trust * (mean - self.centre), self.scale + trust * (covariance - self.scale))


def _squared_lengths(rows: Floats) -> Floats:
    return np.asarray(np.einsum("bi,bi->b", rows, rows))


def _importance_sample(density: LogDensity, proposal: _Proposal, random: np.random.Generator) -> Weighted:
    """Points from the proposal, each weighted by the density over that of the proposal."""
    stretch = np.sqrt(_DEGREES / random.chisquare(_DEGREES, (_PROPOSALS, 1)))
    standard = random.standard_normal((_PROPOSALS, len(proposal.centre))) * stretch
    points = proposal.points(standard)
    return Weighted.of(points, density(points) - proposal.log_density(standard))


def _partly_redrawn(standard: Floats, share: float, random: np.random.Generator) -> Floats:
    """A Crank–Nicolson step, which leaves the standard t as it is. A `share` of 1 forgets the old point's direction."""
    count, size = standard.shape
    variance = (_DEGREES + _squared_lengths(standard)) / random.chisquare(_DEGREES + size, count)
    noise = random.standard_normal(standard.shape) * (share * np.sqrt(variance))[:, None]
    return np.asarray(np.sqrt(1 - share**2) * standard + noise)


def _metropolis(
    density: LogDensity, proposal: _Proposal, starts: Floats, steps: int, count: int, random: np.random.Generator
) -> Floats:
    """`count` points, evenly spaced through the second halves of Metropolis chains, one from each start.

    Now and then the proposal is moved to the chains, and the steps are scaled so that about a quarter are accepted.
    """
    points, values = starts.copy(), density(starts)
    kept_steps = np.linspace(steps / 2, steps, count // len(starts) + 1)[1:].round()
    share, kept = 0.5, []
    for done in range(0, steps, _STEPS_PER_TUNING):
        standard, accepted = proposal.standardised(points), 0.0
        for step in range(done + 1, done + _STEPS_PER_TUNING + 1):
            trial = _partly_redrawn(standard, share, random)
            trial_values = density(proposal.points(trial))
            log_ratio = trial_values - values - proposal.log_density(trial) + proposal.log_density(standard)
            accept = log_ratio > -random.standard_exponential(len(points))
            standard[accept] = trial[accept]
            values[accept] = trial_values[accept]
            accepted += accept.mean() / _STEPS_PER_TUNING
            if step in kept_steps:
                kept.append(proposal.points(standard))
        points = proposal.points(standard)
        share = min(share * np.exp(2 * (accepted - _ACCEPTED)), 1.0)
        if done < steps / 2:
            proposal = proposal.moved_to(Weighted.of(points, np.zeros(len(points))))
    return np.concatenate(kept[::-1])  # so that the first few hundred are all from different chains, and the latest


def sample(
    density: LogDensity, centre: Floats, covariance: Floats, random: np.random.Generator, count: int = DRAWS
) -> Floats:
    """`count` draws [draw, coordinate] from a density that is roughly normal with this centre and covariance."""
    proposal = _Proposal(centre, covariance)
    weighted = _importance_sample(density, proposal, random)
    for _ in range(_ADAPTATIONS):
        proposal = proposal.moved_to(weighted.capped(_CAPPED_WEIGHTS))
        weighted = _importance_sample(density, proposal, random)
    if weighted.effective_size >= _AMPLE_SIZE:
        return weighted.resample(count, random)
    steps = _STEPS if weighted.effective_size >= _POOR_SIZE else _STEPS_IF_POOR
    starts = weighted.capped(_CAPPED_WEIGHTS).resample(_CHAINS, random)
    return _metropolis(density, proposal, starts, steps, count, random)
