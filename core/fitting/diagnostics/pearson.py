"""Observed against expected moves between known states: the table behind Pearson's χ².

Where some ends are dated exactly, a gap that reaches one is cut short by it, so it has no expected count. The table
then holds the gaps that did not, and expects each state given that no such end came first. Where states are
hidden, it expects each reading given the readings before it.
"""

from dataclasses import dataclass, replace

import numpy as np

from core.fitting.likelihood.base import Likelihood, Runs
from core.fitting.processes.process import Process
from core.fitting.processes.transitions import rows_of_probabilities
from core.model.basics import MAX_GRIDS, Bools, Floats, Ints, Progress, no_progress
from core.model.observations import Observations
from core.model.states import closure

_LEAST_EXPECTED = 1e-200
_CHUNK = 200_000  # array elements


@dataclass(frozen=True, eq=False)
class GapBand:
    """The gaps that make one table."""

    shortest: float
    longest: float
    pattern: int | None  # its row of the design, where tables are kept apart by group


def _next_readings(process: Process, dated: Bools) -> Bools:
    """[reading, next reading]: which can follow which, with no dated event between."""
    model, read = process.model, process.readings.mistakes | np.eye(len(dated), dtype=bool)
    direct = np.zeros_like(read)
    direct[model.sources, model.targets] = ~dated[model.targets]
    return np.asarray(read.T @ closure(direct) @ read & ~dated)


