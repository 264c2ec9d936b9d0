"""Where a pasted table belongs in a grid of counts. It may come with headings, totals and percentages."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from core.model.findings import Refusal
from core.model.language.phrases import quoted
from core.model.language.text import folded
from nafld_gui.data.table_edits import Cells, total
from nafld_gui.grid.clipboard import Block, is_number, read_block

_LONGEST = 100_000  # characters: far more than a grid of 30 states holds
_TOTAL = re.compile(r"((row|column|grand) )?(totals?|totale|totaal|sum|summe|gesamt|all|n|合计|合計|итого|всего):?")
_DASH = re.compile(r"[-‐‑‒–—―−]{1,3}")
_PERCENTAGE = r"\d{1,3}(?:[.,·]\d+)?[^\S\t\n]?"
_PERCENTAGE_AFTER = re.compile(rf"(?<=\d)[^\S\t\n]*\({_PERCENTAGE}%?\)")  # 8 (62%)
_PERCENTAGE_BEFORE = re.compile(rf"(?<![\d.,]){_PERCENTAGE}%[^\S\t\n]*\((?:n ?= ?)?(\d+)\)")  # 62% (8)
_TOTALS_CHECKED = "The totals were checked and left out."


@dataclass(frozen=True)
class Paste:
    cells: Cells
    notes: tuple[str, ...] = ()  # what was left out, as expected
    doubts: tuple[str, ...] = ()  # what the user should check


@dataclass
class _Remarks:
    """The notes and doubts of a Paste, as they are found."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def _misfit(reason: str) -> Refusal:
    return Refusal.of("paste_misfit", f"Nothing was pasted. {reason}")


def _without_percentages(text: str) -> str:
    return _PERCENTAGE_AFTER.sub("", _PERCENTAGE_BEFORE.sub(r"\1", text))


def count_in(text: str) -> str:
    """The count in a cell as journals print it: a dash means none, and "8 (62%)" means 8."""
    return "0" if _DASH.fullmatch(text.strip()) else _without_percentages(text)


def _is_count(text: str) -> bool:
    return is_number(count_in(text))


def _is_word(text: str) -> bool:
    return any(letter.isalpha() for letter in text) and not is_number(text)


def _is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(folded(label)))


def _split_at_spaces(lines: Sequence[str]) -> Block:
    """For text copied from a PDF. A row's name may have spaces in it, so it is whatever comes before the counts."""
    rows = [line.split() for line in lines if line.strip()]
    lengths = []
    for words in rows:
        lengths.append(next((n for n, word in enumerate(reversed(words)) if not _is_count(word)), len(words)))
    counts = min(filter(None, lengths), default=0)
    if not counts or lengths == [len(words) for words in rows]:
        return read_block("\n".join("\t".join(words) for words in rows))
    if len(set(filter(None, lengths))) > 1:
        raise _misfit("The copied rows differ in length. Copy the counts alone, with 0 or a dash in each empty cell.")
    labelled = []
    for words, length in zip(rows, lengths, strict=True):
        if length:
            labelled.append([" ".join(words[:-counts]), *words[-counts:]])
        elif len(words) >= counts:  # the headings, which can be told apart only if each is one word
            labelled.append(["", *words[-counts:]])
    return labelled


def split_block(text: str) -> Block:
    """Spreadsheets separate cells with tabs. Text from elsewhere may use semicolons, commas or spaces."""
    if len(text) > _LONGEST:
        raise _misfit("What you copied is far larger than one table.")
    text = _without_percentages(text)
    lines = text.splitlines()
    if "\t" in text or all(_is_count(line) for line in lines if line.strip()):
        block = read_block(text)
    elif ";" in text or "," in text:
        block = read_block(text, ";" if ";" in text else ",")
    elif any(map(_is_count, text.split())):
        block = _split_at_spaces(lines)
    else:
        block = read_block(text)
    cells = [[count_in(cell) for cell in row] for row in block]
    if len(block) > 1 and any(map(_is_word, block[0][1:])) and _DASH.fullmatch(block[0][0]):
        cells[0][0] = ""  # a dash in the corner is no count
    return cells


def _transposed(block: Block) -> Block:
    return [list(line) for line in zip(*block, strict=True)]


def _are_words(line: Sequence[str]) -> bool:
    filled = [text for text in line if text]
    return bool(filled) and all(map(_is_word, filled))


def _are_states(line: Sequence[str], known: set[str]) -> bool:
    return bool(line) and all(folded(text) in known or _is_total(text) for text in line)


def _row_of_states(block: Block, known: set[str]) -> int | None:
    """The row of headings, if both edges hold the states' names. States called 1, 2, 3 can be found only so."""
    for top, row in enumerate(block[:-1]):
        down = [below[0] for below in block[top + 1 :]]
        if len(row) > len(known) and not is_number(row[0]) and _are_states(row[1:], known) and _are_states(down, known):
            return top
        if any(map(is_number, row)):
            break
    return None


