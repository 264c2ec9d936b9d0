from dataclasses import replace

import numpy as np
import pytest

from core.fitting.following.cohort import Group, follow, follow_arrivals
from core.fitting.following.treatment import Regimen
from core.fitting.processes.chain import Chain
from core.fitting.processes.constant_course import ConstantCourse
from tests.core.fitting.processes.test_changing_course import COURSE, MODEL, RATES

PHASED = Chain.of(MODEL, ["F1"])
COURSES = {
    "constant": ConstantCourse.of(MODEL, RATES),
    "ageing": COURSE,
    "life table": replace(COURSE, trend=replace(COURSE.trend, slopes=0 * COURSE.trend.slopes)),
    "phases": ConstantCourse(PHASED, np.linspace(0.02, 0.3, len(PHASED.arrow_of))[None]),
}
START = np.array([0.5, 0.3, 0.2, 0, 0])
LIVING = np.array([True, True, True, False, False])
MULTIPLIERS = np.where(MODEL.targets == MODEL.sources + 1, 0.3, 1.2)[None]
DRUG = Regimen(MULTIPLIERS, np.array([False, True, False, False, False]), stopping=0.15, duration=2.3, uptake=0.8)


def simulated(course, start, years, regimen, discount, random):
    """One patient at a time would be too slow, so all jump at once, by thinning. Each is followed for `years`."""
    chain, hidden, count = course.chain, course.chain.hidden, len(start)
    state, now, force = start.copy(), np.zeros(count), np.log1p(discount)
    willing = random.random(count) < regimen.uptake
    patience = random.exponential(1 / regimen.stopping, count)  # the years on treatment after which each stops
    deadline = np.where(regimen.treated[start], regimen.duration, np.inf)
    lived, moves, treated = np.zeros(5), np.zeros(len(MODEL.arrows) + 1), 0.0
    multipliers, bound = chain.by_hidden_arrow(regimen.multipliers[0], 1.0), 2.0

    def worth(since, until):
        return (np.exp(-force * since) - np.exp(-force * until)) / force if force else until - since

    while len(who := np.flatnonzero(now < years)):
        since, until = now[who], np.minimum(now[who] + random.exponential(1 / bound, len(who)), years[who])
        lived += np.bincount(chain.state_of[state[who]], worth(since, until), 5)
        on = willing[who] & regimen.treated[chain.state_of[state[who]]]
        stops = np.clip(np.minimum(since + patience[who], deadline[who]), since, until)
        treated += worth(since, stops) @ on
        patience[who] -= on * (until - since)
        on &= stops == until
        rates = course.hidden_rates_at(until[None])[0] * np.where(on[:, None], multipliers, 1)
        summed = np.cumsum(rates * (hidden.sources == state[who, None]), axis=1)
        assert summed.max() < bound
        arrow = (summed < bound * random.random((len(who), 1))).sum(1)
        moved = (arrow < len(hidden.arrows)) & (until < years[who])
        np.add.at(moves, chain.arrow_of[arrow[moved]], np.exp(-force * until[moved]))
        state[who[moved]], now[who] = hidden.targets[arrow[moved]], until
        deadline = np.where(
            regimen.treated[chain.state_of[state]], np.minimum(deadline, now + regimen.duration), deadline
        )
    return [total / count for total in (np.bincount(chain.state_of[state], minlength=5), lived, moves[:-1], treated)]


@pytest.mark.parametrize("name", COURSES)
def test_with_no_treatment_it_gives_what_the_course_gives(name):
    course, times = COURSES[name], np.array([0.0, 1.0, 7.3])
    assert follow([Group(course, START)], times).people == pytest.approx(START @ course.probabilities(times), abs=1e-10)
    years = follow([Group(course, START)], np.array([12.0]), discount=0.03).years[:, 0]
    assert years == pytest.approx(START @ course.years_within(12, 0.03), rel=1e-9)


