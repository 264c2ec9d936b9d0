"""The audit of a visit list: what became of every row and patient, and everything that is wrong."""

import threading
from dataclasses import dataclass
from datetime import date
from weakref import WeakSet

import numpy as np

from core.model.basics import Bools, Ints, Progress, no_progress
from core.model.data import LAST_VISIT, VisitList
from core.model.findings import Finding, Severity
from core.model.language.phrases import counted, quoted
from core.model.observations import Account
from core.model.recipe.labels import with_coded_states
from core.model.recipe.times import TASK, filled
from core.model.states import Model
from core.model.visits import dated, events, histories, moves
from core.model.visits.close_readings import remark_on_close_readings
from core.model.visits.exact_dates import exactly_dated
from core.model.visits.ledger import Entries, Fate, FaultyRows, Ledger, file_row

LONGEST_LIFE = 120  # years
LONGEST_LIKELY_GAP = 50  # years


@dataclass(frozen=True, eq=False)
class Audit:
    model: Model
    visits: VisitList
    fates: Ints  # each row's Fate
    faults: tuple[FaultyRows, ...]
    account: Account
    unchanging: int  # patients in use who are only ever seen in one state
    findings: tuple[Finding, ...]  # errors (the first few of each fault), then warnings and notes
    histories: Entries
    sets: Bools

    @property
    def has_errors(self) -> bool:
        return any(finding.severity is Severity.ERROR for finding in self.findings)

    def errors_in(self, row: int) -> list[Finding]:
        """Every error in one row, whether or not it is among the first few. Each one's place names its column."""
        if self.fates[row] != Fate.ERROR:
            return []
        return [faulty.finding(row) for faulty in self.faults if row in faulty]


class _AuditSlot:
    """Lies on a visit list, so that its audit, with the patients' IDs, lives no longer than the list itself."""

    def __init__(self) -> None:
        self.audit: Audit | None = None

    def __reduce__(self) -> tuple[type["_AuditSlot"], tuple[()]]:
        return _AuditSlot, ()  # a list that is sent to another process leaves its audit behind


_filled_slots: WeakSet[_AuditSlot] = WeakSet()
_auditing = threading.Lock()


def audit_visits(model: Model, visits: VisitList, progress: Progress = no_progress) -> Audit:
    """The list keeps its audit, because the reader, the Data panel and the fit all ask for the same one."""
    while not _auditing.acquire(timeout=0.05):
        progress(TASK, None)
    try:
        slot: _AuditSlot = vars(visits).setdefault("_audit", _AuditSlot())
        if slot.audit is None or slot.audit.visits is not visits or slot.audit.model != model:
            while _filled_slots:  # or every step of the undo history would hold one
                _filled_slots.pop().audit = None
            slot.audit = _audit(model, visits, progress)
            _filled_slots.add(slot)
        return slot.audit
    finally:
        _auditing.release()


def _audit(model: Model, visits: VisitList, progress: Progress) -> Audit:
    progress(TASK, 0.0)
    ledger = Ledger(model, with_coded_states(visits), progress)
    _check_settings(ledger)
    entries = histories.readable_rows(ledger)
    progress(TASK, 0.3)
    entries = histories.in_order(ledger, entries)
    progress(TASK, 0.5)
    ends = events.first_ends(ledger)
    entries = events.cut_at_ends(ledger, entries, ends)
    progress(TASK, 0.6)
    entries = histories.one_state_at_a_time(ledger, entries)
    entries = histories.cut_at_final_states(ledger, entries)
    entries = histories.from_first_known_state(ledger, entries)
    progress(TASK, 0.7)
    entries = dated.add_dated_events(ledger, entries, ends)
    closing = events.closing_time(ledger)
    entries, ends = events.cut_at_closing(ledger, entries, ends, closing)
    entries = histories.from_events_at_entry(ledger, entries)
    entries = histories.spread_ties(ledger, entries)
    entries = events.add_endings(ledger, entries, ends, closing)
    entries = moves.check_moves(ledger, entries)
    histories.check_lengths(ledger, entries)
    entries = histories.with_a_gap(ledger, entries)
    progress(TASK, 0.9)

    account = _account(ledger)
    known = entries.take(entries.label < len(model.states))
    changers = known.patient[known.follows() & (np.diff(known.label, prepend=0) != 0)]
    unchanging = int(entries.is_last().sum() - np.count_nonzero(np.diff(changers, prepend=-1)))
    _remark_on_account(ledger, account, unchanging)
    progress(TASK, 0.95)
    _remark_on_follow_up(ledger, entries)
    remark_on_close_readings(ledger, entries)
    if visits.state_coding.cuts:
        from core.model.recipe.measurement_doubts import measurement_doubts

        ledger.findings += measurement_doubts(visits, ledger.fates == Fate.USED)
    if visits.unit is None:
        _remark_on_dates(ledger, entries)
    errors = [finding for faulty in ledger.faults for finding in faulty.findings()]
    findings = sorted((*errors, *ledger.findings), key=lambda finding: -finding.severity)
    faults, sets = tuple(ledger.faults), ledger.labels.sets
    return Audit(model, visits, ledger.fates, faults, account, unchanging, tuple(findings), entries, sets)


def _check_settings(ledger: Ledger) -> None:
    model, visits = ledger.model, ledger.visits
    states = ", ".join(model.names)
    for name in sorted({*visits.exact, *visits.events}):
        if name not in model.index:
            message = f"{quoted(name)} is exactly dated, but is not a state of the model ({states}). Name one of those."
            ledger.remark("unknown_state", message, Severity.ERROR)
    for label, names in visits.unknown.items():
        for name in names:
            if name not in model.index:
                message = (
                    f"{quoted(label)} is said to stand for {quoted(name)}, which is not a state of the model "
                    f"({states}). Name only those."
                )
                ledger.remark("unknown_state", message, Severity.ERROR)


