"""The column of patients' IDs: which rows belong to one person."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions
from core.files.reading.spelling import words
from core.files.reading.visits.cells import (
    TASK,
    filled_from_above,
    last_filled_rows,
    rewritten,
    varying_patients,
    without_missing,
)
from core.files.reading.visits.evidence import ENOUGH, PatientSample
from core.files.reading.visits.layouts.blocks import BLOCK, SHEET
from core.files.reading.visits.layouts.layout import VisitLayout
from core.files.reading.visits.table import ColumnTable
from core.model.basics import Ints
from core.model.data import TextColumn
from core.model.findings import Refusal
from core.model.import_recipe import Comparison, RowRule
from core.model.language.phrases import counted, quoted
from core.model.language.yes_no import all_yes_or_no
from core.model.recipe.spellings import alike_ids, id_key
from core.model.recipe.times import filled

_ROUNDED = re.compile(r"^\d[.,]\d{1,5}E\+\d\d$", re.MULTILINE)
_AS_DECIMAL = re.compile(r"^(\d+)\.0$")
_MOST_CENTRES = 40
_BY_CHANCE = 0.02
_CROWD = 0.05  # a share of the rows that no one patient has, beside many others
_MANY = 0.2  # a share of the rows that slips would not explain


def read_patients(table: ColumnTable, name: str, decisions: Decisions) -> TextColumn:
    """IDs are merged unasked only where they differ in stray spaces or a final ".0": P1 and p1 may be two people."""
    column = without_missing(table[name], decisions.progress)
    together = "\n".join(column.levels) + "\n"
    if "E+" in together and (rounded := _ROUNDED.search(together)) and rounded[0] in column.levels:
        raise Refusal.of(
            "rounded_ids",
            f"Row {_first_row(column, rounded[0], table.file_rows)}: a spreadsheet has rounded the ID to "
            f"{quoted(rounded[0])}, so patients can no longer be told apart. Import the original workbook, or "
            "export it again with the IDs formatted as text.",
            "file",
        )
    if ".0\n" in together or re.search(r"[^\S\n ]|  ", together):
        column = rewritten(column, lambda text: _AS_DECIMAL.sub(r"\1", " ".join(text.split())), decisions.progress)
    column = _without_crowd(column, decisions)
    column = _filled_down(column, table.file_rows, decisions)
    return _with_alike_settled(column, table.file_rows, decisions)


def _first_row(column: TextColumn, text: str, file_rows: Ints) -> int:
    return int(file_rows[np.argmax(column.codes == column.levels.index(text))])


def _without_crowd(column: TextColumn, decisions: Decisions) -> TextColumn:
    """One ID with far more rows than any other is a word for “the same as above”, or for “not known”."""
    rows = np.bincount(column.codes[filled(column)], minlength=len(column.levels))
    if np.count_nonzero(rows) < ENOUGH:
        return column
    second, most = np.argsort(rows)[-2:]
    if rows[most] < max(_CROWD * len(column), 5 * rows[second], 10):
        return column
    crowd = column.levels[most]
    question = (
        f"{quoted(column.name)} is {quoted(crowd)} in {counted(rows[most], 'row')}, and no other patient has more than "
        f"{rows[second]:,}. Do those rows belong to the patient above them?"
    )
    options = {"above": "Yes, to the patient above", "leave": "No, leave them out", "one": "No, they are one patient"}
    answer = decisions.choose("crowded_id", "The ID with the most rows", None, options, question)
    if answer == "leave":
        decisions.add_rule(RowRule(column.name, Comparison.NOT_EQUAL, crowd))
    return filled_from_above(column, column.codes == most) if answer == "above" else column


def _filled_down(column: TextColumn, file_rows: Ints, decisions: Decisions) -> TextColumn:
    """Merged cells leave the ID on a patient's first row alone."""
    given = filled(column)
    if given.all() or not given[0]:
        return column
    answer = decisions.choose(
        "fill_down",
        "Rows with no patient ID",
        None if given.mean() < 1 - _MANY else "no",
        {"yes": "Belong to the patient above", "no": "Are errors"},
        f"{quoted(column.name)} is empty in many rows, first in row {file_rows[np.argmin(given)]}. Choose whether they "
        "belong to the patient above.",
    )
    return filled_from_above(column, ~given) if answer == "yes" else column


def _with_alike_settled(column: TextColumn, file_rows: Ints, decisions: Decisions) -> TextColumn:
    """Asks about IDs such as 00123 and 123. The question gives their rows, because IDs must not be passed on."""
    decisions.progress(TASK, None)
    if not (alike := alike_ids(column.levels)):
        return column
    one, two = (_first_row(column, text, file_rows) for text in alike)
    question = (
        f"Some IDs in {quoted(column.name)}, such as those in rows {one} and {two}, differ only in capitals, spaces or "
        "leading zeros. Are such IDs the same patient?"
    )
    options = {"same": "Yes, the same patient", "different": "No, different patients"}
    if decisions.choose("alike_ids", "IDs that are nearly alike", None, options, question) == "different":
        return column
    first_spelling: dict[str, str] = {}
    return rewritten(column, lambda text: first_spelling.setdefault(id_key(text), text), decisions.progress)


