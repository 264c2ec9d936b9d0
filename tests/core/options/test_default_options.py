"""The command's results with no options, against the truth of a simulation, and each way to turn a default off."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from core.api import Refusal, analyse
from core.fitting.processes.prognosis import Prognosis
from core.model.basics import no_progress
from core.model.specification import Effect
from core.options.loading import load
from core.options.options import Options
from core.results.analysing.preparing import prepare
from core.results.memory import Memory

PROGRESSION, CANCER, DIABETES = 0.1, 0.04, 3.0


def write(path, heading, rows):
    path.write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]))
    return path


@pytest.fixture(scope="module")
def register(tmp_path_factory):
    """Diabetes triples progression, and leaves cancer alone. Death rises with age. Events are written as rows."""
    rng, rows = random.Random(1), []
    for patient in range(600):
        diabetic, age = patient % 2, rng.randint(35, 75)
        severe = rng.expovariate(PROGRESSION * DIABETES**diabetic)
        cancer = rng.expovariate(CANCER)
        death = math.log1p(rng.expovariate(1) * 0.09 / (0.01 * math.exp(0.09 * (age - 55)))) / 0.09
        seen = [(year, "Severe" if year > severe else "Mild") for year in (0, 3, 6) if year < min(cancer, death)]
        seen += [(round(cancer, 3), "HCC")] if cancer < min(death, 8) else []
        seen += [(round(death, 3), "Death") if death < 8 else (8, "alive")]
        rows += [(patient, *each, age, ("No", "Yes")[diabetic]) for each in seen]
    return write(tmp_path_factory.mktemp("defaults") / "register.csv", "ID,Years,Stage,Age,Diabetes", rows)


def record(results):
    return {row["name"]: row["value"] for row in results.tables["summary"]}


ONE_WAY = "Mild:Severe,Mild:HCC,Severe:HCC,Mild:Death,Severe:Death,HCC:Death"


def test_the_first_answer_recovers_the_truth_and_says_what_was_chosen(register):
    results = analyse(register, covariate="Diabetes", transitions=ONE_WAY, times="5")
    ratios = {row["scope"]: row for row in results.tables["effects"] if "Diabetes" in row["factor"]}
    assert ratios["progression"]["lower"] < DIABETES < ratios["progression"]["upper"]
    assert ratios["HCC"]["lower"] < 1 < ratios["HCC"]["upper"] < 2
    said = record(results)
    assert (said["assumption: ageing"], said["assumption: exact_dates"]) == ("included", "exact")
    assert said["assumption: cohort"] == "your own patients"


def test_the_cohort_is_as_if_each_patient_had_been_followed_alone(register):
    study = load(register, Options.of({"transitions": ONE_WAY}), no_progress).study
    context = prepare(Memory(), replace(study, effects=(Effect("Diabetes"),)), no_progress, ()).context
    fit, times = context.fit, np.array([10.0])
    data = fit.observations
    first = np.flatnonzero(np.diff(data.subject, prepend=-1))
    people = [(float(data.age[at]), data.factors["Diabetes"][at]) for at in first]
    alone = {}
    for age, diabetes in set(people):
        prognosis = Prognosis(fit.process, {"age": age, "Diabetes": diabetes})
        alone[age, diabetes] = prognosis.course(prognosis.values(fit.parameters[None])).probabilities(times)[0, 0, 0]
    expected = np.mean([alone[person] for person in people], axis=0)
    together = context.cohort_course.shares(lambda course: course.probabilities(times))[0, 0]
    assert together == pytest.approx(expected, abs=0.005)
    assert np.abs(context.course.probabilities(times)[0, 0, 0] - expected).max() > 0.05


def test_each_default_can_be_turned_off(register):
    options = {"age": "none", "exact": "none", "covariate": "Diabetes@each", "at": "Diabetes=No", "method": "mle"}
    results = analyse(register, transitions=ONE_WAY, intervals="wald", times="5", **options)
    said = record(results)
    assert (said["assumption: ageing"], said["assumption: exact_dates"]) == ("not included", "known only at visits")
    assert said["assumption: cohort"] == "all like one person" and len(results.tables["effects"]) == 6


def test_a_life_expectancy_past_105_is_shown_only_by_the_plain_model(tmp_path):
    counts = [(1, "Well", "Well", 895), (1, "Well", "Ill", 100), (1, "Well", "Death", 5)]
    counts += [(1, "Ill", "Well", 200), (1, "Ill", "Ill", 790), (1, "Ill", "Death", 10)]
    path = write(tmp_path / "counts.csv", "interval_years,from,to,count", counts)
    assert analyse(path, plain=True).tables["life_expectancy"][2]["estimate"] > 100
    tables = analyse(path).tables
    for row in (*tables["life_expectancy"], *tables["median_survival"]):
        assert row["estimate"] is None and "past 105" in row["note"]


def test_there_is_no_lifetime_if_deaths_do_not_rise_with_age(tmp_path):
    """At 3 deaths in 100 a year, the mean life from 60 ends before 105, and yet a quarter would outlive that age."""
    rng, rows = random.Random(1), []
    for patient in range(600):
        age, lived = rng.randint(40, 80), round(rng.expovariate(0.03), 2) + 0.01
        rows += [(patient, 0, "Ill", age), (patient, min(lived, 10), "Death" if lived < 10 else "Ill", "")]
    path = write(tmp_path / "visits.csv", "ID,Years,Stage,Age", rows)
    plain = analyse(path, plain=True, age="Age", exact="Death").tables["life_expectancy"][-1]
    assert 20 < plain["estimate"] < 40
    row = analyse(path).tables["life_expectancy"][-1]
    assert row["estimate"] is None and "past 105" in row["note"]


def test_a_number_that_only_ends_histories_is_asked_about_unless_it_is_a_fibrosis_stage(tmp_path):
    rng = random.Random(2)
    rows = [(n, year, rng.randint(0, 3 + year)) for n in range(80) for year in (0, 1)]
    with pytest.raises(Refusal, match="--deaths 4"):
        analyse(write(tmp_path / "grades.csv", "ID,Years,Grade", rows))
    study = load(write(tmp_path / "fibrosis.csv", "ID,Years,Fibrosis", rows), Options(), no_progress).study
    assert ("4", "3") in study.model.arrows


def test_a_poor_fit_names_error_in_staging_before_any_arrow(tmp_path):
    """Readings that differ as often after one year as after six are noise."""
    cells = {"Mild": (70, 30), "Severe": (30, 70)}
    counts = [
        (gap, one, two, 3 * n) for gap in (1, 6) for one in cells for two, n in zip(cells, cells[one], strict=True)
    ]
    warnings = analyse(write(tmp_path / "noise.csv", "interval_years,from,to,count", counts)).warnings
    assert any("The likeliest cause is error in staging" in warning for warning in warnings)
