"""Rows with no stage that close a patient's history, as a death or a last contact does in a log of events."""

from dataclasses import replace

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions
from core.files.reading.spelling import is_missing, label_key
from core.files.reading.visits.cells import only_where
from core.files.reading.visits.evidence import ENOUGH, PatientSample, rough_times
from core.files.reading.visits.layouts.layout import VisitLayout
from core.model.basics import Bools
from core.model.data import TextColumn
from core.model.language.phrases import quoted
from core.model.recipe.times import filled

_MOST_KINDS = 8
_NEARLY_ALL = 0.9  # of the rows with one value
_CONTACT = "last contact"
# Each answer but the empty one goes into the heading of a new column, where the register finds it.
_MEANINGS = {
    "death": "The patient died then",
    "transplant": "The patient had a transplant then",
    _CONTACT: "The patient was last known to be alive then",
    "": "None of these",
}


def with_last_rows_settled(layout: VisitLayout, patient: TextColumn, decisions: Decisions) -> tuple[VisitLayout, str]:
    """Asks what such rows record, and gives their times columns of their own, as a register has them.

    Also returns the column that tells the kinds of row apart, or "" if there is none.
    """
    sample = PatientSample(layout.table, patient)
    if not layout.spare or np.count_nonzero(~filled(sample.column(layout.state))) < ENOUGH:
        return layout, ""
    times = sample.times(layout.time)
    last = ~filled(sample.column(layout.state)) & (times == sample.latest(layout.time)[sample.owner])
    if last.sum() < ENOUGH or _has_column_of_deaths(layout, sample):
        return layout, ""
    for name in layout.spare:
        if values := _closing_values(sample, name, last):
            meanings = {label_key(value): _ask(layout, name, value, decisions) for value in values}
            return _with_ends(layout, patient, name, meanings), name
    return layout, ""


def _has_column_of_deaths(layout: VisitLayout, sample: PatientSample) -> bool:
    return any(headings.end_in(name) and not sample.has_few_values(name) for name in layout.spare)


def _closing_values(sample: PatientSample, name: str, last: Bools) -> list[str]:
    """The column's values in the `last` rows, provided that some of them are hardly found in any other row."""
    if sample.table.holds_dates(name) or not sample.has_few_values(name, _MOST_KINDS):
        return []
    labels = sample.labels(name)
    rows = np.bincount(labels.codes, minlength=len(labels.levels))
    closing = np.bincount(labels.codes[last & filled(labels)], minlength=len(labels.levels))
    if closing[closing >= _NEARLY_ALL * rows].sum() < ENOUGH:
        return []
    written = sample.column(name).take(np.flatnonzero(last)).counts()
    return list({label_key(value): value for value in written}.values())


def _ask(layout: VisitLayout, name: str, value: str, decisions: Decisions) -> str:
    question = (
        f"Some patients' last rows have no stage in {quoted(layout.state)}, and have {quoted(value)} in "
        f"{quoted(name)}. What does such a row record?"
    )
    return decisions.choose(f"last_row:{value}", f"Last rows with {value}", None, _MEANINGS, question)


def _is_latest(layout: VisitLayout, patient: TextColumn) -> Bools:
    times = rough_times(layout.table[layout.time], layout.table.holds_dates(layout.time))
    latest = np.full(len(patient.levels), np.nan)
    np.fmax.at(latest, patient.codes, times)
    return np.asarray(times == latest[patient.codes])


def _with_ends(layout: VisitLayout, patient: TextColumn, name: str, meanings: dict[str, str]) -> VisitLayout:
    table, kinds = layout.table, layout.table[name]
    meaning_of_row = np.array([meanings.get(label_key(text), "") for text in kinds.levels])[kinds.codes]
    stages = table[layout.state]
    unstaged = np.array(list(map(is_missing, stages.levels)))[stages.codes]
    closing = unstaged & _is_latest(layout, patient)
    for meaning in filter(None, dict.fromkeys(meanings.values())):
        rows = (closing if meaning == _CONTACT else unstaged) & (meaning_of_row == meaning)
        table = table.with_column(only_where(table[layout.time], rows, f"{layout.time} ({meaning})").compact())
    return replace(layout, table=table)
