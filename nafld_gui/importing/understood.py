"""The first page of the import preview: the data as they were understood."""

from collections.abc import Sequence

from PySide6.QtWidgets import QStackedWidget, QWidget

from core.files.reading.read_back import ReadBack
from core.model.data import CountTables
from core.model.study import Study
from core.results.presentation.charts import Diagram
from core.results.presentation.colours import state_colours
from nafld_gui.controls.basics import column, row
from nafld_gui.controls.widgets import Card, plain_label
from nafld_gui.figures import DiagramView
from nafld_gui.importing.count_view import CountView
from nafld_gui.importing.raw_cells import RawCells
from nafld_gui.importing.timelines import Timelines
from nafld_gui.tables import TableView


class Understood(QStackedWidget):
    """Timelines and moves for a list of visits, or the tables and their diagram; until then, the file's own cells."""

    def __init__(self) -> None:
        super().__init__()
        self.timelines, self.moves = Timelines(), TableView(framed=False)
        self.tables, self.diagram, self.cells = CountView(), DiagramView(), RawCells()
        self._tables_card = _card("The tables", self.tables)
        self._visits = _abreast((_card("A few of the patients", self.timelines), _card("Moves seen", self.moves)))
        self._counts = _abreast((self._tables_card, _card("States and arrows", self.diagram)))
        self._unread = _abreast((_card("", self.cells),))
        for page in (self._unread, self._visits, self._counts):
            self.addWidget(page)

    def show_study(self, study: Study | None, read_back: ReadBack | None) -> None:
        if study and isinstance(study.data, CountTables):
            self._tables_card.setVisible(not study.from_chances)
            self.tables.show_tables(study.specification.observed_model, study.data)
            self.diagram.set_chart(Diagram(name="diagram", title="States and arrows", model=study.model))
            self.setCurrentWidget(self._counts)
        elif study and read_back and read_back.moves:
            self.timelines.show_timelines(read_back.timelines, state_colours(study.model))
            self.moves.set_table(read_back.moves, study.model)
            self.setCurrentWidget(self._visits)
        else:
            self.setCurrentWidget(self._unread)


def _card(heading: str, content: QWidget) -> Card:
    card = Card()
    card.setLayout(layout := column((content, 1)))
    if heading:
        layout.insertWidget(0, plain_label(heading, "heading"))
        layout.setContentsMargins(14, 10, 14, 10)
    else:
        layout.setContentsMargins(1, 1, 1, 3)
    return card


def _abreast(cards: Sequence[Card]) -> QWidget:
    page = QWidget()
    page.setLayout(row(*((card, 1) for card in cards), spacing=10))
    return page
