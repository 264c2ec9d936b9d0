"""The results for a noisy measurement, against the truth of simulations; and input that the model cannot use."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from core.api import Refusal, analyse
from core.files.examples.scans import CUTS, NOISE, Livers, example_scans, simulate_scans, true_stiffness
from core.files.report.outline import outline
from core.files.report.story import story
from core.model.basics import Cancelled
from core.model.defaults import offer, with_defaults
from core.model.specification import Assumptions, Effect
from core.model.study import KeptModel, Scenario
from core.results.analyser import Analyser
from core.results.presentation.sections import Topic
from tests.sample_scans import BANDS, DECOMPENSATION, register_study, register_text

LOW, MIDDLE, HIGH = "<8 kPa", "8 to <12 kPa", "≥12 kPa"
KEEP_BOTH_UNITS = {"answer": "two_units=all"}  # which gets past the question that the import asks


def row(table, **keys):
    rows = table if isinstance(table, list) else table.rows
    (found,) = (each for each in rows if all(each[key.rstrip("_")] == value for key, value in keys.items()))
    return found


def holds(found, truth):
    return found["lower"] <= truth <= found["upper"]


@cache
def analysed(livers, people=800):
    return Analyser().analyse(simulate_scans(livers, people, 7).study())


def written(scans, folder, change=lambda patient, scan, text: text):
    lines = [
        f"{patient},{scans.years[patient, scan]:g},{change(patient, scan, f'{scans.readings[patient, scan]:g}')}"
        for patient, scan in np.ndindex(scans.years.shape)
    ]
    (file := folder / "scans.csv").write_text("\n".join(["Patient,Years,LSM (kPa)", *lines]), encoding="utf-8")
    return file


def test_livers_that_do_not_change_are_not_said_to():
    analysis = analysed(Livers.UNCHANGING)
    for start, change in ((LOW, "worse"), (HIGH, "better")):
        found = row(analysis.tables["stage_change"], time=5, from_=start, change=change)
        assert found["lower"] == 0 and found["estimate"] < 0.06
    assert analysis.headlines[0].label.startswith("Noise alone could explain")
    assert analysis.sections[Topic.TIMES].answer.startswith("Noise alone could explain")
    assert [finding.kind for finding in analysis.findings if finding.severity] == ["noise_could_explain"]


@pytest.mark.parametrize("livers", [Livers.GRADUAL, Livers.JUMPING])
def test_the_intervals_hold_the_true_changes_and_what_a_second_scan_finds(livers):
    tables, random = analysed(livers).tables, np.random.default_rng(0)
    values = true_stiffness(livers, np.tile([0, 5.0], (100_000, 1)), random)
    before, after = np.searchsorted(CUTS, values.T, side="right")
    assert holds(row(tables["stage_change"], time=5, from_=LOW, change="worse"), np.mean(after[before == 0] > 0))
    assert holds(row(tables["stage_change"], time=5, from_=HIGH, change="better"), np.mean(after[before == 2] < 2))
    assert holds(row(tables["noise"], quantity="yearly_change"), 100 * np.expm1(np.diff(np.log(values)).mean() / 5))
    assert row(tables["noise"], quantity="noise")["estimate"] == pytest.approx(100 * NOISE, abs=3)

    first, second = (values * np.exp(random.normal(0, NOISE, values.shape)) >= CUTS[0]).T
    truths = {"crossed": after > 0, "caught": (after > 0) & second, "false_alarm": (after == 0) & second}
    for quantity, happened in truths.items():
        found = row(tables["recheck"], time=5, from_=LOW, quantity=quantity)
        assert holds(found, happened[~first].mean()) and found["upper"] - found["lower"] < 0.15


def test_results_that_depend_on_the_grid_are_left_out():
    analysis = analysed(Livers.GRADUAL)
    assert not {"sojourn", "reached", "stages_per_year"} & analysis.files.keys()
    assert [(each["from"], each["to"]) for each in analysis.tables["time_until"].rows] == [
        (LOW, MIDDLE),
        (LOW, HIGH),
        (MIDDLE, HIGH),
    ]
    assert not analysis.verdict.poor and "hidden" in analysis.methods and "own error" in analysis.methods


def test_the_likely_true_values_are_nearer_the_truth_than_the_readings():
    scans = simulate_scans(Livers.GRADUAL, 800, 7)
    series = analysed(Livers.GRADUAL).charts["true_values"].series[len(CUTS) :]
    errors = []
    for line, dots in zip(series[::2], series[1::2], strict=True):
        (patient,) = np.flatnonzero((scans.readings == dots.y).all(1))
        errors.append(np.log([line.y, dots.y] / scans.truth[patient]))
    of_lines, of_dots = np.sqrt(np.square(errors).mean((0, 2)))
    assert len(errors) == 4 and of_lines < 0.75 * of_dots


def test_single_patients_are_in_a_report_only_if_asked_for_and_in_no_slide():
    analysis = analysed(Livers.GRADUAL)
    short, longer = ({chart.name for chart in outline(analysis, extras).charts} for extras in ((), ["Times"]))
    slides = {chart.name for slide in story(analysis, live=False) for chart in slide.charts}
    assert "recheck" in short & slides
    assert "true_values" in longer - short - slides


def test_a_change_of_device_is_a_poor_fit():
    scans = simulate_scans(Livers.UNCHANGING, 800, 7)
    readings = np.round(scans.readings * np.where(scans.years > 0, 0.7, 1), 1)
    verdict = Analyser().analyse(replace(scans, readings=readings).study()).verdict
    assert verdict.poor and "change of device" in verdict.text


def test_a_register_gives_its_events_its_risk_factor_and_a_treatment():
    halved = Scenario("Drug", {("Low", "Middle"): "0.5", ("Middle", "High"): "0.5"})
    study = register_study(500, [Effect("Diabetes", arrows=(("Low", "Middle"),))])
    tables = Analyser().analyse(replace(study, scenarios=(halved,), horizon="5")).tables
    for band, rate in zip(BANDS, DECOMPENSATION, strict=True):
        assert holds(row(tables["rates"], from_=band, to="Decompensated"), rate)
    assert row(tables["hazard_ratios"], from_="Low", to="Middle")["lower"] > 1.3
    assert row(tables["hazard_ratios"], from_="High", to="Middle")["upper"] < 1
    counts = np.array([(each["observed"], each["expected"]) for each in tables["event_check"].rows])
    assert counts[:, 1].sum() == pytest.approx(counts[:, 0].sum(), rel=0.1)
    avoided = row(tables["scenarios"], outcome="New cases of High")
    assert 0.4 < avoided["estimate"] / avoided["baseline"] < 0.7


def test_a_model_with_noise_is_compared_only_with_others_like_it():
    study = register_study(120)
    kept = (
        KeptModel("As read", study.model.arrows),
        KeptModel("Known noise", study.model.arrows, assumptions=Assumptions(noise="40")),
    )
    models = Analyser().analyse(replace(study, kept=kept)).tables["models"]
    assert "cannot be compared" in row(models, model="As read")["note"]
    assert row(models, model="Known noise")["aic_excess"] > 10


def test_it_is_the_default_for_a_cut_measurement_until_it_is_turned_off(tmp_path):
    (file := tmp_path / "register.csv").write_text(register_text(60), encoding="utf-8")
    options = {"state": "LSM (kPa)", "cut": "8,12", "age": "none"}
    assert row(analyse(file, **options).tables["summary"], name="stages")["value"] == "corrected for noise"
    assert row(analyse(file, **options, noise=25).tables["noise"], quantity="noise")["estimate"] == pytest.approx(25)
    assert "noise" not in analyse(file, **options, noise="none", method="mle").tables
    assert "noise" not in analyse(file, state="LSM (kPa)", cut="8,12", plain=True).tables


def test_a_study_that_was_saved_without_it_is_offered_it():
    saved = replace(example_scans(), assumptions=Assumptions(), invented=False)
    assert "tell real change from the noise of the readings" in offer.offered_changes(saved)
    assert offer.uncorrected(with_defaults(saved)).assumptions.noise is None


def test_the_fit_can_be_cancelled():
    tasks = []

    def progress(task, share):
        tasks.append(task)
        if tasks.count("Telling real change from noise") == 5:
            raise Cancelled

    with pytest.raises(Cancelled):
        Analyser().analyse(example_scans(), progress)


def test_the_limits_of_the_device_and_failed_scans_are_read_rightly(tmp_path):
    scans = simulate_scans(Livers.GRADUAL, 200, 3)
    expected = row(analyse(written(scans, tmp_path), cut="8,12").tables["noise"], quantity="noise")["estimate"]

    def at_limits(patient, scan, text):
        if patient < 16:
            return ("75", ">75")[scan % 2] if patient < 10 else "<2.5"
        return "Failed" if (patient % 40, scan) == (0, 2) else text

    found = row(analyse(written(scans, tmp_path, at_limits), cut="8,12").tables["noise"], quantity="noise")
    assert found["estimate"] == pytest.approx(expected, abs=1.5)


@pytest.mark.parametrize(
    ("change", "options", "advice"),
    [
        (
            lambda patient, scan, text: "0" if patient == 4 and scan == 1 else text,
            {},
            "is 0 in row 19.*--missing state=0",
        ),
        (lambda patient, scan, text: f"-{text}" if patient == 4 else text, {}, "zero or less in 4 rows"),
        (
            lambda patient, scan, text: f"{float(text) * 1000:g}" if patient < 9 else text,
            KEEP_BOTH_UNITS,
            "another unit",
        ),
        (
            lambda patient, scan, text: f"{(float(text) / 3) ** 0.5:.2f}" if scan == 0 else text,
            KEEP_BOTH_UNITS,
            "another unit",
        ),
        (None, {"cut": "8,90"}, "No reading lies in “≥90 kPa”.*move or remove that cut"),
        (None, {"cut": "8,12", "cut_names": "A,B,C", "transitions": "A:B,B:C,C:B,B:A,A:C"}, "Remove A → C"),
        (None, {"cut": "8,12", "cut_names": "A,B,C", "fix_rate": "A:B=0.1"}, "Free that rate.*--noise none"),
        (None, {"noise": "0.2"}, "Type the noise in per cent"),
    ],
)
def test_what_cannot_be_modelled_is_refused_with_advice(tmp_path, change, options, advice):
    file = written(simulate_scans(Livers.GRADUAL, 60, 3), tmp_path, *filter(None, [change]))
    with pytest.raises(Refusal, match=advice):
        analyse(file, **{"cut": "8,12", **options})


def test_one_scan_for_each_patient_cannot_show_change(tmp_path):
    lines = register_text(200).splitlines()
    (file := tmp_path / "first.csv").write_text("\n".join([lines[0], *(a for a in lines if ",0," in a)]), "utf-8")
    options = {"state": "LSM (kPa)", "cut": "8,12", "age": "none", "event": "Decompensated=Decompensated"}
    results = analyse(file, **options)
    assert any("No patient has two readings" in warning for warning in results.warnings)
    assert {each["to"] for each in results.tables["rates"]} == {"Decompensated", "Death"}
    with pytest.raises(Refusal, match="No patient has two readings"):
        analyse(file, **options, noise="estimate")
