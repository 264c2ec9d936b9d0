"""A typed setting with its label, marked where it stands when it cannot be read."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QLabel, QWidget

from core.model.findings import Finding
from core.model.validation.checks import placed
from nafld_gui.controls.basics import row, say
from nafld_gui.controls.widgets import TextField, mark_invalid, plain_label, plain_tooltip

_LONGEST_LABEL = 32
_LONGEST_NUMBER = 22


def shortened(text: str, most: int = _LONGEST_LABEL) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


class Field(QWidget):
    def __init__(
        self,
        label: str,
        tooltip: str,
        on_typed: Callable[[str], object],
        *,
        name: str = "",
        unit: str = "",
        digits: int = 6,
    ) -> None:
        """`name` is what a screen reader says, if the label alone would not do."""
        super().__init__()
        self._digits, self._tooltip = digits, plain_tooltip(tooltip)
        self.box = TextField(name or label)
        self.box.setAlignment(Qt.AlignmentFlag.AlignRight if digits < 12 else Qt.AlignmentFlag.AlignLeft)
        self.box.committed.connect(on_typed)
        self.box.textChanged.connect(self._fit)
        self.setToolTip(self._tooltip)
        before = [plain_label(shortened(label))] if label else []
        self.unit = plain_label(unit, "muted") if unit else None
        self.setLayout(row(*before, self.box, *filter(None, [self.unit]), spacing=6))
        self._fit()

    def show_text(self, text: str, fault: str = "", blank: str = "") -> None:
        """`blank` shows, in grey, what an empty field stands for."""
        self.box.show_text(text)
        self.box.setPlaceholderText(blank)
        self._fit()
        self.mark(fault)

    def mark(self, fault: str) -> None:
        mark_invalid(self.box, fault)
        if not fault:
            self.box.setToolTip(self._tooltip)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit()

    def _fit(self) -> None:
        """A box for a number grows to hold it."""
        width, number = self.fontMetrics().horizontalAdvance, self.box.text() or self.box.placeholderText()
        needed = min(width(number), width("0" * _LONGEST_NUMBER)) if self._digits < 12 else 0
        self.box.setFixedWidth(max(width("0" * self._digits), needed) + width("00"))


def fault_at(findings: Iterable[Finding], field: str, name: str = "") -> str:
    return next((f.message for f in findings if (f.place.field, f.place.name) == (field, name)), "")


def fault_label() -> QLabel:
    label = plain_label(role="error", wrap=True)
    label.hide()
    return label


def say_faults(label: QLabel, findings: Iterable[Finding], *fields: str, meanwhile: str = "") -> None:
    """`meanwhile` says what the results rest on until the fault is mended."""
    messages = [placed(finding).message for finding in findings if finding.place.field in fields]
    say(label, f"{' '.join(messages[:3])} {meanwhile}".strip() if messages else "")
