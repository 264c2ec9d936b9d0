"""Where the diagram's boxes stand and how its arrows run, for any model.

The stages form a chain, in a row. States that many others lead to (a death, a cancer) lie above and below it, and
where many arrows enter one of them, they join and enter it as one. No arrow can run through a box: it joins neighbours
in a row, or the facing edges of two rows, or keeps to the channels between the rows and the gutter at their end.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, QSizeF

from core.model.states import Arrow, Kind, Model
from nafld_gui.figures.scales import spread

_Edge = tuple[str, str]  # a state, and "top", "bottom" or "right"
_LEAST_BUNDLED = 4
_CROWDED = 10  # arrows
_BUNDLE_AT = 0.55  # of the way from the chain to the state that a bundle enters


@dataclass(frozen=True)
class DiagramRows:
    rows: list[list[str]]
    chain: list[str]
    partners: dict[str, list[str]]  # the states of the chain with which each state shares an arrow

    @property
    def columns(self) -> int:
        return max(map(len, self.rows))


@dataclass(frozen=True)
class DiagramPlan:
    boxes: dict[str, QRectF]
    routes: dict[Arrow, list[QPointF]]
    neighbours: set[Arrow]  # the arrows that join two boxes side by side
    bundles: list[list[Arrow]]  # each is drawn as one arrow

    def placed(self, corner: QPointF, *, upright: bool) -> "DiagramPlan":
        """Moved to the corner and, if upright, with its rows turned into columns."""

        def move(point: QPointF) -> QPointF:
            return corner + (point.transposed() if upright else point)

        boxes = {name: QRectF(move(box.topLeft()), move(box.bottomRight())) for name, box in self.boxes.items()}
        routes = {arrow: list(map(move, route)) for arrow, route in self.routes.items()}
        return DiagramPlan(boxes, routes, self.neighbours, self.bundles)


def _stands_aside(model: Model, name: str) -> bool:
    """Whether the state is no link in the chain: it is an outcome, or many states lead to it."""
    sources = [source for source, target in model.arrows if target == name]
    targets = [target for source, target in model.arrows if source == name]
    if len(sources) >= 3 and len(targets) <= 1:
        return True
    distant = any(abs(model.index[source] - model.index[name]) > 1 for source in sources)
    return not targets and (distant or model.kind(name) is not Kind.STAGE)


def _above_and_below(others: list[str], partners: dict[str, list[str]], most: int) -> tuple[list[str], list[str]]:
    """The state with most partners lies below the chain, and the one with the next most above it."""
    bars = sorted((name for name in others if len(partners[name]) >= 3), key=lambda name: -len(partners[name]))
    above = bars[1:2]
    if len(bars) == 1:
        above = [name for name in others if name not in bars][:most]
    return above, [name for name in others if name not in above]


def sort_into_rows(model: Model, most: int = 100) -> DiagramRows:
    """No row has more than `most` boxes: a longer chain winds back and forth."""
    chain = [name for name in model.names if not _stands_aside(model, name)]
    if not chain or len(model.names) == 2:
        chain = list(model.names)
    linked = {frozenset(arrow) for arrow in model.arrows}
    partners = {name: [other for other in chain if frozenset((name, other)) in linked] for name in model.names}
    above, below = _above_and_below([name for name in model.names if name not in chain], partners, most)
    wound = [row[::-1] if n % 2 else row for n, row in enumerate(_cut(chain, most))]

    def middle(name: str) -> float:
        places = [row.index(other) for row in wound for other in partners[name] if other in row]
        return sum(places) / len(places) if places else math.inf

    rows = [*_cut(sorted(above, key=middle), most), *wound, *_cut(sorted(below, key=middle), most)]
    return DiagramRows(rows, chain, partners)


def _cut(names: list[str], most: int) -> list[list[str]]:
    if not names:
        return []
    length = math.ceil(len(names) / math.ceil(len(names) / most))
    return [names[start : start + length] for start in range(0, len(names), length)]


class Planner:
    """Lays rows out in a size. `length` is a box's extent along its row; `depths`, each row's extent across."""

    def __init__(self, model: Model, rows: DiagramRows, em: float, *, upright: bool = False) -> None:
        self._entered_length = (4.5 if upright else 10) * em  # of a box that a bundle enters
        self._arrows, self._rows, self._em = model.arrows, rows, em
        self._row = {name: n for n, row in enumerate(rows.rows) for name in row}
        self._column = {name: n for row in rows.rows for n, name in enumerate(row)}
        self._neighbours = {
            (a, b)
            for a, b in model.arrows
            if self._row[a] == self._row[b] and abs(self._column[a] - self._column[b]) == 1
        }
        self._edges = {arrow: self._edges_of(arrow) for arrow in model.arrows if arrow not in self._neighbours}
        self._direct = {(a, b) for a, b in model.arrows if abs(self._row[a] - self._row[b]) == 1}
        self._bundles = self._find_bundles()
        # Arrows into one state share a lane, in each channel and in the gutter. Channel n is above row n.
        self._lanes: dict[int, list[str]] = defaultdict(list)
        self._gutter: list[str] = []
        for arrow, edges in self._edges.items():
            if arrow not in self._direct:
                lanes = [self._lanes[self._channel(edge)] for edge in edges if edge[1] != "right"]
                for lane in [*lanes, self._gutter] if self._row[arrow[0]] != self._row[arrow[1]] else lanes:
                    if arrow[1] not in lane:
                        lane.append(arrow[1])
        self._boxes: dict[str, QRectF] = {}

    def _find_bundles(self) -> dict[str, list[Arrow]]:
        """By the state that they enter. In a crowded diagram, three arrows are enough.

        The states of a row share one line, so all of them must be entered from the same states of the chain.
        """
        least = _LEAST_BUNDLED if len(self._arrows) <= _CROWDED else _LEAST_BUNDLED - 1
        bundles: dict[str, list[Arrow]] = {}
        for row in self._rows.rows:
            entering = {name: [a for a in self._arrows if a[1] == name and a in self._direct] for name in row}
            sources = {frozenset(source for source, _ in arrows) for arrows in entering.values()}
            if len(sources) > 1 or any(source in row for source, _ in self._direct):
                continue
            (shared,) = sources
            if len(shared) >= least and len({self._row[source] for source in shared}) == 1:
                bundles |= entering
        return bundles

    def _edges_of(self, arrow: Arrow) -> tuple[_Edge, _Edge]:
        source, target = arrow
        drop = self._row[target] - self._row[source]
        if drop == 0:
            last = self._row[source] == len(self._rows.rows) - 1
            side = "bottom" if last and (self._row[source] or self._column[target] < self._column[source]) else "top"
            return (source, side), (target, side)
        leave, enter = ("bottom", "top") if drop > 0 else ("top", "bottom")
        at_end = [abs(drop) > 1 and self._rows.rows[self._row[name]][-1] == name for name in arrow]
        return (source, "right" if at_end[0] else leave), (target, "right" if at_end[1] else enter)

    def _channel(self, edge: _Edge) -> int:
        return self._row[edge[0]] + (edge[1] == "bottom")

    def _margin(self, lanes: list[str], room: float) -> float:
        return min(self._em * (0.9 + 1.1 * len(lanes)), room * min(0.2, 0.07 * len(lanes))) if lanes else 0.0

    def room(self, size: QSizeF) -> QSizeF:
        """What the outer lanes leave for the boxes."""
        outer = (self._lanes[0], self._lanes[len(self._rows.rows)])
        height = size.height() - sum(self._margin(lanes, size.height()) for lanes in outer)
        return QSizeF(size.width() - self._margin(self._gutter, size.width()), height)

    def plan(self, size: QSizeF, length: float, depths: list[float]) -> DiagramPlan:
        room, em, rows = self.room(size), self._em, self._rows
        pitch = min((room.width() - length) / max(rows.columns - 1, 1), length + 10 * em)
        gap = min((room.height() - sum(depths)) / max(len(depths) - 1, 1), 9 * em)
        width = length + pitch * (rows.columns - 1)
        left = (room.width() - width) / 2
        spare = room.height() - sum(depths) - gap * (len(depths) - 1)
        top = self._margin(self._lanes[0], size.height()) + spare / 2
        bands = [(top + sum(depths[:n]) + n * gap, depth) for n, depth in enumerate(depths)]
        self._place_boxes(left, width, length, pitch, bands)
        limits = [(top - self._margin(self._lanes[0], size.height()) * 1.2, top)]
        limits += [(start + depth, start + depth + gap) for start, depth in bands[:-1]]
        limits.append((sum(bands[-1]), sum(bands[-1]) + self._margin(self._lanes[len(bands)], size.height()) * 1.2))
        gutter = (left + width, left + width + (size.width() - room.width()) * (1 + 0.7 / max(len(self._gutter), 1)))
        ports = self._ports()
        routes = {
            arrow: self._beside(arrow) if arrow in self._neighbours else self._around(arrow, ports, limits, gutter)
            for arrow in self._arrows
        }
        for bundle in self._bundles.values():
            routes |= {arrow: self._joining(arrow) for arrow in bundle}
        return DiagramPlan(self._boxes, routes, self._neighbours, list(self._bundles.values()))

    def _place_boxes(
        self, left: float, width: float, length: float, pitch: float, bands: list[tuple[float, float]]
    ) -> None:
        rows, boxes = self._rows, self._boxes
        in_chain = [n for n, row in enumerate(rows.rows) if row[0] in rows.chain]
        longest = max(len(rows.rows[n]) for n in in_chain)
        for lap, n in enumerate(in_chain):
            row = rows.rows[n]
            indent = (rows.columns - longest) / 2 + (longest - len(row)) * (lap % 2)
            for column, name in enumerate(row):
                boxes[name] = QRectF(left + (indent + column) * pitch, bands[n][0], length, bands[n][1])
        space = min(pitch - length, 3 * self._em) if rows.columns > 1 else 0.0
        for n, row in enumerate(rows.rows):
            if n in in_chain:
                continue
            middles: list[float] = []
            lengths = []
            for name in row:
                xs = [boxes[other].center().x() for other in rows.partners[name]] or [left + width]
                middles.append(max([(min(xs) + max(xs)) / 2, *middles[-1:]]))
                reach = max(xs) - min(xs) + length if len(xs) >= 3 else length
                if name in self._bundles:
                    reach = min(reach, max(length, self._entered_length))
                lengths.append(min(reach, (width + space) / len(row) - space))
            apart = (
                max(space, min(4.5 * self._em, (width - sum(lengths)) / len(row))) if row[0] in self._bundles else space
            )
            middles = spread(middles, [one + apart for one in lengths], left - apart / 2, left + width + apart / 2)
            if len(row) == rows.columns:
                middles, lengths = (
                    [left + length / 2 + column * pitch for column in range(len(row))],
                    [length] * len(row),
                )
            for name, middle, one in zip(row, middles, lengths, strict=True):
                boxes[name] = QRectF(middle - one / 2, bands[n][0], one, bands[n][1])

    def _port_key(self, arrow: Arrow, end: int) -> Arrow:
        """Arrows that share a lane share their way into the box, too."""
        return arrow if end == 0 or arrow in self._direct else ("", arrow[1])

    def _ports(self) -> dict[tuple[_Edge, Arrow], QPointF]:
        """Where each arrow meets an edge: as nearly opposite its other end as its neighbours allow."""
        wanted: dict[_Edge, dict[Arrow, float]] = defaultdict(dict)
        for arrow, edges in self._edges.items():
            for end, edge in enumerate(edges):
                own, other = self._boxes[arrow[end]], self._boxes[arrow[1 - end]]
                if edge[1] == "right":
                    place = own.center().y()
                elif arrow in self._direct:
                    facing = other.width() > own.width() and other.left() < own.center().x() < other.right()
                    place = own.center().x() if facing else other.center().x()
                else:
                    place = other.center().x() if self._row[arrow[0]] == self._row[arrow[1]] else own.right()
                wanted[edge][self._port_key(arrow, end)] = place
        ports = {}
        for edge, places in wanted.items():
            box, side = self._boxes[edge[0]], edge[1]
            low, high = (box.top(), box.bottom()) if side == "right" else (box.left(), box.right())
            inset = min(0.3 * self._em, (high - low) / 6)
            step = min(self._em, (high - low - 2 * inset) / len(places), *(b.width() / 2 for b in self._boxes.values()))
            # A want far outside the box would drag its neighbours along: only its order is kept.
            near = [min(max(place, low), high) + 1e-4 * (place - low) for place in places.values()]
            for key, at in zip(places, spread(near, [step] * len(near), low + inset, high - inset), strict=True):
                y = box.top() if side == "top" else box.bottom()
                ports[edge, key] = QPointF(box.right(), at) if side == "right" else QPointF(at, y)
        return ports

    def _beside(self, arrow: Arrow) -> list[QPointF]:
        source, target = (self._boxes[name] for name in arrow)
        onward = source.left() < target.left()
        offset = min(0.62 * self._em, source.height() / 4) if arrow[::-1] in self._neighbours else 0.0
        y = source.center().y() + (-offset if onward else offset)
        start, end = (source.right(), target.left()) if onward else (source.left(), target.right())
        return [QPointF(start, y), QPointF(end, y)]

    def _joining(self, arrow: Arrow) -> list[QPointF]:
        source, target = (self._boxes[name] for name in arrow)
        downward = source.top() < target.top()
        start = QPointF(source.center().x(), source.bottom() if downward else source.top())
        end = QPointF(target.center().x(), target.top() if downward else target.bottom())
        level = start.y() + _BUNDLE_AT * (end.y() - start.y())
        return [start, QPointF(start.x(), level), QPointF(end.x(), level), end]

    def _around(
        self,
        arrow: Arrow,
        ports: dict[tuple[_Edge, Arrow], QPointF],
        limits: list[tuple[float, float]],
        gutter: tuple[float, float],
    ) -> list[QPointF]:
        edges = self._edges[arrow]
        start, end = (ports[edge, self._port_key(arrow, n)] for n, edge in enumerate(edges))
        if arrow in self._direct:
            return [start, end]

        def lane(lanes: list[str], low: float, high: float) -> float:
            return low + (high - low) * (lanes.index(arrow[1]) + 1) / (len(lanes) + 1)

        def into_channel(edge: _Edge, port: QPointF) -> list[QPointF]:
            if edge[1] == "right":
                return [port]
            channel = self._channel(edge)
            return [port, QPointF(port.x(), lane(self._lanes[channel], *limits[channel]))]

        out, back = into_channel(edges[0], start), into_channel(edges[1], end)[::-1]
        if self._row[arrow[0]] == self._row[arrow[1]]:
            return out + back
        x = lane(self._gutter, *gutter)
        return [*out, QPointF(x, out[-1].y()), QPointF(x, back[0].y()), *back]
