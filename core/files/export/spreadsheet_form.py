"""A result table as it is on the screen, but with each estimate and limit in a numeric cell of its own.

The CSV files for people and the workbook are both written from this form.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from core.files.export.table_text import one_line
from core.results.presentation.display import Cell, Grid, grid, listed_columns
from core.results.presentation.tables import LOWER_LIMIT, UPPER_LIMIT, Column, NumberText, Pivot, Style, Table, Value
from core.results.presentation.wording import in_sentence

_Row = Mapping[str, Value]
_UNITS = {Style.PERCENT: "%", Style.YEARS: "years", Style.RATE: "per year", Style.SPEED: "stages per year"}


@dataclass(frozen=True)
class SheetColumn:
    heading: str  # with its unit
    style: Style
    values: tuple[Value, ...]  # shares have become per cent


@dataclass(frozen=True)
class SheetTable:
    title: str
    columns: tuple[SheetColumn, ...]
    notes: tuple[str, ...]

    @property
    def rows(self) -> Iterator[tuple[Value, ...]]:
        return zip(*(column.values for column in self.columns), strict=True)


def spreadsheet_form(table: Table) -> SheetTable:
    shown, laid_out = table.for_reading or table, grid(table)
    columns = list(_pivoted(shown, shown.pivot, laid_out) if shown.pivot else _listed(shown, laid_out))
    remarks = tuple(_remark(row, laid_out.header if shown.pivot else ()) for row in laid_out.rows)
    if any(remarks):
        columns.append(SheetColumn("Note", Style.TEXT, remarks))
    return SheetTable(one_line(laid_out.title), tuple(columns), tuple(map(one_line, laid_out.notes)))


def _listed(table: Table, laid_out: Grid) -> Iterator[SheetColumn]:
    estimated = ""  # the heading of the column to which the next limits belong
    for at, column in enumerate(listed_columns(table)):
        cells = [row[at] for row in laid_out.rows]
        if column.upper_key:
            yield _numbers(_joined(estimated, LOWER_LIMIT), column.style, column.key, table.rows)
            yield _numbers(_joined(estimated, UPPER_LIMIT), column.style, column.upper_key, table.rows)
        elif split := _split(column.heading, column.key, table.rows):
            yield from split
        elif column.style in (Style.TEXT, Style.STATE):
            yield _labels(column, cells, table.rows)
        else:
            estimated = column.heading
            yield _numbers(column.heading, column.style, column.key, table.rows)


def _pivoted(table: Table, pivot: Pivot, laid_out: Grid) -> Iterator[SheetColumn]:
    columns = {column.key: column for column in table.columns}
    value, across, labels = columns[pivot.value], columns[pivot.across], len(pivot.rows)

    def source(cell: Cell) -> _Row:
        return {} if cell.source is None else table.rows[cell.source]

    any_of_each_row = [next(filter(None, map(source, row[labels:]))) for row in laid_out.rows]
    for at, key in enumerate(pivot.rows):
        yield _labels(columns[key], [row[at] for row in laid_out.rows], any_of_each_row)
    has_limits = any(row.get("lower") is not None or row.get("upper") is not None for row in table.rows)
    for at in range(labels, len(laid_out.header)):
        rows, heading = [source(row[at]) for row in laid_out.rows], laid_out.header[at].text
        if across.style is not Style.STATE and heading.replace(".", "").isdigit():
            heading = f"{across.heading} {heading}".strip()
        if split := _split(heading, value.key, rows):
            yield from split
        elif pivot.beside:
            for part in (value, columns[pivot.beside]):
                yield _numbers(_joined(heading, in_sentence(part.heading)), part.style, part.key, rows)
        else:
            yield _numbers(heading, value.style, value.key, rows)
            if has_limits:
                yield _numbers(_joined(heading, LOWER_LIMIT), value.style, "lower", rows)
                yield _numbers(_joined(heading, UPPER_LIMIT), value.style, "upper", rows)


def _joined(heading: str, part: str) -> str:
    return ", ".join(filter(None, (heading, part)))


def _split(heading: str, key: str, rows: Sequence[_Row]) -> list[SheetColumn]:
    """A column for each number in cells such as "8 (62%)". There are none if the cells hold no such text."""
    cells = [text.numbers if isinstance(text := row.get(key), NumberText) else {} for row in rows]
    parts = dict.fromkeys(part for numbers in cells for part in numbers)
    return [
        _with_unit(_joined(heading, name), style, [numbers.get((name, style)) for numbers in cells])
        for name, style in parts
    ]


def _labels(column: Column, cells: Sequence[Cell], rows: Sequence[_Row]) -> SheetColumn:
    """A label that is a number, such as a time, stays a number unless the screen has words for it."""
    values: list[Value] = []
    for cell, row in zip(cells, rows, strict=True):
        stored = row.get(column.key)
        values.append(stored if isinstance(stored, int | float) and not column.labels else one_line(cell.text))
    return SheetColumn(one_line(column.heading), column.style, tuple(values))


def _numbers(heading: str, style: Style, key: str, rows: Sequence[_Row]) -> SheetColumn:
    """A sign such as ∞ stands in for its estimate, as it does on the screen."""
    return _with_unit(heading, style, [(key == "estimate" and row.get("sign")) or row.get(key) for row in rows])


def _with_unit(heading: str, style: Style, values: list[Value]) -> SheetColumn:
    if style is Style.PERCENT:
        values = [100 * value if isinstance(value, int | float) else value for value in values]
    unit = _UNITS.get(style, "")
    says_so = "year" in unit and "year" in heading.lower()
    return SheetColumn(one_line(f"{heading} ({unit})" if unit and not says_so else heading), style, tuple(values))


def _remark(row: Sequence[Cell], header: Sequence[Cell]) -> str:
    """Why a value is uncertain or absent. In a matrix, with its `header`, each reason names its columns."""
    reasons: dict[str, list[str]] = {}
    for at, cell in enumerate(row):
        if cell.numeric and cell.tooltip:
            reasons.setdefault(cell.tooltip, []).extend(heading.text for heading in header[at : at + 1])
    return one_line(" ".join(f"{', '.join(where)}: {why}" if where else why for why, where in reasons.items()))
