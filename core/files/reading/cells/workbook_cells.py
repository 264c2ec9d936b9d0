"""The cells of an xlsx, xls or ods workbook as text.

calamine gives a blank for an error value and for a formula that was never calculated, and a blank count means nobody.
So those cells become text that a reader will refuse: an xlsx or ods workbook is first rewritten in memory, and an xls
workbook's errors are read from its records.
"""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from core.files.reading import limits
from core.files.reading.cells import formulas
from core.files.reading.cells.marked_rows import (
    MarkedRows,
    marked_in_ods,
    marked_in_xlsx,
    xlsx_sheet_names,
    xlsx_struck_styles,
)
from core.files.reading.cells.xls_records import xls_sheets
from core.model.basics import MAX_FILE_BYTES, MAX_ROWS
from core.model.findings import Refusal

_BATCH_CELLS = 50_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,4})(\d{1,9})"[^<>]*(?<!/)>(?!</)')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^<>]*?\bt=)"e"')
_ODS_ERROR = re.compile(rb'office:string-value=""([^<>]*calcext:value-type=)"error"')


class RowBatch(NamedTuple):
    sheet: str
    rows: list[list[str]]
    hidden: list[int]  # the positions in the sheet of those that are hidden and not empty
    struck: list[int]  # likewise, of those that are struck through


def workbook_rows(path: Path) -> Iterator[RowBatch]:
    """The rows of each visible sheet."""
    try:
        data = path.read_bytes()
        if data.startswith(b"PK"):
            data, marks = _rewritten_zip(data, path.name)
            yield from _rows(CalamineWorkbook.from_filelike(io.BytesIO(data)), path.name, marks, {})
        else:
            yield from _xls_rows(data, path.name)
    except (Refusal, KeyboardInterrupt, GeneratorExit):
        raise
    except PasswordError:
        raise _locked(path.name) from None
    except MemoryError:
        raise limits.out_of_memory(path.name) from None
    except BaseException:  # a panic in Rust arrives as a BaseException of a class that cannot be imported
        raise limits.damaged(path.name) from None


def _rows(
    workbook: CalamineWorkbook,
    name: str,
    marks: Mapping[str, MarkedRows],
    errors: Mapping[str, Mapping[tuple[int, int], str]],
) -> Iterator[RowBatch]:
    rows_so_far = cells_so_far = 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.end is None:
            continue
        height, width = sheet.end[0] + 1, sheet.end[1] + 1
        rows_so_far, cells_so_far = rows_so_far + height, cells_so_far + height * width
        if rows_so_far > MAX_ROWS:
            raise limits.too_many_rows(name)
        if cells_so_far > limits.MAX_CELLS:
            raise limits.too_many_cells(name, f": sheet “{about.name}” has {height:,} rows and {width:,} columns")
        rows, step = sheet.to_python(skip_empty_area=False), max(_BATCH_CELLS // width, 1)
        for (down, across), error in errors.get(about.name, {}).items():
            rows += [[""] * width for _ in range(down + 1 - len(rows))]  # calamine's range may end before it
            rows[down] += [""] * (across + 1 - len(rows[down]))
            rows[down][across] = error
        marked = marks.get(about.name, MarkedRows())
        for start in range(0, len(rows), step):
            batch = [list(map(_text, row)) if row.count("") < len(row) else [] for row in rows[start : start + step]]
            filled = {at for at, row in enumerate(batch, start) if row}
            yield RowBatch(about.name, batch, sorted(filled & marked.hidden), sorted(filled & marked.struck))


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.replace("\u200b", "").replace("\ufeff", "").strip()
    if isinstance(value, float):
        # Spreadsheets show 15 digits; the 16th is the rounding of a formula.
        return f"{value:.15g}" if math.isfinite(value) else "#ERROR"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value)


def _rewritten_zip(data: bytes, name: str) -> tuple[bytes, dict[str, MarkedRows]]:
    """The workbook with its errors and uncalculated formulas as text, and the marked rows of its sheets."""
    rewritten, marks = io.BytesIO(), dict[str, MarkedRows]()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(rewritten, "w") as copy:
        members = {member.filename: member for member in archive.infolist()}
        _check_members(members, name)
        struck_styles = xlsx_struck_styles(archive)
        stand_ins = "xl/workbook.xml" in members and formulas.asks_to_be_calculated(archive.read("xl/workbook.xml"))
        for part, member in members.items():
            with archive.open(member) as file:
                content = file.read(member.file_size)  # no more than it declares, whatever it holds
            if part == "content.xml":
                marks = marked_in_ods(content)
                content = formulas.mark_in_ods(_ODS_ERROR.sub(rb'office:string-value="#ERROR"\1"string"', content))
            elif "worksheets/" in part and part.endswith(".xml"):
                _check_extent(content, name)
                marked = marked_in_xlsx(content, struck_styles)
                if marked.hidden or marked.struck:
                    marks[xlsx_sheet_names(archive).get(PurePosixPath(part).name, "")] = marked
                content = formulas.mark_in_xlsx(content, stand_ins)
                if b't="e"' in content:
                    content = _ERROR_CELL.sub(rb'\1"str"', content)
            copy.writestr(part, content)
    return rewritten.getvalue(), marks


def _check_members(members: Mapping[str, zipfile.ZipInfo], name: str) -> None:
    """Refuses an archive that is too large, or is no workbook that can be read."""
    if sum(member.file_size for member in members.values()) > MAX_FILE_BYTES:
        raise limits.too_large(name, unpacked=True)
    if "word/document.xml" in members:
        raise limits.not_a_table(name, "a Word document")
    if any(part.lower() == "xl/workbook.bin" for part in members):
        reason = "is a binary workbook (.xlsb), in which an error such as #N/A cannot be told from an empty cell"
        raise Refusal.of("binary_workbook", f"{name} {reason}. Save it as .xlsx, and import that.", "file")
    if "content.xml" not in members and not any(part.lower().startswith("xl") for part in members):
        raise limits.not_a_table(name, "an archive that must be unpacked first, or another program's document")


def _check_extent(sheet: bytes, name: str) -> None:
    """calamine sets aside the whole rectangle up to the furthest cell, so that is measured first."""
    columns, height = set(), 0
    for cell in _FILLED_CELL.finditer(sheet):
        columns.add(cell[1])
        height = max(height, int(cell[2]))
    last = max(columns, key=lambda letters: (len(letters), letters), default=b"")
    width = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(last)))
    if height * width > limits.MAX_CELLS:
        raise limits.too_many_cells(name, f": a sheet reaches column {last.decode()} and row {height:,}")


def _xls_rows(data: bytes, name: str) -> Iterator[RowBatch]:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise _locked(name)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = dict(zip(workbook.sheet_names, xls_sheets(data), strict=True))
    marks = {title: sheet.marked for title, sheet in sheets.items()}
    return _rows(workbook, name, marks, {title: sheet.errors for title, sheet in sheets.items()})


def _locked(name: str) -> Refusal:
    return Refusal.of(
        "locked_file", f"{name} is locked with a password. Save a copy without one, and import that.", "file"
    )
