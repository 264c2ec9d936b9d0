"""A tick box for each direct move: from the state of its row to the state of its column."""

from collections.abc import Collection

from PySide6.QtCore import QAbstractTableModel, QEvent, QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QHeaderView, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from core.model.editing.states import arrow_fault
from core.model.states import Arrow, Model, arrow_text
from core.results.presentation.colours import state_colours
from nafld_gui.appearance import theme
from nafld_gui.controls.widgets import plain_tooltip

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_PADDING = 6


class _Arrows(QAbstractTableModel):
    def __init__(self, model: Model, parent: QTableView) -> None:
        super().__init__(parent)
        self.shown = model
        self.impossible: Collection[Arrow] = ()

    def arrow(self, index: Index) -> Arrow:
        return self.shown.names[index.row()], self.shown.names[index.column()]

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.shown.states)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return self.rowCount(parent)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> object:
        if not 0 <= section < len(self.shown.states):
            return None
        words = f"{'To' if orientation is Qt.Orientation.Horizontal else 'From'} {self.shown.names[section]}"
        return plain_tooltip(words) if role == _Role.ToolTipRole else words if role == _Role.DisplayRole else None

    def data(self, index: Index, role: int = _Role.DisplayRole) -> object:
        arrow = self.arrow(index)
        fault = arrow_fault(self.shown, arrow)
        if role == _Role.CheckStateRole and not fault:
            return Qt.CheckState.Checked if arrow in self.shown.arrows else Qt.CheckState.Unchecked
        words = fault or arrow_text(arrow)
        if arrow in self.impossible:
            words += "\nThe tables include this transition, but no arrows allow it."
        if role == _Role.ToolTipRole:
            return plain_tooltip(words)
        return words if role == _Role.AccessibleTextRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return Qt.ItemFlag.ItemIsEnabled


class _Tick(QStyledItemDelegate):
    def __init__(self, view: QTableView, arrows: _Arrows) -> None:
        super().__init__(view)
        self._view, self._arrows = view, arrows

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        look, view, cell = theme.current(), self._view, option.rect
        state = self._arrows.data(index, _Role.CheckStateRole)
        if self._arrows.arrow(index) in self._arrows.impossible:
            painter.fillRect(cell, QColor(look.error_fill))
        elif state is None:
            painter.fillRect(cell, QColor(look.window))
        if state is not None:
            box = QStyleOptionViewItem(option)
            side = view.fontMetrics().height()
            box.rect = QStyle.alignedRect(option.direction, Qt.AlignmentFlag.AlignCenter, QSize(side, side), cell)
            ticked = QStyle.StateFlag.State_On if state is Qt.CheckState.Checked else QStyle.StateFlag.State_Off
            box.state = QStyle.StateFlag.State_Enabled | ticked
            view.style().drawPrimitive(QStyle.PrimitiveElement.PE_IndicatorItemViewItemCheck, box, painter, view)
        if view.hasFocus() and view.currentIndex() == index:
            painter.setPen(QPen(QColor(look.accent), 2))
            painter.drawRect(cell.adjusted(1, 1, -1, -1))


class _MatrixHeader(QHeaderView):
    """Names in their states' colours. A column that is too narrow for its name shows its number."""

    def __init__(self, arrows: _Arrows, columns: "_MatrixHeader | None" = None) -> None:
        """That of the rows is given that of the columns."""
        super().__init__(Qt.Orientation.Vertical if columns else Qt.Orientation.Horizontal)
        self._arrows, self._columns, self._across = arrows, columns, columns is None
        if columns:
            columns.sectionResized.connect(self._repaint)

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        widest = max(metrics.horizontalAdvance(f"30  {name}") for name in self._arrows.shown.names)
        return QSize(min(widest, 12 * metrics.height()) + 2 * _PADDING + 2, 2 * metrics.height() + _PADDING)

    def _repaint(self) -> None:
        self.viewport().update()

    def _fits(self, name: str) -> bool:
        metrics = self.fontMetrics()
        room = QRect(0, 0, self.sectionSize(self.count() - 1) - _PADDING, 2 * metrics.lineSpacing() + 2)
        box = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, name)
        return box.width() <= room.width() and box.height() <= room.height()

    def column_caption(self, section: int) -> str:
        names = self._arrows.shown.names
        # Beside a state that is called 2, another state's number could be taken for it.
        judged = names if any(name.isdigit() for name in names) else names[section : section + 1]
        return names[section] if all(map(self._fits, judged)) else str(section + 1)

    def row_caption(self, section: int) -> str:
        """The number is there only as the key to a column that shows it."""
        name, key = self._arrows.shown.names[section], (self._columns or self).column_caption(section)
        return name if key == name else f"{key}  {name}"

    def paintSection(self, painter: QPainter, rect: QRect, section: int) -> None:
        look, model = theme.current(), self._arrows.shown
        name = model.names[section]
        painter.fillRect(rect, QColor(look.card))
        painter.fillRect(rect.adjusted(0, 0, -1, -1), QColor(look.tint(state_colours(model)[name])))
        painter.setFont(self.font())
        painter.setPen(QColor(look.text))
        if self._across:
            text = self.column_caption(section)
            painter.drawText(rect, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)
        else:
            room = rect.adjusted(_PADDING, 0, -_PADDING, 0)
            text = self.fontMetrics().elidedText(self.row_caption(section), Qt.TextElideMode.ElideMiddle, room.width())
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, text)


class ArrowMatrix(QTableView):
    toggled = Signal(object)  # Arrow

    def __init__(self, model: Model) -> None:
        super().__init__()
        self._arrows = _Arrows(model, self)
        columns = _MatrixHeader(self._arrows)
        self.row_header = _MatrixHeader(self._arrows, columns)
        self.setHorizontalHeader(columns)
        self.setVerticalHeader(self.row_header)
        self.setModel(self._arrows)
        self.setItemDelegate(_Tick(self, self._arrows))
        self.setAccessibleName("Arrows, from the state of each row to the state of each column")
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self._fit_font()

    def show_model(self, model: Model, impossible: Collection[Arrow]) -> None:
        arrows = self._arrows
        arrows.impossible = frozenset(impossible)
        if model.names == arrows.shown.names:  # the keyboard's place and the scrolling stay
            arrows.shown = model
            last = len(model.states) - 1
            arrows.dataChanged.emit(arrows.index(0, 0), arrows.index(last, last))
            for header in (self.horizontalHeader(), self.verticalHeader()):
                header.viewport().update()
        else:
            arrows.beginResetModel()
            arrows.shown = model
            arrows.endResetModel()
            self.updateGeometries()
            self.updateGeometry()

    def sizeHint(self) -> QSize:
        rows = self.verticalHeader().defaultSectionSize() * self._arrows.rowCount()
        return QSize(super().sizeHint().width(), self.horizontalHeader().sizeHint().height() + rows + 2)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._fit_font()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        super().mousePressEvent(event)
        if event.button() is Qt.MouseButton.LeftButton:
            self._toggle(index)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._toggle(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def _fit_font(self) -> None:
        side = round(1.8 * self.fontMetrics().height())
        self.horizontalHeader().setMinimumSectionSize(side)
        self.verticalHeader().setDefaultSectionSize(side)

    def _toggle(self, index: QModelIndex) -> None:
        if index.isValid() and not arrow_fault(self._arrows.shown, self._arrows.arrow(index)):
            self.toggled.emit(self._arrows.arrow(index))
