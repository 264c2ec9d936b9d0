"""A reading's errors, warnings and notes, worst first."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QScrollArea, QVBoxLayout, QWidget

from core.model.findings import Finding, Severity
from nafld_gui.controls.widgets import Banner

_MOST_BANNERS = 40
_MOST_LINES = 8.5  # of height, after which the messages scroll


class Messages(QScrollArea):
    wanted = Signal(Finding)  # the user asks to see its row

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Errors and notes")
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.banners: list[Banner] = []

    def show_findings(self, findings: Sequence[Finding]) -> None:
        page = QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        self.banners = []
        serious = sorted((finding for finding in findings if finding.severity), key=lambda finding: -finding.severity)
        for finding in serious[:_MOST_BANNERS]:
            action = "Show" if _can_be_shown(finding) else ""
            self._add(column).show_message(
                finding.with_patients,
                finding.severity,
                action=action,
                on_action=partial(self.wanted.emit, finding),
            )
        if notes := [finding.message for finding in findings if not finding.severity]:
            self._add(column).show_message("\n".join(notes), Severity.NOTE)
        self.setWidget(page)
        self.setVisible(bool(findings))
        self._fit()

    def minimumSizeHint(self) -> QSize:
        return QSize(0, 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _add(self, column: QVBoxLayout) -> Banner:
        self.banners.append(Banner())
        column.addWidget(self.banners[-1])
        return self.banners[-1]

    def _fit(self) -> None:
        if page := self.widget():
            page.ensurePolished()
            needed = page.heightForWidth(self.width() - self.verticalScrollBar().sizeHint().width())
            self.setFixedHeight(min(max(needed, 0), round(_MOST_LINES * self.fontMetrics().height())))


def _can_be_shown(finding: Finding) -> bool:
    """Whether the preview has a row or a control to lead the user to."""
    return (
        finding.place.row is not None or bool(finding.place.guess) or finding.place.field in ("data", "count", "effect")
    )
