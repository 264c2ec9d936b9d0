from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

from core.fitting.fit import fit_study
from core.fitting.likelihood.choice import likelihood_of
from core.fitting.likelihood.tables import TableLikelihood, exponentials
from core.fitting.posterior.approximation import Approximation
from core.fitting.posterior.drawing import Rule, draw_posterior
from core.fitting.posterior.mode import PosteriorProblem
from core.fitting.posterior.prior import Prior
from core.fitting.posterior.sampler import sample
from core.fitting.processes.building import build_process
from core.fitting.processes.chain import Chain
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.processes.process import Block
from core.fitting.simulation import as_visit_list, simulate_histories
from core.model.data import CountTable, CountTables
from core.model.editing.examples import grid_cells
from core.model.rows import study_rows
from core.model.specification import Assumptions, Effect
from core.model.states import Kind, Model, State
from core.model.study import Method, Study
from core.results.analyser import one_thread
from tests import histories, oracle

LADDER = oracle.chain(3, 1)
STAGES = LADDER.names[:3]
NEIGHBOURS = {arrow: "" for arrow in LADDER.arrows if arrow[1] in STAGES}
BIOPSIES = Assumptions(misreading=NEIGHBOURS, one_chance=True, given_first_reading=True)
PLACEBO = [[60, 22, 5, 2], [14, 50, 17, 3], [2, 12, 30, 6]]
DRUG = [[140, 30, 4, 3], [50, 90, 20, 4], [9, 40, 50, 8]]
PERCENTILES = [2.5, 50, 97.5]


@pytest.fixture(autouse=True)
def as_the_analyser_runs_it():
    with one_thread():
        yield


def tables(*counts, gap="3"):
    return CountTables(tuple(CountTable(gap, cells=grid_cells(LADDER, rows)) for rows in counts))


def trial(assumptions=BIOPSIES):
    arms = (
        CountTable(gap, cells=grid_cells(LADDER, rows), group={"arm": arm})
        for arm, gap, rows in (("Placebo", "2", PLACEBO), ("Drug", "3", DRUG))
    )
    data = CountTables(tuple(arms), group_columns=("arm",))
    return Study(LADDER, data, effects=(Effect("arm"),), assumptions=assumptions, method=Method.BAYES)


def built(study):
    rows = study_rows(study)
    return build_process(study.specification, rows), rows


def random_points(process, count=3):
    return Prior.of(process).centre + np.random.default_rng(0).normal(0, 0.7, (count, process.size))


def test_exponentials_agree_with_scipy_from_slow_rates_to_stiff_ones():
    random = np.random.default_rng(0)
    rates = np.exp(random.normal(0, 1, (40, len(LADDER.arrows)))) * np.geomspace(1e-4, 1e4, 40)[:, None]
    matrices = np.array([oracle.q_matrix(LADDER, each) for each in rates])
    assert exponentials(matrices) == pytest.approx(np.array([*map(expm, matrices)]), rel=2e-5, abs=1e-12)


def test_the_likelihood_given_the_first_reading_is_the_joint_chance_over_that_of_the_first_reading():
    process, rows = built(Study(LADDER, tables(PLACEBO), assumptions=BIOPSIES))
    rates, shares, chance = np.linspace(0.02, 0.2, len(LADDER.arrows)), np.array([0.5, 0.3, 0.2, 0]), 0.1
    entry = shares[process.readings.entry_states]
    odds = {Block.MISREADING: chance / (1 - 2 * chance), Block.ENTRY: entry[1:] / entry[0]}
    reading = histories.neighbours(LADDER, chance)
    joint = (reading.T @ np.diag(shares) @ expm(3 * oracle.q_matrix(LADDER, rates)) @ reading)[:3]
    expected = (np.array(PLACEBO) * np.log(joint / joint.sum(1, keepdims=True))).sum()
    assert likelihood_of(process, rows).values(process.joined({Block.RATES: rates, **odds})[None]) == pytest.approx(
        [expected]
    )


