"""The window's foot: what the results rest on, or a long job's progress with Cancel."""

from PySide6.QtCore import QElapsedTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QSizePolicy, QStatusBar, QWidget

from core.about import DISCLAIMER
from nafld_gui.controls.widgets import plain_label
from nafld_gui.jobs.runner import Runner
from nafld_gui.jobs.tasks import PATIENCE_MS, show_share


class StatusBar(QStatusBar):
    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self._working = QElapsedTimer()
        self.setSizeGripEnabled(False)
        self.setContentsMargins(8, 0, 10, 0)
        self.status = plain_label("", "muted")
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.step = plain_label()
        self.bar = QProgressBar()
        self.bar.setAccessibleName("Progress")
        self.bar.setFixedWidth(12 * self.fontMetrics().height())
        self.cancel = QPushButton("Cancel")
        self.cancel.setFlat(True)
        self.cancel.setObjectName("cancel")
        self.cancel.setToolTip("Stop the calculation (Esc)")
        self.cancel.clicked.connect(runner.cancel)
        self.job = QWidget()
        row = QHBoxLayout(self.job)
        row.setContentsMargins(0, 0, 12, 0)
        for part in (self.step, self.bar, self.cancel):
            row.addWidget(part)
        self._standing = standing = plain_label("For research and teaching", "muted")
        standing.setToolTip(DISCLAIMER)
        self.addWidget(self.status, 1)
        self.addPermanentWidget(self.job)
        self.addPermanentWidget(standing)
        self.job.hide()
        runner.progress.connect(self._show_progress)
        for ended in (runner.finished, runner.refused):
            ended.connect(self._show_status)
        runner.started.connect(self._drop_other_data)
        runner.idle.connect(self._rest)

    def showEvent(self, event: QShowEvent) -> None:
        """Keeps room for a job's progress, so that the bar does not change its height when one starts."""
        self._standing.setMinimumHeight(self.job.sizeHint().height())
        super().showEvent(event)

    def _show_progress(self, step: str, share: float | None) -> None:
        if not self._working.isValid():
            self._working.start()
        if self._working.elapsed() >= PATIENCE_MS:
            self.step.setText(step or "Working…")
            show_share(self.bar, share)
            self.job.show()
            self._show_status()

    def _drop_other_data(self) -> None:
        if self._runner.analysis is None:
            self._show_status()

    def _show_status(self) -> None:
        analysis = self._runner.analysis
        if analysis is None:
            self.status.setText("No results yet")
        else:
            self.status.setText(analysis.basis if self._runner.current else "The results are out of date")

    def _rest(self) -> None:
        self._working.invalidate()
        self.job.hide()
        self._show_status()
