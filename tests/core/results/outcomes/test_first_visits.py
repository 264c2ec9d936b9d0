from dataclasses import replace

import pytest

from core.model.editing.examples import paper_example
from core.model.specification import Effect, Sharing
from core.results.analyser import Analyser
from core.results.presentation.display import grid
from core.results.presentation.sections import Topic
from tests.sample_visits import read_rows

# ID, sex, BMI at the first visit (it is 50 later), diabetes, and the stage in each year
PATIENTS = [
    ("NH-1", "F", 20, "Yes", "0011"),
    ("NH-2", "F", 22, "No", "010"),
    ("NH-3", "F", 30, "No", "10"),
    ("NH-4", "M", 26, "Yes", "11010"),
    ("NH-5", "M", "", "Yes", "1101"),
    ("NH-6", "M", 40, "No", "1"),
    ("NH-7", "", 45, "No", "01"),
]


@pytest.fixture(scope="module")
def study():
    rows = [
        [name, year, f"F{stage}", sex, 50 if year else bmi, diabetes]
        for name, sex, bmi, diabetes, stages in PATIENTS
        for year, stage in reversed(list(enumerate(stages)))
    ]
    answers = {"factors": "Sex\nBMI\nDiabetes", "gaps": "no"}
    return read_rows([["ID", "Years since baseline", "Stage", "Sex", "BMI", "Diabetes"], *rows], answers).study


def shown(table):
    laid_out = grid(table)
    return [[cell.plain for cell in row] for row in (laid_out.header, *laid_out.rows)]


def test_it_describes_every_column_and_every_patient_by_their_first_stage(study):
    assert shown(Analyser().analyse(study).tables["first_visits"]) == [
        ["Characteristic", "All patients", "F0", "F1"],
        ["Patients", "7", "3", "4"],
        ["Sex: F", "3 (50.0%)", "2 (100%)", "1 (25.0%)"],
        ["Sex: M", "3 (50.0%)", "0 (0%)", "3 (75.0%)"],
        ["Sex: missing", "1", "1", "0"],
        ["BMI", "28 (23–38)", "22 (21–34)", "30 (28–35)"],
        ["BMI: missing", "1", "0", "1"],
        ["Diabetes", "3 (42.9%)", "1 (33.3%)", "2 (50.0%)"],
        ["Follow-up, years", "2.0 (1.0–3.0)", "2.0 (1.5–2.5)", "2.0 (0.8–3.2)"],
    ]


def test_any_column_can_make_the_groups(study):
    table = Analyser().analyse(replace(study, group_by="Sex")).tables["first_visits"]
    assert shown(table)[:3] == [
        ["Characteristic", "All patients", "Women", "Men"],
        ["Patients", "7", "3", "3"],
        ["Stage: F0", "3 (42.9%)", "2 (66.7%)", "0 (0%)"],
    ]
    assert {row["group"] for row in table.rows} == {"All", "Sex: F", "Sex: M"}
    assert "Sex is missing at the first visit for 1 patient" in grid(table).notes[0]
    thirds = Analyser().analyse(replace(study, group_by="BMI")).tables["first_visits"]
    assert shown(thirds)[:2] == [
        ["Characteristic", "All patients", "BMI <24.7", "BMI 24.7 to <33.3", "BMI ≥33.3"],
        ["Patients", "7", "2", "2", "2"],
    ]


def test_a_column_that_makes_no_groups_is_explained(study):
    table = Analyser().analyse(replace(study, group_by="Centre")).tables["first_visits"]
    assert shown(table)[0] == ["Characteristic", "All patients"]
    assert "Centre makes no groups" in grid(table).notes[0]


def test_the_flow_accounts_for_those_whom_only_the_model_loses(study):
    analysis = Analyser().analyse(replace(study, effects=(Effect("Sex", Sharing.COMMON),)))
    steps = [(row["step"], row["rows"], row["patients"]) for row in analysis.tables["flow"].rows]
    assert steps == [("read", 21, 7), ("seen_once", 20, 6), ("no_factor", 18, 5), ("used", 18, 5)]
    assert [box.size for box in analysis.charts["flow"].boxes] == ["7 patients, 21 records", "5 patients, 18 records"]
    assert "NH-" not in str(analysis.sections[Topic.OUTCOMES].items)


def test_count_tables_have_none():
    assert Topic.OUTCOMES not in Analyser().analyse(paper_example()).sections
