"""The grid of published chances, which stands in place of the counts."""

import re
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.model.findings import Place
from core.model.planning.chances import read_chances
from core.model.planning.ranges import split_limits, split_range
from core.model.states import arrow_text
from core.model.study import Chance, Study
from core.model.validation.checks import placed
from nafld_gui.controls.basics import column, say
from nafld_gui.controls.fields import fault_label
from nafld_gui.controls.widgets import plain_label
from nafld_gui.document import Document
from nafld_gui.grid import EditableGrid, Entry, Typed

_HEADINGS = {"value": "Within\na year", "low": "Low", "high": "High", "source": "Source"}
_CELLS = list(_HEADINGS)
_ABOUT = "Type or paste each as 0.028, 2.8% or 0.028 (0.02–0.04). Low and high are its 95% range."


def _with_cell(chance: Chance, cell: str, text: str) -> Chance:
    """A range typed in one cell is spread over its own two."""
    if cell == "value" and (parts := split_range(text))[1]:
        return Chance(*parts, chance.source)
    if cell == "low" and (limits := split_limits(text))[1]:
        return replace(chance, low=limits[0], high=limits[1])
    return replace(chance, **{cell: text})


class ChanceForm(QWidget):
    import_wanted = Signal(str)  # a pasted table that names its own states

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.grid, self.message = EditableGrid("Published yearly probabilities", digits=4), fault_label()
        self.grid.typed.connect(self._take)
        self.grid.paste_refused.connect(lambda reason: say(self.message, reason))
        self.grid.takes_whole = self._is_whole_table
        about = plain_label(_ABOUT, "muted", wrap=True)
        self.setLayout(column((self.grid, 1), self.message, about, spacing=4))

    def show_study(self, study: Study) -> None:
        findings = read_chances(study).findings if study.chances else ()
        faults = {(finding.place.arrow, finding.place.name): finding.message for finding in findings}
        entries = []
        for arrow in study.model.arrows:
            chance = study.chances.get(arrow, Chance())
            entries.append(
                [Entry(getattr(chance, cell), faults.get((arrow, cell), ""), prose=cell == "source") for cell in _CELLS]
            )
        self.grid.show_entries([*map(arrow_text, study.model.arrows)], [*_HEADINGS.values()], entries)
        say(self.message, placed(findings[0]).message if findings else "")

    def reveal(self, place: Place) -> None:
        arrows = self._document.study.model.arrows
        at = _CELLS.index(place.name) if place.name in _CELLS else 0
        self.grid.go_to(arrows.index(place.arrow) if place.arrow in arrows else 0, at)

    def _is_whole_table(self, text: str) -> bool:
        """Several rows and columns that begin with a name, and not with a number."""
        lines = text.strip("\r\n").splitlines()
        whole = (
            len(lines) > 1 and bool(re.search(r"[\t,;].*\d", lines[-1])) and bool(re.match(r"\s*[^\W\d]", lines[-1]))
        )
        if whole := whole and (self.grid.currentIndex().column() != _CELLS.index("source") or "\t" in text):
            self.import_wanted.emit(text)
        return whole

    def _take(self, typed: Typed) -> None:
        study = self._document.study
        chances = dict(study.chances)
        # Blanks go first, so that they do not wipe a range that came in the chance's own cell.
        for (row, at), text in sorted(typed.items(), key=lambda item: bool(item[1])):
            arrow = study.model.arrows[row]
            chances[arrow] = _with_cell(chances.get(arrow, Chance()), _CELLS[at], text)
        kept = {arrow: chance for arrow, chance in chances.items() if chance != Chance()}
        self._document.edit(replace(study, chances=kept), "enter a probability")
