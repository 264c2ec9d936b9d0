"""The grids in which a planner types: costs and weights, people, new cases year by year, and ages."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, TypeVar

from PySide6.QtWidgets import QCheckBox, QSizePolicy, QWidget

from core.model.findings import Finding
from core.model.language.text import natural_key
from core.model.planning.inputs import LONGEST_FORECAST, SEXES, yearly_items
from core.model.states import Kind
from core.model.study import Population, Study
from core.model.validation.settings import read_settings
from nafld_gui.controls.basics import column, say
from nafld_gui.controls.fields import Field, fault_at, fault_label, say_faults
from nafld_gui.controls.flow import Flow
from nafld_gui.controls.widgets import plain_label
from nafld_gui.document import Document
from nafld_gui.grid import EditableGrid, Entry, Typed
from nafld_gui.tabs.planning.population_edits import with_population

K = TypeVar("K")
_BANDS = ("18–29", "30–39", "40–49", "50–59", "60–69", "70–79", "80+")
_LEFT_OUT = "Until you correct it, the results that depend on it are left out."


def _updated(old: Mapping[K, str], typed: Mapping[K, str]) -> dict[K, str]:
    return {key: text for key, text in {**old, **typed}.items() if text}


def _living(study: Study) -> tuple[str, ...]:
    return study.specification.results_model.of_kind(Kind.STAGE)


def _in_column(typed: Typed, at: int, keys: Sequence[K]) -> dict[K, str]:
    return {keys[row]: text for (row, its), text in typed.items() if its == at}


class PlanGrid(QWidget):
    """A grid, over its settings and the first of their faults."""

    places: tuple[str, ...]

    def __init__(self, document: Document, name: str, about: str, *fields: QWidget) -> None:
        super().__init__()
        self._document = document
        self.grid, self.fault = EditableGrid(name, digits=7), fault_label()
        self.grid.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.grid.setMinimumHeight(6 * self.fontMetrics().height())
        self.grid.typed.connect(lambda typed: self._take(document.study, typed))
        self.grid.paste_refused.connect(lambda reason: say(self.fault, reason))
        self.setLayout(
            column(
                (self.grid, 1),
                self.fault,
                plain_label(about, "muted", wrap=True),
                *([Flow(*fields, gap=12)] if fields else []),
                spacing=4,
            )
        )

    def show_study(self, study: Study, faults: Sequence[Finding]) -> None:
        self._fill(study, faults)
        say_faults(self.fault, faults, *self.places, meanwhile=_LEFT_OUT)

    def _fill(self, study: Study, faults: Sequence[Finding]) -> None:
        raise NotImplementedError

    def _take(self, study: Study, typed: Typed) -> None:
        raise NotImplementedError

    def _change(self, label: str, **settings: Any) -> None:
        self._document.edit(replace(self._document.study, **settings), label)

    def _populate(self, label: str, population: Population) -> None:
        self._document.edit(with_population(self._document.study, population), label)


class CostGrid(PlanGrid):
    places = ("cost", "entry_cost", "quality", "discount", "discount_health")

    def __init__(self, document: Document) -> None:
        self.discount = Field(
            "Discount costs by",
            "How much less a cost counts for each year that it lies ahead. Budgets and forecasts are not discounted.",
            lambda text: self._change("change the discount rate", discount=text),
            unit="% a year",
            digits=2,
        )
        self.health_discount = Field(
            "and QALYs by",
            "The same for years of life and QALYs. Leave it blank to use the same rate as for costs.",
            lambda text: self._change("change the discount rate", discount_health=text),
            name="Discount QALYs by",
            unit="% a year",
            digits=3,
        )
        self.half_cycle = QCheckBox("Half-cycle correction")
        self.half_cycle.setToolTip("Count each year as the mean of its start and its end. Without it, the end counts.")
        self.half_cycle.clicked.connect(lambda on: self._change("change the half-cycle correction", half_cycle=on))
        self.sources = (
            Field(
                "Costs from",
                "Their source, for the report",
                lambda text: self._change("name a source", cost_source=text),
                digits=12,
            ),
            Field(
                "Weights from",
                "Their source, for the report",
                lambda text: self._change("name a source", quality_source=text),
                digits=12,
            ),
        )
        about = "Costs in any one currency; weights from 0 to 1. Each may have a 95% range, as in 6,500 (5,000–8,000)."
        settings = (self.discount, self.health_discount, self.half_cycle, *self.sources)
        super().__init__(document, "Costs and quality weights", about, *settings)

    def _fill(self, study: Study, faults: Sequence[Finding]) -> None:
        names, living = study.specification.results_model.names, _living(study)
        columns = (("cost", study.costs, "0"), ("entry_cost", study.entry_costs, "0"), ("quality", study.quality, "1"))
        entries = [
            [
                Entry(typed.get(name, ""), fault_at(faults, place, name), blank=blank)
                if name in living or place == "entry_cost"
                else Entry(editable=False)
                for place, typed, blank in columns
            ]
            for name in names
        ]
        self.grid.show_entries(names, ("Yearly cost", "One-off cost on entry", "Quality weight"), entries)
        self.discount.show_text(study.discount, fault_at(faults, "discount"), "0")
        self.health_discount.show_text(
            study.discount_health, fault_at(faults, "discount_health"), study.discount or "0"
        )
        self.half_cycle.setVisible(study.from_chances)
        self.half_cycle.setChecked(study.half_cycle)
        for field, text in zip(self.sources, (study.cost_source, study.quality_source), strict=True):
            field.show_text(text)

    def _take(self, study: Study, typed: Typed) -> None:
        names = study.specification.results_model.names
        costs, entry_costs, quality = (
            _updated(old, _in_column(typed, at, names))
            for at, old in enumerate((study.costs, study.entry_costs, study.quality))
        )
        self._document.edit(
            replace(study, costs=costs, entry_costs=entry_costs, quality=quality), "change a cost or weight"
        )


class PeopleGrid(PlanGrid):
    places = ("cohort", "new_cases", "growth")

    def __init__(self, document: Document) -> None:
        self.growth = Field(
            "Growth",
            "How fast the number of new cases grows. It may be negative.",
            lambda text: self._populate("change the growth", replace(document.study.population, growth=text)),
            name="Growth of new cases",
            unit="% a year",
            digits=2,
        )
        self.source = Field(
            "Source",
            "Where these numbers come from, for the report",
            lambda text: self._populate("name a source", replace(document.study.population, source=text)),
            digits=12,
        )
        self.default_cohort: Mapping[str, str] = {}
        about = "New cases arrive evenly through each year."
        super().__init__(document, "People now, and new cases", about, self.growth, self.source)

    def _fill(self, study: Study, faults: Sequence[Finding]) -> None:
        defaults, new_cases = {} if study.cohort else self.default_cohort, study.population.new_cases
        entries = [
            [
                Entry(study.cohort.get(name, ""), fault_at(faults, "cohort", name), blank=defaults.get(name, "0")),
                Entry(new_cases.get(name, ""), fault_at(faults, "new_cases", name), blank="0"),
            ]
            for name in _living(study)
        ]
        self.grid.show_entries(_living(study), ("People now", "New cases a year"), entries)
        self.growth.show_text(study.population.growth, fault_at(faults, "growth"), "0")
        self.source.show_text(study.population.source)

    def _take(self, study: Study, typed: Typed) -> None:
        cohort, new_cases = (
            _updated(old, _in_column(typed, at, _living(study)))
            for at, old in enumerate((study.cohort, study.population.new_cases))
        )
        changed = with_population(replace(study, cohort=cohort), replace(study.population, new_cases=new_cases))
        self._document.edit(changed, "change the people")


class YearGrid(PlanGrid):
    places = ("new_cases", "growth")

    def __init__(self, document: Document) -> None:
        about = "A blank year has the number of the year before."
        super().__init__(document, "New cases, year by year", about)

    def _fill(self, study: Study, faults: Sequence[Finding]) -> None:
        typed, living = study.population, _living(study)
        first = int(typed.first_year) if typed.first_year.isdecimal() else 1
        years = min(math.ceil(read_settings(study).horizon - 1e-9), LONGEST_FORECAST)
        columns = []
        for name in living:
            items, held, cells = yearly_items(typed.new_cases.get(name, "")), "0", []
            for text in (items + [""] * years)[:years]:
                blank = "…" if typed.growth and held != "0" else held
                cells.append(Entry(text, fault_at(faults, "new_cases", name) if text else "", blank=blank))
                held = text or held
            columns.append(cells)
        self.grid.show_entries([str(first + k) for k in range(years)], living, [*zip(*columns, strict=True)])

    def _take(self, study: Study, typed: Typed) -> None:
        changed = {}
        for at, name in enumerate(_living(study)):
            if own := _in_column(typed, at, range(LONGEST_FORECAST)):
                items = dict(enumerate(yearly_items(study.population.new_cases.get(name, "")))) | own
                changed[name] = "; ".join(items.get(year, "") for year in range(max(items) + 1)).rstrip("; ")
        new_cases = _updated(study.population.new_cases, changed)
        self._populate("change the new cases", replace(study.population, new_cases=new_cases))


class MixGrid(PlanGrid):
    places = ("cohort_mix", "new_case_mix")

    def __init__(self, document: Document) -> None:
        about = "Type numbers of people, or shares. Ages are spread evenly through each band."
        super().__init__(document, "Ages and sexes", about)

    @staticmethod
    def _bands(population: Population) -> list[str]:
        typed = {band for band, _ in (*population.cohort_mix, *population.new_case_mix)}
        return sorted(typed if typed - {*_BANDS} else _BANDS, key=natural_key)

    def _fill(self, study: Study, faults: Sequence[Finding]) -> None:
        mixes = dict(zip(self.places, (study.population.cohort_mix, study.population.new_case_mix), strict=True))
        wrong = {(str(fault.place.field), fault.place.arrow): fault.message for fault in faults}
        bands = self._bands(study.population)
        entries = [
            [
                Entry(mixes[mix].get((band, sex), ""), wrong.get((mix, (band, sex)), ""))
                for mix, sex in product(mixes, SEXES)
            ]
            for band in bands
        ]
        self.grid.show_entries(bands, ("Women\nnow", "Men\nnow", "New\nwomen", "New\nmen"), entries)

    def _take(self, study: Study, typed: Typed) -> None:
        old, bands = study.population, self._bands(study.population)
        now, new = (
            _updated(mix, {(bands[row], SEXES[at % 2]): text for (row, at), text in typed.items() if at // 2 == side})
            for side, mix in enumerate((old.cohort_mix, old.new_case_mix))
        )
        self._populate("change the ages", replace(old, cohort_mix=now, new_case_mix=new))
