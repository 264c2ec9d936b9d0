"""Each edit of the States step must give the gaps of a list in which the labels had been changed by hand."""

from dataclasses import replace

import pytest

from core.model.data import CountTable, CountTables, TextColumn, VisitList
from core.model.editing import labels as edit
from core.model.editing.states import remove_state, rename_state, set_arrows
from core.model.findings import Refusal
from core.model.recipe.findings import data_findings
from core.model.recipe.summaries import LabelRole, histogram, label_summaries
from core.model.rows import observe
from core.model.states import Kind, propose_model
from core.model.study import Study


def study_of(*histories, **more):
    rows = [(str(p), str(t), label) for p, history in enumerate(histories) for t, label in enumerate(history.split())]
    columns = [
        TextColumn.of(name, cells) for name, cells in zip(("ID", "Years", "kPa"), zip(*rows, strict=True), strict=True)
    ]
    return Study(propose_model(columns[2].levels, columns[2].levels), VisitList(*columns, **more))


def moves(study):
    seen = observe(study.model, study.data)
    names = ["|".join(n for n, within in zip(study.model.names, row, strict=True) if within) for row in seen.sets]
    return [f"{names[start]}>{names[end]}" for start, end in zip(seen.start, seen.end, strict=True)]


def test_a_merge_keeps_the_labels_and_can_be_taken_back():
    study = study_of("F2 F3 F4", "F4 F1 Death")
    merged = edit.merge_states(study, ["F3", "F4"], "Advanced")
    assert moves(merged) == ["F2>Advanced", "Advanced>Advanced", "Advanced>F1", "F1>Death"]
    assert merged.data.state == study.data.state
    assert merged.model.names == ("F1", "F2", "Advanced", "Death")
    assert [f.message for f in data_findings(merged)] == ["“F3”, “F4” are read as “Advanced”."]
    assert edit.read_as_state(edit.read_as_state(merged, "F4"), "F3") == study


def test_a_stray_label_may_be_another_state_one_of_several_missing_or_a_death():
    study = study_of("F0 F1 Gone", "F1 F0")
    assert moves(edit.read_as_same(study, "Gone", "F0"))[1] == "F1>F0"
    assert moves(edit.read_as_one_of(study, "Gone", ["F0", "F1"]))[1] == "F1>F0|F1"
    assert moves(edit.read_as_missing(study, "Gone")) == ["F0>F1", "F1>F0"]
    dead = edit.read_as_state(edit.read_as_missing(study, "Gone"), "Gone", Kind.DEATH)
    assert dead.model.arrows == (("F0", "F1"), ("F0", "Gone"), ("F1", "F0"), ("F1", "Gone"))
    assert dead == edit.read_as_state(study, "Gone", Kind.DEATH)
    roles = [(s.label, s.rows, s.role) for s in label_summaries(edit.read_as_missing(study, "Gone"))]
    assert roles == [("F0", 2, LabelRole.STATE), ("F1", 2, LabelRole.STATE), ("Gone", 1, LabelRole.MISSING)]


def test_proposed_arrows_follow_the_order_and_chosen_ones_stay():
    study = study_of("Oak Ash Elm")
    assert ("Oak", "Elm") in edit.set_order(study, ["Oak", "Elm", "Ash"]).model.arrows
    chosen = set_arrows(study, [("Oak", "Ash"), ("Ash", "Elm")])
    assert set(edit.set_order(chosen, ["Elm", "Oak", "Ash"]).model.arrows) == set(chosen.model.arrows)
    assert edit.merge_states(chosen, ["Oak", "Ash"], "Oak").model.arrows == (("Oak", "Elm"),)
    with pytest.raises(Refusal, match="each stage once"):
        edit.set_order(study, ["Oak", "Elm"])


def test_a_value_at_a_cut_belongs_to_the_higher_band():
    study = edit.set_cuts(study_of("7.9 8 12 Death", "11.9 >75"), [8, 12], ["Low", "Middle", "High"])
    assert moves(study) == ["Low>Middle", "Middle>High", "High>Death", "Middle>High"]
    assert histogram(study).band_rows == (1, 2, 2)
    assert sum(histogram(study).bars) == 4


def test_moving_a_cut_keeps_the_settings_and_the_names_that_were_typed():
    study = replace(edit.set_cuts(study_of("5 9 14", "9 5"), [8]), costs={"≥8 kPa": "100"})
    moved = edit.set_cuts(study, [10])
    assert (moves(moved), moved.costs) == (
        ["<10 kPa><10 kPa", "<10 kPa>≥10 kPa", "<10 kPa><10 kPa"],
        {"≥10 kPa": "100"},
    )
    named = edit.set_cuts(rename_state(moved, "≥10 kPa", "High"), [6])
    assert moves(edit.set_cuts(named, [6], ["9", "5"])) == ["9>5", "5>5", "5>9"]
    assert named.model.names[1] == "High"
    assert edit.set_cuts(named, [6, 10]).model.names == ("<6 kPa", "6 to <10 kPa", "≥10 kPa")
    assert named.data.state == study.data.state


@pytest.mark.parametrize(("cuts", "names"), [([], None), ([9, 8], None), ([8], ["A"]), ([8], ["A", " "])])
def test_bad_cuts_are_refused(cuts, names):
    with pytest.raises(Refusal):
        edit.set_cuts(study_of("5 9 14"), cuts, names)


def test_alive_goes_on_meaning_every_stage():
    study = edit.read_as_one_of(study_of("5 9 alive", "14 Death"), "alive", ["5", "9", "14"])
    assert moves(edit.set_cuts(study, [8], ["Low", "High"]))[1] == "High>Low|High"


def test_removing_a_merged_state_leaves_out_all_its_labels():
    merged = edit.merge_states(study_of("F1 F2 F3 F4 F1"), ["F3", "F4"], "Late")
    assert moves(remove_state(merged, "Late")) == ["F1>F2", "F2>F1"]


def test_two_dated_deaths_become_one():
    study = study_of("F0 F1", "F1 F1")
    events = {
        "Liver death": TextColumn.of("L", ["3", "3", "", ""]),
        "Other death": TextColumn.of("O", ["", "", "", "5"]),
    }
    study = Study(propose_model(["F0", "F1", *events], ()), replace(study.data, events=events))
    merged = edit.merge_states(study, list(events), "Death")
    assert moves(merged) == ["F0>F1", "F1>Death", "F1>F1", "F1>Death"]
    assert observe(merged.model, merged.data).gap.tolist() == [1, 2, 1, 4]


def test_count_tables_are_added_up():
    cells = {("F1", "F1"): "5", ("F1", "F2"): "2", ("F1", "F3"): "1", ("F2", "F3"): "4", ("F3", "F3"): "7"}
    study = Study(propose_model(["F1", "F2", "F3"], ()), CountTables((CountTable(cells=cells),)))
    merged = edit.merge_states(study, ["F2", "F3"], "Late")
    assert merged.data.tables[0].cells == {("F1", "F1"): "5", ("F1", "Late"): "3", ("Late", "Late"): "11"}
    assert edit.read_as_missing(study, "F2").model.arrows == (("F1", "F3"), ("F3", "F1"))
    assert [summary.rows for summary in label_summaries(study)] == [8, 6, 12]
