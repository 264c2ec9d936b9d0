"""Which rows of a visit list give the date of an event, and which only the visit at which it was found."""

import numpy as np

from core.model.basics import Bools, Floats
from core.model.data import VisitList
from core.model.recipe.labels import coded_states
from core.model.recipe.times import Clock, filled
from core.model.states import LivingKind, Model

_MOST_SCHEDULED_TIMES = 25  # different times of visits; any more, and there is no common schedule
_NEARLY_ALL = 0.9


def events_in_rows(model: Model, visits: VisitList) -> list[str]:
    """The deaths, complications, transplants and other ends that are written in the state column alone."""
    in_rows = coded_states(visits).counts()
    events = (name for name in model.names if model.living_kind(name) is not LivingKind.STAGE)
    return [name for name in events if name in in_rows and name not in visits.events]


def exactly_dated(model: Model, visits: VisitList) -> frozenset[str]:
    """The events in rows whose times do not fall on the visit schedule.

    A schedule may count from each patient's first visit (months 12, 24 and 36) or by the calendar (survey rounds).
    """
    events = events_in_rows(model, visits)
    if not events:
        return frozenset()
    labels, clock = coded_states(visits), Clock(visits.unit)
    time = np.where(filled(labels), clock.times(visits.time), np.nan)
    first = np.full(len(visits.patient.levels), np.nan)
    np.fmin.at(first, visits.patient.codes, time)
    elapsed = time - first[visits.patient.codes]
    follow_up = elapsed > 0

    is_visit = follow_up & ~np.isin(labels.codes, [labels.levels.index(name) for name in events])
    on_schedule = [_on_schedule(np.round(each / clock.half_day / 2), is_visit) for each in (elapsed, time)]
    dated = set()
    for name in events:
        rows = follow_up & (labels.codes == labels.levels.index(name))
        if not rows.any() or all(each[rows].mean() < _NEARLY_ALL for each in on_schedule):
            dated.add(name)
    return frozenset(dated)


def _on_schedule(days: Floats, is_visit: Bools) -> Bools:
    """For each row, whether it falls on one of the few days that nearly all visits share."""
    times, visits = np.unique(days[is_visit], return_counts=True)
    commonest = np.argsort(-visits)[:_MOST_SCHEDULED_TIMES]
    shared = commonest[visits[commonest] > 1]
    if visits[shared].sum() < _NEARLY_ALL * visits.sum():
        return np.zeros(len(days), dtype=bool)
    return np.isin(days, times[shared])
