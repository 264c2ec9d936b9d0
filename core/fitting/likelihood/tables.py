"""The log-likelihood of count tables, without its gradient, for thousands of parameter vectors at once.

A few matrices P(t) serve all the counts, so nearly all the work is in batched matrix products.
"""

import math

import numpy as np

from core.fitting.likelihood.base import TINY
from core.fitting.processes.process import Block, Process
from core.fitting.processes.transitions import generator
from core.model.basics import Floats
from core.model.observations import Observations

_SHORT_STEP = 0.25  # the largest λt that the series of degree 6 is asked for
_LEAST_SQUARINGS = 2  # so that a move across many stages is accurate too
_MOST_SQUARINGS = 36  # faster rates than this allows for are given no chance
_CUBICS = np.array([[1 / math.factorial(k) for k in range(4)], [0, *(1 / math.factorial(k) for k in range(4, 7))]])
_BATCH_ELEMENTS = 20_000  # few enough to stay in the processor's cache


def exponentials(matrices: Floats) -> Floats:
    """exp(Q) for each of [batch, i, j], to about seven figures, by uniformization and squaring.

    Each matrix is squared only as often as its own rates need.
    """
    count, size = matrices.shape[:2]
    fastest = -matrices.diagonal(0, 1, 2).min(1)
    needed = np.ceil(np.log2(np.maximum(fastest / _SHORT_STEP, 2**_LEAST_SQUARINGS)))
    squarings = np.where(needed <= _MOST_SQUARINGS, needed, 0).astype(np.int8)
    order = np.argsort(-squarings, kind="stable")
    squarings = squarings[order]
    step = np.where(squarings > 0, 0.5**squarings, 0)
    shift = fastest[order] * step

    powers = np.empty((4, count, size, size))
    powers[0] = np.eye(size)
    np.multiply(matrices[order], step[:, None, None], out=powers[1])
    powers[1].reshape(count, -1)[:, :: size + 1] += shift[:, None]
    np.matmul(powers[1], powers[1], out=powers[2])
    np.matmul(powers[2], powers[1], out=powers[3])
    low, high = (_CUBICS @ powers.reshape(4, -1)).reshape(2, count, size, size)
    chances = powers[3] @ high + low
    # Dividing by the series of exp(shift), in place of exp(shift) itself, makes each row add up to 1.
    chances *= ((squarings > 0) / (chances[:, 0] @ np.ones(size)))[:, None, None]

    for width in np.searchsorted(-squarings, -np.arange(squarings[0])):
        chances[:width] = chances[:width] @ chances[:width]
    unsorted = np.empty_like(chances)
    unsorted[order] = chances
    return np.asarray(unsorted)


class TableLikelihood:
    """For count tables whose rates hold still through each gap. It agrees with `Likelihood.values`."""

    def __init__(self, process: Process, observations: Observations) -> None:
        self.process = process
        size = len(process.model.states)
        tables, table_of = np.unique(process.design.pattern + 1j * observations.gap, return_inverse=True)
        self._gaps = tables.imag
        self._covariates = process.of_patterns(tables.real.astype(np.intp))
        cell = (table_of * size + observations.start) * size + observations.end
        counts = np.bincount(cell, observations.weight)
        self._cells = np.flatnonzero(counts)
        self._counts = counts[self._cells]
        people = np.bincount(observations.start, observations.weight, size)
        self._first_readings = np.flatnonzero(people)
        self._people = people[self._first_readings]
        self.footprint = len(tables) * len(process.chain.state_of) ** 2
        """How many numbers the matrices of one evaluation hold."""

    @staticmethod
    def suits(process: Process, observations: Observations) -> bool:
        """Whether these data and this process are of the kind that it can work out."""
        return not observations.by_patient and process.is_constant and not process.dated.any()

    def values(self, parameters: Floats) -> Floats:
        """The log-likelihood of each of [batch, parameter]."""
        step = max(1, _BATCH_ELEMENTS // self.footprint)
        return np.concatenate([self._values(parameters[low : low + step]) for low in range(0, len(parameters), step)])

    def _true_moves(self, parameters: Floats) -> Floats:
        """[batch, table, true state, true state after the gap]."""
        process = self.process
        if process.design.terms:
            rates = process.rates(parameters, self._covariates).swapaxes(1, 2)
        else:
            rates = process.base_rates(parameters)[:, None]
        matrices = generator(process.chain.hidden, (rates * self._gaps[:, None]).reshape(-1, rates.shape[2]))
        chances = process.chain.by_state(exponentials(matrices))
        return chances.reshape(len(parameters), len(self._gaps), *chances.shape[1:])

    def _values(self, parameters: Floats) -> Floats:
        process, readings = self.process, self.process.readings
        chances = self._true_moves(parameters)
        log_first = np.zeros(len(parameters))
        if readings.fallible:
            emission = readings.chances(process.block(parameters, Block.MISREADING))
            chances = chances @ emission[:, None]
            if len(readings.entry_states):
                shares = readings.entry_shares(process.block(parameters, Block.ENTRY))[:, None]
                chances = (emission.swapaxes(1, 2) * shares)[:, None] @ chances
                log_first = self._log_first_readings((shares @ emission)[:, 0])
        seen = chances.reshape(len(parameters), -1)[:, self._cells]
        return np.asarray(np.log(np.maximum(seen, TINY)) @ self._counts - log_first)

    def _log_first_readings(self, chances: Floats) -> Floats:
        """What is taken off for the first readings: their chances under the model, or else their frequencies."""
        if self.process.readings.given_first:
            return np.asarray(np.log(np.maximum(chances[:, self._first_readings], TINY)) @ self._people)
        return np.full(len(chances), np.log(self._people / self._people.sum()) @ self._people)
