"""What a treatment would add to the budget in each of its first years."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.model.planning.inputs import OpenPopulation, Planning
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate
from core.results.planning.amounts import money_unit, planning_headline, rounded
from core.results.planning.scenarios import FREE, NO_CARE
from core.results.planning.what_if import BUDGET
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.display import show
from core.results.presentation.sections import Headline, View
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import joined
from core.results.projection.section import cohort_size

_QUANTITIES = ("people_treated", "drug_cost", "net_cost")
_PEOPLE, _DRUG, _NET = range(3)
_MEANING = "The net cost is that of the treatment, less what it saves in other care. Nothing is discounted."


def year_text(population: OpenPopulation, at: int) -> str:
    """ "2027"; or "year 2", where the years are only numbered."""
    year = population.first_year + at
    return f"year {year}" if population.first_year == 1 else str(year)


@dataclass(frozen=True, eq=False)
class Budgets:
    context: ResultContext
    planning: Planning
    population: OpenPopulation
    budgets: Mapping[str, Estimate]  # by scenario: [year, quantity]

    @cached_property
    def _years(self) -> list[int]:
        count = len(next(iter(self.budgets.values())).value)
        return [self.population.first_year + at for at in range(count)]

    @cached_property
    def _unit(self) -> tuple[float, str]:
        largest = max(float(np.abs(budget.value[:, _DRUG:]).max()) for budget in self.budgets.values())
        return money_unit(largest, self.planning.currency)

    @property
    def _whom(self) -> str:
        return f"{cohort_size(self.context)} people" + (" and the new cases" if self.population.new_cases.any() else "")

    def _rows(self, labels: tuple[str, ...], unit: float) -> list[dict[str, Value]]:
        rows: list[dict[str, Value]] = []
        for name, budget in self.budgets.items():
            scaled = budget.times(np.array([1, unit, unit]))
            for at, year in enumerate(self._years):
                for column, label in enumerate(labels):
                    rows.append({"scenario": name, "year": year, "quantity": label, **scaled.cells((at, column))})
        return rows

    def _totals(self, labels: tuple[str, ...], unit: float) -> list[dict[str, Value]]:
        """The costs of all the years together, if there are several. A sum has no interval."""
        years = f"All {len(self._years)} years"
        return [
            {"scenario": name, "year": years, "quantity": labels[column], "estimate": float(total * unit)}
            for name, budget in self.budgets.items()
            if len(self._years) > 1 and not budget.arbitrary.any()
            for column, total in enumerate(budget.value.sum(0))
            if column != _PEOPLE
        ]

    @cached_property
    def table(self) -> Table:
        size, unit = self._unit
        several, has_care = len(self.budgets) > 1, self.planning.has_costs_of_care
        meaning = _MEANING if has_care else joined(NO_CARE, "Nothing is discounted.")
        keys = (Column("scenario", "Scenario" if several else ""), Column("year", "Year"), Column("quantity", "Result"))

        def table(rows: list[dict[str, Value]]) -> Table:
            title, value = f"The budget for {self._whom}", Column("estimate", "Amount", Style.PEOPLE)
            remark = joined("The people on treatment are an average over the year.", meaning)
            return self.context.table(
                "budget", title, keys, value, rows, ahead=len(self._years), remark=remark, personal=False
            )

        labels = ("People on treatment", f"Cost of the treatment{unit}", f"Net cost{unit}")
        worded = [*self._rows(labels, 1 / size), *self._totals(labels, 1 / size)]
        worded = [row for row in worded if has_care or row["quantity"] != labels[_NET]]
        worded.sort(key=lambda row: [*self.budgets].index(str(row["scenario"])))
        for_reading = table([row | {"year": str(row["year"])} for row in worded])
        pivot = Pivot(("scenario", "year") if several else ("year",), "quantity")
        return replace(table(self._rows(_QUANTITIES, 1.0)), for_reading=replace(for_reading, pivot=pivot))

    def _answer(self, name: str) -> str:
        budget, currency = self.budgets[name], self.planning.currency
        if budget.arbitrary.any():
            return f"The cost of “{name}” cannot be estimated from these data."
        net, count = float(budget.value[:, _NET].sum()), len(self._years)
        when = f"In its first {count} years" if count > 1 else "In its first year"
        change = f"adds {rounded(net, currency)} to" if net >= 0 else f"takes {rounded(-net, currency)} off"
        first, last = (show(float(budget.value[at, _PEOPLE]), Style.PEOPLE) for at in (0, -1))
        people = f"About {first} people take it in {year_text(self.population, 0)}"
        if count > 1:
            people += f", and {last} in {year_text(self.population, count - 1)}"
        free = "" if self.planning.treatments[name].price else FREE
        lacking = "" if self.planning.has_costs_of_care else NO_CARE
        return joined(
            f"{when}, “{name}” {change if net else 'makes no difference to'} the cost of care.",
            f"{people}.",
            free,
            lacking,
        )

    def headline(self) -> Iterator[Headline]:
        """The net cost of the first treatment that has a price, over all the years. A sum has no interval."""
        for name, budget in self.budgets.items():
            if self.planning.treatments[name].price and not budget.arbitrary.any():
                net, years = float(budget.value[:, _NET].sum()), len(self._years)
                when = f"first {years} years" if years > 1 else "first year"
                what = "Net cost" if net >= 0 else "Net saving"
                label = f"{what if self.planning.has_costs_of_care else 'Cost'} of “{name}” in its {when}"
                label += f", for {self._whom}"
                figure = rounded(abs(net), self.planning.currency)
                yield planning_headline(self.context, figure, label, "", years, doubtful=budget.doubtful(()))
                return

    def view(self, name: str, chart_name: str) -> View:
        (size, unit), budget = self._unit, self.budgets[name]
        years, amounts = np.array(self._years, float), np.where(budget.arbitrary, np.nan, budget.value) / size
        line = Line.SOLID if len(years) > 1 else Line.POINTS
        series = [Series("Treatment", years, amounts[:, _DRUG], shade=1, line=line)]
        if self.planning.has_costs_of_care:
            series.append(Series("Net cost", years, amounts[:, _NET], shade=2, line=line))
        chart = LineChart(
            name=chart_name,
            title=f"What “{name}” costs each year",
            x_label="Year",
            x_style=Style.TEXT,
            y_label=f"Cost{unit}",
            y_style=Style.PEOPLE,
            series=tuple(series),
            **self.context.frame(f"For {self._whom}.", personal=False, ahead=len(years)),
        )
        return View(BUDGET, self._answer(name), (chart, self.table))
