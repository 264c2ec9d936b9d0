"""The columns that make a visit list a register: dated ends, the cause of death and last contact."""

import re
from dataclasses import dataclass, field

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions, answer_option, find_option
from core.files.reading.spelling import label_key
from core.files.reading.units import unit_in
from core.files.reading.visits.cells import (
    commonest_spellings,
    holders,
    mostly,
    only_where,
    rewritten,
    without_missing,
)
from core.files.reading.visits.complications import (
    COMPLICATION,
    answered_complications,
    event_name,
    names_complication,
    offer_complications,
    remark_on_complications,
)
from core.files.reading.visits.evidence import ENOUGH, PatientSample
from core.files.reading.visits.follow_up import ends_follow_up, is_for_everybody
from core.files.reading.visits.layouts.layout import VisitLayout
from core.files.reading.visits.status import anybody_lives, guess_status, possible_statuses, timed_without_event
from core.files.reading.visits.table import ColumnTable
from core.model.basics import MAX_STATES, no_progress
from core.model.data import TextColumn
from core.model.findings import Finding, Place, Refusal, Severity
from core.model.language.phrases import quoted, quotes
from core.model.language.text import folded
from core.model.language.yes_no import all_yes_or_no
from core.model.recipe.notes import EVERYBODY_ENDS
from core.model.recipe.times import filled
from core.model.states import Kind, guess_kind

_CALENDAR_YEAR = re.compile(r"(19|20)\d\d(\.\d+)?")
_USUAL_NAMES = {Kind.DEATH: "Death", Kind.END: "Transplant"}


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


def end_names(labels: list[str]) -> dict[Kind, str]:
    """What to call a death and a transplant: as the state column does, if it has one such label."""
    named = {kind: [label for label in labels if guess_kind(label) is kind] for kind in _USUAL_NAMES}
    named[Kind.END] = [label for label in named[Kind.END] if headings.end_in(label)]
    return {kind: named[kind][0] if len(named[kind]) == 1 else usual for kind, usual in _USUAL_NAMES.items()}


