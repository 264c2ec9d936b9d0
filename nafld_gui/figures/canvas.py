"""A chart on screen, with a read-out that follows the mouse or the arrow keys, and a marker of time."""

import math
from dataclasses import replace

from PySide6.QtCore import QEvent, QLineF, QObject, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QAccessible,
    QAccessibleAnnouncementEvent,
    QColor,
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QShowEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QAccessibleWidget, QMainWindow, QSizePolicy, QWidget

from core.results.presentation.charts import BarChart, Chart, FlowChart, LineChart, SpanChart
from nafld_gui.appearance import theme
from nafld_gui.figures.compose import compose, screen_height
from nafld_gui.figures.drawing import Drawing, HiddenBand, Spot, polygon
from nafld_gui.figures.faults import reported
from nafld_gui.figures.look import PaintStyle, translucent
from nafld_gui.figures.plot import Plot
from nafld_gui.figures.readout import readout_drawing

_STEPS: dict[int, int] = {
    Qt.Key.Key_Right: 1,
    Qt.Key.Key_Down: 1,
    Qt.Key.Key_Left: -1,
    Qt.Key.Key_Up: -1,
    Qt.Key.Key_PageDown: 10,
    Qt.Key.Key_PageUp: -10,
    Qt.Key.Key_End: 10_000,
    Qt.Key.Key_Home: -10_000,
}


