"""The sections that need fits beside the study's own: kept models, other chances of misreading, studies left out."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, cast

from core.fitting.fit import Fit, fit_inputs
from core.model.data import CountTables
from core.model.editing.assumptions import with_misreading
from core.model.study import Study
from core.results.analysing.preparing import (
    boundary_of,
    boundary_sides,
    profiled_part,
)
from core.results.estimation.cohort import default_cohort
from core.results.estimation.context import ResultContext
from core.results.estimation.person import read_person
from core.results.estimation.question import compares_studies
from core.results.memory import Later, Memory
from core.results.presentation.sections import Headline, Section, View
from core.results.summary.section import headline_years

if TYPE_CHECKING:
    from core.fitting.diagnostics.rivals import Rivals
    from core.results.misreading.sensitivity import Refits


@dataclass(frozen=True, eq=False)
class Pooled:
    """What several studies add."""

    views: tuple[View, ...] = ()
    headlines: tuple[Headline, ...] = ()
    methods: tuple[str, ...] = ()
    later: bool = False  # the fits without each are still to come


def but_for_chances(study: Study) -> object:
    return fit_inputs(with_misreading(study, dict.fromkeys(study.assumptions.misreading, "")))


def rivals_of(memory: Memory, study: Study) -> "Rivals":
    from core.fitting.diagnostics.rivals import Rivals

    return memory.call(Rivals, study.data, study.method, study.seed)


def misreading_matters(memory: Memory, study: Study, context: ResultContext) -> Section | None:
    inputs, refits = memory.steps.get("chances", (None, None))
    if not (study.specification.assumptions.misreading and inputs == but_for_chances(study)):
        return None
    from core.results.misreading.sensitivity import sensitivity_section

    def context_of(fit: Fit) -> ResultContext:
        return replace(context, fit=fit, boundary=boundary_of(fit, context.person, context.progress), bootstrap=None)

    def section() -> Section | None:
        return sensitivity_section(context, cast("Refits", refits), context_of, headline_years(context))

    return memory.recall("misreading matters", (context.inputs, refits), section)


def kept_models(memory: Memory, study: Study, context: ResultContext, draft: bool) -> Section | Later | None:
    present, progress = context.fit, context.progress
    if not (study.kept and present.can_be_compared):
        return None
    from core.results.fit_tests import models

    compared = models.compared_models(study)
    wanted = (present, [*compared.values()])
    if draft and not memory.knows("kept fits", wanted):
        return Later()
    fits = memory.recall("kept fits", wanted, lambda: rivals_of(memory, study).fit(wanted[1], present, progress))

    def its_context(place: int, fit: Fit) -> ResultContext:
        person = read_person(fit.process, study.person)[0]
        inputs = (fit, profiled_part(fit, person), boundary_sides(fit, person))
        boundary = memory.recall(("boundary", place), inputs, lambda: boundary_of(fit, person, progress))
        cohort = default_cohort(fit)
        return replace(
            context, fit=fit, person=person, boundary=boundary, bootstrap=None, cohort=cohort, poor_fit=False
        )

    def section() -> Section:
        named = dict(zip(compared, fits, strict=True))
        contexts = {name: its_context(at, fit) for at, (name, fit) in enumerate(named.items()) if isinstance(fit, Fit)}
        return models.models_section(study, present, named, contexts, headline_years(context))

    return memory.recall("models", (wanted, [*compared], study.person, context.horizon, context.invented), section)


def pooled_studies(memory: Memory, study: Study, context: ResultContext, draft: bool) -> Pooled:
    if not (compares_studies(study) and isinstance(data := study.data, CountTables)):
        return Pooled()
    from core.results.progression import studies
    from core.results.summary.headlines import studies_headline

    fit, progress = context.fit, context.progress
    if not (found := studies.Studies.of(fit, data)):
        return Pooled()
    later = draft and fit.can_be_compared and not memory.knows("left out", fit)

    def context_of(other: Fit) -> ResultContext:
        person = read_person(other.process, study.person)[0]
        return replace(context, fit=other, person=person, boundary=boundary_of(other, person, progress), bootstrap=None)

    def pooled() -> Pooled:
        refit = partial(studies.refit_without_each, fit, found, progress)
        fits = memory.recall("left out", fit, refit) if fit.can_be_compared and not later else []
        views = (found.view(context), studies.leaving_out_view(context, found, fits, context_of))
        return Pooled(views, (studies_headline(found),), (studies.METHOD,), later)

    return memory.recall("studies", (context.inputs, later), pooled)
