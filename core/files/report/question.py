"""The question that a study answers, and its counts, as a report opens with them."""

from core.model.data import CountTable, CountTables
from core.model.language.numbers import BadNumber, parse_count
from core.model.language.phrases import counted
from core.model.states import Kind, Model
from core.results.analysis import Analysis
from core.results.presentation.clinical_words import event_words
from core.results.presentation.sections import Topic
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import in_sentence, listed, named

_MOST_NAMED = 5  # stages
MOST_COUNT_TABLES = 4


def question(analysis: Analysis) -> str:
    study, model = analysis.study, analysis.model
    if Topic.WORTH in analysis.sections and study.scenarios:
        return "What would treatment change, and is it worth its cost?"
    if Topic.BURDEN in analysis.sections:
        return "How many people will be in each stage in the years to come?"
    if study.effects and (factor := analysis.arms or analysis.compared):
        return f"What becomes of these patients, and does it depend on {in_sentence(factor)}?"
    stages = [named(model.names[state]) for state in model.ladder]
    others = [name for at, name in enumerate(model.names) if at not in model.ladder]
    events = listed(list(dict.fromkeys("death" if model.kind(n) is Kind.DEATH else event_words(n) for n in others)))
    if len(stages) < 2:
        return f"What is the risk of {events}?" if events else "What becomes of these patients?"
    among = listed(stages) if len(stages) <= _MOST_NAMED else f"the stages from {stages[0]} to {stages[-1]}"
    return f"How fast do patients move between {among}" + (f", and what is their risk of {events}?" if events else "?")


def included_tables(analysis: Analysis) -> list[CountTable]:
    data = analysis.study.data
    return [table for table in data.tables if table.included and table.cells] if isinstance(data, CountTables) else []


def counts_sentence(tables: list[CountTable]) -> str:
    pairs = sum(count for table in tables for text in table.cells.values() if isinstance(count := _count(text), int))
    where = f", in {len(tables)} tables" if len(tables) > 1 else ""
    shown = f" The first {MOST_COUNT_TABLES} are shown." if len(tables) > MOST_COUNT_TABLES else ""
    return f"The data are {counted(pairs, 'pair')} of visits{where}.{shown}"


def counts_table(model: Model, table: CountTable) -> Table:
    """The patients by their state at one visit, down the side, and at the next, along the top."""
    columns = (
        Column("from", "At the first visit", Style.STATE),
        *(Column(f"to {name}", name, Style.NUMBER) for name in model.names),
        Column("total", "Total", Style.NUMBER),
    )
    rows = []
    for source in model.names:
        counts = {f"to {name}": _count(table.cells.get((source, name), "")) for name in model.names}
        if total := sum(count for count in counts.values() if isinstance(count, int)):
            rows.append({"from": source, **counts, "total": total})
    gap = f"{table.gap} {table.unit.removesuffix('s') if table.gap == '1' else table.unit}"
    whose = ", ".join(filter(None, (table.name, *(f"{name}: {value}" for name, value in table.group.items()))))
    title = f"Patients in each state {gap} later" + (f" ({whose})" if whose else "")
    return Table("counts", title, columns, tuple(rows), (f"Source: {table.source}",) if table.source else ())


def _count(text: str) -> Value:
    try:
        return round(parse_count(text))
    except BadNumber:
        return text
