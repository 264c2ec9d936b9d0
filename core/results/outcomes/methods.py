"""The part of a paper's Methods that says who the patients were, and how their outcomes were estimated."""

from collections.abc import Iterator, Sequence
from datetime import date

from core.model.language.numbers import number_text
from core.model.language.phrases import counted
from core.model.recipe.times import Clock
from core.results.outcomes.events import Event
from core.results.outcomes.patients import Patients
from core.results.presentation.wording import listed


def methods(patients: Patients, events: Sequence[Event]) -> str:
    return " ".join((*_patients(patients), *_outcomes(events)))


def _patients(patients: Patients) -> Iterator[str]:
    visits, period = patients.visits, ""
    if visits.unit is None:
        days = Clock(None).times(visits.time)[patients.first_row]
        first, last = (date.fromordinal(int(day)).year for day in (days.min(), days.max()))
        period = f", who were first seen between {first} and {last}" if first < last else f", first seen in {first}"
    yield f"We studied {counted(len(patients), 'patient')}{period}."
    if visits.dropped:
        yield f"Only visits with {listed([dropped.rule for dropped in visits.dropped])} were used."
    if cuts := visits.state_coding.cuts:
        yield f"Stages were bands of {visits.state.name}, cut at {listed([*map(number_text, cuts)])}."
    yield from (note.message for note in visits.notes if note.place.guess == "cause")


def _outcomes(events: Sequence[Event]) -> Iterator[str]:
    if not events:
        return
    estimator = "the Kaplan–Meier method"
    if any(event.exits.competing.any() for event in events):
        estimator = "the Aalen–Johansen method, with competing events"
    yield "Follow-up ran from each patient's first usable visit to the event, or else to death or the last contact."
    if not all(event.at_risk.all() for event in events):
        yield "Patients who already had an event at their first visit were left out of the analysis of that event."
    yield f"Cumulative incidence was estimated by {estimator}, and event rates were given exact Poisson intervals."
    if any(event.test for event in events):
        by = events[0].grouping.in_words
        yield f"Groups were defined by {by}, and compared by the log-rank test of the cause-specific hazard."
