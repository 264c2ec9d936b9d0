"""A chart laid out in pixels: what the canvas shows on screen and sends to a file.

Lines are kept in pixels, not in the data's units, because pyqtgraph can otherwise stroke them only with cosmetic
pens. Those stay hair-thin at 300 dpi, and flood an SVG file with colour in every renderer but Qt's.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from core.model.basics import Floats
from core.model.states import Arrow
from nafld_gui.figures.look import PaintStyle, Type
from nafld_gui.figures.scales import AxisScale, Ticks

LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0


@dataclass(frozen=True)
class Trace:
    """A line or a filled outline for pyqtgraph to draw. NaN parts it into pieces."""

    x: Floats
    y: Floats
    pen: QPen | None = None
    fill: QColor | None = None

    def shape(self) -> "Shape":
        """For a file, which is painted away from the GUI thread and so without a view."""
        path = pg.arrayToQPath(self.x, self.y, connect="finite")
        return Shape(path, self.pen, self.fill)


@dataclass(frozen=True)
class Shape:
    path: QPainterPath
    pen: QPen | None = None
    fill: QColor | None = None

    def paint(self, painter: QPainter) -> None:
        painter.setPen(Qt.PenStyle.NoPen if self.pen is None else self.pen)
        painter.setBrush(Qt.BrushStyle.NoBrush if self.fill is None else self.fill)
        painter.drawPath(self.path)


@dataclass(frozen=True)
class Label:
    """One line of plain text. `box` is as wide as the text and as high as its capitals."""

    text: str
    box: QRectF
    type: Type
    colour: str
    upright: bool = False
    align: float = LEFT

    def paint(self, painter: QPainter) -> None:
        # A sentence that starts with an Arabic name still reads from the left.
        painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        painter.setFont(self.type.font)
        painter.setPen(QColor(self.colour))
        if not self.upright:
            painter.drawText(self.box.bottomLeft(), self.text)
            return
        painter.save()
        painter.translate(self.box.bottomRight())
        painter.rotate(-90)
        painter.drawText(QPointF(), self.text)
        painter.restore()


@dataclass(frozen=True)
class Readout:
    heading: str
    lines: Sequence[tuple[str, str]] = ()  # a colour, which may be empty, and the text beside it

    @property
    def spoken(self) -> str:
        return ". ".join((self.heading, *(text for _, text in self.lines)))


@dataclass(frozen=True)
class Spot:
    """A part of a chart that the mouse or the arrow keys can pick. With `line`, that part of `area` near it."""

    area: QRectF
    tell: Callable[[], Readout]
    line: QPainterPath | None = None
    arrow: Arrow | None = None


@dataclass(frozen=True)
class HiddenBand:
    """The interval around a curve, which shows only while that curve is pointed at."""

    name: str
    curve: Trace
    band: Trace

    def distance(self, point: QPointF) -> float:
        """From the curve, straight up or down."""
        return float(np.nan_to_num(abs(np.interp(point.x(), self.curve.x, self.curve.y) - point.y()), nan=np.inf))


@dataclass
class Drawing:
    """Painted in the order of its fields."""

    look: PaintStyle
    traces: list[Trace] = field(default_factory=list)
    plot: QRectF = field(default_factory=QRectF)  # inside the axes
    x_ticks: Ticks = field(default_factory=list)  # at pixels
    y_ticks: Ticks = field(default_factory=list)
    shapes: list[Shape] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    spots: list[Spot] = field(default_factory=list)
    hidden_bands: list[HiddenBand] = field(default_factory=list)
    time: AxisScale | None = None  # along which a marker can stand

    def rule(self, start: QPointF, end: QPointF, pen: QPen) -> None:
        self.traces.append(Trace(np.array([start.x(), end.x()]), np.array([start.y(), end.y()]), pen))

    def blocks(self, boxes: Sequence[QRectF], fill: QColor) -> None:
        if boxes:
            corners = [(box.left(), box.top(), box.right(), box.bottom(), np.nan) for box in boxes]
            edges = np.array(corners)
            self.traces.append(Trace(edges[:, [0, 2, 2, 0, 4]].ravel(), edges[:, [1, 1, 3, 3, 4]].ravel(), fill=fill))

    def rounded(self, box: QRectF, radius: float, fill: str, pen: QPen | None = None) -> None:
        path = QPainterPath()
        path.addRoundedRect(box, radius, radius)
        self.shapes.append(Shape(path, pen, QColor(fill)))

    def swatch(self, left: float, middle: float, colour: str) -> None:
        side = 0.75 * self.look.em
        self.rounded(QRectF(left, middle - side / 2, side, side), side / 4, colour)

    def write(self, lines: Sequence[str], at: QPointF, type: Type, colour: str, align: float = LEFT) -> None:
        """Lines of text, whose middle is at the height of `at`."""
        top = at.y() - (len(lines) - 1) * type.height / 2 - type.capital / 2
        for number, text in enumerate(lines):
            width = type.width(text)
            box = QRectF(at.x() - align * width, top + number * type.height, width, type.capital)
            self.labels.append(Label(text, box, type, colour, align=align))

    def legend(self, entries: Sequence[tuple[str, str]], area: QRectF) -> float:
        """Colours and their names in rows from the top of the area. Returns the height that they take."""
        type, em = self.look.small, self.look.em
        x, pitch, rows = area.left(), 1.45 * em, 1
        for colour, name in entries:
            text = type.elide(name, area.width() - 1.1 * em)
            width = 1.1 * em + type.width(text)
            if x + width > area.right():
                x, rows = area.left(), rows + 1
            middle = area.top() + (rows - 0.5) * pitch
            self.swatch(x, middle, colour)
            self.write([text], QPointF(x + 1.1 * em, middle), type, self.look.theme.text)
            x += width + 1.2 * em
        return rows * pitch + 0.3 * em

    def add_axes(self) -> None:
        look, plot, ink = self.look, self.plot, self.look.theme.muted
        axis = QPainterPath(plot.bottomLeft())
        axis.lineTo(plot.bottomRight())
        for x, text in self.x_ticks:
            axis.moveTo(x, plot.bottom())
            axis.lineTo(x, plot.bottom() + 0.3 * look.em)
            self.write([text], QPointF(x, plot.bottom() + look.em), look.small, ink, CENTRE)
        self.shapes.append(Shape(axis, look.pen(ink, 0.7)))
        for y, text in self.y_ticks:
            self.write([text], QPointF(plot.left() - 0.55 * look.em, y), look.small, ink, RIGHT)

    def paint_marks(self, painter: QPainter) -> None:
        """All that lies over the traces."""
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for shape in self.shapes:
            shape.paint(painter)
        for label in self.labels:
            label.paint(painter)


def polygon(*corners: QPointF) -> QPainterPath:
    path = QPainterPath()
    path.addPolygon(list(corners))
    path.closeSubpath()
    return path
