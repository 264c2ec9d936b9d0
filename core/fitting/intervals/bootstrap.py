"""Refits of resampled and of simulated data. Each is a new set of weights on the same runs, so they go in batches.

Refit number k draws from a stream of its own, seeded by the study's seed and k, so no result depends on how the work
is divided.
"""

from collections.abc import Callable, Iterator

import numpy as np

from core.fitting.draws import Draws
from core.fitting.optimisation.maximum import Maximum
from core.fitting.optimisation.newton import newton_search
from core.fitting.optimisation.problem import Problem
from core.model.basics import Bools, Floats, Progress

_BATCH_ELEMENTS = 1_000_000
_LARGEST_BATCH = 250
_LEAST_ROW = 10  # people
_TOLERANCE = 1e-6
_ITERATIONS = 120


def batches(
    problem: Problem, refits: int, seed: int, task: str, progress: Progress
) -> Iterator[tuple[Problem, list[np.random.Generator]]]:
    size = int(np.clip(_BATCH_ELEMENTS // (len(problem.likelihood.weights) * problem.size), 1, _LARGEST_BATCH))
    for done in range(0, refits, size):

        def report(_task: str, _share: float | None, done: int = done) -> None:
            progress(f"{task}: {done:,} of {refits:,} refits", done / refits)

        yield problem.watched(report), [np.random.default_rng([seed, k]) for k in range(done, min(done + size, refits))]


def refit(problem: Problem, maximum: Maximum, weights: Floats) -> tuple[Floats, Bools]:
    """From the estimate; and from the crude rates too, if that fails or the estimate itself was in doubt."""
    start = problem.coordinates(maximum.problem.parameters(maximum.x))
    optima = newton_search(
        problem,
        np.tile(start, (len(weights), 1)),
        weights=weights,
        information=maximum.information,
        tolerance=_TOLERANCE,
        iterations=_ITERATIONS,
    )
    x, converged = optima.x, optima.converged
    if len(rows := np.flatnonzero(~converged | (maximum.flat.size > 0))):
        again = newton_search(
            problem,
            np.tile(maximum.problem.crude_start(), (len(rows), 1)),
            weights=weights[rows],
            tolerance=_TOLERANCE,
            iterations=_ITERATIONS,
        )
        better = (again.value > optima.value[rows] + 1e-5) | (
            again.converged & (again.value > optima.value[rows] - 1e-5)
        )
        x[rows[better]], converged[rows[better]] = again.x[better], again.converged[better]
    return problem.parameters(x), converged


def _resampler(problem: Problem) -> Callable[[np.random.Generator], Floats]:
    """Draws new weights for the runs: patients with replacement, or the people within each row of each table.

    Resampling a row of n people shrinks its variance by (n − 1) / n, to nothing for one, so small rows share one pool.
    """
    observations, heads, weight = problem.observations, problem.likelihood.heads, problem.likelihood.weights
    if observations.by_patient:
        patients, patient_of = np.unique(observations.subject[heads], return_inverse=True)
        count = len(patients)
        return lambda random: weight * np.bincount(random.integers(count, size=count), minlength=count)[patient_of]
    size = len(problem.process.model.states)
    row_of = np.unique(observations.subject * size + observations.start, return_inverse=True)[1]
    small = np.bincount(row_of, weight)[row_of] < _LEAST_ROW
    rows, row_of = np.unique(row_of[~small], return_inverse=True)
    counts = np.zeros((len(rows), size))
    counts[row_of, observations.end[~small]] = weight[~small]

    def redraw(people: Floats, random: np.random.Generator) -> Floats:
        totals = people.sum(-1)
        return random.multinomial(totals.round().astype(np.int64), people / totals[..., None])

    def draw(random: np.random.Generator) -> Floats:
        weights = np.empty(len(weight))
        weights[~small] = redraw(counts, random)[row_of, observations.end[~small]]
        if small.any():
            weights[small] = redraw(weight[small], random)
        return weights

    return draw


def resample(maximum: Maximum, refits: int, seed: int, progress: Progress) -> Draws:
    """The parameters of this many refits, each to the data resampled with replacement."""
    draw, kept = _resampler(maximum.problem), []
    for problem, streams in batches(maximum.problem, refits, seed, "Bootstrap intervals", progress):
        parameters, converged = refit(problem, maximum, np.array([draw(random) for random in streams], dtype=float))
        kept.append(parameters[converged])
    return Draws(np.concatenate(kept), refits - sum(map(len, kept)))
