"""The column of each patient's last contact, and the status that says who had died by then."""

from core.files.reading import headings
from core.files.reading.decisions import Decisions, answer_option
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.follow_up import is_for_everybody
from core.files.reading.visits.register.rivals import choose_among
from core.files.reading.visits.register.survey import (
    RegisterColumns,
    Survey,
    end_names,
    ends_of_kind,
    has_arrows,
    unnamed_statuses,
)
from core.files.reading.visits.status import guess_status
from core.model.findings import Severity
from core.model.language.phrases import quoted, quotes
from core.model.states import Kind, LivingKind, State, guess_kind


def lengths_of_follow_up(survey: Survey, proposed_ends: dict[str, str | None]) -> list[str]:
    """Times of follow-up that no heading calls a last contact. They serve only with a status beside them."""
    named = (*survey.contacts, *proposed_ends.values())
    return [name for name in survey.final if name not in named and is_for_everybody(survey.sample, name)]


def lacks_deaths(register: RegisterColumns, survey: Survey) -> bool:
    """Whether neither a column of dates nor the state column records any death, so that only a status can."""
    return not register.deaths and Kind.DEATH not in map(guess_kind, survey.labels)


def expects_status(register: RegisterColumns, survey: Survey, decisions: Decisions) -> bool:
    """Whether deaths are still to be found, and the user's arrows have room for them."""
    return lacks_deaths(register, survey) and has_arrows(end_names(survey.labels)[Kind.DEATH], decisions)


def choose_last_contact(register: RegisterColumns, survey: Survey, lengths: list[str], decisions: Decisions) -> str:
    """The column of last contacts, or ""."""
    contacts = survey.contacts
    if not contacts and expects_status(register, survey, decisions):
        answered = decisions.answers.get("status")
        contacts = [name for name in lengths if answered or guess_status(survey.sample, survey.untimed, name)]
    return choose_among("last_seen", "Last contact", contacts, survey, decisions)


def choose_status(register: RegisterColumns, survey: Survey, lengths: list[str], decisions: Decisions) -> str:
    """The column that says who had died by the last contact, or ""."""
    time, status = register.last_seen, ""
    if not time or not lacks_deaths(register, survey):
        return ""
    if spare := register.leaves(survey.spare):
        unsure = time in lengths or time in ends_of_kind(survey.timed, Kind.DEATH)
        # A last contact is of use only beside events, so a file that has one is likely to record them too.
        unsure |= not register.events and _only_stages(survey.labels) and expects_status(register, survey, decisions)
        status = _ask_status(survey.sample, spare, time, unsure, decisions)
    if not status and headings.end_in(time):
        message = (
            f"No column says who had died by {quoted(time)}, so everybody counts as alive then. "
            "Choose or add a column that says “dead” or “alive”."
        )
        decisions.remark("no_status", message, Severity.WARNING)
    return status


def _only_stages(labels: list[str]) -> bool:
    return all(State(label, guess_kind(label)).living_kind is LivingKind.STAGE for label in labels)


def _ask_status(sample: PatientSample, spare: list[str], time: str, unsure: bool, decisions: Decisions) -> str:
    """Some registers have one time for the end of follow-up, and a column that says how it ended.

    `unsure`: nothing calls that time a last contact, so it makes sense only with a status.
    """
    guess = guess_status(sample, spare, time)
    possible = unnamed_statuses(sample, spare, time, decisions)[:4] if unsure and not guess else []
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
