"""A grid's headings, in the states' colours, and the measures that keep long names readable."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontMetrics, QKeyEvent, QPainter
from PySide6.QtWidgets import QHeaderView, QLineEdit, QWidget

from core.model.data import CountTable
from core.model.states import Model
from core.results.presentation.colours import state_colours
from nafld_gui.appearance import theme
from nafld_gui.data.table_edits import total

_LEAST_DIGITS, _MOST_DIGITS = 3, 13
_LEAST_KEPT = 4  # letters of a shortened word; below this, headings are turned on their side instead


def digits_needed(tables: Iterable[CountTable]) -> int:
    long = (text for table in tables for text in table.cells.values() if len(text) > _LEAST_DIGITS)
    return min(max((len(text) for text in long if total([text])), default=_LEAST_DIGITS), _MOST_DIGITS)


def heading_font(font: QFont) -> QFont:
    small = QFont(font)
    small.setPointSizeF(font.pointSizeF() * 12 / 13)
    return small


def _fits(metrics: QFontMetrics, text: str, width: int, lines: int) -> bool:
    box = metrics.boundingRect(QRect(0, 0, width, 0), Qt.TextFlag.TextWordWrap, text)
    return box.width() <= width and box.height() <= lines * metrics.lineSpacing() + 2


def _shortened(metrics: QFontMetrics, name: str, width: int) -> str:
    """The name on up to three lines, with its long words cut short. Empty if that would spoil it."""
    if _fits(metrics, name, width, 3):
        return name
    words = []
    for word in name.split():
        cuts = [word, *(f"{word[:end]}." for end in range(len(word) - 2, _LEAST_KEPT - 1, -1))]
        neat = (cut for cut in cuts if cut[-2:] not in ("a.", "e.", "i.", "o.", "u."))
        words.append(
            next((cut for cut in neat if metrics.horizontalAdvance(cut) <= width - (4 if cut != word else 0)), word)
        )
    return " ".join(words) if _fits(metrics, " ".join(words), width, 3) else ""


def _two_lines(metrics: QFontMetrics, name: str, width: int) -> str:
    """Both ends are kept, since names often differ only in their last word."""
    if _fits(metrics, name, width, 2):
        return name
    end = max(end for end in range(1, len(name) + 1) if end == 1 or metrics.horizontalAdvance(name[:end]) <= width)
    end = name.rfind(" ", end // 2, end + 1) + 1 or end
    return f"{name[:end].strip()}\n{metrics.elidedText(name[end:], Qt.TextElideMode.ElideLeft, width)}"


def _length(metrics: QFontMetrics, names: Sequence[str], most: int) -> int:
    """The width for names on one line if they are short, else the least that holds them on two."""
    widest = max(map(metrics.horizontalAdvance, names)) + 1
    if widest <= 0.7 * most:
        return widest
    return next((w for w in range(most // 2, most, 4) if all(_fits(metrics, name, w, 2) for name in names)), most)


@dataclass(frozen=True)
class Measures:
    row_height: int
    row_heading: int
    column: int
    total: int
    column_heading: int
    turned: bool  # the column headings read upwards
    rows: dict[str, str]  # each state's heading, as it is shown
    columns: dict[str, str]

    @property
    def width(self) -> int:
        return self.row_heading + len(self.columns) * self.column + self.total


@lru_cache(maxsize=64)
def measure(font: QFont, names: tuple[str, ...], digits: int, width: int) -> Measures:
    """Sizes for a grid of these states whose largest count has this many digits, in `width` if it can be done."""
    body, small = QFontMetrics(font), QFontMetrics(heading_font(font))
    line, digit = body.height(), body.horizontalAdvance("0")
    length = _length(small, names, round(7.5 * line))
    sums = max(small.horizontalAdvance("Total"), digit * (digits + 1 + digits // 3)) + line // 2 + 3
    least = max(2 * small.lineSpacing() + 3, body.horizontalAdvance("0" * digits) + line // 2 + 3)
    column = max(least, min(5 * line, (width - length - line - sums) // len(names)))
    columns = {name: _shortened(small, name, column - 5) for name in names}
    rows = {name: _two_lines(small, name, length) for name in names}
    turned = len(set(columns.values()) - {""}) < len(names)
    box = QRect(0, 0, column - 5, 0)
    tallest = max(small.boundingRect(box, Qt.TextFlag.TextWordWrap, text).height() for text in columns.values())
    wrapped = any("\n" in text or small.horizontalAdvance(text) > length for text in rows.values())
    return Measures(
        row_height=max(round(1.9 * line), (2 * small.lineSpacing() + 3) * wrapped),
        row_heading=length + line,
        column=column,
        total=sums,
        column_heading=length + line if turned else max(tallest + 6, round(1.9 * line)),
        turned=turned,
        rows=rows,
        columns=rows if turned else columns,
    )


class _NameEditor(QLineEdit):
    """Lies over a heading. Enter or leaving it keeps the name, and Esc drops it."""

    def __init__(self, name: str, parent: QWidget) -> None:
        super().__init__(name, parent)
        self.name = name
        self.setAccessibleName(f"New name for {name}")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.setText(self.name)
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.editingFinished.emit()
        else:
            super().keyPressEvent(event)
        event.accept()  # the grid under it would take the key for its current cell


class StateHeader(QHeaderView):
    """A double click on a heading renames its state."""

    renamed = Signal(str, str)  # the old name, and the one that was typed

    def __init__(self, orientation: Qt.Orientation, model: Model, measures: Measures, grid: QWidget) -> None:
        super().__init__(orientation, grid)
        self._grid, self._model = grid, model
        self._names: Sequence[str] = ()
        self.editor: _NameEditor | None = None
        self.sectionDoubleClicked.connect(self._start_renaming)
        self.measures = measures
        self.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setSectionsClickable(True)
        self.setMinimumSectionSize(1)

    def show_states(self, model: Model, names: Sequence[str]) -> None:
        self._model, self._names = model, names
        self.viewport().update()

    def _start_renaming(self, section: int) -> None:
        if self.editor or section >= len(self._names):
            return
        self.editor = editor = _NameEditor(self._names[section], self._grid)
        start, size = self.sectionViewportPosition(section), self.sectionSize(section)
        across = self.orientation() == Qt.Orientation.Horizontal
        heading = QRect(start, 0, size, self.height()) if across else QRect(0, start, self.width(), size)
        line = self.fontMetrics().height()
        box = QRect(0, 0, min(max(heading.width(), 10 * line), self._grid.width()), round(1.8 * line))
        box.moveCenter(heading.center() + self.pos())
        box.moveLeft(max(0, min(box.left(), self._grid.width() - box.width())))
        editor.setGeometry(box)
        editor.editingFinished.connect(self._finish_renaming)
        editor.show()
        editor.selectAll()
        editor.setFocus()

    def _finish_renaming(self) -> None:
        editor, self.editor = self.editor, None
        if editor is None:
            return
        if editor.hasFocus():
            self._grid.setFocus()
        editor.hide()
        editor.deleteLater()
        if editor.text().strip() not in ("", editor.name):
            self.renamed.emit(editor.name, editor.text())

    def sizeHint(self) -> QSize:
        return QSize(self.measures.row_heading, self.measures.column_heading)

    def paintSection(self, painter: QPainter, rect: QRect, section: int) -> None:
        look, states, align = theme.current(), self._model, Qt.AlignmentFlag
        across = self.orientation() == Qt.Orientation.Horizontal
        names = self._names
        margin = self.fontMetrics().height() // 2
        painter.save()
        painter.setFont(heading_font(self.font()))
        painter.fillRect(rect, QColor(look.card))
        if section >= len(names):
            painter.setPen(QColor(look.muted))
            foot = align.AlignBottom if self.measures.turned else align.AlignVCenter
            painter.drawText(rect.adjusted(0, 4, -margin, -4), align.AlignRight | foot, "Total")
        else:
            name = names[section]
            ground = rect.adjusted(0, 0, -1, 0) if across else rect.adjusted(0, 0, 0, -1)
            painter.fillRect(ground, QColor(look.tint(state_colours(states)[name])))
            painter.setPen(QColor(look.text))
            text = (self.measures.columns if across else self.measures.rows).get(name, name)
            if across and not self.measures.turned:
                painter.drawText(rect.adjusted(2, 0, -3, 0), align.AlignCenter | Qt.TextFlag.TextWordWrap, text)
            else:
                if across:
                    painter.translate(rect.left(), rect.bottom() + 1)
                    painter.rotate(-90)
                    rect = QRect(0, 0, rect.height(), rect.width())
                flags = align.AlignLeft | align.AlignVCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(rect.adjusted(margin, 0, -margin, -1), flags, text)
        painter.restore()
