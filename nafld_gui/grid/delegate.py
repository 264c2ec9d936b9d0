"""How a grid's cell is painted, and typed in."""

from PySide6.QtCore import QEvent, QObject, QRect, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter
from PySide6.QtWidgets import QLineEdit, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from core.results.presentation.colours import blend
from nafld_gui.appearance import theme
from nafld_gui.grid.entries import EntryModel, Index

_Key = Qt.Key
MOVING_KEYS = (_Key.Key_Tab, _Key.Key_Backtab, _Key.Key_Return, _Key.Key_Enter, _Key.Key_Up, _Key.Key_Down)
SIDEWAYS_KEYS = (_Key.Key_Left, _Key.Key_Right)
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class CellDelegate(QStyledItemDelegate):
    """As in a spreadsheet, Left and Right leave a cell that is being overtyped, but move the caret after F2."""

    left = Signal(object)  # the QKeyEvent that ends the typing

    def __init__(self, cells: EntryModel, grid: QWidget) -> None:
        super().__init__(grid)
        self._cells, self._grid = cells, grid
        self.overtyping = False

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor = QLineEdit(parent)
        editor.setAlignment(_LEFT if self._cells.entry(index).prose else _RIGHT)
        editor.setAccessibleName(index.data(Qt.ItemDataRole.AccessibleDescriptionRole))
        return editor

    def updateEditorGeometry(self, editor: QWidget, option: QStyleOptionViewItem, index: Index) -> None:
        box = QRect(option.rect)  # a narrow cell's editor reaches over its neighbour
        box.setWidth(max(box.width(), 3 * self._grid.fontMetrics().height()))
        box.moveLeft(max(0, option.rect.right() + 1 - box.width()))
        editor.setGeometry(box)

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent):
            if event.key() == _Key.Key_F2:
                self.overtyping = not self.overtyping
                return True
            if event.key() in MOVING_KEYS or (self.overtyping and event.key() in SIDEWAYS_KEYS):
                self.left.emit(event)
                return True
        return super().eventFilter(editor, event)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        look, entry = theme.current(), self._cells.entry(index)
        painter.save()
        self._paint_ground(painter, option, index)
        ink = look.text if entry.editable and entry.text else look.muted
        metrics = self._grid.fontMetrics()
        margin = metrics.height() // 2
        box: QRect = option.rect.adjusted(margin if entry.prose else 2, 0, -margin, 0)
        text = metrics.elidedText(entry.text or entry.blank, Qt.TextElideMode.ElideRight, box.width())
        painter.setFont(self._grid.font())
        painter.setPen(QColor(look.error if entry.fault else ink))
        painter.drawText(box, _LEFT if entry.prose else _RIGHT, text)
        painter.restore()

    def _paint_ground(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        """A cell that takes typing is ruled, and the current cell has a thick border."""
        look, entry, rect = theme.current(), self._cells.entry(index), option.rect
        focused = bool(option.state & QStyle.StateFlag.State_HasFocus)
        ground = look.window if entry.unlikely else look.card
        if entry.fault:
            ground = look.error_fill
        if option.state & QStyle.StateFlag.State_Selected and not focused:
            ground = blend(ground, look.accent, 0.16)
        if focused:
            painter.fillRect(rect, QColor(look.error if entry.fault else look.accent))
            rect = rect.adjusted(2, 2, -2, -2)
        elif entry.editable:
            painter.fillRect(rect, QColor(look.border))
            # Each cell draws its right and lower rules, and the other two only where no neighbour has.
            left = index.sibling(index.row(), index.column() - 1)
            above = index.sibling(index.row() - 1, index.column())
            rect = rect.adjusted(int(not self._is_ruled(left)), int(not self._is_ruled(above)), -1, -1)
        painter.fillRect(rect, QColor(ground))

    def _is_ruled(self, index: Index) -> bool:
        return index.isValid() and self._cells.entry(index).editable
