"""Which column holds a trial's arms, and which of them is the control arm."""

import re
from collections.abc import Collection

from core.model.data import CountTables, factor_names
from core.model.language.text import folded, word_forms
from core.model.language.yes_no import NO_WORDS
from core.model.recipe.columns import coded_column
from core.model.study import Study

_MOST_ARMS = 8
_OF_A_TRIAL = word_forms("arm arms randomised randomized randomisation randomization allocation allocated")
_OF_A_TREATMENT = word_forms("treatment trt intervention therapy drug")
_FILLERS = word_forms("group study trial assigned planned actual to of name code")
_PLACEBO = re.compile(r"\b(placebo|pbo|sham)\b")
_CONTROL = re.compile(r"controls?( arm| group)?|untreated|no treatment|none|soc|(standard|usual)( of)? care")


def control_arm(levels: Collection[str]) -> str:
    """The level whose name says that it had no treatment, or "" if none does. “Placebo” beats “Drug + placebo”."""
    placebos = [level for level in levels if _PLACEBO.search(folded(level))]
    controls = [level for level in levels if _CONTROL.fullmatch(folded(level)) or folded(level) in NO_WORDS]
    return min(placebos or controls, key=len, default="")


def are_arms(heading: str, levels: Collection[str]) -> bool:
    """True of “Arm”, of “Treatment group” and of any column with a placebo, but not of “Diabetes treatment”.

    A treatment that is blank for some patients is a register's note of what they took, and no allocation.
    """
    named: set[str] = set()
    for level in filter(None, levels):
        named.add(folded(level))
        if len(named) > _MOST_ARMS:  # a column of numbers has thousands more, which need not be read
            return False
    if len(named) < 2:
        return False
    words = set(re.findall(r"[a-z]+", folded(heading)))
    if any(map(_PLACEBO.search, named)):
        return True
    if not words or not words <= _OF_A_TRIAL | _OF_A_TREATMENT | _FILLERS:
        return False
    against_controls = any(map(_CONTROL.fullmatch, named)) and not {"case", "cases"} & named
    return bool(words & _OF_A_TRIAL) or ("" not in levels and (bool(words & _OF_A_TREATMENT) or against_controls))


def arm_column(study: Study) -> str:
    """The column of a trial's arms, or "" if there is none. If several could be, one that is in use comes first."""
    names = [name for name in factor_names(study.data) if are_arms(name, coded_column(study.data, name).levels)]
    in_use = {effect.column for effect in study.effects}
    return min(names, key=lambda name: name not in in_use, default="")


def arms_kept(study: Study, column: str) -> list[str]:
    """The arms that are left once the user has kept only some patients, or only some tables."""
    data, coded = study.data, coded_column(study.data, column)
    levels = list(coded.levels)
    if isinstance(data, CountTables):
        in_use = zip(coded.codes.tolist(), data.tables, strict=True)
        levels = [coded.levels[code] for code, table in in_use if table.included and table.cells]
    only = set(map(folded, data.only.get(column, levels)))
    return list({folded(level): level for level in levels if level and folded(level) in only}.values())


def compares_arms(study: Study) -> bool:
    """Whether the study has a column of arms, and uses it as a risk factor."""
    return bool(study.effects) and arm_column(study) in {effect.column for effect in study.effects}
