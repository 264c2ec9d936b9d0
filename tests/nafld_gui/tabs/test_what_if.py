import math
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt

from core.model.editing.examples import paper_example, wong_example
from core.model.editing.states import remove_arrow
from core.model.study import Scenario
from core.results.presentation.sections import Topic
from tests.result_panels import DYING, Panels, cells, one_arrow

LEFT = Qt.MouseButton.LeftButton
ONSET, RECOVERY = ("Susceptible", "NAFLD"), ("NAFLD", "Susceptible")


def add(panels, caption):
    menu = panels.tabs.page.editor.add.menu()
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text() == caption).trigger()
    panels.settle()


def deaths(page, series):
    return page.figure.chart.series[series].y[-1]


def test_the_curves_follow_a_drag_which_is_one_undo_step(qtbot):
    panels = Panels(qtbot, one_arrow(80, 20, horizon="2"))
    page = panels.open(Topic.WHAT_IF)
    slider, history = page.editor.multipliers.sliders[DYING], panels.document.history
    middle = slider.rect().center()
    qtbot.mousePress(slider, LEFT, pos=middle)
    for pixels in (10, 20, 30):
        for hurried in (2, 1, 0):
            qtbot.mouseMove(slider, middle - QPoint(pixels - 3 * hurried, 0))
        panels.settle()
        multiplier = slider.value() / 20
        assert multiplier < 1
        assert deaths(page, 1) == pytest.approx(1000 * (1 - 0.64**multiplier))
    qtbot.mouseRelease(slider, LEFT, pos=middle - QPoint(30, 0))
    assert history.count() == 1
    qtbot.mouseClick(slider, LEFT, pos=QPoint(slider.width() - 3, middle.y()))
    panels.settle()
    assert history.count() == 2
    panels.undo()
    panels.undo()
    assert (panels.study.scenarios, slider.value()) == ((), 20)


def test_the_keys_move_a_slider_and_its_field(qtbot):
    panels = Panels(qtbot, one_arrow(80, 20, horizon="2"))
    page = panels.open(Topic.WHAT_IF)
    multipliers = page.editor.multipliers
    for _ in range(2):
        panels.press(multipliers.sliders[DYING], Qt.Key.Key_PageDown)
    assert multipliers.fields[DYING].box.text() == "0.5"
    assert multipliers.sliders[DYING].hasFocus()
    assert "prevents 160 deaths (" in page.answer.text()  # 1,000 × (0.8 − 0.64)
    assert panels.document.history.count() == 1


def test_scenarios_are_added_chosen_renamed_and_removed(qtbot):
    panels = Panels(qtbot, paper_example())
    page = panels.open(Topic.WHAT_IF)
    editor = page.editor
    for caption in ("Halve progression", "Double regression", "Halve progression"):
        add(panels, caption)
    assert [(s.name, s.multipliers) for s in panels.study.scenarios] == [
        ("Halve progression", {ONSET: "0.5"}),
        ("Double regression", {RECOVERY: "2"}),
        ("Halve progression 2", {ONSET: "0.5"}),
    ]
    assert "“Halve progression 2”" in page.answer.text()
    panels.choose(editor.choice, 1)
    assert "“Double regression”" in page.answer.text()
    assert [editor.multipliers.fields[arrow].box.text() for arrow in (ONSET, RECOVERY)] == ["", "2"]
    rename, remove = editor.more.menu().actions()
    rename.trigger()
    panels.type(editor.name, "Halve progression")
    assert "is taken" in editor.fault.text()
    panels.type(editor.name, "Diet")
    assert editor.choice.currentText() == "Diet"
    rename.trigger()
    qtbot.keyClicks(editor.name, "Not this")
    panels.press(editor.name, Qt.Key.Key_Escape)
    assert editor.choice.currentText() == "Diet"
    remove.trigger()
    panels.settle()
    assert [series.label for series in page.figure.chart.series] == [
        "Baseline",
        "Halve progression",
        "Halve progression 2",
    ]


def test_no_preset_is_offered_that_would_change_nothing(qtbot):
    menu = (panels := Panels(qtbot, wong_example())).open(Topic.WHAT_IF).editor.add.menu()
    add(panels, "Halve progression")
    assert not [action for action in menu.actions() if "death" in action.text()]


def test_a_negative_multiplier_is_marked_and_the_other_scenario_works(qtbot):
    panels = Panels(qtbot, one_arrow(80, 20, horizon="2", scenarios=(Scenario("A"), Scenario("B", {DYING: "0.5"}))))
    page = panels.open(Topic.WHAT_IF)
    box = page.editor.multipliers.fields[DYING].box
    panels.type(box, "-1")
    assert box.property("invalid")
    assert "negative" in page.editor.fault.text()
    assert "“A” is left out" in page.answer.text()
    assert deaths(page, 1) == pytest.approx(200)
    panels.choose(page.editor.choice, 1)
    assert not box.property("invalid")


def test_a_lost_arrow_is_marked_and_can_be_taken_out(qtbot):
    panels = Panels(qtbot, replace(wong_example(), scenarios=(Scenario("Drug", {("Borderline", "NASH"): "0.5"}),)))
    page, skip = panels.open(Topic.WHAT_IF), ("Steatosis", "NASH")
    model = panels.study.model
    panels.edit(model=replace(model, arrows=(*model.arrows, skip)))
    panels.type(page.editor.multipliers.fields[skip].box, "0.2")
    panels.edit(remove_arrow(panels.study, skip))
    assert "no arrow Steatosis → NASH" in page.editor.fault.text()
    panels.click(page.editor.multipliers.removers[skip])
    assert panels.study.scenarios[0].multipliers == {("Borderline", "NASH"): "0.5"}
    assert "prevents" in page.answer.text()


def test_costs_are_discounted_and_a_bad_rate_leaves_only_them_out(qtbot):
    panels = Panels(qtbot, one_arrow(80, 20, horizon="10"))
    page = panels.open(Topic.WHAT_IF)
    panels.click(page.costs)
    panels.type_cell(page.prices.grid, 0, 0, "$1,000")
    panels.type_cell(page.prices.grid, 0, 2, "0.5")
    panels.type(page.prices.discount.box, "3")
    decay = -math.log(0.8) + math.log(1.03)
    years = (1 - math.exp(-10 * decay)) / decay
    assert [row[1] for row in cells(panels.view("costs_and_qalys").sheet)] == [
        f"{years / 2:.2f}",
        f"{1000 * years:,.0f}",
    ]
    panels.type(page.prices.discount.box, "-3")
    assert page.prices.discount.box.property("invalid")
    assert "negative" in page.prices.fault.text()
    assert "costs_and_qalys" not in panels.runner.analysis.tables
    panels.click(page.views.buttons["Outcomes"])
    assert page.figure.isVisible()
