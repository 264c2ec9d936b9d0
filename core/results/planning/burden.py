"""A forecast as sentences, charts and tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from core.model.life_tables import is_from_the_liver
from core.model.planning.inputs import Planning
from core.model.states import Kind, LivingKind
from core.results.estimation.context import STATE, ResultContext
from core.results.estimation.estimates import Estimate
from core.results.planning.amounts import money_unit, planning_headline, quoted_roughly, rounded, size_of
from core.results.planning.budget import year_text
from core.results.planning.forecast import COST, DEATHS, LIVING, Forecast
from core.results.planning.scenarios import FREE
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.sections import Headline, Item, Section, Topic
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import joined, listed, named, qualified

_RARE = 0.03  # of the living, at the state's peak
_MOST_YEARS = 4  # across a table
_VALUE = Column("estimate", "Number", Style.PEOPLE, "The expected number. Its interval is for that expectation.")
_MEANING = "People are counted at the end of each year. Entries come from other states. Costs are not discounted."
_Row = dict[str, Value]


class BurdenResults:
    def __init__(
        self, context: ResultContext, planning: Planning, baseline: Forecast, scenarios: Mapping[str, Forecast]
    ) -> None:
        assert planning.population is not None
        self._context, self._planning, self._population = context, planning, planning.population
        self._baseline, self._scenarios = baseline.yearly, scenarios
        self._years = [self._population.first_year + k for k in range(len(self._population.new_cases))]
        self._names, self._size = context.model.names, len(context.model.states)
        self._cost_unit, unit = money_unit(float(self._baseline.value[:, COST].max()), planning.currency)
        self._cost_label = f"Cost{unit}"
        self._mixed = context.ageing.start_age is not None and bool(
            self._population.cohort_mix or self._population.new_case_mix
        )
        self._worst = int(context.model.ladder[-1]) if len(context.model.ladder) else 0
        self._ahead = float(len(self._years))

    def _year(self, at: int) -> str:
        return year_text(self._population, at % len(self._years))

    @property
    def _who(self) -> str:
        """With a mix, the results are not those of the one person whom the others describe."""
        if not self._mixed:
            return ""
        own = f"each {self._context.ageing.who_in_full}"
        parts = (self._population.cohort_mix, self._population.new_case_mix)
        now, new = ("spread over ages and sexes" if mix else own for mix in parts)
        said = f"People now are {now}" + (f"; new cases are {new}." if self._population.new_cases.any() else ".")
        said = "People now and new cases are spread over ages and sexes." if all(parts) else said
        risks = ", ".join(self._context.ageing.risk_factors)
        return joined(said, risks and f"All have the {risks} of the person described.")

    @property
    def _events(self) -> list[int]:
        """The states whose entries a planner counts. A death that follows the life table would dwarf the others."""
        model, background = self._context.model, self._context.ageing.background
        grave = [j for j, state in enumerate(model.states) if state.living_kind is not LivingKind.STAGE]
        own = [j for j in grave if not (background and self._names[j] == background.name)]
        return own or [*model.ladder[-1:].tolist(), *grave]

    @property
    def _leading(self) -> int:
        """The event that the sentences quote: a death, else a complication, and the disease's own if there are several.

        Where the names do not tell, that is the one that the fewest states lead to: anyone can die of other causes.
        """
        model = self._context.model

        def rank(j: int) -> tuple[bool, bool, bool, int, int]:
            state = model.states[j]
            death, complication = state.kind is Kind.DEATH, state.living_kind is LivingKind.COMPLICATION
            return death, complication, death and is_from_the_liver(state.name), -int((model.targets == j).sum()), j

        return max((j for j in self._events if j in model.targets), key=rank, default=self._events[-1])

    def _series(self, label: str, found: Estimate, column: int, state: str = "", shade: int = 0) -> Series:
        unit = self._cost_unit if column == COST else 1.0
        value, lower, upper = (
            np.where(found.arbitrary[:, column], np.nan, part[:, column] / unit)
            for part in (found.value, found.lower, found.upper)
        )
        line = Line.SOLID if len(value) > 1 else Line.POINTS
        return Series(label, np.array(self._years, dtype=float), value, lower, upper, state, shade, line)

    def _chart(self, name: str, title: str, y_label: str, series: Sequence[Series], remark: str = "") -> LineChart:
        seen, banded = self._context.observed_until, any(one.lower is not None for one in series)
        return LineChart(
            name=name,
            title=title,
            x_label="Year",
            x_style=Style.TEXT,
            y_label=y_label,
            y_style=Style.PEOPLE,
            series=tuple(series),
            observed_until=None if seen is None else max(self._years[0], self._years[0] - 1 + seen),
            **self._context.frame(remark, self._who, bands=banded, personal=not self._mixed),
        )

    def _states(self, states: Sequence[int], first: int = 0) -> list[Series]:
        return [self._series(self._names[j], self._baseline, first + j, self._names[j]) for j in states]

    def _compared(self, column: int) -> list[Series]:
        baseline = self._series("Baseline" if self._scenarios else "", self._baseline, column)
        shades = {name: shade for shade, name in enumerate(self._planning.treatments, 1)}
        others = [self._series(name, its.yearly, column, shade=shades[name]) for name, its in self._scenarios.items()]
        return [replace(baseline, line=Line.DASHED) if others and len(self._years) > 1 else baseline, *others]

    def _charts(self) -> Iterator[LineChart]:
        peaks, model = self._baseline.value.max(0), self._context.model
        living = [model.index[name] for name in model.of_kind(Kind.STAGE) if peaks[model.index[name]] > 0]
        rare = [j for j in living if peaks[j] < _RARE * peaks[LIVING]]
        common = [replace(one, lower=None, upper=None) for one in self._states([j for j in living if j not in rare])]
        apart = f"Too few to show here: {listed([self._names[j] for j in rare])}." if rare else ""
        title = "People in each state" + (", including new cases" if self._population.new_cases.any() else "")
        people = self._chart("burden_people", title, "People", common, apart)
        yield replace(people, stacked=len(self._years) > 1 and not self._baseline.arbitrary[:, living].any())
        if rare:
            yield self._chart("burden_rare", "People in the rare states", "People", self._states(rare))
        yield self._chart("burden_events", "Events each year", "Entries a year", self._states(self._events, self._size))
        if self._scenarios:
            j = self._leading
            title = f"Entries to {named(self._names[j])} under each scenario"
            yield self._chart("burden_compared", title, "Entries a year", self._compared(self._size + j))
        if self._planning.costs:
            yield self._chart("burden_cost", "Cost each year", self._cost_label, self._compared(COST), self._free)

    @property
    def _free(self) -> str:
        free = [f"“{name}”" for name in self._scenarios if self._planning.treatments[name].price is None]
        return (
            f"{listed(free)} {'is' if len(free) == 1 else 'are'} counted as free."
            if free and self._planning.costs
            else ""
        )

    def _table(
        self,
        name: str,
        title: str,
        keys: Sequence[Column],
        rows: Sequence[_Row],
        remark: str,
        pivot: Pivot | None = None,
    ) -> Table:
        remark = joined(remark, self._who)
        return self._context.table(
            name, title, keys, _VALUE, rows, ahead=self._ahead, remark=remark, personal=not self._mixed, pivot=pivot
        )

    def _file_rows(self, found: Estimate) -> list[_Row]:
        columns = [(name, quantity) for quantity in ("people", "entries") for name in self._names]
        places = [*enumerate(columns), *([(COST, ("total", "cost"))] if self._planning.costs else [])]
        return [
            {"year": year, "state": state, "quantity": quantity, **found.cells((at, column))}
            for at, year in enumerate(self._years)
            for column, (state, quantity) in places
        ]

    def _worded_rows(self, found: Estimate, labels: Mapping[int, str], steps: Sequence[int]) -> list[_Row]:
        labels = {**labels, COST: self._cost_label} if self._planning.costs else labels
        scaled = found.times(np.append(np.ones(found.value.shape[1] - 1), 1 / self._cost_unit))
        return [
            {"year": str(self._years[at]), "measure": label} | scaled.cells((at, column))
            for column, label in labels.items()
            for at in steps
        ]

    def _tables(self) -> Iterator[Table]:
        model, count = self._context.model, len(self._years)
        labels = {model.index[name]: f"People in {named(name)}" for name in model.of_kind(Kind.STAGE)}
        labels |= {
            self._size + j: f"Entries to {named(self._names[j])}"
            for j in range(self._size)
            if j in self._events or model.absorbing[j]
        }
        steps = np.unique(np.linspace(0, count - 1, _MOST_YEARS).round().astype(int)).tolist()
        keys, worded = (
            (Column("year", "Year"), STATE, Column("quantity")),
            (Column("measure", "Measure"), Column("year", "Year")),
        )
        title, every = f"The burden from {self._year(0)} to {self._year(-1)}", "The CSV file has every year and state."
        rows = self._worded_rows(self._baseline, labels, steps)
        yield replace(
            self._table("burden", title, keys, self._file_rows(self._baseline), _MEANING),
            for_reading=self._table(
                "burden", title, worded, rows, joined(_MEANING, every), Pivot(("measure",), "year")
            ),
        )
        if self._scenarios:
            title, scenario = "The burden under each scenario", Column("scenario", "Scenario")
            remark = self._free
            rows = [{"scenario": n} | row for n, its in self._scenarios.items() for row in self._file_rows(its.yearly)]
            beside = {"Baseline": self._baseline} | {name: its.yearly for name, its in self._scenarios.items()}
            last = [
                {"scenario": n} | row
                for n, its in beside.items()
                for row in self._worded_rows(its, labels, [count - 1])
            ]
            yield replace(
                self._table("burden_scenarios", title, (scenario, *keys), rows, remark),
                for_reading=self._table(
                    "burden_scenarios",
                    f"{title} in {self._year(-1)}",
                    (scenario, *worded),
                    last,
                    joined(remark, every),
                    Pivot(("measure",), "scenario"),
                ),
            )
        labels = {LIVING: "People living"} | ({DEATHS: "Deaths"} if model.of_kind(Kind.DEATH) else {})
        rows = self._worded_rows(self._baseline, labels, range(count))
        yield self._table("burden_totals", "Totals, year by year", worded[::-1], rows, "", Pivot(("year",), "measure"))

    def _event(self, found: Estimate, at: tuple[int, ...], word: str = "") -> str:
        return quoted_roughly(found, at, f"{word} {self._events_of(at[-1])}")

    def _events_of(self, column: int) -> str:
        model, name = self._context.model, self._names[column - self._size]
        plain, events = name.replace("_", " "), f"entries to {named(name)}"
        if model.kind(name) is Kind.DEATH and len(model.of_kind(Kind.DEATH)) == 1:
            events = "deaths"
        elif model.kind(name) is Kind.DEATH and plain.endswith(" death") and plain == plain.capitalize():
            events = f"{plain.lower()}s"
        return events

    def _answer(self) -> str:
        found, worst, event = self._baseline, self._worst, (-1, self._size + self._leading)
        parts = [
            quoted_roughly(found, (-1, worst), f" people in {named(self._names[worst])}"),
            self._event(found, event),
        ]
        if self._planning.costs and (cost := quoted_roughly(found, (-1, COST), currency=self._planning.currency)):
            parts.append(f"a cost of {cost}")
        if not any(parts):
            return f"These data cannot tell the burden in {self._year(-1)}."
        return qualified(
            f"In {self._year(-1)}, expect {listed([*filter(None, parts)])}.",
            extrapolated=bool(self._context.beyond(self._ahead)),
            doubtful=found.doubtful((-1, worst)) or found.doubtful(event),
        )

    def _scenario_answer(self, name: str, change: Estimate) -> str:
        event, parts = self._size + self._leading, []
        if change.value[event]:
            parts.append(
                self._event(size_of(change, event), (event,), " more" if change.value[event] > 0 else " fewer")
            )
        if self._planning.costs and change.value[COST]:
            cost = quoted_roughly(size_of(change, COST), COST, currency=self._planning.currency)
            parts.append(cost and f"{'an extra cost' if change.value[COST] > 0 else 'a saving'} of {cost}")
        free = FREE if self._planning.costs and self._planning.treatments[name].price is None else ""
        means = listed([*filter(None, parts)]) or ("a change that these data cannot tell" if parts else "no change")
        return joined(f"From {self._year(0)} to {self._year(-1)}, “{name}” means {means}.", free)

    def headlines(self) -> Iterator[Headline]:
        """The worst stage's people, and the cost or else the leading event, in the last year."""
        found, year, worst = self._baseline, self._year(-1), self._worst
        said = {worst: f"People in {named(self._names[worst])} at the end of {year}"}
        event = self._size + self._leading
        said |= (
            {COST: f"Cost in {year}"}
            if self._planning.costs
            else {event: f"Number of {self._events_of(event)} in {year}"}
        )
        for column, text in said.items():
            cells, currency = found.cells((-1, column)), self._planning.currency if column == COST else ""
            value, *ends = (
                rounded(n, currency) if isinstance(n := cells.get(key), float) else ""
                for key in ("estimate", "lower", "upper")
            )
            if value:
                limits, doubtful = " to ".join(ends) if all(ends) else "", found.doubtful((-1, column))
                yield planning_headline(self._context, value, text, limits, self._ahead, doubtful=doubtful)

    def section(self) -> Section:
        answers = [self._scenario_answer(name, its.change) for name, its in self._scenarios.items() if its.change]
        items: list[Item] = [*answers, *self._charts(), *self._tables()]
        return Section(Topic.BURDEN, self._answer(), tuple(items))
