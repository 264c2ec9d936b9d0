"""What treatments are worth, as numbers: their extra costs and QALYs, and what follows from those at a threshold."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.model.basics import Floats
from core.model.planning.inputs import Planning, Treatment
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale, percentile_limits
from core.results.planning.arms import arm, difference, ever_eligible, qaly_horizon
from core.results.planning.people import as_one
from core.results.planning.ranking import BASELINE, Option, Rank, ranked
from core.results.planning.uncertain import InputBatch, PlanInputs

COST, QALYS, TREATED_YEARS, PRICE, BASELINE_COST, BASELINE_QALYS = range(6)
"""The columns of `extras`."""
SHARE_TREATED, COST_PER_TREATED, QALYS_PER_TREATED = range(6, 9)
"""The columns that a Worth's estimate has beyond those."""


def extras(batch: InputBatch) -> Floats:
    """[batch, column]: per person in the cohort, what the treatment adds, and what there is without it."""
    horizon = qaly_horizon(batch.context, batch.inputs.planning)
    treated, untreated = arm(batch, batch.regimen, horizon), arm(batch, None, horizon)
    cost, qalys = difference(treated.cost, untreated.cost), difference(treated.qalys, untreated.qalys)
    return np.column_stack([cost, qalys, treated.treated_years, batch.price, untreated.cost, untreated.qalys])


def _with_shares(batch: InputBatch) -> Floats:
    treatment, values = batch.inputs.treatment, extras(batch)
    assert treatment is not None
    share = treatment.uptake * ever_eligible(batch, qaly_horizon(batch.context, batch.inputs.planning))
    per_treated = values[:, [COST, QALYS]] / np.where(share > 0, share, np.nan)[:, None]
    return np.column_stack([values, share, per_treated])


class Worth(NamedTuple):
    """One treatment against none."""

    treatment: Treatment
    estimate: Estimate
    can_draw: bool
    draws: Floats | None = None  # [draw, column of `extras`]

    @property
    def unknown(self) -> bool:
        """Whether the data leave it open."""
        return bool(self.estimate.arbitrary[[COST, QALYS]].any())

    @property
    def doubtful(self) -> bool:
        return self.estimate.doubtful(COST) or self.estimate.doubtful(QALYS)


def worth_of(inputs: PlanInputs) -> Worth:
    assert inputs.treatment is not None
    return Worth(inputs.treatment, inputs.estimate(_with_shares, Scale.PLAIN), inputs.can_draw)


def drawn_extras(inputs: PlanInputs) -> Floats:
    """[draw, column of `extras`].

    To follow each kind of patient through every draw would take many times as long. So the draws follow the average
    patient, and are then corrected by how the whole cohort differs from that patient at the best estimate.
    """
    members = inputs.context.members
    average = [as_one(members)]
    drawn = np.concatenate([extras(InputBatch(inputs, values, average)) for values in inputs.draws()])
    if len(members) == 1:
        return drawn
    best = inputs.uncertainty.values[None]
    whole, rough = (extras(InputBatch(inputs, best, followed))[0] for followed in (members, average))
    ratios = np.divide(whole, rough, out=np.ones(len(whole)), where=whole * rough > 0)
    ratios[COST] = 1  # it is a balance of outlay and savings, which may be near 0
    return np.asarray(whole + (drawn - rough) * ratios)


class Figure(NamedTuple):
    """A number, with limits from the draws. A limit that does not exist is None."""

    value: float
    lower: float | None = None
    upper: float | None = None
    se: float | None = None


