"""Simulated biopsies, some of them misread, whose true rates are known. Nobody in them is real."""

from dataclasses import replace

import numpy as np

from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.simulation import as_visit_list, misread, simulate_histories
from core.model.editing.assumptions import neighbours, with_misreading
from core.model.states import Direction, propose_model
from core.model.study import Study
from core.model.validation.assumptions import TYPICAL_MISREADING

SEED = 4
PEOPLE = 1200
MODEL = propose_model(("F0", "F1", "F2", "F3", "F4"), ())
RATES = {Direction.PROGRESSION: 0.12, Direction.REGRESSION: 0.05}  # per year, between any two neighbours
_FIRST_STAGES = (0.22, 0.24, 0.22, 0.18, 0.14)
_BIOPSIES = 4


def example_misread_biopsies(seed: int = SEED) -> Study:
    """1,200 patients with four biopsies each, which are misread at the typical chance."""
    # Only plain uniform draws are used: numpy's other distributions may change between versions.
    rng = np.random.default_rng(seed)
    start = np.searchsorted(np.cumsum(_FIRST_STAGES), rng.random(PEOPLE))
    gaps = 1 + 2 * rng.random((PEOPLE, _BIOPSIES))
    gaps[:, 0] = 0
    course = ConstantCourse.of(MODEL, np.array([RATES[MODEL.direction(arrow)] for arrow in MODEL.arrows]))
    histories = simulate_histories(course, start, np.round(np.cumsum(gaps, axis=1), 1), rng)
    size = len(MODEL.states)
    wrong = float(TYPICAL_MISREADING) * (np.eye(size, k=1) + np.eye(size, k=-1))
    visits = as_visit_list(MODEL, misread(histories, wrong + np.diag(1 - wrong.sum(1)), rng), exact=False)
    visits = replace(visits, state=replace(visits.state, name="stage as read"))
    study = Study(MODEL, visits, "Simulated biopsies, some misread", invented=True)
    return with_misreading(study, dict.fromkeys(neighbours(study), TYPICAL_MISREADING))
