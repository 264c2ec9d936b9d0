"""Exports of a whole analysis: every table, the report and the slides. Their writers are loaded on first use."""

import sys
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSizeF
from PySide6.QtWidgets import QApplication, QWidget

from core.files.atomic import write_atomically
from core.model.basics import Progress, no_progress
from core.model.findings import Refusal
from nafld_gui.appearance.style import apply_style
from nafld_gui.dialogs.csv_choice import csv_style
from nafld_gui.dialogs.files import ask_for_file, ask_for_folder, in_background, save_in_background

if TYPE_CHECKING:
    from core.results.analysis import Analysis

_REPORTS = {".docx": "Word document", ".pdf": "PDF", ".html": "Web page"}


def report_bytes(
    analysis: "Analysis", suffix: str, extras: Collection[str] = (), progress: Progress = no_progress
) -> bytes:
    """Safe on any thread, once there is an application to supply the fonts."""
    from core.files.report.outline import outline
    from nafld_gui.figures.printing import Print

    if suffix.lower() == ".pptx":
        return _slide_bytes(analysis, progress)
    report = outline(analysis, extras)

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
    raise Refusal.of("bad_file_name", "The name of a report must end in .docx, .pdf, .html or .pptx.", "file")


def _slide_bytes(analysis: "Analysis", progress: Progress) -> bytes:
    from core.files.report.powerpoint import powerpoint_file
    from nafld_gui.figures.printing import Print

    return powerpoint_file(analysis, lambda chart, *inches: Print(chart, on_slide=QSizeF(*inches)).png(), progress)


def save_slides(window: QWidget, analysis: "Analysis") -> None:
    def save(path: Path) -> None:
        save_in_background(window, "Writing the slides", path, partial(_slide_bytes, analysis))

    ask_for_file(window, "Save slides", analysis.study.title, {".pptx": "PowerPoint"}, save)


def write_report(analysis: "Analysis", path: Path, full: bool = False) -> None:
    """The suffix chooses the kind of file. It needs no window and no screen."""
    from core.files.report.outline import extras_on_offer

    if QApplication.instance() is None:
        # Windows needs no screen for its own platform, which alone finds its fonts for other scripts.
        platform = "windows" if sys.platform == "win32" else "offscreen"
        apply_style(QApplication(["nafld", "-platform", platform]), dark=False)
    write_atomically(path, report_bytes(analysis, path.suffix, extras_on_offer(analysis) if full else ()))


def export_all_tables(window: QWidget, analysis: "Analysis") -> None:
    """Asks which form the tables should take, and then where they should go."""
    from core.files.export.csv_for_people import write_folder
    from core.files.export.result_files import write_tables
    from core.files.export.workbook import workbook_bytes
    from nafld_gui.export.dialogs import TableForm, TablesDialog

    title = analysis.study.title

    def save_workbook(path: Path) -> None:
        save_in_background(window, "Exporting the workbook", path, partial(workbook_bytes, analysis))

    def export(form: TableForm) -> None:
        if form is TableForm.WORKBOOK:
            ask_for_file(window, "Export all tables", f"{title} tables", {".xlsx": "Excel workbook"}, save_workbook)
        elif form is TableForm.FOLDER:
            _export_folder(window, f"{title} tables", partial(write_folder, analysis, csv_style()))
        else:
            _export_folder(window, f"{title} result files", lambda folder, _: len(write_tables(analysis, folder)))

    TablesDialog(window, export).open()


def _export_folder(window: QWidget, name: str, write: Callable[[Path, Progress], int]) -> None:
    """`write` fills the new folder, and says how many tables it wrote."""
    from core.files.export.csv_for_people import in_new_folder

    def work(parent: Path, progress: Progress) -> str:
        folder, count = in_new_folder(parent, name, lambda folder: write(folder, progress))
        return f"Saved {count} tables in {folder}"

    def export(parent: Path) -> None:
        in_background(window, "Exporting the tables", partial(work, parent))

    ask_for_folder(window, "Choose where to make the new folder of tables", export)


def save_report(window: QWidget, analysis: "Analysis") -> None:
    """Asks what to add to the short report, and then where it should go."""
    from core.files.report.outline import extras_on_offer
    from nafld_gui.export.dialogs import ReportDialog

    def save(extras: list[str], path: Path) -> None:
        save_in_background(window, "Writing the report", path, partial(report_bytes, analysis, path.suffix, extras))

    def ask_where(extras: list[str]) -> None:
        ask_for_file(window, "Save report", analysis.study.title, _REPORTS, partial(save, extras))

    ReportDialog(window, extras_on_offer(analysis), ask_where).open()
