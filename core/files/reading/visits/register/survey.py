"""What the spare columns of a visit list hold, before any of them is given a role in the register."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from core.files.reading import headings
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.spelling import label_key
from core.files.reading.units import unit_in
from core.files.reading.visits.cells import (
    mostly,
)
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.follow_up import ends_follow_up
from core.files.reading.visits.layouts.layout import VisitLayout
from core.files.reading.visits.status import possible_statuses
from core.files.reading.visits.table import ColumnTable
from core.model.language.text import folded
from core.model.states import Kind, guess_kind

CALENDAR_YEAR = re.compile(r"(19|20)\d\d(\.\d+)?")
USUAL_NAMES = {Kind.DEATH: "Death", Kind.END: "Transplant"}


@dataclass
class RegisterColumns:
    """The names of the columns in each part. `events` is by state."""

    events: dict[str, str] = field(default_factory=dict)
    last_seen: str = ""
    status: str = ""
    cause: str = ""
    flags: dict[str, str] = field(default_factory=dict)  # by state: who reached it, where everybody has a time
    complications: list[str] = field(default_factory=list)  # the events that people live on after

    @property
    def deaths(self) -> list[str]:
        return [
            state for state, name in self.events.items() if Kind.DEATH in (guess_kind(state), headings.end_in(name))
        ]

    @property
    def timed(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (*self.events.values(), self.last_seen))))

    def leaves(self, names: list[str]) -> list[str]:
        """Those of these columns that are not the time of an event, its flag or the last contact."""
        return [name for name in names if name not in (*self.timed, *self.flags.values())]


def end_names(labels: list[str]) -> dict[Kind, str]:
    """What to call a death and a transplant: as the state column does, if it has one such label."""
    named = {kind: [label for label in labels if guess_kind(label) is kind] for kind in USUAL_NAMES}
    named[Kind.END] = [label for label in named[Kind.END] if headings.end_in(label)]
    return {kind: named[kind][0] if len(named[kind]) == 1 else usual for kind, usual in USUAL_NAMES.items()}


@dataclass
class Survey:
    """The evidence that each role's module works from. The lists hold the names of columns."""

    layout: VisitLayout
    sample: PatientSample
    labels: list[str]  # those in the state column
    dated: bool  # the visits have calendar dates
    spare: list[str]  # neither the patient, the time, the state nor a chosen complication
    timed: list[str]  # spare columns that hold times, and that no answer has claimed
    untimed: list[str]  # the other unclaimed columns, among which a status or a flag may be
    final: list[str]  # times that are never before the patient's last visit
    contacts: list[str]  # times whose headings call them a last contact, the likeliest first
    explained: list[str] = field(default_factory=list)  # a rival that lost, or a column that the user was asked about

    @property
    def table(self) -> ColumnTable:
        return self.layout.table


def survey_columns(
    layout: VisitLayout,
    sample: PatientSample,
    labels: list[str],
    dated: bool,
    spare: list[str],
    answered: Collection[str],
) -> Survey:
    """Sorts the spare columns by what they hold. `answered` are the columns to which answers have given a role."""
    table = layout.table
    claimed = {find_option(name, spare) for name in answered}
    unclaimed = [name for name in spare if name not in claimed]
    free = [name for name in unclaimed if not headings.CAUSE(name)]
    final = [name for name in free if not _is_named_date(table, name) and ends_follow_up(sample, name, layout.time)]
    if dated:
        timed = [name for name in free if name in final or _is_time_beside_dates(table, name)]
    else:
        timed = [name for name in free if _is_time_beside_numbers(table, name, layout.time)]
    untimed = [name for name in unclaimed if name not in timed]
    contacts = [*filter(headings.is_last_contact, timed), *filter(headings.dates_vital_status, timed)]
    return Survey(layout, sample, labels, dated, spare, timed, untimed, final, contacts)


def _is_named_date(table: ColumnTable, name: str) -> bool:
    return table.holds_dates(name) and bool(headings.end_in(name) or headings.is_last_contact(name))


def _is_time_beside_dates(table: ColumnTable, name: str) -> bool:
    if table.holds_dates(name) or _is_time_to_end(table, name):
        return True
    return headings.DATE(name) and bool(table.samples[name])


def _is_time_beside_numbers(table: ColumnTable, name: str, time: str) -> bool:
    """Ages are times only where the visits are timed by age too."""
    holds_codes = set(map(label_key, table.samples[name])) <= {"0", "1", "2"} and not headings.is_time(name)
    return table.holds_numbers(name) and not holds_codes and headings.AGE(name) == headings.AGE(time)


def _is_time_to_end(table: ColumnTable, name: str) -> bool:
    """True of “Months to death”, but not of a year of death or an age at death."""
    if not (headings.end_in(name) and unit_in(name)) or headings.AGE(name) or not table.holds_numbers(name):
        return False
    return not mostly(CALENDAR_YEAR.fullmatch, table.samples[name]) and len(set(table.samples[name])) > 3


def ends_of_kind(names: list[str], kind: Kind) -> list[str]:
    return [name for name in names if headings.end_in(name) is kind and not headings.is_last_contact(name)]


def unnamed_statuses(sample: PatientSample, spare: list[str], time: str, decisions: Decisions) -> list[str]:
    """The columns that might say how the follow-up in `time` ended. A centre, or a named risk factor, does not."""
    factors = decisions.recipe.named_columns
    possible = possible_statuses(sample, spare, time)
    return [name for name in possible if find_option(name, factors) is None and not headings.CENTRE(name)]


def has_arrows(state: str, decisions: Decisions) -> bool:
    """False of an event that the user's own list of arrows leaves out."""
    meaning = decisions.meaning
    if not meaning.arrows or state in meaning.kinds:
        return True
    return any(folded(state) in folded(name) for arrow in meaning.arrows for name in arrow)
