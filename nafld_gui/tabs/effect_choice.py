"""How many hazard ratios a risk factor has, and the arrows on which it acts."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from core.model.specification import Effect, Sharing
from core.model.states import Arrow, Direction, Model, arrow_text
from nafld_gui.controls.fields import shortened
from nafld_gui.controls.widgets import plain_caption, plain_tooltip

_SHARING = {
    Sharing.BY_DIRECTION: (
        "By kind of move",
        "One hazard ratio each for progression, regression, complications and death",
    ),
    Sharing.EACH: ("By arrow", "A hazard ratio for every arrow, which needs far more data"),
    Sharing.COMMON: ("One effect", "The same hazard ratio for all the arrows"),
}


class _TickMenu(QMenu):
    """Stays open when a box is ticked, so that several can be."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setStyleSheet("QMenu { menu-scrollable: 1; }")

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        action = self.actionAt(event.position().toPoint())
        if action is not self.activeAction() or not self._tick():
            super().mouseReleaseEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() != Qt.Key.Key_Space or not self._tick():
            super().keyPressEvent(event)

    def _tick(self) -> bool:
        action = self.activeAction()
        if ticks := bool(action and action.isCheckable()):
            action.trigger()
        return ticks


class EffectChoice(QToolButton):
    """As in an Effect, no arrows at all stand for every arrow, those that the model gains later included."""

    def __init__(self, factor: str, on_changed: Callable[..., object]) -> None:
        """`on_changed` is given the field of the Effect that has changed."""
        super().__init__()
        self._factor, self._on_changed, self._sharing = factor, on_changed, Sharing.BY_DIRECTION
        self._model: Model | None = None
        self._chosen: tuple[Arrow, ...] = ()
        self._ticks: dict[Arrow, QAction] = {}
        self._ways = QActionGroup(self)
        self.setMenu(_TickMenu(self))
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.menu().aboutToShow.connect(self._fill_menu)

    def show_effect(self, model: Model, effect: Effect) -> None:
        arrows = effect.arrows
        self._model, self._chosen, self._sharing = model, arrows or model.arrows, effect.sharing
        every = len(self._chosen) == len(model.arrows)
        self.setText(_SHARING[effect.sharing][0] + ("" if every else f", {len(arrows)} of {len(model.arrows)} arrows"))
        self.setAccessibleName(f"Effects of {self._factor}: {self.text()}")
        listed = "" if every else ":\n" + "\n".join(map(arrow_text, arrows))
        self.setToolTip(plain_tooltip(f"The hazard ratios of {self._factor}, and the arrows that it acts on{listed}"))
        self._show_ticks()

    def _fill_menu(self) -> None:
        menu, model = self.menu(), self._model
        if model is None:
            return
        menu.clear()
        for sharing, (_, meaning) in _SHARING.items():
            action = self._ways.addAction(menu.addAction(meaning))
            action.setCheckable(True)
            action.setChecked(sharing is self._sharing)
            action.triggered.connect(lambda _=False, sharing=sharing: self._on_changed(sharing=sharing))
        menu.addSeparator()
        menu.addAction("All arrows", partial(self._choose, model.arrows))
        for way in Direction:
            arrows = [arrow for arrow in model.arrows if model.direction(arrow) is way]
            if 0 < len(arrows) < len(model.arrows):
                menu.addAction(f"Only {way}", partial(self._choose, arrows))
        menu.addSeparator()
        self._ticks = {}
        for arrow in model.arrows:
            caption = arrow_text((shortened(arrow[0]), shortened(arrow[1])))
            self._ticks[arrow] = tick = menu.addAction(plain_caption(caption))
            tick.setCheckable(True)
            tick.triggered.connect(lambda _=False, arrow=arrow: self._choose(set(self._chosen) ^ {arrow}))
        self._show_ticks()

    def _show_ticks(self) -> None:
        for arrow, tick in self._ticks.items():
            tick.setChecked(arrow in self._chosen)

    def _choose(self, wanted: Iterable[Arrow]) -> None:
        """The last arrow stays ticked: a risk factor is left out by its own box."""
        every = self._model.arrows if self._model else ()
        if arrows := tuple(filter(set(wanted).__contains__, every)):
            self._on_changed(arrows=() if arrows == every else arrows)
        self._show_ticks()
