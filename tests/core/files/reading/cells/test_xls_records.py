"""An .xls workbook built record by record, as [MS-XLS] allows Excel to write one."""

import struct

import pytest

from core.files.reading.cells.source import load_source
from core.files.reading.contract import UNCALCULATED

END, FREE, TABLE = 0xFFFFFFFE, 0xFFFFFFFF, 0xFFFFFFFD


def record(kind, layout="", *values):
    body = struct.pack(f"<{layout}", *values)
    return struct.pack("<HH", kind, len(body)) + body


def start(kind):
    return record(0x0809, "HHHHII", 0x0600, kind, 0, 1997, 0, 6)


def number(row, column, value):
    return record(0x0203, "HHHd", row, column, 0, value)


def formula(row, column, result):
    return record(0x0006, "HHH8sHIHBH", row, column, 0, result, 0, 0, 3, 0x1E, 1)


def workbook(path, cells):
    """One sheet, in a container whose sectors are stored last to first."""

    def contents(offset):
        return (
            start(5) + record(0x0042, "H", 1200) + record(0x0085, "IBBBB4s", offset, 0, 0, 4, 0, b"Data") + record(10)
        )

    stream = (contents(len(contents(0))) + start(0x10) + b"".join(cells) + record(10)).ljust(4096, b"\0")
    sectors = [stream[at : at + 512] for at in range(0, 4096, 512)]

    def entry(name, kind, child, first, size):
        fields = (name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, FREE, FREE, child, first, size)
        return struct.pack("<64sHBBIII36xIQ", *fields)

    directory = entry("Root Entry", 5, 1, END, 0) + entry("Workbook", 2, FREE, 9, 4096)
    table = struct.pack("<128I", TABLE, END, END, *range(2, 9), *[FREE] * 118)
    header = struct.pack(
        "<8s16x5H10x8I", bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, END, 0, END, 0
    )
    header += struct.pack("<109I", 0, *[FREE] * 108)
    path.write_bytes(header + table + directory.ljust(512, b"\0") + b"".join(reversed(sectors)))
    return load_source(path)


@pytest.mark.parametrize("undefined", [0x00, 0x5A, 0xFF])
def test_a_formulas_error_is_read_whatever_its_undefined_bytes_hold(tmp_path, undefined):
    result = bytes([2, undefined, 0x2A, undefined, undefined, undefined, 0xFF, 0xFF])
    # Forty records of 29 bytes: some are split between two sectors.
    source = workbook(tmp_path / "a.xls", [formula(row, 0, result) for row in range(40)])
    assert source.sheets[0].rows == [["#N/A"]] * 40


def test_a_typed_error_is_not_taken_for_false_nor_a_number_for_an_error(tmp_path):
    cells = [record(0x0205, "HHHBB", 0, 0, 0, 0x17, 1), record(0x0205, "HHHBB", 0, 1, 0, 0, 0)]
    source = workbook(tmp_path / "a.xls", [*cells, formula(0, 2, struct.pack("<d", 12))])
    assert source.sheets[0].rows == [["#REF!", "FALSE", "12"]]


def test_hidden_rows_are_found(tmp_path):
    rows = [record(0x0208, "8H", row, 0, 1, 255, 0, 0, 0x120 if row == 1 else 0x100, 15) for row in range(3)]
    source = workbook(tmp_path / "a.xls", [*rows, *(number(row, 0, 7) for row in range(3))])
    assert source.sheets[0].hidden == (1,)
    assert source.sheets[0].rows == [["7"]] * 3


def test_an_empty_result_with_no_empty_text_in_any_formula_was_never_calculated(tmp_path):
    empty = bytes([3, 0, 0, 0, 0, 0, 0xFF, 0xFF])
    cells = [number(0, 0, 7), formula(0, 1, empty)]
    assert workbook(tmp_path / "a.xls", cells).sheets[0].rows == [["7", UNCALCULATED]]
    gives_empty_text = record(0x0006, "HHH8sHIH3B", 0, 1, 0, empty, 0, 0, 3, 0x17, 0, 0)
    assert UNCALCULATED not in workbook(tmp_path / "b.xls", [cells[0], gives_empty_text]).sheets[0].rows[0]
