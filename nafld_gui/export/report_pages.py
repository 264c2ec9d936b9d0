"""The report typeset on A4 pages, as a PDF file whose figures are drawings and whose text can be searched."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QColor, QPainter

from core.files.export.notices import ACCENT, Paragraph, Tone
from core.files.export.table_text import one_line
from core.files.report.outline import Figure, Report, ReportBlock, ReportHeading
from core.files.report.page_tables import PageTable
from core.model.basics import Progress
from nafld_gui.appearance.theme import LIGHT
from nafld_gui.figures.drawing import RIGHT, Drawing
from nafld_gui.figures.look import PaintStyle
from nafld_gui.figures.printing import REPORT_WIDTH, Print, pdf_bytes
from nafld_gui.tables.setting import HEADER, Setting

_PAGE = QSizeF(210 / 25.4 * 96, 297 / 25.4 * 96)
_TEXT = QRectF((_PAGE.width() - REPORT_WIDTH) / 2, 70, REPORT_WIDTH, _PAGE.height() - 150)
_UNBROKEN = 0.3 * _TEXT.height()  # a table no taller than this is kept on one page
_GIVE = 0.2  # of a figure's height
_LEAST_LAST_PAGE = 0.25 * _TEXT.height()


@dataclass(frozen=True)
class _Strip:
    """A line, a row or a figure: something that no page break may cut. It paints from the painter's origin."""

    height: float
    paint: Callable[[QPainter], object]
    above: float = 0.0  # space, except at the top of a page
    keep: bool = False  # on the same page as the next strip
    header: "_Strip | None" = None  # comes again if this strip starts a page
    give: float = 0.0  # the height that a figure may lose, by shrinking, to stay on its page


_Page = list[tuple[float, _Strip]]
"""Its strips, with how far down each starts."""


def _lines(
    look: PaintStyle, text: str, lead: str, size: float, colour: str, above: float, inset: float = 0
) -> list[_Strip]:
    """A paragraph, of which the first two lines and the last two stay together."""
    plain, bold = look.type(size), look.type(size, bold=True)
    lead, pitch = one_line(lead), 1.16 * plain.height
    width = REPORT_WIDTH - 2 * inset
    lines = [(line, "") for line in bold.flow(lead, width)] or [("", "")]
    indent = bold.width(f"{lines[-1][0]} ") if lead else 0.0
    first, *rest = plain.flow(one_line(text), width, indent) or [""]
    lines[-1] = (lines[-1][0], first)
    lines += [("", line) for line in rest]
    strips = []
    for number, (strong, ordinary) in enumerate(lines):
        drawing = Drawing(look)
        drawing.write([strong], QPointF(inset, pitch / 2), bold, colour)
        drawing.write([ordinary], QPointF(inset + (indent if strong else 0), pitch / 2), plain, colour)
        keep = len(lines) > 1 and number in (0, len(lines) - 2)
        strips.append(_Strip(pitch, drawing.paint_marks, (above if not number else 0), keep))
    return strips


def _kept(strips: list[_Strip], *, with_next: bool) -> list[_Strip]:
    return [replace(strip, keep=with_next or strip is not strips[-1]) for strip in strips]


def _warning(look: PaintStyle, paragraph: Paragraph) -> list[_Strip]:
    def ground(height: float, words: Callable[[QPainter], object] | None, painter: QPainter) -> None:
        # The grounds overlap, or a viewer would show a seam between them.
        painter.fillRect(QRectF(0, -0.7, REPORT_WIDTH, height + 0.7), QColor(LIGHT.warning_fill))
        painter.fillRect(QRectF(0, -0.7, 3, height + 0.7), QColor(LIGHT.warning))
        if words:
            words(painter)

    edge = _Strip(6, partial(ground, 6, None))
    lines = _lines(look, paragraph.text, paragraph.lead, 1, LIGHT.text, 0, 12)
    tinted = [replace(line, paint=partial(ground, line.height, line.paint)) for line in lines]
    return _kept([replace(edge, above=9), *tinted, edge], with_next=False)


def _table(look: PaintStyle, table: PageTable, colours: Mapping[str, str]) -> list[_Strip]:
    setting = Setting(table.grid, PaintStyle.on_paper(11), REPORT_WIDTH, colours, squeeze=True)
    scale = min(1.0, REPORT_WIDTH / sum(setting.widths))
    last = len(table.grid.rows) - 1

    def paint(row: int, height: float, painter: QPainter) -> None:
        painter.scale(scale, scale)
        left = 0.0
        for column, width in enumerate(setting.widths):
            setting.paint(painter, QRectF(left, 0, width, height), row, column)
            left += width
        for y in (0, height - 1) if row == HEADER else (height - 1,) if row == last else ():
            painter.fillRect(QRectF(0, y, left, 0.8), QColor(LIGHT.muted))

    def strip(row: int) -> _Strip:
        height = setting.height(row)
        return _Strip(height * scale, partial(paint, row, height), keep=row < 2 or row > last - 3)

    header = replace(strip(HEADER), above=4)
    title = _kept(_lines(look, table.grid.title, table.label, 0.92, LIGHT.text, 18), with_next=True)
    strips = [*title, header, *(replace(strip(row), header=header) for row in range(last + 1))]
    for note in table.notes:
        strips += _kept(_lines(look, note, "", 0.8, LIGHT.muted, 3), with_next=True)
    strips[-1] = replace(strips[-1], keep=False)
    return _kept(strips, with_next=False) if sum(one.height for one in strips) <= _UNBROKEN else strips


