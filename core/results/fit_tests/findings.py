"""Warnings about the fit as a whole."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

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
    """The warnings about the fit itself, the bootstrap, the kind of interval, and any setting that was left out."""
    yield from _about_the_fit(context, judged)
    yield from _about_the_refits(study, context, test)
    if context.fit.mode:
        from core.results.measurement.headlines import measurement_findings

        yield from measurement_findings(study, context)
    else:
        yield from _about_the_intervals(study, context, runs[Request.BOOTSTRAP_INTERVALS])
    yield from unused_assumptions(study)
    if study.effects and not study.method.is_fitted:
        yield _warning("factors_unused", "Risk factors need rates that are fitted to the data, so they are left out.")


def _warning(kind: str, message: str) -> Finding:
    return Finding(kind, message, Severity.WARNING, Place("fit"))


def _about_the_fit(context: ResultContext, judged: Verdict) -> Iterator[Finding]:
    fit, gaps = context.fit, context.fit.observations.gap
    if not fit.converged:
        message = "The fit did not reach a maximum, so do not rely on these results. Remove arrows or risk factors."
        yield _warning("not_converged", message)
    if len(gaps) and fit.log_likelihood is None:
        message = "Some transitions in the data cannot happen at these rates. Check for rates of zero."
        yield _warning("impossible_data", message)
    if len(gaps) and (typical := float(np.median(gaps))) > _LONG_GAP:
        message = f"Visits are typically {in_years(typical)} apart, which is very long. Check the unit of time."
        yield _warning("long_gaps", message)
    if fit.maximum and (crowded := too_many_parameters(fit.process, fit.observations)):
        yield crowded
    if context.lacks_variances:
        yield _warning("missing_variances", f"{EXACT_RATES} Enter a variance for each rate.")
    if judged.poor:
        yield _warning("poor_fit", judged.sentence)
    if fit.method is Method.ATTIA:
        message = (
            "Attia's published method gives biased rates, and its intervals leave out that bias. For real data, use "
            "the automatic method."
        )
        yield _warning("published_method", message)


def _about_the_refits(study: Study, context: ResultContext, test: BootstrapTest | None) -> Iterator[Finding]:
    for purpose, run in (("intervals", context.bootstrap), ("fit test", test)):
        if run and run.failed:
            message = f"{run.failed:,} of {study.refits:,} refits for the bootstrap {purpose} failed, and are left out."
            yield _warning("failed_refits", message)
    if context.bootstrap and study.refits < _ENOUGH_REFITS:
        message = f"With only {counted(study.refits, 'refit')}, the bootstrap intervals are unreliable. Use 1,000."
        yield _warning("few_refits", message)


def _about_the_intervals(study: Study, context: ResultContext, bootstrap: Run) -> Iterator[Finding]:
    """If those that are shown are not the ones that were chosen."""
    chose_wald = study.intervals is Intervals.WALD and study.follows_data
    needs_maximum = study.intervals in (Intervals.PROFILE, Intervals.BOOTSTRAP)
    if (needs_maximum and not context.fit.maximum) or (chose_wald and context.fit.posterior):
        instead = "those of the weak prior are shown" if context.fit.posterior else "they are not shown"
        message = f"{study.intervals.label} intervals need rates by maximum likelihood, so {instead}."
        option = "--method mle" if context.fit.posterior else ""
        yield replace(_warning("intervals_unavailable", message), command_line=option)
    elif study.intervals is Intervals.BOOTSTRAP and not context.bootstrap:
        state = {Run.STALE: "are out of date", Run.DONE: "all failed"}.get(bootstrap, "have not been run")
        message = f"The bootstrap refits {state}, so Wald intervals are shown. Run the bootstrap."
        yield _warning("bootstrap_needed", message)