@pytest.mark.parametrize(
    "assumptions",
    [
        Assumptions(),
        BIOPSIES,
        replace(BIOPSIES, given_first_reading=False),
        replace(BIOPSIES, true_start=True),
        replace(BIOPSIES, misreading=NEIGHBOURS | {STAGES[:2]: "0.2"}),
        replace(BIOPSIES, phases=(STAGES[1],), same_rates=((STAGES[1::-1], STAGES[:0:-1]),)),
    ],
)
def test_the_quick_values_and_the_posterior_gradient_agree_with_the_general_likelihood(assumptions):
    process, rows = built(trial(assumptions))
    problem, points = PosteriorProblem(process, rows), random_points(process)
    general = problem.likelihood.evaluate(problem.parameters(points))[0]
    assert problem.likelihood.values(problem.parameters(points)) == pytest.approx(general)
    assert TableLikelihood(process, rows).values(problem.parameters(points)) == pytest.approx(general, abs=1e-3)
    steps = 1e-6 * np.eye(process.size)
    differences = problem.evaluate(points[0] + steps, None)[0] - problem.evaluate(points[0] - steps, None)[0]
    assert problem.evaluate(points[:1], None)[1][0] == pytest.approx(differences / 2e-6, abs=1e-4)


def test_the_prior_is_the_documented_one_for_the_reference_person():
    process, _ = built(trial())
    prior, points = Prior.of(process), random_points(process)
    rates = process.rates(prior.parameters(points), process.of_person({"arm": "Placebo"}))[:, :, 0]
    assert not np.allclose(rates, process.base_rates(prior.parameters(points))), "the base is the commoner arm"
    directions = np.array([LADDER.direction(arrow).value for arrow in LADDER.arrows])
    expected = stats.norm.logpdf(process.block(points, Block.EFFECTS)).sum(1)
    for direction, centre, own in (("progression", 0.15, 1.25), ("regression", 0.15, 1.25), ("death", 0.01, 1.5)):
        logs = np.log(rates[:, directions == direction] / centre)
        expected += stats.multivariate_normal.logpdf(logs, cov=1 + own**2 * np.eye(logs.shape[1]))
    chance = process.readings.chances(process.block(prior.parameters(points), Block.MISREADING))[:, 1, 0]
    expected += stats.norm.logpdf(np.log(2 * chance / (1 - 2 * chance)), np.log(0.252 / 0.748), 0.7)
    expected += np.log(process.readings.entry_shares(np.exp(process.block(points, Block.ENTRY)))[:, :3]).sum(1)
    assert np.diff(prior.log_density(points)) == pytest.approx(np.diff(expected))


@pytest.mark.parametrize("size", [2, 25, 80])
def test_the_sampler_finds_the_percentiles_of_a_skewed_density(size):
    draws = sample(lambda x: (4 * x - 4 * np.exp(x)).sum(1), np.zeros(size), np.eye(size) / 4, np.random.default_rng(1))
    expected = np.log(stats.gamma.ppf(np.array(PERCENTILES) / 100, 4) / 4)
    assert np.percentile(draws, PERCENTILES, axis=0).mean(1) == pytest.approx(expected, abs=0.1)


def test_a_rate_with_no_events_has_the_posterior_that_quadrature_gives():
    model = Model((State("Alive"), State("Dead", Kind.DEATH)), (("Alive", "Dead"),))
    data = CountTables((CountTable("2", cells={("Alive", "Alive"): "150"}),))
    study = Study(model, data, method=Method.AUTOMATIC)
    fit = fit_study(study, study_rows(study))
    logs = np.linspace(-16, 0, 4001)
    density = stats.norm.pdf(logs, np.log(0.01), np.hypot(1, 1.5)) * np.exp(-300 * np.exp(logs))
    expected = np.interp(np.array(PERCENTILES) / 100, density.cumsum() / density.sum(), logs)
    assert np.percentile(fit.posterior.points, PERCENTILES) == pytest.approx(expected, abs=0.25)