def within_centres(patient: TextColumn, layout: VisitLayout, decisions: Decisions) -> TextColumn:
    """Pooled lists often number each centre's patients from 1, which would join strangers into one history."""
    table, sample = layout.table, PatientSample(layout.table, patient)

    def names_centre(name: str) -> bool:
        other = table.holds_dates(name) or headings.VISIT(name) or headings.is_time(name)
        yes_or_no = all_yes_or_no(table.samples[name])
        return (
            (headings.CENTRE(name) or name in (BLOCK, SHEET)) and not other and not (yes_or_no and len(words(name)) > 1)
        )

    spare = layout.spare
    for name in chain(filter(names_centre, spare), _parting_histories(sample, layout.time, spare)):
        centre = rewritten(without_missing(table[name], decisions.progress), str.upper, decisions.progress)
        if shared := varying_patients(centre, patient):
            break
    else:
        return _within_runs(patient, sample, layout, decisions)
    row = int(np.argmax(filled(centre) & (centre.codes != centre.codes[last_filled_rows(centre, patient)])))
    answer = decisions.choose(
        "same_id",
        f"One ID under more than one {centre.name}",
        None,
        {"one": "Is one patient", "several": "Is a different patient in each"},
        f"{counted(shared, 'ID')} {'occurs' if shared == 1 else 'occur'} under more than one {quoted(centre.name)}, "
        f"first in row {table.file_rows[row]}. Choose whether such an ID is one patient or several.",
    )
    centre = centre.take(np.where(filled(centre), np.arange(len(centre)), last_filled_rows(centre, patient)))
    if answer == "one":
        return patient
    size = len(centre.levels)
    pairs, codes = np.unique(patient.codes.astype(np.int64) * size + centre.codes, return_inverse=True)
    names = ((patient.levels[pair // size], centre.levels[pair % size]) for pair in pairs.tolist())
    return TextColumn.of(patient.name, (own and f"{own} ({place})" for own, place in names)).take(codes)


def _within_runs(patient: TextColumn, sample: PatientSample, layout: VisitLayout, decisions: Decisions) -> TextColumn:
    """In a list that is sorted by patient, an ID that starts a second history further down may be somebody else's.

    Visits that were merely added later come after the earlier ones.
    """
    new_run = ~sample.follows | (np.diff(sample.rows, prepend=0) > 1)
    run = np.cumsum(new_run) - 1
    several = np.bincount(run)[run] > 1
    falls = np.diff(sample.times(layout.time), prepend=np.nan) < 0
    restarts = np.flatnonzero(sample.follows & new_run & falls & several & np.roll(several, 1))
    in_order = new_run.mean() < 0.6 and falls[~new_run].mean() < 0.05
    if "same_id" not in decisions.answers and (len(restarts) < 3 or not in_order):
        return patient
    row = layout.table.file_rows[sample.rows[restarts].min()] if len(restarts) else 0
    question = (
        f"Some IDs in {quoted(layout.patient)} start a second history further down the file, first in row {row}. "
        "Is such an ID the same patient in both places?"
    )
    options = {"one": "Yes, the same patient", "several": "No, a different patient"}
    if decisions.choose("same_id", "One ID in two places", None, options, question) == "one":
        return patient
    starts = np.diff(patient.codes, prepend=-1) != 0
    seen: Counter[str] = Counter()
    names = []
    for own in patient.take(np.flatnonzero(starts)).values():
        seen[own] += 1
        names.append(own if seen[own] == 1 or not own else f"{own} ({seen[own]})")
    return TextColumn.of(patient.name, names).take(np.cumsum(starts) - 1)


def _parting_histories(sample: PatientSample, time: str, spare: list[str]) -> Iterator[str]:
    """The columns that change just where an ID's history starts afresh: far down the file, or at an earlier time."""
    if not spare:
        return
    afresh = sample.follows & ((np.diff(sample.rows, prepend=0) > 1) | (np.diff(sample.times(time), prepend=0) < 0))
    restarts, steps = np.count_nonzero(afresh), np.count_nonzero(sample.follows)
    if not restarts or restarts > steps / 2:
        return
    for name in spare:
        if sample.has_few_values(name, _MOST_CENTRES) and not sample.table.holds_dates(name):
            column = sample.labels(name)
            given = filled(column)
            changes = sample.follows & (np.diff(column.codes, prepend=0) != 0) & given & np.roll(given, 1)
            together, total = np.count_nonzero(changes & afresh), np.count_nonzero(changes)
            if together >= 0.9 * restarts and together >= total / 3 and (total / steps) ** together < _BY_CHANCE:
                yield name
