"""Two columns for one role. If they say different things, only the user knows which is meant."""

import numpy as np

from core.files.reading.decisions import Decisions, answer_option
from core.files.reading.units import unit_in
from core.files.reading.visits.register.survey import Survey
from core.model.language.phrases import quotes

_SLIPS = 0.02  # of the patients


def choose_among(key: str, label: str, candidates: list[str], survey: Survey, decisions: Decisions) -> str:
    """The column for a role, or "". `candidates` are those whose headings name the role, the likeliest first."""
    guess = next(iter(candidates), "")
    rivals = [name for name in dict.fromkeys(candidates[1:]) if _adds_or_differs(survey, name, guess)]
    survey.explained += candidates if len(set(candidates)) > 1 else []
    if not rivals:
        return decisions.column(key, label, guess, survey.spare)
    named = [guess, *rivals]
    question = f"{quotes(named)} could each be the {label[0].lower()}{label[1:]}, and they differ. Which is it?"
    options = {name: name for name in named} | {"": "None"} | {name: name for name in survey.spare}
    command_line = " or ".join(answer_option(key, name) for name in named)
    name = decisions.choose(key, label, None, options, question, command_line)
    decisions.remember(key, name)
    return name


def _adds_or_differs(survey: Survey, rival: str, chosen: str) -> bool:
    """A column that only repeats the chosen one, as dates of liver death repeat those of death, is no rival."""
    sample, table = survey.sample, survey.table
    theirs, ours = sample.latest(rival), sample.latest(chosen)
    given = theirs > 0
    same_scale = table.holds_dates(rival) == table.holds_dates(chosen) and unit_in(rival) == unit_in(chosen)
    differs = given & (theirs != ours) if same_scale else given & ~(ours > 0)
    return bool(np.count_nonzero(differs) > _SLIPS * np.count_nonzero(given))
