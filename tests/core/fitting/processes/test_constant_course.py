import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.linalg import expm
from scipy.stats import chi2

from core.fitting.diagnostics.comparisons import ChiSquare
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.processes.long_run import long_run
from core.model.states import Model, State
from core.results.estimation.estimates import percentile_limits
from core.results.fit_tests.goodness import SMALLEST_P, p_value
from core.results.presentation.charts import hundred_people
from tests.oracle import chain, q_matrix


def integral(q, weight, horizon):
    return quad_vec(lambda t: expm(q * t) * weight(t), 0, horizon, epsabs=1e-11)[0]


@pytest.mark.parametrize("seed", range(12))
def test_the_limit_is_p_at_a_very_late_time_whichever_rates_are_zero(seed):
    random = np.random.default_rng(seed)
    model = chain(4, seed % 3)
    rates = random.uniform(0.2, 2, (6, len(model.arrows))) * (random.random((6, len(model.arrows))) < 0.6)
    found = long_run(model, rates)
    for row, limit, years in zip(rates, found.limit, found.years, strict=True):
        assert limit == pytest.approx(expm(q_matrix(model, row) * 1e5), abs=1e-8)
        assert (np.isinf(years) == (limit > 0)).all()


def test_years_and_partial_means_are_the_papers_matrix_inverses():
    model = chain(3, 2)
    rates = np.random.default_rng(0).uniform(0.05, 0.5, len(model.arrows))
    q, found = q_matrix(model, rates), long_run(model, rates[None])
    inverse = np.linalg.inv(-q[:3, :3])
    assert found.years[0, :3, :3] == pytest.approx(inverse)
    assert found.partial_years[0, :3, 3:] == pytest.approx(inverse @ inverse @ q[:3, 3:])


def test_life_expectancy_survives_rates_that_differ_by_eighteen_orders():
    model = Model(tuple(map(State, "abc")), (("a", "b"), ("b", "a"), ("b", "c")))
    assert long_run(model, np.array([[1e12, 1e12, 1e-6]])).years[0, 0, :2].sum() == pytest.approx(2e6, rel=1e-10)


@pytest.mark.parametrize(("horizon", "discount"), [(0.1, 0), (15, 0), (40, 0.035), (5, 1)])
def test_years_within_a_horizon_are_the_integral_of_p(horizon, discount):
    model = chain(3)
    rates = np.exp(np.random.default_rng(1).normal(-1, 1.5, len(model.arrows)))
    expected = integral(q_matrix(model, rates), lambda t: (1 + discount) ** -t, horizon)
    assert ConstantCourse.of(model, rates).years_within(horizon, discount)[0] == pytest.approx(expected, abs=1e-9)


def test_half_are_dead_at_the_median_and_there_is_none_if_most_never_die():
    model = chain(2)
    rates = np.array([[0.3, 0.05, 0.1, 0.2], [0.3, 0.05, 0, 0]])
    medians = ConstantCourse.of(model, rates).time_until(model.absorbing, 0.5)
    for start in range(2):
        assert expm(q_matrix(model, rates[0]) * medians[0, start])[start, 2] == pytest.approx(0.5, abs=1e-9)
    assert np.isinf(medians[1, :2]).all()


@pytest.mark.parametrize("df", [1, 2, 3, 13, 100, 4001])
def test_the_chi_square_tail_matches_scipys(df):
    for statistic in (0, 1e-9, 0.3, df, 3 * df, 1300, 1e200):
        assert p_value(ChiSquare(statistic, df)) == pytest.approx(
            max(chi2.sf(statistic, df), SMALLEST_P), rel=1e-9, abs=0
        )
    assert p_value(ChiSquare(1.0, 0)) is None


def test_percentiles_match_numpys_and_allow_for_values_that_do_not_exist():
    draws = np.random.default_rng(0).normal(size=(200, 3))
    draws[:50, 1], draws[:20, 2] = np.nan, np.inf
    lower, upper = percentile_limits(draws)
    assert [lower[:2], upper[:2]] == pytest.approx(np.nanpercentile(draws[:, :2], [2.5, 97.5], axis=0))
    assert upper[2] == np.inf


def test_a_hundred_people_add_up():
    for shares in np.random.default_rng(0).dirichlet(np.full(7, 0.4), 50):
        people = hundred_people(shares)
        assert sum(people) == 100
        assert np.abs(people - 100 * shares).max() < 1