def choose_register(
    layout: VisitLayout, sample: PatientSample, labels: list[str], dated: bool, decisions: Decisions
) -> RegisterColumns:
    table, register, spare, answers = layout.table, RegisterColumns(), layout.spare, decisions.answers
    answered = {key.removeprefix("event:").strip(): value for key, value in answers.items() if key.startswith("event:")}
    complications = answered_complications(spare, labels, decisions)
    spare = [name for name in spare if name not in complications.values()]
    if not spare and not answered and not complications and not answers.get("last_seen"):
        return register
    claimed = {find_option(name, spare) for name in (*answered.values(), answers.get("last_seen", ""))}
    free = [name for name in spare if name not in claimed and not headings.CAUSE(name)]
    named = [
        name for name in free if table.holds_dates(name) and (headings.end_in(name) or headings.is_last_contact(name))
    ]
    final = [name for name in free if name not in named and ends_follow_up(sample, name, layout.time)]

    def holds_times(name: str) -> bool:
        if dated and _is_time_to_end(table, name):
            return True
        if dated:
            return name in final or table.holds_dates(name) or (headings.DATE(name) and bool(table.samples[name]))
        flags = set(map(label_key, table.samples[name])) <= {"0", "1", "2"} and not headings.is_time(name)
        return table.holds_numbers(name) and not flags and headings.AGE(name) == headings.AGE(layout.time)

    timed = list(filter(holds_times, free))
    contacts = [
        name for says in (headings.is_last_contact, headings.dates_vital_status) for name in timed if says(name)
    ]
    ends = _dated_ends(layout, [name for name in timed if name not in contacts], labels)
    ends = {state: name for state, name in ends.items() if find_option(state, [*answered, *complications]) is None}
    # Times of follow-up that no heading calls a last contact. They serve only with a status beside them.
    lengths = [name for name in final if name not in (*contacts, *ends.values()) and is_for_everybody(sample, name)]
    untimed = [name for name in spare if name not in timed and name not in claimed]
    for state, name in ends.items():
        if name and headings.end_in(name) is Kind.DEATH and _is_follow_up(sample, name, untimed, decisions):
            ends[state] = None
            contacts.insert(0, name)
    guesses: dict[str, str | None] = dict.fromkeys(answered)
    guesses |= {state: name if _has_arrows(state, decisions) else None for state, name in ends.items()}
    for state in sorted(guesses, key=lambda state: guess_kind(state) is not Kind.DEATH):
        if not state:
            raise Refusal.of("bad_answer", "A column of dated ends needs the name of its state, such as Death.", "file")
        label = f"{'Date' if dated else 'Time'} of {state.lower() if state in _USUAL_NAMES.values() else state}"
        if name := decisions.column(f"event:{state}", label, guesses[state], spare):
            register.events[find_option(state, labels) or state] = name
    if twice := [state for state in complications if find_option(state, list(register.events))]:
        offer_complications(list(complications.values()), complications, labels, decisions)
        message = f"{quoted(twice[0])} is chosen both as an end and as an event that people live on after. Choose one."
        raise Refusal.of("bad_answer", message, "file")
    register.events |= complications
    register.complications = list(complications)
    _check_ends(register, sample, untimed, decisions)

    needs_status = not register.deaths and Kind.DEATH not in map(guess_kind, labels)
    may_die = needs_status and _has_arrows(end_names(labels)[Kind.DEATH], decisions)
    if may_die and not contacts:
        contacts = [name for name in lengths if answers.get("status") or guess_status(sample, untimed, name)]
    register.last_seen = decisions.column("last_seen", "Last contact", next(iter(contacts), None), spare)

    spare = [name for name in spare if name not in (*register.timed, *register.flags.values())]
    if register.last_seen and needs_status and spare:
        unsure = register.last_seen in lengths or register.last_seen in _ends_of_kind(timed, Kind.DEATH)
        register.status = _choose_status(sample, spare, register.last_seen, unsure, decisions)
    if register.last_seen and needs_status and not register.status and headings.end_in(register.last_seen):
        message = (
            f"No column says who had died by {quoted(register.last_seen)}, so everybody counts as alive then. "
            "Choose or add a column that says “dead” or “alive”."
        )
        decisions.remark("no_status", message, Severity.WARNING)
    causes = [name for name in spare if headings.CAUSE(name)]
    if (len(register.deaths) == 1 or register.status) and (causes or answers.get("cause")):
        options = {"": "No: one state for all deaths"} | {name: f"By {name}" for name in causes + spare}
        register.cause = decisions.choose("cause", "Split deaths by cause", "", options)
    complete = register.last_seen and (register.status or not needs_status)
    if may_die and not register.last_seen and lengths and _remark_on_length(sample, lengths[0], untimed, decisions):
        spare.remove(lengths[0])
    left = [name for name in spare if name not in (register.status, register.cause)]
    possible = [name for name in left if _may_date_event(sample, name, dated, name in timed)]
    offered = [name for name in layout.spare if name in (*possible, *complications.values())]
    offer_complications(offered, complications, labels, decisions)
    _remark_on_unused(table, spare, timed, [] if complete else final, possible, decisions)
    return register


def _may_date_event(sample: PatientSample, name: str, dated: bool, timed: bool) -> bool:
    """One time for each patient. A number needs a heading that calls it a time, and beside dates its unit too."""
    table = sample.table
    if headings.BIRTH(name) or headings.is_last_contact(name) or headings.end_in(name) is Kind.DEATH:
        return False
    if table.holds_dates(name):
        fits = dated
    elif dated:
        fits = table.holds_numbers(name) and bool(unit_in(name)) and names_complication(name) and not headings.AGE(name)
        fits = fits and not mostly(_CALENDAR_YEAR.fullmatch, table.samples[name])
    else:
        fits = timed and (headings.is_time(name) or names_complication(name))
    return fits and (names_complication(name) or sample.is_per_patient(name))


def _is_time_to_end(table: ColumnTable, name: str) -> bool:
    """True of “Months to death”, but not of a year of death or an age at death."""
    if not (headings.end_in(name) and unit_in(name)) or headings.AGE(name) or not table.holds_numbers(name):
        return False
    return not mostly(_CALENDAR_YEAR.fullmatch, table.samples[name]) and len(set(table.samples[name])) > 3


