"""The windows that the misreading panel opens: the chances, how much they matter, and the visits to look at again."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QProgressBar, QScrollArea, QWidget

from core.model.data import VisitList
from core.model.findings import Refusal
from core.results.misreading.suspect_visits import LEAST_CHANCE, MOST_LISTED, SuspectVisit
from core.results.presentation.charts import Chart
from core.results.presentation.colours import state_colours
from core.results.presentation.display import grid
from core.results.presentation.sections import Topic
from core.results.presentation.tables import Column, Style, Table, Value
from nafld_gui.controls.basics import boxed, button, column, row, say
from nafld_gui.controls.widgets import plain_label
from nafld_gui.document import Document
from nafld_gui.figures import FigureView
from nafld_gui.jobs.runner import Runner
from nafld_gui.jobs.tasks import show_share
from nafld_gui.rates.details import WAITING, Detail
from nafld_gui.tables import TableView
from nafld_gui.tables.sheet import ResultSheet

_COLUMNS = (
    *(Column("patient", "Patient"), Column("time", "Visit"), Column("row", "Row", Style.NUMBER)),
    Column("readings", "Readings", tooltip="This one, in brackets, between the patient's others."),
    *(Column("read", "Read as", Style.STATE), Column("likelier", "Perhaps", Style.STATE)),
    Column(
        "estimate", "Probability misread", Style.PERCENT, "Given all of this patient's readings, and the fitted model."
    ),
)


class ChancesDetail(Detail):
    def __init__(self, parent: QWidget, document: Document, runner: Runner) -> None:
        view, message, scroll = TableView(), plain_label(WAITING, wrap=True), QScrollArea()
        scroll.setWidgetResizable(True)
        scroll.setWidget(boxed(column(view, message, None)))
        about = "How often a liver in each true stage is given each reading, and how sure the estimates are."
        super().__init__(parent, document, runner, "Probabilities of misreading", about, (scroll, 1))
        self.view, self._message = view, message

    def sizeHint(self) -> QSize:
        return QSize(40, 36) * self.fontMetrics().height()

    def _refresh(self) -> None:
        if not self._document.study.specification.assumptions.misreading:
            self.hide()
            return
        analysis = self._runner.analysis if self._runner.current else None
        if analysis:
            self.view.set_table(analysis.tables["misreading"], analysis.model)
        self.view.setVisible(analysis is not None)
        self._message.setVisible(analysis is None)


class SensitivityDetail(Detail):
    """The refits run only when asked for, and an edit that they do not survive asks again."""

    def __init__(self, parent: QWidget, document: Document, runner: Runner) -> None:
        figure, answer, caption = FigureView(), plain_label(wrap=True), plain_label(role="muted", wrap=True)
        message, bar = plain_label(wrap=True), QProgressBar()
        run = button("Refit", "Fits the model again at each probability", lambda: self.start())
        cancel = button("Cancel", "Stops the refits", runner.cancel)
        waiting = boxed(column(None, message, bar, row(None, run, cancel, None), None))
        about = "Nobody knows exactly how often a stage is misread. A flat line is a result that does not depend on it."
        super().__init__(
            parent, document, runner, "How much misreading matters", about, answer, (figure, 1), caption, (waiting, 1)
        )
        self.figure, self.answer, self.message, self.bar, self.run, self.cancel = (
            figure,
            answer,
            message,
            bar,
            run,
            cancel,
        )
        self._caption, self._waiting = caption, waiting
        self._running, self._fault = False, ""
        message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        bar.setAccessibleName("Progress of the refits")
        runner.progress.connect(self._show_progress)
        runner.idle.connect(self._settle)
        document.changed.connect(self._settle)

    def sizeHint(self) -> QSize:
        return QSize(46, 34) * self.fontMetrics().height()

    def start(self) -> None:
        analysis = self._runner.analysis
        if not (self._running or (analysis and self._runner.current and Topic.MISREADING in analysis.sections)):
            self._running, self._fault = True, ""
            self._runner.ask(
                lambda analyser, study, progress: analyser.refit_over_misreading(study, progress),
                lambda _: self._runner.request(),
                self._refuse,
            )
        self.reveal()

    def _refresh(self) -> None:
        if not self._document.study.specification.assumptions.misreading:
            self.hide()
            return
        analysis = self._runner.analysis if self._runner.current else None
        section = analysis.sections.get(Topic.MISREADING) if analysis else None
        chart = next(item for item in section.items if isinstance(item, Chart)) if section else None
        if chart:
            self.figure.set_chart(chart)
        say(self.answer, section.answer if section else "")
        say(self._caption, "The report now has this chart, and Export all tables its numbers." if chart else "")
        self.figure.setVisible(chart is not None)
        self._waiting.setVisible(chart is None)
        idle = "This chart needs the model to be refitted at each probability." if analysis else WAITING
        self.message.setText(self._fault or ("Refitting…" if self._running else idle))
        self.bar.setVisible(self._running)
        self.cancel.setVisible(self._running)
        self.run.setVisible(analysis is not None and not self._running)

    def _show_progress(self, task: str, share: float | None) -> None:
        if self._running:
            self.message.setText(f"{task or 'Refitting'}…")
            show_share(self.bar, share)

    def _refuse(self, refusal: Refusal) -> None:
        self._fault = refusal.findings[0].message

    def _settle(self) -> None:
        self._fault = self._fault if self._running else ""
        self._running = False
        self._follow()


def _cells(visit: SuspectVisit) -> dict[str, Value]:
    readings = "  ".join((*visit.before, f"[{visit.read}]", *visit.after))
    named: dict[str, Value] = {"patient": visit.patient, "time": visit.time, "row": visit.row, "readings": readings}
    return named | {"read": visit.read, "likelier": visit.likelier, "estimate": visit.chance}


class SuspectVisitsDetail(Detail):
    """A bare sheet, with no Copy and no Export, since it names patients."""

    def __init__(self, parent: QWidget, document: Document, runner: Runner) -> None:
        sheet, message = ResultSheet(parent, fill=True), plain_label(wrap=True)
        about = (
            f"Up to {MOST_LISTED} readings that fit the patient's other visits least, for a second look at the slide. "
            "Do not change or drop one on this evidence alone: the fit already allows for it. The list names patients, "
            "so it is never exported."
        )
        super().__init__(parent, document, runner, "Visits most probably misread", about, (sheet, 1), (message, 1))
        self.sheet, self.message = sheet, message
        sheet.setAccessibleName(self.windowTitle())
        message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        runner.cancelled.connect(self._show_cancelled)

    def sizeHint(self) -> QSize:
        return QSize(46, 32) * self.fontMetrics().height()

    def _refresh(self) -> None:
        study = self._document.study
        if not (study.specification.assumptions.misreading and isinstance(study.data, VisitList)):
            self.hide()
            return
        self._say("Looking through the visits…" if self._runner.current else WAITING)
        if self._runner.current:
            self._runner.ask(
                lambda analyser, study, progress: analyser.suspect_visits(study, progress), self._show_visits
            )

    def _say(self, text: str) -> None:
        say(self.message, text)
        self.sheet.setVisible(not text)

    def _show_visits(self, visits: Sequence[SuspectVisit]) -> None:
        table = Table("suspect_visits", self.windowTitle(), _COLUMNS, tuple(map(_cells, visits)))
        self.sheet.set_grid(grid(table), state_colours(self._document.study.model))
        self._say("" if visits else f"No reading has even a {LEAST_CHANCE:.0%} probability of being wrong.")

    def _show_cancelled(self) -> None:
        if self.sheet.isHidden():
            self._say("Cancelled. Open this list again to see it.")
