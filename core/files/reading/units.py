"""The unit of time that a heading names."""

import re

from core.files.reading.spelling import words
from core.model.language.numbers import Unit
from core.model.language.phrases import quoted
from core.model.language.text import word_forms
from core.model.language.units import UNITS

__all__ = ["OTHER_UNITS", "UNITS", "UNIT_OPTIONS", "unit_in", "unit_question", "units_in"]

UNIT_OPTIONS = {unit.value: unit.value.title() for unit in Unit}
OTHER_UNITS = word_forms("hour hours hrs minutes quarter quarters decades cycles trimestres quartale stunden heures")
_NO_UNIT = word_forms("since from after between at baseline start entry visit visits biopsy biopsies mean median t δt")
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def units_in(text: str) -> set[Unit]:
    """A single letter counts only in brackets, after an underscore or at the end, unlike the d of “Date d'examen”."""
    return {
        UNITS[word]
        for word in words(text)
        if word in UNITS
        and (len(word) > 1 or not word.isascii() or re.search(rf"(?i)[(\[_]{word}\b|\w[ .]{word}$", text))
    }


def unit_in(text: str) -> Unit | None:
    """The one unit that a heading names. One in brackets outweighs the rest, as in “Time since day 0 (months)”."""
    units = units_in(" ".join(match[0] for match in _IN_BRACKETS.finditer(text))) or units_in(text)
    return units.pop() if len(units) == 1 else None


def unit_question(heading: str) -> str:
    """The question to put if a heading with no one known unit seems to name one all the same; else ""."""
    bracketed = [match[1] for match in _IN_BRACKETS.finditer(heading) if 0 < len(words(match[1])) <= 2]
    strange = [text for text in bracketed if all(word.isalpha() and word not in _NO_UNIT for word in words(text))]
    strange += OTHER_UNITS.intersection(words(heading))
    if unit_in(heading) or not (strange or units_in(heading)):
        return ""
    doubt = (
        f"{quoted(strange[0])} in {quoted(heading)} is not a known unit"
        if strange
        else f"{quoted(heading)} names two units"
    )
    return f"{doubt}. Choose the unit of these times. If it is not years, months, weeks or days, convert them first."
