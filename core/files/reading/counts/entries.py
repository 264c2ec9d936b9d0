"""What every layout of count tables is reduced to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from core.files.reading.contract import Guess
from core.files.reading.counts.words import WrittenGap, cell_gap, title_gaps
from core.files.reading.decisions import Decisions, answer_option
from core.files.reading.spelling import words
from core.model.findings import Severity
from core.model.language.numbers import Unit
from core.model.language.text import folded

SHEET = "Sheet"


@dataclass(eq=False)
class CountBlock:
    """One grid, or one sheet of rows."""

    sheet: str
    unit: Unit | None = None  # as its headings state it
    columns: Mapping[str, int] = field(default_factory=dict)  # the columns that play no part in the layout
    titles: Mapping[str, str] = field(default_factory=dict)  # what else may tell it from other blocks
    is_total: bool = False  # it sums the other blocks


class CountEntry(NamedTuple):
    """One number in the file. In a total, the gap or states that it sums over are None."""

    block: CountBlock
    row: int  # counted from 0
    cells: Sequence[str]
    gap: WrittenGap | None
    source: str | None
    target: str | None
    number: str  # the count, as it was written
    unlabelled: bool = False  # it can be a total only if it adds up

    @property
    def is_total(self) -> bool:
        return self.gap is None or self.source is None or self.target is None

    def extra(self, name: str) -> str:
        column = self.block.columns.get(name)
        return self.block.titles.get(name, "") if column is None else cell_at(self.cells, column)


def cell_at(row: Sequence[str], column: int | None) -> str:
    return row[column] if column is not None and 0 <= column < len(row) else ""


def gap_text(number: str, unit: Unit | None) -> str:
    return f"{number} {unit.removesuffix('s') if number == '1' else unit}" if unit else number


def report_at(
    entry: CountEntry, kind: str, text: str, decisions: Decisions, severity: Severity = Severity.ERROR
) -> None:
    decisions.report(kind, text, severity, entry.block.sheet, entry.row)


def confirm(key: str, label: str, question: str, answers: tuple[str, str], remedy: str, decisions: Decisions) -> None:
    """Asks about a doubt that only a change to the file could mend.

    The first of the two `answers` lets the reading go on. With the second, the `remedy` is reported as an error.
    """
    options = {"continue": answers[0], "stop": answers[1]}
    if decisions.choose_or_ask(key, label, None, options, question) == "stop":
        decisions.report(key.partition(":")[0], remedy, guess=key)


def table_gap(
    titles: Iterable[str], sheet: str, row: int, known_total: bool, decisions: Decisions
) -> WrittenGap | None:
    """The gap of the next table that has no column for it: from the nearest title that states one, else asked.

    None stands for a table of totals, or for a question that is still open.
    """
    number = 1 + sum(key.startswith("gap:") for key in decisions.guesses)
    key, label = f"gap:{number}", f"Gap of table {number}"
    title = next(filter(title_gaps, titles), "")
    stated = title_gaps(title)
    gap = stated[0] if len(stated) == 1 else None
    answer = decisions.answers.get(key, "").strip()
    if folded(answer) == "total" or (known_total and not answer):
        decisions.record(Guess(key, label, "total"))
        return None
    if answer:
        gap = cell_gap(answer)
    elif gap and {"mean", "median", "average"}.intersection(words(title)):
        text = f"everyone in table {number} is given the average gap, {gap_text(*gap)}, so the rates are rough."
        decisions.report(
            "average_gap", f"{text} Each patient's own dates would be better.", Severity.WARNING, sheet, row
        )
    decisions.record(Guess(key, label, gap and gap_text(*gap)))
    if gap is None:
        decisions.report(
            "ask_gap",
            f"{'the title gives more than one' if stated else 'nothing gives the'} time between the visits of "
            f"table {number}. Type it under “{label}”, such as 18 months, or “total” if the table sums the "
            "others.",
            sheet=sheet,
            row=row,
            command_line=answer_option(key, "18 months"),
            guess=key,
        )
    return gap
