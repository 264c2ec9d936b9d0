"""The cohort with a treatment and without it: its discounted costs and QALYs, and how many can be treated."""

from typing import NamedTuple

import numpy as np

from core.fitting.following.cohort import LIFETIME, follow
from core.fitting.following.treatment import Regimen
from core.model.basics import Floats
from core.model.planning.inputs import Planning
from core.results.ageing.lifetimes import has_believable_lifetimes
from core.results.estimation.context import ResultContext
from core.results.planning.uncertain import InputBatch

_ROUNDING = 1e-11


class Arm(NamedTuple):
    """Each is [batch]: per person in the cohort, and discounted."""

    cost: Floats
    qalys: Floats
    treated_years: Floats


def qaly_horizon(context: ResultContext, planning: Planning) -> float:
    """The years that a cost per QALY covers: those typed, or else a lifetime if the model has a believable one."""
    if planning.qaly_horizon not in (None, LIFETIME):
        return float(planning.qaly_horizon or 0)
    return LIFETIME if has_believable_lifetimes(context) else context.horizon


def span(context: ResultContext, horizon: float) -> str:
    """ "15 years", or "a lifetime"."""
    return "a lifetime" if horizon == LIFETIME else context.said(horizon)


def arm(batch: InputBatch, regimen: Regimen | None, horizon: float) -> Arm:
    planning, times = batch.inputs.planning, np.array([horizon])
    for_costs = for_health = follow(batch.cohort, times, regimen, planning.discount or 0.0)
    if planning.health_discount != planning.discount:
        for_health = follow(batch.cohort, times, regimen, planning.health_discount)
    return Arm(batch.cost(for_costs)[:, 0], batch.qalys(for_health)[:, 0], for_costs.treated_years[:, 0])


def difference(after: Floats, before: Floats) -> Floats:
    """One that is only a matter of rounding is 0."""
    return np.where(np.abs(after - before) <= _ROUNDING * np.abs(before), 0, after - before)


def ever_eligible(batch: InputBatch, horizon: float) -> Floats:
    """[batch]: the share of the cohort who are in a treated state, now or later. The treatment cannot change it."""
    treatment, context = batch.inputs.treatment, batch.context
    assert treatment is not None
    model, treated = context.model, treatment.treated
    share = np.full(len(batch.fitted), context.shares @ treated)
    if model.reachable[~treated & (context.cohort > 0)][:, treated].any():
        entries = treated[model.targets]
        waiting = [group._replace(people=group.people * ~treated) for group in batch.cohort]
        share = share + follow(waiting, np.array([horizon]), ending=entries).moves[:, 0] @ entries
    return share
