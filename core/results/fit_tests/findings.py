"""Warnings about the fit as a whole."""

from collections.abc import Iterator, Mapping

import numpy as np

from core.fitting.diagnostics.bootstrap_test import BootstrapTest
from core.fitting.fit import too_many_parameters
from core.model.findings import Finding, Place, Severity
from core.model.language.phrases import counted
from core.model.study import Intervals, Method, Study
from core.results.estimation.assumed import unused_assumptions
from core.results.estimation.context import EXACT_RATES, ResultContext
from core.results.estimation.requests import Request, Run
from core.results.fit_tests.verdict import Verdict
from core.results.presentation.wording import in_years

_ENOUGH_REFITS = 100
_LONG_GAP = 15  # years


def fit_findings(
    study: Study, context: ResultContext, judged: Verdict, test: BootstrapTest | None, runs: Mapping[Request, Run]
) -> Iterator[Finding]:
    def warning(kind: str, message: str) -> Finding:
        return Finding(kind, message, Severity.WARNING, Place("fit"))

    fit = context.fit
    if not fit.converged:
        yield warning(
            "not_converged",
            "The fit did not reach a maximum, so do not rely on these results. Remove arrows or risk factors.",
        )
    if len(fit.observations.gap) and fit.log_likelihood is None:
        yield warning(
            "impossible_data", "Some moves in the data cannot happen at these rates. Check for rates of zero."
        )
    if len(fit.observations.gap) and (typical := float(np.median(fit.observations.gap))) > _LONG_GAP:
        yield warning(
            "long_gaps", f"Visits are typically {in_years(typical)} apart, which is very long. Check the unit of time."
        )
    if fit.maximum and (crowded := too_many_parameters(fit.process, fit.observations)):
        yield crowded
    if context.lacks_variances:
        yield warning("missing_variances", f"{EXACT_RATES} Enter a variance for each rate.")
    if judged.poor:
        yield warning("poor_fit", judged.sentence)
    if fit.method is Method.ATTIA:
        yield warning(
            "published_method",
            (
                "Attia's published method gives biased rates, and its intervals leave out that bias. For real data, "
                "use maximum likelihood."
            ),
        )
    for kind, failed in (
        ("intervals", context.draws.failed if context.draws else 0),
        ("fit test", test.failed if test else 0),
    ):
        if failed:
            yield warning(
                "failed_refits",
                f"{failed:,} of {study.refits:,} refits for the bootstrap {kind} failed, and are left out.",
            )
    if context.draws and study.refits < _ENOUGH_REFITS:
        yield warning(
            "few_refits",
            f"With only {counted(study.refits, 'refit')}, the bootstrap intervals are unreliable. Use 1,000.",
        )
    if fit.mode:
        from core.results.measurement.headlines import measurement_findings

        yield from measurement_findings(study, context)
    elif study.intervals in (Intervals.PROFILE, Intervals.BOOTSTRAP) and not fit.maximum:
        yield warning(
            "intervals_unavailable",
            f"{study.intervals.label} intervals need rates by maximum likelihood, so they are not shown.",
        )
    elif study.intervals is Intervals.BOOTSTRAP and not context.draws:
        state = {Run.STALE: "are out of date", Run.DONE: "all failed"}.get(
            runs[Request.BOOTSTRAP_INTERVALS], "have not been run"
        )
        yield warning(
            "bootstrap_needed", f"The bootstrap refits {state}, so Wald intervals are shown. Run the bootstrap."
        )
    yield from unused_assumptions(study)
    if study.effects and not study.method.is_fitted:
        yield warning("factors_unused", "Risk factors need rates by maximum likelihood, so they are left out.")
