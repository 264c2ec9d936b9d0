"""A list of pairs of visits whose “gap” rises from each of a patient's rows to the next is counting, not measuring."""

import math
from dataclasses import replace
from itertools import pairwise

from core.files.reading.contract import Sheet
from core.files.reading.counts.entries import cell_at
from core.files.reading.counts.headings import CountHeadings
from core.files.reading.counts.layout import CountLayout
from core.files.reading.decisions import SURPRISE, Decisions
from core.model.language.numbers import BadNumber, parse_number
from core.model.language.phrases import quoted

_History = list[tuple[int, float]]  # one patient's rows, each with its number in the column of gaps
_MEANINGS = {
    "numbers": "The row's number: each row lasts 1",
    "ends": "The time at the row's end, from 0",
    "gaps": "The time between the row's two visits",
}


def with_true_gaps(sheet: Sheet, headings: CountHeadings, layout: CountLayout, decisions: Decisions) -> Sheet:
    """The sheet with each row's own gap, if the user says that its column holds running times or numbers."""
    column = layout.gap
    if column is None or not layout.one_patient_a_row or not (ids := _patient_columns(headings, layout)):
        return sheet
    histories = _histories(sheet, headings.row + 1, ids, column, decisions)
    steps = [later - earlier for rows in histories for (_, earlier), (_, later) in pairwise(rows)]
    # Gaps in no order would rise throughout a patient's n rows once in n! times.
    surprise = sum(math.lgamma(len(rows) + 1) for rows in histories)
    rising = surprise > SURPRISE and sum(step > 0 for step in steps) > 0.95 * len(steps)
    numbered = len(steps) > 3 and all(map(_counts_from_one, histories))
    if not (rising or numbered or "gap_is" in decisions.answers):
        return sheet
    name = headings.names[column]
    counts = numbered or all(step == 1 for step in steps)
    question = (
        f"{quoted(name)} {'counts up by 1' if counts else 'rises'} from each of a patient's rows to the next, like a "
        f"{'visit number' if counts else 'running time'} rather than a gap between visits. Choose what it holds."
    )
    meaning = decisions.choose_or_ask("gap_is", f"{name} holds", None, _MEANINGS, question)
    if meaning in (None, "gaps"):
        return sheet
    return _with_gaps(sheet, histories, column, meaning == "numbers")


def _histories(sheet: Sheet, first: int, ids: list[int], column: int, decisions: Decisions) -> list[_History]:
    histories: dict[tuple[str, ...], _History] = {}
    for row, cells in enumerate(sheet.rows[first:], first):
        if row % 10_000 == 0:
            decisions.progress("Reading the counts", None)
        try:
            time = parse_number(cell_at(cells, column))
        except BadNumber:
            continue
        histories.setdefault(tuple(cell_at(cells, at) for at in ids), []).append((row, time))
    return list(histories.values())


def _counts_from_one(history: _History) -> bool:
    return sorted(time for _, time in history) == list(range(1, len(history) + 1))


def _with_gaps(sheet: Sheet, histories: list[_History], column: int, each_lasts_one: bool) -> Sheet:
    rows = list(sheet.rows)
    for history in histories:
        for (_, earlier), (row, time) in pairwise([(0, 0.0), *sorted(history, key=lambda row: row[1])]):
            gap = "1" if each_lasts_one else f"{round(time - earlier, 9):.10g}"
            rows[row] = [*rows[row][:column], gap, *rows[row][column + 1 :]]
    return replace(sheet, rows=rows)


def _patient_columns(headings: CountHeadings, layout: CountLayout) -> list[int]:
    """The named ones, else a first column with too many values for a group."""
    if named := headings.patient_columns():
        return named
    values = headings.values(0)
    return [0] if 0 not in layout.used() and 20 * len(set(values)) > len(values) else []
