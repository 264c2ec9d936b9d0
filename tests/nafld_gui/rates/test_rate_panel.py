import math
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from core.model.data import CountTables
from core.model.editing.examples import paper_as_published, paper_example
from core.model.study import Intervals, Method, Study
from core.model.templates import nine_stage_model
from nafld_gui.model_editor.dialog import ModelEditor
from nafld_gui.rates.statistics import COVARIANCE, RECORD
from tests.result_panels import DYING, Panels, cells, one_arrow

CONTROL = Qt.KeyboardModifier.ControlModifier
FAULT = Qt.ItemDataRole.AccessibleDescriptionRole


def paste(panels, grid, text, row=0, column=0):
    QGuiApplication.clipboard().setText(text)
    grid.go_to(row, column)
    panels.press(grid, Qt.Key.Key_V, CONTROL)


def test_an_edit_reaches_the_table_the_diagram_and_the_export(qtbot, tmp_path):
    panels = Panels(qtbot, one_arrow(80, 20))
    assert cells(panels.rates.table.sheet)[0][1::2] == ["0.223", "20.0%"]
    panels.edit(one_arrow(50, 50))
    assert cells(panels.rates.table.sheet)[0][1::2] == ["0.693", "50.0%"]
    assert panels.rates.diagram.chart.labels == ("0.693",)
    (row,) = panels.export(panels.rates.export.menu().actions()[1].trigger, tmp_path)
    assert float(row["Rate per year"]) == pytest.approx(math.log(2), rel=1e-3)


def test_out_of_date_rates_cannot_be_copied_or_saved(qtbot):
    panels = Panels(qtbot, one_arrow())
    panels.edit(one_arrow(80, -1))
    assert not panels.rates.export.isEnabled()
    panels.undo()
    assert panels.rates.export.isEnabled()


def test_another_study_with_no_data_shows_none_of_the_old_numbers(qtbot):
    panels = Panels(qtbot, paper_example())
    panels.document.reset(Study(nine_stage_model()))
    panels.settle()
    assert [row[1] for row in cells(panels.rates.table.sheet)] == ["–"] * 22
    assert panels.rates.diagram.chart.labels == ()
    assert panels.rates.note.text() == ""


def test_statistical_details_recommend_profile_intervals_for_a_poor_rate(qtbot):
    panels = Panels(qtbot, paper_example())
    rates, details = panels.rates, panels.statistics
    assert cells(rates.table.sheet)[1][1:3] == ["0.008 (uncertain)", "0.001 – 0.042"]
    assert "Profile likelihood (recommended)" in map(details.intervals.itemText, range(3))
    panels.click(details.advice)
    assert cells(rates.table.sheet)[1][2] == "0 – 0.022"
    assert details.intervals.chosen == Intervals.PROFILE
    assert not details.advice.isVisible()


def test_enter_on_a_rate_shows_its_profile_curve_which_follows_edits(qtbot):
    panels = Panels(qtbot, one_arrow(80, 20))
    sheet = panels.rates.table.sheet
    sheet.setCurrentIndex(sheet.model().index(0, 1))
    panels.press(sheet, Qt.Key.Key_Return)
    for alive, dead in ((80, 20), (30, 10)):
        panels.edit(one_arrow(alive, dead))
        assert panels.rates.profile.figure.isVisible()
        curve = panels.rates.profile.figure.chart.series[0]
        drawn = np.isfinite(curve.y)
        rate = np.append(curve.x[drawn], -math.log(alive / (alive + dead)))
        likelihood = -alive * rate + dead * np.log(1 - np.exp(-rate))
        assert curve.y[drawn] == pytest.approx(likelihood[-1] - likelihood[:-1], abs=1e-5)
    panels.edit(one_arrow(30, -1))
    assert not panels.rates.profile.figure.isVisible()


