"""Slides for the tabs that scroll: each has an answer, and one chart or as much of a table as fits."""

from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from core.model.states import Model
from core.results.presentation.charts import Chart
from core.results.presentation.display import grid
from core.results.presentation.sections import Section, View
from core.results.presentation.tables import Table
from nafld_gui.controls.basics import column, say
from nafld_gui.controls.widgets import plain_label
from nafld_gui.tables import TableView
from nafld_gui.tabs.stage import Words, stage_figure

_MOST_ROWS = 9


def _pages(table: Table) -> list[Table]:
    """Of about equal length."""
    pivot = table.pivot
    keys = [tuple(row[name] for name in pivot.rows) if pivot else (at,) for at, row in enumerate(table.rows)]
    line = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    count = -(-len(line) // _MOST_ROWS)
    placed = [(line[key] * count // len(line), row) for key, row in zip(keys, table.rows, strict=True)]
    return [replace(table, rows=tuple(row for at, row in placed if at == page)) for page in range(count)]


def _slides_of(view: View) -> Iterator[View]:
    tables = [
        item.for_reading or item for item in view.items if isinstance(item, Table) and item.rows and not item.detail
    ]
    if chart := next((item for item in view.items if isinstance(item, Chart)), None):
        yield replace(view, items=(chart,))
    elif tables:
        yield from (replace(view, items=(page,)) for page in min(map(_pages, tables), key=len))
    else:
        yield replace(view, items=())


def slides_of(section: Section) -> list[View]:
    """A section that has no views gets a single one."""
    if len(section.views) > 1:
        return [slide for view in section.views for slide in _slides_of(view)]
    return [next(_slides_of(View(section.topic, section.answer, section.items)))]


class Slide(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.answer, self.figure, self.notes = Words("answer"), stage_figure(), Words("muted")
        self.title, self.table = plain_label(role="heading"), TableView(framed=False)
        self.figure.copy_button.hide()
        self.figure.save_button.hide()
        self.setLayout(column(self.answer, (self.figure, 1), self.title, (self.table, 1), self.notes, spacing=8))

    def show_view(self, view: View, model: Model) -> None:
        item = view.items[0] if view.items else None
        self.answer.say(view.answer)
        self.figure.setVisible(isinstance(item, Chart))
        self.table.setVisible(isinstance(item, Table))
        say(self.title, item.title if isinstance(item, Table) else "")
        if isinstance(item, Chart):
            self.figure.set_chart(item)
            self.notes.say(item.full_caption)
        elif isinstance(item, Table):
            self.table.set_table(item, model)
            self.notes.say(" ".join(grid(item).notes))
        else:
            self.notes.say("")
