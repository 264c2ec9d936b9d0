"""The posterior of a model under the weak prior, drawn by the best rule that the size of the data allows."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from core.fitting.draws import Draws
from core.fitting.likelihood.tables import TableLikelihood
from core.fitting.optimisation.maximum import Maximum
from core.fitting.posterior.mode import PosteriorProblem, find_mode
from core.fitting.posterior.prior import Prior
from core.fitting.posterior.sampler import DRAWS, LogDensity, Weighted, sample
from core.fitting.processes.process import Block, Process
from core.model.basics import Floats, Ints, Progress, no_progress
from core.model.observations import Observations

_MOST_TABLE_CELLS = 500  # 20 tables of five stages
_MOST_COST_IF_FULL = 2_500  # about 50 pairs of visits in a list
_MOST_COST_IF_WEIGHTED = 50_000  # about 1,000, or 200 if people age
_WEIGHTED_DRAWS = 2000
_CAPPED_WEIGHTS = 20
_LEAST_EFFECTIVE_SIZE = 300
_ROUGH_DRAWS = 60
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
    """Equally likely points in no order, on the prior's scale, where each rate and each odds is a logarithm."""

    prior: Prior
    mode: Maximum
    points: Floats  # [draw, parameter]
    rule: Rule
    seed: int

    @cached_property
    def draws(self) -> Draws:
        """The parameters from which every interval comes. Where people age, each costs more, so half are used."""
        count = DRAWS // 2 if self.mode.problem.process.timescales.ageing else DRAWS
        return Draws(self.prior.parameters(self.points[:count]))

    @cached_property
    def rough_draws(self) -> Draws:
        """Few enough for a draft that must follow a slider."""
        return Draws(self.draws.parameters[:_ROUGH_DRAWS])

    @cached_property
    def medians(self) -> Floats:
        """The median of each of the process's parameters."""
        return self.prior.parameters(np.median(self.points, axis=0))

    @cached_property
    def covariance(self) -> Floats:
        """Of the process's parameters: that on the log scale, carried over at the medians."""
        slopes = np.where(self.prior.logged, self.medians, 1)
        return np.asarray(np.atleast_2d(np.cov(self.points.T)) * np.outer(slopes, slopes))

    @cached_property
    def penalty(self) -> float:
        """How much lower the prior's log density is at the mode than at its own centre."""
        at_centre, at_mode = self.prior.log_density(np.vstack([self.prior.centre, self.mode.x]))
        return float(at_centre - at_mode)

    @cached_property
    def settled_by_prior(self) -> float:
        """How many parameters' worth of the information at the mode comes from the prior."""
        shares = np.linalg.eigvals(self.mode.covariance @ self.prior.information(self.mode.x[None])[0]).real
        return float(np.clip(shares, 0, 1).sum())

    @cached_property
    def leaning_on_prior(self) -> Ints:
        """The positions of the parameters whose prior standard deviation the data have failed to halve."""
        leans = self.points.var(0) > _LEANING * self.prior.covariance.diagonal()
        return np.setdiff1d(np.flatnonzero(leans), self.prior.entry)


def draw_posterior(
    process: Process, rows: Observations, seed: int, progress: Progress = no_progress, rule: Rule | None = None
) -> Posterior:
    """Finds the mode, and draws about it. `rule` overrides the one that suits the size of the data.

    Raises Refusal if the data cannot happen under the model.
    """
    problem, mode = find_mode(PosteriorProblem(process, rows, progress))
    problem = problem.watched(lambda _, share: progress("Working out the intervals", share))
    rule = rule or rule_for(problem)
    with np.errstate(all="ignore"):  # the far tails of a proposal overflow, and are given no weight
        points = _draw(problem, mode, rule, np.random.default_rng(seed))
    return Posterior(problem.prior, replace(mode, problem=problem.watched(no_progress)), points, rule, seed)


def _draw(problem: PosteriorProblem, mode: Maximum, rule: Rule, random: np.random.Generator) -> Floats:
    if rule is Rule.FULL:
        return _sample_posterior(problem, mode, _true_log_likelihood(problem), DRAWS, random)
    from core.fitting.posterior.approximation import Approximation

    approximate = Approximation(problem, mode).log_likelihood
    if rule is Rule.APPROXIMATE:
        return _sample_posterior(problem, mode, approximate, DRAWS, random)
    points = _sample_posterior(problem, mode, approximate, _WEIGHTED_DRAWS, random)
    weighted = Weighted.of(points, _true_log_likelihood(problem)(points) - approximate(points))
    # If a few draws took nearly all the weight, the intervals would be noise. More of the largest are then capped.
    capped = _CAPPED_WEIGHTS
    while weighted.capped(capped).effective_size < _LEAST_EFFECTIVE_SIZE and 2 * capped < len(points):
        capped *= 2
    return weighted.capped(capped).resample(DRAWS, random)


def _sample_posterior(
    problem: PosteriorProblem, mode: Maximum, log_likelihood: LogDensity, count: int, random: np.random.Generator
) -> Floats:
    """The sampler works with the cube root of each rate.

    On the log scale, a rate that might be near zero has a long tail to the left, which chains are slow to enter.
    """
    is_rate = problem.process.joined({Block.RATES: 1}) > 0

    def points_of(steps: Floats) -> Floats:
        """From steps away from the mode, which near it are on the log scale. A negative root gives NaN."""
        return np.asarray(mode.x + np.where(is_rate, 3 * np.log1p(steps / 3), steps))

    def log_density(steps: Floats) -> Floats:
        problem.progress("", None)
        points = points_of(steps)
        # Beyond the search's bounds, rates are so fast that they cost much, and have no weight to speak of.
        inside = ((points >= problem.lower) & (points <= problem.upper)).all(1)
        values = np.full(len(points), -np.inf)
        if inside.any():
            points = points[inside]
            log_jacobian = -(points - mode.x) @ is_rate / 3
            values[inside] = log_likelihood(points) + problem.prior.log_density(points) + log_jacobian
        return np.where(np.isnan(values), -np.inf, values)

    return points_of(sample(log_density, np.zeros(problem.size), mode.covariance, random, count))


def _true_log_likelihood(problem: PosteriorProblem) -> LogDensity:
    if TableLikelihood.suits(problem.process, problem.observations):
        tables = TableLikelihood(problem.process, problem.observations)
        return lambda points: tables.values(problem.parameters(points))
    return lambda points: problem.likelihood.values(problem.parameters(points), problem.progress)
