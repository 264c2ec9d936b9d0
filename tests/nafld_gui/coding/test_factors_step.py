"""Saying how the risk factors are read, through the step's own controls."""

import pytest

from core.model.data import TextColumn, VisitList
from core.model.recipe.columns import coded_column, in_subgroup
from core.model.states import Model, State
from core.model.study import Study
from nafld_gui.coding.factors_step import FactorsStep
from tests.window_driving import pick, retype

ROWS = range(24)
FACTORS = {
    "Sex": ["F" if row < 16 else "M" for row in ROWS],
    "BMI": ["999" if row == 3 else str(20 + row) for row in ROWS],
    "Centre": [str(1 + row // 8) for row in ROWS],
    "Drug": ["" if row % 2 else "a, b" if row < 4 else "none" for row in ROWS],
}


@pytest.fixture
def step(show_step):
    columns = {"ID": [f"P{row // 2}" for row in ROWS], "Year": [str(row % 2) for row in ROWS], "Stage": ["A", "B"] * 12}
    factors = tuple(TextColumn.of(*column) for column in FACTORS.items())
    visits = VisitList(*(TextColumn.of(*column) for column in columns.items()), factors=factors)
    return show_step(FactorsStep, Study(Model((State("A"), State("B")), (("A", "B"),)), visits))


def opened(step, name):
    step.reveal(name)
    return step.cards[name].controls


def counts(step, name):
    return coded_column(step.document.study.data, name).counts()


def test_each_column_is_summed_up_and_the_first_in_doubt_is_open(step):
    headings = [card.heading for card in step.cards.values()]
    assert [each.brief for each in headings] == ["2 groups", "20 to 999", "1 to 3", "2 groups · 12 missing"]
    assert [each.doubted for each in headings] == [False, True, True, False]
    assert [each.isChecked() for each in headings] == [False, True, False, False]


def test_a_missing_code_is_marked_with_one_click_and_can_be_taken_back(step):
    controls = opened(step, "BMI")
    controls.doubts[0].answers["Mark 999 as missing"].click()
    assert (step.cards["BMI"].heading.brief, controls.missing.text(), controls.doubts) == (
        "20 to 43 · 1 missing",
        "999",
        [],
    )
    retype(controls.missing, "999, 43")
    assert step.cards["BMI"].heading.brief == "20 to 42 · 2 missing"
    retype(controls.missing, "")
    assert step.cards["BMI"].heading.doubted


def test_a_missing_code_may_hold_a_comma(step):
    controls = opened(step, "Drug")
    retype(controls.missing, '"a, b"; x')
    assert (counts(step, "Drug"), controls.missing.text()) == ({"none": 10}, '"a, b", x')


def test_codes_become_groups_with_names_and_a_reference(step):
    controls = opened(step, "Centre")
    assert not controls.levels.isVisible()
    pick(controls.kind, "Groups (a category)")
    retype(controls.levels.rows[2].name, "Oslo")
    controls.levels.rows[2].reference.click()
    assert step.document.study.data.codings["Centre"].reference == "Oslo"
    shown = [(row.name.text(), row.reference.isChecked()) for row in controls.levels.rows]
    assert shown == [("Oslo", True), ("1", False), ("2", False)]
    assert controls.levels.rows[0].values.text() == "In the data: 3"


def test_groups_with_one_name_are_merged_and_can_be_split(step):
    controls = opened(step, "Centre")
    controls.doubts[0].answers["They are groups"].click()
    retype(controls.levels.rows[1].name, "1")
    assert counts(step, "Centre") == {"1": 16, "3": 8}
    controls.levels.rows[0].split.click()
    assert counts(step, "Centre") == {"1": 8, "2": 8, "3": 8}
    assert [row.name.text() for row in controls.levels.rows] == ["1", "2", "3"]


def test_only_these_patients(step):
    women, men = opened(step, "Sex").levels.rows
    men.kept.click()
    assert (in_subgroup(step.document.study.data).sum(), step.cards["Sex"].heading.brief) == (16, "Only F")
    women.kept.click()
    assert women.kept.isChecked()
    assert step.problem.isVisible()
    men.kept.click()
    assert step.document.study.data.only == {}


def test_the_last_value_is_carried_forward(step):
    opened(step, "Drug").carry.click()
    assert counts(step, "Drug") == {"a, b": 4, "none": 20}
    step.document.history.undo()
    assert not opened(step, "Drug").carry.isChecked()
