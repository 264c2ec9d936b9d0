"""The observed outcomes of a small register with many ties, against R's survival package.

The values are those of survival 3.5-3, with one row for each patient of PATIENTS and `status` a factor of
censored, ascites and death:

    summary(survfit(Surv(time, status) ~ stage), times = c(1, 2, 3, 5))
    survdiff(Surv(time, status == "ascites") ~ stage)
    summary(survfit(Surv(followed, died) ~ stage, conf.type = "log-log"), times = c(2, 5), rmean = 7)
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from core.fitting.diagnostics.observed import Exits, cumulative_incidence, log_rank, poisson_limits
from core.results.analyser import Analyser
from core.results.presentation.display import grid
from core.results.presentation.sections import Topic
from tests.sample_visits import read_rows

# By first stage: the year of ascites, the year of death and the last contact. A dash is none.
PATIENTS = {
    "F2": "-,-,8 -,-,7 3,-,6 -,3,- -,-,3 -,5,- 5,6,- -,-,5 -,-,2 -,-,6",
    "F3": "2,3,- -,2,- -,-,2 2,-,7 -,-,8 3,3,- -,1,- -,-,5 5,-,5 -,-,6",
    "F4": "1,2,- 1,-,3 -,1,- 2,5,- 2,2,- -,-,1 3,-,7 -,3,- -,-,6 1,6,-",
}
HEADINGS = ["ID", "Years", "Stage", "Ascites", "Death", "Last contact"]
ANSWERS = {"complication:Ascites": "Ascites", "gaps": "no"}


def register(extra=()):
    """Each patient's clock starts at a different, inexact time. A last visit falls on the day of any death."""
    rows = []
    for stage, patients in PATIENTS.items():
        for patient in patients.split():
            name, start = f"P{len(rows)}", 0.1 * len(rows)
            ascites, death, contact = ("" if year == "-" else f"{start + int(year):.1f}" for year in patient.split(","))
            rows.append([name, f"{start:.1f}", stage, ascites, death, contact])
            rows.append([name, death if death and not ascites else f"{start + 0.5:.1f}", "F3", ascites, death, contact])
    study = read_rows([HEADINGS, *rows, *extra], ANSWERS).study
    return Analyser().analyse(replace(study, times="1, 2, 3, 5"))


@pytest.fixture(scope="module")
def analysis():
    return register()


def values(table, keys, **where):
    return [tuple(row[key] for key in keys) for row in table.rows if all(row[k] == v for k, v in where.items())]


def test_the_incidence_with_death_competing_is_rs(analysis):
    keys = ("time", "estimate", "se", "at_risk")
    by_stage = {
        "F2": [(1, 0, 0, 10), (2, 0, 0, 10), (3, 0.111111111, 0.104756560, 9), (5, 0.240740741, 0.149364860, 6)],
        "F3": [(1, 0, 0, 10), (2, 0.2, 0.126491106, 9), (3, 0.32, 0.153883072, 5), (5, 0.44, 0.165891531, 4)],
        "F4": [
            (1, 0.3, 0.144913767, 10),
            (2, 0.54, 0.166493243, 5),
            (3, 0.66, 0.159122594, 3),
            (5, 0.66, 0.159122594, 1),
        ],
    }
    for stage, wanted in by_stage.items():
        found = values(analysis.tables["incidence"], keys, event="Ascites", group=stage)
        assert np.array(found) == pytest.approx(np.array(wanted), abs=1e-8)


def test_the_log_rank_tests_are_rs(analysis):
    assert values(analysis.tables["log_rank"], ("event", "statistic", "df")) == [
        ("Ascites", pytest.approx(7.94901133), 2),
        ("Death", pytest.approx(2.63176577), 2),
    ]


def test_survival_and_the_years_lived_are_rs(analysis):
    died = values(analysis.tables["incidence"], ("estimate", "upper", "lower"), event="Death", time=5)[1:]
    survival = [(0.761904762, 0.332172514, 0.935104249), (0.571428571, 0.217192702, 0.814572138)]
    assert 1 - np.array(died) == pytest.approx(np.array([*survival, (0.421875, 0.111028773, 0.712567274)]))
    years_lost = analysis.tables["observed_years_lost"]
    [(limit, lived, lost, se)] = values(years_lost, ("time", "years_lived", "estimate", "se"), group="F4")
    assert (limit, lived, lost) == pytest.approx((7, 4.40312500, 6.14920635 - 4.40312500))
    assert se == pytest.approx(np.hypot(0.448442158, 0.745340507))


