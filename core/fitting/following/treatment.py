"""Who is on a treatment, and for how long.

People take it whenever they are in a treated state, whether they began there, reach it later or return to it. Those who
stop never restart. To remember that, the chain's states are copied into up to three layers:

- *off*: those who will never take it again, which is everybody if there is no treatment;
- *started*: those who take it whenever they are in a treated state;
- *waiting*: those who have yet to reach a treated state. They differ from the started only if there is a longest use.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.fitting.processes.chain import Chain
from core.model.basics import Bools, Floats

_ROUNDING = 1e-9


class Regimen(NamedTuple):
    """A treatment as it is taken."""

    multipliers: Floats  # [batch or 1, arrow]: they act only on people who are taking it
    treated: Bools  # by state
    stopping: float = 0.0  # rate per year on treatment
    duration: float = math.inf  # the longest use, in years from each person's own start
    uptake: float = 1.0  # the share who ever accept it


class Totals(NamedTuple):
    """Each is [batch, time, ...]. All but `people` have been added up from time 0."""

    people: Floats  # in each state
    years: Floats  # in each state
    moves: Floats  # along each arrow
    treated_years: Floats


class Layers:
    """The chain's hidden states in their layers, and the arrows between them.

    Only the states from which a treated one can be reached are copied. Where everybody accepts the treatment and nobody
    stops, one layer serves. Someone who moves along an `ending` arrow is counted, and then followed no further.
    """

    def __init__(self, chain: Chain, regimen: Regimen | None, ending: Bools | None = None) -> None:
        hidden, count = chain.hidden, len(chain.state_of)
        treated = regimen.treated[chain.state_of] if regimen else np.zeros(count, bool)
        self.duration = regimen.duration if regimen else math.inf
        self.stopping = regimen.stopping if regimen else 0.0
        self._uptake = regimen.uptake if regimen else 1.0

        timed = math.isfinite(self.duration)
        some_are_off = timed or self.stopping > 0 or self._uptake < 1
        eligible = hidden.reachable[:, treated].any(1)
        started = np.flatnonzero(eligible & some_are_off)
        waiting = np.flatnonzero(eligible & ~treated & timed)
        self.original = np.concatenate([np.arange(count), started, waiting])
        self.size = len(self.original)

        # Where someone of each layer finds themself on entering each hidden state.
        as_off = np.arange(count)
        as_started = as_off.copy()
        as_started[started] = count + np.arange(len(started))
        self._as_waiting = as_started.copy()
        self._as_waiting[waiting] = count + len(started) + np.arange(len(waiting))

        places = np.arange(self.size)
        self.started = np.isin(places, as_started[started])
        self.waiting = np.isin(places, self._as_waiting[waiting])
        self.taking = np.isin(places, as_started[treated])
        self.membership = chain.membership[self.original]
        self.switch_off = np.eye(self.size)[self.original] - np.eye(self.size)

        arrows, sources, targets = [], [], []
        for members, place in ((as_off, as_off), (started, as_started), (waiting, self._as_waiting)):
            leaving = np.flatnonzero(np.isin(hidden.sources, members))
            arrows.append(leaving)
            sources.append(place[hidden.sources[leaving]])
            targets.append(place[hidden.targets[leaving]])
        self.hidden_arrows = np.concatenate(arrows)
        self.sources = np.concatenate(sources)
        self.by_arrow = 1.0 * (chain.arrow_of[self.hidden_arrows, None] == np.arange(len(chain.model.arrows)))

        self.arrivals = np.eye(self.size)[np.concatenate(targets)]
        if ending is not None:
            self.arrivals[self.by_arrow @ ending > 0] = 0

    def entered(self, people: Floats) -> Floats:
        """People [..., hidden state] at time 0, put into their layers."""
        places = np.eye(self.size)
        refusing = places[: len(self._as_waiting)]
        return np.asarray(people @ (self._uptake * places[self._as_waiting] + (1 - self._uptake) * refusing))

    def per_arrow(self, untreated: Floats, treated: Floats) -> Floats:
        """The rate or chance of each arrow here, from those [..., hidden arrow] off treatment and on it."""
        return np.where(self.taking[self.sources], treated[..., self.hidden_arrows], untreated[..., self.hidden_arrows])

    @cached_property
    def _moves(self) -> Floats:
        """[arrow here, from × to]: what each adds to the generator, for a rate of 1."""
        leaving = np.eye(self.size)[self.sources]
        return np.asarray(leaving[:, :, None] * (self.arrivals - leaving)[:, None]).reshape(len(leaving), -1)

    def generator(self, rates: Floats) -> Floats:
        """[..., from, to] for rates [..., arrow here]. Given yearly chances, it is their matrix less the identity."""
        return np.asarray(rates @ self._moves).reshape(*rates.shape[:-1], self.size, self.size)


class Crowd:
    """People [..., place in the layers] who move on step by step, and are taken off treatment at its longest use.

    That can happen only at multiples of `spacing` years. Those who are due between two of them are divided between the
    two, so that their mean time on treatment is right.
    """

    def __init__(self, layers: Layers, people: Floats, spacing: float) -> None:
        self._layers, self._spacing = layers, spacing
        self._rows = people[..., None, :]  # everybody, and then those of them who are due at each of `_due`
        self._due: list[int] = []
        if math.isfinite(layers.duration):
            self._enrol(people * layers.started, 0.0)
            self._finish(0.0)

    @property
    def people(self) -> Floats:
        return self._rows[..., 0, :]

    def advance(self, step: Callable[[Floats], Floats], starts_at: float, ends_at: float) -> None:
        """Takes one step, which ends at `ends_at`. Anyone who first reaches a treated state starts at `starts_at`.

        `step` takes people [..., row, place] to where they are after it.
        """
        if self._layers.waiting.any():
            waiting = self._rows[..., :1, :] * self._layers.waiting
            moved = step(np.concatenate([self._rows, waiting], axis=-2))
            self._rows = moved[..., :-1, :]
            self._enrol(moved[..., -1, :] * self._layers.started, starts_at)
        else:
            self._rows = step(self._rows)
        self._finish(ends_at)

    def _enrol(self, starters: Floats, now: float) -> None:
        position = (now + self._layers.duration) / self._spacing
        earlier = math.floor(position + _ROUNDING)
        for due, share in ((earlier, earlier + 1 - position), (earlier + 1, position - earlier)):
            if share < _ROUNDING:
                continue
            if due in self._due:
                self._rows[..., 1 + self._due.index(due), :] += share * starters
            else:
                self._due.append(due)
                self._rows = np.concatenate([self._rows, share * starters[..., None, :]], axis=-2)

    def _finish(self, now: float) -> None:
        while self._due and self._due[0] <= now / self._spacing + _ROUNDING:
            del self._due[0]
            everybody = self._rows[..., :1, :] + self._rows[..., 1:2, :] @ self._layers.switch_off
            self._rows = np.concatenate([np.maximum(everybody, 0), self._rows[..., 2:, :]], axis=-2)
