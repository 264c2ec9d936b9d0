"""The entries in grids of counts: each grid's gap and group, which way it runs, and what is left outside."""

import re
from collections import Counter
from collections.abc import Sequence

from core.files.reading.counts.entries import SHEET, CountBlock, CountEntry, confirm, table_gap
from core.files.reading.counts.grids import CountGrid, is_shares
from core.files.reading.counts.headings import CAPTION_WORDS, FROM_WORDS, TO_WORDS, names_people
from core.files.reading.counts.orientation import rows_are_later
from core.files.reading.counts.words import GAP_WORDS, WrittenGap, is_numeric, is_total, title_gaps, without_gap
from core.files.reading.decisions import Decisions
from core.files.reading.spelling import state_key, words
from core.model.findings import Severity
from core.model.language.phrases import counted, quoted
from core.model.states import Kind, guess_kind

GROUP = "Group"
_NOT_PEOPLE = re.compile(
    r"(?i)(?<![\d ])\s*%|^%|\b(per ?cent\w*|proportions?|probabilit\w+|expected|fitted|predicted)\b"
)
_WITH_COUNTS = re.compile(r"(?i)\b(n|no|numbers?|counts?|patients)\b\W*(and |\(|, ?)\W*(row |column )?(%|per ?cent)")


def grid_entries(grids: Sequence[CountGrid], decisions: Decisions) -> list[CountEntry]:
    _check_strays(grids, decisions)
    grids = _of_people(grids, decisions)
    turned = _are_turned(grids, decisions)
    on_sheet = Counter(grid.sheet.name for grid in grids)
    sums, shared = _sum_of_the_rest(grids), dict[str, str]()
    gaps, by_gap = [], dict[WrittenGap | None, list[CountGrid]]()
    for position, grid in enumerate(grids):
        decisions.progress("Reading the titles", position / len(grids))
        alone = on_sheet[grid.sheet.name] == 1
        gaps.append(_gap(grid, _gap_title(grid, shared), len(grids) > 1, alone, grid is sums, decisions))
        by_gap.setdefault(gaps[-1], []).append(grid)
    pooled = {gap: _sum_of_the_rest(alike) for gap, alike in by_gap.items()}
    entries = []
    for position, (grid, gap) in enumerate(zip(grids, gaps, strict=True)):
        decisions.progress("Reading the grids", position / len(grids))
        sheet = grid.sheet
        titles = {GROUP: "All" if grid is pooled[gap] else _group_title(grid), SHEET: without_gap(sheet.name)}
        block = CountBlock(sheet.name, titles=titles, is_total=gap is None)
        subtotals = _subtotals_of_deaths(grid)
        for row, down, across, count in grid.cells():
            source, target = (None if not label or is_total(label) else label for label in (down, across))
            if turned:
                source, target = target, source
            entry = CountEntry(block, row, (), gap, source, target, count, not down or not across)
            if (count or not entry.is_total) and across not in subtotals:
                entries.append(entry)
        _check_labels(grid, turned, decisions)
    return entries


def _of_people(grids: Sequence[CountGrid], decisions: Decisions) -> list[CountGrid]:
    """Without the grids of percentages or expected numbers, which are often printed beside the counts."""
    doubts = [
        next(
            (
                title
                for title in (*grid.captions, grid.corner, *grid.titles[:2], grid.sheet.name)
                if _NOT_PEOPLE.search(title) and not _WITH_COUNTS.search(title)
            ),
            "",
        )
        for grid in grids
    ]
    options = {"people": "Numbers of people", "other": "Something else: leave out"}
    kept = []
    for position, (grid, title) in enumerate(zip(grids, doubts, strict=True), 1):
        holds: str | None = "people"
        if title:
            question = (
                f"the title {quoted(title)} suggests that a grid does not hold numbers of people. Say if it does."
            )
            guess = None if all(doubts) else "other"
            holds = decisions.choose_or_ask(f"holds:{position}", f"{quoted(title)} holds", guess, options, question)
        if holds == "other":
            text = f"the grid under {quoted(title)} is not counted, as it does not seem to hold numbers of people."
            decisions.report("grid_left_out", text, Severity.WARNING, grid.sheet.name, grid.top)
        else:
            kept.append(grid)
    return kept


def _are_turned(grids: Sequence[CountGrid], decisions: Decisions) -> bool:
    """Grids with no captions follow those that have some."""
    said = {later for grid in grids for later in rows_are_later(grid)}
    guess = None if len(said) > 1 else "to" if any(said) else "from"
    options = {"from": "The first visit", "to": "The next visit"}
    question = "the captions do not settle whether a grid's rows are the state at the first visit or at the next."
    turned = decisions.choose_or_ask("rows", "Rows are the state at", guess, options, question) == "to"
    if turned and "rows" not in decisions.answers:
        decisions.report(
            "turned", "by the captions, the columns are the first visit and the rows the next.", Severity.NOTE
        )
    return turned


def _gap_title(grid: CountGrid, shared: dict[str, str]) -> str:
    """The nearest title that states a gap. `shared` keeps, for each sheet, one that stands over several groups."""
    titles, sheet = [*grid.captions, grid.corner, *grid.titles], grid.sheet.name
    own = grid.captions if grid.continues else titles
    group = _group_title(grid)
    if stated := next((title for title in own if title_gaps(title)), ""):
        if without_gap(stated) and not GAP_WORDS.intersection(words(stated)):
            others = [title for title in own[:4] if _disagree(title_gaps(stated), title_gaps(title))]
            if others and not grid.captions:
                return f"{stated}; {others[0]}"
        nearer = own[: own.index(stated)]
        shared[sheet] = stated if group and group in map(without_gap, nearer) else ""
        return stated
    # “Year 2” is no group, and may stand for another gap.
    return shared.get(sheet, "") if group and not re.search(r"\d", group) else ""


