"""Typesetting a table in a given width, for the screen and for the pages of the PDF report."""

import heapq
from collections.abc import Mapping

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from core.files.export.table_text import bare_aside, one_line
from core.results.presentation.colours import residual_shade
from core.results.presentation.display import UNCERTAIN, Cell, Grid
from nafld_gui.figures.drawing import LEFT, RIGHT, Drawing
from nafld_gui.figures.look import PaintStyle, Type

HEADER = -1
"""The number of the header's row."""

_MEASURED = 6  # the longest cells of a column, by their letters, among which the widest is sought


class Setting:
    """Asides stand beside their values if there is room, else under them; then headings and text are wrapped.

    Asides are wrapped and headings cut as well if that saves scrolling, or with `squeeze`, for a page that cannot.
    """

    def __init__(
        self, grid: Grid, look: PaintStyle, width: float, colours: Mapping[str, str], *, squeeze: bool = False
    ) -> None:
        self.grid, self.look, self._colours = grid, look, colours
        self._pad = (0.4 if squeeze else 0.55) * look.em
        self._aside, self._heading = look.type(0.85), look.type(0.92, bold=True)
        columns = [[row[n] for row in grid.rows] for n in range(len(grid.header))]
        self._asides = [0.0] * len(columns)
        choices = [self._measure(n, cells) for n, cells in enumerate(columns)]
        roomy, beside, under, wrapped, squeezed = ([choice[k] for choice in choices] for k in range(5))
        self._beside = sum(beside) <= width
        squeeze = squeeze or sum(squeezed) <= width
        least = squeezed if squeeze and sum(wrapped) > width else wrapped
        self.natural_width = sum(roomy)
        if not squeeze and sum(wrapped) > width:
            # It scrolls in any case, so only long text is wrapped.
            self.widths = [max(low, min(high, 14.0 * look.em)) for low, high in zip(wrapped, under, strict=True)]
        elif sum(roomy) <= width:
            self.widths = [one + (width - sum(roomy)) / len(roomy) for one in roomy]
        else:
            tiers = (
                (beside, roomy),
                (under, under if any(self._asides) else beside),
                (wrapped, under),
                (least, wrapped),
            )
            low, high = next((tier for tier in tiers if sum(tier[0]) <= width), (least, least))
            self.widths = _between(low, high, width)
        self._wraps = [chosen < full - 0.01 for chosen, full in zip(self.widths, under, strict=True)]

    def _type(self, cell: Cell) -> Type:
        return self.look.type(bold=cell.strong)

    def _indent(self, cell: Cell) -> float:
        return 1.15 * self.look.em if cell.state in self._colours and not cell.numeric else 0.0

    def _measure(self, column: int, cells: list[Cell]) -> tuple[float, ...]:
        """The column's widths, from the most comfortable to the least."""
        em, header = self.look.em, self.grid.header[column]
        longest = heapq.nlargest(
            _MEASURED, {cell.text: cell for cell in cells}.values(), key=lambda cell: len(cell.text)
        )
        asides = heapq.nlargest(_MEASURED, set(map(bare_aside, cells)), key=len)
        text = max((self._type(cell).width(cell.text) + self._indent(cell) for cell in longest), default=0.0)
        word = passage = text
        if not header.numeric:
            words = (self._type(cell).widest_word(cell.text) + self._indent(cell) for cell in longest)
            word = min(text, 16 * em, max(words, default=0.0))
            passage = max(word, min(text / 4, 16 * em))
        beside = max(map(self._aside.width, asides), default=0.0)
        self._asides[column] = beside + 0.6 * em if beside else 0.0
        under = heapq.nlargest(_MEASURED, {line for cell in cells for line in _under(cell)}, key=len)
        aside = max(map(self._aside.width, under), default=0.0)
        aside_word = max((self._aside.width(half) for line in under for half in _halves(line)), default=0.0)
        title = self._heading.width(header.text)
        title_word = min(self._heading.widest_word(header.text), 10 * em)
        title_half = min(max(title_word, 0.58 * title), 14 * em)
        both = text + self._asides[column]
        widths = (
            max(both, title),
            max(both, title_half),
            max(text, aside, title_half),
            max(passage, aside, title_word),
            max(word, aside_word, min(title_word, 4.5 * em)),
        )
        return tuple(width + 2 * self._pad + 1 for width in widths)

    def _lines(self, row: int, column: int) -> tuple[list[str], list[str]]:
        """The lines of a cell's text, and of the aside under it."""
        room = self.widths[column] - 2 * self._pad
        if row == HEADER:
            return self._heading.wrap(self.grid.header[column].text, room, 6) or [""], []
        cell = self.grid.rows[row][column]
        wraps = self._wraps[column] and not cell.numeric
        lines = self._type(cell).flow(cell.text, room - self._indent(cell)) if wraps else [one_line(cell.text)]
        if self._beside or not cell.small_print:
            return lines or [""], []
        under = []
        for line in _under(cell):
            under += _halves(line) if self._wraps[column] and self._aside.width(line) > room else [line]
        return lines, under

    def is_cut(self, row: int, column: int) -> bool:
        return any("…" in line for line in self._lines(row, column)[0])

    def height(self, row: int) -> int:
        type = self._heading if row == HEADER else self.look.type()
        tallest = type.height
        if row == HEADER or not self._beside:
            parts = (self._lines(row, column) for column in range(len(self.widths)))
            tallest = max(
                (len(text) * type.height + len(aside) * self._aside.height for text, aside in parts), default=0
            )
        return round(tallest + 1.5 * self._pad)

    def paint(self, painter: QPainter, box: QRectF, row: int, column: int) -> None:
        theme, cell = self.look.theme, self._cell(row, column)
        colour = self._colours.get(cell.state)
        ground = theme.tint(colour) if colour and row == HEADER else residual_shade(cell.residual, theme.card)
        if ground:
            painter.fillRect(box.adjusted(1, 0, 0, 0), QColor(ground))
        painter.fillRect(QRectF(box.left(), box.bottom() - 1, box.width(), 1), QColor(theme.border))
        self.lettering(box, row, column).paint_marks(painter)

    def _cell(self, row: int, column: int) -> Cell:
        return self.grid.header[column] if row == HEADER else self.grid.rows[row][column]

    def lettering(self, box: QRectF, row: int, column: int) -> Drawing:
        look, theme, cell = self.look, self.look.theme, self._cell(row, column)
        drawing, colour = Drawing(look), self._colours.get(cell.state)
        lines, asides = self._lines(row, column)
        type = self._heading if row == HEADER else self._type(cell)
        middle = box.center().y() - 0.5 - len(asides) * self._aside.height / 2
        right = box.right() - self._pad
        if row != HEADER and self._beside and self._asides[column]:
            right -= self._asides[column]
            start = right + 0.6 * look.em
            baseline = middle + (type.capital - self._aside.capital) / 2
            drawing.write([bare_aside(cell)], QPointF(start, baseline), self._aside, theme.muted)
        if asides:
            under = middle + (type.height + len(asides) * self._aside.height) / 2
            drawing.write(asides, QPointF(right, under), self._aside, theme.muted, RIGHT)
        ink = theme.muted if (row == HEADER and not colour) or cell.is_interval else theme.text
        if row == HEADER:
            right = self._over_values(column, box, max(map(type.width, lines)))
        if cell.numeric:
            drawing.write(lines, QPointF(right, middle), type, ink, RIGHT)
        else:
            indent = 0.0 if row == HEADER else self._indent(cell)
            if colour and indent:
                drawing.swatch(box.left() + self._pad, middle, theme.ink(colour))
            drawing.write(lines, QPointF(box.left() + self._pad + indent, middle), type, ink, LEFT)
        return drawing

    def _over_values(self, column: int, box: QRectF, width: float) -> float:
        """Where a heading ends: over the last digit of its column, if it is short enough."""
        after = self._asides[column] if self._beside else 0.0
        return max(box.right() - self._pad - after, box.left() + self._pad + width)


def _under(cell: Cell) -> list[str]:
    """Under a value, its aside and the word "uncertain" take a line each."""
    aside = f"({cell.aside})" if cell.bracketed else cell.aside
    return [line for line in (aside, UNCERTAIN if cell.flagged else "") if line]


def _halves(aside: str) -> list[str]:
    return aside.replace(" – ", " –\n").replace(" to ", " to\n").replace(" or ", "\nor ").split("\n")


def _between(low: list[float], high: list[float], width: float) -> list[float]:
    """Widths that fill `width`. The columns that lack least are made whole first."""
    widths, spare = list(low), max(0.0, width - sum(low))
    for done, n in enumerate(sorted(range(len(low)), key=lambda n: high[n] - low[n])):
        extra = min(max(0.0, high[n] - low[n]), spare / (len(low) - done))
        widths[n] += extra
        spare -= extra
    return [one + spare / len(widths) for one in widths]