def test_event_rates_count_time_until_the_event(analysis):
    rates = analysis.tables["event_rates"]
    counted = values(rates, ("events", "person_years"), event="Ascites")
    assert np.array(counted) == pytest.approx(np.array([(12, 104), (2, 47), (4, 36), (6, 21)]))
    [limits] = values(rates, ("lower", "upper"), event="Ascites", group="F4")
    assert limits == pytest.approx(100 / 21 * stats.chi2.ppf([0.025, 0.975], [12, 14]) / 2)


@pytest.mark.parametrize("count", [0, 1, 2, 7, 150, 400_000])
def test_poisson_limits_are_exact(count):
    lower = stats.gamma.ppf(0.025, count) if count else 0
    assert poisson_limits(count) == pytest.approx((lower, stats.gamma.ppf(0.975, count + 1)), rel=1e-7)


def test_the_figure_and_the_sentence_say_the_same(analysis):
    view = analysis.sections[Topic.OUTCOMES].views[0]
    assert view.answer == (
        "At 5 years, the cumulative incidence of ascites was 24.1% for F2, 44.0% for F3 and 66.0% for F4 "
        "(log-rank p = 0.019)."
    )
    at_risk = view.items[0].at_risk
    curve, counts = at_risk.rows[2]
    assert (curve.label, curve.y[-1]) == ("F4", pytest.approx(0.66))
    assert dict(zip(at_risk.times, counts, strict=True)).items() >= {0: 10, 1: 10, 2: 5, 3: 3, 5: 1}.items()


def test_awkward_patients_are_counted_and_explained():
    earlier = [["Had it", 2, "F4", 1, "", 6]]
    after_contact = [["Late", 0, "F4", 4, "", 3]]
    alone = [["Alone", 0, "F1", "", "", 9], ["Alone", 1, "F2", "", "", 9]]
    analysis = register([*earlier, *after_contact, *alone])
    rates = analysis.tables["event_rates"]
    keys = ("patients", "events", "person_years")
    assert values(rates, keys, event="Ascites", group="F4") == [(11, 7, pytest.approx(21 + 4))]
    assert values(rates, keys[:2], event="Death", group="F4") == [(12, 6)]
    assert values(rates, ("events", "lower"), event="Ascites", group="F1") == [(0, 0)]
    notes = " ".join(grid(analysis.sections[Topic.OUTCOMES].views[0].items[1]).notes)
    assert "already had it at the first visit: 1 patient" in notes
    assert "For 1 patient it is dated after the last contact" in notes
    assert "Only one patient is in F1" in notes
    assert "No events were seen in F1" in notes


def test_no_events_give_no_test_and_no_limits():
    nobody = np.zeros(3, dtype=bool)
    quiet = Exits(np.array([1.0, 2.0, 3.0]), nobody, nobody)
    assert log_rank([quiet, quiet]) is None
    found = cumulative_incidence(quiet, np.array([2.0]))
    assert (found.estimate[0], found.se[0], np.isnan(found.upper[0])) == (0, 0, True)


def test_the_models_curve_is_the_closed_form_for_one_stage():
    """With constant rates a to ascites and d to death, the incidence is a / (a + d) × (1 − exp(−(a + d) t))."""
    rows = [
        [f"{stage}-{number}", 0, "F4", *(year.strip("-") for year in patient.split(","))]
        for stage, patients in PATIENTS.items()
        for number, patient in enumerate(patients.split())
    ]
    analysis = Analyser().analyse(read_rows([HEADINGS, *rows], ANSWERS).study)
    rates = {row["to"]: row["estimate"] for row in analysis.tables["rates"].rows if row["from"] != "Ascites"}
    _, model = analysis.sections[Topic.OUTCOMES].items[0].series
    leaving = rates["Ascites"] + rates["Death"]
    assert model.y == pytest.approx(rates["Ascites"] / leaving * -np.expm1(-leaving * model.x))
