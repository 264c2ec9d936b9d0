"""The refusals of a source that is too large or cannot be opened. Each names the limit."""

from core.model.basics import MAX_FILE_BYTES, MAX_LINE_BYTES, MAX_ROWS
from core.model.findings import Refusal

MAX_CELLS = 60_000_000  # a workbook's cell takes 32 bytes even when empty, so this many fit in 2 GB


def too_large(name: str, unpacked: bool = False) -> Refusal:
    return Refusal.of(
        "file_too_large",
        f"{name} is over the limit of {MAX_FILE_BYTES // 10**6} MB a file{' when unpacked' if unpacked else ''}. "
        "Save a copy with only the rows and columns that are needed.",
        "file",
    )


def too_many_rows(name: str) -> Refusal:
    return Refusal.of(
        "too_many_rows",
        f"{name} is over the limit of {MAX_ROWS // 10**6} million rows. Save a copy with fewer rows.",
        "file",
    )


def too_many_cells(name: str, extent: str = "") -> Refusal:
    return Refusal.of(
        "too_many_cells",
        f"{name} is over the limit of {MAX_CELLS // 10**6} million cells, empty ones included{extent}. Delete stray "
        "cells far from the table, or copy the columns that are needed to a new file.",
        "file",
    )


def line_too_long(name: str, line: int) -> Refusal:
    return Refusal.of(
        "line_too_long",
        f"{name}, row {line:,}: this line is over the limit of {MAX_LINE_BYTES // 10**6} MB a line. "
        "Check that the file is a table, with one row on each line.",
        "file",
    )


def out_of_memory(name: str) -> Refusal:
    return Refusal.of(
        "out_of_memory",
        f"There is not enough memory to read {name}. Save a copy with only the rows and columns that are needed.",
        "file",
    )


def damaged(name: str) -> Refusal:
    return Refusal.of(
        "damaged_file",
        f"{name} is damaged, or is not a workbook. Open it in a spreadsheet program and save it again as .xlsx or CSV.",
        "file",
    )


def not_a_table(name: str, what: str) -> Refusal:
    return Refusal.of(
        "not_a_table",
        f"{name} is {what}. Save the table as .xlsx or CSV, or copy its cells and paste them.",
        "file",
    )
