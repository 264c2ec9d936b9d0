"""Noticing that imported data are those of a trial."""

from dataclasses import replace

from core.model.data import factor_names
from core.model.language.text import folded
from core.model.recipe.columns import raw_column
from core.model.specification import Effect
from core.model.study import Study

_MOST_ARMS = 6
_UNTREATED = frozenset(("placebo", "control", "controls"))


def with_arms_compared(study: Study) -> Study:
    """The study with its column of arms ticked, if it has one. Pooled arms would pass for the untreated course.

    Such a column gives everybody one of a few groups, and one of those is a placebo or the controls.
    """
    if study.effects or not study.method.is_fitted:
        return study
    for name in factor_names(study.data):
        groups = raw_column(study.data, name).levels
        if 2 <= len(groups) <= _MOST_ARMS and all(groups) and _UNTREATED.intersection(map(folded, groups)):
            return replace(study, effects=(Effect(name),), compare=name)
    return study
