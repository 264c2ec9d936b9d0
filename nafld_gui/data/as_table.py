"""A count table in the forms that leave the program."""

from core.model.data import CountTable
from core.model.language.numbers import BadNumber, parse_count, parse_number
from core.model.states import Model
from core.results.presentation.tables import Column, Style, Table, Value
from nafld_gui.data.table_edits import shown_rows, total


def gap_text(table: CountTable) -> str:
    return f"{table.gap} {table.unit.removesuffix('s') if table.gap == '1' else table.unit}"


def _count(table: CountTable, source: str, target: str) -> Value:
    text = table.cells.get((source, target), "")
    try:
        return parse_count(text)
    except BadNumber:
        return text


def _title(table: CountTable) -> str:
    return ", ".join([f"Visits {gap_text(table)} apart", *(f"{name}: {value}" for name, value in table.group.items())])


def as_grid(model: Model, table: CountTable) -> Table:
    """As it is on screen, for the clipboard."""
    columns = (
        Column("from", "From", Style.STATE),
        *(Column(f"to {name}", name, Style.NUMBER) for name in model.names),
        Column("total", "Total", Style.NUMBER),
    )
    rows = tuple(
        {"from": source, "total": total(table.cells.get((source, name), "") for name in model.names)}
        | {f"to {name}": _count(table, source, name) for name in model.names}
        for source in shown_rows(model, table)
    )
    return Table("counts", _title(table), columns, rows)


def as_long_form(model: Model, table: CountTable) -> Table:
    """One row per cell, which Import and the command line read back."""
    gap: Value
    try:
        gap = parse_number(table.gap)
    except BadNumber:
        gap = table.gap
    interval = f"interval_{table.unit}"
    keys = (interval, "from", "to", "count")
    groups: dict[str, Value] = {f"{name} group" if name in keys else name: text for name, text in table.group.items()}
    rows = tuple(
        {interval: gap, "from": source, "to": target, "count": _count(table, source, target)} | groups
        for source in shown_rows(model, table)
        for target in model.names
    )
    return Table("counts", _title(table), tuple(Column(key, key) for key in (*keys, *groups)), rows)
