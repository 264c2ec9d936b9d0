"""Finds grids of counts, with the states along the top and down the side: stacked, side by side or one to a sheet.

Several tables may share one row of headings, or one column of labels, as they do in journals and pivot tables.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from core.files.reading.contract import Sheet
from core.files.reading.counts.entries import cell_at
from core.files.reading.counts.headings import WIDEST, is_measurement, names_people
from core.files.reading.counts.words import DASHES, GAP_WORDS, is_change, is_numeric, is_total, title_gaps
from core.files.reading.spelling import state_key, words
from core.model.basics import MAX_STATES, Progress

_TALLEST = 4 * MAX_STATES  # rows, with empty ones and totals; enough to see that the states are over the limit
_FURTHEST = 2000  # rows from one grid to the next; numbers further down are reported as being in no grid
_LONGEST_BREAK = 20  # rows with no counts, inside one grid
_LEFTMOST = 60  # the first grid of a row starts within so many columns
VISIT_PREFIX = re.compile(r"(?i)^(from|to|baseline|follow[- ]?up)[ :]+(?=\S)")
_FOOTNOTE = re.compile(r"(?i)[*†‡]|(notes?|source|nb)\s*:")
_REMARKS = frozenset(("note", "notes", "comment", "comments", "remark", "remarks", "source"))


@dataclass
class CountGrid:
    sheet: Sheet
    top: int  # the row of headings
    side: int  # the column of row labels
    columns: dict[int, str]  # by position in the rows below; the label is blank over an unnamed column of numbers
    rows: dict[int, str] = field(default_factory=dict)
    corner: str = ""
    titles: list[str] = field(default_factory=list)  # nearest first
    captions: list[str] = field(default_factory=list)  # of this part alone, where tables share their headings
    continues: bool = False  # it stands under another table, whose headings it shares

    def cells(self) -> Iterator[tuple[int, str, str, str]]:
        for row, down in self.rows.items():
            for column, across in self.columns.items():
                yield row, down, across, cell_at(self.sheet.rows[row], column)


@dataclass
class _Band:
    """Rows of counts with no caption or empty row among them."""

    captions: list[str]
    rows: dict[int, str] = field(default_factory=dict)

    def keys(self) -> set[str]:
        return {state_key(label) for label in self.rows.values() if _is_state(label)}


def find_grids(sheet: Sheet, progress: Progress, rows: int | None = None) -> list[CountGrid]:
    """The grids whose headings are in the first `rows` rows, or anywhere. With `rows`, long grids are cut short."""
    grids: list[CountGrid] = []
    row = floor = 0
    finder = _Finder(sheet, progress, len(sheet.rows) if rows is None else rows + _TALLEST)
    while row < min(len(sheet.rows), rows or floor + _FURTHEST):
        progress("Looking for grids", row / len(sheet.rows))
        abreast: list[CountGrid] = []
        start = 0
        while parts := finder.next_grid(row, start):
            last = max(column for part in parts for column in part.columns) + 1
            for part in parts:
                others = {column for other in parts for column in other.columns} - part.columns.keys()
                part.titles = _titles(sheet.rows[max(floor, row - 20) : row], range(start, last), others)
            abreast += parts
            start = last
        grids += abreast
        row = max((max(grid.rows) for grid in abreast), default=row) + 1
        floor = row if abreast else floor
    return grids


def is_shares(cells: Sequence[str]) -> bool:
    """Whether a row holds the percentages of the counts above it."""
    numbers = [cell for cell in cells if is_numeric(cell)]
    named = any(cell.startswith("%") or words(cell)[:1] == ("expected",) for cell in cells[:4])
    return bool(numbers) and (named or all(cell.endswith("%") for cell in numbers))


def _titles(above: Sequence[Sequence[str]], columns: range, others: set[int]) -> list[str]:
    """The nearest row may hold a caption over each part. Any further up are for all the parts."""
    lines = [
        " ".join(filter(None, (cell_at(cells, column) for column in columns if distance or column not in others)))
        for distance, cells in enumerate(reversed(above))
        if not is_shares(cells) or sum(map(is_numeric, cells)) < 2
    ]
    return [line for line in lines if line and not _FOOTNOTE.match(line)]


def _label(cell: str) -> str:
    return VISIT_PREFIX.sub("", cell)


def _is_state(label: str) -> bool:
    return bool(label) and not is_total(label)


def _is_filler(cells: Sequence[str]) -> bool:
    """An empty row, a rule of dashes, or the “n” and “%” under the states."""
    return all(not cell or cell in DASHES or "%" in cell[:9] or names_people(cell) for cell in cells[:_TALLEST])


def _filled_cells(cells: Sequence[str]) -> int:
    return len(cells) - cells.count("")


def _lacks_corner(heading: list[str], below: list[str]) -> bool:
    """R and aligned text leave the corner out, so that the headings start one cell early."""
    return len(below) == len(heading) + 1 and bool(heading[0]) and state_key(below[0]) in map(state_key, heading)


@dataclass
class _Finder:
    """Looks for grids in one sheet, down to the row `bottom`."""

    sheet: Sheet
    progress: Progress
    bottom: int

    def next_grid(self, top: int, start: int) -> list[CountGrid]:
        """The tables under one row of headings and beside one column of labels."""
        heading = self.sheet.rows[top][:WIDEST]
        if _filled_cells(heading) < 2:
            return []
        below = self._first_counts(top, start)
        sides = [column for column in range(start, min(len(below), start + _LEFTMOST)) if below[column]]
        if not start and _lacks_corner(heading, below):
            heading = ["", *heading]
        for side in sides[:2]:  # a caption such as “Baseline” may stand to the left of the labels
            if any(map(is_numeric, heading[start : side + 1])):
                break
            if grids := self._grids_at(top, start, side, heading, below):
                return grids
        return []

    def _first_counts(self, top: int, start: int) -> list[str]:
        """The row under the headings that is likeliest to be the first of counts."""
        near = [cells for cells in self.sheet.rows[top + 1 : top + 6] if not _is_filler(cells[start:])]
        return next((cells for cells in near[:2] if _filled_cells(cells) > 1), near[0] if near else [])

    def _grids_at(self, top: int, start: int, side: int, heading: list[str], below: Sequence[str]) -> list[CountGrid]:
        columns = _columns(side, heading, below, self.sheet.rows[top + 1])
        keys = {state_key(label) for label in columns.values() if _is_state(label)}
        if len(keys) < 2:
            return []
        whole = CountGrid(self.sheet, top, side, columns, corner=cell_at(heading, side))
        bands = self._bands(whole, start, keys)
        whole.rows = {row: label for band in bands for row, label in band.rows.items()}
        if not _is_grid(whole, keys):
            return []
        # A number just past the last column is a total, or shows that the row has slipped.
        past = max(columns) + 1
        beyond = (cell_at(self.sheet.rows[row], past) for row in whole.rows)
        if not cell_at(heading, past) and not cell_at(below, past) and any(map(str.isdigit, beyond)):
            columns[past] = ""
        if beside := " ".join(filter(None, heading[start:side])):
            bands[0].captions.append(beside)
        return [
            replace(whole, columns=part, rows=band.rows, captions=band.captions, continues=band is not bands[0])
            for band in bands
            for part in _repeats_apart(columns)
        ]

    def _bands(self, grid: CountGrid, start: int, keys: set[str]) -> list[_Band]:
        """Walks down from the headings until the grid ends, and sorts the rows into counts and captions."""
        walk = _Walk(grid, start, keys)
        for row in range(grid.top + 1, min(self.bottom, len(self.sheet.rows))):
            self.progress("Looking for grids", row / len(self.sheet.rows))
            line = walk.line(row)
            if walk.has_gone_too_far(row) or walk.repeats_headings(line):
                break
            if walk.holds_percentages(line):
                continue
            if not line.names_a_column and _heads_a_grid(line.label, line.values, keys):
                break
            if line.is_caption:
                walk.add_caption(line)
            elif walk.starts_something_else(line):
                break
            else:
                walk.add_counts(row, line)
        return _joined([band for band in walk.bands if band.rows])


@dataclass(frozen=True)
class _Line:
    """One row under a grid's headings, cut into its parts."""

    cells: list[str]
    margin: str  # the text to the left of the labels
    label: str
    values: list[str]
    text: str  # all of these together
    names_a_column: bool  # its label is one of the states along the top

    @property
    def is_filler(self) -> bool:
        return not self.label and _is_filler(self.values)

    @property
    def is_caption(self) -> bool:
        """Whether it parts the counts above it from those below: it is empty, has no number, or states a gap."""
        if self.is_filler:
            return True
        return not self.names_a_column and (not any(map(is_numeric, self.values)) or bool(title_gaps(self.text)))


