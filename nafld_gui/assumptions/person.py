"""The start age and the sex of the person whom the results describe, while people age. Neither needs a refit."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider, QWidget

from core.model.editing.ageing import people_age
from core.model.findings import errors
from core.model.specification import AGE, SEX
from core.results.presentation.display import show
from core.results.presentation.tables import Style
from nafld_gui.controls.basics import SnugChoice, row
from nafld_gui.controls.fields import Field, fault_at
from nafld_gui.controls.widgets import plain_label
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner

_USUAL_AGES = (18, 90)
_ABOUT = "The age at which the results begin. A blank is the mean at the first visits, or 50 if the data hold no ages."


class _AgeSlider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling past it must not alter the study


class PersonControls(QWidget):
    """A slider and a field for the start age, and a choice of sex. One drag is one undo step."""

    dragging = Signal(bool)

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._document, self._runner = document, runner
        self._waiting: int | None = None  # the slider's age, while the results of its last are being worked out
        self._gesture, self._sex_factor = object(), SEX
        self.slider = _AgeSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(5)
        self.slider.setRange(*_USUAL_AGES)
        self.slider.setAccessibleName("Start age")
        self.slider.setToolTip(_ABOUT)
        self.slider.setMinimumWidth(130)
        self.age = Field("", _ABOUT, partial(self._set, AGE), name="Start age in years", digits=4)
        self.sex = SnugChoice("Sex", "The sex whose life table is used", lambda sex: self._set(self._sex_factor, sex))
        self.setLayout(row(plain_label("Start age", "muted"), self.slider, self.age, self.sex, spacing=6))
        self.slider.valueChanged.connect(self._slide)
        self.slider.sliderPressed.connect(self._press)
        self.slider.sliderReleased.connect(self._release)
        runner.idle.connect(self._catch_up)
        document.origin_changed.connect(self._start_gesture)
        for signal in (document.changed, runner.finished):
            signal.connect(self._show_person)
        self._show_person()

    def _start_gesture(self) -> None:
        self._gesture, self._waiting = object(), None

    def _press(self) -> None:
        self._start_gesture()
        self.dragging.emit(True)

    def _release(self) -> None:
        self._catch_up()
        self.dragging.emit(False)
        self._start_gesture()

    def _slide(self, age: int) -> None:
        """Each edit cancels the work before it, so a drag that did not wait would never draw anything."""
        self._waiting = age
        self.age.show_text(str(age))
        if not (self.slider.isSliderDown() and self._runner.busy) or self._runner.completing:
            self._catch_up()

    def _catch_up(self) -> None:
        age, self._waiting = self._waiting, None
        if age is not None:
            self._set(AGE, str(age), self._gesture)

    def _set(self, name: str, text: str, gesture: object = None) -> None:
        study = self._document.study
        person = {factor: value for factor, value in {**study.person, name: text}.items() if value}
        label = "change the start age" if name == AGE else "change the person"
        self._document.edit(replace(study, person=person), label, gesture)

    def _show_person(self) -> None:
        study, analysis = self._document.study, self._runner.analysis
        factors = {factor.name: factor for factor in analysis.factors} if analysis else {}
        self.setVisible(people_age(study) and AGE in factors)
        if not analysis or AGE not in factors or not people_age(study):
            return
        mortality = study.assumptions.mortality
        self._sex_factor = mortality.sex if mortality and mortality.sex in factors else SEX
        self.sex.setVisible(mortality is not None and self._sex_factor in factors)
        if not self._runner.current or self._waiting is not None:
            return
        if sex := factors.get(self._sex_factor):
            self.sex.offer({level: level.capitalize() for level in sex.levels}, str(analysis.person[sex.name]))
        fault, age = fault_at(errors(analysis.findings), "person", AGE), round(float(analysis.person[AGE]))
        self.age.show_text(study.person.get(AGE, ""), fault, show(round(factors[AGE].mean, 1), Style.TEXT))
        if not self.slider.isSliderDown():
            youngest = math.floor(factors[AGE].extent[0]) if study.specification.assumptions.age else age
            self.slider.blockSignals(True)
            self.slider.setRange(min(_USUAL_AGES[0], youngest, age), max(_USUAL_AGES[1], age))
            self.slider.setValue(age)
            self.slider.blockSignals(False)
