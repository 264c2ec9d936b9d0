"""The state diagram: boxes with names, and arrows as thick as their rates, with the rates written on them."""

import math
from collections import Counter
from functools import partial

from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF
from PySide6.QtGui import QColor, QPainterPath, QPainterPathStroker

from core.model.states import Kind, LivingKind, Model, arrow_text
from core.results.presentation.charts import Diagram
from core.results.presentation.colours import state_colours
from nafld_gui.figures.diagram_plan import DiagramPlan, DiagramRows, Planner, sort_into_rows
from nafld_gui.figures.diagram_rates import write_rates
from nafld_gui.figures.drawing import CENTRE, Drawing, Readout, Shape, Spot, polygon
from nafld_gui.figures.look import PaintStyle, Type

_NAME_SIZES = (1.0, 0.92, 0.85, 0.77)
_LONGEST_UPRIGHT = 14  # stages in one column
_KINDS = {
    LivingKind.STAGE: "A stage",
    LivingKind.COMPLICATION: "A complication",
    LivingKind.CARE: "Care",
    Kind.DEATH: "A death",
    Kind.END: "Another final outcome",
}


def _two_line_width(names: list[str], type: Type) -> float:
    """About the width at which each name takes two lines at most."""
    return max(max(type.widest_word(name), 0.62 * type.width(name)) for name in names)


def _row_width(rows: DiagramRows, look: PaintStyle, size: float, gap: float) -> float:
    box = min(_two_line_width(rows.chain, look.type(size, bold=True)), 11 * look.em) + look.em
    return rows.columns * max(box, 3 * look.em) + (rows.columns - 1) * gap * look.em


def row_width(model: Model, look: PaintStyle) -> float:
    """The least width at which the chain lies in one row, with its names whole."""
    return _row_width(sort_into_rows(model), look, 0.85, 1.6)


def natural_size(model: Model, look: PaintStyle, widest: float) -> QSizeF:
    """The size, no wider than `widest`, at which every name and nearly every rate can be read."""
    rows, em = sort_into_rows(model), look.em
    width = max(_row_width(rows, look, 0.92, 3.2), 29.0 * em)
    if width <= widest:
        return QSizeF(width, max(14.0 if len(rows.rows) > 1 else 9.0, 7.5 * len(rows.rows) - 2.5) * em)
    if rows.columns <= _LONGEST_UPRIGHT:
        return QSizeF(widest, max(13.0, 4.4 * rows.columns - 2) * em)
    return QSizeF(widest, (6.5 * len(_wound(model, look, QSizeF(widest, math.inf)).rows) - 2.5) * em)


def _wound(model: Model, look: PaintStyle, size: QSizeF) -> DiagramRows:
    """Rows as short as the names need, if the height allows."""
    most = max(2, int(size.width() / (3.4 * look.em)))
    for columns in range(most, 2, -1):
        rows = sort_into_rows(model, columns)
        roomy = _row_width(rows, look, 0.85, 3.0) + 2 * look.em <= size.width()
        if roomy or len(sort_into_rows(model, columns - 1).rows) * 3.6 * look.em > size.height():
            return rows
    return sort_into_rows(model, min(most, 3))


def _capped(wanted: list[float], room: float, least: float) -> list[float]:
    """Lengths that fit the room. Only the longest are cut, so that one long name costs the short ones nothing."""
    most = math.inf
    for done, length in enumerate(sorted(wanted)):
        if length * (len(wanted) - done) > room:
            most = max(least, room / (len(wanted) - done))
            break
        room -= length
    return [min(length, most) for length in wanted]


def plan_diagram(model: Model, look: PaintStyle, area: QRectF) -> DiagramPlan:
    """In a row if the names fit so, else in a column if that fits, else wound into several rows."""
    rows, em, bold = sort_into_rows(model), look.em, look.type(bold=True)
    lying = _row_width(rows, look, 0.85, 1.6) <= area.width()
    roomy = _row_width(rows, look, 0.92, 3.2) <= area.width()
    standing = rows.columns * 1.8 * em <= area.height() and len(rows.rows) <= 3
    if not roomy and standing and (not lying or rows.columns * 3.6 * em <= area.height()):
        planner, size = Planner(model, rows, em, upright=True), area.size().transposed()
        room = planner.room(size)
        length = min(
            2.5 * em, max(0.56, min(0.66, 1.15 * em * rows.columns / room.width())) * room.width() / rows.columns
        )
        depths = [
            max(1.6 * em + max(map(bold.width, row)), 7.5 * em)  # a rate stands on each side of two arrows
            if row[0] in rows.chain
            else 0.6 * em + _two_line_width(row, bold)
            for row in rows.rows
        ]
        plan = planner.plan(size, length, _capped(depths, room.height() - 3.8 * em * (len(depths) - 1), em))
        return plan.placed(area.topLeft(), upright=True)
    if not lying:
        rows = _wound(model, look, area.size())
    if len(rows.rows) > 1 and rows.rows[0][0] in rows.chain:
        area = area.adjusted(0, min(1.25 * em, area.height() / 8), 0, 0)  # for the rates over the first row's arrows
    planner = Planner(model, rows, em)
    room, columns = planner.room(area.size()), rows.columns
    needed = _two_line_width(rows.chain, bold) + em
    wanted = max(max(map(bold.width, model.names)) + 3 * em if columns <= 3 else needed + em, 3.4 * em)
    gaps = (3.2 if columns > 3 else 5, 1.4 if columns > 2 else 3.8)
    loose, tight = ((room.width() - (columns - 1) * gap * em) / columns for gap in gaps)
    length = max(min(wanted, loose, 14 * em), min(needed, tight), 0.55 * room.width() / columns if tight < em else 0)
    depth = min((2.9 if needed <= length else 4.2) * em, 0.52 * room.height() / len(rows.rows))
    return planner.plan(area.size(), length, [depth] * len(rows.rows)).placed(area.topLeft(), upright=False)


