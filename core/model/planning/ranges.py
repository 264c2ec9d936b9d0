"""A number as papers print it: with its 95% range, a per cent sign or a currency."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from core.model.language.numbers import BadNumber, parse_amount, parse_number
from core.model.language.phrases import quoted

MAX_MONEY = 1e12
MAX_MULTIPLIER = 1000.0

_WITH_RANGE = re.compile(r"([^(\[]+)[(\[]\s*(?:95\s*%\s*(?:C[IL])?[:,]?(?=\s*\d))?(.+)[)\]]\s*(%?)", re.IGNORECASE)
_BETWEEN = (r"\s*(?:[–—;]|\bto\b)\s*", r"(?<=[^eE\s])\s*[-−]\s*", r",\s+", ",")
_CURRENCY_WORD = re.compile(r"\b[A-Z]{1,2}\$|(?<![A-Za-z])(?:[A-Z]{3}|kr\.?|zł|Rs\.?)(?![A-Za-z])|[円元원]")


class Spread(Enum):
    """The distribution that a range stands for (Briggs, Claxton and Sculpher 2006, chapter 4)."""

    LOG_NORMAL = auto()  # a multiplier
    GAMMA = auto()  # a cost
    BETA = auto()  # a weight


@dataclass(frozen=True)
class Ranged:
    value: float
    limits: tuple[float, float] | None = None
    spread: Spread = Spread.GAMMA


@lru_cache(maxsize=512)
def split_range(text: str) -> tuple[str, str, str]:
    """ "2.8% (2–4)" as "2.8%", "2%" and "4%": one per cent sign serves all three. With no range, two blanks."""
    if not (match := _WITH_RANGE.fullmatch(text.strip())):
        return text.strip(), "", ""
    limits = next((parts for mark in _BETWEEN if len(parts := re.split(mark, match[2].strip())) == 2), None)
    if limits is None:
        return text.strip(), "", ""
    per_cent = bool(match[3]) or any("%" in part for part in (match[1], *limits))
    value, low, high = (part.strip(" %") + ("%" if per_cent else "") for part in (match[1], *limits))
    return value, low, high


def split_limits(text: str) -> tuple[str, str]:
    """The ends of a range that stands alone, such as "0.02–0.04"."""
    _, low, high = split_range(f"0 ({text.strip(' ()[]')})")
    return (low, high) if low else (text.strip(), "")


def checked_limits(value: float, low: float, high: float, shown: str) -> tuple[float, float] | None:
    """None for a range of no width."""
    if low > high:
        raise BadNumber(f"The range of {quoted(shown)} runs downwards. Put its low end first.")
    if not low <= value <= high:
        raise BadNumber(f"{quoted(shown)} lies outside its own range. Check the three numbers against their source.")
    if value == 0 < high:
        raise BadNumber("A value of 0 cannot be drawn from a range. Type the best guess above 0, or clear the range.")
    return (low, high) if low < high else None


def _ranged(text: str, number: Callable[[str], float], spread: Spread, example: str) -> Ranged:
    value, low, high = split_range(text)
    if not low and re.search(r"[(\[]", value):
        raise BadNumber(f"{quoted(text)} is not a number with its range. Write it as in {example}.")
    middle = number(value)
    return Ranged(middle, checked_limits(middle, number(low), number(high), value) if low else None, spread)


@lru_cache(maxsize=512)
def currency_of(text: str) -> str:
    word = _CURRENCY_WORD.search(split_range(text)[0])
    return word[0] if word else next((sign for sign in text if unicodedata.category(sign) == "Sc"), "")


def parse_money(text: str) -> float:
    bare = "".join(sign for sign in _CURRENCY_WORD.sub("", text) if unicodedata.category(sign) != "Sc").strip()
    if bare != text.strip() and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", bare):
        raise BadNumber(f"{quoted(text)} could be thousands or units. Type it without the point.")
    value = parse_number(bare or text, comma_groups=True)
    if not 0 <= value <= MAX_MONEY:
        raise BadNumber(f"{quoted(text)} cannot be a cost. Type one from 0 to {MAX_MONEY:,.0f}.")
    return value


@lru_cache(maxsize=512)
def parse_cost(text: str) -> Ranged:
    return _ranged(text, parse_money, Spread.GAMMA, "6,500 (5,000–8,000)")


def parse_weight(text: str) -> Ranged:
    weight = _ranged(text, lambda part: parse_amount(part, "a weight", most=1), Spread.BETA, "0.7 (0.6–0.8)")
    if weight.limits and ((weight.limits[1] - weight.limits[0]) / 3.9) ** 2 >= weight.value * (1 - weight.value):
        raise BadNumber(
            "A weight so near 0 or 1 cannot be the mean of so wide a range. Change one, or clear the range."
        )
    return weight


@lru_cache(maxsize=512)
def parse_multiplier(text: str) -> Ranged:
    multiplier = _ranged(
        text, lambda part: parse_amount(part, "a multiplier", most=MAX_MULTIPLIER), Spread.LOG_NORMAL, "0.6 (0.4–0.9)"
    )
    if multiplier.limits and not multiplier.limits[0]:
        raise BadNumber("A multiplier's interval cannot reach 0. Type a low end above it.")
    return multiplier


def parse_chance(text: str) -> float:
    typed = text.strip()
    if not typed:
        raise BadNumber("This is empty. Type the probability within a year, such as 0.028 or 2.8%; or 0.")
    per_cent = typed.endswith("%")
    value = parse_amount(typed.removesuffix("%"), "a probability") / (100 if per_cent else 1)
    if value > 1:
        remedy = "Type at most 100%." if per_cent or value > 100 else f"If it is in per cent, type {typed}%."
        raise BadNumber(f"{quoted(text)} is more than certain. {remedy}")
    return value
