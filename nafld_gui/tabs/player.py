"""The time slider, with Play."""

from PySide6.QtCore import QElapsedTimer, QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QWheelEvent
from PySide6.QtWidgets import QSlider, QWidget

from core.results.probabilities.section import Timeline
from nafld_gui.controls.basics import button, row
from nafld_gui.controls.widgets import plain_label

_FRAME_MS = 40
_WHOLE_MS = 9000  # from now to the horizon


class Slider(QSlider):
    """The wheel never moves it, so that scrolling past it changes nothing."""

    def __init__(self, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Player(QWidget):
    """It keeps the years that the user chose when the horizon, and with it the steps, change."""

    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._timeline: Timeline | None = None
        self._chosen: float | None = None
        self._first = 0
        self._clock, self._timer = QElapsedTimer(), QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._advance)
        self.play = button("Play", "Run forward through the years", self.toggle)
        self.slider = Slider("Years from now")
        self.slider.setToolTip("Years from now")
        self.slider.valueChanged.connect(self._follow)
        self.slider.actionTriggered.connect(self.stop)
        self._label = plain_label(role="heading")
        self.setLayout(row(self.play, (self.slider, 1), self._label, spacing=10))
        self._fit()

    @property
    def step(self) -> int:
        return self.slider.value()

    @property
    def years(self) -> float:
        return float(self._timeline.times[self.step]) if self._timeline else 0.0

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def set_timeline(self, timeline: Timeline, years: float) -> None:
        """`years` is shown until the user chooses a time. It does not emit `moved`."""
        self._timeline = timeline
        self.slider.blockSignals(True)
        self.slider.setRange(0, len(timeline.times) - 1)
        self.slider.setValue(timeline.step_near(years if self._chosen is None else self._chosen))
        self.slider.blockSignals(False)
        self._show_years()

    def go_to(self, years: float) -> None:
        if self._timeline:
            self.stop()
            self.slider.setValue(self._timeline.step_near(years))

    def forget(self) -> None:
        self.stop()
        self._chosen = None

    def toggle(self) -> None:
        if self.playing:
            self.stop()
        elif self._timeline:
            if self._chosen is None or self.step == self.slider.maximum():
                self.slider.setValue(0)
            self._first = self.step
            self._clock.start()
            self._timer.start()
            self.play.setText("Pause")

    def stop(self) -> None:
        self._timer.stop()
        self.play.setText("Play")

    def hideEvent(self, event: QHideEvent) -> None:
        self.stop()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit()

    def _fit(self) -> None:
        """Fixed widths, so that the slider holds still while the words change."""
        self._label.setMinimumWidth(self.fontMetrics().horizontalAdvance("00.00 years"))
        self.play.setFixedWidth(self.fontMetrics().horizontalAdvance("Pause") * 2)

    def _advance(self) -> None:
        """By the clock, so that a slow computer skips steps and keeps the pace."""
        last = self.slider.maximum()
        self.slider.setValue(self._first + round(last * self._clock.elapsed() / _WHOLE_MS))
        if self.step == last:
            self.stop()

    def _follow(self) -> None:
        self._chosen = self.years
        self._show_years()
        self.moved.emit()

    def _show_years(self) -> None:
        self._label.setText(self._timeline.said(self.step) if self._timeline else "")
        self.slider.setAccessibleDescription(self._label.text())
