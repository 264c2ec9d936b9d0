"""The pyqtgraph view that shows a drawing."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QGraphicsScene, QGraphicsView, QWidget

from nafld_gui.figures.drawing import Drawing
from nafld_gui.figures.scales import Ticks


class _Axis(pg.AxisItem):  # type: ignore[misc]
    def paint(self, painter: QPainter, option: Any, widget: Any) -> None:
        # pyqtgraph replays a recording, whose text takes the wrong size on a device of another resolution.
        if specs := self.generateDrawSpecs(painter):
            self.drawPicture(painter, *specs)


class Plot(pg.GraphicsView):  # type: ignore[misc]
    """Its scene is measured in the drawing's pixels. It neither pans nor zooms, and has no menus."""

    def __init__(self, parent: QWidget | None = None) -> None:
        self.drawing: Drawing | None = None
        super().__init__(parent, useOpenGL=False, background=None)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setInteractive(False)
        self.setAcceptDrops(False)
        self.viewport().setAcceptDrops(False)
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        # Curves are used again, never dropped: the collector could destroy a dropped one on the worker thread.
        self._curves: list[Any] = []
        self._axes = (_Axis("bottom"), _Axis("left"))
        for axis in self._axes:
            axis.setZValue(1)
            axis.setVisible(False)
            self.addItem(axis)

    def set_drawing(self, drawing: Drawing) -> None:
        self.drawing = drawing
        while len(self._curves) < len(drawing.traces):
            self._curves.append(pg.PlotCurveItem(antialias=True, connect="finite", fillLevel="enclosed"))
            self.addItem(self._curves[-1])
        for curve, trace in zip(self._curves, drawing.traces, strict=False):
            pen = QPen(Qt.PenStyle.NoPen) if trace.pen is None else trace.pen
            curve.setData(trace.x, trace.y, pen=pen, brush=trace.fill)
        for number, curve in enumerate(self._curves):
            curve.setVisible(number < len(drawing.traces))
        plot, em = drawing.plot, drawing.look.em
        across = [(x - plot.left(), text) for x, text in drawing.x_ticks]
        up = [(plot.bottom() - y, text) for y, text in drawing.y_ticks]
        _set_axis(
            self._axes[0], drawing, QRectF(plot.left(), plot.bottom(), plot.width(), 2 * em), plot.width(), across
        )
        _set_axis(self._axes[1], drawing, QRectF(0, plot.top(), plot.left(), plot.height()), plot.height(), up)
        self.viewport().update()

    def paint_on(self, painter: QPainter, area: QRectF) -> None:
        """Paints this part of the drawing at its own coordinates."""
        if self.drawing is not None:
            self.scene().render(painter, area, area)
            self.drawing.paint_marks(painter)


def _set_axis(axis: Any, drawing: Drawing, box: QRectF, length: float, ticks: Ticks) -> None:
    axis.setVisible(bool(ticks))
    if not ticks:
        return
    look, level = drawing.look, axis.orientation == "bottom"
    axis.setPen(look.pen(look.theme.muted, 0.7) if level else QPen(Qt.PenStyle.NoPen))
    axis.setTextPen(look.theme.muted)
    axis.setStyle(
        tickFont=look.small.font,
        tickLength=round(0.3 * look.em) if level else 0,
        tickTextOffset=round((0.2 if level else 0.55) * look.em),
        hideOverlappingLabels=6 * look.em,
        autoExpandTextSpace=False,
    )
    axis.setHeight(box.height()) if level else axis.setWidth(box.width())
    axis.setGeometry(box)
    axis.setRange(0, length)
    # Rounding must not push the end ticks out of the range, where pyqtgraph would drop them.
    axis.setTicks([[(min(max(at, 1e-3), length - 1e-3), text) for at, text in ticks]])
