"""The report as a Word file, with real styles and tables, so that it can be edited into a paper."""

import io
from collections.abc import Mapping
from datetime import UTC, datetime
from html import escape

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml.ns import nsdecls, qn
from docx.oxml.parser import parse_xml
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.parts.hdrftr import FooterPart
from docx.shared import Mm

from core.about import NAME, VERSION
from core.files.export.notices import ACCENT, INK, MUTED, RULE, WARNING, WARNING_FILL, Paragraph, Tone
from core.files.export.table_text import bare_aside, one_line
from core.files.report.outline import TEXT_MILLIMETRES, Figure, Report, ReportHeading
from core.files.report.page_tables import PageTable
from core.model.basics import Progress, no_progress
from core.results.presentation.colours import residual_shade
from core.results.presentation.display import Cell

_TEXT_TWIPS = round(TEXT_MILLIMETRES / 25.4 * 1440)
_UNBROKEN_ROWS = 20  # a table no longer than this is kept on one page
_KEEP = "<w:keepNext/>"
_BOX = (
    f'<w:keepLines/><w:pBdr><w:top w:val="single" w:sz="4" w:space="3" w:color="{WARNING_FILL[1:]}"/>'
    f'<w:left w:val="single" w:sz="18" w:space="6" w:color="{WARNING[1:]}"/>'
    f'<w:bottom w:val="single" w:sz="4" w:space="3" w:color="{WARNING_FILL[1:]}"/></w:pBdr>'
    f'<w:shd w:val="clear" w:color="auto" w:fill="{WARNING_FILL[1:]}"/>'
)
# Each style's size in points, colour, space before and after in points, and what stands before and after the spacing.
_STYLES = {
    "Normal": (10, INK, 0, 6, "", ""),
    "Title": (20, INK, 0, 4, "", ""),
    "Subtitle": (9.5, MUTED, 0, 10, "", ""),
    "Heading 1": (14, ACCENT, 18, 6, _KEEP, '<w:outlineLvl w:val="0"/>'),
    "Caption": (9, INK, 4, 12, "<w:keepLines/>", ""),
    "Table Title": (9, INK, 12, 4, _KEEP, ""),
    "Figure": (10, INK, 8, 0, _KEEP, ""),
    "Table Text": (8.5, INK, 2, 2, "", ""),
    "Note": (8, MUTED, 3, 8, "", "<w:contextualSpacing/>"),
    "Warning": (10, INK, 4, 8, _BOX, '<w:ind w:left="160"/>'),
    "Footer": (8, MUTED, 0, 0, f'<w:tabs><w:tab w:val="right" w:pos="{_TEXT_TWIPS}"/></w:tabs>', ""),
}
_TONES = {Tone.BODY: "Normal", Tone.WARNING: "Warning", Tone.SMALL: "Note"}


def _element(tag: str, content: str = "", attributes: str = "") -> BaseOxmlElement:
    return parse_xml(f"<w:{tag} {nsdecls('w', 'r')} {attributes}>{content}</w:{tag}>")


def _run(text: str, *, bold: bool = False, colour: str = "", size: float = 0) -> str:
    look = ("<w:b/>" if bold else "") + (f'<w:color w:val="{colour[1:]}"/>' if colour else "")
    look += f'<w:sz w:val="{round(2 * size)}"/>' if size else ""
    return f'<w:r><w:rPr>{look}</w:rPr><w:t xml:space="preserve">{escape(text)}</w:t></w:r>'


def _words(style: str, text: str, lead: str = "", properties: str = "") -> str:
    """The inside of a paragraph."""
    runs = (_run(f"{one_line(lead)} ", bold=True) if lead else "") + _run(one_line(text))
    return f'<w:pPr><w:pStyle w:val="{style.replace(" ", "")}"/>{properties}</w:pPr>{runs}'


def _set_up(document: Document, report: Report) -> None:
    section = document.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = Mm((210 - TEXT_MILLIMETRES) / 2)
    section.bottom_margin, section.footer_distance = Mm(22), Mm(11)
    for name, (size, colour, before, after, opening, closing) in _STYLES.items():
        styles = document.styles
        style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        for old in (*style.element.findall(qn("w:pPr")), *style.element.findall(qn("w:rPr"))):
            style.element.remove(old)
        line = 276 if name in ("Normal", "Warning") else 240
        spacing = f'<w:spacing w:before="{20 * before}" w:after="{20 * after}" w:line="{line}" w:lineRule="auto"/>'
        font = '<w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:cs="Arial"/>' + ("<w:b/>" if size > 10 else "")
        sizes = "".join(f'<w:{tag} w:val="{round(2 * size)}"/>' for tag in ("sz", "szCs"))
        style.element.append(_element("pPr", opening + spacing + closing))
        style.element.append(_element("rPr", f'{font}<w:color w:val="{colour[1:]}"/>{sizes}'))
    about = document.core_properties
    about.title, about.author, about.comments = report.title[:255], "", f"Made with {NAME} {VERSION}"
    about.created = about.modified = datetime.now(UTC)
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    # python-docx finds its own empty footer by a path that does not exist in a frozen program.
    number = '<w:r><w:tab/></w:r><w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'
    footer = _element("ftr", f"<w:p>{_words('Footer', report.footer)}{number}</w:p>")
    part = FooterPart(PackURI("/word/footer1.xml"), CONTENT_TYPE.WML_FOOTER, footer, document.part.package)
    link = document.part.relate_to(part, RELATIONSHIP_TYPE.FOOTER)
    document.element.body[-1].insert(0, _element("footerReference", "", f'w:type="default" r:id="{link}"'))


