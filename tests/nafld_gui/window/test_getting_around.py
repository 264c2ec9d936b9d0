"""The focus, the panels, the theme and presenting."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication, QWidgetItem
from shiboken6 import Shiboken

from core.model.editing.examples import paper_example
from core.model.findings import Place
from core.model.study import Method
from core.model.visits.edits import set_cell
from nafld_gui.appearance import theme
from nafld_gui.appearance.style import suit_screen
from nafld_gui.coding.tabs import DATA, FACTORS, STATES
from nafld_gui.controls.flow import Flow
from nafld_gui.data.table_edits import add_group
from nafld_gui.help.window import HelpWindow
from nafld_gui.window.menus import example_register
from tests.window_driving import CTRL, SURVIVAL, Key, choose, overtype, press


def test_undo_takes_the_cursor_to_the_count_that_it_changes(window):
    overtype(window, 0, 1, "80")
    grid = window.data.stack.block(0).grid
    grid.go_to(0, 0)
    window.results.rates.edit_model.setFocus()
    press(Key.Key_Z, CTRL)
    assert (grid.hasFocus(), grid.currentIndex().column()) == (True, 1)


def test_the_focus_stays_on_the_data_when_visits_take_the_place_of_tables(window):
    window.data.reveal(Place())
    window.document.edit(example_register(), "import")
    assert window.data.visits.table.hasFocus()
    press(Key.Key_Z, CTRL)
    assert window.data.stack.block(0).grid.hasFocus()


def test_a_presentation_steps_through_the_story_and_puts_everything_back(qtbot, window, settle):
    window.document.reset(paper_example())
    settle(window)
    tabs, usual = window.results.tabs, window.results.fontMetrics().height()
    press(Key.Key_F5)
    qtbot.waitUntil(window.isFullScreen)
    assert not window.data.isVisible()
    assert window.presentation.name.fontMetrics().height() > usual
    press(Key.Key_Left)
    seen = []
    while window.presentation.name.text() not in seen:
        seen.append(window.presentation.name.text())
        assert not tabs.isVisible()
        assert not window.status.isVisible()
        press(Key.Key_Right)
    assert seen[:3] == ["The patients", "How the disease moves", "100 people over time"]
    assert seen[3:] == ["The answers", "What if we treat them?", "How far to trust this"]
    press(Key.Key_Escape)
    assert not window.isFullScreen()
    assert all(part.isVisible() for part in (window.data, window.results.rates, tabs.tabBar(), window.toolbar))
    assert window.results.fontMetrics().height() == usual
    assert window.data.isAncestorOf(window.focusWidget())


def test_the_window_fits_a_full_hd_screen_at_double_scale(qapp, window, settle):
    window.document.reset(paper_example())
    settle(window)
    try:
        suit_screen(qapp, 960)
        QApplication.processEvents()
        assert window.minimumSizeHint().width() <= 960
        assert window.minimumSizeHint().height() <= 480
    finally:
        suit_screen(qapp, 1366)


def test_the_view_menu_turns_the_window_dark(window):
    def lightness():
        return window.data.grab().toImage().pixelColor(8, window.data.height() // 2).lightness()

    assert lightness() > 200
    choose(window, "&Dark")
    assert theme.current() is theme.DARK
    assert lightness() < 60


def test_f6_goes_round_the_panels_and_f1_opens_help_on_each(window):
    parts = [window.data, window.results.card, window.results.rates, window.results.foot, window.toolbar]
    pages = []
    for part in parts:
        assert part.isAncestorOf(QApplication.focusWidget())
        pages.append(window.help_page())
        press(Key.Key_F6)
    assert pages[:3] == ["preparing-data", window.results.tabs.help_page(), "reading-results#rates"]
    window.results.rates.edit_model.setFocus()
    press(Key.Key_F1)
    assert window.findChild(HelpWindow).place == "reading-results#rates"


def test_the_rates_can_be_put_away_until_the_remedy_may_be_there(window, settle):
    usual = window.results.card.height()
    window.menus.show_rates.trigger()
    window.presentation.enter()
    window.presentation.leave()
    QApplication.processEvents()
    assert not window.results.rates.isVisible()
    assert window.results.card.height() > usual
    window.document.edit(replace(SURVIVAL, method=Method.ENTERED), "source")
    settle(window)
    assert window.results.rates.isVisible()
    assert window.menus.show_rates.isChecked()


def test_rates_that_were_folded_for_lack_of_room_come_back_with_it(window):
    """Qt may resize the results in the middle of a fold. That must not pass for the user's wish."""

    class ResizeOnHiding(QObject):
        def eventFilter(self, rates, event):
            if event.type() is QEvent.Type.Hide:
                results.resize(results.width(), results.height() - 1)
            return False

    results, tall = window.results, window.results.height()
    results.rates.installEventFilter(ResizeOnHiding(results))
    results.resize(results.width(), 25 * results.fontMetrics().height())
    assert not results.rates.isVisible()
    results.resize(results.width(), tall)
    assert results.rates.isVisible()
    assert not results.splitter.line.isVisible()


@pytest.mark.parametrize(
    ("make", "tab"),
    [(lambda: add_group(SURVIVAL), DATA), *((example_register, tab) for tab in (DATA, STATES, FACTORS))],
)
def test_tab_goes_through_the_data_panel_in_one_run(window, settle, make, tab):
    window.document.reset(make())
    window.data.tabs.setCurrentIndex(tab)
    settle(window)
    first = window.data.tabs.bar
    first.setFocus()
    inside = []
    while not inside or window.focusWidget() is not first:
        inside.append(window.data.isAncestorOf(window.focusWidget()))
        assert len(inside) < 300
        press(Key.Key_Tab)
    assert inside == sorted(inside, reverse=True)
    assert sum(inside) > 4


def test_a_fault_in_a_register_leads_to_its_row(window, settle):
    study = example_register()
    window.document.reset(replace(study, data=set_cell(study.data, 900, 1, "2010-02-30")))
    settle(window)
    window.results.banner.button.click()
    table = window.data.visits.table
    assert table.hasFocus()
    assert (table.currentIndex().row(), table.currentIndex().data()) == (900, "2010-02-30")


def test_python_holds_no_layout_item_that_qt_may_delete_unseen(window, settle):
    """Such a wrapper outlives its item, and crashes the program once the address is used again."""

    def items():
        return {id(one): one for one in Shiboken.getAllValidWrappers() if isinstance(one, QWidgetItem)}

    before, tabs = items(), window.results.tabs
    for at in filter(tabs.isTabVisible, range(tabs.count())):
        tabs.setCurrentIndex(at)
        settle(window)
    flows = [flow.layout() for flow in window.findChildren(Flow)]  # these hand back each item before Qt deletes it
    held = {id(flow.itemAt(at)) for flow in flows for at in range(flow.count())}
    assert held and items().keys() - before.keys() <= held


def test_invented_data_say_so_once_and_the_edit_menu_marks_them(window, settle):
    choose(window, "The data are &hypothetical")
    settle(window)
    assert window.toolbar.invented.isVisible()
    canvas = window.results.tabs.page.figure.canvas
    canvas.grab()
    assert canvas.chart.invented and "Hypothetical data" not in [label.text for label in canvas.drawing.labels]
    window.toolbar.invented.click()
    assert not window.document.study.invented and not window.toolbar.invented.isVisible()