def test_statistical_details_hold_the_rate_matrix_the_covariance_and_the_log_likelihood(qtbot):
    panels = Panels(qtbot, one_arrow(80, 20))
    details = panels.statistics
    sheet = details.table.sheet
    assert cells(sheet) == [["Ill", "−0.223", "0.223"], ["Dead", "0", "0"]]
    details.views.setCurrentIndex(RECORD)
    assert f"−{-80 * math.log(0.8) - 20 * math.log(0.2):.3f}" in [row[1] for row in cells(sheet)]
    details.views.setCurrentIndex(COVARIANCE)
    assert float(cells(sheet)[0][1]) == pytest.approx(0.2 / (100 * 0.8), rel=1e-3)


def test_the_bootstrap_runs_only_on_request_and_goes_stale(qtbot):
    panels = Panels(qtbot, one_arrow())
    bar = panels.rates.bootstrap
    assert not bar.isVisible()
    panels.choose(panels.statistics.intervals, Intervals.BOOTSTRAP)
    assert "not been run" in bar.status.text()
    panels.type(bar.refits.box, "200")
    panels.type(bar.seed.box, "7")
    assert (panels.study.refits, panels.study.seed) == (200, 7)
    assert panels.runner.analysis.intervals is Intervals.WALD
    wald = cells(panels.rates.table.sheet)
    panels.click(bar.run)
    assert panels.runner.analysis.intervals is Intervals.BOOTSTRAP
    assert cells(panels.rates.table.sheet) != wald
    assert not bar.run.isEnabled()
    panels.edit(data=one_arrow(70, 30).data)
    assert "out of date" in bar.status.text()
    assert panels.runner.analysis.intervals is Intervals.WALD
    assert bar.run.isEnabled()


@pytest.mark.parametrize("text", ["0", "-5", "2.5", "many", "100001", ""])
def test_a_bad_number_of_refits_is_marked_and_runs_nothing(qtbot, text):
    panels = Panels(qtbot, one_arrow(intervals=Intervals.BOOTSTRAP))
    bar = panels.rates.bootstrap
    panels.type(bar.refits.box, text)
    assert bar.refits.box.property("invalid")
    assert "from 1 to 100,000" in bar.status.text()
    assert not bar.run.isEnabled()
    panels.type(bar.refits.box, "1000")
    assert bar.run.isEnabled()
    assert panels.document.history.count() == 0


def test_rates_can_be_entered_with_no_data_at_all(qtbot):
    panels = Panels(qtbot, replace(one_arrow(), data=CountTables()))
    panels.choose(panels.statistics.method, Method.ENTERED)
    grid = panels.rates.entered.grid
    panels.type_cell(grid, 0, 0, "-1")
    assert cells(grid) == [["-1", "–"]]
    assert "negative" in grid.model().index(0, 0).data(FAULT)
    panels.type_cell(grid, 0, 0, "0.5")
    assert cells(grid) == [["0.5", "39.3%"]]  # 1 − exp(−0.5)
    assert not grid.model().index(0, 0).data(FAULT)


def test_an_entered_variance_gives_the_interval(qtbot):
    panels = Panels(qtbot, one_arrow(method=Method.ENTERED, entered_rates={DYING: "0.5"}))
    panels.click(panels.statistics.covariance)
    form = panels.rates.entered_covariance.form
    panels.type_cell(form.grid, 0, 0, "-1")
    assert "negative" in form.fault.text()
    panels.type_cell(form.grid, 0, 0, "0.01")
    assert not form.fault.isVisible()
    assert cells(panels.rates.entered.grid) == [["0.5", "0.338 – 0.740", "39.3%"]]  # 0.5 exp(±1.96 × 0.1 / 0.5)
    panels.choose(panels.statistics.method, Method.MLE)
    assert not form.isVisible()


