"""A study's data as the arrays that the likelihood reads, whichever form they came in."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from core.model.basics import Bools, Floats, Ints
from core.model.data import TextColumn
from core.model.findings import Finding
from core.model.measurement import Measurement


@dataclass(frozen=True)
class Account:
    """What became of the rows and the patients. Those read are those used plus those left out, by reason."""

    rows_read: int
    rows_used: int
    rows_left_out: Mapping[str, int] = field(default_factory=dict)
    patients_read: int | None = None
    patients_used: int | None = None
    patients_left_out: Mapping[str, int] = field(default_factory=dict)
    dropped: Ints | None = field(default=None, compare=False)  # the usable rows that this fit leaves out


class Measured(NamedTuple):
    """Where the readings of a measurement lie among the gaps."""

    first: Bools  # the gaps that begin a history with one
    later: Bools  # those that end with one
    rows: Ints  # of the data: the first readings, and then the later ones


@dataclass(frozen=True, eq=False)
class Observations:
    """One entry per gap between two observations: of one patient, in time order, or of one cell of a count table.

    `start` and `end` are rows of `sets`. Its first rows are the model's states, in order; each later row marks the
    states that a label such as "alive" may stand for. A gap that starts in such a set follows on from the entry before
    it, so a patient's first gap always starts in a known state.
    """

    gap: Floats  # years
    start: Ints
    end: Ints
    sets: Bools
    exact: Bools  # the gap ends at the very time of entry to `end`
    weight: Floats  # people
    subject: Ints  # the patient, numbered from 0 in rising order, or the count table's position
    factors: Mapping[str, TextColumn]  # each possible risk factor at the start of the gap
    account: Account
    by_patient: bool
    elapsed: Floats  # years from the start of the patient's first gap to the start of this one; 0 in a count table
    rows: Ints  # [entry, 2]: the rows of the data that its start and its end come from
    findings: tuple[Finding, ...] = ()  # warnings and notes
    dated: frozenset[int] = frozenset()  # the states that nobody enters unseen
    age: Floats | None = None  # at the start of the gap, if people age
    female: Bools | None = None  # if a life table has a column of sexes
    sexes: Mapping[str, bool] = field(default_factory=dict)  # each value in that column, and whether it means a woman
    measurement: Measurement | None = None  # the values behind the states, if those are bands

    @property
    def changes(self) -> int:
        """How many pairs of visits show a change of state."""
        apart = ~(self.sets @ self.sets.T)
        return round(float(self.weight[apart[self.start, self.end]].sum()))

    def begins_history(self) -> Bools:
        """Which gaps follow on from no other: a count table's, a patient's first, or the first after one left out."""
        if not self.by_patient:
            return np.ones(len(self.gap), bool)
        follows = (np.diff(self.subject, prepend=-1) == 0) & (self.rows[:, 0] == np.roll(self.rows[:, 1], 1))
        return np.asarray(~follows)

    def readings(self) -> Measured:
        bands = self.measurement.states if self.measurement else ()
        first = self.begins_history() & np.isin(self.start, bands)
        later = np.isin(self.end, bands)
        return Measured(first, later, np.concatenate([self.rows[first, 0], self.rows[later, 1]]))

    def without_the_rest(self, entries: Ints, reason: str) -> "Observations":
        """As `take`, and the account gives this reason for the rows and patients that are lost."""
        kept, account = self.take(entries), self.account
        if rows := len(dropped := np.setdiff1d(self.rows, kept.rows)):
            left_out = {**account.rows_left_out, reason: rows}
            account = replace(account, rows_used=account.rows_used - rows, rows_left_out=left_out, dropped=dropped)
        if account.patients_used and (patients := len(np.unique(self.subject)) - len(np.unique(kept.subject))):
            left_out = {**account.patients_left_out, reason: patients}
            account = replace(account, patients_used=account.patients_used - patients, patients_left_out=left_out)
        return replace(kept, account=account)

    def take(self, entries: Ints) -> "Observations":
        """These entries alone. One that follows on from another needs that one before it."""
        return replace(
            self,
            gap=self.gap[entries],
            start=self.start[entries],
            end=self.end[entries],
            exact=self.exact[entries],
            weight=self.weight[entries],
            subject=self.subject[entries],
            elapsed=self.elapsed[entries],
            rows=self.rows[entries],
            age=None if self.age is None else self.age[entries],
            female=None if self.female is None else self.female[entries],
            factors={name: column.take(entries) for name, column in self.factors.items()},
        )
