"""Saying what the labels mean, through the step's own controls."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from core.model.data import StateCoding, TextColumn, VisitList
from core.model.editing.examples import paper_example
from core.model.recipe.labels import coded_states
from core.model.states import Kind, Model, State, propose_arrows
from core.model.study import Study
from nafld_gui.coding import step as step_module
from nafld_gui.coding.states_step import StatesStep
from tests.window_driving import Key, drag, drag_cut, pick, press, retype


def visits_of(labels, stages, **fields):
    """Each patient has two visits, a year apart."""
    rows = range(len(labels))
    columns = ([f"P{row // 2}" for row in rows], [str(row % 2) for row in rows], labels)
    states = tuple(map(State, stages))
    data = VisitList(*map(TextColumn.of, ("ID", "Year", "Stage"), columns), **fields)
    return Study(Model(states, propose_arrows(states)), data)


@pytest.fixture
def labelled(show_step):
    labels = ["Low", "High", "High", "Middle", "Middle", "Low", "Low", "Gone"]
    return show_step(StatesStep, visits_of(labels, ["High", "Low", "Middle", "Gone"]))


@pytest.fixture
def measured(show_step):
    coding = StateCoding(cuts=(8, 12), bands=("<8", "8 to <12", "≥12"))
    values = [f"{value + 0.5:g}" for value in range(4, 20)]
    return show_step(StatesStep, visits_of(values, coding.bands, state_coding=coding))


def names(step):
    return step.document.study.model.names


def cuts(step):
    return step.document.study.data.state_coding.cuts


def test_each_label_shows_its_rows(labelled):
    assert {label: row.count.text() for label, row in labelled.rows.items()} == {
        "High": "2",
        "Low": "3",
        "Middle": "2",
        "Gone": "1",
    }


def test_a_stage_is_dragged_to_its_place_and_the_arrows_follow(labelled):
    grip, below = labelled.rows["High"].grip, labelled.rows["Middle"]
    drag(grip, grip.rect().center(), grip.mapFromGlobal(below.mapToGlobal(below.rect().bottomLeft())))
    assert names(labelled) == tuple(labelled.rows) == ("Low", "Middle", "High", "Gone")
    assert ("Middle", "High") in labelled.document.study.model.arrows
    assert ("Low", "High") not in labelled.document.study.model.arrows
    labelled.document.history.undo()
    assert tuple(labelled.rows) == ("High", "Low", "Middle", "Gone")


def test_the_arrow_keys_move_a_stage_and_stop_at_the_ends(labelled):
    labelled.rows["High"].grip.setFocus()
    for key in (Key.Key_Up, Key.Key_Down, Key.Key_Down):
        press(key)
    assert names(labelled) == ("Low", "Middle", "High", "Gone")
    assert labelled.document.history.count() == 2


def test_a_label_takes_each_meaning_in_turn(labelled):
    def meant():
        return coded_states(labelled.document.study.data)[7]

    pick(labelled.rows["Gone"].meaning, "A death")
    assert labelled.document.study.model.kind("Gone") is Kind.DEATH
    assert not labelled.rows["Gone"].grip.isVisible()
    pick(labelled.rows["Gone"].meaning, "Same as High")
    assert (meant(), names(labelled)) == ("High", ("High", "Low", "Middle"))
    pick(labelled.rows["Gone"].meaning, "One of several")
    labelled.rows["Gone"].members["Low"].click()
    assert labelled.document.study.data.unknown == {"Gone": ("High", "Middle")}
    pick(labelled.rows["Gone"].meaning, "Missing")
    assert meant() == ""
    pick(labelled.rows["Gone"].meaning, "A stage")
    assert meant() == "Gone" in names(labelled)


def test_two_labels_are_merged_and_named(labelled):
    pick(labelled.rows["Middle"].meaning, "Same as High")
    retype(labelled.rows["High"].name, "Advanced")
    assert coded_states(labelled.document.study.data).counts() == {"Low": 3, "Advanced": 4, "Gone": 1}
    assert labelled.rows["Middle"].meaning.currentText() == "Same as Advanced"
    assert QApplication.focusWidget() is labelled.rows["Advanced"].name


def test_typing_another_states_name_merges_the_two(labelled):
    retype(labelled.rows["Gone"].name, "Low")
    assert names(labelled) == ("High", "Low", "Middle")
    assert (labelled.rows["Gone"].name.text(), labelled.rows["Gone"].meaning.currentText()) == ("Gone", "Same as Low")


@pytest.mark.parametrize("name", ["low", "", "Total"])
def test_a_refused_name_is_explained_and_put_back(labelled, name):
    retype(labelled.rows["High"].name, name)
    assert labelled.problem.isVisible()
    assert [row.name.text() for row in labelled.rows.values()] == ["High", "Low", "Middle", "Gone"]
    assert labelled.document.history.count() == 0


def test_the_states_of_count_tables_are_merged(show_step):
    step = show_step(StatesStep, paper_example())
    pick(step.rows["Other death"].meaning, "Same as Liver death")
    assert step.document.study.data.tables[0].cells["Susceptible", "Liver death"] == str(45 + 12)


def test_a_dragged_cut_is_one_undo_step_and_names_its_bands(measured):
    assert [row.count.text() for row in measured.bands.rows] == ["4", "4", "8"]
    drag_cut(measured.bands.histogram, 12, 15)
    assert cuts(measured) == pytest.approx((8, 15), abs=0.1)
    assert [row.count.text() for row in measured.bands.rows] == ["4", "7", "5"]
    assert names(measured)[2] == f"≥{cuts(measured)[1]:g}"
    measured.document.history.undo()
    assert (cuts(measured), measured.bands.histogram.cuts) == ((8, 12), [8, 12])


def test_the_study_follows_during_a_drag(measured, qtbot):
    histogram = measured.bands.histogram
    start, *path = (QPoint(round(histogram.axis.pixel(value)), 80) for value in (12, 14, 16))
    QTest.mousePress(histogram, Qt.MouseButton.LeftButton, pos=start)
    for point in path:
        with qtbot.waitSignal(measured.document.changed):
            QTest.mouseMove(histogram, point)
    QTest.mouseRelease(histogram, Qt.MouseButton.LeftButton, pos=path[-1])
    assert cuts(measured)[1] == pytest.approx(16, abs=0.1)
    assert measured.document.history.count() == 1


def test_a_cut_cannot_be_dragged_past_its_neighbour(measured):
    drag_cut(measured.bands.histogram, 8, 14)
    assert cuts(measured) == pytest.approx((11, 12), abs=0.1)


def test_typed_names_stay_and_the_others_follow_the_cuts(measured):
    retype(measured.bands.rows[0].name, "Low")
    retype(measured.bands.rows[1].cut, "7,5")
    assert names(measured) == ("Low", "7.5 to <12", "≥12")
    measured.bands.add.click()
    assert len(cuts(measured)) == 3
    measured.bands.rows[2].remove.click()
    assert names(measured)[:2] == ("Low", f"7.5 to <{cuts(measured)[1]:g}")
    assert cuts(measured)[1] > 12


@pytest.mark.parametrize("text", ["abc", "12", "30", ""])
def test_a_cut_that_cannot_be_is_explained_and_put_back(measured, text):
    retype(measured.bands.rows[1].cut, text)
    assert measured.problem.isVisible()
    assert (cuts(measured), measured.bands.rows[1].cut.text()) == ((8, 12), "8")


def test_numbered_stages_can_be_cut_into_bands(show_step):
    step = show_step(StatesStep, visits_of(list("01122334"), "01234"))
    assert not step.bands.isVisible()
    step.cut.click()
    retype(step.bands.rows[1].cut, "3")
    assert coded_states(step.document.study.data).counts() == {"<3": 5, "≥3": 3}


def test_a_long_list_is_summarised_in_the_background(labelled, qtbot, monkeypatch):
    monkeypatch.setattr(step_module, "SUMMARISED_AT_ONCE", 1)
    study = labelled.document.study
    labelled.document.edit(
        replace(study, data=replace(study.data, state=study.data.state.with_value(7, "?!"))), "typing"
    )
    assert "?!" not in labelled.rows
    qtbot.waitUntil(lambda: "?!" in labelled.rows)
    assert labelled.rows["?!"].meaning.property("invalid")
    assert labelled.has_doubts


def test_the_usual_cuts_of_the_test_are_one_click_away(measured):
    buttons = {usual.cuts: button for usual, button in measured.bands.usual.items()}
    assert {cuts: button.isChecked() for cuts, button in buttons.items()} == {(8, 12): True, (10, 15, 25): False}
    QTest.mouseClick(buttons[10, 15, 25], Qt.MouseButton.LeftButton)
    assert names(measured)[:4] == ("<10", "10 to <15", "15 to <25", "≥25")
    assert buttons[10, 15, 25].isChecked() and not buttons[8, 12].isChecked()
