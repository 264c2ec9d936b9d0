"""The whole window, with the real analyser."""

import csv
import math
import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QAction, QDropEvent, QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox, QFileDialog, QLineEdit, QMessageBox, QPushButton

from core.files.study_file import open_study, save_study
from core.model.data import CountTable, CountTables
from core.model.examples import paper_example
from core.model.findings import Place
from core.model.states import Kind, Model, State
from core.model.study import Method, Study
from core.model.templates import TEMPLATES
from core.model.visit_edits import set_cell
from core.results.analyser import Analyser
from core.results.sections import Topic
from nafld_gui import theme
from nafld_gui.data.table_edits import add_group
from nafld_gui.document import Document
from nafld_gui.help.window import HelpWindow
from nafld_gui.main_window import MainWindow
from nafld_gui.menus import EXAMPLES, example_register
from nafld_gui.runner import Runner
from nafld_gui.style import suit_screen
from nafld_gui.tables import TableView

Key, CTRL = Qt.Key, Qt.KeyboardModifier.ControlModifier
# With one arrow, the rate has a closed form: −log(the share who stay) / gap.
SURVIVAL = Study(
    Model((State("Alive"), State("Dead", Kind.DEATH)), (("Alive", "Dead"),)),
    CountTables((CountTable("2", cells={("Alive", "Alive"): "80", ("Alive", "Dead"): "20"}),)),
)


class Gated(Analyser):
    """The real analyser, which a test can hold at its start or break."""

    def __init__(self):
        super().__init__()
        self.entered, self.gate, self.broken = threading.Event(), threading.Event(), False
        self.gate.set()

    def analyse(self, study, progress, requests):
        self.entered.set()
        while not self.gate.wait(0.001):
            progress("Fitting", 0.5)
        if self.broken:
            raise ZeroDivisionError
        return super().analyse(study, progress, requests)

    def hold(self):
        self.gate.clear()
        self.entered.clear()


@pytest.fixture
def analyser():
    return Gated()


@pytest.fixture
def settle(qtbot):
    return lambda window: qtbot.waitUntil(lambda: not window.runner.busy, timeout=60_000)


@pytest.fixture
def window(qtbot, analyser, settle):
    def discard(window):
        window.presentation.leave()
        window.document.reset(window.document.study)

    document = Document(SURVIVAL)
    window = MainWindow(document, Runner(document, new_analyser=lambda: analyser))
    qtbot.addWidget(window, before_close_func=discard)
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    settle(window)
    return window


def press(key, modifier=Qt.KeyboardModifier.NoModifier):
    QTest.keyClick(QApplication.focusWidget(), key, modifier)


def overtype(window, row, column, text, end=Key.Key_Return):
    window.data.stack.block(0).grid.go_to(row, column)
    for letter in text:
        press(letter)
    if end:
        press(end)


def choose(window, caption):
    (action,) = (a for a in window.menuBar().findChildren(QAction) if a.text() == caption)
    action.trigger()


def answer(window, caption):
    """Presses that button of the next question."""

    def click():
        (box,) = filter(QMessageBox.isVisible, window.findChildren(QMessageBox))
        next(button for button in box.buttons() if button.text() == caption).click()

    QTimer.singleShot(0, click)


def exported_rate(qtbot, window, folder):
    """Answers the open folder dialog, and reads the rate from the file."""
    qtbot.waitUntil(lambda: window.findChild(QFileDialog) is not None)
    dialog = window.findChild(QFileDialog)
    dialog.setDirectory(str(folder))
    dialog.accept()
    qtbot.waitUntil(lambda: any(folder.rglob("rates.csv")))
    with next(folder.rglob("rates.csv")).open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    return float(row["estimate"])


def rate_on_screen(window):
    (view,) = (v for v in window.results.rates.findChildren(TableView) if v.table and v.table.name == "rates")
    view.actions()[0].trigger()
    return QGuiApplication.clipboard().text()


def looks_current(window):
    views = [view for view in window.results.findChildren(TableView) if view.isVisible()]
    signs = {not window.results.dimmed, "out of date" not in window.status.status.text()}
    (sign,) = signs | {view.isEnabled() for view in views}
    return sign


