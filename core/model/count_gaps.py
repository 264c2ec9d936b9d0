"""Count tables, checked cell by cell and turned into observations."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from core.model.basics import MAX_YEARS, SHORTEST_GAP, Progress, no_progress
from core.model.data import CountTable, CountTables
from core.model.findings import Finding, Place, refuse_errors
from core.model.language.numbers import BadNumber, parse_amount, parse_count
from core.model.language.phrases import quoted
from core.model.observations import Account, Observations
from core.model.recipe.columns import coded_column, in_subgroup
from core.model.states import Kind, Model

NONE_INCLUDED = "No table is included. Tick Include on at least one."


def gap_years(table: CountTable) -> float:
    per_year = table.unit.per_year
    years = parse_amount(table.gap, "a time between visits", positive=True, most=MAX_YEARS * per_year) / per_year
    if years < SHORTEST_GAP:
        raise BadNumber(f"{quoted(table.gap)} is less than a minute. Check the time between visits and its unit.")
    return years


def impossible_move(model: Model, source: str, target: str) -> str | None:
    """Why nobody can be seen in `source` and later in `target`, if that is so."""
    if model.reachable[model.index[source], model.index[target]]:
        return None
    if model.kind(source) is Kind.DEATH:
        return f"Nobody can move from {source} to {target}: {source} is a death. Correct the data."
    return f"No arrows lead from {source} to {target}. Correct the data, or add an arrow to the model."


def check_counts(model: Model, data: CountTables) -> Iterator[Finding]:
    """A table that is not included may hold anything."""
    if data.tables and not any(table.included for table in data.tables):
        yield Finding("no_table_included", NONE_INCLUDED, place=Place("include", 0))
    for position, table in enumerate(data.tables):
        if not table.included:
            continue
        try:
            gap_years(table)
        except BadNumber as fault:
            yield Finding("bad_gap", str(fault), place=Place("gap", position))
        for cell, text in table.cells.items():
            try:
                if parse_count(text) and (reason := impossible_move(model, *cell)):
                    yield Finding("impossible_move", reason, place=Place("count", position, cell))
            except BadNumber as fault:
                yield Finding("bad_count", str(fault), place=Place("count", position, cell))


def observe_counts(model: Model, data: CountTables, progress: Progress = no_progress) -> Observations:
    refuse_errors(check_counts(model, data))
    entries, cells, kept, left_out = [], 0, in_subgroup(data).tolist(), Counter[str]()
    for position, table in enumerate(data.tables):
        if position % 5000 == 0:
            progress("Reading the tables", position / len(data.tables))
        cells += len(table.cells)
        if not (table.included and kept[position]):
            reason = "not in the chosen subgroup" if table.included else "in a table that is not included"
            left_out[reason] += len(table.cells)
            continue
        gap = gap_years(table)
        for (source, target), text in table.cells.items():
            if count := parse_count(text):
                entries.append((position, model.index[source], model.index[target], gap, count))
    columns = np.array(sorted(entries), dtype=float).reshape(-1, 5).T
    subject, start, end = columns[:3].astype(np.intp)
    return Observations(
        gap=columns[3],
        start=start,
        end=end,
        sets=np.eye(len(model.states), dtype=bool),
        exact=np.zeros(len(entries), dtype=bool),
        weight=columns[4],
        subject=subject,
        factors={name: coded_column(data, name).take(subject) for name in data.group_columns},
        account=Account(cells, cells - left_out.total(), dict(+left_out)),
        by_patient=False,
        elapsed=np.zeros(len(entries)),
        rows=np.arange(len(entries)).repeat(2).reshape(-1, 2),
    )
