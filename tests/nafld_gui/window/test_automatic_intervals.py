"""A new study's profile limits follow the first draw, and a saved study's intervals stay as they were."""

import csv
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QFileDialog

from core.files.study.file import save_study
from core.model.editing.examples import paper_example, paper_to_type_over
from core.model.study import Intervals
from nafld_gui.export.dialogs import TableForm, TablesDialog
from tests.window_driving import choose, rate_on_screen


def test_a_new_study_is_drawn_with_wald_limits_and_then_with_profile_limits(window, settle):
    shown = []
    window.runner.finished.connect(lambda analysis: shown.append(analysis.intervals))
    window.start_study(paper_to_type_over)
    settle(window)
    assert shown == [Intervals.WALD, Intervals.PROFILE]
    assert "0.022" in rate_on_screen(window)  # Wald's upper limit is 0.042


def test_a_saved_study_keeps_its_wald_limits(window, settle, tmp_path):
    save_study(paper_example(), tmp_path / "old.nafld")
    window.open_file(tmp_path / "old.nafld")
    settle(window)
    assert window.runner.analysis.intervals is Intervals.WALD
    assert "0.042" in rate_on_screen(window)


def test_an_import_begins_a_new_study(qtbot, window, tmp_path):
    (path := tmp_path / "counts.csv").write_text("interval,from,to,count\n2,F0,F0,50\n2,F0,F1,5\n2,F1,F1,9\n")
    window.open_file(path)
    qtbot.waitUntil(lambda: window.importer.preview is not None)
    window.importer.preview.import_button.click()
    assert window.document.study.intervals is Intervals.AUTOMATIC


def test_an_export_waits_for_the_profile_limits_even_if_they_were_cancelled(qtbot, window, settle, tmp_path):
    window.runner.finished.connect(window.runner.cancel)
    window.start_study(paper_to_type_over)
    settle(window)
    window.runner.finished.disconnect(window.runner.cancel)
    assert window.runner.analysis.is_draft
    window.menus.export_tables.trigger()
    qtbot.waitUntil(lambda: window.findChild(TablesDialog) is not None, timeout=60_000)
    choice = window.findChild(TablesDialog)
    choice.forms[TableForm.STATISTICIANS].click()
    choice.accept()
    (dialog := window.findChild(QFileDialog)).setDirectory(str(tmp_path))
    dialog.accept()
    qtbot.waitUntil(lambda: any(tmp_path.rglob("rates.csv")))
    with next(tmp_path.rglob("rates.csv")).open(encoding="utf-8-sig") as file:
        rare = list(csv.DictReader(file))[1]
    assert (rare["intervals"], float(rare["upper"])) == ("profile", pytest.approx(0.022, abs=5e-4))


def test_a_job_that_the_user_waits_for_goes_before_the_profile_limits(window, settle):
    order = []

    def ask_once(analysis):
        order.append("draft" if analysis.is_draft else "whole")
        if analysis.is_draft:
            window.runner.ask(lambda *_: "asked", order.append)

    window.runner.finished.connect(ask_once)
    window.document.reset(replace(paper_example(), intervals=Intervals.AUTOMATIC))
    settle(window)
    assert order == ["draft", "asked", "whole"]


def test_the_edit_menu_keeps_a_model_once(window, settle):
    for _ in range(2):
        choose(window, "Save the model for c&omparison")
        settle(window)
    assert window.results.tabs.page.comparing
    assert len(window.document.study.kept) == 1
    assert "saved already" in window.statusBar().currentMessage()
