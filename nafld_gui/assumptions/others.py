"""The smaller choices that the program has made, each with its reason and a box to tick."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QWidget

from core.model.defaults import back_to_default, saying
from core.model.defaults.choices import pool_arms
from core.model.findings import Finding
from core.model.recipe.factor_edits import set_carry_forward, set_category
from core.model.study import Choice, Study
from nafld_gui.assumptions.panel import AssumptionPanel
from nafld_gui.controls.basics import Part, boxed, column
from nafld_gui.controls.widgets import plain_label


def _set_arrows(study: Study, is_on: bool) -> Study:
    return back_to_default(study, Choice.ARROWS) if is_on else study.choosing(Choice.ARROWS)


def _set_effects(study: Study, is_on: bool) -> Study:
    return replace(study, assumptions=replace(study.assumptions, complications_apart=is_on))


def _set_carry_forward(study: Study, is_on: bool) -> Study:
    for name in saying.columns_with_gaps(study):
        study = set_carry_forward(study, name, is_on)
    return study


def _set_centres(study: Study, is_on: bool) -> Study:
    for name in saying.centre_columns(study):
        study = set_category(study, name, is_on)
    return study


@dataclass(frozen=True)
class _Switch:
    caption: str
    reason: str
    edit: Callable[[Study, bool], Study]


_SWITCHES = {
    Choice.ARROWS: _Switch(
        "Draw the arrows from the kinds of the states",
        "A complication can follow any stage, and nobody goes back from one to a stage. To draw other arrows, use "
        "Edit model.",
        _set_arrows,
    ),
    Choice.EFFECTS: _Switch(
        "Give each complication its own hazard ratio",
        "A risk factor that speeds up fibrosis need not raise the risk of cancer by as much.",
        _set_effects,
    ),
    Choice.CARRY_FORWARD: _Switch(
        "Fill a missing risk factor with the patient's last value",
        "Otherwise the time after each such visit is left out, and with it the events that happened then.",
        _set_carry_forward,
    ),
    Choice.CENTRES: _Switch(
        "Treat the codes of centres as groups",
        "Centre 4 is not twice centre 2. Each centre is compared with the first.",
        _set_centres,
    ),
    Choice.ARMS: _Switch(
        "Compare the arms of the trial",
        "Otherwise treated and untreated patients are pooled, and the results describe neither.",
        lambda study, is_on: back_to_default(study, Choice.ARMS) if is_on else pool_arms(study),
    ),
    Choice.COHORT: _Switch(
        "Project a cohort like my own patients",
        "They keep their own ages, sexes and risk factors. Otherwise everybody in the cohort is like the one person "
        "whom the other results describe.",
        lambda study, is_on: replace(study, own_patients=is_on),
    ),
}


def _statements(study: Study) -> dict[Choice, saying.Statement]:
    return {each.choice: each for each in saying.statements(study) if each.choice in _SWITCHES}


class OtherChoicesPanel(AssumptionPanel):
    """It shows only the choices that have a bearing on the open study."""

    title = "Other assumptions"
    about = "The program makes these choices from your data. One that you change stays as you set it."

    @staticmethod
    def phrase(study: Study) -> str:
        statements = list(_statements(study).values())
        return f"{len(statements)} more" if statements else ""

    def build(self) -> Sequence[Part]:
        self.ticks: dict[Choice, QCheckBox] = {}
        self._boxes: dict[Choice, QWidget] = {}
        for choice, switch in _SWITCHES.items():
            self.ticks[choice] = tick = QCheckBox(switch.caption)
            tick.clicked.connect(partial(self._toggle, choice))
            self._boxes[choice] = boxed(column(tick, plain_label(switch.reason, "muted", wrap=True), spacing=2))
        return list(self._boxes.values())

    def show_study(self, study: Study, faults: Sequence[Finding]) -> None:
        statements = _statements(study)
        for choice, box in self._boxes.items():
            box.setVisible(choice in statements)
            self.ticks[choice].setChecked(choice in statements and statements[choice].is_on)

    def _toggle(self, choice: Choice, *_: object) -> None:
        study = _SWITCHES[choice].edit(self.document.study, self.ticks[choice].isChecked())
        self.document.edit(study, "change an assumption")
