"""Grids of counts, with the states along the top and down the side: stacked, side by side or one to a sheet."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from core.files.reading.contract import Sheet
from core.files.reading.count_entries import SHEET, Block, Entry, Log, cell_at
from core.files.reading.count_headings import FROM_WORDS, TO_WORDS, WIDEST, is_measurement
from core.files.reading.count_words import Gap, is_numeric, is_total, label_key, title_gaps, without_gap, words
from core.model.basics import MAX_STATES, Progress
from core.model.findings import Severity
from core.model.numbers import quoted

GROUP = "Group"
_TALLEST = 4 * MAX_STATES  # rows, with empty ones and totals; enough to see that the states are over the limit
_LEFTMOST = 60  # the first grid of a row starts within so many columns
_PREFIX = re.compile(r"(?i)^(from|to|baseline|follow-up)[ :]+(?=\S)")


@dataclass
class Grid:
    sheet: Sheet
    top: int  # the row of headings
    side: int  # the column of row labels
    columns: dict[int, str]  # by position in the rows below; the label is blank over an unnamed column of numbers
    rows: dict[int, str] = field(default_factory=dict)
    corner: str = ""
    titles: list[str] = field(default_factory=list)  # nearest first

    def cells(self) -> Iterator[tuple[int, str, str, str]]:
        for row, down in self.rows.items():
            for column, across in self.columns.items():
                yield row, down, across, cell_at(self.sheet.rows[row], column)


def find_grids(sheet: Sheet, progress: Progress, rows: int | None = None) -> list[Grid]:
    """The grids whose headings are in the first `rows` rows, or anywhere."""
    grids: list[Grid] = []
    row = floor = 0
    while row < min(len(sheet.rows), rows or len(sheet.rows)):
        if row % 200 == 0:
            progress("Looking for grids", row / len(sheet.rows))
        abreast: list[Grid] = []
        start = 0
        while grid := _next_grid(sheet, row, start):
            last = max(grid.columns) + 1
            above = (" ".join(filter(None, cells[start:last])) for cells in reversed(sheet.rows[floor:row][-20:]))
            grid.titles = [title for title in above if title]
            abreast.append(grid)
            start = last
        grids += abreast
        row = max((max(grid.rows) for grid in abreast), default=row) + 1
        floor = row if abreast else floor
    return grids


def grid_entries(grids: Sequence[Grid], log: Log) -> list[Entry]:
    options = {"from": "The first visit", "to": "The next visit"}
    turned = {_is_turned(grid) for grid in grids}
    guess = None if len(turned) > 1 else "to" if turned.pop() else "from"
    question = "the captions of the grids disagree on whether a row is the state at the first visit or at the next."
    rows_are_targets = log.choose("rows", "Rows are the state at", guess, options, question) == "to"
    on_sheet = Counter(grid.sheet.name for grid in grids)
    entries = []
    for position, grid in enumerate(grids):
        log.progress("Reading the grids", position / len(grids))
        sheet = grid.sheet
        gap = _gap(grid, grids, on_sheet[sheet.name] == 1, log)
        titles = {GROUP: _group_title(grid), SHEET: without_gap(sheet.name)}
        block = Block(sheet.name, titles=titles, is_total=gap is None)
        for row, down, across, count in grid.cells():
            source, target = (None if not label or is_total(label) else label for label in (down, across))
            if rows_are_targets:
                source, target = target, source
            entry = Entry(block, row, (), gap, source, target, count, not down or not across)
            if count or not entry.is_total:
                entries.append(entry)
        _check_labels(grid, rows_are_targets, log)
    _check_strays(grids, log)
    return entries


def _label(cell: str) -> str:
    return _PREFIX.sub("", cell)


def _next_grid(sheet: Sheet, top: int, start: int) -> Grid | None:
    heading = sheet.rows[top][:WIDEST]
    if len(heading) - heading.count("") < 2:
        return None
    below = next((cells for cells in sheet.rows[top + 1 : top + 4] if any(cells[start:])), [])
    sides = [column for column in range(start, min(len(below), start + _LEFTMOST)) if below[column]]
    # R and aligned text leave the corner out, so that the headings start one cell early.
    if not start and len(below) == len(heading) + 1 and heading[0] and label_key(below[0]) == label_key(heading[0]):
        heading = ["", *heading]
    for side in sides[:2]:  # a caption such as “Baseline” may stand to the left of the labels
        if not any(map(is_numeric, heading[start : side + 1])) and (grid := _grid_at(sheet, top, side, heading)):
            return grid
    return None


def _grid_at(sheet: Sheet, top: int, side: int, heading: list[str]) -> Grid | None:
    columns = _columns(sheet, top, side, heading)
    keys = {label_key(label) for label in columns.values() if label and not is_total(label)}
    if len(keys) < 2:
        return None
    grid = Grid(sheet, top, side, columns, corner=cell_at(heading, side))
    named = [label for label in columns.values() if label]
    after_break = False
    for row, cells in enumerate(sheet.rows[top + 1 : top + _TALLEST], top + 1):
        label, values = _label(cell_at(cells, side)), [cell_at(cells, column) for column in columns]
        if not label and not any(values):
            after_break = True
            continue
        known = label_key(label) in keys
        seen = label_key(label) in map(label_key, grid.rows.values())
        headings_again = [_label(cell) for cell in cells[side:] if cell][-len(named) :] == named
        if (headings_again and (seen or not known or len(cells) == len(named))) or (after_break and seen):
            break
        numbers = any(map(is_numeric, values))
        if not known and (not numbers or (after_break and not label) or _heads_a_grid(label, values, keys)):
            break
        if not is_measurement(label):
            grid.rows[row] = label
    shared = keys.intersection(map(label_key, grid.rows.values()))
    filled = [count for *_, count in grid.cells() if count]
    numeric = 2 * sum(map(is_numeric, filled)) >= len(filled) - filled.count("-") - filled.count("–")
    states = sum(bool(label) and not is_total(label) for label in grid.rows.values())
    # In a list, the cell above a state is a state too; in a grid it is a blank or a caption.
    in_list = bool(grid.corner) and label_key(grid.corner) in keys | set(map(label_key, grid.rows.values()))
    return grid if shared and numeric and 2 * len(shared) >= states and not in_list else None


def _heads_a_grid(label: str, values: Sequence[str], keys: set[str]) -> bool:
    """Whether a row of numbers is the next grid's title, or its headings when the states are numbered."""
    filled = [label_key(value) for value in values if value and not is_total(value)]
    return bool(title_gaps(f"{label} {' '.join(values)}")) or (not label and len(keys & set(filled)) == len(filled))


