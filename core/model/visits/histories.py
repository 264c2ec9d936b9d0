"""From the rows of a visit list to each patient's history, setting aside what adds nothing or cannot be."""

from dataclasses import replace

import numpy as np

from core.model.basics import MAX_YEARS, Bools, Ints
from core.model.findings import Severity
from core.model.language.phrases import counted, quoted
from core.model.recipe.times import TASK, filled
from core.model.visits.ledger import Entries, Fate, Ledger, file_row, latest_where
from core.model.visits.moves import report_impossible

_EMPTY, _STRANGE = -1, -2


def readable_rows(ledger: Ledger) -> Entries:
    """The rows that have a patient, a time and a label of the model, in the file's order."""
    visits, labels = ledger.visits, ledger.labels
    codes = [labels.code.get(text, _STRANGE) if text else _EMPTY for text in visits.state.levels]
    label = np.array(codes, dtype=np.int32)[visits.state.codes]
    kept = ledger.fates == Fate.USED
    wanted = kept & (label != _EMPTY)
    ledger.fates[kept & ~wanted] = Fate.NO_STAGE
    needs_patient, timed = wanted.copy(), filled(visits.time)
    for state, column in visits.events.items():
        dated = kept & filled(column)
        needs_patient |= dated
        code = labels.code.get(state, _STRANGE)
        again = dated & ~timed & (label == code)
        ledger.fates[again] = Fate.REPEAT if code >= 0 and labels.ongoing[code] else Fate.REPEATED_END
        wanted &= ~again
    ledger.fault(
        "no_patient",
        visits.patient,
        np.flatnonzero(needs_patient & ~filled(visits.patient)),
        lambda row: f"{quoted(visits.patient.name)} is empty. Type the patient's ID, or leave the row out.",
    )
    ledger.fault(
        "no_time",
        visits.time,
        np.flatnonzero(wanted & ~timed),
        lambda row: (
            f"the state is {quoted(visits.state[row])}, but {quoted(visits.time.name)} is empty. "
            f"Type when {'it happened' if labels.exact[max(label[row], 0)] else 'the visit was'}, or leave the row out."
        ),
    )
    time = ledger.times(visits.time, wanted)
    states = ", ".join(ledger.model.names)
    ledger.fault(
        "unknown_state",
        visits.state,
        np.flatnonzero(wanted & (label == _STRANGE)),
        lambda row: (
            f"{quoted(visits.state[row])} is not a state of the model ({states}). "
            "Correct it, add it to the model, or leave the row out."
        ),
    )
    rows = np.flatnonzero(ledger.fates == Fate.USED)
    return Entries.of_rows(rows, visits.patient.codes[rows], time[rows], label[rows], labels.exact[label[rows]])


def in_order(ledger: Ledger, entries: Entries) -> Entries:
    """By patient and time. At one time the narrowest label comes first and an end comes last."""
    labels = ledger.labels
    if (np.diff(entries.patient) < 0).any():
        entries = entries.take(np.argsort(entries.patient, kind="stable"))
    step = np.where(entries.follows(), np.diff(entries.time, prepend=0.0), np.inf)
    if not (step <= 0).any():
        return entries
    if unsorted := len(np.unique(entries.patient[step < 0])):
        message = f"The rows of {counted(unsorted, 'patient')} were not in order of time, and have been sorted."
        ledger.remark("sorted", message, Severity.NOTE)
    ledger.progress(TASK, None)
    some = np.flatnonzero(np.isin(entries.patient, entries.patient[step <= 0], kind="table"))
    order = np.arange(len(step))
    order[some] = some[np.lexsort((labels.rank[entries.label[some]], entries.time[some], entries.patient[some]))]
    return entries.take(order)


def one_state_at_a_time(ledger: Ledger, entries: Entries) -> Entries:
    """Drops repeats and refuses two states at one time, but for a dated entry on the day of a visit."""
    visits, labels = ledger.visits, ledger.labels
    tied = entries.tied(ledger.clock)
    if not tied.any():
        return entries
    first = latest_where(~tied)
    bits = labels.bits[entries.label]
    repeat = tied & (bits[first] & ~bits == 0)
    ongoing = labels.ongoing[entries.label]
    repeat |= tied & ongoing & (np.diff(entries.label, prepend=-1) == 0)
    later = tied & ~repeat & (entries.exact | ongoing) & ~labels.final[entries.label[first]]
    torn = tied & ~repeat & ~later

    def explain(row: int, other: int) -> str:
        ends = [text for text in (visits.state[row], visits.state[other]) if labels.final[labels.code[text]]]
        mark = f", or mark {quoted(ends[0])} as exactly dated" if len(ends) == 1 else ""
        return (
            f"two states at one time. At {quoted(visits.time[row])} the state is {quoted(visits.state[row])} here, but "
            f"{quoted(visits.state[other])} in row {file_row(visits, other)}. Correct or leave out one of them{mark}."
        )

    leaders, partner = np.unique(first[torn], return_index=True)
    rows, others = entries.row[torn], entries.row[first[torn]]
    both = np.concatenate((rows, entries.row[leaders])), np.concatenate((others, rows[partner]))
    ledger.clash("two_states", visits.state, *both, explain)
    torn[leaders] = True

    rows, others = entries.row[repeat], entries.row[first[repeat]]
    ledger.leave_out(rows, Fate.REPEAT)
    if unlike := [
        quoted(column.name) for column in visits.factors if (column.codes[rows] != column.codes[others]).any()
    ]:
        message = f"Some repeated visits differ in {', '.join(unlike)}. The first row of each is used."
        ledger.remark("unlike_repeats", message, Severity.NOTE)
    return entries.take(~(repeat | torn))


