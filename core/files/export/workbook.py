"""All the tables of an analysis in one Excel workbook: a sheet of contents, then a sheet for each table."""

import io
import math
from collections.abc import Callable
from functools import cache
from typing import Any

import xlsxwriter

from core.about import DISCLAIMER, NAME, VERSION
from core.files.export.notices import ACCENT, HYPOTHETICAL, INVENTED_NOTICE, MUTED, WARNING_FILL, remarks
from core.files.export.table_text import printable
from core.model.basics import Progress, no_progress
from core.results.analysis import Analysis
from core.results.presentation.caveats import caveat_text
from core.results.presentation.tables import Column, Style, Table

Formats = Callable[..., Any]
_HEADER_ROW = 2
_NUMBERS = {
    Style.RATE: "0.00000",
    Style.SPEED: "0.0000",
    Style.PERCENT: "0.00%",
    Style.YEARS: "#,##0.00",
    Style.PEOPLE: "#,##0.0",
    Style.NUMBER: "#,##0.000",
    Style.EXACT: "#,##0.0####",
    Style.P_VALUE: '[<0.001]"< 0.001";0.000',
}
_HEADINGS = {"se": "Standard error", "lower": "Lower 95% limit", "upper": "Upper 95% limit"}
_WIDEST = 60  # characters in a column
_TALLEST = 409  # points: Excel's limit on a row
_PAGE = 90  # characters across the sheet of contents


def _text(text: str) -> str:
    """XlsxWriter would take text between <r> and </r> for markup of its own."""
    return printable(text) + (" " if text.endswith("</r>") else "")


def _heading(column: Column) -> str:
    return _HEADINGS.get(column.key) or column.heading or column.key.replace("_", " ").capitalize()


def _number_format(value: float, style: Style) -> str:
    if style is not Style.P_VALUE and isinstance(value, int):
        return "#,##0" if style is not Style.TEXT else "General"
    if style in (Style.EXACT, Style.NUMBER) and 0 < abs(value) < 0.01:
        return "0.0########"
    return _NUMBERS.get(style, "General")


def _write_table(sheet: Any, formats: Formats, table: Table, invented: bool, progress: Progress) -> None:
    sheet.write_string(0, 0, _text(table.title), formats(bold=True, font_size=13))
    notes = ([f"{HYPOTHETICAL}."] if invented else []) + [*table.notes, caveat_text(table.caveats)]
    sheet.write_string(1, 0, _text(" ".join(notes)), formats(font_color=MUTED))
    for across, column in enumerate(table.columns):
        progress("Writing the tables", None)
        heading = _text(_heading(column))
        kinds = {isinstance(value, str) for row in table.rows if (value := row.get(column.key)) is not None}
        side = {"align": "right"} if kinds == {False} else {"align": "left", "indent": min(across, 1)}
        style = Style.EXACT if column.key == "se" else column.style
        sheet.write_string(_HEADER_ROW, across, heading, formats(bold=True, bottom=1, **side))
        widest = max(len(heading), 12)
        for down, row in enumerate(table.rows, _HEADER_ROW + 1):
            value = row.get(column.key)
            if isinstance(value, str) and value:
                # The prefix keeps “=A1” from becoming a formula when its cell is edited.
                sheet.write_string(down, across, _text(value), formats(quote_prefix=True, **side))
                widest = max(widest, len(value))
            elif isinstance(value, int | float):
                sheet.write_number(down, across, value, formats(num_format=_number_format(value, style), **side))
        sheet.set_column(across, across, min(widest, _WIDEST) + 3)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)


def _write_contents(sheet: Any, formats: Formats, analysis: Analysis) -> None:
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, _PAGE)
    sheet.write_string(0, 0, _text(analysis.study.title), formats(bold=True, font_size=15))
    marked = [f"{HYPOTHETICAL}. {INVENTED_NOTICE}"] if analysis.study.invented else []
    marked += [f"{remark.lead} {remark.text}" for remark in remarks(analysis.findings)]
    row = 1

    def say(text: str, **look: object) -> None:
        nonlocal row
        sheet.write_string(row, 0, _text(text), formats(text_wrap=True, valign="top", **look))
        sheet.set_row(row, min(15 * math.ceil(len(text) / _PAGE), _TALLEST))
        row += 1

    say(analysis.status, font_color=MUTED)
    for text in marked:
        say(text, bg_color=WARNING_FILL)
    row += 1
    say("Tables", bold=True)
    for name, table in analysis.files.items():
        link = formats(font_color=ACCENT, underline=1)
        sheet.write_url(row, 0, f"internal:'{name}'!A1", link, _text(f"{name}: {table.title}"))
        row += 1
    row += 1
    say("Methods", bold=True)
    say(analysis.methods)
    say(DISCLAIMER, font_color=MUTED)


def workbook_bytes(analysis: Analysis, progress: Progress = no_progress) -> bytes:
    """Numbers are stored unrounded, and text as text."""
    file = io.BytesIO()
    book = xlsxwriter.Workbook(file, {"in_memory": True})
    book.set_properties({"title": _text(analysis.study.title), "comments": f"Made with {NAME} {VERSION}"})

    @cache
    def formats(**look: object) -> Any:
        return book.add_format(look)

    _write_contents(book.add_worksheet("Contents"), formats, analysis)
    for name, table in analysis.files.items():
        _write_table(book.add_worksheet(name), formats, table, analysis.study.invented, progress)
    for sheet in book.worksheets():
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
    book.close()
    return file.getvalue()
