"""The parts of a tab's first screen: the answer, and figures that take whatever height is left."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QScrollArea, QSizePolicy

from core.results.presentation.charts import BarChart, LineChart, SpanChart
from nafld_gui.figures import FigureView

_LEAST_FIGURE = 175
_LEAST_CURVE_LINES = 8
_ANY_HEIGHT = 2**24 - 1  # Qt's QWIDGETSIZE_MAX, which PySide lacks


def sentences(text: str) -> list[str]:
    return [f"{part.removesuffix('.')}." for part in text.split(". ") if part]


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

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.setMinimumHeight(0)
        super().resizeEvent(event)


def stage_figure() -> FigureView:
    figure = FigureView(captioned=False)
    figure.canvas.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
    figure.setMinimumSize(_LEAST_FIGURE, _LEAST_FIGURE)
    return figure


def fit_first_curves(page: QScrollArea) -> None:
    """Lowers the curves that the foot of the first screen would cut through, if they can still be read then."""
    content, line = page.widget(), page.fontMetrics().height()
    for figure in page.findChildren(FigureView):
        canvas = figure.canvas
        if content and figure.isVisible() and isinstance(figure.chart, LineChart):
            room = page.viewport().height() - canvas.mapTo(content, QPoint()).y() - 2
            cut = _LEAST_CURVE_LINES * line <= room < canvas.sizeHint().height()
            canvas.setMinimumHeight(room if cut else 0)
            canvas.setMaximumHeight(room if cut else _ANY_HEIGHT)


def cuts_first_forest(page: QScrollArea) -> bool:
    """Whether its first chart is a forest plot or bars, and runs past the first screen, so lacking its axis there."""
    content = page.widget() or page
    shown = [figure.canvas for figure in page.findChildren(FigureView) if figure.isVisible()]
    first = min(shown, key=lambda canvas: canvas.mapTo(content, QPoint()).y(), default=None)
    if first is None or not isinstance(first.chart, SpanChart | BarChart):
        return False
    return bool(first.mapTo(content, first.rect().bottomLeft()).y() > page.viewport().height())


def captions(*figures: FigureView, said: str = "") -> str:
    """Each sentence of their captions once, unless it has been `said`."""
    all_sentences = (one for figure in figures if figure.chart for one in sentences(figure.chart.full_caption))
    return " ".join(one for one in dict.fromkeys(all_sentences) if one not in said)
