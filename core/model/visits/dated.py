"""Dated events that people live on after, such as decompensation, from their own columns of dates."""

from dataclasses import replace

import numpy as np

from core.model.basics import Bools, Ints
from core.model.findings import Severity
from core.model.language.phrases import counted, quoted
from core.model.visits.events import Ends, patient_times
from core.model.visits.ledger import Entries, Ledger, file_row, latest_where


def add_dated_events(ledger: Ledger, entries: Entries, ends: Ends) -> Entries:
    """Puts each event among its patient's visits. It takes the row, and so the risk factors, of the visit before."""
    model, labels = ledger.model, ledger.labels
    states = [state for state, name in enumerate(model.names) if name in ledger.visits.events and labels.ongoing[state]]
    if not len(entries.row):
        return entries
    if not states:
        return _stages_after_events(ledger, entries)
    events = [_events(ledger, entries, ends, state) for state in states]
    entries = Entries.joined(entries, *events)
    order = (entries.by_column, labels.rank[entries.label], entries.time, entries.patient)
    entries = _without_repeats(ledger, entries.take(np.lexsort(order)))
    entries = _stages_after_events(ledger, _from_first_visit(ledger, entries))
    return replace(entries, row=entries.row[latest_where(~entries.by_column | ~entries.follows())])


def _events(ledger: Ledger, entries: Entries, ends: Ends, state: int) -> Entries:
    """The entries to one state that come before their patient's end of follow-up."""
    labels, last = ledger.labels, entries.take(entries.is_last())
    dates = patient_times(ledger, ledger.visits.events[ledger.model.names[state]], must_agree=True)
    ledger.event_rows[state] = dates.row
    time, row, ended = dates.time[last.patient], dates.row[last.patient], labels.final[last.label]
    end = np.where(ended, last.label, ends.state[last.patient])
    late = time > np.where(ended, last.time, ends.time[last.patient]) + ledger.clock.instant
    ledger.fault(
        "event_after_death",
        dates.column,
        row[late & labels.death[end]],
        lambda row: (
            f"{quoted(dates.column.name)} is {quoted(dates.column[row])}, which comes after the patient's death. "
            "Correct or empty one of the two."
        ),
    )
    everyone = np.ones(len(row), dtype=bool)
    return Entries(row, last.patient, time, np.full(len(row), state), everyone, everyone).take(~np.isnan(time) & ~late)


def _without_repeats(ledger: Ledger, entries: Entries) -> Entries:
    """A row in a state on the very date that its column gives is that entry."""
    repeat = entries.by_column & entries.tied(ledger.clock) & (np.diff(entries.label, prepend=-1) == 0)
    return replace(entries, exact=entries.exact | np.roll(repeat, -1)).take(~repeat)


def _from_first_visit(ledger: Ledger, entries: Entries) -> Entries:
    """Follow-up cannot start at an earlier event: only those who lived until their first visit are in the list."""
    visited = ~entries.by_column[latest_where(~entries.by_column | ~entries.follows())]
    first = np.flatnonzero(visited & entries.follows() & ~np.roll(visited, 1))
    if visited.all():
        return entries
    event, label, by_column = entries.label[first - 1], entries.label.copy(), entries.by_column.copy()
    still = _cannot_return(ledger, event, label[first])
    label[first[still]], by_column[first[still]] = event[still], True
    message = (
        f"For {counted(len(first), 'patient')} an event is dated before the first visit. Follow-up starts at that "
        "visit, in the event's state unless arrows lead back from it to the stage that was read."
    )
    ledger.remark("event_before_first_visit", message, Severity.NOTE)
    return replace(entries, label=label, by_column=by_column).take(visited)


def _cannot_return(ledger: Ledger, event: Ints, label: Ints) -> Bools:
    """Whether each label is of stages seen at visits, none of which can follow the event."""
    labels = ledger.labels
    reachable = labels.sets @ ledger.model.reachable @ labels.sets.T
    return np.asarray(~reachable[event, label] & ~labels.ongoing[label] & ~labels.final[label])


def _stages_after_events(ledger: Ledger, entries: Entries) -> Entries:
    """A register's stage column goes on saying F4 after decompensation. Such a visit shows that the patient lives."""
    is_event = entries.by_column | ledger.labels.past_stages[entries.label]
    if not is_event.any():
        return entries
    since = latest_where(is_event | ~entries.follows())
    outdated = ~is_event & is_event[since] & _cannot_return(ledger, entries.label[since], entries.label)
    if not outdated.any():
        return entries
    at = np.flatnonzero(outdated)[np.argmin(entries.row[outdated])]
    event = ledger.model.names[entries.label[since[at]]]
    message = (
        f"In {counted(int(outdated.sum()), 'row')} a stage is read after a complication or a transplant, first in row "
        f"{file_row(ledger.visits, int(entries.row[at]))}, after {quoted(event)}. Such a visit counts only as a sign "
        "of life. If people do return to that stage, add an arrow to it in the model."
    )
    ledger.remark("stage_after_event", message, Severity.NOTE)
    return replace(entries, label=np.where(outdated, ledger.labels.alive, entries.label))
