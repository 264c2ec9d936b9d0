"""The second page of the import preview: a control for each role, the file's cells, and the study's editors."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea, QWidget

from core.files.reading.contract import Guess, Reading
from core.model.basics import MAX_GRIDS
from core.model.findings import Finding, Place
from core.model.study import Study
from nafld_gui.coding.tabs import FACTORS, STATES
from nafld_gui.controls.basics import boxed, column, row
from nafld_gui.controls.widgets import Card, plain_label
from nafld_gui.importing.guess_form import GuessForm
from nafld_gui.importing.outcome import ImportOutcome
from nafld_gui.importing.raw_cells import RawCells

# The editors of the study settle these, so the form has no control for them.
_IN_THE_EDITORS = ("kind", "transitions", "deaths", "exact")


class Details(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.guesses, self.cells, self.outcome = GuessForm(), RawCells(), ImportOutcome()
        self.visit_columns: list[str] = []  # the file's columns, if it is a list of visits
        form = column(plain_label("How it is read", "heading"), self.guesses, None)
        form.setContentsMargins(0, 10, 6, 0)
        self._form = QScrollArea()
        self._form.setWidget(boxed(form))
        self._form.setWidgetResizable(True)
        self._form.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._form.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._form.setFixedWidth(22 * self.fontMetrics().height())
        self.setLayout(row(self._form, (_in_card(self.cells), 4), (_in_card(self.outcome), 5), spacing=10))

    @property
    def shows_meaning(self) -> bool:
        """Whether the editor of the states or of the risk factors is in front."""
        return self.outcome.tabs is not None and self.outcome.tabs.currentIndex() in (STATES, FACTORS)

    def show_reading(self, reading: Reading, findings: Sequence[Finding], study: Study | None) -> None:
        """`study` is the reading's, with any corrections that have been carried over to it."""
        in_form = [guess for guess in reading.guesses if guess.value is None or not _is_in_the_editors(guess, study)]
        guesses = _few_enough(in_form)
        self.guesses.show_guesses(guesses, _doubts_about(guesses, findings))
        self.outcome.show_study(study)
        patient = next((guess for guess in reading.guesses if guess.key == "patient"), None)
        self.visit_columns = [name for name, _ in patient.options if name] if patient else []
        if any(guess.value is None for guess in guesses):
            self._form.verticalScrollBar().setValue(0)

    def reveal(self, place: Place) -> None:
        if control := self.guesses.controls.get(place.guess):
            self._form.ensureWidgetVisible(control)
            control.setFocus()
        if place.field != "file":
            self.outcome.reveal(place)
        elif place.row is not None:
            self.cells.reveal(place.name, place.row)


def _is_in_the_editors(guess: Guess, study: Study | None) -> bool:
    kind = guess.key.partition(":")[0]
    return kind in _IN_THE_EDITORS and (study is not None or kind != "exact")


def _few_enough(guesses: list[Guess]) -> list[Guess]:
    """A field for the gap of each of thousands of tables would freeze the window. Open questions go first."""
    gaps = sorted((guess for guess in guesses if guess.key.startswith("gap:")), key=lambda gap: gap.value is not None)
    hidden = {guess.key for guess in gaps[MAX_GRIDS:]}
    return [guess for guess in guesses if guess.key not in hidden]


def _doubts_about(guesses: Sequence[Guess], findings: Sequence[Finding]) -> dict[str, Finding]:
    """The gravest error or warning that each guess would settle."""
    keys = {guess.key for guess in guesses}
    serious = sorted((finding for finding in findings if finding.severity), key=lambda finding: finding.severity)
    return {finding.place.guess: finding for finding in serious if finding.place.guess in keys}


def _in_card(widget: QWidget) -> Card:
    card = Card()
    card.setLayout(layout := column(widget))
    layout.setContentsMargins(1, 1, 1, 3)
    return card
