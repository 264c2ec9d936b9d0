"""Whether the model fits, whether another arrow would make it fit, and how it compares with other models."""

from collections.abc import Sequence
from itertools import permutations
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from core.model.editing.states import arrow_fault
from core.model.findings import Finding, Refusal, Severity
from core.model.states import Arrow, arrow_text
from core.model.study import Study
from core.results.analysis import Analysis
from core.results.estimation.requests import Request, Run
from core.results.presentation.charts import Chart
from core.results.presentation.sections import Section, ShownView, Topic
from core.results.presentation.tables import Table
from nafld_gui.controls.basics import KeyedChoice, Part, boxed, button, column, row, say
from nafld_gui.controls.widgets import Banner, plain_label
from nafld_gui.document import Document
from nafld_gui.jobs.bootstrap_bar import BootstrapBar
from nafld_gui.jobs.runner import Runner
from nafld_gui.tables import TableView
from nafld_gui.tabs.items import ItemList
from nafld_gui.tabs.models import ModelsPanel
from nafld_gui.tabs.page import ResultTab
from nafld_gui.tabs.view_bar import ViewBar

if TYPE_CHECKING:
    from core.results.fit_tests.arrow_trial import ArrowTrial

FIT, COMPARE_MODELS = "Does the model fit?", "Compare models"


class TrialBox(QWidget):
    """Fits the model with one more arrow, and leaves the study alone until the user keeps it."""

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._document, self._runner = document, runner
        self._arrows: list[Arrow] = []
        self._trial: ArrowTrial | None = None
        self.choice = KeyedChoice("Arrow to try", "Any arrow that the model lacks", lambda _: self._clear(), 30)
        self.attempt = button(
            "Try the arrow", "Fit the model with this arrow too, and compare. The study stays as it is.", self._try
        )
        self.keep = button("Keep the arrow", "Add it to the model. Undo takes it out again.", self._keep)
        self.dismiss = button("Leave it out", "Keep the model as it is", self._dismiss)
        self.answer, self.table = plain_label(role="heading", wrap=True), TableView()
        self.setLayout(column(row(self.choice, self.attempt, None, self.keep, self.dismiss), self.answer, self.table))
        document.changed.connect(self._clear)
        runner.cancelled.connect(self._clear)
        self._clear()

    def offer(self, study: Study, suggested: Arrow | None) -> None:
        """The suggested arrow comes first. The user's own choice stands for as long as the list does."""
        model = study.model
        pairs = (arrow for arrow in permutations(model.names, 2) if arrow not in model.arrows)
        arrows = sorted((arrow for arrow in pairs if not arrow_fault(model, arrow)), key=lambda one: one != suggested)
        if arrows != self._arrows:
            self._arrows = arrows
            self.choice.offer({str(at): arrow_text(arrow) for at, arrow in enumerate(arrows)}, "0")
        self.setVisible(bool(arrows) and study.method.is_fitted)

    def _set_trial(self, trial: "ArrowTrial | None") -> None:
        self._trial = trial
        for part in (self.keep, self.dismiss, self.table):
            part.setVisible(trial is not None)

    def _clear(self) -> None:
        self._set_trial(None)
        say(self.answer, "")

    def _try(self) -> None:
        if self._runner.current:
            arrow = self._arrows[int(self.choice.chosen)]
            say(self.answer, "Fitting the model with this arrow…")
            self._runner.ask(
                lambda analyser, study, progress: analyser.try_arrow(study, arrow, progress), self._show, self._refuse
            )

    def _show(self, trial: "ArrowTrial") -> None:
        say(self.answer, trial.answer)
        self.table.set_table(trial.table)
        self._set_trial(trial)

    def _refuse(self, refusal: Refusal) -> None:
        say(self.answer, str(refusal))

    def _keep(self) -> None:
        if self._trial:
            self.attempt.setFocus()
            self._document.edit(self._trial.study, "add an arrow")

    def _dismiss(self) -> None:
        self.attempt.setFocus()
        self._clear()


class FitTestsTab(ResultTab):
    topic = Topic.FIT_TESTS
    about = "How well the model agrees with the data"

    def build(self) -> Sequence[Part]:
        self.views = ViewBar(self._show_chosen)
        self.verdict, self.charts, self.remarks, self.items = Banner(), ItemList(), ItemList(), ItemList()
        self.trial = TrialBox(self.document, self.runner)
        self.bootstrap = BootstrapBar(self.document, self.runner, Request.BOOTSTRAP_TEST, "Run bootstrap test")
        actions = boxed(column(self.trial, self.bootstrap))
        self._fit = boxed(column(self.verdict, self.charts, self.remarks, self.items, actions, spacing=8))
        self.models = ModelsPanel(self.document, self.runner)
        return (column(self.views, self._fit, self.models, spacing=6),)

    @property
    def comparing(self) -> bool:
        return self._built and self.views.chosen == COMPARE_MODELS

    @property
    def help_page(self) -> str:  # type: ignore[override]
        return "comparing-models" if self.comparing else "reading-results#fit-tests"

    @property
    def shown_view(self) -> ShownView:
        return ShownView(Topic.MODELS if self.comparing else self.topic)

    def compare_models(self) -> None:
        """For a tab that is on show."""
        self.views.choose(COMPARE_MODELS)

    def forget(self) -> None:
        self.views.forget()
        self.models.items.hide()

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        """Only fitted models can be compared."""
        self.views.offer([FIT, COMPARE_MODELS] if study.method.is_fitted else [FIT])
        self.models.controls.show_study(study)
        self._show_chosen()

    def _show_chosen(self) -> None:
        self._fit.setVisible(not self.comparing)
        self.models.setVisible(self.comparing)
        self.mend_focus_order()

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        self.models.show_results(analysis)
        verdict, items = analysis.verdict, section.items if section else ()
        text = verdict.text
        self.verdict.show_message(text, Severity.WARNING if verdict.poor else Severity.NOTE, lead=verdict.lead)
        self.remarks.show_items((item for item in items if isinstance(item, str)), analysis)
        self.charts.show_items((item for item in items if isinstance(item, Chart)), analysis)
        tables = (item for item in items if isinstance(item, Table))
        self.items.show_items(sorted(tables, key=lambda table: table.detail), analysis)
        self.trial.offer(analysis.study, analysis.suggested_arrow)
        self.bootstrap.setVisible(analysis.runs[Request.BOOTSTRAP_TEST] is not Run.UNAVAILABLE)
