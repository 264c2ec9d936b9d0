"""One count table on screen: its gap, its groups, its grid, and what is wrong with it."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QMenu, QToolButton, QVBoxLayout, QWidget

from core.model.count_gaps import check_counts
from core.model.data import CountTable, CountTables
from core.model.editing.states import rename_state
from core.model.findings import Finding, Place, Refusal, Severity
from core.model.language.numbers import Unit
from core.model.language.phrases import counted
from core.model.states import Model, arrow_text
from nafld_gui.controls.widgets import Banner, ChoiceBox, OneLine, TextField, mark_invalid, plain_label
from nafld_gui.data.as_table import as_grid, as_long_form
from nafld_gui.data.count_grid import CountGrid
from nafld_gui.data.study_row import StudyRow, are_studies
from nafld_gui.data.table_edits import (
    Cells,
    counts_of,
    duplicate_table,
    remove_table,
    replace_table,
    total,
    with_cells,
    with_groups_compared,
)
from nafld_gui.document import Document
from nafld_gui.tables import copy_table, export_data

_FAULTS_SHOWN = 3
_EMPTY = (
    "In each cell, type how many patients were in the row's state at one visit and in the column's state at the next. "
    "You can also paste a table from Excel or from a paper. Double-click a heading to rename it."
)


def pairs_text(table: CountTable) -> str:
    pairs = total(table.cells.values())
    return "" if pairs is None else counted(pairs, "paired visit")


def table_faults(model: Model, table: CountTable) -> list[Finding]:
    return list(check_counts(model, CountTables((replace(table, included=True),))))


class TableBlock(QWidget):
    """Shows the table at `position`, whichever that now is. `refresh` changes only what differs."""

    import_wanted = Signal(str)  # text that would not fit the grid
    duplicated = Signal(int)  # the position of the copy

    def __init__(self, document: Document, position: int, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document, self.position = document, position
        self._shown: tuple[object, ...] | None = None
        self._naming = False
        self.gap = TextField("")
        self.gap.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.gap.committed.connect(self._set_gap)
        self.unit = ChoiceBox("")
        self.unit.addItems(list(Unit))
        self.unit.activated.connect(self._set_unit)
        self.pairs = OneLine()
        self.pairs.setProperty("role", "muted")
        self.pairs.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.more = self._more_button()
        self.study_row = StudyRow(lambda label, **fields: self._edit(replace(self._table, **fields), label))
        self.groups: list[TextField] = []
        self._group_rows = QFormLayout()
        self.grid = CountGrid(document.study.specification.observed_model)
        self.grid.edited.connect(self._set_cells)
        self.grid.renamed.connect(self._rename_state)
        self.grid.remarked.connect(self._remark)
        self.faults = plain_label("", "error", wrap=True)
        self.hint = plain_label(_EMPTY, "muted", wrap=True)
        self.remark = Banner()

        head = QHBoxLayout()
        for part in (plain_label("Visits", "heading"), self.gap, self.unit, plain_label("apart", "heading")):
            head.addWidget(part)
        head.addWidget(self.pairs, 1)
        head.addWidget(self.more)
        head.setSpacing(6)
        column = QVBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(8)
        column.addLayout(head)
        column.addWidget(self.study_row)
        column.addLayout(self._group_rows)
        for below in (self.grid, self.faults, self.hint, self.remark):
            column.addWidget(below)
        self.setLayout(column)
        self.refresh()

    def stops(self) -> list[QWidget]:
        """What Tab visits, in order."""
        return [self.gap, self.unit, self.more, *self.study_row.stops(), *self.groups, self.grid, self.remark.button]

    def refresh(self) -> None:
        model, data, table = (
            self._document.study.specification.observed_model,
            counts_of(self._document.study),
            self._table,
        )
        as_study = self._naming or are_studies(data)
        none_included = not any(each.included for each in data.tables)
        if self._shown == (shown := (model, table, data.group_columns, self.position, as_study, none_included)):
            return
        self._shown = shown
        findings = table_faults(model, table)
        cells = {finding.place.arrow: finding.message for finding in findings if finding.place.arrow}
        gap = next((finding.message for finding in findings if finding.place.field == "gap"), "")
        name = f"Table {self.position + 1}"
        for part, what in ((self.gap, "time between visits"), (self.unit, "unit"), (self.more, "actions")):
            part.setAccessibleName(f"{name}, {what}")
        self.grid.setAccessibleName(f"{name}, counts")
        self.gap.show_text(table.gap)
        self.gap.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * (min(max(len(table.gap), 4), 9) + 2)))
        mark_invalid(self.gap, gap)
        self.unit.setCurrentText(table.unit)
        self.pairs.setText(pairs_text(table) if table.included else "left out")
        pairs = total(table.cells.values())
        self.pairs.short = f"n = {pairs:,}" if pairs and table.included else ""
        self.study_row.show_table(table, name, none_included=none_included)
        self.study_row.setVisible(as_study)
        self._show_groups(data.group_columns, table)
        self.grid.show_table(model, table, cells)
        lines = ([f"Time between visits: {gap}"] if gap else []) + [
            f"{arrow_text(c)}: {why}" for c, why in cells.items()
        ]
        if len(lines) > _FAULTS_SHOWN:
            lines[_FAULTS_SHOWN:] = ["The other cells to correct are marked in red."]
        self.faults.setText("\n".join(lines))
        self.faults.setVisible(bool(lines))
        self.hint.setVisible(not table.cells)
        self.remark.clear()

    def reveal(self, place: Place) -> None:
        """Puts the focus on the place, or on the first cell."""
        grid, columns = self.grid, counts_of(self._document.study).group_columns
        if place.field == "gap" or (place.field == "group" and columns):
            field = self.gap
            if place.field == "group":
                field = self.groups[columns.index(place.name) if place.name in columns else 0]
            field.setFocus()
            field.selectAll()
        elif place.field == "include":
            self.study_row.include.setFocus()
        elif place.arrow and place.arrow[0] in grid.rows:
            self.grid.go_to(grid.rows.index(place.arrow[0]), grid.states.index[place.arrow[1]])
        else:
            self.grid.go_to(0, 0)

    @property
    def _table(self) -> CountTable:
        return counts_of(self._document.study).tables[self.position]

    def _more_button(self) -> QToolButton:
        button = QToolButton()
        button.setObjectName("more")
        button.setText("···")
        button.setToolTip("Duplicate, clear, remove, name, copy or export this table")
        button.setAutoRaise(True)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        menu = QMenu(button)
        for text, action in (
            ("&Duplicate table", self._duplicate),
            ("C&lear counts", self._clear),
            ("&Remove table", self._remove),
            ("&Name, or leave out…", self._name),
            ("&Copy table", self._copy),
            ("&Export CSV…", self._export),
        ):
            menu.addAction(text).triggered.connect(action)
        menu.insertSeparator(menu.actions()[4])
        button.setMenu(menu)
        # A click on the button must end any typing, since its actions can move the tables.
        button.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        return button

    def _show_groups(self, columns: tuple[str, ...], table: CountTable) -> None:
        while len(self.groups) > len(columns):
            self._group_rows.removeRow(self.groups.pop())
        while len(self.groups) < len(columns):
            field = TextField("")
            field.setPlaceholderText("For example, yes or no")
            field.committed.connect(partial(self._set_group, len(self.groups)))
            self._group_rows.addRow(plain_label(wrap=True), field)
            self.groups.append(field)
        for name, field in zip(columns, self.groups, strict=True):
            self._group_rows.labelForField(field).setProperty("text", name)
            field.setAccessibleName(f"Table {self.position + 1}, {name}")
            field.show_text(table.group.get(name, ""))

    def _edit(self, table: CountTable, label: str) -> None:
        self._document.edit(replace_table(self._document.study, self.position, table), label)

    def _set_cells(self, changes: Cells, label: str) -> None:
        self._edit(with_cells(self._table, changes), label)

    def _rename_state(self, old: str, new: str) -> None:
        try:
            self._document.edit(rename_state(self._document.study, old, new), "rename state")
        except Refusal as refusal:
            self.remark.show_message(str(refusal), Severity.ERROR)

    def _set_gap(self, text: str) -> None:
        self._edit(replace(self._table, gap=text), "time between visits")

    def _set_unit(self) -> None:
        self._edit(replace(self._table, unit=Unit(self.unit.currentText())), "unit of time")

    def _set_group(self, at: int, text: str) -> None:
        values = {**self._table.group, counts_of(self._document.study).group_columns[at]: text}
        table = replace(self._table, group={name: value for name, value in values.items() if value})
        before = self._document.study
        self._document.edit(with_groups_compared(before, replace_table(before, self.position, table)), "group")

    def _name(self) -> None:
        self._naming = True
        self.refresh()
        self.study_row.name.setFocus()

    def _clear(self) -> None:
        self._edit(replace(self._table, cells={}), "clear counts")

    def _duplicate(self) -> None:
        position = self.position
        self._document.edit(duplicate_table(self._document.study, position), "duplicate table")
        self.duplicated.emit(position + 1)

    def _remove(self) -> None:
        self._document.edit(remove_table(self._document.study, self.position), "remove table")

    def _copy(self) -> None:
        copy_table(self, as_grid(self._document.study.specification.observed_model, self._table))

    def _export(self) -> None:
        export_data(self.window(), as_long_form(self._document.study.specification.observed_model, self._table))

    def _remark(self, text: str, severity: Severity) -> None:
        if severity is Severity.ERROR:
            self.remark.show_message(text, severity, action="Import it…", on_action=self._import_clipboard)
        else:
            self.remark.show_message(text, severity)

    def _import_clipboard(self) -> None:
        self.import_wanted.emit(QGuiApplication.clipboard().text())
