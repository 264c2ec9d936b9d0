"""A Course is one person's future. Every result asks a Course, whatever the model behind it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from core.fitting.processes.chain import Chain
from core.fitting.processes.long_run import LongRun
from core.model.basics import Bools, Floats
from core.model.states import Model

LONGEST_WAIT = 1024.0  # years


@dataclass(frozen=True, eq=False)
class Course(ABC):
    """A batch of them: the first axis of every array runs over draws of the parameters, or over people.

    Answers are about the model's states, for someone who begins a stay at time 0. Subclasses work on the hidden chain.
    """

    chain: Chain
    hidden_rates: Floats  # [batch, hidden arrow], at time 0

    @property
    def model(self) -> Model:
        return self.chain.model

    @property
    def entry(self) -> Floats:
        """[batch or 1, state, hidden state]: how the people in each state at time 0 are spread over the chain."""
        return np.eye(len(self.model.states), len(self.chain.state_of))[None]

    @property
    @abstractmethod
    def lifetime(self) -> float:
        """The years at which lifetime results stop; inf where nobody ages."""

    @abstractmethod
    def hidden_rates_at(self, times: Floats) -> Floats:
        """[batch, time, hidden arrow] for times [batch or 1, time]."""

    @abstractmethod
    def pieces(self, times: Floats) -> tuple[Floats, Floats]:
        """Constant rates that have the same effect by each of these times: their ends, and [batch, piece, arrow]."""

    @abstractmethod
    def _probabilities(self, times: Floats) -> Floats: ...

    @abstractmethod
    def _years_within(self, horizon: float, discount: float) -> Floats: ...

    @abstractmethod
    def _long_run(self) -> LongRun: ...

    @abstractmethod
    def _sojourn_times(self) -> Floats: ...

    @abstractmethod
    def _time_until(self, states: Bools, share: float) -> Floats:
        """For hidden states that nobody leaves."""

    @cached_property
    def rates(self) -> Floats:
        """[batch, arrow], at time 0. Out of a stage with phases, it is the moves per year over a whole stay."""
        chain, rates = self.chain, self.hidden_rates
        if not chain.has_phases:
            return rates
        size, hidden = len(self.model.states), chain.hidden
        late_exit = (rates @ np.eye(len(hidden.states))[hidden.sources])[:, size:]
        passage = rates[:, chain.arrow_of < 0]
        share = np.ones((len(rates), len(hidden.states)))
        share[:, size:] = passage / np.maximum(passage + late_exit, 1e-300)
        share[:, chain.phased] -= share[:, size:]
        return np.asarray(
            (rates * share[:, hidden.sources]) @ (chain.arrow_of[:, None] == range(len(self.model.arrows)))
        )

    def scaled(self, multipliers: Floats) -> Self:
        """With each rate times its multiplier [arrow]. Several rows of them turn a batch of one into that many."""
        return replace(self, hidden_rates=self.hidden_rates * self.chain.by_hidden_arrow(multipliers, 1.0))

    def _stopped_in(self, states: Bools) -> Self:
        leaving = states[self.model.sources]
        return self.scaled(np.where(leaving, 0.0, 1.0)) if leaving.any() else self

    def probabilities(self, times: Floats) -> Floats:
        """[batch, time, from, to]."""
        return self.chain.by_state(self._probabilities(times))

    def reached(self, times: Floats, states: Bools) -> Floats:
        """[batch, time, from]: the chance of having been in any of these states by then."""
        return np.asarray(np.minimum(self._stopped_in(states).probabilities(times) @ states, 1))

    def years_within(self, horizon: float, discount: float = 0.0) -> Floats:
        """[batch, from, state]: ∫ P(t) (1 + discount)^−t dt up to the horizon."""
        return self.chain.by_state(self._years_within(horizon, discount))

    @cached_property
    def long_run(self) -> LongRun:
        ends = self._long_run()
        return LongRun(*map(self.chain.by_state, (ends.limit, ends.years, ends.partial_years)))

    def sojourn_times(self) -> Floats:
        """[batch, state]: the mean length of a stay that begins at time 0; inf in a state that nobody leaves."""
        return self._sojourn_times()[:, : len(self.model.states)]

    def time_until(self, states: Bools, share: float) -> Floats:
        """[batch, from]: when this share have been in any of these states; inf if not in a lifetime or 1,000 years."""
        return self._stopped_in(states)._time_until(states[self.chain.state_of], share)[:, : len(self.model.states)]
