"""The preview's first page: what was understood, one question at a time, rules, and an update from a newer file."""

from datetime import date, timedelta

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from core.files.study.file import open_study, save_study
from core.model.data import factor_names
from nafld_gui.importing.comparison import Comparison
from nafld_gui.window.main_window import MainWindow
from tests.nafld_gui.importing.test_importing import ImportDesk
from tests.window_driving import pick

HEADINGS = "ID,Date of birth,Scan date,LSM (kPa),IQR/Med (%),AST,ALT,Platelets"
BIOPSIES = """Patient,Date,Stage,Date of death,Last contact
A,2010-01-15,F0,,2016-01-15
A,2012-01-15,F1,,2016-01-15
A,2014-01-15,F1,,2016-01-15
B,2011-03-20,F1,2015-03-20,
B,2013-03-20,F2,2015-03-20,
C,2012-06-25,F2,,2014-06-25
C,2014-06-25,F1,,2014-06-25
"""


def scans(patients):
    """Three scans each, of which every fifth is unreliable."""
    random, lines = np.random.default_rng(1), [HEADINGS]
    for patient in range(patients):
        stiffness, first = random.lognormal(2.4, 0.5), date(2015, 1, 13) + timedelta(11 * patient)
        born = date(1950, 1, 17) + timedelta(97 * patient)
        for visit in range(3):
            stiffness *= random.lognormal(0.03, 0.2)
            spread = 45 if len(lines) % 5 == 0 else random.integers(5, 30)
            bloods = ",".join(map(str, random.integers((20, 20, 120), (90, 90, 300))))
            lines.append(f"P{patient},{born},{first + timedelta(700 * visit)},{stiffness:.1f},{spread},{bloods}")
    return "\n".join(lines)


@pytest.fixture
def desk(qtbot):
    desk = ImportDesk(qtbot)
    yield desk
    if desk.preview:
        desk.preview.reject()


def add_rule(desk, column, value):
    desk.preview.recipe_row.add_rule.click()
    form = desk.preview.recipe_row.rule_form
    pick(form.column, column)
    desk.qtbot.keyClicks(form.value, value)
    desk.correct(lambda: desk.qtbot.keyClick(form.value, Qt.Key.Key_Return))


def add_fib_4(desk):
    desk.preview.recipe_row.add_computed.click()
    desk.correct(desk.preview.recipe_row.computed_form.add.click)


def test_it_opens_on_what_was_understood_and_not_on_a_form(desk):
    desk.paste(BIOPSIES)
    preview = desk.preview
    assert preview.sentence.text() == "3 patients had 7 visits over a median of 4.0 years; 1 died."
    assert not preview.question.isVisible()
    assert not any(box.isVisible() for box in preview.findChildren(QComboBox))
    second = preview.understood.timelines.timelines[1]
    assert second.patient == "B"
    assert [(mark.text, round(mark.years)) for mark in second.marks] == [("F1", 0), ("F2", 2), ("Death", 4)]
    moves = {(row["from"], row["to"]) for row in preview.understood.moves.table.rows if row["moves"] == 1}
    assert moves == {("F0", "F1"), ("F1", "F1"), ("F1", "F2"), ("F2", "F1"), ("F2", "Death")}


def test_an_answer_that_must_be_typed_gets_a_field(desk, qtbot):
    desk.paste("from,to,count\nF1,F1,30\nF1,F2,9\nF2,F2,20\nF2,F1,4")
    assert not desk.preview.import_button.isEnabled()
    qtbot.keyClicks(desk.preview.question.field, "18 months")
    desk.correct(lambda: qtbot.keyClick(desk.preview.question.field, Qt.Key.Key_Return))
    assert desk.land().data.tables[0].gap == "18"


def test_a_rule_that_keeps_nothing_says_so_and_can_be_taken_out(desk):
    desk.paste(scans(30))
    desk.answer("8 and 12 kPa")
    add_rule(desk, "IQR/Med (%)", "1")
    assert not desk.preview.import_button.isEnabled()
    assert "IQR/Med (%) ≤ 1" in desk.messages()[0] and desk.unchanged()
    desk.correct(desk.preview.recipe_row.steps["Only IQR/Med (%) ≤ 1"].click)
    assert desk.land().recipe.rules == ()


def test_a_saved_register_is_updated_with_nothing_asked_twice(qtbot, tmp_path):
    qtbot.addWidget(window := MainWindow())
    window.show()
    desk = ImportDesk(qtbot)
    desk.importer, desk.document = window.importer, window.document
    desk.paste(scans(30))
    desk.answer("10, 15 and 25 kPa")
    add_rule(desk, "IQR/Med (%)", "30")
    add_fib_4(desk)
    assert not desk.preview.question.isVisible()
    assert "30 patients had 72 measurements" in desk.preview.sentence.text()
    save_study(desk.land(), tmp_path / "register.nafld")
    window.document.reset(saved := open_study(tmp_path / "register.nafld"))

    (tmp_path / "newer.csv").write_text(scans(40))
    window.importer.update_from(tmp_path / "newer.csv")
    qtbot.waitUntil(lambda: desk.preview is not None)
    assert not desk.preview.question.isVisible()
    assert "40 patients had 96 measurements" in desk.preview.sentence.text()
    updated = desk.land()
    assert updated.data.state_coding.cuts == (10, 15, 25) and "FIB-4" in factor_names(updated.data)

    qtbot.waitUntil(lambda: window.findChild(Comparison) is not None, timeout=120_000)
    comparison = window.findChild(Comparison)
    assert {"result": "Patients used", "before": "30", "after": "40"} in comparison.view.table.rows
    comparison.undo.click()
    assert window.document.study == saved
