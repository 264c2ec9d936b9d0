"""How a file uses each label: how often, and before or after which others."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.model.basics import Progress
from core.model.data import CountTables, VisitList
from core.model.language.numbers import BadNumber, parse_count
from core.model.recipe.labels import coded_states
from core.model.recipe.times import Clock, filled
from core.model.states import Arrow
from core.model.visits.ledger import file_row


@dataclass(frozen=True)
class LabelUsage:
    rows: Counter[str]  # in count tables, people at either visit
    moves: Counter[Arrow]  # from one visit to the next; staying too
    first_rows: Mapping[str, int]  # in the file
    by_patient: bool

    @property
    def starting(self) -> set[str]:
        return {source for source, _ in self.moves}

    def arrivals(self, label: str) -> int:
        return sum(times for (_, target), times in self.moves.items() if target == label)


def usage_in_tables(data: CountTables, first_rows: Mapping[str, int]) -> LabelUsage:
    rows: Counter[str] = Counter()
    moves: Counter[Arrow] = Counter()
    for table in data.tables:
        for move, text in table.cells.items():
            with suppress(BadNumber):
                moves[move] += parse_count(text)
    for move, people in moves.items():
        rows.update(dict.fromkeys(move, people))
    return LabelUsage(+rows, +moves, first_rows, by_patient=False)


def usage_in_visits(visits: VisitList, progress: Progress) -> LabelUsage:
    state, times = coded_states(visits), Clock(visits.unit).times(visits.time, progress)
    rows = np.flatnonzero(filled(state) & ~np.isnan(times))
    patient, step = visits.patient.codes[rows], np.diff(times[rows])
    if ((np.diff(patient) < 0) | ((np.diff(patient) == 0) & (step < 0))).any():
        rows = rows[np.lexsort((times[rows], patient))]
        patient, step = visits.patient.codes[rows], np.diff(times[rows])
    labels, size = state.codes[rows].astype(np.int64), len(state.levels)
    followed = np.flatnonzero((np.diff(patient) == 0) & (step > 0))
    pairs = np.bincount(labels[followed] * size + labels[followed + 1])
    moves = Counter({(state.levels[p // size], state.levels[p % size]): int(pairs[p]) for p in np.flatnonzero(pairs)})
    counts = Counter(state.counts())
    first_rows = {label: file_row(visits, int(np.argmax(state.codes == state.levels.index(label)))) for label in counts}
    return LabelUsage(counts, moves, first_rows, by_patient=True)


def last_labels(visits: VisitList, event: str, progress: Progress) -> Counter[str]:
    """The last label of each patient who has a date for this event."""
    state, patient = coded_states(visits), visits.patient.codes
    times = np.where(filled(state), Clock(visits.unit).times(visits.time, progress), np.nan)
    last = np.full(len(visits.patient.levels), np.nan)
    np.fmax.at(last, patient, times)
    had_it = np.bincount(patient[filled(visits.events[event])], minlength=len(last)) > 0
    return Counter(state.take(np.flatnonzero(had_it[patient] & (times == last[patient]))).counts())
