"""The `.nafld` file: one study as readable JSON with a format version. docs/study-file.md describes it."""

import json
import stat
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from core.files.atomic import FilePath, write_atomically
from core.files.permissions import Access
from core.files.study.consistency import check_consistency
from core.files.study.damage import Damage, unique_keys
from core.files.study.migrations import VERSION, migrate
from core.model.basics import MAX_FILE_BYTES, MAX_ROWS, Progress, no_progress
from core.model.data import CountTables
from core.model.editing.states import with_model
from core.model.findings import Refusal
from core.model.study import Study

SUFFIX = ".nafld"
FORMAT = "nafld-study"

_BOM = b"\xef\xbb\xbf"  # added by Notepad
_LINE_WIDTH = 110
_BLOCK = 1000  # items of a long list encoded in one call


def save_study(study: Study, path: FilePath, progress: Progress = no_progress, access: Access | None = None) -> None:
    """Writes the study atomically. Raises Refusal rather than write a file that would not open again.

    `access` says who may read the file if it is a new one.
    """
    from core.files.study.codec import to_content  # cattrs is slow to load, and a run on a data file needs none

    progress("Saving the study", None)
    content = to_content(_tidied(study))
    content["data"] = content.pop("data")  # last, so that the settings can be read without scrolling past it
    try:
        _decode(content, "Checking the study", progress)
        text = "\n".join(_lines({"format": FORMAT, "version": VERSION, **content}, "", "", ""))
        # A broken character, as from a file name in a foreign encoding, becomes its JSON escape.
        data = f"{text}\n".encode(errors="backslashreplace")
        _check_size(data)
    except Damage as fault:
        message = f"“{Path(path).name}” could not be saved: {fault}. Correct that, or undo the last change, and save."
        raise Refusal.of("unsaveable_study", message, "file") from fault
    progress("Writing the file", None)
    write_atomically(path, data, access)


def open_study(path: FilePath, progress: Progress = no_progress) -> Study:
    """Reads a study, or raises Refusal. The file is never changed."""
    path = Path(path)
    try:
        data = _read(path)
        _check_size(data)
        progress("Reading the study", None)
        return _decode(_parse(data, path), "Reading the study", progress)
    except Damage as fault:
        reason = f"is damaged, and has been left as it is: {fault}. Open a backup, or import the data again."
        raise _refusal("damaged_study", path, reason) from fault
    except MemoryError:
        reason = "is too large for this computer's free memory. Close other programs and try again."
        raise _refusal("too_large", path, reason) from None


def is_study_file(path: FilePath) -> bool:
    """Whether the file is meant as a study, by its suffix or its first bytes. It may still be damaged or missing."""
    path = Path(path)
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return _starts_as_study(file.read(200))
    except (OSError, ValueError):
        return False


def _tidied(study: Study) -> Study:
    """A setting for a state or a group that the study lacks means nothing, and must not make it impossible to save."""
    study = with_model(study, study.model)
    if not isinstance(data := study.data, CountTables):
        return study
    tables = tuple(
        replace(table, group={name: text for name, text in table.group.items() if name in data.group_columns})
        for table in data.tables
    )
    return replace(study, data=replace(data, tables=tables))


def _decode(content: dict[str, object], task: str, progress: Progress) -> Study:
    from core.files.study.codec import from_content

    progress(task, None)
    study = from_content(content, Study)
    check_consistency(study)
    return study


def _starts_as_study(data: bytes) -> bool:
    start = data[:200].removeprefix(_BOM).lstrip()
    return start.startswith(b"{") and f'"{FORMAT}"'.encode() in start


def _refusal(kind: str, path: Path, reason: str) -> Refusal:
    return Refusal.of(kind, f"“{path.name}” {reason}", "file")


def _read(path: Path) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise _refusal("not_a_study", path, f"is a folder or a device. Choose a {SUFFIX} file.")
        if status.st_size > MAX_FILE_BYTES:
            reason = f"is over the limit of {MAX_FILE_BYTES // 10**6} MB for one file. Choose a smaller study."
            raise _refusal("too_large", path, reason)
        return path.read_bytes()
    except (FileNotFoundError, ValueError) as error:
        reason = f"was not found in “{path.absolute().parent}”. Check that it is there and that its drive is connected."
        raise _refusal("missing_file", path, reason) from error
    except OSError as error:
        reason = f"could not be read: the system reports “{error.strerror}”. Check that you are allowed to open it."
        raise _refusal("unreadable_file", path, reason) from error


def _check_size(data: bytes) -> None:
    """A parsed value takes up to 30 times its bytes, so values are counted before memory is spent on them."""
    if len(data) > MAX_FILE_BYTES:
        raise Damage(f"it is over the limit of {MAX_FILE_BYTES // 10**6} MB for one file")
    if data.count(b"[") + data.count(b"{") > MAX_ROWS or data.count(b",") > 4 * MAX_ROWS:
        raise Damage(f"it holds more values than the limit of {MAX_ROWS:,} rows allows")


def _parse(data: bytes, path: Path) -> dict[str, object]:
    try:
        content = json.loads(data.decode("utf-8-sig"), object_pairs_hook=unique_keys)
    except (ValueError, RecursionError) as error:
        if not data.strip():
            raise Damage("it is empty") from error
        if _starts_as_study(data):
            line = f" at line {error.lineno:,}" if isinstance(error, json.JSONDecodeError) else ""
            raise Damage(f"it is cut short or garbled{line}") from error
        content = None
    if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
        reason = "is not a saved study, or is badly damaged. If it holds a table of data, use File → Import data."
        raise _refusal("not_a_study", path, reason)
    version = content.pop("version", None)
    if type(version) is not int or version < 1:
        raise Damage("it has no format version")
    if version > VERSION:
        reason = "was saved by a newer version of this program, and has been left as it is. Install the newest version."
        raise _refusal("newer_study", path, reason)
    migrate(content, version)
    return content


def _lines(value: object, indent: str, before: str, after: str) -> Iterator[str]:
    """JSON with each short run of plain values on one line, so that a table reads as a table."""
    if not isinstance(value, dict | list) or _fits_on_a_line(value):
        yield f"{indent}{before}{_json(value)}{after}"
        return
    inner, last = f"{indent}  ", len(value) - 1
    yield f"{indent}{before}{'{' if isinstance(value, dict) else '['}"
    if isinstance(value, dict):
        for at, (key, item) in enumerate(value.items()):
            yield from _lines(item, inner, f"{_json(key)}: ", "," if at < last else "")
    elif len(value) > _BLOCK and isinstance(value[0], str):
        for at in range(0, len(value), _BLOCK):
            items = json.dumps(value[at : at + _BLOCK], ensure_ascii=False, separators=(f",\n{inner}", ": "))[1:-1]
            yield f"{inner}{items}{',' if at + _BLOCK <= last else ''}"
    else:
        for at, item in enumerate(value):
            yield from _lines(item, inner, "", "," if at < last else "")
    yield f"{indent}{'}' if isinstance(value, dict) else ']'}{after}"


def _fits_on_a_line(value: dict[str, object] | list[object]) -> bool:
    items = value.values() if isinstance(value, dict) else value
    plain = len(value) < _LINE_WIDTH and not any(isinstance(item, dict | list) for item in items)
    return plain and len(_json(value)) <= _LINE_WIDTH


_json = json.JSONEncoder(ensure_ascii=False).encode