def _columns(sheet: Sheet, top: int, side: int, heading: list[str]) -> dict[int, str]:
    """The labels to the right of `side`, up to the next grid."""
    columns: dict[int, str] = {}
    below = [cells for cells in sheet.rows[top + 1 : top + 4] if any(cells)][:1] or [[]]
    first_label = cell_at(below[0], side)
    for column in range(side + 1, min(max(len(heading), len(below[0])), side + _TALLEST)):
        label, value = _label(cell_at(heading, column)), cell_at(below[0], column)
        next_label = label_key(_label(cell_at(heading, column + 1)))
        starts_again = columns and next_label and next_label == label_key(next(iter(columns.values())))
        if starts_again and (value == first_label or not is_numeric(value)):
            break
        if (label or is_numeric(value)) and not is_measurement(label) and not _is_remark(label):
            columns[column] = "Total" if label.casefold() == "n" else label
    return columns


def _is_remark(label: str) -> bool:
    return bool({"note", "notes", "comment", "comments", "remark", "remarks", "source"} & set(words(label)))


def _is_turned(grid: Grid) -> bool:
    """Whether the captions say that the rows are the later visit: “to \\ from”, or “Baseline” above the columns."""

    def sides(text: str) -> list[bool]:
        return [word in TO_WORDS for word in words(text) if len(word) > 1 and word in FROM_WORDS | TO_WORDS]

    cells = grid.sheet.rows[grid.top - 1] if grid.top else []
    beside = cell_at(grid.sheet.rows[min(grid.rows)], grid.side - 1)
    captions = sides(f"{beside} {grid.corner or cell_at(cells, grid.side)}")[:2]
    above = sides(" ".join(cells[grid.side + 1 : max(grid.columns) + 1]))
    return captions == [True, False] or (captions[:1] == [True] and above[:1] == [False])


