"""What the values of a column show, patient by patient, whatever its heading says.

A guess from a heading is tested here. A thousand patients are evidence enough, so a long list costs little.
"""

import math
from datetime import date

import numpy as np

from core.files.reading.cells.dates import ORDERS, possible_orders, split_date, split_month
from core.files.reading.decisions import SURPRISE
from core.files.reading.spelling import label_key
from core.files.reading.visits.cells import rewritten, varying_patients, without_missing
from core.files.reading.visits.table import ColumnTable
from core.model.basics import Bools, Floats, Ints, no_progress
from core.model.data import TextColumn
from core.model.language.numbers import BadNumber, parse_number
from core.model.recipe.times import filled, plain_numbers

ENOUGH = 5  # patients, below which a pattern may well be chance
_MOST_PATIENTS = 1000
_MOST_SPELLINGS = 100  # in a column of labels rather than of numbers or dates
_MOST_CODES = 4


class PatientSample:
    """All the rows of the first patients: each patient's together, in the file's order. `only` narrows them."""

    def __init__(self, table: ColumnTable, patient: TextColumn, only: Ints | None = None) -> None:
        rows = np.flatnonzero(filled(patient) & (patient.codes < _MOST_PATIENTS))
        if only is not None:
            rows = np.intersect1d(rows, only)
        self.table, self.rows = table, rows[np.argsort(patient.codes[rows], kind="stable")]
        self.follows: Bools = np.diff(patient.codes[self.rows], prepend=-1) == 0  # a row of the same patient
        self.owner = np.cumsum(~self.follows) - 1
        self.size = int(np.count_nonzero(~self.follows))
        self.visits = np.bincount(self.owner, minlength=self.size)
        self._patient = TextColumn("", tuple(map(str, range(self.size))), self.owner)
        self._columns: dict[str, TextColumn] = {}
        self._times: dict[str, Floats] = {}

    @property
    def seen_twice(self) -> int:
        return int(np.count_nonzero(self.visits > 1))

    def column(self, name: str) -> TextColumn:
        if name not in self._columns:
            self._columns[name] = without_missing(self.table.part(name, self.rows), no_progress)
        return self._columns[name]

    def labels(self, name: str) -> TextColumn:
        """The column with one spelling for each value."""
        column = self.column(name)
        return rewritten(column, label_key, no_progress) if len(column.levels) <= _MOST_SPELLINGS else column

    def values(self, name: str) -> set[str]:
        column = self.labels(name)
        return {column.levels[code] for code in set(column.codes.tolist())} - {""}

    def changers(self, name: str) -> int:
        """How many patients have more than one value."""
        return varying_patients(self.labels(name), self._patient)

    def is_per_patient(self, name: str) -> bool:
        """Whether the column holds one value for each patient, but for a few slips."""
        return self.changers(name) <= self.seen_twice / 50

    def has_few_values(self, name: str, most: int = _MOST_CODES) -> bool:
        return len(set(map(label_key, self.table.samples[name]))) <= most and 0 < len(self.values(name)) <= most

    def times(self, name: str) -> Floats:
        if name not in self._times:
            self._times[name] = rough_times(self.column(name), self.table.holds_dates(name))
        return self._times[name]

    def latest(self, name: str) -> Floats:
        """Each patient's largest time."""
        latest = np.full(self.size, np.nan)
        np.fmax.at(latest, self.owner, self.times(name))
        return latest

    def earliest(self, name: str) -> Floats:
        earliest = np.full(self.size, np.nan)
        np.fmin.at(earliest, self.owner, self.times(name))
        return earliest

    def patients_with(self, rows: Bools) -> Bools:
        """Which patients have one of these rows."""
        return np.bincount(self.owner[rows], minlength=self.size) > 0

    def share_filled(self, name: str) -> float:
        """The share of the patients who have a time above 0, which some registers write for none."""
        return float(self.patients_with(self.times(name) > 0).mean()) if self.size else 0.0

    def gaps(self, name: str) -> Floats:
        """For each row, the time since the patient's row that is next earlier by this column."""
        times = self.times(name)
        order = np.lexsort((times, self.owner))
        gaps = np.full(len(times), np.nan)
        gaps[order] = np.where(self.follows, np.diff(times[order], prepend=np.nan), np.nan)
        return gaps

    def usual_gap(self, name: str) -> float:
        gaps = self.gaps(name)
        return float(np.median(gaps[gaps > 0])) if (gaps > 0).any() else 0.0

    def counts_visits(self, name: str) -> bool:
        """Whether the column goes up by exactly 1 from each of a patient's rows to the next, from 0 or 1."""
        if self.seen_twice < ENOUGH or not self.table.holds_numbers(name):
            return False
        gaps = self.gaps(name)
        steps = gaps[gaps > 0]
        return len(steps) >= ENOUGH and (steps == 1).mean() > 0.95 and np.isin(self.earliest(name), (0, 1)).mean() > 0.9

    def labels_visits(self, name: str) -> bool:
        """Whether the column only tells a patient's visits apart, as 1, 2, 3 or Screening, End of study do."""
        if self.counts_visits(name):
            return True
        if self.seen_twice < ENOUGH or len(self.values(name)) > _MOST_SPELLINGS:
            return False
        codes = self.labels(name).codes
        firsts = np.bincount(codes[~self.follows])
        return bool(firsts.max() > 0.9 * self.size and not (codes[self.follows] == firsts.argmax()).any())

    def rises(self, name: str) -> bool:
        """Whether the column holds numbers that go up from each of a patient's rows to the next, as times do."""
        if not self.table.holds_numbers(name) or self.seen_twice < ENOUGH:
            return False
        steps = np.diff(self.times(name), prepend=np.nan)[self.follows]
        numbers_rows = (steps == 1).all() and not self.counts_visits(name)
        return bool((steps > 0).mean() > 0.95) and not numbers_rows

    def gaps_agree(self, one: str, other: str) -> bool:
        """Whether two columns of times give the same gaps, but for their unit. A report dated a week later does."""
        ours, theirs = self.gaps(one), self.gaps(other)
        both = (ours > 0) & (theirs > 0)
        if not both.any():
            return True
        ratios = np.log(ours[both] / theirs[both])
        if not (self.table.holds_dates(one) and self.table.holds_dates(other)):
            ratios -= np.median(ratios)
        return bool(np.median(np.abs(ratios)) < 0.1)

    def follows_from(self, name: str, other: str) -> bool:
        """Whether each value of `other` always goes with the same value of this column."""
        return not varying_patients(self.labels(name), self.labels(other))

    def changes_only_at_last_visits(self, name: str, time: str) -> bool:
        """As a vital status does. A risk factor changes at any visit."""
        order = np.lexsort((self.times(time), self.owner))
        codes = self.labels(name).codes[order]
        changes = self.follows & (np.diff(codes, prepend=-1) != 0)
        if (changes & np.append(self.follows[1:], False)).any():
            return False
        return float(np.log(self.visits[self.owner[changes]] - 1).sum()) > SURPRISE


