"""A result table under its title and over its notes, with Copy and Export CSV."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from core.files.export.table_text import grid_to_typeset, one_line
from core.model.states import Model
from core.model.study import Pin
from core.results.presentation.colours import state_colours
from core.results.presentation.display import Grid, grid, notes_in_tab
from core.results.presentation.tables import Table
from nafld_gui.controls.tool_buttons import copy_action, small_button
from nafld_gui.controls.widgets import plain_caption, plain_label
from nafld_gui.dialogs.files import announce
from nafld_gui.tables.exporting import copy_table, export_table
from nafld_gui.tables.pager import Pager
from nafld_gui.tables.sheet import ResultSheet

_SELECTS = ResultSheet.SelectionBehavior


class TableView(QWidget):
    """Without `framed` it is the bare table, which fills its place; Copy and Export are then in its context menu."""

    row_clicked = Signal(int)

    def __init__(self, parent: QWidget | None = None, *, framed: bool = True) -> None:
        super().__init__(parent)
        self.table: Table | None = None
        self._model: Model | None = None
        self._arranged: Grid | None = None
        self._framed, self._stale = framed, False
        self.sheet = ResultSheet(self, fill=not framed)
        self.sheet.row_clicked.connect(self._report_row)
        self.pager, self._first_row = Pager(self), 0
        self.pager.turned.connect(self._turn)
        self.pager.hide()
        self.sheet.copy_asked.connect(self._copy)
        copy, export = copy_action(self, "Copy table"), QAction("Export CSV…", self)
        copy.triggered.connect(self._copy)
        export.triggered.connect(self._export)
        self.pin_action = QAction("Pin to the Summary", self)
        self.pin_action.triggered.connect(self._pin)
        self._on_pin: Callable[[Pin], object] | None = None
        self._page: Table | None = None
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
        self.export_button.setToolTip("Save the table as a CSV file, with each number in a cell of its own")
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
        for widget in (top, self.sheet, self.pager, self._notes):
            column.addWidget(widget)
        top.setVisible(framed)
        self.fold_button.hide()
        self._notes.hide()
        self.setTabOrder(self.export_button, self.sheet)
        if framed:
            column.addStretch()
            self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)

    def set_table(self, table: Table, model: Model | None = None, arranged: Grid | None = None) -> None:
        """With the model, states are shown in their colours.

        `arranged` stands in for the table on screen only. Each of its cells has the table's row as its source.
        """
        self.table, self._model, self._arranged, self._stale = table, model, arranged, True
        self.sheet.setSelectionBehavior(_SELECTS.SelectItems if arranged else _SELECTS.SelectRows)
        self._title.setText(table.title)
        self.copy_button.setAccessibleName(f"Copy the table {table.title}")
        self.export_button.setAccessibleName(f"Export the table {table.title} as CSV")
        self._refresh()

    def offer_pins(self, on_pin: Callable[[Pin], object] | None) -> None:
        """Lets the context menu pin the current cell's estimate."""
        self._on_pin = on_pin
        estimates = self.table is not None and any(column.key == "estimate" for column in self.table.columns)
        self.removeAction(self.pin_action)
        if estimates and on_pin:
            self.addAction(self.pin_action)

    def _pin(self) -> None:
        from core.results.summary.pins import pin_for

        index, page = self.sheet.currentIndex(), self._page
        if page is None or self._on_pin is None:
            return
        row: int | None = index.row() if index.isValid() else None
        if row is not None and (page.pivot or self._arranged):
            row = (self._arranged or grid(page)).rows[row][index.column()].source
        if row is not None and (pin := pin_for(page, page.rows[row])):
            self._on_pin(pin)
            announce(self.window(), "Pinned to the Summary")
        else:
            announce(self.window(), "Click the number to pin, and then choose Pin to the Summary")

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
            page = self.pager.page_of(table)
            self._page = page.table
            cells, self._first_row = self._arranged or grid_to_typeset(page.table), page.first
            self.sheet.set_grid(cells, state_colours(self._model) if self._model else {})
            self._notes.setText(one_line(notes_in_tab(page.table)))
        for part in (self.sheet, self.copy_button, self.export_button):
            part.setVisible(shown)
        self.pager.setVisible(shown and self.pager.needed)
        self._notes.setVisible(shown and self._framed and bool(self._notes.text()))

    def _turn(self) -> None:
        self._stale = True
        self._refresh()
        self.sheet.scrollToTop()

    def _report_row(self, row: int) -> None:
        if self._arranged is None:
            self.row_clicked.emit(self._first_row + row)
        elif (source := self._arranged.rows[row][self.sheet.currentIndex().column()].source) is not None:
            self.row_clicked.emit(source)

    def _toggle(self) -> None:
        self._open = not self._open
        self._refresh()

    def _copy(self) -> None:
        if self.table is not None:
            copy_table(self, self.table)

    def _export(self) -> None:
        if self.table is not None:
            export_table(self, self.table)
