"""One row per patient, with only a length of follow-up and a status. The states are then Alive and Death."""

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.units import unit_in
from core.files.reading.visits.candidates import Choice, among_rivals, headed_as_times
from core.files.reading.visits.layouts.layout import RowsAre, VisitLayout, choose_columns
from core.files.reading.visits.status import named_statuses
from core.files.reading.visits.table import ColumnTable, unused_name
from core.model.data import TextColumn

_ALIVE = "Alive"


def lists_survival(table: ColumnTable, decisions: Decisions) -> bool:
    """Whether a table with one row per patient says how long each was followed, and who died."""
    if dates := _entry_dates(table):
        ends = [name for name in table.filled_names if name not in dates and table.holds_dates(name)]
        staged = decisions.answers.get("state") or any(map(headings.names_stage, table.names))
        return not staged and any(headings.end_in(name) or headings.is_last_contact(name) for name in ends)
    has_status = decisions.answers.get("status") or named_statuses(table, table.names)
    return bool(decisions.answers.get("last_seen") or (has_status and _lengths(table)))


def survival_list(table: ColumnTable, patient: Choice, decisions: Decisions) -> VisitLayout:
    """Each patient has one visit, alive, at the start. The last contact and the status are read as in any register."""
    (patient,) = choose_columns({"patient": patient}, table.names, decisions)
    if dates := _entry_dates(table):
        (time,) = choose_columns({"time": among_rivals(dates)}, table.names, decisions)
    else:
        length = _length(table, patient, decisions)
        time = unused_name(f"Start of {length}", table.names.__contains__)
        table = table.with_column(_constant(time, "0", table))
    if decisions.answers.get("state"):
        (state,) = choose_columns({"state": []}, table.names, decisions)
    else:
        state = unused_name("State", table.names.__contains__)
        table = table.with_column(_constant(state, _ALIVE, table))
    return VisitLayout(table, patient, time, state, RowsAre.PATIENTS)


def _entry_dates(table: ColumnTable) -> list[str]:
    dates = filter(table.holds_dates, headed_as_times(table))
    return [name for name in dates if not headings.dates_vital_status(name)]


def _lengths(table: ColumnTable) -> list[str]:
    """The columns of numbers that vary too much to be codes, and are no ages or IDs."""
    numbers = [name for name in table.filled_names if table.holds_numbers(name) and len(set(table.samples[name])) > 3]
    return [name for name in numbers if not headings.AGE(name) and not headings.patient_score(name)]


def _length(table: ColumnTable, patient: str, decisions: Decisions) -> str:
    def names_length(name: str) -> bool:
        return (
            headings.names_time(name) or headings.is_last_contact(name) or bool(headings.end_in(name) and unit_in(name))
        )

    choice = among_rivals([name for name in _lengths(table) if name != patient], names_length)
    if time := find_option(decisions.answers.get("time", ""), table.names):
        (choice,) = choose_columns({"time": time}, table.names, decisions)
    (length,) = choose_columns({"last_seen": choice}, table.names, decisions)
    decisions.assume("last_seen", length)
    return length


def _constant(name: str, value: str, table: ColumnTable) -> TextColumn:
    return TextColumn(name, (value,), np.zeros(len(table.file_rows), dtype=np.int32))
