"""How rates change as time passes: with age, from one period to the next, and along a life table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from core.model.basics import Bools, Floats
from core.model.specification import LifeTable

OLDEST = 120.0
"""The age at which lifetime results stop."""

_ORDERS = np.arange(11)
_EVEN = np.array([0.5 / math.factorial(k + 1) if k % 2 == 0 else 0 for k in _ORDERS])
_ODD = np.array([(k + 1) / math.factorial(k + 2) if k % 2 else 0 for k in _ORDERS])
MAGNUS = np.array([_EVEN - _ODD, _EVEN + _ODD])
"""[half, power of z]. A step of length h, over which a rate q at the middle grows by exp(2z), is taken as two constant
halves, in which the rate adds up to q h Σ MAGNUS[half, k] z^k.

This is the fourth-order commutator-free Magnus method (Blanes and Moan 2006) with exact integrals: the sum is
sinh(z) / 2z ∓ (z cosh z − sinh z) / z². Both halves are positive for z up to 1.8.
"""


def table_rates(table: LifeTable, ages: Floats, female: Floats | Bools | float) -> Floats:
    """Deaths per person-year. `female` may be a share."""
    band = np.maximum(np.searchsorted(table.ages, ages, side="right") - 1, 0)
    return np.asarray(female * np.array(table.female)[band] + (1.0 - female) * np.array(table.male)[band])


@dataclass(frozen=True, eq=False)
class BackgroundDeath:
    """The death that follows a life table."""

    name: str
    table: LifeTable
    ratios: Mapping[str, float]  # those entered, by state
    typical_rate: float | None  # the table's mean over the follow-up; None if the death is added to the results alone

    @property
    def fitted(self) -> bool:
        return self.typical_rate is not None


@dataclass(frozen=True)
class Cycles:
    """How a model of published chances steps through whole years."""

    half_cycle: bool = True
    emptied: tuple[int, ...] = ()  # the states that everybody leaves within a year

    @property
    def weight_of_start(self) -> float:
        """That of a year's opening count in its years and costs. The closing count has the rest."""
        return 0.5 if self.half_cycle else 0.0


@dataclass(frozen=True, eq=False)
class Timescales:
    ageing: bool = False  # the person described has an age that runs
    cuts: Floats = field(default_factory=lambda: np.zeros(0))  # between periods, in years since the first visit
    background: BackgroundDeath | None = None
    cycles: Cycles | None = None  # None in continuous time

    @property
    def fitted_table(self) -> LifeTable | None:
        return self.background.table if self.background and self.background.fitted else None


@dataclass(frozen=True, eq=False)
class Trend:
    """How each hidden arrow's rate changes from time 0, for a batch. An axis of length 1 serves the whole batch."""

    slopes: Floats  # [batch, arrow]: of the log rate, per year
    cuts: Floats
    period_ratios: Floats  # [batch, period, arrow]: against the first period
    age: Floats | None = None  # [batch], at time 0
    female: Floats | float = 0.5  # [batch]
    table: LifeTable | None = None
    background: Bools | None = None  # the arrows that follow the table

    @property
    def end(self) -> float:
        """When lifetime results stop."""
        return math.inf if self.age is None else OLDEST - float(self.age.min())

    @property
    def settled(self) -> float:
        """The time from which the rates are held still."""
        return float(self.cuts.max(initial=0)) if self.age is None else self.end

    def jumps(self) -> Floats:
        """The times up to `settled` at which a rate jumps, for a batch of one age."""
        bands = np.array(self.table.ages) - self.age[0] if self.table and self.age is not None else np.zeros(0)
        times = np.concatenate([self.cuts, bands, [self.settled]])
        return np.unique(times[(times > 0) & (times <= self.settled)])

    def largest_ratios(self, years: Floats) -> Floats:
        """[batch, arrow]: a bound on `ratios` up to each of these times."""
        bound = np.exp(np.maximum(self.slopes, 0) * years[:, None]) * self.period_ratios.max(1)
        if self.table and self.age is not None and self.background is not None:
            age, female = self.age[:, None], np.reshape(self.female, (-1, 1))
            ages = np.clip(self.table.ages, age, age + years[:, None])
            growth = table_rates(self.table, ages, female).max(1, keepdims=True) / table_rates(self.table, age, female)
            bound = bound * np.where(self.background, growth, 1)
        return np.asarray(bound)

    def ratios(self, times: Floats) -> Floats:
        """[batch, time, arrow] for times [batch, time]: each rate over its value at time 0."""
        if self.age is not None:
            times = np.minimum(times, OLDEST - self.age[:, None])
        period = np.searchsorted(self.cuts, times, side="right")[:, :, None]
        ratios = np.exp(self.slopes[:, None] * times[:, :, None]) * np.take_along_axis(self.period_ratios, period, 1)
        if self.table and self.age is not None and self.background is not None:
            age, female = self.age[:, None], np.reshape(self.female, (-1, 1))
            growth = table_rates(self.table, age + times, female) / table_rates(self.table, age, female)
            ratios = ratios * np.where(self.background, growth[:, :, None], 1)
        return np.asarray(ratios)
