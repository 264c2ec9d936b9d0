"""A figure for publication: always light and of one width, whatever the window looks like. Safe on any thread."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from html import escape

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QPointF, QRectF, QSizeF
from PySide6.QtGui import QColor, QImage, QImageWriter, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from core.about import NAME, VERSION
from core.files.export.captions import full_caption
from core.files.export.table_text import one_line
from core.results.presentation.charts import Chart, Diagram
from nafld_gui.appearance.theme import LIGHT
from nafld_gui.figures.compose import compose, natural_height
from nafld_gui.figures.diagram import natural_size
from nafld_gui.figures.drawing import CENTRE, LEFT, RIGHT, Label
from nafld_gui.figures.look import PaintStyle

DPI = 300
REPORT_WIDTH = 642  # 170 mm: the text of the report's page
_UNITS_PER_INCH = 96
_WIDTH = 680  # 180 mm: the two columns of a journal's page
_EM = 12  # 9 points
_SLIDE_EM = 22
_LEAST_DIAGRAM_EM, _MOST_DIAGRAM_EM = 16, 36
_LEAST_EMS_ACROSS = 24
_TALLEST = 800  # leaves room on an A4 page for a heading and a caption
_ANCHORS = {LEFT: "start", CENTRE: "middle", RIGHT: "end"}


def diagram_em(chart: Diagram, room: QSizeF) -> int:
    """The size of type at which the diagram fills a slide's room."""
    natural = natural_size(chart.model, PaintStyle.on_paper(_SLIDE_EM), math.inf)
    times = min(room.width() / natural.width(), room.height() / natural.height())
    return max(_LEAST_DIAGRAM_EM, min(_MOST_DIAGRAM_EM, math.floor(0.97 * _SLIDE_EM * times)))


class Print:
    """Without `titled` it is for the report, which sets the title and the caption itself.

    `on_slide` is the room that a slide gives it, in inches. It then fills that room, in larger type and with no title.
    """

    def __init__(self, chart: Chart, *, titled: bool = True, on_slide: QSizeF | None = None) -> None:
        self._title = one_line(chart.title)
        if on_slide is None:
            self._fit_page(chart, titled)
        else:
            self._fill(chart, on_slide * _UNITS_PER_INCH)

    def _fill(self, chart: Chart, size: QSizeF) -> None:
        """The slide's own footer says if the data are invented."""
        em = min(_SLIDE_EM, size.width() / _LEAST_EMS_ACROSS)
        if isinstance(chart, Diagram):
            em = diagram_em(chart, size)
        area = QRectF(QPointF(), size).adjusted(4, 4, -4, -4)
        self.drawing, self.size = compose(replace(chart, invented=False), PaintStyle.on_paper(round(em)), area), size

    def _fit_page(self, chart: Chart, titled: bool) -> None:
        look = PaintStyle.on_paper(_EM)
        whole, margin = (_WIDTH, 12.0) if titled else (REPORT_WIDTH, 2.0)
        width, bold = whole - 2 * margin, look.type(1.17, bold=True)
        title = bold.flow(chart.title, width) if titled else []
        caption = look.small.flow(full_caption(chart), width) if titled else []
        above = len(title) * bold.height + (0.8 * _EM if title else 0)
        below = len(caption) * look.small.height + (0.6 * _EM if caption else 0)
        body = QRectF(margin, margin + above, width, min(natural_height(chart, look, width), _TALLEST))
        self.drawing = compose(chart, look, body)
        self.drawing.write(title, QPointF(margin, margin + len(title) * bold.height / 2), bold, LIGHT.text)
        middle = body.bottom() + below - len(caption) * look.small.height / 2
        self.drawing.write(caption, QPointF(margin, middle), look.small, LIGHT.muted)
        self.size = QSizeF(whole, math.ceil(body.bottom() + below + margin))

    def _paint_shapes(self, painter: QPainter) -> None:
        painter.fillRect(QRectF(QPointF(), self.size), QColor(LIGHT.card))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for shape in (*(trace.shape() for trace in self.drawing.traces), *self.drawing.shapes):
            shape.paint(painter)

    def paint(self, painter: QPainter) -> None:
        """Paints `size` units from the painter's origin."""
        self._paint_shapes(painter)
        for label in self.drawing.labels:
            label.paint(painter)

    def image(self) -> QImage:
        scale = DPI / _UNITS_PER_INCH
        image = QImage((self.size * scale).toSize(), QImage.Format.Format_RGB32)
        image.fill(QColor(LIGHT.card))
        with QPainter(image) as painter:
            painter.scale(scale, scale)
            self.paint(painter)
        image.setDotsPerMeterX(round(DPI / 0.0254))
        image.setDotsPerMeterY(round(DPI / 0.0254))
        return image

    def png(self) -> bytes:
        buffer = _open_buffer()
        QImageWriter(buffer, b"png").write(self.image())
        return _contents(buffer)

    def svg(self) -> bytes:
        buffer, generator = _open_buffer(), QSvgGenerator()
        generator.setOutputDevice(buffer)
        generator.setResolution(_UNITS_PER_INCH)
        generator.setSize(self.size.toSize())
        generator.setViewBox(QRectF(QPointF(), self.size))
        generator.setTitle(self._title)
        generator.setDescription(f"Drawn by {NAME} {VERSION}")
        with QPainter(generator) as painter:
            self._paint_shapes(painter)
        shapes = _contents(buffer).decode().rpartition("</svg>")[0]
        texts = "\n".join(map(_svg_text, self.drawing.labels))
        return f'{shapes}<g font-family="Inter, Helvetica, Arial, sans-serif">\n{texts}\n</g>\n</svg>\n'.encode()

    def pdf(self) -> bytes:
        return pdf_bytes(self._title, self.size, [self.paint])


def _svg_text(label: Label) -> str:
    """Text that stays editable. Unlike Qt's it is anchored, so it stays aligned where another font stands in."""
    box, font = label.box, label.type.font
    if label.upright:
        place, anchor = f'transform="translate({box.right():.2f} {box.center().y():.2f}) rotate(-90)"', "middle"
    else:
        place, anchor = (
            f'x="{box.left() + label.align * box.width():.2f}" y="{box.bottom():.2f}"',
            _ANCHORS[label.align],
        )
    look = f'font-size="{font.pixelSize()}" font-weight="{font.weight().value}" fill="{label.colour}"'
    return f'<text {place} text-anchor="{anchor}" {look}>{escape(one_line(label.text))}</text>'


def pdf_bytes(title: str, size: QSizeF, pages: Sequence[Callable[[QPainter], object]]) -> bytes:
    """Each page is painted in the units of `size`, which are 96 to the inch."""
    buffer = _open_buffer()
    writer = QPdfWriter(buffer)
    writer.setTitle(title)
    writer.setCreator(f"{NAME} {VERSION}")
    points = size * (72 / _UNITS_PER_INCH)
    writer.setPageSize(QPageSize(points, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch))
    writer.setPageMargins(QMarginsF())
    with QPainter(writer) as painter:
        painter.scale(writer.resolution() / _UNITS_PER_INCH, writer.resolution() / _UNITS_PER_INCH)
        for number, paint in enumerate(pages):
            if number:
                writer.newPage()
            paint(painter)
    return _contents(buffer)


def _open_buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    return buffer


def _contents(buffer: QBuffer) -> bytes:
    return bytes(buffer.data().data())
