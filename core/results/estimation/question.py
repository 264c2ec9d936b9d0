"""What a study can answer: whether it compares arms, whom it followed, and the time that its sentences speak of."""

import math
import re

import numpy as np

from core.fitting.fit import Fit
from core.fitting.processes.design import Varies
from core.model.basics import Floats
from core.model.data import CountTables
from core.model.defaults.arms import are_arms
from core.model.language.durations import Duration
from core.model.language.numbers import Unit
from core.model.language.text import folded
from core.model.recipe.factors import Factor
from core.model.states import Kind, Model
from core.model.study import Study
from core.model.validation.settings import Asked

USUAL_YEARS = 5
_MOST_STUDIES, _MOST_UNNAMED = 40, 12
_STUDY_WORDS = frozenset(("study", "source", "author", "reference"))
_TRIAL_WORDS = re.compile(r"\b(arms?|treat\w*|trt|drug|therapy|placebo|control|randomi[sz]\w*|allocat\w*)\b")


def followed(fit: Fit) -> Floats:
    """By state of the results: the pairs of visits that begin there."""
    data, size = fit.observations, len(fit.process.specification.results_model.states)
    known = data.start < len(fit.model.states)
    return np.bincount(data.start[known], data.weight[known], size).astype(float)


def entry_stages(fit: Fit) -> tuple[str, ...]:
    """The stages, as reported, in which somebody entered the study."""
    data, model = fit.observations, fit.model
    first = np.diff(data.subject, prepend=-1) != 0 if data.by_patient else data.weight > 0
    return tuple(model.names[stage] for stage in model.ladder if stage in data.start[first])


def arms_of(fit: Fit) -> Factor | None:
    """The risk factor whose groups the study was made to compare: a treatment, or what tells count tables apart."""
    factors = [term.factor for term in fit.design.terms if term.varies is Varies.AT_VISITS and term.factor.levels[1:]]
    arms = [factor for factor in factors if are_arms(factor.name, factor.levels)]
    treatments = [factor for factor in factors if _TRIAL_WORDS.search(folded(f"{factor.name} {factor.levels[0]}"))]
    return next(iter(arms or treatments or ([] if fit.observations.by_patient else factors)), None)


def answer_time(fit: Fit, asked: Asked, horizon: float) -> Duration:
    """The one typed; else a trial's length or the tables' one gap; else five years, or the whole years followed."""
    data = fit.observations
    if asked.time or not len(data.gap):
        time = asked.time or Duration(USUAL_YEARS)
        return time if time.years <= horizon else Duration(horizon)
    ends = data.elapsed + data.gap
    longest = float(ends.max())
    if not data.by_patient and (np.ptp(ends) == 0 or arms_of(fit) or longest < 1):
        years = float(ends[np.argmax(np.bincount(data.subject, data.weight)[data.subject])])
        time = Duration(years * asked.unit.per_year, asked.unit)
    elif arms_of(fit) or longest < 1:
        years = float(np.median(ends[np.diff(data.subject, append=-1) != 0]))
        unit = Unit.YEARS if years > 3 else Unit.MONTHS if asked.unit is Unit.MONTHS else Unit.WEEKS
        time = Duration(max(1, round(years * unit.per_year)), unit)
    else:
        time = Duration(min(USUAL_YEARS, math.floor(longest + 1e-6)))
    return time if time.years <= horizon else Duration(horizon)


def usual_stage(fit: Fit) -> int:
    """The stage from which most were followed, short of the last. For a model that has a stage."""
    ladder = fit.process.specification.results_model.ladder
    return int(ladder[followed(fit)[ladder[: max(len(ladder) - 1, 1)]].argmax()])


def has_ladder(model: Model) -> bool:
    """Whether there are enough living states for speed and stages to be the questions."""
    return len(model.ladder) > 0 and len(model.of_kind(Kind.STAGE)) > 2


def compares_studies(study: Study) -> bool:
    """Whether its count tables are separate studies: they are named, or are a few tables of three or more stages."""
    if not isinstance(data := study.data, CountTables) or len(study.model.ladder) < 2:
        return False
    tables = [table for table in data.tables if table.included and table.cells]
    if study.effects and len({tuple(table.group.items()) for table in tables}) == len(tables):
        return False  # each is a group of its own, and the groups are compared
    if any(table.name for table in tables) or _STUDY_WORDS.intersection(map(folded, data.group_columns)):
        return 2 <= len(tables) <= _MOST_STUDIES
    return len(study.model.ladder) > 2 and not data.group_columns and 2 <= len(tables) <= _MOST_UNNAMED
