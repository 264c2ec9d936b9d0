"""Keeps an analysis of the open study up to date, on one worker thread."""

import threading
from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from core.model.basics import Progress
from core.model.findings import Refusal
from core.model.study import Study
from core.results.presentation.sections import ShownView
from nafld_gui.document import Document
from nafld_gui.jobs.tasks import POLL_MS, run_task
from nafld_gui.jobs.worker import Job, Worker

if TYPE_CHECKING:
    from core.results.analyser import Analyser
    from core.results.analysis import Analysis
    from core.results.estimation.requests import Request

__all__ = ["Runner", "run_task"]

T = TypeVar("T")
_PAINTING_MS = 40


def _new_analyser() -> "Analyser":
    # Imported on the worker, so that the window need not wait for the mathematics to load.
    from core.results.analyser import Analyser

    return Analyser()


def _completed(painted: threading.Event, analyser: "Analyser", study: Study, progress: "Progress") -> "Analysis":
    """Waits first for the draft to be painted, which takes twice as long while this thread runs."""
    while not painted.wait(0.005):
        progress("Working out the results", None)
    return analyser.analyse(study, progress, ())


class Runner(QObject):
    """Analyses the study at once and after every edit. A newer analysis cancels the older, whose answer is dropped.

    Slow parts, such as profile limits and kept models, follow a first draft, so `finished` can come twice.
    """

    started = Signal()  # an analysis has begun
    finished = Signal(object)  # Analysis
    refused = Signal(object)  # Refusal, of the analysis
    ask_refused = Signal(object)  # Refusal, of a job given to `ask` without its own `on_refused`
    cancelled = Signal()  # by `cancel`, not by a newer edit
    progress = Signal(str, object)  # what is being done and the share done or None, while any job lasts
    idle = Signal()  # the last job has ended, in whichever way

    def __init__(
        self,
        document: Document,
        parent: QObject | None = None,
        new_analyser: "Callable[[], Analyser]" = _new_analyser,
    ) -> None:
        super().__init__(parent or document)
        self.analysis: Analysis | None = None  # the last, which may be out of date; None: show no numbers
        self.refusal: Refusal | None = None  # of the study as it is now
        self._document = document
        self._analyser = cache(new_analyser)
        self._analysed: Study | None = None
        self._requests: frozenset[Request] = frozenset()
        self._analysing: Job | None = None
        self._completing: Job | None = None
        self._only: ShownView | None = None
        self._asked: dict[Job, object] = {}
        self._closed = False
        self._worker = worker = Worker()
        self.destroyed.connect(lambda: worker.stop())
        self._poll = QTimer(self, interval=POLL_MS)
        self._poll.timeout.connect(self._report_progress)
        self._painted = threading.Event()
        # Its time is counted by the event loop, so it ends after the painting that the results have called for.
        self._painting = QTimer(self, interval=_PAINTING_MS, singleShot=True)
        self._painting.timeout.connect(self._painted.set)
        document.origin_changed.connect(self._forget)
        # Another study's bootstrap is not this one's, out of date.
        document.replaced.connect(self._analyser.cache_clear)
        document.changed.connect(self._restart)
        self._restart()

    @property
    def current(self) -> bool:
        """Whether `analysis` is that of the study as it is now."""
        return self._analysed is self._document.study or self._analysed == self._document.study

    @property
    def busy(self) -> bool:
        return bool(self._worker.jobs)

    @property
    def completing(self) -> bool:
        """Whether `analysis` is a draft whose slow parts are being worked out."""
        return self._completing in self._worker.jobs

    def complete(self) -> None:
        """Works out what a draft lacks. That begins unasked, so this is needed only after `cancel`."""
        if self.current and self.analysis and self.analysis.is_draft and not self.completing:
            self._completing = self._submit(
                partial(_completed, self._painted), partial(self._finish, self._document.study), self.ask_refused.emit
            )

    def follow_only(self, shown: ShownView | None) -> None:
        """While a slider is dragged, works out just what is in sight. None catches up with the rest.

        Until then the results are out of date, since the other tabs still show those from before the drag.
        """
        self._only = shown
        if shown is None:
            if self.analysis and self.analysis.only:
                self._analysed = None
            self._analyse()

    def request(self, *requests: "Request") -> None:
        """Analyses again, with these long jobs. An edit drops them: they never run unasked."""
        self._requests |= frozenset(requests)
        self._analyse()

    def ask(
        self,
        job: "Callable[[Analyser, Study, Progress], T]",
        on_done: Callable[[T], object],
        on_refused: Callable[[Refusal], object] | None = None,
    ) -> None:
        """Runs `job` on the worker. It is dropped if the study changes.

        It replaces a job with the same `on_done` that has not begun, so a dragged slider builds no backlog.
        """
        self._asked = {asked: self._asked[asked] for asked in self._worker.jobs if asked in self._asked}
        for asked, callback in self._asked.items():
            if callback == on_done and not asked.started:
                asked.cancelled = True
        interrupts = self._stop_completing()  # the user waits for this job, and not for that one
        self._asked[self._submit(job, on_done, on_refused or self.ask_refused.emit)] = on_done
        if interrupts:
            self.complete()

    def cancel(self) -> None:
        if self.busy:
            self._worker.cancel()
            self._requests = frozenset()
            self.cancelled.emit()
            self._settle()

    def close(self) -> None:
        """Cancels the work and waits for the thread. No signal follows."""
        self._closed = True
        self._poll.stop()
        self._worker.close()

    def _stop_completing(self) -> bool:
        if (running := self.completing) and self._completing:
            self._completing.cancelled = True
        return running

    def _forget(self) -> None:
        self.analysis = self._analysed = None

    def _restart(self) -> None:
        self._worker.cancel()
        self._requests = frozenset()
        self._analyse()

    def _analyse(self) -> None:
        if self._closed:
            return
        if self._analysing:
            self._analysing.cancelled = True
        self._stop_completing()
        requests, self.refusal = self._requests, None
        only = self._only
        self._analysing = self._submit(
            lambda analyser, study, progress: (
                analyser.glance(study, only, progress)
                if only
                else analyser.analyse(study, progress, requests, draft=True)
            ),
            partial(self._finish, self._document.study),
            self._refuse,
        )
        self.started.emit()

    def _submit(
        self,
        job: "Callable[[Analyser, Study, Progress], Any]",
        on_done: Callable[[Any], object],
        on_refused: Callable[[Refusal], object],
    ) -> Job:
        analyser, study = self._analyser, self._document.study
        queued = Job(
            lambda progress: job(analyser(), study, progress),
            partial(self._deliver, on_done),
            partial(self._deliver, on_refused),
        )
        if not self._closed:
            self._worker.submit(queued)
            if not self._poll.isActive():
                self._poll.start()
        return queued

    def _deliver(self, callback: Callable[[Any], object], outcome: object) -> None:
        try:
            callback(outcome)
        finally:
            self._settle()

    def _finish(self, study: Study, analysis: "Analysis") -> None:
        self.analysis, self._analysed = analysis, study
        self._painted.clear()
        if self._only is None:
            self.complete()
        self.finished.emit(analysis)
        self._painting.start()

    def _refuse(self, refusal: Refusal) -> None:
        self.refusal, self._requests = refusal, frozenset()
        old, new = self._analysed, self._document.study
        empty = any(finding.kind == "no_data" for finding in refusal.findings)
        if old and (empty or old.model != new.model or type(old.data) is not type(new.data)):
            self._forget()  # even dimmed, those numbers would be about something else
        self.refused.emit(refusal)

    def _settle(self) -> None:
        if not self.busy:
            self._poll.stop()
            self._asked.clear()
            self.idle.emit()

    def _report_progress(self) -> None:
        if jobs := self._worker.jobs:
            self.progress.emit(*jobs[0].progress)
        else:
            self._settle()
