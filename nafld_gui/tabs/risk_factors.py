"""Which risk factors to use, their hazard ratios, the person whom the results describe, and groups compared."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QWidget

from core.model.data import factor_names
from core.model.findings import Finding, Severity, errors
from core.model.specification import AGE, PERIOD, SEX, Effect, Sharing
from core.model.states import Direction, Model
from core.model.study import Method, Study
from core.results.analysis import Analysis
from core.results.presentation.display import show
from core.results.presentation.sections import HAZARD_RATIOS, Item, Section, Sight, Topic
from core.results.presentation.tables import Style
from core.results.presentation.wording import joined, listed
from nafld_gui.controls.basics import KeyedChoice, Part, boxed, column, row, say
from nafld_gui.controls.fields import Field, fault_at, fault_label, say_faults, shortened
from nafld_gui.controls.flow import Flow
from nafld_gui.controls.widgets import Banner, mark_invalid, plain_caption, plain_label, plain_tooltip
from nafld_gui.tabs.arrow_choice import ArrowChoice
from nafld_gui.tabs.items import ItemList
from nafld_gui.tabs.page import MEANWHILE, AnswerTimeField, ResultTab
from nafld_gui.tabs.stage import Words
from nafld_gui.tabs.view_bar import ViewBar

_SHARING = {
    Sharing.BY_DIRECTION: "One effect per direction",
    Sharing.EACH: "One effect per arrow",
    Sharing.COMMON: "One effect in all",
}
_SHARING_TOOLTIP = (
    "Per direction: one hazard ratio for progression, one for regression and one for death.\n"
    "Per arrow: a hazard ratio for each arrow, which needs far more data.\n"
    "In all: the same hazard ratio for every arrow chosen."
)
_FIRST = ("forest", "effects", "hazard_ratios")


class FactorTick(QWidget):
    def __init__(self, name: str, on_ticked: Callable[[bool], object], on_changed: Callable[..., object]) -> None:
        """`on_changed` is given the fields of the Effect that have changed."""
        super().__init__()
        self.tick = QCheckBox(plain_caption(shortened(name)))
        self.tick.setToolTip(plain_tooltip(f"Let {name} change the rates"))
        self.tick.setAccessibleName(f"Use {name} as a risk factor")
        self.tick.clicked.connect(lambda: on_ticked(self.tick.isChecked()))
        self.sharing = KeyedChoice(f"Effects of {name}", _SHARING_TOOLTIP, lambda key: on_changed(sharing=Sharing(key)))
        self.arrows = ArrowChoice(name, lambda arrows: on_changed(arrows=arrows))
        self.setLayout(row(self.tick, self.sharing, self.arrows, spacing=6))

    def show_effect(self, effect: Effect | None, model: Model) -> None:
        self.tick.setChecked(effect is not None)
        self.sharing.setVisible(effect is not None)
        self.arrows.setVisible(effect is not None and len(model.arrows) > 1)
        if effect:
            self.sharing.offer({str(key): caption for key, caption in _SHARING.items()}, effect.sharing)
            self.arrows.show_arrows(model, effect.arrows)


class Level(QWidget):
    """The person's group, for a risk factor that is a category."""

    def __init__(self, name: str, on_chosen: Callable[[str], object]) -> None:
        super().__init__()
        self.choice = KeyedChoice(f"The person's {name}", f"The person's {name}", on_chosen, 8)
        self.setLayout(row(plain_label(shortened(name)), self.choice, spacing=6))


