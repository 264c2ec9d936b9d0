"""Whether the noise of a measurement is allowed for, and how large it is."""

from collections.abc import Sequence

from PySide6.QtWidgets import QCheckBox

from core.model.defaults import saying
from core.model.findings import Finding
from core.model.study import Study
from nafld_gui.assumptions.panel import AssumptionPanel
from nafld_gui.controls.basics import Part, boxed, column, row
from nafld_gui.controls.fields import Field, fault_at
from nafld_gui.controls.widgets import plain_label

_HOW = (
    "Leave this empty to have the noise estimated from your patients. If each has only two readings, a figure from a "
    "repeatability study makes the results firmer. For FibroScan it is about 20%."
)


class NoisePanel(AssumptionPanel):
    title = "Measurement noise"
    about = (
        "Two scans of one unchanged liver differ by over 20% half the time, and blood scores vary too. Cut into bands, "
        "that noise looks like progression and regression. Allowing for it gives the true changes."
    )
    fields = ("noise",)

    @staticmethod
    def phrase(study: Study) -> str:
        return str(saying.noise(study) or "")

    def build(self) -> Sequence[Part]:
        self.switch = QCheckBox("Allow for the noise of each reading")
        self.switch.clicked.connect(self._toggle)
        self.noise = Field(
            "Noise of one reading",
            "The standard deviation of repeated readings of one liver, as a per cent of the value",
            lambda text: self.assume("change the noise", noise=text),
            name="Noise of one reading, in per cent",
            unit="%",
            digits=4,
        )
        self.estimate = plain_label(role="muted")
        line = row(self.noise, self.estimate, None, spacing=12)
        self._details = boxed(column(line, plain_label(_HOW, "muted", wrap=True)))
        return self.switch, self._details

    def show_study(self, study: Study, faults: Sequence[Finding]) -> None:
        noise = study.assumptions.noise
        self.switch.setChecked(noise is not None)
        self._details.setVisible(noise is not None)
        self.noise.show_text(noise or "", fault_at([fault for fault in faults if fault.kind == "bad_noise"], "noise"))
        self.estimate.setText(self._estimated() if noise == "" else "")

    def _estimated(self) -> str:
        analysis = self.runner.analysis if self.runner.current else None
        table = analysis.tables.get("noise") if analysis else None
        return f"Estimated at {table.rows[0]['estimate']:.0f}%" if table else ""

    def _toggle(self, allowed: bool) -> None:
        if allowed:
            self.assume("allow for noise", noise="", misreading={})
        else:
            self.assume("take the bands as read", noise=None)
