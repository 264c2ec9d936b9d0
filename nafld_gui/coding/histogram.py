"""A histogram of a measurement, coloured by band, with cuts that can be dragged."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QFont, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from core.model.language.numbers import number_text
from core.model.recipe.summaries import Histogram
from core.results.presentation.colours import blend
from nafld_gui.appearance import theme
from nafld_gui.figures.scales import AxisScale, linear_ticks, round_step, spread

_DRAG_STEPS = 350  # at most, across the axis
_FOLLOW_MS = 80  # between edits during a drag
_CENTRE = Qt.AlignmentFlag.AlignCenter


class CutHistogram(QWidget):
    """The fields beside it are the keyboard's way to the same cuts."""

    cuts_dragged = Signal(object, object)  # all the cuts, and an object that stands for this one drag
    cut_wanted = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.cuts: list[float] = []
        self._colours: Sequence[str] = ()
        self._edges, self._bars = np.array([0.0, 1.0]), np.zeros(1)
        self._held: int | None = None
        self._hovered: int | None = None
        self._grip = 0.0  # from the pointer to the line of the cut that it holds, in pixels
        self._gesture = object()
        self._pending = QTimer(self, singleShot=True, interval=_FOLLOW_MS)
        self._pending.timeout.connect(self._report)
        self.setMouseTracking(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Histogram of the measurement, with its cuts")
        self.setToolTip(
            "Drag a cut to move it. Double-click to add one.\nThe last bar also holds the few values beyond it."
        )

    def show_histogram(self, histogram: Histogram, colours: Sequence[str]) -> None:
        """`colours` has one for each band. The axis holds still during a drag."""
        self._colours = colours
        if self._held is None:
            self.cuts, self._edges, self._bars = (
                list(histogram.cuts),
                np.array(histogram.edges),
                np.array(histogram.bars),
            )
        self.update()

    def sizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(16 * line, 10 * line)

    @property
    def axis(self) -> AxisScale:
        plot, edges = self._plot, self._edges
        return AxisScale(float(edges[0]), float(edges[-1]), plot.left(), plot.right())

    @property
    def _plot(self) -> QRectF:
        line = self.fontMetrics().height()
        return QRectF(self.rect()).adjusted(0.8 * line, 1.9 * line, -0.8 * line, -1.5 * line)

    def _handles(self) -> list[QRectF]:
        metrics = self.fontMetrics()
        widths = [metrics.horizontalAdvance(number_text(cut)) + 1.2 * metrics.height() for cut in self.cuts]
        centres = spread([self.axis.pixel(cut) for cut in self.cuts], [w + 2 for w in widths], 0, self.width())
        return [QRectF(x - w / 2, 1, w, 1.3 * metrics.height()) for x, w in zip(centres, widths, strict=True)]

    def _cut_at(self, point: QPointF) -> int | None:
        for at, handle in enumerate(self._handles()):
            if handle.contains(point):
                return at
        distances = [abs(self.axis.pixel(cut) - point.x()) for cut in self.cuts]
        near = distances and min(distances) < 0.6 * self.fontMetrics().height()
        return distances.index(min(distances)) if near else None

    def _value_at(self, x: float) -> float:
        step = round_step(self.axis.high - self.axis.low, _DRAG_STEPS)
        return float(f"{round(self.axis.value(x) / step) * step:.12g}")

    def _report(self) -> None:
        self.cuts_dragged.emit(tuple(self.cuts), self._gesture)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() is Qt.MouseButton.LeftButton and (at := self._cut_at(event.position())) is not None:
            self._held, self._gesture = at, object()
            self._grip = self.axis.pixel(self.cuts[at]) - event.position().x()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (at := self._held) is None:
            self._hovered = self._cut_at(event.position())
            self.setCursor(Qt.CursorShape.ArrowCursor if self._hovered is None else Qt.CursorShape.SplitHCursor)
        else:
            value, bounds = self._value_at(event.position().x() + self._grip), [-math.inf, *self.cuts, math.inf]
            if bounds[at] < value < bounds[at + 2] and value != self.cuts[at]:
                self.cuts[at] = value
                if not self._pending.isActive():
                    self._pending.start()
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held is not None:
            self._held = None
            self._pending.stop()
            self._report()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._cut_at(event.position()) is None:
            self.cut_wanted.emit(self._value_at(event.position().x()))

    def leaveEvent(self, event: QEvent) -> None:
        self._hovered = None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._paint_bars(painter)
            self._paint_axis(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_cuts(painter)

    def _paint_bars(self, painter: QPainter) -> None:
        colours, plot, bars = theme.current(), self._plot, self._bars
        edges = np.round(self.axis.pixels(self._edges)).tolist()
        heights = (0.94 * plot.height() * bars / max(bars.max(), 1)).tolist()
        bounds = [plot.left(), *map(self.axis.pixel, self.cuts), plot.right()]
        for colour, left, right in zip(self._colours, bounds, bounds[1:], strict=False):
            band = QRectF(left, plot.top(), right - left, plot.height())
            painter.setClipRect(band)
            painter.fillRect(band, QColor(blend(colours.tint(colour), colours.card, 0.5)))
            for start, end, height in zip(edges, edges[1:], heights, strict=False):
                shown = max(height, 2) if height else 0
                painter.fillRect(
                    QRectF(start, plot.bottom() - shown, end - start - 1, shown), QColor(colours.ink(colour))
                )
        painter.setClipping(False)

    def _paint_axis(self, painter: QPainter) -> None:
        plot, axis, line = self._plot, self.axis, self.fontMetrics().height()
        painter.setPen(QColor(theme.current().muted))
        painter.drawLine(plot.bottomLeft(), plot.bottomRight())
        step = round_step(axis.high - axis.low, plot.width() / (3 * line))
        ticks = linear_ticks(axis.low, axis.high, step)
        for value, text in ticks:
            x, width = axis.pixel(value), self.fontMetrics().horizontalAdvance(text)
            painter.drawLine(QPointF(x, plot.bottom()), QPointF(x, plot.bottom() + 3))
            left = min(max(x - width / 2, 0), self.width() - width)
            painter.drawText(QRectF(left, plot.bottom() + 4, width + 1, line), _CENTRE, text)

    def _paint_cuts(self, painter: QPainter) -> None:
        colours, font = theme.current(), QFont(self.font())
        font.setWeight(QFont.Weight.DemiBold)
        painter.setFont(font)
        for at, (cut, handle) in enumerate(zip(self.cuts, self._handles(), strict=True)):
            ink = QColor(colours.accent if at in (self._held, self._hovered) else colours.text)
            x = self.axis.pixel(cut)
            painter.setPen(QPen(ink, 1.5))
            painter.drawPolyline(
                [
                    QPointF(handle.center().x(), handle.bottom()),
                    QPointF(x, self._plot.top()),
                    QPointF(x, self._plot.bottom()),
                ]
            )
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(ink)
            painter.drawRoundedRect(handle, handle.height() / 2, handle.height() / 2)
            painter.setPen(QColor(colours.card))
            painter.drawText(handle, _CENTRE, number_text(cut))
