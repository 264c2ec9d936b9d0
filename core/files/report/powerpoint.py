"""The story as a PowerPoint file. Titles, sentences, headlines and tables are real text, so they can be edited."""

import io
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import pptx
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.oxml.ns import qn
from pptx.util import Inches, Pt

from core.about import NAME, VERSION
from core.files.export.notices import ACCENT, INK, MUTED
from core.files.export.table_text import one_line
from core.files.report.question import question
from core.files.report.story import Slide, footer, story
from core.model.basics import Progress, no_progress
from core.results.analysis import Analysis
from core.results.presentation.charts import Chart
from core.results.presentation.display import Grid
from core.results.presentation.sections import Headline

Painter = Callable[[Chart, float, float], bytes]
"""Makes a PNG picture of a chart that fills so many inches across and down."""

_WIDTH, _HEIGHT, _MARGIN, _GAP = 13.333, 7.5, 0.6, 0.4  # inches
_TITLE_LAYOUT, _TEXT_LAYOUT = 0, 1  # in python-pptx's template
_LETTERS_IN_A_LINE = 84  # of the sentence
_STRIPE = "#F1F4F8"


class Box(NamedTuple):
    """In inches."""

    left: float
    top: float
    width: float
    height: float

    @property
    def emu(self) -> tuple[Any, ...]:
        return tuple(Inches(length) for length in self)

    def below(self, height: float) -> "Box":
        """What is left under a strip of this height."""
        return self._replace(top=self.top + height, height=self.height - height)

    def columns(self, count: int) -> list["Box"]:
        width = (self.width - _GAP * (count - 1)) / count
        return [self._replace(left=self.left + at * (width + _GAP), width=width) for at in range(count)]


_TITLE = Box(_MARGIN, 0.35, _WIDTH - 2 * _MARGIN, 0.8)
_BODY = Box(_MARGIN, 1.2, _WIDTH - 2 * _MARGIN, 5.7)
_FOOT = Box(_MARGIN, 6.98, _WIDTH - 2 * _MARGIN, 0.35)


def _place(shape: Any, box: Box) -> None:
    shape.left, shape.top, shape.width, shape.height = box.emu


def _write(frame: Any, text: str, size: float, colour: str = INK, *, bold: bool = False) -> Any:
    """Adds a paragraph, and returns it."""
    paragraph = frame.add_paragraph() if frame.text else frame.paragraphs[0]
    run = paragraph.add_run()
    run.text, run.font.name = one_line(text), "Arial"
    run.font.size, run.font.bold, run.font.color.rgb = Pt(size), bold, RGBColor.from_string(colour[1:])  # type: ignore[no-untyped-call]
    paragraph.alignment = PP_ALIGN.LEFT
    return paragraph


def _text_box(page: Any, box: Box, anchor: MSO_ANCHOR = MSO_ANCHOR.TOP) -> Any:
    frame = page.shapes.add_textbox(*box.emu).text_frame
    frame.word_wrap, frame.vertical_anchor = True, anchor
    return frame


def _without_bullet(paragraph: Any) -> None:
    properties = paragraph._p.get_or_add_pPr()
    properties.set("marL", "0")
    properties.set("indent", "0")
    properties.append(properties.makeelement(qn("a:buNone"), {}))


def _widescreen(deck: Any) -> None:
    """The template is 4:3. Its layouts are stretched too, so that slides which the user adds will match."""
    stretch = Inches(_WIDTH) / deck.slide_width
    deck.slide_width, deck.slide_height = Inches(_WIDTH), Inches(_HEIGHT)
    shapes = [shape for layout in (deck.slide_master, *deck.slide_layouts) for shape in layout.placeholders]
    for shape, (left, top, width, height) in [
        (each, (each.left, each.top, each.width, each.height)) for each in shapes
    ]:
        shape.left, shape.top, shape.width, shape.height = round(left * stretch), top, round(width * stretch), height


def _title_page(deck: Any, analysis: Analysis) -> Any:
    page = deck.slides.add_slide(deck.slide_layouts[_TITLE_LAYOUT])
    title, subtitle = page.placeholders
    _place(title, Box(_MARGIN, 1.9, _TITLE.width, 1.8))
    title.text_frame.vertical_anchor = MSO_ANCHOR.BOTTOM
    _write(title.text_frame, analysis.study.title or "Results", 44, ACCENT, bold=True)
    _place(subtitle, Box(_MARGIN, 3.9, _TITLE.width, 1.8))
    _write(subtitle.text_frame, question(analysis), 26)
    return page


