"""An import, a save or an export never replaces work unasked."""

import sys
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QFileDialog, QMessageBox

from core.files.study.file import open_study, save_study
from nafld_gui.export.dialogs import TableForm, TablesDialog
from tests.window_driving import SURVIVAL, answer, choose, overtype, rate_on_screen

SAME_STATES = "interval,from,to,count\n2,Alive,Alive,50\n2,Alive,Dead,50\n"
OTHER_STATES = SAME_STATES.replace("Alive", "F4")


@pytest.fixture
def saved(window, settle, tmp_path):
    save_study(SURVIVAL, path := tmp_path / "old.nafld")
    window.open_file(path)
    settle(window)
    return path


@pytest.fixture
def preview(qtbot, window, tmp_path):
    def show(text, name="counts.csv"):
        (tmp_path / name).write_text(text)
        window.open_file(tmp_path / name)
        qtbot.waitUntil(lambda: window.importer.preview is not None)
        return window.importer.preview

    return show


def test_an_import_is_saved_under_a_new_name(window, saved, preview, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "new.nafld"), ""))
    preview(OTHER_STATES).import_button.click()
    assert saved.name not in window.windowTitle()
    assert window.isWindowModified()
    window.menus.save.trigger()
    assert open_study(saved) == SURVIVAL
    assert "F4" in open_study(tmp_path / "new.nafld").model.names
    window.menus.undo.trigger()
    assert (window.study_file.path, window.isWindowModified()) == (saved, False)
    window.menus.redo.trigger()
    assert (window.study_file.path.name, window.isWindowModified()) == ("new.nafld", False)


def test_the_first_save_after_an_update_asks_and_the_next_does_not(window, saved):
    newer = replace(SURVIVAL.data.tables[0], cells={("Alive", "Alive"): "50", ("Alive", "Dead"): "50"})
    window.document.import_data(replace(SURVIVAL, data=replace(SURVIVAL.data, tables=(newer,))), updates=True)
    answer(window, "Cancel")
    assert not window.study_file.save()
    assert open_study(saved) == SURVIVAL
    answer(window, "&Replace it")
    assert window.study_file.save()
    window.toolbar.invented.click()
    assert window.study_file.save()
    assert open_study(saved).invented
    assert open_study(saved).data.tables[0].cells == {("Alive", "Alive"): "50", ("Alive", "Dead"): "50"}


def test_unsaved_changes_are_offered_a_save_before_another_study_is_imported(window, saved, preview):
    overtype(window, 0, 0, "75")
    shown = preview(OTHER_STATES)
    answer(window, "Cancel")
    shown.import_button.click()
    assert shown.isVisible()
    assert window.document.study.model == SURVIVAL.model
    answer(window, "&Save")
    shown.import_button.click()
    assert open_study(saved).data.tables[0].cells["Alive", "Alive"] == "75"
    assert "F4" in window.document.study.model.names


@pytest.mark.parametrize("text", [SAME_STATES, OTHER_STATES])
def test_the_previous_results_go_at_once_with_an_import_and_with_its_undoing(window, analyser, settle, preview, text):
    for step in (preview(text).import_button.click, window.menus.undo.trigger):
        assert "0." in rate_on_screen(window)
        analyser.hold()
        step()
        assert window.results.shows_guidance
        assert "0." not in rate_on_screen(window)
        assert "Fitted to" not in window.status.status.text()
        analyser.gate.set()
        settle(window)


def test_no_export_replaces_the_imported_file(qtbot, window, settle, preview, tmp_path):
    name = "a.xlsx"
    preview(SAME_STATES, name).import_button.click()
    settle(window)
    choose(window, "&Export all tables…")
    choice = window.findChild(TablesDialog)
    choice.forms[TableForm.WORKBOOK].click()
    choice.accept()
    dialog = window.findChild(QFileDialog)
    dialog.fileSelected.emit(str(tmp_path / name))
    dialog.reject()
    qtbot.waitUntil(lambda: bool(window.findChildren(QMessageBox)))
    (box,) = window.findChildren(QMessageBox)
    assert "from which the data were read" in box.text()
    assert [button.text() for button in box.buttons()] == ["OK"]
    assert (tmp_path / name).read_text() == SAME_STATES


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
@pytest.mark.parametrize("mode", [0o600, 0o640])
def test_a_private_study_stays_private_in_a_new_file(window, tmp_path, monkeypatch, mode):
    save_study(SURVIVAL, path := tmp_path / "private.nafld")
    path.chmod(mode)
    window.open_file(path)
    path.rename(tmp_path / "moved.nafld")
    assert window.study_file.save()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "copy.nafld"), ""))
    assert window.study_file.save_as()
    assert [file.stat().st_mode & 0o777 for file in tmp_path.glob("*.nafld")] == [mode] * 3
