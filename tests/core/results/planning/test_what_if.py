from dataclasses import replace

import numpy as np
import pytest

from core.model.editing.examples import paper_example
from core.model.study import Intervals, Method, Scenario, Study
from core.results.analyser import Analyser
from core.results.estimation.requests import Request
from tests import oracle
from tests.oracle import row


@pytest.mark.parametrize("kind", [Intervals.WALD, Intervals.BOOTSTRAP])
def test_a_scenario_with_all_multipliers_one_changes_nothing(kind):
    study = paper_example()
    same = Scenario("Same", dict.fromkeys(study.model.arrows, "1"))
    study = replace(study, scenarios=(same,), costs={"NAFLD": "500"}, intervals=kind, refits=30)
    analysis = Analyser().analyse(study, requests=[Request.BOOTSTRAP_INTERVALS])
    *changes, needed = analysis.tables["scenarios"].rows
    assert all(r["estimate"] == r["lower"] == r["upper"] == 0 and r["baseline"] == r["with_scenario"] for r in changes)
    assert needed.get("estimate") is None
    assert "changes nothing" in analysis.scenarios["Same"].views["Outcomes"].answer


def test_scenario_results_and_discounted_years_agree_with_simulated_patients():
    model, rates = oracle.chain(3), np.array([0.2, 0.01, 0.05, 0.15, 0.02, 0.03, 0.2])
    study = Study(
        model,
        method=Method.ENTERED,
        entered_rates=dict(zip(model.arrows, map(str, rates), strict=True)),
        cohort={"F0": "600", "F1": "300", "F2": "100"},
        horizon="10",
        scenarios=(Scenario("Drug", {("F0", "F1"): "0.5", ("F1", "F2"): "0.25"}),),
        costs={"F1": "1000", "F2": "5000"},
        quality={"F1": "0.8", "F2": "0.5"},
        discount="3",
    )
    analysis = Analyser().analyse(study)
    start, random, arms = np.repeat([0, 1, 2], [120_000, 60_000, 20_000]), np.random.default_rng(0), []
    for multipliers in (1, np.array([0.5, 1, 1, 0.25, 1, 1, 1])):
        years, discounted, entered = oracle.jump_paths(model, rates * multipliers, start, 10, random)
        arms.append(
            {
                "Deaths": 1000 * entered[:, 3].mean(),
                "New cases of F2": 1000 * (entered[:, 2] * (start != 2)).mean(),
                "New cases of F1": 1000 * (entered[:, 1] * (start < 1)).mean(),
                "Years of life, per person": years[:, :3].sum(1).mean(),
                "QALYs, discounted at 3%, per person": (discounted @ [1, 0.8, 0.5, 0]).mean(),
                "Costs, discounted at 3%, per person": (discounted @ [0, 1000, 5000, 0]).mean(),
            }
        )
    for outcome in arms[0]:
        found = row(analysis, "scenarios", outcome=outcome)
        assert [found["baseline"], found["with_scenario"]] == pytest.approx([arm[outcome] for arm in arms], rel=0.015)
        assert found["estimate"] == pytest.approx(abs(found["baseline"] - found["with_scenario"]))
    needed = row(analysis, "scenarios", outcome="Number needed to treat (deaths)")["estimate"]
    assert needed == pytest.approx(1000 / (arms[0]["Deaths"] - arms[1]["Deaths"]), rel=0.03)
    reached = row(analysis, "reached", time=10, start="F0", to="F2")["estimate"]
    assert reached == pytest.approx(
        oracle.jump_paths(model, rates, start[:120_000], 10, random)[2][:, 2].mean(), rel=0.015
    )


def test_both_arms_share_their_uncertainty():
    study = paper_example()
    analysis = Analyser().analyse(
        replace(study, scenarios=(Scenario("Slight", {study.model.arrows[0]: "0.99"}),), horizon="5")
    )
    avoided = row(analysis, "scenarios", outcome="Deaths: Liver death")
    assert avoided["lower"] > 0
    assert avoided["se"] < row(analysis, "projection", time=5, state="Liver death")["se"] / 50
    assert "assumed, not estimated" in analysis.tables["scenarios"].notes[0]


def test_a_harmful_scenario_is_worded_as_harm_and_the_tornado_ranks_the_rates():
    study = paper_example()
    analysis = Analyser().analyse(replace(study, scenarios=(Scenario("Worse", {("NAFLD", "Liver death"): "2"}),)))
    assert "adds" in analysis.scenarios["Worse"].views["Outcomes"].answer
    assert "loses" in analysis.scenarios["Worse"].views["Outcomes"].answer
    ranked = analysis.tables["sensitivity"].rows
    doubled = row(analysis, "scenarios", outcome="Years of life, per person")["with_scenario"]
    assert row(analysis, "sensitivity", to="Liver death")["doubled"] == pytest.approx(doubled)
    swings = [abs(r["doubled"] - r["halved"]) for r in ranked]
    assert swings == sorted(swings, reverse=True)
