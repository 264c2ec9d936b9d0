"""A visit list as a Qt table. Nothing is stored per cell, so its length costs nothing."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QFont

from core.files.reading.cells.dates import typed_date
from core.files.reading.decisions import find_option
from core.model.basics import Ints
from core.model.data import TextColumn, VisitList
from core.model.recipe.labels import meanings
from core.model.visits.audit import Audit
from core.model.visits.edits import columns, set_cell, time_columns
from core.model.visits.ledger import Fate, file_row
from core.results.presentation.colours import state_colours
from nafld_gui.appearance import theme
from nafld_gui.controls.widgets import plain_tooltip
from nafld_gui.document import Document

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
STATE, FATE = 2, 3  # positions of columns; the fate stands among the list's own, where a narrow panel shows it
_ROOT = QModelIndex()
_FATES = {
    Fate.USED: ("Used", "This row is used."),
    Fate.SET_ASIDE: ("Left out", "This row was left out by hand. Restore it to use it again."),
    Fate.NO_STAGE: ("No stage", "This visit has no stage, so it is not used."),
    Fate.BY_RULE: ("By rule", "A rule dropped this visit at the import. A dated event or last contact here counts."),
    Fate.REPEAT: ("Repeat", "Another row already gives this patient's state at this time."),
    Fate.REPEATED_END: ("Repeat", "The patient's final outcome is already recorded, so this row adds nothing."),
    Fate.AFTER_END: ("After outcome", "This visit comes after a final outcome, such as a transplant."),
    Fate.BEFORE_KNOWN: ("No stage", "A history starts at the patient's first visit with a known stage."),
    Fate.STARTS_AT_END: ("Outcome only", "This patient had already had a final outcome at the first visit."),
    Fate.SEEN_ONCE: ("Seen once", "There is no follow-up after this visit, so it cannot show any change."),
    Fate.OUTSIDE_SUBGROUP: ("Other group", "This patient is not in the subgroup that is analysed."),
    Fate.NO_FACTOR: ("No value", "A risk factor in use is missing here or at the visit before, so it is not used."),
    Fate.ERROR: ("Error", ""),
}


class VisitRows(QAbstractTableModel):
    """Shows the rows in `shown`. While a long list is audited again, the fates of the last audit stay."""

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.visits: VisitList | None = None
        self.audit: Audit | None = None
        self.shown: Ints = np.empty(0, dtype=np.intp)
        self._columns: list[TextColumn | None] = []
        self._meanings: list[str] = []  # of the state column's levels

    def show(self, visits: VisitList | None, audit: Audit | None, shown: Ints) -> None:
        held: list[TextColumn | None] = [] if visits is None else [*columns(visits)]
        if held:
            held.insert(FATE, None)
        same = np.array_equal(shown, self.shown) and _names(held) == _names(self._columns)
        if not same:
            self.beginResetModel()
        if visits is not None and visits is not self.visits:
            self._meanings = meanings(visits)
        self.visits, self.audit, self.shown, self._columns = visits, audit, shown, held
        if not same:
            self.endResetModel()

    @property
    def names(self) -> list[str]:
        return _names(self._columns)

    def texts(self, column: int, positions: Ints) -> list[str]:
        """A column's cells at these positions among the rows shown."""
        rows, held = self.shown[positions], self._columns[column]
        if held is not None:
            return held.take(rows).values()
        return [_FATES[fate][0] for fate in self.audit.fates[rows].tolist()] if self.audit else [""] * len(rows)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.shown)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        fixed = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return fixed if index.column() == FATE else fixed | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> object:
        if self.visits is None:
            return None
        if orientation is Qt.Orientation.Vertical:
            if role == Role.DisplayRole and section < len(self.shown):
                return str(file_row(self.visits, int(self.shown[section])))
        elif role in (Role.DisplayRole, Role.ToolTipRole) and section < len(self._columns):
            name = self.names[section]
            return name if role == Role.DisplayRole else plain_tooltip(name)
        return None

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        row, column = int(self.shown[index.row()]), self._columns[index.column()]
        if role in (Role.DisplayRole, Role.EditRole):
            fate = self.fate(row)
            return column[row] if column is not None else "" if fate is None else _FATES[fate][0]
        if role in (Role.ToolTipRole, Role.AccessibleDescriptionRole):
            reason = self.explain(row, column)
            return plain_tooltip(reason) if role == Role.ToolTipRole else reason
        if role == Role.ForegroundRole:
            return self._ink(row, column)
        if role == Role.BackgroundRole:
            return QColor(theme.current().error_fill) if column is not None and self._is_bad(row, column) else None
        if role == Role.DecorationRole and index.column() == STATE and column is not None:
            # A swatch, not a fill, so that no stage can be taken for a cell with an error.
            colour = state_colours(self._document.study.model).get(self._meanings[column.codes[row]])
            return QColor(theme.current().ink(colour)) if colour else None
        if role == Role.FontRole and column is not None and self.fate(row) is Fate.SET_ASIDE:
            font = QFont()
            font.setStrikeOut(True)
            return font
        return None

    def setData(self, index: Index, value: object, role: int = Role.EditRole) -> bool:
        study, visits, column = self._document.study, self.visits, self._columns[index.column()]
        if visits is None or column is None or role != Role.EditRole:
            return False
        text = str(value).strip()
        if column is visits.state:
            text = find_option(text, [*study.model.names, *visits.unknown]) or text
        elif visits.unit is None and any(column is other for other in time_columns(visits)):
            text = typed_date(text)
        position = index.column() - (index.column() > FATE)
        self._document.edit(
            replace(study, data=set_cell(visits, int(self.shown[index.row()]), position, text)), "typing"
        )
        return True

    def fate(self, row: int) -> Fate | None:
        if self.visits is not None and row in self.visits.left_out:
            return Fate.SET_ASIDE
        return None if self.audit is None else Fate(self.audit.fates[row])

    def explain(self, row: int, column: TextColumn | None = None) -> str:
        """What is wrong with a cell; with no column, what became of the row."""
        fate = self.fate(row)
        if fate is not Fate.ERROR or self.audit is None:
            return _FATES[fate][1] if column is None and fate is not None else ""
        errors = [error for error in self.audit.errors_in(row) if column is None or error.place.name == column.name]
        return "\n".join(error.message for error in errors)

    def _is_bad(self, row: int, column: TextColumn | None) -> bool:
        if self.audit is None or self.fate(row) is not Fate.ERROR:
            return False
        return column is None or any(error.place.name == column.name for error in self.audit.errors_in(row))

    def _ink(self, row: int, column: TextColumn | None) -> QColor:
        colours, fate = theme.current(), self.fate(row)
        if self._is_bad(row, column):
            return QColor(colours.error)
        if column is None:
            return QColor(colours.muted if fate is Fate.USED else colours.warning)
        return QColor(colours.text if fate in (None, Fate.USED, Fate.ERROR) else colours.muted)


def _names(held: list[TextColumn | None]) -> list[str]:
    return ["In fit" if column is None else column.name for column in held]
