"""Keeping what was typed into a cell from leaving the program.

Any cell may hold a name, a letter's date or an ID that has slipped into the wrong column. Whoever imports the data
must see such a value in order to correct it, but an export or a copy for sharing must not carry it.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from core.model.basics import Bools
from core.model.data import FactorCoding, StateCoding, TextColumn, VisitList
from core.model.findings import Finding
from core.model.recipe.columns import recoded_levels
from core.model.recipe.factors import is_category
from core.model.recipe.labels import bands_of, meanings, numbers_in
from core.model.states import Model
from core.model.study import Study
from core.model.visits.edits import columns

WITHHELD = "(withheld)"

_FEWEST_SHARING = 5  # a value that this many patients share is a code or a word, and identifies nobody
_QUOTED = re.compile(r"“([^“”]*)”")
_LIKE_AN_ID_OR_A_DATE = re.compile(r"\d{5}|\d[-/.]\d+[-/.]\d")


def for_export(findings: Iterable[Finding], study: Study) -> tuple[Finding, ...]:
    """The findings, with each value that they quote from a patient's cells withheld. Row numbers stay."""
    visits = study.data
    if not isinstance(visits, VisitList):
        return tuple(findings)

    def public(quotation: re.Match[str]) -> str:
        return WITHHELD if _is_private(quotation[1], visits, study.model) else quotation[0]

    return tuple(replace(finding, message=_QUOTED.sub(public, finding.message), patients=()) for finding in findings)


def _is_private(text: str, visits: VisitList, model: Model) -> bool:
    every_column = columns(visits)
    if text in model.index or any(text == column.name for column in every_column):
        return False
    if text.endswith("…"):  # it was too long to quote whole, so it is free text
        return True
    sharing = [_patients_with(text, column, visits) for column in every_column if text in column.levels]
    if sharing:
        return max(sharing) < _FEWEST_SHARING
    return bool(_LIKE_AN_ID_OR_A_DATE.search(text))  # it may have been corrected since, or be in an unused column


def _patients_with(text: str, column: TextColumn, visits: VisitList) -> int:
    return len(np.unique(visits.patient.codes[column.codes == column.levels.index(text)]))


def without_free_text(visits: VisitList, model: Model) -> VisitList:
    """The list with each cell's meaning in place of its text, so that only what the model uses is left.

    A label becomes its state, and a value that was marked as missing becomes an empty cell. Measurements stay.
    """
    visits = _with_meanings_as_labels(visits, model)
    factors = tuple(_as_read(column, visits) for column in visits.factors)
    codings = {name: replace(coding, missing=(), same_as={}) for name, coding in visits.codings.items()}
    return replace(visits, factors=factors, codings=codings, notes=())


def _with_meanings_as_labels(visits: VisitList, model: Model) -> VisitList:
    neutral = {label: f"One of {', '.join(states)}" for label, states in visits.unknown.items()}
    labels, same_as = [], {}
    for text, meaning, band in zip(visits.state.levels, meanings(visits), bands_of(visits), strict=True):
        if band is not None:
            labels.append(text)
        elif meaning in model.index:
            labels.append(meaning)
            if visits.state_coding.cuts:  # a state called 9 or <8 must not be taken for a measurement
                same_as[meaning] = meaning
        else:
            labels.append(neutral.get(meaning, WITHHELD) if meaning else "")
    state = TextColumn.of(visits.state.name, labels).take(visits.state.codes)
    coding = visits.state_coding
    return replace(
        visits,
        state=state,
        state_coding=StateCoding(same_as, coding.cuts, coding.bands),
        unknown={neutral[label]: states for label, states in visits.unknown.items()},
    )


def _as_read(column: TextColumn, visits: VisitList) -> TextColumn:
    """The column after its coding, without the words among its numbers or the cells of rows that were left out."""
    coding = visits.codings.get(column.name)
    levels = recoded_levels(column.levels, coding) if coding else list(column.levels)
    is_word = np.isnan(numbers_in(levels)) & np.array([bool(level) for level in levels], dtype=bool)
    if not is_category(numbers_in([level for level in levels if level]), coding or FactorCoding()):
        levels = [WITHHELD if word else level for level, word in zip(levels, is_word.tolist(), strict=True)]
    codes = column.codes.copy()
    codes[_set_aside_and_unused(column, visits)] = len(levels)
    return TextColumn.of(column.name, (*levels, "")).take(codes)


def _set_aside_and_unused(column: TextColumn, visits: VisitList) -> Bools:
    """The rows that were left out by hand, and whose value no other row has."""
    left_out = np.zeros(len(column), dtype=bool)
    left_out[list(visits.left_out)] = True
    return left_out & ~np.isin(column.codes, column.codes[~left_out])
