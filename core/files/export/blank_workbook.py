"""An empty workbook of grids for a model, to be filled in and imported."""

import io
from pathlib import Path
from typing import Any

from core.files.atomic import write_atomically
from core.model.states import Kind, Model, arrow_text
from core.results.presentation.colours import blend, state_colours

_GAPS = ("1 year", "2 years", "3 years")
_INK, _MUTED, _LINE, _SHADE = "#1C2430", "#5F6B7A", "#C9D0D9", "#EEF1F4"
_NOTES = (
    "Each table on the Counts sheet holds the pairs of visits that were the same time apart.",
    "Above each table, type that time with its unit: years, months, weeks or days.",
    "Find the row of a person's state at one visit, and count them in the column of their state at the next.",
    "Type numbers of people, not percentages. A blank cell means nobody.",
    "Someone who was seen three times gives two pairs of visits.",
    "Grey cells are moves that the model does not allow. The totals fill in by themselves.",
    "Leave a table empty if you do not need it. For another gap, copy a table and paste it below the last.",
    "Save the workbook, then choose File → Import data in the program, or drop the file on its window.",
)


def write_blank_workbook(model: Model, path: str | Path) -> None:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Counts")
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        longest = max(map(len, model.names))
        longest_word = max(len(word) for name in model.names for word in name.split(" "))
        sheet.set_column(0, 0, min(max(longest + 4, 24), 40))
        sheet.set_column(1, len(model.names) + 1, min(max(longest_word + 3, 11), 24))
        sheet.freeze_panes(0, 1)
        sheet.set_row(0, 26)
        sheet.write_string(0, 0, "People by their state at one visit (rows) and the next (columns)", _title(book))
        top = 2
        for gap in _GAPS:
            top = _write_grid(book, sheet, model, gap, top) + 2
        sheet.set_selection(4, 1, 4, 1)
        _write_notes(book, model)
    write_atomically(path, data.getvalue())


def _title(book: Any) -> Any:
    return book.add_format({"bold": True, "font_size": 14, "font_color": _INK})


def _write_grid(book: Any, sheet: Any, model: Model, gap: str, top: int) -> int:
    """Returns the last row written."""
    from xlsxwriter.utility import xl_range

    def style(**more: object) -> Any:
        return book.add_format({"border": 1, "border_color": _LINE, "valign": "vcenter", "font_color": _INK} | more)

    tints = {name: blend(colour, "#FFFFFF", 0.84) for name, colour in state_colours(model).items()}
    sources = [name for name in model.names if model.kind(name) is Kind.STAGE or not model.absorbing[model.index[name]]]
    first, last, total = top + 2, top + 1 + len(sources), len(model.names) + 1
    sums = style(font_color=_MUTED, bg_color="#F8F9FB", align="right")

    sheet.write_string(top, 0, "Time between visits:", book.add_format({"bold": True, "font_color": _INK}))
    sheet.write_string(top, 1, gap, style(bold=True, bg_color="#FFF5DC", align="center"))
    sheet.set_row(top + 1, 34 if max(map(len, model.names)) < 26 else 50)
    sheet.write_string(top + 1, 0, "From \\ To", style(font_color=_MUTED))
    sheet.write_string(top + 1, total, "Total", sums)
    for column, name in enumerate(model.names, 1):
        sheet.write_string(top + 1, column, name, style(bold=True, bg_color=tints[name], align="center", text_wrap=1))
    for row, source in enumerate(sources, first):
        sheet.set_row(row, 21)
        sheet.write_string(row, 0, source, style(bold=True, bg_color=tints[source]))
        for column, possible in enumerate(model.reachable[model.index[source]], 1):
            sheet.write_blank(row, column, None, style() if possible else style(bg_color=_SHADE))
        sheet.write_formula(row, total, f"=SUM({xl_range(row, 1, row, total - 1)})", sums, "")
    rule = {"validate": "integer", "criteria": ">=", "value": 0}
    advice = {"error_title": "Not a count", "error_message": "Type a whole number of people, 0 or more."}
    sheet.data_validation(first, 1, last, total - 1, rule | advice)
    return last


def _write_notes(book: Any, model: Model) -> None:
    sheet = book.add_worksheet("Notes")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 105)
    sheet.fit_to_pages(1, 0)
    text = book.add_format({"font_color": _INK, "text_wrap": True, "valign": "top"})
    parts = {"How to fill in the tables": _NOTES, "The model's arrows": tuple(map(arrow_text, model.arrows))}
    row = 0
    for title, lines in parts.items():
        sheet.set_row(row, 26)
        sheet.write_string(row, 0, title, _title(book))
        for offset, line in enumerate(lines, 1):
            sheet.write_string(row + offset, 0, line, text)
        row += len(lines) + 2
