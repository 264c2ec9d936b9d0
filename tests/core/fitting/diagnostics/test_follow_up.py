from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import CensoredData, ecdf

from core.fitting.diagnostics.follow_up import follow_up, kaplan_meier
from core.fitting.fit import fit_study
from core.model.basics import no_progress
from core.model.rows import study_rows
from core.model.specification import Effect
from core.model.study import Method, Study
from tests import oracle

MODEL, RATES = oracle.chain(3), np.array([0.3, 0.02, 0.1, 0.2, 0.05, 0.05, 0.25])


def checks(study):
    return follow_up(fit_study(study, study_rows(study)), no_progress)


def test_kaplan_meier_and_its_limits_match_scipys():
    random = np.random.default_rng(0)
    last, ended = random.integers(1, 30, 80) / 3, random.random(80) < 0.5
    curve, times = ecdf(CensoredData.right_censored(last, ~ended)).sf, np.array([2.1, 5, 8])
    limits = curve.confidence_interval(method="log-log")
    expected = [curve.evaluate(times), limits.low.evaluate(times), limits.high.evaluate(times)]
    assert np.array(kaplan_meier(last, ended, times)) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("with_factor", [False, True])
def test_a_true_model_follows_the_observed_curves(with_factor):
    random = np.random.default_rng(1)
    sick = random.integers(0, 2, 4000)
    rates = RATES * 3.0 ** (sick[:, None] * with_factor)
    visits = oracle.simulated_visits(MODEL, rates, 4000, random, factors={"sick": sick})
    found = checks(Study(MODEL, visits, effects=(Effect("sick"),) * with_factor))
    followed = found.survival.at_risk > 500
    assert found.survival.fitted[followed] == pytest.approx(found.survival.observed[followed], abs=0.02)
    observed, expected = found.prevalence.observed[:, :3], found.prevalence.expected[:, :3]
    assert expected.sum(1) == pytest.approx(observed.sum(1))
    assert np.abs((observed - expected) / np.sqrt(expected)).max() < 3


def test_a_wrong_model_does_not():
    study = Study(MODEL, oracle.simulated_visits(MODEL, RATES, 2000, np.random.default_rng(1)))
    wrong = dict(zip(MODEL.arrows, map(str, RATES * [3, 1, 1, 3, 1, 1, 1]), strict=True))
    found = checks(replace(study, method=Method.ENTERED, entered_rates=wrong))
    assert (found.survival.observed - found.survival.fitted)[30] > 0.04
    assert found.prevalence.observed[-1, 0] > 2 * found.prevalence.expected[-1, 0]