def never_earlier(ends: Floats, last_visits: Floats) -> bool:
    """Whether each patient's value is at or after their last visit, although other patients' values often are not.

    That is so of a time of death or of last contact. An age or a weight exceeds the years of follow-up of anybody.
    """
    known = np.isfinite(ends) & np.isfinite(last_visits)
    ends, last_visits = ends[known], last_visits[known]
    if len(ends) < ENOUGH:
        return False
    slack = 0.01 * float(np.ptp(last_visits))  # for rounding
    by_chance = float(np.searchsorted(np.sort(ends), last_visits - slack).sum()) / len(ends)
    return by_chance >= SURPRISE and int(np.count_nonzero(ends < last_visits - slack)) <= by_chance / 20


def rough_times(column: TextColumn, dated: bool, order: str = "") -> Floats:
    """Numbers, or dates as days; NaN for any other cell. With no `order`, dates take the first that fits them."""
    if not dated and (plain := plain_numbers(column.levels)) is not None:
        return np.where(np.isfinite(plain), plain, np.nan)[column.codes]
    values = _days(column.levels, order) if dated else list(map(_number, column.levels))
    return np.array(values, dtype=float)[column.codes]


def _number(text: str) -> float:
    try:
        return parse_number(text)
    except BadNumber:
        return math.nan


def _days(texts: tuple[str, ...], order: str) -> list[float]:
    written = [split_date(text, serials=True) or split_month(text) for text in texts]
    order = order if order in ORDERS else next(iter(possible_orders(set(filter(None, written)))), "ymd")
    days = (parts and parts.iso(order) for parts in written)
    return [date.fromisoformat(day).toordinal() if day else math.nan for day in days]
