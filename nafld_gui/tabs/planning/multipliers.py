"""One scenario's multipliers: a slider and a field for each arrow, and for all progression or regression."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtWidgets import QGridLayout, QScrollArea, QWidget

from core.model.language.numbers import BadNumber, parse_number
from core.model.states import Arrow, Direction, Kind, Model, arrow_text
from nafld_gui.controls.basics import boxed, button, column
from nafld_gui.controls.fields import Field, shortened
from nafld_gui.controls.widgets import plain_label, plain_tooltip
from nafld_gui.tabs.planning.scenario_edits import GROUPS, arrows_of, shared_text
from nafld_gui.tabs.player import Slider

_STEPS = 20  # to a multiplier of 1, which lies in the middle
_TOOLTIP = (
    "What the rate is multiplied by: 0.5 halves it, 1 leaves it alone, 2 doubles it. Larger ones can be typed, "
    "and so can a 95% interval, as in 0.6 (0.4–0.9)."
)
Key = Arrow | Direction
"""One arrow, or all that go one way."""


def _name(key: Key) -> str:
    return f"All {key}" if isinstance(key, Direction) else arrow_text(key)


class Multipliers(QScrollArea):
    changed = Signal(object, str, object)  # the Key, its multiplier, and the gesture or None
    held = Signal(bool)  # whether the mouse holds a slider

    def __init__(self, *, brief: bool = False) -> None:
        """`brief` leaves out the single arrows, if there is any progression or regression to move instead."""
        super().__init__()
        self._brief = brief
        self.sliders: dict[Key, Slider] = {}
        self.fields: dict[Key, Field] = {}
        self.removers: dict[Arrow, QWidget] = {}
        self._rows: tuple[Sequence[Key], Sequence[Arrow]] | None = None
        self._limits: dict[Key, tuple[float, float]] = {}  # over the multiplier
        self._gesture = object()
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def sizeHint(self) -> QSize:
        if self._brief and (rows := self.widget()):
            return rows.sizeHint().boundedTo(QSize(60, 6) * self.fontMetrics().height())
        return QSize(22, 6) * self.fontMetrics().height()

    def show_multipliers(self, model: Model, typed: Mapping[Arrow, str], faults: Mapping[Arrow, str]) -> None:
        groups = {way: arrows for way in GROUPS if len(arrows := arrows_of(model, way)) > (0 if self._brief else 1)}
        lost = [arrow for arrow in typed if arrow not in model.arrows]
        ends_last = sorted(model.arrows, key=lambda arrow: model.kind(arrow[1]) is not Kind.STAGE)
        keys: list[Key] = [*groups] if self._brief and groups else [*groups, *ends_last]
        if (rows := (keys, lost)) != self._rows:
            self._rows = rows
            self._make_rows(*rows)
        for key, field in self.fields.items():
            arrows = groups[key] if isinstance(key, Direction) else [key]
            text = shared_text(typed, arrows)
            field.show_text(text or "", faults.get(arrows[0], "") if text else "", "…" if text is None else "1")
            if (slider := self.sliders.get(key)) and not slider.isSliderDown():
                slider.blockSignals(True)
                with suppress(BadNumber):
                    slider.setValue(round(_STEPS * min(2, self._read(key, text or "1"))))
                slider.blockSignals(False)

    def _read(self, key: Key, text: str) -> float:
        """Notes any interval, which then moves with the slider. Its column is given room, and so holds still."""
        self._limits.pop(key, None)
        if "(" not in text and "[" not in text:
            return max(0, parse_number(text))
        from core.model.planning.ranges import parse_multiplier

        if (typed := parse_multiplier(text)).limits:
            self._limits[key] = (typed.limits[0] / typed.value, typed.limits[1] / typed.value)
            self._grid.setColumnMinimumWidth(2, self.fontMetrics().horizontalAdvance("× 00.00 (0.000–0.000)0"))
        return typed.value

    def _make_rows(self, keys: Sequence[Key], lost: Sequence[Arrow]) -> None:
        self.sliders, self.fields, self.removers = {}, {}, {}
        self._grid = grid = QGridLayout()
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(0, 0 if self._brief else 3)
        grid.setColumnStretch(1, 2)
        for at, key in enumerate((*lost, *keys)):
            if isinstance(key, Direction):
                label = plain_label(_name(key), "heading", wrap=not self._brief)
            else:
                text = arrow_text((shortened(key[0], 24), shortened(key[1], 24)))
                label = plain_label(text, ("error" if key in lost else ""), wrap=True)
            label.setToolTip(plain_tooltip(_name(key)))
            self.fields[key] = field = Field(
                "×", _TOOLTIP, partial(self._type, key), name=f"Multiplier of {_name(key)}", digits=4
            )
            control = self._remover(lost[at]) if at < len(lost) else self._slider(key)
            for side, part in enumerate((label, control, field)):
                grid.addWidget(part, at, side)
        layout = column(grid, None)
        layout.setContentsMargins(0, 0, 2, 0)
        if old := self.takeWidget():
            old.deleteLater()  # not at once: the click that led here may have come from it
        self.setWidget(boxed(layout))
        self.updateGeometry()

    def _remover(self, arrow: Arrow) -> QWidget:
        remover = button("Take out", "The model no longer has this arrow", partial(self._type, arrow, ""), link=True)
        remover.setAccessibleName(f"Take {arrow_text(arrow)} out of the scenario")
        self.removers[arrow] = remover
        return remover

    def _slider(self, arrow: Key) -> Slider:
        self.sliders[arrow] = slider = Slider(f"Multiplier of {_name(arrow)}")
        slider.setRange(0, 2 * _STEPS)
        slider.setPageStep(_STEPS // 4)
        slider.setToolTip(plain_tooltip(_TOOLTIP))
        slider.valueChanged.connect(partial(self._slide, arrow))
        slider.sliderPressed.connect(lambda: self.held.emit(True))
        slider.sliderReleased.connect(lambda: self.held.emit(False))
        slider.installEventFilter(self)
        return slider

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """One drag, or the key presses of one visit to a slider, are one gesture."""
        if isinstance(watched, Slider) and event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.FocusIn):
            self._gesture = object()
        return super().eventFilter(watched, event)

    def _type(self, arrow: Key, text: str) -> None:
        self.changed.emit(arrow, text, None)

    def _slide(self, arrow: Key, value: int) -> None:
        multiplier = value / _STEPS
        limits = "–".join(f"{multiplier * ratio:.3g}" for ratio in self._limits.get(arrow, ()) if multiplier)
        self.changed.emit(arrow, f"{multiplier:g}" + (f" ({limits})" if limits else ""), (self._gesture, arrow))
