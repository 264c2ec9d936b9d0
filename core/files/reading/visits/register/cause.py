"""The column of causes of death, by which one state of death can be split into several."""

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions
from core.files.reading.visits.cells import (
    commonest_spellings,
    holders,
    only_where,
    rewritten,
    without_missing,
)
from core.files.reading.visits.register.survey import RegisterColumns, Survey
from core.model.basics import MAX_STATES
from core.model.data import TextColumn
from core.model.findings import Refusal
from core.model.language.phrases import quoted
from core.model.recipe.times import filled


def choose_cause(register: RegisterColumns, survey: Survey, decisions: Decisions) -> str:
    """The column by which deaths are split, or "". They are split only if the user asks."""
    spare = register.leaves(survey.spare)
    causes = [name for name in spare if headings.CAUSE(name)]
    one_death = len(register.deaths) == 1 or register.status
    if not one_death or not (causes or decisions.answers.get("cause")):
        return ""
    options = {"": "No: one state for all deaths"} | {name: f"By {name}" for name in causes + spare}
    return decisions.choose("cause", "Split deaths by cause", "", options)


def deaths_by_cause(
    state: str, dates: TextColumn, cause: TextColumn, patient: TextColumn, decisions: Decisions
) -> dict[str, TextColumn]:
    """One column of dates for each cause."""
    cause = without_missing(cause, decisions.progress)
    cause = rewritten(cause, commonest_spellings(cause).__getitem__, decisions.progress)
    cause = cause.take(np.where(filled(cause), np.arange(len(cause)), holders(cause, patient)))
    cause = rewritten(cause, lambda text: text or "cause not given", decisions.progress)
    causes = cause.take(np.flatnonzero(filled(dates))).counts()
    if len(causes) > MAX_STATES:
        raise Refusal.of(
            "too_many_states",
            f"{quoted(cause.name)} has {len(causes):,} different causes, over the limit of {MAX_STATES} states. "
            "Group them in the file, or keep one state for all deaths.",
            "file",
        )
    return {
        f"{state} ({text})": only_where(dates, cause.codes == cause.levels.index(text), f"{dates.name} ({text})")
        for text in causes
    }
