"""Finds the list of visits in a source: its sheet, its headings under any title rows, and its columns."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress, filterfalse, islice, pairwise, zip_longest
from operator import itemgetter
from typing import TypeVar

import numpy as np

from core.files.reading import headings
from core.files.reading.cells.dates import split_date, split_month
from core.files.reading.contract import HOW_TO_CALCULATE, UNCALCULATED, Answers, Sheet, Source
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.remembering import remembered
from core.files.reading.spelling import MISSING, is_missing
from core.files.reading.visits.cells import BLOCK, TASK, is_number, mostly, text_column
from core.model.basics import Ints, Progress
from core.model.data import TextColumn
from core.model.findings import Refusal
from core.model.language.numbers import Unit
from core.model.language.phrases import counted, quoted, quotes
from core.model.language.text import folded

T = TypeVar("T")
UNNAMED = "Column "
_HEADING_ROWS = 30  # filled rows searched for the headings
_WIDEST = 2000  # columns
_SAMPLE = 40
_NO_VALUE = MISSING | {word.upper() for word in MISSING} | {""}
_YEAR = re.compile(r"(19|20)\d\d")
_FOOTER = re.compile(r"(grand )?totals?\b|(sum|summe|mean|source|notes?|exported|printed|generated)\b|n ?=|[*#(]")


@dataclass
class ColumnTable:
    """Named columns, each made only when it is wanted."""

    makers: dict[str, Callable[[], TextColumn]]
    samples: dict[str, list[str]]  # some of each column's filled cells
    file_rows: Ints
    pickers: dict[str, Callable[[Ints], TextColumn]] = field(default_factory=dict)  # of some rows alone
    _made: dict[str, TextColumn] = field(default_factory=dict)
    stems: dict[str, str] = field(default_factory=dict)  # of a column with two rows of headings: the repeated one
    units: dict[str, Unit] = field(default_factory=dict)  # of a column of times whose cells named their unit
    set_aside: dict[str, str] = field(default_factory=dict)  # the file's columns that are gone, with any role they had

    @property
    def names(self) -> list[str]:
        return list(self.makers)

    @property
    def filled_names(self) -> list[str]:
        return [name for name in self.makers if self.samples[name]]

    def __getitem__(self, name: str) -> TextColumn:
        if name not in self._made:
            self._made[name] = self.makers[name]()
        return self._made[name]

    def part(self, name: str, rows: Ints) -> TextColumn:
        """Some rows of a column, with only the values that they hold."""
        if name in self.pickers and name not in self._made:
            return self.pickers[name](rows)
        column = self[name]
        used, codes = np.unique(column.codes[rows], return_inverse=True)
        return TextColumn(name, tuple(column.levels[code] for code in used.tolist()), codes)

    def without(self, names: Collection[str] = ()) -> "ColumnTable":
        """A copy that lacks these columns."""

        def rest(by_name: dict[str, T]) -> dict[str, T]:
            return {name: value for name, value in by_name.items() if name not in names}

        columns = rest(self.makers), rest(self.samples), self.file_rows, rest(self.pickers), rest(self._made)
        return ColumnTable(*columns, rest(self.stems), rest(self.units), dict(self.set_aside))

    def setting_aside(self, names: Collection[str], role: str = "") -> "ColumnTable":
        """A copy that lacks these columns, but remembers them for the account of what became of each."""
        table = self.without(names)
        table.set_aside |= dict.fromkeys(names, role)
        return table

    def with_column(self, column: TextColumn) -> "ColumnTable":
        """A copy with this column added, or in place of the one that has its name."""
        table = self.without()
        table.makers[column.name], table._made[column.name] = lambda: column, column
        texts = (column.levels[code] for code in column.codes[:BLOCK].tolist())
        table.samples[column.name] = _thinned(list(islice(filterfalse(is_missing, texts), _SAMPLE * _SAMPLE)))
        return table

    def holds_dates(self, name: str) -> bool:
        return _are_dates(tuple(self.samples[name]), headings.may_hold_day_numbers(name))

    def holds_numbers(self, name: str) -> bool:
        return mostly(is_number, self.samples[name])


@remembered
def _are_dates(sample: tuple[str, ...], serials: bool) -> bool:
    """Half the cells are dates, or all but those with one word, such as “no” in a column of dates of death."""
    others = [text for text in sample if not (split_date(text, serials=serials) or split_month(text))]
    one_word = len(set(map(str.lower, others))) == 1 and (others[0] == "0" or not is_number(others[0]))
    return len(others) < len(sample) and (2 * len(others) <= len(sample) or one_word)


@dataclass(frozen=True)
class HeadingRow:
    """The likeliest row of headings in a sheet. A sheet without one has `names` empty, and starts at `row`."""

    row: int
    names: list[str]
    score: float
    stems: dict[str, str] = field(default_factory=dict)  # as in ColumnTable


def _is_value(text: str) -> bool:
    return is_number(text) or split_date(text) is not None


def find_heading(sheet: Sheet, answers: Answers, fewest: int = 3) -> HeadingRow | None:
    named = [answers[key] for key in ("patient", "time", "state") if answers.get(key)]
    top = list(islice(((at, row[:_WIDEST]) for at, row in enumerate(sheet.rows) if any(row)), _HEADING_ROWS))
    widest = max((sum(map(bool, row)) for _, row in top), default=0)
    best = None
    for at, row in top:
        cells = [cell for cell in row if cell]
        if len(cells) < fewest:
            continue
        values = sum(map(_is_value, cells[:_SAMPLE]))
        if values > len(cells[:_SAMPLE]) / 4 and not _heads_with_years(cells, sheet.rows[at + 1 : at + 2]):
            if len(cells) > widest / 2:
                return _with_second_row(best, sheet) if best else HeadingRow(at, [], 0)
            continue
        roles = (headings.patient_score, headings.time_score, headings.names_stage)
        score = sum(any(map(role, cells)) for role in roles) + len(cells) / widest
        score += sum(find_option(name, cells) is not None for name in named)
        if best is None or score > best.score:
            best = HeadingRow(at, row, score)
    return best and _with_second_row(best, sheet)


def _heads_with_years(cells: list[str], below: list[list[str]]) -> bool:
    """True of “ID, 2014, 2016, 2018” above a row that has no years."""
    years = [cell for cell in cells if _is_value(cell)]
    rising = len(years) > 1 and years == sorted(set(years)) and all(map(_YEAR.fullmatch, years))
    return rising and not any(_YEAR.fullmatch(cell) for row in below for cell in row[1:])


def _with_second_row(heading: HeadingRow, sheet: Sheet) -> HeadingRow:
    """Headings may fill two rows, with merged cells in the upper: “First biopsy” above “Date” and “Stage”."""
    for lower_row in (heading.row + 1, heading.row):
        if not 0 < lower_row < len(sheet.rows):
            continue
        upper, lower = (sheet.rows[row][:_WIDEST] for row in (lower_row - 1, lower_row))
        pairs = list(zip_longest(upper, lower, fillvalue=""))
        if _are_two_rows(pairs, lower_is_heading=lower_row == heading.row):
            return _joined_rows(pairs, lower_row, heading.score)
    return heading


def _are_two_rows(pairs: list[tuple[str, str]], lower_is_heading: bool) -> bool:
    """The two rows complete each other. A title, or a first row of data, does not."""
    upper, lower = ([pair[side] for pair in pairs if pair[side]] for side in (0, 1))
    if min(len(upper), len(lower)) < 2 or any(map(_is_value, lower)):
        return False
    repeated = len(set(lower)) < len(lower)
    if lower_is_heading:
        return repeated or (not pairs[0][1] and bool(pairs[0][0]) and not any(map(_is_value, upper)))
    return any(below and not above for above, below in pairs[1:]) or (repeated and len(set(upper)) < len(upper))


def _joined_rows(pairs: list[tuple[str, str]], row: int, score: float) -> HeadingRow:
    """A lower heading that recurs takes the upper one after it. One that does not is a name by itself, as a rule."""
    times = Counter(below for _, below in pairs)
    names, stems, group = [], {}, ""
    for above, below in pairs:
        group = above or group
        name = below or above
        if (
            below
            and group
            and (times[below] > 1 or not _has_a_role(below))
            and (times[below] > 1 or _has_a_role(group))
        ):
            name = " ".join(f"{below} {group}".split())
            if times[below] > 1:
                stems[name] = " ".join(below.split())
        names.append(name)
        group = group if below else ""
    return HeadingRow(row, names, score, stems)


def _has_a_role(heading: str) -> bool:
    return headings.names_stage(heading) or headings.MEASUREMENT(heading) or headings.end_in(heading) is not None


def choose_sheet(source: Source, decisions: Decisions) -> tuple[Sheet, HeadingRow]:
    tables = {
        sheet.name: (sheet, heading) for sheet in source.sheets if (heading := find_heading(sheet, decisions.answers))
    }
    for sheet in () if tables else source.sheets:  # a length of follow-up and a status are enough
        if (heading := find_heading(sheet, {}, fewest=2)) and any(map(headings.is_vital_status, heading.names)):
            tables[sheet.name] = sheet, heading
    if not tables:
        raise Refusal.of(
            "no_visit_table",
            "No table with three columns or more was found. A list of visits needs a column each for the patient, "
            "the date or time, and the stage. Check the separator.",
            "file",
        )
    best = max(tables, key=lambda name: (int(tables[name][1].score), len(tables[name][0].rows)))
    if len(source.sheets) > 1:
        best = decisions.choose("sheet", "Sheet", best, {name: name for name in tables})
    return tables[best]


def read_table(sheet: Sheet, heading: HeadingRow, decisions: Decisions, most: int | None = None) -> ColumnTable:
    """The rows under the heading, or only the first `most` of them."""
    first = heading.row + 1 if heading.names else heading.row
    rows = sheet.rows[first : None if most is None else first + most]
    kept, widths, skipped = np.zeros(len(rows), dtype=bool), np.zeros(len(rows), dtype=np.int32), []
    for start in range(0, len(rows), BLOCK):
        decisions.progress(TASK, None)
        block = rows[start : start + BLOCK]
        kept[start : start + BLOCK] = np.fromiter(map(any, block), dtype=bool)
        widths[start : start + BLOCK] = np.fromiter(map(len, block), dtype=np.int32)
        skipped += _rows_of_headings(block, start, set(heading.names))
    if any(rows[at] != heading.names for at in skipped):
        rows = _under_first_headings(rows, skipped, heading.names, first)
        widths = np.fromiter(map(len, rows), dtype=np.int32)
    skipped += _footer(rows, np.flatnonzero(kept))
    if skipped:
        kept[skipped] = False
        message = (
            f"{counted(len(skipped), 'row')} of headings, totals or notes skipped, from row {min(skipped) + first + 1}."
        )
        decisions.remark("not_visits", message)
    if not kept.all():
        rows, widths = list(compress(rows, kept.tolist())), widths[kept]
    file_rows = np.flatnonzero(kept) + first + 1
    if not rows:
        raise Refusal.of("no_data", "There are headings but no visits under them. Add one row per visit.", "file")
    if heading.names and most is None:
        _check_widths(rows, file_rows, np.flatnonzero(widths > len(heading.names)), len(heading.names), decisions)

    narrowest = int(widths.min())

    def cell(at: int) -> Callable[[list[str]], str]:
        return itemgetter(at) if narrowest > at else lambda row: row[at] if len(row) > at else ""

    def make(name: str, at: int) -> TextColumn:
        blocks = (map(cell(at), rows[start : start + BLOCK]) for start in range(0, len(rows), BLOCK))
        return text_column(name, blocks, decisions.progress)

    def pick(name: str, at: int, wanted: Ints) -> TextColumn:
        return TextColumn.of(name, map(cell(at), map(rows.__getitem__, wanted.tolist())))

    table = ColumnTable({}, {}, file_rows, stems=dict(heading.stems))
    for at in range(min(len(heading.names) or int(widths.max()), _WIDEST)):
        sample = _sample(rows, cell(at), decisions.progress)
        written = " ".join(heading.names[at].split()) if heading.names else ""
        if written or sample:
            name = unused_name(written or f"{UNNAMED}{at + 1}", table.makers.keys().__contains__)
            table.makers[name], table.samples[name] = partial(make, name, at), sample
            table.pickers[name] = partial(pick, name, at)
    return table


def _rows_of_headings(block: list[list[str]], start: int, titles: set[str]) -> list[int]:
    return [at for at, row in enumerate(block, start) if row and row[0] in titles and _heads(row, titles)]


def _heads(row: list[str], titles: set[str]) -> bool:
    """Whether a row repeats the headings, or most of them, as where two exports were pasted one under the other."""
    cells = set(row) - {""}
    known = len(cells & titles)
    return known >= 2 and (cells <= titles or (2 * known > len(cells) and not any(map(_is_value, cells))))


def _under_first_headings(rows: list[list[str]], starts: list[int], names: list[str], first: int) -> list[list[str]]:
    """The rows with their cells in the order of the first headings. A new row of headings is at each of `starts`."""
    moved = list(rows)
    for start, end in pairwise([*starts, len(rows)]):
        theirs = rows[start]
        if theirs == names[: len(theirs)]:
            continue
        written = list(filter(None, theirs))
        if not set(written) <= set(names) or len(set(written)) < len(written):
            message = (
                f"Row {start + first + 1:,} starts a second table with other headings: {quotes(written, 30)}. Give "
                "it the same headings as the first table, in any order, or move it to a sheet of its own."
            )
            raise Refusal.of("second_table", message, "file")
        places = [theirs.index(name) if name in theirs else _WIDEST for name in names]
        moved[start:end] = ([row[at] if at < len(row) else "" for at in places] for row in rows[start:end])
    return moved


def unused_name(name: str, taken: Callable[[str], bool]) -> str:
    candidate, number = name, 1
    while taken(candidate):
        number += 1
        candidate = f"{name} ({number})"
    return candidate


def _sample(rows: list[list[str]], cell: Callable[[list[str]], str], progress: Progress) -> list[str]:
    """Filled cells of one column. A nearly empty one, such as a date of transplant, is searched to its end."""
    sample: list[str] = []
    for start in range(0, len(rows), BLOCK):
        progress(TASK, None)
        cells = filterfalse(_NO_VALUE.__contains__, map(cell, rows[start : start + BLOCK]))
        sample += islice(filterfalse(is_missing, cells), _SAMPLE * _SAMPLE)
        if len(sample) >= _SAMPLE:
            break
    return _thinned(sample)


def _thinned(sample: list[str]) -> list[str]:
    thinned = sample[:: max(len(sample) // _SAMPLE, 1)]
    if len(set(thinned)) == 1:  # the few dates among many a “no”
        thinned += islice((text for text in sample if text != thinned[0]), 5)
    return thinned


def _footer(rows: list[list[str]], kept: Ints) -> list[int]:
    """Totals and notes under the list."""
    footer = []
    for at in kept[:-20:-1].tolist():
        cells = [cell for cell in rows[at] if cell]
        remark = _FOOTER.match(folded(cells[0])) and not (len(cells) > 2 and re.search("[0-9]", cells[0]))
        if not remark and not (len(cells) == 1 and " " in cells[0]):
            break
        footer.append(at)
    return footer


def _check_widths(rows: Sequence[list[str]], file_rows: Ints, long: Ints, width: int, decisions: Decisions) -> None:
    """A value that holds the separator, such as a decimal comma, pushes the rest of its row into the wrong columns."""
    if over := [at for at in long.tolist() if any(rows[at][width:])]:
        question = (
            f"There are more cells than headings in {counted(len(over), 'row')}, first in row {file_rows[over[0]]}. "
            "Are the extra cells at the end only remarks, or have the columns slipped?"
        )
        options = {"ignore": "They are remarks: ignore them", "slipped": "The columns have slipped"}
        if decisions.choose("extra_cells", "Cells with no heading", None, options, question) == "slipped":
            message = "Give every column a heading and put quotation marks around any value that holds the separator."
            raise Refusal.of(
                "slipped_columns", f"{message} Or import the workbook that the file was saved from.", "file"
            )


def refuse_uncalculated(sheet: Sheet, heading: HeadingRow, table: ColumnTable) -> None:
    """A formula with no result would pass for a visit with no stage, or a patient who did not die."""
    for number in table.file_rows.tolist():
        if UNCALCULATED in (row := sheet.rows[number - 1]):
            column = heading.names[row.index(UNCALCULATED) :][:1]
            where = f"Row {number:,}{f', column {quoted(column[0])}' if any(column) else ''}"
            raise Refusal.of("uncalculated", f"{where}: a formula has no result. {HOW_TO_CALCULATE}", "file")
