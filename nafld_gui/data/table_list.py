"""More tables than are worth scrolling through: a list of them, over the one that is chosen."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QObject, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QScrollArea, QTableView, QVBoxLayout, QWidget

from core.model.findings import Place
from core.model.study import Study
from nafld_gui.appearance import theme
from nafld_gui.controls.widgets import plain_label
from nafld_gui.data.as_table import gap_text
from nafld_gui.data.table_block import TableBlock, pairs_text, table_faults
from nafld_gui.data.table_edits import counts_of
from nafld_gui.document import Document
from nafld_gui.grid.entries import ROOT, Index

_Role = Qt.ItemDataRole


class _TableListModel(QAbstractTableModel):
    def __init__(self, study: Study, parent: QObject) -> None:
        super().__init__(parent)
        self._model, self._data = study.specification.observed_model, counts_of(study)

    def show_study(self, study: Study) -> None:
        data = counts_of(study)
        reshaped = (len(data.tables), data.group_columns) != (len(self._data.tables), self._data.group_columns)
        if reshaped:
            self.beginResetModel()
        self._model, self._data = study.specification.observed_model, data
        if reshaped:
            self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._data.tables)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else 3 + len(self._data.group_columns)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        table = self._data.tables[index.row()]
        if role == _Role.DisplayRole:
            groups = (table.group.get(name, "") for name in self._data.group_columns)
            return (f"{index.row() + 1:,}", gap_text(table), *groups, pairs_text(table))[index.column()]
        if role == _Role.BackgroundRole and table_faults(self._model, table):
            return QColor(theme.current().error_fill)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return ("Table", "Gap", *self._data.group_columns, "Visits")[section]
        return None


class TableList(QWidget):
    import_wanted = Signal(str)

    def __init__(self, document: Document, footer: QWidget) -> None:
        super().__init__()
        self._document = document
        self._tables = _TableListModel(document.study, self)
        self._count = plain_label("", "muted", wrap=True)
        self.view = view = QTableView()
        view.setAccessibleName("List of count tables")
        view.setModel(self._tables)
        view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        view.setTabKeyNavigation(False)
        view.setShowGrid(False)
        view.verticalHeader().hide()
        view.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        view.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        view.selectionModel().currentRowChanged.connect(self._choose)
        self.block = TableBlock(document, 0)
        self.block.import_wanted.connect(self.import_wanted)
        self.block.duplicated.connect(view.selectRow)
        page = QWidget()
        below = QVBoxLayout(page)
        below.setContentsMargins(0, 6, 0, 0)
        below.addWidget(self.block)
        below.addStretch()
        chosen = QScrollArea()
        chosen.setWidgetResizable(True)
        chosen.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        chosen.setWidget(page)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 8, 0)
        for part, stretch in ((self._count, 0), (view, 1), (chosen, 1), (footer, 0)):
            column.addWidget(part, stretch)

    def refresh(self) -> None:
        tables = len(counts_of(self._document.study).tables)
        self.block.position = min(self.block.position, tables - 1)
        self._tables.show_study(self._document.study)
        self._count.setText(f"{tables:,} tables. Choose one to see its counts.")
        self.view.selectRow(self.block.position)
        self.view.viewport().update()
        self.block.refresh()

    def reveal(self, place: Place) -> None:
        self.view.selectRow(place.table or 0)
        self.block.reveal(place)

    def _choose(self, index: Index) -> None:
        if index.isValid():
            self.block.position = index.row()
            self.block.refresh()
