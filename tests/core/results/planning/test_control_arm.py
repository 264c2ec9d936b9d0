"""A trial's arms are compared unasked, and every scenario starts from its control arm."""

from dataclasses import replace

import pytest

from core.model.defaults import after_edit, saying, with_defaults
from core.model.defaults.arms import are_arms
from core.model.recipe.factor_edits import keep_only
from core.model.specification import Effect
from core.model.study import Choice, Method, Scenario, Trial
from core.options.options import Options
from core.options.running import analyse_file
from core.results.analyser import Analyser
from tests.oracle import row
from tests.sample_ladders import ARMS, trial

TYPED = Scenario("Typed", {("F2", "F3"): "0.5 (0.3-0.8)", ("F3", "F2"): "2"}, price="1000")
FITTED = Scenario("Fitted", factor="Arm", level="Resolvia")


def imported(arms=ARMS):
    return with_defaults(replace(trial(arms), effects=(), method=Method.MLE).choosing(Choice.METHOD))


def planned(study, *scenarios):
    cohort = {"F2": "500", "F3": "500"}
    return Analyser().analyse(replace(study, cohort=cohort, trial=Trial("1.5"), scenarios=scenarios))


def numbers(analysis, name):
    tables = (analysis.tables[table] for table in ("scenarios", "trial_size", "budget", "cost_effectiveness"))
    rows = [each for table in tables for each in table.rows if each["scenario"] == name]
    return [each.get(key) for each in rows for key in ("baseline", "estimate", "lower", "upper")]


@pytest.mark.parametrize("column", ["Arm", "Region"])
def test_a_scenario_does_not_depend_on_the_others(column):
    study = trial({"North": ARMS["Placebo"], "South": ARMS["Resolvia"]})
    tables = tuple(replace(table, group={column: table.group["Arm"]}) for table in study.data.tables)
    data = replace(study.data, tables=tables, group_columns=(column,))
    study = replace(study, data=data, effects=(Effect(column),), own_patients=True)
    fitted = Scenario("Fitted", factor=column, level="South")
    together = planned(study, TYPED, fitted)
    assert numbers(together, "Typed") == pytest.approx(numbers(planned(study, TYPED), "Typed"))
    alone = planned(study, fitted).tables["trial_size"].rows
    assert [each for each in together.tables["trial_size"].rows if each["scenario"] == "Fitted"] == list(alone)


def test_no_treatment_is_the_control_arm_whoever_is_described():
    study = imported()
    wanted = planned(replace(study, own_patients=False), TYPED, FITTED)  # everybody is like a patient on placebo
    found = planned(replace(study, person={"Arm": "Resolvia"}), TYPED, FITTED)
    for name in ("Typed", "Fitted"):
        for table, which in (("trial_size", {"change": "better", "quantity": "per_arm"}), ("budget", {"year": 5})):
            keys = {"quantity": "people_treated", "scenario": name} | which
            assert row(found, table, **keys)["estimate"] == pytest.approx(row(wanted, table, **keys)["estimate"])


def test_arms_are_compared_until_the_user_pools_them():
    study = imported({"Standard care": ARMS["Placebo"], "Resolvia": ARMS["Resolvia"]})
    assert study.effects == (Effect("Arm"),)
    assert study.data.codings["Arm"].reference == "Standard care"
    assert not after_edit(study, keep_only(study, "Arm", ["Resolvia"])).effects
    pooled = with_defaults(after_edit(study, replace(study, effects=())))
    assert (pooled.effects, saying.arms(pooled).value) == ((), "pooled")


@pytest.mark.parametrize(
    ("heading", "levels", "expected"),
    [
        ("Treatment_arm", ["1", "2", "3"], True),
        ("Gruppe", ["Placebo", "10 mg"], True),
        ("Group", ["Control", "Exercise"], True),
        ("Group", ["Control", "Case"], False),
        ("Diabetes treatment", ["Yes", "No"], False),
        ("Drug", ["", "Statin", "Metformin"], False),
        ("Arm", ["Placebo"], False),
    ],
)
def test_which_columns_are_arms(heading, levels, expected):
    assert are_arms(heading, levels) is expected


def test_the_command_compares_the_arms_of_a_visit_list_unless_told_otherwise(tmp_path):
    rows = ["Patient,Years,Stage,Treatment group"]
    for patient in range(80):
        arm, improves = ("Active", patient % 4 == 1) if patient % 2 else ("Standard care", patient % 8 == 0)
        first, second = ("Mild", "Severe") if patient > 70 else ("Severe", "Mild" if improves else "Severe")
        rows += [f"P{patient},0,{first},{arm}", f"P{patient},1,{second},{arm}"]
    (path := tmp_path / "trial.csv").write_text("\n".join(rows))
    analysis, _ = analyse_file(path, Options.of({"method": "mle"}))
    assert analysis.for_whom == "The groups compared (other figures are with Standard care)"
    for option in ({"pool_arms": True}, {"plain": True}, {"only": ["Treatment group=Active"]}):
        assert not analyse_file(path, Options.of({"method": "mle", **option}))[0].study.effects
