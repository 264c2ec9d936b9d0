"""How fast and how long: stages per year, when to look again, life expectancy, stays and the ends."""

from collections.abc import Sequence
from functools import partial

from core.model.findings import Finding
from core.model.study import Study
from core.results.ageing.findings import AGELESS
from core.results.analysis import Analysis
from core.results.presentation.sections import Item, Section, Sight, Topic
from core.results.times.section import YEARS_IN_STATES
from nafld_gui.assumptions.ageing import LET_PEOPLE_AGE, switch_ageing_on
from nafld_gui.controls.basics import Part, boxed, column, row
from nafld_gui.controls.fields import Field, fault_at, fault_label, say_faults
from nafld_gui.controls.widgets import Banner
from nafld_gui.tabs.items import ItemList
from nafld_gui.tabs.page import MEANWHILE, AnswerTimeField, HorizonField, ResultTab, TimesField
from nafld_gui.tabs.stage import Words
from nafld_gui.tabs.views import ViewBar


def _abreast(items: Sequence[Item]) -> list[Item]:
    """Puts the small table of medians beside that of the stays."""
    names = ["" if isinstance(item, str) else item.name for item in items]
    places = {"median_survival": names.index("sojourn") + 0.5} if "sojourn" in names else {}
    return [items[at] for at in sorted(range(len(items)), key=lambda at: places.get(names[at], at))]


class TimesTab(ResultTab):
    topic = Topic.TIMES
    about = "How fast the disease moves, when to look again, and how long people live"

    def build(self) -> Sequence[Part]:
        self.views, self.answer, self.items = ViewBar(self._show_view), Words("answer"), ItemList()
        self.horizon, self.times, self.fault = HorizonField(self), TimesField(self), fault_label()
        self.answer_time = AnswerTimeField(self)
        self.until = Field(
            "Time until",
            "The share of people who have reached the state, such as 10",
            lambda text: self.change("change the share", until=text),
            name="Share who have reached a state, in per cent",
            unit="% have reached a state",
            digits=3,
        )
        self._fields = {name: getattr(self, name) for name in ("answer_time", "until", "horizon", "times")}
        self._settings = boxed(row(*self._fields.values(), None, spacing=16))
        self.ageless = Banner()
        return column(self.views, self.answer, self.ageless, self._settings, self.fault), self.items

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        self._faults = faults
        self.horizon.show_study(study, faults)
        self.times.show_study(study, faults)
        self.until.show_text(study.until, fault_at(faults, "until"))
        self._show_view()

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        if section and not analysis.only:
            self.views.offer([view.title for view in section.views])
        self._show_view()

    @property
    def sight(self) -> Sight:
        return Sight(self.topic, "" if self._presenting else self.views.chosen)

    def forget(self) -> None:
        self.views.forget()

    def _show_view(self) -> None:
        analysis = self.runner.analysis
        view = self.views.view_of(analysis.sections.get(self.topic)) if analysis else None
        # A setting that is at fault shows in every view, so that the Summary can lead to it.
        wanted = {*(view.settings if view else ("horizon", "times")), *(fault.place.field for fault in self._faults)}
        for name, field in self._fields.items():
            field.setVisible(name in wanted)
        self._settings.setVisible(bool(wanted & self._fields.keys()))
        say_faults(self.fault, self._faults, *self._fields, meanwhile=MEANWHILE)
        self.answer_time.show_study(self.document.study, self._faults, analysis.headline_time if analysis else "")
        if analysis and view:
            ageless = (finding.message for finding in analysis.findings if finding.kind == AGELESS)
            self.ageless.show_message(
                next(ageless, "") if view.title == YEARS_IN_STATES else "",
                action=LET_PEOPLE_AGE,
                on_action=partial(switch_ageing_on, self.document),
            )
            self.answer.setText(view.answer)
            self.items.show_items(_abreast(view.items), analysis)
            self.mend_focus_order()
