"""What was observed in a register: each event's incidence, the event rates, Table 1 and the flow chart."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QCheckBox, QWidget

from core.model.findings import Finding
from core.model.study import Study
from core.results.analysis import Analysis
from core.results.presentation.sections import Section, Topic
from nafld_gui.controls.basics import KeyedChoice, boxed, row
from nafld_gui.controls.widgets import plain_label
from nafld_gui.tabs.views import ViewsTab


class OutcomesTab(ViewsTab):
    topic = Topic.OUTCOMES
    about = "What happened to the patients, before any model: incidence, Table 1 and the flow chart"
    help_page = "writing-up"

    def own_controls(self) -> Mapping[str, QWidget]:
        self.group_by = KeyedChoice(
            "Group the patients by",
            "Groups go by the value at each patient's first visit. A number is cut into thirds.",
            lambda name: self.change("group the patients differently", group_by=name),
            16,
        )
        self.model_curves = QCheckBox("Show the model's curves")
        self.model_curves.setToolTip("Draw what the model predicts for the same patients, as dashed lines")
        self.model_curves.clicked.connect(
            lambda: self.change("show or hide the model's curves", model_curves=self.model_curves.isChecked())
        )
        grouping = boxed(row(plain_label("Group by"), (self.group_by, 1), spacing=6))
        return {"group_by": grouping, "model_curves": self.model_curves}

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        self.model_curves.setChecked(study.model_curves)
        super().show_settings(study, faults)

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        names = analysis.groupings if analysis.grouped_by else ("", *analysis.groupings)
        self.group_by.offer({name: name or "Nothing" for name in names}, analysis.grouped_by)
        super().show_results(analysis, section)
