"""The entries in the rows of a list of counts."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from core.files.reading.contract import Sheet
from core.files.reading.counts.entries import SHEET, CountBlock, CountEntry, cell_at, confirm, report_at, table_gap
from core.files.reading.counts.headings import CountHeadings, is_comment, names_unknown_unit
from core.files.reading.counts.layout import CountLayout
from core.files.reading.counts.words import (
    DASHES,
    GAP_WORDS,
    WrittenGap,
    cell_gap,
    is_numeric,
    is_total,
    is_unknown,
    parse_move,
    title_gaps,
)
from core.files.reading.decisions import Decisions
from core.files.reading.spelling import state_key, words
from core.files.reading.units import UNIT_OPTIONS, UNITS, unit_in, unit_question
from core.model.basics import MAX_STATES
from core.model.findings import Severity
from core.model.language.numbers import Unit
from core.model.language.phrases import counted, quoted
from core.model.language.text import folded
from core.model.states import Kind, guess_kind

_DIGIT = re.compile(r"\d")
_SUMMARY = re.compile(r"(?i)(mean|median|average|sd|min|max|minimum|maximum|mittelwert|moyenne|media)\b\W*$")


def row_entries(sheet: Sheet, headings: CountHeadings, layout: CountLayout, decisions: Decisions) -> list[CountEntry]:
    """It stops once the states are far over the limit, since the file will then be refused."""
    entries: list[CountEntry] = []
    labels: set[str] = set()
    unread = _CountRows(sheet, headings, layout, decisions).entries()
    while len(labels) < 10 * MAX_STATES and (batch := list(islice(unread, 5000))):
        entries += batch
        written = {label for entry in batch if not entry.is_total for label in (entry.source, entry.target)}
        labels.update(state_key(label) for label in written if label)
    return entries


class _CountRows:
    def __init__(self, sheet: Sheet, headings: CountHeadings, layout: CountLayout, decisions: Decisions) -> None:
        self.sheet, self.headings, self.layout, self.decisions = sheet, headings, layout, decisions
        self.first = headings.row + 1
        self.heading_cells = sheet.rows[headings.row] if headings.row >= 0 else []
        if any(map(is_numeric, self.heading_cells)) and layout.name == "in long form":
            self.heading_cells = []
        spare = {name: column for column, name in enumerate(headings.names) if column not in layout.used()}
        self.unit_column = next((column for column in spare.values() if self._holds_units(column)), None)
        self.lists_patients = layout.one_patient_a_row
        self.ids = headings.patient_columns() if self.lists_patients else []
        self.last_rows: dict[tuple[str, ...], tuple[Sequence[str], str]] = {}  # by patient, with the state it ends in
        spare = {name: column for name, column in spare.items() if column not in (self.unit_column, *self.ids)}
        self.block = CountBlock(sheet.name, self._unit(), spare, {SHEET: sheet.name})
        self.titles = [" ".join(row) for row in reversed(sheet.rows[: max(headings.row, 0)]) if any(row)][:10]
        self.titles.append(sheet.name)
        for title in self.titles:
            self._take_unit(title)
        self._ask_unit()
        self.gap_from_titles = layout.gap is None and not any(counts.gap for counts in layout.counts)
        self.title_gap: list[WrittenGap | None] = []  # empty until the rows under a title need it
        self.carried = {column: "" for column in (layout.gap, layout.source, *spare.values()) if self._merged(column)}

    def entries(self) -> Iterator[CountEntry]:
        rows, left_out = self.sheet.rows, []
        for row in range(self.first, len(rows)):
            if row % 1000 == 0:
                self.decisions.progress("Reading the counts", row / len(rows))
            cells: Sequence[str] = rows[row]
            if not any(cells) or cells == self.heading_cells or is_comment(cells) or self._is_note(row, cells):
                continue
            if self._is_rule_or_heading(row, cells):
                continue
            if len(cells) > len(self.headings.names) and self._spills(row, cells):
                continue
            if self.carried:
                cells = self._with_carried(cells)
            entries = self._row(row, cells)
            if entries is None:
                left_out.append(row)
            else:
                yield from entries
        if left_out:
            text = f"{counted(len(left_out), 'row')} with no gap or no state, from this one on, had to be left out."
            self.decisions.report("rows_left_out", text, Severity.WARNING, self.sheet.name, left_out[0])
        for name in self.block.columns if self.lists_patients else ():
            if guess_kind(name) is Kind.DEATH:
                question = f"The deaths in {quoted(name)} have no time, so they cannot be counted. Go on without them?"
                remedy = "give Death as the later state of those who died, or add their dates of death."
                answers = ("Yes, go on without them", "No, they must count")
                confirm(f"deaths_unused:{name}", f"The deaths in {name}", question, answers, remedy, self.decisions)
        if self.carried:
            text = "a blank cell under a gap, a state or a group is read as that value again, as in merged cells."
            self.decisions.report("filled_down", text, Severity.NOTE, self.sheet.name)

    def _row(self, row: int, cells: Sequence[str]) -> list[CountEntry] | None:
        """None for a patient whose row is incomplete."""
        written = self._written(cells)
        if self.lists_patients:
            return self._patient_row(row, cells, written)
        return self._count_row(row, cells, written)

    def _written(self, cells: Sequence[str]) -> dict[str, str]:
        """The row's own gap, source and target, as far as the layout has columns for them."""
        layout = self.layout
        written = {"gap": cell_at(cells, layout.gap)} if layout.gap is not None else {}
        if layout.move is not None:
            move = cell_at(cells, layout.move)
            written["source"], written["target"] = parse_move(move) or (move, "")
        for part, column in (("source", layout.source), ("target", layout.target)):
            if column is not None:
                written[part] = cell_at(cells, column)
        return written

    def _patient_row(self, row: int, cells: Sequence[str], written: dict[str, str]) -> list[CountEntry] | None:
        first = next(filter(None, cells))
        if _SUMMARY.match(first) or first.casefold() == "total":
            return []
        if any(not text or is_unknown(text) or is_total(text) for text in written.values()):
            return None
        self._check_patient(row, cells, written["source"], written["target"])
        return [CountEntry(self.block, row, cells, self._gap(row, cells), written["source"], written["target"], "1")]

    def _count_row(self, row: int, cells: Sequence[str], written: dict[str, str]) -> list[CountEntry]:
        layout = self.layout
        blank = not all(written.values())
        labelled = any(map(is_total, cells if blank else written.values()))
        given = {part: text for part, text in written.items() if text and not is_total(text)}
        gap = self._gap(row, cells) if "gap" in given or self.gap_from_titles else None
        entries = []
        for counts in layout.counts:
            count = cell_at(cells, counts.column)
            source, target = counts.source or given.get("source"), counts.target or given.get("target")
            entry = CountEntry(self.block, row, cells, counts.gap or gap, source, target, count, blank and not labelled)
            if not count and len(layout.counts) == 1 and not entry.is_total:
                text = f"the count from {source} to {target} is blank, and is read as nobody. Type 0 if that is right."
                report_at(entry, "blank_count", text, self.decisions, Severity.WARNING)
            if count or not entry.is_total:
                entries.append(entry)
        if not entries and not labelled:
            text = f"{quoted(' '.join(cells))} has no count. Complete the row, or delete it."
            self.decisions.report("incomplete_row", text, Severity.WARNING, self.sheet.name, row)
        return entries

    def _is_rule_or_heading(self, row: int, cells: Sequence[str]) -> bool:
        """A row with no digit is one of these, or a patient under a title that gives the gap."""
        if _DIGIT.search("".join(cells)):
            return False
        if all(not cell or cell in DASHES for cell in cells):
            return True
        own, top = ([folded(cell) for cell in line if cell] for line in (cells, self.heading_cells))
        if own != top and len(set(own) & set(top)) > 1:
            text = "these headings differ from the first. Give every part of the list the same columns and unit."
            self.decisions.report("other_headings", text, sheet=self.sheet.name, row=row)
        return len(set(own) & set(top)) > 1

    def _check_patient(self, row: int, cells: Sequence[str], source: str, target: str) -> None:
        """A patient's next row must start where the last one ended, or the same time is counted twice."""
        patient = tuple(cell_at(cells, column) for column in self.ids)
        if not any(patient):
            return
        before, ended = self.last_rows.get(patient, ((), source))
        if before == cells or state_key(ended) != state_key(source):
            how = "is the same" if before == cells else f"ends in {quoted(ended)}, not {quoted(source)}"
            text = f"the patient's row before {how}. Both are counted: check that they should be."
            self.decisions.report("repeated_patient", text, Severity.WARNING, self.sheet.name, row)
        self.last_rows[patient] = cells, target

    def _take_unit(self, note: str) -> None:
        """From a title or a footnote such as “Intervals are in months”."""
        if not self.block.unit and not title_gaps(note) and GAP_WORDS.intersection(words(note)):
            self.block.unit = unit_in(note)

    def _gap(self, row: int, cells: Sequence[str]) -> WrittenGap | None:
        if self.gap_from_titles:
            if not self.title_gap:
                self.title_gap = [
                    table_gap(self.titles, self.sheet.name, row, is_total(self.titles[0]), self.decisions)
                ]
            return self.title_gap[0]
        gap = cell_gap(cell_at(cells, self.layout.gap))
        if self.unit_column is None or gap.unit:
            return gap
        unit = cell_at(cells, self.unit_column)
        return cell_gap(f"{gap.number} {unit}") if unit else gap

    def _is_note(self, row: int, cells: Sequence[str]) -> bool:
        """A title or a footnote, which is a lone cell of text outside the counts."""
        if len(cells) - cells.count("") > 1:
            return False
        column, text = next((column, text) for column, text in enumerate(cells) if text)
        if self.gap_from_titles and (title_gaps(text) or is_total(text)):
            self.titles, self.title_gap = [text], []
        elif column in self.carried and (column != self.layout.gap or is_numeric(cell_gap(text).number)):
            self.carried[column] = text
        elif is_numeric(text):
            return False
        else:
            self._take_unit(text)
            unsplit = sum(letter.isdigit() for letter in text) > 2 and sum(map(text.count, ",;\t")) > 2
            severity = Severity.WARNING if unsplit else Severity.NOTE
            self.decisions.report("text_row", f"{quoted(text)} is taken as a note.", severity, self.sheet.name, row)
        return True

    def _spills(self, row: int, cells: Sequence[str]) -> bool:
        """A number past the last heading means that a comma inside a number has split it in two."""
        beyond = cells[len(self.headings.names)]
        if not beyond.isdigit() or len(cells) <= len(self.heading_cells):
            return False
        self.decisions.report(
            "row_too_long",
            f"{quoted(beyond)} has no heading above it. If a comma inside a number has split it, write the number "
            "without one; otherwise give the column a heading.",
            sheet=self.sheet.name,
            row=row,
        )
        return True

    def _with_carried(self, cells: Sequence[str]) -> Sequence[str]:
        if any(map(is_total, cells)) or not cell_at(cells, self._last_label()):
            return cells
        filled = [*cells, *[""] * (len(self.headings.names) - len(cells))]
        for column, above in self.carried.items():
            if column is not None:
                self.carried[column] = filled[column] = filled[column] or above
        return filled

    def _last_label(self) -> int | None:
        layout = self.layout
        return next((column for column in (layout.target, layout.move, layout.source) if column is not None), None)

    def _merged(self, column: int | None) -> bool:
        """Whether a column gives each value once, above a run of blanks, as merged cells and pivot tables do."""
        last = self._last_label()
        if column is None or last is None or column >= last or self.layout.one_patient_a_row:
            return False
        values = [cell_at(row, column) for row in self.headings.sample if not any(map(is_total, row))]
        repeats = any(above and above == below for above, below in pairwise(values))
        named = column in (self.layout.gap, self.layout.source)
        return 3 * values.count("") >= len(values) > 0 and not repeats and (named or bool(values[0]))

    def _holds_units(self, column: int) -> bool:
        values = self.headings.values(column)
        return 2 * sum(len(value) > 1 and folded(value) in UNITS for value in values) > len(values)

    def _unit(self) -> Unit | None:
        """From the gap's heading, a row of units under it (which is then skipped), or the cell above it."""
        column, rows = self.layout.gap, self.sheet.rows
        if column is None:
            return None
        texts = [self.headings.names[column]]
        below = rows[self.first] if self.first < len(rows) else []
        in_brackets = all(cell[0] in "([" for cell in below if cell)
        under = cell_at(below, column)
        if (in_brackets or unit_in(under)) and not any(map(is_numeric, [*below, cell_gap(under).number])):
            texts.append(under)
            self.first += 1
        if self.headings.row > 0 and not title_gaps(above := cell_at(rows[self.headings.row - 1], column)):
            texts.append(above)
        if any(map(names_unknown_unit, texts)) and "unit" not in self.decisions.answers:
            text = f"the unit of {quoted(texts[0])} is not years, months, weeks or days. Convert the gaps to one."
            self.decisions.report("unknown_unit", text, sheet=self.sheet.name, row=self.headings.row)
        return next(filter(None, map(unit_in, texts)), None)

    def _ask_unit(self) -> None:
        """About a unit in the gap's heading that is not known, unless something else gives one."""
        column = self.layout.gap
        if column is None or self.block.unit or self.unit_column is not None or self.decisions.failed:
            return
        bare = any(cell_gap(value).unit is None for value in self.headings.values(column))
        if bare and (question := unit_question(self.headings.names[column])):
            self.decisions.choose_or_ask("unit", "Unit of the gaps", None, UNIT_OPTIONS, question)
