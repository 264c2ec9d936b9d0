"""A stage that is spread over a column for each of its values, with a tick or a 1 in one of them."""

from itertools import groupby, takewhile

import numpy as np

from core.files.reading.decisions import Decisions, find_option
from core.files.reading.visits.cells import varying_patients
from core.files.reading.visits.table import ColumnTable, unused_name
from core.model.data import TextColumn
from core.model.language.phrases import quoted, quotes
from core.model.language.stage_names import looks_like_stage
from core.model.language.yes_no import all_yes_or_no, says_yes

_BETWEEN = " _-.:=()[]"


def with_ticked_stage(table: ColumnTable, patient: TextColumn, decisions: Decisions) -> ColumnTable:
    """The table with one column in place of each such set. That column then competes for the stage like any other."""
    if find_option(decisions.answers.get("state", ""), table.names):
        return table
    flags = [name for name in table.names if all_yes_or_no(table.samples[name])]
    for _, group in groupby(table.names, lambda name: name in flags and _stem(name)):
        names = [name for name in group if name in flags]
        if len(names) > 1 and (column := _one_ticked(table, names)) and varying_patients(column, patient):
            table = table.without(names).with_column(column)
            message = (
                f"Each row has one tick in {quotes(names, 12)}, so these are read as one column, {quoted(column.name)}."
            )
            decisions.remark("ticked_columns", message)
    return table


def _stem(heading: str) -> str:
    """What the headings of one set share: “fibrosis” for “fibrosis___2”. Those that are stages themselves share all."""
    if looks_like_stage(heading):
        return "Stage"
    return heading.rstrip(_BETWEEN).rstrip("0123456789").partition("=")[0].partition(":")[0] or "Stage"


def _one_ticked(table: ColumnTable, names: list[str]) -> TextColumn | None:
    """Each row's ticked heading. A row with several ticks gets all of them, and is then asked about as a label."""
    ticks = np.array([np.array(list(map(says_yes, table[name].levels)))[table[name].codes] for name in names]).T
    if (ticks.sum(axis=1) == 1).mean() < 0.8 or (ticks.sum(axis=1) > 1).mean() > 0.05:
        return None
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    shared = "" if all(map(looks_like_stage, names)) else "".join(letters[0] for letters in alike)
    shared = shared[: max(shared.rfind(mark) for mark in _BETWEEN) + 1]
    labels = np.array([name.removeprefix(shared).strip(_BETWEEN) for name in names])
    patterns, codes = np.unique(ticks, axis=0, return_inverse=True)
    name = unused_name(shared.strip(_BETWEEN) or _stem(names[0]).strip(_BETWEEN), table.names.__contains__)
    return TextColumn.of(name, ("/".join(labels[pattern]) for pattern in patterns)).take(codes.ravel())
