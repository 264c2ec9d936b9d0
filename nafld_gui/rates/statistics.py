"""Statistical details: the method, the kind of interval, the rate matrix, its covariance and the record of the fit."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QScrollArea, QTabBar, QWidget

from core.model.data import CountTables
from core.model.study import Intervals, Method, Study
from core.results.analysis import Analysis
from core.results.paper.rate_matrix import rate_matrix
from core.results.presentation.tables import Table
from nafld_gui.controls.basics import KeyedChoice, boxed, button, column, row, say
from nafld_gui.controls.widgets import plain_label, plain_tooltip
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner
from nafld_gui.rates.contents import has_start_values, has_typed_rates
from nafld_gui.rates.details import WAITING, Detail
from nafld_gui.tables import TableView

MATRIX, COVARIANCE, RECORD = range(3)
_VIEWS = ("Rate matrix Q", "Covariance", "Record of the fit")

_ABOUT = "How the rates and their intervals are estimated. The settings chosen for you suit most studies."
_METHODS = (
    "Automatic uses a weak prior if stages can be misread or some rate is not determined.\n"
    "The weak prior draws a rate that the data say little about towards typical values.\n"
    "Maximum likelihood finds the rates that best explain the data, with no prior.\n"
    "Attia's published method follows the steps of the paper, and gives biased rates.\n"
    "Entered rates are those that you type, for example from a publication."
)
_KINDS = (
    "Automatic uses profile-likelihood limits for the rates when they differ much from Wald limits.\n"
    "Wald intervals are quick, and reliable in large studies.\n"
    "Profile-likelihood intervals are more reliable for the rates of a small study.\n"
    "The bootstrap refits the model to resampled data many times, and applies to every result."
)


def with_method(study: Study, method: Method, analysis: Analysis | None) -> Study:
    """Entered rates start from those of the `analysis`, unless some were typed before."""
    study = replace(study, method=method)
    if method is not Method.ENTERED or study.entered_rates or analysis is None:
        return study
    known = {}
    for arrow, cells in zip(analysis.model.arrows, analysis.tables["rates"].rows, strict=True):
        rate = cells.get("estimate")
        # A rate that the data left open is shown as a sign, and has no value to start from.
        if arrow in study.model.arrows and isinstance(rate, float) and not cells.get("sign"):
            known[arrow] = f"{rate:.3g}"
    return replace(study, entered_rates=known)


class StatisticalDetails(Detail):
    def __init__(
        self,
        parent: QWidget,
        document: Document,
        runner: Runner,
        enter_covariance: Callable[[], object],
        enter_start_values: Callable[[], object],
    ) -> None:
        method = KeyedChoice("Method", _METHODS, lambda key: self._set_method(Method(key)))
        intervals = KeyedChoice("Kind of interval", _KINDS, lambda key: self._set_intervals(Intervals(key)))
        advice = button("", "", lambda: self._take_advice(), link=True)
        covariance = button("Enter covariance", "Give the entered rates their intervals", enter_covariance, link=True)
        start_values = button("Start values", "Where the published method starts from", enter_start_values, link=True)
        intervals_box = boxed(row(plain_label("Intervals"), intervals, advice))
        views, table, message = QTabBar(expanding=False), TableView(), plain_label(role="muted", wrap=True)
        scroll = QScrollArea()
        scroll.setWidgetResizable(True)
        scroll.setAccessibleName("Details of the fit")
        scroll.setWidget(boxed(column(table, message, None)))
        settings = row(plain_label("Method"), method, start_values, covariance, intervals_box, None, spacing=10)
        super().__init__(parent, document, runner, "Statistical details", _ABOUT, settings, views, (scroll, 1))
        self.method, self.intervals, self.advice = method, intervals, advice
        self.covariance, self.start_values = covariance, start_values
        self.views, self.table = views, table
        self._intervals_box, self._message = intervals_box, message
        for title in _VIEWS:
            views.addTab(title)
        views.setAccessibleName("Which details to show")
        views.currentChanged.connect(self._follow)

    def sizeHint(self) -> QSize:
        return QSize(52, 30) * self.fontMetrics().height()

    def _refresh(self) -> None:
        study, analysis = self._document.study, self._runner.analysis
        methods = [
            method
            for method in Method
            if method is not Method.ATTIA or isinstance(study.data, CountTables) or method is study.method
        ]
        labels = {str(method): method.label for method in methods}
        if study.method is Method.AUTOMATIC and analysis:
            labels[study.method] += ": weak prior" if analysis.uses_prior else ": maximum likelihood"
        self.method.offer(labels, study.method)
        self.start_values.setVisible(has_start_values(study))
        self.covariance.setVisible(has_typed_rates(study))
        needs_a_fit = study.intervals in (Intervals.PROFILE, Intervals.BOOTSTRAP)
        uses_prior = analysis is not None and analysis.uses_prior
        # The prior's draws give every interval, so there is nothing to choose, unless it is to undo a choice.
        nothing_to_choose = uses_prior and study.intervals is Intervals.AUTOMATIC
        self._intervals_box.setVisible((study.method.is_fitted and not nothing_to_choose) or needs_a_fit)
        self._show_intervals(study, analysis)
        table = self._chosen_table(analysis) if analysis else None
        if analysis and table:
            self.table.set_table(replace(table, detail=False), analysis.model)
        self.table.setVisible(table is not None)
        self.table.setEnabled(self._runner.current)
        say(self._message, "" if table else "These rates have no covariance." if analysis else WAITING)

    def _chosen_table(self, analysis: Analysis) -> Table | None:
        if self.views.currentIndex() == MATRIX:
            return rate_matrix(analysis.model, analysis.tables["rates"])
        return analysis.tables.get("rate_covariance" if self.views.currentIndex() == COVARIANCE else "summary")

    def _show_intervals(self, study: Study, analysis: Analysis | None) -> None:
        advice = analysis.advice if analysis else None
        captions = {str(kind): kind.label for kind in Intervals.choices()}
        if study.intervals is Intervals.AUTOMATIC:
            if analysis:
                captions[study.intervals] += f": {analysis.intervals.label}"
        elif advice and advice.intervals is not study.intervals:
            captions[advice.intervals] += " (recommended)"
        self.intervals.offer(captions, study.intervals)
        reason = f"\n\nRecommended here: {advice.intervals.label}. {advice.reason}" if advice else ""
        self.intervals.setToolTip(plain_tooltip(_KINDS + reason))
        offered = advice is not None and study.intervals is Intervals.WALD is not advice.intervals
        if advice and offered:
            self.advice.setText(f"Use {advice.intervals}")
            self.advice.setToolTip(plain_tooltip(advice.reason))
        elif self.advice.hasFocus():
            self.intervals.setFocus()
        self.advice.setVisible(offered)

    def _set_method(self, method: Method) -> None:
        if method is not self._document.study.method:
            analysis = self._runner.analysis if self._runner.current else None
            self._document.edit(with_method(self._document.study, method, analysis), "change the method")

    def _set_intervals(self, kind: Intervals) -> None:
        self._document.edit(replace(self._document.study, intervals=kind), "change the kind of interval")

    def _take_advice(self) -> None:
        if (analysis := self._runner.analysis) and analysis.advice:
            self._set_intervals(analysis.advice.intervals)
