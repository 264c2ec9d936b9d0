from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence

from core.files.study.file import open_study, save_study
from core.model.editing import states as edits
from core.model.editing.examples import paper_example
from core.model.findings import Refusal
from core.model.states import Kind, propose_arrows
from nafld_gui.document import Document
from nafld_gui.model_editor import edit_model
from tests.sample_studies import COUNTS, MILD, SEVERE, VISITS, full_study, studies
from tests.window_driving import pick

Key = Qt.Key
UNDO, REDO = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo


@pytest.fixture
def document():
    return Document(paper_example())


@pytest.fixture
def open_editor(qtbot, document):
    def opened():
        editor = edit_model(None, document)
        editor.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, False)
        qtbot.addWidget(editor)
        editor.activateWindow()
        qtbot.waitUntil(editor.isActiveWindow)
        return editor

    return opened


def overtype(qtbot, field, text, key=Key.Key_Return):
    field.setFocus()
    field.selectAll()
    qtbot.keyClicks(field, text)
    if key:
        qtbot.keyClick(field, key)


def tick(qtbot, editor, row, column):
    cell = editor.matrix.visualRect(editor.matrix.model().index(row, column))
    qtbot.mouseClick(editor.matrix.viewport(), Qt.MouseButton.LeftButton, pos=cell.center())


def test_adding_renaming_and_moving_undo_from_the_keyboard(open_editor, document, qtbot):
    document.edit(replace(document.study, title="Earlier"), "Rename study")
    start, editor = document.study, open_editor()
    overtype(qtbot, editor.states.new_name, "Transplant")
    assert editor.states.rows["Transplant"].meaning.currentText() == "Another final outcome"
    qtbot.keyClick(editor.states.rows["NAFLD"].grip, Key.Key_Up)
    field = editor.states.rows["NAFLD"].name
    overtype(qtbot, field, "<b>MASLD & co")
    assert document.study.model.names == ("<b>MASLD & co", "Susceptible", "Liver death", "Other death", "Transplant")
    assert document.study.data.tables[0].cells["Susceptible", "<b>MASLD & co"] == "163"
    assert editor.isVisible()
    end = document.study
    for _ in range(5):
        qtbot.keySequence(editor.focusWidget(), QKeySequence(UNDO))
    assert (document.study, list(editor.states.rows)) == (start, list(start.model.names))
    for _ in range(3):
        qtbot.keySequence(editor.focusWidget(), QKeySequence(REDO))
    assert document.study == end


def test_a_bad_name_is_refused_with_its_reason(open_editor, document, qtbot):
    editor = open_editor()
    overtype(qtbot, editor.states.rows["Susceptible"].name, "nafld")
    assert (editor.states.rows["Susceptible"].name.text(), document.study) == ("Susceptible", paper_example())
    assert "already a state called “NAFLD”" in editor.states.problem.text()


def test_done_keeps_a_name_that_is_still_being_typed(open_editor, document, qtbot):
    editor = open_editor()
    overtype(qtbot, editor.states.rows["Susceptible"].name, "Healthy", key=None)
    editor.finish.click()
    assert document.study.model.names[0] == "Healthy"


def test_removing_a_state_says_what_was_dropped_and_offers_undo(open_editor, document):
    editor = open_editor()
    pick(editor.states.rows["Other death"].meaning, "Remove this state")
    assert editor.dropped.text() == "The counts of 36 pairs of visits were dropped."
    editor.dropped.button.click()
    assert (document.study, editor.dropped.text()) == (paper_example(), "")
    for name in document.study.model.names[:3]:
        pick(editor.states.rows[name].meaning, "Remove this state")
    assert "at least 2 states" in editor.states.problem.text()


def test_arrows_follow_clicks_and_keys_and_impossible_counts_are_named(open_editor, document, qtbot):
    editor = open_editor()
    tick(qtbot, editor, 2, 0)
    tick(qtbot, editor, 0, 0)
    assert document.study == paper_example()
    tick(qtbot, editor, 1, 0)
    assert "moved NAFLD → Susceptible, but" in editor.problems.text()
    qtbot.keyClick(editor.matrix, Key.Key_Space)
    assert (document.study, editor.problems.text()) == (paper_example(), "")
    editor.propose.click()
    assert set(document.study.model.arrows) == set(propose_arrows(document.study.model.states))


def test_making_a_stage_a_death_says_that_its_arrows_went(open_editor, document, qtbot):
    editor = open_editor()
    pick(editor.states.rows["NAFLD"].meaning, "A death")
    assert document.study.model.kind("NAFLD") is Kind.DEATH
    assert "3 arrows were removed" in editor.dropped.text()
    assert "impossible" in editor.problems.text()


def test_lost_settings_are_named(open_editor, document, qtbot):
    document.reset(full_study(COUNTS))
    editor = open_editor()
    tick(qtbot, editor, 0, 1)
    assert "1 entered rate was dropped. “Drug” scaled a rate that has gone" in editor.dropped.text()
    tick(qtbot, editor, 1, 3)
    assert "risk factor “sex” has no arrow left" in editor.dropped.text()


def test_with_visits_it_names_rows_left_out_and_impossible_moves(open_editor, document, qtbot):
    document.reset(full_study(VISITS))
    editor = open_editor()
    tick(qtbot, editor, 0, 1)
    qtbot.waitUntil(lambda: all(word in editor.problems.text() for word in ("H-1041", MILD, SEVERE)))
    pick(editor.states.rows[SEVERE].meaning, "Remove this state")
    assert "2 visits are now left out." in editor.dropped.text()


def test_tab_passes_through_a_new_row_in_order(open_editor, qtbot):
    editor = open_editor()
    overtype(qtbot, editor.states.new_name, "Cirrhosis")
    controls = [
        part for row in editor.states.rows.values() for part in (row.grip, row.name, row.meaning) if part.isVisible()
    ]
    controls[0].setFocus()
    for control in (*controls, editor.states.new_name, editor.states.add, editor.propose, editor.matrix):
        assert editor.focusWidget() is control
        qtbot.keyClick(control, Key.Key_Tab)


@given(start=studies(), random=st.randoms(use_true_random=True))
def test_any_sequence_of_edits_can_be_saved_and_undoes_to_the_start(start, random, tmp_path):
    path = tmp_path / "study.nafld"
    save_study(start, path)
    document = Document(start)
    for _ in range(12):
        one, other = random.sample(document.study.model.names, 2)
        name = random.choice(["F1", "F2", "Death", "12", other])
        edit, *arguments = random.choice(
            [
                (edits.add_state, name),
                (edits.rename_state, one, name),
                (edits.move_state, one, random.randrange(5)),
                (edits.remove_state, one),
                (edits.set_kind, one, random.choice(list(Kind))),
                (edits.add_arrow, (one, other)),
                (edits.remove_arrow, random.choice([*document.study.model.arrows, (one, other)])),
            ]
        )
        with suppress(Refusal):
            document.edit(edit(document.study, *arguments), "Edit")
    end = document.study
    document.history.setIndex(0)
    assert document.study == open_study(path)  # the file shows that no edit changed the start in place
    document.history.setIndex(document.history.count())
    save_study(document.study, path)
    assert open_study(path) == end
