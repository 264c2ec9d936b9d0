"""Studies as releases 2.0 and 3.0 saved them. Every later release must open them whole, and give their numbers."""

import json
from pathlib import Path

import pytest

from core.files.study.file import open_study, save_study
from core.results.analyser import Analyser
from tests.oracle import row

SAVED = Path(__file__).parent / "saved"


def texts(value):
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return {text for item in items for text in texts(item)}
    return {value} if isinstance(value, str) else set()


@pytest.mark.parametrize(("name", "version"), [("histories", 2), ("forecast", 2), ("scans", 3)])
def test_nothing_in_the_file_is_lost(name, version, tmp_path):
    saved = SAVED / f"{name}-version-{version}.nafld"
    save_study(open_study(saved), again := tmp_path / "again.nafld")
    before, after = (json.loads(path.read_bytes()) for path in (saved, again))
    assert before["version"] == version and texts(before) <= texts(after)
    assert open_study(again) == open_study(saved)


def test_ageing_misreading_and_a_kept_model_give_the_numbers_that_they_gave():
    study = open_study(SAVED / "histories-version-2.nafld")
    analysis = Analyser().analyse(study, draft=True)
    assert len(study.kept) == 1
    assert row(analysis, "summary", name="log_likelihood")["value"] == pytest.approx(-193.03, abs=0.005)
    assert row(analysis, "years_lost", start="F0")["estimate"] == pytest.approx(7.3566, rel=1e-3)


def test_a_forecast_opens_whole_and_now_runs_in_yearly_cycles_for_a_lifetime():
    analysis = Analyser().analyse(open_study(SAVED / "forecast-version-2.nafld"), draft=True)
    worth = next(row for row in analysis.tables["cost_effectiveness"].rows if row["quantity"] == "cost_per_qaly")
    assert worth["estimate"] == pytest.approx(16768.2, rel=1e-4)  # release 2.0 gave 26,724


@pytest.mark.parametrize(
    ("name", "pin"),
    [
        ("forecast", {"table": "burden", "row": ["Entries to Decompensated", "2026"]}),
        ("histories", {"table": "effects", "row": ["diabetes (1 against 0)", "F0 → F1"]}),
    ],
)
def test_a_pinned_result_is_still_found(name, pin, tmp_path):
    content = json.loads((SAVED / f"{name}-version-2.nafld").read_bytes())
    (path := tmp_path / "pinned.nafld").write_text(json.dumps(content | {"pinned": [pin]}))
    first = Analyser().analyse(open_study(path), draft=True).headlines[0]
    assert first.pin is not None and any(letter.isdigit() for letter in first.figure)


def test_scans_with_a_recipe_give_the_noise_that_they_gave():
    study = open_study(SAVED / "scans-version-3.nafld")
    assert [str(rule) for rule in study.recipe.rules] == ["IQR/Med (%) ≤ 30"]
    noise = Analyser().analyse(study, draft=True).tables["noise"].rows[0]
    assert noise["estimate"] == pytest.approx(10.417, rel=1e-2)
