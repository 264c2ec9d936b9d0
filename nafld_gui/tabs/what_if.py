"""What a treatment would change, and what it is worth: scenarios against the baseline, costs and QALYs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy

from core.model.findings import Finding
from core.model.study import Study
from core.results.analysis import Analysis
from core.results.presentation.charts import Chart, LineChart
from core.results.presentation.sections import Item, Section, Topic, View
from nafld_gui.controls.basics import Part, boxed, button, column, row
from nafld_gui.controls.fields import fault_label, say_faults
from nafld_gui.controls.widgets import plain_label
from nafld_gui.tabs.items import ItemList
from nafld_gui.tabs.page import MEANWHILE, HorizonField, ResultTab
from nafld_gui.tabs.planning.scenario_editor import ScenarioEditor
from nafld_gui.tabs.stage import Words, captions, stage_figure
from nafld_gui.tabs.view_bar import ViewBar

if TYPE_CHECKING:
    from nafld_gui.tabs.planning.grids import CostGrid

OUTCOMES, COSTS, WORTH, ACCEPTABILITY = "Outcomes", "Costs and weights", "Cost per QALY", "Acceptability"
_CHARTS = {WORTH: "cost_effectiveness_plane", ACCEPTABILITY: "acceptability"}
_PRICED = ("cost", "entry_cost", "quality", "discount", "price", "threshold")
_INVITATION = "A cost per QALY needs the costs and weights, and under Cost per QALY a treatment's effect and price."


def _is_costed(study: Study) -> bool:
    typed = study.costs or study.entry_costs or study.quality or study.threshold or study.discount != Study.discount
    return bool(typed) or any(scenario.price for scenario in study.scenarios)


class WhatIfTab(ResultTab):
    """The controls stand beside the answer and not under it, so that they hold still as it grows."""

    topic = Topic.WHAT_IF
    about = "What a treatment that changed some rates would achieve, and what it is worth"

    def build(self) -> Sequence[Part]:
        self._shown: Analysis | None = None
        self._faults: Sequence[Finding] = ()
        self.answer, self.figure, self.items = Words("answer"), stage_figure(), ItemList()
        self.editor = ScenarioEditor(self.document, self.runner)
        self.editor.chosen.connect(self._show_answer)
        self.editor.chosen.connect(self.mend_focus_order)
        self.horizon, self.fault = HorizonField(self), fault_label()
        about = "Give each state a cost and a quality weight, and a treatment its price"
        self.costs = button("Add costs and QALYs", about, self._open_costs, link=True)
        self.views = ViewBar(self._choose_view)
        self.caption, self.lacking = Words("muted"), plain_label(role="muted", wrap=True)
        self.lacking.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._picture = column(self.answer, (self.figure, 1), (self.lacking, 1), self.caption, spacing=4)
        self._controls_box = boxed(column((self.editor, 1), self.fault, row(self.horizon, None, self.costs), spacing=4))
        picture = boxed(self._picture)
        for side in (self._controls_box, picture):  # else a longer answer would take its width from the sliders
            policy = side.sizePolicy()
            policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
            side.setSizePolicy(policy)
        self.forget()
        return self.stage(self.views, (row((self._controls_box, 9), (picture, 11), spacing=18), 1)), self.items

    @property
    def help_page(self) -> str:  # type: ignore[override]  # it follows the view
        return "what-if#what-a-treatment-is-worth" if self._built and self.views.chosen != OUTCOMES else "what-if"

    @cached_property
    def prices(self) -> "CostGrid":
        from nafld_gui.tabs.planning.grids import CostGrid

        grid = CostGrid(self.document)
        self._picture.insertWidget(0, grid, 1)
        return grid

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        self._faults, offered = faults, self._asked or _is_costed(study)
        self.views.offer([OUTCOMES, COSTS, *_CHARTS] if offered else [OUTCOMES])
        self.views.setVisible(offered and not self._presenting)
        self.costs.setVisible(not offered)
        self._controls_box.setVisible(not (self._presenting or self._shows_prices))
        self.editor.show_treatment(self.views.chosen in _CHARTS)
        self.editor.show_study(study, faults)
        self.horizon.show_study(study, faults)
        say_faults(self.fault, faults, "horizon", meanwhile=MEANWHILE)
        if self._shows_prices:
            self.prices.show_study(study, faults)
        if "prices" in vars(self):
            self.prices.setVisible(self._shows_prices)

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        self._shown, worth = analysis, analysis.sections.get(Topic.WORTH)
        items: Sequence[Item] = section.items if section else ()
        chart: Chart | None = next((item for item in items if isinstance(item, LineChart)), None)
        valued = self.views.chosen != OUTCOMES and not self._presenting
        if valued:
            chart = analysis.charts.get(_CHARTS.get(self.views.chosen, ""))
            names = ("cost_effectiveness", "costs_and_qalys", "inputs")
            items = [analysis.tables[name] for name in names if name in analysis.tables]
        else:
            said = set(analysis.scenario_answers.values())
            items = [item for item in items if item is not chart and not (isinstance(item, str) and item in said)]
        drawing = valued and worth is not None and analysis.is_draft
        self._show_chart(chart, drawing=drawing)
        remark = worth.items[-1] if worth and valued else ""
        self.lacking.setText("Drawing the inputs…" if drawing else remark if isinstance(remark, str) else "")
        self.lacking.setVisible(self.figure.isHidden() and not self._shows_prices)
        self.items.show_items(items, analysis)
        self.editor.show_analysis(analysis)
        self._show_answer()

    def slides(self) -> list[View]:
        analysis = self.runner.analysis
        if not (analysis and (worth := analysis.sections.get(Topic.WORTH))):
            return []
        from nafld_gui.tabs.slides import slides_of

        charts = [View(worth.topic, worth.answer, (item,)) for item in worth.items if isinstance(item, Chart)]
        table = replace(worth, items=(analysis.tables["cost_effectiveness"],))
        return [*slides_of(analysis.sections[self.topic]), *charts, *slides_of(table)]

    def forget(self) -> None:
        self._asked = False
        self.views.forget(WORTH if any(each.price for each in self.document.study.scenarios) else "")

    def dress(self, presenting: bool) -> None:
        super().dress(presenting)
        if self._study:
            self._turn()

    @property
    def _shows_prices(self) -> bool:
        return self.views.chosen == COSTS and not self._presenting

    def _show_chart(self, chart: Chart | None, *, drawing: bool) -> None:
        """While the draws are made again, the last chart stays, and cannot be exported."""
        old = None if self.figure.isHidden() else self.figure.chart
        stale = chart is None and drawing and old is not None and old.name == _CHARTS.get(self.views.chosen)
        if chart:
            self.figure.set_chart(chart)
        for part in (self.figure, self.caption):
            part.setVisible(chart is not None or stale)
        for control in (self.figure.canvas, self.figure.copy_button, self.figure.save_button):
            control.setEnabled(not stale)
        self.caption.say(
            "This chart is out of date until the draws are done." if stale else captions(self.figure), steady=stale
        )

    def _show_answer(self) -> None:
        if (analysis := self._shown) is None:
            return
        scenario, valued = self.editor.scenario, self.views.chosen != OUTCOMES and not self._presenting
        if scenario is None:
            answer = _INVITATION if valued else analysis.sections[self.topic].answer
        elif scenario.name not in analysis.scenario_answers:
            answer = f"“{scenario.name}” is left out until what is marked in it is corrected."
        elif valued and scenario.name not in analysis.worth_answers:
            wrong = any(fault.place.field in _PRICED for fault in self._faults)
            answer = (
                "Correct the costs and weights that are marked, to see the cost per QALY." if wrong else _INVITATION
            )
        else:
            answer = (analysis.worth_answers if valued else analysis.scenario_answers)[scenario.name]
        self.answer.say(answer, steady=scenario is not None)

    def _choose_view(self) -> None:
        self._asked = True
        self._turn()

    def _turn(self) -> None:
        self.answer.say("")
        self.show_settings(self.document.study, self._faults)
        if self._shown:
            self.show_results(self._shown, self._shown.sections.get(self.topic))
        self.mend_focus_order()

    def _open_costs(self) -> None:
        self._asked = True
        self.show_settings(self.document.study, self._faults)
        self.views.buttons[COSTS].setFocus()
        self.views.choose(COSTS)
        self.prices.grid.go_to(0, 0)
