"""The pyqtgraph view that shows a drawing."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPen
from PySide6.QtWidgets import QGraphicsScene, QGraphicsView, QWidget

from nafld_gui.figures.drawing import Drawing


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
        self.viewport().update()
