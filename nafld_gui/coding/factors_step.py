"""The Risk factors step: how each column is read, and which patients are kept."""

from PySide6.QtCore import QTimer

from core.model.data import VisitList
from core.model.recipe.summaries import FactorSummary, factor_summaries
from core.model.study import Study
from nafld_gui.coding.factor_card import FactorCard
from nafld_gui.coding.step import CodingStep, discard
from nafld_gui.controls.basics import column, order_focus
from nafld_gui.controls.widgets import plain_label
from nafld_gui.document import Document

_HINT = "Click a column to say how it is read, or to keep a subgroup."
_NONE = "These data have no columns that could be risk factors."


class FactorsStep(CodingStep[list[FactorSummary]]):
    def __init__(self, document: Document) -> None:
        super().__init__(document, factor_summaries)
        self.setAccessibleName("How the risk factors are read")
        self.cards: dict[str, FactorCard] = {}
        self.hint = plain_label("", "muted", wrap=True)
        self._cards = column(spacing=0)
        self.column.addWidget(self.hint)
        self.column.addLayout(self._cards)
        self.column.addStretch(1)
        self.refresh()

    def show_summary(self, study: Study, summary: list[FactorSummary]) -> bool:
        before, afresh = self.cards, not any(factor.name in self.cards for factor in summary)
        self.cards = {factor.name: before.get(factor.name) or self._new_card(factor) for factor in summary}
        for name in before.keys() - self.cards.keys():
            discard(before[name])
        for factor, card in zip(summary, self.cards.values(), strict=True):
            self._cards.removeWidget(card)
            self._cards.addWidget(card)
            card.show_factor(factor, isinstance(study.data, VisitList))
        self.hint.setText(_HINT if summary else _NONE)
        doubted = [factor for factor in summary if factor.doubts]
        if afresh and summary:
            self.cards[(doubted or summary)[0].name].heading.setChecked(True)
        return bool(doubted)

    def reveal(self, name: str) -> None:
        if card := self.cards.get(name):
            card.heading.setChecked(True)
            card.heading.setFocus()
            QTimer.singleShot(0, card, lambda: self.scroller.ensureWidgetVisible(card, 0, 0))

    def _new_card(self, factor: FactorSummary) -> FactorCard:
        card = FactorCard(factor, self.apply)
        card.heading.toggled.connect(lambda: order_focus(self, self.focus_after))
        return card
