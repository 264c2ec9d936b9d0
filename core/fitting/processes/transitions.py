"""P(t) = exp(Qt) and its derivatives, for a batch of rate vectors, by uniformization and squaring.

With λ the largest rate of leaving a state, R = I + Q/λ has no negative entry and P(t) = Σ Poisson(k; λt) R^k. Nothing
is subtracted and no eigenvalue is needed, so tiny probabilities, equal rates and stiff models all stay accurate.
Rates may be complex, which is how second derivatives are taken.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import product

import numpy as np

from core.model.basics import Floats, Ints
from core.model.states import Model

_SMALL_STEP = 0.5  # the largest λt that the short series is asked for
_MEAN_SERIES = np.array([1 / math.factorial(k + 1) for k in range(16)]).reshape(4, 4)
_SMOOTH_BATCH = 250
_CACHE_SIZED = 16_000  # array elements
_SAFE_SQUARINGS = 8  # past these, rounding would let the row sums drift from 1


@lru_cache(maxsize=8)
def arrow_matrices(model: Model) -> Floats:
    """[arrow, i, j]: the derivative of Q with respect to that arrow's rate."""
    matrices = np.zeros((len(model.arrows), len(model.states), len(model.states)))
    arrows = np.arange(len(model.arrows))
    matrices[arrows, model.sources, model.targets] = 1
    matrices[arrows, model.sources, model.sources] = -1
    return matrices


def generator(model: Model, rates: Floats) -> Floats:
    """Q for rates [..., arrow]."""
    size = len(model.states)
    flat: Floats = rates @ arrow_matrices(model).reshape(len(model.arrows), -1)
    return flat.reshape(*rates.shape[:-1], size, size)


def fastest_exit(matrix: Floats) -> Floats:
    """λ of each Q, kept above 0."""
    return np.asarray(np.maximum(-matrix.real.diagonal(0, -2, -1).min(-1), 1e-9))


def series_length(mean: float, size: int) -> int:
    """How many Poisson terms give every cell of a chain of `size` states to nearly full precision."""
    return math.ceil(mean + 7.5 * math.sqrt(mean)) + 5 + size


def poisson_weights(mean: Floats, terms: int) -> Floats:
    """[k, ...] for k below `terms`."""
    weights = np.empty((terms, *mean.shape))
    weights[0] = np.exp(-mean)
    if mean.size < 256:
        weights[1:] = np.multiply.outer(1 / np.arange(1, terms), mean)
        return np.cumprod(weights, axis=0)
    for k in range(1, terms):  # cumprod is slow along the first axis of a large array
        np.multiply(weights[k - 1], mean / k, out=weights[k])
    return weights


def powers(model: Model, matrix: Floats, exit_rate: Floats, terms: int, arrows: int) -> tuple[Floats, Floats]:
    """R^k as [batch, k, i, j], and its derivatives for the first `arrows` arrows as [batch, k, i, arrow, j]."""
    batch, size = matrix.shape[:2]
    power = np.empty((batch, terms, size, size), matrix.dtype)
    slope = np.empty((batch, terms, size, arrows, size), matrix.dtype)
    power[:, 0], slope[:, 0] = np.eye(size), 0
    power[:, 1] = power[:, 0] + matrix / exit_rate[:, None, None]
    slope[:, 1] = arrow_matrices(model)[:arrows].transpose(1, 0, 2) / exit_rate[:, None, None, None]
    known = 1
    while known < terms - 1:
        more = min(known, terms - 1 - known)
        low, new = power[:, 1 : more + 1].reshape(batch, -1, size), slice(known + 1, known + more + 1)
        power[:, new] = (low @ power[:, known]).reshape(batch, more, size, size)
        if arrows:
            shape = (batch, more, size, arrows, size)
            slope[:, new] = (slope[:, 1 : more + 1].reshape(batch, -1, size) @ power[:, known]).reshape(shape)
            slope[:, new] += (low @ slope[:, known].reshape(batch, size, -1)).reshape(shape)
        known += more
    return power, slope


def squared(chance: Floats) -> Floats:
    """P(2t) from P(t), with the rows put back to a sum of 1."""
    twice = chance @ chance
    rows = twice.reshape(-1, twice.shape[-1])
    sums = rows @ np.ones(rows.shape[1])  # several times quicker than summing along so short an axis
    return np.asarray(rows / sums[:, None]).reshape(twice.shape)


def halvings(mean: float) -> int:
    """How often a time with λt = `mean` is halved before the short series applies."""
    return max(0, math.ceil(math.log2(max(mean, 1e-9) / _SMALL_STEP)))


