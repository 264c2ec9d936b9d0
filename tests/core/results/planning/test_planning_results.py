import math
from dataclasses import replace

import numpy as np
import pytest

from core.api import Refusal, analyse
from core.files.examples.forecast import example_forecast
from core.files.report.outline import ReportHeading, outline
from core.model.editing.examples import paper_example
from core.model.planning.ranges import parse_cost, parse_multiplier, parse_weight
from core.model.specification import Effect, Sharing
from core.model.states import Kind, Model, State
from core.model.study import Chance, Method, Population, Scenario, Study
from core.results.analyser import Analyser
from core.results.planning.uncertain import draw
from core.results.presentation.display import grid
from tests import oracle
from tests.oracle import row
from tests.result_panels import DYING
from tests.sample_register import example_register

ILL = Model((State("Ill"), State("Dead", Kind.DEATH)), (DYING,))


def analysed(study, **settings):
    return Analyser().analyse(replace(study, **settings))


def dying(**settings):
    return Study(ILL, method=Method.ENTERED, entered_rates={DYING: "0.2"}, horizon="10", **settings)


def burden(analysis, quantity, table="burden", column="estimate"):
    rows = [each for each in analysis.tables[table].rows if each["quantity"] == quantity]
    return np.array([each[column] for each in rows]).reshape(len({each["year"] for each in rows}), -1)


def worth(analysis, quantity):
    return row(analysis, "cost_effectiveness", quantity=quantity)


@pytest.fixture(scope="module")
def example():
    return analysed(example_forecast())


@pytest.mark.parametrize("table", ["burden", "burden_scenarios"])
def test_people_are_conserved(example, table):
    arrived = 140_000 * (1.01 ** np.arange(1, 16) - 1) / 0.01
    people, entries = burden(example, "people", table), burden(example, "entries", table)
    assert people.sum(1) == pytest.approx(5_010_000 + arrived, rel=1e-10)
    assert entries[:, -2:].cumsum(0) == pytest.approx(people[:, -2:], rel=1e-9)


def test_with_no_new_cases_the_forecast_is_the_projection():
    analysis = analysed(example_forecast(), population=Population(first_year="2030"), scenarios=(), times="1, 15")
    for time, year in ((1, 2030), (15, 2044)):
        for state in analysis.model.names:
            found = row(analysis, "burden", year=year, state=state, quantity="people")
            wanted = row(analysis, "projection", time=time, state=state)
            assert [found["estimate"], found["se"]] == pytest.approx([wanted["estimate"], wanted["se"]], rel=1e-4)


@pytest.mark.parametrize("own_ages", [False, True])
def test_a_mix_of_ages_is_the_sum_of_its_groups(own_ages):
    study = replace(example_forecast(), scenarios=())
    if own_ages:
        register = example_register()
        age = next(column.name for column in register.data.factors if "age" in column.name.lower())
        assumed = replace(register.assumptions, age=age)
        study = replace(register, assumptions=assumed, effects=(), costs={register.model.names[1]: "100"})
    new_cases, analyser = {study.model.names[0]: "500"}, Analyser()
    study = replace(study, horizon="4", population=Population(new_cases))
    mix = {("44-45", "female"): "1", ("75", "male"): "3"}
    mixed = analyser.analyse(replace(study, population=Population(new_cases, cohort_mix=mix, new_case_mix=mix)))
    young, older, old = (
        burden(analyser.analyse(replace(study, person={"age": age, "sex": sex})), "cost")
        for age, sex in (("44.5", "female"), ("45.5", "female"), ("75", "male"))
    )
    assert abs(young[-1] / old[-1] - 1) > 0.01
    assert burden(mixed, "cost") == pytest.approx(0.125 * (young + older) + 0.75 * old, rel=1e-8)


def test_a_treatment_with_a_price_follows_the_closed_form():
    drug = Scenario("Drug", {DYING: "0.5"}, price="1,000", stopping="20", duration="3")
    prices = {"costs": {"Ill": "200"}, "entry_costs": {"Dead": "5000"}, "quality": {"Ill": "0.8"}}
    analysis = analysed(dying(scenarios=(drug,), discount="3", threshold="20,000", **prices))
    force, stop = math.log(1.03), -math.log(0.8)

    def years(rate, span):
        return -math.expm1(-(rate + force) * span) / (rate + force)

    on = years(0.1 + stop, 3)
    off = stop / (stop - 0.1) * (years(0.2, 3) - on)
    left = math.exp(-3 * (0.1 + stop)) + stop / (stop - 0.1) * (math.exp(-0.6) - math.exp(-3 * (0.1 + stop)))
    off += left * math.exp(-3 * force) * years(0.2, 7)
    gain = on + off - years(0.2, 10)
    cost = 1000 * on + 200 * gain + 5000 * (0.1 * on + 0.2 * off - 0.2 * years(0.2, 10))
    benefit = 20_000 * 0.8 * gain - cost
    wanted = {"cost": cost, "qalys": 0.8 * gain, "cost_per_qaly": cost / (0.8 * gain), "net_benefit": benefit}
    for quantity, value in (wanted | {"threshold_price": 1000 + benefit / on}).items():
        assert worth(analysis, quantity)["estimate"] == pytest.approx(value)
    assert "no range" in worth(analysis, "cost")["note"]


