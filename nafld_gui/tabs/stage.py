"""The parts of a tab's first screen: the answer, and figures that take whatever height is left."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy

from nafld_gui.figures import FigureView

_LEAST_FIGURE = 175


class Words(QLabel):
    """Plain text that wraps. At one width it never gives up a line, so what lies under it holds still during Play."""

    def __init__(self, role: str) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setWordWrap(True)
        self.setProperty("role", role)

    def say(self, text: str, *, steady: bool = False) -> None:
        self.setMinimumHeight(self.heightForWidth(self.width()) if steady and self.text() else 0)
        self.setText(text)
        self.setVisible(bool(text))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.setMinimumHeight(0)
        super().resizeEvent(event)


def stage_figure() -> FigureView:
    figure = FigureView(captioned=False)
    figure.canvas.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
    figure.setMinimumSize(_LEAST_FIGURE, _LEAST_FIGURE)
    return figure


def captions(*figures: FigureView) -> str:
    """Their captions, each once."""
    return " ".join(dict.fromkeys(figure.chart.caption for figure in figures if figure.chart)).strip()
