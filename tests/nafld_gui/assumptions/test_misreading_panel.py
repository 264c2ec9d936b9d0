"""Misread stages and the offer of a shared rate, in the whole window."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from core.model.data import CountTable, CountTables, TextColumn, VisitList
from core.model.editing.assumptions import with_misreading
from core.model.editing.examples import wong_example
from core.model.specification import Assumptions
from core.model.states import Model, State, propose_model
from core.model.study import Method, Study
from core.results.misreading import sensitivity
from core.results.presentation.sections import Topic
from nafld_gui.assumptions.misreading import MisreadingPanel
from nafld_gui.document import Document
from nafld_gui.model_editor.dialog import ModelEditor
from nafld_gui.window.main_window import MainWindow
from tests.result_panels import cells, details_of

ONE_WAY = Model((State("F0"), State("F1")), (("F0", "F1"),))
EACH_WAY = {("F0", "F1"): "0.126", ("F1", "F0"): "0.126"}
MOVES = {("F0", "F0"): "400", ("F0", "F1"): "200", ("F1", "F0"): "90", ("F1", "F1"): "310"}
PAIRS = Study(ONE_WAY, CountTables((CountTable(cells=MOVES),)))


def visit_study():
    kinds = {"000": 60, "001": 14, "011": 20, "111": 50, "101": 6, "110": 5, "010": 4}
    histories = [kind for kind, people in kinds.items() for _ in range(people)]
    rows = [
        (f"Secret{n}", str(year), f"F{stage}") for n, kind in enumerate(histories) for year, stage in enumerate(kind)
    ]
    rows.append(("Secret74", "0.01", "F1"))
    columns = zip(("patient", "years", "stage"), zip(*rows, strict=True), strict=True)
    return Study(ONE_WAY, VisitList(*(TextColumn.of(name, values) for name, values in columns)))


class Doctor:
    def __init__(self, qtbot, study):
        self.qtbot, self.window = qtbot, MainWindow(Document(study))
        qtbot.addWidget(self.window, before_close_func=lambda window: window.document.reset(window.document.study))
        self.window.show()
        self.settle()
        self.phrase = self.window.results.assumptions.phrases[MisreadingPanel]
        self.panel = self.window.results.assumptions.open(MisreadingPanel)

    @property
    def analysis(self):
        assert self.window.runner.current
        return self.window.runner.analysis

    def settle(self):
        self.qtbot.waitUntil(lambda: not self.window.runner.busy, timeout=60_000)
        QApplication.processEvents()

    def press(self, button):
        assert button.isVisible()
        QTest.keyClick(button, Qt.Key.Key_Space)
        self.settle()

    def type(self, true, read, text):
        grid = self.panel.grid
        grid.go_to(true, read)
        QTest.keyClick(grid, text[0])
        editor = grid.indexWidget(grid.currentIndex())
        QTest.keyClicks(editor, text[1:])
        QTest.keyClick(editor, Qt.Key.Key_Return)
        QApplication.processEvents()
        self.settle()


def test_one_click_allows_backward_readings_in_the_tables_and_undo_takes_it_back(qtbot):
    doctor = Doctor(qtbot, PAIRS)
    table = doctor.window.data.stack.block(0)
    assert doctor.phrase.text() == "Biopsy error: not included"
    assert "No arrows lead" in table.faults.text()
    doctor.press(doctor.panel.switch)
    assert doctor.phrase.text() == "Biopsy error: included"
    assert not table.faults.text() and "one stage too high" in doctor.panel.chance.text()
    doctor.press(doctor.panel.own)
    assert cells(doctor.panel.grid) == [["87.4%", "12.6%"], ["12.6%", "87.4%"]]
    assert "true stages" in details_of(doctor.window.results.tabs.page)
    assert doctor.panel.suspects.isHidden()
    doctor.window.document.history.setIndex(0)
    assert doctor.window.document.study == PAIRS
    assert not doctor.panel.switch.isChecked()


def test_the_summary_says_that_stages_are_as_read(qtbot):
    assert "Stages are taken as reported" in details_of(Doctor(qtbot, wong_example()).window.results.tabs.page)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("12.6", "with its sign"),
        ("-3%", "is negative"),
        ("x", "Type a probability"),
        ("60%", "Type smaller"),
        ("?", "Enter them"),
    ],
)
def test_a_bad_chance_says_what_to_do_in_its_cell_and_under_the_grid(qtbot, text, remedy):
    doctor = Doctor(qtbot, with_misreading(PAIRS, EACH_WAY))
    doctor.type(1, 0, text)
    assert remedy in doctor.panel.grid.model().index(1, 0).data(Qt.ItemDataRole.ToolTipRole)
    assert remedy in doctor.panel.fault.text()
    assert "command line" not in doctor.panel.fault.text()
    doctor.type(1, 0, "12.6%")
    assert doctor.panel.fault.isHidden()
    assert doctor.analysis.study.assumptions.misreading["F1", "F0"] == "12.6%"


def test_visits_are_checked_as_readings_and_their_chances_estimated(qtbot):
    doctor = Doctor(qtbot, visit_study())
    panel, visits = doctor.panel, doctor.window.data.visits
    assert visits.has_errors
    doctor.press(panel.switch)
    assert not visits.has_errors
    doctor.press(panel.own)
    doctor.press(panel.true_start)
    doctor.press(panel.estimate)
    assert "first reading was taken as true" in doctor.analysis.methods
    chance = doctor.analysis.tables["misreading"].rows[2]["estimate"]
    assert cells(panel.grid)[1][0] == f"? {chance:.1%}"
    doctor.press(panel.intervals)
    assert panel.chances.view.table is doctor.analysis.tables["misreading"]
    doctor.press(panel.suspects)
    sheet = panel.suspect_visits.sheet
    assert cells(sheet)[0][0].startswith("Secret")
    sheet.selectAll()
    QTest.keyClick(sheet, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert "Secret" not in QApplication.clipboard().text()
    doctor.press(panel.switch)
    assert panel.suspect_visits.isHidden()


def test_readings_within_a_month_are_no_doubt_once_stages_can_be_misread(qtbot):
    doctor = Doctor(qtbot, replace(visit_study(), model=propose_model(("F0", "F1"), ())))
    assert doctor.window.data.visits.close_readings.isVisible()
    doctor.press(doctor.panel.switch)
    assert not doctor.window.data.visits.close_readings.isVisible()


def test_the_chart_is_made_on_request_and_can_be_cancelled(qtbot, monkeypatch):
    doctor, gate, refit = (
        Doctor(qtbot, with_misreading(PAIRS, EACH_WAY)),
        threading.Event(),
        sensitivity.fit_like,
    )
    monkeypatch.setattr(sensitivity, "fit_like", lambda *given: gate.wait(30) and refit(*given))
    QTest.keyClick(doctor.panel.matters, Qt.Key.Key_Space)
    detail = doctor.panel.sensitivity
    assert detail.bar.isVisible()
    doctor.press(detail.cancel)
    gate.set()
    assert Topic.MISREADING not in doctor.analysis.sections
    doctor.press(detail.run)
    assert detail.figure.isVisible()
    assert detail.answer.text() == doctor.analysis.sections[Topic.MISREADING].answer
    doctor.press(doctor.panel.true_start)
    assert detail.figure.isHidden()
    assert detail.run.isVisible()


def test_another_method_says_that_it_cannot_allow_for_misreading(qtbot):
    doctor = Doctor(qtbot, replace(with_misreading(wong_example(), {("Normal", "NASH"): "0.1"}), method=Method.ATTIA))
    assert doctor.phrase.text() == "Staging error: not included"
    assert "fitted to your data" in doctor.panel.unused.text()


def test_a_fault_in_a_rule_for_rates_leads_to_edit_model(qtbot):
    study = wong_example()
    doctor = Doctor(qtbot, replace(study, assumptions=Assumptions(fixed_rates={study.model.arrows[0]: "fast"})))
    doctor.press(doctor.window.results.banner.button)
    editor = doctor.window.findChild(ModelEditor)
    assert "is not a number" in editor.rules.rows[0].fault.text()
    editor.reject()
