from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from core.model.data import CountTable, CountTables
from core.model.editing.examples import paper_example, wong_example
from core.model.findings import Place
from core.model.language.numbers import Unit
from core.model.specification import Effect
from core.model.study import Study
from core.model.templates import nine_stage_model
from nafld_gui.controls.editing import commit_typing
from nafld_gui.data import DataPanel
from nafld_gui.data.table_block import TableBlock
from nafld_gui.document import Document

Key, CTRL, SHIFT = Qt.Key, Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
WELL, NAFLD, LIVER, OTHER = paper_example().model.names


def press(*keys, modifier=Qt.KeyboardModifier.NoModifier):
    """Each key goes to whichever widget then has the focus."""
    for key in keys:
        for each in key if isinstance(key, str) else [key]:
            QTest.keyClick(QApplication.focusWidget(), each, modifier)
            QApplication.processEvents()


def click(panel, caption):
    next(b for b in panel.findChildren(QPushButton) if b.text() == caption and b.isVisible()).click()


def choose(block, caption):
    next(a for a in block.more.menu().actions() if a.text().replace("&", "") == caption).trigger()


def tables(document):
    return document.study.data.tables


def counts(document, table=0, source=WELL):
    return [tables(document)[table].cells.get((source, name), "") for name in (WELL, NAFLD, LIVER, OTHER)]


@pytest.fixture
def document():
    return Document(paper_example())


@pytest.fixture
def panel(qtbot, document):
    panel = DataPanel(document)
    qtbot.addWidget(panel)
    panel.resize(420, 700)
    with qtbot.waitActive(panel):
        panel.show()
    panel.reveal(Place())
    return panel


def test_typing_overtypes_and_the_totals_follow(panel, document):
    block = panel.stack.block(0)
    press("400", Key.Key_Return)
    assert counts(document) == ["400", "163", "45", "12"]
    assert block.grid.cells.index(0, 4).data() == "620"
    assert block.pairs.text() == "870 paired visits"
    assert panel.stack.block(0) is block
    assert QApplication.focusWidget() is block.grid
    document.history.undo()
    assert document.study == paper_example()
    assert block.grid.cells.index(0, 0).data() == "330"


def test_tab_fills_a_table_in_reading_order_and_goes_on_to_the_next(panel, document):
    for digit in "12345678":
        press(digit, Key.Key_Tab)
    assert counts(document) + counts(document, source=NAFLD) == list("12345678")
    assert QApplication.focusWidget() is panel.stack.block(1).gap
    press(Key.Key_Backtab, Key.Key_Backtab, "9", Key.Key_Backtab)
    assert counts(document, source=NAFLD) == list("5698")


def test_enter_returns_to_where_the_tabs_began_and_crosses_tables(panel, document):
    press(Key.Key_Right, "1", Key.Key_Tab, "2", Key.Key_Return, "3", Key.Key_Return, "4", Key.Key_Up)
    assert counts(document) == ["330", "1", "2", "12"]
    assert counts(document, source=NAFLD)[1] == "3"
    assert counts(document, 1)[1] == "4"
    assert QApplication.focusWidget() is panel.stack.block(0).grid


def test_arrows_leave_an_overtyped_cell_but_move_the_caret_after_f2(panel, document):
    press("7", Key.Key_Right, Key.Key_F2, Key.Key_Left, "0", Key.Key_Tab, "99", Key.Key_Escape, Key.Key_Space)
    commit_typing(panel)
    assert counts(document) == ["7", "1603", "45", "12"]


def test_delete_cut_copy_and_paste_work_on_a_selection(panel, document):
    press(Key.Key_Right, Key.Key_Down, modifier=SHIFT)
    press(Key.Key_X, modifier=CTRL)
    assert QGuiApplication.clipboard().text() == "330\t163\n5\t185\n"
    assert counts(document) == ["", "", "45", "12"]
    panel.reveal(Place("count", 1, (WELL, LIVER)))
    press(Key.Key_V, modifier=CTRL)
    assert counts(document, 1) == ["70", "30", "330", "163"]
    press(Key.Key_A, modifier=CTRL)
    press(Key.Key_Delete)
    assert not tables(document)[1].cells
    assert panel.stack.block(1).hint.isVisible()
    assert document.history.count() == 3


