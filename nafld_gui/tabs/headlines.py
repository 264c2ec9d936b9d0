"""The Summary's big numbers, each with its label and its interval."""

from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from core.results.presentation.sections import Headline
from nafld_gui.appearance import theme
from nafld_gui.controls.basics import column, say
from nafld_gui.controls.widgets import plain_label, restyle

_LINKS = Qt.TextInteractionFlag.LinksAccessibleByMouse | Qt.TextInteractionFlag.LinksAccessibleByKeyboard


class Headlines(QWidget):
    """The person whom they describe is named once, above them."""

    unpinned = Signal(object)  # Pin

    def __init__(self) -> None:
        super().__init__()
        self._headlines: Sequence[Headline] = ()
        self._rows: list[tuple[QLabel, QLabel]] = []
        self._role = ""
        self.person = plain_label(role="heading", wrap=True)
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(14)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnStretch(1, 1)
        layout = column(self.person, (self._grid, 1), spacing=2)
        layout.setContentsMargins(0, 4, 0, 0)
        self.setLayout(layout)

    def show_headlines(self, headlines: Sequence[Headline], for_whom: str) -> None:
        self._headlines = headlines
        say(self.person, for_whom)
        while len(self._rows) < len(headlines):
            self._add_row()
        for at, (figure, label) in enumerate(self._rows):
            used = at < len(headlines)
            figure.setVisible(used)
            label.setVisible(used)
            self._grid.setRowStretch(at, int(used))
        self._write()

    def set_large(self, large: bool) -> None:
        self._role = "answer" if large else ""
        for _, label in self._rows:
            restyle(label, "role", self._role)

    def _write(self) -> None:
        colours = theme.current()
        for at, (headline, (figure, label)) in enumerate(zip(self._headlines, self._rows, strict=False)):
            second_line = f'<span style="color:{colours.muted}">{escape(headline.small_print)}</span>'
            if headline.pin:
                second_line += f' <a href="{at}" style="color:{colours.accent}; text-decoration:none">Unpin</a>'
            figure.setText(headline.figure)
            label.setText(f"{escape(headline.label)}<br>{second_line}")
            label.setTextInteractionFlags(_LINKS if headline.pin else Qt.TextInteractionFlag.NoTextInteraction)
            label.setAccessibleName(f"{headline.sentence} {headline.caution}".strip())

    def _add_row(self) -> None:
        figure, label = plain_label(role="figure"), plain_label(role=self._role, wrap=True)
        label.setTextFormat(Qt.TextFormat.RichText)
        label.linkActivated.connect(lambda at: self.unpinned.emit(self._headlines[int(at)].pin))
        self._grid.addWidget(figure, len(self._rows), 0)
        self._grid.addWidget(label, len(self._rows), 1)
        self._rows.append((figure, label))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._write()
