"""Every table of an analysis, under the names that the screen gives them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from core.files.export.notices import HYPOTHETICAL
from core.files.export.spreadsheet_form import SheetTable, spreadsheet_form
from core.model.basics import Progress
from core.results.analysis import Analysis
from core.results.presentation.tables import Table


@dataclass(frozen=True)
class ListedTable:
    tab: str
    table: SheetTable


def all_tables(analysis: Analysis, progress: Progress) -> Iterator[ListedTable]:
    """In the order of the tabs, and each once. Each says so if the data are invented."""
    seen = set()
    for done, section in enumerate(analysis.sections.values()):
        for item in section.items:
            if isinstance(item, Table) and (item.name, item.title) not in seen:
                progress("Writing the tables", done / len(analysis.sections))
                seen.add((item.name, item.title))
                table = spreadsheet_form(item)
                yield ListedTable(section.title or section.topic, marked(table) if analysis.study.invented else table)


def marked(table: SheetTable) -> SheetTable:
    """With the notice of invented data, unless its notes have it already."""
    if any(HYPOTHETICAL in note for note in table.notes):
        return table
    return replace(table, notes=(*table.notes, f"{HYPOTHETICAL}."))
