"""What is said of the columns of times that have no role. One that is passed over in silence could be the deaths."""

from core.files.reading import headings
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.visits.complications import (
    names_complication,
    remark_on_complications,
)
from core.files.reading.visits.follow_up import is_for_everybody
from core.files.reading.visits.register.contact import expects_status, lacks_deaths
from core.files.reading.visits.register.ends import EVENT
from core.files.reading.visits.register.survey import RegisterColumns, Survey, end_names, unnamed_statuses
from core.files.reading.visits.table import ColumnTable
from core.model.findings import Severity
from core.model.language.phrases import quoted, quotes
from core.model.states import Kind

_CONTACT = "contact"


def ask_about_final_times(register: RegisterColumns, survey: Survey, decisions: Decisions) -> None:
    """Asks what each unused time at the end of follow-up is, while the deaths or the last contact are not found.

    Its heading may be in a language that the reader does not know. The register gains the roles given.
    """
    for name in register.leaves(survey.final):
        if name in survey.explained or names_complication(name) or find_option(name, decisions.recipe.named_columns):
            continue
        if not (roles := _open_roles(name, register, survey, decisions)):
            continue
        question = (
            f"{quoted(name)} never comes before the patient's last visit, so it seems to end their follow-up. "
            "What does it date?"
        )
        role = decisions.choose(f"role:{name}", f"{name} dates", None, roles | {"": "Nothing that is needed"}, question)
        survey.explained.append(name)
        if role == _CONTACT:
            register.last_seen = name
            decisions.remember("last_seen", name)
        elif role:
            state = end_names(survey.labels)[Kind(role)]
            register.events[state] = name
            decisions.remember(EVENT + state, name)


def _open_roles(name: str, register: RegisterColumns, survey: Survey, decisions: Decisions) -> dict[str, str]:
    """The roles that this column could fill, if one that changes the results is among them; else none."""
    answers, ends, roles = decisions.answers, end_names(survey.labels), {}
    everybody = is_for_everybody(survey.sample, name)
    wants_deaths = expects_status(register, survey, decisions) and not register.status
    if wants_deaths and not everybody and EVENT + ends[Kind.DEATH] not in answers:
        roles[Kind.DEATH.value] = "A death"
    if not register.last_seen and "last_seen" not in answers:
        may_have_status = (
            wants_deaths and everybody and unnamed_statuses(survey.sample, survey.untimed, name, decisions)
        )
        if roles or register.events or not lacks_deaths(register, survey) or may_have_status:
            roles[_CONTACT] = "The last contact, or the end of follow-up"
    if roles and not everybody and ends[Kind.END] not in register.events:
        roles[Kind.END.value] = "A transplant"
    return roles


def remark_on_unused(
    table: ColumnTable, spare: list[str], timed: list[str], final: list[str], events: list[str], decisions: Decisions
) -> None:
    """A column of times that is passed over in silence could be the deaths.

    `final` are never before the last visit. `events` are offered as complications.
    """
    unused = [name for name in spare if name in timed or name in final or table.holds_dates(name)]
    telling = [name for name in unused if name in final or headings.end_in(name) or headings.is_last_contact(name)]
    if telling:
        message = (
            f"Not used: {quotes(telling)}. If a column there dates an outcome or the last contact, choose it as that."
        )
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
