"""Curves with bands, and stacked areas, each named where it lies."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainterPath

from core.model.basics import Floats
from core.results.presentation.charts import Line, LineChart, Series, is_extrapolated
from core.results.presentation.colours import NEUTRAL, blend
from core.results.presentation.display import show, show_interval
from core.results.presentation.tables import Style
from nafld_gui.figures.drawing import CENTRE, RIGHT, Drawing, HiddenBand, Label, Readout, Shape, Spot, Trace
from nafld_gui.figures.look import PaintStyle, legible_on, translucent
from nafld_gui.figures.scales import AxisScale, linear_ticks, round_step, rounded_out, spread, whole_step, widened

_MOST_BANDS = 2  # on screen; with more, only the curve that is pointed at shows its own
_MOST_SPOTS = 250
_PROBES = 120  # places along the chart at which an area is tried for room


@dataclass(frozen=True)
class _Name:
    """A series that is named in the right margin, with the pixel height at which it ends."""

    text: str
    colour: str
    end: float
    importance: float


def draw_lines(drawing: Drawing, chart: LineChart, area: QRectF) -> None:
    look = drawing.look
    series = [one for one in chart.series if np.isfinite(one.y).any()]
    if not series:
        drawing.write(["There is nothing to draw."], area.center(), look.small, look.theme.muted, CENTRE)
        return
    tops = np.cumsum([np.nan_to_num(one.y) for one in series], axis=0) if chart.stacked else None
    beyond = chart.observed_until if is_extrapolated(chart) else None
    x, y, inside = _lay_out_axes(drawing, chart, series, tops, beyond, area)
    colours = [series_colour(look, chart, one) for one in series]
    if tops is None:
        _extrapolation(drawing, beyond, x, area, translucent(look.theme.muted, 0.09))
        _curves(drawing, series, colours, x, y)
        ends = [float(one.y[np.isfinite(one.y)][-1]) for one in series]
    else:
        _areas(drawing, series[0].x, tops, colours, x, y)
        _extrapolation(drawing, beyond, x, area, translucent(look.theme.card, 0.17))
        ends = list(tops[:, -1] - np.diff(tops[:, -1], prepend=0) / 2)
    names = []
    for n, (one, colour) in enumerate(zip(series, colours, strict=True)):
        if n in inside:
            drawing.write([one.label], inside[n], look.type(0.92, bold=True), legible_on(colour), CENTRE)
        elif one.label:
            names.append(_Name(one.label, colour, y.pixel(ends[n]), float(np.nanmax(one.y))))
    _name_in_margin(drawing, names, area)
    if chart.threshold:
        _threshold(drawing, chart.threshold, series, x, y)
    _add_spots(drawing, chart, series, colours, x)


def _lay_out_axes(
    drawing: Drawing, chart: LineChart, series: list[Series], tops: Floats | None, beyond: float | None, area: QRectF
) -> tuple[AxisScale, AxisScale, dict[int, QPointF]]:
    """Gives the drawing its plot and its axes. Returns the two scales, and the places of names inside areas."""
    look, em = drawing.look, drawing.look.em
    x_low, x_high = widened(*_extent([one.x for one in series]))
    plot = area.adjusted(0, (1.5 if beyond is not None else 0.6) * em, 0, -1.6 * em)
    y_low, y_high, y_step = _y_range(chart, series, tops, min(6.0, plot.height() / (2.2 * em)))
    y_ticks = linear_ticks(y_low, y_high, y_step, chart.y_style)
    y_title = look.small.wrap(chart.y_label, area.height(), 2)
    ticks_width = max(look.small.width(text) for _, text in y_ticks)
    plot.setLeft(round(area.left() + len(y_title) * look.small.height + ticks_width + 1.1 * em))
    y = AxisScale(y_low, y_high, plot.bottom(), plot.top())

    # Names that find no room inside their areas need a margin, which in turn narrows the areas.
    tick_room = look.small.width(show(x_high)) + 2.2 * em
    plot.setRight(area.right() - (tick_room - 2.2 * em) / 2)
    inside: dict[int, QPointF] = {}
    for _ in range(3):
        x = AxisScale(x_low, x_high, plot.left(), plot.right())
        if tops is not None:
            inside = _places_inside(look, series, tops, x, y, beyond)
        outside = [n for n, one in enumerate(series) if one.label and n not in inside]
        right = area.right() - _margin_width(look, [series[n].label for n in outside], area, plot.height()) - 2 * em
        if not outside or right >= plot.right():
            break
        plot.setRight(right)
    x = AxisScale(x_low, x_high, plot.left(), plot.right())

    x_step = whole_step(x_high - x_low, min(10.0, plot.width() / tick_room))
    x_step = max(x_step, 1.0) if chart.x_style is Style.TEXT else x_step
    drawing.plot, drawing.time = plot, x
    drawing.x_ticks = [(x.pixel(value), text) for value, text in linear_ticks(x_low, x_high, x_step, chart.x_style)]
    drawing.y_ticks = [(y.pixel(value), text) for value, text in y_ticks]
    _y_title(drawing, y_title, area)
    return x, y, inside


def series_colour(look: PaintStyle, chart: LineChart, series: Series) -> str:
    if series.state:
        return look.state(chart.model, series.state)
    colour = NEUTRAL[series.shade % len(NEUTRAL)]
    return blend(colour, "#FFFFFF", 0.45) if look.theme.dark else colour


def _extent(arrays: list[Floats]) -> tuple[float, float]:
    values = np.concatenate(arrays)
    values = values[np.isfinite(values)]
    return float(values.min()), float(values.max())


def _y_range(chart: LineChart, series: list[Series], tops: Floats | None, most: float) -> tuple[float, float, float]:
    if tops is not None:
        low, high = widened(0.0, float(tops.max()))
        return low, high, round_step(high, most)
    estimates = [one.y for one in series] + [np.array([0.0, chart.threshold[0] if chart.threshold else 0.0])]
    low, high = _extent(estimates + [limit for one in series for limit in (one.lower, one.upper) if limit is not None])
    if chart.y_style is not Style.PERCENT:
        # A band that runs away would flatten every curve: it leaves the chart instead.
        least, greatest = widened(*_extent(estimates))
        low, high = max(low, least - 3 * (greatest - least)), min(high, greatest + 3 * (greatest - least))
    return rounded_out(low, high, most)


def _y_title(drawing: Drawing, lines: list[str], area: QRectF) -> None:
    type = drawing.look.small
    for number, text in enumerate(lines):
        width = type.width(text)
        top = max(area.top(), min(area.bottom() - width, drawing.plot.center().y() - width / 2))
        box = QRectF(area.left() + (number + 0.15) * type.height, top, type.capital, width)
        drawing.labels.append(Label(text, box, type, drawing.look.theme.muted, upright=True))


def _outline(x: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The edge of the band between two curves: one piece for each stretch where both exist."""
    present = np.isfinite(x) & np.isfinite(lower) & np.isfinite(upper)
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False)).reshape(-1, 2)
    gap = np.array([np.nan])
    xs = [part for a, b in edges for part in (x[a:b], x[a:b][::-1], gap)]
    ys = [part for a, b in edges for part in (upper[a:b], lower[a:b][::-1], gap)]
    return np.concatenate(xs or [gap]), np.concatenate(ys or [gap])


