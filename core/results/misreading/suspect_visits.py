"""The visits most probably misread. They name patients, so they are no part of an Analysis or of any export."""

from dataclasses import dataclass

import numpy as np

from core.fitting.fit import Fit
from core.fitting.likelihood.forward import ForwardLikelihood
from core.model.data import VisitList
from core.model.visits.ledger import file_row

MOST_LISTED = 50
LEAST_CHANCE = 0.25
_AROUND = 2  # readings shown on each side


@dataclass(frozen=True)
class SuspectVisit:
    row: int  # in the file
    patient: str
    time: str
    read: str
    likelier: str  # the likeliest of the other true stages
    chance: float  # that the reading is wrong, given all of the patient's visits
    before: tuple[str, ...]  # the patient's readings next to this one
    after: tuple[str, ...]


def suspect_visits(fit: Fit, visits: VisitList) -> list[SuspectVisit]:
    """The likeliest first."""
    data, names = fit.observations, fit.model.names
    at_start, at_end = ForwardLikelihood(fit.process, data).true_states(fit.parameters)
    first = np.flatnonzero(data.begins_history())
    true = np.insert(at_end, first, at_start[first], axis=0)
    read = np.insert(data.end.astype(np.intp), first, data.start[first])
    rows, patient = (
        np.insert(data.rows[:, 1], first, data.rows[first, 0]),
        np.insert(data.subject, first, data.subject[first]),
    )
    known = read < len(names)
    true, read, rows, patient = true[known], read[known], rows[known], patient[known]
    true[np.arange(len(read)), read] = 0
    wrong = np.minimum(true.sum(1), 1)

    def readings(start: int, stop: int, whose: int) -> tuple[str, ...]:
        span = slice(max(start, 0), stop)
        return tuple(names[state] for state in read[span][patient[span] == whose])

    return [
        SuspectVisit(
            row=file_row(visits, int(rows[at])),
            patient=visits.patient[int(rows[at])],
            time=visits.time[int(rows[at])],
            read=names[read[at]],
            likelier=names[true[at].argmax()],
            chance=float(wrong[at]),
            before=readings(at - _AROUND, at, patient[at]),
            after=readings(at + 1, at + 1 + _AROUND, patient[at]),
        )
        for at in np.argsort(-wrong, kind="stable")[:MOST_LISTED].tolist()
        if wrong[at] >= LEAST_CHANCE
    ]
