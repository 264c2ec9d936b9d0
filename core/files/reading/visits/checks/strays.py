"""Whether some rows are out of line with their patients' other visits, as failed or cancelled examinations are."""

import re

import numpy as np

from core.files.reading.visits.evidence import ENOUGH, PatientSample
from core.files.reading.visits.layouts.layout import VisitLayout
from core.model.basics import Bools, Floats, Ints
from core.model.recipe.times import filled
from core.model.states import Kind, guess_kind

_BEYOND_CHANCE = 2.8  # standard errors
_FAR_BEYOND_CHANCE = 4.0


class Neighbours:
    """How far each row of a sample lies from the patient's visits before and after it, in stage and in time."""

    def __init__(self, layout: VisitLayout, sample: PatientSample) -> None:
        stage, times = sample.labels(layout.state), sample.times(layout.time)
        is_stage = np.array([guess_kind(text) is Kind.STAGE for text in stage.levels])[stage.codes]
        order = np.lexsort((times, sample.owner))
        self._order = order[(is_stage & filled(stage) & np.isfinite(times))[order]]
        self._ranks = _ranks(layout, sample)
        self._codes, self._size = stage.codes, len(times)
        same_patient = np.diff(sample.owner[self._order]) == 0
        self._earlier, self._later = self._order[:-1][same_patient], self._order[1:][same_patient]
        self._leaps = self._by_row(self._distance(self._earlier, self._later))
        self._gaps = self._by_row(_shares_below(times[self._later] - times[self._earlier]))

    def are_strays(self, rows: Bools) -> bool:
        """Whether these rows differ from their neighbours more or less than is usual, or lie closer to them."""
        return abs(_excess(self._leaps, rows)) > _BEYOND_CHANCE or _excess(self._gaps, rows) < -_BEYOND_CHANCE

    def are_haphazard(self, rows: Bools) -> bool:
        """Whether these patients' stages differ from visit to visit as much as strangers' do, unlike the others'.

        A risk factor makes the stages change faster, but nothing like as fast as that.
        """
        if _excess(self._leaps, rows) < _FAR_BEYOND_CHANCE:
            return False
        strangers = np.nanmean(self._distance(self._order, np.roll(self._order, len(self._order) // 2)))
        theirs, others = np.nanmean(self._leaps[rows]), np.nanmean(self._leaps[~rows])
        return bool(theirs > 0.8 * strangers and theirs > 2 * others)

    def _distance(self, rows: Ints, others: Ints) -> Floats:
        if self._ranks is None:
            return np.asarray(self._codes[rows] != self._codes[others], dtype=float)
        return np.asarray(np.abs(self._ranks[rows] - self._ranks[others]))

    def _by_row(self, by_pair: Floats) -> Floats:
        """The mean over the one or two pairs of visits that each row is in; NaN for a row that is in none."""
        rows = np.concatenate([self._earlier, self._later])
        pairs = np.bincount(rows, minlength=self._size)
        return np.bincount(rows, np.tile(by_pair, 2), self._size) / np.where(pairs, pairs, np.nan)


def _ranks(layout: VisitLayout, sample: PatientSample) -> Floats | None:
    """Each row's place on the scale, from 0 to 1; None if the labels have no numbers to put them in order."""
    if layout.table.holds_numbers(layout.state):
        return _shares_below(sample.times(layout.state))
    stage = sample.labels(layout.state)
    numbers = np.array([float(match[0]) if (match := re.search("[0-9]+", text)) else np.nan for text in stage.levels])
    return _shares_below(numbers[stage.codes]) if np.isfinite(numbers).sum() > len(numbers) / 2 else None


def _shares_below(values: Floats) -> Floats:
    known = np.sort(values[np.isfinite(values)])
    middle = (np.searchsorted(known, values, "left") + np.searchsorted(known, values, "right")) / 2
    return np.where(np.isfinite(values), middle / max(len(known), 1), np.nan)


def _excess(values: Floats, rows: Bools) -> float:
    """By how many standard errors the mean of these rows exceeds that of the others."""
    known = np.isfinite(values)
    ours, theirs = values[known & rows], values[known & ~rows]
    if len(ours) < 2 or len(theirs) < ENOUGH or (spread := values[known].std()) < 1e-9:
        return 0.0
    return float((ours.mean() - theirs.mean()) / (spread * np.sqrt(1 / len(ours) + 1 / len(theirs))))
