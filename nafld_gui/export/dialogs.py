"""The choices that come before an export: which form the tables take, and what a report includes."""

from collections.abc import Callable, Sequence
from enum import Enum, auto

from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QRadioButton, QWidget

from core.files.export.csv_style import CsvStyle
from nafld_gui.controls.basics import KeyedChoice, Part, column, row
from nafld_gui.controls.widgets import plain_caption, plain_label
from nafld_gui.dialogs.csv_choice import csv_style, remember_csv_style

_MARGIN, _INDENT = 16, 24
_WIDTH = 30  # lines of text


class TableForm(Enum):
    FOLDER = auto()
    WORKBOOK = auto()
    STATISTICIANS = auto()


_FORMS = {
    TableForm.FOLDER: ("A folder of &CSV files", "One file for each table, as you see it, with a list of contents."),
    TableForm.WORKBOOK: ("One Excel &workbook", "The same tables, each on a sheet of its own."),
    TableForm.STATISTICIANS: (
        "For &statisticians",
        "The files that the nafld command writes: unrounded, with standard errors, and ready for R or Stata.",
    ),
}


class _ExportDialog(QDialog):
    """Its button leads on to the choice of a file or a folder."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(_WIDTH * self.fontMetrics().height())
        self.finished.connect(self.deleteLater)

    def lay_out(self, verb: str, *parts: Part) -> None:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = column(*parts, None, buttons, spacing=14)
        layout.setContentsMargins(_MARGIN, _MARGIN, _MARGIN, _MARGIN)
        self.setLayout(layout)


class TablesDialog(_ExportDialog):
    def __init__(self, parent: QWidget, then: Callable[[TableForm], object]) -> None:
        super().__init__(parent, "Export all tables")
        self.forms = {form: QRadioButton(caption, self) for form, (caption, _) in _FORMS.items()}
        self.style_choice = KeyedChoice(
            "Separators and decimals", "Change this if a spreadsheet puts each row in one cell.", lambda _: None
        )
        self.style_choice.offer({style: f"CSV {style.label}" for style in CsvStyle}, csv_style())
        self.forms[TableForm.FOLDER].setChecked(True)
        self.forms[TableForm.FOLDER].toggled.connect(self.style_choice.setEnabled)
        choices = []
        for form, choice in self.forms.items():
            below = column(plain_label(_FORMS[form][1], "muted", wrap=True), spacing=4)
            below.setContentsMargins(_INDENT, 0, 0, 0)
            if form is TableForm.FOLDER:
                below.addLayout(row(self.style_choice, None))
            choices.append(column(choice, below, spacing=2))
        self.lay_out("Export…", *choices)
        self.accepted.connect(lambda: remember_csv_style(CsvStyle(self.style_choice.chosen)))
        self.accepted.connect(lambda: then(next(form for form, choice in self.forms.items() if choice.isChecked())))


class ReportDialog(_ExportDialog):
    def __init__(self, parent: QWidget, extras: Sequence[str], then: Callable[[list[str]], object]) -> None:
        super().__init__(parent, "Save report")
        about = (
            "The report has the question and its answer, the data, the model, a few figures, the cautions and a "
            "Methods paragraph."
        )
        self.ticks = {extra: QCheckBox(plain_caption(extra), self) for extra in extras}
        ticks = column(plain_label("Also include, in full:", "heading"), *self.ticks.values(), spacing=4)
        self.lay_out("Save…", plain_label(about, wrap=True), ticks)
        self.accepted.connect(lambda: then([extra for extra, tick in self.ticks.items() if tick.isChecked()]))
