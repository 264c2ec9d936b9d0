"""Writing each rate by its arrow, where it touches nothing and cannot be taken for another arrow's."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF

from core.model.basics import Floats
from core.model.states import Arrow
from core.results.presentation.charts import Diagram
from nafld_gui.figures.diagram_plan import DiagramPlan
from nafld_gui.figures.drawing import CENTRE, Drawing

_SHARES = (0.5, 0.35, 0.65, 0.22, 0.78)  # of the way along a line, the best first
_FEW_ARROWS = 6


def write_rates(drawing: Drawing, chart: Diagram, plan: DiagramPlan, area: QRectF) -> dict[Arrow, QRectF]:
    """Uncertain rates go first, then the largest. One that finds no place is left to the read-out."""
    look, em, arrows = drawing.look, drawing.look.em, chart.model.arrows
    cautions = chart.cautions or ("",) * len(arrows)
    crowded = len(arrows) > _FEW_ARROWS
    smallest = min(min(box.width(), box.height()) for box in plan.boxes.values())
    type = look.type(0.77 if smallest < 1.5 * em else 0.85 if crowded else 0.92)
    samples = [_along(plan.routes[arrow], 0.4 * em) for arrow in arrows]
    xs, ys = np.concatenate(samples, axis=1)
    owners = np.repeat(np.arange(len(arrows)), [sample.shape[1] for sample in samples])
    boxes = [box.adjusted(0, -0.15 * em, 0, 0.15 * em) for box in plan.boxes.values()]
    written: dict[Arrow, QRectF] = {}

    def is_free(label: QRectF, own: int, clearance: float) -> bool:
        if not area.contains(label) or any(map(label.intersects, (*boxes, *written.values()))):
            return False
        near = label.adjusted(-clearance, -clearance, clearance, clearance)
        inside = (xs > near.left()) & (xs < near.right()) & (ys > near.top()) & (ys < near.bottom())
        return not (owners[inside] != own).any()

    for n in sorted(range(len(arrows)), key=lambda n: (not cautions[n], -chart.rates[n] if chart.rates else 0)):
        text = chart.labels[n]
        size = QSizeF(type.width(text) + 0.3 * em, type.capital + 0.2 * em)
        places = _places(plan, arrows[n], size, em, on_line_first=crowded and arrows[n] not in plan.neighbours)
        for centre, clearance in places:
            label = QRectF(centre - QPointF(size.width(), size.height()) / 2, size)
            if is_free(label, n, clearance):
                written[arrows[n]] = label
                drawing.rounded(label, 0.2 * em, look.theme.card)
                drawing.write([text], centre, type, look.theme.muted if cautions[n] else look.theme.text, CENTRE)
                break
    return written


def _along(route: list[QPointF], step: float) -> Floats:
    """The x and the y of points every `step` pixels along a route."""
    corners = np.array([(point.x(), point.y()) for point in route]).T
    distance = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(corners)))])
    return np.array([np.interp(np.arange(0, distance[-1], step), distance, side) for side in corners])


def _places(
    plan: DiagramPlan, arrow: Arrow, size: QSizeF, em: float, *, on_line_first: bool
) -> Iterator[tuple[QPointF, float]]:
    """Centres for an arrow's label, the best first, each with the distance that other arrows must keep from it."""
    route = plan.routes[arrow]
    merges = any(other != arrow and way[-1] == route[-1] for other, way in plan.routes.items())
    # Once an arrow has joined others in a lane, a label on it would belong to them all.
    lines = [QLineF(*ends) for ends in pairwise(route[:2] if merges else route) if ends[0] != ends[1]]
    lines.sort(key=lambda line: -line.length())
    for on_line in (on_line_first, not on_line_first):
        for line in lines:
            length = line.length()
            normal = QPointF(line.dy(), -line.dx()) / length
            across = (abs(normal.x()) * size.width() + abs(normal.y()) * size.height()) / 2
            along = (abs(normal.y()) * size.width() + abs(normal.x()) * size.height()) / 2
            for share in _SHARES:
                middle = share * (length - 0.6 * em)
                if not on_line:
                    for side in (1, -1):
                        yield line.pointAt(share) + normal * (side * (across + 0.3 * em)), 0.55 * em
                elif along + 0.1 * em < middle < length - 0.7 * em - along:
                    yield line.pointAt(middle / length), 0.15 * em
            if not on_line and arrow in plan.neighbours and line.dy() == 0:
                # Between close boxes, the label stands clear of their row, on its arrow's side.
                box = plan.boxes[arrow[0]]
                y = box.top() - across - 0.2 * em if line.dx() > 0 else box.bottom() + across + 0.2 * em
                yield QPointF(line.center().x(), y), 0.4 * em
