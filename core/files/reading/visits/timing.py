"""The time columns of a visit list: dates or numbers, their order or unit, and gaps given in place of times."""

import re
from collections.abc import Mapping
from datetime import date
from functools import partial

import numpy as np

from core.files.reading import headings
from core.files.reading.cells.dates import ORDERS, Written, possible_orders, split_date, split_month
from core.files.reading.decisions import Decisions
from core.files.reading.units import UNIT_OPTIONS, UNITS, unit_in, unit_question
from core.files.reading.visits.cells import TASK, could_be_thousands, mostly, rewritten, with_points, without_missing
from core.files.reading.visits.evidence import ENOUGH, PatientSample
from core.files.reading.visits.status import ALIVE
from core.files.reading.visits.table import ColumnTable
from core.model.basics import Bools, Floats, Ints
from core.model.data import TextColumn
from core.model.findings import Refusal
from core.model.language.numbers import Unit
from core.model.language.phrases import counted, quoted
from core.model.language.text import folded
from core.model.language.yes_no import says_no
from core.model.recipe.times import Clock, filled, plain_numbers

_TIME_OF_DAY = re.compile(r"[T ]\d\d?:\d\d(:\d\d(\.\d+)?)?$")
_WITH_UNIT = re.compile(r"([-+0-9.,]+) ?([^\W\d]+)\.?")
_LONGEST_USUAL_WAIT = 20  # years from the last visit to the end of follow-up
_NO_DATE = frozenset({"0", "0000-00-00", "00/00/0000", "00.00.0000", "none"})


def read_as_dates(table: ColumnTable, name: str, decisions: Decisions) -> bool:
    """Excel's day numbers count as dates in a column named as a date, unless they are said to be in days."""
    in_days = decisions.answers.get("unit") == Unit.DAYS and not mostly(split_date, table.samples[name], 0.5)
    return table.holds_dates(name) and not (in_days and table.holds_numbers(name))


def may_be_dates(sample: list[str]) -> bool:
    """Excel's day numbers, or a code for “no date”."""
    return mostly(lambda text: _means_no_date(text) or split_date(text, serials=True), sample)


def _means_no_date(text: str) -> bool:
    return text.lower() in _NO_DATE or says_no(text) or bool(ALIVE.fullmatch(folded(text)))


def read_dates(columns: list[TextColumn], decisions: Decisions) -> list[TextColumn]:
    """The visits' dates and then any other columns of dates, as ISO dates. What is not a date stays as typed."""
    progress = decisions.progress
    columns = [without_missing(column, progress) for column in columns]
    days = [rewritten(column, partial(_TIME_OF_DAY.sub, ""), progress) for column in columns]
    written: dict[str, Written] = {}
    for number, text in enumerate({text: None for column in days for text in column.levels}):
        if number % 5000 == 0:
            progress(TASK, None)
        if parts := split_date(text, serials=True):
            written[text] = parts
    order = _date_order(written, decisions)
    written = _without_swaps(written, order, decisions)

    def as_iso(column: TextColumn, optional: bool) -> TextColumn:
        known = written | _months(column, decisions)
        nothing = _word_for_no_date(column, known, decisions) if optional else ""

        def rewrite(text: str) -> str:
            if optional and (text == nothing or _means_no_date(text)):
                return ""
            return (text in known and known[text].iso(order)) or text

        return rewritten(column, rewrite, progress)

    return [as_iso(column, optional=at > 0) for at, column in enumerate(days)]


def _word_for_no_date(column: TextColumn, dates: Mapping[str, Written], decisions: Decisions) -> str:
    """Asks about the one word that many rows have in place of a date, such as “alive” in any language."""
    others = {text: rows for text, rows in column.counts().items() if text not in dates and not _means_no_date(text)}
    word = max(others, key=others.__getitem__, default="")
    if not word or others[word] < 2 * ENOUGH or any(map(str.isdigit, word)):
        return ""
    question = (
        f"{quoted(column.name)} holds dates, but {quoted(word)} in {counted(others[word], 'row')}. Does that mean "
        "that there is nothing to date, as for a patient who is alive?"
    )
    options = {"none": "Yes, it has not happened", "missing": "No, the dates are missing: I will fill them in"}
    answer = decisions.choose(f"no_date:{column.name}", f"Words in {column.name}", None, options, question)
    return word if answer == "none" else ""


