"""All the tables of an analysis in one Excel workbook: a sheet of contents, then a sheet for each table."""

import io
import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import xlsxwriter

from core.about import DISCLAIMER, NAME, VERSION
from core.files.export.all_tables import ListedTable, all_tables
from core.files.export.names import unused_name
from core.files.export.notices import ACCENT, MUTED, WARNING_FILL, about_the_results
from core.files.export.spreadsheet_form import SheetColumn, SheetTable
from core.files.export.table_text import printable
from core.model.basics import Progress, no_progress
from core.results.analysis import Analysis
from core.results.presentation.tables import Style

Formats = Callable[..., Any]
_CONTENTS = "Contents"
_RESERVED = (_CONTENTS, "History")  # Excel keeps the second for itself
_LONGEST_SHEET_NAME = 31
_HEADER_ROW = 1
_NUMBERS = {
    Style.RATE: "0.0000",
    Style.SPEED: "0.000",
    Style.PERCENT: "0.0",
    Style.YEARS: "#,##0.00",
    Style.PEOPLE: "#,##0.0",
    Style.NUMBER: "#,##0.00",
    Style.RATIO: "#,##0.00",
    Style.EXACT: "#,##0.0####",
    Style.P_VALUE: '[<0.001]"< 0.001";0.000',
}
_NARROWEST, _WIDEST = 13, 60  # characters in a column
_LINE = 15  # points
_TALLEST = 409  # points: Excel's limit on a row
_TAB_WIDTH, _TITLE_WIDTH = 24, 76  # characters, on the sheet of contents


def _text(text: str) -> str:
    """XlsxWriter would take text between <r> and </r> for markup of its own."""
    return printable(text) + (" " if text.endswith("</r>") else "")


def _sheet_name(title: str, taken: Mapping[str, object]) -> str:
    allowed = " ".join(re.sub(r"[\[\]:*?/\\']", " ", printable(title)).split())
    return unused_name(allowed or "Table", (*_RESERVED, *taken), _LONGEST_SHEET_NAME)


def _number_format(value: float, style: Style) -> str:
    if style is not Style.P_VALUE and isinstance(value, int):
        return "#,##0" if style is not Style.TEXT else "General"
    if style in (Style.EXACT, Style.NUMBER) and 0 < abs(value) < 0.1:
        return "0.0#######" if style is Style.EXACT else "0.0000"
    return _NUMBERS.get(style, "General")


def _write_column(sheet: Any, formats: Formats, across: int, column: SheetColumn) -> int:
    """Returns its width."""
    texts = [value for value in column.values if isinstance(value, str) and value]
    is_text = any(column.style in (Style.TEXT, Style.STATE) or len(text) > _NARROWEST for text in texts)
    side = {"align": "left", "indent": min(across, 1)} if is_text else {"align": "right"}
    heading = formats(bold=True, bottom=1, text_wrap=True, valign="bottom", quote_prefix=True, **side)
    sheet.write_string(_HEADER_ROW, across, _text(column.heading), heading)
    for down, value in enumerate(column.values, _HEADER_ROW + 1):
        if isinstance(value, str) and value:
            # The prefix keeps “=A1” from becoming a formula when its cell is edited.
            sheet.write_string(down, across, _text(value), formats(quote_prefix=True, **side))
        elif isinstance(value, int | float):
            sheet.write_number(down, across, value, formats(num_format=_number_format(value, column.style), **side))
    width = min(max(_NARROWEST, *map(len, (*texts, *column.heading.split()))), _WIDEST) + 3
    sheet.set_column(across, across, width)
    return width


def _write_paragraph(sheet: Any, row: int, last_column: int, width: int, text: str, look: Any) -> None:
    """Wrapped across the table. A spreadsheet does not find the height of merged cells by itself."""
    if last_column:
        sheet.merge_range(row, 0, row, last_column, "", look)
    sheet.write_string(row, 0, _text(text), look)
    sheet.set_row(row, min(_LINE * math.ceil(len(text) / width), _TALLEST))


def _write_table(sheet: Any, formats: Formats, table: SheetTable) -> None:
    sheet.write_string(0, 0, _text(table.title), formats(bold=True, font_size=13, quote_prefix=True))
    widths = [_write_column(sheet, formats, across, column) for across, column in enumerate(table.columns)]
    lines = (math.ceil(1.25 * len(column.heading) / width) for column, width in zip(table.columns, widths, strict=True))
    sheet.set_row(_HEADER_ROW, _LINE * max(1, *lines))
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    note = formats(font_color=MUTED, text_wrap=True, valign="top", quote_prefix=True)
    for row, text in enumerate(table.notes, _HEADER_ROW + len(table.columns[0].values) + 2):
        _write_paragraph(sheet, row, len(widths[:6]) - 1, sum(widths[:6]), text, note)


def _write_contents(sheet: Any, formats: Formats, analysis: Analysis, tables: Mapping[str, ListedTable]) -> None:
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, _TAB_WIDTH)
    sheet.set_column(1, 1, _TITLE_WIDTH)
    sheet.write_string(0, 0, _text(analysis.study.title), formats(bold=True, font_size=15, quote_prefix=True))
    sheet.write_row(1, 0, ("Tab", "Table"), formats(bold=True, bottom=1))
    link = formats(font_color=ACCENT, underline=1)
    for row, (name, each) in enumerate(tables.items(), 2):
        sheet.write_string(row, 0, each.tab)
        sheet.write_url(row, 1, f"internal:'{name}'!A1", link, _text(each.table.title))
    paragraphs: list[tuple[str, dict[str, object]]] = [
        (text, {"bg_color": WARNING_FILL}) for text in about_the_results(analysis)
    ]
    paragraphs += [("Methods", {"bold": True}), *((text, {}) for text in analysis.methods.splitlines())]
    paragraphs.append((DISCLAIMER, {"font_color": MUTED}))
    for row, (text, look) in enumerate(paragraphs, len(tables) + 3):
        wrapped = formats(text_wrap=True, valign="top", quote_prefix=True, **look)
        _write_paragraph(sheet, row, 1, _TAB_WIDTH + _TITLE_WIDTH, text, wrapped)


def workbook_bytes(analysis: Analysis, progress: Progress = no_progress) -> bytes:
    """Numbers are stored unrounded, and text as text."""
    file = io.BytesIO()
    book = xlsxwriter.Workbook(file, {"in_memory": True})
    book.set_properties({"title": _text(analysis.study.title), "comments": f"Made with {NAME} {VERSION}"})

    @cache
    def formats(**look: object) -> Any:
        return book.add_format(look)

    contents, tables = book.add_worksheet(_CONTENTS), dict[str, ListedTable]()
    for each in all_tables(analysis, progress):
        name = _sheet_name(each.table.title, tables)
        tables[name] = each
        _write_table(book.add_worksheet(name), formats, each.table)
    _write_contents(contents, formats, analysis, tables)
    for sheet in book.worksheets():
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
    book.close()
    return file.getvalue()