def _ends_of_kind(names: list[str], kind: Kind) -> list[str]:
    return [name for name in names if headings.end_in(name) is kind and not headings.is_last_contact(name)]


def _unnamed_statuses(sample: PatientSample, spare: list[str], time: str, decisions: Decisions) -> list[str]:
    """A column that the user has named as a risk factor is no status."""
    factors = decisions.answers.get("factors", "").split("\n")
    return [name for name in possible_statuses(sample, spare, time) if find_option(name, factors) is None]


def _side_by_side(table: ColumnTable, one: str, other: str) -> bool:
    return abs(table.names.index(one) - table.names.index(other)) == 1


def _is_follow_up(sample: PatientSample, time: str, spare: list[str], decisions: Decisions) -> bool:
    """A “time of death” that the living have too is the end of each patient's follow-up."""
    if status := guess_status(sample, spare, time):
        return anybody_lives(sample, status, time)
    if sample.size < 2 * ENOUGH or not is_for_everybody(sample, time):
        return False
    return any(
        all(map(str.isdecimal, sample.values(name))) or _side_by_side(sample.table, name, time)
        for name in _unnamed_statuses(sample, spare, time, decisions)
    )


def _check_ends(register: RegisterColumns, sample: PatientSample, spare: list[str], decisions: Decisions) -> None:
    """An end that everybody reaches is more likely a time of follow-up, with a column that says who reached it."""
    for state, name in register.events.items():
        flags = _ends_of_kind(spare, Kind.END) if headings.end_in(name) is Kind.END else []
        if state in register.complications:
            flags += [flag for flag in spare if folded(event_name(flag)) == folded(event_name(name))]
        flags = [
            flag
            for flag in flags
            if sample.values(flag) and all_yes_or_no(sample.values(flag)) and not headings.LIVING(flag)
        ]
        if flags and timed_without_event(sample, flags[0], name):
            register.flags[state] = flags[0]
            message = f"{quoted(name)} is read as the time of {quoted(state)} only where {quoted(flags[0])} says so."
            decisions.remark("flagged_end", message)
        elif sample.size < 2 * ENOUGH or sample.share_filled(name) < 1:
            continue
        elif state in register.complications:
            message = (
                f"{quoted(name)} is filled in for every patient, so all of them count as reaching {quoted(state)}. "
                f"If some did not, empty their cells, or add a column {quoted(event_name(name))} that says yes or no."
            )
            place = Place("file", name=name, guess=COMPLICATION + name)
            decisions.add(Finding(EVERYBODY_ENDS, message, Severity.WARNING, place))
        else:
            message = (
                f"{quoted(name)} is filled in for every patient, so all of them count as reaching {quoted(state)}. "
                "If for some it is only the end of follow-up, choose it as the last contact, with a column that says "
                "who died."
            )
            command_line = f"{answer_option('last_seen', name)} --answer status=COLUMN"
            place = Place("file", name=name, guess=f"event:{state}")
            decisions.add(Finding(EVERYBODY_ENDS, message, Severity.WARNING, place, command_line))


def _choose_status(sample: PatientSample, spare: list[str], time: str, unsure: bool, decisions: Decisions) -> str:
    """Some registers have one time for the end of follow-up, and a column that says how it ended.

    `unsure`: nothing calls that time a last contact, so it makes sense only with a status.
    """
    guess = guess_status(sample, spare, time)
    possible = _unnamed_statuses(sample, spare, time, decisions)[:4] if unsure and not guess else []
    question = (
        f"{quoted(time)} looks like the end of each patient's follow-up, whether they died or not. Choose the column "
        f"that says who died, such as {quotes(possible)}, or None."
    )
    answers = [*(answer_option("status", name) for name in possible), "--answer status="]
    if headings.end_in(time):
        answers[-1] = f'--event "Death={time}", if all died'
    options = {"": "None"} | {name: name for name in spare}
    label = "Dead or alive at last contact"
    return decisions.choose("status", label, None if possible else guess, options, question, " or ".join(answers))


