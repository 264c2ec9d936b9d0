"""A register's own columns (dates of death and other ends, last contact), joined to each patient's visits."""

from dataclasses import dataclass, replace

import numpy as np

from core.model.basics import Bools, Floats, Ints
from core.model.data import LAST_VISIT, TextColumn
from core.model.findings import Severity
from core.model.language.numbers import BadNumber
from core.model.language.phrases import counted, quoted
from core.model.recipe.times import filled
from core.model.states import Kind
from core.model.visits.ledger import Entries, Fate, Ledger, file_row

BAD_CLOSING_DATE = "bad_closing_date"
NO_LAST_CONTACT = "no_last_contact"
"""The kind of the finding that the living are not followed for as long as the deaths are counted."""


@dataclass(frozen=True, eq=False)
class PatientTimes:
    """One column's value for each patient: the time (NaN: none) and a row that holds it."""

    column: TextColumn
    time: Floats
    row: Ints


@dataclass(frozen=True, eq=False)
class Ends:
    """For each patient, the first dated end: its state (-1: none), its time, and a row that holds it."""

    state: Ints
    time: Floats
    row: Ints


def patient_times(ledger: Ledger, column: TextColumn, *, must_agree: bool) -> PatientTimes:
    visits = ledger.visits
    patient = visits.patient.codes
    wanted = (ledger.fates != Fate.SET_ASIDE) & (ledger.fates != Fate.OUTSIDE_SUBGROUP) & filled(visits.patient)
    times = ledger.times(column, wanted)
    rows = np.flatnonzero(wanted & ~np.isnan(times))
    latest = np.full(len(visits.patient.levels), np.nan)
    np.fmax.at(latest, patient[rows], times[rows])
    agrees = times[rows] == latest[patient[rows]]
    source_row = np.zeros(len(latest), dtype=np.intp)
    source_row[patient[rows[agrees]]] = rows[agrees]

    set_aside = np.zeros(len(latest), dtype=bool)
    set_aside[patient[(ledger.fates == Fate.SET_ASIDE) & ~np.isnan(times)]] = True
    staying = np.bincount(patient[wanted], minlength=len(latest)) > 0
    if lost := int((set_aside & staying & np.isnan(latest)).sum()):
        message = (
            f"For {counted(lost, 'patient')}, {quoted(column.name)} is filled in only on a row that was left out, "
            "so it is not used. If it is right, copy it to another of the patient's rows."
        )
        ledger.remark("event_left_out", message, Severity.WARNING)

    if must_agree and not agrees.all():
        dissenter = np.full(len(latest), -1)
        dissenter[patient[rows[~agrees]]] = rows[~agrees]
        torn = dissenter[patient[rows]] >= 0
        others = np.where(agrees, dissenter[patient[rows]], source_row[patient[rows]])
        ledger.clash(
            "conflicting_event",
            column,
            rows[torn],
            others[torn],
            lambda row, other: (
                f"{quoted(column.name)} is {quoted(column[row])} here but {quoted(column[other])} in row "
                f"{file_row(visits, other)}. Give the patient one value, on one row or on all."
            ),
        )
        latest[dissenter >= 0] = np.nan
    return PatientTimes(column, latest, source_row)


def first_ends(ledger: Ledger) -> Ends:
    """Follow-up stops at the first end, so a death after a transplant is not counted."""
    model, visits = ledger.model, ledger.visits
    patients = len(visits.patient.levels) if visits.events else 0
    ends = Ends(np.full(patients, -1), np.full(patients, np.inf), np.zeros(patients, dtype=np.intp))
    usable = [name for name in visits.events if name in model.index and model.absorbing[model.index[name]]]
    death = Ends(ends.state.copy(), ends.time.copy(), ends.row.copy())
    dates = np.zeros(patients, dtype=int)
    # Deaths come first here, and give way to another end on the same day.
    for name in sorted(usable, key=lambda name: not ledger.labels.death[model.index[name]]):
        state, dated = model.index[name], patient_times(ledger, visits.events[name], must_agree=True)
        is_death, given = ledger.labels.death[state], ~np.isnan(dated.time)
        late = given & (death.state >= 0) & (is_death | (dated.time > death.time))
        _second_end(ledger, dated, death, np.flatnonzero(late))
        dates += given & ~late
        first = given & ~late & (dated.time <= ends.time)
        for kept in (ends, death) if is_death else (ends,):
            kept.state[first], kept.time[first], kept.row[first] = state, dated.time[first], dated.row[first]
    if several := int((dates > 1).sum()):
        message = (
            f"For {counted(several, 'patient')} more than one final outcome is dated, such as a transplant and then a "
            "death. Follow-up stops at the first. To follow people on after one, make it Care or a Complication in "
            "Edit model, and add arrows out of it."
        )
        ledger.remark("later_end", message, Severity.NOTE)
    return ends


