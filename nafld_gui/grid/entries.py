"""What a grid shows in each cell, and those cells as Qt's item model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt, Signal

from nafld_gui.controls.widgets import plain_tooltip

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()
Typed = Mapping[tuple[int, int], str]
"""New text, by row and column."""

_Role = Qt.ItemDataRole


@dataclass(frozen=True)
class Entry:
    text: str = ""
    fault: str = ""  # what is wrong with the text; the cell is then red
    editable: bool = True
    blank: str = ""  # what an empty cell stands for, shown in grey
    prose: bool = False  # words are cut short, whereas a number widens its column
    about: str = ""  # what belongs in the cell, for its tooltip and for screen readers
    unlikely: bool = False  # it is expected to stay empty, and is shaded
    total: bool = False  # it sums up its row, and cannot be selected


class EntryModel(QAbstractTableModel):
    """It changes nothing itself: it emits `typed`, and is then shown the outcome."""

    typed = Signal(object)  # Typed

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.rows: Sequence[str] = ()
        self.columns: Sequence[str] = ()
        self.entries: Sequence[Sequence[Entry]] = ()
        self.shown_headings: dict[tuple[Qt.Orientation, int], str] = {}  # where they differ from the names

    def show(self, rows: Sequence[str], columns: Sequence[str], entries: Sequence[Sequence[Entry]]) -> None:
        if (tuple(rows), tuple(columns)) != (self.rows, self.columns):
            self.beginResetModel()
            self.rows, self.columns, self.entries = tuple(rows), tuple(columns), entries
            self.endResetModel()
            return
        old, self.entries = self.entries, entries
        # Cell by cell: if it were told of a change to the cell being typed in, Qt would overwrite the typing.
        for row, column in product(range(len(rows)), range(len(columns))):
            if old[row][column].text != entries[row][column].text:
                self.dataChanged.emit(self.index(row, column), self.index(row, column))

    def entry(self, index: Index) -> Entry:
        return self.entries[index.row()][index.column()]

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        if not index.isValid() or self.entry(index).total:
            return Qt.ItemFlag.NoItemFlags
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return flags | Qt.ItemFlag.ItemIsEditable if self.entry(index).editable else flags

    def data(self, index: Index, role: int = _Role.DisplayRole) -> str | None:
        if not index.isValid():
            return None
        entry = self.entry(index)
        if role in (_Role.DisplayRole, _Role.EditRole):
            return entry.text
        if role == _Role.AccessibleDescriptionRole:
            return entry.fault or entry.about
        if role == _Role.ToolTipRole:
            return plain_tooltip(entry.fault or entry.about or (entry.text if entry.prose else ""))
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> str | None:
        names = self.columns if orientation == Qt.Orientation.Horizontal else self.rows
        if not 0 <= section < len(names):
            return None
        if role == _Role.DisplayRole:
            return self.shown_headings.get((orientation, section), names[section])
        if role == _Role.ToolTipRole:
            return plain_tooltip(names[section])
        return names[section] if role == _Role.AccessibleTextRole else None

    def setData(self, index: Index, value: object, role: int = _Role.EditRole) -> bool:
        self.typed.emit({(index.row(), index.column()): str(value).strip()})
        return True
