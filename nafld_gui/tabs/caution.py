"""A tab's one line of caution, and the window that gives its details."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QFrame, QScrollArea, QWidget

from core.model.findings import Severity
from core.results.presentation.caveats import Caveat, caution_sentence, concerns_of
from nafld_gui.controls.basics import Part, boxed, button, column, row
from nafld_gui.controls.widgets import OneLine, plain_caption, plain_label, plain_tooltip, restyle


@dataclass(frozen=True)
class Remark:
    """A paragraph, with a link to its remedy if it has one."""

    text: str
    action: str = ""
    on_action: Callable[[], object] | None = None


@dataclass(frozen=True)
class Notice:
    """All that a tab has to say about its results. With no `line`, nothing is shown."""

    line: Remark
    details: tuple[Remark, ...] = ()
    severity: Severity = Severity.WARNING
    more: str = "Details"  # the caption of the link to them


def notice_of(caveats: Iterable[Caveat]) -> Notice:
    """The kinds of these caveats in a line, and their sentences as its details, the gravest first."""
    caveats = list(caveats)
    concerns = concerns_of(caveats)
    texts = [caveat.text for concern in (*concerns, None) for caveat in caveats if caveat.concern is concern]
    return Notice(Remark(caution_sentence(concerns)), tuple(map(Remark, dict.fromkeys(filter(None, texts)))))


class CautionDetails(QDialog):
    """It stays beside the main window, and follows its edits."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Cautions and notes")
        self._scroll = QScrollArea()
        self._scroll.setWidgetResizable(True)
        self._scroll.setAccessibleName(self.windowTitle())
        layout = column((self._scroll, 1), row(None, button("Close", "Close this window (Esc)", self.close)))
        layout.setContentsMargins(16, 14, 16, 14)
        self.setLayout(layout)

    def sizeHint(self) -> QSize:
        return QSize(38, 22) * self.fontMetrics().height()

    def show_remarks(self, remarks: Sequence[Remark]) -> None:
        paragraphs = [self._paragraph(remark) for remark in remarks]
        if old := self._scroll.takeWidget():
            old.deleteLater()  # not at once: one of its links may be in the middle of a click
        self._scroll.setWidget(boxed(column(*paragraphs, None, spacing=12)))

    def _paragraph(self, remark: Remark) -> Part:
        text = plain_label(remark.text, wrap=True)
        text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        if not remark.action:
            return text
        link = button(plain_caption(remark.action), "", remark.on_action, link=True)
        link.clicked.connect(self.close)
        return row((text, 1), link)


class CautionLine(QFrame):
    """It is hidden while it has nothing to say."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setObjectName("caution")
        self.notice = Notice(Remark(""))
        self.details: CautionDetails | None = None
        self._words = OneLine()
        self.action = button("", "", self._act, link=True)
        self.more = button("", "Read the cautions and notes in full", self._open_details, link=True)
        layout = row((self._words, 1), self.action, self.more, spacing=4)
        layout.setContentsMargins(14, 0, 8, 0)
        self.setLayout(layout)
        self.hide()

    def text(self) -> str:
        return self.notice.line.text

    def show_notice(self, notice: Notice) -> None:
        self.notice = notice
        self._words.setText(notice.line.text)
        self._words.setToolTip(plain_tooltip(notice.line.text))
        self.setAccessibleName(notice.line.text)
        restyle(self, "severity", notice.severity.name.lower())
        self.action.setText(plain_caption(notice.line.action))
        self.action.setVisible(bool(notice.line.action))
        self.more.setText(notice.more)
        self.more.setVisible(bool(notice.details))
        if self.details and self.details.isVisible():
            self.details.show_remarks(notice.details)

    def _act(self) -> None:
        if self.notice.line.on_action:
            self.notice.line.on_action()

    def _open_details(self) -> None:
        self.details = self.details or CautionDetails(self)
        self.details.show_remarks(self.notice.details)
        self.details.show()
        self.details.raise_()
        self.details.activateWindow()
