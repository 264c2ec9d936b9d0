"""Folding a panel away to a line, so that the results have its room."""

from PySide6.QtCore import QPointF, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontMetrics, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QApplication, QSizePolicy, QSplitter, QSplitterHandle, QWidget

from nafld_gui.appearance import theme

GUTTER = 8
_Across = Qt.Orientation.Horizontal


def _chevron(painter: QPainter, centre: QPointF, towards: QPointF, colour: str) -> None:
    """`towards` leads from its centre to its tip."""
    aside = QPointF(2 * towards.y(), -2 * towards.x())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor(colour), 1.6, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
    painter.drawPolyline([centre - towards + aside, centre + towards, centre - towards - aside])


class _FoldHandle(QSplitterHandle):
    """A drag moves it, and a click folds."""

    clicked = Signal()

    def __init__(self, splitter: QSplitter) -> None:
        super().__init__(splitter.orientation(), splitter)
        self._pressed_at: QPointF | None = None  # None once it has been dragged

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.globalPosition() if event.button() is Qt.MouseButton.LeftButton else None
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        start = self._pressed_at
        if start is None or (event.globalPosition() - start).manhattanLength() >= QApplication.startDragDistance():
            self._pressed_at = None
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if self._pressed_at is not None:
            self._pressed_at = None
            self.clicked.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        look, towards = theme.current(), QPointF(-2, 0) if self.orientation() is _Across else QPointF(0, 2)
        with QPainter(self) as painter:
            centre = QPointF(self.width() / 2, self.height() / 2)
            _chevron(painter, centre, towards, look.accent if self.underMouse() else look.muted)


class FoldedLine(QAbstractButton):
    """Stands for a folded panel, with its name and a few words on what it holds. Beside the results, it is upright."""

    def __init__(self, name: str, *, upright: bool) -> None:
        super().__init__()
        self._upright = upright
        self.brief = ""
        self.setText(name)
        self.setToolTip(f"Show the {name.lower()}")
        self.setAccessibleName(self.toolTip())
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setSizePolicy(policy.transposed() if upright else policy)
        self.hide()

    def set_brief(self, brief: str) -> None:
        self.brief = brief
        self.setAccessibleDescription(brief)
        self.update()

    def sizeHint(self) -> QSize:
        side = round(1.5 * self.fontMetrics().height())
        length = 2 * side + self.fontMetrics().horizontalAdvance(self.text())
        return QSize(side, side) if self._upright else QSize(length, side)

    def paintEvent(self, event: QPaintEvent) -> None:
        look, bold, box = theme.current(), QFont(self.font()), self.rect()
        bold.setWeight(QFont.Weight.DemiBold)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(look.accent if self.hasFocus() or self.underMouse() else look.border))
            painter.setBrush(QColor(look.card))
            painter.drawRoundedRect(box.toRectF().adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
            side = min(box.width(), box.height())
            towards = QPointF(2, 0) if self._upright else QPointF(0, -2)
            _chevron(painter, QPointF(side / 2, side / 2), towards, look.accent)
            if self._upright:
                painter.translate(side, 0)
                painter.rotate(90)
            room = QRect(side, 0, max(box.width(), box.height()) - side, side)
            for text, font, colour in ((self.text(), bold, look.text), (self.brief, self.font(), look.muted)):
                metrics = QFontMetrics(font)
                painter.setFont(font)
                painter.setPen(QColor(colour))
                shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, room.width())
                painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, shown)
                room.setLeft(room.left() + metrics.horizontalAdvance(text) + side // 2)


class FoldingSplitter(QSplitter):
    """A panel to the left of the results, or below them. Its owner puts `line` where the panel would be."""

    toggled = Signal(bool)  # whether the panel is open
    wished = Signal(bool)  # the user is about to open it, or to fold it

    def __init__(self, orientation: Qt.Orientation, name: str, panel: QWidget, results: QWidget) -> None:
        super().__init__(orientation)
        self._name, self._panel = name, panel
        self.is_open = True
        self.line = FoldedLine(name, upright=orientation is _Across)
        self.line.clicked.connect(self.toggle)
        self.setHandleWidth(GUTTER)
        self.setChildrenCollapsible(False)
        for part in (panel, results) if orientation is _Across else (results, panel):
            self.addWidget(part)
        self.setStretchFactor(self.indexOf(results), 1)

    def createHandle(self) -> QSplitterHandle:
        handle = _FoldHandle(self)
        handle.setToolTip(f"Click to hide the {self._name.lower()}, or drag to resize")
        handle.clicked.connect(self.toggle)
        return handle

    def toggle(self) -> None:
        wanted = not self.is_open
        self.wished.emit(wanted)
        self.set_open(wanted)

    def set_open(self, wanted: bool = True) -> None:
        if wanted == self.is_open:
            return
        focus = self.window().focusWidget()
        self.is_open = wanted
        if not wanted and focus and self._panel.isAncestorOf(focus):
            self.line.show()
            self.line.setFocus()  # which commits any typing. Left to Qt, it would go to a control of the results.
        # Each of these steps can resize the owner, which may then call this again and decide otherwise.
        self._panel.setVisible(self.is_open)
        self.line.setVisible(not self.is_open)
        self.toggled.emit(self.is_open)
