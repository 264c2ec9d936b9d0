"""One table on its way to the clipboard or to a CSV file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from core.files.export.csv_style import CsvStyle
from core.files.export.table_text import pasteable_html, tabbed
from core.results.estimation.context import INVENTED
from core.results.presentation.caveats import Caveat
from core.results.presentation.display import grid
from core.results.presentation.tables import Table
from nafld_gui.dialogs.csv_choice import ask_for_csv_file, csv_style
from nafld_gui.dialogs.files import announce, save_bytes, save_in_background, show_refusal
from nafld_gui.document import Document
from nafld_gui.jobs.tasks import run_task

_AT_ONCE = 2000  # rows; a longer table is copied and exported away from the GUI thread


def _marked(parent: QWidget, table: Table) -> Table:
    """A table that leaves on its own says so if the data of its window's study are invented."""
    widget = parent.window()
    while owner := widget.parentWidget():
        widget = owner.window()
    document, shown = getattr(widget, "document", None), table.for_reading or table
    if not (isinstance(document, Document) and document.study.invented) or Caveat(INVENTED) in shown.caveats:
        return table
    return replace(shown, caveats=(*shown.caveats, Caveat(INVENTED)))


def _pasteable(table: Table, style: CsvStyle) -> tuple[str, str]:
    shown = grid(table)
    return pasteable_html(shown), tabbed(shown, style)


def copy_table(parent: QWidget, table: Table) -> None:
    """As a formatted table for Word, and as text with tabs for everything else."""
    window, make = parent.window(), partial(_pasteable, _marked(parent, table), csv_style())

    def done(forms: tuple[str, str]) -> None:
        data = QMimeData()
        data.setHtml(forms[0])
        data.setText(forms[1])
        QGuiApplication.clipboard().setMimeData(data)
        announce(window, f"Copied the table “{table.title}”")

    if len(table.rows) <= _AT_ONCE:
        done(make())
    else:
        run_task(window, "Copying the table", lambda _: make(), done, partial(show_refusal, window))


def export_table(parent: QWidget, table: Table) -> None:
    """Asks where, and saves the table as it is on the screen."""
    from core.files.export.csv_for_people import table_file
    from core.files.export.spreadsheet_form import spreadsheet_form

    marked = _marked(parent, table)
    _export(parent, table, lambda style: table_file(spreadsheet_form(marked), style))


def export_data(parent: QWidget, table: Table) -> None:
    """Asks where, and saves the bare columns, which Import can read back."""
    from core.files.export.csv_for_people import csv_bytes

    keys = [column.key for column in table.columns]
    _export(parent, table, partial(csv_bytes, [keys, *([row.get(key) for key in keys] for row in table.rows)]))


def _export(parent: QWidget, table: Table, make: Callable[[CsvStyle], bytes]) -> None:
    window = parent.window()

    def save(path: Path, style: CsvStyle) -> None:
        if len(table.rows) <= _AT_ONCE:
            save_bytes(window, path, make(style))
        else:
            save_in_background(window, "Exporting the table", path, lambda _: make(style))

    ask_for_csv_file(window, table.title, save)
