"""What the import said of a file, less what the user has since corrected in its cells."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from core.model.basics import Bools
from core.model.data import VisitList
from core.model.findings import Finding
from core.model.recipe.labels import coded_states
from core.model.recipe.notes import ALIKE_PATIENTS, EVERYBODY_ENDS, MANY_STAGES, PATIENTS_NOT_LISTED, UNDATED_DEATH
from core.model.recipe.spellings import alike_ids
from core.model.recipe.times import filled
from core.model.states import Kind, Model
from core.model.study import Study


def standing_notes(study: Study, notes: Iterable[Finding]) -> Iterator[Finding]:
    visits = study.data
    for note in notes:
        if not isinstance(visits, VisitList):
            yield note
        elif note.kind in (UNDATED_DEATH, PATIENTS_NOT_LISTED) and note.place.rows:
            rows = np.array([row for row in note.place.rows if row < len(visits.patient)], dtype=np.intp)
            settled = int(_settled_patients(study.model, visits, note.kind)[visits.patient.codes[rows]].sum())
            if settled < len(rows):
                since = f" Settled since the import: {settled:,} of these." if settled else ""
                yield replace(note, message=note.message + since)
        elif _still_holds(note, visits):
            yield note


def _kept(visits: VisitList) -> Bools:
    kept = np.ones(len(visits.patient), dtype=bool)
    kept[list(visits.left_out)] = False
    return kept


def _patients_with(visits: VisitList, rows: Bools) -> Bools:
    """For each patient, whether one of these rows is theirs and is not left out."""
    return np.bincount(visits.patient.codes[rows & _kept(visits)], minlength=len(visits.patient.levels)) > 0


def _settled_patients(model: Model, visits: VisitList, kind: str) -> Bools:
    """Those who are left out, or now have the date that they lacked."""
    deaths, state = model.of_kind(Kind.DEATH), coded_states(visits)
    dated = np.array([label in deaths for label in state.levels], dtype=bool)[state.codes]
    columns = [column for name, column in visits.events.items() if name in deaths]
    if kind == PATIENTS_NOT_LISTED and visits.last_seen is not None:
        columns.append(visits.last_seen)
    for column in columns:
        dated |= filled(column)
    return _patients_with(visits, dated) | ~_patients_with(visits, _kept(visits))


def _still_holds(note: Finding, visits: VisitList) -> bool:
    if note.kind == ALIKE_PATIENTS:
        return alike_ids(list(visits.patient.take(np.flatnonzero(_kept(visits))).counts())) is not None
    if note.kind == EVERYBODY_ENDS:
        everybody = _patients_with(visits, filled(visits.patient))
        ends = [column for column in visits.events.values() if column.name == note.place.name]
        return all(_patients_with(visits, filled(column))[everybody].all() for column in ends)
    return note.kind != MANY_STAGES or not (visits.state_coding.cuts or visits.state_coding.same_as)
