"""Writing each rate by its arrow, where it touches nothing and cannot be taken for another arrow's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF

from core.model.basics import Floats
from core.model.states import Arrow
from core.results.presentation.charts import Diagram
from nafld_gui.figures.diagram_plan import DiagramPlan
from nafld_gui.figures.drawing import CENTRE, Drawing
from nafld_gui.figures.look import Type

_SHARES = (0.5, 0.35, 0.65, 0.22, 0.78)  # of the way along a line, the best first
_FEW_ARROWS = 6
_SIZES = (0.92, 0.85, 0.77)


@dataclass(frozen=True)
class _Rate:
    """The label of one arrow, or of a bundle of arrows that is drawn as one."""

    lines: Sequence[str]
    arrows: Sequence[Arrow]
    uncertain: bool


def _rates(chart: Diagram, plan: DiagramPlan) -> list[_Rate]:
    """A bundle is labelled with the range of its rates."""
    position = {arrow: n for n, arrow in enumerate(chart.model.arrows)}
    cautions = chart.cautions or ("",) * len(position)
    bundled = {arrow for bundle in plan.bundles for arrow in bundle}
    rates = [
        _Rate([chart.labels[n]], [arrow], bool(cautions[n])) for arrow, n in position.items() if arrow not in bundled
    ]
    for bundle in plan.bundles:
        members = sorted((position[arrow] for arrow in bundle), key=lambda n: chart.rates[n])
        ends = dict.fromkeys((chart.labels[members[0]], chart.labels[members[-1]]))
        *_, joint, tip = plan.routes[bundle[0]]
        separator = " to\n" if joint.y() == tip.y() else " to "  # beside a column of stages there is little width
        rates.append(_Rate(separator.join(ends).split("\n"), bundle, all(cautions[n] for n in members)))
    return rates


class _Placer:
    """Finds a place for each label in turn."""

    def __init__(self, plan: DiagramPlan, area: QRectF, em: float) -> None:
        self._plan, self._area, self._em = plan, area, em
        self._arrows = list(plan.routes)
        samples = [_along(route, 0.4 * em) for route in plan.routes.values()]
        self._xs, self._ys = np.concatenate(samples, axis=1)
        self._owners = np.repeat(np.arange(len(samples)), [sample.shape[1] for sample in samples])
        self._boxes = [box.adjusted(0, -0.15 * em, 0, 0.15 * em) for box in plan.boxes.values()]

    def place_all(self, rates: Sequence[_Rate], type: Type) -> list[QRectF] | None:
        """None if any of them finds no place."""
        placed: list[QRectF] = []
        for rate in rates:
            height = type.capital + (len(rate.lines) - 1) * type.height
            size = QSizeF(max(map(type.width, rate.lines)) + 0.3 * self._em, height + 0.2 * self._em)
            if (box := self._place(rate, size, placed)) is None:
                return None
            placed.append(box)
        return placed

    def _place(self, rate: _Rate, size: QSizeF, taken: Sequence[QRectF]) -> QRectF | None:
        plan, arrow = self._plan, rate.arrows[0]
        if len(rate.arrows) > 1:
            own, places = -1, _beside_bundle(plan, arrow, size, self._em)
        else:
            on_line = len(self._arrows) > _FEW_ARROWS and arrow not in plan.neighbours
            own, places = self._arrows.index(arrow), _places(plan, arrow, size, self._em, on_line_first=on_line)
        for centre, clearance in places:
            box = QRectF(centre - QPointF(size.width(), size.height()) / 2, size)
            if not self._area.contains(box) or any(map(box.intersects, (*self._boxes, *taken))):
                continue
            near = box.adjusted(-clearance, -clearance, clearance, clearance)
            xs, ys = self._xs, self._ys
            inside = (xs > near.left()) & (xs < near.right()) & (ys > near.top()) & (ys < near.bottom())
            if not (self._owners[inside] != own).any():
                return box
        return None


def write_rates(drawing: Drawing, chart: Diagram, plan: DiagramPlan, area: QRectF) -> dict[Arrow, QRectF]:
    """Labels every arrow, in smaller type if need be, or else none: a reader would be misled by only some."""
    look, rates = drawing.look, _rates(chart, plan)
    if not rates:
        return {}
    placer = _Placer(plan, area, look.em)
    for size in _SIZES[1:] if len(rates) > _FEW_ARROWS else _SIZES:
        if boxes := placer.place_all(rates, look.type(size)):
            break
    else:
        return {}
    for rate, box in zip(rates, boxes, strict=True):
        drawing.rounded(box, 0.2 * look.em, look.theme.card)
        ink = look.theme.muted if rate.uncertain else look.theme.text
        drawing.write(rate.lines, box.center(), look.type(size), ink, CENTRE)
    return {rate.arrows[0]: box for rate, box in zip(rates, boxes, strict=True) if len(rate.arrows) == 1}


def _beside_bundle(plan: DiagramPlan, arrow: Arrow, size: QSizeF, em: float) -> Iterator[tuple[QPointF, float]]:
    """Beside the bundle's one arrow, or else beside the box that it enters."""
    *_, joint, tip = plan.routes[arrow]
    box, middle = plan.boxes[arrow[1]], (joint + tip) / 2
    aside, above = size.width() / 2 + 0.6 * em, size.height() / 2 + 0.5 * em
    centres = (
        middle + QPointF(aside, 0),
        middle - QPointF(aside, 0),
        QPointF(box.right() + aside, box.center().y()),
        QPointF(box.left() - aside, box.center().y()),
        QPointF(box.center().x(), box.top() - above),
        QPointF(box.center().x(), box.bottom() + above),
        QPointF(box.right() - size.width() / 2 - 1, box.top() - above),
        QPointF(box.left() + size.width() / 2 + 1, box.top() - above),
    )
    return ((centre, 0.2 * em) for centre in centres)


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
