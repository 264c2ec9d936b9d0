"""One line that says what is assumed. Each phrase opens its panel, with the reason and a way to change it."""

from functools import partial

from PySide6.QtWidgets import QPushButton, QWidget

from core.model.arrows import affected_arrows
from core.model.defaults import offer
from core.model.findings import Severity
from core.model.study import Study
from core.results.presentation.wording import listed
from nafld_gui.assumptions.ageing import AgeingPanel
from nafld_gui.assumptions.dated import DatedPanel
from nafld_gui.assumptions.misreading import MisreadingPanel
from nafld_gui.assumptions.noise import NoisePanel
from nafld_gui.assumptions.others import OtherChoicesPanel
from nafld_gui.assumptions.panel import AssumptionPanel
from nafld_gui.assumptions.person import PersonControls
from nafld_gui.assumptions.prior import PriorPanel
from nafld_gui.controls.basics import boxed, button, column, row
from nafld_gui.controls.fields import shortened
from nafld_gui.controls.flow import Flow
from nafld_gui.controls.widgets import Banner, plain_caption, plain_label, plain_tooltip
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner

PANELS: tuple[type[AssumptionPanel], ...] = (
    AgeingPanel,
    MisreadingPanel,
    NoisePanel,
    DatedPanel,
    PriorPanel,
    OtherChoicesPanel,
)
"""In the order of their phrases."""

_LONGEST_PHRASE = 56
_UNCORRECTED = "Plain maximum likelihood, with every stage taken as reported and no prior"
_CORRECTED = "Goes back to the model that the program chose for these data"


def panel_for(field: str, study: Study) -> type[AssumptionPanel] | None:
    """The one in which a fault with this `Place.field` is mended."""
    return next((kind for kind in PANELS if field in kind.fields and kind.phrase(study)), None)


class AssumptionsLine(QWidget):
    """The phrases, a link to the uncorrected results, the person's age, and any offer of today's defaults."""

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._document, self._runner = document, runner
        self._panels: dict[type[AssumptionPanel], AssumptionPanel] = {}
        self.phrases: dict[type[AssumptionPanel], QPushButton] = {
            kind: button("", kind.about, partial(self.open, kind), link=True) for kind in PANELS
        }
        heading = plain_label("Assumptions ", "heading")
        self._items = {
            kind: boxed(row(heading if kind is PANELS[0] else plain_label("·", "muted"), phrase, spacing=0))
            for kind, phrase in self.phrases.items()
        }
        self.correction = button("", _UNCORRECTED, self._switch_correction, link=True)
        self._correction_item = boxed(row(plain_label("·", "muted"), self.correction, spacing=0))
        self.person = PersonControls(document, runner)
        self._correction_item.setContentsMargins(0, 0, 16, 0)
        self.offer = Banner()
        self.decline = button("Keep mine", "Keeps the saved assumptions, and stops offering", self._decline, link=True)
        if offer_layout := self.offer.layout():
            offer_layout.addWidget(self.decline)
        words = row(Flow(*self._items.values(), self._correction_item, self.person, gap=0))
        words.setContentsMargins(15, 0, 0, 0)
        self.arrows_note, self._before = Banner(), (document.study, document.origin)
        self.setLayout(column(words, self.offer, self.arrows_note, spacing=4))
        document.changed.connect(self._show_study)
        document.changed.connect(self._show_offer)
        document.changed.connect(self._show_affected_arrows)
        runner.finished.connect(self._show_study)
        self._show_study()
        self._show_offer()

    def open(self, kind: type[AssumptionPanel]) -> AssumptionPanel:
        """Shows that panel, and closes any other."""
        if kind not in self._panels:
            self._panels[kind] = kind(self, self._document, self._runner)
        for other, panel in self._panels.items():
            if other is not kind:
                panel.close()
        self._panels[kind].reveal(self)
        return self._panels[kind]

    def _show_study(self) -> None:
        study, analysis = self._document.study, self._runner.analysis
        uses_prior = analysis is not None and analysis.uses_prior
        for kind, phrase in self.phrases.items():
            text = kind.phrase(study) if uses_prior or kind is not PriorPanel else ""
            phrase.setText(plain_caption(shortened(text, _LONGEST_PHRASE)))
            phrase.setAccessibleName(f"Assumption: {text}")
            self._items[kind].setVisible(bool(text))
        uncorrected = offer.is_uncorrected(study)
        self.correction.setText("Show corrected" if uncorrected else "Show uncorrected")
        self.correction.setToolTip(plain_tooltip(_CORRECTED if uncorrected else _UNCORRECTED))
        self._correction_item.setVisible(uncorrected or uses_prior or offer.allows_for_error(study))

    def _switch_correction(self) -> None:
        study = self._document.study
        if offer.is_uncorrected(study):
            self._document.edit(offer.corrected(study), "show the corrected results")
        else:
            self._document.edit(offer.uncorrected(study), "show the uncorrected results")

    def _show_offer(self) -> None:
        changes = offer.offered_changes(self._document.study)
        if not changes:
            self.offer.clear()
            return
        text = f"This study keeps the assumptions it was saved with. Today's defaults would {listed(changes)}."
        self.offer.show_message(text, Severity.NOTE, action="Use them", on_action=self._accept)

    def _show_affected_arrows(self) -> None:
        (before, origin), self._before = self._before, (self._document.study, self._document.origin)
        history = self._document.history
        is_new_edit = origin is self._document.origin and not history.canRedo()
        text = affected_arrows(before, self._document.study) if is_new_edit else ""
        self.arrows_note.show_message(text, Severity.NOTE, action="Undo", on_action=history.undo)

    def _accept(self) -> None:
        self._document.edit(offer.with_todays_defaults(self._document.study), "use today's defaults")

    def _decline(self) -> None:
        self._document.edit(offer.declining_defaults(self._document.study), "keep the saved assumptions")
