"""Results where people age, against closed forms and the manual."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from core.files.examples import make_register
from core.files.examples.register import ageing_register
from core.model.data import TextColumn, VisitList
from core.model.editing.ageing import let_people_age, with_life_table
from core.model.editing.examples import paper_example, wong_example
from core.model.life_tables import national_life_table
from core.model.specification import Assumptions, LifeTable, Mortality
from core.model.states import Kind, Model, State
from core.model.study import Intervals, Method, Scenario, Study
from core.results.analyser import Analyser
from core.results.estimation.ageing import ASSUMED_RATIOS
from core.results.estimation.requests import Request
from core.results.presentation.display import grid
from core.results.presentation.sections import Topic
from tests.sample_register import example_register

RATE, MOVE = 0.03, 0.2
FLAT = LifeTable("Flat", "A test", (0.0,), (RATE,), (2 * RATE,))
SWEDEN = national_life_table("Sweden")


def analyse(study, *requests):
    return Analyser().analyse(study, requests=requests)


def column(analysis, table, key="estimate"):
    return [row.get(key) for row in analysis.tables[table].rows]


def kinds(analysis):
    return {finding.kind for finding in analysis.findings}


def lived(rate, years=70):
    return -math.expm1(-rate * years) / rate


def two_stages(second=Kind.STAGE, **ratios):
    model, arrow = Model((State("Mild"), State("Severe", second)), (("Mild", "Severe"),)), ("Mild", "Severe")
    assumed = Assumptions(mortality=Mortality(FLAT, "Death", ratios))
    return Study(model, method=Method.ENTERED, entered_rates={arrow: str(MOVE)}, assumptions=assumed)


def wong(**ratios):
    mortality = Mortality(national_life_table("Hong Kong"), "Other death", ratios)
    return replace(wong_example(), assumptions=Assumptions(mortality=mortality), person={"age": "55"})


@cache
def register():
    analyser = Analyser()
    return analyser, analyser.analyse(ageing_register())


@pytest.mark.parametrize(("sex", "rate"), [("female", RATE), ("male", 2 * RATE)])
def test_years_lost_under_a_flat_table_have_a_closed_form(sex, rate):
    analysis = analyse(replace(two_stages(Severe="3"), person={"age": "50", "sex": sex}))
    mild = lived(rate + MOVE) + MOVE / (MOVE - 2 * rate) * (lived(3 * rate) - lived(rate + MOVE))
    assert column(analysis, "years_lost") == pytest.approx([lived(rate) - mild, lived(rate) - lived(3 * rate)])
    _, severe, population = analysis.charts["survival"].series
    assert population.y == pytest.approx(np.exp(-rate * (population.x - 50)))
    assert severe.y == pytest.approx(population.y**3)
    _, severe, population = analysis.charts["life_expectancy_by_age"].series
    assert severe.y == pytest.approx([lived(3 * rate, 120 - age) for age in severe.x])


def test_a_ratio_under_one_is_told_as_a_gain():
    headline = analyse(two_stages(Severe="0.5")).headlines[0]
    assert headline.figure == f"{lived(RATE / 2) - lived(RATE):.1f} years" and "Life gained" in headline.label


def test_ratios_of_one_lose_no_years_and_are_pointed_out_rather_than_headlined():
    analysis = analyse(wong())
    assert column(analysis, "years_lost") == [0, 0, 0, 0] and "no_excess_mortality" in kinds(analysis)
    assert "Life expectancy" in analysis.headlines[0].label
    assert analysis.for_whom == "For a 55-year-old woman"


def test_years_lost_are_left_out_where_follow_up_can_end_alive():
    analysis = analyse(two_stages(Kind.END, Mild="2"))
    assert "years_lost" not in analysis.tables and column(analysis, "mortality_ratios") == [2]
    assert any("cannot be given" in item for item in analysis.sections[Topic.TIMES].items if isinstance(item, str))


def test_every_estimate_says_that_the_ratios_were_assumed():
    analysis = analyse(replace(wong(NASH="2"), scenarios=(Scenario("Drug", {("NASH", "Other death"): "0.5"}),)))
    cautions = [row["caution"] for table in analysis.tables.values() for row in table.rows if "caution" in row]
    said = [*cautions, *(line.caution for line in analysis.headlines), analysis.charts["cohort"].full_caption]
    assert len(cautions) > 100 and all(ASSUMED_RATIOS in text for text in said)
    assert "assumed, with no uncertainty: 1 for Normal" in analysis.methods and "CC BY 3.0 IGO" in analysis.methods


def test_a_scenario_that_undoes_the_excess_gains_the_years_lost():
    study = replace(two_stages(Severe="4"), scenarios=(Scenario("Cure", {("Severe", "Death"): "0.25"}),))
    analysis = analyse(replace(study, cohort={"Mild": "1"}))
    (gain,) = (row["estimate"] for row in analysis.tables["scenarios"].rows if "lifetime" in row["outcome"])
    assert gain == pytest.approx(column(analysis, "years_lost")[0])


def test_deaths_that_a_life_table_replaces_are_pointed_out():
    assert "deaths_replaced" in kinds(analyse(with_life_table(paper_example(), SWEDEN)))
    assert "deaths_replaced" not in kinds(register()[1])


def test_a_table_beside_a_death_from_any_cause_is_pointed_out():
    beside = replace(two_stages(), assumptions=Assumptions(mortality=Mortality(FLAT, "Other death")))
    assert "deaths_counted_twice" not in kinds(analyse(beside))
    model = Model((State("Mild"), State("Dead", Kind.DEATH)), (("Mild", "Dead"),))
    assert "deaths_counted_twice" in kinds(analyse(replace(beside, model=model, entered_rates={("Mild", "Dead"): "1"})))


def test_only_the_ends_keep_a_long_run_share():
    assert column(analyse(wong(NASH="2")), "limit", "state") == ["Other death"]


@pytest.mark.parametrize("kind", [Intervals.PROFILE, Intervals.BOOTSTRAP])
def test_years_lost_have_each_kind_of_interval(kind):
    analysis = analyse(replace(wong(NASH="2"), intervals=kind, refits=30), Request.BOOTSTRAP_INTERVALS)
    row = analysis.tables["years_lost"].rows[-1]
    assert analysis.intervals is kind and 0 <= row["lower"] < row["estimate"] < row["upper"]


def test_profile_limits_follow_the_start_age_along_a_life_table_with_no_new_profile(monkeypatch):
    model = Model((State("Alive"), State("Death", Kind.DEATH)), (("Alive", "Death"),))
    columns = {"id": "112233", "years": "050309", "age": ["60", "60", "70", "70", "50", "50"]}
    patient, time, age = (TextColumn.of(name, values) for name, values in columns.items())
    state = TextColumn.of("state", ["Alive", "Death", "Alive", "Death", "Alive", "Alive"])
    visits = VisitList(patient, time, state, factors=(age,), exact=frozenset({"Death"}))
    study = Study(model, visits, assumptions=Assumptions("age", mortality=Mortality(SWEDEN, "Death")))
    young, old = (replace(study, intervals=Intervals.PROFILE, person={"age": age}) for age in ("50", "75"))
    analyser, afresh = Analyser(), analyse(old)
    analyser.analyse(young)
    monkeypatch.setattr("core.results.analysing.preparing.profile_limits", None)
    for limit in ("lower", "upper"):
        assert column(analyser.analyse(old), "rates", limit) == pytest.approx(column(afresh, "rates", limit))


def test_estimated_ratios_are_near_the_truth_whoever_is_described():
    analyser, analysis = register()
    ratios, errors = (np.array(column(analysis, "mortality_ratios", key)) for key in ("estimate", "se"))
    assert (np.abs(np.log(ratios / [*make_register.MORTALITY_RATIOS.values()])) < 3 * errors / ratios).all()
    other = analyser.analyse(replace(analysis.study, person={"age": "71", "sex": "male", "Diabetes": "Yes"}))
    assert column(other, "mortality_ratios") == pytest.approx(ratios)
    assert "71-year-old man" in other.for_whom and ASSUMED_RATIOS not in other.headlines[0].caution


def test_the_chart_by_age_outlasts_a_change_of_start_age_alone():
    analyser, analysis = register()
    people = ({"age": "60"}, {"age": "80"}, {"age": "80", "sex": "male"})
    first, older, man = (analyser.analyse(replace(analysis.study, person=person)) for person in people)
    chart = "life_expectancy_by_age"
    assert first.charts[chart] is older.charts[chart] is not man.charts[chart]
    oldest = next(factor for factor in older.factors if factor.name == "age").extent[1]
    assert older.charts["cohort"].observed_until == pytest.approx(oldest - 80)
    rows = older.tables["probabilities"].rows
    assert {row["time"] for row in rows if "ages in the data" in row["caution"]} == {10, 20}


def test_an_age_that_is_held_still_says_so_and_a_life_past_100_offers_the_switch():
    held = analyse(example_register())
    assert "ageless_life_expectancy" in kinds(held)
    assert any("held constant" in headline.caution for headline in held.headlines)
    aged = analyse(let_people_age(held.study, SWEDEN))
    assert "ageless_life_expectancy" not in kinds(aged) and "held still" not in aged.methods
    totals = [row["estimate"] for row in aged.tables["life_expectancy"].rows if row["state"] == "total"]
    assert aged.person["age"] + max(totals) < 90


def test_the_manual_gives_the_programs_figures():
    page = " ".join((Path(__file__).parents[4] / "docs" / "ageing.md").read_text(encoding="utf-8").split())
    analysis = analyse(wong(Steatosis="1.71", Borderline="1.71", NASH="2.14"))
    for row in grid(analysis.tables["years_lost"]).rows[1:]:
        assert f"| {' | '.join(cell.text for cell in row)} |" in page
    assert analysis.sections[Topic.TIMES].answer.split(". ")[0] in page
    assert f"live {column(analysis, 'years_lost', 'population')[0]:.1f} more years" in page
    assert f"she loses {analyse(wong(Steatosis='1.71', Borderline='2.14', NASH='2.14')).headlines[0].figure}" in page