def _second_end(ledger: Ledger, dated: PatientTimes, death: Ends, patients: Ints) -> None:
    visits, names, column = ledger.visits, ledger.model.names, dated.column
    states, rows = death.state.copy(), death.row.copy()

    def explain(row: int) -> str:
        patient = visits.patient.codes[row]
        other = visits.events[names[states[patient]]]
        return (
            f"{quoted(column.name)} is {quoted(column[row])}, but {quoted(other.name)} is "
            f"{quoted(other[rows[patient]])}, and nothing can follow a death. Correct or empty one of the two."
        )

    ledger.fault("event_after_death", column, dated.row[patients], explain)


def cut_at_ends(ledger: Ledger, entries: Entries, ends: Ends) -> Entries:
    """The visits up to each patient's dated end."""
    if not len(ends.state):
        return entries
    visits, labels = ledger.visits, ledger.labels
    state, time = ends.state[entries.patient], ends.time[entries.patient]
    on_or_after = entries.time >= time - ledger.clock.instant
    again = on_or_after & labels.final[entries.label] & labels.sets[entries.label, state]
    after = ~again & (entries.time > time + ledger.clock.instant)

    def explain(row: int) -> str:
        patient = visits.patient.codes[row]
        column = visits.events[ledger.model.names[ends.state[patient]]]
        return (
            f"the visit at {quoted(visits.time[row])} comes after death ({quoted(column.name)} is "
            f"{quoted(column[ends.row[patient]])}). Correct one of the two, or leave the row out."
        )

    ledger.fault("visit_after_death", visits.time, entries.row[after & labels.death[state]], explain)
    ledger.leave_out(entries.row[again], Fate.REPEATED_END)
    ledger.leave_out(entries.row[after], Fate.AFTER_END)
    return entries.take(~(again | after))


def closing_time(ledger: Ledger) -> float:
    """The date up to which all deaths are known, on the visits' time axis; NaN if there is none."""
    visits = ledger.visits
    if visits.unit is not None or visits.followed_until in ("", LAST_VISIT):
        return np.nan
    try:
        return ledger.clock.parse(visits.followed_until)
    except BadNumber as fault:
        ledger.remark(BAD_CLOSING_DATE, f"The end of follow-up: {fault}", Severity.ERROR)
        return np.nan


def cut_at_closing(ledger: Ledger, entries: Entries, ends: Ends, closing: float) -> tuple[Entries, Ends]:
    """Without last contacts, follow-up stops for everybody on the closing date, since later deaths may be missing."""
    if np.isnan(closing) or ledger.visits.last_seen is not None:
        return entries, ends
    later = entries.time > closing + ledger.clock.instant
    ledger.leave_out(entries.row[later & ~entries.by_column], Fate.AFTER_END)
    return entries.take(~later), replace(ends, state=np.where(ends.time > closing, -1, ends.state))


