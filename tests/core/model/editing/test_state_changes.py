"""Every setting that names a state follows a rename, a merge, a move and a removal."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from enum import Enum
from types import NoneType
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

from core.model.data import CountTable, CountTables, TextColumn, VisitList
from core.model.editing.labels import merge_states
from core.model.editing.state_changes import StateChange, follow
from core.model.editing.states import move_state, remove_state, rename_state
from core.model.findings import Refusal
from core.model.states import Arrow, Kind, Model, State
from core.model.study import Chance, Pin, Population, Scenario, Study
from core.results.analyser import Analyser
from core.results.summary.pins import pin_for

# The texts of a study that never name a state. Any other text must follow a rename: see state_changes.py.
NO_STATE = {
    "Study": "group_by "
    "title person compare times horizon answer_time until discount threshold cost_source quality_source"
    " discount_health qaly_horizon rate_source",
    "Assumptions": "noise age periods",
    "Chance": "value low high source",
    "CountTable": "gap group name source",
    "CountTables": "codings only notes group_columns",
    "Effect": "column",
    "KeptModel": "name",
    "Mortality": "table sex female",
    "Pin": "table",
    "Population": "growth first_year cohort_mix new_case_mix source",
    "Recipe": "answers meaning rules computed factors needed renames",
    "Scenario": "name factor level price stopping duration source uptake trial_result",
    "Trial": "gap dropout power",
    "VisitList": "dropped codings only notes followed_until",
}
# Here the states are the values, and the keys are labels in the user's file.
BY_LABEL = {"Recipe.states", "StateCoding.same_as", "VisitList.unknown"}


def ladder(first):
    states = (State(first), State("B"), State("C"))
    return Model(states, ((first, "B"), (first, "C")))


def filled(annotation, state, place=""):
    """A value of this type with the state's name in every text that may hold one, however deep."""
    origin, parts = get_origin(annotation), get_args(annotation)
    given = {str: state, Arrow: (state, "B"), tuple[Arrow, ...]: ((state, "B"), (state, "C")), Model: ladder(state)}
    given |= {TextColumn: TextColumn.of("column", "ab"), bool: False, int: 1, float: 1.0}
    if annotation in given:
        return given[annotation]
    if origin is Mapping and place in BY_LABEL:
        return {"label": filled(parts[1], state)}
    if origin is Mapping:
        return {filled(parts[0], state): "1" if parts[1] is str else filled(parts[1], state)}
    if origin in (tuple, frozenset):
        return origin(filled(part, state) for part in parts if part is not ...)
    if origin is Literal:
        return parts[0]
    if parts:
        return filled(next(part for part in parts if part is not NoneType), state)
    if issubclass(annotation, Enum):
        return next(iter(annotation))
    assert is_dataclass(annotation)
    hints, free = get_type_hints(annotation), NO_STATE.get(annotation.__name__, "").split()
    values = {}
    for field in fields(annotation):
        text = "text" if field.name in free else state
        values[field.name] = filled(hints[field.name], text, f"{annotation.__name__}.{field.name}")
    return annotation(**values)


@pytest.mark.parametrize("form", [CountTables, VisitList])
def test_every_field_of_a_study_follows_a_rename(form):
    before, wanted = (replace(filled(Study, name), data=filled(form, name)) for name in ("Old", "New"))
    after = follow(before, StateChange(before.model, wanted.model, {"Old": "New", "B": "B", "C": "C"}))
    for field in fields(Study):
        advice = "Follow the new setting in state_changes.py, or list it in NO_STATE."
        assert getattr(after, field.name) == getattr(wanted, field.name), advice


STATES = (State("Mild"), State("Borderline NASH"), State("NASH"), State("Death", Kind.DEATH))
MILD, BORDERLINE, NASH, DEATH = (state.name for state in STATES)
ARROWS = ((MILD, BORDERLINE), (MILD, NASH), (BORDERLINE, NASH), (BORDERLINE, DEATH), (NASH, DEATH))
COUNTS = dict.fromkeys(ARROWS, "20") | {(name, name): "100" for name in (MILD, BORDERLINE, NASH)}
PLANNED = Study(
    Model(STATES, ARROWS),
    CountTables((CountTable(cells=COUNTS),)),
    cohort={MILD: "500", BORDERLINE: "1,300", NASH: "200"},
    costs={BORDERLINE: "100", NASH: "900"},
    quality={NASH: "0.8"},
    population=Population(new_cases={BORDERLINE: "50", NASH: "20; ; 30"}),
    scenarios=(Scenario("Drug", {(NASH, DEATH): "0.5", (BORDERLINE, NASH): "0.7"}, treated=(BORDERLINE, NASH)),),
)


