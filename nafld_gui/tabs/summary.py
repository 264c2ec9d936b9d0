"""The Summary: the few results that a doctor asks for first, and a picture of them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from core.model.editing.ageing import people_age
from core.model.findings import Finding, Place, Severity
from core.model.language.phrases import counted
from core.model.specification import AGE
from core.model.study import Pin
from core.model.validation.checks import placed
from core.results.ageing.findings import AGELESS
from core.results.analysis import Analysis
from core.results.presentation.caveats import Concern, caution_sentence, concerns_of, reasons_in
from core.results.presentation.charts import Chart
from core.results.presentation.sections import Section, Topic
from nafld_gui.assumptions import panel_for
from nafld_gui.assumptions.ageing import LET_PEOPLE_AGE, switch_ageing_on
from nafld_gui.controls.basics import Part, column, row, say
from nafld_gui.controls.widgets import plain_label
from nafld_gui.tabs.caution import Notice, Remark
from nafld_gui.tabs.headlines import Headlines
from nafld_gui.tabs.items import ItemList
from nafld_gui.tabs.page import ResultTab
from nafld_gui.tabs.stage import stage_figure

_ROOMY = (66, 26)  # lines across and down, as on a large screen, where the headlines are larger
_INVENTED = "The data are hypothetical, so these numbers are not a prognosis."
_TAB_OF_SETTING = {
    **dict.fromkeys(("cohort", "times", "horizon"), Topic.PROJECTION),
    **dict.fromkeys(("cost", "entry_cost", "quality", "discount", "discount_health", "threshold"), Topic.WHAT_IF),
    **dict.fromkeys(
        ("multiplier", "treated", "price", "uptake", "stopping", "duration", "qaly_horizon"), Topic.WHAT_IF
    ),
    **dict.fromkeys(("trial_result", "trial_gap", "trial_stages", "dropout", "power"), Topic.WHAT_IF),
    **dict.fromkeys(("until", "answer_time"), Topic.TIMES),
    **dict.fromkeys(("person", "effect"), Topic.RISK_FACTORS),
}
_SAID_ELSEWHERE = ("poor_fit", "published_method", "bootstrap_needed")  # as a caveat, or beside the rates
_RECORD = "summary"  # the table that Statistical details shows


class SummaryTab(ResultTab):
    topic = Topic.SUMMARY
    about = "The main results"
    help_page = "reading-results#summary"

    def build(self) -> Sequence[Part]:
        self.headlines, self.figure, self.items = Headlines(), stage_figure(), ItemList()
        self.headlines.unpinned.connect(self._unpin)
        self.as_reported = plain_label(role="muted", wrap=True)
        words = column((self.headlines, 1), self.as_reported, spacing=2)
        return self.stage((row((words, 1), (self.figure, 1), spacing=20), 1)), self.items

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        items = section.items if section else ()
        chart = next(item for item in items if isinstance(item, Chart))
        self.headlines.show_headlines(analysis.headlines, analysis.for_whom)
        say(self.as_reported, analysis.as_reported)
        self.figure.set_chart(chart)
        # The Projection tab has the cohort, if another chart comes first here.
        rest = [item for item in items if isinstance(item, str) or item.name not in (chart.name, "cohort", _RECORD)]
        self.items.show_items(rest, analysis)

    def notice(self, analysis: Analysis) -> Notice:
        """The line gives the gravest thing that there is to say, and the details give everything."""
        findings = sorted((f for f in analysis.findings if f.kind != "poor_fit"), key=lambda f: -f.severity)
        warnings = [
            finding
            for finding in findings
            if finding.severity > Severity.NOTE
            if finding.kind not in _SAID_ELSEWHERE and finding.place.field != "rate"
        ]
        concerns = {*concerns_of(self.caveats()), *(c for line in analysis.headlines for c in line.concerns)}
        notice = Notice(Remark(caution_sentence(concerns)), self._details(analysis, findings))
        if warnings and (warnings[0].severity is Severity.ERROR or not analysis.verdict.poor):
            first, *warnings = warnings
            notice = replace(notice, line=self._remark(first), severity=first.severity)
        elif not concerns:
            notice = replace(notice, line=Remark(analysis.verdict.sentence), severity=Severity.NOTE)
        return replace(notice, more=counted(len(warnings), "more warning")) if warnings else notice

    def _details(self, analysis: Analysis, findings: Sequence[Finding]) -> tuple[Remark, ...]:
        verdict = Remark(analysis.verdict.text)
        if Topic.FIT_TESTS in analysis.sections:
            show_tests = partial(self.topic_wanted.emit, Topic.FIT_TESTS)
            verdict = Remark(analysis.verdict.sentence, "See the tests", show_tests)
        remarks = [self._remark(finding) for finding in findings]
        remarks.insert(0 if analysis.verdict.poor else len(remarks), verdict)
        of_headlines = [reason for line in analysis.headlines for reason in reasons_in(line.caution)]
        notes = [analysis.stages, _INVENTED if analysis.study.invented else ""]
        notes += [caveat.text for caveat in self.caveats() if caveat.concern is not Concern.POOR_FIT]
        remarks += map(Remark, dict.fromkeys((*of_headlines, *notes)))
        return tuple(remark for remark in remarks if remark.text)

    def fit_height(self, room: int) -> None:
        line = self.fontMetrics().height()
        if self._strut:
            self._strut.setMinimumHeight(max(0, room))
        self.headlines.set_large(room > _ROOMY[1] * line and self.width() > _ROOMY[0] * line)

    def _unpin(self, pin: Pin) -> None:
        self.change("unpin a result", pinned=tuple(other for other in self.document.study.pinned if other != pin))

    def _remark(self, finding: Finding) -> Remark:
        """The finding, with a link to where it can be put right."""
        study, text = self.document.study, finding.message
        if finding.severity is Severity.ERROR:
            text = f"A setting is being ignored. {placed(finding).message}"
        if finding.kind == AGELESS:
            return Remark(text, LET_PEOPLE_AGE, partial(switch_ageing_on, self.document))
        if panel := panel_for(finding.place.field, study):
            return Remark(text, "Show me", partial(self.panel_wanted.emit, panel))
        marked_in_line = finding.place == Place("person", name=AGE) and people_age(study)
        if not marked_in_line and (topic := _TAB_OF_SETTING.get(finding.place.field)):
            return Remark(text, f"Go to {topic}", partial(self.topic_wanted.emit, topic))
        return Remark(text)
