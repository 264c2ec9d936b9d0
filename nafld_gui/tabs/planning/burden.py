"""The inputs of the Burden view, which stand beside its chart."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.model.editing.ageing import people_age
from core.model.findings import Finding
from core.model.language.numbers import BadNumber
from core.model.study import Study
from core.model.validation.settings import read_settings
from nafld_gui.assumptions.ageing import LET_PEOPLE_AGE, switch_ageing_on
from nafld_gui.controls.basics import KeyedChoice, button, column, row, say
from nafld_gui.controls.fields import Field, fault_at, fault_label
from nafld_gui.document import Document
from nafld_gui.tabs.planning.grids import CostGrid, MixGrid, PeopleGrid, PlanGrid, YearGrid
from nafld_gui.tabs.planning.population_edits import this_year, with_last_year, with_population

_PAGES: dict[str, Callable[[Document], PlanGrid]] = {
    "People and new cases": PeopleGrid,
    "New cases, year by year": YearGrid,
    "Ages and sexes": MixGrid,
    "Costs": CostGrid,
}


class BurdenInputs(QWidget):
    """One grid at a time. Each is built when it is first chosen."""

    turned = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._grids = document, column()
        self.pages: dict[str, PlanGrid] = {}
        self._faults: Sequence[Finding] = ()
        self.choice = KeyedChoice("Inputs of the forecast", "Which of the forecast's inputs to edit", self._turn, 12)
        self.choice.offer({name: name for name in _PAGES}, "")
        reason = "A mix of ages needs death rates by age"
        self.ageing = button(LET_PEOPLE_AGE, reason, partial(switch_ageing_on, document), link=True)
        self.first = Field("From", "The calendar year that begins now", self._set_first, name="First year", digits=4)
        self.last = Field(
            "to",
            "The last year of the forecast. It also sets the years to project.",
            self._set_last,
            name="Last year",
            digits=4,
        )
        self.fault = fault_label()
        top = row((self.choice, 1), self.first, self.last, spacing=6)
        self.setLayout(column(top, self.fault, (self._grids, 1), row(self.ageing, None), spacing=4))

    @property
    def page(self) -> PlanGrid:
        if (name := self.choice.chosen) not in self.pages:
            self.pages[name] = _PAGES[name](self._document)
            self._grids.addWidget(self.pages[name])
        return self.pages[name]

    def show_study(self, study: Study, faults: Sequence[Finding]) -> None:
        self._faults = faults
        self.page.show_study(study, faults)
        for page in self.pages.values():
            page.setVisible(page is self.page)
        self.ageing.setVisible(isinstance(self.page, MixGrid) and not people_age(study))
        first, years = study.population.first_year or this_year(), math.ceil(read_settings(study).horizon - 1e-9)
        wrong = fault_at(faults, "first_year"), fault_at(faults, "last_year")
        self.first.show_text(study.population.first_year, wrong[0], this_year())
        self.last.show_text("" if wrong[0] else str(int(first) + years - 1), wrong[1])
        say(self.fault, wrong[0] or wrong[1])

    def show_cohort(self, people: dict[str, str]) -> None:
        """What a blank cohort stands for."""
        if isinstance(page := self.page, PeopleGrid) and page.default_cohort != people:
            page.default_cohort = people
            page.show_study(self._document.study, self._faults)

    def _turn(self, _: str) -> None:
        self.show_study(self._document.study, self._faults)
        self.turned.emit()

    def _set_first(self, text: str) -> None:
        study = self._document.study
        self._document.edit(with_population(study, replace(study.population, first_year=text)), "change the first year")

    def _set_last(self, text: str) -> None:
        try:
            self._document.edit(with_last_year(self._document.study, text), "change the last year")
            self.show_study(self._document.study, self._faults)
        except BadNumber as fault:
            self.last.mark(str(fault))
            say(self.fault, str(fault))
