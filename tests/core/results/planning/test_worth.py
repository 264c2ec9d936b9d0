"""Uptake, the budget, a lifetime horizon, several treatments, and the tornado of inputs."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.files.examples.forecast import example_forecast
from core.model.study import Chance, Population, Scenario
from core.results.planning.ranking import Standing, ranked
from tests.core.results.planning.test_planning_results import analysed, dying
from tests.core.results.planning.test_published_models import in_cycles
from tests.oracle import row
from tests.result_panels import DYING


def worth(analysis, scenario, quantity):
    return row(analysis, "cost_effectiveness", scenario=scenario, quantity=quantity)


def lived(multiplier):
    return -math.expm1(-2 * multiplier) / (0.2 * multiplier)


def test_uptake_scales_the_gains_per_person_but_not_those_per_person_treated():
    drug = Scenario("Drug", {DYING: "0.5"}, price="1000", uptake="30")
    analysis = analysed(dying(scenarios=(drug,)))
    gain = lived(0.5) - lived(1)
    assert worth(analysis, "Drug", "qalys")["estimate"] == pytest.approx(0.3 * gain)
    assert worth(analysis, "Drug", "qalys_per_treated")["estimate"] == pytest.approx(gain)
    needed = row(analysis, "scenarios", outcome="Number needed to treat (deaths)")
    assert needed["estimate"] == pytest.approx(1 / (math.exp(-1) - math.exp(-2)))
    nobody = analysed(dying(scenarios=(replace(drug, uptake="0"),)))
    assert "uptake is 0%" in nobody.scenarios["Drug"].views["Cost per QALY"].answer


def test_the_budget_rises_as_people_reach_the_treated_state():
    drug = Scenario("Drug", treated=("B",), price="100")
    analysis = analysed(in_cycles({("A", "B"): 0.2, ("B", "Dead"): 0}, scenarios=(drug,), horizon="2"))
    reached = 1000 * (1 - 0.8 ** np.arange(6))
    for year in range(1, 6):
        people = reached[year - 1 : year + 1].mean()
        for quantity, value in {"people_treated": people, "drug_cost": 100 * people, "net_cost": 100 * people}.items():
            assert row(analysis, "budget", year=year, quantity=quantity)["estimate"] == pytest.approx(value)


def test_the_cost_per_qaly_is_for_a_lifetime_whatever_the_forecast_covers():
    study = replace(example_forecast(), population=Population())

    def ratio(**settings):
        return worth(analysed(study, **settings), "New drug", "cost_per_qaly")["estimate"]

    assert ratio(horizon="5") == pytest.approx(ratio(qaly_horizon="65"))
    assert ratio(qaly_horizon="15") > 2 * ratio(qaly_horizon="lifetime")


def test_one_quantity_has_one_interval():
    drug = Scenario("Drug", {DYING: "0.5 (0.3-0.8)"}, price="1000 (800-1200)")
    analysis = analysed(dying(scenarios=(drug,), quality={"Ill": "0.8"}))
    shown = worth(analysis, "Drug", "qalys"), row(analysis, "scenarios", outcome="QALYs, per person")
    assert [shown[0][side] for side in ("lower", "upper")] == pytest.approx(
        [shown[1][side] for side in ("lower", "upper")]
    )


def test_several_treatments_are_ranked_and_a_dominated_one_is_never_the_best():
    effect = "0.5 (0.4-0.625)"
    scenarios = (
        Scenario("Dear copy", {DYING: effect}, price="1500"),
        Scenario("Good", {DYING: effect}, price="1000"),
        Scenario("Weak", {DYING: "0.9"}, price="900"),
        Scenario("Strong", {DYING: "0.25"}, price="3000"),
        Scenario("An idea", {DYING: "0.1"}),
    )
    analysis = analysed(dying(scenarios=scenarios, threshold="6000"))
    assert [(each["scenario"], each["standing"]) for each in analysis.tables["ranking"].rows] == [
        ("No treatment", "cheapest"),
        ("Weak", "extendedly_dominated"),
        ("Good", "efficient"),
        ("Dear copy", "dominated"),
        ("Strong", "efficient"),
    ]
    strong = worth(analysis, "Strong", "cost_per_qaly")
    assert strong["against"] == "Good"
    assert strong["estimate"] == pytest.approx((3000 * lived(0.25) - 1000 * lived(0.5)) / (lived(0.25) - lived(0.5)))
    assert worth(analysis, "Dear copy", "net_benefit")["estimate"] > 0
    assert worth(analysis, "Dear copy", "chance_cost_effective")["estimate"] == 0
    assert worth(analysis, "Dear copy", "threshold_price")["estimate"] == pytest.approx(1000)
    assert "is not cost-effective" in analysis.scenarios["Dear copy"].views["Acceptability"].answer
    assert sum(each["chance_cost_effective"] for each in analysis.tables["ranking"].rows) == pytest.approx(1)


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=1, max_size=6), st.floats(0.01, 20))
def test_the_best_buy_at_any_threshold_is_on_the_frontier(extras, threshold):
    ranks = ranked({str(at): extra for at, extra in enumerate(extras)})
    frontier = [rank for rank in ranks if rank.standing in (Standing.CHEAPEST, Standing.EFFICIENT)]
    benefits = [[threshold * rank.option.qalys - rank.option.cost for rank in some] for some in (ranks, frontier)]
    assert max(benefits[0]) == pytest.approx(max(benefits[1]))
    assert [rank.against for rank in frontier[1:]] == [rank.option for rank in frontier[:-1]]


def test_the_tornado_puts_each_input_at_the_limits_that_were_typed():
    drug = Scenario("Drug", {("Ill", "Dead"): "0.5"}, price="1000 (500-2000)")
    study = in_cycles({("Ill", "Dead"): 0.2}, scenarios=(drug,))
    analysis = analysed(study, chances={("Ill", "Dead"): Chance("0.2", "0.1", "0.25")})
    price, chance = analysis.tables["input_sensitivity"].rows
    assert [price["at_low"], price["at_high"]] == pytest.approx([price["baseline"] / 2, price["baseline"] * 2])
    at_low = analysed(study, chances={("Ill", "Dead"): Chance("0.1")})
    assert chance["at_low"] == pytest.approx(worth(at_low, "Drug", "cost_per_qaly")["estimate"])