def _rule(side: str, colour: str) -> str:
    return f'<w:{side} w:val="single" w:sz="4" w:space="0" w:color="{colour[1:]}"/>'


def _cell(cell: Cell, width: int, *, header: bool, stacked: bool, keep: bool) -> str:
    runs = _run(one_line(cell.text), bold=header or cell.strong)
    if cell.small_print:
        aside = _run(bare_aside(cell) if stacked else f" ({cell.small_print})", colour=MUTED, size=7.5)
        runs += ("<w:r><w:br/></w:r>" if stacked else "") + aside
    look = f"<w:tcBorders>{_rule('bottom', MUTED)}</w:tcBorders>" if header else ""
    if shade := residual_shade(cell.residual, "#FFFFFF"):
        look += f'<w:shd w:val="clear" w:color="auto" w:fill="{shade[1:]}"/>'
    side = '<w:jc w:val="right"/>' if cell.numeric else ""
    return (
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{look}<w:vAlign w:val="{"bottom" if header else "center"}"/>'
        f'</w:tcPr><w:p><w:pPr><w:pStyle w:val="TableText"/>{(_KEEP if keep else "")}{side}</w:pPr>{runs}</w:p></w:tc>'
    )


def _table(table: PageTable) -> BaseOxmlElement:
    """Written as XML, because python-docx takes time in the square of a table's size."""
    grid, widths = table.grid, [int(share * _TEXT_TWIPS) for share in table.shares]
    rows, last = [], len(grid.rows)
    for number, row in enumerate((grid.header, *grid.rows)):
        keep = bool(grid.notes) if number == last else last <= _UNBROKEN_ROWS or number < 3 or number > last - 3
        cells = (
            _cell(cell, width, header=not number, stacked=table.stacked, keep=keep)
            for cell, width in zip(row, widths, strict=True)
        )
        rows.append(f"<w:tr><w:trPr><w:cantSplit/>{'' if number else '<w:tblHeader/>'}</w:trPr>{''.join(cells)}</w:tr>")
    rules = _rule("top", MUTED) + _rule("bottom", MUTED) + _rule("insideH", RULE)
    margins = "".join(f'<w:{side} w:w="70" w:type="dxa"/>' for side in ("left", "right"))
    columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return _element(
        "tbl",
        f'<w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblBorders>{rules}</w:tblBorders>'
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>'
        f"<w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}",
    )


def word_file(report: Report, pictures: Mapping[str, bytes], progress: Progress = no_progress) -> bytes:
    """`pictures` holds a PNG file for each chart, by its name."""
    document = docx.Document()
    _set_up(document, report)
    end = document.element.body[-1]

    def say(style: str, text: str, lead: str = "", properties: str = "") -> None:
        end.addprevious(_element("p", _words(style, text, lead, properties)))

    say("Title", report.title)
    say("Subtitle", report.subtitle)
    previous = None
    for number, block in enumerate(report.blocks):
        progress("Laying out the pages", number / len(report.blocks))
        match block:
            case ReportHeading():
                say("Heading 1", block.text)
            case Paragraph():
                opens = block.introduces or (isinstance(previous, ReportHeading) and previous.introduced)
                after_table = isinstance(previous, PageTable) and not previous.grid.notes
                say(
                    _TONES[block.tone],
                    block.text,
                    block.lead,
                    (_KEEP if opens else "") + ('<w:spacing w:before="160"/>' if after_table else ""),
                )
            case Figure():
                place = document.add_paragraph(style="Figure").add_run()
                place.add_picture(io.BytesIO(pictures[block.chart.name]), width=Mm(TEXT_MILLIMETRES))
                for side in "TBLR":  # unless they are stated, LibreOffice takes these margins to be 3 mm
                    next(place.element.iter(qn("wp:inline"))).set(f"dist{side}", "0")
                next(place.element.iter(qn("wp:docPr"))).set("descr", one_line(block.chart.title))
                say("Caption", block.caption, block.label)
            case PageTable():
                say("Table Title", block.grid.title, block.label)
                end.addprevious(_table(block))
                for note in block.notes:
                    say("Note", note, properties=(_KEEP if note != block.notes[-1] else ""))
        previous = block
    say("Note", "")  # Word wants a paragraph after the last table
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()
