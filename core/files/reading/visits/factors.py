"""The columns of a visit list that are kept as possible risk factors. Nothing that identifies a patient is."""

import numpy as np

from core.files.reading import headings
from core.files.reading.contract import Guess
from core.files.reading.decisions import Decisions, find_option, no_such_option
from core.files.reading.spelling import label_key
from core.files.reading.visits.cells import (
    commonest_spellings,
    could_be_thousands,
    holders,
    is_number,
    mostly,
    rewritten,
    with_points,
    without_missing,
)
from core.files.reading.visits.table import UNNAMED, ColumnTable
from core.model.basics import MAX_FACTORS
from core.model.data import FactorCoding, TextColumn
from core.model.findings import Refusal
from core.model.recipe.spellings import same_levels
from core.model.recipe.times import filled

_MOST_LEVELS = 12
_LONGEST_LEVEL = 40


def choose_factors(
    table: ColumnTable, spare: list[str], patient: TextColumn, separator: str, decisions: Decisions
) -> tuple[TextColumn, ...]:
    answer = decisions.answers.get("factors")
    if answer is None:
        chosen = [name for name in spare if _could_be_factor(table, name)]
    else:
        wanted = [name.strip() for name in answer.split("\n") if name.strip()]
        coded = (key.removeprefix("missing:") for key in decisions.answers if key.startswith("missing:"))
        wanted += [name for name in coded if find_option(name, spare)]
        chosen = list(dict.fromkeys(find_option(name, table.names) or name for name in wanted))
    columns: list[TextColumn] = []
    for name in chosen:
        if name in table.makers and len(columns) < MAX_FACTORS:
            column = _tidied(table, name, separator, decisions)
            if answer is not None or _tells_patients_apart(column, table.holds_numbers(name)):
                columns.append(column)
    if spare or chosen:
        kept = [column.name for column in columns]
        options = tuple((name, name) for name in dict.fromkeys(spare + kept))
        decisions.record(Guess("factors", "Possible risk factors", "\n".join(kept), options))
    if strange := [name for name in chosen if name not in table.makers]:
        raise no_such_option(strange[0], "a column of this file", table.names)
    if answer is not None and len(chosen) > MAX_FACTORS:
        message = f"{len(chosen)} columns are chosen as risk factors, over the limit of {MAX_FACTORS}. Choose fewer."
        raise Refusal.of("too_many_factors", message, "file")
    return tuple(_spread(column, patient, decisions) for column in columns)


def merged_spellings(factors: tuple[TextColumn, ...]) -> dict[str, FactorCoding]:
    """The codings that make Y, yes and 1 one level."""
    few = (column for column in factors if len(column.levels) <= MAX_FACTORS)
    return {column.name: FactorCoding(same_as=same) for column in few if (same := same_levels(column.counts()))}


def _could_be_factor(table: ColumnTable, name: str) -> bool:
    sample = table.samples[name]
    private = (headings.NAME, headings.BIRTH, headings.DATE, headings.CAUSE, headings.is_last_contact)
    if not sample or name.startswith(UNNAMED) or any(says(name) for says in private) or table.holds_dates(name):
        return False
    if headings.end_in(name) is not None or (headings.PRIVATE(name) and not headings.AGE(name)):
        return False
    if table.holds_numbers(name):
        long_codes = mostly(lambda text: text.replace(" ", "").isdigit() and len(text) > 6, sample)
        return not long_codes and not headings.IDENTIFIER(name) and headings.patient_score(name) < 3
    return len(set(map(str.lower, sample))) <= _MOST_LEVELS and headings.patient_score(name) < 3


def _tells_patients_apart(column: TextColumn, numbers: bool) -> bool:
    """Whether a column varies, and is not free text."""
    levels = len(column.levels) - ("" in column.levels)
    if numbers:
        return levels > 1
    return 1 < levels <= min(_MOST_LEVELS, filled(column).sum() / 2) and max(map(len, column.levels)) <= _LONGEST_LEVEL


def _tidied(table: ColumnTable, name: str, separator: str, decisions: Decisions) -> TextColumn:
    column = without_missing(table[name], decisions.progress)
    if mostly(is_number, table.samples[name]):
        grouped = separator != ";" and "," in "".join(column.levels) and could_be_thousands(column.levels, ",")
        return with_points(column, "," if grouped else "", decisions.progress)
    if len(column.levels) > 1000:
        return column
    spellings = commonest_spellings(column, label_key)
    return rewritten(column, spellings.__getitem__, decisions.progress)


def _spread(column: TextColumn, patient: TextColumn, decisions: Decisions) -> TextColumn:
    """A column that no patient has on more than one row holds baseline values."""
    given = filled(column)
    if given.all() or np.bincount(patient.codes[given]).max(initial=0) != 1:
        return column
    label = f"{column.name} is on one row per patient"
    if decisions.agree(
        f"baseline:{column.name}", label, True, "It holds at all their visits", "It holds at that visit"
    ):
        return column.take(holders(column, patient))
    return column
