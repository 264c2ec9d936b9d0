"""The record that an audit keeps of a visit list: what each label means, each row's fate, and each faulty cell."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from core.model.basics import MAX_STATES, Bools, Floats, Ints, Progress
from core.model.data import TextColumn, VisitList
from core.model.findings import Finding, Place, Severity
from core.model.language.numbers import BadNumber
from core.model.language.phrases import counted, quoted
from core.model.recipe.columns import in_subgroup
from core.model.recipe.times import Clock, filled
from core.model.states import Kind, LivingKind, Model

MESSAGES_PER_FAULT = 5


class Fate(IntEnum):
    """What became of a row. A patient with no row in use is counted under the highest fate among their rows."""

    USED = 0
    SET_ASIDE = 1
    NO_STAGE = 2
    BY_RULE = 3
    REPEAT = 4
    REPEATED_END = 5
    AFTER_END = 6
    BEFORE_KNOWN = 7
    STARTS_AT_END = 8
    SEEN_ONCE = 9
    OUTSIDE_SUBGROUP = 10
    NO_FACTOR = 11  # found by a fit, not by the audit
    ERROR = 12

    @property
    def reason(self) -> str:
        """Fits after "3 rows:"."""
        return _REASONS[self]


_REASONS = {
    Fate.USED: "used",
    Fate.SET_ASIDE: "left out by hand",
    Fate.NO_STAGE: "no stage",
    Fate.BY_RULE: "dropped by a rule",
    Fate.REPEAT: "repeat of another row",
    Fate.REPEATED_END: "end state already recorded",
    Fate.AFTER_END: "after the end of follow-up",
    Fate.BEFORE_KNOWN: "no known stage yet",
    Fate.STARTS_AT_END: "first seen in an end state",
    Fate.SEEN_ONCE: "seen only once",
    Fate.OUTSIDE_SUBGROUP: "not in the chosen subgroup",
    Fate.NO_FACTOR: "a risk factor is missing",
    Fate.ERROR: "with an error",
}


@dataclass(frozen=True, eq=False)
class FaultyRows:
    """The rows that have one kind of error in one column. There may be millions, so a Finding is made on demand."""

    visits: VisitList
    kind: str
    column: str
    rows: Ints  # rising
    explain: Callable[[int], str]  # says what is wrong in one of the rows, and what to do

    def __contains__(self, row: int) -> bool:
        return row in self.rows[np.searchsorted(self.rows, row) :][:1]

    def finding(self, row: int) -> Finding:
        """The error in one of the rows."""
        patient, number = self.visits.patient[row], file_row(self.visits, row)
        where = f"Patient {quoted(patient)}, row {number}" if patient else f"Row {number}"
        return Finding(self.kind, f"{where}: {self.explain(row)}", place=Place("visit", row=row, name=self.column))

    def findings(self) -> list[Finding]:
        """The errors in the first few rows, and then one that counts the rest."""
        findings = [self.finding(row) for row in self.rows[:MESSAGES_PER_FAULT].tolist()]
        if (more := len(self.rows) - MESSAGES_PER_FAULT) > 0:
            message = f"The same kind of error is in {counted(more, 'more row')} of the column {quoted(self.column)}."
            findings.append(Finding(self.kind, message, place=Place("data")))
        return findings


@dataclass(frozen=True, eq=False)
class Entries:
    """Observations of patients, each patient's together and in time order."""

    row: Ints
    patient: Ints
    time: Floats
    label: Ints  # a row of Labels.sets
    exact: Bools  # this is the very time of entry
    by_column: Bools  # it comes from a column of dated events that people live on after

    @classmethod
    def of_rows(cls, row: Ints, patient: Ints, time: Floats, label: Ints, exact: Bools) -> "Entries":
        return cls(row, patient, time, label, exact, np.zeros(len(row), dtype=bool))

    @classmethod
    def joined(cls, *parts: "Entries") -> "Entries":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def take(self, which: Ints | Bools) -> "Entries":
        return Entries(*(getattr(self, field.name)[which] for field in fields(self)))

    def follows(self) -> Bools:
        """Whether each entry is of the same patient as the one before."""
        return np.asarray(np.diff(self.patient, prepend=-1) == 0)

    def tied(self, clock: Clock) -> Bools:
        """Whether each entry is of the same patient and time as the one before."""
        return np.asarray(self.follows() & (np.diff(self.time, prepend=0.0) < clock.instant))

    def is_last(self) -> Bools:
        return np.asarray(np.diff(self.patient, append=-1) != 0)


def latest_where(holds: Bools) -> Ints:
    """For each position, the latest one so far at which this holds."""
    return np.maximum.accumulate(np.where(holds, np.arange(len(holds)), 0))


