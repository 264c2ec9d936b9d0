from dataclasses import replace

import pytest

from core.model.editing.examples import paper_example
from core.results.presentation.sections import Topic
from nafld_gui.figures import FigureView
from nafld_gui.tables import TableView
from tests.result_panels import Panels, cells, details_of
from tests.sample_ladders import five_tables, trial


@pytest.fixture
def five(qtbot):
    return Panels(qtbot, five_tables())


def test_the_papers_terms_stand_beside_the_plain_ones(qtbot):
    panels = Panels(qtbot, paper_example())
    panels.show_view(Topic.TIMES, "Time in each state")
    assert panels.view("sojourn").table.title == "Time in each state (sojourn time)"
    page = panels.show_view(Topic.TIMES, "Time to death")
    assert "Time to death (time to absorption)" in [figure.chart.title for figure in page.findChildren(FigureView)]
    assert not any(part.isVisible() for part in (page.until, page.answer_time))


def test_a_bad_share_is_marked_in_place_and_the_answers_stay(five):
    page = five.open(Topic.TIMES)
    five.click(page.views.buttons["When to look again"])
    five.type(page.until.box, "25")
    assert "for 25% of people" in page.answer.text()
    five.type(page.until.box, "120")
    assert page.until.box.property("invalid")
    assert "between 0 and 100" in page.fault.text()
    assert "for 10% of people" in page.answer.text()


def test_times_are_shown_in_the_unit_in_which_they_were_typed(five):
    page = five.open(Topic.TIMES)
    five.click(page.views.buttons["Better or worse"])
    five.type(page.answer_time.box, "72 weeks")
    five.edit(times="24, 72 weeks")
    assert page.answer.text().startswith("After 72 weeks")
    five.click(next(view for view in page.findChildren(TableView) if view.table.name == "stage_change").fold_button)
    assert [row[1] for row in cells(five.view("stage_change").sheet)[:2]] == ["24 weeks", "72 weeks"]
    five.type(page.answer_time.box, "soon")
    assert page.answer_time.box.property("invalid")
    assert page.answer.text().startswith("After 5 years")


def test_a_cell_is_pinned_from_its_menu_and_unpinned_on_the_summary(five):
    five.show_view(Topic.PROBABILITIES, "At chosen times")
    view = five.view("probabilities")
    view.sheet.setCurrentIndex(cell := view.sheet.model().index(3, 6))
    shown = cell.data()
    assert view.pin_action in view.actions()
    view.pin_action.trigger()
    five.settle()
    line = five.runner.analysis.headlines[0]
    assert shown.startswith(line.figure)
    assert "after 5 years, from F0, to F4" in line.label
    five.open(Topic.SUMMARY).headlines.unpinned.emit(line.pin)
    assert five.study.pinned == ()


def test_the_headlines_share_one_line_of_caution(qtbot):
    panels = Panels(qtbot, replace(trial(), answer_time="10"))
    page = panels.open(Topic.SUMMARY)
    assert "extrapolated" in page.caution.text()
    assert "Extrapolated beyond the longest follow-up" in details_of(page)


def test_f1_leads_to_the_section_on_the_view_that_is_shown(five):
    five.show_view(Topic.TIMES, "When to look again")
    assert five.tabs.help_page() == "reading-results#when-to-look-again"
