"""The question of how long patients were followed, where a file dates its deaths but has no last contact.

Deaths count whenever they happen. If the living count only until their last visit, the death rates come out far too
high, often twice what they are. Nothing in the file can settle this, so the user is asked.
"""

from dataclasses import replace
from datetime import date

import numpy as np

from core.files.reading.contract import Guess, Reading
from core.model.basics import Progress
from core.model.data import LAST_VISIT, VisitList
from core.model.defaults.saying import date_in_words
from core.model.findings import Finding, Place, Refusal
from core.model.language.numbers import BadNumber
from core.model.language.phrases import quoted
from core.model.recipe.times import Clock, filled
from core.model.states import Kind
from core.model.study import Study
from core.model.visits.audit import audit_visits
from core.model.visits.events import NO_LAST_CONTACT

FOLLOWED_UNTIL = "followed_until"
"""The key of the question."""
_LABEL = "All deaths are known up to"


def with_closing_date(study: Study, text: str) -> Study:
    """The study with its living patients followed until this ISO date, or LAST_VISIT. Raises a Refusal."""
    if not isinstance(study.data, VisitList) or (study.data.unit is not None and text != LAST_VISIT):
        raise _refusal("A closing date is for visits with calendar dates. Give these patients a last contact instead.")
    if text != LAST_VISIT:
        try:
            Clock(None).parse(text)
        except BadNumber:
            raise _refusal(f"{quoted(text)} cannot end the follow-up. Write a date as in 2024-12-31.") from None
    return replace(study, data=replace(study.data, followed_until=text))


def settle_closing_date(
    reading: Reading, study: Study, answer: str, progress: Progress, asked_before: bool = False
) -> tuple[Reading, Study | None]:
    """The reading with the question among its guesses, and the study as answered: None while the question is open."""
    if not answer and not ((study.follows_data or asked_before) and _lacks_last_contacts(study, progress)):
        return reading, study
    latest = _latest_date(study)
    dates = dict.fromkeys(text for text in (latest, answer) if text not in ("", LAST_VISIT))
    options = (*((text, date_in_words(text)) for text in dates), (LAST_VISIT, "Each patient's last visit"))
    try:
        if not answer:
            raise _question(latest)
        answered = with_closing_date(study, answer)
    except Refusal as refusal:
        guesses = (*reading.guesses, Guess(FOLLOWED_UNTIL, _LABEL, None, options))
        others = (finding for finding in reading.findings if finding.place.field not in ("visit", "data"))
        return replace(reading, study=None, guesses=guesses, findings=(*refusal.findings, *others)), None
    return replace(reading, guesses=(*reading.guesses, Guess(FOLLOWED_UNTIL, _LABEL, answer, options))), answered


def _refusal(message: str) -> Refusal:
    return Refusal(Finding("bad_answer", message, place=Place("file", guess=FOLLOWED_UNTIL)))


def _question(latest: str) -> Refusal:
    message = (
        "The deaths have dates, but the living have no date of last contact. Up to which date would you have heard of "
        f"every death? The latest date in the file is {date_in_words(latest)}."
    )
    options = f"--followed-until {latest}, with that date or another, or --followed-until {LAST_VISIT}"
    return Refusal(
        Finding("ask_followed_until", message, place=Place("file", guess=FOLLOWED_UNTIL), command_line=options)
    )


def _lacks_last_contacts(study: Study, progress: Progress) -> bool:
    """Whether deaths have calendar dates, while most of the living have no last contact."""
    visits = study.data
    if not isinstance(visits, VisitList) or visits.unit is not None:
        return False
    deaths = [name for name in study.model.of_kind(Kind.DEATH) if name in visits.exact or name in visits.events]
    if not deaths:
        return False
    audit = audit_visits(study.specification.observed_model, visits, progress)
    if not any(finding.kind == NO_LAST_CONTACT for finding in audit.findings):
        return False
    last = audit.histories.take(audit.histories.is_last())
    died = np.isin(last.label, [study.model.index[name] for name in deaths])
    contacted = np.zeros(0, dtype=int) if visits.last_seen is None else visits.patient.codes[filled(visits.last_seen)]
    return bool(died.any() and 2 * np.isin(last.patient[~died], contacted).sum() < (~died).sum())


def _latest_date(study: Study) -> str:
    """The latest date of a visit, an event or a contact. One in the future is a slip, and is passed over."""
    visits = study.data
    if not isinstance(visits, VisitList) or visits.unit is not None:
        return ""
    columns = (visits.time, *visits.events.values(), *([] if visits.last_seen is None else [visits.last_seen]))
    days = np.concatenate([Clock(None).times(column) for column in columns])
    days = days[days <= date.today().toordinal()]
    return date.fromordinal(int(days.max())).isoformat() if len(days) else date.today().isoformat()
