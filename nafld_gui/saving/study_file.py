"""Knows the open study's file and whether it holds every change, and lets no change go unasked."""

import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QEventLoop, QObject, Signal
from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from core.files.atomic import FilePath, WriteFailure
from core.files.permissions import Access, restriction_of
from core.files.study.file import SUFFIX, open_study, save_study
from core.model.basics import Cancelled, Progress, no_progress
from core.model.data import VisitList
from core.model.findings import Refusal
from core.model.language.phrases import quoted
from core.model.study import Study
from nafld_gui.dialogs.files import last_folder, remember_folder
from nafld_gui.dialogs.prompts import Reply, ask, mention, tell
from nafld_gui.document import DataOrigin, Document
from nafld_gui.jobs.runner import run_task
from nafld_gui.saving import recent
from nafld_gui.saving.recovery import Autosave, RecoveryFile, abandoned
from nafld_gui.saving.recovery_offer import offer_abandoned

T = TypeVar("T")

AUTOSAVE_MS = 1000
LONG_AUTOSAVE_MS = 10_000  # writing a long list competes with its fit for the processor
# Past these, saving or opening can take over a tenth of a second, and so leaves the GUI thread.
LONG_VISITS = 20_000
LONG_TABLES = 200
LONG_BYTES = 500_000

_FILTER = f"Studies (*{SUFFIX})"


@dataclass(frozen=True)
class _Saved:
    """A study that needs no saving: it is in its file, or is a bare example."""

    study: Study | None = None
    origin: DataOrigin | None = None
    path: Path | None = None
    stamp: tuple[int, int] | None = None
    access: Access | None = None  # who could read the file, in case it is moved or saved under another name