class Labels:
    """The model's states, then the labels that stand for several, then "alive" for a last contact."""

    def __init__(self, model: Model, visits: VisitList) -> None:
        self.code = dict(model.index)
        sets = list(np.eye(len(model.states), dtype=bool))

        def position(members: Bools) -> int:
            same = [index for index, other in enumerate(sets) if np.array_equal(members, other)]
            if not same:
                sets.append(members)
            return same[0] if same else len(sets) - 1

        for label, names in visits.unknown.items():
            if label not in self.code and (members := np.array([name in names for name in model.names])).any():
                self.code[label] = position(members)
        living = ~model.absorbing
        in_rows, in_columns = (np.isin(model.names, list(names)) for names in (visits.exact, visits.events))
        past_stages = living & np.isin(model.names, model.of_living_kind(LivingKind.COMPLICATION, LivingKind.CARE))
        has_contacts = visits.last_seen is not None or bool(visits.followed_until)
        wanted = living.any() and (has_contacts or (in_columns & living).any() or past_stages.any())
        self.alive = position(living) if wanted else -1
        self.sets: Bools = np.array(sets, dtype=bool).reshape(len(sets), len(model.states))
        self.bits: Ints = self.sets @ (1 << np.arange(len(model.states)))
        self.final = self._all_among(model.absorbing)
        single = np.arange(len(sets)) < len(model.states)
        self.dated_end = self.final & self._all_among(in_rows)
        self.exact = single & self._all_among(in_rows)  # a row with this label may be the very time of entry
        self.ongoing = single & self._all_among((in_rows | in_columns) & living)  # dated, and people live on in it
        self.past_stages = single & self._all_among(past_stages)  # a complication or care that can be left
        self.death = self._all_among(np.array([state.kind is Kind.DEATH for state in model.states], dtype=bool))
        self.other_end = self._all_among(np.array([state.kind is Kind.END for state in model.states], dtype=bool))
        # The order within one day: stages, narrowest first; dated events, as the arrows lead; ends; deaths.
        depth = self.sets @ model.reachable.sum(axis=0)
        self.rank: Ints = np.select(
            [self.final & self.death, self.final | self.death, self.ongoing],
            [3 * MAX_STATES + self.sets.sum(axis=1), 2 * MAX_STATES + self.sets.sum(axis=1), MAX_STATES + depth],
            self.sets.sum(axis=1),
        )

    def _all_among(self, states: Bools) -> Bools:
        return np.asarray(~(self.sets & ~states).any(axis=1))


class Ledger:
    def __init__(self, model: Model, visits: VisitList, progress: Progress) -> None:
        self.model, self.visits, self.progress = model, visits, progress
        self.clock, self.labels = Clock(visits.unit), Labels(model, visits)
        self.fates = np.zeros(len(visits.patient), dtype=np.uint8)
        self.fates[visits.dropped_rows] = Fate.BY_RULE
        self.fates[~in_subgroup(visits)] = Fate.OUTSIDE_SUBGROUP
        self.fates[np.fromiter(visits.left_out, dtype=np.intp)] = Fate.SET_ASIDE
        self.faults: list[FaultyRows] = []
        self.findings: list[Finding] = []
        self.event_rows: dict[int, Ints] = {}  # by ongoing state, the row that holds each patient's date of entry

    def fault(self, kind: str, column: TextColumn, rows: Ints, explain: Callable[[int], str]) -> None:
        if len(rows):
            self.faults.append(FaultyRows(self.visits, kind, column.name, np.sort(rows), explain))
            self.fates[rows] = Fate.ERROR

    def clash(
        self, kind: str, column: TextColumn, rows: Ints, others: Ints, explain: Callable[[int, int], str]
    ) -> None:
        """A fault of each of `rows` that comes from its partner in `others`."""
        self.fault(kind, column, rows, lambda row: explain(row, int(others[np.argmax(rows == row)])))

    def leave_out(self, rows: Ints, fate: Fate) -> None:
        self.fates[rows[self.fates[rows] == Fate.USED]] = fate

    def remark(self, kind: str, message: str, severity: Severity, command_line: str = "") -> None:
        """A finding about the whole list. It may reach a report, so it names no patient."""
        self.findings.append(Finding(kind, message, severity, Place("data"), command_line))

    def times(self, column: TextColumn, wanted: Bools) -> Floats:
        """A column's times, with a fault for each wanted cell that holds something else."""
        times, clock = self.clock.times(column, self.progress), self.clock

        def explain(row: int) -> str:
            try:
                clock.parse(column[row])
            except BadNumber as fault:
                return f"in the column {quoted(column.name)}, {fault}"
            raise AssertionError("the cell is known to be faulty")

        bad = np.flatnonzero(np.isnan(times) & filled(column) & wanted)
        self.fault("bad_time" if clock.unit else "bad_date", column, bad, explain)
        return times


def file_row(visits: VisitList, row: int) -> int:
    return visits.file_rows[row] if visits.file_rows else row + 1
