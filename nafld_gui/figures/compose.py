"""Any chart as a drawing: its own marks, the title of its x axis, and the notice that invented data carry."""

from PySide6.QtCore import QPointF, QRectF

from core.results.presentation.charts import (
    BarChart,
    Chart,
    Diagram,
    FlowChart,
    LineChart,
    PeopleChart,
    SpanChart,
    is_extrapolated,
)
from nafld_gui.figures.at_risk import draw_with_numbers_at_risk, table_height
from nafld_gui.figures.diagram import draw_diagram, natural_size
from nafld_gui.figures.drawing import CENTRE, RIGHT, Drawing
from nafld_gui.figures.flow_chart import draw_flow, flow_height
from nafld_gui.figures.lines import draw_lines
from nafld_gui.figures.look import PaintStyle
from nafld_gui.figures.people import draw_people
from nafld_gui.figures.rows import MOST_SPARE, draw_bars, draw_spans, row_height

INVENTED = "Hypothetical data"
_POINT = "Point at a curve for its interval"
_LEAST, _AROUND = 15, 27  # ems: the least height of a chart, and that of all the rest of the window
_STRIP = 0.9  # ems above a plot, for the word that marks extrapolation
_ROOMY = 24.3  # ems: a plot of 250 pixels with its axes, at 13 pixels to the em


def footer_height(chart: Chart, look: PaintStyle) -> float:
    return 1.45 * look.em if chart.invented or isinstance(chart, LineChart | SpanChart | BarChart) else 0.0


def natural_height(chart: Chart, look: PaintStyle, width: float) -> float:
    """The height at which the chart looks best at this width."""
    if isinstance(chart, Diagram):
        body = natural_size(chart.model, look, width - 2).height()
    elif isinstance(chart, SpanChart):
        rows = len(chart.spans) * row_height([span.label for span in chart.spans], look, width)
        body = rows + (3.4 if chart.bars else 1.6) * look.em
    elif isinstance(chart, BarChart):
        legend = Drawing(look).legend([(look.theme.text, state) for state in chart.states], QRectF(0, 0, width, 0))
        body = len(chart.labels) * row_height(chart.labels, look, width) + 1.6 * look.em + legend
    elif isinstance(chart, FlowChart):
        body = flow_height(chart, look, width - 2)
    elif isinstance(chart, LineChart) and chart.at_risk:
        body = 17 * look.em + table_height(chart.at_risk, look)
    else:
        body = (17 if isinstance(chart, PeopleChart) else 21) * look.em
    return body + footer_height(chart, look)


def screen_height(chart: Chart, look: PaintStyle, width: float, window_height: float) -> float:
    """On screen a plot is given room: 250 pixels at the usual size of type, unless it has very few rows.

    In a short window it takes less, so that it can be seen whole under its tab's sentence.
    """
    natural = natural_height(chart, look, width)
    roomy = max(_LEAST * look.em, min(_ROOMY * look.em, window_height - _AROUND * look.em))
    if isinstance(chart, LineChart):
        no_strip = 0.0 if is_extrapolated(chart) else _STRIP * look.em
        return roomy - no_strip + (table_height(chart.at_risk, look) if chart.at_risk else 0)
    if isinstance(chart, BarChart) and len(chart.labels) > 1:
        return max(natural, roomy)
    if isinstance(chart, SpanChart):
        return max(natural, min(roomy, natural + len(chart.spans) * MOST_SPARE * look.em))
    return natural


def compose(chart: Chart, look: PaintStyle, area: QRectF) -> Drawing:
    drawing = Drawing(look)
    body = area.adjusted(0, 0, 0, -footer_height(chart, look))
    if body.width() < 14 * look.em or body.height() < 6 * look.em:
        # A widget has such sizes only on its way to being laid out.
        body.setSize(body.size().expandedTo(QRectF(0, 0, 14 * look.em, 4 * look.em).size()))
    match chart:
        case LineChart() if chart.at_risk:
            draw_with_numbers_at_risk(drawing, chart, chart.at_risk, body, footer_height(chart, look))
        case FlowChart():
            draw_flow(drawing, chart, body)
        case LineChart():
            draw_lines(drawing, chart, body)
        case SpanChart():
            draw_spans(drawing, chart, body)
        case BarChart():
            draw_bars(drawing, chart, body)
        case PeopleChart():
            draw_people(drawing, chart, body)
        case Diagram():
            draw_diagram(drawing, chart, body)
    top = body.bottom() if drawing.plot.isNull() else drawing.plot.bottom() + 1.6 * look.em
    footer = QRectF(area.left(), top, area.width(), footer_height(chart, look))
    if chart.invented:
        footer.setRight(_notice(drawing, footer).left() - 0.6 * look.em)
    if isinstance(chart, LineChart | SpanChart | BarChart) and not drawing.plot.isNull():
        drawing.add_axes()
        types = [look.small, look.type(0.8)]
        type = next((type for type in types if type.width(chart.x_label) <= footer.width()), types[-1])
        text = type.elide(chart.x_label, footer.width())
        half = type.width(text) / 2
        middle = max(footer.left() + half, min(drawing.plot.center().x(), footer.right() - half))
        drawing.write([text], QPointF(middle, footer.center().y()), type, look.theme.muted, CENTRE)
        hint = look.type(0.8)
        if drawing.hidden_bands and hint.width(_POINT) + look.em < footer.right() - middle - half:
            drawing.write([_POINT], QPointF(footer.right(), footer.center().y()), hint, look.theme.muted, RIGHT)
    return drawing


def _notice(drawing: Drawing, footer: QRectF) -> QRectF:
    look, type = drawing.look, drawing.look.type(0.8, bold=True)
    box = QRectF(0, 0, type.width(INVENTED) + 1.1 * look.em, 1.25 * look.em)
    box.moveBottomRight(footer.bottomRight())
    drawing.rounded(box, box.height() / 2, look.theme.warning_fill)
    drawing.write([INVENTED], box.center(), type, look.theme.warning, CENTRE)
    return box
