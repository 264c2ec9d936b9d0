"""Count tables in any of their layouts, as a study."""

from collections.abc import Sequence
from contextlib import suppress

from core.files.reading.contract import Reading, Sheet, Source
from core.files.reading.counts.doubts import report_doubts
from core.files.reading.counts.entries import CountEntry, cell_at, confirm
from core.files.reading.counts.grid_entries import grid_entries
from core.files.reading.counts.grids import CountGrid, find_grids
from core.files.reading.counts.groups import split_by_group
from core.files.reading.counts.headings import (
    SEARCHED_ROWS,
    WIDEST,
    CountHeadings,
    CountRole,
    find_headings,
    plain_headings,
)
from core.files.reading.counts.layout import settle_layout
from core.files.reading.counts.numbers import decimal_mark
from core.files.reading.counts.rows import row_entries
from core.files.reading.counts.running_times import with_true_gaps
from core.files.reading.counts.states import count_study
from core.files.reading.counts.tally import Tally
from core.files.reading.counts.words import cell_gap, is_numeric, is_unknown, title_gaps
from core.files.reading.decisions import Decisions
from core.files.reading.units import UNIT_OPTIONS
from core.files.reading.unwanted_rows import without_unwanted_rows
from core.model.basics import no_progress
from core.model.data import CountTables
from core.model.findings import Refusal, Severity
from core.model.language.numbers import BadNumber, Unit, parse_number
from core.model.language.phrases import counted, quoted, quotes
from core.model.study import Study

EVERY_SHEET = "*"  # no sheet may have this in its name
_LONGEST_MIRRORED = 1000  # rows
_LONGEST_LIKELY_GAP = 20  # years between biopsies


def looks_like_counts(source: Source) -> bool:
    """Whether the top of some sheet is surely a count table. It is quick, however long the sheets."""
    for sheet in source.sheets:
        if headings := find_headings(sheet):
            gaps = headings.best(CountRole.GAP)
            dated = any(not _holds_gaps(headings.values(column)) for column in gaps)
            patients = any(map(headings.is_identifier, range(len(headings.names))))
            if headings.moves() or (headings.best(CountRole.COUNT) and not patients) or (len(gaps) == 1 and not dated):
                return True
        if find_grids(sheet, no_progress, SEARCHED_ROWS):
            return True
    return False


def _holds_gaps(values: list[str]) -> bool:
    known = [value for value in values[:20] if not is_unknown(value)]
    return 2 * sum(is_numeric(cell_gap(value).number) and value.count(".") < 2 for value in known) >= len(known)


def read_counts(decisions: Decisions) -> Reading:
    entries, layouts, patients, state_headings = _entries(decisions)
    description = "Count tables" + (f" {' and '.join(layouts)}" if layouts else "")
    study = _study(entries, patients, state_headings, decisions) if layouts and not decisions.asking else None
    if study and isinstance(study.data, CountTables):
        tables = study.data.tables
        pairs = sum(int(text) for table in tables for text in table.cells.values() if _is_whole(text))
        description += f": {counted(len(tables), 'table')}, {counted(pairs, 'pair')} of visits"
    findings = sorted(decisions.findings, key=lambda finding: finding.severity is not Severity.ERROR)
    return Reading(study, description, tuple(decisions.guesses.values()), tuple(findings))


def _is_whole(text: str) -> bool:
    return text.isdecimal() and len(text) < 16


def _entries(decisions: Decisions) -> tuple[list[CountEntry], list[str], bool, list[str]]:
    """The entries of the chosen sheets, the names of their layouts, whether rows are patients, and what
    stands above the states.
    """
    entries: list[CountEntry] = []
    grids: list[CountGrid] = []
    layouts: dict[str, None] = {}
    patients, state_headings = False, list[str]()
    for sheet, tables in _chosen_sheets(decisions):
        if isinstance(tables, list):
            grids += tables
            state_headings += [text for grid in tables for text in (grid.corner, *grid.titles[:2], *grid.captions)]
        elif layout := settle_layout(tables, decisions):
            entries += row_entries(with_true_gaps(sheet, tables, layout, decisions), tables, layout, decisions)
            state_headings += [tables.names[column] for column in (layout.source, layout.target) if column is not None]
            layouts[layout.name] = None
            patients |= layout.one_patient_a_row
    if grids:
        entries += grid_entries(grids, decisions)
        layouts["as grids"] = None
    return entries, list(layouts), patients, state_headings


def _chosen_sheets(decisions: Decisions) -> list[tuple[Sheet, CountHeadings | list[CountGrid]]]:
    sheets = [sheet for sheet in decisions.source.sheets if any(map(any, sheet.rows))]
    if len(sheets) > 1:
        options = {EVERY_SHEET: "Every sheet with counts"} | {sheet.name: sheet.name for sheet in sheets}
        chosen = decisions.choose_or_ask("sheet", "Sheet", EVERY_SHEET, options)
        sheets = [sheet for sheet in sheets if chosen in (EVERY_SHEET, sheet.name)]
    try:
        sheets = [without_unwanted_rows(sheet, decisions) for sheet in sheets]
    except Refusal as question:
        decisions.report_refusal(question)
        return []
    tables = [(sheet, layout) for sheet in sheets if (layout := _recognise(sheet, decisions))]
    if sheets and not tables:
        tables += _unrecognised(sheets, decisions)
    if tables:
        _report_skipped([sheet for sheet in sheets if not any(sheet is used for used, _ in tables)], decisions)
    return tables


