"""The chance of each reading given the true state, and the share in each true state at a first visit.

A hidden Markov model, after Jackson et al., The Statistician 2003. The parameters are odds: of a wrong reading against
the right one, and of a state at entry against the commonest. So each can be 0, and each row of chances adds up to 1.

Where all the wrong readings have one chance e, there is one parameter: the odds for a stage that can be misread in k
ways, e / (1 − k e). On a ladder, k is 2.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.model.basics import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Readings:
    entered: Floats  # [true, read]: the chances of wrong readings that are given
    true: Ints  # of each wrong reading whose chance is estimated
    read: Ints
    entry_states: Ints  # those that a first reading can hide, the commonest first; none if first readings are true
    one_chance: bool = False  # the estimated wrong readings share one parameter
    given_first: bool = False  # the likelihood of each history is conditional on its first reading

    @classmethod
    def faultless(cls, size: int) -> "Readings":
        """For a model of this many states, in which every reading is right."""
        none = np.zeros(0, np.intp)
        return cls(np.zeros((size, size)), none, none, none)

    @cached_property
    def mistakes(self) -> Bools:
        """[true, read]: the wrong readings that can happen."""
        possible: Bools = self.entered > 0
        possible[self.true, self.read] = True
        return possible

    @cached_property
    def fallible(self) -> bool:
        return bool(self.mistakes.any())

    @cached_property
    def parameter_of(self) -> Ints:
        """For each estimated wrong reading, its position among the odds of misreading."""
        return np.zeros(len(self.true), np.intp) if self.one_chance else np.arange(len(self.true))

    @cached_property
    def size(self) -> int:
        """How many odds of misreading are estimated."""
        return int(self.parameter_of.max(initial=-1)) + 1

    @cached_property
    def _ways(self) -> int:
        return max(2, int(np.bincount(self.true).max(initial=0)))

    def _shares(self, odds: Floats) -> Floats:
        """[batch, true, read]: how the chance that the entered ones leave over is divided."""
        identity = np.eye(len(self.entered), dtype=odds.dtype)
        if self.one_chance and self.size:
            moved = np.zeros(identity.shape)
            moved[self.true, self.read] = 1
            moved -= np.diag(moved.sum(1))
            return np.asarray(identity + (odds / (1 + self._ways * odds))[:, :, None] * moved)
        weights = np.tile(identity, (len(odds), 1, 1))
        weights[:, self.true, self.read] = odds
        return np.asarray(weights / weights.sum(2, keepdims=True))

    def chances(self, odds: Floats) -> Floats:
        """[batch, true, read]: the chance of each reading of each true state."""
        return np.asarray(self.entered + (1 - self.entered.sum(1))[:, None] * self._shares(odds))

    def chance_slopes(self, odds: Floats) -> Floats:
        """[batch, estimated wrong reading, read]: what each adds to the derivative of its true state's chances."""
        identity = np.eye(len(self.entered))
        if self.one_chance:
            left_over = 1 - self.entered.sum(1)[self.true, None]
            moved = left_over * (identity[self.read] - identity[self.true])
            return np.asarray(moved / (1 + self._ways * odds[:, :, None]) ** 2)
        right = self.chances(odds)[:, self.true, self.true, None]
        return np.asarray(right * (identity[self.read] - self._shares(odds)[:, self.true]))

    def by_parameter(self, by_wrong_reading: Floats) -> Floats:
        """Derivatives [batch, estimated wrong reading, ...], added up for each parameter."""
        return by_wrong_reading.sum(1, keepdims=True) if self.one_chance and self.size else by_wrong_reading

    def entry_shares(self, odds: Floats) -> Floats:
        """[batch, true]: the share in each true state at a first visit."""
        weights = np.zeros((len(odds), len(self.entered)), odds.dtype)
        weights[:, self.entry_states[0]] = 1
        weights[:, self.entry_states[1:]] = odds
        return np.asarray(weights / weights.sum(1, keepdims=True))

    def entry_slopes(self, odds: Floats) -> Floats:
        """[batch, parameter, true]: the derivatives of `entry_shares`."""
        shares = self.entry_shares(odds)
        own = np.eye(len(self.entered))[self.entry_states[1:]]
        return np.asarray(shares[:, self.entry_states[0], None, None] * (own - shares[:, None]))
