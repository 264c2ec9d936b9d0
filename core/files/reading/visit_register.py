"""The columns that make a visit list a register: dated ends, the cause of death, vital status and last contact."""

import re
from dataclasses import dataclass, field

import numpy as np

from core.files.reading import visit_headings as headings
from core.files.reading.visit_cells import (
    commonest_spellings,
    holders,
    level_counts,
    mostly,
    only_where,
    rewritten,
    without_missing,
)
from core.files.reading.visit_columns import Layout
from core.files.reading.visit_decisions import Decisions, find_option
from core.model.basics import MAX_STATES
from core.model.data import TextColumn
from core.model.findings import Refusal, Severity
from core.model.numbers import quoted
from core.model.states import Kind, folded, guess_kind
from core.model.visit_ledger import counted
from core.model.visit_times import filled

_YES = re.compile(r"1([.,]0+)?|y|yes|true|x|oui|ja|si|sim|да")
_USUAL_NAMES = {Kind.DEATH: "Death", Kind.END: "Transplant"}


@dataclass
class Register:
    """The names of the columns in each part. `events` is by state."""

    events: dict[str, str] = field(default_factory=dict)
    last_seen: str = ""
    status: str = ""
    cause: str = ""

    @property
    def timed(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (*self.events.values(), self.last_seen))))


def end_names(labels: list[str]) -> dict[Kind, str]:
    """What to call a death and a transplant: as the state column does, if it has one such label."""
    found = {kind: [label for label in labels if guess_kind(label) is kind] for kind in _USUAL_NAMES}
    found[Kind.END] = [label for label in found[Kind.END] if headings.end_in(label)]
    return {kind: found[kind][0] if len(found[kind]) == 1 else usual for kind, usual in _USUAL_NAMES.items()}


def choose_register(layout: Layout, labels: list[str], dated: bool, decisions: Decisions) -> Register:
    table, register = layout.table, Register()
    spare = [name for name in table.names if name not in (layout.patient, layout.time, layout.state)]
    answered = {
        key.removeprefix("event:").strip(): value
        for key, value in decisions.answers.items()
        if key.startswith("event:")
    }
    if not spare and not answered and not decisions.answers.get("last_seen"):
        return register
    claimed = {find_option(name, spare) for name in (*answered.values(), decisions.answers.get("last_seen", ""))}

    def holds_times(name: str) -> bool:
        if dated:
            return table.holds_dates(name) or (headings.DATE(name) and bool(table.samples[name]))
        flags = set(table.samples[name]) <= {"0", "1", "2"} and not headings.is_time(name)
        return table.holds_numbers(name) and not flags and headings.AGE(name) == headings.AGE(layout.time)

    telling = [name for name in spare if name not in claimed and not headings.CAUSE(name)]
    contact = next((name for name in telling if headings.is_last_contact(name) and holds_times(name)), None)
    guesses: dict[str, str | None] = dict.fromkeys(answered)
    for kind, state in end_names(labels).items():
        if find_option(state, list(answered)) is None:
            found = (
                name for name in telling if name != contact and headings.end_in(name) is kind and holds_times(name)
            )
            guesses[state] = next(found, None)
    for state in sorted(guesses, key=lambda state: guess_kind(state) is not Kind.DEATH):
        if not state:
            raise Refusal.of("bad_answer", "A column of dated ends needs the name of its state, such as Death.", "file")
        label = f"{'Date' if dated else 'Time'} of {state.lower() if state in _USUAL_NAMES.values() else state}"
        if name := decisions.column(f"event:{state}", label, guesses[state], spare):
            register.events[find_option(state, labels) or state] = name
    register.last_seen = decisions.column("last_seen", "Last contact", contact, spare)

    spare = [name for name in spare if name not in register.timed]
    deaths = [
        state for state, name in register.events.items() if Kind.DEATH in (guess_kind(state), headings.end_in(name))
    ]
    if register.last_seen and not deaths:
        register.status = _choose_status(layout, spare, decisions)
    causes = [name for name in spare if headings.CAUSE(name)]
    if (len(deaths) == 1 or register.status) and (causes or decisions.answers.get("cause")):
        options = {"": "No: one state for all deaths"} | {name: f"By {name}" for name in causes + spare}
        register.cause = decisions.choose("cause", "Split deaths by cause", "", options)
    return register


def _outcome(text: str, heading: str) -> Kind | None:
    """The end, if any, that a cell of a vital status column reports."""
    if _YES.fullmatch(folded(text)):
        return headings.end_in(heading)
    return headings.end_in(text)


def _choose_status(layout: Layout, spare: list[str], decisions: Decisions) -> str:
    """Some registers have one date for the end of follow-up, and a column that says how it ended."""
    table = layout.table
    named = [name for name in spare if headings.VITAL(name) or headings.end_in(name) is Kind.DEATH]
    named = [name for name in named if not headings.CAUSE(name) and len(table[name].levels) <= MAX_STATES]
    guess = next((name for name in named if any(_outcome(text, name) for text in table[name].levels)), None)
    if not named and not decisions.answers.get("status"):
        return ""
    status = decisions.column("status", "Dead or alive at last contact", guess, spare)
    unread = status or (named[0] if named and "status" not in decisions.answers else "")
    levels = table[unread].levels if unread else ()
    if mostly(str.isdigit, [text for text in levels if text]) and not any(_outcome(text, unread) for text in levels):
        message = (
            f"The codes in {quoted(unread)} are not understood, so everybody counts as alive at their last contact. "
            "If some had died, write “dead” for them in that column."
        )
        decisions.remark("unread_status", message, Severity.WARNING)
    return status


def ends_by_status(
    status: TextColumn, last_seen: TextColumn, patient: TextColumn, labels: list[str], decisions: Decisions
) -> dict[str, TextColumn]:
    """The last contact as the date of each end that the status column reports."""
    events = {}
    outcomes = [_outcome(text, status.name) for text in status.levels[:1000]] + [None] * (len(status.levels) - 1000)
    dates = last_seen.take(holders(last_seen, patient))
    for kind, state in end_names(labels).items():
        ended = np.array([outcome is kind for outcome in outcomes])[status.codes]
        if ended.any():
            events[state] = only_where(dates, ended, f"{last_seen.name} ({state})")
        if undated := len(np.unique(patient.codes[ended & ~filled(dates)])):
            message = (
                f"{quoted(status.name)} reports an end for {counted(undated, 'patient')} with no "
                f"{quoted(last_seen.name)}. It cannot be used without a date, so the rates will be too low. Fill it in."
            )
            decisions.remark("undated_end", message, Severity.WARNING)
    return events


def deaths_by_cause(
    state: str, dates: TextColumn, cause: TextColumn, patient: TextColumn, decisions: Decisions
) -> dict[str, TextColumn]:
    """One column of dates for each cause."""
    cause = without_missing(cause, decisions.progress)
    cause = rewritten(cause, commonest_spellings(cause).__getitem__, decisions.progress)
    cause = cause.take(np.where(filled(cause), np.arange(len(cause)), holders(cause, patient)))
    cause = rewritten(cause, lambda text: text or "cause not given", decisions.progress)
    causes = level_counts(cause.take(np.flatnonzero(filled(dates))))
    if len(causes) > MAX_STATES:
        raise Refusal.of(
            "too_many_states",
            f"{quoted(cause.name)} has {len(causes):,} different causes, over the limit of {MAX_STATES} states. "
            "Group them in the file, or keep one state for all deaths.",
            "file",
        )
    return {
        f"{state} ({text})": only_where(dates, cause.codes == cause.levels.index(text), f"{dates.name} ({text})")
        for text in causes
    }
