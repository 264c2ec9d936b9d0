"""A Course that steps through whole years with a table of chances, as published models do.

Within a year the background death comes first, with the chance 1 − exp(−m), and the table then moves the survivors.
Between whole years, every result runs in a straight line.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, pairwise
from typing import Self

import numpy as np

from core.fitting.processes.course import LONGEST_WAIT, Course
from core.fitting.processes.long_run import LongRun, at_end_of_life, long_run
from core.fitting.processes.timescales import OLDEST, Cycles, table_rates
from core.fitting.processes.transitions import generator
from core.model.basics import Bools, Floats
from core.model.specification import LifeTable

_NO_RATES = "A model in yearly cycles has probabilities, and no rates between its years."


@dataclass(frozen=True, eq=False)
class Life:
    """The age and sex with which someone begins on a life table."""

    table: LifeTable
    age: float
    female: float

    def relative_hazards(self, years: int) -> Floats:
        """The table's hazard over each coming year, as a multiple of its rate now."""
        edges = np.array([self.age, *(age for age in self.table.ages if age > self.age), OLDEST + 2 * LONGEST_WAIT])
        rates = table_rates(self.table, edges[:-1], self.female)
        so_far = np.append(0, np.cumsum(rates * np.diff(edges)))
        return np.asarray(np.diff(np.interp(self.age + np.arange(years + 1), edges, so_far)) / rates[0])


def _between_years(values: Floats, times: Floats) -> Floats:
    """Values [batch, whole year from 0, ...] at these times, on the straight line between one year and the next."""
    before = np.minimum(np.floor(times).astype(int), values.shape[1] - 2)
    share = (times - before).reshape(-1, *[1] * (values.ndim - 2))
    return np.asarray((1 - share) * values[:, before] + share * values[:, before + 1])


