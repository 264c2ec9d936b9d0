"""One control for each of a reader's guesses, whatever they are."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QFrame, QGridLayout, QLineEdit, QVBoxLayout, QWidget

from core.files.reading.contract import Guess
from core.files.reading.model_choice import parse_labels
from core.model.findings import Finding, Severity
from nafld_gui.controls.basics import say
from nafld_gui.controls.widgets import mark_invalid, plain_caption, plain_label, plain_tooltip, restyle
from nafld_gui.importing.file_choice import FileChoice

_JOINERS = {"factors": "\n", "exact": ",", "deaths": ","}
_ASKING = "The file does not settle this. Please answer."


class GuessChoice(QComboBox):
    """It leaves the wheel to the page, so that scrolling past it cannot change an answer."""

    def __init__(self, name: str, options: Sequence[tuple[str, str]]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setPlaceholderText("Choose…")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setMaxVisibleItems(20)
        for value, text in options:
            self.addItem(text, str(value))
        metrics = self.fontMetrics()
        widest = max((metrics.horizontalAdvance(text[:70]) for _, text in options), default=0)
        self.view().setMinimumWidth(widest + 3 * metrics.height())

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class _Ticks(QWidget):
    changed = Signal(str)

    def __init__(self, guess: Guess) -> None:
        super().__init__()
        self._joiner = _JOINERS[guess.key]
        self.boxes: dict[str, QCheckBox] = {}
        column = QVBoxLayout(self)
        column.setContentsMargins(1, 5, 0, 5)
        metrics = self.fontMetrics()
        for value, text in guess.options:
            caption = metrics.elidedText(text, Qt.TextElideMode.ElideRight, 9 * metrics.height())
            self.boxes[value] = box = QCheckBox(plain_caption(caption))
            box.setToolTip(plain_tooltip(text))
            box.setAccessibleName(f"{guess.label}: {text}")
            box.clicked.connect(self._emit)
            column.addWidget(box)

    def show_value(self, value: str) -> None:
        ticked = value.split("\n") if self._joiner == "\n" else parse_labels(value, self.boxes)
        for name, box in self.boxes.items():
            box.setChecked(name in ticked)

    def _emit(self) -> None:
        self.changed.emit(self._joiner.join(name for name, box in self.boxes.items() if box.isChecked()))


class _GuessRow(QFrame):
    """A label beside its control; or, for a question, a coloured card with the question over the control."""

    def __init__(self, guess: Guess, control: QWidget) -> None:
        super().__init__()
        self.guess, self.control, self.asked = guess, control, False
        self.label, self.question = plain_label(guess.label, wrap=True), plain_label(wrap=True)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(10)
        self._grid.setColumnStretch(1, 1)
        self._grid.addWidget(self.label, 0, 0, Qt.AlignmentFlag.AlignTop)
        self._grid.addWidget(control, 0, 1, Qt.AlignmentFlag.AlignTop)
        line = self.fontMetrics().height()
        self.label.setFixedWidth(round(9.2 * line))
        self.label.setContentsMargins(0, line // 3, 0, 0)

    def show_doubt(self, doubt: Finding | None) -> None:
        """Once it is a card it stays one, so that it does not jump away as it is answered."""
        if doubt and not self.asked:
            self._become_card()
        if self.asked:
            say(self.question, doubt.message if doubt else "")
            restyle(self, "severity", (doubt.severity if doubt else Severity.NOTE).name.lower())

    def _become_card(self) -> None:
        self.asked = True
        self.setObjectName("banner")
        self.label.setMaximumWidth(self.maximumWidth())
        self.label.setContentsMargins(0, 0, 0, 0)
        restyle(self.label, "role", "heading")
        self._grid.setContentsMargins(10, 8, 10, 10)
        for row, part in enumerate((self.label, self.question, self.control)):
            self._grid.removeWidget(part)
            self._grid.addWidget(part, row, 0, 1, 2)


class GuessForm(QWidget):
    """Questions come first. Controls outlive a new reading if their guess does, so that focus and typing are kept."""

    answered = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, _GuessRow] = {}
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)

    @property
    def controls(self) -> dict[str, QWidget]:
        return {key: row.control for key, row in self.rows.items()}

    def show_guesses(self, guesses: Sequence[Guess], doubts: Mapping[str, Finding]) -> None:
        """`doubts` holds the error or warning that each guess, by its key, would settle."""
        wanted = {guess.key: (guess.label, guess.options) for guess in guesses}
        for key, row in list(self.rows.items()):
            self._column.removeWidget(row)
            if wanted.get(key) != (row.guess.label, row.guess.options):
                row.control.blockSignals(True)
                row.hide()
                row.deleteLater()
                del self.rows[key]
        rows = [self.rows.get(guess.key) or _GuessRow(guess, self._control(guess)) for guess in guesses]
        for guess, row in zip(guesses, rows, strict=True):
            row.show_doubt(doubts.get(guess.key))
            _show_value(row.control, guess)
        self.rows = {row.guess.key: row for row in sorted(rows, key=lambda row: not row.asked)}
        for row in self.rows.values():
            self._column.addWidget(row)

    def commit_typing(self) -> None:
        for key, control in self.controls.items():
            if isinstance(control, QLineEdit) and control.isModified():
                control.setModified(False)
                self.answered.emit(key, control.text())

    def _control(self, guess: Guess) -> QWidget:
        key = guess.key
        if key in _JOINERS:
            ticks = _Ticks(guess)
            ticks.changed.connect(lambda value: self.answered.emit(key, value))
            return ticks
        if key == "patients":
            file = FileChoice(guess.label)
            file.changed.connect(lambda value: self.answered.emit(key, value))
            return file
        if guess.options:
            choice = GuessChoice(guess.label, guess.options)
            choice.activated.connect(lambda position: self.answered.emit(key, str(guess.options[position][0])))
            return choice
        field = QLineEdit()
        field.setAccessibleName(guess.label)
        field.setPlaceholderText("such as 18 months" if key.startswith("gap:") else "")
        field.editingFinished.connect(self.commit_typing)
        return field


def _show_value(control: QWidget, guess: Guess) -> None:
    if isinstance(control, _Ticks | FileChoice):
        control.show_value(guess.value or "")
        return
    if isinstance(control, QComboBox):
        control.setCurrentIndex(-1 if guess.value is None else control.findData(str(guess.value)))
    elif isinstance(control, QLineEdit) and not control.isModified():
        control.setText(guess.value or "")
    mark_invalid(control, _ASKING if guess.value is None else "")
