"""The data, the States step and the Risk factors step, as tabs. The steps are made when they are first wanted."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QWidget

from core.model.data import factor_names
from core.model.findings import Place
from core.model.recipe.notes import LABEL
from nafld_gui.controls.basics import boxed, column
from nafld_gui.controls.marked_bar import MarkedBar
from nafld_gui.document import Document

if TYPE_CHECKING:
    from nafld_gui.coding.factors_step import FactorsStep
    from nafld_gui.coding.states_step import StatesStep

DATA, STATES, FACTORS = range(3)
NEEDS_A_LOOK = "The program has a question for you here."


class CodingTabs(QTabWidget):
    def __init__(self, document: Document, data: QWidget, caption: str) -> None:
        super().__init__()
        self._document = document
        self.states: StatesStep | None = None
        self.factors: FactorsStep | None = None
        self.bar = MarkedBar()
        self.setTabBar(self.bar)
        # As a second stop that leads to the bar, it would send Tab round and round.
        self.setFocusProxy(None)  # type: ignore[arg-type]  # PySide's stubs leave out None
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._places = column(), column()
        self.addTab(data, caption)
        for place, step in zip(self._places, ("States", "Risk factors"), strict=True):
            self.addTab(boxed(place), step)
        self.setTabToolTip(STATES, "What each label means, the order of the stages, and cuts on a measurement")
        self.setTabToolTip(FACTORS, "How each column is read, and which patients are kept")
        document.changed.connect(self._offer_factors)
        self._offer_factors()

    def make_steps(self) -> None:
        from nafld_gui.coding.factors_step import FactorsStep
        from nafld_gui.coding.states_step import StatesStep

        if self.states is None:
            self.states, self.factors = StatesStep(self._document), FactorsStep(self._document)
            steps: tuple[StatesStep | FactorsStep, ...] = (self.states, self.factors)
            for place, step in zip(self._places, steps, strict=True):
                place.addWidget(step)
                step.focus_after = self.bar
                step.doubts_changed.connect(self._mark)

    def reveal(self, place: Place) -> bool:
        """Opens the step that a finding belongs to, and says whether there is one."""
        if place.field == LABEL:
            self.make_steps()
            self.setCurrentIndex(STATES)
            return True
        if place.field == "effect" and place.name in factor_names(self._document.study.data):
            self.make_steps()
            self.setCurrentIndex(FACTORS)
            if self.factors:
                self.factors.reveal(place.name)
            return True
        return False

    def _offer_factors(self) -> None:
        offered = bool(factor_names(self._document.study.data))
        if self.isTabVisible(FACTORS) != offered:
            self.setTabVisible(FACTORS, offered)

    def _mark(self) -> None:
        for tab, step in ((STATES, self.states), (FACTORS, self.factors)):
            self.bar.mark(tab, NEEDS_A_LOOK if step and step.has_doubts else "")
