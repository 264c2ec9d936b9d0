"""Which risk factors to use, their hazard ratios, the person whom the results describe, and groups compared."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QBoxLayout, QCheckBox, QWidget

from core.model.data import factor_names
from core.model.findings import Finding, Severity, errors
from core.model.specification import AGE, PERIOD, SEX, Effect
from core.model.states import Direction, Model
from core.model.study import Method, Study
from core.results.analysis import Analysis
from core.results.presentation.caveats import Caveat, Concern
from core.results.presentation.display import show
from core.results.presentation.sections import HAZARD_RATIOS, NONE_TICKED, Section, Topic, View
from core.results.presentation.tables import Style
from core.results.presentation.wording import listed
from nafld_gui.controls.basics import KeyedChoice, Part, boxed, column, row, say
from nafld_gui.controls.fields import Field, fault_at, fault_label, shortened
from nafld_gui.controls.flow import Flow
from nafld_gui.controls.widgets import Banner, mark_invalid, plain_caption, plain_label, plain_tooltip
from nafld_gui.tabs.effect_choice import EffectChoice
from nafld_gui.tabs.views import ViewsTab


class FactorTick(QWidget):
    def __init__(self, name: str, on_ticked: Callable[[bool], object], on_changed: Callable[..., object]) -> None:
        """`on_changed` is given the fields of the Effect that have changed."""
        super().__init__()
        self.tick = QCheckBox(plain_caption(shortened("Age" if name == AGE else name)))
        self._name = name
        self.tick.setAccessibleName(f"Use {name} as a risk factor")
        self.tick.clicked.connect(lambda: on_ticked(self.tick.isChecked()))
        self.effects = EffectChoice(name, on_changed)
        self.setLayout(row(self.tick, self.effects, spacing=6))

    def show_effect(self, effect: Effect | None, model: Model, unticked: str) -> None:
        """`unticked` says what the factor does without a tick, if it does anything."""
        self.tick.setChecked(effect is not None)
        self.tick.setToolTip(
            plain_tooltip(unticked if unticked and not effect else f"Let {self._name} change the rates")
        )
        self.effects.setVisible(effect is not None and len(model.arrows) > 1)
        if effect:
            self.effects.show_effect(model, effect)


class Level(QWidget):
    """The person's group, for a risk factor that is a category."""

    def __init__(self, name: str, on_chosen: Callable[[str], object]) -> None:
        super().__init__()
        self.choice = KeyedChoice(f"The person's {name}", f"The person's {name}", on_chosen, 8)
        self.setLayout(row(plain_label(shortened(name)), self.choice, spacing=6))


