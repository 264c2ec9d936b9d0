"""One row per patient, with a column of dates and one of stages for each visit."""

import re
from functools import partial

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions
from core.files.reading.visits.cells import without_missing
from core.files.reading.visits.layouts.layout import (
    RowsAre,
    VisitLayout,
    add_column,
    choose_columns,
    stacked,
)
from core.files.reading.visits.table import UNNAMED, ColumnTable
from core.model.basics import MAX_ROWS, Progress
from core.model.data import TextColumn
from core.model.findings import Refusal
from core.model.language.phrases import quotes
from core.model.language.text import folded
from core.model.recipe.times import filled

_ROW_NUMBER = "Row"


def has_one_row_per_patient(table: ColumnTable, ids_repeat: bool, times: list[str], state: str) -> bool:
    if (visits := len(_series(table, state))) < 2:
        return False
    paired = any(len(_series(table, name)) == visits and all(_places(_series(table, name))) for name in times)
    return (paired and all(_places(_series(table, state)))) or not ids_repeat


def one_row_per_patient(
    table: ColumnTable, patient: str | None, times: list[str], state: str, decisions: Decisions
) -> VisitLayout:
    visits = len(_series(table, state))
    fitting = [name for name in times if len(_series(table, name)) in (visits, visits - 1)]
    time = min(fitting, key=lambda name: (headings.AGE(name), -len(_series(table, name))), default=None)
    if patient is None:
        patient = _ROW_NUMBER
        numbers = TextColumn.of(_ROW_NUMBER, map(str, table.file_rows.tolist()))
        table.makers[patient], table.samples[patient] = lambda: numbers, []
    patient, time, state = choose_columns({"patient": patient, "time": time, "state": state}, table.names, decisions)
    state_names, time_names = _series(table, state), _series(table, time)
    from_baseline = len(time_names) == len(state_names) - 1 and not table.holds_dates(time)
    if len(time_names) != len(state_names) and not from_baseline:
        raise Refusal.of(
            "unpaired_columns",
            f"Each patient has one row, with stages in {quotes(state_names)} but times in {quotes(time_names)}. "
            "Give each stage column its own date column, named alike: Date 1, Stage 1, Date 2, Stage 2.",
            "file",
        )
    progress, patients, visits = decisions.progress, len(table.file_rows), len(state_names)
    if patients * visits > 4 * MAX_ROWS:
        raise Refusal.of("too_many_rows", f"There are over {MAX_ROWS:,} visits, the limit. Use fewer patients.", "file")
    baseline = [TextColumn("", ("0",), np.zeros(patients, dtype=np.int32))] if from_baseline else []
    times_read = stacked(baseline + [table[name] for name in _aligned(time_names, state_names)], progress)
    states_read = stacked([table[name] for name in state_names], progress)
    # A patient's first visit always stays, so that one with no visits is still accounted for.
    given = filled(without_missing(times_read, progress)) | filled(without_missing(states_read, progress))
    given[::visits] = True
    # With a row for each gap, a visit ends one row and starts the next, which has the risk factors that hold after it.
    ids = table[patient].codes
    last, following = slice(visits - 1, -1, visits), slice(visits, None, visits)
    again = [column.codes[last] == column.codes[following] for column in (times_read, states_read)]
    given[last] &= ~((ids[:-1] == ids[1:]) & again[0] & again[1])
    kept = np.flatnonzero(given)
    source_rows = kept // visits
    long = ColumnTable({}, {}, table.file_rows[source_rows])

    def title(names: list[str]) -> str:
        bare = re.sub(r"[\s_.#-]*\(?\d+\)?( (and|to) \d+)?", "", names[0]).strip(" _")
        alike = folded(bare) == headings.series(names[0])[0] or bare in names[-1]
        name = bare if alike else headings.series(names[0])[0].capitalize()
        return name if name and (name in names or name not in table.names) and name not in long.names else names[0]

    time = add_column(long, title(time_names), table.samples[time], lambda: times_read, kept)
    state = add_column(long, title(state_names), table.samples[state], lambda: states_read, kept)
    done = {*time_names, *state_names}
    for name in table.names:
        if name in done:
            continue
        group = _series(table, name)
        if len(group) == visits and name != patient and _places(group) == _places(state_names):
            done.update(group)
            columns = _aligned(group, state_names)
            add_column(long, title(group), table.samples[name], partial(_stack_named, table, columns, progress), kept)
        else:
            add_column(long, name, table.samples[name], partial(table.__getitem__, name), source_rows)
    return VisitLayout(long, patient, time, state, RowsAre.PATIENTS)


def _places(names: list[str]) -> list[str]:
    return sorted(headings.series(name)[1] for name in names)


def _aligned(names: list[str], model: list[str]) -> list[str]:
    """In the order of `model`, if the two series are numbered alike."""
    if _places(names) != _places(model):
        return names
    places = [headings.series(name)[1] for name in model]
    return sorted(names, key=lambda name: places.index(headings.series(name)[1]))


def _stack_named(table: ColumnTable, names: list[str], progress: Progress) -> TextColumn:
    return stacked([table[name] for name in names], progress)


def _series(table: ColumnTable, name: str) -> list[str]:
    """The columns that repeat this one, visit by visit."""
    stem, dated = headings.series(name)[0], table.holds_dates(name)

    def repeats(other: str) -> bool:
        if headings.series(other)[0] != stem or other.startswith(UNNAMED):
            return False
        # "Last follow-up date" repeats "Baseline date" only if there is a "Last follow-up stage" too.
        place = headings.series(other)[1]
        if headings.is_last_contact(other) and sum(headings.series(each)[1] == place for each in table.names) < 2:
            return False
        return not table.samples[other] or table.holds_dates(other) == dated

    return [other for other in table.names if other == name or repeats(other)]
