"""The posterior mode, found by the same Newton search as the maximum of the likelihood."""

import numpy as np

from core.fitting.optimisation.maximum import Maximum, impossible_data
from core.fitting.optimisation.newton import Optima, newton_search
from core.fitting.optimisation.problem import Problem
from core.fitting.posterior.prior import Prior
from core.fitting.processes.process import Block, Process
from core.model.basics import Floats, Progress, no_progress
from core.model.observations import Observations

_LOWEST_LOG = -30.0
_TOLERANCE = 1e-3  # of the log posterior: the draws, not the mode, give the results
_STEP_ERROR = 0.05  # of log-likelihood, for each 10,000 pairs of visits beyond the first 10,000
_LEAST_INFORMATION = 0.01  # in any direction; the prior alone gives more


class PosteriorProblem(Problem):
    """The log posterior, in the prior's coordinates: the logarithm of each rate and each odds, and the effects."""

    def __init__(self, process: Process, observations: Observations, progress: Progress = no_progress) -> None:
        self.prior = Prior.of(process)
        super().__init__(process, observations, progress)
        self.lower = np.where(self.positive, _LOWEST_LOG, self.lower)
        if process.readings.one_chance:  # its prior, not a bound, keeps this chance small
            process.block(self.upper, Block.MISREADING)[...] = -_LOWEST_LOG

    def parameters(self, x: Floats) -> Floats:
        return self.prior.parameters(x)

    def _unbounded_coordinates(self, parameters: Floats) -> Floats:
        return np.where(self.positive, np.log(np.abs(parameters) + 1e-300), parameters)

    def jacobian(self, x: Floats) -> Floats:
        return np.where(self.positive, np.exp(x), 1)

    def evaluate(self, x: Floats, weights: Floats | None, *, outer: bool = False) -> tuple[Floats, Floats, Floats]:
        value, gradient, product = super().evaluate(x, weights, outer=outer)
        if outer:
            product = product + self.prior.information(x)
        return value + self.prior.log_density(x.real), gradient + self.prior.gradient(x), product

    def log_likelihood(self, x: Floats, value: float) -> float:
        return value - float(self.prior.log_density(x[None])[0])

    def likelihood_slope_and_information(self, x: Floats) -> tuple[Floats, Floats]:
        """Of the log-likelihood alone, at one point. The information is the outer product of the runs' scores."""
        _, gradient, product = super().evaluate(x[None], None, outer=True)
        return gradient[0], product[0]


def find_mode(problem: PosteriorProblem, start: Floats | None = None) -> tuple[PosteriorProblem, Maximum]:
    """The problem with steps through time that are short enough, and the highest point of its posterior.

    `start` is a point near the mode, if one is known. Raises Refusal if the data cannot happen under the model.
    """
    starts = problem.usual_starts() if start is None else start[None]
    optima = newton_search(problem, starts, tolerance=_TOLERANCE, to_beat=-np.inf)
    best = optima.pick([int(optima.value.argmax())])
    if not np.isfinite(best.value[0]):
        raise impossible_data(problem)
    problem, best = _with_fine_steps(problem, best)
    return problem, _described(problem, best)


def _with_fine_steps(problem: PosteriorProblem, best: Optima) -> tuple[PosteriorProblem, Optima]:
    """Halves the steps through time until that no longer changes the log-likelihood."""
    allowed = _STEP_ERROR * max(1, len(problem.observations.gap) / 10_000)
    while finer := problem.likelihood.refined():
        log_posterior = finer.values(problem.parameters(best.x)) + problem.prior.log_density(best.x)
        if abs(log_posterior[0] - best.value[0]) < allowed:
            break
        problem = problem.using(finer)
        best = newton_search(problem, best.x, information=best.information[0], tolerance=_TOLERANCE)
    return problem, best


def _described(problem: PosteriorProblem, best: Optima) -> Maximum:
    """Where the Hessian is dear, the scores' outer product stands in for it, at the cost of one gradient."""
    if problem.cheap:
        information = problem.information(best.x, best.gradient, None)[0]
    else:
        information = problem.evaluate(best.x, None, outer=True)[2][0]
    sizes, axes = np.linalg.eigh(information)
    covariance = (axes / np.maximum(sizes, _LEAST_INFORMATION)) @ axes.T
    return Maximum(
        problem=problem,
        x=best.x[0],
        value=float(best.value[0]),
        information=information,
        covariance=covariance,
        flat=np.zeros((problem.size, 0)),
        converged=bool(best.converged[0]),
        doubtful=False,
    )