def test_a_block_that_does_not_fit_changes_nothing_and_offers_the_import(panel, document, qtbot):
    QGuiApplication.clipboard().setText("1\t2\t3\t4\t5\t6")
    press(Key.Key_V, modifier=CTRL)
    remark = panel.stack.block(0).remark
    assert document.study == paper_example()
    assert "6 columns" in remark.text()
    with qtbot.waitSignal(panel.import_wanted) as wanted:
        remark.button.click()
    assert wanted.args == ["1\t2\t3\t4\t5\t6"]


@pytest.mark.parametrize(("text", "reason"), [("-3", "negative"), ("2.5", "whole"), ("<b>x", "not a number")])
def test_a_bad_count_is_kept_and_explained(panel, document, text, reason):
    block = panel.stack.block(0)
    press(text, Key.Key_Return)
    assert counts(document)[0] == text
    assert [bool(entry.fault) for row in block.grid.cells.entries for entry in row] == [True] + [False] * 9
    assert reason in block.faults.text()
    press(Key.Key_Up, "3", Key.Key_Return)
    assert not block.faults.isVisible()


def test_a_bad_gap_is_kept_and_marked(panel, document):
    panel.reveal(Place("gap", 1))
    press("0", Key.Key_Tab, Key.Key_Down)
    assert (tables(document)[1].gap, tables(document)[1].unit) == ("0", Unit.MONTHS)
    assert panel.stack.block(1).gap.property("invalid")


def test_a_count_in_the_row_of_a_death_is_shown_until_it_is_removed(panel, document):
    QGuiApplication.clipboard().setText("\tNAFLD\nLiver death\t4")
    press(Key.Key_V, modifier=CTRL)
    block = panel.stack.block(0)
    assert block.grid.rows == (WELL, NAFLD, LIVER)
    assert "is a death" in block.faults.text()
    panel.reveal(Place("count", 0, (LIVER, NAFLD)))
    press("0", Key.Key_Left)
    assert block.grid.rows == (WELL, NAFLD)
    assert QApplication.focusWidget() is block.grid


def test_typing_in_progress_can_be_committed(panel, document):
    press("77")
    commit_typing(panel)
    assert counts(document)[0] == "77"
    assert QApplication.focusWidget() is panel.stack.block(0).grid


def test_typing_in_progress_never_lands_in_another_study(panel, document):
    panel.reveal(Place("count", 0, (WELL, NAFLD)))
    press("77")
    other = Study(document.study.model)
    document.reset(other)
    commit_typing(panel)
    assert document.study == other
    document.reset(paper_example())
    panel.reveal(Place("gap", 2))
    press("9")
    document.reset(wong_example())
    commit_typing(panel)
    assert document.study == wong_example()


def test_tables_are_added_duplicated_cleared_and_removed(panel, document):
    click(panel, "+ Add table")
    assert QApplication.focusWidget() is panel.stack.block(3).gap
    choose(panel.stack.block(0), "Duplicate table")
    choose(panel.stack.block(0), "Clear counts")
    choose(panel.stack.block(2), "Remove table")
    assert [(table.gap, len(table.cells)) for table in tables(document)] == [("1", 0), ("1", 8), ("3", 8), ("4", 0)]
    for _ in range(4):
        choose(panel.stack.block(0), "Remove table")
    assert tables(document) == (CountTable(),)


def test_a_copied_table_pastes_into_another(panel, document):
    choose(panel.stack.block(2), "Copy table")
    press(Key.Key_V, modifier=CTRL)
    assert tables(document)[0].cells == tables(document)[2].cells


