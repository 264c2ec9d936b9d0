"""One scenario as a treatment, and as the subject of a trial: the forms that stand in place of its sliders."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QScrollArea

from core.model.editing.ageing import people_age
from core.model.findings import Finding
from core.model.planning.trials import EXAMPLE_RESULT, USUAL_POWER
from core.model.states import Direction, Kind, LivingKind
from core.model.study import Scenario, Study, Trial
from nafld_gui.controls.basics import Part, boxed, column
from nafld_gui.controls.fields import Field, fault_at, shortened
from nafld_gui.controls.flow import Flow
from nafld_gui.controls.widgets import TextField, mark_invalid, plain_caption, plain_label, plain_tooltip
from nafld_gui.tabs.planning.scenario_edits import GROUPS, arrows_of, shared_text

_EFFECT = "What {} is multiplied by on treatment. Add its 95% interval if you have one, as in 0.6 (0.4–0.9)."
_RESULT = (
    "How many improved, or worsened, by at least one stage: the treated arm first, and then the control arm. "
    "The effect becomes the one that gives the same ratio between the arms."
)


class StateTicks(Flow):
    """A tick for each of some states. It reports None when they are all ticked."""

    def __init__(self, label: str, tooltip: str, on_ticked: Callable[[tuple[str, ...] | None], object]) -> None:
        super().__init__(gap=8)
        self._lead, self._tooltip, self._on_ticked = plain_label(label), tooltip, on_ticked
        self.ticks: dict[str, QCheckBox] = {}

    def show_states(self, names: Sequence[str], ticked: Collection[str] | None) -> None:
        self.ticks = {name: self.ticks.get(name) or self._tick(name) for name in names}
        self.set_parts([self._lead, *self.ticks.values()])
        for name, tick in self.ticks.items():
            tick.setChecked(ticked is None or name in ticked)

    def _tick(self, name: str) -> QCheckBox:
        tick = QCheckBox(plain_caption(shortened(name, 20)))
        tick.setAccessibleName(f"{self._lead.text()} {name}")
        tick.setToolTip(self._tooltip)
        tick.clicked.connect(self._report)
        return tick

    def _report(self) -> None:
        ticked = tuple(name for name, tick in self.ticks.items() if tick.isChecked())
        self._on_ticked(None if len(ticked) == len(self.ticks) else ticked)


class EffectForm(QScrollArea):
    """It begins with the scenario's effect on all progression, and on all regression."""

    multiplied = Signal(object, str, object)  # as Multipliers.changed
    changed = Signal(str, object)  # a field of the Scenario, and its value
    study_changed = Signal(str, object)  # a field of the Study, and its value

    def __init__(self) -> None:
        super().__init__()
        self.effects = {
            way: Field(
                f"{way.capitalize()} ×",
                _EFFECT.format(way),
                partial(self._multiply, way),
                name=f"Multiplier of all {way}",
                digits=4,
            )
            for way in GROUPS
        }
        self.setWidget(boxed(column(Flow(*self.effects.values(), gap=12), *self.build(), None, spacing=6)))
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def build(self) -> Sequence[Part]:
        """The rows under the effect."""
        raise NotImplementedError

    def offer_qalys(self, wanted: bool) -> None:
        """Shows or hides any settings that only a cost per QALY needs."""

    def sizeHint(self) -> QSize:
        return QSize(22, 6) * self.fontMetrics().height()

    def show_scenario(self, study: Study, scenario: Scenario, faults: Sequence[Finding]) -> None:
        model = study.specification.results_model
        own = [fault for fault in faults if (fault.place.field, fault.place.name) == ("multiplier", scenario.name)]
        for way, field in self.effects.items():
            arrows = arrows_of(model, way)
            text = shared_text(scenario.multipliers, arrows)
            wrong = next((fault.message for fault in own if fault.place.arrow in arrows), "")
            field.setVisible(bool(arrows))
            field.show_text(text or "", wrong, "varies" if text is None else "fitted" if scenario.factor else "1")

    def _multiply(self, way: Direction, text: str) -> None:
        self.multiplied.emit(way, text, None)


