"""The flow of patients: boxes down the left, and those who were left out between them on the right."""

from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor

from core.results.presentation.charts import FlowBox, FlowChart
from nafld_gui.figures.drawing import CENTRE, Drawing, Readout, Shape, Spot, polygon
from nafld_gui.figures.look import PaintStyle

_LEFT_OUT = "Left out"
_WIDEST = 52  # ems
_PADDING = 0.6  # ems
_SMALLEST_TYPE = 0.6


@dataclass(frozen=True)
class _Text:
    """What one box says, wrapped to its width."""

    heading: list[str]
    lines: list[str]
    box: QRectF


def _layout(chart: FlowChart, look: PaintStyle, width: float, size: float) -> list[tuple[_Text, _Text | None]]:
    """Each main box and the box of exclusions that follows it, measured from the top left corner."""
    type, bold, padding = look.type(size), look.type(size, bold=True), _PADDING * look.em * size

    def text(heading: str, lines: tuple[str, ...], left: float, top: float, room: float) -> _Text:
        headings = bold.flow(heading, room - 2 * padding)
        wrapped = [part for line in lines for part in type.flow(line, room - 2 * padding)]
        return _Text(headings, wrapped, QRectF(left, top, room, len(headings + wrapped) * type.height + 2 * padding))

    placed, top = [], 0.0
    for box in chart.boxes:
        main = text(box.title, (box.size,), 0, top, 0.44 * width)
        top = main.box.bottom() + 0.8 * look.em * size
        aside = text(_LEFT_OUT, box.left_out, 0.34 * width, top, 0.66 * width) if box.left_out else None
        top = (aside.box.bottom() if aside else top + look.em) + 0.8 * look.em * size
        placed.append((main, aside))
    return placed


def flow_height(chart: FlowChart, look: PaintStyle, width: float, size: float = 1.0) -> float:
    return _layout(chart, look, min(width, _WIDEST * look.em), size)[-1][0].box.bottom() + 2


def draw_flow(drawing: Drawing, chart: FlowChart, area: QRectF) -> None:
    look, size = drawing.look, 1.0
    while size > _SMALLEST_TYPE and flow_height(chart, look, area.width() - 2, size) > area.height() + 1:
        size -= 0.05
    width = min(area.width() - 2, _WIDEST * look.em)
    corner = QPointF(area.center().x() - width / 2, area.top() + 1)
    placed = _layout(chart, look, width, size)
    for at, (box, (main, aside)) in enumerate(zip(chart.boxes, placed, strict=True)):
        frame = _draw_box(drawing, main, corner, size, centred=True)
        drawing.spots.append(Spot(frame, partial(_readout, box)))
        if at + 1 < len(placed):
            foot = QPointF(frame.center().x(), frame.bottom())
            _arrow(drawing, foot, QPointF(foot.x(), corner.y() + placed[at + 1][0].box.top()))
        if aside:
            side = _draw_box(drawing, aside, corner, size, centred=False)
            _arrow(drawing, QPointF(frame.center().x(), side.center().y()), QPointF(side.left(), side.center().y()))


def _draw_box(drawing: Drawing, text: _Text, corner: QPointF, size: float, *, centred: bool) -> QRectF:
    look, frame = drawing.look, text.box.translated(corner)
    type, padding = look.type(size), _PADDING * look.em * size
    drawing.rounded(frame, 0.3 * look.em, look.theme.card, look.pen(look.theme.text if centred else look.theme.muted))
    x, align = (frame.center().x(), CENTRE) if centred else (frame.left() + padding, 0.0)
    top = frame.top() + padding
    for lines, its_type in ((text.heading, look.type(size, bold=True)), (text.lines, type)):
        drawing.write(lines, QPointF(x, top + len(lines) * type.height / 2), its_type, look.theme.text, align)
        top += len(lines) * type.height
    return frame


def _arrow(drawing: Drawing, start: QPointF, end: QPointF) -> None:
    """It points straight down or straight to the right."""
    look = drawing.look
    along = (end - start) * (0.55 * look.em / (end - start).manhattanLength())
    across = QPointF(along.y(), along.x()) / 2
    drawing.rule(start, end - along, look.pen(look.theme.muted, 1.2))
    head = polygon(end, end - along + across, end - along - across)
    drawing.shapes.append(Shape(head, fill=QColor(look.theme.muted)))


def _readout(box: FlowBox) -> Readout:
    return Readout(box.title, [("", box.size), *(("", f"{_LEFT_OUT}. {line}") for line in box.left_out)])
