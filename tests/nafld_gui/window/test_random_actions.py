"""Seeded random use of the real window: nothing raises, the study reopens equal, and the screen is a fresh analysis.

For a long run, set NAFLD_RANDOM_ACTIONS to the number of actions for each example, and NAFLD_RANDOM_SEED to any number.
"""

import logging
import os
from random import Random

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QHeaderView,
    QLineEdit,
    QMenu,
    QMessageBox,
    QSlider,
    QTabBar,
    QWidget,
)

from core.files.study.file import open_study, save_study
from core.model.findings import Refusal
from core.results.analyser import Analyser
from nafld_gui.document import Document
from nafld_gui.jobs.runner import POLL_MS
from nafld_gui.tables import TableView
from nafld_gui.window.main_window import MainWindow
from nafld_gui.window.menus import EXAMPLES

LONG_RUN = int(os.environ.get("NAFLD_RANDOM_ACTIONS", "0"))
SEED = os.environ.get("NAFLD_RANDOM_SEED", "1")
QUICK_EXAMPLES = ("likelihood", "Wong", "forecast")
TEXTS = ("", "0", "1", "2", "3", "7", "12", "40", "0.5", "150", "-1", "1e9", "18 months", "5%", "x", "=A1", "<b>F3")
CONTROLS = (QAbstractButton, QComboBox, QLineEdit, QSlider, QTabBar, QAbstractItemView)
LONGEST_WAIT = 20  # seconds, after which a bootstrap or the like is cancelled


class Monkey:
    def __init__(self, qtbot, window, seed):
        self.qtbot, self.window, self.random, self.done = qtbot, window, Random(seed), []
        # A dialog or a menu that has its own event loop would otherwise never give control back.
        self.doorman = QTimer(window, interval=POLL_MS, timeout=self.leave_nested_loop)

    def act(self):
        self.doorman.start()
        choice = self.random.random()
        if choice < 0.06:
            self.done.append("undo" if choice < 0.04 else "redo")
            getattr(self.window.menus, self.done[-1]).trigger()
        elif choice < 0.2:
            self.use(self.window.results.tabs.tabBar())
        else:
            self.use_any(QApplication.activeModalWidget() or QApplication.activePopupWidget() or self.window)
        self.doorman.stop()
        self.close_message_boxes()

    def use_any(self, root):
        usable = [each for each in root.findChildren(QWidget) if isinstance(each, CONTROLS) and is_usable(each)]
        if usable and (root is self.window or self.random.random() < 0.8):
            self.use(self.random.choice(usable))
        elif root is not self.window:
            root.close()

    def use(self, control):
        random, text = self.random, self.random.choice(TEXTS)
        name = control.accessibleName() or getattr(control, "text", str)()
        self.done.append(f"{type(control).__name__} {name!r} {text!r}")
        if isinstance(control, QAbstractButton):
            QTest.mouseClick(control, Qt.MouseButton.LeftButton)
        elif isinstance(control, QComboBox) and control.count():
            control.setCurrentIndex(random.randrange(control.count()))
            control.activated.emit(control.currentIndex())
        elif isinstance(control, QLineEdit):
            control.setFocus()
            control.selectAll()
            type_and_enter(control, text)
        elif isinstance(control, QSlider):
            control.setSliderDown(True)
            control.setSliderPosition(random.randint(control.minimum(), control.maximum()))
            control.setSliderDown(False)
        elif isinstance(control, QTabBar):
            tab = random.choice([tab for tab in range(control.count()) if control.isTabVisible(tab)])
            QTest.mouseClick(control, Qt.MouseButton.LeftButton, pos=control.tabRect(tab).center())
        elif isinstance(control, QAbstractItemView):
            self.use_cell(control, text)

    def use_cell(self, view, text):
        area = view.viewport().rect()
        place = area.topLeft()
        place.setX(self.random.randrange(max(area.width(), 1)))
        place.setY(self.random.randrange(max(area.height(), 1)))
        QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=place)
        for letter in text:
            QTest.keyClick(QApplication.focusWidget() or view, letter)
        if isinstance(editor := QApplication.focusWidget(), QLineEdit):
            QTest.keyClick(editor, Qt.Key.Key_Return)

    def leave_nested_loop(self):
        self.close_message_boxes()
        if isinstance(menu := QApplication.activePopupWidget(), QMenu):
            actions = [action for action in menu.actions() if action.isEnabled() and action.text()]
            menu.close()
            if actions:
                self.done.append((action := self.random.choice(actions)).text())
                QTimer.singleShot(0, action, action.trigger)
        elif dialog := QApplication.activeModalWidget():
            self.use_any(dialog)

    def close_message_boxes(self):
        for each in QApplication.topLevelWidgets():
            if isinstance(each, QFileDialog | QMessageBox) and each.isVisible():
                each.reject()

    def settle(self):
        runner = self.window.runner
        try:
            self.qtbot.waitUntil(lambda: not runner.busy, timeout=LONGEST_WAIT * 1000)
        except self.qtbot.TimeoutError:
            self.done.append("cancelled")
            runner.cancel()

    def put_everything_away(self):
        for each in QApplication.topLevelWidgets():
            if each is not self.window and each.isVisible():
                each.reject() if isinstance(each, QDialog) else each.close()
        self.window.presentation.leave()
        self.settle()


