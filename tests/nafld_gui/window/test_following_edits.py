"""Results follow each edit, or are plainly out of date."""

import math

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox, QPushButton

from core.model.editing.examples import wong_example
from core.model.findings import Place
from core.model.templates import TEMPLATES
from core.results.presentation.sections import Topic
from nafld_gui.window.menus import EXAMPLES
from tests.window_driving import CTRL, Key, answer, choose, looks_current, overtype, press, rate_on_screen


def test_undo_and_redo_bring_the_results_with_them(window, settle):
    before = rate_on_screen(window)
    overtype(window, 0, 1, "80")
    settle(window)
    after = rate_on_screen(window)
    assert window.menus.undo.text() == "&Undo typing"
    press(Key.Key_Z, CTRL)
    settle(window)
    assert (rate_on_screen(window), window.isWindowModified()) == (before, False)
    press(Key.Key_Y, CTRL)
    settle(window)
    assert rate_on_screen(window) == after != before


def test_fast_typing_ends_on_the_last_count(window, settle):
    for count in range(61, 81):
        overtype(window, 0, 1, str(count))
    settle(window)
    assert f"{math.log(2) / 2:.3f}" in rate_on_screen(window)
    assert looks_current(window)


@pytest.mark.parametrize("text", ["-3", "2.5", "many"])
def test_a_bad_count_dims_the_results_and_leads_back_to_its_cell(window, settle, text):
    overtype(window, 0, 1, text)
    settle(window)
    grid = window.data.stack.block(0).grid
    assert not looks_current(window)
    assert not window.menus.export_tables.isEnabled()
    assert text in window.results.banner.text()
    grid.go_to(0, 0)
    window.results.banner.button.click()
    assert grid.currentIndex().data() == text
    overtype(window, 0, 1, "20")
    settle(window)
    assert looks_current(window)
    assert window.menus.export_tables.isEnabled()
    assert not window.results.banner.isVisible()


def test_a_failed_fit_leaves_nothing_looking_current(window, analyser, settle):
    analyser.broken = True
    overtype(window, 0, 1, "30")
    settle(window)
    assert not looks_current(window)
    assert "can be saved" in window.results.banner.text()


def test_a_long_fit_dims_the_results_and_can_be_cancelled_and_resumed(qtbot, window, analyser, settle):
    analyser.hold()
    overtype(window, 0, 1, "80")
    qtbot.waitUntil(window.status.cancel.isVisible)
    assert not looks_current(window)
    assert (window.status.step.text(), window.status.bar.value()) == ("Fitting", 500)
    press(Key.Key_Escape)
    assert not window.runner.busy
    assert not looks_current(window)
    analyser.gate.set()
    window.results.banner.button.click()
    settle(window)
    assert looks_current(window)


def test_closing_during_a_fit_asks_first_and_then_ends_the_work(window, analyser, home):
    analyser.hold()
    overtype(window, 0, 1, "80")
    assert analyser.entered.wait(10)
    answer(window, "Cancel")
    assert not window.close()
    assert window.runner.busy
    answer(window, "&Don't save")
    assert window.close()
    assert not window.runner._worker._thread.is_alive()
    assert not list(home.glob("recovery/*.nafld"))


def test_each_example_is_fitted_and_each_template_says_what_to_enter(window, settle):
    for caption, example in EXAMPLES.items():
        choose(window, caption)
        settle(window)
        assert window.runner.analysis.study == example()
        assert looks_current(window)
        assert window.toolbar.invented.isVisible() == ("Wong" not in caption and "published studies" not in caption)
    for caption in TEMPLATES:
        choose(window, caption)
        settle(window)
        assert window.results.guidance.heading.text() == "Enter your data to see results"
        assert not window.results.tabs.isVisible()
        assert not window.menus.save_report.isEnabled()


def test_groups_typed_by_hand_give_their_hazard_ratio(window, settle):
    def type_in(text):
        QTest.keyClicks(QApplication.focusWidget(), text)
        press(Key.Key_Return)
        settle(window)

    buttons = {button.text(): button for button in window.data.findChildren(QPushButton)}
    buttons["+ Add group"].click()
    type_in("Diabetes")
    buttons["+ Add table"].click()
    for position, value in enumerate(("no", "yes")):
        window.data.reveal(Place("group", position))
        type_in(value)
    for column in (0, 1):
        window.data.stack.block(1).grid.go_to(0, column)
        press("5")
        press(Key.Key_Return)
    settle(window)
    window.results.tabs.show_topic(Topic.RISK_FACTORS)
    (tick,) = (box for box in window.results.tabs.findChildren(QCheckBox) if box.text() == "Diabetes")
    assert tick.isChecked()  # two groups are compared as soon as both are named
    (row,) = window.runner.analysis.tables["hazard_ratios"].rows
    assert row["estimate"] == pytest.approx(math.log(0.5) / math.log(0.8))


@pytest.mark.parametrize(("updates", "topic"), [(False, Topic.SUMMARY), (True, Topic.TIMES)])
def test_an_import_opens_on_the_summary_but_an_update_keeps_the_tab(window, settle, updates, topic):
    window.results.tabs.show_topic(Topic.TIMES)
    window.document.import_data(wong_example(), updates=updates)
    settle(window)
    assert window.results.tabs.page.topic is topic
