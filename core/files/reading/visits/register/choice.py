"""The order in which a register's roles are given out. Each role's own module says how."""

from core.files.reading.decisions import Decisions
from core.files.reading.visits.complications import (
    offer_complications,
)
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.layouts.layout import VisitLayout
from core.files.reading.visits.register.cause import choose_cause
from core.files.reading.visits.register.contact import (
    choose_last_contact,
    choose_status,
    lacks_deaths,
    lengths_of_follow_up,
)
from core.files.reading.visits.register.ends import answered_ends, choose_ends, propose_ends, times_of_follow_up
from core.files.reading.visits.register.flags import check_events
from core.files.reading.visits.register.lived_after import choose_complications, may_date_event, refuse_twice_chosen
from core.files.reading.visits.register.survey import RegisterColumns, Survey, survey_columns
from core.files.reading.visits.register.unused import ask_about_final_times, remark_on_unused


def choose_register(
    layout: VisitLayout, sample: PatientSample, labels: list[str], dated: bool, decisions: Decisions
) -> RegisterColumns:
    """The columns that date complications and ends, and those of the last contact, the status and the cause.

    `labels` are the values of the state column, and `dated` says whether the visits have calendar dates. An open
    question raises a Refusal.
    """
    complications = choose_complications(layout, sample, labels, dated, decisions)
    spare = [name for name in layout.spare if name not in complications.values()]
    answered, last_seen = answered_ends(decisions), decisions.answers.get("last_seen", "")
    if not (spare or answered or complications or last_seen):
        return RegisterColumns()
    survey = survey_columns(layout, sample, labels, dated, spare, [*answered.values(), last_seen])

    proposed = propose_ends(survey, taken=[*answered, *complications])
    lengths = lengths_of_follow_up(survey, proposed)
    for name in times_of_follow_up(survey, proposed, decisions):
        survey.contacts.insert(0, name)
        proposed = {state: None if column == name else column for state, column in proposed.items()}
    ends = choose_ends(survey, proposed, decisions)
    refuse_twice_chosen(ends, complications, survey, decisions)

    register = RegisterColumns(ends | complications, complications=list(complications))
    check_events(register, survey, decisions)
    register.last_seen = choose_last_contact(register, survey, lengths, decisions)
    register.status = choose_status(register, survey, lengths, decisions)
    had_contact = bool(register.last_seen)
    ask_about_final_times(register, survey, decisions)
    if not had_contact:
        register.status = choose_status(register, survey, lengths, decisions)
    register.cause = choose_cause(register, survey, decisions)
    _account_for_the_rest(register, survey, decisions)
    return register


def _account_for_the_rest(register: RegisterColumns, survey: Survey, decisions: Decisions) -> None:
    """Offers each column that could date a complication as one, and says which other times are not used."""
    spare = [name for name in register.leaves(survey.spare) if name not in survey.explained]
    left = [name for name in spare if name not in (register.status, register.cause)]
    possible = [name for name in left if may_date_event(survey.sample, name, survey.dated, name in survey.timed)]
    chosen = {state: register.events[state] for state in register.complications}
    offered = [name for name in survey.layout.spare if name in (*possible, *chosen.values())]
    offer_complications(offered, chosen, survey.labels, decisions)
    complete = register.last_seen and (register.status or not lacks_deaths(register, survey))
    remark_on_unused(survey.table, spare, survey.timed, [] if complete else survey.final, possible, decisions)
