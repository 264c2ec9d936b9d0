"""Edits made in the import preview, to a study that is not yet imported."""

from dataclasses import replace
from typing import TypeVar

from core.files.reading.contract import Reading
from core.model.basics import Progress
from core.model.count_gaps import check_counts
from core.model.data import CountTables, Data, FactorCoding, VisitList, factor_names
from core.model.defaults import with_defaults
from core.model.editing.labels import with_states
from core.model.findings import Finding
from core.model.recipe.findings import open_doubts
from core.model.recipe.labels import coded_states
from core.model.recipe.notes import LABEL
from core.model.recipe.recoding import merged_events, merged_tables, renamed_labels
from core.model.recipe.standing_notes import standing_notes
from core.model.states import Kind, Model
from core.model.study import Study
from core.model.validation.checks import placed
from core.model.validation.typed_rates import check_entered
from core.model.visits.audit import audit_visits
from core.model.visits.close_readings import unless_misread
from core.model.visits.edits import with_same_cell_edits

_ABOUT_THE_MODEL = ("impossible_move", "perhaps_death")  # among the findings of count tables
_ABOUT_CHANCES = ("bad_chance", "chance_outside_range", "chances_over_one")
_MOST_IMPOSSIBLE = 5
D = TypeVar("D", CountTables, VisitList)


def with_corrections(study: Study, before: Study, corrected: Study) -> Study | None:
    """A new reading of a file, with the corrections that the user made to the reading `before`.

    Changing one answer must keep every other, so the cuts, the meaning of each label, the order, the corrected cells
    and the rows left out all stay. States that the new answer brings or takes away come and go. The result is None if
    the two readings have nothing in common to correct.
    """
    new, old, edited = study.data, before.data, corrected.data
    if isinstance(new, VisitList) and isinstance(old, VisitList) and isinstance(edited, VisitList):
        renames = corrected.recipe.renames if new.state.name == old.state.name else ()
        new = with_same_cell_edits(renamed_labels(new, renames), renamed_labels(old, renames), edited)
        study = replace(study, data=new)
        if new.state.name == old.state.name and _states_were_corrected(before, corrected):
            study = _with_corrected_states(study, before, corrected)
    elif isinstance(new, CountTables) and isinstance(old, CountTables) and not study.chances:
        if study.recipe.states != before.recipe.states:
            return None
        into = {state: corrected.recipe.states[label] for label, state in study.recipe.states.items()}
        recipe = replace(study.recipe, states=corrected.recipe.states)
        study = replace(corrected, data=_with_label_notes(merged_tables(new, into), edited), recipe=recipe)
    else:
        return None
    study = replace(study, data=_with_corrected_factors(study.data, old, edited))
    return with_defaults(study) if study.follows_data else study


def _states_were_corrected(before: Study, corrected: Study) -> bool:
    def said(study: Study) -> tuple[object, ...]:
        visits = study.data
        assert isinstance(visits, VisitList)
        return study.model, visits.state_coding, visits.unknown, visits.exact, visits.notes, study.chosen

    return said(before) != said(corrected)


def _with_corrected_states(study: Study, before: Study, corrected: Study) -> Study:
    """The corrected model and coding over the new columns."""
    new, old, edited = study.data, before.data, corrected.data
    assert isinstance(new, VisitList) and isinstance(old, VisitList) and isinstance(edited, VisitList)
    states = {event: corrected.recipe.states.get(event, state) for event, state in study.recipe.states.items()}
    into = {study.recipe.states[event]: state for event, state in states.items()}
    events = merged_events(replace(new, events={name: new.events[name] for name in new.events if into[name]}), into)

    # A label's meaning is the corrected one, unless it is the new answer that changes it.
    reread = {*new.unknown.items()} ^ {*old.unknown.items()}
    unknown = {label: members for label, members in edited.unknown.items() if label not in dict(reread)}
    unknown |= {label: members for label, members in new.unknown.items() if label in dict(reread)}
    visits = replace(new, events=events, state_coding=edited.state_coding, unknown=unknown, exact=edited.exact)

    recipe = replace(study.recipe, states=states, renames=corrected.recipe.renames)
    merged = replace(corrected, data=_with_label_notes(visits, edited), recipe=recipe)
    gone = set(_labels_in_use(edited)) - set(_labels_in_use(visits))
    added = [name for name in _labels_in_use(visits) if name in study.model.index and name not in corrected.model.index]
    return _with_states_changed(merged, study.model, added, gone)


def _labels_in_use(visits: VisitList) -> list[str]:
    labels = (*visits.state_coding.bands, *coded_states(visits).counts(), *visits.events)
    return [label for label in dict.fromkeys(labels) if label not in visits.unknown]


def _with_states_changed(study: Study, proposed: Model, added: list[str], gone: set[str]) -> Study:
    """Each added state has the kind that `proposed` gives it, and follows the state that it follows there."""
    states = [state for state in study.model.states if state.name not in gone]
    for state in (state for state in proposed.states if state.name in added):
        names = [each.name for each in states]
        later = [name for name in proposed.names[proposed.index[state.name] :] if name in names]
        living = sum(each.kind is Kind.STAGE for each in states)
        place = names.index(later[0]) if later else len(states)
        states.insert(min(place, living) if state.kind is Kind.STAGE else max(place, living), state)
    return study if tuple(states) == study.model.states else with_states(study, states)


def _with_label_notes(data: D, edited: Data) -> D:
    """The doubts about labels stand as the user left them, with any that the new reading adds."""
    kept: list[Finding] = [note for note in edited.notes if note.place.field == LABEL]
    seen: set[str] = {note.place.name for note in kept}
    others: list[Finding] = [note for note in data.notes if note.place.field != LABEL or note.place.name not in seen]
    return replace(data, notes=(*others, *kept))


def _with_corrected_factors(new: Data, old: Data, edited: Data) -> Data:
    columns, codings = factor_names(new), dict(new.codings)
    for name in columns:
        if edited.codings.get(name) != old.codings.get(name):
            codings[name] = edited.codings.get(name, FactorCoding())
    codings = {name: coding for name, coding in codings.items() if coding != FactorCoding()}
    return replace(new, codings=codings, only={name: kept for name, kept in edited.only.items() if name in columns})


def depends_on_model(finding: Finding) -> bool:
    """Whether other arrows or assumptions could settle it, as misreading does a move that no arrow allows."""
    return finding.place.field in ("visit", "data", "count") or finding.kind in _ABOUT_THE_MODEL


def findings_after_corrections(reading: Reading, corrected: Study, progress: Progress) -> tuple[Finding, ...]:
    """The reading's findings, with those that the corrections bear on brought up to date."""
    unanswered = {doubt.place.name for doubt in open_doubts(corrected)}
    standing = [each for each in reading.findings if each.place.field != LABEL or each.place.name in unanswered]
    assumed = corrected.specification
    if corrected.from_chances:
        return (*map(placed, check_entered(corrected)), *(each for each in standing if each.kind not in _ABOUT_CHANCES))
    if isinstance(corrected.data, VisitList):
        audit = audit_visits(assumed.observed_model, corrected.data, progress)
        about_file = (finding for finding in standing if not depends_on_model(finding))
        return (*unless_misread(audit.findings, assumed), *standing_notes(corrected, about_file))
    faults = check_counts(assumed.observed_model, corrected.data)
    impossible = [each for each in faults if each.kind == "impossible_move"]
    return (
        *map(placed, impossible[:_MOST_IMPOSSIBLE]),
        *(each for each in standing if each.kind not in _ABOUT_THE_MODEL),
    )