def test_an_edit_reaches_the_screen_and_the_export(qtbot, window, settle, tmp_path):
    assert f"{-math.log(0.8) / 2:.3f}" in rate_on_screen(window)
    overtype(window, 0, 1, "80")
    settle(window)
    assert f"{math.log(2) / 2:.3f}" in rate_on_screen(window)
    assert window.isWindowModified()
    window.menus.export_tables.trigger()
    assert exported_rate(qtbot, window, tmp_path) == pytest.approx(math.log(2) / 2)


def test_an_export_takes_in_typing_that_is_still_open(qtbot, window, tmp_path):
    overtype(window, 0, 1, "240", end=None)
    press(Key.Key_E, CTRL)
    assert exported_rate(qtbot, window, tmp_path) == pytest.approx(math.log(4) / 2)


def test_undo_and_redo_bring_the_results_with_them(window, settle):
    before = rate_on_screen(window)
    overtype(window, 0, 1, "80")
    settle(window)
    after = rate_on_screen(window)
    assert window.menus.undo.text() == "&Undo typing"
    press(Key.Key_Z, CTRL)
    settle(window)
    assert (rate_on_screen(window), window.isWindowModified()) == (before, False)
    press(Key.Key_Y, CTRL)
    settle(window)
    assert rate_on_screen(window) == after != before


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


def test_no_field_keeps_a_dropped_file_from_the_window(window, settle):
    window.start_study(example_register)
    settle(window)
    for topic in window.results.tabs.pages:
        window.results.tabs.show_topic(topic)
    assert {field.acceptDrops() for field in window.findChildren(QLineEdit)} == {False}


def test_fast_typing_ends_on_the_last_count(window, settle):
    for count in range(61, 81):
        overtype(window, 0, 1, str(count))
    settle(window)
    assert f"{math.log(2) / 2:.3f}" in rate_on_screen(window)
    assert looks_current(window)


@pytest.mark.parametrize("text", ["-3", "2.5", "many"])
def test_a_bad_count_dims_the_results_and_leads_back_to_its_cell(window, settle, text):
    overtype(window, 0, 1, text)
    settle(window)
    grid = window.data.stack.block(0).grid
    assert not looks_current(window)
    assert not window.menus.export_tables.isEnabled()
    assert text in window.results.banner.text()
    grid.go_to(0, 0)
    window.results.banner.button.click()
    assert grid.currentIndex().data() == text
    overtype(window, 0, 1, "20")
    settle(window)
    assert looks_current(window)
    assert window.menus.export_tables.isEnabled()
    assert not window.results.banner.isVisible()


def test_a_failed_fit_leaves_nothing_looking_current(window, analyser, settle):
    analyser.broken = True
    overtype(window, 0, 1, "30")
    settle(window)
    assert not looks_current(window)
    assert "can be saved" in window.results.banner.text()


def test_a_long_fit_dims_the_results_and_can_be_cancelled_and_resumed(qtbot, window, analyser, settle):
    analyser.hold()
    overtype(window, 0, 1, "80")
    qtbot.waitUntil(window.status.cancel.isVisible)
    assert not looks_current(window)
    assert (window.status.step.text(), window.status.bar.value()) == ("Fitting", 500)
    press(Key.Key_Escape)
    assert not window.runner.busy
    assert not looks_current(window)
    analyser.gate.set()
    window.results.banner.button.click()
    settle(window)
    assert looks_current(window)


def test_closing_during_a_fit_asks_first_and_then_ends_the_work(window, analyser, home):
    analyser.hold()
    overtype(window, 0, 1, "80")
    assert analyser.entered.wait(10)
    answer(window, "Cancel")
    assert not window.close()
    assert window.runner.busy
    answer(window, "&Don't save")
    assert window.close()
    assert not window.runner._worker._thread.is_alive()
    assert not list(home.glob("recovery/*.nafld"))


