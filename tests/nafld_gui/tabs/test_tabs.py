import math
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QWidget

from core.model.editing.examples import paper_as_published, paper_example, wong_example
from core.model.editing.states import rename_state
from core.model.study import Method
from core.results.presentation.sections import Topic
from nafld_gui.tables import TableView
from tests.result_panels import Panels, cells, one_arrow
from tests.sample_register import example_register

ALWAYS = ["Summary", "Probabilities", "Times", "Projection", "What if", "Fit tests"]


def offered(tabs):
    return [tabs.tabText(at) for at in range(tabs.count()) if tabs.isTabVisible(at)]


def words(page):
    return " ".join(label.text() for label in page.findChildren(QLabel) if label.isVisible())


@pytest.mark.parametrize(
    ("example", "more"),
    [
        (paper_example, []),
        (wong_example, []),
        (paper_as_published, ["Paper's working"]),
        (example_register, ["Outcomes", "Risk factors"]),
    ],
)
def test_every_table_is_on_its_tab_and_every_control_is_named_and_reached_by_tab(qtbot, example, more):
    panels = Panels(qtbot, example())
    assert sorted(offered(panels.tabs)) == sorted(ALWAYS + more)
    analysis = panels.runner.analysis
    for topic in map(Topic, offered(panels.tabs)):
        page = panels.open(topic)
        shown = []
        for view in reversed(analysis.sections[topic].views or [None]):
            if view:
                page.views.choose(view.title)
                panels.settle()
            shown += [each.table for each in page.findChildren(TableView) if each.isVisible()]
        tables = [item for item in analysis.sections[topic].items if item in analysis.tables.values()]
        assert all(table in shown for table in tables if table.name != "summary")  # that is in Statistical details
        assert page.horizontalScrollBar().maximum() == 0
        controls = {
            widget
            for widget in page.findChildren(QWidget)
            if widget.isVisible() and widget.isEnabled() and widget.focusPolicy() & Qt.FocusPolicy.TabFocus
            if widget.focusProxy() is None
        }
        assert all(w.accessibleName() or (isinstance(w, QAbstractButton) and w.text()) for w in controls)
        panels.tabs.tabBar().setFocus()
        for _ in range(len(controls) + 1):
            qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
            controls.discard(QApplication.focusWidget())
        assert not controls


def test_a_tab_that_no_longer_applies_gives_way_to_the_summary(qtbot):
    panels = Panels(qtbot, paper_as_published())
    panels.open(Topic.WORKING)
    assert panels.tabs.help_page().startswith("paper#")
    panels.edit(method=Method.MLE)
    assert offered(panels.tabs) == ALWAYS
    assert panels.tabs.page.topic is Topic.SUMMARY


def test_the_summary_says_each_caution_once_and_leads_to_the_fit_tests(qtbot):
    panels = Panels(qtbot, paper_example())
    page = panels.tabs.page
    assert "63 in 100" in words(page)
    assert page.caution.text() == "The model fits the data poorly, and some results are uncertain or extrapolated."
    assert words(page).count("poorly") == 1
    assert list(map(panels.tabs.tabText, panels.tabs.bar.marked)) == ["Fit tests"]
    panels.click(page.caution.more)
    assert "45 people went from Susceptible to Liver death" in words(page.caution.details)
    assert words(page.caution.details).count("Extrapolated") == 1
    panels.click(next(link for link in page.caution.details.findChildren(QAbstractButton) if "tests" in link.text()))
    assert panels.tabs.page.topic is Topic.FIT_TESTS
    panels.document.reset(wong_example())
    panels.settle()
    assert panels.tabs.page is page
    assert not panels.tabs.bar.marked
    assert "poorly" not in page.caution.text()


def test_a_state_named_in_markup_stays_text(qtbot):
    panels = Panels(qtbot, rename_state(paper_example(), "NAFLD", "<b>x & y"))
    for topic in map(Topic, ALWAYS):
        for label in panels.open(topic).findChildren(QLabel):
            assert "<b>" not in label.text() or label.textFormat() == Qt.TextFormat.PlainText
    assert "&lt;b&gt;x &amp; y" in words(panels.open(Topic.SUMMARY))


def test_a_hidden_tab_waits_and_is_up_to_date_when_shown(qtbot):
    panels = Panels(qtbot, one_arrow(80, 20))
    assert not panels.tabs.pages[Topic.TIMES].findChildren(TableView)
    panels.open(Topic.TIMES)
    stay = panels.view("sojourn")
    panels.open(Topic.SUMMARY)
    panels.edit(one_arrow(50, 50))
    assert cells(stay.sheet)[0][1] == "4.5"  # 1 / −log 0.8
    panels.open(Topic.TIMES)
    assert cells(stay.sheet)[0][1] == "1.4"  # 1 / log 2


