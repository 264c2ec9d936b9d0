"""Changes to a study's states and arrows. Each gives a new study with every count and setting that still applies."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from core.model.basics import MAX_STATES, Ints
from core.model.data import VisitList
from core.model.editing.state_changes import StateChange, follow
from core.model.findings import Refusal
from core.model.language.phrases import quoted
from core.model.recipe.labels import coded_states
from core.model.recipe.notes import answered
from core.model.recipe.recoding import renamed_labels
from core.model.states import Arrow, Kind, Model, State, guess_kind, propose_arrows
from core.model.study import Study

MIN_STATES = 2
MAX_NAME_LENGTH = 100


def add_state(study: Study, name: str, kind: Kind | None = None) -> Study:
    """Adds a stage after the last stage, or an end after everything, with the arrows proposed for it."""
    states = list(study.model.states)
    if len(states) >= MAX_STATES:
        raise Refusal.of("too_many_states", f"A model has at most {MAX_STATES} states. Remove one first.", "model")
    name = checked_name(study, name)
    state = State(name, kind or guess_kind(name))
    after_stages = max((at + 1 for at, other in enumerate(states) if other.kind is Kind.STAGE), default=0)
    states.insert(after_stages if state.kind is Kind.STAGE else len(states), state)
    arrows = (*study.model.arrows, *(arrow for arrow in propose_arrows(states) if name in arrow))
    return with_model(study, Model(tuple(states), arrows))


def rename_state(study: Study, old: str, new: str) -> Study:
    """The state keeps its kind: a death does not come to life because its name is shortened."""
    new = checked_name(study, new, replacing=old)
    if new == old:
        return study
    names = {name: new if name == old else name for name in study.model.names}
    states = tuple(state.renamed(new) if state.name == old else state for state in study.model.states)
    model = Model(states, tuple((names[source], names[target]) for source, target in study.model.arrows))
    data = answered(study, old).data
    if isinstance(data, VisitList):
        relabelled = _relabelled(data, old, new)
        if relabelled.state != data.state:  # a newer file will still have the old label
            study = replace(study, recipe=replace(study.recipe, renames=(*study.recipe.renames, (old, new))))
        data = relabelled
    return follow(replace(study, data=data), StateChange(study.model, model, names))


def move_state(study: Study, name: str, position: int) -> Study:
    states = list(study.model.states)
    state = states.pop(study.model.index[name])
    states.insert(max(position, 0), state)
    return with_model(answered(study), Model(tuple(states), study.model.arrows))


def remove_state(study: Study, name: str) -> Study:
    """Drops the state's counts and settings. Its visits stay in the list, marked as left out."""
    if len(study.model.states) <= MIN_STATES:
        message = f"A model needs at least {MIN_STATES} states. Rename this one, or add another first."
        raise Refusal.of("too_few_states", message, "model")
    states = tuple(state for state in study.model.states if state.name != name)
    model = Model(states, tuple(arrow for arrow in study.model.arrows if name not in arrow))
    data = study.data
    if isinstance(data, VisitList):
        data = replace(data, left_out=data.left_out.union(visits_in(data, name).tolist()))
    change = StateChange(study.model, model, {other: other for other in model.names}, deleted=name)
    return follow(replace(study, data=data), change)


def set_kind(study: Study, name: str, kind: Kind) -> Study:
    """Nobody leaves a death or another end, so it loses the arrows out of it. Its counts stay, to be corrected."""
    states = tuple(replace(state, kind=kind) if state.name == name else state for state in study.model.states)
    arrows = tuple(arrow for arrow in study.model.arrows if kind is Kind.STAGE or arrow[0] != name)
    return with_model(answered(study, name), Model(states, arrows))


def add_arrow(study: Study, arrow: Arrow) -> Study:
    return set_arrows(study, (*study.model.arrows, arrow))


def remove_arrow(study: Study, arrow: Arrow) -> Study:
    return set_arrows(study, (other for other in study.model.arrows if other != arrow))


def set_arrows(study: Study, arrows: Iterable[Arrow]) -> Study:
    arrows = tuple(arrows)
    for arrow in arrows:
        if fault := arrow_fault(study.model, arrow):
            raise Refusal.of("bad_arrow", fault, "model")
    return with_model(study, Model(study.model.states, arrows))


def arrow_fault(model: Model, arrow: Arrow) -> str | None:
    """Why there can be no such arrow, if that is so."""
    source, target = arrow
    for name in arrow:
        if name not in model.index:
            return f"The model has no state {quoted(name)}."
    if source == target:
        return f"Staying in {quoted(source)} needs no arrow."
    if model.kind(source) is not Kind.STAGE:
        kind = "a death" if model.kind(source) is Kind.DEATH else "a final outcome"
        return f"No arrow can leave {quoted(source)}: it is {kind}. Change its kind if people move on from it."
    return None


def with_model(study: Study, model: Model, merged: Mapping[str, str] | None = None) -> Study:
    """The study under another model, without whatever names a state or an arrow that this model lacks.

    `merged` gives, for each state that has been merged away, the state of `model` that takes over its people.
    """
    names = {name: name for name in model.names} | dict(merged or {})
    return follow(study, StateChange(study.model, model, names))


def visits_in(visits: VisitList, name: str) -> Ints:
    """The positions of the rows that can mean no other state than this."""
    labels = {name, *(label for label, states in visits.unknown.items() if set(states) == {name})}
    column = coded_states(visits)
    return np.flatnonzero(np.isin(column.codes, [code for code, level in enumerate(column.levels) if level in labels]))


def _same(name: str, other: str) -> bool:
    first, second = (" ".join(unicodedata.normalize("NFKC", text).casefold().split()) for text in (name, other))
    return first == second


def checked_name(study: Study, typed: str, replacing: str | None = None) -> str:
    name = " ".join(typed.split())
    labels = study.data.unknown if isinstance(study.data, VisitList) else ()
    taken = next((other for other in study.model.names if other != replacing and _same(name, other)), None)
    if all(unicodedata.category(letter)[0] in "CZ" for letter in name):
        kind, message = "empty_name", "A state needs a name. Type one, such as F2 or Cirrhosis."
    elif len(name) > MAX_NAME_LENGTH:
        kind, message = "long_name", f"{quoted(name)} is too long. Use at most {MAX_NAME_LENGTH} characters."
    elif _same(name, "total"):
        kind, message = "reserved_name", f"{quoted(name)} is kept for the totals of tables. Choose another name."
    elif taken is not None:
        kind, message = "duplicate_name", f"There is already a state called {quoted(taken)}. Choose another name."
    elif any(_same(name, label) for label in labels):
        kind, message = "duplicate_name", f"The visits use {quoted(name)} for an unknown state. Choose another name."
    else:
        return name
    raise Refusal.of(kind, message, "model")


def _relabelled(visits: VisitList, old: str, new: str) -> VisitList:
    """The cells take the new name, unless they would then lose what tells them from others."""
    column, coding = visits.state, visits.state_coding
    if coding.cuts or new in coding.same_as or old in (*coding.same_as, *coding.same_as.values()):
        own = {old: old} if old in column.levels and old not in coding.bands else {}
        return replace(visits, state_coding=replace(coding, same_as={**own, **coding.same_as}))
    return renamed_labels(visits, [(old, new)])
