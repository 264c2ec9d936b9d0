"""Small parts that the whole window shares. None of them ever reads a user's text as markup."""

from collections.abc import Callable
from html import escape

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QFrame, QHBoxLayout, QLabel, QLineEdit, QPushButton, QSizePolicy, QWidget

from core.model.findings import Severity


def plain_label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """`role` is one of title, heading, muted, figure, error and warning."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    label.setProperty("role", role)
    return label


def plain_tooltip(text: str) -> str:
    """Text for a tooltip, which Qt would otherwise read as markup if it looked like any."""
    return "<qt>" + escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def plain_caption(text: str) -> str:
    """Text for a menu, a tab or a button, where a single & would mark a shortcut."""
    return text.replace("&", "&&")


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Sets a property that the style sheet reads, such as a label's `role` or a field's `invalid`."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def mark_invalid(field: QWidget, reason: str) -> None:
    """Turns a line edit or a combo box red, with the reason as its tooltip. An empty reason clears the mark."""
    if bool(field.property("invalid")) != bool(reason):
        restyle(field, "invalid", bool(reason))
    field.setToolTip(plain_tooltip(reason))
    field.setAccessibleDescription(reason)


class OneLine(QLabel):
    """Plain text that never wraps. Where it does not fit, it gives way to `short`, or else ends in an ellipsis."""

    def __init__(self) -> None:
        super().__init__()
        self.short = ""
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.contentsRect()
        shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, room.width())
        if self.short and shown != self.text():
            shown = self.short
        with QPainter(self) as painter:
            painter.drawText(room, self.alignment() | Qt.TextFlag.TextSingleLine, shown)


class Card(QFrame):
    """A rounded panel on the window's ground. It comes without a layout."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setObjectName("card")


class Banner(QFrame):
    """A coloured bar with a message, an optional bold lead and an optional link. It is hidden while it has none."""

    activated = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setObjectName("banner")
        self._text = ""
        self._on_action: Callable[[], object] | None = None
        self._label = QLabel(self)
        self._label.setTextFormat(Qt.TextFormat.RichText)
        self._label.setWordWrap(True)
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.button = QPushButton(self)
        self.button.setFlat(True)
        self.button.setAutoDefault(False)
        self.button.setCursor(Qt.CursorShape.PointingHandCursor)
        self.button.clicked.connect(self._activate)
        row = QHBoxLayout(self)
        row.setContentsMargins(13, 6, 8, 6)
        row.addWidget(self._label, 1)
        row.addWidget(self.button)
        self.hide()

    def show_message(
        self,
        text: str,
        severity: Severity = Severity.WARNING,
        *,
        lead: str = "",
        action: str = "",
        on_action: Callable[[], object] | None = None,
    ) -> None:
        """`action` labels the link, which calls `on_action` and emits `activated`."""
        self._text, self._on_action = f"{lead} {text}".strip(), on_action
        bold = f'<span style="font-weight:600">{escape(lead)}</span> ' if lead else ""
        self._label.setText(bold + escape(text).replace("\n", "<br>"))
        self.button.setText(plain_caption(action))
        self.button.setVisible(bool(action))
        self.setAccessibleName(self._text)
        restyle(self, "severity", severity.name.lower())
        self.setVisible(bool(self._text))

    def clear(self) -> None:
        self._text, self._on_action = "", None
        self.hide()

    def text(self) -> str:
        return self._text

    def _activate(self) -> None:
        if self._on_action:
            self._on_action()
        self.activated.emit()


class TextField(QLineEdit):
    """A line of the study. Enter or leaving it emits `committed` if it changed; Esc puts back what was there."""

    committed = Signal(str)

    def __init__(self, name: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._shown = ""
        self.setAccessibleName(name)
        self.setAcceptDrops(False)  # a file dropped here is meant for the window
        self.editingFinished.connect(self._commit)

    def show_text(self, text: str) -> None:
        """Leaves typing alone unless the study's text has changed."""
        if text != self._shown:
            self._shown = text
            self.setText(text)
            self.setCursorPosition(0)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.text() != self._shown:
            self.setText(self._shown)
        else:
            super().keyPressEvent(event)

    def _commit(self) -> None:
        text = self.text().strip()
        self.setText(text)  # empties the field's own history, so that Undo reaches the study's
        if text != self._shown:
            self._shown = text
            self.committed.emit(text)


class ChoiceBox(QComboBox):
    """A combo box that the wheel never changes, so that scrolling past it cannot alter the study."""

    def __init__(self, name: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