def test_an_update_keeps_the_scroll_position_the_focus_and_an_open_fold(qtbot):
    panels = Panels(qtbot, paper_example())
    page = panels.show_view(Topic.TIMES, "Time to death")
    ends = panels.view("absorption")
    assert not ends.sheet.isVisible()
    panels.click(ends.fold_button)
    ends.sheet.setFocus()
    page.verticalScrollBar().setValue(200)
    panels.edit(data=replace(panels.study.data, tables=panels.study.data.tables[1:]))
    assert page.verticalScrollBar().value() == 200
    assert ends.sheet.isVisible()
    assert ends.sheet.hasFocus()


def test_the_slider_moves_the_sentence_the_people_and_the_matrix_without_an_edit(qtbot):
    panels = Panels(qtbot, one_arrow(80, 20))
    page = panels.open(Topic.PROBABILITIES)
    page.curves.marker_moved.emit(2.0)
    assert page.people.chart.people == (64, 36)
    assert "After 2 years, of 100 people, 64 are in Ill and 36 have died." in page.answer.text()
    assert cells(page.matrix.sheet)[0][1].startswith("64.0%")
    assert panels.document.history.count() == 0
    panels.type(page.horizon.box, "4")
    assert page.player.years == 2
    panels.press(page.player.slider, Qt.Key.Key_End)
    assert page.people.chart.people == (41, 59)


def test_the_starting_state_is_kept_across_edits_and_survives_a_rename(qtbot):
    panels = Panels(qtbot, paper_example())
    page = panels.open(Topic.PROBABILITIES)
    panels.choose(page.start, "NAFLD")
    panels.edit(horizon="10")
    assert "who start in NAFLD, 18 are in NAFLD" in page.answer.text()
    assert "79 have died (Liver death: 63; Other death: 16)" in page.answer.text()
    panels.edit(rename_state(panels.study, "NAFLD", "MASLD"))
    assert page.start.currentText() in page.curves.chart.title


@pytest.mark.parametrize("topic", [Topic.PROBABILITIES, Topic.PROJECTION])
def test_play_moves_the_people_and_stops_when_the_tab_is_left(qtbot, topic):
    panels = Panels(qtbot, one_arrow(50, 50))
    page = panels.open(topic)
    page.player.play.click()
    assert page.people.chart.people == (100, 0)
    qtbot.waitUntil(lambda: page.people.chart.people[1] > 0)
    panels.open(Topic.SUMMARY)
    assert not page.player.playing


def test_a_typed_cohort_and_times_reach_the_exported_projection(qtbot, tmp_path):
    panels = Panels(qtbot, one_arrow(80, 20))
    page = panels.open(Topic.PROJECTION)
    assert page.cohort["Ill"].box.placeholderText() == "1,000"
    panels.type(page.cohort["Ill"].box, "500")
    assert page.cohort["Ill"].box.hasFocus()
    panels.type(page.times.box, "2")
    assert page.answer.text().startswith("Of 500 people, 400 (")
    rows = panels.export(panels.view("projection").export_button.click, tmp_path)
    assert [float(row["People"]) for row in rows] == pytest.approx([320, 180])
    panels.click(page.views.buttons["As percentages"])
    assert page.figure.chart.series[0].y[-1] == pytest.approx(math.pow(0.8, 15))


@pytest.mark.parametrize("setting", ["cohort", "horizon", "times"])
def test_a_bad_setting_is_marked_in_place_while_the_rest_works(qtbot, setting):
    panels = Panels(qtbot, one_arrow(80, 20))
    page = panels.open(Topic.PROJECTION)
    box = {"cohort": page.cohort["Ill"], "horizon": page.horizon, "times": page.times}[setting].box
    panels.type(box, "-3")
    assert (box.text(), box.property("invalid")) == ("-3", True)
    assert box.accessibleDescription() in words(page)
    panels.edit(data=one_arrow(50, 50).data)
    assert "people, 500 (" in page.answer.text()
    summary = panels.open(Topic.SUMMARY)
    assert "“-3”" in summary.caution.text()
    panels.click(summary.caution.action)
    panels.type(box, "3")
    assert not box.property("invalid")
    assert "“-3”" not in words(page)
