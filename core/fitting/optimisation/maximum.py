"""The maximum of the likelihood, found with no start values from the user, and what the data leave open there."""

from dataclasses import dataclass

import numpy as np

from core.fitting.optimisation.newton import Optima, newton_search
from core.fitting.optimisation.problem import Problem
from core.model.basics import Floats
from core.model.findings import Finding, Place, Refusal

FLAT = 1e-3
"""Less information than this, a standard error of over 30 on the log scale, is none."""
_ITERATIONS = {False: 400, True: 100}  # by whether the problem is hopeless
_STEP_ERROR = 0.005  # of log-likelihood
_STEP_ERROR_PAIRS = 100_000  # beyond these, the error allowed grows as the log-likelihood does


@dataclass(frozen=True, eq=False)
class Maximum:
    """The best point that was found, in the problem's coordinates, and the curvature there."""

    problem: Problem
    x: Floats
    value: float
    information: Floats
    covariance: Floats  # of x, within the directions that the data determine
    flat: Floats  # [coordinate, direction]: the directions that they do not
    converged: bool
    doubtful: bool  # other maxima are plausible, so that more starts were tried

    @property
    def parameters(self) -> Floats:
        return self.problem.parameters(self.x)

    @property
    def parameter_covariance(self) -> Floats:
        jacobian = self.problem.jacobian(self.x)
        return np.asarray(self.covariance * np.outer(jacobian, jacobian))

    @property
    def log_likelihood(self) -> float:
        return self.problem.log_likelihood(self.x, self.value)


def _describe(problem: Problem, optimum: Optima, *, doubtful: bool) -> Maximum:
    x, gradient, information = optimum.x[0], optimum.gradient[0], optimum.information[0]
    # A rate held at zero by a real slope is known to be there; the other results are conditional on it.
    free = ~problem.positive | (x > 0) | (gradient * problem.one_event / problem.linear_below > -1e-7)
    inner = information[np.ix_(free, free)]
    sizes, free_axes = np.linalg.eigh(inner)
    axes = np.zeros((problem.size, len(sizes)))
    axes[free] = free_axes
    known = sizes > FLAT + 1e-13 * sizes.max(initial=0)
    known &= np.abs(axes[problem.at_edge(x)]).max(0, initial=0) < 0.3
    covariance = (axes[:, known] / sizes[known]) @ axes[:, known].T
    converged = bool(optimum.converged[0])
    # One more Newton step gains too little to see in the log-likelihood, but doubles the rates' correct digits.
    if converged and np.abs(polish := covariance @ gradient).max() < 1e-3:
        x = np.clip(x + polish, problem.lower, problem.upper)
    return Maximum(problem, x, float(optimum.value[0]), information, covariance, axes[:, ~known], converged, doubtful)


def _looks_doubtful(maximum: Maximum, thorough: bool) -> bool:
    """Other maxima arise where several moves fit into one gap, or where the data say little about some rate."""
    problem, process = maximum.problem, maximum.problem.process
    if not maximum.converged or problem.pace(maximum.x[None])[0] > (1.5 if problem.cheap else 4):
        return True
    if not thorough:
        return False
    unsure = maximum.flat.size > 0 or maximum.covariance.diagonal().max() > 1 or not maximum.x[problem.positive].all()
    return bool(unsure and (problem.cheap or (not process.is_plain and len(problem.observations.gap) < 1000)))


def impossible_data(problem: Problem) -> Refusal:
    """The refusal for data that have no chance at any start, which names the first history that cannot happen."""
    process, data = problem.process, problem.observations
    heads = problem.likelihood.impossible_runs(problem.parameters(problem.crude_start()))
    if process.is_plain or not len(heads):
        message = "The data are too unlikely under this model to be fitted. Check the times and their unit."
        return Refusal.of("no_fit", message, "data")
    start, end = (
        process.model.names[state] for state in (data.start[heads[0]], data.sets[data.end[heads[0]]].argmax())
    )
    what = "This patient's visits from here on" if data.by_patient else f"A reading of {start} and then of {end}"
    message = (
        f"{what} cannot happen under this model, whatever its rates. Correct the data, add an arrow, free a fixed "
        "rate, or allow the misreading that would explain it."
    )
    place = Place("visit", row=int(data.rows[heads[0], 0])) if data.by_patient else Place("data")
    return Refusal(Finding("impossible_history", message, place=place))


def _with_fine_steps(maximum: Maximum) -> Maximum:
    """Halves the steps through time until that no longer changes the log-likelihood."""
    allowed = _STEP_ERROR * max(1, len(maximum.problem.observations.gap) / _STEP_ERROR_PAIRS)
    while finer := maximum.problem.likelihood.refined():
        problem = maximum.problem.using(finer)
        if abs(problem.evaluate(maximum.x[None], None)[0][0] - maximum.value) < allowed:
            break
        best = newton_search(problem, maximum.x[None], information=maximum.information, confirm=True)
        maximum = _describe(problem, best, doubtful=maximum.doubtful)
    return maximum


def maximise(problem: Problem, also_from: Floats | None = None, *, thorough: bool = True) -> Maximum:
    """`also_from` holds further starts that the caller has reason to try.

    Unless `thorough`, an imprecise rate alone is no reason to try scattered starts.
    """
    return _with_fine_steps(_best_of_starts(problem, also_from, thorough))


def _best_of_starts(problem: Problem, also_from: Floats | None, thorough: bool) -> Maximum:
    starts = problem.usual_starts()
    starts = starts if also_from is None else np.vstack([starts, also_from])
    unhurried = problem.likelihood.few_matrices  # so cheap that every start may run to its end
    iterations = _ITERATIONS[problem.hopeless]
    optima = newton_search(problem, starts, confirm=True, iterations=iterations, to_beat=None if unhurried else -np.inf)
    best = optima.pick([int(optima.value.argmax())])
    if not np.isfinite(best.value[0]):
        raise impossible_data(problem)
    maximum = _describe(problem, best, doubtful=False)
    if problem.hopeless or not _looks_doubtful(maximum, thorough):
        return maximum
    count = 16 if problem.small and thorough else 6 if problem.cheap else 4
    others = newton_search(
        problem.for_rough_search(),
        problem.scattered_starts(count),
        tolerance=1e-5,
        iterations=60,
        to_beat=None if unhurried else maximum.value,
    )
    leaders = np.argsort(-others.value)[:3]
    # A search that ran out of steps on a ridge may yet overtake.
    margin = np.where(others.converged[leaders] & maximum.converged, 1e-5, -0.5)
    leaders = leaders[others.value[leaders] > maximum.value + margin]
    if len(leaders):
        rivals = newton_search(problem, others.x[leaders], information=others.information[leaders], confirm=True)
        merit = rivals.value + np.where(rivals.converged, 1e-4, 0)
        if merit.max() > maximum.value + (1e-4 if maximum.converged else 0) + 1e-6:
            best = rivals.pick([int(merit.argmax())])
    return _describe(problem, best, doubtful=True)
