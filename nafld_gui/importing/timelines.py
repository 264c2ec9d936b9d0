"""A few patients' visits and events along a line of time, as they were read from the file."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from core.files.reading.read_back import Mark, PatientTimeline
from nafld_gui.appearance import theme

_Align = Qt.AlignmentFlag
_STEPS = (0.25, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500)  # years between the ticks of the axis
_MOST_TICKS = 8


class Timelines(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.timelines: Sequence[PatientTimeline] = ()
        self._colours: Mapping[str, str] = {}
        self.setAccessibleName("Timelines of a few patients")

    def show_timelines(self, timelines: Sequence[PatientTimeline], colours: Mapping[str, str]) -> None:
        self.timelines, self._colours = timelines, colours
        self.setAccessibleDescription(" ".join(map(_in_words, timelines)))
        self.update()

    def minimumSizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(18 * line, 12 * line)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.timelines:
            return
        metrics = self.fontMetrics()
        line = metrics.height()
        names = min(max(metrics.horizontalAdvance(each.patient) for each in self.timelines), 7 * line)
        plot = QRectF(self.rect()).adjusted(names + 1.6 * line, 0, -1.5 * line, -2.4 * line)
        longest = max(each.marks[-1].years for each in self.timelines) or 1.0
        height = min(plot.height() / len(self.timelines), 3.5 * line)
        plot.setHeight(height * len(self.timelines))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_axis(painter, plot, longest)
            for position, timeline in enumerate(self.timelines):
                y = plot.top() + (position + 1) * height - 0.6 * line
                painter.setPen(QColor(theme.current().muted))
                name = metrics.elidedText(timeline.patient, Qt.TextElideMode.ElideMiddle, names + 1)
                painter.drawText(QRectF(0, y - line, names + 2, 2 * line), _Align.AlignVCenter, name)
                places = [QPointF(plot.left() + plot.width() * mark.years / longest, y) for mark in timeline.marks]
                painter.drawLine(places[0], places[-1])
                self._draw_marks(painter, list(zip(timeline.marks, places, strict=True)))

    def _draw_axis(self, painter: QPainter, plot: QRectF, longest: float) -> None:
        line, colours = self.fontMetrics().height(), theme.current()
        step = next((step for step in _STEPS if longest / step <= _MOST_TICKS), longest)
        for tick in range(int(longest / step) + 1):
            x = plot.left() + plot.width() * tick * step / longest
            painter.setPen(QPen(QColor(colours.border), 0.6))
            painter.drawLine(QPointF(x, plot.top()), QPointF(x, plot.bottom()))
            painter.setPen(QColor(colours.muted))
            painter.drawText(
                QRectF(x - 2 * line, plot.bottom(), 4 * line, line), _Align.AlignCenter, f"{tick * step:g}"
            )
        title = QRectF(plot.left(), plot.bottom() + 1.1 * line, plot.width(), line)
        painter.drawText(title, _Align.AlignCenter, "Years since the first visit")

    def _draw_marks(self, painter: QPainter, marks: list[tuple[Mark, QPointF]]) -> None:
        """Events are labelled first, and a label that would cover another is left out."""
        metrics, colours = self.fontMetrics(), theme.current()
        line = metrics.height()
        taken: list[QRectF] = []
        for mark, place in sorted(marks, key=lambda pair: (not pair[0].is_event, -pair[0].years)):
            self._draw_symbol(painter, mark, place)
            text = metrics.elidedText(mark.text, Qt.TextElideMode.ElideRight, 8 * line)
            width = metrics.horizontalAdvance(text) + 4
            box = QRectF(min(place.x() - width / 2, self.width() - width), place.y() - 1.4 * line, width, line)
            if text and not any(box.intersects(other) for other in taken):
                taken.append(box)
                painter.setPen(QColor(colours.text))
                painter.drawText(box, _Align.AlignCenter, text)

    def _draw_symbol(self, painter: QPainter, mark: Mark, place: QPointF) -> None:
        """A dot for a visit, a diamond for an event, and a stroke for a last contact."""
        colours, size = theme.current(), 0.32 * self.fontMetrics().height()
        up, across = QPointF(0, 1.3 * size), QPointF(1.3 * size, 0)
        if not mark.state:
            painter.setPen(QPen(QColor(colours.muted), 1.5))
            painter.drawLine(place - up, place + up)
            return
        painter.setPen(QPen(QColor(colours.card), 1))
        painter.setBrush(QColor(colours.ink(self._colours[mark.state])))
        if mark.is_event:
            painter.drawPolygon(QPolygonF([place - up, place + across, place + up, place - across]))
        else:
            painter.drawEllipse(place, size, size)


def _in_words(timeline: PatientTimeline) -> str:
    marks = ", ".join(f"{mark.text or 'last contact'} at {mark.years:.1f} years" for mark in timeline.marks)
    return f"Patient {timeline.patient}: {marks}."
