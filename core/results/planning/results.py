"""All of a planner's results. Each part is remembered, so that a slider redoes only its own scenario."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from core.model.basics import Floats
from core.model.findings import Finding, errors
from core.model.planning.inputs import OpenPopulation, Planning, Treatment, enrolled_stages
from core.model.planning.trials import USUAL_GAP
from core.model.study import Method, Study
from core.results.estimation.context import ResultContext
from core.results.memory import Memory
from core.results.planning import listing, scenarios, worth_charts, worth_text
from core.results.planning.amounts import numbered
from core.results.planning.budget import Budgets
from core.results.planning.burden import BurdenResults
from core.results.planning.findings import lost_effects, unused_settings
from core.results.planning.forecast import Forecast, closed_population, forecast
from core.results.planning.people import trial_arms, untreated
from core.results.planning.published_effect import effect_text, with_published_effects
from core.results.planning.reported import Enrolment
from core.results.planning.tornado import tornado_of, tornado_table, tornado_view
from core.results.planning.trial_size import Trials, TrialSize, trial_size
from core.results.planning.uncertain import PlanInputs, typed_amounts
from core.results.planning.what_if import ACCEPTABILITY, BUDGET, COSTS, OUTCOMES, TRIAL, WORTH, ScenarioViews, what_if
from core.results.planning.worth import Appraisal, Worth, drawn_extras, worth_of
from core.results.presentation.charts import LineChart
from core.results.presentation.sections import Headline, Item, Section, ShownView, Topic, View
from core.results.presentation.tables import Table
from core.results.summary.section import MOST_HEADLINES

T = TypeVar("T")
_Views = Mapping[str, View]
"""One view of each scenario, by the scenario's name."""


class PlanResults(NamedTuple):
    sections: list[Section]  # all of the analysis's, in reading order
    scenarios: Mapping[str, ScenarioViews]
    headlines: list[Headline]
    chart: LineChart | None  # that of the forecast, for the Summary
    findings: tuple[Finding, ...]
    methods: list[str]
    is_draft: bool


def plan_results(
    memory: Memory,
    context: ResultContext,
    study: Study,
    planning: Planning,
    sections: list[Section],
    *,
    draft: bool,
    only: ShownView | None,
) -> PlanResults:
    """Adds a planner's results to the `sections` that every study has.

    A `draft` waits neither for the simulations nor for a scenario's forecast. While a slider moves, `only` is in sight.
    """
    if only and only.topic is Topic.WHAT_IF and only.view not in ("", OUTCOMES):
        only = None  # the other views need all of it
    return _Plans(memory, context, study, planning, {each.topic: each for each in sections}, draft, only).results()


def _with_variances(context: ResultContext, planning: Planning) -> ResultContext:
    """Where only the costs, weights or effects have ranges, entered rates count as exact."""
    fit, treatments = context.fit, (None, *planning.treatments.values())
    ranged = any(amount.limits for each in treatments for amount in typed_amounts(planning, each).values())
    if ranged and fit.covariance is None and fit.method is Method.ENTERED:
        return replace(context, fit=replace(fit, covariance=np.zeros((len(fit.parameters),) * 2)))
    return context


def _once_each(*items: Item | None) -> tuple[Item, ...]:
    """The views of several scenarios share their tables."""
    return tuple({id(item): item for item in items if item}.values())


def _own_rows_first(view: View, name: str) -> View:
    """The table under a scenario's answer begins with that scenario, since the other rows may be out of sight."""

    def reordered(item: Item) -> Item:
        if not (isinstance(item, Table) and item.for_reading):
            return item
        rows = sorted(item.for_reading.rows, key=lambda row: row["scenario"] != name)
        return replace(item, for_reading=replace(item.for_reading, rows=tuple(rows)))

    return replace(view, items=tuple(map(reordered, view.items)))


def _gathered(topic: Topic, *kinds: _Views, more: tuple[Item | None, ...] = ()) -> Section:
    """For a report: kind by kind, the answers of all the scenarios, then their charts, and then their tables."""
    items: list[Item] = []
    for views in kinds:
        items += [view.answer for view in views.values()]
        items += sorted((item for view in views.values() for item in view.items), key=lambda i: isinstance(i, Table))
    answer, *rest = _once_each(*items, *more)
    return Section(topic, str(answer), tuple(rest))


