"""The ways in for a user's own data. The readers and the preview are loaded on first use, for a quick start."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from core.model.findings import Refusal
from core.model.import_recipe import Recipe
from core.model.study import Study
from nafld_gui.dialogs.files import announce, ask_for_data, ask_for_file, protect_input
from nafld_gui.dialogs.prompts import tell
from nafld_gui.document import Document
from nafld_gui.jobs.tasks import Task, run_task

if TYPE_CHECKING:
    from core.files.reading.attempt import Attempt
    from nafld_gui.importing.preview import Preview


class Importer(QObject):
    updated = Signal(Study)  # after an update from a newer file, with the study as it was before

    def __init__(self, window: QWidget, document: Document, may_let_go: Callable[[], bool] = lambda: True) -> None:
        """`may_let_go` offers to save the open study, before an import starts another."""
        super().__init__(window)
        self._window, self._document, self._may_let_go = window, document, may_let_go
        self._task: Task | None = None
        self.preview: Preview | None = None

    def choose_file(self) -> None:
        ask_for_data(self._window, "Import data", self.import_file)

    def import_file(self, path: str | Path) -> None:
        protect_input(self._window, Path(path))
        self._start(Path(path), Path(path).name)

    def choose_newer_file(self) -> None:
        ask_for_data(self._window, "Update from a newer file", self.update_from)

    def update_from(self, path: str | Path) -> None:
        """Reads the file as the open study's own was read. The study keeps its model and its settings."""
        protect_input(self._window, Path(path))
        self._start(Path(path), Path(path).name, self._document.study)

    def import_text(self, text: str) -> None:
        self._start(text, "the pasted text")

    def save_blank_workbook(self) -> None:
        ask_for_file(self._window, "Save a blank workbook", "Counts", {".xlsx": "Excel workbook"}, self._write_blank)

    def _write_blank(self, path: Path) -> None:
        from core.files.export.blank_workbook import write_blank_workbook

        try:
            write_blank_workbook(self._document.study.specification.observed_model, path)
        except Refusal as refusal:
            tell(self._window, "The workbook was not saved", str(refusal))
        else:
            announce(self._window, f"Saved {path.name}. Fill it in, and then import it, or update this study from it.")

    def _start(self, origin: Path | str, name: str, earlier: Study | None = None) -> None:
        from core.files.reading.attempt import attempt_import

        if self._task:
            self._task.cancel()
        if self.preview:
            self.preview.reject()
        self._task = run_task(
            self._window,
            f"Reading {name}",
            lambda progress: attempt_import(origin, Recipe(), progress, earlier),
            self._show,
            self._refuse,
            self._forget_task,
        )

    def _forget_task(self) -> None:
        self._task = None

    def _refuse(self, refusal: Refusal) -> None:
        self._forget_task()
        tell(self._window, "Nothing was imported", f"{refusal}\nYour open study is as it was.")

    def _show(self, attempt: "Attempt") -> None:
        from nafld_gui.importing.preview import Preview

        self._forget_task()
        self.preview = Preview(attempt, self._land_update if attempt.earlier else self._land, self._window)
        self.preview.finished.connect(self._forget_preview)
        self.preview.open()

    def _forget_preview(self) -> None:
        if self.preview:
            if patients := self.preview.attempt.recipe.answers.get("patients"):
                protect_input(self._window, Path(patients))
            self.preview.deleteLater()
        self.preview = None

    def _land(self, study: Study) -> bool:
        """An import starts a new study. Nothing of the open one, which may be an invented example, passes into it."""
        if not self._may_let_go():
            return False
        self._document.import_data(study, updates=False)
        return True

    def _land_update(self, study: Study) -> bool:
        earlier = self._document.study
        self._document.import_data(study, updates=True)
        if study != earlier:
            self.updated.emit(earlier)
        else:
            announce(self._window, "The file holds nothing new, so the study is as it was.")
        return True
