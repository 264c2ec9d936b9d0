"""The choice among a tab's views."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QToolButton

from core.results.presentation.sections import Section, View
from nafld_gui.controls.flow import Flow
from nafld_gui.controls.tool_buttons import small_button
from nafld_gui.controls.widgets import plain_caption


class ViewBar(Flow):
    """One button for each view. With a single view there is nothing to choose, and it is hidden."""

    def __init__(self, on_chosen: Callable[[], object]) -> None:
        super().__init__(gap=4)
        self.buttons: dict[str, QToolButton] = {}
        self._wanted, self._on_chosen = "", on_chosen
        self.hide()

    @property
    def chosen(self) -> str:
        """The user's choice while it is on offer, and else the first."""
        return self._wanted if self._wanted in self.buttons else next(iter(self.buttons), "")

    def offer(self, titles: Sequence[str]) -> None:
        if list(titles) != list(self.buttons):
            self.buttons = {title: self.buttons.get(title) or self._button(title) for title in titles}
            self.set_parts(list(self.buttons.values()))
        self.setVisible(len(titles) > 1)
        self._tick()

    def view_of(self, section: Section | None) -> View | None:
        return next((view for view in section.views if view.title == self.chosen), None) if section else None

    def choose(self, title: str) -> None:
        self._wanted = title
        self._tick()
        self._on_chosen()

    def forget(self, instead: str = "") -> None:
        self._wanted = instead
        self._tick()

    def _tick(self) -> None:
        for title, button in self.buttons.items():
            button.setChecked(title == self.chosen)

    def _button(self, title: str) -> QToolButton:
        button = small_button(plain_caption(title))
        button.setObjectName("view")
        button.setCheckable(True)
        button.setAccessibleName(f"Show {title}")
        button.clicked.connect(partial(self.choose, title))
        return button
