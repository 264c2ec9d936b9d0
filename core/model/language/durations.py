"""Lengths of time as people type them: "5", "72 weeks", "6, 12, 18 months" or "1-15"."""

import re
from dataclasses import dataclass

from core.model.basics import MAX_YEARS
from core.model.language.numbers import BadNumber, Unit, list_items, parse_amount
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.language.units import UNITS

MAX_TIMES = 200

_LAST_WORD = re.compile(r"(?<![^\W\d_])[^\W\d_]+$")
_DASH = re.compile(r"(?<=\d)[\s,]*(?:[-–—](?=\s)|to\b)[\s,]*|(?<=\d)[–—]")
_RANGE = re.compile(r"(.*\d)-(.+)")


@dataclass(frozen=True)
class Duration:
    amount: float
    unit: Unit = Unit.YEARS

    @property
    def years(self) -> float:
        return self.amount / self.unit.per_year


def _split(text: str) -> tuple[str, Unit | None]:
    """The number, and the unit after it."""
    if not (word := _LAST_WORD.search(text.rstrip())):
        return text, None
    if folded(word[0]) not in UNITS:
        raise BadNumber(f"{quoted(text)} is not a time. Type years, such as 5, or add a unit, such as 72 weeks.")
    return text[: word.start()].rstrip(" -"), UNITS[folded(word[0])]


def _amount(text: str, unit: Unit, *, positive: bool = False) -> float:
    return parse_amount(text, f"a number of {unit}", positive=positive, most=MAX_YEARS * unit.per_year)


def parse_duration(text: str) -> Duration:
    """More than none. A bare number is years."""
    number, named = _split(text)
    unit = named or Unit.YEARS
    return Duration(_amount(number, unit, positive=True), unit)


def _amounts(item: str, unit: Unit) -> list[float]:
    """A range goes in steps of one unit, and ends at its end."""
    if not (ends := _RANGE.fullmatch(item)):
        return [_amount(item, unit)]
    first, last = (_amount(end, unit) for end in ends.groups())
    if first > last:
        raise BadNumber(f"{quoted(item)} runs backwards. Type the earlier time first, such as 1-15.")
    return [*(round(first + step, 9) for step in range(min(int(last - first), MAX_TIMES) + 1)), last]


def parse_times(text: str) -> list[Duration]:
    """Distinct times, the earliest first. A unit also covers the bare numbers before it; any after it are years."""
    times: dict[float, Duration] = {}
    waiting: list[str] = []
    items = list_items(_DASH.sub("-", text))
    for number, unit in (*map(_split, items[: 2 * MAX_TIMES]), ("", Unit.YEARS)):
        waiting += [number] if number else []
        if unit:
            typed = (Duration(amount, unit) for item in waiting for amount in _amounts(item, unit))
            times |= {time.years: time for time in typed}
            waiting = []
    if not times or len(times) > MAX_TIMES or len(items) > 2 * MAX_TIMES:
        raise BadNumber(f"Type from 1 to {MAX_TIMES} times, such as 1, 5, 10 or 1-15 or 72 weeks.")
    return [times[years] for years in sorted(times)]