def _curves(drawing: Drawing, series: list[Series], colours: list[str], x: AxisScale, y: AxisScale) -> None:
    look, plot = drawing.look, drawing.plot
    heights = np.repeat([height for height, _ in drawing.y_ticks], 3)
    across = np.resize([plot.left(), plot.right(), np.nan], len(heights))
    drawing.traces.append(Trace(across, heights, look.pen(look.theme.border, 0.8)))
    lines = []
    banded = [one for one in series if one.lower is not None and one.line not in (Line.POINTS, Line.CLOUD)]
    crowded = look.can_point and len(banded) > _MOST_BANDS
    for one, colour in zip(series, colours, strict=True):
        xs, ys = x.pixels(one.x), y.pixels(one.y)
        band = None if one.lower is None or one.upper is None else (y.pixels(one.lower), y.pixels(one.upper))
        if one.line is Line.CLOUD:
            _cloud(drawing, xs, ys, x.pixel(0), colour)
            continue
        if one.line is Line.POINTS:
            _points(drawing, xs, ys, band, colour)
            continue
        if one.line is Line.STEP:
            xs, ys = np.repeat(xs, 2)[1:], np.repeat(ys, 2)[:-1]
            band = band and (np.repeat(band[0], 2)[:-1], np.repeat(band[1], 2)[:-1])
        weight = 1.2 if one.line is Line.DASHED and not one.label else 2.1  # an unnamed one only accompanies another
        lines.append(Trace(xs, ys, look.pen(colour, weight, dashed=one.line is Line.DASHED)))
        if band and crowded:
            shaded = Trace(*_outline(xs, *band), fill=translucent(colour, 0.25))
            drawing.hidden_bands.append(HiddenBand(one.label, lines[-1], shaded))
        elif band:
            drawing.traces.append(Trace(*_outline(xs, *band), fill=translucent(colour, 0.17)))
    drawing.traces += lines


