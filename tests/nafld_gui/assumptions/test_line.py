"""The Assumptions line on its own: what it says as the user types, and its one-click changes."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from core.model.editing.labels import set_cuts
from core.model.editing.states import add_state, remove_arrow
from core.model.specification import Effect
from core.model.study import Choice, Method
from core.model.templates import TEMPLATES
from nafld_gui.assumptions.dated import DatedPanel
from nafld_gui.assumptions.line import AssumptionsLine
from nafld_gui.assumptions.misreading import MisreadingPanel
from nafld_gui.assumptions.others import OtherChoicesPanel
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner
from tests.core.model.defaults.test_choices import NO_CONTACT, aged, scans, study_of


@pytest.fixture
def line_of(qtbot, monkeypatch):
    """Nothing is fitted: the line needs no results to say what is assumed."""
    monkeypatch.setattr(Runner, "request", lambda *_, **__: None)
    runners = []

    def make(study):
        document = Document(study)
        runners.append(Runner(document))
        qtbot.addWidget(line := AssumptionsLine(document, runners[-1]))
        line.show()
        return line, document

    yield make
    for runner in runners:
        runner.close()


def test_a_typed_table_allows_for_biopsy_error_in_a_new_stage_too_and_one_click_shows_it_uncorrected(line_of):
    line, document = line_of(TEMPLATES["Fibrosis F0 to F4"]())
    document.edit(add_state(document.study, "F5"), "add a stage")
    corrected = document.study
    assert ("F4", "F5") in corrected.assumptions.misreading
    assert line.phrases[MisreadingPanel].text() == "Biopsy error: included"
    line.correction.click()
    assert document.study.method is Method.MLE and not document.study.assumptions.misreading
    assert line.correction.text() == "Show corrected"
    line.correction.click()
    assert document.study == corrected


def test_todays_defaults_are_offered_to_a_saved_study_as_one_undo_step(line_of):
    line, document = line_of(saved := aged(plain=True))
    assert "let people age" in line.offer.text()
    line.offer.button.click()
    assert document.study.assumptions.age == "Age" and line.offer.isHidden()
    document.history.undo()
    assert document.study == saved and line.offer.isVisible()
    line.decline.click()
    assert document.study.assumptions == saved.assumptions and line.offer.isHidden()


def test_each_smaller_choice_can_be_turned_off_and_on(line_of):
    line, document = line_of(study := replace(aged(), effects=(Effect("Diabetes"), Effect("Centre"))))
    assert line.phrases[OtherChoicesPanel].text() == "3 more"
    panel = line.open(OtherChoicesPanel)
    for choice in (Choice.CARRY_FORWARD, Choice.CENTRES, Choice.COHORT):
        panel.ticks[choice].click()
        assert not panel.ticks[choice].isChecked() and document.study != study
        panel.ticks[choice].click()
        assert document.study == study


def test_the_closing_date_can_be_changed(line_of):
    line, document = line_of(study_of("Date,Stage,Date of death", NO_CONTACT, followed_until="2014-01-01"))
    box = line.open(DatedPanel).until.box
    box.selectAll()
    QTest.keyClicks(box, "2015-06-30")
    QTest.keyClick(box, Qt.Key.Key_Return)
    assert document.study.data.followed_until == "2015-06-30"


def test_a_change_of_cuts_says_what_it_did_only_to_the_users_own_arrows(line_of):
    line, document = line_of(scans())
    document.edit(set_cuts(document.study, [10]), "cuts")
    assert line.arrows_note.isHidden()
    document.edit(remove_arrow(document.study, ("<10", "HCC")), "arrow")
    document.edit(set_cuts(document.study, [10, 20]), "cuts")
    assert "10 to <20 → HCC" in line.arrows_note.text()
