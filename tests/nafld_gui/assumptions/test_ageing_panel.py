"""The Assumptions line in the whole window, used as a person would."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QLocale, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from core.files.examples.make_register import register_text
from core.files.examples.register import ageing_register
from core.files.study.file import save_study
from core.model.data import TextColumn
from core.model.editing.ageing import with_life_table
from core.model.editing.examples import wong_example
from core.model.life_tables import national_life_table
from core.model.study import Scenario
from core.results.presentation.sections import Topic
from nafld_gui.assumptions.ageing import AgeingPanel
from nafld_gui.assumptions.dated import DatedPanel
from nafld_gui.assumptions.life_table import local_life_table
from nafld_gui.document import Document
from nafld_gui.tables import TableView
from nafld_gui.window.main_window import MainWindow
from tests.sample_register import example_register

LEFT = Qt.MouseButton.LeftButton
WONG = with_life_table(wong_example(), national_life_table("Japan"))


@pytest.fixture
def settle(qtbot):
    return lambda window: qtbot.waitUntil(lambda: not window.runner.busy, timeout=60_000)


@pytest.fixture
def opened(qtbot, settle):
    def open_(study):
        window = MainWindow(Document(study))
        qtbot.addWidget(window, before_close_func=lambda window: window.document.reset(window.document.study))
        window.show()
        settle(window)
        return window

    return open_


def panel_of(window, kind=AgeingPanel):
    QTest.mouseClick(window.results.assumptions.phrases[kind], LEFT)
    (panel,) = (panel for panel in window.findChildren(kind) if panel.isVisible())
    return panel


def phrase(window, kind=AgeingPanel):
    return window.results.assumptions.phrases[kind].text()


def type_in(box, text):
    box.selectAll()
    QTest.keyClick(box, Qt.Key.Key_Delete)
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def choose(choice, key):
    choice.setCurrentIndex(at := choice.findData(key))
    choice.activated.emit(at)


def test_a_country_ratios_and_an_age_give_the_manuals_years_lost_in_one_undo_step_each(opened, settle):
    window = opened(wong_example())
    line = window.results.assumptions
    assert (
        phrase(window) == "Ageing: not included"
        and not line.person.isVisible()
        and not line.phrases[DatedPanel].isVisible()
    )
    form = panel_of(window).life_table
    type_in(form.country, "hong kong")
    for state, ratio in (("Steatosis", "1.71"), ("Borderline", "1.71"), ("NASH", "2.14")):
        type_in(form.ratios[state].box, ratio)
    settle(window)
    type_in(line.person.age.box, "55")
    settle(window)
    assert phrase(window) == "Ageing: included (China, Hong Kong SAR)" and line.person.slider.value() == 55
    assert window.runner.analysis.headlines[0].figure == "4.4 years"
    assert window.document.history.count() == 5
    window.document.history.setIndex(0)
    assert window.document.study == wong_example() and form.country.text() == ""


def test_faults_are_marked_where_they_were_typed(opened, settle):
    window = opened(WONG)
    panel = panel_of(window)
    type_in(panel.life_table.country, "Swedn")
    assert panel.life_table.country.property("invalid") and "Sweden" in panel.life_table.fault.text()
    assert window.document.study == WONG
    type_in(panel.life_table.ratios["NASH"].box, "-2")
    settle(window)
    assert panel.life_table.ratios["NASH"].box.property("invalid") and "NASH" in panel.fault.text()
    panel.close()
    window.results.banner.button.click()
    assert panel.isVisible()


def test_a_table_of_ones_own_is_used_and_a_bad_one_changes_nothing(qtbot, opened, settle, tmp_path):
    window = opened(WONG)
    form = panel_of(window).life_table
    (tmp_path / "bad.csv").write_text("age,q\n0,0.01\n1,1.5\n2,0.1\n")
    form.read_file(str(tmp_path / "bad.csv"))
    qtbot.waitUntil(form.fault.isVisible)
    assert window.document.study == WONG
    (tmp_path / "own.csv").write_text("age,m\n" + "".join(f"{age},0.5\n" for age in range(101)))
    form.read_file(str(tmp_path / "own.csv"))
    qtbot.waitUntil(lambda: window.document.study != WONG)
    settle(window)
    assert window.runner.analysis.tables["years_lost"].rows[0]["population"] == pytest.approx(2)
    assert not form.fault.isVisible()


def test_a_life_past_100_offers_the_switch(opened, settle):
    window = opened(example_register())
    banner = window.results.tabs.page.caution
    assert banner.action.text() == "Let people age"
    banner.action.click()
    settle(window)
    assert phrase(window) == "Ageing: included" and not banner.action.isVisible()
    assert any("Life expectancy" in headline.label for headline in window.runner.analysis.headlines)


def test_a_new_import_with_ages_and_deaths_ages(qtbot, opened, settle):
    window = opened(wong_example())
    window.importer.import_text(register_text())
    qtbot.waitUntil(lambda: window.importer.preview is not None, timeout=60_000)
    window.importer.preview.accept()
    settle(window)
    assert phrase(window) == "Ageing: included" and "year-old" in window.runner.analysis.for_whom


def test_bare_codes_of_sex_are_asked_about_and_the_answer_is_saved(opened, settle, tmp_path):
    study = replace(example_register(), effects=())
    codes = TextColumn("sex", ("1", "2"), study.data.patient.codes % 2)
    window = opened(replace(study, data=replace(study.data, factors=(*study.data.factors, codes))))
    form = panel_of(window).life_table
    type_in(form.country, "UK")
    settle(window)
    assert form.female.isVisible() and form.female.property("invalid")
    choose(form.female, "2")
    settle(window)
    assert window.document.study.assumptions.age == "Age"
    before = window.runner.analysis.headlines
    save_study(window.document.study, tmp_path / "aged.nafld")
    again = opened(wong_example())
    again.open_file(tmp_path / "aged.nafld")
    settle(again)
    assert "woman" in again.runner.analysis.for_whom and again.runner.analysis.headlines == before


def test_periods_become_a_risk_factor_and_a_stage_can_be_dated(opened, settle):
    window = opened(replace(example_register(), effects=()))
    type_in(panel_of(window).periods.box, "5")
    window.results.tabs.show_topic(Topic.RISK_FACTORS)
    settle(window)
    assert "period" in window.results.tabs.page.ticks and "period" in phrase(window)
    assert window.runner.analysis.tables["effects"].rows[0]["factor"].startswith("period")
    panel_of(window, DatedPanel).ticks["F4"].click()
    assert phrase(window, DatedPanel) == "Dates of events: exact" and "F4" in window.document.study.data.exact


def test_every_tab_and_slide_shows_the_added_death(opened, settle):
    window = opened(replace(WONG, scenarios=(Scenario("Drug", {("NASH", "Other death"): "0.5"}),)))
    tabs = window.results.tabs
    for at in filter(tabs.isTabVisible, range(tabs.count())):
        tabs.setCurrentIndex(at)
        assert not tabs.page.grab().isNull()
    assert "deaths" in tabs.pages[Topic.WHAT_IF].answer.text()
    window.presentation.enter()
    diagram = window.presentation.slides[1].charts[0]
    window.presentation.leave()
    assert "Other death" in diagram.model.names


def test_a_drag_is_one_undo_step_needs_no_refit_and_ends_with_whole_results(opened, settle, monkeypatch):
    window = opened(WONG)
    monkeypatch.setattr("core.results.analysing.preparing.fit_study", None)
    slider = window.results.assumptions.person.slider
    middle = slider.rect().center() - QPoint(6, 0)
    QTest.mousePress(slider, LEFT, pos=middle)
    for across in (10, 20, 30):
        QTest.mouseMove(slider, middle + QPoint(across, 0))
    settle(window)
    assert window.runner.analysis.person["age"] == slider.value() > 60
    assert f"{slider.value()}-year-old" in window.results.tabs.page.headlines.person.text()
    assert "years_lost" not in window.runner.analysis.tables
    QTest.mouseRelease(slider, LEFT, pos=middle + QPoint(30, 0))
    exported = []
    window.exporter.export(lambda _, analysis: exported.append(analysis))
    settle(window)
    assert window.document.history.count() == 1
    assert exported[0].person["age"] == slider.value() and "years_lost" in exported[0].tables


def _shown(page):
    """Everything on the tab, in sight or not."""
    tables = {view.table.title: view.table for view in page.findChildren(TableView) if view.isVisible()}
    return tables | {label.text(): None for label in page.findChildren(QLabel) if label.isVisible()}


@pytest.mark.parametrize("topic", [Topic.SUMMARY, Topic.TIMES, Topic.RISK_FACTORS])
def test_after_a_drag_every_tab_is_as_if_the_study_had_been_opened_at_that_age(opened, settle, topic):
    window = opened(ageing_register())
    tabs, slider = window.results.tabs, window.results.assumptions.person.slider
    topics = [Topic.SUMMARY, Topic.PROBABILITIES, Topic.TIMES, Topic.PROJECTION, Topic.RISK_FACTORS]
    for each in (*topics, topic):
        tabs.setCurrentWidget(tabs.pages[each])
    before = _shown(tabs.page)
    slider.setSliderDown(True)
    slider.setSliderPosition(slider.value() + 12)
    settle(window)
    assert window.runner.analysis.only
    slider.setSliderDown(False)
    settle(window)
    assert _shown(tabs.page) != before
    fresh = opened(window.document.study).results.tabs
    for each in (topic, *topics):
        for area in (tabs, fresh):
            area.setCurrentWidget(area.pages[each])
        QApplication.processEvents()
        assert _shown(tabs.page) == _shown(fresh.page)


@pytest.mark.parametrize(
    ("locale", "country"),
    [
        ("zh_HK", "China, Hong Kong SAR"),
        ("zh_MO", "China, Macao SAR"),
        ("my_MM", "Myanmar"),
        ("ar_PS", "State of Palestine"),
        ("fr_CD", "Democratic Republic of the Congo"),
        ("en_NA", "Namibia"),
        ("en_GB", "United Kingdom"),
        ("es_419", "World"),
        ("C", "World"),
    ],
)
def test_the_first_life_table_is_that_of_the_computers_country(monkeypatch, locale, country):
    monkeypatch.setattr(QLocale, "system", lambda: QLocale(locale))
    assert local_life_table().name == country
