"""Each patient's sex, for a life table, from words in the main languages or from bare codes."""

import re
from collections.abc import Mapping

import numpy as np

from core.model.basics import Bools
from core.model.data import VisitList
from core.model.findings import Finding, Place, Refusal
from core.model.language.phrases import quoted, quotes
from core.model.language.sexes import SEX_HEADINGS, sexes_by_words
from core.model.language.text import folded
from core.model.recipe.columns import coded_column, levels_among
from core.model.recipe.times import filled
from core.model.specification import Mortality
from core.model.visits.ledger import file_row
from core.model.visits.patient_values import FittedPatients


def _meanings(heading: str, counts: Mapping[str, int], female: str) -> dict[str, bool]:
    values = sorted(counts, key=lambda value: -counts[value])
    meanings = sexes_by_words(heading, values)
    women = [value for value, named in zip(values, levels_among((*values,), (female,)), strict=True) if named]
    if women and not all(map(meanings.get, women)):
        if any(value in meanings for value in women):  # the user's word overrules the usual meanings
            meanings = {}
        meanings |= dict.fromkeys(women, True)
        if all(meanings.values()) and (others := [value for value in values if value not in meanings]):
            men = levels_among((*others,), (others[0],))
            meanings |= {value: False for value, man in zip(others, men, strict=True) if man}
    if values and not meanings:
        if female and len(values) == 1:
            return {values[0]: False}
        lead = f"{quoted(heading)} has no value {quoted(female)}: it" if female else quoted(heading)
        message = (
            f"{lead} holds {quotes(values)}, which do not say who is a woman. Choose the value that means a woman."
        )
        raise Refusal(Finding("unknown_sex_codes", message, place=Place("sex"), command_line="--female VALUE"))
    return meanings


def read_sexes(patients: FittedPatients, mortality: Mortality) -> tuple[Bools, dict[str, bool]]:
    """For each gap, whether it is a woman's; and the same for each value in the column."""
    visits = patients.visits
    if mortality.sex not in (names := [column.name for column in visits.factors]):
        message = (
            f"There is no column {quoted(mortality.sex)} with the sexes. Choose from: {quotes(names, 50) or 'none'}."
        )
        raise Refusal.of("unknown_sex_column", message, "sex")
    column = coded_column(visits, mortality.sex)
    given = patients.rows & filled(column)
    meanings = _meanings(column.name, column.take(np.flatnonzero(given)).counts(), mortality.female)
    readable = np.array([level in meanings for level in column.levels])[column.codes]
    woman = np.array([meanings.get(level, False) for level in column.levels])[column.codes]
    patients.fault(
        "unreadable_sex",
        column,
        np.flatnonzero(given & ~readable),
        lambda row: (
            f"{quoted(column[row])} in {quoted(column.name)} cannot be read as a sex. "
            f"Type {' or '.join(map(quoted, list(meanings)[:2]))}, or leave the patient out."
        ),
    )
    patients.refuse_faults()
    rows = np.flatnonzero(given)
    source_rows = patients.first(np.concatenate((rows, np.flatnonzero(patients.all_rows & readable))))
    patients.fault(
        "missing_sex",
        column,
        patients.lacking(source_rows),
        lambda row: f"{quoted(column.name)} is empty, and the life table needs it. Type it, or leave the patient out.",
    )
    patients.fault(
        "conflicting_sex",
        column,
        rows[woman[rows] != woman[source_rows[patients.of_row[rows]]]],
        lambda row: (
            f"{quoted(column.name)} is {quoted(column[row])} here but "
            f"{quoted(column[other := int(source_rows[patients.of_row[row]])])} in row {file_row(visits, other)}. "
            "Correct one of them, and check that the ID is one patient's."
        ),
    )
    patients.refuse_faults()
    return woman[source_rows[patients.of_gap]], meanings


def sex_column(visits: VisitList) -> str:
    """The column that looks like the patients' sex, by its heading or else by its values; "" if none does."""
    by_values = ""
    for column in visits.factors:
        if len(column.levels) > 12 or not (values := list(column.counts())):
            continue
        words = set(re.findall(r"\w+", folded(column.name)))
        if words & SEX_HEADINGS and not words & {"donor", "partner", "hormone", "hormones"}:
            return column.name
        meanings = sexes_by_words(column.name, values)
        if len(meanings) == len(values) and len(set(meanings.values())) == 2 and "donor" not in words:
            by_values = by_values or column.name
    return by_values