def _points(drawing: Drawing, xs: Floats, ys: Floats, band: tuple[Floats, Floats] | None, colour: str) -> None:
    look = drawing.look
    if band:
        ends = np.column_stack([*band, np.full(len(xs), np.nan)])
        drawing.traces.append(Trace(np.repeat(xs, 3), ends.ravel(), look.pen(colour)))
    dots, present = QPainterPath(), np.isfinite(xs) & np.isfinite(ys)
    for across, down in zip(xs[present], ys[present], strict=True):
        dots.addEllipse(QPointF(across, down), 0.27 * look.em, 0.27 * look.em)
    drawing.shapes.append(Shape(dots, look.pen(look.theme.card, 0.8), QColor(colour)))


def _cloud(drawing: Drawing, xs: Floats, ys: Floats, zero: float, colour: str) -> None:
    """It lies in a plane of four quadrants, so the upright axis is drawn too."""
    look, plot, dots = drawing.look, drawing.plot, QPainterPath()
    drawing.rule(QPointF(zero, plot.top()), QPointF(zero, plot.bottom()), look.pen(look.theme.muted, 0.8))
    dots.setFillRule(Qt.FillRule.WindingFill)
    for across, down in zip(xs.tolist(), ys.tolist(), strict=True):
        dots.addRect(across - 0.08 * look.em, down - 0.08 * look.em, 0.16 * look.em, 0.16 * look.em)
    drawing.shapes.append(Shape(dots, None, translucent(colour, 0.4)))


def _areas(drawing: Drawing, times: Floats, tops: Floats, colours: list[str], x: AxisScale, y: AxisScale) -> None:
    xs, edges = x.pixels(times), y.pixels(np.vstack([np.zeros(len(times)), tops]))
    for n, colour in enumerate(colours):
        drawing.traces.append(Trace(*_outline(xs, edges[n], edges[n + 1]), fill=QColor(colour)))
    seam = drawing.look.pen(drawing.look.theme.card, 0.9)
    drawing.traces += [Trace(xs, edge, seam) for edge in edges[1:-1]]