def _strips(
    look: PaintStyle, block: ReportBlock, previous: ReportBlock | None, colours: Mapping[str, str]
) -> list[_Strip]:
    match block:
        case ReportHeading():
            return _kept(_lines(look, "", block.text, 1.4, ACCENT, 22), with_next=True)
        case Paragraph(tone=Tone.WARNING):
            return _warning(look, block)
        case Paragraph(tone=Tone.SMALL):
            return _lines(look, block.text, block.lead, 0.85, LIGHT.muted, 10)
        case Paragraph():
            above = 14 if isinstance(previous, Figure | PageTable) else 6
            strips = _lines(look, block.text, block.lead, 1, LIGHT.text, above)
            opens = block.introduces or isinstance(previous, ReportHeading)
            return _kept(strips, with_next=True) if opens and len(strips) < 5 else strips
        case Figure():
            figure = Print(block.chart, titled=False)
            caption = _lines(look, block.caption, block.label, 0.92, LIGHT.text, 4)
            height = figure.size.height()
            return _kept([_Strip(height, figure.paint, 16, give=_GIVE * height), *caption], with_next=False)
        case PageTable():
            return _table(look, block, colours)


def _height(strips: list[_Strip]) -> float:
    return sum(one.above + one.height for one in strips)


def _runs(strips: list[_Strip]) -> Iterator[list[_Strip]]:
    """The groups of strips that stay together. One that no page could hold falls apart."""
    run: list[_Strip] = []
    for strip in strips:
        run.append(strip)
        if not strip.keep or strip is strips[-1]:
            fits = _height(run) <= _TEXT.height()
            yield from [run] if fits else ([one] for one in run)
            run = []


def _shrunk(figure: _Strip, by: float) -> _Strip:
    scale = 1 - by / figure.height

    def paint(painter: QPainter) -> None:
        painter.translate((1 - scale) * REPORT_WIDTH / 2, 0)
        painter.scale(scale, scale)
        figure.paint(painter)

    return replace(figure, height=figure.height - by, paint=paint)


def _fill_pages(runs: list[list[_Strip]], room: float) -> list[_Page]:
    pages: list[_Page] = [[]]
    down = 0.0
    for run in runs:
        excess, give = down + _height(run) - room, sum(one.give for one in run)
        if 0 < excess <= give:
            run = [_shrunk(one, excess * one.give / give) if one.give else one for one in run]
        elif pages[-1] and excess > 0:
            pages.append([])
            down = 0.0
            run = [run[0].header, *run] if run[0].header else run
        for strip in run:
            down += strip.above if pages[-1] else 0
            pages[-1].append((down, strip))
            down += strip.height
    return pages


def _paginate(strips: list[_Strip]) -> list[_Page]:
    """Rather than end on a page of a few lines, the pages before it pass some of theirs on."""
    runs = list(_runs(strips))
    trials = [_fill_pages(runs, _TEXT.height() * (1 - percent / 100)) for percent in range(0, 26, 2)]
    return next((pages for pages in trials if pages[-1][-1][0] >= _LEAST_LAST_PAGE), trials[0])


def lay_out(report: Report, colours: Mapping[str, str], progress: Progress) -> list[_Page]:
    look = PaintStyle.on_paper(13)
    strips = _lines(look, "", report.title, 1.9, LIGHT.text, 0)
    strips += _lines(look, report.subtitle, "", 0.92, LIGHT.muted, 2)
    for number, block in enumerate(report.blocks):
        progress("Laying out the pages", number / len(report.blocks) / 2)
        strips += _strips(look, block, report.blocks[number - 1] if number else None, colours)
    return _paginate(strips)


def pdf_report(report: Report, colours: Mapping[str, str], progress: Progress) -> bytes:
    """`colours` are those of the states. Safe on any thread."""
    look, pages = PaintStyle.on_paper(13), lay_out(report, colours, progress)

    def paint(number: int, painter: QPainter) -> None:
        progress("Writing the pages", 0.5 + number / len(pages) / 2)
        for down, strip in pages[number]:
            painter.save()
            painter.translate(_TEXT.left(), _TEXT.top() + down)
            strip.paint(painter)
            painter.restore()
        footer, type, y = Drawing(look), look.type(0.8), _TEXT.bottom() + 36
        footer.write([report.footer], QPointF(_TEXT.left(), y), type, LIGHT.muted)
        footer.write([f"Page {number + 1} of {len(pages)}"], QPointF(_TEXT.right(), y), type, LIGHT.muted, RIGHT)
        footer.paint_marks(painter)

    return pdf_bytes(report.title, _PAGE, [partial(paint, number) for number in range(len(pages))])
