"""The window that sets every result printed in the paper beside ours."""

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QWidget

from core.model.basics import Progress
from core.results.analyser import Analyser
from core.results.paper.comparison import INTRODUCTION, comparison_table, studies_to_compare
from core.results.presentation.tables import Table
from nafld_gui.controls.basics import row, say
from nafld_gui.controls.tool_buttons import small_button
from nafld_gui.controls.widgets import plain_label
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner
from nafld_gui.rates.details import Detail
from nafld_gui.tables import TableView


def compare_with_paper(progress: Progress) -> Table:
    """It has analysers of its own, so that what is remembered of the open study stays."""
    published, maximum = (Analyser().analyse(study, progress) for study in studies_to_compare())
    return comparison_table(published, maximum)


class PaperComparison(Detail):
    def __init__(self, parent: QWidget, document: Document, runner: Runner) -> None:
        view, message = TableView(framed=False), plain_label("Working out both sets of results…", "muted")
        copy, export = small_button("Copy"), small_button("Export CSV")
        copy.clicked.connect(view.copy_button.click)
        export.clicked.connect(view.export_button.click)
        parts = (row(message, None, copy, export), (view, 1))
        super().__init__(parent, document, runner, "The paper's results beside ours", INTRODUCTION, *parts)
        self.view, self._message = view, message

    def sizeHint(self) -> QSize:
        return QSize(72, 40) * self.fontMetrics().height()

    def _refresh(self) -> None:
        """The table is about the paper's own data, so no edit changes it."""
        if self.view.table is None:
            self._runner.ask(lambda _analyser, _study, progress: compare_with_paper(progress), self._show)

    def _show(self, table: Table) -> None:
        self.view.set_table(table)
        say(self._message, "")
