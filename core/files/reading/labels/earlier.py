"""The labels of a newer file, read as the study that it updates reads them. Only a new label is asked about."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from core.files.reading.decisions import Decisions, answer_option
from core.files.reading.labels.recoding import missing_labels
from core.files.reading.spelling import state_key
from core.model.basics import MAX_STATES
from core.model.data import TextColumn, VisitList
from core.model.editing.states import add_state
from core.model.findings import Finding, Refusal
from core.model.import_recipe import STATE_COLUMN
from core.model.language.phrases import quoted, quotes
from core.model.recipe.labels import coded_states
from core.model.recipe.recoding import merged_events, renamed_labels
from core.model.states import Model
from core.model.study import Study

NEW_STATE = "new state"
"""The answer that makes a new label a state of its own."""


def visits_as_earlier(visits: VisitList, earlier: Study, decisions: Decisions) -> tuple[Model, VisitList]:
    """The earlier study's model, with any state that the user adds, and the newer visits under its coding."""
    old = earlier.data
    assert isinstance(old, VisitList)
    visits = renamed_labels(
        replace(visits, state=_as_spelt_earlier(visits.state, earlier, old)), earlier.recipe.renames
    )
    state = visits.state
    same_as = {**old.state_coding.same_as, **missing_labels(state.levels, state.name, decisions.meaning)}
    coding = replace(old.state_coding, same_as=same_as)
    visits = replace(visits, state_coding=coding, exact=old.exact, unknown=old.unknown)

    # An event's column that is still empty is no reason for a new state.
    dated = [name for name, column in visits.events.items() if column.counts() or name in earlier.recipe.states]
    known = {name: earlier.recipe.states.get(name, name) for name in dated}
    labels = [label for label in coded_states(visits).counts() if label not in old.unknown]
    model, answered = _ask_about_new([*labels, *filter(None, known.values())], earlier, decisions)

    decisions.states = {name: answered.get(state, state) for name, state in known.items()}
    kept = {name: visits.events[name] for name, state in decisions.states.items() if state}
    events = merged_events(replace(visits, events=kept), decisions.states)
    same_as |= {label: state for label, state in answered.items() if label in labels and state != label}
    # "Alive" stands for every living state, and so for a new one too.
    living = [name for name in model.names if not model.absorbing[model.index[name]]]
    was_living = set(living).intersection(earlier.model.names)
    unknown = {label: tuple(living) if set(states) == was_living else states for label, states in old.unknown.items()}
    return model, replace(visits, events=events, unknown=unknown, state_coding=replace(coding, same_as=same_as))


def labels_as_earlier(labels: list[str], earlier: Study, decisions: Decisions) -> tuple[Model, dict[str, str]]:
    """The same for a table: the model, and the state of each label, which is "" if its counts are left out."""
    known = {name: name for name in earlier.model.names} | dict(earlier.recipe.states)
    spelling = _known_spellings(labels, known)
    into = {label: known.get(spelling[label], label) for label in labels}
    into |= missing_labels(labels, STATE_COLUMN, decisions.meaning)
    model, answered = _ask_about_new(filter(None, into.values()), earlier, decisions)
    into = {label: answered.get(state, state) for label, state in into.items()}
    decisions.states = {**earlier.recipe.states, **into}
    return model, into


def _known_spellings(labels: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """Each label as it was spelt before. The commonest spelling of a stage can change from one file to the next."""
    by_key = {state_key(label): label for label in reversed(list(known))}
    return {label: label if label in known else by_key.get(state_key(label), label) for label in labels}


def _as_spelt_earlier(column: TextColumn, earlier: Study, old: VisitList) -> TextColumn:
    if old.state_coding.cuts:
        return column
    renamed = (label for label, _ in earlier.recipe.renames)
    known = [*renamed, *old.state_coding.same_as, *old.unknown, *earlier.model.names]
    return TextColumn.of(column.name, _known_spellings(column.levels, known).values()).take(column.codes)


def _ask_about_new(labels: Iterable[str], earlier: Study, decisions: Decisions) -> tuple[Model, dict[str, str]]:
    """The model with the states that are added, and the state of each label that is not one of its own."""
    new = [label for label in dict.fromkeys(labels) if label not in earlier.model.index]
    if len(new) > MAX_STATES:
        message = (
            f"This file has {len(new):,} labels that the study does not know, such as {quotes(new, 4)}. Check that it "
            "is a newer version of the same file, or import it as a new study."
        )
        raise Refusal.of("too_many_states", message, "file")
    options = {name: f"The same as {name}" for name in earlier.model.names}
    options |= {"": "Not known", NEW_STATE: "A new state"}
    answered, open_questions = {}, list[Finding]()
    for label in new:
        key = f"new:{label}"
        question = (
            f"{quoted(label)} is new in this file. Is it one of the study's states "
            f"({quotes(earlier.model.names, MAX_STATES)}), a new state, or does it mean “not known”?"
        )
        command_line = " or ".join(answer_option(key, value) for value in ("STATE", NEW_STATE, ""))
        try:
            answer = decisions.choose(key, "What a new label means", None, options, question, command_line)
        except Refusal as refusal:
            open_questions += refusal.findings
            continue
        if answer == NEW_STATE:
            earlier = add_state(earlier, label)
        answered[label] = label if answer == NEW_STATE else answer
    if open_questions:
        raise Refusal(*open_questions)
    return earlier.model, answered
