"""Whether the arrows allow each step of a history, and which steps are dated entries."""

from dataclasses import replace

import numpy as np

from core.model.basics import Bools, Ints
from core.model.language.phrases import quoted
from core.model.recipe.times import TASK
from core.model.states import closure
from core.model.visits.ledger import Entries, Ledger, file_row, latest_where


def check_moves(ledger: Ledger, entries: Entries) -> Entries:
    """Follows the states that each patient can be in, as bits, through any run of visits of unknown state.

    In the result, only an entry to a dated state is exact: a repeated row there means "still here".
    """
    model, labels = ledger.model, ledger.labels
    size = len(model.states)
    bit, direct = 1 << np.arange(size), np.zeros((size, size), dtype=bool)
    direct[model.sources, model.targets] = True
    unseen = closure(direct & ~labels.ongoing[:size])
    by_visit, by_entry = unseen @ bit, (unseen @ direct) @ bit
    known, follows = entries.label < size, np.append(entries.follows(), False)
    possible, ongoing = labels.bits[entries.label], labels.ongoing[entries.label]
    enters, bad = entries.exact & ~ongoing, np.zeros(len(known), dtype=bool)
    front = np.flatnonzero(known & follows[1:]) + 1
    while len(front):
        ledger.progress(TASK, None)
        earlier = possible[front - 1]
        enters[front] |= ongoing[front] & (earlier & possible[front] == 0)
        reach, entering = np.zeros_like(earlier), enters[front]
        for state in range(size):
            reach |= np.where(earlier >> state & 1, np.where(entering, by_entry[state], by_visit[state]), 0)
        now = reach & possible[front]
        bad[front] = now == 0
        possible[front] = np.where(now == 0, possible[front], now)
        front = front[~known[front] & follows[front + 1]] + 1
    at = np.flatnonzero(bad)
    at_once = (labels.sets @ unseen @ labels.sets.T)[entries.label[at - 1], entries.label[at]]
    report_impossible(ledger, entries, at, np.where(at_once, latest_where(known)[at - 1], at - 1))
    _check_dates(ledger, entries, undated=enters & ~entries.exact & ~bad, again=ongoing & follows[:-1] & ~enters)
    return replace(entries, exact=enters)


def _own_rows(ledger: Ledger, entries: Entries) -> Ints:
    """The row that holds each entry: for an event from a column, the row with its date."""
    rows = entries.row.copy()
    for state, source_rows in ledger.event_rows.items():
        events = entries.by_column & (entries.label == state)
        rows[events] = source_rows[entries.patient[events]]
    return rows


def report_impossible(ledger: Ledger, entries: Entries, at: Ints, since: Ints) -> None:
    """A fault for each entry in `at`, which cannot follow its partner in `since`."""
    visits, labels, model = ledger.visits, ledger.labels, ledger.model
    names = {code: name for name, code in reversed(labels.code.items())}
    targets, sources, through = entries.take(at), entries.take(since), at - since > 1
    rows, others = _own_rows(ledger, targets), _own_rows(ledger, sources)
    # The dated states that lie on some way from the one to the other.
    onward, back = labels.sets[sources.label] @ model.reachable, labels.sets[targets.label] @ model.reachable.T
    elsewhere = ~labels.sets[sources.label] & ~labels.sets[targets.label]
    skipped = onward & back & elsewhere & labels.ongoing[: len(model.states)]

    def describe(which: int) -> tuple[str, str]:
        source, target = (quoted(names.get(int(each.label[which]), "alive")) for each in (sources, targets))
        if not sources.by_column[which] and sources.label[which] != labels.alive:
            source = quoted(visits.state[int(others[which])])
        return f"{source} (row {file_row(visits, int(others[which]))})", target

    def no_arrows(row: int) -> str:
        source, target = describe(which := int(np.argmax((rows == row) & ~undated)))
        return (
            f"no arrows lead from {source} to {target}{' by way of the visits between' if through[which] else ''}. "
            "Correct the state, leave the row out, or add an arrow to the model."
        )

    def no_date(row: int) -> str:
        source, target = describe(which := int(np.argmax((rows == row) & undated)))
        between = " or ".join(quoted(model.names[state]) for state in np.flatnonzero(skipped[which]))
        return (
            f"the arrows lead from {source} to {target} only by way of {between}, which is dated, and the patient has "
            "no date for it. Give its date, add an arrow that passes it by, or do not date it exactly."
        )

    undated = skipped.any(axis=1)
    ledger.fault("impossible_move", visits.state, rows[~undated], no_arrows)
    ledger.fault("skipped_dated_state", visits.state, rows[undated], no_date)


def _check_dates(ledger: Ledger, entries: Entries, undated: Bools, again: Bools) -> None:
    """Faults of the rows in a state that is dated by a column, which that column does not bear out."""
    visits, names = ledger.visits, ledger.model.names

    def no_date(row: int) -> str:
        column = visits.events[names[ledger.labels.code[visits.state[row]]]]
        return (
            f"the state at {quoted(visits.time[row])} is {quoted(visits.state[row])}, but {quoted(column.name)} gives "
            "no date of entry since the visit before. Type that date there, or leave the row out."
        )

    ledger.fault("undated_event", visits.state, entries.row[undated], no_date)
    for state, source_rows in ledger.event_rows.items():
        _already_there(
            ledger, state, source_rows[entries.patient[again & entries.by_column & (entries.label == state)]]
        )


def _already_there(ledger: Ledger, state: int, rows: Ints) -> None:
    name = ledger.model.names[state]
    column = ledger.visits.events[name]
    ledger.fault(
        "conflicting_event",
        column,
        rows,
        lambda row: (
            f"{quoted(column.name)} is {quoted(column[row])}, but an earlier visit already has the state "
            f"{quoted(name)}. Correct one of the two."
        ),
    )