def test_a_merge_loses_nobody():
    merged = merge_states(PLANNED, [BORDERLINE, NASH], BORDERLINE)
    assert merged.cohort == {MILD: "500", BORDERLINE: "1500"}
    assert merged.population.new_cases == {BORDERLINE: "70; 70; 80"}
    assert sum(map(int, merged.data.tables[0].cells.values())) == sum(map(int, COUNTS.values()))


def test_a_merged_state_keeps_the_first_cost_and_takes_over_what_it_lacks():
    merged = merge_states(PLANNED, [BORDERLINE, NASH], "Active")
    assert (merged.costs, merged.quality) == ({"Active": "100"}, {"Active": "0.8"})
    assert merged.scenarios == (Scenario("Drug", {("Active", DEATH): "0.5"}, treated=("Active",)),)


def test_moves_into_merged_states_add_up():
    rates = {(MILD, BORDERLINE): "0.1", (MILD, NASH): "0.2", (BORDERLINE, DEATH): "0.01", (NASH, DEATH): "0.05"}
    chances = {(MILD, BORDERLINE): Chance("10%", "8%", "12%"), (MILD, NASH): Chance("5%")}
    study = replace(PLANNED, entered_rates=rates, chances=chances)
    merged = merge_states(study, [BORDERLINE, NASH], NASH)
    assert merged.entered_rates == {(MILD, NASH): "0.3", (NASH, DEATH): "0.05"}
    assert merged.chances == {(MILD, NASH): Chance("15%", "13%", "17%")}


def test_a_merge_is_refused_if_people_cannot_be_added():
    with pytest.raises(Refusal, match="“many” is not a number"):
        merge_states(replace(PLANNED, cohort={BORDERLINE: "many", NASH: "5"}), [BORDERLINE, NASH], NASH)


def test_a_move_keeps_every_setting_and_a_removal_only_loses_its_own():
    assert replace(move_state(PLANNED, NASH, 0), model=PLANNED.model) == PLANNED
    removed = remove_state(PLANNED, NASH)
    assert (removed.cohort, removed.costs) == ({MILD: "500", BORDERLINE: "1,300"}, {BORDERLINE: "100"})
    assert removed.scenarios == (Scenario("Drug", {}, treated=(BORDERLINE,)),)


def test_a_multiplier_of_the_life_tables_own_death_is_kept():
    study = replace(PLANNED, scenarios=(Scenario("Drug", {(NASH, "Other death"): "0.9"}),))
    assert rename_state(study, NASH, "MASH").scenarios[0].multipliers == {("MASH", "Other death"): "0.9"}


def every_pin(study):
    tables = [table.for_reading or table for table in Analyser().analyse(study).tables.values()]
    return {pin for table in tables for row in table.rows if (pin := pin_for(table, row))}


def test_every_result_that_can_be_pinned_is_found_again_after_a_rename():
    pins = every_pin(PLANNED)
    renamed = rename_state(replace(PLANNED, pinned=tuple(pins)), NASH, "MASH")
    assert len(pins) > 100
    assert set(renamed.pinned) == every_pin(renamed)


def test_numbered_states_are_not_mistaken_for_times_years_or_levels():
    pins = (Pin("reached", ("1.0", "1", "2")), Pin("burden", ("Entries to 1", "1")), Pin("other", ("Sex = 1", "1")))
    study = Study(Model((State("1"), State("2")), (("1", "2"),)), pinned=pins)
    rows = [pin.row for pin in rename_state(study, "1", "Mild").pinned]
    assert rows == [("1.0", "Mild", "2"), ("Entries to Mild", "1"), ("Sex = 1", "Mild")]
