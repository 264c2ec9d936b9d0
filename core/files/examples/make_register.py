"""Simulates the example register. Nobody in it is real.

python -m core.files.examples.make_register resources/examples
"""

import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from core.files.examples.register import COUNTRY
from core.fitting.processes.chain import Chain
from core.fitting.processes.changing_course import ChangingCourse
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.processes.course import Course
from core.fitting.processes.timescales import Trend, table_rates
from core.fitting.simulation import simulate_histories
from core.model.basics import Bools, Floats
from core.model.language.numbers import DAYS_PER_YEAR
from core.model.life_tables import national_life_table
from core.model.states import Direction, propose_model

SEED = 1
PEOPLE = 450
MODEL = propose_model(("F0", "F1", "F2", "F3", "F4", "Death"), ())
# Per year, at the age of 55 and without diabetes.
RATES = {
    ("F0", "F1"): 0.12,
    ("F1", "F2"): 0.11,
    ("F2", "F3"): 0.11,
    ("F3", "F4"): 0.08,
    ("F1", "F0"): 0.08,
    ("F2", "F1"): 0.10,
    ("F3", "F2"): 0.08,
    ("F4", "F3"): 0.05,
    ("F0", "Death"): 0.010,
    ("F1", "Death"): 0.014,
    ("F2", "Death"): 0.019,
    ("F3", "Death"): 0.028,
    ("F4", "Death"): 0.060,
}
DIABETES_ON_PROGRESSION = 1.8
YEAR_OF_AGE_ON_DEATH = 1.06

# Where people age, deaths follow the life table instead.
AGEING_PEOPLE = 1200
MORTALITY_RATIOS = {"F0": 1.1, "F1": 1.4, "F2": 1.9, "F3": 2.8, "F4": 6.0}
_FIRST_STAGES = (0.26, 0.24, 0.20, 0.18, 0.12)
_OPENED = date(2002, 1, 1)
_MOST_BIOPSIES = 5


def true_rates(diabetes: Floats, age: Floats) -> Floats:
    """One row of rates for each person."""
    directions = np.array([MODEL.direction(arrow) for arrow in MODEL.arrows])
    return np.asarray(
        np.array([RATES[arrow] for arrow in MODEL.arrows])
        * DIABETES_ON_PROGRESSION ** np.outer(diabetes, directions == Direction.PROGRESSION)
        * YEAR_OF_AGE_ON_DEATH ** np.outer(age - 55, directions == Direction.DEATH)
    )


def _ageing_courses(diabetes: Floats, age: Floats, female: Bools) -> Course:
    table, rates = national_life_table(COUNTRY), true_rates(diabetes, age)
    deaths = np.array([MODEL.direction(arrow) is Direction.DEATH for arrow in MODEL.arrows])
    rates[:, deaths] = np.outer(table_rates(table, age, female), list(MORTALITY_RATIOS.values()))
    steady = np.ones((1, 1, len(deaths)))
    trend = Trend(0 * steady[0], np.zeros(0), steady, age, female.astype(float), table, deaths)
    return ChangingCourse(Chain.of(MODEL, ()), rates, trend)


def register_text(*, ageing: bool = False, seed: int = SEED) -> str:
    """A register as CSV text. With `ageing` it is the example's; without, a smaller one with constant rates."""
    people = AGEING_PEOPLE if ageing else PEOPLE
    # Only plain uniform draws are used: numpy's other distributions may change between versions.
    rng = np.random.default_rng(seed)
    age = np.round(32 + 23 * rng.random((people, 2)).sum(axis=1))
    diabetes = rng.random(people) < 0.4 + 0.006 * (age - 55)
    start = np.searchsorted(np.cumsum(_FIRST_STAGES), rng.random(people))
    enrolled = np.floor(6 * DAYS_PER_YEAR * rng.random(people))

    # Biopsies and the end of follow-up are planned at enrolment, so that they say nothing about the stage.
    biopsies = 2 + np.searchsorted((0.1, 0.3, 0.6), rng.random(people))
    gaps = np.round(DAYS_PER_YEAR * (1.5 + 2.5 * rng.random((people, _MOST_BIOPSIES))))
    gaps[:, 0] = 0
    days = np.where(np.arange(_MOST_BIOPSIES) < biopsies[:, None], np.cumsum(gaps, axis=1), np.nan)
    closed = np.nanmax(days, axis=1) + np.round(DAYS_PER_YEAR * (0.2 + 2.3 * rng.random(people)))
    years = np.column_stack((days, closed)) / DAYS_PER_YEAR
    female = rng.random(people) < 0.5 if ageing else np.zeros(people, bool)
    courses = _ageing_courses(diabetes, age, female) if ageing else ConstantCourse.of(MODEL, true_rates(diabetes, age))
    histories = simulate_histories(courses, start, years, rng)

    lines = [
        "Patient ID,Biopsy date,Fibrosis stage,Date of death,Last contact,Diabetes,Age" + (",Sex" if ageing else "")
    ]
    for person in range(people):
        first = _OPENED + timedelta(enrolled[person])
        dead = histories.end_state[person] >= 0
        end = first + timedelta(int(histories.end_time[person] * DAYS_PER_YEAR if dead else closed[person]))
        rest = f"{end if dead else ''},{'' if dead else end},{'Yes' if diabetes[person] else 'No'},{age[person]:.0f}"
        rest += f",{'Female' if female[person] else 'Male'}" if ageing else ""
        for day, state in zip(days[person, : biopsies[person]], histories.states[person], strict=False):
            if not MODEL.absorbing[state]:
                lines.append(f"X{person + 1:0{len(str(people))}},{first + timedelta(day)},{MODEL.names[state]},{rest}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1], "ageing.csv").write_text(register_text(ageing=True), encoding="utf-8", newline="\n")