def small_register(phases):
    """People age and are misread. Nobody dies from the mildest stage."""
    rates = np.where(LADDER.targets == 3, [0, 0.005, 0.08] @ np.eye(3)[:, LADDER.sources], 0.12)
    slopes = 0.08 * (LADDER.targets == 3)
    visits = histories.cohort(LADDER, rates, 250, np.random.default_rng(2), slopes=slopes, visits=3, misreading=0.12)
    return Study(LADDER, visits, assumptions=replace(BIOPSIES, age="age", phases=phases))


@pytest.mark.parametrize("phases", [(), ("F1",)])
def test_the_approximation_holds_where_the_posterior_of_a_register_lies(phases):

    posterior = draw_posterior(*built(small_register(phases)), 1, rule=Rule.APPROXIMATE)
    problem, points = posterior.mode.problem, posterior.points[:300]
    errors = problem.likelihood.values(problem.parameters(points))
    errors -= Approximation(problem, posterior.mode).log_likelihood(points)
    assert np.median(np.abs(errors - np.median(errors))) < 1


@pytest.mark.parametrize("rule", [Rule.WEIGHTED, Rule.APPROXIMATE])
def test_the_cheaper_rules_agree_with_the_full_one_even_for_an_arrow_that_nobody_took(rule):
    nobody_dies_early = [[300, 90, 12, 0], [70, 250, 85, 0], [8, 60, 150, 30]]
    one_year = [[200, 40, 2, 0], [35, 170, 40, 0], [1, 30, 120, 6]]
    data = CountTables((*tables(nobody_dies_early).tables, *tables(one_year, gap="1").tables))
    process, rows = built(Study(LADDER, data, assumptions=BIOPSIES))
    full, cheap = (draw_posterior(process, rows, 1, rule=each).draws.parameters for each in (Rule.FULL, rule))
    wanted = np.percentile(full, PERCENTILES, axis=0)
    assert np.abs((np.percentile(cheap, PERCENTILES, axis=0) - wanted) / np.ptp(wanted, axis=0)).max() < 0.15


def test_a_long_list_with_phases_has_the_spread_that_its_curvature_gives():
    model = Model(LADDER.states[1:], (("F1", "F2"), ("F2", "Death 1")))
    random = np.random.default_rng(0)
    course = ConstantCourse(Chain.of(model, ["F2"]), np.array([[0.2, 0.4, 0.25, 0.05]]))
    times = np.cumsum(random.uniform(0.5, 3, (1500, 5)), axis=1)
    visits = as_visit_list(model, simulate_histories(course, random.choice(2, 1500), times, random), exact=False)
    posterior = draw_posterior(*built(Study(model, visits, assumptions=Assumptions(phases=("F2",)))), 1)
    assert posterior.rule is Rule.APPROXIMATE
    assert posterior.points.std(0) == pytest.approx(np.sqrt(posterior.mode.covariance.diagonal()), rel=0.25)


def method_used(study):
    return fit_study(study := replace(study, method=Method.AUTOMATIC), study_rows(study)).method


def test_the_automatic_method_uses_the_prior_only_where_it_is_needed():
    assert method_used(Study(LADDER, tables(DRUG, [[90, 30, 6, 9], [20, 80, 25, 12], [3, 20, 50, 20]]))) is Method.MLE
    assert method_used(Study(LADDER, tables([[60, 22, 5, 0], *PLACEBO[1:]]))) is Method.BAYES, "a rate of zero"
    assert method_used(Study(LADDER, tables(PLACEBO[:1]))) is Method.BAYES, "undetermined rates"
    assert method_used(Study(LADDER, tables(DRUG), assumptions=BIOPSIES)) is Method.BAYES, "misreading"


def test_the_seed_alone_decides_the_draws():
    first, again, other = (
        fit_study(study, study_rows(study)) for study in (trial(), trial(), replace(trial(), seed=2))
    )
    assert np.array_equal(first.posterior.points, again.posterior.points)
    assert not np.array_equal(first.parameters, other.parameters)
