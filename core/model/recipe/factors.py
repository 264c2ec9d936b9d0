"""A column of text as a risk factor: a number, or a category with its levels."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from core.model.basics import MAX_FACTORS, Floats
from core.model.data import FactorCoding, TextColumn
from core.model.findings import Finding, Place, Refusal
from core.model.language.numbers import BadNumber, parse_number
from core.model.language.phrases import command_option, quoted
from core.model.language.text import folded, natural_key
from core.model.language.yes_no import NO_WORDS
from core.model.recipe.columns import CodedColumn
from core.model.recipe.labels import numbers_in

_REFERENCE_WORDS = NO_WORDS | {"none", "never", "absent", "control", "placebo", "normal"}


@dataclass(frozen=True)
class Factor:
    """A column in use. A category has `levels`, the reference first; so has a 0/1 column, which is also `numeric`."""

    name: str
    levels: tuple[str, ...]
    numeric: bool
    mean: float = 0.0
    extent: tuple[float, float] = (0.0, 1.0)
    quartiles: tuple[float, float] = (0.0, 1.0)

    @classmethod
    def of_numbers(cls, name: str, values: Floats, weight: Floats) -> "Factor":
        mean = float(np.average(values, weights=weight)) if np.ptp(values) else float(values[0])
        low, high = np.quantile(values, [0.25, 0.75], weights=weight, method="inverted_cdf")
        extent = (float(values.min()), float(values.max()))
        return cls(name, (), True, mean, extent, (float(low), float(high)) if low < high else extent)

    @property
    def default(self) -> str | float:
        return self.levels[0] if self.levels else self.mean

    def value(self, text: str) -> str | float:
        """The level or the number that was typed for a person. Raises BadNumber."""
        if not self.levels:
            return parse_number(text)
        for level in sorted(self.levels, key=lambda level: level != text.strip()):
            if folded(level) == folded(text) or (self.numeric and parse_number(text) == float(level)):
                return level
        raise BadNumber(f"{self.name} has no group {quoted(text)}. Choose one of: {', '.join(self.levels)}.")


def factor_refusal(kind: str, column: str, message: str) -> Refusal:
    return Refusal(Finding(kind, message, place=Place("effect", name=column)))


def is_category(numbers: Floats, coding: FactorCoding) -> bool:
    """`numbers` has one entry for each distinct value: NaN for a word. A few words among many numbers are slips."""
    if coding.category is not None:
        return coding.category
    words = int(np.isnan(numbers).sum())
    return bool(words) and len(numbers) - words <= max(5, words)


def ordered_levels(levels: Iterable[str], reference: str = "") -> list[str]:
    """A category's levels, the reference first."""
    spelling = {folded(level): level for level in reversed(list(levels))}

    def place(level: str) -> tuple[object, ...]:
        return folded(level) != folded(reference), folded(level) not in _REFERENCE_WORDS, natural_key(level)

    return sorted(spelling.values(), key=place)


def read_factor(column: TextColumn, weight: Floats) -> tuple[Factor, Floats]:
    """For a column with no missing value. Also gives each row's number, or its position among the levels."""
    coded = column if isinstance(column, CodedColumn) else CodedColumn(column.name, column.levels, column.codes)
    present, codes = np.unique(column.codes, return_inverse=True)
    levels = [column.levels[code] for code in present]
    numbers = numbers_in(levels)
    if is_category(numbers, coded.coding):
        if len(levels) > MAX_FACTORS + 1:
            message = f"{column.name} has {len(levels):,} different values. Merge them into a few groups, or untick it."
            raise factor_refusal("too_many_factors", column.name, message)
        ordered = ordered_levels(levels, coded.coding.reference)
        position = {folded(level): at for at, level in enumerate(ordered)}
        positions = np.array([position[folded(level)] for level in levels], dtype=float)
        return Factor(column.name, tuple(ordered), numeric=False), positions[codes]
    if np.isnan(numbers).any():
        word = levels[int(np.argmax(np.isnan(numbers)))]
        message = (
            f"{column.name} holds numbers, but also {quoted(word)}{coded.where(word)}. "
            "Type a number in its place, or mark it as missing."
        )
        place = Place("effect", row=coded.first_row(word), name=column.name)
        option = command_option("--missing", f"{column.name}={word}")
        raise Refusal(Finding("mixed_factor", message, place=place, command_line=option))
    if set(numbers.tolist()) <= {0, 1}:
        return Factor(column.name, ("0", "1"), numeric=True), numbers[codes]
    if np.abs(numbers).max() > 1e100:
        raise factor_refusal("huge_factor", column.name, f"{column.name} holds a number too large to use. Correct it.")
    return Factor.of_numbers(column.name, numbers[codes], weight), numbers[codes]
