"""A figure for publication: always light and 180 mm wide, whatever the window looks like."""

import math
import re

import shiboken6
from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QPointF, QRectF, QSizeF
from PySide6.QtGui import QColor, QImage, QImageWriter, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from core.about import NAME, VERSION
from core.files.table_text import printable
from core.results.charts import Chart
from nafld_gui.figures.compose import compose, natural_height
from nafld_gui.figures.look import Look
from nafld_gui.figures.plot import Plot
from nafld_gui.theme import LIGHT

DPI = 300
_UNITS_PER_INCH = 96
_WIDTH = 680  # 180 mm: the two columns of a journal's page
_EM = 12  # 9 points
_TALLEST = 800  # leaves room on an A4 page for a heading and a caption


class Print:
    """Without `titled`, the title and the caption are left to the document that holds the figure."""

    def __init__(self, chart: Chart, *, titled: bool = True) -> None:
        look = Look.on_paper(_EM)
        margin = 12.0 if titled else 2.0
        width, bold = _WIDTH - 2 * margin, look.type(1.17, bold=True)
        title = bold.wrap(printable(chart.title), width) if titled else []
        caption = look.small.wrap(printable(chart.caption), width) if titled else []
        above = len(title) * bold.height + (0.8 * _EM if title else 0)
        below = len(caption) * look.small.height + (0.6 * _EM if caption else 0)
        body = QRectF(margin, margin + above, width, min(natural_height(chart, look, width), _TALLEST))
        self.drawing = compose(chart, look, body)
        self.drawing.write(title, QPointF(margin, margin + len(title) * bold.height / 2), bold, LIGHT.text)
        middle = body.bottom() + below - len(caption) * look.small.height / 2
        self.drawing.write(caption, QPointF(margin, middle), look.small, LIGHT.muted)
        self.size = QSizeF(_WIDTH, math.ceil(body.bottom() + below + margin))
        self._title = printable(chart.title)

    def paint(self, painter: QPainter) -> None:
        """Paints `size` units from the painter's origin."""
        area = QRectF(QPointF(), self.size)
        painter.fillRect(area, QColor(LIGHT.card))
        plot = Plot()
        try:
            plot.set_drawing(self.drawing)
            plot.paint_on(painter, area)
        finally:
            shiboken6.delete(plot)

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
        return png_bytes(self.image())

    def svg(self) -> bytes:
        buffer, generator = open_buffer(), QSvgGenerator()
        generator.setOutputDevice(buffer)
        generator.setResolution(_UNITS_PER_INCH)
        generator.setSize(self.size.toSize())
        generator.setViewBox(QRectF(QPointF(), self.size))
        generator.setTitle(self._title)
        generator.setDescription(f"Drawn by {NAME} {VERSION}")
        with QPainter(generator) as painter:
            self.paint(painter)
        # The text stays text, for editing; a computer without our font needs a like one to fall back on.
        text = re.sub(
            r'(?m)^( ?|<.*? )(font-family="[^"]*)"', r'\1\2, Helvetica, Arial, sans-serif"', contents(buffer).decode()
        )
        return printable(text).encode()

    def pdf(self) -> bytes:
        buffer = open_buffer()
        writer = QPdfWriter(buffer)
        writer.setTitle(self._title)
        writer.setCreator(f"{NAME} {VERSION}")
        points = self.size * (72 / _UNITS_PER_INCH)
        writer.setPageSize(QPageSize(points, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch))
        writer.setPageMargins(QMarginsF())
        with QPainter(writer) as painter:
            painter.scale(writer.resolution() / _UNITS_PER_INCH, writer.resolution() / _UNITS_PER_INCH)
            self.paint(painter)
        return contents(buffer)


def open_buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    return buffer


def contents(buffer: QBuffer) -> bytes:
    return bytes(buffer.data().data())


def png_bytes(image: QImage) -> bytes:
    """Safe on any thread."""
    buffer = open_buffer()
    QImageWriter(buffer, b"png").write(image)
    return contents(buffer)