def _gap(
    grid: CountGrid, stated: str, several: bool, alone_on_sheet: bool, equals_sum: bool, decisions: Decisions
) -> WrittenGap | None:
    name = grid.sheet.name
    if stated and alone_on_sheet and _disagree(title_gaps(stated), title_gaps(name)):
        stated = f"{stated}; {name}"
    nearest = grid.captions if grid.continues else [*grid.captions, grid.corner, *grid.titles[:1], name]
    sums_others = several and not stated and not title_gaps(name) and (equals_sum or any(map(is_total, nearest)))
    return table_gap([stated, name], name, min(grid.rows) if grid.continues else grid.top, sums_others, decisions)


def _disagree(first: list[WrittenGap], second: list[WrittenGap]) -> bool:
    def years(gap: WrittenGap) -> float | None:
        number = gap.number.replace(",", ".")
        return float(number) / gap.unit.per_year if gap.unit and re.fullmatch(r"\d+(\.\d+)?", number) else None

    lengths = {years(gap) for gap in first + second} - {None}
    return len(lengths) > 1


def _whole(count: str) -> int:
    return int(count) if count.isdecimal() and len(count) < 12 else 0


def _sum_of_the_rest(grids: Sequence[CountGrid]) -> CountGrid | None:
    if not 2 < len(grids) < 50:
        return None
    tables = [Counter[tuple[str, str]]() for _ in grids]
    for grid, table in zip(grids, tables, strict=True):
        for _, down, across, count in grid.cells():
            if _whole(count) and not is_total(down) and not is_total(across):
                table[state_key(down), state_key(across)] += _whole(count)
    everyone = sum(tables, Counter[tuple[str, str]]())
    halves = [grid for grid, own in zip(grids, tables, strict=True) if own and own + own == everyone]
    return halves[0] if len(halves) == 1 else None


def _subtotals_of_deaths(grid: CountGrid) -> set[str]:
    """“All deaths” is a state of its own, unless it adds up the causes beside it."""
    deaths: dict[str, Counter[int]] = {
        label: Counter() for label in grid.columns.values() if guess_kind(label) is Kind.DEATH
    }
    if len(deaths) < 3:
        return set()
    for row, _, across, count in grid.cells():
        if across in deaths:
            deaths[across][row] += _whole(count)
    everyone = sum(deaths.values(), Counter[int]())
    summing = (label for label in deaths if {"total", "all", "any", "overall"} & set(words(label)))
    return {label for label in summing if deaths[label] + deaths[label] == everyone}


def _group_title(grid: CountGrid) -> str:
    """The nearest title that says more than the gap and which way the grid runs."""
    for title in grid.captions if grid.continues else [*grid.captions, *grid.titles[:3]]:
        rest = without_gap(title)
        if not (FROM_WORDS | TO_WORDS | CAPTION_WORDS).issuperset(words(rest)) and not names_people(rest):
            return rest
    return ""


def _check_labels(grid: CountGrid, turned: bool, decisions: Decisions) -> None:
    sheet = grid.sheet
    across = Counter(state_key(label) for label in grid.columns.values() if label and not is_total(label))
    for label in dict.fromkeys(grid.columns.values()):
        if across[state_key(label)] > 1:
            text = f"two columns are headed {quoted(label)}. Give each state one column."
            decisions.report("repeated_heading", text, sheet=sheet.name, row=grid.top)
    for row, label in grid.rows.items():
        if label and not is_total(label) and state_key(label) not in across and not turned:
            text = f"{quoted(label)} has a row but no column. If it is a column's state, spell the two alike."
            decisions.report("row_without_column", text, Severity.WARNING, sheet.name, row)
        if decisions.source.separator in (" ", "  ") and grid.side + 1 < len(sheet.rows[row]) <= max(grid.columns):
            text = f"{quoted(' '.join(sheet.rows[row]))} has too few numbers to tell their columns. Type 0 for nobody."
            decisions.report("row_too_short", text, sheet=sheet.name, row=row)


def _check_strays(grids: Sequence[CountGrid], decisions: Decisions) -> None:
    """Numbers outside every grid may be a table that was not understood, and must not vanish unremarked."""
    for sheet in {grid.sheet.name: grid.sheet for grid in grids}.values():
        inside = {row for grid in grids if grid.sheet is sheet for row in (grid.top, *grid.rows)}
        strays = []
        for row, cells in enumerate(sheet.rows):
            decisions.progress("Reading the grids", None)
            if row not in inside and sum(map(is_numeric, cells)) > 1 and not is_shares(cells):
                strays.append(row)
        if strays:
            where = f"row {strays[0] + 1}" + (f" of the sheet {quoted(sheet.name)}" if sheet.name else "")
            question = (
                f"The numbers in {counted(len(strays), 'row')} are in no grid, first in {where}: "
                f"{quoted(' '.join(sheet.rows[strays[0]]))}. Can they be left out?"
            )
            remedy = f"give the counts from {where} the states as headings, along the top and down the side."
            answers = ("Yes, leave them out", "No, they are counts")
            key = f"stray_numbers:{sheet.name}" if sheet.name else "stray_numbers"
            confirm(key, "Numbers outside the grids", question, answers, remedy, decisions)
