"""What stands in place of the tabs while there are no results."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from nafld_gui.controls.widgets import plain_label


class Guidance(QWidget):
    import_wanted = Signal()
    workbook_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.heading = plain_label("", "figure", wrap=True)
        self.text = plain_label("", "muted", wrap=True)
        self._offers = QWidget()
        row = QHBoxLayout(self._offers)
        row.addStretch()
        for caption, signal in (("Import data…", self.import_wanted), ("Save a blank workbook…", self.workbook_wanted)):
            button = QPushButton(caption)
            button.clicked.connect(signal)
            row.addWidget(button)
        row.addStretch()
        column = QVBoxLayout(self)
        column.setContentsMargins(80, 16, 80, 16)
        column.setSpacing(10)
        column.addStretch(2)
        for label in (self.heading, self.text):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            column.addWidget(label)
        column.addWidget(self._offers)
        column.addStretch(3)

    def show_fitting(self) -> None:
        self._say("Fitting the model…", "")

    def show_empty(self, reason: str) -> None:
        self._say("Enter your data to see results", f"{reason}\nThe results update as you type.", offers=True)

    def show_refused(self) -> None:
        self._say("No results yet", "The message below says what to do.")

    def _say(self, heading: str, text: str, offers: bool = False) -> None:
        self.heading.setText(heading)
        self.text.setText(text)
        self._offers.setVisible(offers)