def is_usable(control):
    return control.isVisible() and control.isEnabled() and not isinstance(control, QHeaderView)


def type_and_enter(field, text):
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def assert_screen_is_a_fresh_analysis(window, study):
    runner = window.runner
    try:
        fresh = Analyser().analyse(study, requests=runner._requests)
    except Refusal as refusal:
        assert runner.refusal is not None and runner.refusal.findings == refusal.findings
        return
    assert runner.current
    assert [headline.sentence for headline in runner.analysis.headlines] == [each.sentence for each in fresh.headlines]
    for view in window.results.findChildren(TableView):
        if view.isVisible() and view.table and view.table is runner.analysis.tables.get(view.table.name):
            assert list(view.table.rows) == list(map(nearly, fresh.tables[view.table.name].rows)), view.table.name
        elif view.isVisible() and view.table and view.table.name in fresh.tables:
            assert set(map(estimate_in, view.table.rows)) <= estimates_like(view.table, fresh), view.table.name


def nearly(row):
    """A search that starts from a remembered answer can differ in its last digits."""
    return {key: pytest.approx(value) if isinstance(value, float) else value for key, value in row.items()}


def estimate_in(row):
    return row.get("estimate")


def estimates_like(table, analysis):
    """A view may show part of a table, or the table at the time on its slider. Only the first can be compared."""
    shown = set(map(estimate_in, table.rows))
    whole = analysis.tables[table.name]
    times = {row.get("time") for row in whole.rows}
    if any(row.get("time") not in times for row in table.rows):
        return shown
    return {estimate_in(row) for each in (whole, whole.for_reading or whole) for row in each.rows}


@pytest.mark.parametrize(
    "caption", [caption for caption in EXAMPLES if LONG_RUN or any(word in caption for word in QUICK_EXAMPLES)]
)
def test_random_actions(qtbot, caption, tmp_path, monkeypatch, caplog):
    for chooser in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, chooser, lambda *_: ("", ""))
    window = MainWindow(Document(EXAMPLES[caption]()))
    qtbot.addWidget(window, before_close_func=lambda window: window.document.reset(window.document.study))
    window.showNormal()
    window.resize(1366, 740)
    monkey = Monkey(qtbot, window, f"{SEED} {caption}")
    actions = LONG_RUN or 25
    try:
        for number in range(1, actions + 1):
            monkey.settle()
            monkey.act()
            if number % 25 == 0 or number == actions:
                monkey.put_everything_away()
                assert [record for record in caplog.records if record.levelno >= logging.ERROR] == []
                save_study(study := window.document.study, tmp_path / "study.nafld")
                assert open_study(tmp_path / "study.nafld") == study
                if "cancelled" not in monkey.done[-3:]:
                    assert_screen_is_a_fresh_analysis(window, study)
                if window.runner.refusal:  # or a long run would stay at its first mistake
                    window.document.reset(EXAMPLES[caption]())
    finally:
        print("\n".join(monkey.done[-40:]))