def _account(ledger: Ledger) -> Account:
    patient = ledger.visits.patient
    named = filled(patient)
    has_fate = np.zeros((len(Fate), len(patient.levels)), dtype=bool)
    has_fate[ledger.fates[named], patient.codes[named]] = True
    counted_already, patients = has_fate[Fate.USED].copy(), {}
    for fate in reversed(Fate):
        patients[fate] = int((has_fate[fate] & ~counted_already).sum())
        counted_already |= has_fate[fate]
    rows = np.bincount(ledger.fates, minlength=len(Fate)).tolist()
    return Account(
        rows_read=len(patient),
        rows_used=rows[Fate.USED],
        rows_left_out={fate.reason: rows[fate] for fate in Fate if fate is not Fate.USED and rows[fate]},
        patients_read=int(counted_already.sum()),
        patients_used=int(has_fate[Fate.USED].sum()),
        patients_left_out={fate.reason: patients[fate] for fate in Fate if patients[fate]},
    )


def _remark_on_account(ledger: Ledger, account: Account, unchanging: int) -> None:
    if not account.rows_used and not ledger.faults:
        message = (
            "No patient has two visits that can be used, so there is nothing to estimate. "
            "Check that the patient, time and state columns are the right ones."
        )
        ledger.remark("no_gaps" if account.rows_read else "no_data", message, Severity.ERROR)
    for fate in Fate:
        if fate is not Fate.ERROR and (rows := account.rows_left_out.get(fate.reason)):
            message = f"{counted(rows, 'row')} of {account.rows_read:,} not used: {fate.reason}."
            ledger.remark(fate.name.lower(), message, Severity.NOTE)
    if unchanging:
        message = (
            f"Patients who were never seen to change state ({unchanging:,} of {account.patients_used:,}) are used: "
            "they show how long a state lasts."
        )
        ledger.remark("unchanging", message, Severity.NOTE)


def _remark_on_follow_up(ledger: Ledger, entries: Entries) -> None:
    model, labels, visits = ledger.model, ledger.labels, ledger.visits
    last, first = entries.take(entries.is_last()), entries.take(~entries.follows())
    dead = labels.death[last.label] & labels.final[last.label]
    for state in sorted(set(last.label[dead & ~last.exact & (last.label < len(model.states))].tolist())):
        name = model.names[state]
        message = f"The time of {quoted(name)} is taken as the visit by which it had happened, and not as its date."
        # Where the times fall on the visit schedule, that is the right reading.
        if name in exactly_dated(model, visits):
            message += f" If it is the date of death, mark {quoted(name)} as exactly dated."
            ledger.remark("death_not_exact", message, Severity.WARNING, f"--exact {name}")
        else:
            ledger.remark("death_not_exact", message, Severity.NOTE, f"--exact {name}")
    if vague := int((labels.dated_end & ~labels.exact)[last.label].sum()):
        message = (
            f"For {counted(vague, 'patient')} it is not known which final outcome was reached. That counts as "
            "some time up to the one given, not as exactly then."
        )
        ledger.remark("unknown_end", message, Severity.WARNING)
    _remark_on_missing_contacts(ledger, entries, deaths=bool((dead & last.exact).any()))
    longest = float((last.time - first.time).max(initial=0)) / ledger.clock.per_year
    if longest > LONGEST_LIFE:
        message = f"The longest follow-up is {longest:,.0f} years. Check the times and their unit."
        ledger.remark("long_follow_up", message, Severity.WARNING)


def _remark_on_missing_contacts(ledger: Ledger, entries: Entries, *, deaths: bool) -> None:
    """`deaths`: whether any are dated. A last row such as "alive", or a repeat of a dated state, is a last contact."""
    labels, visits = ledger.labels, ledger.visits
    if visits.last_seen is not None or visits.followed_until not in ("", LAST_VISIT):
        return
    last = entries.take(entries.is_last())
    living = last.take(~labels.final[last.label])
    contacted = (living.label >= len(ledger.model.states)) | (labels.ongoing[living.label] & ~living.exact)
    if len(living.row) <= 2 * contacted.sum() or not (deaths or (entries.exact & labels.ongoing[entries.label]).any()):
        return
    what = "death" if deaths else "event"
    message = (
        f"{what.capitalize()}s are dated, but there are no dates of last contact. Follow-up of the living then "
        f"stops at their last visit while later {what}s still count, which makes the {what} rates too high. "
        "Add a column with the date when each patient was last known to be alive."
    )
    option = ""
    if visits.unit is None:
        message += f" Or, among the assumptions, give the date up to which all {what}s are known."
        option = "--followed-until DATE"
    ledger.remark(events.NO_LAST_CONTACT, message, Severity.WARNING, option)


def _remark_on_dates(ledger: Ledger, entries: Entries) -> None:
    """A slip in the year still gives a date, but one that adds decades of follow-up."""
    years = np.diff(entries.time, prepend=0.0) / ledger.clock.per_year
    doubts = (
        ("future_date", "in the future", entries.time > date.today().toordinal() + 1),
        (
            "distant_date",
            f"over {LONGEST_LIKELY_GAP} years after the patient's visit before",
            entries.follows() & (years > LONGEST_LIKELY_GAP),
        ),
    )
    for kind, doubt, doubtful in doubts:
        if len(rows := entries.row[doubtful]):
            first = file_row(ledger.visits, int(rows.min()))
            message = f"There is a date {doubt} in {counted(len(rows), 'row')}, first in row {first}. Check the year."
            ledger.remark(kind, message, Severity.WARNING)