@dataclass(frozen=True, eq=False)
class YearlyCourse(Course):
    """Its `hidden_rates` are the yearly chances; but for a `background` arrow, the rate of death at time 0."""

    cycles: Cycles
    background: Bools  # by arrow
    life: Life | None = None
    multipliers: Floats = field(default_factory=lambda: np.ones((1, 1)))  # risk ratios [batch or 1, arrow or 1]

    @property
    def lifetime(self) -> float:
        return OLDEST - self.life.age if self.life else math.inf

    def scaled(self, multipliers: Floats) -> Self:
        """With each chance times its multiplier. Staying takes up the difference."""
        return replace(self, multipliers=self.multipliers * multipliers)

    def hidden_rates_at(self, times: Floats) -> Floats:
        raise TypeError(_NO_RATES)

    def pieces(self, times: Floats) -> tuple[Floats, Floats]:
        raise TypeError(_NO_RATES)

    def _leaving(self, chances: Floats) -> Floats:
        """[batch, arrow]: the sum of the chances out of the state that each arrow leaves."""
        sources = self.model.sources
        return np.asarray(chances @ (sources[:, None] == sources))

    @cached_property
    def chances(self) -> Floats:
        """[batch, arrow], for those who survive the background death.

        A drawn or doubled chance can take a state's sum past 1, and then all of that state's are scaled down to fit.
        A state that everybody leaves stays one, whatever is drawn.
        """
        typed = np.where(self.background, 0, self.hidden_rates)
        emptied = np.isin(self.model.sources, self.cycles.emptied)
        typed = typed / np.where(emptied, np.maximum(self._leaving(typed), 1e-300), 1)
        multiplied = typed * self.multipliers
        return np.asarray(multiplied / np.maximum(self._leaving(multiplied), 1))

    def background_deaths(self, years: int) -> Floats:
        """[year, batch, state]: the chance of the background death within each year."""
        dying = np.zeros((years, max(len(self.hidden_rates), len(self.multipliers)), len(self.model.states)))
        if self.life:
            hazards = self.life.relative_hazards(years)[:, None, None] * self.hidden_rates[:, self.background]
            multipliers = (self.multipliers * np.ones(len(self.background)))[:, self.background]
            dying[..., self.model.sources[self.background]] = np.minimum(-np.expm1(-hazards) * multipliers, 1)
        return dying

    @cached_property
    def _table(self) -> Floats:
        """[batch, from, to]: the year's moves of the survivors."""
        return np.maximum(np.eye(len(self.model.states)) + generator(self.model, self.chances), 0)

    def _each_year(self, years: int, table: Floats | None = None) -> Iterator[Floats]:
        """P [batch, from, to] at time 0 and after each of these years."""
        table = self._table if table is None else table
        now = np.broadcast_to(np.eye(len(self.model.states)), table.shape)
        yield now
        death = self.model.targets[self.background][:1]
        for dying in self.background_deaths(years)[:, :, None]:
            deaths = now * dying
            now = (now - deaths) @ table
            now[:, :, death] += deaths.sum(2, keepdims=True)
            yield now

    def _probabilities(self, times: Floats) -> Floats:
        before = np.floor(times).astype(int)
        wanted = np.union1d(before, before + 1)
        keep = set(wanted.tolist())
        kept = [now for year, now in enumerate(self._each_year(int(wanted[-1]))) if year in keep]
        places = np.searchsorted(wanted, before) + times - before
        return np.minimum(_between_years(np.stack(kept, axis=1), places), 1)

    def _years_and_end(
        self, horizon: float, discount: float, at_start: float, table: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The discounted years in each state up to the horizon, and P there. A year's start has this weight."""
        years = end = np.zeros(self._table.shape)
        for year, (opening, closing) in enumerate(pairwise(self._each_year(math.ceil(horizon), table))):
            share = min(horizon - year, 1)
            mean = at_start * opening + (1 - at_start) * closing / (1 + discount)
            years = years + share * mean / (1 + discount) ** year
            end = opening + share * (closing - opening)
        return years, end

    def _years_within(self, horizon: float, discount: float) -> Floats:
        return self._years_and_end(horizon, discount, self.cycles.weight_of_start)[0]

    def _long_run(self) -> LongRun:
        at_start, ends = self.cycles.weight_of_start, self.model.absorbing
        if self.life:
            years, last = self._years_and_end(self.lifetime, 0.0, at_start)
            return at_end_of_life(last, years, self.lifetime, ends)
        # With P − I in the place of Q, the formulas for rates count each year by its start alone.
        by_starts = long_run(self.model, self.chances)
        years = by_starts.years - (1 - at_start) * np.eye(len(ends))
        partial_years = by_starts.partial_years - (1 - at_start) * by_starts.limit
        return LongRun(by_starts.limit, np.maximum(years, 0), np.maximum(partial_years, 0))

    def _sojourn_times(self) -> Floats:
        """The area under the straight lines that join the chances of not having left."""
        staying = self._table * np.eye(len(self.model.states))
        if self.life:
            years, last = (part.diagonal(0, 1, 2) for part in self._years_and_end(self.lifetime, 0.0, 0.5, staying))
            return np.where(last < 1 - 1e-9, years, np.inf)
        with np.errstate(divide="ignore"):
            return np.asarray(1 / (1 - staying.diagonal(0, 1, 2)) - 0.5)

    def _time_until(self, states: Bools, share: float) -> Floats:
        longest = min(self.lifetime, LONGEST_WAIT)
        possible = self.model.reachable @ states if self.life else self._long_run().limit @ states > share
        before = np.broadcast_to(1.0 * states, self._table.shape[:2])
        times = np.where(before >= share, 0, np.inf)
        for year, now in enumerate(islice(self._each_year(math.ceil(longest)), 1, None)):
            after = now @ states
            crossing = year + (share - before) / np.maximum(after - before, 1e-300)
            times = np.where(np.isinf(times) & (after >= share), crossing, times)
            if not (np.isinf(times) & possible).any():
                break
            before = after
        return np.where(times <= longest, times, np.inf)
