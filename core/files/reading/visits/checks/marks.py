"""Columns that mark some rows and not others. A mark may mean yes, or that the row is not to be used."""

from collections import Counter

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.spelling import is_missing, label_key, words
from core.files.reading.visits.cells import is_number, rewritten
from core.files.reading.visits.checks.strays import Neighbours
from core.files.reading.visits.evidence import ENOUGH, PatientSample
from core.files.reading.visits.layouts.layout import VisitLayout
from core.files.reading.visits.status import ALIVE, says_dead_or_alive
from core.files.reading.visits.table import ColumnTable
from core.model.basics import Bools
from core.model.data import TextColumn
from core.model.import_recipe import Comparison, RowRule
from core.model.language.phrases import counted, quoted, quotes
from core.model.language.sexes import SEX_HEADINGS
from core.model.language.text import folded
from core.model.language.yes_no import says_no, says_yes

_MOST_MARKS = 6  # different ones in a column


def with_ticks_settled(table: ColumnTable, name: str, patient: TextColumn, decisions: Decisions) -> ColumnTable:
    """A column with one value and blanks tells nobody apart, unless an empty cell means no. So that is asked."""
    ticks = {label_key(text) for text in table.samples[name]}
    if len(ticks) != 1 or _is_about_ends(table, name) or folded(name) in SEX_HEADINGS:
        return table
    column = table[name]
    given = {text: rows for text, rows in column.counts().items() if not is_missing(text)}
    if {label_key(text) for text in given} != ticks or "" not in column.levels:
        return table
    tick, rows = next(iter(given)), sum(given.values())
    once_for_everybody = rows == len(patient.levels)
    if not says_yes(tick) and (is_number(tick) or says_no(tick) or once_for_everybody):
        return table
    question = (
        f"{quoted(name)} holds {quoted(tick)} in {counted(rows, 'row')}, and is otherwise empty. Does empty mean no?"
    )
    options = {
        "no": "Yes, empty means no",
        "unknown": "Empty means not known",
        "leave": "Leave out the marked rows",
        "only": "Use only the marked rows",
    }
    answer = decisions.choose(f"empty:{name}", f"Empty cells in {name}", None, options, question)
    if answer in ("leave", "only"):
        decisions.add_rule(RowRule(name, Comparison.NOT_EQUAL if answer == "leave" else Comparison.EQUAL, tick))
    if answer != "no":
        return table
    return table.with_column(_yes_and_no(column, given, patient, decisions))


def _yes_and_no(column: TextColumn, ticks: dict[str, int], patient: TextColumn, decisions: Decisions) -> TextColumn:
    """A tick that only ever stands on a patient's first row is about the patient, and holds at every visit."""
    ticked = np.array([text in ticks for text in column.levels])[column.codes]
    first_rows = np.unique(patient.codes, return_index=True)[1]
    if ticked[first_rows].sum() == ticked.sum():
        column = column.take(first_rows[np.unique(patient.codes, return_inverse=True)[1]])
    return rewritten(column, lambda text: "Yes" if text in ticks else text or "No", decisions.progress)


def _is_about_ends(table: ColumnTable, name: str) -> bool:
    """Who died is for the register to read."""
    sample = table.samples[name]
    said = says_dead_or_alive(sample) or any(headings.end_in(text) or ALIVE.fullmatch(folded(text)) for text in sample)
    return said or bool(headings.end_in(name)) or headings.CAUSE(name) or headings.LIVING(name)