def _dated_ends(layout: VisitLayout, timed: list[str], labels: list[str]) -> dict[str, str | None]:
    """The column, if any, for each end. Columns of deaths that share no patient are deaths of different causes."""
    table, ends = layout.table, dict[str, str | None]()
    for kind, state in end_names(labels).items():
        named = [name for name in timed if headings.end_in(name) is kind]
        if len(named) > 1:
            ids = table[layout.patient].codes
            who = {name: np.unique(ids[filled(without_missing(table[name], no_progress))]) for name in named}
            apart = len(np.unique(np.concatenate([*who.values()]))) == sum(map(len, who.values()))
            if kind is Kind.DEATH and apart and len(causes := {headings.end_name(n): n for n in named}) == len(named):
                ends |= causes
                continue
            named.sort(key=lambda name: -len(who[name]))
        ends[state] = next(iter(named), None)
    return ends


def _has_arrows(state: str, decisions: Decisions) -> bool:
    """False of an end that the user's own list of arrows leaves out."""
    arrows = folded(decisions.answers.get("transitions", ""))
    return not arrows or folded(state) in arrows or f"kind:{state}" in decisions.answers


def _remark_on_length(sample: PatientSample, length: str, spare: list[str], decisions: Decisions) -> bool:
    """Whether a column of codes could be its status. It may as well be a sex, so this is no question."""
    if possible := _unnamed_statuses(sample, spare, length, decisions)[:3]:
        message = (
            f"{quoted(length)} looks like the end of each patient's follow-up, but is not used, so nobody counts as "
            f"dead. If a column such as {quotes(possible)} says who had died by then, choose {quoted(length)} as the "
            "last contact."
        )
        command_line = " or ".join(answer_option("status", name) for name in possible)
        decisions.remark("unused_status", message, Severity.WARNING, command_line, "last_seen")
    return bool(possible)


def _remark_on_unused(
    table: ColumnTable, spare: list[str], timed: list[str], final: list[str], events: list[str], decisions: Decisions
) -> None:
    """A column of times that is passed over in silence could be the deaths.

    `final` are never before the last visit. `events` are offered as complications.
    """
    unused = [name for name in spare if name in timed or name in final or table.holds_dates(name)]
    telling = [name for name in unused if name in final or headings.end_in(name) or headings.is_last_contact(name)]
    if telling:
        message = f"Not used: {quotes(telling)}. If a column there dates an end or the last contact, choose it as that."
        command_line = "--event STATE=COLUMN, or --last-seen COLUMN with --answer status=COLUMN for who had died"
        decisions.remark("unused_end", message, Severity.WARNING, command_line)
    if named := list(filter(names_complication, events)):
        remark_on_complications(named, decisions)
    if others := [
        name
        for name in unused
        if name not in (*telling, *named) and table.holds_dates(name) and not headings.BIRTH(name)
    ]:
        decisions.remark("unused_dates", f"These columns of dates are not used: {quotes(others)}.")


def deaths_by_cause(
    state: str, dates: TextColumn, cause: TextColumn, patient: TextColumn, decisions: Decisions
) -> dict[str, TextColumn]:
    """One column of dates for each cause."""
    cause = without_missing(cause, decisions.progress)
    cause = rewritten(cause, commonest_spellings(cause).__getitem__, decisions.progress)
    cause = cause.take(np.where(filled(cause), np.arange(len(cause)), holders(cause, patient)))
    cause = rewritten(cause, lambda text: text or "cause not given", decisions.progress)
    causes = cause.take(np.flatnonzero(filled(dates))).counts()
    if len(causes) > MAX_STATES:
        raise Refusal.of(
            "too_many_states",
            f"{quoted(cause.name)} has {len(causes):,} different causes, over the limit of {MAX_STATES} states. "
            "Group them in the file, or keep one state for all deaths.",
            "file",
        )
    return {
        f"{state} ({text})": only_where(dates, cause.codes == cause.levels.index(text), f"{dates.name} ({text})")
        for text in causes
    }
