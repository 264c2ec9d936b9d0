"""Offers the shared rate that would settle undetermined ones, once a refit has shown that it does."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.model.editing.assumptions import with_ties
from core.results.analysis import Analysis
from core.results.rates.section import needs_cure
from nafld_gui.controls.basics import button, row
from nafld_gui.controls.widgets import plain_label
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner

if TYPE_CHECKING:
    from core.results.rates.curing_ties import Cure

_TIP = "Do this only if it makes clinical sense: the data cannot check it. Undo or Edit model takes it back."


class TieOffer(QWidget):
    reshaped = Signal()

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._document, self._runner = document, runner
        self._cure: Cure | None = None
        self.words = plain_label(wrap=True)
        self.accept = button("Share the rate", _TIP, self._accept)
        self.setLayout(row((self.words, 1), self.accept, spacing=10))
        document.changed.connect(self._withdraw)
        runner.finished.connect(self._look)
        self.hide()

    def _withdraw(self) -> None:
        self._offer(None)

    def _look(self, analysis: Analysis) -> None:
        if needs_cure(analysis.tables["rates"], analysis.findings):
            self._runner.ask(lambda analyser, study, progress: analyser.curing_ties(study, progress), self._offer)

    def _offer(self, cure: "Cure | None") -> None:
        if cure != self._cure:
            self._cure = cure
            self.words.setText(cure.sentence if cure else "")
            self.accept.setText("Share the rates" if cure and cure.ties[1:] else "Share the rate")
            self.setVisible(cure is not None)
            self.reshaped.emit()

    def _accept(self) -> None:
        if self._cure:
            self._document.edit(with_ties(self._document.study, self._cure.ties), "share a rate")
