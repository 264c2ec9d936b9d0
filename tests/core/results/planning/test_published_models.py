"""Two textbook models, whose published answers the yearly cycles must give, and the built-in examples."""

from dataclasses import replace

import numpy as np
import pytest

from core.files.examples.fibrosis import published_fibrosis
from core.files.examples.forecast import example_forecast
from core.model.states import Kind, Model, State
from core.model.study import Chance, Method, Population, Scenario, Study
from core.results.analyser import Analyser
from core.results.presentation.sections import Topic
from tests.oracle import row


def in_cycles(chances, **settings):
    names = dict.fromkeys(name for arrow in chances for name in arrow if name != "Dead")
    model = Model((*map(State, names), State("Dead", Kind.DEATH)), tuple(chances))
    typed = {arrow: Chance(str(chance)) for arrow, chance in chances.items()}
    return Study(model, method=Method.ENTERED, chances=typed, **settings)


def cost_per_qaly(study):
    return row(Analyser().analyse(study), "cost_effectiveness", quantity="cost_per_qaly")["estimate"]


def hiv_model():
    """Chancellor et al. 1997, as Briggs, Claxton and Sculpher set it in their textbook of 2006 (exercise 2.5)."""
    chances = {("A", "B"): 0.202, ("A", "C"): 0.067, ("A", "Dead"): 0.01}
    chances |= {("B", "C"): 0.407, ("B", "Dead"): 0.012, ("C", "Dead"): 0.25}
    drug = Scenario("Lamivudine", dict.fromkeys(chances, "0.509"), price="2087", duration="2")
    counting = {"discount": "6", "discount_health": "0", "half_cycle": False, "horizon": "20"}
    return in_cycles(chances, scenarios=(drug,), costs={"A": "5034", "B": "5330", "C": "11285"}, **counting)


def test_the_hiv_model_gives_its_published_cost_per_life_year():
    assert cost_per_qaly(hiv_model()) == pytest.approx(6276, rel=2e-3)


def test_the_sick_sicker_model_gives_its_published_cost_per_qaly():
    """Strategy B of Alarid-Escudero et al.'s tutorial. All start healthy, and are treated only once they are sick."""
    deaths = {"H": 0.002, "S1": 0.006, "S2": 0.02}
    chances = {(state, "Dead"): -np.expm1(-rate) for state, rate in deaths.items()}
    for arrow, rate in {("H", "S1"): 0.15, ("S1", "H"): 0.5, ("S1", "S2"): 0.105}.items():
        chances[arrow] = -np.expm1(-rate) * np.exp(-deaths[arrow[0]])
    risk_ratio = np.expm1(-0.6 * 0.105) / np.expm1(-0.105)
    drug = Scenario("B", {("S1", "S2"): f"{risk_ratio:.6f}"}, treated=("S1", "S2"), price="13000")
    values = {"costs": {"H": "2000", "S1": "4000", "S2": "15000"}, "quality": {"S1": "0.75", "S2": "0.5"}}
    study = in_cycles(chances, scenarios=(drug,), discount="3", horizon="75", **values)
    assert cost_per_qaly(study) == pytest.approx(73_279, rel=2.5e-3)


def test_chances_stay_as_typed_and_without_ranges_they_have_no_intervals_and_no_test_of_fit():
    study = replace(hiv_model(), costs={"C": "11285 (9000-13000)"}, population=Population({"A": "10"}))
    analysis = Analyser().analyse(study)
    assert row(analysis, "probabilities", time=1, start="B", to="Dead")["estimate"] == pytest.approx(0.012)
    assert row(analysis, "burden", year=3, state="B", quantity="people")["lower"] is None
    assert row(analysis, "burden", year=3, state="total", quantity="cost")["lower"] > 0
    assert Topic.FIT_TESTS not in analysis.sections
    assert not analysis.verdict.sentence


def test_a_multiplier_that_takes_a_row_past_100_per_cent_is_marked_at_its_arrow():
    scenarios = Scenario("Too much", {("B", "C"): "2.5"}), Scenario("Just enough", {("B", "C"): "2.4"})
    analysis = Analyser().analyse(replace(hiv_model(), scenarios=scenarios))
    (fault,) = analysis.findings
    assert (fault.place.name, fault.place.arrow) == ("Too much", ("B", "C"))
    assert "102.9%" in fault.message
    assert list(analysis.scenarios) == ["Just enough"]


def test_the_example_forecast_has_smooth_deaths_and_its_own_chart_on_the_summary():
    analysis = Analyser().analyse(example_forecast(), draft=True)
    deaths = np.array(
        [each["estimate"] for each in analysis.tables["burden_totals"].rows if each["measure"] == "Deaths"]
    )
    assert np.abs(deaths[1:] / deaths[:-1] - 1).max() < 0.15
    chart = analysis.sections[Topic.SUMMARY].items[0]
    assert sum(series.y[-1] for series in chart.series) > sum(analysis.cohort.values())
    assert "55-year-old" not in analysis.for_whom


def test_the_real_example_has_the_published_rates_and_says_what_they_are():
    analysis = Analyser().analyse(published_fibrosis())
    assert row(analysis, "sojourn", state="F4")["estimate"] == pytest.approx(1 / (1 / 21.3 + 0.0176), rel=1e-3)
    assert all(each.get("lower") is None for each in analysis.tables["probabilities"].rows)
    assert not analysis.study.invented
    for text in (analysis.verdict.sentence, analysis.methods):
        assert all(words in text for words in ("Le et al.", "Sanyal et al.", "approximation"))
