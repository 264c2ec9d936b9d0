from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

from core.fitting.diagnostics import adjusted
from core.fitting.diagnostics.adjusted import adjusted_test, weighted_chi_square_tail
from core.fitting.diagnostics.pearson import PearsonTable
from core.fitting.diagnostics.prediction import predict
from core.fitting.fit import fit_study
from core.fitting.likelihood.forward import ForwardLikelihood
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.simulation import as_visit_list, simulate_histories
from core.model.basics import no_progress
from core.model.data import CountTable, CountTables
from core.model.editing.examples import grid_cells, paper_example, wong_example
from core.model.rows import study_rows
from core.model.specification import Assumptions, Effect
from core.model.states import Kind, Model, State, propose_arrows
from core.model.study import Method, Study
from core.results.analyser import Analyser
from core.results.estimation.requests import Request, Run

STATES = (State("Mild"), State("Severe"), State("Death", Kind.DEATH))
MODEL = Model(STATES, propose_arrows(STATES))
RATES = np.array([0.2, 0.03, 0.1, 0.12])


def register(seed, patients=250, rates=RATES, factors=None):
    random = np.random.default_rng(seed)
    times = np.cumsum(random.uniform(0.5, 3, (patients, 4)), axis=1)
    histories = simulate_histories(ConstantCourse.of(MODEL, rates), random.choice(2, patients), times, random)
    return Study(MODEL, as_visit_list(MODEL, histories, exact=True, factors=factors))


def predictions(study):
    fit = fit_study(study, study_rows(study))
    moves = PearsonTable(fit.process, fit.observations)
    return fit, moves, predict(fit.process, fit.observations, fit.parameters[None], no_progress)[0]


def result(study):
    return adjusted_test(*predictions(study), no_progress)


@pytest.mark.parametrize("df", [1, 4, 30])
@pytest.mark.parametrize("p", [0.9, 0.4, 0.05, 1e-8])
def test_equal_weights_give_the_chi_square_tail(df, p):
    assert weighted_chi_square_tail(0.3 * chi2.isf(p, df), np.full(df, 0.3)) == pytest.approx(p, rel=0.12)


def test_unequal_weights_agree_with_simulation_even_at_the_mean():
    weights = np.array([1, 0.6, 0.2, 0.2, 0.01])
    sums = np.random.default_rng(0).chisquare(1, (200_000, 5)) @ weights
    for x in (0.3, weights.sum(), 6):
        assert weighted_chi_square_tail(x, weights) == pytest.approx((sums > x).mean(), rel=0.05)


def test_on_large_count_tables_it_is_pearsons_test():
    rows = ([[790, 175, 35], [80, 810, 110]], [[520, 340, 140], [170, 535, 295]])
    tables = (CountTable(gap, cells=grid_cells(MODEL, counts)) for gap, counts in zip("13", rows, strict=True))
    study = Study(MODEL, CountTables(tuple(tables)))
    (pearson, *_), found = Analyser().analyse(study).tables["fit_tests"].rows, result(study)
    assert (found.statistic, found.df) == pytest.approx((pearson["statistic"], pearson["df"]), rel=0.02)


def test_entered_rates_lose_no_degrees_of_freedom():
    study = register(0)
    entered = replace(study, method=Method.ENTERED, entered_rates=dict(zip(MODEL.arrows, map(str, RATES), strict=True)))
    assert result(entered).df - result(study).df == pytest.approx(4, abs=0.5)


def test_true_models_with_dated_deaths_give_even_p_values():
    found = [result(register(seed)) for seed in range(40)]
    assert np.mean([test.statistic for test in found]) == pytest.approx(np.mean([test.df for test in found]), rel=0.2)
    assert np.mean([test.p_value for test in found]) == pytest.approx(0.5, abs=0.1)


def test_deaths_among_the_frail_come_early_and_are_named():
    frail = np.arange(1500) % 2
    rates = RATES * np.where(MODEL.targets == 2, np.where(frail, 12, 0.2)[:, None], 1)
    study = register(1, 1500, rates, {"frail": frail})
    found = result(study)
    assert found.p_value < 1e-6
    assert (found.worst_events.observed > found.worst_events.expected) == (found.worst_events.period == 0)
    assert result(replace(study, effects=(Effect("frail"),))).p_value > 0.01


def test_a_gap_cut_into_steps_keeps_the_deaths_of_all_of_them():
    fit, _, predicted = predictions(replace(register(2), assumptions=Assumptions(periods="1, 2, 4")))
    assert -np.log(predicted.sum(1)).sum() == pytest.approx(fit.observations.exact.sum(), rel=0.03)


def test_the_shared_series_predicts_as_the_forward_pass_does():
    fit, _, predicted = predictions(register(2))
    forward = ForwardLikelihood(fit.process, fit.observations).predict(fit.parameters[None])[0]
    assert predicted[:, :2] == pytest.approx(forward[:, :2], abs=1e-10)


def test_a_sample_of_a_long_list_gives_the_whole_lists_p_value(monkeypatch):
    study = register(3, 3000)
    sampled = result(study)
    monkeypatch.setattr(adjusted, "_SAMPLED_GAPS", 10**6)
    assert sampled.p_value == pytest.approx(result(study).p_value, abs=0.015)


def test_sparse_tables_get_the_adjusted_p_value_in_place_of_pearsons():
    for study, sparse in ((paper_example(), False), (wong_example(), True)):
        analysis = Analyser().analyse(study)
        rows = {row["test"]: row for row in analysis.tables["fit_tests"].rows if row["interval"] == "all"}
        assert rows["pearson"]["df"] > 0
        assert (rows["pearson"]["p_value"] is None) == ("adjusted" in rows) == sparse
        assert ("adjusted χ²" in analysis.verdict.text) == sparse


def test_the_bootstrap_test_is_offered_only_for_constant_rates_and_true_readings():
    study = register(4, 100)
    assert Analyser().analyse(study).runs[Request.BOOTSTRAP_TEST] is Run.NOT_RUN
    changing = replace(study, assumptions=Assumptions(periods="3"))
    assert Analyser().analyse(changing).runs[Request.BOOTSTRAP_TEST] is Run.UNAVAILABLE


def test_more_effects_than_the_moves_can_bear_are_warned_of():
    noise = np.random.default_rng(0).normal(size=(3, 20))
    study = register(5, 20, factors=dict(zip("abc", noise, strict=True)))
    for names, warned in (("abc", True), ("", False)):
        findings = Analyser().analyse(replace(study, effects=tuple(map(Effect, names)))).findings
        assert any(finding.kind == "too_many_parameters" for finding in findings) == warned
