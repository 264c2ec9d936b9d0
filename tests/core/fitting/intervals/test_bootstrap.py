import numpy as np
import pytest

from core.fitting.diagnostics.bootstrap_test import bootstrap_test
from core.fitting.diagnostics.pearson import PearsonTable
from core.fitting.fit import fit_study
from core.fitting.intervals import bootstrap
from core.model.basics import Cancelled, no_progress
from core.model.editing.examples import paper_example
from core.model.rows import study_rows
from core.model.study import Study
from core.results.fit_tests.goodness import goodness
from tests import oracle

MODEL, RATES = oracle.chain(2), np.array([0.3, 0.1, 0.2, 0.2])


def fit(study):
    return fit_study(study, study_rows(study))


@pytest.mark.parametrize("form", ["tables", "rows of one person", "visits"])
def test_in_a_large_study_the_refits_vary_as_the_information_says(form):
    random = np.random.default_rng(0)
    if form == "tables":
        data = oracle.simulated_tables(MODEL, RATES, [1, 2], 1000, random)
    elif form == "rows of one person":
        data = oracle.simulated_tables(MODEL, RATES, [1, 2] * 400, 1, random)
    else:
        data = oracle.simulated_visits(MODEL, RATES, 500, random)
    found = fit(Study(MODEL, data))
    draws = bootstrap.resample(found.maximum, 300, 1, no_progress)
    assert draws.failed == 0
    assert draws.parameters.std(0) == pytest.approx(np.sqrt(found.covariance.diagonal()), rel=0.2)


def test_the_seed_alone_decides_the_draws(monkeypatch):
    found = fit(paper_example()).maximum
    whole = bootstrap.resample(found, 30, 7, no_progress).parameters
    assert not np.allclose(bootstrap.resample(found, 30, 8, no_progress).parameters, whole)
    monkeypatch.setattr(bootstrap, "_LARGEST_BATCH", 4)
    assert bootstrap.resample(found, 30, 7, no_progress).parameters == pytest.approx(whole, rel=1e-6)


def test_failed_refits_are_counted(monkeypatch):
    monkeypatch.setattr(bootstrap, "_ITERATIONS", 5)
    draws = bootstrap.resample(fit(paper_example()).maximum, 100, 1, no_progress)
    assert draws.failed > 0
    assert len(draws.parameters) + draws.failed == 100


def test_the_bootstrap_test_agrees_with_chi_square_where_that_is_valid():
    found = fit(Study(MODEL, oracle.simulated_tables(MODEL, RATES, [1, 2, 3], 500, np.random.default_rng(5))))
    checked = goodness(found, {}, no_progress)
    test = bootstrap_test(found, checked.moves, 600, 1, no_progress)
    assert test.statistic == pytest.approx(checked.pearson.statistic)
    assert test.p_value == pytest.approx(checked.pearson_p, abs=0.06)


def test_no_simulated_table_fits_as_badly_as_the_papers():
    found = fit(paper_example())
    test = bootstrap_test(found, PearsonTable(found.process, found.observations), 99, 1, no_progress)
    assert test.p_value == 1 / 100


def test_it_can_be_cancelled_and_reports_its_progress():
    shares = []

    def progress(task, share):
        shares.append(share)
        if share >= 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        bootstrap.resample(fit(paper_example()).maximum, 1000, 1, progress)
    assert shares == sorted(shares)
    assert shares[0] == 0
