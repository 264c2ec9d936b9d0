"""The sections and headlines, gathered into an Analysis.

To add a result, give `_Assembly` a property that works it out through `self.memory.call`, and name that property in
`sections`, `findings`, `headlines` or `methods`.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from core.fitting.fit import Fit
from core.fitting.intervals.profile import ProfileLimits
from core.model.basics import no_progress
from core.model.data import VisitList
from core.model.findings import Finding
from core.model.specification import AGE
from core.model.study import Intervals, Method, Study
from core.model.visits.private_text import for_export
from core.results.ageing.findings import ageing_findings
from core.results.ageing.life_table import life_expectancy_by_age
from core.results.analysing.preparing import Prepared, limits_to_show, profiled_part, reading_check
from core.results.analysing.refitting import Pooled, kept_models, misreading_matters, pooled_studies
from core.results.analysis import Analysis
from core.results.estimation.advice import advise
from core.results.estimation.assumed import stages_sentence
from core.results.estimation.context import ResultContext
from core.results.estimation.question import arms_of, entry_stages
from core.results.fit_tests.section import fit_section, fit_test_sentences
from core.results.fit_tests.verdict import published_verdict
from core.results.memory import Later, Memory
from core.results.misreading.as_reported import AsReported
from core.results.paper.working import working_section
from core.results.planning.what_if import what_if
from core.results.presentation.sections import Headline, Item, Section, ShownView, Topic, shows
from core.results.presentation.tables import Table
from core.results.presentation.wording import joined
from core.results.probabilities.section import Timeline, probability_section
from core.results.projection.section import CohortTimeline, cohort_chart, projection_section
from core.results.rates.section import RateResults, rate_results
from core.results.summary import record
from core.results.summary.section import MOST_HEADLINES, Lead, headline_years, lead
from core.results.times.section import times_section, unshown_tables

if TYPE_CHECKING:
    from core.results.groups.section import RiskFactors
    from core.results.outcomes.section import Observed
    from core.results.planning.results import PlanResults


def assemble(memory: Memory, ready: Prepared, draft: bool, only: ShownView | None = None) -> Analysis:
    """All the results of a fitted study.

    A `draft` does not wait for the slow parts. With `only`, just that part of the window is sure to be worked out.
    """
    assembly = _Assembly(memory, ready, draft, only)
    return _with_pins(ready.study, assembly.analysis())


def _with_pins(study: Study, analysis: Analysis) -> Analysis:
    if not study.pinned:
        return analysis
    from core.results.summary.pins import pinned_headline

    pinned = [pinned_headline(pin, analysis.tables) for pin in study.pinned]
    return replace(analysis, headlines=(*pinned, *analysis.headlines[: max(MOST_HEADLINES - len(pinned), 1)]))


@dataclass(eq=False)
class _Assembly:
    """One analysis in the making. Each property is one part of it, worked out when it is first needed."""

    memory: Memory
    ready: Prepared
    draft: bool
    asked_for: ShownView | None

    @property
    def study(self) -> Study:
        return self.ready.study

    @property
    def context(self) -> ResultContext:
        return self.ready.context

    @property
    def only(self) -> ShownView | None:
        """A pinned result may come from any topic, so a study with pins is always worked out whole."""
        return None if self.study.pinned else self.asked_for

    # The intervals of the rates

    @cached_property
    def profile(self) -> ProfileLimits | Later | None:
        """While a slider moves there is no time for a profile, so one is shown only if it is already known."""
        fit, person = self.context.fit, self.context.person
        if self.asked_for is not None and not self.memory.knows("limits", (fit, profiled_part(fit, person))):
            return None
        return limits_to_show(self.memory, self.study, self.context, self.draft)

    @property
    def limits(self) -> ProfileLimits | None:
        return self.profile if isinstance(self.profile, ProfileLimits) else None

    @property
    def intervals(self) -> Intervals:
        return Intervals.PROFILE if self.limits else self.context.intervals

    # The parts

    @cached_property
    def rates(self) -> RateResults:
        if self.study.from_chances:
            from core.results.planning.chances import chance_results

            return self.memory.call(chance_results, self.context, self.study.chances)
        return self.memory.call(rate_results, self.context, self.limits)

    @cached_property
    def timeline(self) -> Timeline:
        return self.memory.call(Timeline.of, self.context)

    @cached_property
    def cohort_timeline(self) -> CohortTimeline:
        return self.memory.call(CohortTimeline.of, self.context)

    def _times_section(self) -> Section:
        context = self.context
        # The chart of life expectancy covers every age, so it need not be redrawn when the person's age changes.
        any_age = {**context.person, AGE: 0}
        chart_inputs = (context.fit, any_age, context.invented, context.poor_fit, context.doubtful_rates)
        by_age = self.memory.recall("by age", chart_inputs, lambda: life_expectancy_by_age(context))
        return self.memory.call(times_section, context, by_age, self.only.view if self.only else "")

    def _predictions(self) -> list[Section]:
        """What will happen to the person, and to the cohort."""
        call, context, years = self.memory.call, self.context, headline_years(self.context)
        sections = []
        if shows(self.only, Topic.PROBABILITIES):
            sections.append(call(probability_section, context, self.timeline, years))
        if shows(self.only, Topic.TIMES):
            sections.append(self._times_section())
        if shows(self.only, Topic.PROJECTION):
            sections.append(call(projection_section, context, self.timeline, self.cohort_timeline, years))
        if shows(self.only, Topic.WHAT_IF) and (scenarios := call(what_if, context)):
            sections.append(scenarios)
        return sections

    @cached_property
    def model_sections(self) -> list[Section]:
        """Those that every study has, before a planner's results are added to them."""
        ready = self.ready
        sections = [self.rates.section]
        if misreading := misreading_matters(self.memory, self.study, self.context):
            sections.append(misreading)
        sections += self._predictions()
        if self.context.fit.mode:
            from core.results.fit_tests.measurement import measurement_fit_section

            check = reading_check(self.memory, self.context.fit, self.context.progress)
            sections.append(self.memory.call(measurement_fit_section, self.context, check, ready.verdict))
        elif published_verdict(self.study) is None:
            sections.append(self.memory.call(fit_section, self.context, ready.goodness, ready.test, ready.verdict))
        return sections

    @cached_property
    def plans(self) -> "PlanResults | None":
        if (planning := self.ready.settings.planning) is None:
            return None
        from core.results.planning.results import plan_results

        memory, sections = self.memory.recall("plans", self.context, Memory), self.model_sections
        return plan_results(memory, self.context, self.study, planning, sections, draft=self.draft, only=self.only)

    @cached_property
    def risk_factors(self) -> "RiskFactors | None":
        checks = self.ready.goodness
        if not self.context.fit.design.terms:
            return None
        from core.results.groups.section import risk_factors

        unadjusted = {} if isinstance(self.unadjusted, Later) else self.unadjusted
        test = checks.factors if checks else None
        compare, plain = self.study.compare, not self.study.follows_data
        return self.memory.call(risk_factors, self.context, self.limits, test, unadjusted, compare, plain, self.only)

    @cached_property
    def unadjusted(self) -> dict[str, Fit] | Later:
        """The fit of each ticked risk factor alone."""
        fit = self.context.fit
        if not fit.design.terms:
            return {}
        from core.results.groups.ticked import needs_unadjusted_fits, unadjusted_fits

        if not needs_unadjusted_fits(fit):
            return {}
        if self.draft and not self.memory.knows("unadjusted", fit):
            return Later()
        return self.memory.recall("unadjusted", fit, lambda: unadjusted_fits(fit, self.context.progress))

    @cached_property
    def observed(self) -> "Observed | None":
        """What a visit list shows before any model is fitted."""
        study = self.study
        if not (isinstance(study.data, VisitList) and self.context.fit.pairs and shows(self.only, Topic.OUTCOMES)):
            return None
        from core.results.outcomes.section import observed

        return observed(self.memory, study, study.data, self.context)

    @cached_property
    def pooled(self) -> Pooled:
        return pooled_studies(self.memory, self.study, self.context, self.draft)

    @cached_property
    def comparison(self) -> Section | Later | None:
        """Of this model with the kept ones."""
        if not shows(self.only, Topic.MODELS):
            return None
        return kept_models(self.memory, self.study, self.context, self.draft)

    @cached_property
    def lead(self) -> Lead:
        if not shows(self.only, Topic.SUMMARY):
            return Lead((), ())
        return self.memory.call(lead, self.context, self.limits)

    @cached_property
    def as_reported(self) -> AsReported | None:
        return self.memory.call(AsReported.of, self.context)

    @property
    def reported_tables(self) -> list[Table]:
        return [self.as_reported.table()] if self.as_reported else []

    def _groups_section(self) -> Section | None:
        """The risk factors, and the studies that were pooled."""
        risk_views = self.risk_factors.views if self.risk_factors else ()
        if not (risk_views or self.pooled.views):
            return None
        section = Section.of(Topic.RISK_FACTORS, *risk_views, *self.pooled.views)
        return replace(section, title="" if risk_views else "Studies")

    def _summary_section(self) -> Section:
        study, context = self.study, self.context
        findings = for_export(self.findings, study)
        account = record.summary_table(study, context, self.intervals, self.ready.test, findings)
        forecast = self.plans.chart if self.plans else None
        items: tuple[Item, ...] = (
            *self.lead.charts,
            forecast or cohort_chart(context, self.cohort_timeline),
            *self.reported_tables,
            account,
        )
        return Section(Topic.SUMMARY, self.ready.verdict.sentence, items)

    # The whole

    def sections(self) -> list[Section]:
        """In reading order."""
        fit, checks = self.context.fit, self.ready.goodness
        sections = list(self.plans.sections if self.plans else self.model_sections)
        if groups := self._groups_section():
            is_the_question = bool(self.pooled.views or arms_of(fit))
            sections.insert(0 if is_the_question else len(sections), groups)
        if isinstance(self.comparison, Section):
            sections.append(self.comparison)
        if checks and fit.working:
            sections.append(self.memory.call(working_section, self.context, fit.working, checks))
        if self.observed:
            sections.insert(0, self.observed.section)
        return [self._summary_section(), *sections]

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        findings = [*self.ready.findings, *self.rates.findings]
        findings += ageing_findings(self.context)
        if self.plans:
            findings += self.plans.findings
        if self.risk_factors:
            findings += self.risk_factors.findings
        return tuple(findings)

    def headlines(self) -> tuple[Headline, ...]:
        planned = tuple(self.plans.headlines if self.plans else ())
        if self.context.fit.mode:
            from core.results.measurement.headlines import unclear_change

            planned = (*unclear_change(self.context), *planned)
        if self.plans and self.plans.chart and self.context.person:
            return planned  # they are about a whole population, and the others about one person
        first, others = self.lead.headlines[:1], self.lead.headlines[1:]
        ticked = self.risk_factors.headlines if self.risk_factors else ()
        return (*planned, *ticked, *first, *self.pooled.headlines, *others)[:MOST_HEADLINES]

    def methods(self) -> str:
        sentences = [*fit_test_sentences(self.ready.goodness), *self.pooled.methods]
        if self.risk_factors:
            sentences += self.risk_factors.methods
        if isinstance(self.comparison, Section):
            from core.results.fit_tests.models import comparison_sentences

            sentences += comparison_sentences(self.study)
        if self.plans:
            sentences += self.plans.methods
        of_model = record.methods(self.study, self.context, self.intervals, self.ready.test, sentences)
        return f"{self.observed.methods}\n{of_model}" if self.observed else of_model

    def is_draft(self) -> bool:
        """Whether some part is still to come."""
        waiting = any(isinstance(part, Later) for part in (self.profile, self.comparison, self.unadjusted))
        return waiting or self.pooled.later or self.only is not None or bool(self.plans and self.plans.is_draft)

    def analysis(self) -> Analysis:
        context, fit, checks, plans = self.context, self.context.fit, self.ready.goodness, self.plans
        arms = arms_of(fit)
        return Analysis(
            study=self.study,
            model=context.model,
            sections={section.topic: section for section in self.sections()},
            headlines=self.headlines(),
            stages=joined(stages_sentence(fit), self.as_reported.sentence() if self.as_reported else ""),
            as_reported=self.as_reported.sentence() if self.as_reported else "",
            entry_stages=entry_stages(fit),
            uses_prior=fit.method is Method.BAYES,
            verdict=self.ready.verdict,
            findings=self.findings,
            diagram=self.rates.diagram,
            timeline=self.timeline,
            cohort_timeline=self.cohort_timeline,
            headline_years=headline_years(context),
            headline_time=context.said(headline_years(context)),
            methods=self.methods(),
            account=fit.observations.account,
            basis=record.basis(fit),
            status=record.status(fit),
            intervals=self.intervals,
            advice=advise(context),
            runs=self.ready.runs,
            suggested_arrow=checks.suggestion.arrow if checks and checks.suggestion else None,
            factors=fit.process.factors,
            arms=arms.name if arms else "",
            person=context.person,
            who=context.ageing.who_in_full,
            cohort=dict(zip(context.model.names, context.cohort.tolist(), strict=True)),
            unshown_tables=partial(unshown_tables, replace(context, progress=no_progress)),
            scenarios=plans.scenarios if plans else {},
            compared=self.risk_factors.compared if self.risk_factors else "",
            groupings=self.observed.groupings if self.observed else (),
            grouped_by=self.observed.grouped_by if self.observed else "",
            is_draft=self.is_draft(),
            only=self.only,
        )