def test_a_scenario_with_no_new_option_is_the_model_with_its_rates_multiplied():
    study = replace(
        paper_example(), costs={"NAFLD": "500"}, scenarios=(Scenario("A", {("NAFLD", "Liver death"): "0.5"}),)
    )
    analysis = analysed(study)
    rates = [each["estimate"] * (0.5 if each["to"] == "Liver death" else 1) for each in analysis.tables["rates"].rows]
    q = oracle.q_matrix(study.model, rates)
    years = np.array([0.7, 0.3]) @ np.linalg.solve(q[:2, :2], oracle.expm(15 * q[:2, :2]) - np.eye(2))
    costs = row(analysis, "scenarios", outcome="Costs, per person")
    assert costs["with_scenario"] == pytest.approx(500 * years[1], rel=1e-9)
    assert costs["note"].startswith("The treatment is counted as free")
    assert "counted as free" in analysis.scenarios["A"].views["Cost per QALY"].answer


def test_the_draws_give_an_effects_own_interval_and_a_draft_does_not_wait_for_them():
    study = dying(scenarios=(Scenario("Drug", {DYING: "0.5 (0.3125-0.8)"}, price="1000"),), threshold="4000")
    analyser = Analyser()
    draft = analyser.analyse(study, draft=True)
    assert draft.is_draft
    assert worth(draft, "cost_per_qaly")["lower"] is None
    analysis = analyser.analyse(study)

    def ratio(multiplier):
        lived = -math.expm1(-2 * multiplier) / (0.2 * multiplier)
        return 1000 * lived / (lived + math.expm1(-2) / 0.2)

    for side, limit in (("lower", 0.3125), ("upper", 0.8)):  # a percentile of 1,000 draws is good to about 2%
        assert ratio(0.94 * limit) < worth(analysis, "cost_per_qaly")[side] < ratio(1.06 * limit)
    (curve,) = analysis.charts["acceptability"].series
    chance = worth(analysis, "chance_cost_effective")["estimate"]
    assert np.interp(4000, curve.x, curve.y) == pytest.approx(chance, abs=0.02)
    assert 0.1 < chance < 0.9
    assert not analyser.analyse(study, draft=True).is_draft


@pytest.mark.parametrize(
    "amount", [parse_cost("100 (80-120)"), parse_weight("0.7 (0.6-0.8)"), parse_multiplier("1 (0.5-2)")]
)
def test_a_range_holds_95_per_cent_of_its_draws(amount):
    draws = draw(amount, 20_000, np.random.default_rng(0))
    assert ((draws > amount.limits[0]) & (draws < amount.limits[1])).mean() == pytest.approx(0.95, abs=0.006)


@pytest.mark.parametrize(("multiplier", "price", "word"), [("0.5", "0", "Dominates"), ("2", "10", "Is dominated")])
def test_dominance_is_said_in_place_of_a_ratio(multiplier, price, word):
    analysis = analysed(
        dying(scenarios=(Scenario("Drug", {DYING: multiplier}, price=price),), entry_costs={"Dead": "900"})
    )
    ratio = worth(analysis, "cost_per_qaly")
    assert (ratio.get("estimate"), ratio["sign"]) == (None, word)


def test_a_fitted_effect_gives_the_difference_between_the_groups_with_its_uncertainty():
    model, random = oracle.chain(2), np.random.default_rng(0)
    arms = [
        oracle.simulated_tables(model, rates, [1], 300, random, {"arm": arm})
        for arm, rates in (("Placebo", [0.3, 0.05, 0.1, 0.2]), ("Drug", [0.15, 0.05, 0.1, 0.1]))
    ]
    data = replace(arms[0], tables=arms[0].tables + arms[1].tables)
    study = Study(
        model,
        data,
        effects=(Effect("arm", Sharing.BY_DIRECTION),),
        scenarios=(Scenario("Fitted", factor="arm", level="Drug"),),
    )
    analysis = analysed(study)
    found = row(analysis, "scenarios", outcome="Years of life, per person")
    wanted = row(analysis, "group_differences", outcome="Years of life per person")
    assert [found["estimate"], found["se"]] == pytest.approx([wanted["estimate"], wanted["se"]], rel=1e-4)
    assert [finding.kind for finding in analysed(study, effects=()).findings if finding.place.name == "Fitted"] == [
        "lost_effect"
    ]


