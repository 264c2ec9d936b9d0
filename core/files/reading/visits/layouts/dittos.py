"""Ditto marks, which stand for the cell above. Read as they are, they would make one patient of many."""

import numpy as np

from core.files.reading.decisions import Decisions
from core.files.reading.spelling import DITTO
from core.files.reading.visits.cells import filled_from_above, rewritten
from core.files.reading.visits.table import ColumnTable
from core.model.language.phrases import quotes


def with_dittos_filled(table: ColumnTable, decisions: Decisions) -> ColumnTable:
    """The table with each ditto mark replaced by the value above it, or by nothing, as the user says."""
    names = [name for name in table.names if not DITTO.isdisjoint(map(str.casefold, table.samples[name]))]
    if not names:
        return table
    marks = sorted({text for name in names for text in table[name].levels if text.casefold() in DITTO})
    question = (
        f"Some cells in {quotes(names, 12)} hold only {quotes(marks)}. Does that mean the same as the cell above?"
    )
    options = {"above": "Yes, the same as above", "unknown": "No, it means not known"}
    answer = decisions.choose("ditto", "Ditto marks", None, options, question)
    for name in names:
        column = table[name]
        if answer == "above":
            column = filled_from_above(column, np.array([text in marks for text in column.levels])[column.codes])
        else:
            column = rewritten(column, lambda text: "" if text in marks else text, decisions.progress)
        table = table.with_column(column)
    return table
