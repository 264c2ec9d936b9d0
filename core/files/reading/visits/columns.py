"""Which columns hold the patient, the time and the state: what the headings suggest, if the values bear it out."""

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions, answer_option, find_option
from core.files.reading.units import unit_in
from core.files.reading.visits.candidates import patient_candidates, stage_likeness, state_candidates, time_candidates
from core.files.reading.visits.cells import is_number, mostly, varying_patients
from core.files.reading.visits.evidence import ENOUGH, PatientSample
from core.files.reading.visits.layouts.layout import (
    ColumnDoubt,
    VisitLayout,
    choose_columns,
)
from core.files.reading.visits.status import says_dead_or_alive
from core.files.reading.visits.table import ColumnTable
from core.model.data import TextColumn
from core.model.findings import Severity
from core.model.language.phrases import counted, quoted, quotes
from core.model.recipe.times import filled
from core.model.states import Kind

_SHORTEST_FOLLOW_UP = 90  # days between visits, in the median
_MOST_STAGES = 12  # in a column whose heading says nothing


def _repeats(column: TextColumn) -> bool:
    return len(column.levels) < 0.9 * int(filled(column).sum())


def _lies_within(ids: TextColumn, centre: TextColumn) -> bool:
    """As patients do within a “Site ID”."""
    return _repeats(ids) and len(ids.levels) > 2 * len(centre.levels) and not varying_patients(centre, ids)


def _is_measurement(table: ColumnTable, name: str) -> bool:
    return headings.MEASUREMENT(name) and mostly(lambda text: is_number(text.split()[0]), table.samples[name])


def choose_layout(table: ColumnTable, decisions: Decisions) -> VisitLayout:
    states, times, patients = state_candidates(table), time_candidates(table), patient_candidates(table)
    answered = {key: find_option(decisions.answers.get(key, ""), table.names) for key in ("patient", "time", "state")}
    patient = answered["patient"] or next(iter(patients), None)
    state = answered["state"] or next(iter(states), None)
    if state and [headings.series(name)[0] for name in table.names].count(headings.series(state)[0]) > 1:
        from core.files.reading.visits.layouts.wide import has_one_row_per_patient, one_row_per_patient

        if has_one_row_per_patient(table, bool(patient and _repeats(table[patient])), times, state):
            return one_row_per_patient(table, patient, times, state, decisions)

    if not answered["patient"]:
        unnamed = [name for name in table.names[:2] if name not in times[:1] and name != state and not patients]
        many = [name for name in unnamed if len(table[name].levels) > len(table.file_rows) / 50]
        patient = next((name for name in patients + many if _repeats(table[name])), patient)
        if patient and headings.CENTRE(patient) and not headings.PATIENT(patient):
            patient = next((name for name in patients if _lies_within(table[name], table[patient])), patient)
    state = state or next((name for name in table.names if _is_measurement(table, name)), None)
    guesses: dict[str, str | ColumnDoubt | None] = {"patient": patient, "time": None, "state": state}
    if patient:
        sample = PatientSample(table, table[patient])
        guesses["time"] = answered["time"] or _tested_time(sample, [name for name in times if name != state], decisions)
        if state and not answered["state"]:
            others = [name for name in table.names if name not in (patient, state, guesses["time"], *times)]
            guesses["state"] = _tested_state(sample, state, others)
    else:
        guesses["time"] = next((name for name in times if not headings.AGE(name)), None)
    patient, time, state = choose_columns(guesses, table.names, decisions)
    return VisitLayout(table, patient, time, state)


def _tested_state(sample: PatientSample, guess: str, others: list[str]) -> str | ColumnDoubt:
    """A stage changes within patients. A column that never does, beside one that does, is a first or a final status."""
    table = sample.table
    vital = says_dead_or_alive(table.samples[guess])
    if not vital and (sample.seen_twice < ENOUGH or sample.changers(guess)):
        return guess

    def could_be_stage(name: str) -> bool:
        if table.holds_dates(name) or says_dead_or_alive(table.samples[name]) or headings.end_in(name):
            return False
        few = stage_likeness(table, name) or sample.has_few_values(name, _MOST_STAGES)
        return bool(few) and sample.changers(name) > 0 and not sample.counts_visits(name)

    rivals = sorted(filter(could_be_stage, others), key=lambda name: -stage_likeness(table, name))
    if not rivals:
        return guess
    scores = [stage_likeness(table, name) for name in rivals]
    outstanding = scores[0] > max(scores[1:], default=0)
    if outstanding and (vital or scores[0] >= stage_likeness(table, guess)):
        return rivals[0]
    if sample.changers(guess) and not scores[0]:
        return guess  # a plain model of survival
    what = "says only who is alive" if vital else "never changes within a patient, as a stage would"
    reason = f"{quoted(guess)} {what}, but {quotes(rivals[:3])} {'does' if len(rivals) == 1 else 'do'} change."
    return ColumnDoubt(reason, (*rivals[:3], guess))