def _months(column: TextColumn, decisions: Decisions) -> dict[str, Written]:
    """Some registers hide the day. Among whole dates, one without its day stays an error."""
    if not mostly(split_month, [text for text in column.levels[:200] if text], 0.5):
        return {}
    message = f"{quoted(column.name)} gives months without days. Each is taken as the 15th."
    decisions.remark("months_only", message)
    return {text: parts for text in column.levels if (parts := split_month(text))}


def _date_order(written: dict[str, Written], decisions: Decisions) -> str:
    orders = possible_orders(set(written.values()))
    if not orders:
        return "ymd"
    question = ""
    if len(orders) > 1:
        readings = {text: [parts.iso(order) for order in orders[:2]] for text, parts in written.items()}
        only = [next((text for text, isos in readings.items() if isos[at] and not isos[1 - at]), "") for at in (0, 1)]
        either = next((text for text, (one, two) in readings.items() if one and two and one != two), only[0] or only[1])
        doubt = (
            f"The dates are written in two ways, as in {quoted(only[0])} and {quoted(only[1])}."
            if all(only)
            else f"Dates such as {quoted(either)} can be read in more than one way, and none in the file settles it."
        )
        question = f"{doubt} Choose the order of day and month."
    choices = " or ".join(f"--date-order {order}" for order in orders)
    return decisions.choose("date_order", "Order in dates", None if question else orders[0], ORDERS, question, choices)


def _without_swaps(written: dict[str, Written], order: str, decisions: Decisions) -> dict[str, Written]:
    """A spreadsheet set to the other order converts the dates that it can, wrongly, and leaves the rest as text."""
    converted = {text: parts.numbers for text, parts in written.items() if parts.order}
    left = {text: parts.numbers[order.index("d")] for text, parts in written.items() if not parts.order}
    if len(converted) < 5 or not left or not max(day for _, _, day in converted.values()) <= 12 < min(left.values()):
        return written
    question = (
        f"Dates up to the 12th of a month are written like {quoted(next(iter(converted)))}, and later ones like "
        f"{quoted(next(iter(left)))}. A spreadsheet may have swapped the day and the month in the first kind. Check "
        "one against the records: are they swapped?"
    )
    options = {"yes": "Yes, swap them back", "no": "No, they are right"}
    if decisions.choose("swapped_dates", "Days and months swapped", None, options, question) == "no":
        return written
    return written | {text: Written((year, day, month), "ymd") for text, (year, month, day) in converted.items()}


def read_numbers(
    columns: list[TextColumn], own_units: Mapping[str, Unit], decisions: Decisions
) -> tuple[list[TextColumn], Unit]:
    """The visits' times and then any other columns of times, as plain numbers, with their unit.

    `own_units` gives the unit of any column whose heading does not.
    """
    progress, separator, time = decisions.progress, decisions.source.separator, columns[0]
    named = {match[2] for text in time.levels[:50] if (match := _WITH_UNIT.fullmatch(text))}
    guess, unit = _unit_of_visits(time.name, named, decisions)

    def bare(text: str) -> str:
        match = _WITH_UNIT.fullmatch(text)
        return match[1] if match and UNITS.get(folded(match[2])) is unit else text

    columns = [without_missing(rewritten(c, bare, progress) if named else c, progress) for c in columns]
    # The user's answer overrules the heading of the visits' times, and so any other heading that agrees with that.
    units = [unit]
    for column in columns[1:]:
        headed = unit_in(column.name) or guess
        units.append(own_units.get(column.name, unit if headed is guess else headed))
    alike = [text for column, own in zip(columns, units, strict=True) if own is unit for text in column.levels]
    thousands = _thousands_mark(alike, unit, separator, decisions)
    return [
        with_points(column, thousands, progress) if own is unit else _converted(column, own, unit, separator, decisions)
        for column, own in zip(columns, units, strict=True)
    ], unit


