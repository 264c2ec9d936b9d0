"""Edits of a visit list. Each gives a new list and leaves the old one as it was."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from math import isinf, isnan

import numpy as np

from core.model.basics import Ints, Progress, no_progress
from core.model.data import TextColumn, VisitList
from core.model.language.numbers import Unit, number_text
from core.model.recipe.times import Clock, filled
from core.model.states import Model
from core.model.visits.audit import audit_visits
from core.model.visits.ledger import Fate

NOT_A_TIME = "not a time"


def time_columns(visits: VisitList) -> list[TextColumn]:
    optional = (column for column in (visits.last_seen, visits.births) if column is not None)
    return [visits.time, *visits.events.values(), *optional]


def columns(visits: VisitList) -> list[TextColumn]:
    """Patient, time and state; then dated events, last contact, birth and risk factors."""
    time, *register = time_columns(visits)
    return [visits.patient, time, visits.state, *register, *visits.factors]


def _with_columns(visits: VisitList, change: Callable[[TextColumn], TextColumn]) -> VisitList:
    return replace(
        visits,
        patient=change(visits.patient),
        time=change(visits.time),
        state=change(visits.state),
        events={state: change(column) for state, column in visits.events.items()},
        last_seen=None if visits.last_seen is None else change(visits.last_seen),
        births=None if visits.births is None else change(visits.births),
        factors=tuple(map(change, visits.factors)),
    )


def set_cell(visits: VisitList, row: int, column: int, text: str) -> VisitList:
    """`column` is a position in `columns(visits)`.

    A dated event, a last contact or a birth belongs to the patient, so its copies on their other rows change with it.
    """
    old = columns(visits)[column]
    new = old.with_value(row, " ".join(text.split()))
    if old[row] and visits.patient[row] and any(old is other for other in time_columns(visits)[1:]):
        copies = (visits.patient.codes == visits.patient.codes[row]) & (old.codes == old.codes[row])
        new = replace(new, codes=np.where(copies, new.codes[row], new.codes))
    return _with_columns(visits, lambda each: new if each is old else each)


def with_same_cell_edits(visits: VisitList, before: VisitList, edited: VisitList) -> VisitList:
    """Another reading of the same file, with the cells corrected and the rows left out as in `edited`.

    `before` is the reading that was edited. Rows are matched by their numbers in the file.
    """
    rows = _same_rows(before, visits)
    dropped = set(visits.dropped_rows)
    originals = {column.name: column for column in columns(before)}
    corrected = {column.name: column for column in columns(edited)}

    def with_edits(column: TextColumn) -> TextColumn:
        old, new = originals.get(column.name), corrected.get(column.name)
        if old is None or new is None or old == new:
            return column
        values = column.values()
        for row, (was, now) in enumerate(zip(old.values(), new.values(), strict=True)):
            if was != now and row in rows and not (column is visits.state and rows[row] in dropped):
                values[rows[row]] = now
        return TextColumn.of(column.name, values)

    left_out, restored = (
        [rows[row] for row in one.left_out - other.left_out if row in rows]
        for one, other in ((edited, before), (before, edited))
    )
    return restore(leave_out(_with_columns(visits, with_edits), left_out), restored)


def _same_rows(one: VisitList, other: VisitList) -> dict[int, int]:
    """The position in `other` of each row of `one` that it has too. One row of a file may hold several visits."""

    def keys(visits: VisitList) -> list[tuple[int, str, int]]:
        seen: Counter[int] = Counter()
        found = []
        for number, patient in zip(visits.file_rows, visits.patient.values(), strict=False):
            seen[number] += 1
            found.append((number, patient, seen[number]))
        return found

    positions = {key: row for row, key in enumerate(keys(other))}
    return {row: positions[key] for row, key in enumerate(keys(one)) if key in positions}


def leave_out(visits: VisitList, rows: Iterable[int]) -> VisitList:
    return replace(visits, left_out=visits.left_out.union(map(int, rows)))


def restore(visits: VisitList, rows: Iterable[int]) -> VisitList:
    return replace(visits, left_out=visits.left_out.difference(map(int, rows)))


def rows_of_patients(visits: VisitList, rows: Ints) -> Ints:
    """These rows, and all the others of the same patients."""
    wanted = np.isin(visits.patient.codes, visits.patient.codes[rows]) & filled(visits.patient)
    wanted[rows] = True
    return np.flatnonzero(wanted)


def leave_out_errors(model: Model, visits: VisitList, progress: Progress = no_progress) -> VisitList:
    """Goes on until none is left: leaving a row out brings its neighbours together, which can show a new error."""
    while len(rows := np.flatnonzero(audit_visits(model, visits, progress).fates == Fate.ERROR)):
        visits = leave_out(visits, rows.tolist())
    return visits


def set_exact(visits: VisitList, state: str, exact: bool) -> VisitList:
    return replace(visits, exact=visits.exact | {state} if exact else visits.exact - {state})


def without_identifiers(visits: VisitList) -> VisitList:
    """IDs become 1, 2, …, and dates become times since the patient's first visit. Dates of birth go."""
    patient, named = visits.patient, filled(visits.patient)
    codes, first_rows = np.unique(patient.codes[named], return_index=True)
    numbers = np.zeros(len(patient.levels), dtype=np.int32)
    numbers[codes[np.argsort(first_rows)]] = np.arange(1, len(codes) + 1)
    numbered = TextColumn("Patient", ("", *map(str, range(1, len(codes) + 1))), numbers[patient.codes])
    notes = tuple(note for note in visits.notes if note.place.field != "file")  # those may quote a date
    # Rebuilt, because a corrected cell leaves its old text among the levels.
    visits = _with_columns(
        replace(visits, patient=numbered, file_rows=(), births=None, notes=notes), TextColumn.compact
    )
    return _from_first_visit(visits)


def _from_first_visit(visits: VisitList) -> VisitList:
    """Numbers are shifted too, since 2013.54 years or 41,289 days is a date."""
    clock, patient, dated = Clock(visits.unit), visits.patient.codes, time_columns(visits)
    origin = np.full(len(visits.patient.levels), np.nan)
    for column in dated:  # a patient with no dated visit counts from another of their dates
        earliest = np.full(len(origin), np.nan)
        np.fmin.at(earliest, patient, clock.times(column))
        origin = np.where(np.isnan(origin), earliest, origin)

    if visits.unit is not None and not np.nan_to_num(origin).any():
        return visits

    def shifted(column: TextColumn) -> TextColumn:
        if not any(column is other for other in dated):
            return column
        times = (clock.times(column) - origin[patient]).round(10)
        values, codes = np.unique(np.where(filled(column), times, np.inf), return_inverse=True)
        texts = [NOT_A_TIME if isnan(time) else "" if isinf(time) else number_text(time) for time in values.tolist()]
        return TextColumn(column.name if visits.unit else f"{column.name} (days)", tuple(texts), codes.astype(np.int32))

    return replace(_with_columns(visits, shifted), unit=visits.unit or Unit.DAYS)
