"""Charts and the state diagram: on screen, on the clipboard and in files."""

from nafld_gui.figures.views import DiagramView, FigureView

__all__ = ["DiagramView", "FigureView"]
