"""The columns that date a death, a transplant or another end of follow-up."""

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.visits.cells import (
    without_missing,
)
from core.files.reading.visits.evidence import ENOUGH, PatientSample
from core.files.reading.visits.follow_up import is_for_everybody
from core.files.reading.visits.layouts.layout import VisitLayout
from core.files.reading.visits.register.rivals import choose_among
from core.files.reading.visits.register.survey import (
    USUAL_NAMES,
    Survey,
    end_names,
    ends_of_kind,
    has_arrows,
    unnamed_statuses,
)
from core.files.reading.visits.status import anybody_lives, guess_status
from core.files.reading.visits.table import ColumnTable
from core.model.basics import no_progress
from core.model.findings import Refusal
from core.model.recipe.times import filled
from core.model.states import Kind, guess_kind

EVENT = "event:"  # the answer's key goes on with the state, and its value is the column


def answered_ends(decisions: Decisions) -> dict[str, str]:
    """The column that the answers give for each end, by its state."""
    answers = decisions.answers.items()
    return {key.removeprefix(EVENT).strip(): column for key, column in answers if key.startswith(EVENT)}


def propose_ends(survey: Survey, taken: list[str]) -> dict[str, str | None]:
    """The column, if any, that the headings suggest for each end whose state is not `taken` by an answer."""
    ends = _dated_ends(survey.layout, [name for name in survey.timed if name not in survey.contacts], survey.labels)
    return {state: name for state, name in ends.items() if find_option(state, taken) is None}


def times_of_follow_up(survey: Survey, proposed: dict[str, str | None], decisions: Decisions) -> list[str]:
    """Those of the proposed columns of deaths that are filled in for the living too."""
    deaths = [name for name in proposed.values() if name and headings.end_in(name) is Kind.DEATH]
    return [name for name in deaths if _is_follow_up(survey.sample, name, survey.untimed, decisions)]


def choose_ends(survey: Survey, proposed: dict[str, str | None], decisions: Decisions) -> dict[str, str]:
    """The column of each end, by its state, with the deaths first."""
    guesses: dict[str, str | None] = dict.fromkeys(answered_ends(decisions))
    for state, name in proposed.items():
        guesses[state] = name if has_arrows(state, decisions) else None
    events = {}
    for state in sorted(guesses, key=lambda state: guess_kind(state) is not Kind.DEATH):
        if not state:
            raise Refusal.of(
                "bad_answer", "A column that dates a final outcome needs the name of its state, such as Death.", "file"
            )
        label = f"{'Date' if survey.dated else 'Time'} of {state.lower() if state in USUAL_NAMES.values() else state}"
        candidates = _candidates(guesses[state], survey, proposed)
        if name := choose_among(EVENT + state, label, candidates, survey, decisions):
            events[find_option(state, survey.labels) or state] = name
        elif proposed.get(state):
            decisions.remember(EVENT + state, "")
    return events


def _candidates(guess: str | None, survey: Survey, proposed: dict[str, str | None]) -> list[str]:
    """The proposed column, and then the others whose headings name the same kind of end."""
    if not guess or not (kind := headings.end_in(guess)):
        return [guess] if guess else []
    others = [name for name in ends_of_kind(survey.timed, kind) if name not in (*proposed.values(), *survey.contacts)]
    return [guess, *others]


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
        for name in unnamed_statuses(sample, spare, time, decisions)
    )
