"""Cutting a table into parts that are no wider than a page."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from core.files.export.table_text import note_paragraphs
from core.results.presentation.display import Cell, Grid

_LINE = 102.0  # digits of a table's type that fit across the page
_PADDING = 1.7
_WRAPPED = 18.0  # the width to which a column of text may be wrapped
_ASIDE = 0.85  # an aside's type is smaller
_MOST_CELLS = 3000  # about a dozen pages


@dataclass(frozen=True)
class PageTable:
    label: str  # "Table 1." or "Table 1, continued."
    grid: Grid
    shares: tuple[float, ...]  # of the page's width, for each column
    stacked: bool  # asides stand under their values, for want of room beside them

    @property
    def notes(self) -> list[str]:
        return note_paragraphs(self.grid)


def _length(text: str) -> float:
    return len(text) if text.isascii() else sum(1.8 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def _word(text: str) -> float:
    return min(max(map(_length, text.split()), default=0.0), 16.0)


def _widths(header: Cell, cells: Sequence[Cell]) -> tuple[float, float, float]:
    """A column's width on one line, with its asides under their values, and with its text wrapped as well."""
    text = max((_length(cell.text) + (2 if cell.flagged else 0) for cell in cells), default=0.0)
    aside = _ASIDE * max((len(cell.small_print) for cell in cells), default=0)
    title = max(1.05 * _word(header.text), min(_length(header.text) / 3.2, _WRAPPED))
    least = min(text, _WRAPPED)
    if header.numeric:  # "59 (50–67)" may break before its bracket
        least = max((_length(part) + 1 + cell.flagged for cell in cells for part in cell.text.split(" (")), default=0.0)
        least = min(least, text)
    beside = text + (aside + 3 if aside else 0)
    half = max(title, 0.6 * _length(header.text))
    return max(beside, half) + _PADDING, max(text, aside, half) + _PADDING, max(least, aside, title) + _PADDING


def _parts(least: Sequence[float], labels: int) -> list[list[int]]:
    """The columns of each part: the row labels, then about as many others in one part as in the next."""
    room = _LINE - sum(least[:labels])
    others = range(labels, len(least))
    for count in range(1, len(others) + 1):
        parts = [others[len(others) * n // count : len(others) * (n + 1) // count] for n in range(count)]
        if count == len(others) or all(sum(least[n] for n in part) <= room for part in parts):
            return [[*range(labels), *part] for part in parts]
    return [list(range(len(least)))]


def _fitted(widths: Sequence[tuple[float, float, float]]) -> tuple[tuple[float, ...], bool]:
    beside, under, least = ([width[n] for width in widths] for n in range(3))
    if (roomy := next((one for one in (beside, under) if sum(one) <= _LINE), None)) is not None:
        chosen = [width + (_LINE - sum(roomy)) / len(roomy) for width in roomy]
    else:
        growth = max(0.0, _LINE - sum(least)) / max(sum(under) - sum(least), 1.0)
        chosen = [low + growth * (high - low) for low, high in zip(least, under, strict=True)]
    return tuple(width / sum(chosen) for width in chosen), roomy is not beside


def page_tables(label: str, grid: Grid) -> list[PageTable]:
    """Each part repeats the row labels, and the last carries the notes. A vast table is cut short, and says so."""
    rows, notes = grid.rows[: _MOST_CELLS // len(grid.header)], grid.notes
    if len(rows) < len(grid.rows):
        notes += (f"These are the first {len(rows):,} of {len(grid.rows):,} rows. Export the table to get them all.",)
    widths = [_widths(header, [row[n] for row in rows]) for n, header in enumerate(grid.header)]
    labels = next((n for n, header in enumerate(grid.header) if header.numeric), len(grid.header))
    parts = _parts([width[2] for width in widths], labels)
    return [
        PageTable(
            f"{label}, continued." if number else f"{label}.",
            Grid(
                grid.title,
                tuple(grid.header[n] for n in part),
                tuple(tuple(row[n] for n in part) for row in rows),
                notes if part is parts[-1] else (),
            ),
            *_fitted([widths[n] for n in part]),
        )
        for number, part in enumerate(parts)
    ]
