"""What the two steps share: following the study, making edits, and cards for doubts."""

from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QScrollArea, QVBoxLayout, QWidget

from core.model.data import VisitList
from core.model.findings import Refusal, Severity
from core.model.study import Study
from nafld_gui.controls.basics import order_focus
from nafld_gui.controls.widgets import Banner, plain_label
from nafld_gui.document import Document
from nafld_gui.jobs.worker import Job, Worker

T = TypeVar("T")
Change = Callable[[Study], Study]
Apply = Callable[[str, Change], bool]
"""Makes a change one undo step of this name, and says whether it could be made."""

SUMMARISED_AT_ONCE = 20_000  # rows; a longer list is summarised off the GUI thread, and only while it is on show


class CodingStep(QWidget, Generic[T]):
    doubts_changed = Signal()
    edited = Signal(object)  # the Study as it was before the edit

    def __init__(self, document: Document, summarise: Callable[[Study], T]) -> None:
        super().__init__()
        self.document, self._summarise = document, summarise
        self.has_doubts = False
        self.focus_after: QWidget | None = None  # Tab leads from there into the step
        self._summarised: Study | None = None
        self._worker = worker = Worker()
        self.destroyed.connect(lambda: worker.stop())
        self.problem = Banner()
        page = QWidget()
        self.column = QVBoxLayout(page)
        self.column.setContentsMargins(0, 6, 8, 6)
        self.column.setSpacing(8)
        self.scroller = QScrollArea()
        self.scroller.setWidgetResizable(True)
        self.scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.scroller.setWidget(page)
        outer = QVBoxLayout(self)
        outer.setContentsMargins(0, 0, 0, 0)
        outer.addWidget(self.scroller, 1)
        outer.addWidget(self.problem)
        document.changed.connect(self.refresh)

    def show_summary(self, study: Study, summary: T) -> bool:
        """Says whether a doubt is open."""
        raise NotImplementedError

    def apply(self, label: str, change: Change, gesture: object = None) -> bool:
        before = self.document.study
        try:
            self.document.edit(change(before), label, gesture)
        except Refusal as refusal:
            self._summarised = None
            self.refresh()  # puts the control back
            self.problem.show_message(refusal.findings[0].message, Severity.ERROR)
            return False
        self.problem.clear()
        if self.document.study is not before:
            self.edited.emit(before)
        return True

    def refresh(self) -> None:
        study, before = self.document.study, self._summarised
        if before and before.data is study.data and before.model == study.model:
            return
        self.problem.clear()
        self._worker.cancel()
        long = isinstance(study.data, VisitList) and len(study.data.patient) > SUMMARISED_AT_ONCE
        self._summarised = None
        if self.isVisible() and not long:
            self._show(study, self._summarise(study))
        elif self.isVisible() or not long:
            summarise = self._summarise
            self._worker.submit(Job(lambda _: summarise(study), partial(self._show, study), self._show_refusal))

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _show(self, study: Study, summary: T) -> None:
        self._summarised = study
        has_doubts = self.show_summary(study, summary)
        order_focus(self, self.focus_after)
        if has_doubts != self.has_doubts:
            self.has_doubts = has_doubts
            self.doubts_changed.emit()

    def _show_refusal(self, refusal: Refusal) -> None:
        self.problem.show_message(refusal.findings[0].message, Severity.ERROR)


def count_label(text: str = "") -> QLabel:
    """A number of rows, or its heading: all are equally wide, so that they stand in a column."""
    label = plain_label(text, "muted")
    label.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    label.setMinimumWidth(3 * label.fontMetrics().height())
    return label


def discard(widget: QWidget) -> None:
    for part in widget.findChildren(QWidget):
        part.blockSignals(True)  # a field that loses the focus would commit its text
    widget.hide()
    widget.deleteLater()
