"""Charts with one row for each thing compared: forest plots, tornadoes and bars split by state."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import compress

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor

from core.results.presentation.charts import BarChart, Span, SpanChart
from core.results.presentation.colours import NEUTRAL
from core.results.presentation.display import UNCERTAIN, show
from core.results.presentation.tables import Style
from nafld_gui.figures.drawing import CENTRE, RIGHT, Drawing, Readout, Shape, Spot, polygon
from nafld_gui.figures.look import PaintStyle, legible_on, translucent
from nafld_gui.figures.scales import AxisScale, Ticks, linear_ticks, log_ticks, round_step, rounded_out, widened

_LABEL_SIZE, _LABEL_SHARE = 0.96, 0.42
MOST_SPARE = 3.0  # ems by which a row may grow to fill a tall place, such as a slide
_SPARE_FOR_BARS = 7.5  # enough for two of them to fill a plot
_FURTHEST_RATIO = 1000.0  # a log axis stops this far from the reference


def row_height(labels: Sequence[str], look: PaintStyle, width: float) -> float:
    """The height at which every label can be read whole."""
    type = look.type(_LABEL_SIZE)
    lines = max((len(type.wrap(label, _LABEL_SHARE * width, 5)) for label in labels), default=1)
    return max((2.45 if len(labels) < 5 else 1.85) * look.em, (lines + 0.45) * type.height)


def _frame(
    drawing: Drawing,
    area: QRectF,
    left: Sequence[str],
    right: Sequence[str],
    uncertain: Sequence[bool],
    spare: float = MOST_SPARE,
) -> list[QRectF]:
    """Writes the text on either side of the plot, and returns the whole width of each row."""
    look, em = drawing.look, drawing.look.em
    pitch = min(row_height(left, look, area.width()) + spare * em, (area.height() - 1.6 * em) / max(len(left), 1))
    type = look.type(min(_LABEL_SIZE, pitch / (1.15 * em)))
    most = max(1, int(pitch / type.height))
    labels = [type.wrap(name, _LABEL_SHARE * area.width(), most) for name in left]
    left_width = max((type.width(line) for lines in labels for line in lines), default=0.0)
    right_width = min(max(map(type.width, right), default=0.0), 0.3 * area.width())
    word_type = look.type(min(0.85, pitch / (1.15 * em)))
    word_width = word_type.width(UNCERTAIN) + 0.5 * em if any(uncertain) else 0.0
    plot = QRectF(area.left(), area.top(), area.width() - word_width, pitch * len(left))
    drawing.plot = plot.adjusted(left_width + 1.2 * em, 0, -max(right_width + 1.2 * em, 2.2 * em), 0)
    rows = [QRectF(area.left(), area.top() + n * pitch, area.width(), pitch) for n in range(len(left))]
    for row, lines, figure in zip(rows, labels, right, strict=True):
        middle = row.center().y()
        drawing.write(lines, QPointF(row.left(), middle), type, look.theme.text)
        drawing.write(type.wrap(figure, right_width, most), QPointF(plot.right(), middle), type, look.theme.text, RIGHT)
    for row in compress(rows, uncertain):
        drawing.write([UNCERTAIN], QPointF(row.right(), row.center().y()), word_type, look.theme.muted, RIGHT)
    return rows


def _axis(drawing: Drawing, scale: AxisScale, ticks: Ticks) -> None:
    look, plot = drawing.look, drawing.plot
    drawing.x_ticks = [(scale.pixel(value), text) for value, text in ticks]
    for x, _ in drawing.x_ticks:
        drawing.rule(QPointF(x, plot.top()), QPointF(x, plot.bottom()), look.pen(look.theme.border, 0.8))


def _most_ticks(drawing: Drawing, largest: float) -> float:
    look = drawing.look
    return min(8.0, drawing.plot.width() / (look.small.width(show(largest)) + 1.6 * look.em))


def _span_scale(drawing: Drawing, chart: SpanChart) -> AxisScale:
    plot = drawing.plot
    given = [value for span in chart.spans for value in (span.estimate, span.lower, span.upper) if value is not None]
    values = [chart.reference, *(value for value in given if math.isfinite(value) and (value > 0 or not chart.log))]
    if chart.log:
        low = max(min(*values, chart.reference / 1.5), chart.reference / _FURTHEST_RATIO) / 1.15
        high = min(max(*values, chart.reference * 1.5), chart.reference * _FURTHEST_RATIO) * 1.15
        scale = AxisScale(low, high, plot.left(), plot.right(), log=True)
        _axis(drawing, scale, log_ticks(low, high, plot.width() / (3.2 * drawing.look.em)))
        return scale
    low, high, step = rounded_out(min(values), max(values), _most_ticks(drawing, max(values, key=abs)))
    scale = AxisScale(low, high, plot.left(), plot.right())
    _axis(drawing, scale, linear_ticks(low, high, step))
    return scale


def draw_spans(drawing: Drawing, chart: SpanChart, area: QRectF) -> None:
    look = drawing.look
    colours = [look.theme.ink(NEUTRAL[2]), look.theme.ink(NEUTRAL[3])]
    if chart.bars:
        area = area.adjusted(0, drawing.legend(list(zip(colours, chart.bars, strict=True)), area), 0, 0)
    labels = [span.label for span in chart.spans]
    texts = [span.text for span in chart.spans]
    rows = _frame(drawing, area, labels, texts, [span.uncertain for span in chart.spans])
    drawing.blocks(rows[::2], translucent(look.theme.muted, 0.06))
    scale, plot = _span_scale(drawing, chart), drawing.plot
    reference = scale.pixel(chart.reference)
    for span, row in zip(chart.spans, rows, strict=True):
        lines = [("", f"{span.text}, {UNCERTAIN}" if span.uncertain else span.text)]
        if chart.bars:
            ends = [
                end for end in zip(colours, chart.bars, (span.lower, span.upper), strict=True) if end[2] is not None
            ]
            lines += [(colour, f"{meaning}: {show(value)}") for colour, meaning, value in ends]
            _tornado_bars(
                drawing, row, reference, [(c, scale.pixel(value)) for c, _, value in ends if value is not None]
            )
        else:
            _whisker(drawing, span, row.center().y(), scale)
        drawing.spots.append(Spot(row, partial(Readout, span.label, lines)))
    pen = look.pen(look.theme.muted, 1.2, dashed=not chart.bars)
    drawing.rule(QPointF(reference, plot.top()), QPointF(reference, plot.bottom()), pen)


def _tornado_bars(drawing: Drawing, row: QRectF, reference: float, ends: list[tuple[str, float]]) -> None:
    height = min(0.64 * row.height(), 1.5 * drawing.look.em)
    top = row.center().y() - height / 2
    # Two bars on one side share the row's height, or the longer would hide the shorter.
    shared = len(ends) == 2 and (ends[0][1] - reference) * (ends[1][1] - reference) > 0
    for n, (colour, end) in enumerate(ends):
        bar = QRectF(reference, top + shared * n * height / 2, end - reference, height / (1 + shared))
        drawing.blocks([bar.normalized()], QColor(colour))


def _whisker(drawing: Drawing, span: Span, y: float, scale: AxisScale) -> None:
    if span.estimate is None:
        return
    look, size = drawing.look, 0.32 * drawing.look.em
    colour, ends = look.theme.accent, []
    for limit, edge, outward in ((span.lower, scale.start, -1), (span.upper, scale.end, 1)):
        if limit is not None and scale.low <= limit <= scale.high:
            ends.append(scale.pixel(limit))
            drawing.rule(QPointF(ends[-1], y - size), QPointF(ends[-1], y + size), look.pen(colour, 1.4))
        else:
            ends.append(edge - outward * 2 * size if limit is None else scale.pixel(limit))
            head = polygon(
                *(QPointF(ends[-1] + outward * dx * size, y + dy * size) for dx, dy in ((2, 0), (0, 1), (0, -1)))
            )
            drawing.shapes.append(Shape(head, fill=QColor(colour)))
    drawing.rule(QPointF(ends[0], y), QPointF(ends[1], y), look.pen(colour, 1.6))
    if span.pooled:
        x = scale.pixel(span.estimate)
        corners = ((ends[0], y), (x, y - 1.8 * size), (ends[1], y), (x, y + 1.8 * size))
        drawing.shapes.append(Shape(polygon(*(QPointF(*corner) for corner in corners)), fill=QColor(colour)))
    elif scale.low <= span.estimate <= scale.high:
        square = QRectF(scale.pixel(span.estimate) - 1.1 * size, y - 1.1 * size, 2.2 * size, 2.2 * size)
        drawing.rounded(square, size / 3, colour)


def draw_bars(drawing: Drawing, chart: BarChart, area: QRectF) -> None:
    look, type = drawing.look, drawing.look.type(0.85, bold=True)
    colours = [*chart.colours] or [look.state(chart.model, state) for state in chart.states]
    area = area.adjusted(0, drawing.legend(list(zip(colours, chart.states, strict=True)), area), 0, 0)
    ends = np.cumsum(np.pad(np.nan_to_num(chart.values, posinf=0), ((0, 0), (1, 0))), axis=1)
    # Shares add up to the whole, and a row with a part missing has no total.
    totals = ["" if chart.style is Style.PERCENT else show(float(row.sum()), chart.style) for row in chart.values]
    rows, plot = _frame(drawing, area, chart.labels, totals, chart.uncertain, _SPARE_FOR_BARS), drawing.plot
    low, high = widened(0.0, float(ends.max(initial=0)))
    scale = AxisScale(low, high, plot.left(), plot.right())
    _axis(drawing, scale, linear_ticks(low, high, round_step(high, _most_ticks(drawing, high)), chart.style))
    edges = scale.pixels(ends)
    for column, colour in enumerate(colours):
        bars = []
        for n, row in enumerate(rows):
            width, height = edges[n, column + 1] - edges[n, column], min(0.7 * row.height(), 5.0 * look.em)
            if width <= 0:
                continue
            bars.append(QRectF(edges[n, column], row.center().y() - height / 2, width, height))
            text = show(float(chart.values[n, column]), chart.style)
            if type.width(text) + 0.5 * look.em <= width and type.capital * 1.3 <= height:
                drawing.write([text], bars[-1].center(), type, legible_on(colour), CENTRE)
        drawing.blocks(bars, QColor(colour))
    drawing.spots += [Spot(row, partial(_bar_readout, chart, colours, n)) for n, row in enumerate(rows)]


def _bar_readout(chart: BarChart, colours: list[str], row: int) -> Readout:
    parts = zip(colours, chart.states, chart.values[row].tolist(), strict=True)
    return Readout(
        chart.labels[row], [(colour, f"{state}: {show(value, chart.style)}") for colour, state, value in parts]
    )
