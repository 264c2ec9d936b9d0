"""The fit, its checks and its intervals: all that the sections are worked out from."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from core.fitting.diagnostics.bootstrap_test import BootstrapTest, bootstrap_test
from core.fitting.fit import Fit, fit_inputs, fit_study
from core.fitting.intervals.bootstrap import resample
from core.fitting.intervals.boundary import BoundaryLimits, boundary_limits
from core.fitting.intervals.profile import ProfileLimits, profile_limits
from core.fitting.processes.design import Person
from core.fitting.processes.process import Block
from core.fitting.processes.prognosis import Prognosis
from core.model.basics import Progress
from core.model.editing.ageing import typical_age
from core.model.findings import Finding, refuse_errors
from core.model.recipe.findings import data_findings
from core.model.rows import observe, rows_of
from core.model.study import Intervals, Method, Study
from core.model.validation.checks import check_fit_input
from core.model.validation.settings import Settings, read_settings
from core.results.estimation.advice import differ_much, wald_may_mislead
from core.results.estimation.cohort import default_cohort
from core.results.estimation.context import ResultContext
from core.results.estimation.person import read_person
from core.results.estimation.requests import Request, Run
from core.results.estimation.uncertainty import Uncertainty
from core.results.fit_tests.findings import fit_findings
from core.results.fit_tests.goodness import Goodness, goodness
from core.results.fit_tests.likeliest_cause import with_likeliest_cause
from core.results.fit_tests.verdict import Verdict, published_verdict, verdict
from core.results.memory import Later, Memory

if TYPE_CHECKING:
    from core.fitting.diagnostics.measurement import ReadingCheck

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Prepared:
    """All the fitting done, and the settings read."""

    study: Study
    context: ResultContext
    settings: Settings
    goodness: Goodness | None
    test: BootstrapTest | None
    verdict: Verdict
    runs: dict[Request, Run]
    findings: tuple[Finding, ...]


def boundary_sides(fit: Fit, person: Person) -> dict[int, float]:
    prognosis = Prognosis(fit.process, person)
    sides = Uncertainty.of(fit, prognosis.inputs, prognosis.values, BoundaryLimits(), None).boundary_sides
    odds = fit.process.positions(Block.MISREADING)
    return sides | {int(k): 1.0 for k in odds if fit.parameters[k] == 0 and not fit.undetermined[k]}


def boundary_of(fit: Fit, person: Person, progress: Progress) -> BoundaryLimits:
    return boundary_limits(fit, person, boundary_sides(fit, person), progress)


def profiled_part(fit: Fit, person: Person) -> object:
    """As much of the person as a profile depends on. Their rate in a life table only scales it."""
    return fit.process.of_person(person).values.tolist()


def fitted(memory: Memory, study: Study, progress: Progress) -> Fit:
    def fit() -> Fit:
        refuse_errors(check_fit_input(study))
        model, data = study.specification.observed_model, study.data
        observations = memory.recall("observations", (model, data), lambda: observe(model, data, progress))
        return fit_study(study, rows_of(study, observations), progress)

    return memory.recall("fit", fit_inputs(study), fit)


def reading_check(memory: Memory, fit: Fit, progress: Progress) -> "ReadingCheck":
    """For a noisy measurement, this takes the place of the tests of fit."""
    from core.fitting.diagnostics.measurement import check_readings

    return memory.recall("reading check", fit, lambda: check_readings(fit, progress))


def _verdict_on_readings(memory: Memory, fit: Fit, progress: Progress) -> Verdict:
    from core.results.fit_tests.measurement import measurement_verdict

    return measurement_verdict(fit, reading_check(memory, fit, progress))


def prepare(memory: Memory, study: Study, progress: Progress, requests: Collection[Request]) -> Prepared:
    fit, settings = fitted(memory, study, progress), read_settings(study)
    checks = None if fit.mode else memory.recall("goodness", fit, lambda: goodness(fit, memory.known_tables, progress))
    runs = dict.fromkeys(Request, Run.UNAVAILABLE)

    def on_request(request: Request, work: Callable[[], T]) -> T | None:
        inputs = fit_inputs(study), study.refits, study.seed
        if request in requests or memory.knows(request, inputs):
            runs[request] = Run.DONE
            return memory.recall(request, inputs, work)
        runs[request] = Run.STALE if request in memory.steps else Run.NOT_RUN
        return None

    draws = test = None
    if maximum := fit.maximum:
        draws = on_request(Request.BOOTSTRAP_INTERVALS, lambda: resample(maximum, study.refits, study.seed, progress))
    if checks and checks.testable and fit.method is not Method.ATTIA and fit.log_likelihood is not None:
        test = on_request(
            Request.BOOTSTRAP_TEST, lambda: bootstrap_test(fit, checks.moves, study.refits, study.seed, progress)
        )
    person, faults = read_person(fit.process, study.person)
    judged = _verdict_on_readings(memory, fit, progress) if fit.mode else published_verdict(study) or verdict(checks)
    judged = with_likeliest_cause(judged, study, fit, checks)
    context = ResultContext(
        fit=fit,
        person=person,
        boundary=memory.recall(
            "boundary",
            (fit, profiled_part(fit, person), boundary_sides(fit, person)),
            lambda: boundary_of(fit, person, progress),
        ),
        bootstrap=draws if draws and len(draws.parameters) and study.intervals is Intervals.BOOTSTRAP else None,
        times=settings.times,
        horizon=settings.horizon,
        cohort=default_cohort(fit) if settings.cohort is None else settings.cohort,
        own_patients=study.own_patients,
        typical_age=memory.recall("typical age", fit, lambda: typical_age(study)),
        hides_impossible=study.follows_data,
        invented=study.invented,
        poor_fit=judged.poor,
        asked=settings.asked,
        progress=progress,
    )
    noted = memory.recall("noted", fit, lambda: data_findings(study))
    findings = (*noted, *settings.findings, *faults, *fit_findings(study, context, judged, test, runs))
    findings += fit.observations.findings
    return Prepared(study, context, settings, checks, test, judged, runs, findings)


def limits_to_show(memory: Memory, study: Study, context: ResultContext, draft: bool) -> ProfileLimits | Later | None:
    """None if Wald's limits, or the bootstrap's, are to be shown."""
    automatic, maximum = study.intervals is Intervals.AUTOMATIC, context.fit.maximum
    if not (maximum and (wald_may_mislead(context) if automatic else study.intervals is Intervals.PROFILE)):
        return None
    inputs = (context.fit, profiled_part(context.fit, context.person))
    if automatic and draft and not memory.knows("limits", inputs):
        return Later()
    whose, found = memory.recall(
        "limits", inputs, lambda: (context.person, profile_limits(maximum, context.person, context.progress))
    )
    limits = found.moved(context.fit.process, whose, context.person)
    return None if automatic and not differ_much(context, limits) else limits
