"""One question at a time, with its answers as buttons."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtWidgets import QFrame, QLineEdit, QMenu, QPushButton, QWidget

from nafld_gui.controls.basics import button, column
from nafld_gui.controls.fields import shortened
from nafld_gui.controls.flow import Flow
from nafld_gui.controls.widgets import plain_caption, plain_label

_MOST_BUTTONS = 5  # any further answers are in a menu
_LONGEST_CAPTION = 60


@dataclass(frozen=True)
class Question:
    """`answers` gives what each button does, the likeliest first. With `typed`, the answer is typed in a field."""

    text: str
    answers: Mapping[str, Callable[[], object]] = field(default_factory=dict)
    typed: Callable[[str], object] | None = None


class QuestionCard(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.setProperty("severity", "warning")
        self.text = plain_label("", "answer", wrap=True)
        self.buttons: dict[str, QPushButton] = {}
        self.field: QLineEdit | None = None
        self._row = Flow(gap=6)
        self.setLayout(layout := column(self.text, self._row))
        layout.setContentsMargins(14, 10, 14, 12)
        self.hide()

    def ask(self, question: Question | None) -> None:
        """Shows the question, or hides the card if there is none."""
        self.setVisible(question is not None)
        self.buttons, self.field = {}, None
        parts: list[QWidget] = []
        if question:
            self.text.setText(question.text)
            self.setAccessibleName(question.text)
            parts = [*self._typing_parts(question), *self._answer_buttons(question.answers)]
        self._row.set_parts(parts)

    def take_focus(self) -> None:
        if first := self.field or next(iter(self.buttons.values()), None):
            first.setFocus()

    def _typing_parts(self, question: Question) -> list[QWidget]:
        if (answer := question.typed) is None:
            return []
        self.field = typing = QLineEdit()
        typing.setAccessibleName(question.text)

        def give() -> None:
            if typing.text().strip():
                answer(typing.text().strip())

        typing.returnPressed.connect(give)
        return [typing, button("Use this", "", give)]

    def _answer_buttons(self, answers: Mapping[str, Callable[[], object]]) -> list[QWidget]:
        captions = list(answers)
        shown = captions if len(captions) <= _MOST_BUTTONS + 1 else captions[:_MOST_BUTTONS]
        for caption in shown:
            self.buttons[caption] = button(plain_caption(shortened(caption, _LONGEST_CAPTION)), "", answers[caption])
        parts: list[QWidget] = list(self.buttons.values())
        if others := captions[len(shown) :]:
            more = button("Another", "")
            menu = QMenu(more)
            for caption in others:
                menu.addAction(plain_caption(caption), partial(answers[caption]))
            more.setMenu(menu)
            parts.append(more)
        return parts