class RiskFactorsTab(ViewsTab):
    topic = Topic.RISK_FACTORS
    about = "Hazard ratios, and arms, groups or studies side by side"
    help_page = "risk-factors"

    def own_controls(self) -> Mapping[str, QWidget]:
        self.compare = KeyedChoice(
            "Risk factor to compare",
            "The risk factor whose groups are compared. For a number, its lower and upper quartiles are compared.",
            lambda name: self.change("compare other groups", compare=name),
            12,
        )
        return {"compare": boxed(row(plain_label("Compare by"), self.compare, spacing=6))}

    def build(self) -> Sequence[Part]:
        self.ticks: dict[str, FactorTick] = {}
        self.person: dict[str, Field | Level] = {}
        top, items = super().build()
        self._tick_lead, self._tick_flow = plain_label("Risk factors:", "muted"), Flow()
        self.warning = Banner()
        self._ticks_box = boxed(column(self._tick_flow, self.warning, spacing=4))
        self._person_lead, self._person_flow = plain_label("The other tabs describe a person with", "heading"), Flow()
        self.person_fault = fault_label()
        self._person_box = boxed(column(self._person_flow, self.person_fault))
        assert isinstance(top, QBoxLayout)
        top.insertWidget(1, self._ticks_box)  # above the sentence, whose length then never moves a tick
        return top, items, self._person_box

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        effects = {effect.column: effect for effect in reversed(study.effects)}
        self.ticks = {
            name: self.ticks.get(name) or FactorTick(name, partial(self._use, name), partial(self._alter, name))
            for name in (*factor_names(study.data), *_timed_factors(study), *effects)
        }
        self._tick_flow.set_parts([self._tick_lead, *self.ticks.values()])
        for name, tick in self.ticks.items():
            tick.show_effect(effects.get(name), study.model, _effect_unticked(study, name))
        super().show_settings(study, faults)

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        titles = [view.title for view in section.views] if section else []
        if not analysis.only:
            self.views.offer([*titles, HAZARD_RATIOS] if self.ticks and HAZARD_RATIOS not in titles else titles)
        self.person = {
            factor.name: self._person_control(factor.name, bool(factor.levels)) for factor in analysis.factors
        }
        self._person_flow.set_parts([self._person_lead, *self.person.values()])
        self._show_person(analysis)
        say(self.person_fault, " ".join(f.message for f in analysis.findings if f.place.field == "person"))
        self.compare.offer({name: name for name in self.person}, analysis.compared)
        self._show_chosen()

    @property
    def view(self) -> View:
        """Until something is ticked there are no results, and the view says what to do."""
        answer = "No risk factor is in use." if self.document.study.effects else NONE_TICKED
        view = super().view or View(HAZARD_RATIOS, answer if self.ticks else "There is nothing to compare yet.", ())
        if len(self.person) > 1:
            return view
        return replace(view, settings=tuple(name for name in view.settings if name != "compare"))

    def show_view(self, analysis: Analysis, view: View) -> None:
        """The ticks and the person go with the hazard ratios. Ticking makes that the chosen view, so they stay put."""
        super().show_view(analysis, view)
        self._ticks_box.setVisible(view.title == HAZARD_RATIOS and bool(self.ticks))
        self._person_box.setVisible(view.title == HAZARD_RATIOS and bool(self.person))
        self._show_warning(analysis)

    def caveats(self) -> list[Caveat]:
        analysis = self.runner.analysis
        about_effects = [f for f in analysis.findings if f.place.field == "effect"] if analysis else []
        warnings = (finding for finding in about_effects if finding.severity is Severity.WARNING)
        return [*(Caveat(finding.message, Concern.UNCERTAIN) for finding in warnings), *super().caveats()]

    def _show_warning(self, analysis: Analysis) -> None:
        if analysis.study.method.is_fitted:
            self.warning.clear()
            return
        self.warning.show_message(
            "Risk factors need rates that are estimated from the data.",
            action="Estimate the rates",
            on_action=partial(self.change, "change the source of the rates", method=Method.MLE),
        )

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
                mean = round(factor.mean, 1) if factor.name == AGE else factor.mean  # as beside Start age
                control.show_text(analysis.study.person.get(factor.name, ""), fault, show(mean, Style.TEXT))

    def _use(self, name: str, used: bool) -> None:
        self.views.choose(HAZARD_RATIOS)
        study = self.document.study
        if used:
            self.change("add a risk factor", effects=(*study.effects, Effect(name)), compare=name)
            return
        still_describes = study.specification.is_age(name) or (
            (mortality := study.assumptions.mortality) is not None and name == mortality.sex == SEX
        )
        effects = tuple(effect for effect in study.effects if effect.column != name)
        last_ticked = effects[-1].column if effects else ""
        self.change(
            "leave out a risk factor",
            effects=effects,
            person={factor: value for factor, value in study.person.items() if factor != name or still_describes},
            compare=last_ticked if study.compare == name else study.compare,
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


def _effect_unticked(study: Study, name: str) -> str:
    if study.specification.is_age(name):
        return _default_of_age(study)
    return "Unticked, the period has one effect, on all arrows." if study.specification.is_period(name) else ""


def _default_of_age(study: Study) -> str:
    model, mortality = study.model, study.assumptions.mortality
    deaths = dict.fromkeys(arrow[1] for arrow in model.arrows if model.direction(arrow) is Direction.DEATH)
    ways = [f"{mortality.death}, through the life table"] if mortality else []
    if own := [name for name in deaths if not mortality or name != mortality.death]:
        ways.append(f"{listed(own)}, by one hazard ratio")
    if not ways:
        return "Until it is ticked, age changes no rate."
    return f"Age already acts on {', and on '.join(ways)}. Tick it to let it change the other rates too."
