"""A register as one record for each patient: the first visit, the dated events, and the end of follow-up."""

from dataclasses import dataclass

import numpy as np

from core.fitting.diagnostics.observed import Exits
from core.model.basics import Bools, Floats, Ints
from core.model.data import TextColumn, VisitList
from core.model.recipe.labels import coded_states
from core.model.recipe.times import Clock
from core.model.states import Kind, Model
from core.model.visits.audit import Audit
from core.model.visits.ledger import Fate

_DECIMALS = 9  # of a year, so that 3.3 − 1.1 ties with 2.2


@dataclass(frozen=True, eq=False)
class Patients:
    """Everyone with a usable visit, including those who were seen only once. Times are years since that visit."""

    model: Model
    visits: VisitList
    usable_rows: Bools  # the rows that the user has not set aside
    first_row: Ints
    first_state: Ints  # as it was reported at the first visit
    followed: Floats  # until a death or another end, or else the last sign of life
    ending: Bools  # [patient, state]: the death or end that stopped follow-up; several if it is not known which
    entered: dict[int, Floats]  # by dated living state: the first entry; −inf if it came before, inf if it never did
    last_contact: Floats  # NaN where the file gives none

    def __len__(self) -> int:
        return len(self.first_row)

    def value_of(self, values: Floats) -> Floats:
        """Each patient's value in a column that holds one for the whole patient, on any of their rows."""
        return _by_patient(self.visits, values, self.usable_rows)[self.visits.patient.codes[self.first_row]]

    def had_before(self, states: tuple[int, ...]) -> Bools:
        """Who had reached one of these states by their first visit, and so is not at risk of reaching it."""
        before = np.zeros(len(self), dtype=bool)
        for state in set(states) & self.entered.keys():
            before |= self.entered[state] < 0
        return before

    def exits(self, states: tuple[int, ...]) -> Exits:
        """Time to the first of these states, which are all living or all ends. Deaths and ends compete with it."""
        ended = np.asarray(self.ending.any(1))
        if states[0] in self.entered:
            entry = np.min([self.entered[state] for state in states], axis=0)
            event = entry <= self.followed
            return Exits(np.where(event, entry, self.followed), event, ended & ~event)
        event = ended & ~np.delete(self.ending, states, axis=1).any(1)
        return Exits(self.followed, event, ended & ~event)


def patients_of(audit: Audit) -> Patients:
    """The patients of an audited visit list that has no errors."""
    model, visits, histories = audit.model, audit.visits, audit.histories
    clock, reported = Clock(visits.unit), _reported_states(model, coded_states(visits))
    times, usable = clock.times(visits.time), ~np.isin(audit.fates, (Fate.SET_ASIDE, Fate.OUTSIDE_SUBGROUP))
    seen_once = np.flatnonzero(audit.fates == Fate.SEEN_ONCE)
    first_row = np.concatenate([histories.row[~histories.follows()], seen_once])
    start, codes = times[first_row], visits.patient.codes[first_row]

    def years(moments: Floats) -> Floats:
        return np.asarray(np.round((moments - start) / clock.per_year, _DECIMALS))

    def first_dates(name: str) -> Floats:
        """When each patient first entered a state, by its column of dates or by their rows in it."""
        in_state = np.isin(audit.fates, (Fate.USED, Fate.SEEN_ONCE)) & (reported == model.index[name])
        dates = _by_patient(visits, times, in_state, np.fmin)
        if name in visits.events:
            dates = np.fmin(dates, _by_patient(visits, clock.times(visits.events[name]), usable))
        return np.asarray(dates[codes])

    dates = {model.index[name]: first_dates(name) for name in model.names if name in {*visits.exact, *visits.events}}
    last = histories.take(histories.is_last())
    end, ending = start.copy(), np.zeros((len(first_row), len(model.states)), dtype=bool)
    end[: len(last.row)] = last.time
    ends = np.array([state.kind is not Kind.STAGE for state in model.states])
    ending[: len(last.row)] = (audit.sets & (audit.sets <= ends).all(1, keepdims=True))[last.label]
    for state, recorded in dates.items():
        # The likelihood puts an event on the day of a visit half a day later. Here it keeps its own time, and its ties.
        moved = np.flatnonzero(last.exact & (last.label == state))
        moved = moved[np.abs(end[moved] - recorded[moved]) < 2 * clock.half_day]
        end[moved] = recorded[moved]

    entered = {}
    for state, recorded in dates.items():
        if not ends[state]:
            entry = np.where(np.isnan(recorded), np.inf, years(recorded))
            entered[state] = np.where((entry < 0) | (reported[first_row] == state), -np.inf, entry)
    contact = np.full(len(first_row), np.nan)
    if visits.last_seen is not None:
        contact = years(_by_patient(visits, clock.times(visits.last_seen), usable)[codes])
    return Patients(model, visits, usable, first_row, reported[first_row], years(end), ending, entered, contact)


def _reported_states(model: Model, column: TextColumn) -> Ints:
    """The position of each row's state, or −1 if it names no single state."""
    return np.array([model.index.get(level, -1) for level in column.levels], dtype=np.intp)[column.codes]


def _by_patient(visits: VisitList, values: Floats, rows: Bools, keep: np.ufunc = np.fmax) -> Floats:
    """For each patient's code, the largest (or with np.fmin the smallest) value on these rows; NaN if there is none."""
    kept = np.full(len(visits.patient.levels), np.nan)
    keep.at(kept, visits.patient.codes[rows], values[rows])
    return kept
