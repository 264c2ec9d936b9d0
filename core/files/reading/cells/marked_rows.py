"""The rows of an xlsx or ods workbook that somebody has marked as unwanted: hidden, filtered out or struck through.

calamine reads values only, so the marks are looked up in the workbook's XML. Rows are counted from 0.
"""

import html
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from xml.etree import ElementTree

from core.model.basics import MAX_ROWS

_XLSX_HIDDEN = re.compile(rb'\shidden="(?:1|true)"')
_XLSX_ROW = re.compile(rb"<(?:\w+:)?row\b([^<>]*)>")
_XLSX_NUMBER = re.compile(rb'\sr="(\d+)"')
_XLSX_FILLED_CELL_STYLE = re.compile(rb'<(?:\w+:)?c [^<>]*?\bs="(\d+)"[^<>]*(?<!/)>')
_ODS_HIDDEN = re.compile(rb'table:visibility="(?:collapse|filter)"')
_ODS_SHEET_OR_ROW = re.compile(rb'<table:table\s[^<>]*?table:name="([^"]*)"|<table:table-row(\s[^<>]*)?>')
_ODS_REPEATS = re.compile(rb'table:number-rows-repeated="(\d+)"')
_ODS_STYLE = re.compile(rb'<style:style [^<>]*?style:name="([^"]*)"[^<>]*(?<!/)>(.*?)</style:style>', re.DOTALL)
_ODS_LINE_THROUGH = re.compile(rb'style:text-line-through-style="(?!none)')
_ODS_FILLED_CELL_STYLE = re.compile(rb'<table:table-cell [^<>]*?table:style-name="([^"]*)"[^<>]*(?<!/)>')


@dataclass
class MarkedRows:
    """The marked rows of one sheet. A row counts as struck through if any of its filled cells is."""

    hidden: set[int] = field(default_factory=set)
    struck: set[int] = field(default_factory=set)


def marked_in_xlsx(sheet: bytes, struck_styles: set[bytes]) -> MarkedRows:
    """The marks in one sheet's XML. `struck_styles` comes from `xlsx_struck_styles`."""
    marked, number = MarkedRows(), 0
    if not struck_styles and b"hidden=" not in sheet:
        return marked
    for row, cells in _with_contents(_XLSX_ROW, sheet):
        given = _XLSX_NUMBER.search(row[1])
        number = int(given[1]) if given else number + 1
        if _XLSX_HIDDEN.search(row[1]):
            marked.hidden.add(number - 1)
        if struck_styles and struck_styles.intersection(_XLSX_FILLED_CELL_STYLE.findall(cells)):
            marked.struck.add(number - 1)
    return marked


def xlsx_struck_styles(archive: zipfile.ZipFile) -> set[bytes]:
    """The numbers of the cell styles whose font is struck through."""
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    if b"strike" not in styles:
        return set()
    root = ElementTree.fromstring(styles)
    fonts = set()
    for number, font in enumerate(root.iterfind("{*}fonts/{*}font")):
        strike = font.find("{*}strike")
        if strike is not None and strike.get("val") not in ("0", "false"):
            fonts.add(str(number))
    formats = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number for number, style in formats if style.get("fontId") in fonts}


def xlsx_sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """By the name of each sheet's file in the archive, without its folder."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
    return {
        files[link]: sheet.attrib["name"]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id")
    }


def marked_in_ods(content: bytes) -> dict[str, MarkedRows]:
    """The marks in each sheet of an ods workbook, by the sheet's name."""
    struck_styles = {name for name, style in _ODS_STYLE.findall(content) if _ODS_LINE_THROUGH.search(style)}
    sheets: dict[str, MarkedRows] = {}
    if not struck_styles and not _ODS_HIDDEN.search(content):
        return sheets
    marked, end = MarkedRows(), 0
    for tag, cells in _with_contents(_ODS_SHEET_OR_ROW, content):
        if tag[1] is not None:
            marked = sheets.setdefault(html.unescape(tag[1].decode()), MarkedRows())
            end = 0
            continue
        repeats = _ODS_REPEATS.search(tag[0])
        start = end
        end += int(repeats[1]) if repeats else 1
        if _ODS_HIDDEN.search(tag[0]):
            marked.hidden.update(range(start, min(end, MAX_ROWS)))
        if struck_styles.intersection(_ODS_FILLED_CELL_STYLE.findall(cells)):
            marked.struck.update(range(start, min(end, MAX_ROWS)))
    return sheets


def _with_contents(tags: re.Pattern[bytes], xml: bytes) -> Iterator[tuple[re.Match[bytes], bytes]]:
    """Each opening tag, with all that lies between it and the next."""
    tag = tags.search(xml)
    while tag:
        following = tags.search(xml, tag.end())
        yield tag, xml[tag.end() : following.start() if following else len(xml)]
        tag = following
