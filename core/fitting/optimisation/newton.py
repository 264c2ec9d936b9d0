"""A trust-region Newton method within bounds, which works on many starts or resamples side by side.

Each round of a search has the same steps: refresh the curvature if it is due, propose a step, check for convergence,
try the step, and adjust the radius within which the quadratic model is trusted.
"""

from dataclasses import dataclass

import numpy as np

from core.fitting.optimisation.problem import Problem
from core.model.basics import Bools, Floats, Ints

_WIDEST_STEP = 3.0
_NARROWEST_STEP = 1e-7
_SCORING_STEPS = 3
_PATIENCE = 8  # steps
_CREEP = 1e-5  # of log-likelihood
_NEARLY_THERE = 1e-3  # of log-likelihood still to be gained
_FAR_BEHIND = 3.0


@dataclass(frozen=True, eq=False)
class Optima:
    """Where some searches ended, with one row for each."""

    x: Floats
    value: Floats
    gradient: Floats
    information: Floats
    converged: Bools

    def pick(self, rows: Ints | list[int]) -> "Optima":
        """These searches alone."""
        return Optima(self.x[rows], self.value[rows], self.gradient[rows], self.information[rows], self.converged[rows])


def newton_search(
    problem: Problem,
    starts: Floats,
    *,
    weights: Floats | None = None,
    fixed: Bools | None = None,
    information: Floats | None = None,
    tolerance: float = 1e-9,
    iterations: int = 400,
    confirm: bool = False,
    to_beat: float | None = None,
) -> Optima:
    """Climbs from each of `starts` [search, coordinate] to the maximum above it.

    weights: [search, run], to replace the data's own, as the bootstrap needs.
    fixed: [search, coordinate], the coordinates that are held at their start, as a profile needs.
    information: minus the Hessian at a nearby point, if one is known. Otherwise the search begins with Fisher scoring
        on the scores' outer product (Kalbfleisch and Lawless 1985). Exact Hessians follow: at each step if they are
        cheap, and else now and then, with BFGS updates between.
    tolerance: a search has converged when no more log-likelihood than this is left to gain.
    confirm: a search may end only on an exact Hessian, which is then the one returned.
    to_beat: only the best search is wanted, so one that levels off far below this value, or below another search,
        is abandoned.
    """
    searches = _Searches(problem, starts, weights, fixed, information, tolerance)
    for iteration in range(iterations):
        if not len(searches.running):
            break
        searches.refresh_curvature_if_due(iteration)
        proposal = searches.propose(iteration)
        if to_beat is not None and iteration >= _SCORING_STEPS:
            proposal = searches.abandon_hopeless(proposal, to_beat)
        moving = searches.check_convergence(proposal, confirm=confirm)
        if len(moving.rows):
            searches.try_step(moving, iteration)
    if confirm:
        searches.take_exact_hessians(np.flatnonzero(np.isfinite(searches.value) & ~searches.abandoned))
    return Optima(searches.x, searches.value, searches.gradient, searches.curvature, searches.converged)


@dataclass(frozen=True, eq=False)
class _Proposal:
    """The next point of some of the searches."""

    rows: Ints  # which searches
    x: Floats
    prospect: Floats  # the log-likelihood that seems left to gain
    at_maximum: Bools

    def take(self, chosen: Bools) -> "_Proposal":
        return _Proposal(self.rows[chosen], self.x[chosen], self.prospect[chosen], self.at_maximum[chosen])