def _unit_of_visits(heading: str, words_in_cells: set[str], decisions: Decisions) -> tuple[Unit, Unit]:
    """The unit that the file suggests, and the one that is chosen."""
    in_cells = {UNITS[word] for word in map(folded, words_in_cells) if word in UNITS}
    named = in_cells.pop() if len(in_cells) == 1 else unit_in(heading)
    question = "" if named or headings.AGE(heading) else unit_question(heading)
    guess = named or Unit.YEARS
    return guess, Unit(
        decisions.choose("unit", "Unit of time", None if question else guess.value, UNIT_OPTIONS, question)
    )


def _converted(column: TextColumn, own: Unit, unit: Unit, separator: str, decisions: Decisions) -> TextColumn:
    def convert(text: str) -> str:
        return (
            f"{float(text) * unit.per_year / own.per_year:.10g}" if text and plain_numbers([text]) is not None else text
        )

    decisions.remark("converted_unit", f"{quoted(column.name)} is converted from {own} to {unit}, as the visits are.")
    mark = _thousands_mark(list(column.levels), own, separator, decisions)
    return rewritten(with_points(column, mark, decisions.progress), convert, decisions.progress)


def after_first_visit(
    length: TextColumn, dates: TextColumn, patient: TextColumn, separator: str, decisions: Decisions
) -> TextColumn:
    """A length of follow-up beside visits that are dated, as the date on which it ends."""
    question = f"The visits are dated, but {quoted(length.name)} holds numbers. Choose their unit."
    label, guess = f"Unit of {length.name}", unit_in(length.name)
    unit = Unit(decisions.choose(f"unit:{length.name}", label, guess and guess.value, UNIT_OPTIONS, question))
    length = without_missing(length, decisions.progress)
    length = with_points(length, _thousands_mark(list(length.levels), unit, separator, decisions), decisions.progress)
    visits, first, last = Clock(None).times(dates), np.full(len(patient.levels), np.nan), np.zeros(len(patient.levels))
    np.fmin.at(first, patient.codes, visits)
    np.fmax.at(last, patient.codes, visits)
    values = Clock(unit).times(length)
    days = np.round(first[patient.codes] + values * Unit.DAYS.per_year / unit.per_year)
    # A length in whole months, say, may be rounded to just before the last visit.
    step = 10.0 ** -max(len(text.partition(".")[2]) for text in length.levels) * Unit.DAYS.per_year / unit.per_year
    days = np.where(days + step > last[patient.codes], np.maximum(days, last[patient.codes]), days)
    usable = (days >= 1) & (days <= date.max.toordinal())
    texts = (
        date.fromordinal(int(day)).isoformat() if fits else text
        for day, fits, text in zip(days.tolist(), usable.tolist(), length.values(), strict=True)
    )
    decisions.remark("length_of_follow_up", f"{quoted(length.name)} is counted from each patient's first visit.")
    return TextColumn.of(length.name, texts)


def units_of_ends(sample: PatientSample, time: str, ends: list[str], decisions: Decisions) -> dict[str, Unit]:
    """Asks about a column of ends that names no unit and lies far beyond the visits.

    A time of death in months, read in the visits' years, would make death twelve times too rare.
    """
    answer = decisions.answers.get("unit", "")
    unit = UNITS.get(folded(answer)) or unit_in(time) or Unit.YEARS
    units = {}
    for name in (name for name in ends if not unit_in(name)):
        years = (sample.latest(name) - sample.latest(time)) / unit.per_year
        years = years[years > 0]
        usual = float(np.median(years)) if len(years) >= ENOUGH and sample.seen_twice else 0.0
        if usual > _LONGEST_USUAL_WAIT or f"unit:{name}" in decisions.answers:
            question = (
                f"{quoted(name)} names no unit. In {unit}, as the visits are, it would lie about {usual:,.0f} years "
                "after the last visit. Which unit is it in?"
            )
            units[name] = Unit(decisions.choose(f"unit:{name}", f"Unit of {name}", None, UNIT_OPTIONS, question))
    return units


