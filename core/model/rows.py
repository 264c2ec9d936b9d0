"""The rows that a fit uses. They are selected once for all of a study's models, so that those can be compared."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.model.basics import Progress, no_progress
from core.model.count_gaps import observe_counts
from core.model.data import CountTables, Data
from core.model.findings import Finding, Place, Severity
from core.model.language.phrases import quoted
from core.model.observations import Observations
from core.model.recipe.factors import factor_refusal
from core.model.specification import Specification
from core.model.states import Model
from core.model.study import Study
from core.model.visits.ages import with_ages
from core.model.visits.close_readings import unless_misread
from core.model.visits.gaps import observe_visits


def observe(model: Model, data: Data, progress: Progress = no_progress) -> Observations:
    if isinstance(data, CountTables):
        return observe_counts(model, data, progress)
    return observe_visits(model, data, progress)


def study_rows(study: Study, progress: Progress = no_progress) -> Observations:
    return rows_of(study, observe(study.specification.observed_model, study.data, progress))


def rows_of(study: Study, observations: Observations) -> Observations:
    """Of all that was observed, the rows that the study's model is fitted to, with their ages if people age."""
    specification = study.specification
    observations = replace(observations, findings=unless_misread(observations.findings, specification))
    return select_rows(with_ages(observations, study.data, specification.assumptions), [specification])


def union_of(specifications: Sequence[Specification]) -> Model:
    """The model under which to observe the data for all of these: which rows count depends on the arrows."""
    arrows = (arrow for specification in specifications for arrow in specification.observed_model.arrows)
    return Model(specifications[0].model.states, tuple(arrows))


def select_rows(observations: Observations, specifications: Sequence[Specification]) -> Observations:
    """Leaves out each gap that starts with a missing value, and those that depend on it up to the next known state."""
    names = list(dict.fromkeys(name for specification in specifications for name in specification.columns))
    missing = np.zeros(len(observations.gap), bool)
    for name in names if len(missing) else ():
        if (column := observations.factors.get(name)) is None:
            known = ", ".join(observations.factors) or "none"
            message = f"There is no column {quoted(name)}. Columns to choose from: {known}."
            raise factor_refusal("unknown_factor", name, message)
        missing |= np.array([not level.strip() for level in column.levels])[column.codes]
    if not missing.any():
        return observations
    place = np.arange(len(missing))
    run_start = np.maximum.accumulate(np.where(observations.start < observations.sets.shape[1], place, 0))
    keep = np.flatnonzero(np.maximum.accumulate(np.where(missing, place, -1)) < run_start)
    if not len(keep):
        message = "No gap starts with a value in every ticked risk factor. Fill in the values, or untick one."
        raise factor_refusal("all_missing", names[0], message)
    lost = round(observations.weight.sum() - observations.weight[keep].sum())
    message = f"Pairs of visits left out because they start with a missing value of a risk factor: {lost:,}."
    kept = observations.without_the_rest(keep, "a risk factor is missing")
    finding = Finding("missing_values", message, Severity.WARNING, Place("effect"))
    return replace(kept, findings=(*kept.findings, finding))
