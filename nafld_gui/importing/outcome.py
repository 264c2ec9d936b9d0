"""What would be imported: the data as read, their states, their risk factors and the arrows. All can be corrected."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QStackedWidget, QWidget

from core.model.data import CountTables
from core.model.editing.states import set_arrows
from core.model.findings import Place
from core.model.language.phrases import counted
from core.model.states import Model
from core.model.study import Study
from nafld_gui.coding.step import Change
from nafld_gui.coding.tabs import DATA, FACTORS, NEEDS_A_LOOK, STATES, CodingTabs
from nafld_gui.controls.widgets import plain_label
from nafld_gui.document import Document
from nafld_gui.importing.arrow_view import ArrowView
from nafld_gui.importing.count_view import CountView
from nafld_gui.rates.chances import ChanceForm
from nafld_gui.visits import VisitPanel


class ImportOutcome(QStackedWidget):
    corrected = Signal()  # by the user, or by their Undo

    def __init__(self) -> None:
        super().__init__()
        self.scratch: Document | None = None
        self.tabs: CodingTabs | None = None
        self.visits: VisitPanel | None = None
        self.chances: ChanceForm | None = None
        self.tables, self.arrows, self._data = CountView(), ArrowView(), QStackedWidget()
        self.arrows.chosen.connect(self._set_arrows)
        self._data.setContentsMargins(10, 2, 4, 4)
        self._data.addWidget(self.tables)
        self._nothing = plain_label("The data will show here once the questions are answered.", "muted", wrap=True)
        self._nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.addWidget(self._nothing)

    @property
    def study(self) -> Study | None:
        return self.scratch.study if self.scratch and self.currentWidget() is self.tabs else None

    @property
    def shows_visits(self) -> bool:
        return self.study is not None and self._data.currentWidget() is self.visits

    def show_study(self, study: Study | None) -> None:
        if study is None:
            self.setCurrentWidget(self._nothing)
            return
        if self.scratch and self.tabs:
            self.blockSignals(True)
            self.scratch.reset(study)
            self.blockSignals(False)
        else:
            self.scratch = Document(study, self)
            self.tabs = self._make_tabs(self.scratch)
            self._follow()
        self.setCurrentWidget(self.tabs)

    def correct(self, change: Change) -> None:
        """Makes the change as one step that can be undone. Raises a Refusal if it cannot be made."""
        if self.scratch:
            self.scratch.edit(change(self.scratch.study), "answer a question")

    def reveal(self, place: Place) -> None:
        if self.tabs and not self.tabs.reveal(place) and self.visits and self.shows_visits:
            self.tabs.setCurrentIndex(DATA)
            self.visits.reveal(place)

    def _make_tabs(self, scratch: Document) -> CodingTabs:
        tabs = CodingTabs(scratch, self._data, "As read")
        tabs.setAccessibleName("What will be imported")
        tabs.make_steps()
        tabs.addTab(self.arrows, "Arrows")
        for step in filter(None, map(tabs.widget, (STATES, FACTORS))):
            step.setContentsMargins(10, 0, 2, 4)
        self.addWidget(tabs)
        scratch.changed.connect(self._follow)
        scratch.changed.connect(self.corrected)
        for keys, retrace in (("Undo", scratch.history.undo), ("Redo", scratch.history.redo)):
            QShortcut(QKeySequence.StandardKey[keys], self).activated.connect(retrace)
        return tabs

    def _follow(self) -> None:
        if not (self.scratch and self.tabs):
            return
        study = self.scratch.study
        self.arrows.show_model(study.model)
        self.tabs.setTabText(self.tabs.indexOf(self.arrows), counted(len(study.model.arrows), "arrow"))
        shown: QWidget = self.tables
        if study.from_chances:
            if self.chances is None:
                self.chances = ChanceForm(self.scratch)
                self._data.addWidget(self.chances)
            self.chances.show_study(study)
            shown = self.chances
        elif isinstance(study.data, CountTables):
            self.tables.show_tables(study.specification.observed_model, study.data)
        else:
            if self.visits is None:
                self.visits = VisitPanel(self.scratch)
                self.visits.audited.connect(self._mark)
                self._data.addWidget(self.visits)
            shown = self.visits
        self._data.setCurrentWidget(shown)
        self._mark()

    def _mark(self) -> None:
        if self.tabs:
            doubted = self.visits is not None and self._data.currentWidget() is self.visits and self.visits.needs_a_look
            self.tabs.bar.mark(DATA, NEEDS_A_LOOK if doubted else "")

    def _set_arrows(self, model: Model) -> None:
        if self.scratch:
            self.scratch.edit(set_arrows(self.scratch.study, model.arrows), "change the arrows")