class _Searches:
    """The state of all the searches. Every array has one row for each."""

    def __init__(
        self,
        problem: Problem,
        starts: Floats,
        weights: Floats | None,
        fixed: Bools | None,
        information: Floats | None,
        tolerance: float,
    ) -> None:
        count, size = starts.shape
        self.problem = problem
        self.weights = weights
        self.free = np.ones(starts.shape, bool) if fixed is None else ~fixed
        self.x = starts.copy()
        self.value, self.gradient, self.curvature = problem.evaluate(self.x, weights, outer=information is None)
        if information is not None:
            self.curvature = np.broadcast_to(information, (count, size, size)).copy()
        self.curvature_is_exact = np.zeros(count, bool)
        self.radius = np.ones(count)
        self.tolerance = tolerance + 2e-14 * np.abs(self.value)  # less is lost in the log-likelihood's rounding
        self.earlier_value = np.full(count, -np.inf)
        self.converged = np.zeros(count, bool)
        self.abandoned = np.zeros(count, bool)
        self.running: Ints = np.flatnonzero(np.isfinite(self.value))

        self.scoring_steps = 0
        if information is None:
            self.scoring_steps = _SCORING_STEPS if problem.cheap else 2 * _SCORING_STEPS
        self.first_exact_step = self.scoring_steps
        if not problem.cheap:
            self.first_exact_step += 10 + size
        elif information is not None:
            self.first_exact_step += 10
        self.steps_between_exact = 2 + size // 2

    def _weights_of(self, rows: Ints) -> Floats | None:
        return None if self.weights is None else self.weights[rows]

    def take_exact_hessians(self, rows: Ints) -> None:
        rows = rows[~self.curvature_is_exact[rows]]
        if len(rows):
            self.curvature[rows] = self.problem.information(self.x[rows], self.gradient[rows], self._weights_of(rows))
            self.curvature_is_exact[rows] = True

    def refresh_curvature_if_due(self, iteration: int) -> None:
        if iteration < self.first_exact_step:
            return
        rows = self.running
        if (iteration - self.first_exact_step) % self.steps_between_exact:
            rows = rows[self.problem.cheap_at(self.x[rows])]
        self.take_exact_hessians(rows)

    def propose(self, iteration: int) -> _Proposal:
        rows = self.running
        x, prospect = _bounded_step(
            self.problem,
            self.x[rows],
            self.gradient[rows],
            self.curvature[rows],
            self.free[rows],
            self.radius[rows],
            self.tolerance[rows] / (2 * self.problem.size),
        )
        at_maximum = prospect <= self.tolerance[rows]
        if iteration % _PATIENCE == 0:
            # If the maximum is at infinity, each step gains less than the last. Stop once several gain nothing.
            at_maximum |= (self.value[rows] - self.earlier_value[rows] < _CREEP) & (prospect < _NEARLY_THERE)
            climbing = rows[~at_maximum]
            self.earlier_value[climbing] = self.value[climbing]
        return _Proposal(rows, x, prospect, at_maximum)

    def abandon_hopeless(self, proposal: _Proposal, to_beat: float) -> _Proposal:
        behind = max(to_beat, self.value.max()) - self.value[proposal.rows]
        hopeless = (behind > _FAR_BEHIND) & (proposal.prospect < behind / 10)
        self.abandoned[proposal.rows] = hopeless
        return proposal.take(~hopeless)

    def check_convergence(self, proposal: _Proposal, *, confirm: bool) -> _Proposal:
        """Ends the searches that can go no further, and returns the steps of those that can.

        One that would end on an approximate Hessian waits a round instead, and tries again with the exact one.
        """
        rows = proposal.rows
        stalled = self.radius[rows] < _NARROWEST_STEP
        trying_again = ((proposal.at_maximum & confirm) | stalled) & ~self.curvature_is_exact[rows]
        self.take_exact_hessians(rows[trying_again])
        self.radius[rows[trying_again]] = 1
        self.converged[rows] = proposal.at_maximum | (stalled & (proposal.prospect < _NEARLY_THERE))
        moving = ~(proposal.at_maximum | stalled)
        self.running = rows[moving | trying_again]
        return proposal.take(moving)

    def try_step(self, proposal: _Proposal, iteration: int) -> None:
        """Moves each search to its proposed point if that is higher."""
        rows = proposal.rows
        step = proposal.x - self.x[rows]
        scoring = iteration + 1 < self.scoring_steps
        value, gradient, outer_product = self.problem.evaluate(proposal.x, self._weights_of(rows), outer=scoring)
        gain = value - self.value[rows]
        self._adjust_radius(rows, step, gain)

        higher = gain > 0
        rows = rows[higher]
        if scoring:
            self.curvature[rows] = outer_product[higher]
        elif iteration + 1 < self.first_exact_step or not self.problem.cheap_at(proposal.x).all():
            self.curvature[rows] = _bfgs(self.curvature[rows], step[higher], self.gradient[rows] - gradient[higher])
        self.x[rows] = proposal.x[higher]
        self.value[rows] = value[higher]
        self.gradient[rows] = gradient[higher]
        self.curvature_is_exact[rows] = False

    def _adjust_radius(self, rows: Ints, step: Floats, gain: Floats) -> None:
        """The radius grows where the quadratic model foretold the gain well, and shrinks where it did not."""
        radius, length = self.radius[rows], np.sqrt((step**2).sum(1))
        foretold = (step * (self.gradient[rows] - _times(self.curvature[rows], step) / 2)).sum(1)
        grown = np.minimum(np.maximum(radius, np.where(gain > 0.6 * foretold, 2 * length, 0)), _WIDEST_STEP)
        shrunk = np.clip(length, radius / 10, radius) / 3
        self.radius[rows] = np.where((gain > 0) & (gain > 0.2 * foretold), grown, shrunk)


