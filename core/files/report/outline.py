"""What a report says and in what order, whichever kind of file it becomes.

The short report is what a doctor would send to a colleague: the question and its answer, the data, the model, a few
figures, one paragraph of cautions, and Methods. Each extra adds one tab in full, or the appendix.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

from core.about import DISCLAIMER, NAME, VERSION
from core.files.export.captions import full_caption
from core.files.export.notices import HYPOTHETICAL, INVENTED_NOTICE, Paragraph, Tone, remarks
from core.files.export.table_text import grid_to_typeset, one_line
from core.files.report import question
from core.files.report.cautions import cautions
from core.files.report.page_tables import PageTable, page_tables
from core.results.analysis import Analysis
from core.results.estimation.context import TRUE_BANDS, TRUE_STAGES
from core.results.outcomes.first_visits import FIRST_VISITS
from core.results.outcomes.flow import FLOW
from core.results.presentation.caveats import Caveat, Concern, caveat_text
from core.results.presentation.charts import Chart, is_extrapolated
from core.results.presentation.display import notes_in_tab, table_caveats
from core.results.presentation.sections import Headline, Item, Section, Topic, View
from core.results.presentation.tables import Table

TEXT_MILLIMETRES = 170  # A4 less its margins
APPENDIX = "Detailed tables, and every warning and note"
_ABOUT_THE_DATA = (FLOW, FIRST_VISITS)
_SAID_WITH_THE_ANSWER = (Caveat(TRUE_STAGES), Caveat(TRUE_BANDS))
_SHADED = Caveat("The shaded part of a figure lies beyond what was observed.", Concern.EXTRAPOLATED)
_PLANS = (Topic.BURDEN, Topic.WHAT_IF, Topic.WORTH, Topic.TRIAL)


@dataclass(frozen=True)
class ReportHeading:
    text: str
    introduced: bool = True  # its first paragraph is short, and stays on one page with what follows


@dataclass(frozen=True)
class Figure:
    label: str  # "Figure 1."
    chart: Chart

    @property
    def caption(self) -> str:
        return one_line(f"{self.chart.title}. {full_caption(self.chart)}")


ReportBlock = ReportHeading | Paragraph | Figure | PageTable


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    footer: str
    blocks: tuple[ReportBlock, ...]

    @property
    def charts(self) -> list[Chart]:
        return [block.chart for block in self.blocks if isinstance(block, Figure)]


def extras_on_offer(analysis: Analysis) -> list[str]:
    """What can be added to the short report. With all of them it is the full one."""
    sections = [section for section in analysis.sections.values() if section.topic is not Topic.SUMMARY]
    return [*(_title(section) for section in sections if section.items), APPENDIX]


def outline(analysis: Analysis, extras: Collection[str] = ()) -> Report:
    """Made of results and counts alone, so that no patient's identifier can reach it."""
    study, writer = analysis.study, _Writer(analysis, extras)
    writer.write()
    footer = (f"{HYPOTHETICAL} · " if study.invented else "") + f"{NAME} {VERSION} · For research and teaching"
    title = one_line(study.title) or "Results"
    return Report(title, analysis.basis, footer, tuple(writer.blocks))


def _title(section: Section) -> str:
    return section.title or section.topic.value


def _brief_title(section: Section) -> str:
    """Times answers many questions, so the little that a short report has of it goes by its own name."""
    essential = [view.title for view in section.views if view.essential]
    return essential[0] if essential and section.topic is Topic.TIMES else _title(section)


def _in_brief(view: View) -> list[Item]:
    """Its sentence, its first figure and its first table."""
    charts = [item for item in view.items if isinstance(item, Chart) and not item.of_individuals]
    tables = [item for item in view.items if isinstance(item, Table) and not item.detail]
    return [view.answer, *charts[:1], *tables[:1]]


def _first_view(section: Section) -> View:
    return section.views[0] if section.views else View(_title(section), section.answer, section.items)


