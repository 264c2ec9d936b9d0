"""What is written under a figure that leaves the window."""

from core.results.presentation.charts import Chart, Diagram


def full_caption(chart: Chart) -> str:
    """On paper there is no read-out to explain a diagram's dashed arrows, so the caption does."""
    dashed = isinstance(chart, Diagram) and any(chart.cautions)
    return (chart.full_caption + (" A dashed arrow has an uncertain rate." if dashed else "")).strip()