def _times(matrix: Floats, vector: Floats) -> Floats:
    return np.asarray((matrix @ vector[:, :, None])[:, :, 0])


def _newton_step(
    information: Floats, gradient: Floats, free: Bools, radius: Floats, least_gain: Floats
) -> tuple[Floats, Floats]:
    """Each eigendirection gets its own Newton step, cut to the radius, so a flat one does not hold back the rest.

    Also gives the gain in prospect with the widest radius, which is how convergence is judged.
    """
    curvature, axes = np.linalg.eigh(information * (free[:, :, None] & free[:, None]))
    curvature = np.abs(curvature) + 1e-300
    slope = _times(axes.transpose(0, 2, 1), gradient * free)
    steepness = np.abs(slope)
    gains = steepness * (steepness / np.maximum(curvature, steepness / _WIDEST_STEP))
    along = np.where(gains > least_gain[:, None], slope / np.maximum(curvature, steepness / radius[:, None]), 0)
    return _times(axes, along) * free, gains.sum(1)


def _bounded_step(
    problem: Problem, x: Floats, gradient: Floats, information: Floats, free: Bools, radius: Floats, least_gain: Floats
) -> tuple[Floats, Floats]:
    """The point after a Newton step that stays within the bounds, and the gain in prospect."""
    pressed_on_bound = ((x <= problem.lower) & (gradient <= 0)) | ((x >= problem.upper) & (gradient >= 0))
    free = free & ~pressed_on_bound
    step, prospect = _newton_step(information, gradient, free, radius, least_gain)
    trial = np.clip(x + step, problem.lower, problem.upper)
    stopped = trial != x + step
    rows = np.flatnonzero(stopped.any(1))
    if len(rows):
        # The other coordinates' steps assumed that these would go the whole way, so they are worked out again.
        to_bound = (trial - x)[rows] * stopped[rows]
        gradient_there = gradient[rows] - _times(information[rows], to_bound)
        step, _ = _newton_step(
            information[rows], gradient_there, (free & ~stopped)[rows], radius[rows], least_gain[rows]
        )
        trial[rows] = np.where(stopped[rows], trial[rows], np.clip(x[rows] + step, problem.lower, problem.upper))
    return trial, prospect


def _bfgs(information: Floats, step: Floats, gradient_fall: Floats) -> Floats:
    """The BFGS update of minus the Hessian. It is skipped where the step showed no downward curvature."""
    expected_fall = _times(information, step)
    expected = (step * expected_fall).sum(1)[:, None, None]
    actual = (step * gradient_fall).sum(1)[:, None, None]
    usable = (expected > 1e-100) & (actual > 1e-6 * expected)
    added = gradient_fall[:, :, None] * gradient_fall[:, None] / np.where(usable, actual, 1)
    removed = expected_fall[:, :, None] * expected_fall[:, None] / np.where(usable, expected, 1)
    return np.asarray(information + np.where(usable, added - removed, 0))
