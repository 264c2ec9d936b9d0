"""Formulas that were never calculated, as in a workbook that a program wrote and no spreadsheet has opened.

calamine gives such a cell as empty, or as the 0 that its writer left in place of a result. Either would be read as
"nobody" or "no death". So the workbook's XML is rewritten to hold UNCALCULATED there, which every reader refuses.
"""

import re

from core.files.reading.contract import UNCALCULATED

_XLSX_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>\w+:)?c\b(?P<attributes>[^<>]*)>\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>)\s*"
    rb"(?P<value><(?:\w+:)?v\b[^<>]*(?:/>|>(?P<result>[^<]*)</(?:\w+:)?v>))?\s*</(?:\w+:)?c>"
)
_XLSX_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
_XLSX_TYPE = re.compile(rb'\st="\w+"')
_XLSX_NEVER_OPENED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
# A result that is an empty text has a paragraph, if no type.
_ODS_NO_RESULT = re.compile(
    rb"<table:table-cell\b(?![^<>]*office:(?:\w+-)?value=)([^<>]*table:formula=[^<>]*?)(?:/>|>\s*</table:table-cell>)"
)
_ODS_TYPE = re.compile(rb'\s\w+:value-type="\w+"')


def asks_to_be_calculated(workbook_xml: bytes) -> bool:
    """Whether the writer of an xlsx workbook says that its results are only stand-ins. Spreadsheets do not."""
    return _XLSX_NEVER_OPENED.search(workbook_xml) is not None


def mark_in_xlsx(sheet: bytes, stand_ins: bool) -> bytes:
    """A sheet's XML with its uncalculated formulas marked. With `stand_ins`, a result of 0 is no result."""

    def marked(cell: re.Match[bytes]) -> bytes:
        result = (cell["result"] or b"").strip()
        empty_text = bool(cell["value"]) and b't="str"' in cell["attributes"]
        calculated = result not in (b"", b"0") if stand_ins else bool(result) or empty_text
        if calculated:
            return cell[0]
        prefix, attributes = cell["prefix"] or b"", _XLSX_TYPE.sub(b"", cell["attributes"])
        value = b"<%sv>%s</%sv>" % (prefix, UNCALCULATED.encode(), prefix)
        return b'<%sc%s t="str">%s</%sc>' % (prefix, attributes, value, prefix)

    return _XLSX_FORMULA_CELL.sub(marked, sheet) if _XLSX_FORMULA.search(sheet) else sheet


def mark_in_ods(content: bytes) -> bytes:
    """An ods workbook's XML with its uncalculated formulas marked."""

    def marked(cell: re.Match[bytes]) -> bytes:
        value = b'office:value-type="string" office:string-value="%s"' % UNCALCULATED.encode()
        return b"<table:table-cell%s %s/>" % (_ODS_TYPE.sub(b"", cell[1]), value)

    return _ODS_NO_RESULT.sub(marked, content) if b"table:formula=" in content else content
