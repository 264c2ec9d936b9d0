"""The rate panel over the tabs, with a real runner and analyser, and a user's ways of working them."""

import csv
from dataclasses import replace
from itertools import takewhile

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QVBoxLayout, QWidget

from core.model.data import CountTable, CountTables
from core.model.states import Kind, Model, State
from core.model.study import Study
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner
from nafld_gui.rates import RatePanel
from nafld_gui.tables import TableView
from nafld_gui.tabs import ResultTabs

DYING = ("Ill", "Dead")


def one_arrow(alive=80, dead=20, **settings):
    """Over one year, so that the rate is −log(alive / (alive + dead)), and every result has a closed form."""
    model = Model((State("Ill"), State("Dead", Kind.DEATH)), (DYING,))
    table = CountTable(cells={("Ill", "Ill"): str(alive), DYING: str(dead)})
    return Study(model, CountTables((table,)), **settings)


def cells(view):
    model = view.model()
    return [[model.index(r, c).data() for c in range(model.columnCount())] for r in range(model.rowCount())]


def details_of(page):
    """All that lies behind a tab's line of caution."""
    return " ".join(remark.text for remark in page.caution.notice.details)


class Panels(QWidget):
    def __init__(self, qtbot, study):
        super().__init__()
        self.qtbot = qtbot
        self.document = Document(study, self)
        self.runner = Runner(self.document)
        self.rates, self.tabs = RatePanel(self.document, self.runner), ResultTabs(self.document, self.runner)
        layout = QVBoxLayout(self)
        layout.addWidget(self.rates)
        layout.addWidget(self.tabs, 1)
        qtbot.addWidget(self)
        self.resize(930, 680)
        with qtbot.waitActive(self):
            self.show()
            self.activateWindow()
        self.settle()

    @property
    def study(self):
        return self.document.study

    def closeEvent(self, event):
        self.runner.close()

    def settle(self):
        self.qtbot.waitUntil(lambda: not self.runner.busy, timeout=60_000)
        QApplication.processEvents()

    def open(self, topic):
        self.tabs.show_topic(topic)
        self.settle()
        return self.tabs.page

    @property
    def statistics(self):
        """The Statistical details, opened as a user would."""
        self.rates.details_button.click()
        with self.qtbot.waitActive(self):
            self.activateWindow()
        return self.rates.statistics

    def edit(self, study=None, **settings):
        self.document.edit(replace(study or self.study, **settings), "edit")
        self.settle()

    def undo(self):
        self.document.history.undo()
        self.settle()

    def click(self, button):
        assert button.isVisible()
        assert button.isEnabled()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
        self.settle()

    def press(self, widget, key, modifier=Qt.KeyboardModifier.NoModifier):
        widget.setFocus()
        self.qtbot.keyClick(widget, key, modifier)
        self.settle()

    def type(self, box, text):
        assert box.isVisible()
        box.setFocus()
        box.clear()
        self.qtbot.keyClicks(box, text)
        self.press(box, Qt.Key.Key_Return)

    def type_cell(self, grid, row, column, text):
        grid.go_to(row, column)
        self.qtbot.keyClick(grid, text[0])
        editor = grid.indexWidget(grid.currentIndex())
        self.qtbot.keyClicks(editor, text[1:])
        self.qtbot.keyClick(editor, Qt.Key.Key_Return)
        QApplication.processEvents()
        self.settle()

    def choose(self, choice, key):
        assert choice.isVisible()
        at = choice.findData(str(key))
        assert at >= 0
        choice.setCurrentIndex(at)
        choice.activated.emit(at)
        self.settle()

    def show_view(self, topic, title):
        page = self.open(topic)
        self.click(page.views.buttons[title])
        return page

    def view(self, name):
        (view,) = (v for v in self.tabs.page.findChildren(TableView) if v.isVisible() and v.table.name == name)
        return view

    def export(self, trigger, folder):
        """The rows of the CSV file that is saved in this empty folder, by the headings under its title."""
        trigger()
        dialog = next(dialog for dialog in self.findChildren(QFileDialog) if dialog.isVisible())
        dialog.setDirectory(str(folder))
        dialog.accept()
        self.qtbot.waitUntil(lambda: any(folder.glob("*.csv")))
        _, *lines = next(folder.glob("*.csv")).read_text(encoding="utf-8-sig").splitlines()
        return list(csv.DictReader(takewhile(lambda line: line.strip(","), lines)))