def test_renaming_or_removing_a_group_follows_it_through_the_study(panel, document):
    click(panel, "+ Add group")
    press("Diabetes", Key.Key_Return)
    panel.reveal(Place("group", 1, name="Diabetes"))
    press("yes", Key.Key_Return)
    used = replace(document.study, effects=(Effect("Diabetes"),), person={"Diabetes": "yes"}, compare="Diabetes")
    document.edit(used, "risk factors")
    click(panel, "+ Add group")
    press("diabetes", Key.Key_Return)
    assert "already" in panel.groups.note.text()
    assert document.study.data.group_columns == ("Diabetes", "Group")
    panel.groups.rows[0].name.setFocus()
    press(Key.Key_A, modifier=CTRL)
    press("T2D", Key.Key_Return)
    study = document.study
    assert (study.effects, study.person, study.compare) == ((Effect("T2D"),), {"T2D": "yes"}, "T2D")
    assert tables(document)[1].group == {"T2D": "yes"}
    panel.groups.rows[1].remove.click()
    panel.groups.rows[0].remove.click()
    assert document.study == paper_example()


def test_only_tables_near_the_view_are_built_and_more_than_200_are_listed(panel, document):
    def study(size):
        return replace(paper_example(), data=CountTables(tuple(CountTable(str(gap + 1)) for gap in range(size))))

    document.reset(study(200))
    panel.reveal(Place("count", 150))
    press("5", Key.Key_Return, Key.Key_Return, "6", Key.Key_Return)
    assert (counts(document, 150)[0], counts(document, 151)[0]) == ("5", "6")
    assert len(panel.findChildren(TableBlock)) < 20
    assert not QApplication.focusWidget().visibleRegion().isEmpty()
    click(panel, "+ Add table")
    assert panel.list.view.model().rowCount() == 201
    panel.reveal(Place("count", 180))
    press("8", Key.Key_Return)
    assert counts(document, 180)[0] == "8"
    document.history.setIndex(0)
    assert panel.list is None
    assert panel.stack.isVisible()


def test_nine_states_ask_for_more_width_and_keep_their_whole_names(panel, document):
    narrow = panel.usual_width()
    document.reset(Study(nine_stage_model()))
    assert panel.usual_width() > narrow
    assert list(panel.stack.block(0).grid.horizontalHeader().measures.columns.values()) == list(
        nine_stage_model().names
    )


def double_click_heading(header, section):
    middle = header.sectionViewportPosition(section) + header.sectionSize(section) // 2
    across = header.orientation() == Qt.Orientation.Horizontal
    point = QPoint(middle, 5) if across else QPoint(5, middle)
    QTest.mouseDClick(header.viewport(), Qt.MouseButton.LeftButton, pos=point)


def test_a_double_click_on_a_heading_renames_the_state_and_keeps_its_counts(panel, document):
    block = panel.stack.block(0)
    double_click_heading(block.grid.horizontalHeader(), 1)
    press("MASLD", Key.Key_Return)
    assert document.study.model.names[1] == "MASLD"
    assert tables(document)[0].cells[WELL, "MASLD"] == "163"
    assert block.grid.hasFocus()
    double_click_heading(block.grid.verticalHeader(), 0)
    press("Well", Key.Key_Escape)
    double_click_heading(block.grid.verticalHeader(), 0)
    press("MASLD", Key.Key_Return)
    assert document.study.model.names[0] == WELL
    assert "MASLD" in block.remark.text()
    assert document.history.count() == 1


@pytest.mark.parametrize(("gaps", "proposed"), [(["36"], "48"), (["6", "12"], "18"), (["24", "24"], "24")])
def test_a_new_table_continues_the_series_and_asks_for_nothing_else(panel, document, gaps, proposed):
    study = wong_example()
    old = tuple(CountTable(gap, Unit.MONTHS, cells=study.data.tables[0].cells) for gap in gaps)
    document.reset(replace(study, data=CountTables(old)))
    click(panel, "+ Add table")
    assert (tables(document)[-1].gap, tables(document)[-1].unit) == (proposed, Unit.MONTHS)
    assert not panel.stack.block(0).study_row.isVisible()