def _column_headings(above: Block, known: set[str], *, labelled: bool) -> list[str]:
    """The fullest of the rows above the counts, unless that is only a title."""
    if not above:
        return []
    across = max(reversed(above), key=lambda row: sum(map(bool, row)))
    if labelled and folded(across[0]) in known and not across[-1]:
        across = ["", *across[:-1]]  # the row lacks its corner cell
    if len(across) > 2 and sum(map(bool, across)) == 1:
        return []
    return across


def _unlabel(block: Block, states: Sequence[str]) -> tuple[list[str], list[str], Block]:
    """The row headings, the column headings and the body. Headings that are not there are an empty list."""
    known = {folded(name) for name in states}
    if (top := _row_of_states(block, known)) is not None:
        below = block[top + 1 :]
        return [row[0] for row in below], block[top][1:], [row[1:] for row in below]
    first = next((at for at, row in enumerate(block) if any(map(is_number, row))), 0)
    above = [row for row in block[:first] if any(row)]
    if not all(map(_are_words, above)):
        above, first = [], 0
    body = block[first:]
    down = [row[0] for row in body]
    labelled = len(body[0]) > 1 and _are_words(down) and (len(body) > 1 or bool(above) or _are_states(down, known))
    across = _column_headings(above, known, labelled=labelled)
    if labelled:
        return down, across[1:], [row[1:] for row in body]
    return [], across, body


def _sums_up(lines: Block) -> bool:
    """Whether the last line is the sum of those before it."""
    return all(total(line[:-1]) == total(line[-1:]) is not None for line in _transposed(lines))


def _without_bare_totals(lines: Block, states: Sequence[str], room: int, remarks: _Remarks) -> Block:
    """Without headings, a last line is taken for totals only if it adds up and there is no room for it."""
    if len(lines) > max(room, 1) and total(lines[-1]) and _sums_up(lines):
        remarks.notes.append(_TOTALS_CHECKED)
        lines = lines[:-1]
    while len(lines) > room and len(lines) != len(states) and not any(lines[-1]):
        lines = lines[:-1]
    return lines


def _without_totals(
    labels: list[str], lines: Block, states: Sequence[str], room: int, remarks: _Remarks
) -> tuple[list[str], Block]:
    """Drops empty margins and totals from the rows, or from the columns if `lines` are those."""
    if not labels:
        return labels, _without_bare_totals(lines, states, room, remarks)
    known = {folded(name) for name in states}
    kept_labels, kept, sums = [], [], []
    for label, line in zip(labels, lines, strict=True):
        if _is_total(label) and folded(label) not in known:
            sums.append(line)
        elif label or any(line):
            kept_labels.append(label)
            kept.append(line)
    if not all(_sums_up([*kept, line]) for line in sums):
        remarks.doubts.append("The copied totals are not the sums of the counts, and were left out. Check the counts.")
    elif sums:
        remarks.notes.append(_TOTALS_CHECKED)
    return kept_labels, kept


def _targets(
    labels: list[str], size: int, shown: Sequence[str], start: int, states: Sequence[str], what: str, remarks: _Remarks
) -> Sequence[str]:
    """The state of each row or column of the body."""
    by_name = {folded(name): name for name in states}
    named = [label if label in states else by_name.get(folded(label)) for label in labels]
    if labels and all(named):
        if len(set(named)) < len(named):
            raise _misfit(f"Two of the copied {what}s have the same heading. Copy one table at a time.")
        return [name for name in named if name]
    if labels:
        strange = quoted(labels[named.index(None)])
        whole = shown if size == len(shown) else states
        if size != len(whole) or any(name not in (None, state) for name, state in zip(named, whole, strict=True)):
            raise _misfit(f"The heading {strange} is not a state of this model. Copy the counts without headings.")
        doubt = f"The heading {strange} is not a state here, so the {what}s were taken in order. Check them."
        remarks.doubts.append(doubt)
        return whole
    if start + size <= len(shown):
        return shown[start : start + size]
    if start == 0 and size == len(states):
        return states
    remedy = "Paste into the first cell, or copy" if start else "Copy"
    raise _misfit(
        f"The copied block has {size} {what}s, and there is room here for {len(shown) - start}. {remedy} fewer {what}s."
    )


def place_block(block: Block, states: Sequence[str], rows: Sequence[str], row: int, column: int) -> Paste:
    """Pastes into a grid that shows `rows`, from the given cell. Headings that name states decide where counts go."""
    down, across, body = _unlabel(block, states)
    remarks = _Remarks()
    across, columns = _without_totals(across, _transposed(body), states, len(states) - column, remarks)
    if columns:
        down, body = _without_totals(down, _transposed(columns), states, len(rows) - row, remarks)
    if not columns or not body:
        raise _misfit("What you copied holds no counts. Copy the cells with the numbers of patients.")
    sources = _targets(down, len(body), rows, row, states, "row", remarks)
    targets = _targets(across, len(body[0]), states, column, states, "column", remarks)
    cells = {
        (source, target): text if source in rows or total([text]) != 0 else ""
        for source, line in zip(sources, body, strict=True)
        for target, text in zip(targets, line, strict=True)
    }
    return Paste(cells, tuple(dict.fromkeys(remarks.notes)), tuple(dict.fromkeys(remarks.doubts)))
