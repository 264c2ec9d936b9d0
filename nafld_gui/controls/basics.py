"""Buttons, choices and boxes, made in one line."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from nafld_gui.controls.widgets import ChoiceBox, plain_tooltip

Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""A pair gives a part its stretch. None is empty space that stretches."""


def button(
    caption: str, tooltip: str, action: Callable[[], object] | None = None, *, link: bool = False
) -> QPushButton:
    made = QPushButton(caption)
    made.setToolTip(plain_tooltip(tooltip))
    made.setAutoDefault(False)
    made.setFlat(link)
    if link:
        made.setCursor(Qt.CursorShape.PointingHandCursor)
    if action:
        made.clicked.connect(lambda: action())
    return made


def say(label: QLabel, text: str) -> None:
    """A label with nothing to say takes no room."""
    label.setText(text)
    label.setVisible(bool(text))


def _filled(box: QBoxLayout, parts: tuple[Part, ...], spacing: int) -> QBoxLayout:
    box.setContentsMargins(0, 0, 0, 0)
    box.setSpacing(spacing)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item, stretch)
        else:
            box.addWidget(item, stretch)
    return box


def row(*parts: Part, spacing: int = 8) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing)


def column(*parts: Part, spacing: int = 8) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing)


def boxed(layout: QLayout) -> QWidget:
    box = QWidget()
    box.setLayout(layout)
    return box


class KeyedChoice(ChoiceBox):
    """Choices by key. `on_chosen` hears of the user's choices only, not of those that `offer` shows."""

    def __init__(self, name: str, tooltip: str, on_chosen: Callable[[str], object], letters: int = 0) -> None:
        """With `letters` it is about that wide, however long its choices are."""
        super().__init__(name)
        self._offered: list[tuple[str, str]] = []
        self.setToolTip(plain_tooltip(tooltip))
        self.setMinimumContentsLength(letters)
        policy = self.SizeAdjustPolicy
        self.setSizeAdjustPolicy(policy.AdjustToMinimumContentsLengthWithIcon if letters else policy.AdjustToContents)
        self.activated.connect(lambda: on_chosen(self.chosen))

    @property
    def chosen(self) -> str:
        return str(self.currentData() or "")

    def offer(self, captions: Mapping[str, str], chosen: str) -> None:
        """The first stands in for a key that is not on offer."""
        if (offered := [(str(key), caption) for key, caption in captions.items()]) != self._offered:
            self._offered = offered
            self.clear()
            for key, caption in offered:
                self.addItem(caption, key)
        self.setCurrentIndex(max(0, self.findData(str(chosen))))

    def minimumSizeHint(self) -> QSize:
        return super().minimumSizeHint().boundedTo(QSize(6 * self.fontMetrics().height(), self.maximumHeight()))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, self.screen().size().width() // 2))
        super().showPopup()


class SnugChoice(KeyedChoice):
    """As wide as the choice that it shows, for a crowded row."""

    def __init__(self, name: str, tooltip: str, on_chosen: Callable[[str], object]) -> None:
        super().__init__(name, tooltip, on_chosen)
        self.currentTextChanged.connect(self.updateGeometry)

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        width = metrics.horizontalAdvance(self.currentText()) + round(2.5 * metrics.height())
        return QSize(width, super().sizeHint().height())

    def minimumSizeHint(self) -> QSize:
        return super().minimumSizeHint().boundedTo(self.sizeHint())


def _in_layout(layout: QLayout, widgets: Sequence[QWidget]) -> Iterator[QWidget]:
    """Never call `itemAt`. PySide keeps an item's wrapper after Qt has deleted the item, and later takes it for
    whatever object is made at that address, which corrupts the heap. PySide 6.9 makes such wrappers too when a filled
    layout is added to one that is already on a widget, so nest layouts first and call `setLayout` last.
    """
    inner = [child for child in layout.children() if isinstance(child, QLayout)]
    parts: list[QWidget | QLayout] = [*inner, *widgets]
    places = {layout.indexOf(part): part for part in parts}
    for place, part in sorted(places.items()):
        if place >= 0:
            yield from _in_layout(part, widgets) if isinstance(part, QLayout) else _in_widget(part)


def _in_widget(widget: QWidget) -> Iterator[QWidget]:
    if widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield widget
    if isinstance(widget, QScrollArea) and (content := widget.widget()):
        yield from _in_widget(content)
    elif layout := widget.layout():
        yield from _in_layout(layout, [child for child in widget.children() if isinstance(child, QWidget)])


def order_focus(root: QWidget, after: QWidget | None = None) -> QWidget | None:
    """Makes Tab follow the layout, and returns the last control.

    Left to Qt, a control made late would come last in the whole window.
    """
    controls = [*filter(None, [after]), *_in_widget(root)]
    for one, other in pairwise(controls):
        QWidget.setTabOrder(one, other)
    return controls[-1] if controls else None
