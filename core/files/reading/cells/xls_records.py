"""What calamine leaves out of an .xls workbook: its error values, uncalculated formulas and marked rows.

The records are laid out as in Microsoft's [MS-XLS].
"""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from olefile import OleFileIO

from core.files.reading.cells.marked_rows import MarkedRows
from core.files.reading.contract import UNCALCULATED

_BOF, _EOF, _BOUND_SHEET, _FORMULA, _BOOL_ERR, _ROW = 0x0809, 0x000A, 0x0085, 0x0006, 0x0205, 0x0208
_FONT, _CELL_FORMAT, _SHARED_FORMULA, _ARRAY_FORMULA = 0x0031, 0x00E0, 0x04BC, 0x0221
_FILLED_CELLS = (_FORMULA, 0x00FD, 0x0203, 0x027E, 0x00BD)  # with a formula, a text, or numbers in three encodings
_ZERO_HEIGHT, _STRUCK_OUT = 0x20, 0x08
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_EMPTY_TEXT = b"\x17\x00"  # "" in a formula
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!", 0x2A: "#N/A"}


@dataclass
class XlsSheet:
    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column
    marked: MarkedRows = field(default_factory=MarkedRows)


def xls_sheets(data: bytes) -> list[XlsSheet]:
    """One for each sheet, of any kind, in the workbook's order."""
    with OleFileIO(io.BytesIO(data)) as container:
        stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    records = list(_records(stream, 0))
    starts = [struct.unpack_from("<I", body)[0] for kind, body in records if kind == _BOUND_SHEET]
    struck_formats = _struck_formats(records)
    # Programs that cannot calculate write an empty text as the result. A real one needs a "" in some formula.
    empty_is_real = any(_writes_empty_text(stream, start) for start in starts)
    return [_sheet(stream, start, struck_formats, empty_is_real) for start in starts]


def _writes_empty_text(stream: bytes, start: int) -> bool:
    formulas = (body for kind, body in _records(stream, start) if kind in (_FORMULA, _SHARED_FORMULA, _ARRAY_FORMULA))
    return any(_EMPTY_TEXT in body[10:] for body in formulas)


def _struck_formats(records: list[tuple[int, bytes]]) -> set[int]:
    """The numbers of the cell formats whose font is struck through. No font has the number 4."""
    fonts = [body for kind, body in records if kind == _FONT]
    struck = {at + (at >= 4) for at, font in enumerate(fonts) if font[2] & _STRUCK_OUT}
    formats = [body for kind, body in records if kind == _CELL_FORMAT]
    return {at for at, body in enumerate(formats) if struct.unpack_from("<H", body)[0] in struck}


def _sheet(stream: bytes, start: int, struck_formats: set[int], empty_is_real: bool) -> XlsSheet:
    sheet = XlsSheet()
    for kind, body in _records(stream, start):
        if kind == _FORMULA:
            # [MS-XLS] 2.5.133 FormulaValue: bytes 2, 4, 5 and 6 of a result that is no number are undefined.
            result = body[6] if body[12:14] == b"\xff\xff" else None
            if result == _ERROR_RESULT:
                sheet.errors[struct.unpack_from("<HH", body)] = _ERRORS.get(body[8], "#ERROR")
            elif result == _EMPTY_RESULT and not empty_is_real:
                sheet.errors[struct.unpack_from("<HH", body)] = UNCALCULATED
        elif kind == _BOOL_ERR and body[7] == 1:
            sheet.errors[struct.unpack_from("<HH", body)] = _ERRORS.get(body[6], "#ERROR")
        elif kind == _ROW and body[12] & _ZERO_HEIGHT:
            sheet.marked.hidden.add(struct.unpack_from("<H", body)[0])
        if struck_formats and kind in _FILLED_CELLS and struct.unpack_from("<H", body, 4)[0] in struck_formats:
            sheet.marked.struck.add(struct.unpack_from("<H", body)[0])
    return sheet


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of the substream that starts here, less those of the charts embedded in it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += {_BOF: 1, _EOF: -1}.get(kind, 0)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
