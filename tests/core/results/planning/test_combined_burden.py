"""A forecast from rates that were corrected for misreading, and one with bootstrap intervals."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from core.files.examples.misread_biopsies import MODEL, RATES, example_misread_biopsies
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.simulation import simulate_histories
from core.model.specification import Assumptions
from core.model.study import Intervals, Population
from core.results.analyser import Analyser
from core.results.estimation.requests import Request
from core.results.presentation.display import table_notes
from tests.oracle import row
from tests.result_panels import one_arrow

NOW, NEW, YEARS = 100_000, 10_000, 10
OPEN = {"cohort": {"F2": str(NOW)}, "population": Population({"F0": str(NEW)}), "horizon": str(YEARS)}


def people(analysis, year):
    return [row(analysis, "burden", year=year, state=name, quantity="people") for name in analysis.model.names]


def simulated_people(rates):
    """In each true stage at the end, of patients who arrive evenly and move jump by jump."""
    random = np.random.default_rng(0)
    arrival = np.append(np.zeros(NOW), random.uniform(0, YEARS, NEW * YEARS))
    start = np.repeat([MODEL.index["F2"], MODEL.index["F0"]], [NOW, NEW * YEARS])
    times = np.column_stack([arrival, np.full(len(arrival), YEARS)])
    return np.bincount(simulate_histories(ConstantCourse.of(MODEL, np.array(rates)), start, times, random).states[:, 1])


@pytest.fixture(scope="module")
def corrected():
    return Analyser().analyse(replace(example_misread_biopsies(), **OPEN))


def test_with_misreading_people_are_conserved_and_counted_in_their_true_stages(corrected):
    for year in range(1, YEARS + 1):
        assert sum(each["estimate"] for each in people(corrected, year)) == pytest.approx(NOW + NEW * year)
    simulated = simulated_people([each["estimate"] for each in corrected.tables["rates"].rows])
    found = np.array([each["estimate"] for each in people(corrected, YEARS)])
    assert (abs(found - simulated) < 4 * np.sqrt(simulated)).all()


def test_the_corrected_forecast_covers_the_truth_and_the_uncorrected_one_does_not(corrected):
    truth = simulated_people([RATES[MODEL.direction(arrow)] for arrow in MODEL.arrows])

    def covers(analysis):
        return [each["lower"] < n < each["upper"] for each, n in zip(people(analysis, YEARS), truth, strict=True)]

    assert all(covers(corrected))
    assert not all(covers(Analyser().analyse(replace(corrected.study, assumptions=Assumptions()))))


def test_bootstrap_limits_of_a_forecast_are_those_of_the_binomial_count_behind_it():
    study = one_arrow(
        360, 40, intervals=Intervals.BOOTSTRAP, cohort={"Ill": "1000"}, population=Population({"Ill": "100"})
    )
    analysis = Analyser().analyse(replace(study, horizon="10"), requests=[Request.BOOTSTRAP_INTERVALS])
    ill, dead = people(analysis, 10)

    def living(survivors):
        share = survivors / 400
        return 1000 * share**10 + 100 * (1 - share**10) / -np.log(share)

    assert "bootstrap" in " ".join(table_notes(analysis.tables["burden"])).lower()
    assert ill["estimate"] == pytest.approx(living(360), rel=1e-5)
    for side, level in (("lower", 0.025), ("upper", 0.975)):
        survivors = binom.ppf(level, 400, 0.9)
        assert living(survivors - 2) < ill[side] < living(survivors + 2)
    assert [ill[a] + dead[b] for a, b in (("estimate",) * 2, ("lower", "upper"))] == pytest.approx([2000] * 2)
