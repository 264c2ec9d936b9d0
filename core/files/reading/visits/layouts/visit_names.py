"""Visits that are named after their time, in a heading or in a cell: Baseline, Year 1, Stage at 12 months, 2014."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from core.files.reading.cells.dates import split_month
from core.files.reading.decisions import Decisions
from core.files.reading.remembering import remembered
from core.files.reading.spelling import is_missing, words
from core.files.reading.visits.cells import is_number, rewritten
from core.files.reading.visits.table import ColumnTable
from core.model.language.numbers import Unit
from core.model.language.text import folded, word_forms
from core.model.language.units import UNITS

_START = word_forms("baseline bl basal basale inclusion entry initial initiale inicial start ausgang 基线")
_NUMBER_THEN_UNIT = re.compile(r"(?<![\w.,])(?P<number>\d+(?:[.,]\d+)?)(?P<space>[ -]?)(?P<unit>[^\W\d]+)\b")
_UNIT_THEN_NUMBER = re.compile(r"\b(?P<unit>[^\W\d]+)(?P<space>[ .-]?)(?P<number>\d+(?:[.,]\d+)?)\b")
_CALENDAR_YEAR = re.compile(r"(?<![\d.,])(19|20)\d\d(?![\d.,])")
_SHORTEST_FIRST = (Unit.DAYS, Unit.WEEKS, Unit.MONTHS, Unit.YEARS)


@dataclass(frozen=True)
class VisitName:
    """The time that a text names, and the `rest` of that text. The baseline has no unit."""

    rest: str
    amount: float
    unit: Unit | None = None
    is_calendar_year: bool = False


@remembered
def visit_name(text: str) -> VisitName | None:
    """None if the text names no time. A single letter is a unit only where it touches the number, as in W48."""
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z])|_|(?<=[a-z]{3})(?=\d)", " ", text[:200]))
    for pattern in (_NUMBER_THEN_UNIT, _UNIT_THEN_NUMBER):
        for match in pattern.finditer(text):
            word = match["unit"]
            if word in UNITS and (len(word) > 1 or not word.isascii() or not match["space"]):
                amount = float(match["number"].replace(",", "."))
                calendar = UNITS[word] is Unit.YEARS and amount >= 1900
                return VisitName(text.replace(match[0], " ", 1), amount, UNITS[word], calendar)
    if year := _CALENDAR_YEAR.search(text):
        rest = text.replace(year[0], " ", 1)
        # A date says more than its year.
        if any(word.isdecimal() or split_month(f"{word} {year[0]}") for word in words(rest)):
            return None
        return VisitName(rest, float(year[0]), Unit.YEARS, True)
    if _START.intersection(words(text)):
        return VisitName(" ".join(word for word in words(text) if word not in _START), 0)
    return None


def times_named(texts: Sequence[str]) -> tuple[list[str], Unit] | None:
    """Each text's time, in the shortest unit among them, if all of them name one and none is named twice."""
    visits = [visit for visit in map(visit_name, texts) if visit]
    units = [unit for unit in _SHORTEST_FIRST if any(visit.unit is unit for visit in visits)]
    if len(visits) < len(texts) or not units or len({visit.is_calendar_year for visit in visits}) > 1:
        return None
    times = [f"{visit.amount * units[0].per_year / (visit.unit or units[0]).per_year:.10g}" for visit in visits]
    return (times, units[0]) if len(set(times)) == len(times) > 1 else None


def with_named_visits_timed(table: ColumnTable, patient: str, decisions: Decisions) -> ColumnTable:
    """A list with no dates may have a column of such names, which become numbers."""
    answer = decisions.answers.get("time", "")
    if not answer and any(map(table.holds_dates, table.names)):
        return table
    for name in table.filled_names:
        sample = table.samples[name]
        if (
            name == patient
            or folded(answer) not in ("", folded(name))
            or any(map(is_number, sample))
            or table.holds_dates(name)
        ):
            continue
        labels = [text for text in table[name].levels if not is_missing(text)] if all(map(visit_name, sample)) else []
        spellings = list(dict.fromkeys(map(folded, labels)))
        if named := times_named(spellings):
            times = dict(zip(spellings, named[0], strict=True))
            column = rewritten(table[name], lambda text: times.get(folded(text), ""), decisions.progress)  # noqa: B023
            table = table.with_column(column)
            table.units[name] = named[1]
    return table
