"""A forecast as sentences, charts and tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.model.life_tables import is_from_the_liver
from core.model.planning.inputs import OpenPopulation, Planning
from core.model.states import Kind, LivingKind, Model
from core.results.estimation.context import STATE, ResultContext
from core.results.estimation.estimates import Estimate
from core.results.planning.amounts import money_unit, planning_headline, quoted_roughly, rounded, size_of
from core.results.planning.budget import year_text
from core.results.planning.forecast import COST, DEATHS, LIVING, Forecast
from core.results.planning.scenarios import FREE
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.clinical_words import capitalised
from core.results.presentation.sections import Headline, Section, Topic, View
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import joined, listed, named, only_liver_deaths, qualified
from core.results.projection.horizon import deaths_of

_RARE = 0.03  # of the living, at the state's peak
_MOST_YEARS = 4  # across a table
_VALUE = Column("estimate", "Number", Style.PEOPLE, "The expected number. Its interval is for that expectation.")
_YEAR, _MEASURE, _SCENARIO = Column("year", "Year"), Column("measure", "Result"), Column("scenario", "Scenario")
_MEANING = "People are counted at the end of each year. Costs are not discounted."
_Row = dict[str, Value]


@dataclass(frozen=True, eq=False)
class BurdenResults:
    context: ResultContext
    planning: Planning
    population: OpenPopulation
    baseline: Estimate  # [year, column of a Forecast]
    scenarios: Mapping[str, Forecast]

    @property
    def _model(self) -> Model:
        return self.context.model

    @cached_property
    def _years(self) -> list[int]:
        return [self.population.first_year + at for at in range(len(self.population.new_cases))]

    @cached_property
    def _last_year(self) -> str:
        return year_text(self.population, len(self._years) - 1)

    @cached_property
    def _cost_unit(self) -> tuple[float, str]:
        return money_unit(float(self.baseline.value[:, COST].max()), self.planning.currency)

    @property
    def _has_ages(self) -> bool:
        mixes = self.population.cohort_mix or self.population.new_case_mix
        return self.context.ageing.start_age is not None and bool(mixes)

    @property
    def _who(self) -> str:
        """Whoever has no ages typed for them is like the cohort."""
        context, population = self.context, self.population
        if not self._has_ages:
            return ""
        like = context.ageing.who_in_full if len(context.members) == 1 else "the study's own patients"
        if not population.cohort_mix:
            return f"People now are taken to be like {like}."
        if population.new_cases.any() and not population.new_case_mix:
            return f"New cases are taken to be like {like}."
        return f"Apart from age and sex, people are taken to be like {like}." if context.ageing.risk_factors else ""

    # The columns that matter

    def _entries(self, state: int) -> int:
        """The column of the entries to a state."""
        return len(self._model.states) + state

    @property
    def _worst_stage(self) -> int:
        return int(self._model.ladder[-1]) if len(self._model.ladder) else 0

    @cached_property
    def _events(self) -> list[int]:
        """The states whose entries a planner counts. A death that follows the life table would dwarf the others."""
        model, background = self._model, self.context.ageing.background
        grave = [j for j, state in enumerate(model.states) if state.living_kind is not LivingKind.STAGE]
        own = [j for j in grave if not (background and model.names[j] == background.name)]
        return own or [*model.ladder[-1:].tolist(), *grave]

    @cached_property
    def _leading(self) -> int:
        """The event that the sentences quote: a death, else a complication, and the disease's own if there are several.

        Where the names do not tell, that is the one that the fewest states lead to: anyone can die of other causes.
        """
        model = self._model

        def rank(j: int) -> tuple[bool, bool, bool, int, int]:
            state = model.states[j]
            death, complication = state.kind is Kind.DEATH, state.living_kind is LivingKind.COMPLICATION
            return death, complication, death and is_from_the_liver(state.name), -int((model.targets == j).sum()), j

        return max((j for j in self._events if j in model.targets), key=rank, default=self._events[-1])

    def _events_of(self, state: int) -> str:
        """ "liver deaths", or "new cases of Cancer"."""
        name = self._model.names[state]
        if self._model.kind(name) is Kind.DEATH:
            words = deaths_of(self._model, name)
            return "liver deaths" if words == "deaths" and only_liver_deaths(self._model) else words
        is_complication = self._model.living_kind(name) is LivingKind.COMPLICATION
        return f"new cases of {named(name)}" if is_complication else f"people entering {named(name)}"

    # Charts

    def _series(self, label: str, found: Estimate, column: int, state: str = "", shade: int = 0) -> Series:
        unit = self._cost_unit[0] if column == COST else 1.0
        value, lower, upper = (
            np.where(found.arbitrary[:, column], np.nan, part[:, column] / unit)
            for part in (found.value, found.lower, found.upper)
        )
        line = Line.SOLID if len(value) > 1 else Line.POINTS
        return Series(label, np.array(self._years, dtype=float), value, lower, upper, state, shade, line)

    def _chart(self, name: str, title: str, y_label: str, series: Sequence[Series], remark: str = "") -> LineChart:
        seen, banded = self.context.observed_until, any(one.lower is not None for one in series)
        return LineChart(
            name=name,
            title=title,
            x_label="Year",
            x_style=Style.TEXT,
            y_label=y_label,
            y_style=Style.PEOPLE,
            series=tuple(series),
            observed_until=None if seen is None else max(self._years[0], self._years[0] - 1 + seen),
            **self.context.frame(remark, self._who, bands=banded, personal=not self._has_ages),
        )

    def _states(self, states: Sequence[int], first_column: int = 0) -> list[Series]:
        names = self._model.names
        return [self._series(names[j], self.baseline, first_column + j, names[j]) for j in states]

    def _compared(self, column: int) -> list[Series]:
        baseline = self._series("Baseline" if self.scenarios else "", self.baseline, column)
        shades = {name: shade for shade, name in enumerate(self.planning.treatments, 1)}
        others = [self._series(name, its.yearly, column, shade=shades[name]) for name, its in self.scenarios.items()]
        return [replace(baseline, line=Line.DASHED) if others and len(self._years) > 1 else baseline, *others]

    @cached_property
    def _living(self) -> list[int]:
        """The living states that hold anybody."""
        peaks = self.baseline.value.max(0)
        return [j for j in np.flatnonzero(self.context.of_kind(Kind.STAGE)).tolist() if peaks[j] > 0]

    @cached_property
    def _rare(self) -> list[int]:
        """The living states that are too thin to read in a stacked chart, and so get a chart of their own too."""
        peaks = self.baseline.value.max(0)
        return [j for j in self._living if peaks[j] < _RARE * peaks[LIVING]]

    def _people_chart(self) -> LineChart:
        series = [replace(one, lower=None, upper=None) for one in self._states(self._living)]
        title = "People, with new cases" if self.population.new_cases.any() else "People in each state"
        chart = self._chart("burden_people", title, "People", series)
        return replace(chart, stacked=len(self._years) > 1 and not self.baseline.arbitrary[:, self._living].any())

    # Tables

    def _table(
        self, name: str, title: str, keys: Sequence[Column], rows: Sequence[_Row], remark: str, pivot: Pivot | None
    ) -> Table:
        ahead, personal = len(self._years), not self._has_ages
        remark = joined(remark, self._who)
        return self.context.table(
            name, title, keys, _VALUE, rows, ahead=ahead, remark=remark, personal=personal, pivot=pivot
        )

    def _file_rows(self, found: Estimate) -> list[_Row]:
        columns = [(name, quantity) for quantity in ("people", "entries") for name in self._model.names]
        places = [*enumerate(columns), *([(COST, ("total", "cost"))] if self.planning.costs else [])]
        return [
            {"year": year, "state": state, "quantity": quantity, **found.cells((at, column))}
            for at, year in enumerate(self._years)
            for column, (state, quantity) in places
        ]

    def _worded_rows(self, found: Estimate, labels: Mapping[int, str], steps: Sequence[int]) -> list[_Row]:
        size, unit = self._cost_unit
        labels = {**labels, COST: f"Cost{unit}"} if self.planning.has_costs_of_care else labels
        scaled = found.times(np.append(np.ones(found.value.shape[1] - 1), 1 / size))
        return [
            {"year": str(self._years[at]), "measure": label} | scaled.cells((at, column))
            for column, label in labels.items()
            for at in steps
        ]

    @cached_property
    def _labels(self) -> dict[int, str]:
        model = self._model
        labels = {model.index[name]: f"People in {named(name)}" for name in model.of_kind(Kind.STAGE)}
        counted = [j for j in range(len(model.states)) if j in self._events or model.absorbing[j]]
        return labels | {self._entries(j): capitalised(self._events_of(j)) for j in counted}

    @cached_property
    def _burden_table(self) -> Table:
        steps = np.unique(np.linspace(0, len(self._years) - 1, _MOST_YEARS).round().astype(int)).tolist()
        title = f"The burden from {year_text(self.population, 0)} to {self._last_year}"
        worded = self._worded_rows(self.baseline, self._labels, steps)
        for_reading = self._table("burden", title, (_MEASURE, _YEAR), worded, _MEANING, Pivot(("measure",), "year"))
        keys = (_YEAR, STATE, Column("quantity"))
        in_file = self._table("burden", title, keys, self._file_rows(self.baseline), _MEANING, None)
        return replace(in_file, for_reading=for_reading)

    @cached_property
    def _scenario_table(self) -> Table:
        name, title = "burden_scenarios", "The burden under each scenario"
        rows, worded = [], []
        for scenario, its in self.scenarios.items():
            rows += [{"scenario": scenario} | row for row in self._file_rows(its.yearly)]
        for scenario, found in (
            {"Baseline": self.baseline} | {n: its.yearly for n, its in self.scenarios.items()}
        ).items():
            worded += [{"scenario": scenario} | row for row in self._worded_rows(found, self._labels, [-1])]
        keys, pivot = (_SCENARIO, _MEASURE, _YEAR), Pivot(("measure",), "scenario")
        for_reading = self._table(name, f"{title} in {self._last_year}", keys, worded, self._free, pivot)
        in_file = self._table(name, title, (_SCENARIO, _YEAR, STATE, Column("quantity")), rows, self._free, None)
        return replace(in_file, for_reading=for_reading)

    @cached_property
    def _totals_table(self) -> Table:
        labels = {LIVING: "People living"} | ({DEATHS: "Deaths"} if self._model.of_kind(Kind.DEATH) else {})
        rows = self._worded_rows(self.baseline, labels, range(len(self._years)))
        pivot = Pivot(("year",), "measure")
        return self._table("burden_totals", "Totals, year by year", (_YEAR, _MEASURE), rows, "", pivot)

    # Sentences

    @property
    def _free(self) -> str:
        free = [f"“{name}”" for name in self.scenarios if self.planning.treatments[name].price is None]
        if not (free and self.planning.costs):
            return ""
        return f"{listed(free)} {'is' if len(free) == 1 else 'are'} counted as free."

    def _expected(self, columns: Mapping[int, str]) -> str:
        """What these columns come to in the last year. Each has the words that follow its number."""
        found = self.baseline
        parts = [
            quoted_roughly(found, (-1, column), f" {words}") for column, words in columns.items() if column != COST
        ]
        if COST in columns and (cost := quoted_roughly(found, (-1, COST), currency=self.planning.currency)):
            parts.append(f"a cost of {cost}")
        if not any(parts):
            return f"The burden in {self._last_year} cannot be estimated from these data."
        doubtful = any(found.doubtful((-1, column)) for column in columns)
        return qualified(f"In {self._last_year}, expect {listed([*filter(None, parts)])}.", doubtful=doubtful)

    def _scenario_answer(self, name: str, change: Estimate) -> str:
        event, parts = self._entries(self._leading), []
        if change.value[event]:
            words = f" {'more' if change.value[event] > 0 else 'fewer'} {self._events_of(self._leading)}"
            parts.append(quoted_roughly(size_of(change, event), event, words))
        if self.planning.costs and change.value[COST]:
            cost = quoted_roughly(size_of(change, COST), COST, currency=self.planning.currency)
            parts.append(cost and f"{'an extra cost' if change.value[COST] > 0 else 'a saving'} of {cost}")
        free = FREE if self.planning.costs and self.planning.treatments[name].price is None else ""
        means = listed([*filter(None, parts)]) or ("a change of unknown size" if parts else "no change")
        return joined(f"From {year_text(self.population, 0)} to {self._last_year}, “{name}” means {means}.", free)

    def _headline(self, column: int, label: str) -> Iterator[Headline]:
        cells, currency = self.baseline.cells((-1, column)), self.planning.currency if column == COST else ""
        value, lower, upper = (cells.get(key) for key in ("estimate", "lower", "upper"))
        if isinstance(value, float):
            limits = ""
            if isinstance(lower, float) and isinstance(upper, float):
                limits = f"{rounded(lower, currency)} to {rounded(upper, currency)}"
            figure, doubtful = rounded(value, currency), self.baseline.doubtful((-1, column))
            yield planning_headline(self.context, figure, label, limits, len(self._years), doubtful=doubtful)

    def headlines(self) -> Iterator[Headline]:
        """The worst stage's people, the leading event and the cost, in the last year."""
        worst, year = self._worst_stage, self._last_year
        yield from self._headline(worst, f"People in {named(self._model.names[worst])} at the end of {year}")
        yield from self._headline(
            self._entries(self._leading), f"{capitalised(self._events_of(self._leading))} in {year}"
        )
        if self.planning.has_costs_of_care:
            yield from self._headline(COST, f"Cost of care in {year}")

    def _views(self) -> Iterator[View]:
        names, table, rare = self._model.names, self._burden_table, self._rare
        worst = {self._worst_stage: f"people in {named(names[self._worst_stage])}"}
        event, events = self._entries(self._leading), self._events_of(self._leading)
        cost = {COST: ""} if self.planning.has_costs_of_care else {}
        yield View(
            "People", self._expected(worst | {event: events} | cost), (self._people_chart(), table), essential=True
        )
        if rare:
            chart = self._chart("burden_rare", "People in the rarer states", "People", self._states(rare))
            yield View("Rarer states", self._expected({rare[0]: f"people in {named(names[rare[0]])}"}), (chart, table))
        series = self._states(self._events, self._entries(0))
        chart = self._chart("burden_events", "Events each year", "People a year", series)
        yield View("Events", self._expected({event: events}), (chart, self._totals_table), essential=True)
        answers = [self._scenario_answer(name, its.change) for name, its in self.scenarios.items() if its.change]
        if answers:
            chart = self._chart("burden_compared", f"{capitalised(events)} each year", "People", self._compared(event))
            yield View("Scenarios", answers[0], (chart, *answers[1:], self._scenario_table))
        if cost:
            label = f"Cost{self._cost_unit[1]}"
            chart = self._chart("burden_cost", "Cost each year", label, self._compared(COST), self._free)
            yield View("Cost", self._expected(cost), (chart, self._totals_table))

    def section(self) -> Section:
        """One view for each chart. The report has each table once, after all the charts."""
        views = tuple(self._views())
        items = {id(item): item for view in views for item in view.items}.values()
        scenarios = [view.answer for view in views if self._scenario_table in view.items] if self.scenarios else []
        in_order = sorted(items, key=lambda item: (not isinstance(item, str), isinstance(item, Table)))
        return Section(Topic.BURDEN, views[0].answer, (*scenarios, *in_order), views)