def test_entered_rates_start_from_the_fit_and_work_as_a_spreadsheet(qtbot):
    panels = Panels(qtbot, paper_example())
    panels.choose(panels.statistics.method, Method.ENTERED)
    grid = panels.rates.entered.grid

    def typed():
        return [row[0] for row in cells(grid)]

    fitted = ["0.412", "0.00757", "0.0428", "0.269", "0.0673"]
    assert typed() == fitted
    paste(panels, grid, "0,1\r\n0,2\r\n", row=3)
    assert typed() == [*fitted[:3], "0,1", "0,2"]
    panels.undo()
    paste(panels, grid, "1\n2\n3", row=3)
    assert typed() == fitted
    assert "nothing was pasted" in panels.rates.entered.fault.text()
    panels.type_cell(grid, 0, 0, "0.3")
    assert grid.currentIndex().row() == 1
    panels.press(grid, Qt.Key.Key_Delete)
    assert typed() == ["0.3", "", *fitted[2:]]


def test_an_arriving_result_leaves_the_typing_in_the_next_cell_alone(qtbot):
    panels = Panels(qtbot, paper_example())
    panels.choose(panels.statistics.method, Method.ENTERED)
    grid = panels.rates.entered.grid
    grid.go_to(1, 0)
    qtbot.keyClick(grid, "7")
    panels.edit(entered_rates={**panels.study.entered_rates, panels.study.model.arrows[0]: "0.9"})
    assert grid.indexWidget(grid.currentIndex()).text() == "7"


def test_start_values_belong_to_the_published_method_and_to_one_table(qtbot):
    panels = Panels(qtbot, paper_as_published())
    assert cells(panels.rates.table.sheet)[0][1] == "0.291"
    assert not panels.statistics.intervals.isVisible()
    panels.click(panels.statistics.start_values)
    form = panels.rates.start_form.form
    panels.type_cell(form.grid, 0, 1, "x")
    assert form.fault.text().startswith("Table 2, start value of Susceptible → NAFLD")
    panels.type_cell(form.grid, 0, 1, "0.47")
    assert cells(form.grid)[0] == ["0.3", "0.47", "0.206"]
    assert cells(panels.rates.table.sheet)[0][1] == "0.321"  # 0.2 more, in the table with 150 of the 1,000 pairs
    panels.choose(panels.statistics.method, Method.MLE)
    assert not panels.statistics.start_values.isVisible()


def test_edit_model_opens_the_editor(qtbot):
    panels = Panels(qtbot, one_arrow())
    panels.click(panels.rates.edit_model)
    assert panels.findChild(ModelEditor).isVisible()


def test_a_rate_without_a_variance_among_those_with_one_is_pointed_out(qtbot):
    study = paper_example()
    first, *others = arrows = study.model.arrows
    rates, variances = dict.fromkeys(arrows, "0.2"), {(arrow, arrow): "0.0001" for arrow in others}
    panels = Panels(qtbot, replace(study, method=Method.ENTERED, entered_rates=rates, entered_covariance=variances))
    assert "too narrow" in panels.rates.note.text()
    panels.edit(entered_covariance={**variances, (first, first): "0.0001"})
    assert "too narrow" not in panels.rates.note.text()


def test_a_rate_too_uncertain_for_an_interval_is_called_uncertain(qtbot):
    study = paper_example()
    first, *others = study.data.tables
    fewer = replace(first, cells={**first.cells, ("Susceptible", "Other death"): "8"})
    panels = Panels(qtbot, replace(study, data=replace(study.data, tables=(fewer, *others))))
    assert cells(panels.rates.table.sheet)[1][2] == "–"
    assert cells(panels.rates.table.sheet)[1][1].endswith("(uncertain)")


def test_one_line_says_why_the_paper_prints_other_rates_and_leads_to_every_printed_result(qtbot):
    panels = Panels(qtbot, paper_example())
    assert "0.2908" in panels.rates.note.text()
    panels.click(panels.rates.paper_button)
    assert cells(panels.rates.paper.view.sheet)[0][1:] == ["0.2908", "0.29080", "0.41154", "Yes."]
    panels.edit(data=replace(panels.study.data, tables=panels.study.data.tables[1:]))
    assert not panels.rates.note.text() and not panels.rates.paper_button.isVisible()