class Canvas(Plot):
    marker_moved = Signal(float)
    arrow_clicked = Signal(object)

    def __init__(self, parent: QWidget | None = None) -> None:
        self.chart: Chart | None = None
        self._on_screen: Chart | None = None
        self._look: PaintStyle | None = None
        self._stale = False
        self._marker: float | None = None
        self._picked: int | None = None
        self._pointed: int | None = None  # which of the drawing's hidden bands is shown
        super().__init__(parent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def look(self) -> PaintStyle:
        if self._look is None or self._look.theme is not theme.current():
            self._look = PaintStyle.on_screen(self.font())
        return self._look

    @property
    def picked(self) -> Spot | None:
        spots = self.drawing.spots if self.drawing else []
        return spots[self._picked] if self._picked is not None and self._picked < len(spots) else None

    @property
    def pointed_band(self) -> HiddenBand | None:
        bands = self.drawing.hidden_bands if self.drawing else []
        return bands[self._pointed] if self._pointed is not None and self._pointed < len(bands) else None

    def set_chart(self, chart: Chart) -> None:
        hint = self.sizeHint()
        self.chart = chart
        self._on_screen = replace(chart, invented=False)  # the window says so once, beside the study's title
        self.setAccessibleName(chart.title)
        if self.sizeHint() != hint:
            self.updateGeometry()
        self._redraw()

    def set_marker(self, x: float | None) -> None:
        self._marker = x
        self.viewport().update()

    def sizeHint(self) -> QSize:
        look = self.look
        if self._on_screen is None:
            return QSize(36 * look.em, 0)
        width, window = max(self.width() - 4, 20 * look.em), self.window()
        # Any other window takes its size from the chart.
        room = window.height() if isinstance(window, QMainWindow) else math.inf
        return QSize(36 * look.em, round(screen_height(self._on_screen, look, width, room)))

    def minimumSizeHint(self) -> QSize:
        em = self.look.em
        return QSize(
            20 * em, self.sizeHint().height() if isinstance(self.chart, SpanChart | BarChart | LineChart) else 13 * em
        )

    def _redraw(self) -> None:
        """A chart that is hidden, or scrolled out of sight, waits until it is shown."""
        self._stale = True
        self.viewport().update()
        if not self.viewport().visibleRegion().isEmpty():  # the view's own region is empty: its viewport covers it
            self._lay_out()

    def _lay_out(self) -> None:
        if self._stale and self._on_screen is not None:
            self._stale = False
            drawing = Drawing(self.look)  # an empty chart is better than an outdated one
            with reported():
                drawing = compose(self._on_screen, self.look, QRectF(self.viewport().rect()).adjusted(2, 2, -2, -2))
            self.set_drawing(drawing)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._lay_out()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        wraps = isinstance(self.chart, SpanChart | BarChart | FlowChart)
        if event is not None and wraps and event.size().width() != event.oldSize().width():
            self.updateGeometry()
        self._stale = True  # a layout resizes a chart several times before it is painted

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.FontChange, QEvent.Type.PaletteChange) and self.chart is not None:
            self._look = None
            self.updateGeometry()
            self._redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        self._stale |= self.drawing is not None and self.drawing.look is not self.look
        self._lay_out()
        super().paintEvent(event)

    def drawBackground(self, painter: QPainter, exposed: QRectF) -> None:
        painter.fillRect(exposed, QColor(self.look.theme.card))

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        if self.drawing is None:
            return
        if pointed := self.pointed_band:
            painter.save()
            painter.setClipRect(self.drawing.plot)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            pointed.band.shape().paint(painter)
            painter.restore()
        self.drawing.paint_marks(painter)
        self._paint_marker(painter, self.drawing)
        look, bounds = self.look, QRectF(self.viewport().rect()).adjusted(1, 1, -1, -1)
        if spot := self.picked:
            glow = translucent(look.theme.accent, 0.16)
            if spot.line is not None:
                painter.fillPath(spot.line, glow)
            elif spot.area.width():
                painter.fillRect(spot.area, glow)
            else:
                painter.setPen(look.pen(look.theme.text))
                painter.drawLine(QLineF(spot.area.topLeft(), spot.area.bottomLeft()))
            readout_drawing(look, spot, bounds).paint_marks(painter)
        if self.hasFocus() and self.window().testAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange):
            painter.setPen(look.pen(look.theme.accent, 1.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(bounds, 4, 4)

    def _paint_marker(self, painter: QPainter, drawing: Drawing) -> None:
        if self._marker is None or drawing.time is None or not drawing.time.low <= self._marker <= drawing.time.high:
            return
        look, plot, x, size = drawing.look, drawing.plot, drawing.time.pixel(self._marker), 0.36 * drawing.look.em
        painter.setPen(look.pen(look.theme.text, 1.4))
        painter.drawLine(QLineF(x, plot.top(), x, plot.bottom()))
        handle = polygon(*(QPointF(x + dx * size, plot.top() + dy * size) for dx, dy in ((-1, 0), (1, 0), (0, 1.6))))
        painter.fillPath(handle, QColor(look.theme.text))

    def _spot_at(self, point: QPointF) -> int | None:
        if self.drawing is None or not self.drawing.spots:
            return None
        spots = self.drawing.spots
        if self.drawing.time is not None:
            inside = self.drawing.plot.adjusted(-6, 0, 6, 0).contains(point)
            return min(range(len(spots)), key=lambda n: abs(spots[n].area.left() - point.x())) if inside else None
        near = QRectF(point, point).adjusted(-2, -2, 2, 2)
        hits = (
            n for n, s in enumerate(spots) if (s.area.contains(point) if s.line is None else s.line.intersects(near))
        )
        return next(hits, None)

    def _pick(self, number: int | None) -> None:
        if number == self._picked:
            return
        self._picked = number
        if number is None:
            self._pointed = None
        self.setAccessibleDescription(self.picked.tell().spoken if self.picked else "")
        self.viewport().update()

    def _point_at_curve(self, point: QPointF) -> None:
        bands = self.drawing.hidden_bands if self.drawing and self.picked else []
        nearest = min(range(len(bands)), key=lambda n: bands[n].distance(point), default=None)
        if nearest != self._pointed:
            self._pointed = nearest
            self.viewport().update()

    def _step_through_curves(self, step: int, count: int) -> None:
        self._pointed = 0 if self._pointed is None else (self._pointed + step) % count
        self.viewport().update()
        if self.pointed_band:
            self._announce(self.pointed_band.name)

    def _announce(self, text: str) -> None:
        """Screen readers on Windows and macOS do not speak a change of description."""
        QAccessible.updateAccessibility(QAccessibleAnnouncementEvent(self, text))

    def _move_marker(self, pixel: float) -> None:
        if self._marker is not None and self.drawing and self.drawing.time:
            self.set_marker(self.drawing.time.value(pixel))
            self.marker_moved.emit(self._marker)

    def _activate(self, spot: Spot) -> None:
        if spot.arrow:
            self.arrow_clicked.emit(spot.arrow)
        self._move_marker(spot.area.left())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pick(self._spot_at(event.position()))
        self._point_at_curve(event.position())
        clickable = self.picked is not None and (self.picked.arrow is not None or self._marker is not None)
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor if clickable else Qt.CursorShape.ArrowCursor)
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._move_marker(event.position().x())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pick(self._spot_at(event.position()))
        if event.button() == Qt.MouseButton.LeftButton and self.picked:
            self._activate(self.picked)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        count = len(self.drawing.spots) if self.drawing else 0
        curves = len(self.drawing.hidden_bands) if self.drawing else 0
        if curves and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._step_through_curves(_STEPS[event.key()], curves)
        elif event.key() in _STEPS and count and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            step = _STEPS[event.key()]
            self._pick(max(0, min(count - 1, (-1 if self._picked is None else self._picked) + step)))
            self._announce(self.accessibleDescription())
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.picked:
            self._activate(self.picked)
        elif event.key() == Qt.Key.Key_Escape and self.picked:
            self._pick(None)
        else:
            event.ignore()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def leaveEvent(self, event: QEvent) -> None:
        self._pick(None)

    def focusInEvent(self, event: QFocusEvent) -> None:
        self.viewport().update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._pointed = None
        self._pick(None)
        self.viewport().update()


def _describe_as_chart(_: str, widget: QObject) -> QAccessibleWidget | None:
    """Left to Qt, a screen reader would take the canvas for a scroll area."""
    return QAccessibleWidget(widget, QAccessible.Role.Chart) if isinstance(widget, Canvas) else None


QAccessible.installFactory(_describe_as_chart)
