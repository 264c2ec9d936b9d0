"""A user's own life table: a row for each age and sex, with a death rate m or a one-year chance of death q."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from core.files.reading.cells.source import load_source
from core.files.reading.contract import Source
from core.files.reading.spelling import words
from core.model.basics import Progress, no_progress
from core.model.findings import Finding, Place, Refusal
from core.model.language.numbers import BadNumber, parse_number
from core.model.language.phrases import quoted
from core.model.language.sexes import SEX_HEADINGS, sexes_by_words
from core.model.language.text import word_forms
from core.model.specification import LifeTable
from core.model.visits.ages import AGE_WORDS
from core.model.visits.audit import LONGEST_LIFE

_RATE = word_forms("m mx nmx rate hazard")
_CHANCE = word_forms("q qx nqx chance probability")
_YEARLY = word_forms("annual yearly 1 one")
_BAND = re.compile(r"(?:<\s*(?P<below>\d+)|(?P<start>[\d.,]+)\s*(?:(?:-|–|to)\s*(?P<last>\d+)|\+|and over)?)")
_HEADING_ROWS = 30
_LEAST_RATE = 1e-9  # a small country's table has ages at which nobody died, and a rate of 0 has no logarithm
_OLD = 85


@dataclass(frozen=True)
class _Columns:
    row: int
    age: int
    sex: int | None
    value: int
    is_chance: bool
    over_band: bool  # the demographers' nqx: the chance of dying anywhere in the band
    yearly: bool  # its heading says that a chance is that of one year


@dataclass(frozen=True)
class _AgeBand:
    row: int
    start: float
    end: float | None  # if the table says
    value: float


def _fault(kind: str, row: int | None, message: str) -> Refusal:
    return Refusal(Finding(kind, message, place=Place("life_table", row=row)))


def load_life_table(path: str | Path, progress: Progress = no_progress) -> LifeTable:
    return read_life_table(load_source(path, {}, progress))


def read_life_table(source: Source) -> LifeTable:
    """Raises Refusal. A table with no column of sexes serves both."""
    try:
        rows, columns = _find_table(source)
        bands = _bands_by_sex(rows, columns)
        for each in bands.values():
            _check_ages(each)
        _check_same_ages(bands[True], bands[False])
        female, male = _rates(bands[True], columns), _rates(bands[False], columns)
    except Refusal as refusal:
        (fault,) = refusal.findings
        where = source.name if fault.place.row is None else f"{source.name}, row {fault.place.row + 1}"
        raise Refusal(replace(fault, message=f"{where}: {fault.message}")) from None
    ages, credit = tuple(band.start for band in bands[True]), f"The study's own table, from {quoted(source.name)}"
    credit += ", the same for both sexes" if columns.sex is None else ""
    credit += f"; its rate at {ages[-1]:g} is used for all later ages" if ages[-1] < _OLD else ""
    return LifeTable(Path(source.name).stem, credit, ages, female, male, _band_doubt(bands[True], columns))


def _find_table(source: Source) -> tuple[list[list[str]], _Columns]:
    for sheet in source.sheets:
        for number, row in enumerate(sheet.rows[:_HEADING_ROWS]):
            named = [set(words(cell)) for cell in row]
            rates, chances, sexes = (
                [at for at, heading in enumerate(named) if heading & wanted]
                for wanted in (_RATE, _CHANCE, SEX_HEADINGS)
            )
            values = [at for at in rates if at not in chances] or chances
            ages = [at for at, heading in enumerate(named) if (heading & AGE_WORDS or heading == {"x"})]
            if not values or not (ages := [at for at in ages if at not in (*rates, *chances)]):
                continue
            if len(values) > 1:
                message = (
                    f"{quoted(row[values[0]])} and {quoted(row[values[1]])} both look like the deaths. Keep one such "
                    "column, with a row for each age and sex."
                )
                raise _fault("bad_life_table", number, message)
            value, sex = values[0], next((at for at in sexes if at != values[0]), None)
            over_band, yearly = "nqx" in named[value], bool(named[value] & _YEARLY)
            return sheet.rows, _Columns(number, ages[0], sex, value, value in chances, over_band, yearly)
    message = (
        "a life table needs the headings age, sex, and m (deaths per person-year) or q (the probability of dying in "
        "a year)."
    )
    raise _fault("bad_life_table", None, f"{message} Add them above its columns.")


def _bands_by_sex(rows: list[list[str]], columns: _Columns) -> dict[bool, list[_AgeBand]]:
    """The women's bands under True, and the men's under False, each by rising age."""

    def cell(row: int, column: int | None) -> str:
        return rows[row][column] if column is not None and column < len(rows[row]) else ""

    numbers = [row for row in range(columns.row + 1, len(rows)) if any(rows[row])]
    while numbers and sum(map(bool, rows[numbers[-1]])) == 1 and not _BAND.fullmatch(cell(numbers[-1], columns.age)):
        numbers.pop()  # a note under the table
    sexes = sexes_by_words(cell(columns.row, columns.sex), list({cell(row, columns.sex) for row in numbers}))
    bands: dict[bool, list[_AgeBand]] = {True: [], False: []}
    for row in numbers:
        sex = cell(row, columns.sex)
        if columns.sex is not None and sex not in sexes:
            message = f"{quoted(sex)} cannot be read as a sex. Type female or male, or delete the row."
            raise _fault("bad_life_table", row, message)
        try:
            start, end = _ages(cell(row, columns.age))
            band = _AgeBand(row, start, end, _value(cell(row, columns.value), start, is_chance=columns.is_chance))
        except BadNumber as fault:
            raise _fault("bad_life_table", row, str(fault)) from None
        for woman in bands if columns.sex is None else (sexes[sex],):
            bands[woman].append(band)
    for woman, each in bands.items():
        if not each:
            raise _fault("life_table_gap", None, f"there are no rows for {_people(woman)}. Add one for each age.")
        each.sort(key=lambda band: band.start)
    return bands


def _people(woman: bool) -> str:
    return "women" if woman else "men"


def _ages(text: str) -> tuple[float, float | None]:
    if match := _BAND.fullmatch(text):
        if match["below"]:
            return 0.0, float(match["below"])
        if (start := parse_number(match["start"])) <= LONGEST_LIFE:
            return start, float(match["last"]) + 1 if match["last"] else None
    raise BadNumber(f"{quoted(text)} is not an age up to {LONGEST_LIFE}. Type one such as 50, or a band such as 50-54.")


def _value(text: str, age: float, *, is_chance: bool) -> float:
    what = "probability of death" if is_chance else "death rate"
    if not text:
        raise BadNumber(f"the {what} at age {age:g} is empty. Fill it in.")
    value = parse_number(text.replace(",", ".") if text.startswith("0,") else text)
    if value < 0:
        raise BadNumber(f"the {what} {quoted(text)} is negative. Correct it.")
    if value > (1 if is_chance or age < _OLD else 10):
        raise BadNumber(f"the {what} {quoted(text)} is above 1. Give it for one person, not per 100 or 1,000.")
    return value


def _check_ages(bands: list[_AgeBand]) -> None:
    """A band with no end of its own may be no wider than most of the others."""
    widths = Counter(later.start - band.start for band, later in pairwise(bands) if later.start > band.start)
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    for band, later in pairwise(bands):
        end = band.end or min(band.start + usual, later.start)
        if later.start == band.start or later.start < end - 1:
            message = f"age {later.start:g} is also in row {band.row + 1}. Keep one row for each age and sex."
            raise _fault("bad_life_table", later.row, message)
        if later.start > end:
            message = (
                f"the ages from {end:g} up to {later.start:g} are missing. Add them, or write the band before in "
                f"full, as {band.start:g}-{later.start - 1:g}."
            )
            raise _fault("life_table_gap", later.row, message)


def _check_same_ages(women: list[_AgeBand], men: list[_AgeBand]) -> None:
    for woman, own, others in ((True, women, men), (False, men, women)):
        starts = {band.start for band in others}
        for band in own:
            if band.start not in starts:
                message = f"age {band.start:g} is given for {_people(woman)} but not for {_people(not woman)}. Add it."
                raise _fault("life_table_gap", band.row, message)


def _band_doubt(bands: list[_AgeBand], columns: _Columns) -> str:
    """Over five-year bands, a chance may be of one year or of five, and the rates then differ fivefold."""
    wide = any(later.start - band.start > 1 for band, later in pairwise(bands))
    if not (wide and columns.is_chance) or columns.over_band or columns.yearly or bands[-1].value == 1:
        return ""
    return (
        "The life table has bands of several years, and its probabilities of death are read as those of one year. "
        "If each is that of a whole band, as in an abridged table, the death rates are several times too high: "
        "head the column “nqx” and load the table again. If they are yearly, head it “annual q”."
    )


def _rates(bands: list[_AgeBand], columns: _Columns) -> tuple[float, ...]:
    """A chance q over t years gives the constant rate -log(1 - q) / t."""
    if not columns.is_chance:
        return tuple(max(band.value, _LEAST_RATE) for band in bands)
    # A table that closes with certain death gives each band's whole chance, and says nothing of the last rate.
    closed = len(bands) > 1 and (bands[-1].value == 1 or columns.over_band)
    rates = []
    for at, band in enumerate(bands[:-1] if closed else bands):
        if band.value == 1:
            message = (
                f"a probability of 1 at age {band.start:g} lets nobody live on. Correct it, or end the table there."
            )
            raise _fault("bad_life_table", band.row, message)
        years = bands[at + 1].start - band.start if closed else 1
        rates.append(max(-math.log1p(-band.value) / years, _LEAST_RATE))
    return (*rates, rates[-1]) if closed else tuple(rates)