def _thousands_mark(texts: list[str], unit: Unit, separator: str, decisions: Decisions) -> str:
    together = "".join(texts)
    if "," in together and (example := could_be_thousands(texts, ",")):
        mark = ","
        guess = "decimal" if unit in (Unit.YEARS, Unit.MONTHS) else "thousands" if separator != ";" else None
    elif unit is Unit.DAYS and "." in together and (example := could_be_thousands(texts, ".")):
        mark, guess = ".", "thousands" if "," in together else None
    else:
        return ""
    options = {"decimal": example.replace(",", "."), "thousands": example.replace(mark, "")}
    question = f"The time {quoted(example)} could be {options['decimal']} or {options['thousands']} {unit}. Choose one."
    return mark if decisions.choose("time_mark", f"{example} means", guess, options, question) == "thousands" else ""


def settle_gaps(
    time: TextColumn, unit: Unit, patient: TextColumn, state: TextColumn, file_rows: Ints, decisions: Decisions
) -> TextColumn:
    """Adds up a column of gaps between visits, if that is what the user says it is."""
    order = np.argsort(patient.codes, kind="stable")
    values = Clock(unit).times(time, decisions.progress)[order]
    first = np.diff(patient.codes[order], prepend=-1) != 0
    doubtful = _looks_like_gaps(values, state.codes[order], first, order, headings.GAP(time.name))
    if doubtful is None and "time_is" not in decisions.answers:
        return time
    row = int(order[doubtful or 0])
    meaning = decisions.choose(
        "time_is",
        f"{time.name} holds",
        None,
        {
            "times": "Times from one start: sort them",
            "gaps": "Gaps since the visit before: add them up",
            "gaps_to_next": "Gaps to the next visit: add them up",
        },
        f"{quoted(time.name)} looks like gaps between visits rather than times from one start: see patient "
        f"{quoted(patient[row])}, row {file_rows[row]}, {quoted(time[row])}. Choose whether to add them up or to sort "
        "them as times.",
    )
    if meaning == "times":
        return time
    to_next = meaning == "gaps_to_next"
    needed = ~np.append(first[1:], True) if to_next else ~first
    if len(bad := np.flatnonzero(needed & ~(values >= 0) & filled(patient)[order])):
        row = int(order[bad[0]])
        raise Refusal.of(
            "bad_gap",
            f"Patient {quoted(patient[row])}, row {file_rows[row]}: the gap {quoted(time[row])} is not a number of 0 "
            "or more, so the later visits cannot be placed. Correct it in the file.",
            "file",
        )
    steps = np.where(first, 0.0, np.nan_to_num(np.roll(values, 1) if to_next else values))
    total = np.cumsum(steps)
    total -= total[first][np.cumsum(first) - 1]
    distinct, codes = np.unique(total[np.argsort(order)], return_inverse=True)
    return TextColumn.of(time.name, (f"{value:.12g}" for value in distinct.round(8).tolist())).take(codes)


def _looks_like_gaps(values: Floats, states: Ints, first: Bools, order: Ints, named_so: bool) -> int | None:
    """The position of a telling row, if the times fail to rise in many patients whose rows are otherwise in order."""
    step = np.diff(values, prepend=np.nan)
    subject = np.cumsum(first) - 1
    long_enough = np.flatnonzero(np.bincount(subject) > 2)
    falling = np.flatnonzero(~first & (step <= 0))
    if named_so and len(long_enough):
        return int(falling[0] if len(falling) else np.flatnonzero(subject == long_enough[0])[2])
    if named_so and np.nan_to_num(values[first], nan=1).any() and not first.all():
        return int(np.argmin(first))
    if ((step[falling] == 0) & (states[falling] == states[falling - 1])).all():
        return None  # in order, but for repeated rows
    if (step[~first] < 0).any() and not (step[~first] > 0).any():
        return None  # newest first
    together = (np.diff(order, prepend=-1)[~first] == 1).mean() > 0.9
    start_at_zero = (np.nan_to_num(values[first]) == 0).mean() > 0.9
    affected = np.count_nonzero(np.diff(subject[falling], prepend=-1))
    return int(falling[0]) if (together or start_at_zero) and affected >= max(0.2 * len(long_enough), 2) else None
