"""Finds the list of visits in a source: its sheet, its headings under any title rows, and its columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress, islice
from operator import itemgetter

import numpy as np

from core.files.reading import visit_headings as headings
from core.files.reading.contract import Answers, Sheet, Source
from core.files.reading.dates import split_date
from core.files.reading.visit_cells import BLOCK, is_missing, is_number, mostly, text_column
from core.files.reading.visit_decisions import Decisions, find_option
from core.model.basics import Ints
from core.model.data import TextColumn
from core.model.findings import Refusal, Severity
from core.model.states import folded
from core.model.visit_ledger import counted

_HEADING_ROWS = 30  # filled rows searched for the headings
_WIDEST = 2000  # columns
_SAMPLE = 40
_FOOTER = re.compile(r"(grand )?totals?\b|(sum|summe|mean|source|notes?|exported|printed|generated)\b|n ?=|[*#(]")


@dataclass
class Table:
    """Named columns, each made only when it is wanted."""

    makers: dict[str, Callable[[], TextColumn]]
    samples: dict[str, list[str]]  # some of each column's filled cells
    file_rows: Ints
    _made: dict[str, TextColumn] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return list(self.makers)

    def __getitem__(self, name: str) -> TextColumn:
        if name not in self._made:
            self._made[name] = self.makers[name]()
        return self._made[name]

    def holds_dates(self, name: str) -> bool:
        return mostly(partial(split_date, serials=headings.DATE(name)), self.samples[name], 0.5)

    def holds_numbers(self, name: str) -> bool:
        return mostly(is_number, self.samples[name])


@dataclass(frozen=True)
class Heading:
    """The likeliest row of headings in a sheet. A sheet without one has `names` empty, and starts at `row`."""

    row: int
    names: list[str]
    score: float


def _is_value(text: str) -> bool:
    return is_number(text) or split_date(text) is not None


def find_heading(sheet: Sheet, answers: Answers) -> Heading | None:
    named = [answers[key] for key in ("patient", "time", "state") if answers.get(key)]
    top = list(islice(((at, row[:_WIDEST]) for at, row in enumerate(sheet.rows) if any(row)), _HEADING_ROWS))
    widest = max((sum(map(bool, row)) for _, row in top), default=0)
    best = None
    for at, row in top:
        cells = [cell for cell in row if cell]
        if len(cells) < 3:
            continue
        values = sum(map(_is_value, cells[:_SAMPLE]))
        if values > len(cells[:_SAMPLE]) / 4:
            if len(cells) > widest / 2:
                return best or Heading(at, [], 0)
            continue
        roles = (headings.patient_score, headings.time_score, headings.state_score)
        score = sum(any(map(role, cells)) for role in roles) + len(cells) / widest
        score += sum(find_option(name, cells) is not None for name in named)
        if best is None or score > best.score:
            best = Heading(at, row, score)
    return best


def choose_sheet(source: Source, decisions: Decisions) -> tuple[Sheet, Heading]:
    found = {
        sheet.name: (sheet, heading) for sheet in source.sheets if (heading := find_heading(sheet, decisions.answers))
    }
    if not found:
        raise Refusal.of(
            "no_visit_table",
            "No table with three columns or more was found. A list of visits needs a column each for the patient, "
            "the date or time, and the stage. Check the separator.",
            "file",
        )
    best = max(found, key=lambda name: (int(found[name][1].score), len(found[name][0].rows)))
    if len(source.sheets) > 1:
        best = decisions.choose("sheet", "Sheet", best, {name: name for name in found})
        if alike := [name for name in found if name != best and found[name][1].names == found[best][1].names]:
            message = (
                f"Only the sheet “{best}” is read, but “{alike[0]}” has the same headings. "
                "To use both, copy their rows into one sheet."
            )
            decisions.remark("other_sheet", message, Severity.WARNING)
    return found[best]


def read_table(sheet: Sheet, heading: Heading, decisions: Decisions, most: int | None = None) -> Table:
    """The rows under the heading, or only the first `most` of them."""
    first = heading.row + bool(heading.names)
    rows = sheet.rows[first : None if most is None else first + most]
    kept = np.fromiter(map(any, rows), dtype=bool, count=len(rows))
    skipped = _repeated_headings(rows, heading.names) + _footer(rows, np.flatnonzero(kept))
    if skipped:
        kept[skipped] = False
        message = (
            f"{counted(len(skipped), 'row')} of headings, totals or notes skipped, from row {min(skipped) + first + 1}."
        )
        decisions.remark("not_visits", message)
    rows, file_rows = list(compress(rows, kept.tolist())), np.flatnonzero(kept) + first + 1
    if not rows:
        raise Refusal.of("no_data", "There are headings but no visits under them. Add one row per visit.", "file")
    widths = np.fromiter(map(len, rows), dtype=np.intp, count=len(rows))
    if heading.names:
        _check_widths(rows, file_rows, np.flatnonzero(widths > len(heading.names)), len(heading.names), decisions)

    def make(name: str, at: int) -> TextColumn:
        cell = itemgetter(at) if widths.min() > at else lambda row: row[at] if len(row) > at else ""
        blocks = (map(cell, rows[start : start + BLOCK]) for start in range(0, len(rows), BLOCK))
        return text_column(name, blocks, decisions.progress)

    spread = rows[:: max(len(rows) // 2000, 1)]
    table = Table({}, {}, file_rows)
    for at in range(min(len(heading.names) or int(widths.max()), _WIDEST)):
        sample = list(islice((row[at] for row in spread if len(row) > at and not is_missing(row[at])), _SAMPLE))
        written = " ".join(heading.names[at].split()) if heading.names else ""
        if written or sample:
            name = _unused(written or f"Column {at + 1}", table.makers.keys().__contains__)
            table.makers[name], table.samples[name] = partial(make, name, at), sample
    return table


def _unused(name: str, taken: Callable[[str], bool]) -> str:
    candidate, number = name, 1
    while taken(candidate):
        number += 1
        candidate = f"{name} ({number})"
    return candidate


def _repeated_headings(rows: list[list[str]], names: list[str]) -> list[int]:
    return [at for at, row in enumerate(rows) if row == names] if names in rows else []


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
    if over := [at for at in long.tolist() if any(rows[at][width:])]:
        message = (
            f"There are more cells than headings in {counted(len(over), 'row')}, first in row {file_rows[over[0]]}. "
            "The extra cells are not read. If a value holds the separator, such as a decimal comma, the columns "
            "have slipped: save the file as a workbook instead."
        )
        decisions.remark("extra_cells", message, Severity.WARNING)
