"""What the data cannot pin down must look so, wherever it feeds a result."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from core.model.data import CountTable, CountTables, TextColumn, VisitList
from core.model.editing.examples import grid_cells, paper_example
from core.model.findings import Refusal
from core.model.specification import Effect, Sharing
from core.model.states import Kind, Model, State, propose_arrows
from core.model.study import Intervals, Method, Scenario, Study
from core.results.analyser import Analyser
from core.results.estimation.requests import Request
from core.results.presentation.display import grid
from tests import oracle
from tests.oracle import row

TWO = Model((State("Well"), State("Dead", Kind.DEATH)), (("Well", "Dead"),))


def analyse(model, rows, **settings):
    study = Study(model, CountTables((CountTable("1", cells=grid_cells(model, rows)),)), **settings)
    return Analyser().analyse(study, requests=list(Request) if study.intervals is Intervals.BOOTSTRAP else ())


@pytest.mark.parametrize("kind", list(Intervals))
def test_no_events_give_a_rate_of_zero_with_an_upper_limit_that_feeds_the_results(kind):
    analysis = analyse(TWO, [[50, 0]], intervals=kind, refits=20)
    rate = row(analysis, "rates")
    assert (rate["estimate"], rate["lower"]) == (0, 0)
    assert rate["upper"] == pytest.approx(1.9207 / 50, rel=1e-3)
    dead = row(analysis, "probabilities", time=5, to="Dead")
    assert (dead["estimate"], dead["upper"]) == pytest.approx((0, 1 - math.exp(-5 * 1.9207 / 50)), rel=1e-3)
    assert "estimated at zero" in dead["note"]
    assert row(analysis, "life_expectancy", state="total").get("estimate") is None


@pytest.mark.parametrize(("counts", "blamed"), [([0, 500], True), ([0, 20], False), ([300, 200], False)])
def test_a_rate_that_runs_away_on_ample_data_puts_the_file_in_doubt(counts, blamed):
    analysis = analyse(TWO, [counts])
    assert any("Check the file" in finding.message for finding in analysis.findings) == blamed
    assert "too few" not in str(analysis.headlines)


def test_a_rate_that_runs_to_infinity_is_named_and_its_stay_is_not_quoted():
    analysis = analyse(TWO, [[0, 50]])
    assert "Too fast to measure" in row(analysis, "rates")["note"]
    assert analysis.diagram.labels == ("∞",)
    assert grid(analysis.tables["rates"]).rows[0][1].plain == "∞ (uncertain)"
    stay = row(analysis, "sojourn")
    assert stay.get("estimate") is None
    assert "too fast to measure" in stay["note"]
    profiled = row(analyse(TWO, [[0, 50]], intervals=Intervals.PROFILE), "rates")
    assert profiled["lower"] == pytest.approx(-math.log(1 - math.exp(-1.9207 / 50)), rel=1e-3)
    assert profiled["upper"] is None


def test_results_from_a_state_that_nobody_visited_are_withheld_and_the_others_are_not():
    states = (State("A"), State("B"), State("Dead", Kind.DEATH))
    analysis = analyse(Model(states, (("A", "Dead"), ("B", "Dead"))), [[40, 0, 10]])
    assert "say nothing" in row(analysis, "rates", start="B")["note"]
    assert row(analysis, "probabilities", time=1, start="B", to="Dead").get("estimate") is None
    assert "cannot be estimated" in analysis.timeline.sentence("B", 10)
    known = row(analysis, "probabilities", time=1, start="A", to="Dead")
    assert (known["estimate"], known["se"], known["note"]) == (
        pytest.approx(0.2),
        pytest.approx(math.sqrt(0.16 / 50), rel=1e-4),
        "",
    )


def test_rates_that_cannot_be_told_apart_leave_what_was_seen_intact():
    analysis = analyse(oracle.chain(2), [[50, 30, 20]])
    assert any("apart" in r["note"] for r in analysis.tables["rates"].rows)
    assert row(analysis, "probabilities", time=1, start="F0", to="F1")["estimate"] == pytest.approx(0.3, abs=1e-5)
    assert row(analysis, "life_expectancy", start="F1", state="total").get("lower") is None


def test_a_wide_rate_marks_only_the_results_that_lean_on_it():
    analysis = Analyser().analyse(paper_example())
    assert "imprecise" in row(analysis, "probabilities", time=1, start="Susceptible", to="Other death")["note"]
    assert not row(analysis, "sojourn", state="NAFLD")["note"]


def test_collinear_constant_and_runaway_effects_are_named():
    random = np.random.default_rng(0)
    age, immune = random.normal(50, 10, 200), random.integers(0, 2, 200)
    factors = {"age": age, "days": age * 365, "one": np.full(200, 7), "immune": immune}
    visits = oracle.simulated_visits(TWO, 0.2 * (1 - immune[:, None]), 200, random, factors=factors)
    analysis = Analyser().analyse(Study(TWO, visits, effects=tuple(Effect(name) for name in factors)))
    notes = {r["covariate"]: r["note"] for r in analysis.tables["hazard_ratios"].rows}
    assert "collinear with days" in notes["age"]
    assert "does not vary" in notes["one"]
    assert "Too small to estimate" in notes["immune"]
    assert all(r["estimate"] is None and r["upper"] is None for r in analysis.tables["hazard_ratios"].rows)
    assert row(analysis, "fit_tests", test="likelihood_ratio")["df"] == 2


def test_visit_lists_get_the_adjusted_p_value_and_not_pearsons():
    model = oracle.chain(3)
    for exact in (True, False):
        visits = oracle.simulated_visits(model, np.full(7, 0.15), 200, np.random.default_rng(0), exact=exact)
        analysis = Analyser().analyse(Study(model, visits))
        assert row(analysis, "fit_tests", test="pearson", interval="all").get("p_value") is None
        assert row(analysis, "fit_tests", test="adjusted")["p_value"] > 0.05


def awkward_study(seed):
    random = np.random.default_rng(seed)
    states = [State(f"S{k}") for k in range(random.integers(2, 4))]
    states += [State(f"E{k}", [Kind.DEATH, Kind.END][random.integers(2)]) for k in range(random.integers(3))]
    first, *others = propose_arrows(states)
    model = Model(tuple(states), (first, *(arrow for arrow in others if random.random() < 0.8)))
    rates = np.exp(random.normal(-1.5, 2, len(model.arrows))) * (random.random(len(model.arrows)) < 0.85)
    if seed % 3:
        data = oracle.simulated_tables(
            model, rates, random.choice([0.1, 1, 5], 2), random.choice([2, 20, 10**6]), random
        )
    else:
        data = oracle.simulated_visits(
            model, rates, 25, random, exact=bool(seed % 2), factors={"z": random.integers(0, 2, 25)}
        )
    study = Study(
        model, data, scenarios=(Scenario("Drug", {first: "0"}),), costs={"S0": "10"}, horizon=["15", "300"][seed % 2]
    )
    if seed % 6 == 0:
        return replace(study, effects=(Effect("z", Sharing.COMMON),))
    entered = dict(zip(model.arrows, map(str, rates), strict=True))
    method = [Method.MLE, Method.MLE, Method.ATTIA, Method.ENTERED][random.integers(4)]
    return replace(
        study, method=method, entered_rates=entered, intervals=list(Intervals)[random.integers(3)], refits=10
    )


@pytest.mark.parametrize("seed", range(46))
def test_every_cell_of_an_awkward_study_is_a_finite_number_or_has_a_reason(seed):
    study = awkward_study(seed)
    if seed >= 40:
        study = replace(study, method=Method.BAYES)
    try:
        analysis = Analyser().analyse(study, requests=list(Request) if study.intervals is Intervals.BOOTSTRAP else ())
    except Refusal as refusal:
        assert refusal.findings[0].kind == "method_needs_tables"
        return
    assert max(map(len, analysis.tables)) <= 31  # the longest name of a sheet
    texts = [
        analysis.methods,
        *map(str, analysis.headlines),
        *(section.answer for section in analysis.sections.values()),
    ]
    for table in analysis.tables.values():
        texts += [cell.plain for cells in grid(table).rows for cell in cells]
        for cells in table.rows:
            assert all(math.isfinite(value) for value in cells.values() if isinstance(value, float))
            if "intervals" in cells and not cells["note"]:
                assert cells["lower"] <= cells["upper"]
                assert cells["estimate"] is not None
    assert not re.search(r"\b(nan|inf)\b|\de-\d|p = 0\b(?!\.)", " ".join(texts))


def two_groups(drug, placebo, **settings):
    tables = tuple(
        CountTable("1", cells=grid_cells(TWO, [cells]), group={"arm": arm})
        for arm, cells in (("drug", drug), ("placebo", placebo))
    )
    return Analyser().analyse(
        Study(TWO, CountTables(tables, ("arm",)), effects=(Effect("arm"),), horizon="1", **settings)
    )


@pytest.mark.parametrize("untouched", [20, 51])
def test_a_group_with_no_events_is_not_certain_to_have_none(untouched):
    analysis = two_groups([untouched, 0], [20, 10], person={"arm": "drug"})
    assert "not_converged" not in {finding.kind for finding in analysis.findings}
    assert row(analysis, "rates")["upper"] == pytest.approx(1.9207 / untouched, rel=5e-3)
    alive = row(analysis, "probabilities", time=1, to="Well")
    assert alive["lower"] == pytest.approx(math.exp(-1.9207 / untouched), abs=1e-3)
    assert alive["note"]
    assert row(analysis, "probabilities", time=1, to="Dead")["upper"] == pytest.approx(1 - alive["lower"])
    assert (
        row(analysis, "group_differences", outcome="Deaths per 100")["lower"]
        < 100 / 3 - 100 * alive["upper"] + 100 * alive["lower"]
    )


@pytest.mark.parametrize("untouched", [20, 51])
def test_the_person_does_not_change_the_profile_interval_of_a_hazard_ratio(untouched):
    ratios = [
        row(two_groups([untouched, 0], [20, 10], person={"arm": arm}, intervals=Intervals.PROFILE), "hazard_ratios")
        for arm in ("drug", "placebo")
    ]
    assert 0.05 < ratios[0]["upper"] == ratios[1]["upper"] < 0.5


def test_a_path_through_two_rates_at_zero_is_not_certainly_shut():
    states = (State("F3"), State("F4"), State("Dead", Kind.DEATH))
    analysis = analyse(Model(states, (("F3", "F4"), ("F4", "Dead"))), [[30], [0, 10]])
    dead = row(analysis, "probabilities", time=10, start="F3", to="Dead")
    assert dead["estimate"] == 0
    assert dead["upper"] > 0.05
    assert "zero" in dead["note"]


def test_six_deaths_in_six_people_do_not_make_death_certain():
    dead = row(analyse(TWO, [[0, 6]]), "probabilities", time=1, to="Dead")
    assert dead["lower"] == pytest.approx(math.exp(-1.9207 / 6), abs=1e-3)
    assert "too fast to measure" in dead["note"]


def test_deaths_that_all_come_late_are_a_poor_fit_and_steady_ones_are_not():
    random = np.random.default_rng(0)
    for deaths, poor in ((random.uniform(4, 5, 200), True), (random.exponential(4, 200), False)):
        rows = [
            (str(k), time, state)
            for k, when in enumerate(deaths)
            for time, state in (("0", "Well"), (str(when), "Dead"))
        ]
        visits = VisitList(*map(TextColumn.of, "pts", zip(*rows, strict=True)), exact=frozenset({"Dead"}))
        assert Analyser().analyse(Study(TWO, visits)).verdict.poor == poor


def test_moves_that_entered_rates_forbid_get_no_made_up_statistic():
    analysis = analyse(TWO, [[40, 10]], method=Method.ENTERED, entered_rates={TWO.arrows[0]: "0"})
    assert analysis.verdict.poor
    assert row(analysis, "fit_tests", test="pearson", interval="all")["statistic"] is None
    assert "residual" not in row(analysis, "expected_counts", to="Dead")


def test_rows_and_patients_lost_to_a_missing_risk_factor_are_accounted_for():
    rows = [
        (p, t, "Well", x)
        for p, values in (("a", "112"), ("b", "   "), ("c", " 34"))
        for t, x in zip("012", values, strict=True)
    ]
    *columns, factor = map(TextColumn.of, "ptsx", zip(*rows, strict=True))
    analysis = Analyser().analyse(Study(TWO, VisitList(*columns, factors=(factor,)), effects=(Effect("x"),)))
    summary = {r["name"]: r["value"] for r in analysis.tables["summary"].rows}
    assert (summary["rows_used"], summary["rows_left_out: a risk factor is missing"]) == (5, 4)
    assert (summary["patients_used"], summary["patients_left_out: a risk factor is missing"]) == (2, 1)
