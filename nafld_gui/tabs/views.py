"""A tab that shows its section one view at a time."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QWidget

from core.model.findings import Finding
from core.model.study import Study
from core.results.analysis import Analysis
from core.results.presentation.sections import Section, ShownView, View
from nafld_gui.controls.basics import Part, column, row
from nafld_gui.controls.fields import fault_label, say_faults
from nafld_gui.tabs.items import ItemList
from nafld_gui.tabs.page import MEANWHILE, AnswerTimeField, HorizonField, ResultTab, TimeField, TimesField
from nafld_gui.tabs.stage import Words
from nafld_gui.tabs.view_bar import ViewBar


class ViewsTab(ResultTab):
    """The choice of views, then the chosen view's sentence with its settings beside it, then its charts and tables.

    A subclass names its `topic` and says what it is `about`. A view's `settings` name the controls that it shows.
    The three times ("answer_time", "horizon" and "times") are built in; `own_controls` adds any others.
    """

    def own_controls(self) -> Mapping[str, QWidget]:
        """Further controls, by the name that views give them. `show_settings` should keep them up to date."""
        return {}

    def show_view(self, analysis: Analysis, view: View) -> None:
        self.answer.setText(view.answer)
        self.items.show_items(view.items, analysis)

    def build(self) -> Sequence[Part]:
        self._faults: Sequence[Finding] = ()
        self.views, self.answer, self.items = ViewBar(self._show_chosen), Words("answer"), ItemList()
        self.answer_time, self.horizon, self.times = AnswerTimeField(self), HorizonField(self), TimesField(self)
        times = {"answer_time": self.answer_time, "horizon": self.horizon, "times": self.times}
        self.controls: dict[str, QWidget] = {**times, **self.own_controls()}
        self.fault = fault_label()
        settings = column(*self.controls.values(), None, spacing=4)
        return column(self.views, row((self.answer, 1), settings, spacing=20), self.fault, spacing=6), self.items

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        self._faults = faults
        self._show_controls()

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        if not analysis.only:
            self.views.offer([view.title for view in section.views] if section else [])
        self._show_chosen()

    @property
    def shown_view(self) -> ShownView:
        return ShownView(self.topic, self.views.chosen if self._built else "")

    @property
    def view(self) -> View | None:
        analysis = self.runner.analysis
        return self.views.view_of(analysis.sections.get(self.topic)) if analysis else None

    def help_place(self) -> str:
        return self.view.help if self._built and self.view and self.view.help else self.help_page

    def forget(self) -> None:
        self.views.forget()

    def _show_controls(self) -> None:
        """A setting that is at fault shows in every view, so that the Summary can lead to it."""
        analysis, view = self.runner.analysis, self.view
        wanted = {fault.place.field for fault in self._faults}.union(view.settings if view else ())
        for name, control in self.controls.items():
            control.setVisible(name in wanted)
            if isinstance(control, TimeField):
                blank = analysis.headline_time if analysis and control is self.answer_time else ""
                control.show_study(self.document.study, self._faults, blank)
        say_faults(self.fault, self._faults, *self.controls, meanwhile=MEANWHILE)

    def _show_chosen(self) -> None:
        self._show_controls()
        if (analysis := self.runner.analysis) and (view := self.view):
            self.show_view(analysis, view)
            self.mend_focus_order()
