"""One result table as text that a spreadsheet or a word processor reads safely: CSV, tabs or HTML."""

import csv
import io
import re
from dataclasses import replace
from decimal import Decimal
from html import escape

from core.files.export.csv_style import CsvStyle
from core.results.presentation.display import Cell, Grid, grid
from core.results.presentation.tables import Table, Value

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_END_OF_NAME = re.compile(r"[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc](?: ?\d+)?(?=[,.:;]| [→(·=])")
_NUMBER = re.compile(r"−?[0-9][0-9,]*(\.[0-9]+)?%?")
_SENTENCE = 42  # letters: more than any number or interval has
_RULE = "1px solid #5F6B7A"


def printable(text: str) -> str:
    """Without the control characters that make Word and browsers reject a file."""
    return _NOT_IN_XML.sub(" ", text)


def one_line(text: str) -> str:
    """A left-to-right mark ends a Hebrew or Arabic name: without it, “A → B” would be shown as “B → A”."""
    line = " ".join((text if text.isprintable() else printable(text)).split())
    return _END_OF_NAME.sub("\\g<0>\u200e", line) if _END_OF_NAME.search(line) else line


def bare_aside(cell: Cell) -> str:
    """An interval in small type is clear without brackets; a second number, such as an expected count, is not."""
    return f"({cell.small_print})" if cell.bracketed else cell.small_print


def grid_to_typeset(table: Table) -> Grid:
    """A column of values that holds a sentence is set as text, so that it can be wrapped."""
    shown = grid(table)
    prose = {n for row in shown.rows for n, cell in enumerate(row) if cell.numeric and len(cell.text) > _SENTENCE}
    if not prose:
        return shown
    header, *rows = (
        tuple(replace(cell, numeric=False) if n in prose else cell for n, cell in enumerate(row))
        for row in (shown.header, *shown.rows)
    )
    return replace(shown, header=header, rows=tuple(rows))


def note_paragraphs(grid: Grid) -> list[str]:
    """The table's notes, run together."""
    return [one_line(" ".join(grid.notes))] if grid.notes else []


def inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _field(value: Value) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return inert(value)
    return str(value)


def table_csv(table: Table) -> bytes:
    """Every column at full precision. Without the byte-order mark, Excel garbles accents."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(inert(column.key) for column in table.columns)
    writer.writerows([_field(row.get(column.key)) for column in table.columns] for row in table.rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _number(cell: Cell) -> str | None:
    """The cell's number without its thousands separators, which a spreadsheet may take for decimal commas."""
    return cell.plain.replace(",", "").replace("−", "-") if cell.numeric and _NUMBER.fullmatch(cell.plain) else None


def tabbed(grid: Grid, style: CsvStyle = CsvStyle.COMMA) -> str:
    """The table as it is shown, with its title and notes, for pasting as plain text."""

    def field(cell: Cell) -> str:
        if number := _number(cell):
            return number.replace(".", style.decimal_mark)
        return inert(one_line(cell.plain))

    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow([field(Cell(grid.title))])
    writer.writerows(map(field, row) for row in (grid.header, *grid.rows))
    writer.writerows([field(Cell(note))] for note in grid.notes)
    return text.getvalue()


def _html_cell(cell: Cell, tag: str = "td", style: str = "") -> str:
    """Excel takes a number from `x:num` and LibreOffice from `sdval`, whatever the language; `\\@` means text."""
    style = f"padding:2pt 6pt;text-align:{'right' if cell.numeric else 'left'};{style}"
    text = escape(one_line(cell.plain))
    text = f"<b>{text}</b>" if cell.strong else text
    if number := _number(cell):
        value = Decimal(number.rstrip("%")) / (100 if number.endswith("%") else 1)
        return f'<{tag} style="{style}" x:num="{value:f}" sdval="{value:f}">{text}</{tag}>'
    return f"""<{tag} style="{style}mso-number-format:'\\@'" sdnum="1033;0;@">{text}</{tag}>"""


def pasteable_html(grid: Grid) -> str:
    """A table with a journal's three rules. The title and the notes are rows of it, so that they too stay text."""

    def across(text: str, style: str) -> str:
        return _html_cell(Cell(text), style=style).replace("<td ", f'<td colspan="{len(grid.header)}" ', 1)

    ruled = f"border-bottom:{_RULE};"
    rows = [
        across(grid.title, f"font-weight:bold;{ruled}"),
        "".join(_html_cell(cell, "th", ruled) for cell in grid.header),
        *(
            "".join(_html_cell(cell, style=(ruled if row is grid.rows[-1] else "")) for cell in row)
            for row in grid.rows
        ),
        *(across(note, "font-size:9pt;") for note in grid.notes),
    ]
    return (
        '<html xmlns:x="urn:schemas-microsoft-com:office:excel"><head><meta charset="utf-8"></head><body>'
        f'<table style="border-collapse:collapse">{"".join(f"<tr>{row}</tr>" for row in rows)}</table></body></html>'
    )
