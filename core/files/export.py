"""Export all tables: one CSV file for each table of an analysis."""

from pathlib import Path

from core.files.atomic import write_together
from core.files.table_text import table_csv
from core.model.findings import Refusal
from core.results.analysis import RESULT_FILES, Analysis


def write_tables(
    analysis: Analysis, folder: str | Path, *, european: bool = False, spare: Path | None = None
) -> list[Path]:
    """Writes all the files or none, and returns them. `european` gives semicolons and decimal commas.

    Result files that an earlier export left in the folder, and that this analysis does not have, are removed.
    `spare` is the data file, which must not be lost for having a result file's name.
    """
    folder = Path(folder)
    files = {folder / f"{name}.csv": table_csv(table, european=european) for name, table in analysis.tables.items()}
    if spare and any(
        path.exists() and path.samefile(spare) for name in RESULT_FILES for path in [folder / f"{name}.csv"]
    ):
        raise Refusal.of("would_overwrite", f"A result file would replace “{spare}”. Choose another folder.", "file")
    _make_folder(folder)
    write_together(files)
    for name in RESULT_FILES:
        if name not in analysis.tables:
            _remove_outdated(folder / f"{name}.csv")
    return list(files)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = "a file has that name" if isinstance(error, FileExistsError | NotADirectoryError) else error.strerror
        message = f"The folder “{folder}” cannot be made: {reason}. Choose another folder."
        raise Refusal.of("cannot_write", message, "file") from error


def _remove_outdated(path: Path) -> None:
    try:
        if path.is_file():
            path.unlink()
    except OSError as error:
        message = (
            f"The tables were written, but “{path}” belongs to an earlier export and cannot be removed. "
            "Close it in any other program and export again, or delete it."
        )
        raise Refusal.of("outdated_file", message, "file") from error
