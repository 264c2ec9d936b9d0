"""Text split into rows and cells, with the separator found from the text itself."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from core.files.reading import limits
from core.model.basics import MAX_LINE_BYTES, MAX_ROWS, Progress
from core.model.findings import Refusal

# Of two that split a file about equally well, the earlier is taken: commas also occur in numbers, spaces in labels.
SEPARATORS = {"\t": "Tab", ";": "Semicolon", "|": "Vertical bar", ",": "Comma", "  ": "Wide spaces", " ": "Spaces"}

_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\t]*\n', re.IGNORECASE)
_WIDE_SPACE = re.compile(r"\s{2,}|\t")
_RULE = re.compile(r"^(?=.*---)[-=+|: ]+$", re.MULTILINE)
_BLOCK = 200_000  # characters split into lines at a time
_BATCH = 5_000  # rows between reports of progress


def split_text(text: str, name: str, separator: str, progress: Progress) -> tuple[list[list[str]], str]:
    """The rows, and the separator: the one given, else the one that the text declares or shows."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    _check_lines(text, name)
    separator = separator or (declared[1] if declared else _find_separator(text))
    if separator.strip() and text.count(separator) > limits.MAX_CELLS:
        raise limits.too_many_cells(name)
    if separator in ("|", " ", "  "):
        text = _RULE.sub("", text)
    rows = _collect(_split(_lines(text), separator), name, text.count("\n") + 1, progress)
    if _has_row_names(rows):
        rows[0].insert(0, "")
    return rows, separator


def _has_row_names(rows: list[list[str]]) -> bool:
    """R's write.table numbers the rows in a first column that has no place among the headings."""
    body = rows[1:50]
    numbered = all(len(row) == len(rows[0]) + 1 and row[0].isdigit() for row in body)
    return len(body) > 2 and numbered and len({row[0] for row in body}) == len(body) and any(row[-1] for row in body)


def _collect(rows: Iterator[list[str]], name: str, total: int, progress: Progress) -> list[list[str]]:
    collected: list[list[str]] = []
    cells = 0
    while True:
        batch: list[list[str]] = []
        try:
            batch.extend(islice(rows, _BATCH if collected else 20))
        except csv.Error:
            message = (
                f"{name}, row {len(collected) + len(batch) + 1:,}: a cell starts with a quotation mark but does not "
                "end with one, so the rows after it cannot be told apart. Remove the mark, or import the workbook."
            )
            raise Refusal.of("open_quotation", message, "file") from None
        if not batch:
            return collected
        progress(f"Reading {name}", len(collected) / total)
        if (cells := cells + sum(map(len, batch))) > limits.MAX_CELLS:
            raise limits.too_many_cells(name)
        collected += compact(batch)


def compact(rows: list[list[str]]) -> Iterable[list[str]]:
    """The rows with their cells stripped. Equal cells share one string, which halves the memory of a long file."""
    stripped = list(map(str.strip, chain.from_iterable(rows)))
    cells, widths = map(dict[str, str]().setdefault, stripped, stripped), set(map(len, rows))
    if len(widths) == 1 and stripped:
        return map(list, zip(*[cells] * widths.pop(), strict=True))
    return (list(islice(cells, len(row))) for row in rows)


def _check_lines(text: str, name: str) -> None:
    if text.count("\n") > MAX_ROWS + 1:  # the headings are not a row of data
        raise limits.too_many_rows(name)
    start = 0
    while start + MAX_LINE_BYTES < len(text):
        end = text.rfind("\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            raise limits.line_too_long(name, text.count("\n", 0, start) + 1)
        start = end + 1


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield from [line + "\n" for line in text[start:end].removesuffix("\n").split("\n")]
        start = end


def _split(lines: Iterable[str], separator: str, strict: bool = True) -> Iterator[list[str]]:
    if separator == "  ":
        return ([cell.strip('"') for cell in _WIDE_SPACE.split(line.strip())] for line in lines)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES + 1))
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _find_separator(text: str) -> str:
    sample = [line[:5000] for line in text.lstrip("\n")[:_BLOCK].split("\n", 200)[:200] if line.strip()]
    scores = {}
    for separator in SEPARATORS:
        widths = Counter(len(row) for row in _split(sample, separator, strict=False) if len(row) > 1)
        scores[separator] = max((rows * min(width - 1, 3) for width, rows in widths.items()), default=0)
    best = max(scores.values())
    return next(
        (
            separator
            for separator, score in scores.items()
            if score and score >= best * (0.98 if separator == "  " else 0.6)
        ),
        ",",
    )
