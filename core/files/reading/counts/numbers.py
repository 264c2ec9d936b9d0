"""The numbers of count tables: whether a comma is a decimal mark is settled for the whole file."""

import re
from collections.abc import Sequence

from core.files.reading.counts.entries import CountEntry, report_at
from core.files.reading.counts.words import DASHES
from core.files.reading.decisions import Decisions
from core.model.findings import Severity
from core.model.language.numbers import Unit
from core.model.language.phrases import quoted

_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[+-]?(?:\d*|[\d.]+(?=,)|[\d,]+(?=\.))([.,])\d+")
_GROUPED = re.compile(r"\d{1,3}([.,])\d{3}(?:\1\d{3})+")
_WITH_SHARE = re.compile(r"(.+?)\s*\(\s*[\d.,]+\s*%?\s*\)")
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}


def bare_count(text: str) -> str:
    """A count without its percentage, as in “12 (30%)”. A dash is how accounts and journals print 0."""
    if text in DASHES:
        return "0"
    return match[1] if text.endswith(")") and (match := _WITH_SHARE.fullmatch(text[:60])) else text


def plain_number(text: str, decimal: str) -> str:
    """The number with no mark that could be read either way."""
    if not (match := _EITHER_WAY.fullmatch(text)):
        return text
    if match[1] != decimal:
        return text.replace(match[1], "")
    return text.replace(",", ".").rstrip("0").removesuffix(".")


def decimal_mark(entries: Sequence[CountEntry], unit: Unit | None, decisions: Decisions) -> str:
    """The file's decimal mark. It is a guess, or a question, only if a number such as 1,250 depends on it."""
    counts = {bare_count(text) for text in {entry.number for entry in entries}}
    gaps = {entry.gap for entry in entries if entry.gap}
    numbers = counts | {gap.number for gap in gaps}
    doubtful = {text: match[1] for text in numbers if (match := _EITHER_WAY.fullmatch(text))}
    if not doubtful:
        return "."
    shown = _shown_marks(numbers, doubtful)
    # No gap is over a thousand years, so a mark in a gap in years is a decimal mark.
    in_years = {gap.number for gap in gaps if (gap.unit or unit or Unit.YEARS) is Unit.YEARS}
    shown |= {doubtful[text] for text in in_years & doubtful.keys()}
    return _chosen_mark(
        entries, doubtful, shown or _likely_marks(doubtful, counts, decisions.source.separator), decisions
    )


def _shown_marks(numbers: set[str], doubtful: dict[str, str]) -> set[str]:
    """The decimal marks shown by the numbers that can be read in only one way, such as 1,5 or 1.000.000."""
    decimals = {match[1] for text in numbers - doubtful.keys() if (match := _DECIMAL.fullmatch(text))}
    return decimals | {_OTHER[match[1]] for text in numbers if (match := _GROUPED.fullmatch(text))}


def _likely_marks(doubtful: dict[str, str], counts: set[str], separator: str) -> set[str]:
    """The decimal mark that the counts imply, or else the point of a workbook or a file with commas between cells."""
    if implied := _implied({text: doubtful[text] for text in counts & doubtful.keys()}, counts, separator):
        return implied
    return {"."} if separator in ("", ",") and set(doubtful.values()) == {"."} else set()


def _chosen_mark(entries: Sequence[CountEntry], doubtful: dict[str, str], shown: set[str], decisions: Decisions) -> str:
    """The one mark that is `shown`, or else the user's answer about the first doubtful number."""
    entry, text = next(
        (entry, text)
        for entry in entries
        for text in (bare_count(entry.number), entry.gap.number if entry.gap else "")
        if text in doubtful
    )
    readings = {_NAMES[mark]: f"{_NAMES[mark].title()}: {text} is {plain_number(text, mark)}" for mark in _NAMES}
    question = (
        f"{quoted(text)} in row {entry.row + 1} could be {plain_number(text, '.')} or {plain_number(text, ',')}. "
        "Say whether the decimal mark is a point or a comma."
    )
    guess = _NAMES[shown.pop()] if len(shown) == 1 else None
    chosen = decisions.choose_or_ask("decimal", "Decimal mark", guess, readings, question)
    mark = "," if chosen == "comma" else "."
    if chosen:
        report_at(
            entry, "decimal_mark", f"{quoted(text)} is read as {plain_number(text, mark)}.", decisions, Severity.NOTE
        )
    return mark


def _implied(doubtful: dict[str, str], counts: set[str], separator: str) -> set[str]:
    """People come whole, so a mark in a count groups thousands, unless the rest of the file speaks against that."""
    marks = set(doubtful.values())
    if len(marks) != 1:
        return set()
    if any(text.isdecimal() and len(text) > 3 for text in counts) or (marks == {"."} and separator in ("", ",")):
        return marks
    plain = any(text.isdecimal() for text in counts)
    return {_OTHER[marks.pop()]} if plain or not all(text.endswith("000") for text in doubtful) else set()