class StudyFile(QObject):
    """Each method that gives a bool says whether the deed was done, and has told the user why if it failed."""

    state_changed = Signal()  # `path` or `modified`

    def __init__(self, window: QWidget, document: Document) -> None:
        super().__init__(window)
        self.modified = False
        self._window, self._document = window, document
        # By DataOrigin.study, so that undoing an import leads back to the earlier study's file.
        self._studies = {document.origin.study: _Saved(document.study)}
        self._discarded: Study | None = None
        self._busy = self._closed = self._warned = False
        self._autosave = Autosave(self)
        self._autosave.failed.connect(self._warn_of_autosave)
        document.replaced.connect(self._start_afresh)
        document.changed.connect(self._follow)

    @property
    def path(self) -> Path | None:
        return self._saved.path

    @property
    def _saved(self) -> _Saved:
        return self._studies.get(self._document.origin.study, _Saved())

    def replace_study(self, study: Study) -> bool:
        if not self.may_let_go():
            return False
        self._document.reset(study)
        return True

    def open(self, path: FilePath | None = None) -> bool:
        path = path or QFileDialog.getOpenFileName(self._window, "Open a study", str(self._folder()), _FILTER)[0]
        # The question comes before the reading, because its answer may be to save to this very file.
        if not path or not self.may_let_go():
            return False
        path, before = Path(path).absolute(), self._document.study
        stamp = _stamp(path)
        try:
            study = self._read(path)
        except Refusal as refusal:
            tell(self._window, "The study could not be opened", str(refusal))
            return False
        except Cancelled:
            return False
        if self._document.study is not before and not self.may_let_go():
            return False
        self._document.reset(study)
        self._settle(study, self._document.origin, path, stamp)
        return True

    def save(self) -> bool:
        if self.path is None:
            return self.save_as()
        stamp = _stamp(self.path)
        if stamp not in (self._saved.stamp, None):
            lead = f"{quoted(self.path.name)} has changed since you opened or saved it"
            text = "Another window, or another person, has saved it. Replacing it would lose their changes."
        elif stamp is None and sys.platform == "win32":
            return self.save_as()  # it has been moved, and a new file here could be read by all who use the folder
        elif stamp and self._saved.origin is not self._document.origin:
            lead = f"Replace the data in {quoted(self.path.name)}?"
            text = "It holds other data, from before the last import or update. Save under a new name to keep both."
        else:
            return self._save_to(self.path)
        reply = ask(self._window, lead, text, go_on="Save &as…", destroy="&Replace it")
        return self._save_to(self.path) if reply is Reply.DESTROY else reply is Reply.GO_ON and self.save_as()

    def save_as(self) -> bool:
        path = self._choose_path("Save the study", self._stem())
        return path is not None and self._save_to(path)

    def save_without_identifiers(self) -> bool:
        """Writes a copy for sharing. The open study, and its file, stay as they are."""
        from core.model.visits.sharing import shareable

        study = self._document.study
        path = self._choose_path("Save a copy without identifiers", f"{self._stem()} without identifiers")
        if path is None:
            return False
        try:
            if self.path is not None and _stamp(path) is not None and path.resolve() == self.path.resolve():
                reason = f"{quoted(path.name)} is the study itself, whose IDs and dates would be lost."
                raise Refusal.of("same_file", f"{reason} Choose another name for the copy.", "file")
            self._run("Saving the copy", lambda progress: save_study(shareable(study), path, progress), _long(study))
        except Refusal as refusal:
            reply = ask(self._window, "The copy has not been saved", str(refusal), go_on="Save &as…")
            return reply is Reply.GO_ON and self.save_without_identifiers()
        except Cancelled:
            return False
        return True

    def fill_recent_menu(self, menu: QMenu) -> None:
        recent.fill_menu(menu, self.open)

    def may_close(self) -> bool:
        agreed = self.may_let_go()
        self._discarded = self._document.study if agreed else None
        return agreed

    def offer_recovery(self) -> None:
        """Offers the unsaved work of each copy of the program that ended without closing, newest first."""
        offer_abandoned(self._window, abandoned(), self._read, self._recover)

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        if self._discarded is self._document.study:
            self._autosave.forget()
        self._autosave.close()

    def _start_afresh(self) -> None:
        self._studies, self.modified = {self._document.origin.study: _Saved(self._document.study)}, False
        self.state_changed.emit()

    def _settle(self, study: Study, origin: DataOrigin, path: Path, stamp: tuple[int, int] | None) -> None:
        self._studies[origin.study] = _Saved(study, origin, path, stamp, restriction_of(path))
        recent.remember(path)
        remember_folder(path.parent)
        self._follow()
        self.state_changed.emit()

    def _follow(self) -> None:
        if self._closed:
            return
        study, was_modified = self._document.study, self.modified
        self.modified = study != self._saved.study
        if self.modified:
            self._autosave.keep(study, LONG_AUTOSAVE_MS if _long(study) else AUTOSAVE_MS)
        else:
            self._autosave.forget()
        if self.modified != was_modified:
            self.state_changed.emit()

    def may_let_go(self) -> bool:
        """Offers to save any changes."""
        while self.modified and not self._busy:
            lead = f"Save the changes to {quoted(self.path.name if self.path else self._document.study.title)}?"
            reply = ask(self._window, lead, "If you don't, they will be lost.", go_on="&Save", destroy="&Don't save")
            if reply is not Reply.GO_ON or not self.save():
                return reply is Reply.DESTROY
        return not self._busy

    def _save_to(self, path: Path) -> bool:
        study, origin = self._document.study, self._document.origin
        access = (self.path and restriction_of(self.path)) or self._saved.access
        try:
            self._run("Saving the study", partial(save_study, study, path, access=access), _long(study))
        except Refusal as refusal:
            text = f"{refusal}\nYour study is still open, with all of its changes."
            reply = ask(self._window, "The study has not been saved", text, go_on="Save &as…")
            return reply is Reply.GO_ON and self.save_as()
        except Cancelled:
            return False
        self._settle(study, origin, path, _stamp(path))
        return True

    def _read(self, path: Path) -> Study:
        size, _ = _stamp(path) or (0, 0)
        return self._run("Opening the study", partial(open_study, path), size > LONG_BYTES)

    def _run(self, title: str, work: Callable[[Progress], T], long: bool) -> T:
        """Long work runs on a thread while the window stays alive. It is waited for, because closing depends on it."""
        if self._busy:
            raise Cancelled
        if not long:
            return work(no_progress)
        loop, results, refusals = QEventLoop(), list[T](), list[Refusal]()
        task = run_task(self._window, title, work, results.append, refusals.append)
        task.destroyed.connect(loop.quit)
        self._busy = True
        try:
            loop.exec()
        finally:
            self._busy = False
        if not results:
            raise refusals[0] if refusals else Cancelled
        return results[0]

    def _folder(self) -> Path:
        return self.path.parent if self.path else last_folder()

    def _stem(self) -> str:
        if self.path:
            return self.path.stem
        return " ".join(re.sub(r'[\x00-\x1f<>:"/\\|?*]', " ", self._document.study.title).split())[:60] or "Study"

    def _choose_path(self, title: str, stem: str) -> Path | None:
        chosen = QFileDialog.getSaveFileName(self._window, title, str(self._folder() / f"{stem}{SUFFIX}"), _FILTER)[0]
        if not chosen:
            return None
        if chosen.lower().endswith(SUFFIX):
            return Path(chosen).absolute()
        # The dialog has asked about replacing the name as it was typed, not this one.
        path = Path(chosen + SUFFIX).absolute()
        lead, text = f"Replace {quoted(path.name)}?", "There is already a study of that name in this folder."
        if _stamp(path) and ask(self._window, lead, text, destroy="&Replace it") is not Reply.DESTROY:
            return None
        return path

    def _warn_of_autosave(self, refusal: Refusal) -> None:
        if not self._warned:
            self._warned = True
            reason = refusal.cause if isinstance(refusal, WriteFailure) else "the error log says why"
            text = f"The copy that is kept in case of a crash could not be written: {reason}. Save your study often."
            mention(self._window, "Unsaved changes are not protected", text)

    def _recover(self, recovery: RecoveryFile, study: Study) -> bool:
        if not self.replace_study(study):
            return False
        self._autosave.adopt(recovery, study)
        self._studies.clear()
        self._follow()
        return True


def _stamp(path: Path) -> tuple[int, int] | None:
    """The size and time of a file that is there."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


def _long(study: Study) -> bool:
    data = study.data
    return len(data.patient) > LONG_VISITS if isinstance(data, VisitList) else len(data.tables) > LONG_TABLES
