from dataclasses import replace

from PySide6.QtCore import QPoint, Qt

from core.files.examples.register import ageing_register
from core.files.study.file import open_study, save_study
from core.model.data import CountTables
from core.model.editing.ageing import with_life_table
from core.model.specification import Effect, Sharing
from core.model.study import Method
from core.results.presentation.sections import Topic
from tests.result_panels import DYING, Panels, cells, one_arrow
from tests.sample_register import example_register


def two_groups(**settings):
    """80% and 64% survive the year, so the hazard ratio is exactly 2."""
    tables = tuple(
        replace(one_arrow(alive, 1000 - alive).data.tables[0], group={"Diabetes": level})
        for level, alive in (("No", 800), ("Yes", 640))
    )
    return replace(one_arrow(**settings), data=CountTables(tables, ("Diabetes",)))


def share(panels, tick, sharing):
    menu = tick.effects.menu()
    menu.popup(QPoint())
    menu.actions()[list(Sharing).index(sharing)].trigger()
    menu.close()
    panels.settle()


def test_the_answers_follow_the_factor_that_was_last_ticked(qtbot):
    panels = Panels(qtbot, replace(example_register(), effects=(Effect("Age"),)))
    page = panels.open(Topic.RISK_FACTORS)
    panels.press(page.ticks["Diabetes"].tick, Qt.Key.Key_Space)
    assert page.answer.text().startswith("With diabetes")
    assert page.compare.chosen == "Diabetes"
    assert "with diabetes" in panels.runner.analysis.headlines[0].label
    panels.press(page.ticks["Diabetes"].tick, Qt.Key.Key_Space)
    assert "diabetes" not in page.answer.text().lower()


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
    assert "with diabetes" in panels.rates.note.text()
    panels.press(tick, Qt.Key.Key_Space)
    assert panels.study == two_groups()
    assert not page.compare.isVisible()


def test_with_entered_rates_it_says_why_there_is_nothing_and_offers_the_way(qtbot):
    panels = Panels(qtbot, two_groups(method=Method.ENTERED, entered_rates={DYING: "1"}, effects=(Effect("Diabetes"),)))
    page = panels.open(Topic.RISK_FACTORS)
    assert "Tick" not in page.answer.text()
    panels.click(page.warning.button)
    assert "2.00 times as high" in page.answer.text()
    assert not page.warning.isVisible()


def test_the_register_with_a_bad_person_other_groups_and_an_effect_per_arrow(qtbot):
    panels = Panels(qtbot, example_register())
    page = panels.open(Topic.RISK_FACTORS)
    age = page.person["Age"].box
    panels.type(age, "old")
    assert age.property("invalid")
    assert "not a number" in page.person_fault.text()
    panels.type(age, "60")
    assert not page.person_fault.isVisible()
    assert panels.runner.analysis.person["Age"] == 60
    panels.choose(page.compare, "Age")
    page.views.choose("Differences")
    assert panels.view("group_differences").table.rows[0]["group"].startswith("Age = ")
    page.views.choose("Hazard ratios")
    share(panels, page.ticks["Diabetes"], Sharing.EACH)
    assert len(cells(panels.view("effects").sheet)) == 13 + 3


def tick_arrow(qtbot, menu, caption, key=None):
    action = next(action for action in menu.actions() if action.text() == caption)
    menu.setActiveAction(action)
    if key:
        qtbot.keyClick(menu, key)
    else:
        qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())
    return action


def test_a_risk_factor_is_limited_to_chosen_arrows_which_a_saved_study_keeps(qtbot, tmp_path):
    panels = Panels(qtbot, replace(example_register(), effects=(Effect("Diabetes", Sharing.EACH),)))
    choice = panels.open(Topic.RISK_FACTORS).ticks["Diabetes"].effects
    menu = choice.menu()
    menu.popup(QPoint())
    tick_arrow(qtbot, menu, "Only progression")
    assert not menu.isVisible()
    menu.popup(QPoint())
    tick_arrow(qtbot, menu, "F0 → F1")
    tick_arrow(qtbot, menu, "F4 → Death", Qt.Key.Key_Space)
    assert menu.isVisible()
    menu.close()
    panels.settle()
    chosen = ["F1 → F2", "F2 → F3", "F3 → F4", "F4 → Death"]
    assert [line[1] for line in cells(panels.view("effects").sheet)] == chosen

    save_study(panels.study, tmp_path / "kept.nafld")
    panels = Panels(qtbot, open_study(tmp_path / "kept.nafld"))
    tick = panels.open(Topic.RISK_FACTORS).ticks["Diabetes"]
    share(panels, tick, Sharing.COMMON)
    assert tick.effects.text() == "One effect, 4 of 13 arrows"
    menu = tick.effects.menu()
    menu.popup(QPoint())
    assert [action.text() for action in menu.actions() if action.isChecked()][1:] == chosen
    tick_arrow(qtbot, menu, "All arrows", Qt.Key.Key_Return)
    assert panels.study.effects == (Effect("Diabetes", Sharing.COMMON),)


def test_the_last_arrow_cannot_be_unticked_since_none_would_mean_all(qtbot):
    effects = (Effect("Diabetes", arrows=(("F0", "F1"),)),)
    panels = Panels(qtbot, replace(example_register(), effects=effects))
    menu = panels.open(Topic.RISK_FACTORS).ticks["Diabetes"].effects.menu()
    menu.popup(QPoint())
    assert tick_arrow(qtbot, menu, "F0 → F1").isChecked()
    menu.close()
    assert panels.study.effects == effects


def test_the_hint_says_what_age_does_before_it_is_ticked(qtbot):
    panels = Panels(qtbot, ageing_register())
    page = panels.open(Topic.RISK_FACTORS)
    assert (
        "Age already acts on Death, through the life table. " in page.ticks[panels.study.assumptions.age].tick.toolTip()
    )
    assert not any(row["factor"].startswith("age") for row in panels.runner.analysis.tables["effects"].rows)
    panels.edit(with_life_table(panels.study, None))
    assert "Age already acts on Death, by one hazard ratio. " in page.ticks[panels.study.assumptions.age].tick.toolTip()
    assert sum(row["factor"].startswith("age") for row in panels.runner.analysis.tables["effects"].rows) == 1
