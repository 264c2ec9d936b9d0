"""One small function for each default. Each returns the study with that setting as the data call for."""

from dataclasses import replace

from core.model.data import VisitList
from core.model.editing.ageing import with_age_column
from core.model.states import Kind
from core.model.study import Intervals, Study
from core.model.visits.ages import age_column


def ageing(study: Study) -> Study:
    """People age if the visits have ages or dates of birth, and there is a death for age to act on."""
    column = ""
    has_death = bool(study.model.of_kind(Kind.DEATH) or study.assumptions.mortality)
    if isinstance(study.data, VisitList) and study.method.is_fitted and has_death:
        column = study.assumptions.age or age_column(study.data)
    return study if column == study.assumptions.age else with_age_column(study, column)


def intervals(study: Study) -> Study:
    """Profile limits take the place of Wald's wherever the two differ much."""
    return replace(study, intervals=Intervals.AUTOMATIC)
