"""Why a model fits poorly, as a rule: error in the stages, or events whose dates are ignored.

Both make a missing arrow seem to be the fault, and adding one would only hide them. So they are named first.
"""

from dataclasses import replace

from core.fitting.fit import Fit
from core.model.data import VisitList
from core.model.editing.assumptions import read_stages
from core.model.findings import Severity
from core.model.states import Direction
from core.model.study import Study
from core.model.visits.events import NO_LAST_CONTACT
from core.model.visits.exact_dates import exactly_dated
from core.results.fit_tests.goodness import Goodness
from core.results.fit_tests.verdict import Verdict
from core.results.presentation.wording import listed, named


def with_likeliest_cause(judged: Verdict, study: Study, fit: Fit, checks: Goodness | None) -> Verdict:
    """The verdict, which for a poor fit goes on to say what to try first."""
    if not judged.poor or study.invented or not study.method.is_fitted:
        return judged
    cause = _undated_events(study) or _no_last_contact(fit)
    if not cause and not _misfits_survival(checks):
        cause = _error_in_stages(study)
    return replace(judged, text=f"{judged.text} {cause}") if cause else judged


def _undated_events(study: Study) -> str:
    if not isinstance(visits := study.data, VisitList):
        return ""
    ignored = exactly_dated(study.model, visits) - visits.exact
    if names := [named(name) for name in study.model.names if name in ignored]:
        return f"The likeliest cause is that the dates of {listed(names)} are not taken as exact. Try that first."
    return ""


def _no_last_contact(fit: Fit) -> str:
    warnings = (finding.kind for finding in fit.observations.findings if finding.severity is Severity.WARNING)
    return "The likeliest cause is that the living have no last contact." if NO_LAST_CONTACT in warnings else ""


def _misfits_survival(checks: Goodness | None) -> bool:
    """Whether it is the deaths that fit poorly, which error in the stages would not explain."""
    return bool(checks and checks.follow_up and checks.follow_up.survival and checks.follow_up.survival.misfit)


def _error_in_stages(study: Study) -> str:
    assumed, model = study.assumptions, study.model
    goes_back = any(model.direction(arrow) is Direction.REGRESSION for arrow in model.arrows)
    if assumed.misreading or assumed.noise is not None or len(read_stages(study)) < 2 or not goes_back:
        return ""
    measured = isinstance(study.data, VisitList) and study.data.state_coding.cuts
    error = "noise in the measurement" if measured else "error in staging"
    return f"The likeliest cause is {error}, so try allowing for that before you add an arrow."