def from_events_at_entry(ledger: Ledger, entries: Entries) -> Entries:
    """A patient who has a complication on the day of the first visit starts in it.

    As a new event it would add to the rate although no time had passed.
    """
    if not ledger.visits.events_precede_entry:
        return entries
    tied = entries.tied(ledger.clock)
    on_first_day = ~entries.follows()[latest_where(~tied)]
    is_event = on_first_day & tied & (ledger.labels.past_stages & ledger.labels.ongoing)[entries.label]
    if not is_event.any():
        return entries
    starts_at = np.full(len(ledger.visits.patient.levels), -1)
    np.maximum.at(starts_at, entries.patient[is_event], np.flatnonzero(is_event))
    earlier = np.arange(len(tied)) < starts_at[entries.patient]
    ledger.leave_out(np.setdiff1d(entries.row[earlier], entries.row[~earlier]), Fate.REPEAT)
    message = (
        f"For {counted(int((starts_at >= 0).sum()), 'patient')} a complication is dated on the day of the first visit. "
        "It counts as already present, and not as a new event."
    )
    ledger.remark("event_present_at_entry", message, Severity.NOTE)
    return entries.take(~earlier)


def spread_ties(ledger: Ledger, entries: Entries) -> Entries:
    """Puts a dated entry half a day after a visit of its day, and any further ones later in that day."""
    tied, clock = entries.tied(ledger.clock), ledger.clock
    if not tied.any():
        return entries
    first, group = latest_where(~tied), np.cumsum(~tied) - 1
    starts = entries.take(~tied)
    until_next = np.where(starts.is_last(), np.inf, np.diff(starts.time, append=0.0))
    room = np.minimum(until_next, 2 * clock.half_day)[group]
    place = np.arange(len(tied)) - first
    if at_start := int((tied & ledger.labels.ongoing[entries.label] & ~entries.follows()[first]).sum()):
        message = (
            f"Dated events on the day of the patient's first visit ({at_start:,}) count as new events, half a day "
            "into follow-up. If the patients already had them, that makes the rates too high: date them earlier."
        )
        ledger.remark("event_at_first_visit", message, Severity.WARNING)
    return replace(entries, time=entries.time[first] + room * place / (place + 1))


def cut_at_final_states(ledger: Ledger, entries: Entries) -> Entries:
    """Each history up to its first state that no arrow leaves."""
    visits, labels = ledger.visits, ledger.labels
    final = labels.final[entries.label]
    if not (final & ~entries.is_last()).any():
        return entries
    before: Ints = np.cumsum(final) - final
    after: Bools = before > before[latest_where(~entries.follows())]
    end = latest_where(~after)
    again = after & (labels.bits[entries.label] & labels.bits[entries.label[end]] != 0)
    dead = after & ~again & labels.death[entries.label[end]]
    ledger.leave_out(entries.row[again], Fate.REPEATED_END)
    ledger.clash(
        "visit_after_death",
        visits.time,
        entries.row[dead],
        entries.row[end[dead]],
        lambda row, other: (
            f"{quoted(visits.state[row])} at {quoted(visits.time[row])} comes after death "
            f"({quoted(visits.state[other])} at {quoted(visits.time[other])}, row {file_row(visits, other)}). "
            "Correct or leave out one of them."
        ),
    )
    stuck = np.flatnonzero(after & ~again & ~dead)
    report_impossible(ledger, entries, stuck, end[stuck])
    return entries.take(~after)


def from_first_known_state(ledger: Ledger, entries: Entries) -> Entries:
    """The likelihood is conditional on a known first state."""
    known = entries.label < len(ledger.model.states)
    if known.all():
        return entries
    begun = known[latest_where(known | ~entries.follows())]
    ledger.leave_out(entries.row[~begun], Fate.BEFORE_KNOWN)
    return entries.take(begun)


def check_lengths(ledger: Ledger, entries: Entries) -> None:
    visits = ledger.visits
    years = np.diff(entries.time, prepend=0.0) / ledger.clock.per_year
    at = np.flatnonzero(entries.follows() & (years > MAX_YEARS))
    ledger.clash(
        "long_gap",
        visits.time,
        entries.row[at],
        entries.row[at - 1],
        lambda row, other: (
            f"more than {MAX_YEARS:,.0f} years pass after the visit at {quoted(visits.time[other])} "
            f"(row {file_row(visits, other)}). Check the times and their unit."
        ),
    )


def with_a_gap(ledger: Ledger, entries: Entries) -> Entries:
    alone = ~entries.follows() & entries.is_last()
    ledger.leave_out(entries.row[alone & ledger.labels.final[entries.label]], Fate.STARTS_AT_END)
    ledger.leave_out(entries.row[alone], Fate.SEEN_ONCE)
    return entries.take(~alone) if alone.any() else entries
