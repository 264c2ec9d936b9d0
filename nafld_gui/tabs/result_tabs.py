"""The row of tabs: which are on offer, and the way from one to another."""

from PySide6.QtWidgets import QTabWidget, QWidget

from core.model.data import VisitList, factor_names
from core.results.estimation.question import compares_studies
from core.results.fit_tests.verdict import published_verdict
from core.results.presentation.sections import Topic
from nafld_gui.controls.marked_bar import MarkedBar
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner
from nafld_gui.tabs.fit_tests import FitTestsTab
from nafld_gui.tabs.outcomes import OutcomesTab
from nafld_gui.tabs.page import ResultTab
from nafld_gui.tabs.probabilities import ProbabilitiesTab
from nafld_gui.tabs.projection import BURDEN, ProjectionTab
from nafld_gui.tabs.risk_factors import RiskFactorsTab
from nafld_gui.tabs.summary import SummaryTab
from nafld_gui.tabs.times import TimesTab
from nafld_gui.tabs.what_if import WhatIfTab
from nafld_gui.tabs.working import WorkingTab

_TABS = (
    SummaryTab,
    OutcomesTab,
    ProbabilitiesTab,
    TimesTab,
    ProjectionTab,
    WhatIfTab,
    FitTestsTab,
    RiskFactorsTab,
    WorkingTab,
)
_POOR = "The model fits the data poorly."


class ResultTabs(QTabWidget):
    def __init__(self, document: Document, runner: Runner, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document, self._runner = document, runner
        self.bar = MarkedBar()
        self.setTabBar(self.bar)
        self.setAccessibleName("Results")
        self.pages: dict[Topic, ResultTab] = {tab.topic: tab(document, runner, self.tabBar()) for tab in _TABS}
        for page in self.pages.values():
            self.setTabToolTip(self.addTab(page, page.topic), page.about)
            page.topic_wanted.connect(self.show_topic)
        document.another_study.connect(self._start_again)
        document.changed.connect(self._offer_tabs)
        runner.finished.connect(self._offer_tabs)
        self._offer_tabs()

    @property
    def page(self) -> ResultTab:
        return [*self.pages.values()][self.currentIndex()]

    def show_topic(self, topic: Topic) -> None:
        """The saved models are a view of Fit tests, and the forecast is a view of Projection."""
        page = self.pages[{Topic.MODELS: Topic.FIT_TESTS, Topic.BURDEN: Topic.PROJECTION}.get(topic, topic)]
        self.setCurrentWidget(page)
        if topic is Topic.MODELS and isinstance(page, FitTestsTab):
            page.compare_models()
        if topic is Topic.BURDEN and isinstance(page, ProjectionTab):
            page.views.choose(BURDEN)

    def help_page(self) -> str:
        return self.page.help_place()

    def _start_again(self) -> None:
        self.setCurrentIndex(0)
        for page in self.pages.values():
            page.verticalScrollBar().setValue(0)

    def _offer_tabs(self) -> None:
        study, analysis = self._document.study, self._runner.analysis
        factors = factor_names(study.data) or study.effects or study.assumptions.age or study.assumptions.periods
        self.setTabText(self.indexOf(self.pages[Topic.RISK_FACTORS]), Topic.RISK_FACTORS if factors else "Studies")
        for topic, offered in (
            (Topic.FIT_TESTS, published_verdict(study) is None),
            (Topic.RISK_FACTORS, bool(factors) or compares_studies(study)),
            (Topic.OUTCOMES, isinstance(study.data, VisitList)),
            (Topic.WORKING, analysis is not None and Topic.WORKING in analysis.sections),
        ):
            at = self.indexOf(self.pages[topic])
            if at == self.currentIndex() and not offered:
                self.setCurrentIndex(0)
            if self.isTabVisible(at) != offered:
                self.setTabVisible(at, offered)
        self._mark(analysis is not None and analysis.verdict.poor)

    def _mark(self, poor: bool) -> None:
        page = self.pages[Topic.FIT_TESTS]
        at = self.indexOf(page)
        self.bar.mark(at, _POOR if poor else "")
        self.setTabToolTip(at, _POOR if poor else page.about)
