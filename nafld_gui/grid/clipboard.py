"""Blocks of cells as the text that a spreadsheet puts on the clipboard and takes from it."""

import csv
import io
import re

from core.model.language.numbers import BadNumber, parse_number

Block = list[list[str]]

_FORMULA = ("=", "+", "-", "@")


def is_number(text: str) -> bool:
    try:
        parse_number(text, comma_groups=True)
    except BadNumber:
        return False
    return True


def block_text(block: Block) -> str:
    """Text that a spreadsheet pastes as cells, and never runs as a formula."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter="\t", lineterminator="\n")
    for row in block:
        writer.writerow(f"'{text}" if text.startswith(_FORMULA) and not is_number(text) else text for text in row)
    return out.getvalue()


def read_block(text: str, separator: str = "\t") -> Block:
    """The cells of the text, in rows of one length. It undoes what `block_text` does to a formula."""
    rows = list(csv.reader(io.StringIO("\n".join(text.splitlines()) + "\n"), delimiter=separator))
    width = max(1, *map(len, rows))
    cleaned = [[" ".join(re.sub(r"^'(?=[=+@-])", "", cell).split()) for cell in row] for row in rows]
    return [row + [""] * (width - len(row)) for row in cleaned]
