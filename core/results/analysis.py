"""An Analysis: all the results of one study, as plain values that the window, the files and the report render."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from core.model.findings import Finding
from core.model.observations import Account
from core.model.recipe.factors import Factor
from core.model.states import Arrow, Model
from core.model.study import Intervals, Study
from core.model.visits.private_text import for_export
from core.results.estimation.advice import Advice
from core.results.estimation.requests import Request, Run
from core.results.fit_tests.verdict import Verdict
from core.results.planning.what_if import ScenarioViews
from core.results.presentation.charts import Chart, Diagram
from core.results.presentation.clinical_words import GroupWords
from core.results.presentation.sections import Headline, Section, ShownView, Topic
from core.results.presentation.tables import Table
from core.results.probabilities.section import Timeline
from core.results.projection.section import CohortTimeline


@dataclass(frozen=True, eq=False)
class Analysis:
    study: Study
    model: Model  # that of the results, to which a life table may have added a death
    headlines: tuple[Headline, ...]
    stages: str  # whether they are true or as read
    verdict: Verdict
    findings: tuple[Finding, ...]  # an error here is a setting that was left out; the rest is valid
    sections: Mapping[Topic, Section]  # in reading order; a topic that does not apply is absent
    diagram: Diagram
    timeline: Timeline
    cohort_timeline: CohortTimeline
    headline_years: float  # the time that the sentences speak of
    headline_time: str  # the same, in the user's own unit
    methods: str
    account: Account  # of the rows that this fit uses
    basis: str  # "Fitted to 1,000 paired visits"
    status: str  # the same, with the log-likelihood
    intervals: Intervals  # the kind shown for the rates: Wald, while the kind chosen is not to be had
    advice: Advice | None
    runs: Mapping[Request, Run]
    suggested_arrow: Arrow | None
    factors: tuple[Factor, ...]  # those that describe the person
    arms: str  # the risk factor whose groups the study was made to compare, if any
    person: Mapping[str, str | float]
    who: str  # the person in words: "a 55-year-old woman without diabetes"
    cohort: Mapping[str, float]  # as used, whether typed or not
    scenarios: Mapping[str, ScenarioViews]  # by name, for each that could be read
    unshown_tables: Callable[[], list[Table]]  # in the files alone, and so worked out only for them
    compared: str = ""  # the risk factor whose groups are set side by side
    groupings: tuple[str, ...] = ()  # what the patients of a visit list can be grouped by
    grouped_by: str = ""
    as_reported: str = ""  # where stages can be misread, the counted shares beside the corrected ones
    entry_stages: tuple[str, ...] = ()  # those in which somebody entered the study, as reported
    uses_prior: bool = False
    is_draft: bool = False  # profile limits, the kept models or the draws are still to come
    only: ShownView | None = None  # in a draft that follows a slider, the one part that is sure to be whole

    @property
    def for_whom(self) -> str:
        """The line above the headlines, such as "For a 55-year-old woman". Empty if the results hold for anybody."""
        if self.person and Topic.BURDEN in self.sections:
            return "For the whole population of the forecast"
        if self.arms and [*self.person] == [self.arms]:
            arms = next(factor for factor in self.factors if factor.name == self.arms)
            group = GroupWords(arms.name, arms.levels).phrase(str(self.person[arms.name]))
            return f"The groups compared (other figures are {group})"
        return f"For {self.who}" if self.person else ""

    @cached_property
    def exported_findings(self) -> tuple[Finding, ...]:
        """The findings as they may leave the program, with nothing quoted from a patient's cells."""
        return for_export(self.findings, self.study)

    @cached_property
    def tables(self) -> dict[str, Table]:
        return {i.name: i for section in self.sections.values() for i in section.items if isinstance(i, Table)}

    @cached_property
    def files(self) -> dict[str, Table]:
        return self.tables | {table.name: table for table in self.unshown_tables()}

    @cached_property
    def charts(self) -> dict[str, Chart]:
        return {i.name: i for section in self.sections.values() for i in section.items if isinstance(i, Chart)}
