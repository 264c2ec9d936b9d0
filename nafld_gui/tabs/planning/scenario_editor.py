"""The controls of What if: which scenario, its name, and its sliders or one of its forms."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QSizePolicy, QWidget

from core.model.findings import Finding
from core.model.states import Arrow, arrow_text
from core.model.study import Scenario, Study
from core.results.analysis import Analysis
from core.results.planning.what_if import OUTCOMES
from core.results.presentation.sections import ShownView, Topic
from nafld_gui.controls.basics import KeyedChoice, boxed, column, row, say
from nafld_gui.controls.fields import fault_label
from nafld_gui.controls.tool_buttons import menu_button
from nafld_gui.controls.widgets import mark_invalid, plain_caption, plain_label
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner
from nafld_gui.tabs.planning import scenario_edits as edits
from nafld_gui.tabs.planning.multipliers import Key, Multipliers

if TYPE_CHECKING:
    from nafld_gui.tabs.planning.treatment import EffectForm

_LONGEST_WAIT_MS = 80
# How a fault's message begins, by the field of its place.
_OF_SCENARIO = {
    "multiplier": "",
    "treated": "",
    "trial_result": "",
    "price": "Price: ",
    "uptake": "Uptake: ",
    "stopping": "Stopping: ",
    "duration": "For at most: ",
}
_OF_STUDY = {
    "threshold": "Threshold: ",
    "qaly_horizon": "Judged over: ",
    "trial_gap": "Length: ",
    "trial_stages": "",
    "power": "",
    "dropout": "",
}
_FROM_THE_ANALYSIS = ("lost_effect", "already_treated", "result_out_of_reach", "no_lifetime")


class Form(Enum):
    """What stands under the choice of scenario."""

    SLIDERS = auto()
    TREATMENT = auto()
    TRIAL = auto()


class ScenarioEditor(QWidget):
    chosen = Signal()  # the user has turned to another scenario

    def __init__(self, document: Document, runner: Runner, *, brief: bool = False) -> None:
        """A `brief` one is for a slide. It has only the sliders for all progression and regression."""
        super().__init__()
        self._brief = brief
        self._document, self._runner = document, runner
        self._at, self._names = 0, list[str]()
        self._waiting: tuple[Key, str, object] | None = None
        self._faults: Sequence[Finding] = ()
        self._noticed: Sequence[Finding] = ()  # by the analysis
        self._published: Mapping[str, Mapping[Arrow, str]] = {}  # by scenario: what its trial's result comes to
        self._form = Form.SLIDERS
        self.forms: dict[Form, EffectForm] = {}  # each is built when it is first shown
        self._patience = QTimer(self, singleShot=True, interval=_LONGEST_WAIT_MS)
        self.choice = KeyedChoice("Scenario", "The scenario whose multipliers are shown", self._choose, 6)
        self.name = QLineEdit()
        self.name.setAcceptDrops(False)
        self.name.setAccessibleName("Name of the scenario")
        self.name.setMaxLength(80)
        self.name.hide()
        self._invitation = plain_label(role="muted")
        self._invitation.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.add = menu_button("Add", "Add a scenario")
        self.more = menu_button("···", "Rename or remove this scenario")
        self.more.setObjectName("more")
        self.more.setAutoRaise(True)
        self.more.menu().addAction("Re&name…", self._start_naming)
        self.more.menu().addAction("&Remove", self._remove)
        self.multipliers, self.fault = Multipliers(brief=brief), fault_label()
        top = row((self._invitation, 1), (self.choice, 1), (self.name, 1), self.more, self.add, spacing=6)
        self._top = boxed(top)
        top.addStrut(max(part.sizeHint().height() for part in (self.choice, self.name, self.more, self.add)))
        self._column = column(self._top, (self.multipliers, 1), self.fault, spacing=6)
        self.setLayout(self._column)
        self.add.menu().aboutToShow.connect(self._offer_presets)
        self.name.editingFinished.connect(self._take_name)
        self.multipliers.changed.connect(self._multiply)
        self.multipliers.held.connect(self._follow_slider)
        self._patience.timeout.connect(self._catch_up)
        runner.idle.connect(self._catch_up)
        document.changed.connect(self._drop_waiting)

    @property
    def scenario(self) -> Scenario | None:
        scenarios = self._document.study.scenarios
        return scenarios[self._at] if self._at < len(scenarios) else None

    def show_study(self, study: Study, faults: Sequence[Finding] | None = None) -> None:
        names = [scenario.name for scenario in study.scenarios]
        if names != self._names:
            new = [at for at, name in enumerate(names) if name not in self._names]
            self._at = new[0] if new else max(0, min(self._at, len(names) - 1))
            self._names = names
        self._stop_naming()
        self.choice.offer({str(at): name for at, name in enumerate(names)}, str(self._at))
        first_step = "Move a slider" if self._form is Form.SLIDERS else "Type an effect"
        self._invitation.setText(f"{first_step}, or add a scenario.")
        self._invitation.setVisible(not names)
        for control in (self.choice, self.more):
            control.setVisible(bool(names))
        if self._brief:
            self._top.setVisible(len(names) > 1)
            self.more.hide()
            self.add.hide()
        self._faults = self._faults if faults is None else faults
        self._show_scenario(study)

    def _show_scenario(self, study: Study) -> None:
        scenario, faults = self.scenario or Scenario(""), self._own_faults()
        scenario = replace(scenario, multipliers={**scenario.multipliers, **self._its_published})
        if self._form is Form.SLIDERS:
            wrong = {fault.place.arrow: fault.message for fault in faults if fault.place.arrow}
            self.multipliers.show_multipliers(study.specification.results_model, scenario.multipliers, wrong)
        else:
            self.forms[self._form].show_scenario(study, scenario, faults)
        self._say_fault()

    def show_analysis(self, analysis: Analysis) -> None:
        noticed = [finding for finding in analysis.findings if finding.kind in _FROM_THE_ANALYSIS]
        published = {name: each.published for name, each in analysis.scenarios.items() if each.published}
        if (noticed, published) != (self._noticed, self._published):
            self._noticed, self._published = noticed, published
            self._show_scenario(self._document.study)

    def show_form(self, wanted: Form, *, for_qalys: bool = True) -> None:
        """`show_study` must follow. `for_qalys` is whether to show the settings that only a cost per QALY needs."""
        self._form = wanted
        if wanted is not Form.SLIDERS and wanted not in self.forms:
            from nafld_gui.tabs.planning.treatment import TreatmentForm, TrialForm

            self.forms[wanted] = form = TreatmentForm() if wanted is Form.TREATMENT else TrialForm()
            form.multiplied.connect(self._multiply)
            form.changed.connect(self._change)
            form.study_changed.connect(self._change_study)
            self._column.insertWidget(1, form, 1)
        for kind, widget in {Form.SLIDERS: self.multipliers, **self.forms}.items():
            widget.setVisible(kind is wanted)
        if wanted is Form.TREATMENT:
            self.forms[wanted].offer_qalys(for_qalys)

    @property
    def _its_published(self) -> Mapping[Arrow, str]:
        scenario = self.scenario
        return self._published.get(scenario.name, {}) if scenario and scenario.trial_result else {}

    def _own_faults(self) -> list[Finding]:
        name = self.scenario.name if self.scenario else ""
        return [
            fault
            for fault in (*self._faults, *self._noticed)
            if (fault.place.field in _OF_SCENARIO and fault.place.name == name)
            or (fault.place.field in _OF_STUDY and self._form is not Form.SLIDERS)
        ]

    def _say_fault(self) -> None:
        if (first := next(iter(self._own_faults()), None)) is None:
            say(self.fault, "")
        elif first.place.arrow and first.kind != "lost_arrow":
            say(self.fault, f"{arrow_text(first.place.arrow)}: {first.message}")
        else:
            say(self.fault, (_OF_SCENARIO | _OF_STUDY)[first.place.field] + first.message)

    def _change(self, setting: str, value: object) -> None:
        study = self._document.study
        if setting == "trial_result":
            from core.model.planning.trials import with_time

            value = with_time(str(value), study.trial.gap)
        self._document.edit(edits.changed(study, self._at, **{setting: value}), "change a treatment")

    def _change_study(self, setting: str, value: Any) -> None:
        label = "change the trial" if setting == "trial" else "change how a treatment is judged"
        self._document.edit(replace(self._document.study, **{setting: value}), label)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and not self.name.isHidden():
            self.show_study(self._document.study)
        else:
            super().keyPressEvent(event)

    def _choose(self, at: str) -> None:
        self._catch_up()
        self._at = int(at)
        self.show_study(self._document.study)
        self.chosen.emit()

    def _offer_presets(self) -> None:
        menu = self.add.menu()
        menu.clear()
        fitted = edits.fitted_effects(self._runner.analysis) if self._runner.analysis else []
        for preset in (*edits.presets(self._document.study.specification.results_model), *fitted):
            menu.addAction(plain_caption(preset.name), partial(self._add, preset))
        menu.addSeparator()
        menu.addAction("A scenario of my own", partial(self._add, Scenario(edits.OWN_NAME)))

    def _add(self, scenario: Scenario) -> None:
        self._document.edit(edits.added(self._document.study, scenario), "add a scenario")

    def _remove(self) -> None:
        if self.more.hasFocus():
            self.add.setFocus()
        self._document.edit(edits.removed(self._document.study, self._at), "remove a scenario")

    def _start_naming(self) -> None:
        self.name.setText(self._names[self._at])
        self.name.show()
        self.name.setFocus()
        self.name.selectAll()
        self.choice.hide()

    def _stop_naming(self) -> None:
        self.name.blockSignals(True)
        if self.name.hasFocus():
            self.choice.show()
            self.choice.setFocus()
        self.name.hide()
        self.name.blockSignals(False)
        mark_invalid(self.name, "")

    def _take_name(self) -> None:
        study, name = self._document.study, " ".join(self.name.text().split())
        if self.name.isHidden() or self.scenario is None:
            return
        if fault := edits.name_fault(study, self._at, name):
            mark_invalid(self.name, fault)
            say(self.fault, fault)
        else:
            self._document.edit(edits.renamed(study, self._at, name), "rename a scenario")
            self.show_study(self._document.study)

    def _multiply(self, arrow: Key, text: str, gesture: object) -> None:
        """Each edit cancels the analysis under way, so a drag waits for it, or the curves would never move."""
        if self._waiting and self._waiting[2] != gesture:
            self._catch_up()
        self._waiting = (arrow, text, gesture)
        slider = self.multipliers.sliders.get(arrow)
        if not (slider and slider.isSliderDown() and self._runner.busy and not self._runner.completing):
            self._catch_up()
        elif not self._patience.isActive():
            self._patience.start()

    def _follow_slider(self, held: bool) -> None:
        """While the mouse holds a slider, only the outcomes are worked out."""
        if not held:
            self._catch_up()
        self._runner.follow_only(ShownView(Topic.WHAT_IF, OUTCOMES) if held else None)

    def _catch_up(self) -> None:
        if self._waiting:
            (arrow, text, gesture), self._waiting = self._waiting, None
            self._patience.stop()
            study = edits.multiplied(self._document.study, self._at, arrow, text, self._its_published)
            self._document.edit(study, "change a multiplier", gesture)

    def _drop_waiting(self) -> None:
        self._waiting = None
