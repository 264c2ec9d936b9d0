"""What ages and sexes share: the rows of the patients in a fit, and faults that name one of those rows."""

from collections.abc import Callable

import numpy as np

from core.model.basics import Bools, Ints
from core.model.data import TextColumn, VisitList
from core.model.findings import refuse_errors
from core.model.observations import Observations
from core.model.visits.ledger import FaultyRows


class FittedPatients:
    """The patients in these observations. An array "by patient" follows the levels of the patient column."""

    def __init__(self, observations: Observations, visits: VisitList) -> None:
        self.visits, self.count, self.of_row = visits, len(visits.patient.levels), visits.patient.codes
        self.of_gap: Ints = self.of_row[observations.rows[:, 0]]
        self.start_rows: Ints = observations.rows[np.diff(observations.subject, prepend=-1) != 0, 0]
        self.all_rows: Bools = np.isin(self.of_row, self.of_row[self.start_rows], kind="table")
        self.rows: Bools = self.all_rows.copy()  # less those left out by hand
        self.rows[list(visits.left_out)] = False
        self._faults: list[FaultyRows] = []

    def first(self, rows: Ints) -> Ints:
        """By patient, the first of these rows that is theirs; -1 if none is."""
        patients, positions = np.unique(self.of_row[rows], return_index=True)
        firsts = np.full(self.count, -1)
        firsts[patients] = rows[positions]
        return firsts

    def lacking(self, source_rows: Ints) -> Ints:
        """The starting row of each patient for whom no row has the value, which is marked by -1."""
        return self.start_rows[source_rows[self.of_row[self.start_rows]] < 0]

    def fault(self, kind: str, column: TextColumn, rows: Ints, explain: Callable[[int], str]) -> None:
        if len(rows):
            self._faults.append(FaultyRows(self.visits, kind, column.name, np.sort(rows), explain))

    def refuse_faults(self) -> None:
        refuse_errors(finding for faulty in self._faults for finding in faulty.findings())