def test_improving_makes_no_new_case_and_a_harm_is_worded_as_one():
    model = oracle.chain(4)
    study = Study(model, method=Method.ENTERED, chances=dict.fromkeys(model.arrows, Chance("0.1")))
    scenarios = Scenario("Heals", {("F3", "F2"): "3"}), Scenario("Harms", {("F1", "F2"): "2"})
    analysis = analysed(study, cohort={"F1": "500", "F3": "500"}, scenarios=scenarios)
    assert row(analysis, "scenarios", scenario="Heals", outcome="New cases of F2")["estimate"] == 0
    harm = row(analysis, "scenarios", scenario="Harms", outcome="New cases of F2")
    assert (harm["change"], harm["estimate"] < 0) == ("avoided", True)
    shown = [[cell.text for cell in cells] for cells in grid(analysis.tables["scenarios"]).rows]
    assert f"{-harm['estimate']:.3g} more" in next(
        cells for cells in shown if cells[:2] == ["Harms", "New cases of F2"]
    )
    assert not any("−" in text for cells in shown for text in cells)


def test_the_report_lists_every_input_with_its_source(example):
    listed = {each["input"]: (each["value"], each["source"]) for each in example.tables["inputs"].rows}
    assert listed["Yearly chance of F0 → F1"] == ("5.5% (4.4% to 6.9%)", "Invented")
    assert listed["Cost of entering Transplant"] == ("£85,000", "Invented")
    assert listed["“New drug”: price a year"] == ("£1,500", "Invented")
    assert listed["Life table for Other death"][1].startswith("United Nations")
    headings = [block.text for block in outline(example, ["Inputs"]).blocks if isinstance(block, ReportHeading)]
    assert headings[1:5] == ["Burden", "What if", "Cost-effectiveness", "Rates"]
    assert "Inputs" in headings


def test_the_options_reach_the_files_and_bad_ones_are_refused(tmp_path):
    (path := tmp_path / "chances.csv").write_text("from,to,chance\nIll,Dead,20%\n")
    options = {"cohort": "Ill=1,000", "horizon": 2, "first_year": 2030, "costs": "Ill=$1,000 (900, 1100)"}
    tables = analyse(path, new_cases={"Ill": "100;0"}, treatment="0.5@death", **options).tables
    people = [each["estimate"] for each in tables["burden"] if (each["state"], each["quantity"]) == ("Ill", "people")]
    assert people == pytest.approx((800 + 50 * 0.8 + 50) * np.array([1, 0.8]))
    for bad, words in (
        ({"new_cases": "Ill=-1"}, "New cases of Ill"),
        ({"price": 5}, "is for a treatment"),
        ({"costs": "Dead=5"}, "--entry-costs"),
    ):
        with pytest.raises(Refusal, match=words):
            analyse(path, **bad)


def test_a_price_alone_gives_the_budget_and_no_cost_of_care_or_per_qaly():
    drug = Scenario("Drug", {DYING: "0.5"}, price="1000")
    analysis = analysed(dying(cohort={"Ill": "100"}, scenarios=(drug,), population=Population({"Ill": "0"})))
    [cost] = [headline for headline in analysis.headlines if "cost" in headline.label.lower()]
    person_years = 100 * (1 - math.exp(-0.1 * 5)) / 0.1
    assert cost.label.startswith("Cost of “Drug” in its first 5 years")
    total = analysis.tables["budget"].for_reading.rows[-1]
    assert (total["year"], total["estimate"]) == ("All 5 years", pytest.approx(1000 * person_years))
    for view in ("Budget", "Cost per QALY"):
        assert "No costs of care are entered" in analysis.scenarios["Drug"].views[view].answer
    assert float(cost.figure.replace(",", "")) == pytest.approx(1000 * person_years, rel=0.002)


def test_a_stacked_forecast_holds_everybody_who_is_alive(example):
    drawn = sum(series.y[-1] for series in example.charts["burden_people"].series)
    assert drawn == pytest.approx(burden(example, "people")[-1][~example.model.absorbing].sum())


@pytest.mark.parametrize(
    ("costs", "uptake", "expected"),
    [({}, "", ["Cost of “"]), ({"Ill": "50"}, "", ["Cost per "]), ({"Ill": "50"}, "30", ["Cost per ", "Net cost "])],
)
def test_the_summary_has_a_whole_cost_per_qaly_or_none_and_the_budget_for_an_uptake(costs, uptake, expected):
    drug = Scenario("Drug", {DYING: "0.5"}, price="1000", uptake=uptake)
    analysis = analysed(dying(scenarios=(drug,), costs=costs, quality={"Ill": "0.8"}))
    assert [each.label[:9] for each in analysis.headlines if "cost" in each.label.lower()] == expected
