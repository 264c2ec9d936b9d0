"""A simulated FibroScan register with complications and deaths, as a file and as a study."""

from dataclasses import replace
from functools import cache

import numpy as np

from core.files.examples.scans import CUTS, NOISE
from core.model.data import StateCoding, TextColumn, VisitList
from core.model.specification import Assumptions
from core.model.states import Kind, Model, State
from core.model.study import Study

BANDS = ("Low", "Middle", "High")
MODEL = Model(
    (*map(State, BANDS), State("Decompensated"), State("Death", Kind.DEATH)),
    (
        *(("Low", "Middle"), ("Middle", "High"), ("Middle", "Low"), ("High", "Middle"), ("Decompensated", "Death")),
        *((band, event) for band in BANDS for event in ("Decompensated", "Death")),
    ),
)
DECOMPENSATION = np.array([0.004, 0.02, 0.08])  # per year, by true band
DEATH, DEATH_AFTER = 0.015, 0.25  # per year, at the age of 55
AGE_SLOPE = 0.08
HEADINGS = ("Patient", "Years", "LSM (kPa)", "Diabetes", "BMI", "Age", "Decompensated", "Died", "Last contact")


def _first_time(hazards, times, random):
    happened = np.cumsum(hazards * (times[1] - times[0])) > random.exponential()
    return float(times[happened.argmax()]) + 0.013 if happened.any() else np.inf


@cache
def register_rows(patients, seed=1):
    """Stiffness grows by 1% a year without diabetes and by 5% with it, and each liver has a slope of its own."""
    random, rows = np.random.default_rng(seed), []
    times = np.arange(0, 8, 0.02)
    for patient in range(1, patients + 1):
        diabetes, bmi, age = random.random() < 0.4, random.normal(30, 4), random.normal(55, 9)
        start = np.log(7.5) + 0.15 * diabetes + random.normal(0, 0.42)
        slope = 0.01 + 0.04 * diabetes + random.normal(0, 0.03)
        bands = np.searchsorted(np.log(CUTS), start + slope * times)
        decompensated = _first_time(DECOMPENSATION[bands], times, random)
        deaths = np.where(times < decompensated, DEATH, DEATH_AFTER) * np.exp(AGE_SLOPE * (age + times - 55))
        died = _first_time(deaths, times, random)
        ends = [
            f"{when:.3f}" if when < np.inf else "" for when in (decompensated if decompensated < died else np.inf, died)
        ]
        for years in np.cumsum([0, *random.uniform(1, 2.4, 3)]).round(2):
            if years < min(decompensated, died):
                reading = np.exp(start + slope * years + random.normal(0, NOISE))
                factors = ("Yes" if diabetes else "No", f"{bmi:.1f}", f"{age + years:.2f}")
                rows.append((f"P{patient}", f"{years:g}", f"{reading:.1f}", *factors, *ends, ends[1] or "8.1"))
    return tuple(rows)


def register_text(patients, seed=1):
    return "\n".join(",".join(row) for row in (HEADINGS, *register_rows(patients, seed)))


def register_study(patients, effects=(), seed=1, **assumed):
    columns = zip(HEADINGS, zip(*register_rows(patients, seed), strict=True), strict=True)
    patient, years, reading, *factors, decompensated, died, last = (TextColumn.of(*column) for column in columns)
    visits = VisitList(
        patient,
        years,
        reading,
        events={"Decompensated": decompensated, "Death": died},
        last_seen=last,
        factors=tuple(factors),
        state_coding=StateCoding(cuts=CUTS, bands=BANDS),
    )
    return Study(MODEL, visits, effects=tuple(effects), assumptions=Assumptions(**{"noise": "", **assumed}))


def with_undated_events(study):
    """The same, as if each event had been found at a visit."""
    visits, rows = study.data, []
    for row in range(len(visits.patient)):
        factors = [column[row] for column in visits.factors]
        rows.append((visits.patient[row], visits.time[row], visits.state[row], *factors))
        if row + 1 == len(visits.patient) or visits.patient[row + 1] != visits.patient[row]:
            found = [(times[row], name) for name, times in visits.events.items() if times[row]]
            rows += [(visits.patient[row], when, name, *factors) for when, name in found]
    patient, years, state, *factors = map(TextColumn.of, HEADINGS, zip(*rows, strict=True))
    data = VisitList(patient, years, state, factors=tuple(factors), state_coding=visits.state_coding)
    return replace(study, data=data)
