"""The sections and headlines, gathered into an Analysis."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from core.fitting.intervals.profile import ProfileLimits
from core.model.basics import Progress, no_progress
from core.model.editing.ageing import typical_age
from core.model.specification import AGE
from core.model.study import Intervals, Study
from core.results.ageing.findings import ageing_findings
from core.results.ageing.life_table import life_expectancy_by_age
from core.results.analysing.memory import Later, Memory
from core.results.analysing.preparing import (
    Prepared,
    limits_to_show,
    profiled_part,
)
from core.results.analysing.refitting import kept_models, misreading_matters, pooled_studies
from core.results.analysis import Analysis
from core.results.estimation.advice import advise
from core.results.estimation.assumed import stages_sentence
from core.results.estimation.context import ResultContext
from core.results.estimation.question import arms_of
from core.results.fit_tests.section import fit_section, fit_test_sentences
from core.results.misreading.findings import misreading_findings
from core.results.outcomes.first_visits import first_visits
from core.results.paper.working import working_section
from core.results.planning.what_if import what_if
from core.results.presentation.sections import Section, Sight, Topic, View, shows
from core.results.probabilities.section import Timeline, probability_section
from core.results.projection.section import CohortTimeline, cohort_chart, projection_section
from core.results.rates.section import rate_results
from core.results.summary import record
from core.results.summary.section import MOST_HEADLINES, Lead, headline_years, lead
from core.results.times.section import times_section, unshown_tables

if TYPE_CHECKING:
    from core.results.planning.results import PlanResults


@dataclass(frozen=True, eq=False)
class _Derived:
    """The results that no scenario touches."""

    timeline: Timeline
    cohort: CohortTimeline


def _with_pins(study: Study, analysis: Analysis) -> Analysis:
    if not study.pinned:
        return analysis
    from core.results.summary.pins import pinned_headline

    pinned = [pinned_headline(pin, analysis.tables) for pin in study.pinned]
    return replace(analysis, headlines=(*pinned, *analysis.headlines[: max(MOST_HEADLINES - len(pinned), 1)]))


def _derive(context: ResultContext) -> _Derived:
    return _Derived(Timeline.of(context), CohortTimeline.of(context))


def _forecasts(memory: Memory, context: ResultContext, derived: _Derived, only: Sight | None) -> list[Section]:
    def times() -> Section:
        person = {**context.person, AGE: 0}
        any_age = (context.fit, person, context.invented, context.poor_fit, context.doubtful_rates)
        return times_section(context, memory.recall("by age", any_age, lambda: life_expectancy_by_age(context)), view)

    years, view = headline_years(context), only.view if only else ""
    makers: dict[Topic, Callable[[], Section]] = {
        Topic.PROBABILITIES: lambda: probability_section(context, derived.timeline, years),
        Topic.TIMES: times,
        Topic.PROJECTION: lambda: projection_section(context, derived.timeline, derived.cohort, years),
    }
    return [memory.recall(topic, (context.inputs, view), make) for topic, make in makers.items() if shows(only, topic)]


def _plans(memory: Memory, ready: Prepared, sections: list[Section], draft: bool) -> "PlanResults | None":
    if (planning := ready.settings.planning) is None:
        return None
    from core.results.planning.results import PlanMemory

    plans = memory.recall("plans", ready.context.inputs, PlanMemory)
    return plans.results(ready.context, ready.study, planning, sections, draft=draft)


def assemble(memory: Memory, ready: Prepared, progress: Progress, draft: bool, only: Sight | None = None) -> Analysis:
    study, context, checks, fit = ready.study, ready.context, ready.goodness, ready.context.fit
    in_time = only is None or memory.knows("limits", (fit, profiled_part(fit, context.person)))
    only = None if study.pinned else only  # a pinned result may come from any topic
    profile = limits_to_show(memory, study, context, draft) if in_time else None
    comparison = kept_models(memory, study, context, draft) if shows(only, Topic.MODELS) else None
    limits = profile if isinstance(profile, ProfileLimits) else None
    shown, inputs = Intervals.PROFILE if limits else context.intervals, context.inputs
    rates = memory.recall("rates", (inputs, shown), lambda: rate_results(context, limits))
    derived = memory.recall("derived", inputs, lambda: _derive(context))
    scenarios = memory.recall("what if", inputs, lambda: what_if(context)) if shows(only, Topic.WHAT_IF) else None
    tests = memory.recall(
        "tests", (inputs, ready.test), lambda: fit_section(context, checks, ready.test, ready.verdict)
    )
    matters = filter(None, [misreading_matters(memory, study, context)])
    sections = [rates.section, *matters, *_forecasts(memory, context, derived, only)]
    sections += [scenarios, tests] if scenarios else [tests]
    plans = _plans(memory, ready, sections, draft)
    sections = plans.sections if plans else sections
    age = memory.recall("typical age", fit, lambda: typical_age(study))
    findings = (
        *ready.findings,
        *rates.findings,
        *ageing_findings(context, age),
        *misreading_findings(study),
        *(plans.findings if plans else ()),
    )
    arms = arms_of(fit)
    pooled, views = pooled_studies(memory, study, context, draft), tuple[View, ...]()
    if checks and fit.design.terms:
        from core.results.groups.section import risk_factors

        risks = memory.recall(
            "risks",
            (inputs, shown, study.compare, only),
            lambda: risk_factors(context, limits, checks.factors, study.compare, only),
        )
        views = risks.views
        findings += risks.findings
    if views or pooled.views:
        compared = replace(Section.of(Topic.RISK_FACTORS, *views, *pooled.views), title="" if views else "Studies")
        sections.insert(0 if pooled.views or arms else len(sections), compared)
    checked = [*fit_test_sentences(checks), *pooled.methods]
    if isinstance(comparison, Section):
        sections.append(comparison)
        from core.results.fit_tests.models import comparison_sentences

        checked += comparison_sentences(study)
    if checks and (working := fit.working):
        sections.append(memory.recall("working", inputs, lambda: working_section(context, working, checks)))
    patients = memory.recall("patients", (fit, study.compare), lambda: first_visits(study, fit.observations))
    account = record.summary_table(study, context, shown, ready.test, findings)
    leading = Lead((), ())
    if shows(only, Topic.SUMMARY):
        leading = memory.recall("lead", (inputs, shown), lambda: lead(context, limits))
    summary = Section(
        Topic.SUMMARY,
        ready.verdict.sentence,
        (*leading.charts, cohort_chart(context, derived.timeline), *patients, account),
    )
    first, others = leading.headlines[:1], leading.headlines[1:]
    analysis = Analysis(
        study=study,
        model=context.model,
        headlines=(*(plans.headlines if plans else ()), *first, *pooled.headlines, *others)[:MOST_HEADLINES],
        stages=stages_sentence(fit),
        verdict=ready.verdict,
        findings=findings,
        sections={section.topic: section for section in (summary, *sections)},
        diagram=rates.diagram,
        timeline=derived.timeline,
        cohort_timeline=derived.cohort,
        headline_years=headline_years(context),
        headline_time=context.said(headline_years(context)),
        methods=record.methods(study, context, shown, ready.test, [*checked, *(plans.methods if plans else ())]),
        account=fit.observations.account,
        status=record.status(fit),
        intervals=shown,
        advice=advise(context),
        runs=ready.runs,
        suggested_arrow=checks.suggestion.arrow if checks and checks.suggestion else None,
        factors=fit.process.factors,
        arms=arms.name if arms else "",
        person=context.person,
        who=context.ageing.who_in_full,
        cohort=dict(zip(context.model.names, context.cohort.tolist(), strict=True)),
        unshown_tables=partial(unshown_tables, replace(context, progress=no_progress)),
        scenario_answers=plans.answers if plans else {},
        worth_answers=plans.worth_answers if plans else {},
        is_draft=pooled.later
        or bool(plans and plans.is_draft)
        or only is not None
        or isinstance(profile, Later)
        or isinstance(comparison, Later),
        only=only,
    )
    return _with_pins(study, analysis)
