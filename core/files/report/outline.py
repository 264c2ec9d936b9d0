"""What a report says and in what order, whichever kind of file it becomes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from core.about import DISCLAIMER, NAME, VERSION
from core.files.export.captions import full_caption
from core.files.export.notices import HYPOTHETICAL, INVENTED_NOTICE, Paragraph, Tone, remarks
from core.files.export.table_text import grid_to_typeset, one_line
from core.files.report.page_tables import PageTable, page_tables
from core.results.analysis import Analysis
from core.results.presentation.charts import Chart
from core.results.presentation.sections import Section, Topic
from core.results.presentation.tables import Table

TEXT_MILLIMETRES = 170  # A4 less its margins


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


def _summary(analysis: Analysis) -> Iterator[Paragraph]:
    if analysis.for_whom:
        yield Paragraph(f"{analysis.for_whom}:")
    for line in analysis.headlines:
        yield Paragraph(f"{line.sentence} {line.caution}".strip())
    yield Paragraph(analysis.stages)
    verdict = analysis.verdict
    yield Paragraph(verdict.text, verdict.lead, Tone.WARNING if verdict.poor else Tone.BODY)
    yield from remarks(finding for finding in analysis.findings if finding.kind != "poor_fit")  # the verdict says it


def _in_order(analysis: Analysis) -> list[Section]:
    """A forecast, or a treatment's worth, is what the study was made for, so it follows the Summary."""
    first = {Topic.SUMMARY, Topic.BURDEN}
    if Topic.WORTH in analysis.sections:
        first |= {Topic.WHAT_IF, Topic.WORTH}
    return sorted(analysis.sections.values(), key=lambda section: section.topic not in first)


def _blocks(analysis: Analysis) -> Iterator[ReportBlock]:
    drawn: set[str] = set()
    details: list[Table] = []
    tables = 0
    if analysis.study.invented:
        yield Paragraph(INVENTED_NOTICE, f"{HYPOTHETICAL}.", Tone.WARNING)
    for section in _in_order(analysis):
        yield ReportHeading(section.title or section.topic.value)
        yield from _summary(analysis) if section.topic is Topic.SUMMARY else [Paragraph(section.answer)]
        for item in section.items:
            if isinstance(item, str):
                yield Paragraph(item)
            elif isinstance(item, Chart):
                if item.name not in drawn:
                    drawn.add(item.name)
                    yield Figure(f"Figure {len(drawn)}.", item)
            elif item.detail:
                details.append(item)
            else:
                tables += 1
                yield from page_tables(f"Table {tables}", grid_to_typeset(item), item.name)
    yield ReportHeading("Methods", introduced=False)
    yield Paragraph(analysis.methods)
    yield Paragraph(DISCLAIMER, tone=Tone.SMALL)
    yield ReportHeading("Appendix")
    for number, table in enumerate(sorted(details, key=lambda table: table.name == "summary"), 1):
        yield from page_tables(f"Table A{number}", grid_to_typeset(table), table.name)


def outline(analysis: Analysis) -> Report:
    """Made of results alone, so that no patient's identifier can reach it."""
    study = analysis.study
    blocks = tuple(
        replace(block, text=one_line(block.text)) if isinstance(block, Paragraph) else block
        for block in _blocks(analysis)
        if not isinstance(block, Paragraph) or block.text
    )
    footer = (f"{HYPOTHETICAL} · " if study.invented else "") + f"{NAME} {VERSION} · For research and teaching"
    return Report(one_line(study.title) or "Results", analysis.status, footer, blocks)
