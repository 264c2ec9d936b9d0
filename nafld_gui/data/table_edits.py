"""Edits of a study's count tables and their group columns. Each gives a new study."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count, product

from core.model.data import CountTable, CountTables
from core.model.findings import Place
from core.model.language.numbers import BadNumber, Unit, number_text, parse_count, parse_number
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.specification import Effect
from core.model.states import Model
from core.model.study import Study

Cells = Mapping[tuple[str, str], str]


def counts_of(study: Study) -> CountTables:
    """A study of visits has no tables."""
    return study.data if isinstance(study.data, CountTables) else CountTables(())


def first_changed_cell(before: Study, after: Study) -> Place | None:
    """None unless the two have the same model and as many tables."""
    old, new = counts_of(before).tables, counts_of(after).tables
    if before.model != after.model or len(old) != len(new):
        return None
    for at, (one, other) in enumerate(zip(old, new, strict=True)):
        if one.cells != other.cells:
            cells = product(after.model.names, repeat=2)
            changed = ((a, b) for a, b in cells if one.cells.get((a, b)) != other.cells.get((a, b)))
            return Place("count", at, next(changed, None))
    return None


def shown_rows(model: Model, table: CountTable) -> tuple[str, ...]:
    """The states that people can leave, and any other whose row holds a count."""
    holding = {source for (source, _), text in table.cells.items() if text != "0"}
    rows = tuple(name for name, end in zip(model.names, model.absorbing, strict=True) if name in holding or not end)
    return rows or model.names


def total(texts: Iterable[str]) -> int | None:
    """None if any of them is not a count."""
    try:
        return sum(map(parse_count, texts))
    except BadNumber:
        return None


def with_cells(table: CountTable, changes: Cells) -> CountTable:
    cells = {cell: text.strip() for cell, text in {**table.cells, **changes}.items() if text.strip()}
    return replace(table, cells=cells)


def _splice(study: Study, start: int, stop: int, *tables: CountTable) -> Study:
    data = counts_of(study)
    return replace(study, data=replace(data, tables=(*data.tables[:start], *tables, *data.tables[stop:])))


def replace_table(study: Study, position: int, table: CountTable) -> Study:
    return _splice(study, position, position + 1, table)


def duplicate_table(study: Study, position: int) -> Study:
    return _splice(study, position, position, replace(counts_of(study).tables[position], included=True))


def remove_table(study: Study, position: int) -> Study:
    """The only table gives way to an empty one, so that there is always somewhere to type."""
    only = len(counts_of(study).tables) == 1
    return _splice(study, position, position + 1, *([CountTable()] if only else []))


def _next_gap(data: CountTables) -> str:
    """The time between visits that a new table most likely has."""
    last = data.tables[-1]
    try:
        gaps = [parse_number(table.gap) for table in data.tables[-2:] if table.unit is last.unit]
    except BadNumber:
        return "1"
    if data.group_columns or any(table.name for table in data.tables):
        return last.gap  # it is for another group, or another study
    if len(gaps) == 2 and gaps[1] >= gaps[0]:
        step = gaps[1] - gaps[0]
    else:
        step = last.unit.per_year if last.unit in (Unit.YEARS, Unit.MONTHS) else 0
    return number_text(round(gaps[-1] + step, 9))


def add_table(study: Study) -> Study:
    """An empty table at the end. Its time between visits continues the series: 12, 24, 36 months, and then 48."""
    data = counts_of(study)
    table = CountTable(_next_gap(data), data.tables[-1].unit) if data.tables else CountTable()
    return _splice(study, len(data.tables), len(data.tables), table)


def add_group(study: Study) -> Study:
    data = counts_of(study)
    names = ("Group" if number == 1 else f"Group {number}" for number in count(1))
    name = next(name for name in names if not group_name_fault(study, "", name))
    return replace(study, data=replace(data, group_columns=(*data.group_columns, name)))


def _has_two_arms(study: Study) -> bool:
    data = counts_of(study)
    values = {folded(table.group.get(name, "")) for name in data.group_columns for table in data.tables}
    return len(data.group_columns) == 1 and len(values) == 2 and "" not in values


def with_groups_compared(before: Study, after: Study) -> Study:
    """The edit that puts the last table in one of two groups ticks that group. Else they would be pooled unseen."""
    if after.effects or not after.method.is_fitted or _has_two_arms(before) or not _has_two_arms(after):
        return after
    return replace(after, effects=(Effect(counts_of(after).group_columns[0]),))


def group_name_fault(study: Study, old: str, new: str) -> str:
    """Why the column `old` cannot be called `new`; empty if it can."""
    if not new:
        return "A group needs a name. Type one, such as Diabetes."
    if any(folded(name) == folded(new) for name in counts_of(study).group_columns if name != old):
        return f"There is already a group called {quoted(new)}. Choose another name."
    return ""


def rename_group(study: Study, old: str, new: str) -> Study:
    return _regroup(study, old, new)


def remove_group(study: Study, name: str) -> Study:
    return _regroup(study, name, "")


def _regroup(study: Study, old: str, new: str) -> Study:
    """Follows the column wherever the study names it. An empty `new` removes it."""

    def renamed(name: str) -> str:
        return new if name == old else name

    def carried(effects: tuple[Effect, ...]) -> tuple[Effect, ...]:
        return tuple(replace(e, column=renamed(e.column)) for e in effects if renamed(e.column))

    def rekeyed(values: Mapping[str, str]) -> dict[str, str]:
        return {renamed(name): value for name, value in values.items() if renamed(name)}

    data = counts_of(study)
    tables = tuple(replace(table, group=rekeyed(table.group)) for table in data.tables)
    return replace(
        study,
        data=CountTables(tables, tuple(filter(None, map(renamed, data.group_columns)))),
        effects=carried(study.effects),
        kept=tuple(replace(kept, effects=carried(kept.effects)) for kept in study.kept),
        person=rekeyed(study.person),
        compare=renamed(study.compare),
    )