class PearsonTable:
    """A row is the people who start in one state with one gap and one set of rates; a table adds rows together."""

    def __init__(self, process: Process, observations: Observations) -> None:
        model, design = process.model, process.design
        self.process, self.model, self.observations = process, model, observations
        size = len(model.states)
        dated = np.isin(np.arange(size), observations.end[observations.exact]) | (process.dated & ~model.absorbing)
        self.dated: Bools = dated
        self.conditional, self.next_readings = bool(dated.any()), _next_readings(process, dated)
        self.entries = at = np.flatnonzero(
            (observations.start < size) & np.isin(observations.end, np.flatnonzero(~dated))
        )
        self.complete = len(at) == len(observations.gap)
        gaps, gap_code = np.unique(observations.gap[at], return_inverse=True)
        key = (design.pattern[at] * len(gaps) + gap_code) * size + observations.start[at]
        if observations.by_patient and not process.is_homogeneous:  # each gap has an age, or a past, of its own
            key = at
        _, first, row_of = np.unique(key, return_index=True, return_inverse=True)
        self._first, self.row_of = at[first], row_of
        self._start = observations.start[self._first].astype(np.intp)
        self._possible: Bools = self.next_readings[self._start]
        counts = np.bincount(row_of * size + observations.end[at], observations.weight[at], len(first) * size)
        self.counts: Floats = counts.reshape(-1, size)

        pattern = design.pattern[self._first]
        apart, table_of = np.unique(pattern * len(gaps) + gap_code[first], return_inverse=True)
        self.by_gap = not observations.by_patient and len(apart) <= MAX_GRIDS
        if not self.by_gap and len(at):
            thirds = np.quantile(
                observations.gap[at], [1 / 3, 2 / 3], weights=observations.weight[at], method="inverted_cdf"
            )
            table_of = np.unique(np.searchsorted(thirds, observations.gap[self._first]), return_inverse=True)[1]
        self.table_of: Ints = table_of
        grouped = len(design.rows) > 1 or bool(design.terms and process.is_constant)
        self.bands = [
            GapBand(float(gap.min()), float(gap.max()), int(pattern[rows][0]) if self.by_gap and grouped else None)
            for table in range(table_of.max(initial=-1) + 1)
            for rows in [table_of == table]
            for gap in [observations.gap[self._first[rows]]]
        ]

    def _tabulate(self, counts: Floats) -> Floats:
        """[batch, row, state] → [batch, table, state, state]."""
        size = len(self.model.states)
        tables = np.zeros((len(counts), len(self.bands) * size, size))
        key = self.table_of * size + self._start
        for column in range(size):
            place = (np.arange(len(counts))[:, None] * tables.shape[1] + key).ravel()
            sums = np.bincount(place, counts[:, :, column].ravel(), len(counts) * tables.shape[1])
            tables[:, :, column] = sums.reshape(len(counts), -1)
        return tables.reshape(len(counts), len(self.bands), size, size)

    def every_move(self) -> tuple[Process, Observations]:
        """Each row once for each state in which it could end; then the gaps that the table does not hold."""
        row, end = np.nonzero(self._possible)
        rest = np.setdiff1d(np.arange(len(self.observations.gap)), self.entries)
        entries = np.concatenate([self._first[row], rest])
        observations = replace(self.observations, factors={}).take(entries)
        observations = replace(
            observations,
            end=np.concatenate([end, self.observations.end[rest]]),
            weight=np.concatenate([self.counts[row, end], self.observations.weight[rest]]),
        )
        return self.process.for_gaps(entries), observations

    def chances(self, parameters: Floats, progress: Progress = no_progress) -> Floats:
        """[batch, row, state], for a homogeneous process."""
        return self._given_no_event(self._rows_of_matrices(parameters, progress))

    def expected(self, predicted: Floats) -> Floats:
        """[table, from, to], from the chances [gap, state] that `predict` gives."""
        chances = self._given_no_event(predicted[None, self._first])
        return np.asarray(self._tabulate(chances * self.counts.sum(1)[:, None])[0])

    @property
    def observed(self) -> Floats:
        return np.asarray(self._tabulate(self.counts[None])[0])

    def _given_no_event(self, chance: Floats) -> Floats:
        chance = chance * self._possible
        return np.asarray(chance / np.maximum(chance.sum(2, keepdims=True), 1e-300))

    def _rows_of_matrices(self, parameters: Floats, progress: Progress) -> Floats:
        process, chance = self.process, np.zeros((len(parameters), *self.counts.shape))
        step = max(50, _CHUNK // (len(parameters) * len(self.model.states) ** 2 * (17 if process.design.terms else 1)))
        for low in range(0, len(self._first), step):
            progress("Testing the fit", None)
            part = slice(low, low + step)
            patterns = process.design.pattern[self._first[part]]  # in rising order
            at = process.of_patterns(patterns[:1] if patterns[0] == patterns[-1] else patterns)
            rates, gaps = process.rates(parameters, at).swapaxes(1, 2), self.observations.gap[self._first[part]]
            chance[:, part] = rows_of_probabilities(self.model, rates, self._start[part], gaps)
        return chance

    def compare(self, counts: Floats, parameters: Floats, progress: Progress = no_progress) -> tuple[Floats, Floats]:
        """Observed and expected [batch, table, from, to], for counts [batch, row, state]."""
        return self._tabulate(counts), self._tabulate(self.chances(parameters, progress) * self.counts.sum(1)[:, None])

    def possible_cells(self) -> Bools:
        """[table, from, to]: the cells that can be reached from a row that somebody starts in."""
        return np.asarray(self._tabulate(self._possible[None].astype(float))[0] > 0)

    def simulate(self, chances: Floats, random: np.random.Generator) -> Floats:
        """New counts [row, state] with the same row totals."""
        return random.multinomial(self.counts.sum(1).round().astype(np.int64), chances).astype(float)

    def weights(self, counts: Floats, likelihood: Likelihood[Runs]) -> Floats:
        """Counts [batch, row, state] as weights for a likelihood of `every_move()`."""
        weights = np.tile(likelihood.weights, (len(counts), 1))
        weights[:, : self._possible.sum()] = counts[:, self._possible]
        return weights


def residuals(observed: Floats, expected: Floats) -> Floats:
    """Pearson's. A move that happened where none was expected is given a huge one rather than infinity."""
    return np.asarray((observed - expected) / np.sqrt(np.maximum(expected, _LEAST_EXPECTED)))
