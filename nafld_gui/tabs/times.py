"""How fast and how long: the speed of progression, when to look again, life expectancy and time in each state."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QWidget

from core.model.findings import Finding
from core.model.study import Study
from core.results.presentation.sections import Topic
from nafld_gui.controls.fields import Field, fault_at
from nafld_gui.tabs.views import ViewsTab


class TimesTab(ViewsTab):
    topic = Topic.TIMES
    about = "How fast the disease progresses, when to look again, and how long people live"
    help_page = "reading-results#times"

    def own_controls(self) -> Mapping[str, QWidget]:
        self.until = Field(
            "Until",
            "The percentage of patients who have reached the state, such as 10",
            lambda text: self.change("change the percentage", until=text),
            name="Percentage who have reached a state",
            unit="% have progressed",
            digits=3,
        )
        return {"until": self.until}

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        self.until.show_text(study.until, fault_at(faults, "until"))
        super().show_settings(study, faults)
