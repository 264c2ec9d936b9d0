from dataclasses import replace

from PySide6.QtCore import Qt

from core.files.example_register import example_register
from core.model.data import CountTables
from core.model.study import Effect, Method, Sharing
from core.results.sections import Topic
from tests.result_panels import DYING, Panels, cells, one_arrow


def two_groups(**settings):
    """80% and 64% survive the year, so the hazard ratio is exactly 2."""
    tables = tuple(
        replace(one_arrow(alive, 1000 - alive).data.tables[0], group={"Diabetes": level})
        for level, alive in (("No", 800), ("Yes", 640))
    )
    return replace(one_arrow(**settings), data=CountTables(tables, ("Diabetes",)))


def test_a_tick_gives_the_hazard_ratio_and_the_person_changes_the_rates(qtbot):
    panels = Panels(qtbot, two_groups())
    page = panels.open(Topic.RISK_FACTORS)
    assert page.answer.text().startswith("Tick a risk factor")
    tick = page.ticks["Diabetes"].tick
    panels.press(tick, Qt.Key.Key_Space)
    assert tick.hasFocus()
    assert "2.00" in cells(panels.view("effects").sheet)[0]
    assert cells(panels.rates.table.sheet)[0][3] == "20.0%"
    panels.choose(page.person["Diabetes"].choice, "Yes")
    assert cells(panels.rates.table.sheet)[0][3] == "36.0%"
    assert "Diabetes = Yes" in panels.rates.note.text()
    panels.press(tick, Qt.Key.Key_Space)
    assert panels.study == two_groups()
    assert not page.compare.isVisible()


def test_with_entered_rates_it_says_why_there_is_nothing_and_offers_the_way(qtbot):
    panels = Panels(qtbot, two_groups(method=Method.ENTERED, entered_rates={DYING: "1"}, effects=(Effect("Diabetes"),)))
    page = panels.open(Topic.RISK_FACTORS)
    assert "Tick" not in page.answer.text()
    panels.click(page.warning.button)
    assert "by 2.00" in page.answer.text()
    assert not page.warning.isVisible()


def test_the_register_with_a_bad_person_other_groups_and_an_effect_per_arrow(qtbot):
    panels = Panels(qtbot, example_register())
    page = panels.open(Topic.RISK_FACTORS)
    age = page.person["Age"].box
    panels.type(age, "old")
    assert age.property("invalid")
    assert "not a number" in page.fault.text()
    panels.type(age, "60")
    assert not page.fault.isVisible()
    assert panels.runner.analysis.person["Age"] == 60
    panels.choose(page.compare, "Age")
    assert panels.view("group_differences").table.rows[0]["group"].startswith("Age = ")
    panels.choose(page.ticks["Diabetes"].sharing, Sharing.EACH)
    assert len(cells(panels.view("effects").sheet)) == 13 + 3