def _transition(model: Model, rates: Floats, times: Floats, arrows: int) -> tuple[Floats, Floats]:
    matrix = generator(model, rates)
    batch, size = matrix.shape[:2]
    exit_rate = fastest_exit(matrix)
    mean = exit_rate[:, None] * times
    squarings, terms = halvings(float(mean.max())), max(17, size + 8)
    power, power_slope = powers(model, matrix, exit_rate, terms, arrows)
    weights = np.ascontiguousarray(poisson_weights(mean / 2**squarings, terms).transpose(1, 2, 0))
    chance = (weights @ power.reshape(batch, terms, -1)).reshape(*mean.shape, size, size)
    shape = (*mean.shape, size, arrows, size)
    slope = (weights @ power_slope.reshape(batch, terms, size * arrows * size)).reshape(shape)
    for _ in range(squarings):
        if arrows:
            right = slope.reshape(*mean.shape, -1, size) @ chance
            slope = right.reshape(shape) + (chance @ slope.reshape(*mean.shape, size, -1)).reshape(shape)
        if squarings > _SAFE_SQUARINGS:
            chance = squared(chance)
            slope -= chance[..., None, :] * (slope @ np.ones(size))[..., None]
        else:
            chance = chance @ chance
    return chance, slope


def probabilities(model: Model, rates: Floats, times: Floats) -> Floats:
    """[batch, time, i, j] for rates [batch, arrow] and times [time] or [batch, time]."""
    return np.asarray(np.minimum(_transition(model, rates, times, 0)[0], 1))


def probabilities_and_slopes(model: Model, rates: Floats, times: Floats) -> tuple[Floats, Floats]:
    """P as `probabilities` gives it, and its derivatives as [batch, time, i, arrow, j]."""
    return _transition(model, rates, times, len(model.arrows))


def rows_of_probabilities(model: Model, rates: Floats, start: Ints, times: Floats) -> Floats:
    """[batch, entry, j]: row `start` of P at each entry's own time, for rates [batch, entry or 1, arrow]."""
    batch, own, arrows = rates.shape
    if own == 1:
        distinct, which = np.unique(times, return_inverse=True)
        return probabilities(model, rates[:, 0], distinct)[:, which, start]
    chance = probabilities(model, rates.reshape(-1, arrows), np.tile(times, batch)[:, None])
    return chance.reshape(batch, own, *chance.shape[2:])[:, np.arange(own), start]


def exponential(matrices: Floats) -> tuple[Floats, Floats]:
    """exp(A), and the mean of exp(sA) for s from 0 to 1, for many small matrices [batch, step, i, j] like Q t.

    Each is halved until a short Taylor series serves, and doubled back. A step's halvings are the same for the first
    few hundred of the batch, so that differences along the batch are smooth.
    """
    chances, means = np.empty(matrices.shape), np.empty(matrices.shape)
    for part in _cache_sized(matrices):
        chance, mean, doublings = _halved_exponential(matrices[part])
        for steps in doublings:
            root, half = chance[:, steps], mean[:, steps]
            mean[:, steps] = (root @ half + half) / 2
            chance[:, steps] = root @ root
        chances[part], means[part] = chance, mean
    return chances, means


def exponential_alone(matrices: Floats) -> Floats:
    """As `exponential`, without the mean, which takes half the time if the rates are fast."""
    chances = np.empty(matrices.shape)
    for part in _cache_sized(matrices):
        chance, _, doublings = _halved_exponential(matrices[part])
        for steps in doublings:
            root = chance[:, steps]
            chance[:, steps] = root @ root
        chances[part] = chance
    return chances


def _cache_sized(matrices: Floats) -> Iterator[tuple[slice, slice]]:
    """Parts of the batch and of the steps that are small enough to stay in the processor's cache."""
    batch, steps, size, _ = matrices.shape
    rows = math.ceil(batch / max(1, batch // _SMOOTH_BATCH))
    columns = max(1, _CACHE_SIZED // (rows * size**2))
    for row, column in product(range(0, batch, rows), range(0, steps, columns)):
        yield slice(row, row + rows), slice(column, column + columns)


def _halved_exponential(matrices: Floats) -> tuple[Floats, Floats, list[slice | Ints]]:
    """The exponential of each halved matrix, its mean, and which steps each round of doubling applies to."""
    identity = np.eye(matrices.shape[-1])
    norms = 2 * np.abs(matrices.diagonal(0, 2, 3)).max((0, 2))
    counts = np.ceil(np.log2(np.maximum(norms / _SMALL_STEP, 1))).astype(int)
    # Paterson and Stockmeyer's rule: a polynomial in A⁴, whose coefficients are cubics in A.
    groups = math.ceil(taylor_terms(float((norms / 2.0**counts).max()), 6) / 4)
    powers = np.empty((4, *matrices.shape))
    powers[0] = identity
    small = np.multiply(matrices, (0.5**counts)[:, None, None], out=powers[1])
    np.matmul(np.matmul(small, small, out=powers[2]), small, out=powers[3])
    cubics = (_MEAN_SERIES[:groups] @ powers.reshape(4, -1)).reshape(groups, *matrices.shape)
    fourth, mean = powers[2] @ powers[2], cubics[-1]
    for cubic in cubics[-2::-1]:
        mean = fourth @ mean
        mean += cubic
    chance = small @ mean
    chance += identity
    doublings: list[slice | Ints] = [slice(None)] * counts.min()
    doublings += [np.flatnonzero(counts > done) for done in range(counts.min(), counts.max())]
    return chance, mean, doublings


def taylor_terms(norm: float, least: int) -> int:
    """How many terms of the exponential's series leave an error of about 10⁻¹²."""
    terms, size = 0, math.exp(-norm)
    while terms < max(least, norm) or size > 1e-12:
        terms += 1
        size *= norm / terms
    return terms
