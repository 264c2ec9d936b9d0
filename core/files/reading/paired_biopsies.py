"""A sheet with one row per patient, two stages and the time between them is both a list of counts and one of visits.

With a few gaps it makes a few tables. With a gap of each patient's own it would make a table each, and lose their ages
and other numbers, so it is better read as visits.
"""

from dataclasses import replace

from core.files.reading import headings as visit_headings
from core.files.reading.contract import Sheet, Source
from core.files.reading.counts.headings import CountHeadings, CountRole, find_headings, is_plainly_gap
from core.files.reading.decisions import Decisions
from core.files.reading.units import unit_in
from core.files.reading.visits.checks.rows import check_rows
from core.files.reading.visits.finding import find_layout
from core.files.reading.visits.table import choose_sheet
from core.model.basics import no_progress
from core.model.findings import Refusal

_MOST_TABLES = 12
_FIRST_ROWS = 2000


def as_visits(source: Source) -> dict[str, str] | None:
    """The answers that read such a sheet as visits, or None if it is not one, or is better counted."""
    candidates = [headings for sheet in source.sheets if (headings := find_headings(sheet))]
    if len(candidates) != 1 or candidates[0].best(CountRole.COUNT):
        return None
    headings = candidates[0]
    sources, targets, gaps = (headings.best(role) for role in (CountRole.FROM, CountRole.TO, CountRole.GAP))
    if len(sources) != 1 or not targets or not _one_row_each(headings):
        return None
    stages = _series(headings, sources[0])
    if stages[0] != sources[0] or targets[0] not in stages or not all(_holds_stages(headings, at) for at in stages):
        return None
    if len(stages) > 2:
        return {"form": "visits"}
    if len(gaps) != 1 or _series(headings, gaps[0]) != gaps or not is_plainly_gap(headings.names[gaps[0]]):
        return None
    answers = {"time": headings.names[gaps[0]]}
    own_gaps = len(set(headings.values(gaps[0]))) > _MOST_TABLES and headings.names_patients()
    return answers if own_gaps or _is_in_doubt(source, answers, headings.names[sources[0]]) else None


def _is_in_doubt(source: Source, answers: dict[str, str], stage: str) -> bool:
    """Whether the reader of visits would take another stage, or ask about the rows, which tables cannot leave out."""
    tops = tuple(Sheet(sheet.name, sheet.rows[:_FIRST_ROWS]) for sheet in source.sheets)
    decisions = Decisions(
        replace(source, sheets=tops), {**answers, "unit": "years", "alike_sheets": "one"}, no_progress
    )
    try:
        layout = find_layout(*choose_sheet(decisions.source, decisions), decisions)
        check_rows(layout, layout.table[layout.patient], decisions)
    except Refusal as refusal:
        key, colon, _ = refusal.findings[0].place.guess.partition(":")
        return key in ("state", "ditto", "remarks", "stage_part", "side_by_side") or bool(
            colon
        )  # the question is about one column or label
    return decisions.guesses["state"].value != stage


def _series(headings: CountHeadings, column: int) -> list[int]:
    stems = [visit_headings.series(name)[0] for name in headings.names]
    return [other for other, stem in enumerate(stems) if stem == stems[column]]


def _holds_stages(headings: CountHeadings, column: int) -> bool:
    return not unit_in(headings.names[column]) and bool(headings.values(column))


def _one_row_each(headings: CountHeadings) -> bool:
    named = (column for column, name in enumerate(headings.names) if visit_headings.patient_score(name))
    return all(len(set(values := headings.values(column))) == len(values) for column in named)
