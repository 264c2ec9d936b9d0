"""The column of causes of death, by which one state of death can be split into several."""

import re

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions
from core.files.reading.visits.cells import (
    commonest_spellings,
    last_filled_rows,
    only_where,
    rewritten,
    without_missing,
)
from core.files.reading.visits.register.survey import RegisterColumns, Survey
from core.model.basics import MAX_STATES
from core.model.data import TextColumn
from core.model.findings import ANSWER, Refusal, Severity
from core.model.language.phrases import quoted, quotes
from core.model.language.text import folded
from core.model.life_tables import is_from_the_liver
from core.model.recipe.times import filled

LIVER_AND_OTHER = "liver and other"
_LIVER, _OTHER = "liver", "other"
_MOST_OFFERED = 20  # causes that the user can move from one side to the other; rarer ones go by their words
_COMPLICATIONS = re.compile(
    r"vari[cxz]|ascit|encephalop|decompens|portal hypert|bacterial periton|\b(sbp|aclf|esld|hrs)\b"
)


def choose_cause(register: RegisterColumns, survey: Survey, decisions: Decisions) -> str:
    """The column by which deaths are split, or "". They are split only if the user asks."""
    spare = register.leaves(survey.spare)
    causes = [name for name in spare if headings.CAUSE(name)]
    one_death = len(register.deaths) == 1 or register.status
    if not one_death or not (causes or decisions.answers.get("cause")):
        return ""
    options = {"": "No: one state for all deaths"}
    if causes:
        options[LIVER_AND_OTHER] = f"Liver and other causes, from {causes[0]}"
    options |= {name: f"A state for each {name}" for name in causes + spare}
    answer = decisions.choose("cause", "Split deaths by cause", "", options)
    return causes[0] if answer == LIVER_AND_OTHER else answer


def deaths_by_cause(
    state: str, dates: TextColumn, cause: TextColumn, patient: TextColumn, decisions: Decisions
) -> dict[str, TextColumn]:
    """One column of dates for each cause."""
    cause = without_missing(cause, decisions.progress)
    cause = rewritten(cause, commonest_spellings(cause).__getitem__, decisions.progress)
    cause = cause.take(np.where(filled(cause), np.arange(len(cause)), last_filled_rows(cause, patient)))
    cause = rewritten(cause, lambda text: text or "cause not given", decisions.progress)
    causes = cause.take(np.flatnonzero(filled(dates))).counts()
    if decisions.guesses["cause"].value == LIVER_AND_OTHER:
        return _liver_and_other(dates, cause, causes, decisions)
    if len(causes) > MAX_STATES:
        raise Refusal.of(
            "too_many_states",
            f"{quoted(cause.name)} has {len(causes):,} different causes, over the limit of {MAX_STATES} states. "
            "Split the deaths into liver and other causes, or keep one state for them all.",
            "file",
        )
    return {
        f"{state} ({text})": only_where(dates, cause.codes == cause.levels.index(text), f"{dates.name} ({text})")
        for text in causes
    }


def _names_the_liver(cause: str) -> bool:
    """Whether the cause is liver disease or one of its complications. An infection or an unknown cause is not."""
    return is_from_the_liver(cause) or bool(_COMPLICATIONS.search(folded(cause)))


def _liver_and_other(
    dates: TextColumn, cause: TextColumn, deaths: dict[str, int], decisions: Decisions
) -> dict[str, TextColumn]:
    """Each cause goes by its words, unless the user says otherwise. `deaths` counts the rows of each."""
    sides = {text: _LIVER if _names_the_liver(text) else _OTHER for text in deaths}
    options = {_LIVER: "Liver death", _OTHER: "Other death"}
    offered = sorted(deaths, key=lambda text: -deaths[text])[:_MOST_OFFERED]
    for text in offered:
        sides[text] = decisions.choose(f"death:{text}", f"Cause {quoted(text)}", sides[text], options)
    liver_causes = [text for text, side in sides.items() if side == _LIVER]
    if not liver_causes:
        message = (
            f"None of the causes in {quoted(cause.name)} names the liver. Say which of them are liver deaths, or keep "
            "one state for all deaths."
        )
        decisions.remark("no_liver_deaths", message, Severity.ERROR, '--answer "death:CAUSE=liver"', "cause")
    elif len(deaths) <= _MOST_OFFERED:  # more than that is free text, which might identify somebody
        message = f"Liver deaths are those from {quotes(liver_causes, _MOST_OFFERED)}. All the rest are other deaths."
        decisions.remark(ANSWER, message, guess="cause")
    of_liver = np.isin(cause.levels, liver_causes)[cause.codes]
    return {
        state: only_where(dates, of_liver == (side == _LIVER), f"{dates.name} ({side})")
        for side, state in options.items()
        if side in sides.values()
    }
