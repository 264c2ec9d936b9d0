import os
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QFileDialog, QMenu, QMessageBox, QWidget

from core.files.study.file import open_study, save_study
from core.model.editing.ageing import stop_ageing, with_age_column
from core.model.editing.examples import paper_example, wong_example
from core.model.editing.kept import keep_model
from nafld_gui.document import Document
from nafld_gui.saving import StudyFile
from nafld_gui.saving import study_file as study_file_module
from nafld_gui.saving.recovery import Autosave
from tests.sample_studies import VISITS, full_study
from tests.sample_visits import read_lines


class SavingDesk:
    """A window with a study, and a user who presses the buttons named in `presses` and picks the files in `files`."""

    def __init__(self):
        self.window = QWidget()
        self.document = Document(paper_example(), self.window)
        self.study_file = StudyFile(self.window, self.document)
        self.presses, self.files, self.messages = [], [], []
        self.timer = QTimer(self.window, interval=1)
        self.timer.timeout.connect(self.answer)
        self.timer.start()

    def answer(self):
        for box in filter(QMessageBox.isVisible, self.window.findChildren(QMessageBox)):
            self.messages.append(f"{box.accessibleName()} {box.accessibleDescription()}")
            buttons = {button.text().replace("&", ""): button for button in box.buttons()}
            buttons.get(self.presses.pop(0) if self.presses else "", box.escapeButton()).click()

    def edit(self, title="Changed"):
        self.document.edit(replace(self.document.study, title=title), "Rename")


@pytest.fixture
def new_desk(qtbot, monkeypatch):
    desks = []

    def choose(*arguments):
        return str(desks[-1].files.pop(0)), ""

    def new():
        desks.append(SavingDesk())
        qtbot.addWidget(desks[-1].window)
        return desks[-1]

    monkeypatch.setattr(study_file_module, "AUTOSAVE_MS", 1)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", choose)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", choose)
    yield new
    for desk in desks:
        desk.study_file.close()


@pytest.fixture
def desk(new_desk):
    return new_desk()


@pytest.fixture
def path(tmp_path):
    save_study(wong_example(), tmp_path / "R&D étude.nafld")
    return tmp_path / "R&D étude.nafld"


def kept(home):
    return list(home.glob("recovery/*.nafld"))


def test_modified_follows_edits_undo_and_saves(desk, tmp_path, qtbot):
    with qtbot.waitSignal(desk.study_file.state_changed):
        desk.edit()
    assert desk.study_file.modified
    desk.document.history.undo()
    assert not desk.study_file.modified
    desk.edit()
    desk.files = [tmp_path / "draft 1.2"]
    assert desk.study_file.save()
    assert (desk.study_file.path, desk.study_file.modified) == (tmp_path / "draft 1.2.nafld", False)
    desk.document.history.undo()
    assert desk.study_file.modified
    assert desk.study_file.save()
    assert open_study(desk.study_file.path) == paper_example()
    assert desk.messages == []


@pytest.mark.parametrize(
    ("press", "file", "replaced"),
    [("Cancel", "", False), ("Don't save", "", True), ("Save", "", False), ("Save", "a.nafld", True)],
)
def test_changes_are_not_lost_unasked(desk, tmp_path, press, file, replaced):
    desk.edit()
    desk.presses, desk.files = [press], [file and tmp_path / file]
    assert desk.study_file.replace_study(wong_example()) is replaced
    assert (desk.document.study == wong_example()) is replaced
    assert (desk.study_file.modified, desk.study_file.path) == (not replaced, None)
    assert [open_study(path).title for path in tmp_path.iterdir()] == (["Changed"] if file else [])


def test_reopening_the_same_file_after_saving_shows_what_was_saved(desk, path):
    assert desk.study_file.open(path)
    desk.edit()
    desk.presses = ["Save"]
    assert desk.study_file.open(path)
    assert desk.document.study.title == "Changed"


