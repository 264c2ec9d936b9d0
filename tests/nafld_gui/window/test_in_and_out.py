"""Data come into the window, and results and studies go out."""

import csv
import math
import sys

import pytest
from PySide6.QtCore import QEvent, QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QKeyEvent
from PySide6.QtWidgets import QFileDialog, QLineEdit

from core.files.study.file import open_study, save_study
from core.results.presentation.sections import Topic
from nafld_gui.controls.editing import MenuKeyRelay
from nafld_gui.export.dialogs import TableForm, TablesDialog
from nafld_gui.window.menus import example_register
from tests.window_driving import CTRL, SURVIVAL, Key, overtype, press, rate_on_screen


def exported_rate(qtbot, window, folder):
    """Answers the open dialogs, and reads the rate from the statisticians' file."""
    qtbot.waitUntil(lambda: window.findChild(TablesDialog) is not None)
    choice = window.findChild(TablesDialog)
    choice.forms[TableForm.STATISTICIANS].click()
    choice.accept()
    dialog = window.findChild(QFileDialog)
    dialog.setDirectory(str(folder))
    dialog.accept()
    qtbot.waitUntil(lambda: any(folder.rglob("rates.csv")))
    with next(folder.rglob("rates.csv")).open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    return float(row["estimate"])


def test_an_edit_reaches_the_screen_and_the_export(qtbot, window, settle, tmp_path):
    assert f"{-math.log(0.8) / 2:.3f}" in rate_on_screen(window)
    overtype(window, 0, 1, "80")
    settle(window)
    assert f"{math.log(2) / 2:.3f}" in rate_on_screen(window)
    assert window.isWindowModified()
    window.menus.export_tables.trigger()
    assert exported_rate(qtbot, window, tmp_path) == pytest.approx(math.log(2) / 2)


def test_an_export_takes_in_typing_that_is_still_open(qtbot, window, tmp_path):
    overtype(window, 0, 1, "240", end=None)
    press(Key.Key_E, CTRL)
    assert exported_rate(qtbot, window, tmp_path) == pytest.approx(math.log(4) / 2)


def test_no_field_keeps_a_dropped_file_from_the_window(window, settle):
    window.start_study(example_register)
    settle(window)
    for topic in window.results.tabs.pages:
        window.results.tabs.show_topic(topic)
    assert {field.acceptDrops() for field in window.findChildren(QLineEdit)} == {False}


def test_save_writes_typing_that_is_still_open(window, settle, tmp_path):
    # Qt gives "&" and "[*]" a meaning in a title. Windows allows no "*" in a name.
    name = "R&D étude.nafld" if sys.platform == "win32" else "R&D [*] étude.nafld"
    save_study(SURVIVAL, path := tmp_path / name)
    window.open_file(path)
    overtype(window, 0, 0, "75", end=None)
    press(Key.Key_S, CTRL)
    assert open_study(path).data.tables[0].cells["Alive", "Alive"] == "75"
    assert not window.isWindowModified()
    assert window.windowHandle().title().startswith(path.name)


def test_a_dropped_file_is_previewed_and_lands_as_one_undo_step(qtbot, window, settle, tmp_path):
    (path := tmp_path / "counts.csv").write_text("interval,from,to,count\n2,Alive,Alive,50\n2,Alive,Dead,50\n")
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(str(path))])
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, dropped, Qt.MouseButton.LeftButton, CTRL))
    qtbot.waitUntil(lambda: window.importer.preview is not None)
    window.importer.preview.import_button.click()
    settle(window)
    assert f"{math.log(2) / 2:.3f}" in rate_on_screen(window)
    window.menus.undo.trigger()
    assert window.document.study == SURVIVAL


def test_the_export_keys_work_from_a_typed_setting(qtbot, window, tmp_path):
    window.results.tabs.show_topic(Topic.TIMES)
    field = window.results.tabs.page.horizon.box
    field.setFocus()
    claim = QKeyEvent(QEvent.Type.ShortcutOverride, Key.Key_E, CTRL)
    assert window.findChild(MenuKeyRelay).eventFilter(field, claim)  # the field would claim them only under X11
    press(Key.Key_E, CTRL)
    assert exported_rate(qtbot, window, tmp_path) == pytest.approx(-math.log(0.8) / 2)
