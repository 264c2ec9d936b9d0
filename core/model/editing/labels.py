"""The States step: what each label means, the order of the stages, and cuts on a measurement.

Each edit gives a new study, or raises a Refusal. A visit list keeps its labels, so one edit can take back another.
The arrows follow the kinds of the states, unless the user chose them.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from core.model.arrows import arrows_by_kind, arrows_follow_kinds
from core.model.basics import MAX_STATES
from core.model.data import CountTables, StateCoding, VisitList
from core.model.editing.states import MIN_STATES, add_state, checked_name, remove_state, rename_state, with_model
from core.model.findings import Refusal
from core.model.language.phrases import quoted, quotes
from core.model.language.stage_names import order_stages
from core.model.recipe.labels import band_names, bands_of, meanings, typed_band_names
from core.model.recipe.notes import answered
from core.model.recipe.recoding import checked_bands, merged_visits
from core.model.states import Arrow, Kind, Model, State, guess_kind, propose_arrows
from core.model.study import Study


def set_order(study: Study, stages: Sequence[str]) -> Study:
    """`stages` holds every stage once, mildest first."""
    known = study.model.of_kind(Kind.STAGE)
    if sorted(stages) != sorted(known):
        raise _refusal("bad_order", f"Give each stage once, mildest first. The stages are {quotes(known, MAX_STATES)}.")
    return with_states(answered(study), [*_living(study, stages), *_ends(study.model.states)])


def read_as_state(study: Study, label: str, kind: Kind | None = None) -> Study:
    """The label is a state of its own. With no `kind` it keeps the one it has, or takes the one its name suggests."""
    study = answered(study, label)
    if isinstance(study.data, VisitList) and label in study.data.state.levels:
        study = _with_meaning(study, study.data, label, label)
    if label not in study.model.index:
        add_state(study, label)  # refuses a name that cannot be used
    state = State(label, kind or (study.model.kind(label) if label in study.model.index else guess_kind(label)))
    if state.kind is Kind.STAGE:
        [state] = _living(study, [label])
    states = [state if other.name == label else other for other in study.model.states]
    if state not in study.model.states:
        stages = [other.name for other in (*states, state) if other.kind is Kind.STAGE]
        others = [name for name in stages if name != label]
        if state.kind is Kind.STAGE:
            others.insert(order_stages([*others, label]).index(label), label)
        states = [*_living(study, others), *_ends(dict.fromkeys([*states, state]))]
    return with_states(study, states)


def read_as_same(study: Study, label: str, state: str) -> Study:
    """The label is another name for `state`."""
    _check_states(study, [state])
    if isinstance(study.data, CountTables) or label in study.data.events:
        return merge_states(study, [state, label], state)
    if label == state:
        return read_as_state(study, label)
    if _is_only_label(study, label):
        return merge_states(study, [state, label], state)
    return _with_meaning(answered(study, label), study.data, label, state)


def read_as_one_of(study: Study, label: str, states: Collection[str]) -> Study:
    """The label says only that the patient was in one of these states. Every stage means "alive"."""
    if not isinstance(study.data, VisitList):
        raise _refusal("needs_visits", "A count table cannot hold “one of several”. Mark the label as missing instead.")
    _check_states(study, states)
    study = _without_label(study, label)
    members = tuple(name for name in study.model.names if name in states)
    if not members or label in study.model.index:
        raise _refusal("bad_states", f"Choose the states that {quoted(label)} may stand for, apart from itself.")
    visits = _visits(study)
    same_as = {other: state for other, state in visits.state_coding.same_as.items() if other != label}
    coding = replace(visits.state_coding, same_as=same_as)
    return replace(study, data=replace(visits, state_coding=coding, unknown={**visits.unknown, label: members}))


def read_as_missing(study: Study, label: str) -> Study:
    """The label means that the state is not known. Count tables lose its row and its column."""
    if isinstance(study.data, VisitList):
        return _without_label(study, label)
    _check_states(study, [label])
    return _without_state(study, label)


def merge_states(study: Study, states: Sequence[str], name: str) -> Study:
    """One state called `name`, with the place, the kind and the costs of the first. People are added up."""
    _check_states(study, states)
    kept = name if name in states else states[0]
    into = dict.fromkeys(states, kept)
    data = answered(study, *states).data
    if isinstance(data, VisitList):
        data = merged_visits(data, into)
    remaining = [state for state in study.model.states if into.get(state.name, state.name) == state.name]
    arrows = [(into.get(source, source), into.get(target, target)) for source, target in study.model.arrows]
    return rename_state(with_states(replace(study, data=data), remaining, arrows, into), kept, name)


def set_cuts(study: Study, cuts: Sequence[float], names: Sequence[str] | None = None) -> Study:
    """The state column holds a measurement. With no `names`, those typed before stay if there are as many bands."""
    checked_bands(cuts, names)
    old = _visits(study).state_coding
    if names is None:
        typed = len(old.cuts) == len(cuts) and any(typed_band_names(_visits(study)))
        names = old.bands if typed else band_names(cuts, _visits(study).state.name)
    names = [" ".join(name.split()) for name in names]
    as_many = len(set(old.bands)) == len(set(names)) == len(names) == len(old.bands)
    if as_many and set(old.bands) <= set(study.model.names):
        return _with_moved_cuts(study, cuts, names)
    return _with_new_bands(study, cuts, names)


def _with_moved_cuts(study: Study, cuts: Sequence[float], names: Sequence[str]) -> Study:
    """Each band stays the same state, under its new name."""
    bands = _visits(study).state_coding.bands
    if tuple(names) != bands:
        # Through names that nobody has, so that two bands can swap theirs.
        passing = [f"\ue000 band {at}" for at in range(len(names))]
        for before, after in (*zip(bands, passing, strict=True), *zip(passing, names, strict=True)):
            study = rename_state(study, before, after)
    visits = _visits(study)
    return _with_coding(answered(study, visits.state.name), replace(visits.state_coding, cuts=tuple(cuts)))


def _with_new_bands(study: Study, cuts: Sequence[float], names: Sequence[str]) -> Study:
    """The bands take the place of the old ones. Complications, care and ends stay as they are."""
    visits = _visits(study)
    old = visits.state_coding
    # A death that is coded as a number is no measurement.
    ends = {state.name: state.name for state in _ends(study.model.states) if state.name in visits.state.levels}
    kept = {label: state for label, state in old.same_as.items() if not state or state in ends or label != state}
    coding = StateCoding(ends | kept, tuple(cuts), tuple(names))

    bands = bands_of(replace(visits, state_coding=coding))
    numbers = (label for label, band in zip(visits.state.levels, bands, strict=True) if band is not None)
    replaced = {*old.bands, *names, *numbers}
    others = [state for state in study.model.states if state.name not in replaced or state.kind is not Kind.STAGE]
    for name in dict.fromkeys(names):
        checked_name(replace(study, model=Model(tuple(others), ())), name)

    heirs = {band: names[bisect_right(cuts, low)] for band, low in zip(old.bands, (-math.inf, *old.cuts), strict=False)}
    heirs = {band: heir for band, heir in heirs.items() if band not in names}
    follow_kinds = arrows_follow_kinds(study)
    study = answered(_with_coding(study, coding), visits.state.name)
    states = [*_living(study, dict.fromkeys(names)), *others]
    if follow_kinds or not old.cuts:
        return with_states(study, states, merged=heirs, follow_kinds=follow_kinds)
    return _with_model(study, Model(tuple(states), tuple(_arrows_of_new_bands(study.model, old, coding))), heirs)


def _arrows_of_new_bands(model: Model, old: StateCoding, new: StateCoding) -> list[Arrow]:
    """Arrows that the user chose, for other bands: each band has those of the old bands that it overlaps.

    Neighbouring bands are joined in each direction in which any of the old ones were.
    """
    between = [(source, target) for source, target in model.arrows if {source, target} <= set(old.bands)]
    arrows: list[Arrow] = []
    if any(model.is_worse(target, source) for source, target in between):
        arrows += pairwise(new.bands)
    if any(model.is_worse(source, target) for source, target in between):
        arrows += pairwise(reversed(new.bands))
    for band, (low, high) in zip(new.bands, pairwise((-math.inf, *new.cuts, math.inf)), strict=True):
        overlapped = old.bands[bisect_right(old.cuts, low) : bisect_left(old.cuts, high) + 1]
        for source, target in model.arrows:
            if source in overlapped and target not in old.bands:
                arrows.append((band, target))
            elif target in overlapped and source not in old.bands:
                arrows.append((source, band))
    arrows += [arrow for arrow in model.arrows if not set(arrow) & set(old.bands)]
    return [(source, target) for source, target in arrows if source != target]


def _refusal(kind: str, message: str) -> Refusal:
    return Refusal.of(kind, message, "model")


def _visits(study: Study) -> VisitList:
    if not isinstance(study.data, VisitList):
        raise _refusal("needs_visits", "Count tables hold no measurements to cut. Merge their states instead.")
    return study.data


def _check_states(study: Study, names: Iterable[str]) -> None:
    for name in names:
        if name not in study.model.index:
            raise _refusal("unknown_state", f"The model has no state {quoted(name)}.")


def _living(study: Study, names: Iterable[str]) -> list[State]:
    """Those that are living states already stay stages, complications or care."""
    known = {state.name: state for state in study.model.states if state.kind is Kind.STAGE}
    return [known.get(name) or State(name) for name in names]


def _ends(states: Iterable[State]) -> list[State]:
    return [state for state in states if state.kind is not Kind.STAGE]


def _with_coding(study: Study, coding: StateCoding) -> Study:
    return replace(study, data=replace(_visits(study), state_coding=coding))


def _is_only_label(study: Study, label: str) -> bool:
    """Whether the label is a state that nothing else in the visits stands for."""
    visits = _visits(study)
    others = {state for other, state in zip(visits.state.levels, meanings(visits), strict=True) if other != label}
    meant = visits.state_coding.same_as.get(label, label)
    return meant == label and label in study.model.index and label not in (*others, *visits.state_coding.bands)


def _with_meaning(study: Study, before: VisitList, label: str, state: str) -> Study:
    """A state that this leaves with no label goes from the model."""
    visits = _visits(study)
    was = dict(zip(before.state.levels, meanings(before), strict=True)).get(label, label)
    same_as = {**visits.state_coding.same_as, label: state}
    if label == state and not visits.state_coding.cuts:
        del same_as[label]
    unknown = {other: states for other, states in visits.unknown.items() if other != label}
    visits = replace(visits, state_coding=replace(visits.state_coding, same_as=same_as), unknown=unknown)
    study = replace(study, data=visits)
    in_use = (state, *meanings(visits), *visits.events, *visits.state_coding.bands)
    return _without_state(study, was) if was in study.model.index and was not in in_use else study


def _without_label(study: Study, label: str) -> Study:
    return _with_meaning(answered(study, label), _visits(study), label, "")


def _without_state(study: Study, name: str) -> Study:
    removed = remove_state(study, name)
    return with_states(replace(removed, model=study.model), removed.model.states)


def with_states(
    study: Study,
    states: Sequence[State],
    arrows: Iterable[Arrow] | None = None,
    merged: Mapping[str, str] | None = None,
    *,
    follow_kinds: bool = False,
) -> Study:
    """The study with these states, and with arrows that follow their kinds.

    Arrows that the user chose stay, or become `arrows`, and only a state that is new gets those of its kind.
    `follow_kinds` is for a caller that knew the arrows to be the program's own before it changed the data.
    """
    if follow_kinds or arrows_follow_kinds(study):
        study = _with_model(study, Model(tuple(states), propose_arrows(states)), merged)
        return with_model(study, arrows_by_kind(study.model, study.data))
    kinds = {state.name: state.kind for state in states}
    chosen = study.model.arrows if arrows is None else arrows
    kept = [(a, b) for a, b in chosen if a != b and kinds.get(a) is Kind.STAGE and b in kinds]
    new_states = {state.name for state in states if state not in study.model.states}
    added = [arrow for arrow in propose_arrows(states) if new_states.intersection(arrow)]
    return _with_model(study, Model(tuple(states), (*kept, *added)), merged)


def _with_model(study: Study, model: Model, merged: Mapping[str, str] | None) -> Study:
    """A label that meant "alive" goes on standing for every living state."""
    living = model.of_kind(Kind.STAGE)
    if not MIN_STATES <= len(model.states) <= MAX_STATES or not living:
        message = f"A model needs from {MIN_STATES} to {MAX_STATES} states, and at least one of them must be a stage."
        raise _refusal("too_many_states" if len(model.states) > MAX_STATES else "too_few_states", message)
    if isinstance(visits := study.data, VisitList):
        alive = set(study.model.of_kind(Kind.STAGE))
        unknown = {label: living if set(states) == alive else states for label, states in visits.unknown.items()}
        study = replace(study, data=replace(visits, unknown=unknown))
    return with_model(study, model, merged)
