"""From a clinic's sheet, through the preview's steps and the Data panel's, to the results and the saved study."""

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

from core.files.study.file import open_study, save_study
from core.model.findings import Place
from core.model.language.numbers import Unit
from core.model.recipe.labels import coded_states
from core.results.presentation.sections import Topic
from nafld_gui.coding.tabs import FACTORS, STATES
from tests.window_driving import drag_cut, pick, rate_on_screen, retype

PATIENTS = 80
STIFFNESS = np.round(np.exp(2.1 + 0.3 * np.random.default_rng(1).normal(size=(PATIENTS, 3)).cumsum(axis=1)), 1)


def sheet(stage):
    """The first 20 patients have no BMI."""
    rows = (
        f"P{patient},{year},{stage(patient, year)},{'' if patient < 20 else 20 + patient % 17}"
        for patient in range(PATIENTS)
        for year in range(3)
    )
    return "\n".join(["Patient,Years,Stage,BMI", *rows])


KPA = sheet(lambda patient, year: STIFFNESS[patient, year])
LABELS = sheet(lambda p, year: "FO" if (p, year) == (5, 0) else f"F{np.searchsorted([8, 12], STIFFNESS[p, year])}")


@pytest.fixture
def previewed(qtbot, window):
    def show(text):
        window.importer.import_text(text)
        qtbot.waitUntil(lambda: window.importer.preview is not None)
        window.importer.preview.show_details()
        return window.importer.preview

    yield show
    if window.importer.preview:
        window.importer.preview.reject()


def test_kpa_values_are_cut_followed_undone_saved_and_reopened(qtbot, window, settle, previewed, tmp_path, monkeypatch):
    preview = previewed(KPA)
    bands = preview.details.outcome.tabs.states.bands
    assert bands.isVisible()
    assert not preview.import_button.isEnabled()
    retype(bands.rows[2].cut, "12")
    retype(bands.rows[1].cut, "8")
    qtbot.waitUntil(preview.import_button.isEnabled)
    assert preview.isVisible()
    preview.import_button.click()
    settle(window)
    before = rate_on_screen(window)
    window.data.tabs.setCurrentIndex(STATES)
    drag_cut(window.data.tabs.states.bands.histogram, 12, 15)
    settle(window)
    dragged, (_, cut) = rate_on_screen(window), window.document.study.data.state_coding.cuts
    assert cut == pytest.approx(15, abs=0.2)
    assert f"≥{cut:g}" in dragged
    assert window.data.tabs.states.bands.rows[2].count.text() == str((cut <= STIFFNESS).sum())
    window.menus.undo.trigger()
    settle(window)
    assert rate_on_screen(window) == before
    window.menus.redo.trigger()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "kPa.nafld"), ""))
    window.menus.save.trigger()
    window.open_file(tmp_path / "kPa.nafld")
    settle(window)
    assert rate_on_screen(window) == dragged
    assert list(map(float, open_study(tmp_path / "kPa.nafld").data.state.values())) == STIFFNESS.ravel().tolist()


def test_a_doubted_label_stops_the_import_and_its_answer_outlives_a_new_reading(qtbot, window, previewed, tmp_path):
    preview = previewed(LABELS)
    row = preview.details.outcome.tabs.states.rows["FO"]
    assert row.doubt.isVisible()
    assert not preview.import_button.isEnabled()
    assert list(row.doubt.answers) == ["It is “F0”", "A stage of its own"]
    row.doubt.answers["It is “F0”"].click()
    qtbot.waitUntil(preview.import_button.isEnabled)
    assert not row.doubt.isVisible()
    pick(preview.details.guesses.controls["unit"], "Months")
    qtbot.waitUntil(lambda: preview.study.data.unit is Unit.MONTHS and preview.import_button.isEnabled())
    preview.import_button.click()
    study = window.document.study
    assert (study.model.names, coded_states(study.data)[15]) == (("F0", "F1", "F2"), "F0")
    save_study(study, tmp_path / "a.nafld")
    assert open_study(tmp_path / "a.nafld") == study


def test_the_account_gives_the_rows_that_the_fit_uses(window, settle, previewed):
    previewed(LABELS.replace("FO", "F0")).import_button.click()
    settle(window)
    account, tabs = window.data.visits.account, window.results.tabs
    assert account.used.text() == "240 rows and 80 patients used"
    assert "first_visits" in window.runner.analysis.tables
    tabs.show_topic(Topic.RISK_FACTORS)
    tabs.page.ticks["BMI"].tick.click()
    assert "usable" in account.used.text()
    settle(window)
    assert account.used.text() == "180 of 240 rows and 60 of 80 patients used"
    assert "(60 rows, 20 patients)" in account.details.text()
    window.results.place_wanted.emit(Place("effect", name="BMI"))
    assert window.data.tabs.currentIndex() == FACTORS
    assert account.isVisible()
    window.menus.undo.trigger()
    assert account.used.text() == "240 rows and 80 patients used"


@pytest.mark.parametrize(
    ("label", "answer", "meant"), [("Moved away", "Alive, stage not known", "Moved away"), ("999", "Not known", "")]
)
def test_a_label_that_is_no_stage_is_settled_with_one_click(qtbot, previewed, label, answer, meant):
    preview = previewed(
        sheet(lambda p, year: label if year == 2 and p < 10 else f"F{int(STIFFNESS[p, year] > 8) + p % 2}")
    )
    preview.details.outcome.tabs.states.rows[label].doubt.answers[answer].click()
    qtbot.waitUntil(preview.import_button.isEnabled)
    study = preview.study
    assert (study.model.names, coded_states(study.data)[2]) == (("F0", "F1", "F2"), meant)
    assert study.data.unknown == ({label: ("F0", "F1", "F2")} if meant else {})
