"""The patients at their first visit, in all and by group: the first table of a clinical paper."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from core.model.basics import Bools, Floats
from core.model.language.phrases import counted
from core.model.language.yes_no import says_yes
from core.results.outcomes.characteristics import Characteristic, Group, Grouping
from core.results.outcomes.events import Event
from core.results.outcomes.patients import Patients
from core.results.presentation.clinical_words import GroupWords
from core.results.presentation.display import ABSENT, show
from core.results.presentation.tables import Column, NumberText, Pivot, Style, Table, Value
from core.results.presentation.wording import joined

FIRST_VISITS = "first_visits"
_TITLE = "Patients at their first visit"
_MISSING = "Missing"
_NUMBERS = (
    Column("patients", "n", Style.NUMBER),
    Column("share", "share", Style.PERCENT),
    Column("median", "median", Style.NUMBER),
    Column("lower_quartile", "lower quartile", Style.NUMBER),
    Column("upper_quartile", "upper quartile", Style.NUMBER),
)
_FILE_COLUMNS = (Column("characteristic"), Column("level"), Column("group"), *_NUMBERS, Column("text"))
_READING_COLUMNS = (Column("label", "Characteristic"), Column("heading"), Column("text", style=Style.NUMBER))

_Row = dict[str, Value]


def first_visits(
    patients: Patients, described: Sequence[Characteristic], grouping: Grouping, events: Sequence[Event]
) -> Table:
    """Every characteristic but the one that makes the groups, then the follow-up and the events."""
    shown = [each for each in described if each is not grouping.by or not each.levels]
    rows: list[_Row] = []
    for group in grouping.with_everyone:
        size = int(group.members.sum())
        own: list[_Row] = [_named("Patients", "", "Patients") | {"patients": size, "text": f"{size:,}"}]
        for each in (*shown, Characteristic("Follow-up, years", patients.followed)):
            own += _rows(each, group.members)
        for event in events:
            own += _event_rows(event, group.members)
        where: _Row = {"group": _name_in_files(grouping, group), "heading": group.label}
        rows += [row | where | {"text": _with_its_numbers(row)} for row in own]

    notes = (_note(grouping, bool(events)),)
    pivot = Pivot(("label",), "heading", "text")
    reading = Table(FIRST_VISITS, _TITLE, _READING_COLUMNS, tuple(row for row in rows if row["label"]), notes, pivot)
    return replace(reading, columns=_FILE_COLUMNS, rows=tuple(rows), pivot=None, for_reading=reading)


def _with_its_numbers(row: _Row) -> NumberText:
    return NumberText.of(str(row["text"]), {(column.heading, column.style): row.get(column.key) for column in _NUMBERS})


def _name_in_files(grouping: Grouping, group: Group) -> str:
    if grouping.by is None or group is grouping.everyone:
        return group.name
    return f"{_shown_name(grouping.by)}: {group.name}"


def _note(grouping: Grouping, has_events: bool) -> str:
    note = "Values are the median (interquartile range), or patients (per cent of those with a known value)."
    events = "Events are those during follow-up, among patients who were free of them at the first visit."
    groups = f"The groups are by {grouping.in_words}." if grouping.by else ""
    return joined(groups, note, events if has_events else "", ungrouped_note(grouping))


def ungrouped_note(grouping: Grouping) -> str:
    """Why some patients, or all of them, are in no group."""
    if grouping.unusable:
        return f"{grouping.unusable} makes no groups, because it has too few or too many values at the first visits."
    if grouping.by is None or not grouping.ungrouped:
        return ""
    missing = counted(grouping.ungrouped, "patient")
    return f"{grouping.by.name} is missing at the first visit for {missing}, counted only among all patients."


def _named(characteristic: str, level: str, label: str) -> _Row:
    """A row with no label is in the file alone."""
    return {"characteristic": characteristic, "level": level, "label": label}


def _count(count: int, among: int) -> _Row:
    if not among:
        return {"patients": 0, "text": ABSENT}
    return {"patients": count, "share": count / among, "text": f"{count:,} ({show(count / among, Style.PERCENT)})"}


def _rows(characteristic: Characteristic, members: Bools) -> Iterator[_Row]:
    name, values = _shown_name(characteristic), characteristic.values[members]
    known = values[~np.isnan(values)]
    for at, (level, label) in enumerate(_level_labels(characteristic).items()):
        yield _named(name, level, label) | _count(int((known == at).sum()), len(known))
    if not characteristic.levels:
        yield _named(name, "Median", name) | _quartiles(known, _decimals(characteristic.values))
    if np.isnan(characteristic.values).any():
        missing = len(values) - len(known)
        yield _named(name, _MISSING, f"{name}: missing") | {"patients": missing, "text": f"{missing:,}"}


def _shown_name(characteristic: Characteristic) -> str:
    return "Stage" if characteristic.is_stage else characteristic.name


def _level_labels(characteristic: Characteristic) -> dict[str, str]:
    """Of "Yes" and "No", a journal prints only the first, under the column's own name."""
    name, levels = _shown_name(characteristic), characteristic.levels
    if GroupWords(name, levels).is_flag and not characteristic.is_stage:
        return {level: name if says_yes(level) else "" for level in levels}
    return {level: f"{name}: {level}" for level in levels}


def _decimals(values: Floats) -> int:
    """One number of decimals for a whole row: about three figures, and none for whole numbers."""
    known = values[~np.isnan(values)]
    typical = float(np.quantile(np.abs(known), 0.75)) if len(known) else 0.0
    if not typical or (typical >= 20 and (known % 1 == 0).all()):
        return 0
    return max(int(typical < 100), 1 - int(np.floor(np.log10(typical / 3))))


def _quartiles(values: Floats, decimals: int) -> _Row:
    if not len(values):
        return {"patients": 0, "text": ABSENT}
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75]).tolist()
    between = " to " if low < 0 else "–"
    text = f"{median:,.{decimals}f} ({low:,.{decimals}f}{between}{high:,.{decimals}f})".replace("-", "−")
    return {"patients": len(values), "median": median, "lower_quartile": low, "upper_quartile": high, "text": text}


def _event_rows(event: Event, members: Bools) -> Iterator[_Row]:
    if not event.at_risk.all():
        before = _count(int((members & ~event.at_risk).sum()), int(members.sum()))
        yield _named(event.name, "Before the first visit", f"{event.name} before the first visit") | before
    during = _count(int(event.happened[members].sum()), int(event.at_risk[members].sum()))
    yield _named(event.name, "During follow-up", f"{event.name} during follow-up") | during
