"""The result files of the command: one CSV file for each table of an analysis.

A folder of results also holds a record of the files that were written there, with their checksums. A later export
replaces or removes a file only if that record shows it to be the program's own, and unchanged since.
"""

import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from core.files.atomic import refuse_to_replace, write_together
from core.files.export.table_text import table_csv
from core.model.findings import Refusal
from core.model.language.phrases import quotes
from core.results.analysis import Analysis

RECORD = ".nafld-results"


def write_tables(analysis: Analysis, folder: str | Path, *, inputs: Iterable[Path] = ()) -> list[Path]:
    """Writes all the files or none, and returns them.

    The files of an earlier export to this folder are replaced or removed. If any other file has the name of a result
    file, nothing is written. `inputs` are the data files, which are never replaced.
    """
    folder = Path(folder)
    files = {folder / f"{name}.csv": table_csv(table) for name, table in analysis.files.items()}
    earlier = _earlier_export(folder)
    refuse_to_replace(inputs, [*files, *earlier])
    _refuse_to_replace_others(files, earlier)
    _make_folder(folder)
    # The record comes first and keeps its earlier lines, so that it is true wherever an export is cut short.
    lines = {*earlier.values(), *(_line(path, data) for path, data in files.items())}
    write_together({folder / RECORD: "".join(sorted(lines)).encode(), **files})
    for path in earlier.keys() - files.keys():
        _remove_outdated(path)
    return list(files)


def _earlier_export(folder: Path) -> dict[Path, str]:
    """The files in the folder that are still as the program wrote them, each with its line in the record."""
    record = (_contents(folder / RECORD) or b"").decode(errors="replace")
    earlier = {}
    for path in sorted(folder.glob("*.csv")) if record else ():
        if f"  {path.name}\n" in record and (data := _contents(path)) is not None and _line(path, data) in record:
            earlier[path] = _line(path, data)
    return earlier


def _line(path: Path, data: bytes) -> str:
    return f"{hashlib.sha256(data).hexdigest()}  {path.name}\n"


def _contents(path: Path) -> bytes | None:
    try:
        return path.read_bytes() if path.is_file() else None
    except (OSError, ValueError):
        return None


def _refuse_to_replace_others(files: Mapping[Path, bytes], earlier: Mapping[Path, str]) -> None:
    others = []
    for path, data in files.items():
        if path not in earlier and os.path.isfile(path) and _contents(path) != data:
            others.append(path)
    if others:
        message = (
            f"Nothing was exported, because that would replace {quotes([path.name for path in others])} in "
            f"“{others[0].parent}”. The program replaces only files that it wrote itself, and that have not been "
            "changed since. Choose another folder, or move what is in the way."
        )
        raise Refusal.of("would_overwrite", message, "file")


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = "a file has that name" if isinstance(error, FileExistsError | NotADirectoryError) else error.strerror
        message = f"The folder “{folder}” cannot be made: {reason}. Choose another folder."
        raise Refusal.of("cannot_write", message, "file") from error


def _remove_outdated(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        message = (
            f"The tables were written, but “{path}” belongs to an earlier export and cannot be removed. "
            "Close it in any other program and export again, or delete it."
        )
        raise Refusal.of("outdated_file", message, "file") from error
