"""Dates such as 31/12/9999 and 1/1/1900, which a database writes where there is no date."""

from dataclasses import replace

import numpy as np

from core.files.reading.cells.dates import split_date
from core.files.reading.decisions import Decisions
from core.files.reading.visits.cells import only_where
from core.files.reading.visits.evidence import ENOUGH
from core.files.reading.visits.layouts.layout import VisitLayout
from core.model.language.phrases import quoted, quotes
from core.model.recipe.times import filled

_EARLIEST, _LATEST = "1900-01-01", "2099-01-01"


def without_stand_in_dates(layout: VisitLayout, decisions: Decisions) -> VisitLayout:
    """The layout with such cells emptied in its spare columns. Left there, they would have every patient die."""
    table = layout.table
    for name in filter(table.holds_dates, layout.spare):
        if stand_ins := sorted(filter(_stands_in, set(table.samples[name]))):
            column = table[name]
            real = ~np.isin(column.levels, stand_ins)[column.codes]
            if not filled(column).all() or np.count_nonzero(~real) < ENOUGH:
                continue  # it is not this column's way of writing "none", so each such cell is reported as a mistake
            table = table.with_column(only_where(column, real, name).compact())
            decisions.remark("stand_in_date", f"In {quoted(name)}, {quotes(stand_ins)} is read as no date.")
    return replace(layout, table=table)


def _stands_in(text: str) -> bool:
    written = split_date(text)
    day = written and (written.iso("dmy") or written.iso("mdy"))
    return bool(day and not _EARLIEST < day < _LATEST)
