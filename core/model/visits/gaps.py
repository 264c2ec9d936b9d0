"""A visit list, audited and turned into observations."""

import numpy as np

from core.model.basics import Progress, no_progress
from core.model.data import VisitList
from core.model.findings import refuse_errors
from core.model.measurement import measurement_of
from core.model.observations import Observations
from core.model.recipe.columns import coded_column
from core.model.recipe.times import Clock
from core.model.states import Model
from core.model.visits.audit import audit_visits


def observe_visits(model: Model, visits: VisitList, progress: Progress = no_progress) -> Observations:
    audit = audit_visits(model, visits, progress)
    refuse_errors(audit.findings)
    entries, per_year = audit.histories, Clock(visits.unit).per_year
    follows = entries.follows()
    end = np.flatnonzero(follows)
    start = end - 1
    subject = np.cumsum(~follows)[end] - 1
    rows = entries.row[start]
    return Observations(
        gap=(entries.time[end] - entries.time[start]) / per_year,
        start=entries.label[start].astype(np.intp),
        end=entries.label[end].astype(np.intp),
        sets=audit.sets,
        exact=entries.exact[end],
        weight=np.ones(len(end)),
        subject=subject,
        factors={column.name: coded_column(visits, column.name).take(rows) for column in visits.factors},
        account=audit.account,
        by_patient=True,
        elapsed=(entries.time[start] - entries.time[~follows][subject]) / per_year,
        rows=np.column_stack([rows, entries.row[end]]),
        findings=audit.findings,
        dated=frozenset(model.index[name] for name in (*visits.exact, *visits.events)),
        measurement=measurement_of(model, visits),
    )
