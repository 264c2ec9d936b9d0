"""What a treatment would change, what it is worth, and how large a trial of it must be."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy

from core.model.findings import Finding
from core.model.study import Study, Trial
from core.results.analysis import Analysis
from core.results.planning.what_if import ACCEPTABILITY, BUDGET, COSTS, MATTERS_MOST, OUTCOMES, TRIAL, WORTH
from core.results.presentation.charts import Chart
from core.results.presentation.sections import Section, ShownView, Topic, View
from nafld_gui.controls.basics import Part, boxed, button, column, row
from nafld_gui.controls.fields import fault_label, say_faults
from nafld_gui.controls.widgets import plain_label
from nafld_gui.tabs.items import ItemList
from nafld_gui.tabs.page import MEANWHILE, HorizonField, ResultTab
from nafld_gui.tabs.planning.scenario_editor import Form, ScenarioEditor
from nafld_gui.tabs.planning.scenario_edits import fitted_effects, with_trial
from nafld_gui.tabs.stage import Words, captions, stage_figure
from nafld_gui.tabs.view_bar import ViewBar

if TYPE_CHECKING:
    from nafld_gui.tabs.planning.grids import CostGrid

_FORMS = {
    OUTCOMES: Form.SLIDERS,
    WORTH: Form.TREATMENT,
    ACCEPTABILITY: Form.TREATMENT,
    BUDGET: Form.TREATMENT,
    TRIAL: Form.TRIAL,
}
_WITH_COSTS = (COSTS, WORTH, ACCEPTABILITY, BUDGET)
_NEEDS_COSTS = "Type the treatment's effect and its price here, and the costs of each state under Costs and weights."
_NEEDS_PRICE = "Type the treatment's price, its uptake and its effect, and tick the states in which it is taken."
_NEEDS_EFFECT = "Type the treatment's effect, or the published result of an earlier trial."
_HAS_EFFECT = "Click Add to use the effect found in your data, or type another."
_NEEDS_GAP = "Type the length of the trial, and correct anything that is marked."
_NEEDS_MENDING = "Correct what is marked here or under Costs and weights, to see the cost per QALY."
_NO_CURVE = "The curve needs uncertain inputs. Add a 95% range to the effect, as in 0.6 (0.4–0.9), or to a cost."
_WORKING = "Working this out…"


class WhatIfTab(ResultTab):
    """The controls stand beside the answer and not under it, so that they hold still as it grows."""

    topic = Topic.WHAT_IF
    about = "What a treatment would achieve, what it is worth, and how large a trial of it must be"

    def build(self) -> Sequence[Part]:
        self._shown: Analysis | None = None
        self._faults: Sequence[Finding] = ()
        self._drawn_for = ""  # the view whose chart is in the figure
        self.answer, self.figure, self.items = Words("answer"), stage_figure(), ItemList()
        self.editor = ScenarioEditor(self.document, self.runner)
        self.editor.chosen.connect(self._turn)
        self.horizon, self.fault = HorizonField(self), fault_label()
        about = "Give each state a cost and a quality weight, and a treatment its price"
        self.costs = button("Costs and budget", about, self._open_costs, link=True)
        self.trial = button("Plan a trial", "How many patients a trial would need", self._open_trial, link=True)
        about = "The budget is for the people and the new cases under Projection → Forecast"
        self.population = button(
            "Change the population", about, lambda: self.topic_wanted.emit(Topic.BURDEN), link=True
        )
        self.views = ViewBar(self._turn)
        self.caption, self.lacking = Words("muted"), plain_label(role="muted", wrap=True)
        self.lacking.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._picture = column(self.answer, (self.figure, 1), (self.lacking, 1), self.caption, spacing=4)
        self._controls_box = boxed(
            column((self.editor, 1), self.fault, row(self.horizon, self.population, None), spacing=4)
        )
        picture = boxed(self._picture)
        for side in (self._controls_box, picture):  # else a longer answer would take its width from the sliders
            policy = side.sizePolicy()
            policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
            side.setSizePolicy(policy)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # else the first table would shift them
        self.forget()
        top = boxed(row((self.views, 1), self.costs, self.trial))
        return self.stage(top, (row((self._controls_box, 9), (picture, 11), spacing=18), 1)), self.items

    @property
    def help_page(self) -> str:  # type: ignore[override]  # it follows the view
        chosen = self.views.chosen if self._built else OUTCOMES
        if chosen == TRIAL:
            return "what-if#plan-a-trial"
        return "what-if#find-what-a-treatment-is-worth" if chosen in _WITH_COSTS else "what-if"

    @property
    def shown_view(self) -> ShownView:
        return ShownView(self.topic, self.views.chosen if self._built else "")

    @cached_property
    def prices(self) -> "CostGrid":
        from nafld_gui.tabs.planning.grids import CostGrid

        grid = CostGrid(self.document)
        self._picture.insertWidget(0, grid, 1)
        return grid

    def _offer_views(self, study: Study) -> None:
        """Once costs or a trial have been asked for, their views stay until another study is opened."""
        self._with_costs |= study.has_costs
        self._with_trial |= study.trial != Trial()
        titles = [OUTCOMES, MATTERS_MOST, *_WITH_COSTS * self._with_costs, *[TRIAL] * self._with_trial]
        self.views.offer(titles)
        self.costs.setVisible(not self._with_costs)
        self.trial.setVisible(not self._with_trial and len(study.model.ladder) > 1)

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        self._faults = faults
        self._offer_views(study)
        chosen = self.views.chosen
        self._controls_box.setVisible(chosen in _FORMS)
        self.editor.show_form(_FORMS.get(chosen, Form.SLIDERS), for_qalys=chosen != BUDGET)
        self.editor.show_study(study, faults)
        self.horizon.setVisible(chosen == OUTCOMES)
        self.population.setVisible(chosen == BUDGET)
        self.horizon.show_study(study, faults)
        say_faults(self.fault, faults, "horizon", meanwhile=MEANWHILE)
        if chosen == COSTS:
            self.prices.show_study(study, faults)
        if "prices" in vars(self):
            self.prices.setVisible(chosen == COSTS)

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        self._shown = analysis
        self.editor.show_analysis(analysis)
        view = self._view(analysis)
        chart = next((item for item in view.items if isinstance(item, Chart)), None)
        self._show_chart(chart, analysis)
        self.answer.say(view.answer, steady=self.editor.scenario is not None)
        self.items.show_items([item for item in view.items if item is not chart], analysis)

    def _view(self, analysis: Analysis) -> View:
        """That of the chosen scenario if there is one, or else a sentence that says what it still needs."""
        title, scenario = self.views.chosen, self.editor.scenario
        plain = self.views.view_of(analysis.sections.get(self.topic))
        results = analysis.scenarios.get(scenario.name) if scenario else None
        if results and (own := results.views.get(title)):
            more = (plain.answer, *plain.items) if plain and title == MATTERS_MOST else ()
            return replace(own, items=(*own.items, *more))
        if plain and (scenario is None or title != OUTCOMES):
            return plain
        if scenario is None:
            return View(title, self._first_step(title, analysis), ())
        if results is None:
            others = next((each.views[title].items for each in analysis.scenarios.values() if title == OUTCOMES), None)
            items = others or (plain.items if plain else ())
            return View(title, f"“{scenario.name}” is left out until you correct what is marked.", items)
        if title == TRIAL:
            return View(title, _NEEDS_GAP, ())
        if worth := results.views.get(WORTH):
            return View(title, "" if analysis.is_draft else worth.answer, ())
        needed = _NEEDS_PRICE if title == BUDGET else _NEEDS_COSTS
        return View(title, _NEEDS_MENDING if self._costs_are_wrong else needed, ())

    @staticmethod
    def _first_step(title: str, analysis: Analysis) -> str:
        """What a view asks for while there is no scenario."""
        if title == TRIAL:
            return _HAS_EFFECT if fitted_effects(analysis) else _NEEDS_EFFECT
        return _NEEDS_PRICE if title == BUDGET else _NEEDS_COSTS

    @property
    def _costs_are_wrong(self) -> bool:
        priced = ("cost", "entry_cost", "quality", "discount", "discount_health", "qaly_horizon", "price", "threshold")
        return any(fault.place.field in priced for fault in self._faults)

    def _show_chart(self, chart: Chart | None, analysis: Analysis) -> None:
        """While a slow chart is worked out again, the last one stays, and cannot be exported."""
        title = self.views.chosen
        waiting = chart is None and analysis.is_draft and title in (ACCEPTABILITY, BUDGET)
        stale = waiting and self._drawn_for == title
        if chart:
            self.figure.set_chart(chart)
        if not stale:
            self._drawn_for = title if chart else ""
        self.figure.setVisible(chart is not None or stale)
        for control in (self.figure.canvas, self.figure.copy_button, self.figure.save_button):
            control.setEnabled(not stale)
        self.caption.say(_WORKING if stale else captions(self.figure) if chart else "", steady=stale)
        has_curve_to_show = title == ACCEPTABILITY and Topic.WORTH in analysis.sections
        self.lacking.setText(_WORKING if waiting else _NO_CURVE if has_curve_to_show else "")
        self.lacking.setVisible(self.figure.isHidden() and title != COSTS)

    def forget(self) -> None:
        self._with_costs = self._with_trial = False
        self._drawn_for = ""
        self.views.forget(WORTH if any(each.price for each in self.document.study.scenarios) else "")

    def _turn(self) -> None:
        self.answer.say("")
        self.show_settings(self.document.study, self._faults)
        if self._shown:
            self.show_results(self._shown, self._shown.sections.get(self.topic))
        self.mend_focus_order()

    def _open(self, title: str) -> None:
        self._offer_views(self.document.study)
        self.views.buttons[title].setFocus()
        self.views.choose(title)

    def _open_costs(self) -> None:
        self._with_costs = True
        self._open(COSTS)
        self.prices.grid.go_to(0, 0)

    def _open_trial(self) -> None:
        self._with_trial = True
        self._open(TRIAL)
        self.document.edit(with_trial(self.document.study, self._shown), "plan a trial")