def _gap(grid: Grid, grids: Sequence[Grid], alone_on_sheet: bool, log: Log) -> Gap | None:
    titles = [grid.corner, *grid.titles]
    stated = next((title for title in titles if title_gaps(title)), "")
    name = grid.sheet.name
    if stated and alone_on_sheet and _disagree(title_gaps(stated), title_gaps(name)):
        stated = f"{stated}; {name}"
    sums_others = not stated and not title_gaps(name) and len(grids) > 1
    sums_others = sums_others and (any(map(is_total, [*titles[:2], name])) or _equals_sum(grid, grids))
    return log.gap([stated, name], name, grid.top, sums_others)


def _disagree(first: list[Gap], second: list[Gap]) -> bool:
    def years(gap: Gap) -> float | None:
        number = gap.number.replace(",", ".")
        return float(number) / gap.unit.per_year if gap.unit and re.fullmatch(r"\d+(\.\d+)?", number) else None

    lengths = {years(gap) for gap in first + second} - {None}
    return len(lengths) > 1


def _equals_sum(grid: Grid, grids: Sequence[Grid]) -> bool:
    if not 2 < len(grids) < 50:
        return False
    own: Counter[tuple[str, str]] = Counter()
    others: Counter[tuple[str, str]] = Counter()
    for each in grids:
        for _, down, across, count in each.cells():
            if count.isdecimal() and len(count) < 12 and not is_total(down) and not is_total(across):
                (own if each is grid else others)[label_key(down), label_key(across)] += int(count)
    return own.total() > 0 and own == others


def _group_title(grid: Grid) -> str:
    """The nearest title that says more than the gap and which way the grid runs."""
    for title in grid.titles[:3]:
        rest = without_gap(title)
        if not (FROM_WORDS | TO_WORDS | {"state", "stage", "at", "up", "visit"}).issuperset(words(rest)):
            return rest
    return ""


def _check_labels(grid: Grid, rows_are_targets: bool, log: Log) -> None:
    across = Counter(label_key(label) for label in grid.columns.values() if label and not is_total(label))
    for label in dict.fromkeys(grid.columns.values()):
        if across[label_key(label)] > 1:
            text = f"two columns are headed {quoted(label)}. Give each state one column."
            log.report("repeated_heading", text, sheet=grid.sheet.name, row=grid.top)
    for row, label in grid.rows.items():
        if label and not is_total(label) and label_key(label) not in across and not rows_are_targets:
            text = f"{quoted(label)} has a row but no column. If it is a column's state, spell the two alike."
            log.report("row_without_column", text, Severity.WARNING, grid.sheet.name, row)


def _check_strays(grids: Sequence[Grid], log: Log) -> None:
    """Numbers outside every grid may be a table that was not understood, and must not vanish unremarked."""
    for sheet in {grid.sheet.name: grid.sheet for grid in grids}.values():
        inside = {row for grid in grids if grid.sheet is sheet for row in (grid.top, *grid.rows)}
        for row, cells in enumerate(sheet.rows):
            if row not in inside and sum(map(is_numeric, cells)) > 1:
                text = f"{quoted(' '.join(cells))} is in no grid, and is not counted. A grid needs states as headings."
                log.report("stray_numbers", text, Severity.WARNING, sheet.name, row)
