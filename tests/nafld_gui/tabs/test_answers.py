from dataclasses import replace

import pytest

from core.model.editing.examples import paper_example
from core.results.presentation.sections import Topic
from tests.result_panels import Panels, cells
from tests.sample_ladders import five_tables, trial


@pytest.fixture
def five(qtbot):
    return Panels(qtbot, five_tables())


def test_the_papers_example_has_no_views_to_choose(qtbot):
    panels = Panels(qtbot, paper_example())
    page = panels.open(Topic.TIMES)
    assert not any(part.isVisible() for part in (page.views, page.until, page.answer_time))


def test_a_bad_share_is_marked_in_place_and_the_answers_stay(five):
    page = five.open(Topic.TIMES)
    five.click(page.views.buttons["When to look again"])
    five.type(page.until.box, "25")
    assert page.answer.text().startswith("25% of people")
    five.type(page.until.box, "120")
    assert page.until.box.property("invalid")
    assert "between 0 and 100" in page.fault.text()
    assert page.answer.text().startswith("10% of people")


def test_times_are_shown_in_the_unit_in_which_they_were_typed(five):
    page = five.open(Topic.TIMES)
    five.click(page.views.buttons["Better or worse"])
    five.type(page.answer_time.box, "72 weeks")
    five.type(page.times.box, "24, 72 weeks")
    assert "after 72 weeks" in page.answer.text()
    assert [row[1] for row in cells(five.view("stage_change").sheet)[:2]] == ["24 weeks", "72 weeks"]
    five.type(page.answer_time.box, "soon")
    assert page.answer_time.box.property("invalid")
    assert "after 5 years" in page.answer.text()


def test_a_cell_is_pinned_from_its_menu_and_unpinned_on_the_summary(five):
    five.open(Topic.PROBABILITIES)
    view = five.view("probabilities")
    view.sheet.setCurrentIndex(cell := view.sheet.model().index(3, 6))
    shown = cell.data()
    assert view.pin_action in view.actions()
    view.pin_action.trigger()
    five.settle()
    line = five.runner.analysis.headlines[0]
    assert shown.startswith(line.figure)
    assert "after 5 years, now in F0, then in F4" in line.label
    five.open(Topic.SUMMARY).headlines.unpinned.emit(line.pin)
    assert five.study.pinned == ()


def test_each_headline_has_one_mark_at_most_and_all_share_one_line(qtbot):
    panels = Panels(qtbot, replace(trial(), answer_time="10"))
    page = panels.open(Topic.SUMMARY)
    marks = [text.text().count("*") for _, text in page.headlines._rows]
    assert max(marks) == 1
    assert page.headlines.cautions.text().count("*") == 1
    assert "Extrapolated past the longest follow-up" in page.notes.text()