def _tested_time(sample: PatientSample, times: list[str], decisions: Decisions) -> str | ColumnDoubt | None:
    """A visit's time changes within patients, and is more than the visit's number."""
    changing = [name for name in times if sample.changers(name)]
    if not changing:
        return next((name for name in times[:1] if not headings.AGE(name)), None)
    measured = [name for name in changing if not headings.AGE(name) and not sample.counts_visits(name)]
    guess = changing[0]
    if sample.counts_visits(guess):
        if measured and (not unit_in(guess) or sample.table.holds_dates(measured[0])):
            guess = measured[0]
        elif not unit_in(guess) and sample.earliest(guess).min() == 1 and not decisions.answers.get("unit"):
            message = (
                f"{quoted(guess)} counts 1, 2, 3… within each patient, like a visit number, and is read as years. "
                "That is right only if the visits are one year apart. If they are not, give each visit its date."
            )
            decisions.remark("visit_numbers", message, Severity.WARNING, "--unit years confirms it", "time")
    dates = [name for name in changing if name != guess and sample.table.holds_dates(name)]
    if sample.table.holds_dates(guess) and sample.seen_twice >= ENOUGH:
        return _tested_date(sample, guess, dates, decisions)
    return guess


def _tested_date(sample: PatientSample, guess: str, others: list[str], decisions: Decisions) -> str | ColumnDoubt:
    """Of several dates, the visit's has gaps like follow-up, and lies before deaths and last contacts."""
    rivals = [name for name in others if _gaps_differ(sample, guess, name)]
    if not rivals:
        return guess
    table = sample.table
    ends = [
        sample.latest(name)
        for name in table.names
        if (headings.end_in(name) is Kind.DEATH or headings.is_last_contact(name)) and table.holds_dates(name)
    ]
    end = np.fmax.reduce(ends) if ends else np.full(sample.size, np.nan)
    late = {name: int(np.count_nonzero(sample.latest(name) > end)) for name in (guess, *rivals)}
    gap = {name: sample.usual_gap(name) for name in late}

    def against(name: str, other: str) -> str:
        if late[name] >= ENOUGH and late[name] > 10 * late[other]:
            return f"{quoted(name)} lies after the death or last contact of {counted(late[name], 'patient')}"
        if gap[name] < _SHORTEST_FOLLOW_UP and 4 * gap[name] < gap[other]:
            return f"A patient's dates in {quoted(name)} are only about {counted(gap[name], 'day')} apart"
        return ""

    for rival in rivals:
        if reason := against(guess, rival):
            if headings.VISIT(rival) and not headings.VISIT(guess) and not against(rival, guess):
                return rival
            return ColumnDoubt(f"{reason}, unlike {quoted(rival)}.", (rival, guess))
    as_likely = [name for name in rivals if not against(name, guess) and headings.VISIT(name) >= headings.VISIT(guess)]
    if as_likely:
        message = (
            f"{quoted(guess)} is read as the date of the visit, but {quoted(as_likely[0])} could be too, and gives "
            "other gaps between visits. Check which of them dates the stage."
        )
        options = " or ".join(answer_option("time", name) for name in (guess, as_likely[0]))
        decisions.remark("other_visit_date", message, Severity.WARNING, options, "time")
    return guess


def _gaps_differ(sample: PatientSample, one: str, other: str) -> bool:
    """A report that is dated some days after each biopsy gives the same rates."""
    ours, theirs = sample.gaps(one), sample.gaps(other)
    both = (ours > 0) & (theirs > 0)
    if np.count_nonzero(both) < max(np.count_nonzero(theirs > 0), np.count_nonzero(ours > 0)) / 4 or not both.any():
        return False
    return bool(np.median(np.abs(np.log(ours[both] / theirs[both]))) > 0.1)
