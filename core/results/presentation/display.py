"""A result table as the text that people read: on screen, on the clipboard and in the report."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from core.results.presentation.caveats import Caveat, Concern, caveat_text, reasons_in
from core.results.presentation.tables import Column, Pivot, Style, Table, Value

UNCERTAIN = "uncertain"
"""The word that stands, in a muted style, beside a number that the data leave in doubt."""
ABSENT = "–"
_NEARLY_ONE = 0.995  # a p-value that would be rounded to 1
_LEAST_P = 0.001


@dataclass(frozen=True)
class Cell:
    text: str
    aside: str = ""  # an interval or an expected count, shown smaller or in brackets
    tooltip: str = ""
    numeric: bool = False
    is_interval: bool = False  # the text is an interval, which is shown in a muted style
    bracketed: bool = False  # the aside is a second number, and needs brackets even in small type
    strong: bool = False
    state: str = ""  # the state whose colour it takes
    flagged: bool = False  # the word UNCERTAIN follows it, and the tooltip gives the reason
    residual: float | None = None
    source: int | None = field(default=None, compare=False)  # in a pivot, the table's row that it shows

    @property
    def small_print(self) -> str:
        """All that follows the value: its aside, and whether it is uncertain."""
        return ", ".join(filter(None, (self.aside, UNCERTAIN if self.flagged else "")))

    @property
    def plain(self) -> str:
        return f"{self.text} ({self.small_print})" if self.small_print else self.text


@dataclass(frozen=True)
class Grid:
    title: str
    header: tuple[Cell, ...]
    rows: tuple[tuple[Cell, ...], ...]
    notes: tuple[str, ...]


def _figures(value: float, figures: int, least_decimals: int = 0) -> str:
    if value == 0:
        return "0"
    if abs(value) >= 1e12:
        return "> 10¹²" if value > 0 else "< −10¹²"
    if abs(value) < 1e-9:
        return "≈ 0"
    decimals = max(least_decimals, figures - 1 - math.floor(math.log10(abs(float(f"{value:.{figures}g}")))), 0)
    return f"{value:,.{decimals}f}".replace("-", "−")


def _percent(share: float) -> str:
    if 0 < share < 0.0005:
        return "< 0.1%"
    if 0.9995 <= share < 1 - 1e-12:
        return "> 99.9%"
    return "0%" if abs(share) < 0.0005 else f"{100 * share:.1f}%".replace("100.0", "100").replace("-", "−")


def _rate(value: float) -> str:
    if 0 < value < 1e-5:
        return "< 0.00001"
    return _figures(value, 3) if value >= 1 else _figures(value, 1, 3)


def _decimals_for(value: float, two_below: float) -> int:
    """Two for a small number, one up to 100, and none above."""
    if abs(value) < two_below:
        return 2
    return 1 if abs(value) < 99.95 else 0


def _years(value: float) -> str:
    return "< 0.01" if 0 < value < 0.005 else _figures(value, 1, _decimals_for(value, 0.995))


def _people(value: float) -> str:
    return "0" if abs(value) < 0.05 else _figures(value, 1, 1 if abs(value) < 9.95 else 0)


def _as_typed(value: float) -> str:
    return f"{value:.4g}" if 1e-4 <= abs(value) < 1e4 else _figures(value, 4)


def _p_value(p: float) -> str:
    if p < _LEAST_P:
        return f"< {_LEAST_P}"
    if p >= _NEARLY_ONE:
        return "> 0.99"
    return f"{p:.3f}" if p < 0.1 else f"{p:.2f}"


_FORMATS: dict[Style, Callable[[float], str]] = {
    Style.TEXT: _as_typed,
    Style.STATE: _as_typed,
    Style.RATE: _rate,
    Style.RATIO: lambda value: _figures(value, 2, _decimals_for(value, 9.995)),
    Style.SPEED: lambda value: f"{value:,.3f}".replace("-0.000", "0.000").replace("-", "−"),
    Style.PERCENT: _percent,
    Style.YEARS: _years,
    Style.PEOPLE: _people,
    Style.NUMBER: lambda value: _figures(value, 3),
    Style.EXACT: lambda value: _figures(value, 5),
    Style.P_VALUE: _p_value,
}


def show(value: Value, style: Style = Style.NUMBER) -> str:
    """A value rounded for reading. Never nan, inf, p = 0 or an exponent."""
    if value is None:
        return ABSENT
    if isinstance(value, str):
        return value
    if not math.isfinite(value):
        return ABSENT
    if isinstance(value, int) and style not in (Style.PERCENT, Style.P_VALUE):
        return f"{value:,}".replace("-", "−")
    return _FORMATS[style](value)


def _narrow_interval(lower: float, upper: float, style: Style, between: str) -> str:
    """With the figures that tell its limits apart, if five are enough."""
    factor, sign = (100, "%") if style is Style.PERCENT else (1, "")
    for figures in (2, 3, 4, 5) if show(lower, style)[0].isdigit() else ():
        low, high = (_figures(factor * limit, figures) + sign for limit in (lower, upper))
        if low != high and len(low) > len(show(lower, style)):
            return f"{low}{between}{high}"
    return ""


def show_interval(lower: Value, upper: Value, style: Style, between: str = " – ") -> str:
    """Empty if there is no interval, or it has no width to show."""
    if lower is None:
        return "" if upper is None else f"up to {show(upper, style)}"
    if upper is None:
        return f"{show(lower, style)} or more"
    if show(lower, style) == show(upper, style) and isinstance(lower, float) and isinstance(upper, float):
        return _narrow_interval(lower, upper, style, between)
    if isinstance(lower, float) and lower < 0:
        between = " to "
    return f"{show(lower, style)}{between}{show(upper, style)}"


def p_text(p: float) -> str:
    return f"p {'= ' if _LEAST_P <= p < _NEARLY_ONE else ''}{show(p, Style.P_VALUE)}"


def _cell(column: Column, row: Mapping[str, Value]) -> Cell:
    value = row.get(column.key)
    if column.upper_key:
        return Cell(
            show_interval(value, row.get(column.upper_key), column.style) or ABSENT, numeric=True, is_interval=True
        )
    if column.style in (Style.TEXT, Style.STATE):
        text = "" if value is None else show(value, column.style)
        if label := dict(column.labels).get(text):
            return Cell(label)
        if column.coded:
            code, colon, rest = text.partition(":")
            text = code.replace("_", " ").capitalize() + colon + rest
        return Cell(text, state=text if column.style is Style.STATE else "")
    if column.key == "estimate":
        return Cell(show(row.get("sign") or value, column.style), numeric=True, strong=True)
    return Cell(show(value, column.style), numeric=True)


def _mark(row: Mapping[str, Value]) -> str:
    return str(row.get("mark", row.get("note")) or "")


def _has_value(row: Mapping[str, Value]) -> bool:
    """An estimate that does not exist leaves its row with a note and no mark."""
    return "mark" in row or row.get("estimate") is not None or row.get("p_value") is not None


def _noted(cell: Cell, row: Mapping[str, Value]) -> Cell:
    """A value that does not exist is not called uncertain, but it keeps its reason."""
    mark = _mark(row)
    return replace(cell, flagged=_has_value(row), tooltip=mark) if mark else cell


def _heading(column: Column) -> Cell:
    return Cell(column.heading, tooltip=column.tooltip, numeric=column.style not in (Style.TEXT, Style.STATE))


def listed_columns(table: Table) -> list[Column]:
    """Those that people see, in a table that is no matrix."""
    return [column for column in table.columns if column.heading and column.key not in ("upper", "note")]


def _listed(table: Table) -> tuple[list[Cell], list[tuple[Cell, ...]]]:
    columns = listed_columns(table)
    keys = [column.key for column in columns]
    marked = next((key for key in ("estimate", "p_value") if key in keys), keys[-1])
    rows = [
        tuple(_noted(_cell(column, row), row) if column.key == marked else _cell(column, row) for column in columns)
        for row in table.rows
    ]
    return [_heading(column) for column in columns], rows


def _pivoted(table: Table, pivot: Pivot) -> tuple[list[Cell], list[tuple[Cell, ...]]]:
    columns = {column.key: column for column in table.columns}
    style = columns[pivot.value].style
    heads = {row[pivot.across]: row for row in table.rows}
    across = {value: _cell(columns[pivot.across], row) for value, row in heads.items()}
    labels: dict[tuple[Value, ...], list[Cell]] = {}
    body: dict[tuple[tuple[Value, ...], Value], Cell] = {}
    for source, row in enumerate(table.rows):
        key = tuple(row[name] for name in pivot.rows)
        if key not in labels:
            labels[key] = [_cell(columns[name], row) for name in pivot.rows]
        if pivot.beside:
            aside = show(row.get(pivot.beside), columns[pivot.beside].style)
        else:
            certain = row.get("lower") == row.get("upper")
            aside = "" if certain else show_interval(row.get("lower"), row.get("upper"), style)
        residual = shade if isinstance(shade := row.get(pivot.shade), float) else None
        cell = Cell(show(row.get(pivot.value), style), aside, numeric=True, source=source, residual=residual)
        body[key, row[pivot.across]] = _noted(replace(cell, bracketed=bool(pivot.beside)), row)
    header = [_heading(columns[name]) for name in pivot.rows] + [replace(c, numeric=True) for c in across.values()]
    blank = Cell(ABSENT, numeric=True)
    return header, [(*labels[key], *(body.get((key, value), blank) for value in across)) for key in labels]


def _reasons(rows: Iterable[Mapping[str, Value]]) -> list[str]:
    """The reasons for the rows' marks, each once."""
    return list(dict.fromkeys(reason for row in rows for reason in reasons_in(row.get("mark", row.get("note")))))


def table_notes(table: Table) -> tuple[str, ...]:
    """All that stands under a table that is shown on its own: its notes, its caveats and the reasons of its rows."""
    table = table.for_reading or table
    paragraphs = (*table.notes, caveat_text(table.caveats), " ".join(_reasons(table.rows)))
    return tuple(filter(None, paragraphs))


def notes_in_tab(table: Table) -> str:
    """What stands under a table in a tab: how to read it, and why any cell is empty. `table_caveats` has the rest."""
    table = table.for_reading or table
    empty_rows = [row for row in table.rows if not _has_value(row)]
    return " ".join(filter(None, (*table.notes, *_reasons(empty_rows))))


def table_caveats(table: Table) -> list[Caveat]:
    """The table's own caveats, and the reason for each value that it calls uncertain."""
    table = table.for_reading or table
    reasons = _reasons(filter(_has_value, table.rows))
    return [*table.caveats, *(Caveat(reason, Concern.UNCERTAIN) for reason in reasons)]


def grid(table: Table) -> Grid:
    shown = table.for_reading or table
    header, rows = _pivoted(shown, shown.pivot) if shown.pivot else _listed(shown)
    return Grid(shown.title, tuple(header), tuple(rows), table_notes(table))
