import numpy as np
import pytest

from core.fitting.following.cohort import Group, follow, follow_arrivals
from core.fitting.following.treatment import Regimen
from core.fitting.processes.chain import Chain
from core.fitting.processes.timescales import Cycles
from core.fitting.processes.yearly_course import Life, YearlyCourse
from core.model.specification import LifeTable
from core.model.states import Kind, Model, State

CHANCES = {("A", "B"): 0.2, ("B", "A"): 0.15, ("B", "C"): 0.25, ("C", "B"): 0.1, ("C", "Liver"): 0.3}
STATES = (State("A"), State("B"), State("C"), State("Liver", Kind.DEATH), State("Other", Kind.DEATH))
MODEL = Model(STATES, (*CHANCES, *((name, "Other") for name in "ABC")))
BACKGROUND = MODEL.targets == 4
TABLE = LifeTable("Test", "", (0.0, 62.0), (0.02, 0.1), (0.02, 0.1))
START = np.array([0.5, 0.3, 0.2, 0, 0])
MULTIPLIERS = np.array([[{("B", "C"): 0.4, ("B", "A"): 2, ("B", "Other"): 0.5}.get(a, 1) for a in MODEL.arrows]])
DRUG = Regimen(MULTIPLIERS, np.eye(5, dtype=bool)[1], stopping=-np.log(0.8), duration=3, uptake=0.8)
COUNT = 60_000


def course_of(life=True, half_cycle=True):
    values = np.array([[CHANCES.get(arrow, 0.02 * life) for arrow in MODEL.arrows]])
    return YearlyCourse(Chain.of(MODEL), values, Cycles(half_cycle), BACKGROUND, Life(TABLE, 60, 1) if life else None)


def table(multipliers=1.0):
    moves = np.zeros((5, 5))
    moves[MODEL.sources, MODEL.targets] = np.array([CHANCES.get(arrow, 0) for arrow in MODEL.arrows]) * multipliers
    return moves + np.diag(1 - moves.sum(1))


def simulated(years, regimen, discount, random):
    """Patients, each with their own state, willingness and year of starting."""
    state = np.repeat(np.arange(5), (COUNT * START).astype(int))
    willing = random.random(COUNT) < regimen.uptake
    started = np.where(regimen.treated[state], 0, np.inf)
    lived, moves, treated = np.zeros(5), np.zeros((5, 5)), 0.0
    for year in range(years):
        willing &= year < started + regimen.duration
        on = willing & regimen.treated[state]
        dying = -np.expm1(-(0.02 if year < 2 else 0.1)) * np.where(on, 0.5, 1) * (state < 3)
        rows = np.where(on[:, None], table(regimen.multipliers[0])[state], table()[state])
        after = (rows.cumsum(1) < random.random((COUNT, 1))).sum(1)
        after[random.random(COUNT) < dying] = 4
        opening, closing = (1 + discount) ** -year / 2, (1 + discount) ** -(year + 1) / 2
        lived += opening * np.bincount(state, minlength=5) + closing * np.bincount(after, minlength=5)
        treated += opening * on.sum() + closing * (willing & regimen.treated[after]).sum()
        np.add.at(moves, (state, after), (1 + discount) ** -(year + 0.5))
        willing &= ~(on & (random.random(COUNT) < 0.2))
        state = after
        started = np.where(regimen.treated[state], np.minimum(started, year + 1), started)
    return [total / COUNT for total in (np.bincount(state), lived, moves[MODEL.sources, MODEL.targets], treated)]


def test_later_starts_with_a_longest_use_agree_with_simulated_patients():
    totals = follow([Group(course_of(), START)], np.array([9.0]), DRUG, discount=0.05)
    totals = totals._replace(people=totals.people * 1.05**9)
    expected = simulated(9, DRUG, 0.05, np.random.default_rng(1))
    for found, wanted, spread in zip(totals, expected, (0.5, 2.5, 0.6, 1.2), strict=True):
        assert found[0, -1] == pytest.approx(wanted, abs=3.5 * spread / np.sqrt(COUNT))


def test_people_are_conserved_and_half_the_new_cases_join_before_the_years_moves():
    new_cases = np.outer([10, 20, 40, 0], [1, 0, 0, 0, 0]) + np.outer([1, 1, 1, 1], [0, 1, 0, 0, 0])
    on_the_drug = follow_arrivals([(course_of(), 0.4), (course_of(), 0.6)], new_cases, 0.0, DRUG)
    assert on_the_drug.people[0].sum(1) == pytest.approx(new_cases.sum(1).cumsum(), rel=1e-12)
    totals, people, years = follow_arrivals([(course_of(life=False), 1.0)], new_cases, 0.0), np.zeros(5), np.zeros(5)
    for year, arriving in enumerate(new_cases):
        before, people = people, (people + arriving / 2) @ table() + arriving / 2
        years = years + (before + people) / 2
        assert totals.people[0, year] == pytest.approx(people)
        assert totals.years[0, year] == pytest.approx(years)


def test_a_part_of_a_year_lies_on_the_straight_line_between_whole_years():
    course = course_of(life=False)
    powers = [np.linalg.matrix_power(table(), power) for power in (2, 3)]
    assert course.probabilities(np.array([2.25]))[0, 0] == pytest.approx(0.75 * powers[0] + 0.25 * powers[1])

    def treated_years(duration):
        return follow([Group(course, START)], np.array([8.0]), DRUG._replace(duration=duration)).treated_years[0, 0]

    assert treated_years(1.25) == pytest.approx(0.75 * treated_years(1) + 0.25 * treated_years(2))


@pytest.mark.parametrize("half_cycle", [True, False])
@pytest.mark.parametrize("life", [True, False])
def test_the_courses_own_answers_are_those_of_the_cohort_that_is_followed(life, half_cycle):
    course = course_of(life, half_cycle)
    whole = course.lifetime if life else 400.0
    totals = follow([Group(course, START)], np.array([7.5, whole]))
    assert START @ course.probabilities(np.array([7.5, whole])) == pytest.approx(totals.people)
    assert START @ course.years_within(7.5) == pytest.approx(totals.years[:, 0])
    assert START[:3] @ course.long_run.years[0, :3, :3] == pytest.approx(totals.years[0, 1, :3])
    assert START @ course.long_run.limit[0] == pytest.approx(totals.people[0, 1], abs=1e-9)
    median = course.time_until(MODEL.absorbing, 0.5)[0, 0]
    assert course.reached(np.array([median]), MODEL.absorbing)[0, 0, 0] == pytest.approx(0.5)


def test_a_stay_and_the_time_to_an_end_have_their_closed_forms():
    course = course_of(life=False)
    assert course.sojourn_times()[0, :3] == pytest.approx(1 / np.array([0.2, 0.4, 0.4]) - 0.5)
    ends = course.long_run
    assert ends.partial_years[0, :3, 3] == pytest.approx(ends.years[0, :3, :3].sum(1))
