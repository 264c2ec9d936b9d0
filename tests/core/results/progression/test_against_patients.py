"""The ladder's answers for a fitted study, against patients simulated from the rates that were fitted."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.linalg import expm

from core.fitting.processes.transitions import generator
from core.fitting.simulation import simulate_histories
from core.model.rows import study_rows
from core.model.specification import Assumptions
from core.model.states import Kind, Model, State, propose_arrows
from core.model.study import Study
from core.results.analyser import Analyser
from tests.histories import ageing_course, cohort

STATES = (*map(State, ("F1", "F2", "F3")), State("Death", Kind.DEATH))
MODEL = Model(STATES, propose_arrows(STATES))
RATES = np.array([0.25, 0.02, 0.1, 0.2, 0.04, 0.08, 0.1])
INTO_DEATH = MODEL.targets == 3
PATIENTS = 30_000


def fitted(ageing, misreading):
    random, slopes = np.random.default_rng(5), 0.08 * INTO_DEATH if ageing else 0.0
    data = cohort(MODEL, RATES, 500, random, slopes=slopes, misreading=misreading)
    pairs = [pair for a, b in pairwise(MODEL.names[:3]) for pair in ((a, b), (b, a))] if misreading else []
    assumed = Assumptions(age="age" if ageing else "", misreading=dict.fromkeys(pairs, str(misreading)))
    study = Study(MODEL, data, assumptions=assumed, person={"age": "55"} if ageing else {}, times="4", until="25")
    return study, Analyser().analyse(study).tables


@pytest.fixture(scope="module", params=[(False, 0), (True, 0), (False, 0.1), (True, 0.1)], ids=str)
def case(request):
    study, tables = fitted(*request.param)
    rates = np.array([row["estimate"] for row in tables["rates"].rows])
    slope = np.log(tables["hazard_ratios"].rows[0]["estimate"]) if request.param[0] else 0.0
    return study, tables, ageing_course(MODEL, rates, slope * INTO_DEATH, 55.0)


def simulated(course, start, years):
    times = np.column_stack([np.zeros(len(start)), years * np.ones(len(start))])
    return simulate_histories(course, start, times, np.random.default_rng(1))


def test_stages_per_year_are_those_of_patients_seen_at_the_same_gaps(case):
    study, tables, course = case
    rows = study_rows(study)
    kept = (rows.start < 3) & (rows.end < 3)
    start, gap = rows.start[kept], rows.gap[kept]
    ends = simulated(course, np.tile(start, 100), np.tile(gap, 100)).states[:, 1].reshape(100, -1)
    expected = np.nanmean(np.where(ends < 3, ends - start, np.nan), axis=0)
    for row, own in zip(tables["stages_per_year"].rows, [*(start == k for k in range(3)), start >= 0], strict=True):
        assert row["estimate"] == pytest.approx(expected[own].sum() / gap[own].sum(), abs=0.005)
        assert row["observed"] == pytest.approx((rows.end[kept] - start)[own].sum() / gap[own].sum())


def test_better_the_same_worse_and_ended_are_the_patients_shares(case):
    _, tables, course = case
    shares = np.bincount(simulated(course, np.full(PATIENTS, 1), 4).states[:, 1]) / PATIENTS
    found = {row["change"]: row["estimate"] for row in tables["stage_change"].rows if row["from"] == "F2"}
    assert found == pytest.approx(dict(zip(("better", "same", "worse", "ended"), shares, strict=True)), abs=0.01)


def test_a_quarter_of_the_patients_have_arrived_at_the_time_until(case):
    _, tables, course = case
    entries = simulated(course, np.zeros(PATIENTS, int), 30).first_entries
    rows = [row for row in tables["time_until"].rows if row["from"] == "F1"]
    assert [row["to"] for row in rows] == ["F2", "F3", "Death"]
    for target, row in enumerate(rows, 1):
        assert np.mean(entries[:, target] <= row["estimate"]) == pytest.approx(0.25, abs=0.01)
        assert row["cautious"] == row["lower"] < row["estimate"]


def test_many_distinct_gaps_give_the_sum_over_every_pair():
    study, tables = fitted(False, 0)
    rows, q = study_rows(study), generator(MODEL, np.array([row["estimate"] for row in tables["rates"].rows]))
    kept = np.flatnonzero((rows.start < 3) & (rows.end < 3))
    chances = np.array([expm(q * rows.gap[at])[rows.start[at], :3] for at in kept])
    change = chances @ np.arange(3) / chances.sum(1) - rows.start[kept]
    assert tables["stages_per_year"].rows[-1]["estimate"] == pytest.approx(change.sum() / rows.gap[kept].sum(), 1e-8)


def test_a_share_that_is_never_reached_is_blank_with_the_reason():
    study = replace(fitted(False, 0)[0], until="99")
    row = next(row for row in Analyser().analyse(study).tables["time_until"].rows if row["to"] == "F3")
    assert "estimate" not in row
    assert "Fewer than 99% ever" in row["note"]