class _Walk:
    """What has been met so far on the way down a grid. `keys` are the states along its top."""

    def __init__(self, grid: CountGrid, start: int, keys: set[str]) -> None:
        self.grid, self.start, self.keys = grid, start, keys
        self.headings = [label for label in grid.columns.values() if label]
        self.bands = [_Band([])]
        self.row_keys: set[str] = set()
        self.last_counts = grid.top
        self.margin = ""

    def line(self, row: int) -> _Line:
        cells, side = self.grid.sheet.rows[row], self.grid.side
        margin = " ".join(filter(None, cells[self.start : side]))
        label = _label(cell_at(cells, side))
        values = [cell_at(cells, column) for column in self.grid.columns]
        text = " ".join(filter(None, (margin, cell_at(cells, side), *values)))
        return _Line(cells, margin, label, values, text, state_key(label) in self.keys)

    def has_gone_too_far(self, row: int) -> bool:
        return row - self.last_counts > _LONGEST_BREAK or len(self.bands[-1].rows) > _TALLEST

    def repeats_headings(self, line: _Line) -> bool:
        """Whether the row heads the next grid, which stands under this one or further left."""
        width = len(self.headings)
        texts = [_label(cell) for cell in line.cells[self.grid.side :] if cell][: width + 1]
        # Where the states are numbered, a row of counts may look like the headings by chance.
        could_be_counts = (
            line.names_a_column and state_key(line.label) not in self.row_keys and len(line.cells) != width
        )
        if self.headings in (texts[1:], texts[:width]) and not could_be_counts:
            return True
        states = {state_key(text) for text in texts if not is_numeric(text)} & self.keys
        return len(states) > 1 and bool(self.row_keys)

    def holds_percentages(self, line: _Line) -> bool:
        return is_shares(line.cells[self.start : max(self.grid.columns) + 1]) or is_measurement(line.label)

    def starts_something_else(self, line: _Line) -> bool:
        """After a caption or an empty row, the grid goes on only with one of its own states."""
        band = self.bands[-1]
        after_a_break = bool(self.row_keys) and not band.rows
        return after_a_break and not line.names_a_column and (bool(band.captions) or not line.label)

    def add_caption(self, line: _Line) -> None:
        self._start_band(line.margin if line.is_filler else line.text)

    def add_counts(self, row: int, line: _Line) -> None:
        if line.margin and line.margin != self.margin:
            self.margin = line.margin
            self._start_band(line.margin)
        self.bands[-1].rows[row] = line.label
        self.row_keys.add(state_key(line.label))
        self.last_counts = row

    def _start_band(self, caption: str) -> None:
        if self.bands[-1].rows:
            self.bands.append(_Band([]))
        if caption:
            self.bands[-1].captions.insert(0, caption)