def test_each_example_is_fitted_and_each_template_says_what_to_enter(window, settle):
    for caption, example in EXAMPLES.items():
        choose(window, caption)
        settle(window)
        assert window.runner.analysis.study == example()
        assert looks_current(window)
        assert window.toolbar.invented.isVisible() == ("Wong" not in caption)
    for caption in TEMPLATES:
        choose(window, caption)
        settle(window)
        assert window.results.guidance.heading.text() == "Enter your data to see results"
        assert not window.results.tabs.isVisible()
        assert not window.menus.save_report.isEnabled()


def test_save_writes_typing_that_is_still_open(window, settle, tmp_path):
    save_study(SURVIVAL, path := tmp_path / "R&D [*] étude.nafld")
    window.open_file(path)
    overtype(window, 0, 0, "75", end=None)
    press(Key.Key_S, CTRL)
    assert open_study(path).data.tables[0].cells["Alive", "Alive"] == "75"
    assert not window.isWindowModified()
    assert window.windowHandle().title().startswith(path.name)


def test_a_dropped_file_is_previewed_and_lands_as_one_undo_step(qtbot, window, settle, tmp_path):
    (path := tmp_path / "counts.csv").write_text("interval,from,to,count\n2,Alive,Alive,50\n2,Alive,Dead,50\n")
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(str(path))])
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, dropped, Qt.MouseButton.LeftButton, CTRL))
    qtbot.waitUntil(lambda: window.importer.preview is not None)
    window.importer.preview.import_button.click()
    settle(window)
    assert f"{math.log(2) / 2:.3f}" in rate_on_screen(window)
    window.menus.undo.trigger()
    assert window.document.study == SURVIVAL


def test_a_presentation_steps_through_the_tabs_and_puts_everything_back(qtbot, window, settle):
    window.document.reset(paper_example())
    settle(window)
    tabs, usual = window.results.tabs, window.results.fontMetrics().height()
    press(Key.Key_F5)
    qtbot.waitUntil(window.isFullScreen)
    assert not window.data.isVisible()
    assert window.results.fontMetrics().height() >= usual
    press(Key.Key_Left)
    seen = []
    while window.presentation.name.text() not in seen:
        seen.append(window.presentation.name.text())
        assert window.results.rates.isVisible() != tabs.isVisible()
        press(Key.Key_Right)
    assert seen == ["Rates", *(tabs.tabText(at) for at in range(tabs.count()) if tabs.isTabVisible(at))]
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
    parts = [window.data, window.results.rates, window.results.card, window.toolbar]
    pages = []
    for part in parts:
        assert part.isAncestorOf(QApplication.focusWidget())
        pages.append(window.help_page())
        press(Key.Key_F6)
    assert pages[:3] == ["preparing-data", "model", window.results.tabs.help_page()]
    window.results.rates.source.setFocus()
    press(Key.Key_F1)
    assert window.findChild(HelpWindow).place == "model"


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


@pytest.mark.parametrize("make", [lambda: add_group(SURVIVAL), example_register])
def test_tab_goes_through_the_data_panel_in_one_run(window, settle, make):
    window.document.reset(make())
    settle(window)
    window.data.invented.setFocus()
    inside = []
    while not inside or window.focusWidget() is not window.data.invented:
        inside.append(window.data.isAncestorOf(window.focusWidget()))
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


def test_groups_typed_by_hand_give_their_hazard_ratio(window, settle):
    def type_in(text):
        QTest.keyClicks(QApplication.focusWidget(), text)
        press(Key.Key_Return)
        settle(window)

    buttons = {button.text(): button for button in window.data.findChildren(QPushButton)}
    buttons["+ Add group"].click()
    type_in("Diabetes")
    buttons["+ Add table"].click()
    for position, value in enumerate(("no", "yes")):
        window.data.reveal(Place("group", position))
        type_in(value)
    for column in (0, 1):
        window.data.stack.block(1).grid.go_to(0, column)
        press("5")
        press(Key.Key_Return)
    settle(window)
    window.results.tabs.show_topic(Topic.RISK_FACTORS)
    (tick,) = (box for box in window.results.tabs.findChildren(QCheckBox) if box.text() == "Diabetes")
    tick.click()
    settle(window)
    (row,) = window.runner.analysis.tables["hazard_ratios"].rows
    assert row["estimate"] == pytest.approx(math.log(0.5) / math.log(0.8))