class RiskFactorsTab(ResultTab):
    topic = Topic.RISK_FACTORS
    about = "Arms, groups and studies side by side"
    help_page = "risk-factors"

    def build(self) -> Sequence[Part]:
        self.ticks: dict[str, FactorTick] = {}
        self.person: dict[str, Field | Level] = {}
        self.views, self.answer_time, self.time_fault = ViewBar(self._show_view), AnswerTimeField(self), fault_label()
        self.answer, self.warning = Words("answer"), Banner()
        self.ratios, self.groups, self.fault = ItemList(), ItemList(), fault_label()
        self.compare = KeyedChoice(
            "Compare groups by",
            "The risk factor whose groups are set side by side. For a number, its quartiles are.",
            lambda name: self.change("compare other groups", compare=name),
            12,
        )
        self._tick_lead, self._tick_flow = plain_label("Use", "muted"), Flow()
        self._person_lead, self._person_flow = plain_label("The other tabs describe a person with", "heading"), Flow()
        self._person_box = boxed(column(self._person_flow, self.fault))
        self._compare_box = boxed(row(plain_label("Compare groups by"), self.compare))
        self.defaults = plain_label(role="muted", wrap=True)
        self._ticks_box = boxed(column(self._tick_flow, self.defaults, spacing=4))
        settings = row(self.answer_time, self._compare_box, None, spacing=16)
        top = column(self.views, self.answer, self._ticks_box, settings, self.time_fault, self.warning)
        return top, self.ratios, self._person_box, self.groups

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        self._faults = faults
        effects = {effect.column: effect for effect in reversed(study.effects)}
        self.ticks = {
            name: self.ticks.get(name) or FactorTick(name, partial(self._use, name), partial(self._alter, name))
            for name in (*factor_names(study.data), *_timed_factors(study), *effects)
        }
        self._tick_flow.set_parts([self._tick_lead, *self.ticks.values()])
        for name, tick in self.ticks.items():
            tick.show_effect(effects.get(name), study.model)
        say(self.defaults, _default_effects(study))
        self._show_view()

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        titles = [view.title for view in section.views] if section else []
        if not analysis.only:
            self.views.offer([*titles, HAZARD_RATIOS] if self.ticks and HAZARD_RATIOS not in titles else titles)
        self.person = {
            factor.name: self._person_control(factor.name, bool(factor.levels)) for factor in analysis.factors
        }
        self._person_flow.set_parts([self._person_lead, *self.person.values()])
        self._show_person(analysis)
        say(self.fault, " ".join(f.message for f in analysis.findings if f.place.field == "person"))
        self.compare.offer({name: name for name in self.person}, analysis.study.compare or analysis.arms)
        self._show_view()

    @property
    def sight(self) -> Sight:
        return Sight(self.topic, "" if self._presenting else self.views.chosen)

    def forget(self) -> None:
        self.views.forget()

    def _show_view(self) -> None:
        """The ticks and the person go with the hazard ratios. Ticking makes that the chosen view, so they stay put."""
        study, analysis = self.document.study, self.runner.analysis
        view = self.views.view_of(analysis.sections.get(self.topic)) if analysis else None
        settings, ratios = view.settings if view else (), view is None or view.title == HAZARD_RATIOS
        self._ticks_box.setVisible(ratios and bool(self.ticks))
        self._person_box.setVisible(ratios and bool(self.person))
        self._compare_box.setVisible(len(self.person) > 1 and view is not None and (ratios or "compare" in settings))
        self.answer_time.setVisible("answer_time" in settings)
        say_faults(
            self.time_fault, self._faults if "answer_time" in settings else (), "answer_time", meanwhile=MEANWHILE
        )
        if analysis is None:
            return
        self.answer_time.show_study(study, self._faults, analysis.headline_time)
        unused = "No risk factor is in use." if study.effects else "Tick a risk factor to see if it changes the rates."
        self.answer.setText(view.answer if view else unused if self.ticks else "There is nothing to compare yet.")
        if ratios and self.ticks:
            self._show_warning(analysis)
        else:
            self.warning.clear()
        items = view.items if view else ()
        self.ratios.show_items((item for item in items if not ratios or _comes_first(item)), analysis)
        self.groups.show_items((item for item in items if ratios and not _comes_first(item)), analysis)
        self.mend_focus_order()

    @property
    def presentable(self) -> bool:
        analysis = self.runner.analysis
        return bool(analysis and self.topic in analysis.sections)

    def _show_warning(self, analysis: Analysis) -> None:
        if not analysis.study.method.is_fitted:
            self.warning.show_message(
                "Risk factors need rates by maximum likelihood.",
                action="Use maximum likelihood",
                on_action=partial(self.change, "change the source of the rates", method=Method.MLE),
            )
            return
        remarks = [finding for finding in analysis.findings if finding.place.field == "effect"]
        more = f"\nThe Summary lists {len(remarks) - 3} more." if remarks[3:] else ""
        severity = max((finding.severity for finding in remarks), default=Severity.NOTE)
        self.warning.show_message("\n".join(finding.message for finding in remarks[:3]) + more, severity)

    def _person_control(self, name: str, category: bool) -> Field | Level:
        old, take = self.person.get(name), partial(self._set_person, name)
        if category:
            return old if isinstance(old, Level) else Level(name, take)
        spoken = f"The person's {name}"
        return old if isinstance(old, Field) else Field(name, f"{spoken}. A blank is the mean.", take, name=spoken)

    def _show_person(self, analysis: Analysis) -> None:
        for factor in analysis.factors:
            control, fault = self.person[factor.name], fault_at(errors(analysis.findings), "person", factor.name)
            if isinstance(control, Level):
                control.choice.offer({level: level for level in factor.levels}, str(analysis.person[factor.name]))
                mark_invalid(control.choice, fault)
            else:
                control.show_text(analysis.study.person.get(factor.name, ""), fault, show(factor.mean, Style.TEXT))

    def _use(self, name: str, used: bool) -> None:
        self.views.choose(HAZARD_RATIOS)
        study = self.document.study
        if used:
            self.change("add a risk factor", effects=(*study.effects, Effect(name)))
            return
        still_describes = study.specification.is_age(name) or (
            (mortality := study.assumptions.mortality) is not None and name == mortality.sex == SEX
        )
        self.change(
            "leave out a risk factor",
            effects=tuple(effect for effect in study.effects if effect.column != name),
            person={factor: value for factor, value in study.person.items() if factor != name or still_describes},
            compare="" if study.compare == name else study.compare,
        )

    def _alter(self, name: str, **fields: Any) -> None:
        effects = self.document.study.effects
        altered = tuple(replace(effect, **fields) if effect.column == name else effect for effect in effects)
        self.change("change a risk factor's effects", effects=altered)

    def _set_person(self, name: str, text: str) -> None:
        person = {**self.document.study.person, name: text}
        self.change("change the person", person={factor: value for factor, value in person.items() if value})


