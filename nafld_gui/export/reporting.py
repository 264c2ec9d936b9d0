"""Exports of a whole analysis: every table, the workbook and the report. Their writers are loaded on first use."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QApplication, QWidget

from core.files.atomic import write_atomically
from core.model.basics import Progress, no_progress
from core.model.findings import Refusal
from nafld_gui.appearance.style import apply_style
from nafld_gui.dialogs.files import (
    ask_for_file,
    ask_for_folder,
    ask_to_replace,
    european,
    in_background,
    save_in_background,
    spares_inputs,
)

if TYPE_CHECKING:
    from core.results.analysis import Analysis

_REPORTS = {".docx": "Word document", ".pdf": "PDF", ".html": "Web page"}


def report_bytes(analysis: "Analysis", suffix: str, progress: Progress = no_progress) -> bytes:
    """Safe on any thread, once there is an application to supply the fonts."""
    from core.files.report.outline import outline
    from nafld_gui.figures.printing import Print

    report = outline(analysis)

    def figures(save: Callable[[Print], bytes]) -> dict[str, bytes]:
        files = {}
        for number, chart in enumerate(charts := report.charts):
            progress("Drawing the figures", number / len(charts))
            files[chart.name] = save(Print(chart, titled=False))
        return files

    match suffix.lower():
        case ".docx":
            from core.files.report.word import word_file

            return word_file(report, figures(Print.png), progress)
        case ".html":
            from core.files.report.web import web_page

            return web_page(report, figures(Print.svg))
        case ".pdf":
            from core.results.presentation.colours import state_colours
            from nafld_gui.export.report_pages import pdf_report

            return pdf_report(report, state_colours(analysis.model), progress)
    raise Refusal.of("bad_file_name", "The name of a report must end in .docx, .pdf or .html.", "file")


def write_report(analysis: "Analysis", path: Path) -> None:
    """The suffix chooses the kind of file. It needs no window and no screen."""
    if QApplication.instance() is None:
        # Windows needs no screen for its own platform, which alone finds its fonts for other scripts.
        platform = "windows" if sys.platform == "win32" else "offscreen"
        apply_style(QApplication(["nafld", "-platform", platform]), dark=False)
    write_atomically(path, report_bytes(analysis, path.suffix))


def export_all_tables(window: QWidget, analysis: "Analysis") -> None:
    from core.files.export.result_files import earlier_export, write_tables

    def export(folder: Path) -> None:
        write = partial(write_tables, analysis, folder, european=european())
        in_background(window, "Exporting the tables", lambda _: f"Saved {len(write())} tables in {folder}")

    def check(folder: Path) -> None:
        at_stake = list(earlier_export(folder))
        if not spares_inputs(window, at_stake):
            return
        if names := [path.name for path in at_stake]:
            files = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
            ask_to_replace(window, f"“{folder.name}” already holds {files}.", partial(export, folder))
        else:
            export(folder)

    ask_for_folder(window, "Export all tables to a folder", check)


def export_workbook(window: QWidget, analysis: "Analysis") -> None:
    from core.files.export.workbook import workbook_bytes

    def export(path: Path) -> None:
        save_in_background(window, "Exporting the workbook", path, partial(workbook_bytes, analysis))

    stem = f"{analysis.study.title} results"
    ask_for_file(window, "Export as one workbook", stem, {".xlsx": "Excel workbook"}, export)


def save_report(window: QWidget, analysis: "Analysis") -> None:
    def save(path: Path) -> None:
        save_in_background(window, "Writing the report", path, partial(report_bytes, analysis, path.suffix))

    ask_for_file(window, "Save report", analysis.study.title, _REPORTS, save)
