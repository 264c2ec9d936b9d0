"""The short summary that the command prints."""

from collections.abc import Iterator

from core.files.export.table_text import printable
from core.files.reading.contract import Reading
from core.model.states import Kind, arrow_text
from core.results.analysis import Analysis
from core.results.presentation.display import grid
from core.results.presentation.sections import Topic
from core.results.presentation.tables import Table

_GUESSES = ("sheet", "patient", "time", "state", "unit", "date_order", "last_seen", "event:")


def _table_lines(table: Table) -> Iterator[str]:
    shown = grid(table)
    rows = [shown.header, *shown.rows]
    widths = [max(len(cell.plain) for cell in column) for column in zip(*rows, strict=True)]
    yield ""
    for row in rows:
        cells = ((c.plain.rjust if c.numeric else c.plain.ljust)(width) for c, width in zip(row, widths, strict=True))
        yield "   ".join(cells).rstrip()
    yield from shown.notes


def _lines(analysis: Analysis, reading: Reading, updated: bool) -> Iterator[str]:
    model = analysis.model
    yield f"{reading.description} (hypothetical data)" if analysis.study.invented else reading.description
    for guess in reading.guesses:
        if guess.value and guess.key.startswith(_GUESSES):
            yield f"  {guess.label}: {dict(guess.options).get(guess.value, guess.value)}"
    yield "States: " + ", ".join(s.name if s.kind is Kind.STAGE else f"{s.name} ({s.kind})" for s in model.states)
    yield "Arrows: " + ", ".join(map(arrow_text, model.arrows))
    yield analysis.status if "noise" in analysis.tables else f"{analysis.study.method.label}. {analysis.status}"
    for name in ("rates", "effects", "mortality_ratios"):
        if name in analysis.tables:
            yield from _table_lines(analysis.tables[name])
    yield ""
    if analysis.for_whom:
        yield f"{analysis.for_whom}:"
    for line in analysis.headlines:
        yield f"{line.sentence} {line.caution}".strip()
    if Topic.BURDEN in analysis.sections:
        yield analysis.sections[Topic.BURDEN].answer
    for scenario in analysis.scenarios.values():
        yield from (view.answer for view in scenario.views.values())
    if analysis.verdict.sentence:
        yield analysis.verdict.sentence
    if updated:
        yield from _table_lines(analysis.files["update"])


def summary_text(analysis: Analysis, reading: Reading, updated: bool) -> str:
    return "\n".join(map(printable, _lines(analysis, reading, updated)))
