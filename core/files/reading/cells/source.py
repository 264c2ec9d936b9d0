"""A file or pasted text as cells. What a file is follows from its content, never from its name."""

import gc
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from core.files.reading import limits
from core.files.reading.cells.delimited import SEPARATORS, split_text
from core.files.reading.contract import Answers, Guess, Sheet, Source
from core.model.basics import MAX_FILE_BYTES, MAX_ROWS, Progress, no_progress
from core.model.findings import Refusal
from core.model.language.phrases import quoted

ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-8-sig": "Unicode (UTF-8, as Excel saves it)",
    "ascii": "Plain text (ASCII)",
    "utf-16": "Unicode (UTF-16)",
    "utf-16-le": "Unicode (UTF-16, little-endian)",
    "utf-16-be": "Unicode (UTF-16, big-endian)",
    "utf-32": "Unicode (UTF-32)",
    "cp1252": "Western European (Windows)",
    "cp1250": "Central European (Windows)",
    "cp1254": "Turkish (Windows)",
    "cp1257": "Baltic (Windows)",
    "mac-roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1251": "Cyrillic (Windows)",
    "cp1253": "Greek (Windows)",
    "cp1255": "Hebrew (Windows)",
    "cp1256": "Arabic (Windows)",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Simplified Chinese (GB)",
    "big5hkscs": "Traditional Chinese (Big5)",
    "cp949": "Korean (Windows)",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_FILES = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed file that must be unpacked first",
    b"$FL2": "an SPSS file",
    b"<stata_dta>": "a Stata file",
    b"{\\rtf": "a word-processor document",
}
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|meta)\b", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x00\x1a"
_SEPARATOR_NAMES = {name.lower(): mark for mark, name in SEPARATORS.items()} | {"pipe": "|", "space": " ", "\\t": "\t"}
NO_ANSWERS: Answers = {}


def load_source(path: str | Path, answers: Answers = NO_ANSWERS, progress: Progress = no_progress) -> Source:
    """The cells of a text file or a workbook. The answers `encoding` and `separator` correct the guesses."""
    path = Path(path)
    with much_data(path.name):
        data = _text_bytes(path)
        if data is None:
            from core.files.reading.cells.workbook_process import read_workbook

            return _not_empty(read_workbook(path, progress))
        encoding = answers.get("encoding") or _encoding_of(data)
        text = _decode(data, encoding, path.name)
        del data
        return _from_text(text, path.name, encoding, answers, progress)


def source_from_text(text: str, name: str = "Pasted text", answers: Answers = NO_ANSWERS) -> Source:
    if len(text) > MAX_FILE_BYTES:
        raise limits.too_large(name)
    with much_data(name):
        return _from_text(text, name, "", answers, no_progress)


def source_guesses(source: Source) -> list[Guess]:
    """The decisions made in loading. A new answer to one of them takes effect when the source is loaded again."""
    decisions = (
        ("separator", "Separator", source.separator, SEPARATORS),
        ("encoding", "Encoding", source.encoding, ENCODINGS),
    )
    return [
        Guess(key, label, value, tuple((names | {value: names.get(value, value)}).items()))
        for key, label, value, names in decisions
        if value
    ]


@contextmanager
def much_data(name: str) -> Iterator[None]:
    """Pauses the cycle collector, which would otherwise walk millions of new rows again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except MemoryError:
        raise limits.out_of_memory(name) from None
    finally:
        if collecting:
            gc.enable()


def _text_bytes(path: Path) -> bytes | None:
    """The file's bytes, or None if it is a workbook."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise Refusal.of("unreadable_file", f"{path} is a folder. Choose a file inside it.", "file")
        if status.st_size > MAX_FILE_BYTES:
            raise limits.too_large(path.name)
        with path.open("rb") as file:
            if file.peek(4).startswith(_WORKBOOKS):
                return None
            if status.st_size > MAX_ROWS:
                _check_rows(file, path.name)
            # A pipe has no size, and may have no end.
            data = file.read() if stat.S_ISREG(status.st_mode) else file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise Refusal.of("missing_file", f"There is no file {path}. Check its name and folder.", "file") from None
    except OSError as fault:
        raise Refusal.of(
            "unreadable_file",
            f"{path.name} cannot be opened ({fault.strerror}). Close it in other programs, and check that you may "
            "read it.",
            "file",
        ) from None
    if len(data) > MAX_FILE_BYTES:
        raise limits.too_large(path.name)
    for signature, what in _OTHER_FILES.items():
        if data.startswith(signature):
            raise limits.not_a_table(path.name, what)
    return data


def _check_rows(file: BinaryIO, name: str) -> None:
    """Counts the lines before the file is held in memory. In UTF-16, the byte of a line's end is in letters too."""
    lines = 0
    while (block := file.read(1 << 20)) and b"\0" not in block:
        if (lines := lines + block.count(b"\n")) > MAX_ROWS + 1:
            raise limits.too_many_rows(name)
    file.seek(0)


def _encoding_of(data: bytes) -> str:
    """chardet is imported here because loading it is slow, and workbooks and pasted text have no need of it."""
    import chardet

    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=ENCODINGS, compat_names=False)
    return found["encoding"] or "utf-8"  # None means that it is no text, which is refused once it is decoded


def _decode(data: bytes, encoding: str, name: str) -> str:
    try:
        # A byte that the encoding lacks shows as � in the preview, where the encoding can be corrected.
        return data.decode(encoding, "replace")
    except (LookupError, ValueError):
        raise Refusal.of(
            "bad_encoding", f"{name} cannot be read as {quoted(encoding)}. Choose one of {', '.join(ENCODINGS)}."
        ) from None


def _from_text(text: str, name: str, encoding: str, answers: Answers, progress: Progress) -> Source:
    head = text[:4000].lstrip("\ufeff").rstrip("\x00")
    if len(_CONTROL.findall(head)) > 2 + len(head) / 100:
        raise limits.not_a_table(name, "neither text nor a workbook")
    if _MARKUP.match(head):
        raise limits.not_a_table(name, "a web page or an XML document, which a spreadsheet program may open")
    for character in _INVISIBLE:
        if character in text:
            text = text.replace(character, "")
    rows, separator = split_text(text, name, _chosen_separator(answers), progress)
    return _not_empty(Source(name, (Sheet("", rows),), separator, encoding))


def _chosen_separator(answers: Answers) -> str:
    answer = answers.get("separator", "")
    separator = _SEPARATOR_NAMES.get(answer.lower(), answer)
    if separator not in SEPARATORS and (len(separator) > 1 or separator in ('"', "\n", "\r")):
        raise Refusal.of("bad_separator", f"{quoted(answer)} is not a separator. Give one character, or “tab”.")
    return separator


def _not_empty(source: Source) -> Source:
    if not any(any(row) for sheet in source.sheets for row in sheet.rows):
        raise Refusal.of(
            "empty_file", f"{source.name} is empty. Choose a file that holds count tables or a list of visits.", "file"
        )
    return source
