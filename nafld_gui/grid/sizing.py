"""How a grid of entered values shares its width between the names of its rows and its columns."""

import re

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTableView

from nafld_gui.controls.fields import shortened
from nafld_gui.grid.entries import EntryModel

_LONGEST_HEADING = 28
_LONGEST_NUMBER, _LONGEST_PROSE = 28, 9
_PADDING = 16
_ARROW = " → "


def _heading(name: str) -> str:
    """Each state of an arrow is shortened on its own, so that both can still be read."""
    return "".join(shortened(part, _LONGEST_HEADING) for part in re.split("( →.)", name, flags=re.S))


def _column_width(view: QTableView, model: EntryModel, column: int, digits: int) -> int:
    texts = ["0" * digits]
    for row in model.entries:
        entry = row[column]
        texts.append((entry.text or entry.blank)[: _LONGEST_PROSE if entry.prose else _LONGEST_NUMBER])
    widest = max(map(view.fontMetrics().horizontalAdvance, texts))
    return max(view.horizontalHeader().sectionSizeHint(column), widest + _PADDING)


def _name_rows(view: QTableView, model: EntryModel, too_long: set[int]) -> None:
    """An arrow whose name would be cut takes a line for each of its states."""
    down, line = view.verticalHeader(), view.fontMetrics().height()
    down.setDefaultSectionSize(round(1.65 * line))
    broken = {row for row in too_long if _ARROW in model.rows[row]}
    for row, name in enumerate(model.rows):
        heading = _heading(name).replace(_ARROW, "\n→ ", 1) if row in broken else _heading(name)
        model.shown_headings[Qt.Orientation.Vertical, row] = heading
        view.setRowHeight(row, down.defaultSectionSize() + (line if row in broken else 0))
    # Qt would measure both lines as one.
    down.setTextElideMode(Qt.TextElideMode.ElideNone if broken else Qt.TextElideMode.ElideMiddle)
    down.viewport().update()


def share_width(view: QTableView, model: EntryModel, digits: int) -> int:
    """Sizes the columns and the rows' names, and returns the width at which nothing would have to give way.

    Each column holds at least `digits` digits. The names give way to the columns, down to two fifths of the width.
    """
    metrics = view.fontMetrics()
    for column, name in enumerate(model.columns):
        model.shown_headings[Qt.Orientation.Horizontal, column] = _heading(name)
    widths = [_column_width(view, model, column, digits) for column in range(len(model.columns))]
    needed = [max(map(metrics.horizontalAdvance, _heading(name).split("\n"))) + metrics.height() for name in model.rows]
    room = view.width() - view.verticalScrollBar().sizeHint().width()
    names = min(max(needed, default=0), max(room - sum(widths), 2 * room // 5))
    view.verticalHeader().setFixedWidth(max(names, 0))
    _name_rows(view, model, {row for row, width in enumerate(needed) if width > names})
    spare = max(0, room - names - sum(widths))
    for column, width in enumerate(widths):
        view.setColumnWidth(column, width + min(width // 2, spare // len(widths)))
    return max(needed, default=0) + sum(widths)