def _table(page: Any, grid: Grid, box: Box) -> None:
    rows = (grid.header, *grid.rows)
    box = box._replace(height=min(box.height, 0.75 * len(rows)))
    table = page.shapes.add_table(len(rows), len(grid.header), *box.emu).table
    letters = [max(len(row[at].plain) for row in rows) + 3 for at in range(len(grid.header))]
    size = min(20.0, max(11.0, 125 * box.width / sum(letters)))
    for column, count in zip(table.columns, letters, strict=True):
        column.width = Inches(box.width * count / sum(letters))
    for number, row in enumerate(rows):
        for at, cell in enumerate(row):
            place = table.cell(number, at)
            place.vertical_anchor = MSO_ANCHOR.MIDDLE
            place.fill.solid()
            place.fill.fore_color.rgb = RGBColor.from_string(("#FFFFFF" if number % 2 else _STRIPE)[1:])  # type: ignore[no-untyped-call]
            paragraph = _write(place.text_frame, cell.plain or " ", size, bold=not number)
            paragraph.alignment = PP_ALIGN.RIGHT if at else PP_ALIGN.LEFT


def _picture(page: Any, chart: Chart, box: Box, paint: Painter) -> None:
    picture = page.shapes.add_picture(io.BytesIO(paint(chart, box.width, box.height)), *box.emu)
    picture._element.nvPicPr.cNvPr.set("descr", one_line(chart.title) or "The states and the moves between them")


def _side_by_side(page: Any, slide: Slide, box: Box, paint: Painter) -> None:
    parts: list[Grid | Chart] = [*filter(None, [slide.table]), *slide.charts]
    for part, place in zip(parts, box.columns(len(parts)), strict=True):
        heading = 0.5 if part.title else 0.0
        if part.title:
            _write(_text_box(page, place._replace(height=heading)), part.title, 18, bold=True)
        if isinstance(part, Grid):
            _table(page, part, place.below(heading))
        else:
            _picture(page, part, place.below(heading), paint)


def _headlines(page: Any, headlines: Sequence[Headline], box: Box) -> None:
    height = box.height / len(headlines)
    size = min(48.0, 430 / max(len(headline.figure) for headline in headlines), 45 * height)
    for at, headline in enumerate(headlines):
        line = box._replace(top=box.top + at * height, height=height)
        _write(_text_box(page, line._replace(width=4.0), MSO_ANCHOR.MIDDLE), headline.figure, size, ACCENT, bold=True)
        words = _text_box(page, line._replace(left=line.left + 4.1, width=line.width - 4.1), MSO_ANCHOR.MIDDLE)
        _write(words, headline.label, min(24.0, 18 * height))
        if headline.small_print:
            _write(words, headline.small_print, min(18.0, 14 * height), MUTED)


def _fill(page: Any, slide: Slide, paint: Painter) -> None:
    title, text = page.placeholders
    _place(title, _TITLE)
    _write(title.text_frame, slide.title, 34, ACCENT, bold=True)
    if slide.points:
        _place(text, _BODY.below(0.2))
        size = 26 if sum(map(len, slide.points)) < 480 else 21
        for point in slide.points:
            _write(text.text_frame, point, size).space_after = Pt(size * 0.6)
        return
    body = _BODY
    if slide.sentence:
        height = 0.2 + 0.37 * (1 + len(slide.sentence) // _LETTERS_IN_A_LINE)
        _place(text, body._replace(height=height))
        _without_bullet(_write(text.text_frame, slide.sentence, 22))
        body = body.below(height + 0.05)
    else:
        text._element.getparent().remove(text._element)
    if slide.note:
        body = body._replace(height=body.height - 0.35)
        _write(_text_box(page, Box(body.left, body.top + body.height, body.width, 0.35)), slide.note, 14, MUTED)
    if slide.headlines:
        _headlines(page, slide.headlines, body)
    else:
        _side_by_side(page, slide, body, paint)


def powerpoint_file(analysis: Analysis, paint: Painter, progress: Progress = no_progress) -> bytes:
    """A title slide, and then the story."""
    deck, slides = pptx.Presentation(), story(analysis, live=False)
    _widescreen(deck)
    pages = [_title_page(deck, analysis)]
    for number, slide in enumerate(slides):
        progress("Drawing the slides", number / len(slides))
        pages.append(deck.slides.add_slide(deck.slide_layouts[_TEXT_LAYOUT]))
        _fill(pages[-1], slide, paint)
    for page in pages if analysis.study.invented else pages[1:]:
        _write(_text_box(page, _FOOT), footer(analysis), 12, MUTED)
    about = deck.core_properties
    about.title, about.comments = one_line(analysis.study.title)[:255], f"Made with {NAME} {VERSION}"
    about.author = about.last_modified_by = ""
    about.created = about.modified = datetime.now(UTC)
    file = io.BytesIO()
    deck.save(file)
    return file.getvalue()