@dataclass(eq=False)
class _Plans:
    """One analysis's plans in the making. Each property is one part, worked out when it is first needed."""

    memory: Memory
    plain_context: ResultContext
    study: Study
    as_typed: Planning
    plain: Mapping[Topic, Section]
    draft: bool
    only: ShownView | None
    waiting: bool = False  # whether a slow part has been left for later

    def _slow(self, name: object, inputs: object, work: Callable[[], T]) -> T | None:
        if self.draft and not self.memory.knows(name, inputs):
            self.waiting = True
            return None
        return self.memory.recall(name, inputs, work)

    # The treatments

    def _enrolment(self, context: ResultContext) -> Enrolment:
        typed = any(text.strip() for text in self.study.cohort.values())
        return Enrolment(context, enrolled_stages(self.study), typed)

    def _resolved(self, position: int, treatment: Treatment) -> Treatment | Finding:
        if not treatment.results:
            return treatment
        gap = self.as_typed.trial.gap.years if self.as_typed.trial else USUAL_GAP
        inputs = (treatment.scenario, self.study.trial.stages, self.study.cohort, gap)
        return self.memory.recall(
            ("effect", position),
            inputs,
            lambda: with_published_effects(self._enrolment(untreated(self.plain_context)), treatment, gap),
        )

    @cached_property
    def _treatments(self) -> dict[str, Treatment | Finding]:
        return {name: self._resolved(at, each) for at, (name, each) in enumerate(self.as_typed.treatments.items())}

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        context, planning = untreated(self.plain_context), self.as_typed
        unresolved = (each for each in self._treatments.values() if isinstance(each, Finding))
        return (*lost_effects(context, planning), *unresolved, *unused_settings(context, self.study, planning))

    @cached_property
    def planning(self) -> Planning:
        """With only the treatments that can be followed."""
        lost = {finding.place.name for finding in errors(self.findings)}
        usable = {name: each for name, each in self._treatments.items() if isinstance(each, Treatment)}
        return replace(self.as_typed, treatments={name: each for name, each in usable.items() if name not in lost})

    @cached_property
    def context(self) -> ResultContext:
        """That of the cohort with no treatment."""
        return _with_variances(untreated(self.plain_context), self.planning).for_cohort

    def _factor(self, name: str | None) -> str:
        """The risk factor, other than a trial's arms, whose fitted effect this scenario applies."""
        factor = "" if name is None else self.planning.treatments[name].scenario.factor
        is_an_arm = any(arms.name == factor for arms in trial_arms(self.plain_context))
        return "" if is_an_arm or not self.plain_context.own_patients else factor

    def _context_of(self, name: str | None) -> ResultContext:
        """That of the cohort to which this scenario is applied. No other scenario has a say in it."""
        if factor := self._factor(name):
            return untreated(self.plain_context, factor).for_cohort
        return self.context

    def _baseline(self, name: str | None) -> Section:
        """What if, as it is for that cohort with no scenario."""
        if factor := self._factor(name):
            return self.memory.recall(("baseline", factor), factor, lambda: what_if(self.plain_context, factor))
        return self.plain[Topic.WHAT_IF]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.planning.treatments)}

    @cached_property
    def _quick(self) -> bool:
        """Whether results come first without their intervals.

        A draft has no time for those of a thousand draws, and nor has a slider for those of several kinds of patient.
        """
        context = self.context
        if context.fit.flat.size:  # only the full working shows which results the data leave open
            return False
        return (self.draft and context.draws is not None) or (self.only is not None and len(context.members) > 1)

    def _inputs(self, name: str | None, *, quick: bool = False) -> PlanInputs:
        """They are never remembered, because they report to the progress of the job that made them."""
        treatment = None if name is None else self.planning.treatments[name]
        return PlanInputs(self._context_of(name), self.planning, treatment, self.study.seed, quick=quick)

    def _key(self, name: str | None, *, valued: bool = True) -> object:
        """All that the results under this scenario depend on, beyond the context. Most are `valued` in QALYs."""
        planning = self.planning
        key: list[object] = [planning.costs, self.context.fit.covariance is None, self.study.seed]
        if valued:
            key += [planning.quality, planning.discount, planning.health_discount, planning.qaly_horizon]
        if name is not None:
            treatment = planning.treatments[name]
            key += [treatment.scenario, [effect for effect, _ in treatment.effects]]
        return key

    def _step(self, step: Callable[..., T], name: str | None, *more: object) -> T:
        """A step that estimates something from one scenario's inputs, or from the baseline's."""
        slot, key = (step, self._positions.get(name or "")), self._key(name)
        if self._quick and not self.memory.knows(slot, key):
            self.waiting = True
            return self.memory.recall((slot, "quick"), key, lambda: step(self._inputs(name, quick=True), *more))
        return self.memory.recall(slot, key, lambda: step(self._inputs(name), *more))

    def _slow_step(self, step: Callable[[PlanInputs], T], name: str) -> T | None:
        return self._slow((step, self._positions[name]), self._key(name), lambda: step(self._inputs(name)))

    # The outcomes

    def _scenario_result(self, name: str) -> scenarios.ScenarioResult:
        slot = ("baselines", self._factor(name))
        baselines = self.memory.recall(slot, self._key(None, valued=False), dict[bytes, Floats])
        return self._step(scenarios.scenario_result, name, baselines)

    @cached_property
    def outcomes(self) -> _Views:
        if not (self.planning.treatments and Topic.WHAT_IF in self.plain):
            return {}
        results = {name: self._scenario_result(name) for name in self.planning.treatments}
        priced = [scenarios.Rows([], []) if self.only else self._step(scenarios.priced_rows, name) for name in results]
        charts = {}  # scenarios share a chart if they share a baseline
        for at, (factor, first) in enumerate({self._factor(name): name for name in results}.items()):
            alike = {name: result for name, result in results.items() if self._factor(name) == factor}
            charts[factor] = [
                replace(scenarios.with_curves(chart, alike), name=numbered(chart.name, at))
                for chart in self._baseline(first).views[0].items
                if isinstance(chart, LineChart)
            ]
        table = scenarios.scenario_table(self.context, [*results.values()], priced)
        return {
            name: View(OUTCOMES, result.answer, (*charts[self._factor(name)], table))
            for name, result in results.items()
        }

    def _what_if(self) -> Section:
        outcomes, matters = self._baseline(None).views
        costs = None if self.only else self._step(scenarios.baseline_costs, None)
        section = _gathered(
            Topic.WHAT_IF, self.outcomes or {"": outcomes}, more=(costs, matters.answer, *matters.items)
        )
        return replace(section, views=(outcomes, matters, View(COSTS, "", (costs,) if costs else ())))

    # What the treatments are worth

    def _worth(self, name: str) -> Worth:
        worth = self._step(worth_of, name)
        return worth._replace(draws=self._slow_step(drawn_extras, name)) if worth.can_draw else worth

    @cached_property
    def appraisal(self) -> Appraisal | None:
        planning = self.planning
        if self.only or not (planning.treatments and planning.costs and planning.sound):
            return None
        return Appraisal(self.context, planning, {name: self._worth(name) for name in planning.treatments})

    def _worth_views(self, appraisal: Appraisal) -> list[_Views]:
        plane, curve = worth_charts.plane(appraisal), worth_charts.acceptability(appraisal)
        ranking = worth_text.ranking_table(appraisal) if len(appraisal.alternatives) > 1 else None
        table, worth, acceptable = worth_text.worth_table(appraisal), {}, {}
        for name in appraisal.worths:
            worth[name] = View(WORTH, worth_text.worth_answer(appraisal, name), _once_each(plane, ranking, table))
            if decision := worth_text.decision_sentence(appraisal, name):
                acceptable[name] = View(ACCEPTABILITY, decision, _once_each(curve))
        return [worth, acceptable]

    def _tornado_views(self, appraisal: Appraisal) -> _Views:
        known = [name for name, worth in appraisal.worths.items() if worth.can_draw and not worth.unknown]
        tornadoes = {name: found for name in known if (found := self._slow_step(tornado_of, name))}
        table, views = tornado_table(appraisal, tornadoes), {}
        for name, tornado in tornadoes.items():
            if view := tornado_view(appraisal, name, tornado, numbered("input_tornado", self._positions[name])):
                views[name] = replace(view, items=(*view.items, table))
        return views

    @cached_property
    def _budgets(self) -> Budgets:
        found = {name: each.budget for name, each in self.forecasts.items() if each.budget}
        return Budgets(self.context, self.planning, self._population, found)

    def _budget_views(self) -> _Views:
        budgets = self._budgets
        return {name: budgets.view(name, numbered("budget", self._positions[name])) for name in budgets.budgets}

    @cached_property
    def worth(self) -> list[_Views]:
        if (appraisal := self.appraisal) is None:
            return []
        return [*self._worth_views(appraisal), self._tornado_views(appraisal), self._budget_views()]

    # The forecast

    @property
    def _population(self) -> OpenPopulation:
        return self.planning.population or closed_population(self.context)

    def _forecast_key(self, name: str | None) -> object:
        typed = replace(self.study.population, source="", first_year="") if self.planning.population else None
        return self._key(name, valued=False), typed

    def _forecast(self, name: str | None) -> Forecast:
        treatment = None if name is None else self.planning.treatments[name]
        return forecast(self._context_of(name), self.planning, self._population, treatment, self.study.seed)

    @cached_property
    def forecasts(self) -> dict[str, Forecast]:
        """Under each scenario, as far as they are ready."""
        found = {
            name: self._slow(("forecast", at), self._forecast_key(name), partial(self._forecast, name))
            for name, at in self._positions.items()
        }
        return {name: each for name, each in found.items() if each}

    @cached_property
    def burden(self) -> tuple[Section, list[Headline]] | None:
        if not self.planning.population or (self.only and self.only.topic not in (Topic.PROJECTION, Topic.SUMMARY)):
            return None
        baseline = self.memory.recall("forecast", self._forecast_key(None), partial(self._forecast, None))
        results = BurdenResults(self.context, self.planning, self._population, baseline.yearly, self.forecasts)
        keys = [self._forecast_key(name) for name in (None, *self.forecasts)]
        shown = (keys, self._positions, self.study.population.first_year, self.planning.currency)
        return self.memory.recall("burden", shown, lambda: (results.section(), [*results.headlines()]))

    # The trial

    @cached_property
    def trials(self) -> _Views:
        if self.only or (plan := self.planning.trial) is None:
            return {}
        enrolment = self._enrolment(self.context)

        def size(name: str) -> TrialSize:
            regimen = self._inputs(name).best.regimen
            assert regimen is not None
            return trial_size(self._enrolment(self._context_of(name)), plan, regimen)

        sizes = {
            name: self.memory.recall(
                ("trial", at), (self._key(name), self.study.trial, self.study.cohort), partial(size, name)
            )
            for name, at in self._positions.items()
        }
        trials = Trials(enrolment, plan, sizes)
        return {name: trials.view(name, numbered("trial_size", at)) for name, at in self._positions.items()}

    # The whole

    def _after_what_if(self) -> Iterator[Section]:
        if self.worth:
            yield _gathered(Topic.WORTH, *self.worth)
        if self.trials:
            yield _gathered(Topic.TRIAL, self.trials)
        if not self.only:
            rates = next(item for item in self.plain[Topic.RATES].items if isinstance(item, Table))
            yield listing.input_section(self.context, self.study, self.planning, rates)

    def _sections(self) -> Iterator[Section]:
        for topic, section in self.plain.items():
            if topic is Topic.WHAT_IF:
                yield self._what_if()
                yield from self._after_what_if()
            else:
                yield section
            if topic is Topic.PROJECTION and self.burden:
                yield self.burden[0]

    def _scenario(self, name: str) -> ScenarioViews:
        views = {kind[name].title: kind[name] for kind in (self.outcomes, *self.worth, self.trials) if name in kind}
        views |= {title: _own_rows_first(views[title], name) for title in (BUDGET, TRIAL) if title in views}
        treatment, arrows = self.planning.treatments[name], self.context.model.arrows
        published = treatment.effects[len(treatment.effects) - len(treatment.results) :]
        return ScenarioViews(
            views, {arrows[at]: effect_text(effect) for effect, its in published for at in np.flatnonzero(its)}
        )

    def _headlines(self) -> list[Headline]:
        """A cost per QALY needs costs of care and quality weights. Otherwise, or with an uptake, a budget is wanted."""
        planning, money = self.planning, list[Headline]()
        if self.appraisal and planning.quality and planning.has_costs_of_care:
            money += worth_text.worth_headline(self.appraisal)
        if self.appraisal and (not money or any(each.scenario.uptake.strip() for each in planning.treatments.values())):
            money += self._budgets.headline()
        burden = self.burden[1] if self.burden else []
        return [*burden[: MOST_HEADLINES - len(money)], *money]

    def results(self) -> PlanResults:
        charts = [item for item in self.burden[0].items if isinstance(item, LineChart)] if self.burden else []
        return PlanResults(
            sections=[*self._sections()],
            scenarios={name: self._scenario(name) for name in self.planning.treatments},
            headlines=self._headlines(),
            chart=charts[0] if charts else None,
            findings=self.findings,
            methods=[*listing.method_sentences(self.context, self.study, self.planning, self.appraisal)],
            is_draft=self.waiting,
        )
