"""The row of buttons under the menus, with the study's title in the middle."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QStyle, QStyleOptionFrame, QToolBar, QToolButton, QWidget

from nafld_gui.controls.widgets import TextField
from nafld_gui.document import Document

_LONGEST_TITLE = 40  # line heights


class _Title(TextField):
    """A title that does not fit ends in an ellipsis, until it is edited."""

    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.rect().adjusted(4, 0, -4, 0)
        shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, room.width() - 8)
        if self.hasFocus() or shown == self.text():
            super().paintEvent(event)
            return
        option = QStyleOptionFrame()
        self.initStyleOption(option)
        with QPainter(self) as painter:
            self.style().drawPrimitive(QStyle.PrimitiveElement.PE_PanelLineEdit, option, painter, self)
            painter.drawText(room, Qt.AlignmentFlag.AlignCenter, shown)


def set_invented(document: Document, invented: bool) -> None:
    document.edit(replace(document.study, invented=invented), "hypothetical data")


class Toolbar(QToolBar):
    def __init__(self, document: Document, left: Sequence[Sequence[QAction]], right: Sequence[QAction]) -> None:
        super().__init__("Toolbar")
        self._document = document
        self.setMovable(False)
        self.toggleViewAction().setVisible(False)
        self.title = _Title("Title of the study")
        self.title.setObjectName("title")
        self.title.setToolTip("Click to change the study's title")
        self.title.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.title.committed.connect(self._set_title)
        self.title.textChanged.connect(self._fit_title)
        self.invented = QCheckBox("Hypothetical data")
        self.invented.setObjectName("invented")
        self.invented.setToolTip("These numbers are invented, and everything exported says so. Untick for real data.")
        self.invented.clicked.connect(lambda ticked: set_invented(document, ticked))

        row = QHBoxLayout()
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(6)
        for group in left:
            for action in group:
                row.addWidget(_button(action))
            row.addSpacing(12)
        middle = QHBoxLayout()
        middle.setSpacing(8)
        middle.addStretch()
        middle.addWidget(self.title, 1000)
        middle.addWidget(self.invented)
        middle.addStretch()
        row.addLayout(middle, 1)
        for action in right:
            row.addWidget(_button(action))
        holder = QWidget()
        holder.setLayout(row)
        self.addWidget(holder)
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.title.show_text(self._document.study.title)
        self.invented.setChecked(self._document.study.invented)
        self.invented.setVisible(self._document.study.invented)

    def showEvent(self, event: QShowEvent) -> None:
        self._fit_title()  # the window is styled after it is built, so the title's type is known only now
        super().showEvent(event)

    def _fit_title(self) -> None:
        self.title.ensurePolished()
        metrics = self.title.fontMetrics()
        width = metrics.horizontalAdvance(self.title.text()) + 2 * metrics.height()
        self.title.setMaximumWidth(max(12 * metrics.height(), min(width, _LONGEST_TITLE * metrics.height())))

    def _set_title(self, title: str) -> None:
        if title:
            self._document.edit(replace(self._document.study, title=title), "title")
        self._refresh()


def _button(action: QAction) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setObjectName("tool")
    return button
