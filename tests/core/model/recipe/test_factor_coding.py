from dataclasses import replace

import numpy as np
import pytest

from core.model.data import CountTable, CountTables, TextColumn, VisitList
from core.model.findings import Refusal
from core.model.recipe import factor_edits as edit
from core.model.recipe.columns import coded_column
from core.model.recipe.factor_doubts import factor_doubts
from core.model.recipe.factors import read_factor
from core.model.recipe.spellings import same_levels
from core.model.recipe.summaries import LevelSummary, factor_summary
from core.model.rows import observe
from core.model.states import propose_model
from core.model.study import Study

MODEL = propose_model(["F0", "F1"], ())


def study_of(values, visits=2):
    """The rows of each patient are in falling order of time."""
    rows = range(len(values))
    patient, time = (str(row // visits) for row in rows), (str(-(row % visits)) for row in rows)
    columns = TextColumn.of("ID", patient), TextColumn.of("t", time), TextColumn.of("s", (f"F{r % 2}" for r in rows))
    factor = TextColumn.of("X", map(str, values))
    return Study(MODEL, VisitList(*columns, factors=(factor,), file_rows=tuple(row + 2 for row in rows)))


def factor(study):
    seen = observe(study.model, study.data)
    return read_factor(seen.factors["X"], seen.weight)[0]


def doubts(study):
    return {doubt.kind: doubt for doubt in factor_doubts(coded_column(study.data, "X"))}


def test_codes_become_named_groups_with_a_chosen_reference():
    study = study_of([1, 1, 2, 2, 3, 3, 4, 4])
    assert factor(study).mean == 2.5
    assert factor(edit.set_category(study, "X", True)).levels == ("1", "2", "3", "4")
    study = edit.keep_only(edit.set_reference(study, "X", "3"), "X", ["1", "3", "4"])
    study = edit.merge_levels(edit.merge_levels(study, "X", ["3", "4"], "South"), "X", ["1"], "North")
    assert factor(study).levels == ("South", "North")
    assert factor_summary(study, "X").levels[0] == LevelSummary("South", 4, ("3", "4"))
    assert factor(edit.split_level(study, "X", "South")).levels == ("3", "4", "North")


def test_the_last_value_is_carried_forward_in_time_and_within_a_patient():
    study = edit.set_missing(study_of(["", "999.0", 30, 25, "", ""], visits=3), "X", ["999"])
    assert coded_column(study.data, "X").values() == ["", "", "30", "25", "", ""]
    assert coded_column(edit.set_carry_forward(study, "X", True).data, "X").values() == ["30", "30", "30", "25", "", ""]


def test_a_subgroup_goes_by_the_first_visit_and_is_in_the_account():
    study = study_of(["No", "Yes", "Yes", "No", "No", "No"])
    deaths = {"Death": TextColumn.of("Died", ["", "", "4", "4", "", ""])}
    study = Study(propose_model(["F0", "F1", "Death"], ()), replace(study.data, events=deaths))
    seen = observe(study.model, edit.keep_only(study, "X", ["yes"]).data)
    assert (seen.rows.tolist(), seen.account.patients_left_out) == ([[1, 0]], {"not in the chosen subgroup": 2})
    with pytest.raises(Refusal, match="no value “Perhaps”"):
        edit.keep_only(study, "X", ["Perhaps"])


def test_count_tables_have_subgroups_and_merged_groups():
    tables = tuple(CountTable(cells={("F0", "F1"): n}, group={"X": x}) for n, x in (("1", "a"), ("2", "b"), ("4", "c")))
    study = edit.merge_levels(Study(MODEL, CountTables(tables, ("X",))), "X", ["a", "c"], "ac")
    assert factor(study).levels == ("ac", "b")
    assert observe(MODEL, edit.keep_only(study, "X", ["ac"]).data).weight.tolist() == [1, 4]


def test_a_word_among_numbers_names_its_row():
    study = study_of([*range(20, 35), "<25"])
    with pytest.raises(Refusal, match=r"“<25” \(first in row 17\)"):
        factor(study)


def measurements(seed, size):
    rng = np.random.default_rng(seed)
    return {
        "BMI": rng.normal(31, 5, size).round(1),
        "age": rng.integers(18, 100, size),
        "ferritin": rng.lognormal(5, 1, size).round(),
        "glucose": rng.lognormal(1.8, 0.2, size).round(1),
        "score": rng.normal(-1, 1.5, size).round(2),
        "diabetes": rng.integers(0, 2, size),
    }


@pytest.mark.parametrize("size", [40, 200, 2000])
def test_clean_columns_raise_no_doubt(size):
    for seed in range(20):
        for name, values in measurements(seed, size).items():
            assert not doubts(study_of(values)), (seed, name)


@pytest.mark.parametrize(
    ("name", "dirt", "kind"),
    [
        ("BMI", [999], "missing_code"),
        ("BMI", [99, 99, 99], "missing_code"),
        ("ferritin", [-9] * 10, "missing_code"),
        ("diabetes", [9] * 10, "missing_code"),
        ("BMI", [312], "outlier"),
        ("BMI", [0] * 5, "outlier"),
        ("glucose", [108], "outlier"),
    ],
)
def test_a_stray_value_is_pointed_out_until_it_is_marked_as_missing(name, dirt, kind):
    study = study_of([*measurements(1, 100)[name], *dirt])
    assert list(doubts(study)) == [kind]
    assert "row 102" in doubts(study)[kind].message
    assert not doubts(edit.set_missing(study, "X", [str(dirt[0])]))


@pytest.mark.parametrize("ratio", [18, 7])
def test_two_units_are_pointed_out(ratio):
    values = measurements(2, 200)["glucose"]
    values[:50] = (values[:50] * ratio).round()
    assert list(doubts(study_of(values))) == ["two_units"]


def test_durations_that_run_down_to_zero_are_in_one_unit():
    assert not doubts(study_of([0.1, 0.2, 0.3, *np.linspace(2.5, 20, 41).round(1)]))


def test_a_few_codes_are_doubted_until_the_user_says_what_they_are():
    study = study_of([101, 205, 310] * 10)
    assert "--category X" in doubts(study)["coded_groups"].command_line
    assert not doubts(edit.set_category(study, "X", True))
    assert not doubts(edit.set_category(study, "X", False))


def test_levels_that_may_be_one_are_pointed_out():
    assert list(doubts(study_of(["Female", "Male"] * 20 + ["Femal"]))) == ["misspelt_level"]
    assert list(doubts(study_of(["kyllä", "xyz", 1, 0] * 5))) == ["mixed_levels"]
    assert not doubts(study_of(["Site A", "Site B"] * 20 + ["Site C"]))


@pytest.mark.parametrize(
    ("values", "same"),
    [
        ("yes Y 1 no N 0", {"Y": "yes", "1": "yes", "N": "no", "0": "no"}),
        ("tak T nie N 1", {"T": "tak", "N": "nie", "1": "tak"}),
        ("Kobieta K Mężczyzna M", {"K": "Kobieta", "M": "Mężczyzna"}),
        ("1 2 yes no", {}),
        ("0 1", {}),
        ("A B C Absent", {}),
    ],
)
def test_short_spellings_are_one_level(values, same):
    assert same_levels(dict.fromkeys(values.split(), 5)) == same
