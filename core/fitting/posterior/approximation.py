"""A stand-in for the log-likelihood of a long visit list, which costs almost nothing to work out.

It is a quadratic, but not in the log rates: there the likelihood of a rare move is far from one. Each coordinate is
first bent, to u = (exp(λ d) − 1) / λ, where d is its distance from the mode. With λ = 1/3, the likelihood of a few
events that were plainly seen is very nearly quadratic (Anscombe 1964). With λ = 1, u is linear in the rate, which is
exact for an arrow that nobody took, and suits a move that is hard to tell from misreading.

The quadratic starts from the curvature at the mode. It is then refitted to the true gradients at draws from its own
posterior, so that it holds where the posterior lies, and not only at its peak.
"""

from dataclasses import dataclass, replace

import numpy as np

from core.fitting.optimisation.maximum import Maximum
from core.fitting.posterior.mode import PosteriorProblem
from core.model.basics import Floats

_LEAST_BEND = 1e-6  # in place of none, so that one formula serves
_MOST_GAIN = 5.0  # of log-likelihood over the mode's; far from the draws, the quadratic could promise any amount


def _bends(problem: PosteriorProblem, mode: Floats) -> Floats:
    """Each coordinate's λ, chosen so that the third derivative of the log-likelihood in u is about zero.

    The ratio of the summed cubes of the runs' scores to their summed squares gives it. For a rate, that ratio is the
    typical share of an observed move that is put down to this arrow.
    """
    squares, cubes = problem.likelihood.score_moments(problem.parameters(mode))
    ratio = problem.jacobian(mode) * cubes / np.maximum(squares, 1e-300)
    bends = np.where(problem.positive, np.clip(1 - 2 * ratio / 3, 1 / 3, 1), np.clip(ratio / 3, -1 / 3, 1 / 3))
    return np.where(np.abs(bends) < _LEAST_BEND, _LEAST_BEND, bends)


def _never_convex(curvature: Floats, spread: Floats) -> Floats:
    """The nearest curvature with no negative eigenvalue, on the scale of the covariance `spread`."""
    root = np.linalg.cholesky(spread)
    sizes, axes = np.linalg.eigh(root.T @ curvature @ root)
    axes = np.linalg.solve(root.T, axes)
    return np.asarray((axes * np.maximum(sizes, 0)) @ axes.T)


@dataclass(frozen=True, eq=False)
class Approximation:
    """The log-likelihood, less its value at the mode, as slope · u − u · curvature · u / 2."""

    problem: PosteriorProblem
    mode: Floats
    bends: Floats
    slope: Floats
    curvature: Floats

    @classmethod
    def at_mode(cls, problem: PosteriorProblem, mode: Maximum) -> "Approximation":
        """The one that has the likelihood's slope and curvature at the mode."""
        point, bends = mode.x[None], _bends(problem, mode.x)
        slope = -problem.prior.gradient(point)[0]
        curvature = mode.information - problem.prior.information(point)[0]
        if problem.cheap:  # the outer product of the scores, which serves otherwise, is the same on any scale
            curvature += np.diag(bends * slope)
        return cls(problem, mode.x, bends, slope, _never_convex(curvature, mode.covariance))

    def _bent(self, points: Floats) -> Floats:
        return np.asarray(np.expm1(self.bends * (points - self.mode)) / self.bends)

    def log_likelihood(self, points: Floats) -> Floats:
        """[batch]."""
        u = self._bent(points)
        return np.asarray(np.minimum(np.einsum("bi,bi->b", u, self.slope - u @ self.curvature / 2), _MOST_GAIN))

    def log_posterior(self, points: Floats) -> Floats:
        """[batch], with the prior as it really is."""
        return self.log_likelihood(points) + self.problem.prior.log_density(points)

    def refitted(self, points: Floats, spread_of: Floats) -> "Approximation":
        """The one whose gradient is nearest, by least squares, to the true gradient at these points."""
        problem, u = self.problem, self._bent(points)
        by_point = problem.evaluate(points, None)[1] - problem.prior.gradient(points)
        gradients = by_point / (1 + self.bends * u)
        centre = u.mean(0)
        spread = np.cov(self._bent(spread_of).T)
        root = np.linalg.cholesky(spread)
        w = np.linalg.solve(root, (u - centre).T).T
        g = (gradients - gradients.mean(0)) @ root
        # symmetric least squares: S H + H S = -(w'g + g'w)
        sizes, axes = np.linalg.eigh(w.T @ w)
        cross = axes.T @ (w.T @ g + g.T @ w) @ axes
        white = -axes @ (cross / (sizes[:, None] + sizes)) @ axes.T
        inverse = np.linalg.inv(root)
        curvature = _never_convex(inverse.T @ white @ inverse, spread)
        return replace(self, slope=gradients.mean(0) + curvature @ centre, curvature=curvature)
