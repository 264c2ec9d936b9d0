"""Whatever cell a name or an ID has slipped into, it reaches no export and no copy for sharing."""

import csv
import io
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from core.files.export.notices import about_the_results
from core.files.export.result_files import write_tables
from core.files.study.file import open_study, save_study
from core.model.visits.edits import leave_out
from core.model.visits.sharing import shareable
from core.options.options import Options
from core.options.running import analyse_file
from core.results.analyser import Analyser

NOTE, ID = "moved, see SURNAME letter 14/03/2012", "4857773456"


def register(path, column="", text="", last_contact=True):
    """Sixty patients with three biopsies each, of whom some die. One cell of the column holds the text."""
    random, rows = np.random.default_rng(3), []
    for patient in range(60):
        first, stage = date(2005, 1, 13) + timedelta(37 * patient), int(random.integers(3))
        end = first + timedelta(int(random.integers(1500, 4000)))
        own = {"Diabetes": ("No", "Yes")[patient % 2], "Date of death": "" if patient % 3 else end}
        own |= {"Last contact": end if patient % 3 else ""} if last_contact else {}
        for visit in range(3):
            stage = int(np.clip(stage + random.choice([-1, 0, 0, 1]), 0, 2))
            when, bmi = first + timedelta(700 * visit), f"{random.normal(30, 4):.1f}"
            rows.append({"ID": f"P{patient}", "Date": when, "Stage": ("Mild", "Moderate", "Severe")[stage], "BMI": bmi})
            rows[-1] |= own
    if column:
        rows[4][column] = text
    writer = csv.DictWriter(file := io.StringIO(), rows[0])
    writer.writeheader()
    writer.writerows(rows)
    path.write_text(file.getvalue())
    return path


def analysed(path, **options):
    return analyse_file(path, Options.of({"method": "mle", "intervals": "wald", **options}))[0]


def shared(study, folder):
    save_study(shareable(study), copy := folder / "copy.nafld")
    return copy


def assert_same_fit(copy, analysis):
    again = Analyser().analyse(open_study(copy))
    rates = [[row["estimate"] for row in each.tables["rates"].rows] for each in (again, analysis)]
    assert rates[0] == pytest.approx(rates[1], rel=1e-5)


def assert_in_no_export(analysis, folder, *secrets):
    exported = "".join(path.read_text("utf-8") for path in write_tables(analysis, folder / "results"))
    exported += "".join(about_the_results(analysis)) + analysis.methods
    assert [secret for secret in secrets if secret in exported] == []


@pytest.mark.parametrize(
    ("column", "text", "options"),
    [
        ("Stage", NOTE, {"missing": [f"state={NOTE}"]}),
        ("Stage", NOTE, {"merge": [f"Mild=Mild+{NOTE}"]}),
        ("Stage", NOTE, {"unknown": [f"{NOTE}=Mild+Moderate"]}),
        ("Diabetes", NOTE, {"missing": [f"Diabetes={NOTE}"], "covariate": ["Diabetes"]}),
        ("BMI", ID, {"missing": [f"BMI={ID}"], "common_effect": ["BMI"]}),
    ],
)
def test_text_that_was_given_a_meaning_does_not_leave(tmp_path, column, text, options):
    analysis = analysed(register(tmp_path / "register.csv", column, text), **options)
    assert_in_no_export(analysis, tmp_path, "SURNAME", ID)
    copy = shared(analysis.study, tmp_path)
    assert "SURNAME" not in copy.read_text("utf-8") and ID not in copy.read_text("utf-8")
    assert_same_fit(copy, analysis)


def test_a_stray_id_among_numbers_is_shown_to_the_user_but_not_exported(tmp_path):
    analysis = analysed(register(tmp_path / "register.csv", "BMI", ID), common_effect=["BMI"])
    assert any(ID in finding.message for finding in analysis.findings)
    assert any("row 6" in finding.message for finding in analysis.exported_findings)
    assert_in_no_export(analysis, tmp_path, ID)
    without_the_row = replace(analysis.study, data=leave_out(analysis.study.data, [4]))
    assert ID not in shared(without_the_row, tmp_path).read_text("utf-8")


def test_a_copy_keeps_the_closing_dates_effect_but_not_the_date(tmp_path):
    analysis = analysed(register(tmp_path / "register.csv", last_contact=False), followed_until="2013-06-30")
    copy = shared(analysis.study, tmp_path)
    assert "2013" not in copy.read_text("utf-8").replace('"2013"', "")
    assert_same_fit(copy, analysis)
