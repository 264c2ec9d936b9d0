"""What every layout of visits is turned into, and the questions that they share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from core.files.reading.decisions import Decisions, answer_option
from core.files.reading.visits.cells import text_column
from core.files.reading.visits.table import ColumnTable
from core.model.basics import Ints, Progress
from core.model.data import TextColumn
from core.model.findings import Finding, Refusal
from core.model.language.phrases import quotes

STAY_KEYS = ("start", "stop", "from_state", "to_state")
_ROLES = {
    "patient": ("Patient", "the patient's ID"),
    "time": ("Time", "the visit's date or time"),
    "state": ("State", "the stage"),
    "last_seen": ("Last contact", "the length of each patient's follow-up"),
    "start": ("Start of the stay", "the date or time at which each stay starts"),
    "stop": ("Stop of the stay", "the date or time at which each stay stops"),
    "from_state": ("State at the start", "the state at the start of each stay"),
    "to_state": ("State at the stop", "the state at the stop of each stay"),
}


class RowsAre(Enum):
    VISITS = "Visit list"
    PATIENTS = "One row per patient"
    STAYS = "One row per stay"


@dataclass(frozen=True)
class VisitLayout:
    """A table with one row per visit, and the names of its three main columns. `rows_were` is the file's layout."""

    table: ColumnTable
    patient: str
    time: str
    state: str
    rows_were: RowsAre = RowsAre.VISITS

    @property
    def spare(self) -> list[str]:
        return [name for name in self.table.names if name not in (self.patient, self.time, self.state)]


def choose_columns(choices: Mapping[str, str | list[str]], names: Sequence[str], decisions: Decisions) -> list[str]:
    """A column for each role: the one that an answer names, or else the one that is proposed.

    A list in place of a proposal holds the rivals to ask about; if it is empty, any column is offered. All the
    questions are put before refusing, so that a script can answer them together.
    """
    chosen: list[str] = []
    open_questions: list[Finding] = []
    for key, choice in choices.items():
        label, what = _ROLES[key]
        guess, rivals = (choice, []) if isinstance(choice, str) else (None, choice)
        offered = rivals if rivals and not decisions.answers.get(key) else names
        if len(rivals) == 1:
            question = f"Does {quotes(rivals)} hold {what}? If not, add a column that does."
        elif rivals:
            question = f"Which column holds {what}? By their values, it could be any of {quotes(rivals, 30)}."
        else:
            question = f"Which column holds {what}? Choose from {quotes(names, 30)}."
        command_line = " or ".join(answer_option(key, name) for name in rivals[:5] or ["COLUMN"])
        try:
            chosen.append(decisions.column(key, label, guess, offered, question, command_line))
        except Refusal as refusal:
            open_questions += refusal.findings
    if open_questions:
        raise Refusal(*open_questions)
    if len(set(chosen)) < len(chosen):
        roles = ", ".join(_ROLES[key][0] for key in choices)
        message = f"Each of {roles} needs a column of its own, but they are {quotes(chosen)}. Choose different columns."
        raise Refusal.of("same_column", message, "file")
    return chosen


def add_column(table: ColumnTable, name: str, sample: list[str], make: Callable[[], TextColumn], rows: Ints) -> str:
    """Adds these rows of a column that is made only when it is wanted."""
    table.makers[name], table.samples[name] = lambda: replace(make().take(rows), name=name), sample
    return name


def stacked(columns: list[TextColumn], progress: Progress) -> TextColumn:
    """The first row of each column, then the second row of each, and so on."""
    levels = text_column("", (column.levels for column in columns), progress)
    offsets = np.cumsum([0, *(len(column.levels) for column in columns)])
    return levels.take(np.stack([column.codes + at for column, at in zip(columns, offsets, strict=False)], 1).ravel())
