"""A date that is spread over columns for its year, its month and perhaps its day."""

from core.files.reading.decisions import Decisions, find_option
from core.files.reading.visits.cells import varying_patients
from core.files.reading.visits.table import ColumnTable
from core.model.data import TextColumn


def with_split_date_joined(table: ColumnTable, patient: TextColumn, decisions: Decisions) -> ColumnTable:
    """The table with one column of dates in place of these. The year alone would make every gap a whole number."""
    if find_option(decisions.answers.get("time", ""), table.names):
        return table
    names = table.names
    for at, year in enumerate(names):
        if not _runs_from(table, year, 1900, 2100, fills=False):
            continue
        beside = [name for name in names[max(at - 2, 0) : at + 3] if name != year]
        months = [name for name in beside if _runs_from(table, name, 1, 12)]
        days = [name for name in beside if _runs_from(table, name, 1, 31)]
        if len(months) == 1 and varying_patients(table[year], patient):
            parts = [year, *months, *days[:1]]
            cells = zip(*(table[name].values() for name in parts), strict=True)
            dates = TextColumn.of("/".join(parts), ("-".join(filter(None, row)) for row in cells))
            return table.without(parts).with_column(dates)
    return table


def _runs_from(table: ColumnTable, name: str, low: int, high: int, fills: bool = True) -> bool:
    """Whether a column holds whole numbers in this range and, with `fills`, reaches nearly to both its ends."""
    sample = table.samples[name]
    if not sample or not all(text.isdecimal() and len(text) < 5 for text in sample):
        return False
    least, most = min(map(int, sample)), max(map(int, sample))
    return low <= least and most <= high and (not fills or most - least >= 0.8 * (high - low))
