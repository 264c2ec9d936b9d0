"""A visit list's dates of birth. They identify people, so they are kept for ageing alone, never as a risk factor."""

import re
from dataclasses import replace

import numpy as np

from core.files.reading import headings
from core.files.reading.cells.dates import Written, possible_orders, split_date, split_month
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.visits.cells import mostly, rewritten, without_missing
from core.files.reading.visits.table import ColumnTable
from core.model.data import TextColumn
from core.model.recipe.times import Clock

_YEAR = re.compile(r"(18|19|20)[0-9]{2}(\.[0-9]+)?")


def choose_births(table: ColumnTable, spare: list[str], decisions: Decisions) -> str:
    """The column of births, or "". The answer `age` names a column that holds either those or ages."""

    def holds_births(name: str) -> bool:
        sample = table.samples[name]
        return bool(sample) and mostly(
            lambda text: _YEAR.fullmatch(text) or split_date(text, serials=True) or split_month(text), sample
        )

    if named := find_option(decisions.answers.get("age", ""), spare):
        return named if holds_births(named) else ""
    guess = next((name for name in spare if headings.BIRTH(name) and holds_births(name)), "")
    if not guess and "births" not in decisions.answers:
        return ""
    return decisions.column("births", "Date of birth", guess, spare)


def read_births(column: TextColumn, patient: TextColumn, dates: TextColumn | None, decisions: Decisions) -> TextColumn:
    """As ISO dates. What is not a date, or could be either of two, stays as typed: it matters only if people age."""
    column = without_missing(column, decisions.progress)
    if dates is None:
        return column
    written = {
        text: parts
        for text in column.levels
        if not _YEAR.fullmatch(text) and (parts := split_date(text, serials=True) or split_month(text))
    }
    orders = possible_orders(set(written.values())) or ["ymd"]
    settled = decisions.guesses["date_order"].value if "date_order" in decisions.guesses else None
    if (of_visits := decisions.answers.get("date_order") or settled) in orders:
        orders = [of_visits]

    def in_century(century: int) -> TextColumn:
        def rewrite(text: str) -> str:
            readings = {_iso(written[text], order, century) for order in orders} if text in written else set()
            return (len(readings) == 1 and readings.pop()) or text

        return rewritten(column, rewrite, decisions.progress)

    earlier = in_century(1900)
    if all(max(parts.numbers) > 99 for parts in written.values()):
        return earlier
    # A year of two digits is the latest that comes before the patient's first visit.
    later, clock, first_visit = in_century(2000), Clock(None), np.full(len(patient.levels), np.nan)
    np.fmin.at(first_visit, patient.codes, clock.times(dates))
    young = clock.times(later) <= first_visit[patient.codes]
    both = TextColumn.of(column.name, (*earlier.levels, *later.levels))
    return both.take(np.where(young, later.codes + len(earlier.levels), earlier.codes))


def _iso(written: Written, order: str, century: int) -> str | None:
    if max(written.numbers) > 99:
        return written.iso(order)
    order = written.order or order
    first, second, third = (
        number + century if part == "y" else number for part, number in zip(order, written.numbers, strict=True)
    )
    return replace(written, numbers=(first, second, third), order=order).iso(order)
