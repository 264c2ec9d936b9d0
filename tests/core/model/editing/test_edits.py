from dataclasses import replace

import pytest

from core.model.data import CountTables
from core.model.editing import states as edits
from core.model.editing.examples import paper_example
from core.model.findings import Refusal
from core.model.specification import Effect, Sharing
from core.model.states import Kind
from core.model.validation.checks import check_fit_input
from tests.sample_studies import COUNTS, DEAD, DIE, GRAFT, IMPROVE, MILD, SEVERE, VISITS, WORSEN, full_study


def refused(edit, *arguments):
    with pytest.raises(Refusal) as caught:
        edit(*arguments)
    return caught.value.findings[0].kind


@pytest.mark.parametrize("data", [COUNTS, VISITS], ids=["counts", "visits"])
@pytest.mark.parametrize("name", [MILD, SEVERE, GRAFT, DEAD])
def test_renaming_reaches_everything_and_loses_nothing(data, name):
    study = full_study(data)
    renamed = edits.rename_state(study, name, "  New\tname ")
    assert renamed.model.kind("New name") is study.model.kind(name)
    # Only the recipe remembers the old label, since a newer file will still have it.
    assert repr(name) not in repr(replace(renamed, recipe=study.recipe))
    assert replace(edits.rename_state(renamed, "New name", name), recipe=study.recipe) == study


def test_renaming_to_a_label_in_the_visits_takes_in_its_rows():
    study = full_study(replace(VISITS, state=VISITS.state.with_value(1, "F4")))
    state = edits.rename_state(study, SEVERE, "F4").data.state
    assert state.values() == [MILD, "F4", "F4", "F4", GRAFT]
    assert state.levels.count("F4") == 1


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        (" ", "empty_name"),
        ("\u200b", "empty_name"),
        ("TOTAL", "reserved_name"),
        ("death ", "duplicate_name"),
        ("ste\u0301atose", "duplicate_name"),
        ("Alive", "duplicate_name"),
        ("x" * 101, "long_name"),
    ],
)
def test_bad_names_are_refused(name, kind):
    study = full_study(VISITS)
    assert refused(edits.add_state, study, name) == kind
    assert refused(edits.rename_state, study, SEVERE, name) == kind


def test_a_name_may_change_its_case_alone():
    assert edits.rename_state(full_study(COUNTS), DEAD, "DEATH").model.names[-1] == "DEATH"


def test_a_new_state_has_a_guessed_kind_a_place_and_arrows():
    study = paper_example()
    staged = edits.add_state(study, "Cirrhosis")
    assert staged.model.names == ("Susceptible", "NAFLD", "Cirrhosis", "Liver death", "Other death")
    assert set(staged.model.arrows) - set(study.model.arrows) == {
        ("NAFLD", "Cirrhosis"),
        ("Cirrhosis", "NAFLD"),
        ("Cirrhosis", "Liver death"),
        ("Cirrhosis", "Other death"),
    }
    assert edits.remove_state(staged, "Cirrhosis") == study
    assert edits.add_state(study, "Transplant").model.states[-1].kind is Kind.END


def test_a_model_has_2_to_30_states():
    study = paper_example()
    for number in range(26):
        study = edits.add_state(study, f"S{number}")
    assert refused(edits.add_state, study, "One more") == "too_many_states"
    for name in study.model.names[2:]:
        study = edits.remove_state(study, name)
    assert refused(edits.remove_state, study, "NAFLD") == "too_few_states"


def test_moving_a_state_changes_only_the_order():
    study = full_study(COUNTS)
    moved = edits.move_state(study, SEVERE, 0)
    assert moved.model.names == (SEVERE, MILD, GRAFT, DEAD)
    assert set(moved.model.arrows) == set(study.model.arrows)
    assert replace(moved, model=study.model) == study


def test_removing_a_state_keeps_what_does_not_name_it():
    study = edits.remove_state(full_study(COUNTS), MILD)
    assert [table.cells for table in study.data.tables] == [{DIE: "4"}, {}]
    assert (study.entered_rates, study.cohort, study.costs) == ({DIE: "0.05"}, {SEVERE: "100"}, {SEVERE: "9000"})
    assert study.effects == (Effect("sex", Sharing.COMMON, (DIE,)),)
    assert repr(MILD) not in repr(study)


def test_the_visits_of_a_removed_state_are_left_out_not_deleted():
    study = full_study(replace(VISITS, left_out=frozenset()))
    visits = edits.remove_state(study, MILD).data
    assert (visits.state, visits.left_out, visits.unknown) == (VISITS.state, {0}, {"alive": (SEVERE,)})
    visits = edits.remove_state(edits.remove_state(study, MILD), SEVERE).data
    assert (visits.left_out, visits.unknown) == ({0, 1, 2, 3}, {})
    assert edits.remove_state(study, DEAD).data.events == {}
    assert edits.remove_state(study, GRAFT).data.exact == set()


def test_removing_an_arrow_keeps_the_counts_and_the_scenario():
    before = full_study(COUNTS)
    study = edits.remove_arrow(before, WORSEN)
    assert study.data == CountTables(tuple(replace(table, start_rates={}) for table in COUNTS.tables), ("sex",))
    assert (study.entered_rates, study.entered_covariance) == ({IMPROVE: "0.1", DIE: "0.05"}, {})
    assert study.scenarios == before.scenarios


def test_an_effect_that_loses_its_last_arrow_is_dropped_not_widened():
    study = replace(full_study(COUNTS), effects=(Effect("sex", arrows=(DIE,)), Effect("age")))
    assert edits.remove_arrow(study, DIE).effects == (Effect("age"),)


@pytest.mark.parametrize("kind", [Kind.DEATH, Kind.END])
def test_an_end_loses_the_arrows_out_of_it_and_its_counts_are_marked(kind):
    before = paper_example()
    study = edits.set_kind(before, "NAFLD", kind)
    assert study.model.arrows == (("Susceptible", "NAFLD"), ("Susceptible", "Other death"))
    assert study.data == before.data
    assert "impossible_move" in {finding.kind for finding in check_fit_input(study)}


def test_adding_an_arrow():
    study = full_study(COUNTS)
    added = edits.add_arrow(study, (MILD, DEAD))
    assert set(added.model.arrows) == {*study.model.arrows, (MILD, DEAD)}
    assert replace(added, model=study.model) == study
    for arrow in ((DEAD, MILD), (GRAFT, DEAD), (MILD, MILD), (MILD, "F9")):
        assert refused(edits.add_arrow, study, arrow) == "bad_arrow"


def test_a_state_that_people_now_leave_stays_exactly_dated():
    study = edits.set_kind(full_study(VISITS), GRAFT, Kind.STAGE)
    assert study.data.exact == {GRAFT}
    assert edits.add_arrow(study, (GRAFT, DEAD)).data == VISITS