class TreatmentForm(EffectForm):
    def _field(self, key: str, label: str, tooltip: str, unit: str = "", digits: int = 3) -> Field:
        self.fields[key] = Field(label, tooltip, partial(self.changed.emit, key), unit=unit, digits=digits)
        return self.fields[key]

    def build(self) -> Sequence[Part]:
        self.fields: dict[str, Field] = {}
        about = "People take it whenever they are in a ticked state, even if they only reach it later"
        self.treated = StateTicks("Treat in", about, partial(self.changed.emit, "treated"))
        price = self._field("price", "Price", "The cost of a year on treatment. It may have a range.", "a year", 6)
        uptake = self._field("uptake", "Uptake", "The share of those offered it who ever take it", "%")
        stopping = self._field("stopping", "Stopping", "The share who stop each year. None restart.", "% a year", 2)
        duration = self._field("duration", "For at most", "The longest use, from each person's start", "years", 2)
        about = "The most that a QALY is worth. It gives the net benefit and the highest price worth paying."
        self.threshold = Field("Threshold", about, partial(self.study_changed.emit, "threshold"), unit="per QALY")
        about = (
            "The years that the cost per QALY covers. A short time counts a drug's cost, and misses its later gains."
        )
        self.horizon = Field("Judged over", about, partial(self.study_changed.emit, "qaly_horizon"), digits=7)
        source = self._field("source", "Source", "Where its effect and price come from, for the report", digits=24)
        self._for_qalys = Flow(self.threshold, self.horizon, source, gap=12)  # a budget needs none
        return (
            self.treated,
            Flow(price, uptake, gap=12),
            Flow(stopping, duration, gap=12),
            self._for_qalys,
        )

    def offer_qalys(self, wanted: bool) -> None:
        self._for_qalys.setVisible(wanted)

    def show_scenario(self, study: Study, scenario: Scenario, faults: Sequence[Finding]) -> None:
        super().show_scenario(study, scenario, faults)
        blanks = {"price": "free", "uptake": "100", "stopping": "0", "duration": "∞"}
        for key, field in self.fields.items():
            field.show_text(getattr(scenario, key), fault_at(faults, key, scenario.name), blanks.get(key, ""))
        self.treated.show_states(study.specification.results_model.of_kind(Kind.STAGE), scenario.treated)
        self.threshold.show_text(study.threshold, fault_at(faults, "threshold"))
        in_years = f"{study.horizon} years" if study.horizon[-1:].isdigit() else study.horizon
        usual = (
            "a lifetime" if people_age(study) and study.specification.results_model.of_kind(Kind.DEATH) else in_years
        )
        self.horizon.show_text(study.qaly_horizon, fault_at(faults, "qaly_horizon"), usual)


class TrialForm(EffectForm):
    def _field(self, key: str, label: str, tooltip: str, unit: str) -> Field:
        return Field(label, tooltip, partial(self._plan, key), unit=unit, digits=3)

    def build(self) -> Sequence[Part]:
        self._trial = Trial()
        self.result = TextField("Published result of an earlier trial")
        self.result.setPlaceholderText(EXAMPLE_RESULT)
        self.result.committed.connect(self._take_result)
        self.gap = self._field("gap", "Length", "The time between the two biopsies or scans: 1.5, or 72 weeks", "years")
        self.power = self._field(
            "power", "Power", "The probability that the trial shows the effect, if it is real", "%"
        )
        self.dropout = self._field("dropout", "Dropout", "The share who do not finish the trial", "%")
        about = "The trial enrols the cohort's people who are reported to be in the ticked stages"
        self.stages = StateTicks("Enrols", about, partial(self._plan, "stages"))
        return (
            plain_label("Or type the published result of an earlier trial:", wrap=True),
            self.result,
            plain_label("The new trial", "heading"),
            self.stages,
            Flow(self.gap),
            Flow(self.power, self.dropout, gap=12),
            plain_label("The test is two-sided, at the 5% level.", "muted", wrap=True),
        )

    def show_scenario(self, study: Study, scenario: Scenario, faults: Sequence[Finding]) -> None:
        super().show_scenario(study, scenario, faults)
        self._trial = trial = study.trial
        self.result.show_text(scenario.trial_result)
        mark_invalid(self.result, wrong := fault_at(faults, "trial_result", scenario.name))
        if not wrong:
            self.result.setToolTip(plain_tooltip(_RESULT))
        self.gap.show_text(trial.gap, fault_at(faults, "trial_gap"))
        if self.gap.unit:
            self.gap.unit.setVisible(not trial.gap[-1:].isalpha())
        self.power.show_text(trial.power, fault_at(faults, "power"), str(USUAL_POWER))
        self.dropout.show_text(trial.dropout, fault_at(faults, "dropout"), "0")
        self.stages.show_states(study.specification.results_model.of_living_kind(LivingKind.STAGE), trial.stages)

    def _plan(self, key: str, value: object) -> None:
        self.study_changed.emit("trial", replace(self._trial, **{key: value}))  # type: ignore[arg-type]

    def _take_result(self, text: str) -> None:
        self.changed.emit("trial_result", text)
