"""Whole analyses, against the paper's figures and those of R msm 1.8.2."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from core.fitting.published import PRINTED_RATES
from core.model.data import CountTables
from core.model.editing.examples import paper_as_published, paper_example, wong_example
from core.model.specification import Effect, Sharing
from core.model.study import Intervals, Method, Scenario, Study
from core.results.analyser import Analyser
from core.results.analysing import preparing
from core.results.estimation.requests import Request, Run
from core.results.presentation.display import grid
from core.results.presentation.sections import Topic
from tests import oracle
from tests.oracle import row


@pytest.fixture(scope="module")
def paper():
    return Analyser().analyse(paper_example())


@pytest.fixture(scope="module")
def printed():
    study = paper_example()
    rates = dict(zip(study.model.arrows, map(str, PRINTED_RATES), strict=True))
    return Analyser().analyse(replace(study, method=Method.ENTERED, entered_rates=rates))


def values(found, *keys):
    return [found[key] for key in keys or ("estimate", "se", "lower", "upper")]


def kinds(analysis):
    return {finding.kind for finding in analysis.findings}


def test_rates_and_stays_have_msms_intervals(paper):
    # qmatrix.msm(fit); sojourn.msm(fit)
    assert values(row(paper, "rates", to="NAFLD")) == pytest.approx([0.411537, 0.026875, 0.362094, 0.467731], rel=1e-3)
    assert values(row(paper, "sojourn", state="NAFLD")) == pytest.approx([2.6364, 0.22611, 2.22848, 3.11898], rel=1e-3)
    assert row(paper, "life_expectancy", start="NAFLD", state="total")["estimate"] == pytest.approx(3.27, abs=0.005)


def test_standard_errors_match_the_spread_of_rates_drawn_from_the_covariance(paper):
    model, rows = paper.study.model, paper.tables["rate_covariance"].rows
    covariance = np.array([cell["estimate"] for cell in rows]).reshape(5, 5)
    draws = np.random.default_rng(0).multivariate_normal(oracle.PAPER_MAXIMUM, covariance / 1e4, 2000)
    qs = np.array([oracle.q_matrix(model, rates) for rates in draws])
    cohort, inverses = np.array([2100, 900, 0, 0]), np.linalg.inv(-qs[:, :2, :2])
    expected = {
        "probabilities": ({"time": 5, "start": "NAFLD", "to": "Liver death"}, expm(qs * 5)[:, 1, 2]),
        "projection": ({"time": 2, "state": "NAFLD"}, (cohort @ expm(qs * 2))[:, 1]),
        "life_expectancy": ({"start": "Susceptible", "state": "total"}, inverses[:, 0].sum(1)),
        "limit": ({"state": "Other death"}, (cohort[:2] @ inverses @ np.eye(2))[:, None] @ qs[:, :2, 3:] / 3000),
    }
    for table, (keys, sample) in expected.items():
        assert values(row(paper, table, **keys), "estimate", "se") == pytest.approx(
            [sample.mean(), 100 * sample.std()], rel=0.05
        )
    limit = row(paper, "limit", state="Other death")["se"]
    assert row(paper, "limit_covariance", state="Liver death", other_state="Other death")["estimate"] == pytest.approx(
        -(limit**2)
    )
    assert row(paper, "limit_covariance", state="NAFLD", other_state="NAFLD")["estimate"] == 0


def test_the_fit_tests_of_the_papers_tables(paper):
    assert values(
        row(paper, "fit_tests", test="pearson", interval="all"), "statistic", "df", "p_value"
    ) == pytest.approx([58.6353, 13, 9.2026e-8], rel=1e-4)
    assert values(row(paper, "fit_tests", test="same_rates"), "statistic", "df") == pytest.approx(
        [38.101, 10], abs=2e-3
    )
    for gap, statistic in ((1, 237.99), (2, 43.99), (3, 7.85)):
        assert values(row(paper, "fit_tests", test="independence", interval=gap), "statistic", "df") == pytest.approx(
            [statistic, 3], abs=0.006
        )
    assert paper.verdict.poor
    assert "45 people went from Susceptible to Liver death" in paper.verdict.text


def test_a_poor_fit_invented_data_and_extrapolation_reach_the_files_and_figures(paper):
    early, late = (row(paper, "projection", time=time, state="NAFLD")["caution"] for time in (3, 5))
    assert "fits these data poorly" in early
    assert "Hypothetical" in early
    assert "Extrapolated" not in early
    assert "Extrapolated" in late
    assert all(chart.invented and "poorly" in chart.full_caption for chart in paper.charts.values())
    assert paper.charts["cohort"].observed_until == 3


def test_months_taken_for_years_are_pointed_out(paper):
    tables = tuple(replace(table, gap=str(12 * int(table.gap))) for table in paper.study.data.tables)
    assert "long_gaps" in kinds(Analyser().analyse(replace(paper.study, data=CountTables(tables))))
    assert "long_gaps" not in kinds(paper)


def test_profile_intervals_are_recommended_unless_every_rate_rests_on_many_moves(paper):
    model = oracle.chain(2)
    for people, kind in ((20, Intervals.PROFILE), (2000, Intervals.WALD)):
        data = oracle.simulated_tables(model, np.full(4, 0.2), [1], people, np.random.default_rng(0))
        assert Analyser().analyse(Study(model, data)).advice.intervals is kind
    assert paper.advice.intervals is Intervals.PROFILE


def test_the_summary_quotes_the_tables(paper):
    first = paper.headlines[0]
    assert (first.figure, first.interval) == ("63 in 100", "95% interval 56 to 69")
    assert first.label == "Risk of liver death within 5 years, from NAFLD"


def test_without_deaths_nobody_is_said_to_die():
    analysis = Analyser().analyse(wong_example())
    titles = [item.title for item in (*analysis.tables.values(), *analysis.charts.values())]
    words = " ".join([*titles, *(h.label for h in analysis.headlines), *(s.answer for s in analysis.sections.values())])
    assert "worse stage" in words
    assert "milder stage" in words
    assert not {"die", "death", "life", "lived", "survival"} & set(words.lower().split())


def test_the_printed_rates_give_the_papers_results(printed):
    assert [r["estimate"] for r in printed.tables["sojourn"].rows] == pytest.approx([3.188, 3.293], abs=5e-4)
    at_one = [r["estimate"] for r in printed.tables["projection"].rows if r["time"] == 1]
    assert at_one == pytest.approx([1559.5, 1116.1, 213.1, 111.3], abs=0.05)
    assert [r["estimate"] for r in printed.tables["limit"].rows] == pytest.approx([0, 0, 0.70959, 0.29041], abs=1e-5)
    ends = {
        "probability": [0.69325, 0.30675, 0.74772, 0.25228],
        "partial_mean_time": [4.9142, 1.9121, 2.9164, 1.0074],
        "mean_time": [7.089, 6.233, 3.900, 3.993],
    }
    for quantity, expected in ends.items():
        found = [r["estimate"] for r in printed.tables["absorption"].rows if r["quantity"] == quantity]
        assert found == pytest.approx(expected, abs=6e-4)
    assert values(row(printed, "fit_tests", test="pearson", interval="all"), "statistic", "df") == pytest.approx(
        [119.117, 18], abs=1e-3
    )


def test_entered_rates_have_intervals_only_with_a_covariance(printed):
    stay = row(printed, "sojourn", state="Susceptible")
    assert stay["lower"] is None
    assert "or covariance" in stay["note"]
    assert not any(cell.flagged for cells in grid(printed.tables["sojourn"]).rows for cell in cells)
    arrow = printed.study.model.arrows[0]
    analysis = Analyser().analyse(replace(printed.study, entered_covariance={(arrow, arrow): "0.0004"}))
    assert row(analysis, "sojourn", state="Susceptible")["se"] == pytest.approx(0.02 / 0.31365**2)


def test_rates_entered_without_a_variance_are_said_to_count_as_exact(printed):
    arrow = printed.study.model.arrows[0]
    analysis = Analyser().analyse(replace(printed.study, entered_covariance={(arrow, arrow): "0.0004"}))
    assert "missing_variances" in kinds(analysis)
    assert "treated as exact" in row(analysis, "sojourn", state="NAFLD")["caution"]


def test_an_effect_on_some_progression_arrows_is_named_by_them():
    model, random = oracle.chain(3), np.random.default_rng(0)
    visits = oracle.simulated_visits(model, np.full(7, 0.2), 150, random, factors={"x": random.integers(0, 2, 150)})
    effect = Effect("x", arrows=(("F0", "F1"), ("F1", "F0"), ("F2", "F1")))
    analysis = Analyser().analyse(Study(model, visits, effects=(effect,)))
    assert [r["scope"] for r in analysis.tables["effects"].rows] == ["F0 → F1", "regression"]


def test_the_chance_spread_is_that_of_simulated_cohorts(printed):
    chances = expm(oracle.q_matrix(printed.study.model, PRINTED_RATES) * 2)[:, 1]
    cohorts = np.random.default_rng(0).binomial([2100, 900], chances[:2], (20000, 2)).sum(1)
    assert row(printed, "projection", time=2, state="NAFLD")["chance_spread"] == pytest.approx(cohorts.std(), rel=0.02)


def test_the_papers_own_recipes_appear_only_in_its_working(paper):
    analysis = Analyser().analyse(paper_as_published())
    recipes = [r["recipe"] for r in analysis.tables["working_recipes"].rows]
    assert recipes[:2] == pytest.approx([8.897, 10.129], abs=2e-3)
    assert recipes[2:4] == pytest.approx([0.08828, 0.30265], abs=2e-5)
    assert recipes[-1] == 27
    assert Topic.WORKING not in paper.sections


def test_the_suggested_arrow_can_be_tried(paper):
    assert paper.suggested_arrow == ("Susceptible", "Liver death")
    assert paper.sections[Topic.FIT_TESTS].items[0].endswith("would help most.")
    trial = Analyser().try_arrow(paper.study, paper.suggested_arrow)
    assert [r["log_likelihood"] for r in trial.table.rows] == pytest.approx([-948.235, -940.783], abs=1e-3)
    assert [r["aic"] for r in trial.table.rows] == pytest.approx([1906.470, 1893.566], abs=2e-3)
    assert "conservative" in trial.table.notes[0]
    assert paper.suggested_arrow in trial.study.model.arrows


def test_profile_intervals_are_for_rates_and_each_table_says_its_kind():
    study = replace(paper_example(), intervals=Intervals.PROFILE)
    analysis = Analyser().analyse(study)
    rate = row(analysis, "rates", start="Susceptible", to="Other death")
    assert values(rate, "lower", "upper") == pytest.approx([0, 0.022], abs=5e-4)
    assert (rate["intervals"], row(analysis, "sojourn", state="NAFLD")["intervals"]) == ("profile", "wald")
    curve = Analyser().profile_curve(study, ("Susceptible", "Other death")).series[0]
    assert np.interp(rate["upper"], curve.x, curve.y) == pytest.approx(1.92, abs=0.01)


def test_the_bootstrap_runs_only_on_request_and_goes_stale_with_the_data():
    study, worker = replace(paper_example(), intervals=Intervals.BOOTSTRAP, refits=60), Analyser()
    waiting = worker.analyse(study)
    assert (waiting.runs[Request.BOOTSTRAP_INTERVALS], waiting.intervals) == (Run.NOT_RUN, Intervals.WALD)
    done = worker.analyse(study, requests=list(Request))
    assert row(done, "limit", state="NAFLD")["intervals"] == "bootstrap"
    assert row(done, "fit_tests", test="pearson_bootstrap")["p_value"] == 1 / 61
    assert worker.analyse(replace(study, horizon="10")).intervals is Intervals.BOOTSTRAP
    stale = worker.analyse(replace(study, data=CountTables(study.data.tables[:2])))
    assert (set(stale.runs.values()), stale.intervals) == ({Run.STALE}, Intervals.WALD)
    assert "bootstrap_needed" in kinds(stale)
    assert "pearson_bootstrap" not in {r["test"] for r in stale.tables["fit_tests"].rows}
    assert worker.analyse(study).tables["rates"] == done.tables["rates"]


def test_settings_refit_nothing_and_memory_changes_no_result(monkeypatch):
    worker, study = Analyser(), paper_example()
    worker.analyse(study)
    scenario = Scenario("Drug", {study.model.arrows[0]: "0.5"})
    edits = [{"title": "x"}, {"cohort": {"NAFLD": "5"}}, {"horizon": "4"}, {"times": "7"}, {"invented": False}]
    for edit in (*edits, {"scenarios": (scenario,)}, {"costs": {"NAFLD": "9"}}, {"discount": "3"}):
        study = replace(study, **edit)
        fresh = Analyser().analyse(study)
        with monkeypatch.context() as patch:
            patch.delattr(preparing, "fit_study")
            assert worker.analyse(study).tables == fresh.tables


def test_a_bad_setting_is_marked_and_the_rest_keeps_working(paper):
    scenarios = (
        Scenario("Lost", {("NAFLD", "Gone"): "2"}),
        Scenario("Negative", {paper.study.model.arrows[0]: "-1"}),
        Scenario("Good"),
    )
    analysis = Analyser().analyse(replace(paper.study, horizon="-3", discount="-1", scenarios=scenarios))
    assert {"bad_horizon", "bad_discount", "lost_arrow", "bad_multiplier"} <= kinds(analysis)
    assert list(analysis.scenarios) == ["Good"]
    assert analysis.tables["projection"] == paper.tables["projection"]


def test_groups_are_compared_with_the_fit_of_each_alone():
    random, model = np.random.default_rng(0), oracle.chain(2)
    parts = [
        oracle.simulated_tables(model, np.full(4, rate), [1, 2], 400, random, {"g": g})
        for g, rate in (("no", 0.1), ("yes", 0.2))
    ]
    study = Study(
        model,
        CountTables(parts[0].tables + parts[1].tables, ("g",)),
        effects=(Effect("g", Sharing.EACH),),
        cohort={"F0": "100"},
        horizon="5",
        times="5",
    )
    both = Analyser().analyse(study)
    alone = [Analyser().analyse(replace(study, data=part, effects=())) for part in parts]
    deaths = [row(analysis, "projection", state="Death 1") for analysis in alone]
    difference = row(both, "group_differences", outcome="Deaths per 100")
    assert difference["estimate"] == pytest.approx(deaths[1]["estimate"] - deaths[0]["estimate"], rel=1e-4)
    assert difference["se"] == pytest.approx(np.hypot(deaths[0]["se"], deaths[1]["se"]), rel=1e-3)
    rates = [row(analysis, "rates", to="F1")["estimate"] for analysis in alone]
    assert row(both, "hazard_ratios", covariate="g=yes", to="F1")["estimate"] == pytest.approx(
        rates[1] / rates[0], rel=1e-4
    )
    other = Analyser().analyse(replace(study, person={"g": "YES"}))
    assert values(row(other, "projection", state="Death 1")) == pytest.approx(values(deaths[1]), rel=1e-3)
    assert row(both, "fit_tests", test="likelihood_ratio")["df"] == 4