def add_endings(ledger: Ledger, entries: Entries, ends: Ends, closing: float) -> Entries:
    """Adds each patient's dated end or, failing that, their last contact after their last visit.

    A patient who has no last contact is taken to be alive at the `closing` time, if there is one.
    """
    labels, clock = ledger.labels, ledger.clock
    positions = np.flatnonzero(entries.is_last())
    last = entries.take(positions)
    row, time, label = last.row.copy(), last.time.copy(), np.full(len(positions), -1)
    ended = labels.final[last.label]
    if len(ends.state):
        _check_ended_before(ledger, last.take(ended & ~labels.other_end[last.label]), ends)
        dated = ~ended & (ends.state[last.patient] >= 0)
        patients = last.patient[dated]
        row[dated], label[dated], time[dated] = ends.row[patients], ends.state[patients], ends.time[patients]
        time = np.where(dated & (time < last.time + clock.instant), last.time + clock.half_day, time)
    exact = label >= 0
    if labels.alive >= 0 and (ledger.visits.last_seen is not None or not np.isnan(closing)):
        contact_time, contact_row = _last_contacts(ledger, last)
        dead = labels.death[np.where(exact, label, last.label)]
        if ledger.visits.last_seen is not None:
            _remark_on_contacts(ledger, contact_time, time, dead=dead, ended=ended | exact, closing=closing)
        contact_time = np.where(np.isnan(contact_time), closing, contact_time)
        alive = ~ended & ~exact & (contact_time > last.time + clock.instant)
        row[alive], label[alive], time[alive] = contact_row[alive], labels.alive, contact_time[alive]
        if alive.any():
            _remark_on_final_stages(ledger)
    added = Entries.of_rows(row, last.patient, time, label, exact).take(label >= 0)
    if not len(added.row):
        return entries
    count = len(entries.row)
    order = np.insert(np.arange(count), positions[label >= 0] + 1, count + np.arange(len(added.row)))
    return Entries.joined(entries, added).take(order)


def _last_contacts(ledger: Ledger, last: Entries) -> tuple[Floats, Ints]:
    """For each patient's last entry, the time of their last contact (NaN: none) and a row that stands for it."""
    if ledger.visits.last_seen is None:
        return np.full(len(last.row), np.nan), last.row
    contact = patient_times(ledger, ledger.visits.last_seen, must_agree=False)
    time = contact.time[last.patient]
    return time, np.where(np.isnan(time), last.row, contact.row[last.patient])


def _check_ended_before(ledger: Ledger, last: Entries, ends: Ends) -> None:
    visits = ledger.visits

    def explain(row: int) -> str:
        patient = visits.patient.codes[row]
        column = visits.events[ledger.model.names[ends.state[patient]]]
        return (
            f"the state at {quoted(visits.time[row])} is {quoted(visits.state[row])}, which no arrow leaves, but "
            f"{quoted(column.name)} is {quoted(column[ends.row[patient]])}. Correct one of the two, or add an arrow."
        )

    ledger.fault("conflicting_event", visits.state, last.row[ends.state[last.patient] >= 0], explain)


def _remark_on_final_stages(ledger: Ledger) -> None:
    model = ledger.model
    if stages := [quoted(name) for name in model.of_kind(Kind.STAGE) if model.absorbing[model.index[name]]]:
        message = (
            f"No arrow leaves {' or '.join(stages)}, so a last contact is taken to mean that the patient had "
            "not reached it by then. If a contact cannot show that, add an arrow out of it, or import the data with "
            "no last contact."
        )
        ledger.remark("contact_excludes_stage", message, Severity.WARNING)


def _remark_on_contacts(
    ledger: Ledger, contact_time: Floats, end_time: Floats, dead: Bools, ended: Bools, closing: float
) -> None:
    if late := int((dead & (contact_time > end_time + ledger.clock.instant)).sum()):
        message = (
            f"For {counted(late, 'patient')} the last contact comes after the death. The death is used; "
            "check which of the two is right."
        )
        ledger.remark("contact_after_death", message, Severity.WARNING)
    missing, living = int((~ended & np.isnan(contact_time)).sum()), int((~ended).sum())
    if missing and dead.any() and np.isnan(closing):
        message = (
            f"The last contact is missing for {missing:,} of the {counted(living, 'patient')} still alive. Their "
            "follow-up stops at their last visit, which makes the death rates too high. Fill it in where you can."
        )
        severity = Severity.WARNING if missing > living / 10 else Severity.NOTE
        ledger.remark(NO_LAST_CONTACT, message, severity)
