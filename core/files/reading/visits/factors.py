"""The columns of a visit list that are kept as possible risk factors. Nothing that identifies a patient is."""

from dataclasses import replace

import numpy as np

from core.files.reading import headings
from core.files.reading.contract import Guess
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.spelling import label_key
from core.files.reading.visits.cells import (
    commonest_spellings,
    could_be_thousands,
    is_number,
    last_filled_rows,
    mostly,
    rewritten,
    with_points,
    without_missing,
)
from core.files.reading.visits.table import UNNAMED, ColumnTable
from core.model.basics import MAX_FACTORS
from core.model.data import FactorCoding, TextColumn, factor_names
from core.model.findings import Refusal
from core.model.recipe.spellings import same_levels
from core.model.recipe.times import filled
from core.model.recipe.updating import columns_in_use

_MOST_LEVELS = 12
_LONGEST_LEVEL = 40


def choose_factors(
    table: ColumnTable, spare: list[str], patient: TextColumn, decisions: Decisions
) -> tuple[TextColumn, ...]:
    """The columns that the recipe names and, unless it lists the factors, every spare one that could be a factor."""
    named = _named_factors(table, spare, decisions)
    if len(named) > MAX_FACTORS:
        message = f"{len(named)} columns are chosen as risk factors, over the limit of {MAX_FACTORS}. Choose fewer."
        raise Refusal.of("too_many_factors", message, "file")
    columns = {name: replace(tidied(table, name, decisions), name=named[name]) for name in named}
    for name in spare if decisions.recipe.factors is None else ():
        if name not in columns and len(columns) < MAX_FACTORS and could_be_factor(table, name):
            column = tidied(table, name, decisions)
            if _tells_patients_apart(column, table.holds_numbers(name)):
                columns[name] = column
    kept = [name for name in table.names if name in columns]
    if spare or kept:
        options = tuple((name, name) for name in dict.fromkeys(spare + kept))
        decisions.record(Guess("factors", "Possible risk factors", "\n".join(kept), options))
    return tuple(spread(columns[name], patient, decisions) for name in kept)


def _named_factors(table: ColumnTable, spare: list[str], decisions: Decisions) -> dict[str, str]:
    """For each column that must be kept, its name in the study. A newer file's column keeps the earlier name."""
    recipe, earlier, named = decisions.recipe, decisions.earlier, {}
    only_on_offer = set(earlier.recipe.named_columns).difference(columns_in_use(earlier)) if earlier else set()
    for name in filter(None, map(str.strip, recipe.named_columns)):
        if recipe.find_computed(name):
            continue
        if name in only_on_offer and not find_option(name, table.names):
            continue
        column = decisions.needed_column(name, table.names, "the analysis")
        named[column] = name if earlier and name in factor_names(earlier.data) else column
    for name in decisions.meaning.missing:
        if coded := find_option(name, spare):
            named.setdefault(coded, coded)
    return named


def merged_spellings(factors: tuple[TextColumn, ...]) -> dict[str, FactorCoding]:
    """The codings that make Y, yes and 1 one level."""
    few = (column for column in factors if len(column.levels) <= MAX_FACTORS)
    return {column.name: FactorCoding(same_as=same) for column in few if (same := same_levels(column.counts()))}


def could_be_factor(table: ColumnTable, name: str) -> bool:
    """False of a column that may identify a patient, that dates something, or that holds free text."""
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


def tidied(table: ColumnTable, name: str, decisions: Decisions) -> TextColumn:
    """The column with plain numbers, or with one spelling for each level, and empty cells for "not known"."""
    column = without_missing(table[name], decisions.progress)
    if mostly(is_number, table.samples[name]):
        grouped = (
            decisions.source.separator != ";"
            and "," in "".join(column.levels)
            and could_be_thousands(column.levels, ",")
        )
        return with_points(column, "," if grouped else "", decisions.progress)
    if len(column.levels) > 1000:
        return column
    spellings = commonest_spellings(column, label_key)
    return rewritten(column, spellings.__getitem__, decisions.progress)


def spread(column: TextColumn, patient: TextColumn, decisions: Decisions) -> TextColumn:
    """A column that no patient has on more than one row holds baseline values."""
    given = filled(column)
    if given.all() or np.bincount(patient.codes[given]).max(initial=0) != 1:
        return column
    label = f"{column.name} is on one row per patient"
    if decisions.agree(
        f"baseline:{column.name}", label, True, "It holds at all their visits", "It holds at that visit"
    ):
        return column.take(last_filled_rows(column, patient))
    return column
