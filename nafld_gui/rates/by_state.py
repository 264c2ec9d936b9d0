"""A long table of rates with one row for each state left, so that a short panel shows them all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from core.model.states import Arrow, Model
from core.results.presentation.display import Cell, Grid, grid, show_interval
from core.results.presentation.tables import Style, Table, Value

_MOST_COLUMNS = 4  # of rates; more would not fit beside the diagram
_STEPS = {1: "Progression", -1: "Regression"}
_UNIT, _INTERVAL = "per\N{NO-BREAK SPACE}year", " (95%\N{NO-BREAK SPACE}interval)"


def _column(model: Model, arrow: Arrow) -> tuple[int, str]:
    """Its place and its heading. Steps between neighbouring stages share a column; other arrows go by their target."""
    ladder, (source, target) = model.ladder.tolist(), (model.index[name] for name in arrow)
    if source in ladder and target in ladder and (step := ladder.index(target) - ladder.index(source)) in _STEPS:
        return -1 - (step > 0), _STEPS[step]
    return target, f"To {arrow[1]}"


def _interval(row: Mapping[str, Value]) -> str:
    """A published chance keeps its range as it was typed."""
    return str(row.get("range") or show_interval(row.get("lower"), row.get("upper"), Style.RATE))


def rates_by_state(table: Table, model: Model, labels: Sequence[str]) -> Grid | None:
    """None where the arrows lead to too many states. The chance within a year is in each cell's tooltip.

    `labels` are the rates as the diagram writes them, with the marks of those that are shared or fixed.
    """
    listed = grid(table)
    places = [(arrow[0], _column(model, arrow)) for arrow in model.arrows]
    columns = sorted({column for _, column in places})
    if len(columns) > _MOST_COLUMNS:
        return None
    cells = {}
    for at, (transition, rate, *others) in enumerate(listed.rows):
        interval = _interval((table.for_reading or table).rows[at])
        details = (f"{name.text}: {cell.text}" for name, cell in zip(listed.header[2:], others, strict=True))
        about = "\n".join((transition.text, *details, rate.tooltip)).strip()
        cells[places[at]] = replace(
            rate, text=labels[at] if labels else rate.text, aside=interval, tooltip=about, source=at
        )
    roomy = len(columns) < _MOST_COLUMNS
    unit = _UNIT + (_INTERVAL if roomy and any(cell.aside for cell in cells.values()) else "")
    header = (Cell(f"{name} {unit}", tooltip=listed.header[1].tooltip, numeric=True) for _, name in columns)
    rows = tuple(
        (Cell(state, state=state), *(cells.get((state, column), Cell("", numeric=True)) for column in columns))
        for state in dict.fromkeys(state for state, _ in places)
    )
    return Grid(listed.title, (Cell("From"), *header), rows, listed.notes)


def rates_in_brief(table: Table) -> Grid:
    """One row for each rate, but without the last column, so that a long list does not have to wrap."""
    listed = grid(table)
    rows = tuple(tuple(replace(cell, source=at) for cell in cells[:-1]) for at, cells in enumerate(listed.rows))
    return replace(listed, header=listed.header[:-1], rows=rows)
