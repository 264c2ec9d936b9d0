"""Curves with the numbers at risk beneath them, as journals print survival."""

from PySide6.QtCore import QPointF, QRectF

from core.results.presentation.charts import AtRisk, LineChart
from core.results.presentation.display import show
from core.results.presentation.tables import Style
from nafld_gui.figures.drawing import CENTRE, Drawing
from nafld_gui.figures.lines import draw_lines, series_colour
from nafld_gui.figures.look import PaintStyle

_HEADING = "Number at risk"
_WIDEST_NAMES = 0.22  # of the chart's width
_Y_AXIS = 4.0  # ems that the axis and its title take, under which the names can start


def table_height(at_risk: AtRisk, look: PaintStyle) -> float:
    """Its heading shares a line with the title of the time axis."""
    return len(at_risk.rows) * look.small.height + 0.2 * look.em


def draw_with_numbers_at_risk(
    drawing: Drawing, chart: LineChart, at_risk: AtRisk, area: QRectF, footer_height: float
) -> None:
    """The time axis gets its ticks at the times of the numbers, so that each column stands under one."""
    look, type = drawing.look, drawing.look.small
    names_width = min(max(type.width(curve.label) for curve, _ in at_risk.rows), _WIDEST_NAMES * area.width())
    widest_number = max(type.width(f"{counts[0]:,}") for _, counts in at_risk.rows)
    indent = max(0.0, names_width + widest_number / 2 + (0.8 - _Y_AXIS) * look.em)
    draw_lines(drawing, chart, area.adjusted(indent, 0, 0, -table_height(at_risk, look)))
    if drawing.time is None:
        return
    pixels = {at: drawing.time.pixel(time) for at, time in enumerate(at_risk.times) if time <= drawing.time.high}
    spacing = drawing.plot.width() / max(len(pixels) - 1, 1)
    columns = list(pixels)[:: 1 + int((widest_number + 0.6 * look.em) / spacing)]
    drawing.x_ticks = [(pixels[at], show(at_risk.times[at], Style.TEXT)) for at in columns]

    top = drawing.plot.bottom() + 1.6 * look.em + footer_height
    heading = QPointF(area.left(), top - footer_height / 2)
    drawing.write([_HEADING], heading, look.type(0.92, bold=True), look.theme.text)
    for number, (curve, counts) in enumerate(at_risk.rows):
        middle, ink = top + (number + 0.5) * type.height, look.lettering(series_colour(look, chart, curve))
        drawing.write([type.elide(curve.label, names_width)], QPointF(area.left(), middle), type, ink)
        for at in columns:
            drawing.write([f"{counts[at]:,}"], QPointF(pixels[at], middle), type, look.theme.text, CENTRE)