def _places_inside(
    look: PaintStyle, series: list[Series], tops: Floats, x: AxisScale, y: AxisScale, beyond: float | None
) -> dict[int, QPointF]:
    """For each area with room for its name, the place with the most; clear of the line at `beyond`, if may be."""
    type = look.type(0.92, bold=True)
    probes = np.linspace(x.start, x.end, _PROBES)
    xs = x.pixels(series[0].x)
    edges = [np.full(_PROBES, y.start), *(np.interp(probes, xs, y.pixels(top)) for top in tops)]
    places = {}
    for n, one in enumerate(series):
        needed = int((type.width(one.label) + 0.8 * look.em) / max(x.end - x.start, 1.0) * _PROBES) + 2
        if not one.label or needed > _PROBES:
            continue
        floor = sliding_window_view(edges[n], needed).min(axis=1)
        ceiling = sliding_window_view(edges[n + 1], needed).max(axis=1)
        room = floor - ceiling
        if beyond is not None:
            on_one_side = (probes[: len(room)] > x.pixel(beyond)) | (probes[needed - 1 :] < x.pixel(beyond))
            clear = np.where(on_one_side, room, 0.0)
            room = clear if clear.max() >= type.height else room
        if room.max() >= 0.95 * type.height:
            roomy = np.flatnonzero(room >= max(0.95 * type.height, 0.85 * room.max()))
            best = roomy[len(roomy) // 2]
            places[n] = QPointF((probes[best] + probes[best + needed - 1]) / 2, (floor[best] + ceiling[best]) / 2)
    return places


def _margin_width(look: PaintStyle, names: list[str], area: QRectF, height: float) -> float:
    """About a quarter of the chart; more if a word would be cut, or if the names have too little height to wrap."""
    usual, least = look.type(0.92, bold=True), look.type(0.8, bold=True)
    width = min(max(map(usual.width, names), default=0.0), 0.24 * area.width())
    lines = [least.wrap(name, width) for name in names]
    crowded = sum(len(name) + (0.25 if len(name) > 1 else 0) for name in lines) * least.height > height
    needed = max(map(least.width if crowded else least.widest_word, names), default=0.0)
    return max(width, min(needed, 0.42 * area.width()))


def _name_in_margin(drawing: Drawing, names: list[_Name], area: QRectF) -> None:
    """When the margin is full, the smallest series are left to the read-out."""
    look, plot, em = drawing.look, drawing.plot, drawing.look.em
    top, bottom = plot.top() - 0.6 * em, plot.bottom() + 0.5 * em
    width = area.right() - plot.right() - 1.9 * em
    if len(names) * look.small.height > bottom - top:
        greatest = max(name.importance for name in names)
        names = [name for name in names if name.importance > greatest / 200]
    for size, most in ((0.92, 4), (0.8, 4), (0.8, 3), (0.8, 2), (0.8, 1)):
        type = look.type(size, bold=True)
        texts = {name: type.wrap(name.text, width, most) for name in names}
        # A name of several lines stands a little apart from its neighbours.
        heights = {name: (len(lines) + (0.25 if len(lines) > 1 else 0)) * type.height for name, lines in texts.items()}
        cut = any("…" in line for lines in texts.values() for line in lines)
        if sum(heights.values()) <= bottom - top and not (cut and size > 0.9):
            break
    kept = sorted(names, key=lambda name: -name.importance)[: max(0, int((bottom - top) / type.height))]
    kept = [name for name in reversed(names) if name in kept]
    middles = spread([name.end for name in kept], [heights[name] for name in kept], top, bottom)
    for name, middle in zip(kept, middles, strict=True):
        leader = QPainterPath(QPointF(plot.right() + 0.2 * em, name.end))
        leader.lineTo(plot.right() + 1.2 * em, middle)
        leader.lineTo(plot.right() + 1.6 * em, middle)
        drawing.shapes.append(Shape(leader, look.pen(name.colour)))
        drawing.write(texts[name], QPointF(plot.right() + 1.9 * em, middle), type, look.lettering(name.colour))


def _extrapolation(drawing: Drawing, start: float | None, x: AxisScale, area: QRectF, shade: QColor) -> None:
    if start is None:
        return
    look, plot, left = drawing.look, drawing.plot, x.pixel(start)
    strip = QRectF(left, area.top(), plot.right() - left, plot.top() - area.top())
    drawing.blocks([strip], translucent(look.theme.muted, 0.09))
    drawing.blocks([QRectF(strip.bottomLeft(), plot.bottomRight())], shade)
    drawing.rule(strip.topLeft(), QPointF(left, plot.bottom()), look.pen(look.theme.muted, dashed=True))
    type, middle, pad = look.type(0.85), strip.center().y(), 0.45 * look.em
    for text in ("Extrapolated beyond the data", "Extrapolated"):
        if type.width(text) + 2 * pad <= strip.width():
            drawing.write([text], QPointF(left + pad, middle), type, look.theme.muted)
            return
    drawing.write(["Extrapolated →"], QPointF(left - pad, middle), type, look.theme.muted, RIGHT)


def _threshold(
    drawing: Drawing, threshold: tuple[float, str], series: list[Series], x: AxisScale, y: AxisScale
) -> None:
    """Its name goes where it is furthest from the curves."""
    look, plot, type, height = drawing.look, drawing.plot, drawing.look.small, y.pixel(threshold[0])
    drawing.rule(QPointF(plot.left(), height), QPointF(plot.right(), height), look.pen(look.theme.text, dashed=True))
    text = type.elide(threshold[1], plot.width() - look.em)
    level = height + (-1 if height - type.height > plot.top() else 1) * 0.65 * type.height
    width = type.width(text)

    def clearance(left: float) -> float:
        under = np.linspace(left, left + width, 20)
        gaps = [np.abs(np.interp(under, x.pixels(one.x), y.pixels(one.y)) - level) for one in series]
        return float(np.nan_to_num(gaps, nan=np.inf).min())

    left = max(np.linspace(plot.left() + look.em / 2, plot.right() - width - look.em / 2, 9).tolist(), key=clearance)
    drawing.write([text], QPointF(left, level), type, look.theme.text)


def _add_spots(drawing: Drawing, chart: LineChart, series: list[Series], colours: list[str], x: AxisScale) -> None:
    """One strip for each x at which values were computed, so that no number read out is an interpolation."""
    smooth = [one.x for one in series if one.line not in (Line.STEP, Line.CLOUD)] or [one.x for one in series]
    values = np.unique(np.concatenate(smooth))
    values = values[np.isfinite(values)]
    values = values[np.linspace(0, len(values) - 1, min(len(values), _MOST_SPOTS)).round().astype(int)]
    plot = drawing.plot
    for value, pixel in zip(values.tolist(), x.pixels(values).tolist(), strict=True):
        tell = partial(_readout, chart, series, colours, value)
        drawing.spots.append(Spot(QRectF(pixel, plot.top(), 0, plot.height()), tell))


def _readout(chart: LineChart, series: list[Series], colours: list[str], at: float) -> Readout:
    lines = []
    for one, colour in zip(series, colours, strict=True):
        if one.line is Line.STEP:
            points = np.flatnonzero(one.x <= at)[-1:] if at <= one.x[-1] else np.array([], dtype=np.intp)
        else:
            points = np.flatnonzero(np.isclose(one.x, at, rtol=1e-9, atol=0))
        if not len(points) or not np.isfinite(one.y[points[0]]):
            continue
        n = points[0]
        limits = (
            None if side is None or not np.isfinite(side[n]) else float(side[n]) for side in (one.lower, one.upper)
        )
        interval = show_interval(next(limits), next(limits), chart.y_style)
        name = one.label or one.called or (f"{one.state} ({one.line})" if one.state else "")
        text = show(float(one.y[n]), chart.y_style) + (f" ({interval})" if interval else "")
        lines.append((colour, f"{name}: {text}" if name else text))
    beyond = chart.observed_until is not None and at > chart.observed_until
    heading = f"{chart.x_label}: {show(at, Style.TEXT)}" + (" (extrapolated)" if beyond else "")
    return Readout(heading, lines[::-1] if chart.stacked else lines)