@dataclass(frozen=True, eq=False)
class Appraisal:
    """All the treatments together.

    Those that have a price are alternatives to each other. One with no price is only an idea that is being tried out,
    and would beat any real treatment, so it is set against no treatment alone.
    """

    context: ResultContext
    planning: Planning
    worths: Mapping[str, Worth]

    @cached_property
    def horizon(self) -> float:
        return qaly_horizon(self.context, self.planning)

    @property
    def whom(self) -> str:
        """The person whom everybody in the cohort is like. Empty if there is none, or the cohort has several."""
        return self.context.ageing.who_in_full if self.context.person and len(self.context.members) == 1 else ""

    @cached_property
    def alternatives(self) -> list[str]:
        return [name for name, worth in self.worths.items() if worth.treatment.price and not worth.unknown]

    def rivals(self, name: str) -> list[str]:
        return [other for other in self.alternatives if other != name] if name in self.alternatives else []

    def option(self, name: str) -> Option:
        return Option(name, *self.worths[name].estimate.value[[COST, QALYS]].tolist())

    def ranking(self, names: list[str]) -> list[Rank]:
        return ranked({name: self.option(name)[1:] for name in names})

    def rank(self, name: str) -> Rank:
        names = self.alternatives if name in self.alternatives else [name]
        return next(rank for rank in self.ranking(names) if rank.option.name == name)

    @cached_property
    def draw_count(self) -> int:
        """0 until every treatment that can be drawn has been."""
        if any(worth.can_draw and worth.draws is None for worth in self.worths.values()):
            return 0
        return max((len(worth.draws) for worth in self.worths.values() if worth.draws is not None), default=0)

    def values(self, name: str | None) -> Floats:
        """[1 + draw, column of `extras`]: the best estimate, and then the draws."""
        values = np.zeros((1 + self.draw_count, SHARE_TREATED))
        if name is not None:
            worth = self.worths[name]
            values[:] = worth.estimate.value[:SHARE_TREATED]
            if self.draw_count and worth.draws is not None:
                values[1:] = worth.draws
        return values

    def _figure(self, values: Floats) -> Figure:
        if not self.draw_count or not np.isfinite(values).all() or np.ptp(values) == 0:
            return Figure(float(values[0]))
        lower, upper = percentile_limits(values[1:])
        return Figure(float(values[0]), float(lower), float(upper), float(values[1:].std()))

    def cost_per_qaly(self, name: str, against: Option) -> Figure:
        """For two options that differ in both cost and QALYs, in the same direction."""
        extra = self.values(name) - self.values(against.name)
        costs, gains = np.sign(extra[0, QALYS]) * extra[:, [COST, QALYS]].T
        # A draw in which the QALYs go the other way lies beyond every ratio, on the side that its cost gives it.
        ratios = np.where(gains > 0, costs / np.maximum(gains, 1e-300), np.where(costs > 0, np.inf, -np.inf))
        if not self.draw_count or (ratios == ratios[0]).all():
            return Figure(float(ratios[0]))
        lower, upper = (float(limit) if 0 <= limit < np.inf else None for limit in percentile_limits(ratios[1:]))
        return Figure(float(ratios[0]), lower, upper)

    def _benefits(self, name: str | None, thresholds: Floats) -> Floats:
        """[threshold, 1 + draw]: the net benefit over no treatment."""
        values = self.values(name)
        return np.asarray(thresholds[:, None] * values[:, QALYS] - values[:, COST])

    def _lead(self, name: str | None, thresholds: Floats) -> Floats:
        """[threshold, 1 + draw]: the net benefit over the best of the other options."""
        others = self.alternatives if name is None else [BASELINE.name, *self.rivals(name)]
        best = np.max([self._benefits(other, thresholds) for other in others], axis=0)
        return np.asarray(self._benefits(name, thresholds) - best)

    def net_benefit(self, name: str, threshold: float) -> Figure:
        return self._figure(self._benefits(name, np.array([threshold]))[0])

    def is_best(self, name: str, threshold: float) -> bool:
        return bool(self._lead(name, np.array([threshold]))[0, 0] > 0)

    def highest_price(self, name: str, threshold: float) -> Figure:
        """The yearly price at which it is just as good a buy as the best of the other options."""
        values = self.values(name)
        years = np.where(values[:, TREATED_YEARS] > 0, values[:, TREATED_YEARS], np.nan)
        return self._figure(values[:, PRICE] + self._lead(name, np.array([threshold]))[0] / years)

    def chances_of_being_best(self, name: str | None, thresholds: Floats) -> Floats:
        """The share of the draws at each threshold. A tie goes to no treatment, and then to the earlier treatment."""
        names = self.alternatives if name is None or name in self.alternatives else [name]
        options = [BASELINE.name, *names]
        best = np.argmax([self._benefits(option, thresholds)[:, 1:] for option in options], axis=0)
        return np.asarray((best == options.index(name)).mean(1))