def draw_diagram(drawing: Drawing, chart: Diagram, area: QRectF) -> None:
    area = area.adjusted(1, 1, -1, -1)
    plan = plan_diagram(chart.model, drawing.look, area)
    _arrows(drawing, chart, plan)
    _boxes(drawing, chart.model, plan)
    written = write_rates(drawing, chart, plan, area) if chart.labels else {}
    for spot in drawing.spots:
        if spot.line is not None and spot.arrow in written:
            spot.line.addRect(written[spot.arrow])


def _boxes(drawing: Drawing, model: Model, plan: DiagramPlan) -> None:
    look = drawing.look
    last_words = Counter(name.split()[-1] for name in model.names if name.split())

    def lines(name: str, type: Type) -> list[str]:
        box = plan.boxes[name]
        return type.wrap(name, box.width() - 0.5 * look.em, max(1, int(box.height() / type.height)))

    def fits(name: str, type: Type) -> bool:
        return type.height <= plan.boxes[name].height() and not any("…" in line for line in lines(name, type))

    types = [look.type(size, bold=True) for size in _NAME_SIZES]
    type = next((type for type in types if all(fits(name, type) for name in model.names)), types[-1])
    for name, box in plan.boxes.items():
        colour, kind = state_colours(model)[name], model.kind(name)
        radius = min(box.height() / 2, box.width() / 2, (0.95 if kind is Kind.STAGE else 0.3) * look.em)
        drawing.rounded(box, radius, look.theme.tint(colour), look.pen(look.theme.ink(colour), 1.1))
        text = lines(name, type)
        # "Stage 11" is better cut to "11" than to "S…1".
        if "…" in "".join(text) and (last := name.split()[-1]).isdigit() and last_words[last] == 1:
            text = [type.elide(last, box.width())]
        drawing.write(text, box.center(), type, look.theme.text, CENTRE)
        drawing.spots.append(Spot(box, partial(Readout, name, [("", _KINDS[model.living_kind(name) or kind])])))


def _arrows(drawing: Drawing, chart: Diagram, plan: DiagramPlan) -> None:
    look, arrows = drawing.look, chart.model.arrows
    cautions = chart.cautions or ("",) * len(arrows)
    rates = chart.rates or (0.0,) * len(arrows)
    # A rate that has run away must not make all the others look like nothing.
    greatest = max((rate for rate, caution in zip(rates, cautions, strict=True) if not caution), default=0.0)
    bundled = {arrow for bundle in plan.bundles for arrow in bundle}
    stroker = QPainterPathStroker()
    stroker.setWidth(0.8 * look.em)
    for n, arrow in enumerate(arrows):
        weight = 1.0 + 1.6 * math.sqrt(min(1.0, rates[n] / greatest)) if greatest > 0 else 1.3
        dashed = bool(cautions[n])
        if arrow in bundled:  # its line runs over the others', so all must look alike
            weight, dashed = 1.3, False
        shaft, head = _arrow_paths(plan.routes[arrow], (0.52 + 0.1 * weight) * look.em, look.em)
        drawing.shapes.append(Shape(shaft, look.pen(look.theme.muted, weight, dashed=dashed)))
        drawing.shapes.append(Shape(head, fill=QColor(look.theme.muted)))
        lines = [("", f"{chart.labels[n]} per year")] if chart.labels else []
        lines += [("", cautions[n])] if cautions[n] else []
        reach = stroker.createStroke(_arrow_paths(plan.routes[arrow], 0, look.em)[0])
        drawing.spots.append(Spot(reach.boundingRect(), partial(Readout, arrow_text(arrow), lines), reach, arrow))


def _towards(start: QPointF, end: QPointF, distance: float) -> QPointF:
    length = QLineF(start, end).length()
    return start + (end - start) * (distance / length) if length else start


def _arrow_paths(route: list[QPointF], head: float, em: float) -> tuple[QPainterPath, QPainterPath]:
    """The shaft, with rounded corners, and the head."""
    last = QLineF(route[-2], route[-1]).length()
    clear = min(0.14 * em, last / 10)
    head = min(head, 0.62 * last)
    tip, neck = (_towards(route[-1], route[-2], distance) for distance in (clear, clear + head))
    points = [_towards(route[0], route[1], clear), *route[1:-1], _towards(neck, tip, head / 8)]
    shaft = QPainterPath(points[0])
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        radius = min(0.6 * em, QLineF(before, corner).length() / 2, QLineF(corner, after).length() / 2)
        shaft.lineTo(_towards(corner, before, radius))
        shaft.quadTo(corner, _towards(corner, after, radius))
    shaft.lineTo(points[-1])
    wing = QPointF(tip.y() - neck.y(), neck.x() - tip.x()) * 0.48
    return shaft, polygon(tip, neck + wing, neck - wing)
