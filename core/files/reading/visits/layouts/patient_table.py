"""A table with one row per patient, on another sheet or in another file, joined to the visits by ID."""

from dataclasses import replace
from functools import partial

import numpy as np

from core.files.reading import headings
from core.files.reading.cells.source import load_source
from core.files.reading.contract import Sheet
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.spelling import is_missing, label_key
from core.files.reading.unwanted_rows import without_unwanted_rows
from core.files.reading.visits.layouts.layout import VisitLayout, add_column
from core.files.reading.visits.table import ColumnTable, find_heading, read_table, refuse_uncalculated, unused_name
from core.model.basics import Ints
from core.model.data import TextColumn
from core.model.findings import Finding, Place, Refusal, Severity
from core.model.language.phrases import counted, quoted, quotes
from core.model.recipe.notes import PATIENTS_NOT_LISTED

_MOST_LISTED = 20
_FIRST_ROWS = 5000  # from which a sheet is judged


def join_patients(layout: VisitLayout, ids: TextColumn, visit_sheet: Sheet, decisions: Decisions) -> VisitLayout:
    """The layout with the patients' columns beside each of their visits, if there is such a table."""
    path = decisions.answers.get("patients", "")
    source = load_source(path, progress=decisions.progress) if path else decisions.source
    sheets = {
        sheet.name: sheet for sheet in source.sheets if sheet.rows != visit_sheet.rows and any(map(any, sheet.rows))
    }
    quiet = Decisions(source, {"extra_cells": "ignore"}, decisions.progress)
    heads = {name: head for name, sheet in sheets.items() if (head := _table(sheet, layout, quiet, _FIRST_ROWS))}
    keys = {name: key for name, head in heads.items() if (key := _id_column(head, ids, sure=not path))}
    if path and not keys:
        message = (
            f"No column in {source.name} holds the IDs of {quoted(ids.name)}, so its rows cannot be joined to the "
            "visits. Choose a table with headings and one row per patient, whose IDs are written as in the visits."
        )
        raise Refusal(Finding("no_patient_table", message, place=Place("file", guess="patients")))
    fitting = [name for name in keys if _one_row_each(heads[name], keys[name], layout)]
    chosen = _chosen_sheet(list(keys), fitting, bool(path), decisions)
    if chosen is None:
        return layout
    sheet = without_unwanted_rows(sheets[chosen], decisions)
    heading = find_heading(sheet, {"patient": layout.patient}, fewest=2)
    assert heading is not None
    table = read_table(sheet, heading, quiet)
    if not source.separator:
        refuse_uncalculated(sheet, heading, table)
    name = source.name if path else f"the sheet {quoted(chosen)}"
    return replace(layout, table=_joined(layout, ids, table, keys[chosen], name, decisions))


def _chosen_sheet(with_ids: list[str], fitting: list[str], required: bool, decisions: Decisions) -> str | None:
    """Among the sheets that hold the IDs, those that are `fitting` have one row for each. None stands for no sheet."""
    if not with_ids or (required and len(with_ids) == 1):
        return next(iter(with_ids), None)
    guess = next(iter(fitting), with_ids[0] if required else "")
    options = ({} if required else {"": "None"}) | {name: name for name in with_ids}
    return decisions.choose("patient_sheet", "Sheet of patients", guess, options) or None


def _table(sheet: Sheet, layout: VisitLayout, decisions: Decisions, most: int | None = None) -> ColumnTable | None:
    heading = find_heading(sheet, {"patient": layout.patient}, fewest=2)
    try:
        return read_table(sheet, heading, decisions, most) if heading and heading.names else None
    except Refusal:
        return None


def _exact(text: str) -> str:
    return " ".join(text.split()).removesuffix(".0")


def _loose(text: str) -> str:
    """A spreadsheet drops leading zeros in one table and not in the other."""
    return label_key(_exact(text)).lstrip("0") or text


def _id_column(table: ColumnTable, ids: TextColumn, sure: bool) -> str | None:
    """The column with the visits' IDs. Ages can look like IDs, so only a table that the user chose needs no heading."""
    wanted = set(map(_loose, ids.levels)) - {""}
    same = find_option(ids.name, table.names)
    named = [name for name in table.names if name == same or headings.patient_score(name) > 1]
    shares = {}
    for name in named or ([] if sure else table.names):
        own = set(map(_loose, table[name].levels)) - {""}
        shares[name] = len(own & wanted) / max(min(len(own), len(wanted)), 1), len(own & wanted), name == same
    best = max(shares, key=lambda name: shares[name][1:], default=None)
    return best if best and shares[best][0] > (0.5 if sure or not named else 0) else None


def _centres(table: ColumnTable, layout: VisitLayout) -> list[tuple[str, str]]:
    """The columns of both tables that name a centre, which may number its patients from 1."""
    pairs = ((name, find_option(name, layout.spare)) for name in table.names if headings.CENTRE(name))
    return [(name, other) for name, other in pairs if other]


