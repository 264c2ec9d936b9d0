"""The classical estimates from follow-up times, which need no model.

They give the same values as R's survival package. Where times are tied, events come before censoring.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.fitting.diagnostics.comparisons import ChiSquare
from core.fitting.intervals.profile import Z
from core.model.basics import Bools, Floats, Ints

_TAIL = 0.025


@dataclass(frozen=True, eq=False)
class Exits:
    """When each patient stopped being at risk of one event, and why. Those with neither mark were censored."""

    years: Floats
    event: Bools
    competing: Bools

    def take(self, patients: Bools) -> "Exits":
        return Exits(self.years[patients], self.event[patients], self.competing[patients])

    @cached_property
    def _sorted_years(self) -> Floats:
        return np.sort(self.years)

    @property
    def longest(self) -> float:
        return float(self.years.max(initial=0))

    def at_risk(self, times: Floats) -> Ints:
        """How many were still at risk just before each time."""
        return np.asarray(len(self.years) - np.searchsorted(self._sorted_years, times))

    def counts_at(self, moments: Floats, which: Bools) -> Ints:
        """How many of these patients left at each moment. The moments are sorted, and include all of theirs."""
        return np.bincount(np.searchsorted(moments, self.years[which]), minlength=len(moments))


@dataclass(frozen=True, eq=False)
class Incidence:
    """The cumulative incidence at some times, with its standard error and 95% limits (NaN where there are none)."""

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats

    def complement(self) -> "Incidence":
        """The share who have not had the event, which is survival if the event is death."""
        return Incidence(1 - self.estimate, self.se, 1 - self.upper, 1 - self.lower)


def cumulative_incidence(exits: Exits, times: Floats) -> Incidence:
    """The Aalen–Johansen estimate F(t) = Σ S(u−) d(u) / n(u), where S is the share with no event of either kind.

    The variance is by the delta method, and the limits are symmetric in log(−log(1 − F)). With no competing events
    these are one minus the Kaplan–Meier estimate, Greenwood's variance and the usual log-log limits.
    """
    leaving = exits.event | exits.competing
    moments = np.unique(exits.years[leaving])
    at_risk = exits.at_risk(moments).astype(float)
    events, left = exits.counts_at(moments, exits.event), exits.counts_at(moments, leaving)
    free_before = np.cumprod(np.append(1.0, 1 - left / at_risk))[:-1]
    incidence = np.cumsum(free_before * events / at_risk)
    passed = np.searchsorted(moments, times, side="right")

    def total(terms: Floats) -> Floats:
        return np.asarray(np.append(0.0, np.cumsum(terms))[passed])

    estimate = np.minimum(np.append(0.0, incidence)[passed], 1.0)
    # The variance is Σ (F(t) − F(u))² a(u) + Σ b(u) − 2 Σ (F(t) − F(u)) c(u), expanded so that running sums give it.
    a = np.divide(left, at_risk * (at_risk - left), out=np.zeros(len(moments)), where=at_risk > left)
    b = free_before**2 * events * (at_risk - events) / at_risk**3
    c = free_before * events / at_risk**2
    variance = estimate**2 * total(a) - 2 * estimate * total(a * incidence) + total(a * incidence**2)
    variance += total(b) - 2 * (estimate * total(c) - total(c * incidence))
    se = np.sqrt(np.maximum(variance, 0))

    free = np.where((estimate > 0) & (estimate < 1 - 1e-12), 1 - estimate, np.nan)
    power = np.exp(Z * se / (free * -np.log(free)))
    return Incidence(estimate, se, 1 - free ** (1 / power), 1 - free**power)


def log_rank(groups: Sequence[Exits]) -> ChiSquare | None:
    """The log-rank test that the groups share one cause-specific hazard. None if there is nothing to compare."""
    if len(groups) < 2:
        return None
    moments = np.unique(np.concatenate([group.years[group.event] for group in groups]))
    at_risk = np.array([group.at_risk(moments) for group in groups], dtype=float)
    events = np.array([group.counts_at(moments, group.event) for group in groups])
    all_at_risk, all_events = at_risk.sum(0), events.sum(0)
    shares = at_risk / all_at_risk
    excess = (events - shares * all_events).sum(1)
    weights = all_events * (all_at_risk - all_events) / np.maximum(all_at_risk - 1, 1)
    covariance = np.diag(shares @ weights) - (shares * weights) @ shares.T
    df = int(np.linalg.matrix_rank(covariance, rtol=1e-10, hermitian=True))
    if not df:
        return None
    return ChiSquare(float(excess @ np.linalg.pinv(covariance, rtol=1e-10, hermitian=True) @ excess), df)


def restricted_mean(exits: Exits, limit: float) -> tuple[float, float]:
    """The mean years free of the event within the first `limit` years, and its standard error.

    It is the area under the Kaplan–Meier curve, so it is only for an event with which nothing competes.
    """
    counted = exits.event & (exits.years <= limit)
    moments = np.unique(exits.years[counted])
    at_risk, events = exits.at_risk(moments).astype(float), exits.counts_at(moments, counted)
    areas = np.cumprod(np.append(1.0, 1 - events / at_risk)) * np.diff(moments, prepend=0.0, append=limit)
    area_after = np.cumsum(areas[::-1])[::-1][1:]
    greenwood = np.divide(events, at_risk * (at_risk - events), out=np.zeros(len(moments)), where=at_risk > events)
    return float(areas.sum()), math.sqrt(area_after**2 @ greenwood)


def poisson_limits(count: int) -> tuple[float, float]:
    """Garwood's exact 95% limits for the mean of a Poisson count."""
    lower = _poisson_mean(count - 1, 1 - _TAIL) if count else 0.0
    return lower, _poisson_mean(count, _TAIL)


def _poisson_mean(count: int, chance: float) -> float:
    """The mean at which `count` events or fewer have this chance, by Newton's method.

    Loading scipy for this one quantile would slow the analysis of every register.
    """
    counts = np.arange(max(0, count - 40 - 12 * math.isqrt(count)), count + 1)  # smaller counts add nothing
    log_factorials = np.array([math.lgamma(each + 1) for each in counts.tolist()])
    shape, z = count + 1, math.copysign(Z, 0.5 - chance)
    mean = shape * (1 - 1 / (9 * shape) + z / (3 * math.sqrt(shape))) ** 3  # Wilson and Hilferty's approximation
    for _ in range(5):
        chances = np.exp(counts * math.log(mean) - mean - log_factorials)
        mean += float((chances.sum() - chance) / chances[-1])
    return mean
