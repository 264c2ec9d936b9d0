"""The results of a study that is fitted with the weak prior."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import norm

from core.fitting.fit import fit_study
from core.model.data import CountTable, CountTables
from core.model.defaults import with_defaults
from core.model.editing.examples import grid_cells
from core.model.rows import study_rows
from core.model.specification import Assumptions, Effect
from core.model.study import KeptModel, Method, Scenario, Study
from core.results.analyser import Analyser, one_thread
from core.results.presentation.caveats import Concern
from tests import histories, oracle
from tests.oracle import row

LADDER = oracle.chain(3, 1)
FEW = [[12, 5, 1, 0], [3, 10, 4, 0], [0, 3, 6, 1]]
MANY = [[9000, 2600, 500, 250], [1500, 7000, 1900, 420], [200, 1500, 5000, 800]]


def counted(rows, **settings):
    return Study(LADDER, CountTables((CountTable("3", cells=grid_cells(LADDER, rows)),)), **settings)


def summary(analysis, name):
    return row(analysis, "summary", name=name)["value"]


@pytest.fixture(scope="module")
def small():
    study = with_defaults(counted(FEW, scenarios=(Scenario("Drug", {("F1", "F2"): "0.5"}),)))
    with one_thread():
        draws = fit_study(study, study_rows(study)).posterior.draws.parameters[:, : len(LADDER.arrows)]
    return Analyser().analyse(study), draws


def test_one_set_of_draws_gives_the_rates_the_chances_and_the_bands(small):
    analysis, draws = small
    limits = [[each["lower"], each["estimate"], each["upper"]] for each in analysis.tables["rates"].rows]
    assert limits == pytest.approx(np.percentile(draws, [2.5, 50, 97.5], axis=0).T, rel=1e-3)
    chances = expm(5 * np.array([oracle.q_matrix(LADDER, rates) for rates in draws]))
    wanted = np.percentile(chances, [2.5, 97.5], axis=0)
    dead = row(analysis, "probabilities", time=5.0, start="F0", to="Death 1")
    assert [dead["lower"], dead["upper"]] == pytest.approx(wanted[:, 0, 3]) and dead["intervals"] == "posterior"
    band, at = analysis.timeline._chances, np.abs(analysis.timeline._context.grid - 5).argmin()
    assert np.array([band.lower[at], band.upper[at]]) == pytest.approx(wanted, abs=0.003)


def test_one_sentence_says_that_a_small_study_leans_on_the_prior_and_no_rate_is_warned_of(small):
    analysis, _ = small
    (caveat,) = [each for each in analysis.tables["probabilities"].caveats if each.concern is Concern.PRIOR]
    assert caveat.text == summary(analysis, "leans_on_prior") and caveat.text in analysis.methods
    assert not [finding for finding in analysis.findings if finding.place.field in ("rate", "misreading")]
    assert 0 < summary(analysis, "effective_parameters") < summary(analysis, "parameters") - 3


def test_a_rates_own_chart_shows_its_draws_beside_the_prior(small):
    analysis, draws = small
    after, before = Analyser().profile_curve(analysis.study, LADDER.arrows[0]).series
    assert after.y == pytest.approx((draws[:, :1] < after.x).mean(0))
    assert before.y[1:] == pytest.approx(norm.cdf(np.log(before.x[1:] / 0.15) / 1.6), abs=0.03)


def test_with_ample_data_the_prior_changes_nothing_and_is_not_spoken_of():
    bayes, plain = (Analyser().analyse(counted(MANY, method=method)) for method in (Method.BAYES, Method.MLE))
    for one, other in zip(bayes.tables["rates"].rows, plain.tables["rates"].rows, strict=True):
        for key in ("estimate", "lower", "upper"):
            assert one[key] == pytest.approx(other[key], abs=0.4 * other["se"])
    assert summary(bayes, "leans_on_prior") == "No"
    assert summary(bayes, "aic") == pytest.approx(summary(plain, "aic"), abs=0.2)


def test_if_one_compared_model_needs_the_prior_then_all_have_it():
    rows = [[60, 22, 5, 0], [14, 50, 17, 9], [2, 12, 30, 16]]
    simpler = KeptModel("No early death", tuple(arrow for arrow in LADDER.arrows if arrow != ("F0", "Death 1")))
    study = counted(rows, method=Method.AUTOMATIC, kept=(simpler,))
    analyser = Analyser()
    assert not analyser.analyse(replace(study, model=replace(LADDER, arrows=simpler.arrows), kept=())).uses_prior
    analysis = analyser.analyse(study)
    kept, present = analysis.tables["models"].rows
    assert kept["parameters"] < len(simpler.arrows) and kept["aic"] < present["aic"]
    assert analysis.tables["model_tests"].rows[0]["p_value"] > 0.5


@pytest.fixture(scope="module")
def register():
    rates = np.where(LADDER.targets == 3, 0.03, 0.15)
    visits = histories.cohort(LADDER, rates, 30, np.random.default_rng(1), slopes=0.08 * (LADDER.targets == 3))
    assumed = Assumptions(age="age", phases=("F1",), periods="3")
    return Study(
        LADDER, visits, effects=(Effect("age"),), assumptions=assumed, method=Method.BAYES, horizon="3", times="3"
    )


def test_a_draft_of_people_who_age_has_the_final_estimates_and_gives_way_to_all_the_draws(register):
    analyser = Analyser()
    draft, final = analyser.analyse(register, draft=True), analyser.analyse(register)
    assert draft.is_draft and not final.is_draft
    for one, other in zip(draft.tables["rates"].rows, final.tables["rates"].rows, strict=True):
        assert 0 < other["lower"] < one["estimate"] == other["estimate"] < other["upper"]
    assert analyser.analyse(register, draft=True).tables["rates"] == final.tables["rates"]
    for ratio in final.tables["hazard_ratios"].rows:
        assert (ratio["p_value"] < 0.05) == (not ratio["lower"] < 1 < ratio["upper"])