def _joined(bands: list[_Band]) -> list[_Band]:
    """A band starts a new table only if it repeats a state of the table above it, or has a gap of its own."""
    tables = bands[:1]
    for band in bands[1:]:
        of_totals = any(map(is_total, band.captions))
        if band.keys() & tables[-1].keys() or any(map(title_gaps, band.captions)) or (of_totals and band.keys()):
            tables.append(band)
        else:
            tables[-1].rows |= band.rows
    return tables


def _is_grid(grid: CountGrid, keys: set[str]) -> bool:
    states = {state_key(label) for label in grid.rows.values() if _is_state(label)}
    shared = keys & states
    # In a list, the cell above a state is a state too; in a grid it is a blank or a caption.
    if not shared or 2 * len(shared) < len(states) or (grid.corner and state_key(grid.corner) in keys | states):
        return False
    if grid.corner and GAP_WORDS.issuperset(words(grid.corner) or [""]):  # the labels under it are gaps
        return False
    first = replace(grid, rows=dict(list(grid.rows.items())[:_TALLEST]))
    filled = [count for *_, count in first.cells() if count and count not in DASHES and not count.startswith("=")]
    return 2 * sum(map(is_numeric, filled)) >= len(filled)


def _heads_a_grid(label: str, values: Sequence[str], keys: set[str]) -> bool:
    """Whether a row is the next grid's headings, which look like counts when the states are numbered."""
    filled = [value for value in values if _is_state(value)]
    shared = keys.intersection(state_key(_label(value)) for value in filled)
    if sum(not is_numeric(value) and value not in DASHES for value in filled) > max(1, len(filled) / 2):
        return bool(shared) or not _is_filler(filled)
    return len(shared) == len(filled) > 1 and (not label or bool(title_gaps(label)))


def _columns(side: int, heading: list[str], below: Sequence[str], under: Sequence[str]) -> dict[int, str]:
    """The labels to the right of `side`, up to the next grid. `under` is the very next row, `below` one of counts."""
    columns: dict[int, str] = {}
    first_label, sub_headings = cell_at(below, side), under if _is_filler(under[side:]) else ()
    for column in range(side + 1, min(max(len(heading), len(below)), WIDEST)):
        label, value = _label(cell_at(heading, column)), cell_at(below, column)
        next_label = state_key(_label(cell_at(heading, column + 1)))
        starts_again = columns and next_label and next_label == state_key(next(iter(columns.values())))
        if starts_again and (value == first_label or _is_text(value)):
            break
        aside = _is_aside(label, value, cell_at(sub_headings, column))
        after_total = value[:1].isalpha() and is_total(cell_at(heading, column - 1))  # remarks, under any heading
        if (label or is_numeric(value)) and not aside and not after_total:
            columns[column] = "Total" if names_people(label) and label != first_label else label
    return columns


def _is_text(value: str) -> bool:
    return bool(value) and value not in DASHES and not is_numeric(value)


def _is_aside(label: str, value: str, sub_heading: str) -> bool:
    """Whether a column holds percentages, a summary such as “Progressed”, or remarks, and so no state's counts."""
    if sub_heading.strip("() ") == "%" or (not label and value.endswith("%")):
        return True
    return is_measurement(label) or is_change(label) or not _REMARKS.isdisjoint(words(label))


def _repeats_apart(columns: dict[int, str]) -> list[dict[int, str]]:
    """The columns of each table, where the states begin again."""
    keys = [state_key(label) for label in columns.values()]
    first = next(at for at, label in enumerate(columns.values()) if _is_state(label))
    parts: list[dict[int, str]] = [{}]
    for at, (column, label) in enumerate(columns.items()):
        ahead = keys[at : at + first + 2]
        if at and ahead == keys[: first + 2]:
            parts.append({})
        parts[-1][column] = label
    return parts
