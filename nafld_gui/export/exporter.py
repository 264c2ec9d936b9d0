"""The gate through which results leave the window: only ever those of the study as it is now."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMainWindow

from nafld_gui.jobs.runner import Runner

if TYPE_CHECKING:
    from core.results.analysis import Analysis

Export = Callable[[QMainWindow, "Analysis"], object]


class Exporter(QObject):
    possible_changed = Signal(bool)

    def __init__(self, window: QMainWindow, runner: Runner) -> None:
        super().__init__(window)
        self._window, self._runner = window, runner
        self._waiting: Export | None = None
        self._what = ""  # what is waiting, in words
        runner.started.connect(self._start)
        for ended in (runner.finished, runner.refused, runner.cancelled):
            ended.connect(self._settle)

    def export(self, export: Export, what: str = "The export") -> None:
        """Runs now, or when the fit in hand ends. Another edit or a refusal calls it off."""
        self._runner.complete()
        if self._runner.analysis and self._runner.current and not self._runner.analysis.is_draft:
            export(self._window, self._runner.analysis)
        elif self._runner.busy:
            self._waiting, self._what = export, what
            self._window.statusBar().showMessage(f"{what} will start when the fit has finished.")

    def _take_waiting(self) -> Export | None:
        export, self._waiting = self._waiting, None
        if export:
            self._window.statusBar().clearMessage()
        return export

    def _start(self) -> None:
        self._take_waiting()

    def _settle(self) -> None:
        self.possible_changed.emit(self._runner.current)
        cancelled = (analysis := self._runner.analysis) and analysis.is_draft and not self._runner.completing
        if (export := self._take_waiting()) and self._runner.current and not cancelled:
            self.export(export, self._what)