def _unrecognised(sheets: list[Sheet], decisions: Decisions) -> list[tuple[Sheet, CountHeadings]]:
    """The first sheet that holds any list at all, so that the user can say which of its columns holds what."""
    for sheet in sheets:
        if headings := plain_headings(sheet):
            if not {CountRole.FROM, CountRole.TO} & decisions.answers.keys():
                text = (
                    "the layout was not recognised. A grid needs the same states along the top and down the side. "
                    "For a list, say which column holds what."
                )
                decisions.report("layout_unknown", text, Severity.WARNING)
            return [(sheet, headings)]
    first = next((" ".join(row) for row in sheets[0].rows if any(row)), "")
    decisions.report(
        "unknown_layout",
        f"no count table was found; the file starts with {quoted(first)}. Use the columns interval, from, to and "
        "count, or a grid with the same states along the top and down the side. Check the separator too.",
    )
    return []


def _report_skipped(skipped: list[Sheet], decisions: Decisions) -> None:
    """A sheet of numbers that is named after a gap was surely meant to be counted."""
    if not skipped:
        return
    numbers = [sheet for sheet in skipped if any(sum(map(is_numeric, row)) > 1 for row in sheet.rows[:SEARCHED_ROWS])]
    for sheet in numbers:
        if title_gaps(sheet.name):
            text = "no count table was found here. Lay this sheet out like the others, or delete it."
            decisions.report("sheet_not_read", text, sheet=sheet.name)
    text = f"no count table was found on {quotes(sheet.name for sheet in skipped)}, so nothing there is counted."
    decisions.report("sheets_skipped", text, Severity.NOTE)
    if numbers and not decisions.failed:
        names = quotes(sheet.name for sheet in numbers)
        question = f"There are numbers on {names}, but no count table was found there. Can they be left out?"
        answers = ("Yes, leave them out", "No, they are counts")
        confirm(
            "other_numbers",
            "Sheets with no count table",
            question,
            answers,
            f"lay out {names} like the others.",
            decisions,
        )


def _recognise(sheet: Sheet, decisions: Decisions) -> CountHeadings | list[CountGrid] | None:
    headings = find_headings(sheet)
    grids = find_grids(sheet, decisions.progress, SEARCHED_ROWS)
    # Captions such as “From” and “To” above a grid look like the headings of a list, but name no gap and no count.
    if headings and (
        not grids or headings.best(CountRole.GAP) or (headings.best(CountRole.COUNT) and headings.best(CountRole.TO))
    ):
        return headings
    if not grids and len(sheet.rows) < _LONGEST_MIRRORED:
        # A table copied from right-to-left text has its labels last.
        width = min(max(map(len, sheet.rows)), WIDEST)
        sheet = Sheet(sheet.name, [[cell_at(row, at) for at in reversed(range(width))] for row in sheet.rows])
        grids = find_grids(sheet, decisions.progress, SEARCHED_ROWS)
    return find_grids(sheet, decisions.progress) if grids else None


def _study(
    entries: Sequence[CountEntry], patients: bool, state_headings: list[str], decisions: Decisions
) -> Study | None:
    unit = _unit(entries, decisions)
    answered = unit if "unit" in decisions.answers else None
    decimal = decimal_mark(entries, unit, decisions)
    if decisions.asking:
        return None
    tally = Tally(entries, answered, decimal, decisions)
    split_by_group(tally, patients, decisions)
    tally.check_totals()
    if not any(cell.people or cell.fault for _, cell in tally.cells()):
        decisions.report("no_counts", "there are no counts, or all are 0. Fill in how many people made each move.")
        return None
    report_doubts(tally, patients, decisions)
    if decisions.asking:
        return None
    try:
        return count_study(tally, state_headings, decisions)
    except Refusal as refusal:
        decisions.report_refusal(refusal)
        return None


def _unit(entries: Sequence[CountEntry], decisions: Decisions) -> Unit | None:
    """The unit of the gaps that have none of their own, if there are any."""
    stated = {(entry.gap.unit, entry.block.unit) for entry in entries if entry.gap}
    headed = [heading for own, heading in stated if own is None]
    if not headed:
        return None
    # A bare 2 among “6 months” and “18 months” may be years or months.
    others = {own or heading for own, heading in stated} - {None, Unit.YEARS}
    guess = None if None in headed and others else min(headed, key=str) or Unit.YEARS
    question = "Some gaps have a unit and some have none. Which unit are those in?"
    if guess and (long := _unlikely_in_years(entries)):
        guess = None
        question = (
            f"No unit is given for the gap {quoted(long)}, which would be very long in years. Which unit is it in?"
        )
    chosen = decisions.choose_or_ask("unit", "Unit of the gaps", guess, UNIT_OPTIONS, question)
    return Unit(chosen) if chosen else None


def _unlikely_in_years(entries: Sequence[CountEntry]) -> str:
    """A gap that has no unit and is too long for years, if there is one."""
    for number in dict.fromkeys(
        each.gap.number for each in entries if each.gap and not (each.gap.unit or each.block.unit)
    ):
        with suppress(BadNumber):  # which is reported with its row
            if parse_number(number.replace(",", ".")) > _LONGEST_LIKELY_GAP:
                return number
    return ""