def _timed_factors(study: Study) -> list[str]:
    """Those that run with the clock and have no column to go by."""
    assumed = study.specification.assumptions
    by_birth = assumed.age and assumed.age not in factor_names(study.data)
    return [name for name, exists in ((AGE, by_birth), (PERIOD, assumed.periods.strip())) if exists]


def _default_effects(study: Study) -> str:
    specification, named = study.specification, [effect.column for effect in study.effects]
    assumed = specification.assumptions
    period = "Unticked, the period has one effect, on all arrows."
    return joined(
        _default_of_age(study) if assumed.age and not any(map(specification.is_age, named)) else "",
        period if assumed.periods.strip() and PERIOD not in named else "",
    )


def _default_of_age(study: Study) -> str:
    model, mortality = study.model, study.assumptions.mortality
    deaths = dict.fromkeys(arrow[1] for arrow in model.arrows if model.direction(arrow) is Direction.DEATH)
    ways = [f"{mortality.death}, through the life table"] if mortality else []
    if own := [name for name in deaths if not mortality or name != mortality.death]:
        ways.append(f"{listed(own)}, by one hazard ratio")
    if not ways:
        return "Until it is ticked, age changes no rate."
    return f"Age already acts on {', and on '.join(ways)}. Tick it to let it change the other rates too."


def _comes_first(item: Item) -> bool:
    return isinstance(item, str) or item.name in _FIRST
