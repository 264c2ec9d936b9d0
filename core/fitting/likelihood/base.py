"""The log-likelihood as a sum over runs, with its gradient, for a batch of parameter vectors and weights.

A run goes from one observation that leaves no doubt about the state, or from a first visit, to the next such one.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from core.fitting.processes.process import Process
from core.model.basics import Floats, Ints, Progress, no_progress
from core.model.observations import Observations

TINY = 1e-290
"""A smaller chance than this is none."""

_BATCH_ELEMENTS = 300_000


@cache
def _keep_freed_memory() -> None:
    """Once it has freed a block this large, glibc keeps smaller ones for reuse (mallopt(3), M_MMAP_THRESHOLD).

    Otherwise each evaluation's arrays come fresh from the system, which can take a third of a fit's time.
    """
    np.empty(30_000_000, np.uint8)


class Runs(Protocol):
    """Some runs that are worked out together, few enough to stay in the processor's cache."""

    @property
    def runs(self) -> Ints: ...

    @property
    def footprint(self) -> int:
        """About how many numbers one evaluation holds at a time."""


R = TypeVar("R", bound=Runs, covariant=True)


class Likelihood(ABC, Generic[R]):
    blocks: Sequence[R]
    cost: int
    """A measure of the work of one evaluation."""
    few_matrices = False
    """Whether a few matrices serve all the data, as with count tables, so that even the fastest rates cost little."""

    def __init__(self, process: Process, observations: Observations, heads: Ints) -> None:
        _keep_freed_memory()
        self.process, self.observations = process, observations
        self.heads = heads  # each run's first gap
        self.weights: Floats = observations.weight[heads]

    @abstractmethod
    def _scores(self, position: int, parameters: Floats) -> tuple[Floats, Floats]:
        """Each run's log-likelihood [batch, run], and its gradient [batch, run, parameter]."""

    def _log_chances(self, position: int, parameters: Floats) -> Floats:
        """As `_scores`, without the gradient."""
        return self._scores(position, parameters)[0]

    def with_process(self, process: Process) -> Self:
        """For a process that differs only in how its parameters are centred."""
        twin = copy.copy(self)
        twin.process = process
        return twin

    def refined(self) -> Self | None:
        """The same with shorter steps through time, if it takes steps and they may yet be shortened."""
        return None

    def evaluate(
        self,
        parameters: Floats,
        weights: Floats | None = None,
        *,
        outer: bool = False,
        progress: Progress = no_progress,
    ) -> tuple[Floats, Floats, Floats]:
        """The log-likelihood [batch], its gradient, and if `outer` the summed outer product of the runs' scores.

        `weights` [batch, run] replace the data's own. Where the data are impossible the log-likelihood is −inf.
        """
        batch, count = parameters.shape
        total = np.zeros(batch)
        gradient = np.zeros((batch, count), parameters.dtype)
        product = np.zeros((batch, count, count if outer else 0))
        for position, block in enumerate(self.blocks):
            step = max(1, _BATCH_ELEMENTS // block.footprint)
            for low in range(0, batch, step):
                progress("Fitting", None)
                part = slice(low, low + step)
                weight = self.weights[None, block.runs] if weights is None else weights[part][:, block.runs]
                log_chance, scores = self._scores(position, parameters[part])
                total[part] += (np.where(weight > 0, log_chance, 0) * weight).sum(1)
                gradient[part] += (weight[:, None] @ scores)[:, 0]
                if outer:
                    scores = np.clip(scores, -1e100, 1e100)
                    product[part] += (scores * weight[:, :, None]).transpose(0, 2, 1) @ scores
        return total, gradient, product

    def values(self, parameters: Floats, progress: Progress = no_progress) -> Floats:
        """The log-likelihood [batch] alone, which is quicker than `evaluate`."""
        total = np.zeros(len(parameters))
        for position, block in enumerate(self.blocks):
            step = max(1, _BATCH_ELEMENTS // block.footprint)
            for low in range(0, len(parameters), step):
                progress("Fitting", None)
                part = slice(low, low + step)
                total[part] += self._log_chances(position, parameters[part]) @ self.weights[block.runs]
        return total

    def impossible_runs(self, parameters: Floats) -> Ints:
        """The first gap of each run that cannot happen with these parameters."""
        values = [self._log_chances(position, parameters[None])[0] for position in range(len(self.blocks))]
        runs = [block.runs[np.isinf(value)] for block, value in zip(self.blocks, values, strict=True)]
        return np.sort(self.heads[np.concatenate(runs)])
