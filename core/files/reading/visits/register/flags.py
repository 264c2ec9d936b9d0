"""Events that have a time for everybody, and the column of yes and no that says who had them."""

from dataclasses import replace

from core.files.reading import headings
from core.files.reading.decisions import Decisions, answer_option
from core.files.reading.visits.complications import (
    COMPLICATION,
    event_name,
)
from core.files.reading.visits.evidence import ENOUGH
from core.files.reading.visits.register.survey import RegisterColumns, Survey, ends_of_kind
from core.files.reading.visits.status import timed_without_event
from core.model.findings import Finding, Place, Severity
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.language.yes_no import all_yes_or_no
from core.model.recipe.notes import EVERYBODY_ENDS
from core.model.states import Kind


def check_events(register: RegisterColumns, survey: Survey, decisions: Decisions) -> None:
    """Gives each event its flag, if it has one, and asks about an event that every patient seems to reach.

    Such a column is more likely a time of follow-up, with another column that says who had the event.
    """
    sample = survey.sample
    for state, name in list(register.events.items()):
        is_complication = state in register.complications
        flag = _flag_for(name, is_complication, survey)
        if flag and timed_without_event(sample, flag, name):
            register.flags[state] = flag
            message = f"{quoted(name)} is read as the time of {quoted(state)} only where {quoted(flag)} says so."
            decisions.remark("flagged_end", message)
        elif sample.size >= 2 * ENOUGH and sample.share_filled(name) == 1:
            doubt = _everybody_ends(state, name, is_complication)
            if folded(doubt.place.guess) in map(folded, decisions.answers):
                decisions.add(doubt)  # the user chose this column
            elif not _everybody_had_it(state, name, is_complication, decisions):
                _withdraw(state, doubt.place.guess, register, survey, decisions)


def _everybody_had_it(state: str, name: str, is_complication: bool, decisions: Decisions) -> bool:
    question = f"{quoted(name)} is filled in for every patient. Did all of them reach {quoted(state)}?"
    other = "No: do not use this column" if is_complication else "No: it is the end of each patient's follow-up"
    options = {"yes": "Yes, all of them", "no": other}
    return decisions.choose(f"everybody:{name}", f"Everybody has {name}", None, options, question) == "yes"


def _withdraw(state: str, key: str, register: RegisterColumns, survey: Survey, decisions: Decisions) -> None:
    """The column dates no event after all. An end's column then serves as the last contact."""
    name = register.events.pop(state)
    decisions.remember(key, "")
    if state in register.complications:
        register.complications.remove(state)
    else:
        decisions.record(replace(decisions.guesses[key], value=""))
        survey.contacts.append(name)


def _flag_for(time: str, is_complication: bool, survey: Survey) -> str:
    """The column of yes and no whose heading names the same event as this column of times; "" if there is none."""
    named = ends_of_kind(survey.untimed, Kind.END) if headings.end_in(time) is Kind.END else []
    if is_complication:
        named += [name for name in survey.untimed if folded(event_name(name)) == folded(event_name(time))]
    for name in named:
        values = survey.sample.values(name)
        if values and all_yes_or_no(values) and not headings.LIVING(name):
            return name
    return ""


def _everybody_ends(state: str, name: str, is_complication: bool) -> Finding:
    doubt = f"{quoted(name)} is filled in for every patient, so all of them count as reaching {quoted(state)}."
    if is_complication:
        remedy = f"If some did not, empty their cells, or add a column {quoted(event_name(name))} that says yes or no."
        key, command_line = COMPLICATION + name, ""
    else:
        remedy = (
            "If for some it is only the end of follow-up, choose it as the last contact, with a column that says "
            "who died."
        )
        key, command_line = f"event:{state}", f"{answer_option('last_seen', name)} --answer status=COLUMN"
    place = Place("file", name=name, guess=key)
    return Finding(EVERYBODY_ENDS, f"{doubt} {remedy}", Severity.WARNING, place, command_line)
