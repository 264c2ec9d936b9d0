"""Which states have a date of entry."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox

from core.model.data import LAST_VISIT, VisitList
from core.model.defaults import saying
from core.model.findings import Finding
from core.model.language.phrases import quoted
from core.model.study import Study
from core.model.visits.edits import set_exact
from core.model.visits.events import BAD_CLOSING_DATE
from nafld_gui.assumptions.panel import AssumptionPanel
from nafld_gui.controls.basics import Part, boxed, column, row
from nafld_gui.controls.fields import Field, shortened
from nafld_gui.controls.flow import Flow
from nafld_gui.controls.widgets import plain_caption, plain_label, plain_tooltip

_HOW = (
    "Tick a state if its first row gives the very day that it began, and nobody enters it unnoticed. "
    "Leave a stage that is found at a biopsy or a scan unticked."
)
_UNTIL = (
    "Patients with no last contact count as alive until this date. If it is empty, their follow-up stops at their "
    "last visit."
)


def _dated(study: Study) -> list[str]:
    visits = study.data
    if not isinstance(visits, VisitList):
        return []
    return [name for name in study.model.names if name in visits.exact or name in visits.events]


class DatedPanel(AssumptionPanel):
    """A box to tick for each state that is exactly dated, and the date up to which deaths are known."""

    title = "Dated events"
    about = (
        "A stage is found at a visit, some time after it began. A death, a complication or a transplant has a date, "
        "and ignoring it can make the risks several times too high. So the program takes such times as exact, unless "
        "they fall on the schedule of visits."
    )

    @staticmethod
    def phrase(study: Study) -> str:
        return str(saying.dates(study) or "")

    def build(self) -> Sequence[Part]:
        self.ticks: dict[str, QCheckBox] = {}
        self._flow = Flow()
        self.until = Field("All deaths are known up to", _UNTIL, self._set_until, digits=12)
        self._until_box = boxed(column(row(self.until, None), plain_label(_UNTIL, "muted", wrap=True), spacing=4))
        return self._flow, plain_label(_HOW, "muted", wrap=True), self._until_box

    def show_study(self, study: Study, faults: Sequence[Finding]) -> None:
        if not isinstance(visits := study.data, VisitList):
            return
        self.ticks = {name: self.ticks.get(name) or self._tick(name) for name in study.model.names}
        self._flow.set_parts([*self.ticks.values()])
        dated = _dated(study)
        until = "" if visits.followed_until == LAST_VISIT else visits.followed_until
        self.until.show_text(
            until, next((fault.message for fault in faults if fault.kind == BAD_CLOSING_DATE), ""), "yyyy-mm-dd"
        )
        self._until_box.setVisible(visits.unit is None and bool(dated))
        for name, tick in self.ticks.items():
            dates = visits.events.get(name)
            tick.setChecked(name in dated)
            tick.setEnabled(dates is None)
            tick.setToolTip("" if dates is None else plain_tooltip(f"Dated by the column {quoted(dates.name)}."))

    def _set_until(self, text: str) -> None:
        study = self.document.study
        if isinstance(study.data, VisitList):
            data = replace(study.data, followed_until=text.strip() or LAST_VISIT)
            self.document.edit(replace(study, data=data), "change the end of follow-up")

    def _tick(self, name: str) -> QCheckBox:
        tick = QCheckBox(plain_caption(shortened(name)))
        tick.setAccessibleName(f"{name} is dated")
        tick.clicked.connect(partial(self._toggle, name))
        return tick

    def _toggle(self, name: str, *_: object) -> None:
        study = self.document.study
        if isinstance(study.data, VisitList):
            data = set_exact(study.data, name, name not in study.data.exact)
            self.document.edit(replace(study, data=data), "change the dated events")
