"""A Course over hidden levels, against whole matrices and the plain ladder."""

from functools import cache

import numpy as np
import pytest
from scipy.linalg import expm

from core.fitting.fit import fit_study
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.processes.measurement import Shape
from core.fitting.processes.measurement_noise import largest_chance_rise
from core.fitting.processes.prognosis import Prognosis
from core.fitting.processes.transitions import generator
from core.model.life_tables import national_life_table
from core.model.rows import study_rows
from core.model.specification import AGE, Mortality
from tests.sample_scans import MODEL, register_study

LIFE_TABLE = Mortality(national_life_table("Sweden"), "Death")
ASSUMED = {"constant": {}, "ageing": {"age": "Age"}, "life table": {"age": "Age", "mortality": LIFE_TABLE}}
TIMES = np.array([5.0, 0.0, 0.3, 22.0])


@cache
def course_of(name):
    study = register_study(150, **ASSUMED[name])
    fit = fit_study(study, study_rows(study))
    prognosis = Prognosis(fit.process, {AGE: 62.3})
    return prognosis.course(prognosis.values(fit.parameters[None]))


def without_events(course):
    return course.scaled(1.0 * np.isin(MODEL.targets, [0, 1, 2]))


def test_constant_chances_are_sums_of_the_whole_matrix():
    course = course_of("constant")
    matrix = generator(course.chain.hidden, course.hidden_rates)[0]
    expected = [course.entry[0] @ expm(matrix * time) @ course.chain.membership for time in TIMES]
    assert course.probabilities(TIMES)[0] == pytest.approx(np.array(expected), abs=1e-9)


@pytest.mark.parametrize("name", ["ageing", "life table"])
def test_the_quick_way_through_a_lifetime_agrees_with_the_whole_chain(name):
    course = course_of(name)
    whole, entry, membership = course.by_level, course.entry[0], course.chain.membership
    assert course.probabilities(TIMES)[0] == pytest.approx(entry @ whole.probabilities(TIMES)[0] @ membership, abs=5e-4)
    years = entry @ whole.years_within(15, 0.03)[0] @ membership
    assert course.years_within(15, 0.03)[0] == pytest.approx(years, abs=0.02)
    lifetime = entry[:4, :-1] @ whole.long_run.years[0, :-1, :-1].sum(1)
    assert course.long_run.years[0, :4, :4].sum(1) == pytest.approx(lifetime, abs=0.02)


def test_the_rates_between_bands_give_the_same_five_year_chances():
    course = without_events(course_of("constant"))
    true, plain = (each.probabilities(TIMES[:1])[0, 0] for each in (course, ConstantCourse.of(MODEL, course.rates)))
    for side in (np.triu, np.tril):
        assert side(plain).sum(1) == pytest.approx(side(true).sum(1), abs=1e-8)


def test_a_multiplier_changes_its_own_rate_and_no_other():
    course = course_of("constant")
    multipliers = np.vstack([1 - 0.5 * np.eye(11), 1 + 3 * np.eye(11), 1 - np.eye(11)])
    assert course.scaled(multipliers).rates == pytest.approx(course.rates * multipliers, rel=1e-4, abs=1e-9)


def test_the_time_until_a_share_are_in_a_band_or_worse():
    course, states = without_events(course_of("constant")), np.arange(5) >= 1
    wait = course.time_until(states, 0.1)[0, 0]
    assert course.probabilities(np.array([wait]))[0, 0, 0] @ states == pytest.approx(0.1, abs=2e-4)


@pytest.mark.parametrize("wild", [1e-9, 0.05])
def test_one_unchanged_pair_in_forty_shows_a_real_change(wild):
    random, none = np.random.default_rng(0), np.zeros((1, 0))
    errors = random.normal(size=(2, 400_000)) * np.where(random.random((2, 400_000)) < wild, 0.8, 0.2)
    shape = Shape(none, none, np.log([[wild / (1 - wild)]]), np.log([[0.2]]), none)
    assert np.mean(errors[1] - errors[0] > largest_chance_rise(shape, 0.025)) == pytest.approx(0.025, abs=0.001)
