"""CSV files that open rightly in a spreadsheet on the user's own computer: one table, or a new folder of them all."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from core.about import DISCLAIMER
from core.files.atomic import write_together
from core.files.export.all_tables import all_tables
from core.files.export.csv_style import CsvStyle
from core.files.export.names import LONGEST_FILE_NAME, file_stem, unused_name
from core.files.export.notices import about_the_results
from core.files.export.spreadsheet_form import SheetTable
from core.files.export.table_text import inert, one_line
from core.model.basics import Progress, no_progress
from core.model.findings import Refusal
from core.results.analysis import Analysis
from core.results.presentation.tables import Value

CONTENTS = "Contents"
_FIGURES = 6


def _field(value: Value, style: CsvStyle) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return inert(value)
    text = str(round(value)) if abs(value) >= 10**_FIGURES else f"{value:.{_FIGURES}g}"
    return text.replace(".", style.decimal_mark)


def csv_bytes(rows: Iterable[Sequence[Value]], style: CsvStyle) -> bytes:
    """Without the byte-order mark, Excel garbles accents."""
    text = io.StringIO()
    csv.writer(text, delimiter=style.separator).writerows([_field(value, style) for value in row] for row in rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def table_file(table: SheetTable, style: CsvStyle) -> bytes:
    """The title, the headings and the rows; then, after an empty row, the notes."""
    notes = [[], *([note] for note in table.notes)] if table.notes else []
    return csv_bytes([[table.title], [column.heading for column in table.columns], *table.rows, *notes], style)


def write_folder(analysis: Analysis, style: CsvStyle, folder: Path, progress: Progress = no_progress) -> int:
    """Writes every table and the list of them into an empty folder, and returns how many tables there are."""
    files: dict[str, bytes] = {}
    contents: list[Sequence[Value]] = [[one_line(analysis.study.title)], ["Tab", "Table", "File"]]
    for each in all_tables(analysis, progress):
        name = unused_name(file_stem(each.table.title), (CONTENTS, *files), LONGEST_FILE_NAME)
        files[name] = table_file(each.table, style)
        contents.append([each.tab, each.table.title, f"{name}.csv"])
    paragraphs = (*about_the_results(analysis), *analysis.methods.splitlines(), DISCLAIMER)
    contents += [[], *([one_line(text)] for text in paragraphs)]
    progress("Saving", None)  # the last chance to cancel
    everything = {CONTENTS: csv_bytes(contents, style), **files}
    write_together({folder / f"{name}.csv": data for name, data in everything.items()})
    return len(files)


def in_new_folder(parent: Path, name: str, write: Callable[[Path], int]) -> tuple[Path, int]:
    """Makes a folder that did not exist, so that nothing is ever replaced, and removes it again if `write` fails."""
    folder = _new_folder(parent, file_stem(name))
    try:
        return folder, write(folder)
    except BaseException:
        with suppress(OSError):
            folder.rmdir()
        raise


def _new_folder(parent: Path, name: str) -> Path:
    for number in count(1):
        folder = parent / (name if number == 1 else f"{name} ({number})")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        except OSError as error:
            message = f"A new folder cannot be made in “{parent}”: {error.strerror}. Choose another place."
            raise Refusal.of("cannot_write", message, "file") from error
        break
    return folder
