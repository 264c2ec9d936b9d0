"""Draws from a density of which only the values are known, starting from its normal approximation.

Adaptive importance sampling comes first, because it takes only three large batches. If too few of its points carry
weight, many short Metropolis chains are run side by side from where it ended. Their steps are preconditioned
Crank–Nicolson steps about the same multivariate t (Cotter et al. 2013). Unlike those of a random walk, they still mix
when dozens of risk factors make the dimension large.
"""

import math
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
_AMPLE_SIZE = 800
_CHAINS = 250
_LEAST_WARM_UP = 80  # steps
_MOST_WARM_UP = 250
_ADAPTING_STEPS = 40
_FORGOTTEN = 0.2  # a correlation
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
        return np.asarray(self.points[random.permutation(chosen)])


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


class _Chains:
    """Metropolis chains, which all take each step together."""

    def __init__(self, density: LogDensity, proposal: _Proposal, starts: Floats, random: np.random.Generator) -> None:
        self._density = density
        self._proposal = proposal
        self._random = random
        self._share = 0.5  # of each point that a step redraws
        self._values = density(starts)
        self.points = starts

    def advance(self, steps: int) -> float:
        """Takes these steps, and returns the share of them that were accepted."""
        proposal, random = self._proposal, self._random
        standard = proposal.standardised(self.points)
        log_weights = self._values - proposal.log_density(standard)
        accepted = 0
        for _ in range(steps):
            trial = _partly_redrawn(standard, self._share, random)
            trial_weights = self._density(proposal.points(trial)) - proposal.log_density(trial)
            accept = trial_weights > log_weights - random.standard_exponential(len(trial))
            standard = np.where(accept[:, None], trial, standard)
            log_weights = np.where(accept, trial_weights, log_weights)
            accepted += int(accept.sum())
        self.points = proposal.points(standard)
        self._values = log_weights + proposal.log_density(standard)
        return accepted / (steps * len(standard))

    def warm_up(self) -> int:
        """Runs until the chains have forgotten where they began, and returns how many steps that took.

        The steps are scaled so that about a quarter are accepted. The proposal follows the chains only at first,
        because one that is fitted to the chains themselves holds them back from the tails.
        """
        starts, steps = self.points, 0
        least = max(_LEAST_WARM_UP, 2 * starts.shape[1])
        while steps < least or (steps < _MOST_WARM_UP and _likeness(starts, self.points) > _FORGOTTEN):
            accepted = self.advance(_STEPS_PER_TUNING)
            self._share = min(self._share * math.exp(2 * (accepted - _ACCEPTED)), 1.0)
            if steps < _ADAPTING_STEPS:
                self._proposal = self._proposal.moved_to(Weighted.of(self.points, np.zeros(len(starts))))
            steps += _STEPS_PER_TUNING
        return steps


def _likeness(before: Floats, after: Floats) -> float:
    """The largest correlation, in any coordinate, between where the chains were and where they are."""
    covariance = ((before - before.mean(0)) * (after - after.mean(0))).mean(0)
    return float((covariance / (before.std(0) * after.std(0) + 1e-300)).max())


def _metropolis(chains: _Chains, count: int) -> Floats:
    """`count` points, evenly spaced through a run that is as long as the warm-up. The latest come first."""
    rounds = count // len(chains.points)
    spacing = math.ceil(chains.warm_up() / rounds)
    kept = []
    for _ in range(rounds):
        chains.advance(spacing)
        kept.append(chains.points)
    return np.concatenate(kept[::-1])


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
    starts = weighted.capped(_CAPPED_WEIGHTS).resample(_CHAINS, random)
    return _metropolis(_Chains(density, proposal, starts, random), count)
