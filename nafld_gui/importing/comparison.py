"""The main results before and after an update from a newer file."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from core.model.study import Study
from core.results.presentation.tables import Table
from core.results.update import before_and_after
from nafld_gui.controls.basics import column
from nafld_gui.controls.widgets import plain_label
from nafld_gui.dialogs.files import show_refusal
from nafld_gui.jobs.tasks import run_task
from nafld_gui.tables import TableView

if TYPE_CHECKING:
    from core.results.analysis import Analysis


class Comparison(QDialog):
    def __init__(self, table: Table, undo: Callable[[], object], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("The study has been updated")
        self.view = TableView(framed=False)
        self.view.set_table(table, None)
        notes = plain_label(" ".join(table.notes), "muted", wrap=True)
        buttons = QDialogButtonBox()
        buttons.addButton("Keep the update", QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        self.undo = buttons.addButton("Undo it", QDialogButtonBox.ButtonRole.ActionRole)
        self.undo.setAutoDefault(False)
        self.undo.clicked.connect(lambda: undo())
        self.undo.clicked.connect(self.reject)
        buttons.accepted.connect(self.accept)
        self.setLayout(layout := column(plain_label(table.title, "title"), (self.view, 1), notes, buttons))
        layout.setContentsMargins(16, 14, 16, 14)
        line = self.fontMetrics().height()
        lines = min(2 * len(table.rows) + 10, 30)
        self.resize(min(62 * line, parent.width()), min(lines * line, parent.height()))
        self.finished.connect(self.deleteLater)


def compare(earlier: Study, undo: Callable[[], object], window: QWidget, analysis: "Analysis") -> None:
    """Analyses the earlier study, and then shows its results beside those of the updated one."""
    run_task(
        window,
        "Comparing with the earlier results",
        lambda progress: before_and_after(earlier, analysis, progress),
        lambda table: Comparison(table, undo, window).open(),
        lambda refusal: show_refusal(window, refusal),
    )
