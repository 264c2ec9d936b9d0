"""Biopsy studies simulated from known rates, as clinics have them. The program chooses each one's model itself."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.linalg import expm

from core.fitting.processes.chain import Chain
from core.fitting.processes.changing_course import ChangingCourse
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.processes.course import Course
from core.fitting.processes.timescales import Trend
from core.fitting.processes.transitions import generator
from core.fitting.simulation import as_visit_list, misread, simulate_histories
from core.model.basics import Floats
from core.model.data import CountTable, CountTables, TextColumn
from core.model.defaults import with_defaults
from core.model.editing.examples import grid_cells
from core.model.specification import Effect
from core.model.states import Arrow, Model, State
from core.model.study import Study
from simulated_studies import DEATH, FIBROSIS, FIBROSIS_RATES, MISREADING, Random

ENTRY_SHARES = np.array([0.3, 0.3, 0.2, 0.12, 0.08])
TRIAL_RATIOS = {"progression": 0.6, "regression": 2.5}
START_AGE = 55.0
_AGEING = 0.08  # of the log rate of death, per year

_STAGES = FIBROSIS.names
_DECOMPENSATED = "Decompensated"
UNTAKEN = ("F0", _DECOMPENSATED)
"""Its true rate is small but above zero. Every simulated register is one in which nobody happened to take it."""
_REGISTER_RATES: dict[Arrow, float] = {
    **dict(zip(FIBROSIS.arrows, FIBROSIS_RATES.tolist(), strict=True)),
    **dict(zip(((name, _DECOMPENSATED) for name in _STAGES), (0.0003, 0.001, 0.003, 0.01, 0.04), strict=True)),
    **dict(zip(((name, DEATH.name) for name in _STAGES), (0.006, 0.007, 0.009, 0.013, 0.025), strict=True)),
    (_DECOMPENSATED, DEATH.name): 0.2,
}
REGISTER = Model((*FIBROSIS.states, State(_DECOMPENSATED), DEATH), tuple(_REGISTER_RATES))


@dataclass(frozen=True, eq=False)
class Simulated:
    """A study, and the truth about the person whom its results describe."""

    study: Study
    truth: Course
    hazard_ratios: dict[str, float] = field(default_factory=dict)  # by the direction of the arrows


def _readings(chance: float, size: int = 5) -> Floats:
    wrong = np.pad(chance * (np.eye(5, k=1) + np.eye(5, k=-1)), (0, size - 5))
    return np.asarray(wrong + np.diag(1 - wrong.sum(1)))


def _joint_readings(rates: Floats, gap: float, chance: float) -> Floats:
    """[first reading, second reading]."""
    true = ENTRY_SHARES[:, None] * expm(generator(FIBROSIS, rates) * gap)
    return np.asarray(_readings(chance).T @ true @ _readings(chance))


def _cells(pairs: int, chances: Floats, random: Random) -> dict[Arrow, str]:
    counts = random.multinomial(pairs, (chances / chances.sum()).ravel())
    return dict(grid_cells(FIBROSIS, [list(map(int, row)) for row in counts.reshape(chances.shape)]))


def paired_biopsies(pairs: int, random: Random, chance: float = MISREADING) -> Simulated:
    """One table of biopsies four years apart."""
    table = CountTable("4", cells=_cells(pairs, _joint_readings(FIBROSIS_RATES, 4, chance), random))
    study = with_defaults(Study(FIBROSIS, CountTables((table,))))
    return Simulated(study, ConstantCourse.of(FIBROSIS, FIBROSIS_RATES))


def trial(per_arm: int, random: Random, ratios: dict[str, float] = TRIAL_RATIOS) -> Simulated:
    """Eighteen months of a drug or placebo, in patients who were admitted for a first reading of F2 or F3."""
    multipliers = np.array([ratios[FIBROSIS.direction(arrow)] for arrow in FIBROSIS.arrows])
    admitted = np.isin(_STAGES, ("F2", "F3"))[:, None]
    tables = tuple(
        CountTable("1.5", cells=_cells(per_arm, admitted * _joint_readings(rates, 1.5, MISREADING), random), group=arm)
        for arm, rates in (({"arm": "Placebo"}, FIBROSIS_RATES), ({"arm": "Drug"}, FIBROSIS_RATES * multipliers))
    )
    data = CountTables(tables, group_columns=("arm",))
    study = with_defaults(Study(FIBROSIS, data, effects=(Effect("arm"),), person={"arm": "Placebo"}))
    return Simulated(study, ConstantCourse.of(FIBROSIS, FIBROSIS_RATES), ratios)


def _register_course(ages: Floats) -> Course:
    slopes = _AGEING * (REGISTER.targets == REGISTER.index[DEATH.name])[None]
    at_start_age = np.array([_REGISTER_RATES[arrow] for arrow in REGISTER.arrows])
    rates = at_start_age * np.exp(slopes * (ages[:, None] - START_AGE))
    return ChangingCourse(Chain.of(REGISTER), rates, Trend(slopes, np.zeros(0), np.ones((1, 1, rates.shape[1])), ages))


def register(patients: int, random: Random) -> Simulated:
    """Up to three biopsies each, two to five years apart. People age, and decompensation and death are dated."""
    decompensated = REGISTER.index[_DECOMPENSATED]
    ages = random.normal(START_AGE, 10, patients).clip(25, 85).round(1)
    times = np.cumsum(random.uniform(2, 5, (patients, 3)), axis=1).round(3)
    start = random.choice(5, patients, p=ENTRY_SHARES)
    course = _register_course(ages).scaled(np.array([arrow != UNTAKEN for arrow in REGISTER.arrows], dtype=float))
    histories = simulate_histories(course, start, times - times[:, :1], random)
    onset = histories.first_entries[:, decompensated]
    met = np.flatnonzero(np.isfinite(onset))
    read = misread(histories, _readings(MISREADING, len(REGISTER.states)), random)
    data = as_visit_list(REGISTER, read, exact=True, factors={"age": ages})

    def with_onsets(column: TextColumn, more: Sequence[object]) -> TextColumn:
        return TextColumn.of(column.name, [*(column.levels[code] for code in column.codes), *map(str, more)])

    data = replace(
        data,
        patient=with_onsets(data.patient, (met + 1).tolist()),
        time=with_onsets(data.time, onset[met].tolist()),
        state=with_onsets(data.state, [_DECOMPENSATED] * len(met)),
        factors=(with_onsets(data.factors[0], ages[met].tolist()),),
        exact=data.exact | {_DECOMPENSATED},
    )
    study = with_defaults(Study(REGISTER, data, person={"age": str(START_AGE)}))
    return Simulated(study, _register_course(np.array([START_AGE])))
