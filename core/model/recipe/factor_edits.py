"""The Risk factors step: how each column is read, and which patients are kept.

Each edit gives a new study, or raises a Refusal. The values stay as they were read, so one edit can take back another.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace

from core.model.data import FactorCoding, VisitList
from core.model.language.phrases import quoted, quotes
from core.model.recipe.columns import coded_column, levels_among, raw_column, recoded_levels
from core.model.recipe.factors import factor_refusal
from core.model.study import Study


def coding_of(study: Study, column: str) -> FactorCoding:
    return study.data.codings.get(column, FactorCoding())


def set_category(study: Study, column: str, category: bool | None) -> Study:
    """True: groups. False: a number. None: as its values suggest."""
    coding = coding_of(study, column)
    if category is not True:
        coding = replace(coding, reference="", same_as=coding.same_as if category is None else {})
    study = _with_coding(study, column, replace(coding, category=category))
    return replace(study, person={name: value for name, value in study.person.items() if name != column})


def set_missing(study: Study, column: str, values: Iterable[str]) -> Study:
    """These values, and no others, mean "not known"."""
    missing = tuple(dict.fromkeys(filter(None, map(str.strip, values))))
    return _with_coding(study, column, replace(coding_of(study, column), missing=missing))


def merge_levels(study: Study, column: str, levels: Collection[str], name: str) -> Study:
    """These levels become one, called `name`. With one level, this names it. The column is then a category."""
    name, coding = " ".join(name.split()), coding_of(study, column)
    if not name:
        raise factor_refusal("empty_name", column, "A group needs a name. Type one.")
    _check_levels(study, column, levels)
    values = raw_column(study.data, column).levels
    recoded = zip(values, recoded_levels(values, coding), strict=True)
    same_as = {**coding.same_as, **{value: name for value, level in recoded if level in levels}}

    def renamed(level: str) -> str:
        return name if level in levels else level

    same_as = {value: level for value, level in same_as.items() if value != level}
    study = _with_coding(
        study, column, replace(coding, category=True, same_as=same_as, reference=renamed(coding.reference))
    )
    if column in study.person:
        study = replace(study, person={**study.person, column: renamed(study.person[column])})
    return keep_only(study, column, [renamed(level) for level in study.data.only.get(column, ())])


def split_level(study: Study, column: str, level: str) -> Study:
    """Each value that was merged into this level, or given this name, is itself again."""
    coding = coding_of(study, column)
    freed = [value for value, meant in coding.same_as.items() if meant == level]
    same_as = {value: meant for value, meant in coding.same_as.items() if meant != level}
    study = _with_coding(study, column, replace(coding, same_as=same_as))
    if level not in (kept := study.data.only.get(column, ())):
        return study
    present = coded_column(study.data, column).counts()
    return keep_only(study, column, [each for each in (*kept, *freed) if each in present])


def set_reference(study: Study, column: str, level: str) -> Study:
    """The level with which the others are compared. The column is then a category."""
    _check_levels(study, column, [level])
    return _with_coding(study, column, replace(coding_of(study, column), category=True, reference=level))


def set_carry_forward(study: Study, column: str, carry: bool) -> Study:
    if not isinstance(study.data, VisitList):
        raise factor_refusal("needs_visits", column, "Count tables have no earlier visit to carry a value from.")
    return _with_coding(study, column, replace(coding_of(study, column), carry_forward=carry))


def keep_only(study: Study, column: str, levels: Collection[str]) -> Study:
    """Keeps the patients who have one of these levels at their first visit. With none, all are kept."""
    only = {name: kept for name, kept in study.data.only.items() if name != column}
    if levels:
        only[column] = _check_levels(study, column, levels)
    return replace(study, data=replace(study.data, only=only))


def _check_levels(study: Study, column: str, levels: Collection[str]) -> tuple[str, ...]:
    """The levels as the data spell them."""
    present, same_as = tuple(coded_column(study.data, column).counts()), coding_of(study, column).same_as
    levels = [level if level in present else same_as.get(level, level) for level in levels]
    for level in levels:
        if not levels_among(present, (level,)).any():
            message = f"{column} has no value {quoted(level)}. Choose from {quotes(present, 20)}."
            raise factor_refusal("unknown_level", column, message)
    return tuple(level for level, among in zip(present, levels_among(present, tuple(levels)), strict=True) if among)


def _with_coding(study: Study, column: str, coding: FactorCoding) -> Study:
    raw_column(study.data, column)  # refuses a column that the data lack
    codings = {name: each for name, each in {**study.data.codings, column: coding}.items() if each != FactorCoding()}
    return replace(study, data=replace(study.data, codings=codings))
