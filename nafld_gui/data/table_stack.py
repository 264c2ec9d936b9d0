"""Count tables one under another. A table's widgets are made when it first comes near the view."""

from functools import partial
from itertools import pairwise

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QApplication, QScrollArea, QVBoxLayout, QWidget

from core.model.findings import Place
from nafld_gui.data.count_grid import CountGrid
from nafld_gui.data.table_block import TableBlock
from nafld_gui.data.table_edits import counts_of
from nafld_gui.document import Document

_MADE_AT_ONCE = 5


class _TablePlaceholder(QWidget):
    """Keeps a table's room until its block is made."""

    exposed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.block: TableBlock | None = None

    def fill(self, block: TableBlock) -> None:
        self.block = block
        self.setMinimumHeight(0)
        inside = QVBoxLayout(self)
        inside.setContentsMargins(0, 0, 0, 0)
        inside.addWidget(block)
        block.show()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.block is None:
            self.exposed.emit()


class TableStack(QScrollArea):
    import_wanted = Signal(str)

    def __init__(self, document: Document, footer: QWidget) -> None:
        """`footer` follows the last table."""
        super().__init__()
        self._document, self._footer = document, footer
        self._slots: list[_TablePlaceholder] = []
        self._groups = 0
        self._page = QWidget()
        self._column = QVBoxLayout(self._page)
        self._column.setContentsMargins(0, 4, 8, 4)
        self._column.setSpacing(24)
        self._column.addWidget(footer)
        self._column.addStretch()
        self.setWidget(self._page)
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName("Count tables")
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._follow_focus)
        self._exposure = QTimer(self, singleShot=True, interval=0)
        self._exposure.timeout.connect(self._make_exposed)
        if isinstance(app := QApplication.instance(), QApplication):
            app.focusChanged.connect(self._focus_changed)

    def refresh(self, shown: bool = True) -> None:
        data = counts_of(self._document.study)
        wanted = len(data.tables) if shown else 0
        while len(self._slots) > wanted:
            self._drop(self._slots.pop())
        while len(self._slots) < wanted:
            slot = _TablePlaceholder()
            slot.exposed.connect(self._exposure.start)
            self._column.insertWidget(len(self._slots), slot)
            self._slots.append(slot)
        for position, slot in enumerate(self._slots):
            if slot.block:
                slot.block.refresh()
            elif position < _MADE_AT_ONCE:
                self.block(position)
            else:
                slot.setMinimumHeight(self.block(0).grid.minimumHeight() + 3 * self.fontMetrics().height())
        if self._groups != len(data.group_columns):
            self._groups = len(data.group_columns)
            self._order_tabs()

    def block(self, position: int) -> TableBlock:
        slot = self._slots[position]
        if slot.block:
            return slot.block
        block = TableBlock(self._document, position)
        block.import_wanted.connect(self.import_wanted)
        block.duplicated.connect(self._reveal_gap)
        block.grid.stepped_out.connect(partial(self._step, position))
        block.grid.moved.connect(self._soon.start)
        slot.fill(block)
        self._order_tabs()
        return block

    def reveal(self, place: Place) -> None:
        self.block(place.table or 0).reveal(place)
        self._soon.start()

    def _reveal_gap(self, position: int) -> None:
        if position < len(self._slots):
            self.reveal(Place("gap", position))

    def _drop(self, slot: _TablePlaceholder) -> None:
        if slot.block:
            # Losing the focus would commit its typing to a table that has gone.
            for part in (slot.block.gap, *slot.block.groups, slot.block.grid):
                part.blockSignals(True)
        self._column.removeWidget(slot)
        slot.hide()
        slot.deleteLater()

    def _make_exposed(self) -> None:
        for position, slot in enumerate(self._slots):
            if slot.block is None and not slot.visibleRegion().isEmpty():
                self.block(position)

    def _order_tabs(self) -> None:
        stops = [stop for slot in self._slots if slot.block for stop in slot.block.stops()]
        # Qt moves the second of each pair, so the chain is hung on the footer and the footer then put last.
        buttons = self._footer.findChildren(QWidget)
        for first, second in pairwise([*buttons[:1], *stops, *buttons]):
            QWidget.setTabOrder(first, second)

    def _step(self, position: int, step: int, column: int) -> None:
        if 0 <= position + step < len(self._slots):
            grid = self.block(position + step).grid
            grid.go_to(0 if step > 0 else len(grid.rows), column)

    def _focus_changed(self, _: QWidget | None, now: QWidget | None) -> None:
        if now and self._page.isAncestorOf(now):
            self._soon.start()

    def _follow_focus(self) -> None:
        """Keeps the focus in view, and the tables on either side of it ready for Tab."""
        focus = self.window().focusWidget()
        if focus is None or not self._page.isAncestorOf(focus):
            return
        position = next((at for at, slot in enumerate(self._slots) if slot.isAncestorOf(focus)), len(self._slots))
        for near in range(max(0, position - 1), min(position + 2, len(self._slots))):
            self.block(near)
        if QApplication.mouseButtons() != Qt.MouseButton.NoButton:
            return  # scrolling under a pressed button would drag a selection
        QApplication.sendPostedEvents()  # so that new tables have been laid out
        rect = focus.current_rect() if isinstance(focus, CountGrid) else focus.rect()
        centre = focus.mapTo(self._page, QPoint(0, rect.center().y()))
        self.ensureVisible(centre.x(), centre.y(), 0, 5 * self.fontMetrics().height())
