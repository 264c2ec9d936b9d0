"""The names of the groups that count tables carry, such as Diabetes."""

from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from nafld_gui.controls.widgets import TextField, mark_invalid, plain_label, restyle
from nafld_gui.data.table_edits import counts_of, group_name_fault, remove_group, rename_group
from nafld_gui.document import Document

_HINT = "Below, say which group each table belongs to. The Risk factors tab then compares the groups."


class GroupRow(QWidget):
    def __init__(self, number: int) -> None:
        super().__init__()
        self.name = TextField(f"Name of group {number}")
        self.name.setPlaceholderText("For example, Diabetes")
        self.remove = QPushButton("Remove")
        self.remove.setAccessibleName(f"Remove group {number}")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for part in (plain_label("Group by" if number == 1 else "and by", "heading"), self.name, self.remove):
            row.addWidget(part)


class GroupNames(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.rows: list[GroupRow] = []
        self.note = plain_label(_HINT, "muted", wrap=True)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 2, 8, 6)
        self._column.addWidget(self.note)

    def refresh(self) -> None:
        names = counts_of(self._document.study).group_columns
        while len(self.rows) > len(names):
            row = self.rows.pop()
            row.name.blockSignals(True)
            row.hide()
            row.deleteLater()
        while len(self.rows) < len(names):
            row = GroupRow(len(self.rows) + 1)
            row.name.committed.connect(partial(self._rename, len(self.rows)))
            row.remove.clicked.connect(partial(self._remove, len(self.rows)))
            self._column.insertWidget(len(self.rows), row)
            row.show()
            self.rows.append(row)
        for name, row in zip(names, self.rows, strict=True):
            row.name.show_text(name)
            mark_invalid(row.name, "")
        self._say("")
        self.setVisible(bool(names))

    def _say(self, fault: str) -> None:
        self.note.setText(fault or _HINT)
        restyle(self.note, "role", "error" if fault else "muted")

    def _rename(self, at: int, new: str) -> None:
        study = self._document.study
        old = counts_of(study).group_columns[at]
        fault = group_name_fault(study, old, new)
        mark_invalid(self.rows[at].name, fault)
        self._say(fault)
        if not fault:
            self._document.edit(rename_group(study, old, new), "rename group")

    def _remove(self, at: int, _checked: bool = False) -> None:
        study = self._document.study
        self._document.edit(remove_group(study, counts_of(study).group_columns[at]), "remove group")