def _one_row_each(table: ColumnTable, key: str, layout: VisitLayout) -> bool:
    """Unlike a sheet of blood tests, or another sheet of visits."""
    columns = [table[name].values() for name in (key, *(name for name, _ in _centres(table, layout)))]
    more_visits = all(find_option(name, table.names) for name in (layout.time, layout.state))
    return not more_visits and len(set(zip(*columns, strict=True))) > 0.95 * len(table.file_rows)


def _joined(
    layout: VisitLayout, ids: TextColumn, table: ColumnTable, key: str, name: str, decisions: Decisions
) -> ColumnTable:
    own, theirs = table[key].values(), ids
    given = [row for row, text in enumerate(own) if not is_missing(text)]
    apart = len({_loose(own[row]) for row in given}) == len({_exact(own[row]) for row in given})
    spelled = _loose if apart and len(set(map(_loose, ids.levels))) == len(ids.levels) else _exact
    own, wanted, joined_on = list(map(spelled, own)), list(map(spelled, ids.levels)), {key}
    if len({own[row] for row in given}) < len(given):
        for column, other in _centres(table, layout):
            own = [f"{text}\n{label_key(centre)}" for text, centre in zip(own, table[column].values(), strict=True)]
            pairs = zip(theirs.codes.tolist(), layout.table[other].values(), strict=True)
            theirs = TextColumn.of("", (f"{wanted[code]}\n{label_key(centre)}" for code, centre in pairs))
            wanted = list(theirs.levels)
            joined_on.add(column)
    row_of = _row_of_each(own, given, table, name)
    rows = np.array([row_of.get(text, -1) for text in wanted])[theirs.codes]
    visited = set(wanted)
    unvisited = np.array([row for text, row in row_of.items() if text not in visited], dtype=np.intp)
    _remark_on_unmatched(layout, ids, rows, table[key].take(unvisited), table.file_rows[unvisited], name, decisions)

    joined = layout.table.without()
    added = [column for column in table.names if column not in joined_on]
    for column in added:
        make = partial(_with_blank_row, table, column)
        add_column(joined, unused_name(column, joined.makers.keys().__contains__), table.samples[column], make, rows)
    decisions.remark("patients_joined", f"Joined to the visits by {quoted(key)}, from {name}: {quotes(added, 12)}.")
    return joined


def _row_of_each(own: list[str], given: list[int], table: ColumnTable, name: str) -> dict[str, int]:
    """The row of each ID. An ID may recur only in a row that is the same throughout."""
    row_of: dict[str, int] = {}
    for row in given:
        if (first := row_of.setdefault(own[row], row)) != row and any(
            table[column][row] != table[column][first] for column in table.names
        ):
            message = (
                f"In {name}, rows {table.file_rows[first]} and {table.file_rows[row]} have the same ID but different "
                "values. Give each patient one row there."
            )
            raise Refusal.of("repeated_patient", message, "file")
    return row_of


def _with_blank_row(table: ColumnTable, name: str) -> TextColumn:
    """Row -1 is blank, for the visits whose patient is not in the table."""
    column = table[name]
    levels = column.levels if "" in column.levels else (*column.levels, "")
    return TextColumn(name, levels, np.append(column.codes, levels.index("")).astype(np.int32))


def _remark_on_unmatched(
    layout: VisitLayout,
    ids: TextColumn,
    rows: Ints,
    unvisited: TextColumn,
    unvisited_rows: Ints,
    name: str,
    decisions: Decisions,
) -> None:
    lost = np.flatnonzero(rows < 0)
    lost = np.sort(lost[np.unique(ids.codes[lost], return_index=True)[1]])
    lost = lost[[bool(ids[row]) for row in lost.tolist()]] if len(lost) else lost
    for kind, column, file_rows, text in (
        (
            PATIENTS_NOT_LISTED,
            ids.take(lost),
            layout.table.file_rows[lost],
            f"in the visits but not in {name}, so any death, last contact or risk factor there is not known for them",
        ),
        ("patients_without_visits", unvisited, unvisited_rows, f"in {name} but not in the visits, and so not used"),
    ):
        if len(file_rows):
            listed = ", ".join(map(str, file_rows[:_MOST_LISTED].tolist()))
            more = ", …" if len(file_rows) > _MOST_LISTED else ""
            verb, noun = ("are", "rows") if len(file_rows) > 1 else ("is", "row")
            message = (
                f"{counted(len(file_rows), 'patient')} {verb} {text} ({noun} {listed}{more}). "
                "Check that each ID is written alike in both."
            )
            place = Place("file", rows=tuple(lost.tolist()) if kind == PATIENTS_NOT_LISTED else ())
            decisions.add(Finding(kind, message, Severity.WARNING, place, patients=tuple(column.values())))
