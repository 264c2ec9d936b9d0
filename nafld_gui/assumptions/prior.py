"""Whether a weak prior steadies the rates."""

from collections.abc import Sequence

from PySide6.QtWidgets import QCheckBox

from core.model.defaults import offer
from core.model.findings import Finding
from core.model.study import Method, Study
from nafld_gui.assumptions.panel import AssumptionPanel
from nafld_gui.controls.basics import Part
from nafld_gui.controls.widgets import plain_label

_WITHOUT = "Without it the results are plain maximum likelihood, and every stage is taken as reported."


class PriorPanel(AssumptionPanel):
    """The line shows its phrase only while the fit does use the prior."""

    title = "Weak prior"
    about = (
        "With few patients, or with biopsy error, the data alone can put a rate at zero or at infinity. A weak prior "
        "keeps each rate within a wide range that is plausible for liver disease. The more data you have, the less it "
        "matters."
    )

    @staticmethod
    def phrase(study: Study) -> str:
        return "Weak prior: used" if study.method.is_fitted else ""

    def build(self) -> Sequence[Part]:
        self.switch = QCheckBox("Use a weak prior when the data need one")
        self.switch.clicked.connect(self._toggle)
        return self.switch, plain_label(_WITHOUT, "muted", wrap=True)

    def show_study(self, study: Study, faults: Sequence[Finding]) -> None:
        self.switch.setChecked(study.method is not Method.MLE)

    def _toggle(self, wanted: bool) -> None:
        study = self.document.study
        self.document.edit(offer.corrected(study) if wanted else offer.uncorrected(study), "change the prior")
