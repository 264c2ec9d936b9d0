"""Columns that date an event which people live on after, such as ascites, and its place in the model."""

import re
from collections.abc import Collection, Sequence

from core.files.reading import headings
from core.files.reading.contract import Guess
from core.files.reading.decisions import Decisions, answer_option, find_option, no_such_option
from core.files.reading.spelling import label_key
from core.model.findings import Finding, Place, Refusal
from core.model.language.phrases import quoted, quotes
from core.model.states import Kind, LivingKind, Model, State, guess_kind, guess_living_kind

COMPLICATION = "complication:"  # the answer's key goes on with the column, and its value is the state
_FILLERS = frozenset({"of", "to", "at", "in", "until", "first", "de", "du", "der"})
_NOT_USED = ("", "Not an event")


def event_name(heading: str) -> str:
    """“Date of ascites” gives “Ascites”, and “HCC date” gives “HCC”."""
    parts = re.findall(r"[^\W_]+", heading)
    name = " ".join(word for word in parts if not headings.is_time(word) and word.lower() not in _FILLERS) or heading
    return name[:1].upper() + name[1:]


def names_complication(heading: str) -> bool:
    return guess_living_kind(event_name(heading)) is LivingKind.COMPLICATION


def answered_complications(spare: Sequence[str], labels: Sequence[str], decisions: Decisions) -> dict[str, str]:
    """The column of each state that the answers name."""
    columns: dict[str, str] = {}
    for key, answer in decisions.answers.items():
        if not key.startswith(COMPLICATION) or not (state := answer.strip()):
            continue
        heading = key.removeprefix(COMPLICATION).strip()
        state, column = find_option(state, [*labels, *columns]) or state, find_option(heading, spare)
        if decisions.earlier and not column:
            column = decisions.needed_column(heading, spare, f"the dates of {quoted(state)}")
        if column and state not in columns and guess_kind(state) is not Kind.DEATH:
            columns[state] = column
            continue
        decisions.record(Guess(key, heading, answer, (_NOT_USED, (answer, answer))))  # so that it can be taken back
        if not column:
            raise no_such_option(heading, "a spare column of this file", spare, key)
        if state in columns:
            message = f"{quotes([columns[state], column])} both date {quoted(state)}. Give each a state of its own."
        else:
            message = f"Nobody lives on after {quoted(state)}. Choose {quoted(column)} as a date of death instead."
        raise Refusal(Finding("bad_answer", message, place=Place("file", guess=key)))
    return columns


def offer_complications(
    columns: Sequence[str], chosen: dict[str, str], labels: Sequence[str], decisions: Decisions
) -> None:
    """A choice for each column: a new state named after it, or a complication that the state column already has."""
    known = [label for label in labels if guess_living_kind(label) is LivingKind.COMPLICATION]
    known = [label for label in known if guess_kind(label) is Kind.STAGE]
    states = {column: state for state, column in chosen.items()}
    for column in columns:
        own, state = event_name(column), states.get(column, "")
        own = next((label for label in labels if label_key(label) == label_key(own)), own)
        names = dict.fromkeys(filter(None, (own, *known, state)))
        options = (_NOT_USED, *((name, f"Complication: {name}" if _is_harm(name) else name) for name in names))
        decisions.record(Guess(COMPLICATION + column, column, state, options))


def remark_on_complications(columns: Sequence[str], decisions: Decisions) -> None:
    message = (
        f"Not used: {quotes(columns)}. If a column there dates a complication that people live on after, choose it "
        "as that."
    )
    command_line = " ".join(answer_option(COMPLICATION + column, event_name(column)) for column in columns)
    decisions.remark("unused_complication", message, command_line=command_line)


def _is_harm(name: str) -> bool:
    return guess_living_kind(name) is not LivingKind.CARE


def with_complications(model: Model, names: Collection[str], decisions: Decisions) -> Model:
    """These states as living ones beside the ladder of stages. The arrows stay as they are."""
    names = [name for name in names if decisions.meaning.kinds.get(name, Kind.STAGE) is Kind.STAGE]
    if not names:
        return model
    stages = [state for state in model.states if state.kind is Kind.STAGE and state.name not in names]
    ends = [state for state in model.states if state.kind is not Kind.STAGE and state.name not in names]
    states = (*stages, *map(_living_state, names), *ends)
    return Model(states, model.arrows)


def _living_state(name: str) -> State:
    return State(name, living=LivingKind.COMPLICATION if guess_living_kind(name) is LivingKind.STAGE else None)