def check_marks(layout: VisitLayout, sample: PatientSample, name: str, decisions: Decisions) -> bool:
    """Asks about a column such as Completed or Cancelled, whose rarer values fall on rows here and there.

    That is asked only if the marked rows are out of line with the patients' other visits, or their words give them
    away. A harmless remark, such as the route of a biopsy, falls on rows that are like any others. Returns
    whether it was asked.
    """
    key = f"marked:{name}"
    if f"empty:{name}" in decisions.guesses or find_option(name, decisions.recipe.named_columns):
        return False
    if len(set(map(label_key, layout.table.samples[name]))) > 2 * _MOST_MARKS or _is_about_ends(layout.table, name):
        return False
    column = sample.column(name)
    rows = Counter(column.values())
    if not 1 < len(rows) <= 2 * _MOST_MARKS:
        return False
    usual, marks = rows.most_common(1)[0][0], [text for text, _ in rows.most_common()[1:] if text]
    if not marks:
        return False
    if layout.table.holds_numbers(name) and not sample.values(name) <= {"0", "1"}:  # a grade or a count
        return False
    worded = any(map(headings.UNUSABLE, (name, *marks)))
    if not (worded or key in decisions.answers or _marks_odd_rows(layout, sample, name, usual)):
        return False
    _ask_about_marks(name, usual, {mark: rows[mark] for mark in marks}, decisions)
    return True


def _ask_about_marks(name: str, usual: str, rows: dict[str, int], decisions: Decisions) -> None:
    """`rows` counts each mark. Those that are to be left out become rules."""
    key, marks = f"marked:{name}", list(rows)
    question = (
        f"{quoted(name)} is {quoted(usual) if usual else 'empty'} in most rows, but {quotes(marks, 12)} in "
        f"{counted(sum(rows.values()), 'row')}. Does that mark rows that should not be used?"
    )
    options = {"keep": "No: use every row"}
    # The answer is saved and reported, so it must not quote a remark, which may name somebody.
    quotable = not headings.PRIVATE(name) and all(len(words(mark)) <= 2 for mark in marks)
    if len(marks) > 1:
        options |= {"leave": "Leave out all the marked rows", "each": "Some do: ask me about each"}
    elif quotable:
        options[f"without {marks[0]}"] = f"Leave out {quoted(marks[0])}"
    else:
        options["leave"] = "Leave out the marked rows"
    answer = decisions.choose(key, f"Rows marked in {name}", None, options, question)
    if answer == "each":
        marks = _unwanted_marks(name, rows, decisions)
    for mark in () if answer == "keep" else marks:
        decisions.add_rule(RowRule(name, Comparison.NOT_EQUAL, mark))


def _unwanted_marks(name: str, rows: dict[str, int], decisions: Decisions) -> list[str]:
    """Asks about each mark. The answers go by its number, since they must not quote it."""
    questions = {}
    for number, mark in enumerate(sorted(rows), 1):
        question = f"{quoted(name)} is {quoted(mark)} in {counted(rows[mark], 'row')}. Should those rows be used?"
        questions[f"mark:{name}:{number}"] = f"Mark {number} in {name}", question
    answers = decisions.choose_each(questions, {"keep": "Use them", "leave": "Leave them out"})
    return [mark for mark, answer in zip(sorted(rows), answers, strict=True) if answer == "leave"]


def _marks_odd_rows(layout: VisitLayout, sample: PatientSample, name: str, usual: str) -> bool:
    """Whether the marks fall on whole patients whose stages are haphazard, or on stray rows here and there."""
    values, labels = sample.values(name), sample.labels(name)
    if len(values) > _MOST_MARKS or sample.labels_visits(name) or headings.RISK_FACTOR(name):
        return False
    if sample.seen_twice < ENOUGH or sample.follows_from(name, layout.state):
        return False
    each = [np.equal(labels.codes, labels.levels.index(mark)) for mark in values - {label_key(usual)}]
    marked: Bools = np.any(each, axis=0) if each else np.zeros(len(labels), dtype=bool)
    if usual and sample.is_per_patient(name):
        return len(values) == 2 and Neighbours(layout, sample).are_haphazard(marked)
    return _is_scattered(sample, marked) and any(map(Neighbours(layout, sample).are_strays, (marked, *each)))


def _is_scattered(sample: PatientSample, marked: Bools) -> bool:
    """Whether under half of the rows are marked, and the next row is hardly likelier to be. A trait would stay."""
    after_mark = marked[1:][marked[:-1] & sample.follows[1:]]
    if len(after_mark) < ENOUGH or marked.mean() > 0.45 or not marked[sample.follows].any():
        return False
    return bool(after_mark.mean() < marked.mean() + 0.25)
