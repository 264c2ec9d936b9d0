import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QGuiApplication

from core.model.editing.examples import paper_example
from core.results.presentation.charts import Line
from core.results.presentation.sections import Topic
from nafld_gui.figures import FigureView
from nafld_gui.figures.printing import Print
from tests.result_panels import Panels, cells
from tests.sample_analyses import analysis_of
from tests.sample_register import example_register


def offered(panels):
    return [panels.tabs.tabText(at) for at in range(panels.tabs.count()) if panels.tabs.isTabVisible(at)]


def test_a_register_is_grouped_by_any_column_with_or_without_the_model(qtbot):
    panels = Panels(qtbot, example_register())
    assert offered(panels)[1] == Topic.OUTCOMES
    assert len(offered(panels)) == 8
    page = panels.open(Topic.OUTCOMES)
    assert " for F0, " in page.answer.text()

    def curves():
        [figure] = [figure for figure in page.findChildren(FigureView) if figure.isVisible()]
        return [series.label or series.line for series in figure.chart.series]

    panels.choose(page.group_by, "Diabetes")
    assert curves() == ["No diabetes", Line.DASHED, "Diabetes", Line.DASHED]
    page.model_curves.click()
    panels.settle()
    assert curves() == ["No diabetes", "Diabetes"]
    page.views.choose("Table 1")
    everyone, without, with_diabetes = (
        int(n.replace(",", "")) for n in cells(panels.view("first_visits").sheet)[0][1:]
    )
    assert everyone == without + with_diabetes
    panels.view("first_visits").copy_button.click()
    assert "Hypothetical data." in QGuiApplication.clipboard().text()
    QGuiApplication.clipboard().clear()


def test_count_tables_have_no_outcomes_tab(qtbot):
    assert Topic.OUTCOMES not in offered(Panels(qtbot, paper_example()))


def test_each_number_at_risk_stands_under_its_time(qapp):
    chart = analysis_of("register").sections[Topic.OUTCOMES].items[0]
    figure = Print(chart)
    drawing, (_, counts) = figure.drawing, chart.at_risk.rows[-1]
    assert [text for _, text in drawing.x_ticks] == [f"{time:g}" for time in chart.at_risk.times]
    for (x, _), count in zip(drawing.x_ticks, counts, strict=True):
        below = [label for label in drawing.labels if label.box.center().x() == pytest.approx(x, abs=0.01)]
        assert max(below, key=lambda label: label.box.top()).text == f"{count:,}"


@pytest.mark.parametrize("at", [0, -2])
def test_no_words_overlap_or_leave_the_figure(qapp, at):
    figure = Print(analysis_of("register").sections[Topic.OUTCOMES].items[at])
    boxes = [label.box for label in figure.drawing.labels]
    assert all(QRectF(0, 0, *figure.size.toTuple()).contains(box) for box in boxes)
    assert not any(one.intersects(other) for n, one in enumerate(boxes) for other in boxes[:n])
