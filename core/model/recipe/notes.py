"""The import's doubts and answers. A doubt about a label stays open until an edit answers it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Final

from core.model.findings import Finding, Severity
from core.model.study import Study

LABEL: Final = "label"
"""The `Place.field` of a doubt about the label in `Place.name`; with no name, about the order of the stages;
with the state column's name, about its cuts.
"""

# The kinds of doubt about a label for which the window offers answers of their own.
CODE_LABEL, ENDING_LABEL, ODD_LABEL = "code_label", "ending_label", "odd_label"

# The kinds of notes about a file that a later correction can settle.
ALIKE_PATIENTS, UNDATED_DEATH, EVERYBODY_ENDS = "alike_patients", "undated_death", "everybody_ends"
PATIENTS_NOT_LISTED, MANY_STAGES = "patients_not_listed", "many_stages"
BIRTHS_KEPT = "births_kept"
"""Said at the import alone: it is of no concern to the results."""


def with_notes(study: Study, findings: Iterable[Finding]) -> Study:
    """Keeps what a reader said of the file and its labels. What it said of the visits is found again at each fit."""
    notes = tuple(
        Finding(each.kind, each.message, min(each.severity, Severity.WARNING), each.place, each.command_line)
        for each in findings
        if each.place.field == LABEL or (each.place.field == "file" and each.severity < Severity.ERROR)
        if each.kind != BIRTHS_KEPT
    )
    return replace(study, data=replace(study.data, notes=notes))


def is_open(note: Finding) -> bool:
    return note.place.field == LABEL and note.severity > Severity.NOTE


def answered(study: Study, *labels: str) -> Study:
    """With the doubts about these labels settled; with none named, the doubt about the order."""
    notes = tuple(
        replace(note, severity=Severity.NOTE) if is_open(note) and note.place.name in (labels or ("",)) else note
        for note in study.data.notes
    )
    return study if notes == study.data.notes else replace(study, data=replace(study.data, notes=notes))
