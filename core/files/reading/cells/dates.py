"""Dates in any usual spelling, rewritten as ISO dates. A time of day is dropped: visits are dated to the day."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from core.model.language.text import folded

ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}

# English, French, German, Spanish, Italian, Portuguese, Dutch, Swedish, Polish and Russian.
_MONTHS = (
    "january janvier januar janner enero gennaio janeiro januari stycznia января январь",
    "february fevrier februar febrero febbraio fevereiro februari lutego февраля февраль",
    "march mars marz maerz mrz marzo marco maart mrt marca марта",
    "april avril abril aprile kwietnia апреля апрель",
    "may mai mayo maggio maio mei maja мая маи",
    "june juin juni junio giugno junho czerwca июня июнь",
    "july juillet juli julio luglio julho lipca июля июль",
    "august aout agosto augustus augusti sierpnia августа",
    "september septembre septiembre settembre setembro wrzesnia сентября сентябрь",
    "october octobre oktober octubre ottobre outubro pazdziernika октября октябрь",
    "november novembre noviembre novembro listopada ноября ноябрь",
    "december decembre dezember diciembre dicembre dezembro grudnia декабря декабрь",
)
_TIME_OF_DAY = re.compile(
    r"(?:t|,? |:)\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.? ?m\.?)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$",
    re.ASCII,
)
_NUMBERS = re.compile(r"(\d{1,4}) ?([-/. 年년]) ?(\d{1,2}) ?[-/. 月월] ?(\d{1,4})[.日일]?", re.ASCII)
_ERAS = {"s": 1925, "昭和": 1925, "h": 1988, "平成": 1988, "r": 2018, "令和": 2018}  # the year before each began
_JAPANESE = re.compile(rf"({'|'.join(_ERAS)}) ?(\d\d?|元)[./年](\d\d?)[./月](\d\d?)日?", re.ASCII)
_PACKED = re.compile(r"(\d\d)(\d\d)(\d\d)(\d\d)(?:[.,]0+)?", re.ASCII)
_SERIAL = re.compile(r"([1-7]\d{4})(?:[.,]\d*)?", re.ASCII)
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b")
_TOKEN = re.compile(r"[0-9]+|[^\W\d]+")
_WEEKDAY_FIRST = re.compile(r"^[^\W\d]+\.?,? (?=.*[^\W\d]{3})")
_MONTH_AND_YEAR = tuple(
    map(
        re.compile,
        (
            r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
            r"(?P<month>\d\d?)\.(?P<year>(19|20)\d\d)",
            r"(?P<year>\d{4})[-/年](?P<month>\d\d?)月?",
            r"(?P<year>(19|20)\d\d)\.?(?P<month>\d\d)",
            r"(?P<month>[^\W\d]+)[-/.,' ]*(?P<year>\d{4}|\d\d)",
        ),
    )
)
_SHORTEST = 5  # characters, as in Excel's day numbers
_MID_MONTH = 15
_EXCEL_ZERO = date(1899, 12, 30)
_EARLIEST_SHORT_YEAR = 40


@dataclass(frozen=True, slots=True)
class Written:
    """A date's three numbers as they were written. `order` is empty if the spelling does not give it."""

    numbers: tuple[int, int, int]
    order: str = ""
    dashed: bool = False

    def iso(self, order: str) -> str | None:
        """None if, read in this order, there is no such date."""
        if not self.order and order == "ymd" and self.numbers[2] > 99:
            return None
        year, month, day = (self.numbers[(self.order or order).index(part)] for part in "ymd")
        if year < 100:
            if (year := year + 2000) > date.today().year + 1:
                year -= 100
            if year < 1900 + _EARLIEST_SHORT_YEAR:
                return None
        try:
            return date(year, month, day).isoformat()
        except ValueError:
            return None


