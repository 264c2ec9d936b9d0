"""The editable grid as a table of counts: states for headings, a column of totals, and pasting by the states' names."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QSizePolicy

from core.model.data import CountTable
from core.model.findings import Refusal, Severity
from core.model.states import Model, arrow_text
from core.results.presentation.display import ABSENT
from nafld_gui.data.headers import StateHeader, digits_needed, measure
from nafld_gui.data.pasting import count_in, place_block, split_block
from nafld_gui.data.table_edits import Cells, shown_rows, total
from nafld_gui.grid import EditableGrid, Entry, Typed


def _count_entry(model: Model, table: CountTable, cell: tuple[str, str], faults: Cells) -> Entry:
    source, target = cell
    possible = bool(model.reachable[model.index[source], model.index[target]])
    about = f"Patients who were in {source} at one visit and in {target} at the next."
    return Entry(
        table.cells.get(cell, ""),
        f"{arrow_text(cell)}: {faults[cell]}" if cell in faults else "",
        about=about if possible else f"The model has no route from {source} to {target}.",
        unlikely=not possible,
    )


def _row_entries(model: Model, table: CountTable, source: str, faults: Cells) -> list[Entry]:
    counts = [_count_entry(model, table, (source, target), faults) for target in model.names]
    people = total(entry.text for entry in counts)
    return [*counts, Entry(ABSENT if people is None else f"{people:,}", editable=False, total=True)]


class CountGrid(EditableGrid):
    edited = Signal(object, str)  # the changed Cells, and a name for the undo step
    renamed = Signal(str, str)  # a state's name, and the one that was typed over its heading
    remarked = Signal(str, object)  # about a paste, with its Severity; an error means that nothing was pasted
    moved = Signal()

    def __init__(self, model: Model) -> None:
        super().__init__("")
        self.states = model
        self._digits = digits_needed([])
        measures = measure(self.font(), model.names, self._digits, 0)
        self._across = StateHeader(Qt.Orientation.Horizontal, model, measures, self)
        self._down = StateHeader(Qt.Orientation.Vertical, model, measures, self)
        self.setHorizontalHeader(self._across)
        self.setVerticalHeader(self._down)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.typed.connect(self._report)
        self.paste_refused.connect(lambda reason: self.remarked.emit(reason, Severity.NOTE))
        self.selectionModel().currentChanged.connect(self.moved)
        for header in (self._across, self._down):
            header.renamed.connect(self.renamed)

    @property
    def rows(self) -> tuple[str, ...]:
        """The states that have a row."""
        return tuple(self.cells.rows)

    def show_table(self, model: Model, table: CountTable, faults: Cells) -> None:
        rows = shown_rows(model, table)
        self.states, self._digits = model, digits_needed([table])
        self._across.show_states(model, model.names)
        self._down.show_states(model, rows)
        self.show_entries(rows, (*model.names, "Total"), [_row_entries(model, table, row, faults) for row in rows])

    def paste_text(self, text: str, top: int, left: int) -> None:
        """Headings that name states decide where the counts go. Totals and percentages are left out."""
        try:
            block = split_block(text)
            if len(block) == len(block[0]) == 1:
                self.fill(block[0][0], "paste")
                return
            paste = place_block(block, self.states.names, self.rows, top, left)
        except Refusal as refusal:
            self.remarked.emit(str(refusal), Severity.ERROR)
            return
        self.edited.emit(paste.cells, "paste")
        self.remarked.emit(" ".join(paste.doubts or paste.notes), Severity.WARNING if paste.doubts else Severity.NOTE)

    def fit(self) -> None:
        """Shares out the width, and takes the height that shows every row."""
        names = self.states.names
        sizes = measure(self.font(), names, self._digits, self.width())
        self._across.measures = self._down.measures = sizes
        self._down.setDefaultSectionSize(sizes.row_height)
        for column in range(len(names) + 1):
            self._across.resizeSection(column, sizes.column if column < len(names) else sizes.total)
        bar = self.horizontalScrollBar().sizeHint().height() if sizes.width > self.width() else 0
        self.setFixedHeight(sizes.column_heading + len(self.rows) * sizes.row_height + bar)
        self.updateGeometries()
        self._across.viewport().update()
        self._down.viewport().update()

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.minimumHeight())

    def _report(self, typed: Typed) -> None:
        cells = {(self.rows[row], self.states.names[column]): count_in(text) for (row, column), text in typed.items()}
        self.edited.emit(cells, self.last_edit)
