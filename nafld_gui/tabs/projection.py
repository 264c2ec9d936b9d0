"""A cohort of the user's own as the years pass, and the burden of a population that new cases enter."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from core.model.findings import Finding
from core.model.states import Kind
from core.model.study import Population, Study
from core.model.validation.checks import placed
from core.results.analysis import Analysis
from core.results.presentation.charts import Chart
from core.results.presentation.display import show
from core.results.presentation.sections import Section, Topic
from core.results.presentation.tables import Style
from core.results.projection.section import COHORT, LONG_RUN
from nafld_gui.controls.basics import KeyedChoice, Part, boxed, column, row
from nafld_gui.controls.fields import Field, fault_at, fault_label, say_faults
from nafld_gui.controls.flow import Flow
from nafld_gui.controls.widgets import plain_label
from nafld_gui.tabs.items import ItemList
from nafld_gui.tabs.page import MEANWHILE, HorizonField, ResultTab, TimesField
from nafld_gui.tabs.player import Player
from nafld_gui.tabs.stage import Words, captions, stage_figure
from nafld_gui.tabs.view_bar import ViewBar

if TYPE_CHECKING:
    from nafld_gui.tabs.planning.burden import BurdenInputs

SHARES, BURDEN = "As percentages", "Forecast"
_CHARTS = {COHORT: "cohort", SHARES: "cohort_shares"}
_INVITATION = "To forecast the burden of disease, enter the number of patients now and of new cases each year."
_LEFT_OUT = "Correct the marked inputs to see the forecast."
_FIELD, _ONE_LINE = 13, 85  # in letters: fields that need a second line would leave the chart too little height
_PLACES = ("new_cases", "growth", "first_year", "last_year", "cohort_mix", "new_case_mix")


class ProjectionTab(ResultTab):
    topic = Topic.PROJECTION
    about = "How many of a cohort will be in each state"

    def build(self) -> Sequence[Part]:
        self._shown: Analysis | None = None
        self.cohort: dict[str, Field] = {}
        self.answer, self.caption, self.player = Words("answer"), Words("muted"), Player()
        self.views = ViewBar(self._turn)
        self.views.offer([*_CHARTS, LONG_RUN, BURDEN])
        self.chart = KeyedChoice("Chart of the burden", "Which part of the forecast to chart", self._turn, 10)
        self._faults: Sequence[Finding] = ()
        self.figure, self.people, self.items = stage_figure(), stage_figure(), ItemList()
        self.horizon, self.times = HorizonField(self), TimesField(self)
        self.fault, self.times_fault = fault_label(), fault_label()
        self._lead, self._fields = plain_label("People at the start", "muted"), Flow()
        self.player.moved.connect(self._show_step)
        self.figure.marker_moved.connect(self.player.go_to)
        self._cohort_box = boxed(column(self._fields, self.fault, spacing=4))
        self._above = column(self._cohort_box)
        self._pictures = row((self.figure, 3), (self.people, 2), spacing=20)
        self._picture_box = boxed(self._pictures)
        top = row((self.views, 1), self.chart, (self.player, 1))
        stage = self.stage(top, self.answer, self._above, (self._picture_box, 1), self.caption)
        self._settings = boxed(column(row(self.times, None), self.times_fault))
        self._below = column()
        self.forget()
        return stage, self.items, self._below, self._settings

    @property
    def help_page(self) -> str:  # type: ignore[override]  # it follows the view
        return "burden" if self._built and self._shows_burden else "reading-results#projection"

    @cached_property
    def inputs(self) -> "BurdenInputs":
        from nafld_gui.tabs.planning.burden import BurdenInputs

        inputs = BurdenInputs(self.document)
        inputs.turned.connect(self._turn)
        self._pictures.addWidget(inputs, 3)
        return inputs

    @property
    def _shows_burden(self) -> bool:
        return self.views.chosen == BURDEN

    @property
    def _shows_cohort(self) -> bool:
        return self.views.chosen in _CHARTS

    @property
    def stage_is_shown(self) -> bool:
        return self.views.chosen != LONG_RUN

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        self._faults, burden, model = faults, self._shows_burden, study.specification.results_model
        for part in (self.player, self.people):
            part.setVisible(self._shows_cohort)
        self._picture_box.setVisible(self.stage_is_shown)
        self._cohort_box.setVisible(not burden)
        self._settings.setVisible(self._shows_cohort)
        if burden:
            self.inputs.show_study(study, faults)
        if "inputs" in vars(self):
            self.inputs.setVisible(burden)
        names = [name for name in model.names if model.kind(name) is Kind.STAGE or study.cohort.get(name)]
        place = self._above if sum(len(name) + _FIELD for name in names) <= _ONE_LINE else self._below
        if place.indexOf(self._cohort_box) < 0:
            place.addWidget(self._cohort_box)
        self.cohort = {name: self.cohort.get(name) or self._cohort_field(name) for name in names}
        self._fields.set_parts([self._lead, *self.cohort.values(), self.horizon])
        for name, field in self.cohort.items():
            field.show_text(study.cohort.get(name, ""), fault_at(faults, "cohort", name), field.box.placeholderText())
        self.horizon.show_study(study, faults)
        self.times.show_study(study, faults)
        say_faults(self.fault, faults, "cohort", "horizon", meanwhile=MEANWHILE)
        say_faults(self.times_fault, faults, "times", meanwhile=MEANWHILE)

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        self._shown = analysis
        if self._shows_burden:
            self._show_burden(analysis, analysis.sections.get(Topic.BURDEN))
            return
        self.chart.hide()
        for name, field in self.cohort.items():
            field.box.setPlaceholderText(show(analysis.cohort.get(name, 0.0), Style.PEOPLE))
        self.caption.say("")
        view = self.views.view_of(section) or (section.views[0] if section else None)
        items = view.items if view else ()
        self.items.show_items((item for item in items if not isinstance(item, Chart)), analysis)
        if self._shows_cohort:
            self.player.set_timeline(analysis.timeline, analysis.headline_years)
            self.figure.set_chart(analysis.charts[_CHARTS[self.views.chosen]])
            self._show_step(steady=False)
        elif view:
            self.answer.say(view.answer)

    def forget(self) -> None:
        self.player.forget()
        self.views.forget("" if self.document.study.population == Population() else BURDEN)

    def _cohort_field(self, name: str) -> Field:
        tooltip = f"How many start in {name}. If all are blank, 1,000 people are spread as in the data."
        return Field(name, tooltip, partial(self._set_people, name), name=f"People who start in {name}")

    def _set_people(self, name: str, text: str) -> None:
        cohort = {**self.document.study.cohort, name: text}
        self.change("change the cohort", cohort={state: people for state, people in cohort.items() if people})

    def _turn(self, _: str = "") -> None:
        self.show_settings(self.document.study, self._faults)
        if self._shown:
            self.show_results(self._shown, self._shown.sections.get(self.topic))
        self.mend_focus_order()

    def _show_burden(self, analysis: Analysis, section: Section | None) -> None:
        """Until there is a forecast, the chart is that of the closed cohort."""
        views = {view.title: view for view in section.views} if section else {}
        if not (analysis.is_draft and self.chart.count() and self.chart.chosen not in views):
            self.chart.offer({title: title for title in views}, self.chart.chosen)
        self.chart.setVisible(bool(views))
        view = views.get(self.chart.chosen) or next(iter(views.values()), None)
        items = view.items if view else ()
        self.figure.set_chart(next((item for item in items if isinstance(item, Chart)), analysis.charts["cohort"]))
        self.figure.set_marker(None)
        wrong = [placed(fault).message for fault in self._faults if fault.place.field in _PLACES]
        self.answer.say(view.answer if view else f"{_LEFT_OUT} {wrong[0]}" if wrong else _INVITATION, steady=True)
        self.caption.say(captions(self.figure))
        self.inputs.show_cohort({name: show(people, Style.PEOPLE) for name, people in analysis.cohort.items()})
        self.items.show_items((item for item in items if not isinstance(item, Chart)), analysis)

    def _show_step(self, steady: bool = True) -> None:
        if self._shown and self._shows_cohort:
            cohort, step = self._shown.cohort_timeline, self.player.step
            self.answer.say(cohort.sentence(step), steady=steady)
            self.figure.set_marker(self.player.years)
            self.people.set_chart(cohort.people(step))