def test_a_damaged_file_leaves_the_open_study_and_its_recovery_copy(desk, path, home, qtbot):
    path.write_bytes(path.read_bytes()[:200])
    desk.edit()
    qtbot.waitUntil(lambda: bool(kept(home)))
    desk.presses, desk.files = ["Don't save"], [path]
    assert not desk.study_file.open()
    qtbot.waitUntil(lambda: "is damaged" in desk.messages[-1])
    assert desk.study_file.modified
    desk.study_file.close()
    assert open_study(*kept(home)).title == "Changed"


def test_a_failed_save_keeps_the_changes_and_offers_save_as(desk, path):
    desk.study_file.open(path)
    desk.edit()
    path.chmod(0o444)
    desk.presses = ["Save", "Cancel"]
    assert not desk.study_file.may_close()
    assert "read-only" in desk.messages[-1]
    assert (desk.study_file.modified, desk.study_file.path) == (True, path)
    desk.presses, desk.files = ["Save as…"], [path.with_name("other.nafld")]
    assert desk.study_file.save()
    assert (open_study(path), open_study(desk.study_file.path).title) == (wong_example(), "Changed")


def test_no_other_work_is_overwritten_unasked(desk, path):
    desk.files = [path.with_suffix("")]
    assert not desk.study_file.save_as()
    desk.study_file.open(path)
    save_study(paper_example(), path)
    assert not desk.study_file.save()
    assert open_study(path) == paper_example()
    desk.presses = ["Replace it"]
    assert desk.study_file.save()
    assert open_study(path) == wong_example()


def test_a_long_study_is_saved_and_opened_off_the_gui_thread(desk, path, monkeypatch):
    threads = []
    for work in (save_study, open_study):

        def watched(*arguments, work=work, **keywords):
            threads.append(threading.current_thread())
            return work(*arguments, **keywords)

        monkeypatch.setattr(study_file_module, work.__name__, watched)
    monkeypatch.setattr(study_file_module, "LONG_BYTES", 0)
    monkeypatch.setattr(study_file_module, "LONG_TABLES", 0)
    assert desk.study_file.open(path)
    desk.edit()
    desk.presses = ["Save"]
    assert desk.study_file.may_close()
    assert open_study(path).title == "Changed"
    assert len(threads) == 2
    assert threading.main_thread() not in threads


def test_cancelling_a_long_save_keeps_the_window_open(desk, path, monkeypatch):
    def endless(study, path, progress):
        while not threading.Event().wait(0.005):
            progress("Saving", None)

    def cancel_when_shown():
        for dialog in desk.window.findChildren(QDialog):
            if dialog.windowTitle() == "Saving the study":
                dialog.reject()

    desk.study_file.open(path)
    desk.edit()
    monkeypatch.setattr(study_file_module, "save_study", endless)
    monkeypatch.setattr(study_file_module, "LONG_TABLES", 0)
    desk.timer.timeout.connect(cancel_when_shown)
    desk.presses = ["Save"]
    assert not desk.study_file.may_close()
    assert desk.study_file.modified


def test_the_copy_for_sharing_has_no_identifiers_and_never_replaces_the_study(desk, path):
    save_study(full_study(VISITS), path)
    desk.study_file.open(path)
    copy = path.with_name("copy.nafld")
    desk.presses, desk.files = ["Save as…"], [path, copy]
    assert desk.study_file.save_without_identifiers()
    assert [word for word in ("H-1041", "2011", "2016-", "LS1") if word in copy.read_text("utf-8")] == []
    assert open_study(copy).data.factors[0].name == "sex"
    assert open_study(path) == desk.document.study == full_study(VISITS)
    assert desk.study_file.path == path


@pytest.mark.parametrize("heading", ["Date of birth", "DOB", "Column 4"])
@pytest.mark.parametrize("ageing", ["never", "on", "switched off", "in a kept model"])
def test_the_copy_for_sharing_has_no_date_of_birth(desk, path, heading, ageing):
    visits = "A,2010-01-15,F0,1960-02-13|A,2012-03-15,F1,1960-02-13|B,2011-01-15,F1,1941-11-30|B,2014-05-15,F0,1941?"
    study = read_lines(f"ID,Date,Stage,{heading}|{visits}", {} if ageing == "never" else {"age": heading}).study
    if ageing != "never":
        study = with_age_column(study, heading)
    if ageing in ("switched off", "in a kept model"):
        study = stop_ageing(study if ageing == "switched off" else keep_model(study))
    desk.document.reset(study)
    desk.files = [path]
    assert desk.study_file.save_without_identifiers()
    assert [word for word in ("1960", "1941") if word in path.read_text("utf-8")] == []


