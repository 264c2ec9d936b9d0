"""P(t) from one starting state: as curves, as 100 people, and as the matrix at the slider's time."""

from collections.abc import Sequence

from core.model.findings import Finding
from core.model.study import Study
from core.results.analysis import Analysis
from core.results.presentation.sections import Section, Topic
from core.results.probabilities.section import OVER_TIME
from nafld_gui.controls.basics import KeyedChoice, Part, boxed, column, row
from nafld_gui.controls.fields import fault_at, fault_label, say_faults
from nafld_gui.controls.widgets import plain_label
from nafld_gui.tables import TableView
from nafld_gui.tabs.items import ItemList
from nafld_gui.tabs.page import MEANWHILE, HorizonField, ResultTab, TimesField
from nafld_gui.tabs.player import Player
from nafld_gui.tabs.stage import Words, stage_figure
from nafld_gui.tabs.view_bar import ViewBar


class ProbabilitiesTab(ResultTab):
    topic = Topic.PROBABILITIES
    about = "The probability of being in each state as the years pass"
    help_page = "reading-results#probabilities"

    def build(self) -> Sequence[Part]:
        self._shown: Analysis | None = None
        self._faults: Sequence[Finding] = ()
        self.views, self.answer, self.player = ViewBar(self._show_view), Words("answer"), Player()
        self.start = KeyedChoice("Starting state", "The state that people start in", lambda _: self._show_start(), 12)
        self.curves, self.people, self.matrix, self.items = stage_figure(), stage_figure(), TableView(), ItemList()
        self.times, self.horizon, self.fault = TimesField(self), HorizonField(self), fault_label()
        self.player.moved.connect(self._show_step)
        self.curves.marker_moved.connect(self.player.go_to)
        choices = row(plain_label("From"), self.start, (self.player, 1))
        figures = row((self.curves, 3), (self.people, 2), spacing=20)
        self._pictures = boxed(column(choices, (figures, 1), spacing=4))
        top = boxed(row((self.views, 1), self.times, self.horizon, spacing=16))
        return self.stage(top, self.fault, self.answer, (self._pictures, 1)), self.matrix, self.items

    @property
    def stage_is_shown(self) -> bool:
        return self.views.chosen in ("", OVER_TIME)

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        self._faults = faults
        self.times.show_study(study, faults)
        self.horizon.show_study(study, faults)
        say_faults(self.fault, faults, "times", "horizon", meanwhile=MEANWHILE)
        self._show_parts()

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        self._shown, timeline = analysis, analysis.timeline
        self.views.offer([view.title for view in section.views] if section else [])
        self.start.offer({name: name for name in timeline.starts}, self.start.chosen or timeline.first_start)
        self.player.set_timeline(timeline, analysis.headline_years)
        self._show_view()

    def forget(self) -> None:
        self.views.forget()
        self.player.forget()
        self.start.offer({}, "")

    def _show_parts(self) -> None:
        curves = self.stage_is_shown
        for part in (self._pictures, self.matrix):
            part.setVisible(curves)
        self.horizon.setVisible(curves or bool(fault_at(self._faults, "horizon")))
        self.times.setVisible(not curves or bool(fault_at(self._faults, "times")))

    def _show_view(self) -> None:
        self._show_parts()
        if self._shown is None:
            return
        view = self.views.view_of(self._shown.sections.get(self.topic))
        if self.stage_is_shown or view is None:
            self.items.show_items((), self._shown)
            self._show_start()
        else:
            self.answer.say(view.answer)
            self.items.show_items(view.items, self._shown)
        self.mend_focus_order()

    def _show_start(self) -> None:
        if self._shown:
            self.curves.set_chart(self._shown.timeline.curves(self.start.chosen))
            self._show_step(steady=False)

    def _show_step(self, steady: bool = True) -> None:
        if self._shown and self.start.chosen:
            timeline, start, step = self._shown.timeline, self.start.chosen, self.player.step
            self.answer.say(timeline.sentence(start, step), steady=steady)
            self.curves.set_marker(self.player.years)
            self.people.set_chart(timeline.people(start, step))
            self.matrix.set_table(timeline.matrix(step), self._shown.model)
