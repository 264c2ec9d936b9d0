"""The posterior of a model under the weak prior, drawn by the best rule that the size of the data allows."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, partial

import numpy as np

from core.fitting.intervals.bootstrap import Draws
from core.fitting.likelihood.tables import TableLikelihood
from core.fitting.optimisation.maximum import Maximum
from core.fitting.posterior.mode import PosteriorProblem
from core.fitting.posterior.prior import Prior
from core.fitting.posterior.sampler import DRAWS, LogDensity, Weighted, sample
from core.model.basics import Bools, Floats, Ints, Progress

_MOST_TABLE_CELLS = 500  # 20 tables of five stages
_MOST_COST_IF_FULL = 2_500  # about 50 pairs of visits in a list
_MOST_COST_IF_WEIGHTED = 50_000  # about 1,000, or 200 if people age
_WEIGHTED_DRAWS = 3000
_CAPPED_WEIGHTS = 30
_LEANING = 0.25  # of the prior's variance


class Rule(Enum):
    """How the draws are made. Only the size of the data decides, so a study gives the same results on any machine."""

    FULL = auto()  # from the true likelihood
    WEIGHTED = auto()  # from its approximation, and then weighted by the true likelihood
    APPROXIMATE = auto()  # from its approximation


def rule_for(problem: PosteriorProblem) -> Rule:
    """The best rule that takes about a second."""
    process, data = problem.process, problem.observations
    if TableLikelihood.suits(process, data) and TableLikelihood(process, data).footprint <= _MOST_TABLE_CELLS:
        return Rule.FULL
    if problem.likelihood.cost <= _MOST_COST_IF_FULL:
        return Rule.FULL
    return Rule.WEIGHTED if problem.likelihood.cost <= _MOST_COST_IF_WEIGHTED else Rule.APPROXIMATE


@dataclass(frozen=True, eq=False)
class Posterior:
    """Equally likely points, on the prior's scale: the logarithm of each rate and each odds, and the effects."""

    prior: Prior
    points: Floats  # [draw, parameter]
    rule: Rule

    @cached_property
    def draws(self) -> Draws:
        """The process's parameters at each point."""
        return Draws(self.prior.parameters(self.points), failed=0)

    @cached_property
    def medians(self) -> Floats:
        """The median of each of the process's parameters."""
        return self.prior.parameters(np.median(self.points, axis=0))

    @cached_property
    def covariance(self) -> Floats:
        """Of the process's parameters: that on the log scale, carried over at the medians."""
        slopes = np.where(self.prior.logged, self.medians, 1)
        return np.asarray(np.atleast_2d(np.cov(self.points.T)) * np.outer(slopes, slopes))

    def leans_on_prior(self, positions: Ints) -> Bools:
        """For each of these parameters, whether the data have failed to halve the prior's standard deviation."""
        return np.asarray(self.points[:, positions].var(0) > _LEANING * self.prior.covariance.diagonal()[positions])


def draw_posterior(mode: Maximum, seed: int, progress: Progress, rule: Rule | None = None) -> Posterior:
    """Draws about a mode that `find_mode` found. `rule` overrides the one that suits the size of the data."""
    problem = mode.problem
    assert isinstance(problem, PosteriorProblem)
    rule = rule or rule_for(problem)
    random = np.random.default_rng(seed)

    def report(_task: str = "", _share: float | None = None) -> None:
        progress("Working out the intervals", None)

    def with_prior(log_likelihood: LogDensity) -> LogDensity:
        def log_posterior(points: Floats) -> Floats:
            report()
            values = log_likelihood(points) + problem.prior.log_density(points)
            return np.where(np.isnan(values), -np.inf, values)

        return log_posterior

    with np.errstate(all="ignore"):  # the far tails of a proposal overflow, and are given no weight
        true = _true_log_likelihood(problem, report)
        if rule is Rule.FULL:
            return Posterior(problem.prior, sample(with_prior(true), mode.x, mode.covariance, random), rule)

        from core.fitting.posterior.approximation import Approximation

        approximate = Approximation(problem, mode).log_likelihood
        count = _WEIGHTED_DRAWS if rule is Rule.WEIGHTED else DRAWS
        points = sample(with_prior(approximate), mode.x, mode.covariance, random, count)
        if rule is Rule.WEIGHTED:
            weighted = Weighted.of(points, true(points) - approximate(points))
            points = weighted.capped(_CAPPED_WEIGHTS).resample(DRAWS, random)
        return Posterior(problem.prior, points, rule)


def _true_log_likelihood(problem: PosteriorProblem, progress: Progress) -> LogDensity:
    values: Callable[[Floats], Floats]
    if TableLikelihood.suits(problem.process, problem.observations):
        values = TableLikelihood(problem.process, problem.observations).values
    else:
        values = partial(problem.likelihood.values, progress=progress)

    def log_likelihood(points: Floats) -> Floats:
        """Beyond the search's bounds, rates are so fast that they cost much and have no weight to speak of."""
        inside = ((points <= problem.upper) & (points >= problem.lower)).all(1)
        result = np.full(len(points), -np.inf)
        if inside.any():
            result[inside] = values(problem.parameters(points[inside]))
        return result

    return log_likelihood
