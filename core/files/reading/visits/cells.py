"""Tidying whole columns of a visit list. The work is done once for each distinct value, not for each row."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count

import numpy as np

from core.files.reading.spelling import MISSING, is_missing, label_key
from core.model.basics import Bools, Ints, Progress
from core.model.data import TextColumn
from core.model.language.numbers import BadNumber, parse_number
from core.model.recipe.times import filled, plain_numbers

TASK = "Reading the visits"
BLOCK = 50_000
_THREE_AFTER = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}", re.ASCII) for mark in ",."}


def text_column(name: str, blocks: Iterable[Iterable[str]], progress: Progress) -> TextColumn:
    code_of: defaultdict[str, int] = defaultdict(count().__next__)
    codes = [np.empty(0, dtype=np.int32)]
    for block in blocks:
        progress(TASK, None)
        codes.append(np.fromiter(map(code_of.__getitem__, block), dtype=np.int32))
    return TextColumn(name, tuple(code_of), np.concatenate(codes))


def rewritten(column: TextColumn, rewrite: Callable[[str], str], progress: Progress) -> TextColumn:
    levels, step = column.levels, BLOCK // 5
    blocks = (map(rewrite, levels[first : first + step]) for first in range(0, len(levels), step))
    return text_column(column.name, blocks, progress).take(column.codes)


def without_missing(column: TextColumn, progress: Progress) -> TextColumn:
    """Every spelling of "no value" becomes an empty cell."""
    progress(TASK, None)
    if MISSING.isdisjoint(map(str.lower, column.levels)):
        return column
    return rewritten(column, lambda text: "" if is_missing(text) else text, progress)


def commonest_spellings(column: TextColumn, key: Callable[[str], str] = label_key) -> dict[str, str]:
    """For each value, the commonest of those with the same key."""
    counts = column.counts()
    chosen: dict[str, str] = {}
    for level in sorted(counts, key=lambda level: -counts[level]):
        chosen.setdefault(key(level), re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", " ".join(level.split())))
    return {"": ""} | {level: chosen[key(level)] for level in counts}


def is_number(text: str) -> bool:
    try:
        parse_number(text, comma_groups=True)
    except BadNumber:
        return False
    return True


def mostly(test: Callable[[str], object], texts: Sequence[str], share: float = 0.6) -> bool:
    return bool(texts) and sum(bool(test(text)) for text in texts) >= share * len(texts)


def could_be_thousands(texts: Sequence[str], mark: str) -> str | None:
    """An example, if every `mark` in a column of numbers stands where it might separate thousands, as in 1,234."""
    example = None
    for text in texts:
        if _THREE_AFTER[mark].fullmatch(text):
            example = example or text
        elif re.fullmatch(rf"[+-]?(\d*[{mark}]\d+|\d{{4,}})", text):
            return None
    return example


def with_points(column: TextColumn, thousands: str, progress: Progress) -> TextColumn:
    """Numbers with a decimal point and no separators. `thousands` is the mark, if any, that separates thousands."""

    def rewrite(text: str) -> str:
        plain = text.replace(thousands, "").replace(",", ".")
        return plain if plain_numbers([plain]) is not None else text

    return rewritten(column, rewrite, progress) if thousands or "," in "".join(column.levels) else column


def last_filled_rows(column: TextColumn, patient: TextColumn) -> Ints:
    """For each row, the last of its patient's rows that has a value; the row itself if none has."""
    rows = np.flatnonzero(filled(column) & filled(patient))
    holder = np.full(len(patient.levels), -1)
    holder[patient.codes[rows]] = rows
    held_by = holder[patient.codes]
    return np.where(held_by < 0, np.arange(len(held_by)), held_by)


def varying_patients(column: TextColumn, patient: TextColumn) -> int:
    """How many patients have more than one value in the column."""
    differs = filled(column) & (column.codes != column.codes[last_filled_rows(column, patient)])
    return int(np.count_nonzero(np.bincount(patient.codes[differs])))


def only_where(column: TextColumn, wanted: Bools, name: str) -> TextColumn:
    """A copy that is empty in the other rows."""
    levels = column.levels if "" in column.levels else (*column.levels, "")
    return TextColumn(name, levels, np.where(wanted, column.codes, levels.index("")).astype(np.int32))


def filled_from_above(column: TextColumn, gaps: Bools) -> TextColumn:
    """A copy in which each of these rows repeats the nearest other row above it."""
    return column.take(np.maximum.accumulate(np.where(gaps, 0, np.arange(len(gaps))))).compact()
