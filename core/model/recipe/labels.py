"""The state that each value of a visit list's state column stands for."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from core.model.basics import Floats
from core.model.data import StateCoding, TextColumn, VisitList
from core.model.language.numbers import BadNumber, number_text, parse_number
from core.model.recipe.times import plain_numbers

_PLAIN_UNIT = re.compile(r"kPa|%|mmHg|[A-Za-zµ]{1,4}/[A-Za-zµ]{1,3}")  # brackets may also hold a remark
_BOUND = re.compile(r"(<=?|≤|>=?|≥)\s*(.+)")


def numbers_in(texts: Sequence[str]) -> Floats:
    """Each text's number; NaN where it is empty or is no number."""
    if (values := plain_numbers(list(texts))) is not None:
        return np.where(np.isfinite(values), values, np.nan)
    return np.array([_number_or_nan(text) for text in texts], dtype=float)


def _number_or_nan(text: str) -> float:
    try:
        return parse_number(text)
    except BadNumber:
        return np.nan


def unit_in(heading: str) -> str:
    """The unit that a column's heading names, such as "kPa"; empty if it names none."""
    if re.search(r"kpa", heading, re.IGNORECASE):
        return "kPa"
    bracketed = re.search(r"[(\[]([^)\]]+)[)\]]\s*$", heading)
    return bracketed[1] if bracketed else ""


def band_names(cuts: Sequence[float], heading: str = "") -> tuple[str, ...]:
    """Names that give the cuts, with the unit that the column's `heading` names: "<8 kPa", "8 to <12 kPa".

    They hold no mark that the command line uses between states.
    """
    texts = [number_text(cut) for cut in cuts]
    unit = unit_in(heading)
    after = f" {unit}" if _PLAIN_UNIT.fullmatch(unit) else ""
    names = (f"<{texts[0]}", *(f"{low} to <{high}" for low, high in pairwise(texts)), f"≥{texts[-1]}")
    return tuple(name + after for name in names)


def typed_band_names(visits: VisitList) -> list[str | None]:
    """The names that the user gave the bands. None is a band that is named after its cuts, with or without the unit."""
    coding = visits.state_coding
    if not coding.cuts:
        return []
    automatic = zip(band_names(coding.cuts), band_names(coding.cuts, visits.state.name), strict=True)
    return [None if name in own else name for name, own in zip(coding.bands, automatic, strict=True)]


def stated_range(text: str) -> tuple[float, float] | None:
    """The values that a reading past the instrument's range stands for, such as “<2.5”. None for any other text."""
    match = _BOUND.fullmatch(text)
    if not match or np.isnan(bound := _number_or_nan(match[2])):
        return None
    return (bound, np.inf) if match[1][0] in ">≥" else (-np.inf, bound)


def _bounded_band(text: str, cuts: Sequence[float]) -> int | None:
    """The band of a reading past the instrument's range, such as “>75”, if only one band can hold it."""
    if not (match := _BOUND.fullmatch(text)):
        return None
    sign, bound = match[1], _number_or_nan(match[2])
    if sign[0] in ">≥":
        return len(cuts) if bound >= cuts[-1] else None
    return 0 if bound < cuts[0] or (sign == "<" and bound == cuts[0]) else None


def bands_of(visits: VisitList) -> list[int | None]:
    """For each of the state column's levels, its band; None for a label that is not a measurement."""
    coding, levels = visits.state_coding, visits.state.levels
    if not coding.cuts:
        return [None] * len(levels)
    values = numbers_in(levels)
    # A value at a cut belongs to the higher band.
    positions = np.searchsorted(coding.cuts, values, side="right").tolist()
    return [
        None
        if text in coding.same_as or text in visits.unknown
        else band
        if known
        else _bounded_band(text, coding.cuts)
        for text, band, known in zip(levels, positions, (~np.isnan(values)).tolist(), strict=True)
    ]


def meanings(visits: VisitList) -> list[str]:
    """For each of the state column's levels: its state, "" if it is missing, or else the label itself."""
    coding = visits.state_coding
    return [
        coding.same_as.get(text, text) if band is None else coding.bands[band]
        for text, band in zip(visits.state.levels, bands_of(visits), strict=True)
    ]


def coded_states(visits: VisitList) -> TextColumn:
    """The state column with each value's meaning in its place."""
    if not (visits.state_coding.same_as or visits.state_coding.cuts):
        return visits.state
    return TextColumn.of(visits.state.name, meanings(visits)).take(visits.state.codes)


def with_coded_states(visits: VisitList) -> VisitList:
    """A list for checking and fitting, in which no label is left to be recoded."""
    state = coded_states(visits)
    return visits if state is visits.state else replace(visits, state=state, state_coding=StateCoding())
