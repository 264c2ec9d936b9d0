"""Events that have a time for everybody, and the column of yes and no that says who had them."""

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


def choose_flags(register: RegisterColumns, survey: Survey, decisions: Decisions) -> dict[str, str]:
    """The flag of each event that has one, by its state.

    An event that everybody reaches is more likely a time of follow-up, with a column that says who reached it.
    """
    sample, flags = survey.sample, {}
    for state, name in register.events.items():
        flag = _flag_for(name, state in register.complications, survey)
        if flag and timed_without_event(sample, flag, name):
            flags[state] = flag
            message = f"{quoted(name)} is read as the time of {quoted(state)} only where {quoted(flag)} says so."
            decisions.remark("flagged_end", message)
        elif sample.size >= 2 * ENOUGH and sample.share_filled(name) == 1:
            decisions.add(_everybody_ends(state, name, state in register.complications))
    return flags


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
