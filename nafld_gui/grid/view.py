"""A grid with a spreadsheet's keys and clipboard."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QItemSelectionModel, QRect, QSize, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QFocusEvent, QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QFrame, QHeaderView, QLineEdit, QMenu, QTableView

from nafld_gui.grid.clipboard import block_text, read_block
from nafld_gui.grid.delegate import MOVING_KEYS, SIDEWAYS_KEYS, CellDelegate
from nafld_gui.grid.entries import Entry, EntryModel, Typed
from nafld_gui.grid.sizing import share_width

_Key, _Standard = Qt.Key, QKeySequence.StandardKey
_ENTER, _TABS = (_Key.Key_Return, _Key.Key_Enter), (_Key.Key_Tab, _Key.Key_Backtab)
_LONGEST_PASTE = 100_000  # characters: far more than any grid holds
NOTHING_TO_PASTE = "There is nothing to paste. Copy some cells from a spreadsheet first."


class EditableGrid(QTableView):
    """It keeps nothing: `typed` carries each edit, paste or deletion, and `show_entries` shows the outcome."""

    typed = Signal(object)  # Typed
    paste_refused = Signal(str)  # the reason
    stepped_out = Signal(int, int)  # by the top (-1) or the bottom (1), in this column

    def __init__(self, name: str, digits: int = 9) -> None:
        """`name` is what a screen reader says. Each column has room for at least `digits` digits."""
        super().__init__()
        self.takes_whole: Callable[[str], bool] = lambda text: False  # whether its owner has dealt with a paste
        self.last_edit = "typing"  # or "paste", "cut" or "delete", for the name of an undo step
        self._digits, self._natural_width = digits, 0
        self._tabbed_from: int | None = None  # the column to which Enter returns after a run of Tabs
        self.cells = EntryModel(self)
        self.cells.typed.connect(self._type)
        self._delegate = CellDelegate(self.cells, self)
        self._delegate.left.connect(self._finish_typing)
        self.setObjectName("grid")
        self.setModel(self.cells)
        self.setItemDelegate(self._delegate)
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.setSelectionMode(self.SelectionMode.ContiguousSelection)
        self.setEditTriggers(self.EditTrigger.DoubleClicked | self.EditTrigger.AnyKeyPressed)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setMinimumSectionSize(1)
        self.pressed.connect(self._forget_tabs)
        self.doubleClicked.connect(self._amend)

    def show_entries(self, rows: Sequence[str], columns: Sequence[str], entries: Sequence[Sequence[Entry]]) -> None:
        """`rows` and `columns` are the headings. Typing that is under way is left alone."""
        cells, current = self.cells, self.currentIndex()
        if (tuple(rows), tuple(columns), entries) == (cells.rows, cells.columns, cells.entries):
            return
        row, column = current.row(), current.column()
        cells.show(rows, columns, entries)
        if self.hasFocus() and not self.currentIndex().isValid():
            self.go_to(row, column)
        self.fit()
        self.updateGeometry()
        self.viewport().update()

    def go_to(self, row: int, column: int) -> None:
        """Selects the nearest cell, and takes the focus."""
        index = self.cells.index(max(0, min(row, self._height - 1)), max(0, min(column, self._width - 1)))
        self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self.setFocus()

    def current_rect(self) -> QRect:
        return self.visualRect(self.currentIndex()).translated(self.viewport().pos())

    def fit(self) -> None:
        """Sizes the rows and columns to what they hold, and to the grid's width."""
        self._natural_width = share_width(self, self.cells, self._digits)

    # The clipboard

    def copy(self) -> None:
        rows, columns = self._selected()
        block = [[self.cells.entries[row][column].text for column in columns] for row in rows]
        QGuiApplication.clipboard().setText(block_text(block))

    def cut(self) -> None:
        self.copy()
        self.fill("", "cut")

    def delete(self) -> None:
        self.fill("", "delete")

    def fill(self, text: str, edit: str) -> None:
        """Puts the text in every selected cell."""
        rows, columns = self._selected()
        self._type({(row, column): text for row in rows for column in columns}, edit)

    def paste(self) -> None:
        text = QGuiApplication.clipboard().text()
        if not text:
            self.paste_refused.emit(NOTHING_TO_PASTE)
        elif not self.takes_whole(text) and self._height:
            rows, columns = self._selected()
            self.paste_text(text, rows[0], columns[0])

    def paste_text(self, text: str, top: int, left: int) -> None:
        """Pastes from the given cell. A single value fills the selection."""
        block = read_block(text[:_LONGEST_PASTE].rstrip("\r\n"))
        height, width = len(block), len(block[0])
        if len(text) > _LONGEST_PASTE or top + height > self._height or left + width > self._width:
            self.paste_refused.emit(
                "The copied cells do not fit here, so nothing was pasted. "
                "Copy the numbers without their headings, and paste them into the first cell."
            )
        elif height == width == 1:
            self.fill(block[0][0], "paste")
        else:
            typed = {(top + r, left + c): cell for r, line in enumerate(block) for c, cell in enumerate(line)}
            self._type(typed, "paste")

    def _selected(self) -> tuple[list[int], list[int]]:
        """The rows and the columns of the selection, or else those of the current cell."""
        if not self._height:
            return [], []
        indexes = self.selectedIndexes() or [self.currentIndex()]
        return sorted({max(0, at.row()) for at in indexes}), sorted({max(0, at.column()) for at in indexes})

    def _type(self, typed: Typed, edit: str = "typing") -> None:
        taken = {
            (row, column): text for (row, column), text in typed.items() if self.cells.entries[row][column].editable
        }
        if taken:
            self.last_edit = edit
            self.typed.emit(taken)

    # Moving about

    @property
    def _height(self) -> int:
        return len(self.cells.rows)

    @property
    def _width(self) -> int:
        """The number of columns that can be selected. Totals come last."""
        return sum(not entry.total for entry in self.cells.entries[0]) if self.cells.entries else 0

    def _editable_cells(self) -> list[tuple[int, int]]:
        return [(r, c) for r, row in enumerate(self.cells.entries) for c, entry in enumerate(row) if entry.editable]

    def _forget_tabs(self) -> None:
        self._tabbed_from = None

    def _amend(self) -> None:
        self._delegate.overtyping = False

    def _finish_typing(self, event: QKeyEvent) -> None:
        index = self.currentIndex()
        if isinstance(editor := self.indexWidget(index), QLineEdit):
            # It is closed first, because the edit can take its row away.
            text = editor.text()
            self.closeEditor(editor, CellDelegate.EndEditHint.NoHint)
            self.cells.setData(index, text)
        self._move(event)

    def _move(self, event: QKeyEvent) -> None:
        row, column, key = self.currentIndex().row(), self.currentIndex().column(), event.key()
        backwards = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        tabbed_from, self._tabbed_from = self._tabbed_from, None
        if key in _TABS:
            self._tab(forwards=key == _Key.Key_Tab and not backwards, tabbed_from=tabbed_from)
        elif key in SIDEWAYS_KEYS:
            self.go_to(row, column + (1 if key == _Key.Key_Right else -1))
        else:
            step = -1 if key == _Key.Key_Up or (backwards and key != _Key.Key_Down) else 1
            if key in _ENTER and tabbed_from is not None:
                column = tabbed_from
            if 0 <= row + step < self._height:
                self.go_to(row + step, column)
            else:
                self.stepped_out.emit(step, column)

    def _tab(self, *, forwards: bool, tabbed_from: int | None) -> None:
        """Goes to the next cell that takes typing. After the last, Tab leaves the grid."""
        here = row, column = self.currentIndex().row(), self.currentIndex().column()
        cells = self._editable_cells()
        further = [cell for cell in cells if cell > here] if forwards else [cell for cell in cells[::-1] if cell < here]
        if not further:
            self.focusNextPrevChild(forwards)
            return
        if forwards and further[0][0] == row:
            self._tabbed_from = column if tabbed_from is None else tabbed_from
        self.go_to(*further[0])

    def _open_for_amending(self) -> None:
        self._amend()
        if self.currentIndex().flags() & Qt.ItemFlag.ItemIsEditable:
            self.edit(self.currentIndex())
        if isinstance(editor := self.indexWidget(self.currentIndex()), QLineEdit):
            editor.end(False)

    def _clipboard_action(self, event: QKeyEvent) -> Callable[[], None] | None:
        actions = {_Standard.Copy: self.copy, _Standard.Cut: self.cut, _Standard.Paste: self.paste}
        return next((action for keys, action in actions.items() if event.matches(keys)), None)

    # Qt's calls

    def sizeHint(self) -> QSize:
        across, down = self.horizontalHeader(), self.verticalHeader()
        bar = self.verticalScrollBar().sizeHint().width()
        return QSize(self._natural_width + bar, across.sizeHint().height() + down.length())

    def minimumSizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(12 * line, 5 * line)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent):
            if event.type() == QEvent.Type.KeyPress and event.key() in _TABS:
                self._move(event)
                return True
            # It claims these keys, which would be ambiguous beside a Copy or Paste of the whole window.
            if event.type() == QEvent.Type.ShortcutOverride and self._clipboard_action(event):
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, plain = event.key(), not event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
        if action := self._clipboard_action(event):
            action()
        elif key in (_Key.Key_Delete, _Key.Key_Backspace):
            self.delete()
        elif key in _ENTER or (plain and key in (*MOVING_KEYS, *SIDEWAYS_KEYS)):
            self._move(event)
        elif key == _Key.Key_F2:
            self._open_for_amending()
        elif key != _Key.Key_Space:  # it would open the cell and wipe its text
            self._delegate.overtyping = True
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Typing never searches a grid."""

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for text, action in (("Cut", self.cut), ("Copy", self.copy), ("Paste", self.paste), ("Delete", self.delete)):
            menu.addAction(text).triggered.connect(action)
        menu.popup(event.globalPos())

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        cells = self._editable_cells()
        if cells and event.reason() == Qt.FocusReason.TabFocusReason:
            self.go_to(*cells[0])
        elif cells and event.reason() == Qt.FocusReason.BacktabFocusReason:
            self.go_to(*cells[-1])

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        passing = (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason)
        if event.reason() not in (*passing, Qt.FocusReason.MenuBarFocusReason):
            self.clearSelection()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.fit()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self.fit()
            self.updateGeometry()