@dataclass(eq=False)
class _Writer:
    """Writes the blocks in order. It numbers the figures and tables, and shows none of them twice."""

    analysis: Analysis
    extras: Collection[str]
    blocks: list[ReportBlock] = field(default_factory=list)
    _shown: set[object] = field(default_factory=set)
    _caveats: list[Caveat] = field(default_factory=list)
    _chapter_start: int = 0
    _figures: int = 0
    _tables: int = 0

    def write(self) -> None:
        analysis = self.analysis
        if analysis.study.invented:
            self._say(Paragraph(INVENTED_NOTICE, f"{HYPOTHETICAL}.", Tone.WARNING))
        self._answer()
        self._data()
        for section in self._in_order():
            whole = _title(section) in self.extras
            if whole:
                self._chapter(_title(section), (section.answer, *section.items))
            else:
                self._chapter(_brief_title(section), self._essentials(section))
            if section.topic is Topic.RATES:
                self._chapter("What the model predicts", self._predictions())
        self.blocks.append(ReportHeading("Cautions", introduced=False))
        self._say(Paragraph(f"{cautions(analysis, self._caveats)} {DISCLAIMER}"))
        self.blocks.append(ReportHeading("Methods", introduced=False))
        for paragraph in analysis.methods.splitlines():
            self._say(Paragraph(paragraph))
        if APPENDIX in self.extras:
            self._appendix()

    # The chapters

    def _answer(self) -> None:
        analysis = self.analysis
        self.blocks.append(ReportHeading("The question and its answer"))
        self._say(Paragraph(question.question(analysis)))
        self._say(Paragraph(f"{analysis.for_whom}:" if analysis.for_whom else ""))
        for headline in analysis.headlines:
            self._say(Paragraph(_beside_the_figure(headline), headline.figure))
        verdict = analysis.verdict
        fit = "The model fits the data poorly: see the cautions below." if verdict.poor else verdict.sentence
        self._say(Paragraph(f"{analysis.stages} {fit}"))

    def _data(self) -> None:
        analysis, items = self.analysis, list[Item]()
        if tables := question.included_tables(analysis):
            items.append(question.counts_sentence(tables))
            items += [
                question.counts_table(analysis.study.model, each) for each in tables[: question.MOST_COUNT_TABLES]
            ]
        views = analysis.sections[Topic.OUTCOMES].views if Topic.OUTCOMES in analysis.sections else ()
        for name in _ABOUT_THE_DATA:
            for view in views:
                if any(not isinstance(item, str) and item.name == name for item in view.items):
                    items += _in_brief(view)
        self._chapter("The data" if tables else "The patients", items)

    def _in_order(self) -> list[Section]:
        """What the study was made for comes before the rates: a forecast, a treatment's worth or a risk factor."""
        analysis = self.analysis
        first = {Topic.OUTCOMES, Topic.BURDEN, *(_PLANS if Topic.WORTH in analysis.sections else ())}
        sections = [section for section in analysis.sections.values() if section.topic is not Topic.SUMMARY]
        if (factors := analysis.sections.get(Topic.RISK_FACTORS)) and self._essentials(factors):
            first.add(Topic.RISK_FACTORS)
        return sorted(sections, key=lambda section: section.topic not in first)

    def _essentials(self, section: Section) -> list[Item]:
        """What the short report has of a tab. Of most tabs, that is nothing."""
        is_planned = section.topic in _PLANS and (section.topic is not Topic.WHAT_IF or self.analysis.study.scenarios)
        is_of_studies = section.topic is Topic.RISK_FACTORS and bool(section.title)
        if section.topic is Topic.RATES or is_planned or is_of_studies:
            return _in_brief(_first_view(section))
        return [item for view in section.views if view.essential for item in _in_brief(view)]

    def _predictions(self) -> list[Item]:
        """The Summary's figures, and one person's chances unless their own chapter follows."""
        sections = self.analysis.sections
        items: list[Item] = [item for item in sections[Topic.SUMMARY].items if isinstance(item, Chart)]
        if (chances := sections.get(Topic.PROBABILITIES)) and _title(chances) not in self.extras:
            items += [item for item in _in_brief(_first_view(chances)) if not isinstance(item, Table)]
        return items

    def _appendix(self) -> None:
        analysis = self.analysis
        self.blocks.append(ReportHeading("Appendix", introduced=False))
        for remark in remarks(analysis.exported_findings):
            self._say(replace(remark, tone=Tone.SMALL))
        details = [table for table in analysis.tables.values() if table.detail]
        for number, table in enumerate(sorted(details, key=lambda table: table.name == "summary"), 1):
            self.blocks += page_tables(f"Table A{number}", grid_to_typeset(table))

    # Their parts

    def _chapter(self, heading: str, items: Iterable[Item]) -> None:
        """A chapter with nothing new to show is left out. Detailed tables wait for the appendix."""
        start = self._chapter_start = len(self.blocks)
        for item in items:
            if isinstance(item, str):
                self._say(Paragraph(item))
            elif isinstance(item, Chart):
                self._figure(item)
            elif not item.detail:
                self._table(item)
        if len(self.blocks) > start:
            self.blocks.insert(start, ReportHeading(heading))

    def _is_new(self, key: object) -> bool:
        is_new = key not in self._shown
        self._shown.add(key)
        return is_new

    def _say(self, paragraph: Paragraph) -> None:
        if (text := one_line(paragraph.text)) and self._is_new(paragraph):
            self.blocks.append(replace(paragraph, text=text))

    def _keep_with_next(self) -> None:
        """The sentence that introduces a figure stays on its page."""
        if isinstance(last := self.blocks[-1], Paragraph) and len(self.blocks) > self._chapter_start:
            self.blocks[-1] = replace(last, introduces=True)

    def _figure(self, chart: Chart) -> None:
        if self._is_new(chart.name):
            self._figures += 1
            self._caveats += chart.caveats
            if is_extrapolated(chart):
                self._caveats.append(_SHADED)
            self._keep_with_next()
            self.blocks.append(Figure(f"Figure {self._figures}.", replace(chart, caveats=_informative(chart.caveats))))

    def _table(self, table: Table) -> None:
        if self._is_new(id(table)):
            self._tables += 1
            self._caveats += (caveats := table_caveats(table))
            notes = tuple(filter(None, (notes_in_tab(table), caveat_text(_informative(caveats)))))
            self.blocks += page_tables(f"Table {self._tables}", replace(grid_to_typeset(table), notes=notes))


def _informative(caveats: Iterable[Caveat]) -> tuple[Caveat, ...]:
    """Those that stay under a table or a figure. The rest are said once, with the answer or the cautions."""
    return tuple(caveat for caveat in caveats if caveat.concern is None and caveat not in _SAID_WITH_THE_ANSWER)


def _beside_the_figure(headline: Headline) -> str:
    asides = headline.small_print.replace(" · ", "; ")
    return f"· {headline.label}" + (f" ({asides})" if asides else "")