def split_date(text: str, *, serials: bool = False) -> Written | None:
    """The parts of a date, or None if the text is not written as one. `serials` admits Excel's day numbers."""
    if not _SHORTEST <= len(text) <= 60:
        return None
    if not text.isascii():
        text = "".join(str(unicodedata.decimal(letter, letter)) for letter in folded(text))
        text = unicodedata.normalize("NFC", re.sub("[‐-―−]", "-", text))
    text = _TIME_OF_DAY.sub("", " ".join(text.lower().lstrip("'").split()))
    if match := _NUMBERS.fullmatch(text):
        first, mark, second, third = match.groups()
        numbers = int(first), int(second), int(third)
        if len(first) == 4 and len(third) <= 2:
            return Written(numbers, "ymd")
        return Written(numbers, dashed=mark == "-") if len(first) <= 2 and len(third) in (2, 4) else None
    if match := _JAPANESE.fullmatch(text):
        era, year, month, date_in_month = match.groups()
        return Written((_ERAS[era] + int(year.replace("元", "1")), int(month), int(date_in_month)), "ymd")
    if match := _PACKED.fullmatch(text):
        a, b, c, d = map(int, match.groups())
        if a in (19, 20) and c <= 12:
            return Written((100 * a + b, c, d), "ymd")
        return Written((a, b, 100 * c + d)) if serials and c in (19, 20) else None
    if serials and (match := _SERIAL.fullmatch(text)):
        day = _EXCEL_ZERO + timedelta(int(match[1]))
        return Written((day.year, day.month, day.day), "ymd")
    return _with_month_name(text)


def split_month(text: str) -> Written | None:
    """The middle of a month that is given without a day, as in 03/2019, 03.2019, 201903 or Mar-19."""
    if not _SHORTEST <= len(text) <= 30:
        return None
    text = folded(text)
    for pattern in _MONTH_AND_YEAR:
        if match := pattern.fullmatch(text):
            month = int(match["month"]) if match["month"].isdecimal() else _month_names().get(match["month"], 0)
            return Written((int(match["year"]), month, _MID_MONTH), "ymd") if 1 <= month <= 12 else None
    return None


def _with_month_name(text: str) -> Written | None:
    tokens = _TOKEN.findall(_WEEKDAY_FIRST.sub("", _ORDINAL.sub("", text)) if text.count(" ") > 2 else text)
    tokens = [token for token in tokens if token not in ("de", "del", "of", "г", "r", "st", "nd", "rd", "th", "er")]
    if len(tokens) == 4 and not tokens[0].isdigit():
        del tokens[0]  # a day of the week
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    months = [_month_names()[token] for token in tokens if token in _month_names()]
    if len(tokens) != 3 or len(numbers) != 2 or len(months) != 1:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return Written((int(year), months[0], int(day)), "ymd") if len(year) in (2, 4) and len(day) <= 2 else None


@cache
def _month_names() -> dict[str, int]:
    """Each name, and each beginning of three letters or more that only one month has."""
    meanings: dict[str, set[int]] = {}
    for month, names in enumerate(_MONTHS, 1):
        for name in names.split():
            for length in range(3, len(name) + 1):
                meanings.setdefault(name[:length], set()).add(month)
    return {name: months.pop() for name, months in meanings.items() if len(months) == 1}


def possible_orders(dates: Iterable[Written]) -> list[str]:
    """The orders that a file's dates leave open: one if they settle it, none if the order does not matter."""
    open_dates = [written for written in dates if not written.order]
    readings = {order: [written.iso(order) for written in open_dates] for order in ORDERS}
    misfits = {order: dates.count(None) for order, dates in readings.items()}
    # Year first with two digits is rare, except with dashes.
    if misfits["ymd"] >= min(misfits["dmy"], misfits["mdy"]) and not all(written.dashed for written in open_dates):
        del misfits["ymd"]
    best, *others = sorted(misfits, key=misfits.__getitem__)
    orders = [best]
    for other in others:
        pairs = list(zip(readings[best], readings[other], strict=True))
        only_best = sum(ours is not None and theirs is None for ours, theirs in pairs)
        only_other = sum(ours is None and theirs is not None for ours, theirs in pairs)
        # A few slips of the pen do not reopen the question; they become errors in their cells.
        if readings[best] != readings[other] and only_best <= 10 * only_other:
            orders.append(other)
    return sorted(orders) if open_dates else []


def typed_date(text: str) -> str:
    """One date as ISO if it can be read in only one way; else as it was typed."""
    written = split_date(text)
    readings = {written.iso(order) for order in ("dmy", "mdy")} if written else set()
    dates = [reading for reading in readings if reading]
    return dates[0] if len(dates) == 1 else text