def test_recent_files_open_and_can_be_cleared(desk, path):
    menu = QMenu(desk.window)

    def captions():
        desk.study_file.fill_recent_menu(menu)
        return [action.text() for action in menu.actions() if action.text()]

    desk.study_file.open(path)
    desk.edit()
    desk.files = [path.with_name("b.nafld")]
    desk.study_file.save_as()
    assert captions() == ["&1  b.nafld", "&2  R&&D étude.nafld", "&Clear this list"]
    menu.actions()[1].trigger()
    assert desk.document.study == wong_example()
    assert captions()[:2] == ["&1  R&&D étude.nafld", "&2  b.nafld"]
    menu.actions()[-1].trigger()
    assert captions() == ["No recent studies"]


def test_the_recovery_copy_goes_on_saving_or_discarding(desk, path, home, qtbot):
    desk.study_file.open(path)
    desk.edit()
    qtbot.waitUntil(lambda: bool(kept(home)))
    desk.study_file.save()
    qtbot.waitUntil(lambda: not kept(home))
    desk.edit("Again")
    qtbot.waitUntil(lambda: bool(kept(home)))
    desk.presses = ["Don't save"]
    assert desk.study_file.may_close()
    desk.study_file.close()
    assert os.listdir(home / "recovery") == []


CRASHER = """
import sys
from dataclasses import replace
from PySide6.QtWidgets import QApplication, QWidget
from core.model.editing.examples import wong_example
from nafld_gui.document import Document
from nafld_gui.saving import StudyFile
app, window, document = QApplication([]), QWidget(), Document(wong_example())
study_file = StudyFile(window, document)
document.edit(replace(document.study, title="Unsaved"), "Rename")
app.exec()
"""


def test_work_comes_back_after_a_kill_but_is_not_taken_from_a_running_copy(desk, home, qtbot):
    with subprocess.Popen([sys.executable, "-c", CRASHER], cwd=Path(study_file_module.__file__).parents[2]) as other:
        try:
            qtbot.waitUntil(lambda: bool(kept(home)), timeout=60_000)
            desk.study_file.offer_recovery()
            assert desk.window.findChildren(QMessageBox) == []
        finally:
            other.kill()
    desk.presses = ["Recover"]
    desk.study_file.offer_recovery()
    qtbot.waitUntil(lambda: desk.study_file.modified)
    assert desk.document.study == replace(wong_example(), title="Unsaved")
    desk.study_file.close()
    assert open_study(*kept(home)).title == "Unsaved"


def test_each_abandoned_study_is_offered_and_only_a_discard_deletes_one(new_desk, home, qtbot):
    for age, title in enumerate(("Newer", "Older", "Damaged")):
        crashed, before = new_desk(), set(kept(home))
        crashed.edit(title)
        crashed.study_file.close()
        (file,) = set(kept(home)) - before
        if title == "Damaged":
            file.write_bytes(b"")
        os.utime(file, (2e9 - age,) * 2)
    desk = new_desk()
    desk.presses = ["Discard it", "Ask me next time", "Ask me next time"]
    desk.study_file.offer_recovery()
    qtbot.waitUntil(lambda: len(desk.messages) == 3)
    assert all(words in message for words, message in zip(("Newer", "Older", "cannot be"), desk.messages, strict=True))
    desk.study_file.close()
    assert sorted(b"Older" in file.read_bytes() for file in kept(home)) == [False, True]


def test_a_failing_autosave_is_mentioned_once(desk, home, qtbot):
    (home / "recovery").write_text("in the way")
    desk.edit()
    qtbot.waitUntil(lambda: bool(desk.messages))
    with qtbot.waitSignal(desk.study_file.findChild(Autosave).failed):
        desk.edit("Again")
    desk.answer()
    (message,) = desk.messages
    assert "Save your study often" in message
