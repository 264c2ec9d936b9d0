"""A result table under its title and over its notes, with Copy and Export CSV."""

from pathlib import Path

from PySide6.QtCore import QMimeData, Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from core.files.table_text import pasteable_html, tabbed, table_csv
from core.model.states import Model
from core.results.colours import state_colours
from core.results.display import grid
from core.results.tables import Table
from nafld_gui.sharing import announce, ask_for_file, copy_action, european, save_bytes, small_button
from nafld_gui.tables.sheet import Sheet
from nafld_gui.widgets import plain_caption, plain_label


def copy_table(table: Table) -> None:
    shown, data = grid(table), QMimeData()
    data.setHtml(pasteable_html(shown))
    data.setText(tabbed(shown, european=european()))
    QGuiApplication.clipboard().setMimeData(data)


def export_table(parent: QWidget, table: Table) -> None:
    window = parent.window()

    def save(path: Path) -> None:
        save_bytes(window, path, table_csv(table, european=european()))

    ask_for_file(window, "Export table", table.name, {".csv": "CSV table"}, save)


class TableView(QWidget):
    """Without `framed` it is the bare table, which fills its place; Copy and Export are then in its context menu."""

    row_clicked = Signal(int)

    def __init__(self, parent: QWidget | None = None, *, framed: bool = True) -> None:
        super().__init__(parent)
        self.table: Table | None = None
        self._model: Model | None = None
        self._framed, self._stale = framed, False
        self.sheet = Sheet(self, fill=not framed)
        self.sheet.row_clicked.connect(self.row_clicked)
        self.sheet.copy_asked.connect(self._copy)
        copy, export = copy_action(self, "Copy table"), QAction("Export CSV…", self)
        copy.triggered.connect(self._copy)
        export.triggered.connect(self._export)
        self.addActions([copy, export])
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

        self._title = plain_label(role="heading", wrap=True)
        self._notes = plain_label(role="muted", wrap=True)
        self.fold_button = QPushButton()
        self.fold_button.setFlat(True)
        self.fold_button.setAutoDefault(False)
        self.fold_button.setStyleSheet("QPushButton { text-align: left; padding-left: 0; }")
        self.fold_button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.fold_button.setCursor(Qt.CursorShape.PointingHandCursor)
        self.fold_button.clicked.connect(self._toggle)
        self._open = False
        self.copy_button, self.export_button = small_button("Copy"), small_button("Export CSV")
        self.copy_button.setToolTip("Copy the table, to paste into Word or Excel")
        self.copy_button.clicked.connect(self._copy)
        self.export_button.setToolTip("Save every column, unrounded, as a CSV file")
        self.export_button.clicked.connect(self._export)
        top = QWidget(self)
        row = QHBoxLayout(top)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(6)
        for part, stretch in ((self._title, 1), (self.fold_button, 1), (self.copy_button, 0), (self.export_button, 0)):
            row.addWidget(part, stretch)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        for widget in (top, self.sheet, self._notes):
            column.addWidget(widget)
        top.setVisible(framed)
        self.fold_button.hide()
        self._notes.hide()
        self.setTabOrder(self.export_button, self.sheet)
        if framed:
            column.addStretch()
            self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)

    def set_table(self, table: Table, model: Model | None = None) -> None:
        """With the model, states are shown in their colours."""
        self.table, self._model, self._stale = table, model, True
        self._title.setText(table.title)
        self.copy_button.setAccessibleName(f"Copy the table {table.title}")
        self.export_button.setAccessibleName(f"Export the table {table.title} as CSV")
        self._refresh()

    def _refresh(self) -> None:
        if (table := self.table) is None:
            return
        foldable = table.detail and self._framed
        shown = self._open or not foldable
        self._title.setVisible(not foldable)
        self.fold_button.setVisible(foldable)
        self.fold_button.setText(f"{'▼' if shown else '▶'}  {plain_caption(table.title)}")
        self.fold_button.setAccessibleName(f"{'Hide' if shown else 'Show'} the table {table.title}")
        if shown and self._stale:
            self._stale = False
            cells = grid(table)
            self.sheet.set_grid(cells, state_colours(self._model) if self._model else {})
            self._notes.setText("\n".join(cells.notes))
        for part in (self.sheet, self.copy_button, self.export_button):
            part.setVisible(shown)
        self._notes.setVisible(shown and self._framed and bool(self._notes.text()))

    def _toggle(self) -> None:
        self._open = not self._open
        self._refresh()

    def _copy(self) -> None:
        if self.table is not None:
            copy_table(self.table)
            announce(self, f"Copied the table “{self.table.title}”")

    def _export(self) -> None:
        if self.table is not None:
            export_table(self, self.table)
