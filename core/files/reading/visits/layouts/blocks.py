"""A list that goes on beside itself, or on other sheets. Reading only its first part would drop patients in silence."""

from functools import partial

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions
from core.files.reading.spelling import label_key
from core.files.reading.visits.candidates import comes_in_runs, first_rows, holds_few_labels, named_patients
from core.files.reading.visits.cells import text_column, varying_patients
from core.files.reading.visits.table import ColumnTable, unused_name
from core.model.basics import Progress
from core.model.data import TextColumn
from core.model.language.phrases import quotes
from core.model.recipe.times import filled

_NARROWEST = 3  # columns: the patient, the time and the stage
_WIDEST = 60  # columns in which a second block is looked for
BLOCK, SHEET = "Table in the sheet", "Sheet"  # the headings of the column that names each row's part


def with_blocks_joined(table: ColumnTable, decisions: Decisions) -> ColumnTable:
    """Asks about a second column of IDs that is followed by the same kinds of values as the first."""
    blocks = _blocks(table)
    if not blocks:
        return table
    others = [name for block in blocks[1:] for name in block]
    question = (
        f"There seem to be {len(blocks)} tables side by side: one in {quotes(blocks[0], 12)}, and "
        f"{'another' if len(blocks) == 2 else 'others'} in {quotes(others, 24)}. How should they be read?"
    )
    options = {"join": "As one list that goes on at the right", "first": "Only the table at the left"}
    if not all(_same_kinds(table, blocks[0], block) for block in blocks[1:]):
        del options["join"]
        question += " To use both, move the second to a sheet of its own."
    options["one"] = "As one table: each row is about one patient"
    answer = decisions.choose("side_by_side", "Tables side by side", None, options, question)
    if answer == "first":
        return table.setting_aside(others)
    if answer == "one":
        return table
    parts = {f"From column {block[0]}": (table, block) for block in blocks}
    return one_under_another(parts, BLOCK, decisions.progress)


def _blocks(table: ColumnTable) -> list[list[str]]:
    """The columns of each table, if there are several. Each has its IDs at the same distance from its left edge."""
    names = table.names[:_WIDEST]
    if len(names) < _NARROWEST + 2:
        return []
    named = named_patients(table)
    first = named[0] if named else next((name for name in names[:_NARROWEST] if comes_in_runs(table, name)), "")
    if first not in names:
        return []
    offset = names.index(first)
    if twin := next((name for name in names[:offset] if _holds_other_ids(table, first, name)), None):
        first, offset = twin, names.index(twin)
    starts = [0]
    for at in range(offset + _NARROWEST, len(names)):
        start = at - offset
        if start < starts[-1] + _NARROWEST or not _holds_other_ids(table, first, names[at]):
            continue
        headed_alike = names[at].startswith(f"{first} (")
        if headed_alike or _same_kinds(table, names[: starts[1] if starts[1:] else start], names[start:]):
            starts.append(start)
    ends = [*starts[1:], len(table.names)]
    return [table.names[start:end] for start, end in zip(starts, ends, strict=True)] if starts[1:] else []


def _holds_other_ids(table: ColumnTable, ids: str, name: str) -> bool:
    """Whether a column looks like IDs too, but names other people than `ids` does in the same rows."""
    headed_alike = name.startswith(f"{ids} (")
    if not headed_alike and not (headings.patient_score(name) > 3 or comes_in_runs(table, name)):
        return False
    ours, theirs = first_rows(table, ids), first_rows(table, name)
    if headed_alike:
        return sum(bool(two) and one != two for one, two in zip(ours.values(), theirs.values(), strict=True)) > 1
    return min(varying_patients(theirs, ours), varying_patients(ours, theirs)) > 1 or _runs_on(ours, theirs)


def _runs_on(ours: TextColumn, theirs: TextColumn) -> bool:
    """With the same number of visits each, two lists stay in step. They then show in IDs that run on."""
    numbers = [[int(text) for text in column.levels if text.isdecimal()] for column in (ours, theirs)]
    return all(numbers) and min(numbers[1]) == max(numbers[0]) + 1


def _same_kinds(table: ColumnTable, block: list[str], other: list[str]) -> bool:
    """Whether two runs of columns hold dates, numbers and labels in the same places."""

    def alike(one: str, two: str) -> bool:
        if not table.samples[one] or not table.samples[two]:
            return True
        if table.holds_dates(one) or table.holds_dates(two):
            return table.holds_dates(one) == table.holds_dates(two)
        if holds_few_labels(table, one) and holds_few_labels(table, two) and not table.holds_numbers(one):
            return bool(set(map(label_key, table.samples[one])) & set(map(label_key, table.samples[two])))
        return table.holds_numbers(one) == table.holds_numbers(two)

    return len(other) >= _NARROWEST and all(map(alike, block, other))


def one_under_another(parts: dict[str, tuple[ColumnTable, list[str]]], part: str, progress: Progress) -> ColumnTable:
    """One table from the given columns of each part, under the first part's headings.

    A further column, headed `part`, names each row's part, so that an ID which occurs in two parts can be asked about.
    """
    held = []
    for table, names in parts.values():
        held.append(np.flatnonzero(np.any([filled(table[name]) for name in names], axis=0)))

    def make(heading: str, at: int) -> TextColumn:
        blocks = (
            table[names[at]].take(rows).values() if at < len(names) else [""] * len(rows)
            for (table, names), rows in zip(parts.values(), held, strict=True)
        )
        return text_column(heading, blocks, progress)

    file_rows = [table.file_rows[rows] for (table, _), rows in zip(parts.values(), held, strict=True)]
    joined = ColumnTable({}, {}, np.concatenate(file_rows))
    first, first_names = next(iter(parts.values()))
    for at, name in enumerate(first_names):
        joined.makers[name] = partial(make, name, at)
        samples = (table.samples[names[at]] for table, names in parts.values() if at < len(names))
        joined.samples[name] = next(filter(None, samples), [])
    joined.stems = dict(first.stems)
    codes = np.repeat(np.arange(len(parts), dtype=np.int32), list(map(len, held)))
    return joined.with_column(TextColumn(unused_name(part, joined.names.__contains__), tuple(parts), codes))