@pytest.mark.parametrize("name", COURSES)
def test_a_treatment_for_everybody_and_for_ever_just_scales_the_rates(name):
    course, times = COURSES[name], np.array([9.0])
    totals = follow([Group(course, START)], times, Regimen(MULTIPLIERS, LIVING))
    assert totals.people == pytest.approx(START @ course.scaled(MULTIPLIERS).probabilities(times), abs=1e-10)
    assert totals.treated_years == pytest.approx(totals.years @ LIVING)


@pytest.mark.parametrize("name", COURSES)
@pytest.mark.parametrize("arriving", [False, True])
def test_people_years_and_moves_agree_with_simulated_patients(name, arriving):
    course, random, count = COURSES[name], np.random.default_rng(1), 30_000
    start = np.repeat(np.arange(5), (count * START).astype(int))
    if arriving:
        growth = 0.1
        arrivals = np.log1p(random.random(count) * np.expm1(8 * growth)) / growth
        new_cases = np.outer(np.exp(growth * np.arange(8)), START) * growth / np.expm1(8 * growth)
        totals, expected = (
            follow_arrivals([(course, 1.0)], new_cases, growth, DRUG),
            simulated(course, start, 8 - arrivals, DRUG, 0, random),
        )
    else:
        totals = follow([Group(course, START)], np.array([8.0]), DRUG, discount=0.05)
        totals = totals._replace(people=totals.people * 1.05**8)
        expected = simulated(course, start, np.full(count, 8.0), DRUG, 0.05, random)
    for found, wanted, spread in zip(totals, expected, (0.5, 3, 0.6, 1), strict=True):
        assert found[0, -1] == pytest.approx(wanted, abs=3.5 * spread / np.sqrt(count))


@pytest.mark.parametrize("growth", [0.0, -0.3])
def test_arrivals_into_one_state_follow_the_closed_form(growth):
    rates = np.where((MODEL.sources == 0) & (MODEL.targets == 3), 25.0, 0)
    years = np.arange(1.0, 6)
    totals = follow_arrivals(
        [(ConstantCourse.of(MODEL, rates), 1.0)], np.outer(np.exp(growth * (years - 1)), np.eye(5)[0]), growth
    )
    people = (np.exp(growth * years) - np.exp(-25 * years)) / (25 + growth)
    arrived = np.expm1(growth * years) / growth if growth else years
    assert totals.people[0, :, 0] == pytest.approx(people, rel=1e-9)
    assert totals.moves[0].sum(1) == pytest.approx(arrived - people, rel=1e-9)
    assert totals.years[0, :, 0] == pytest.approx((arrived - people) / 25, rel=1e-9)


def test_an_ending_arrow_counts_each_person_once():
    course, times, middle = COURSES["ageing"], np.array([20.0]), np.eye(5, dtype=bool)[1]
    into = MODEL.targets == 1
    first = follow([Group(course, np.eye(5)[0])], times, ending=into).moves @ into
    assert first == pytest.approx(course.reached(times, middle)[:, :, 0], rel=1e-9)


@pytest.mark.parametrize("duration", [0.1, 1.38, 4.0])
def test_a_longest_use_runs_from_each_persons_own_start(duration):
    """People reach F1 at 0.3 a year and never leave it, so everybody who starts has the whole duration."""
    course = ConstantCourse.of(MODEL, np.where((MODEL.sources == 0) & (MODEL.targets == 1), 0.3, 0))
    regimen = Regimen(np.ones((1, len(MODEL.arrows))), np.eye(5, dtype=bool)[1], duration=duration)
    totals = follow([Group(course, np.eye(5)[0])], np.array([10.0]), regimen)
    years = duration - (np.exp(-0.3 * (10 - duration)) - np.exp(-3)) / 0.3
    assert totals.treated_years[0, 0] == pytest.approx(years, rel=2e-3)
    assert totals.people.sum() == pytest.approx(1, abs=1e-12)
