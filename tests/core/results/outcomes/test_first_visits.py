from dataclasses import replace

import pytest

from core.files.report.outline import outline
from core.files.report.page_tables import PageTable
from core.model.editing.examples import paper_example
from core.model.specification import Effect, Sharing
from core.results.analyser import Analyser
from core.results.presentation.display import grid
from tests.sample_visits import read_rows

# ID, sex, BMI at the first visit (it is 50 later), and the stage in each year
PATIENTS = [
    ("NH-1", "F", 20, "0011"),
    ("NH-2", "F", 22, "010"),
    ("NH-3", "F", 30, "10"),
    ("NH-4", "M", 26, "11010"),
    ("NH-5", "M", 28, "1101"),
    ("NH-6", "M", 40, "1"),
    ("NH-7", "", 45, "01"),
]


@pytest.fixture(scope="module")
def analysis():
    rows = [
        [name, year, f"F{stage}", sex, 50 if year else bmi]
        for name, sex, bmi, stages in PATIENTS
        for year, stage in reversed(list(enumerate(stages)))
    ]
    answers = {"factors": "Sex\nBMI", "gaps": "no"}
    study = read_rows([["ID", "Years since baseline", "Stage", "Sex", "BMI"], *rows], answers).study
    return Analyser().analyse(replace(study, effects=(Effect("BMI", Sharing.COMMON), Effect("Sex", Sharing.COMMON))))


def test_it_describes_the_patients_in_use_by_group(analysis):
    shown = grid(analysis.tables["first_visits"])
    assert [[cell.plain for cell in row] for row in (shown.header, *shown.rows)] == [
        ["Characteristic", "Value", "All", "Sex: F", "Sex: M"],
        ["Patients", "", "5", "3", "2"],
        ["Stage", "F0", "2 (40.0%)", "2 (66.7%)", "0 (0%)"],
        ["Stage", "F1", "3 (60.0%)", "1 (33.3%)", "2 (100%)"],
        ["BMI", "Median", "26.0 (22.0 to 28.0)", "22.0 (21.0 to 26.0)", "27.0 (26.5 to 27.5)"],
        ["Follow-up, years", "Median", "3.00 (2.00 to 3.00)", "2.00 (1.50 to 2.50)", "3.50 (3.25 to 3.75)"],
    ]


def test_it_opens_the_report_once_and_names_nobody(analysis):
    blocks = outline(analysis).blocks
    holding = [
        at for at, block in enumerate(blocks) if isinstance(block, PageTable) and "Follow-up, years" in str(block)
    ]
    assert holding == [1]
    assert "NH-" not in str([block for block in blocks if not hasattr(block, "chart")])


def test_count_tables_have_none():
    assert "first_visits" not in Analyser().analyse(paper_example()).tables
