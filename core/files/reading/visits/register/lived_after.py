"""Which columns date a complication: an event that people live on after."""

from core.files.reading import headings
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.units import unit_in
from core.files.reading.visits.cells import (
    mostly,
)
from core.files.reading.visits.complications import (
    COMPLICATION,
    answered_complications,
    event_name,
    names_complication,
    offer_complications,
)
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.layouts.layout import VisitLayout
from core.files.reading.visits.register.ends import answered_ends
from core.files.reading.visits.register.survey import CALENDAR_YEAR, Survey, has_arrows
from core.model.findings import Refusal
from core.model.language.phrases import quoted
from core.model.states import Kind

_MOST_GRADES = 6
_EXAMINATION = headings.Vocabulary("test check", "screen surveill ultras")


def choose_complications(
    layout: VisitLayout, sample: PatientSample, labels: list[str], dated: bool, decisions: Decisions
) -> dict[str, str]:
    """The column of each complication, by its state.

    A column of times that is headed with a complication's name dates that complication, unless the plain model is
    asked for, or an answer says otherwise. Any other column does so only if an answer says that it does.
    """
    chosen = answered_complications(layout.spare, labels, decisions)
    if decisions.recipe.plain:
        return chosen
    answered = [key.removeprefix(COMPLICATION).strip() for key in decisions.answers if key.startswith(COMPLICATION)]
    taken = [*answered, *answered_ends(decisions).values(), decisions.answers.get("last_seen", "")]
    for name in layout.spare:
        if find_option(name, taken) or name in chosen.values():
            continue
        if not (names_complication(name) and (layout.table.holds_dates(name) or _holds_times_to_event(sample, name))):
            continue
        state = find_option(event_name(name), labels) or event_name(name)
        is_free = find_option(state, [*chosen, *answered_ends(decisions)]) is None
        # A date of each screening scan for cancer is no date of cancer.
        is_event = may_date_event(sample, name, dated, timed=True) and sample.is_per_patient(name)
        if is_free and is_event and not _EXAMINATION(name) and has_arrows(state, decisions):
            chosen[state] = name
            decisions.remember(COMPLICATION + name, state)
    return chosen


def _holds_times_to_event(sample: PatientSample, name: str) -> bool:
    """True of “Years to HCC”. Where everybody has a time, it may be the end of follow-up, and is not assumed."""
    # Under a bare name such as “Decompensated”, many different numbers are times. A few would be grades.
    bare_name = name.isalpha() and len(set(sample.table.samples[name])) > _MOST_GRADES
    is_time = (headings.is_time(name) or bool(unit_in(name)) or bare_name) and not headings.AGE(name)
    calendar_years = mostly(CALENDAR_YEAR.fullmatch, sample.table.samples[name])
    return is_time and sample.table.holds_numbers(name) and not calendar_years and sample.share_filled(name) < 1


def refuse_twice_chosen(
    ends: dict[str, str], complications: dict[str, str], survey: Survey, decisions: Decisions
) -> None:
    """Raises a Refusal if one state is chosen both as an end and as a complication."""
    if twice := [state for state in complications if find_option(state, list(ends))]:
        offer_complications(list(complications.values()), complications, survey.labels, decisions)
        message = f"{quoted(twice[0])} cannot both be a final outcome and have follow-up after it. Choose one."
        raise Refusal.of("bad_answer", message, "file")


def may_date_event(sample: PatientSample, name: str, dated: bool, timed: bool) -> bool:
    """One time for each patient. A number needs a heading that calls it a time, and beside dates its unit too."""
    table = sample.table
    if headings.BIRTH(name) or headings.is_last_contact(name) or headings.end_in(name) is Kind.DEATH:
        return False
    if table.holds_dates(name):
        fits = dated
    elif dated:
        fits = table.holds_numbers(name) and bool(unit_in(name)) and names_complication(name) and not headings.AGE(name)
        fits = fits and not mostly(CALENDAR_YEAR.fullmatch, table.samples[name])
    else:
        fits = timed and (headings.is_time(name) or names_complication(name))
    return fits and (names_complication(name) or sample.is_per_patient(name))
