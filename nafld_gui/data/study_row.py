"""What makes a count table one of several studies: its Include tick, its name and its source."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QWidget

from core.model.count_gaps import NONE_INCLUDED
from core.model.data import CountTable, CountTables
from nafld_gui.controls.basics import column, row, say
from nafld_gui.controls.fields import fault_label
from nafld_gui.controls.widgets import TextField


def are_studies(data: CountTables) -> bool:
    """Tables stay plain until one of them is named or left out."""
    return any(table.name or table.source or not table.included for table in data.tables)


class StudyRow(QWidget):
    def __init__(self, edit: Callable[..., object]) -> None:
        """`edit` is given the name of the undo step, and the table's fields that have changed."""
        super().__init__()
        self.include, self.name, self.source, self.fault = (
            QCheckBox("Include"),
            TextField(""),
            TextField(""),
            fault_label(),
        )
        self.include.setToolTip("Untick to leave this table out of the results. Its counts are kept.")
        self.include.clicked.connect(lambda: edit("include table", included=self.include.isChecked()))
        self.name.setPlaceholderText("Name of the study")
        self.name.committed.connect(lambda text: edit("name of table", name=text))
        self.source.setPlaceholderText("Source")
        self.source.committed.connect(lambda text: edit("source of table", source=text))
        self.setLayout(column(row((self.name, 1), (self.source, 1), self.include, spacing=6), self.fault, spacing=4))

    def stops(self) -> list[QWidget]:
        return [self.name, self.source, self.include]

    def show_table(self, table: CountTable, called: str, *, none_included: bool) -> None:
        for part, what in zip(self.stops(), ("name", "source", "include"), strict=True):
            part.setAccessibleName(f"{called}, {what}")
        self.name.show_text(table.name)
        self.source.show_text(table.source)
        self.include.setChecked(table.included)
        say(self.fault, NONE_INCLUDED if none_included else "")
