"""Whether people age: by their own ages, by a life table, or by both. Periods are here too."""

from collections.abc import Sequence

from PySide6.QtWidgets import QCheckBox

from core.model.data import VisitList
from core.model.defaults import saying
from core.model.editing.ageing import let_people_age, people_age, stop_ageing, with_age_column
from core.model.findings import Finding
from core.model.study import Study
from core.model.visits.ages import age_columns
from nafld_gui.assumptions.life_table import LifeTableForm, local_life_table
from nafld_gui.assumptions.panel import AssumptionPanel
from nafld_gui.controls.basics import KeyedChoice, Part, boxed, column, row
from nafld_gui.controls.fields import Field, fault_at
from nafld_gui.controls.widgets import mark_invalid, plain_label
from nafld_gui.document import Document

LET_PEOPLE_AGE = "Let people age"

_TABLE = "Few studies see enough deaths to tell how long people live. A national life table fills that in."
_PERIODS = "Rates may differ early and late in follow-up. Type years since the first visit, such as 5, 10."


def switch_ageing_on(document: Document) -> None:
    """Lets people age by their own ages if the data allow, and else by the local life table."""
    document.edit(let_people_age(document.study, local_life_table()), "let people age")


class AgeingPanel(AssumptionPanel):
    """The switch for ageing, with the column of ages, the life table and the periods."""

    title = "Ageing"
    about = (
        "Without ageing, a patient of 50 keeps the death rate of 50 for ever, and life expectancy is far too long. So "
        "people age whenever your data have ages and deaths."
    )
    fields = ("age", "periods", "life_table", "background", "sex", "mortality_ratio")

    @staticmethod
    def phrase(study: Study) -> str:
        by_period = study.specification.assumptions.periods.strip()
        return f"{saying.ageing(study)}{', with periods' if by_period else ''}"

    def build(self) -> Sequence[Part]:
        self.switch = QCheckBox("People age")
        self.switch.clicked.connect(self._toggle)
        self.age = KeyedChoice("Column of ages", "The column with ages in years, or dates of birth", self._set_age, 12)
        self.life_table = LifeTableForm(self.document)
        self.life_table.reshaped.connect(self.refresh)
        self.periods = Field("Cut at", _PERIODS, self._set_periods, name="Periods", unit="years", digits=12)
        self._age_box = boxed(row(plain_label("by the column", "muted"), (self.age, 1)))
        about_table, about_periods = (plain_label(text, "muted", wrap=True) for text in (_TABLE, _PERIODS))
        periods = row(plain_label("Periods", "heading"), None, self.periods)
        self._periods_box = boxed(column(periods, about_periods, spacing=4))
        table = column(plain_label("Life table", "heading"), about_table, self.life_table, spacing=4)
        return row(self.switch, (self._age_box, 1)), table, self._periods_box

    def show_study(self, study: Study, faults: Sequence[Finding]) -> None:
        visits, assumed, fitted = study.data, study.assumptions, study.method.is_fitted
        columns = age_columns(visits) if isinstance(visits, VisitList) else []
        self.switch.setChecked(people_age(study))
        self.age.offer({"": "None"} | {name: name for name in (*columns, assumed.age) if name}, assumed.age)
        mark_invalid(self.age, fault_at(faults, "age"))
        self._age_box.setVisible(fitted and bool(columns or assumed.age))
        self.life_table.show_study(study, faults, self.runner.analysis if self.runner.current else None)
        self.periods.show_text(assumed.periods, fault_at(faults, "periods"), "none")
        self._periods_box.setVisible(fitted and (isinstance(visits, VisitList) or bool(assumed.periods)))

    def _toggle(self) -> None:
        if people_age(self.document.study):
            self.document.edit(stop_ageing(self.document.study), "stop people ageing")
        else:
            switch_ageing_on(self.document)

    def _set_age(self, name: str) -> None:
        self.document.edit(with_age_column(self.document.study, name), "change the column of ages")

    def _set_periods(self, text: str) -> None:
        self.assume("change the periods", periods=text)
