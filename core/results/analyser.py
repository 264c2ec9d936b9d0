"""All that the window and the command may ask about a Study."""

from collections.abc import Collection
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

from threadpoolctl import ThreadpoolController

from core.fitting.fit import Fit
from core.fitting.optimisation.maximum import Maximum
from core.model.basics import Progress, no_progress
from core.model.data import VisitList
from core.model.editing.states import add_arrow
from core.model.findings import Refusal
from core.model.states import Arrow
from core.model.study import Study
from core.results.analysing.assembling import assemble
from core.results.analysing.preparing import Prepared, fitted, prepare
from core.results.analysing.refitting import but_for_chances, rivals_of
from core.results.analysis import Analysis
from core.results.estimation.context import ResultContext
from core.results.estimation.requests import Request
from core.results.memory import Memory
from core.results.presentation.charts import LineChart
from core.results.presentation.sections import ShownView

if TYPE_CHECKING:
    from core.results.fit_tests.arrow_trial import ArrowTrial
    from core.results.misreading.suspect_visits import SuspectVisit


@cache
def _threads() -> Any:
    return ThreadpoolController()


def one_thread() -> Any:
    """On small matrices, BLAS threads cost far more than they give, and would make results depend on the cores."""
    return _threads().limit(limits=1, user_api="blas")


def _maximum(fit: Fit) -> Maximum:
    if fit.mode:
        raise Refusal.of("needs_maximum", "This is not available where the noise of readings is allowed for.", "fit")
    if fit.maximum is None:
        raise Refusal.of("needs_maximum", "There is no such curve for rates that were found in this way.", "fit")
    return fit.maximum


def _comparable(fit: Fit) -> Fit:
    if not fit.can_be_compared:
        message = "This needs rates that are fitted to the stages. Choose the automatic method."
        raise Refusal.of("needs_maximum", message, "fit")
    return fit


class Analyser:
    """For one thread at a time. It remembers each step. Raises Refusal for a study that cannot be fitted."""

    def __init__(self) -> None:
        self._memory = Memory()
        self._done_in_full: ResultContext | None = None

    def analyse(
        self, study: Study, progress: Progress = no_progress, requests: Collection[Request] = (), *, draft: bool = False
    ) -> Analysis:
        """All the results. A `draft` does not wait for profile limits, the kept models' fits or all the draws."""
        with one_thread():
            return self._assembled(prepare(self._memory, study, progress, requests), draft)

    def glance(self, study: Study, shown: ShownView, progress: Progress = no_progress) -> Analysis:
        """A draft that is quick enough to follow a slider: of the costly sections, it has only what is in sight."""
        with one_thread():
            return self._assembled(prepare(self._memory, study, progress, ()), True, shown)

    def _assembled(self, ready: Prepared, draft: bool, only: ShownView | None = None) -> Analysis:
        """Where people age, following every draw takes seconds. A draft takes a few, unless all are already done."""
        context = ready.context
        is_slow = context.fit.posterior is not None and context.fit.process.timescales.ageing
        if draft and is_slow and context != self._done_in_full:
            self._done_in_full = None
            rough = replace(ready, context=replace(context, rough=True))
            return replace(assemble(self._memory, rough, draft, only), is_draft=True)
        analysis = assemble(self._memory, ready, draft, only)
        self._done_in_full = context
        return analysis

    def profile_curve(self, study: Study, arrow: Arrow, progress: Progress = no_progress) -> LineChart:
        """How well the data determine one arrow's rate: its posterior, or else its profile likelihood."""
        from core.results.rates.posterior_chart import posterior_chart
        from core.results.rates.profile_chart import profile_chart

        with one_thread():
            context = prepare(self._memory, study, progress, ()).context
            if context.fit.posterior:
                return posterior_chart(context, arrow)
            return profile_chart(context, _maximum(context.fit), arrow)

    def try_arrow(self, study: Study, arrow: Arrow, progress: Progress = no_progress) -> "ArrowTrial":
        from core.results.fit_tests.arrow_trial import arrow_trial

        with one_thread():
            present = _comparable(fitted(self._memory, study, progress))
            wider = add_arrow(study, arrow)
            before, after = rivals_of(self._memory, study).fit(
                [study.specification, wider.specification], present, progress
            )
            return arrow_trial(wider, arrow, present, before, after)

    def suspect_visits(self, study: Study, progress: Progress = no_progress) -> "list[SuspectVisit]":
        from core.results.misreading.suspect_visits import suspect_visits

        with one_thread():
            return (
                suspect_visits(fitted(self._memory, study, progress), study.data)
                if isinstance(study.data, VisitList)
                else []
            )

    def refit_over_misreading(self, study: Study, progress: Progress = no_progress) -> None:
        """From now on, the study's analyses say how much misreading matters, whatever chances it enters."""
        from core.results.misreading.sensitivity import refit_over_chances

        with one_thread():
            fit = _comparable(fitted(self._memory, study, progress))
            self._memory.recall("chances", but_for_chances(study), lambda: refit_over_chances(fit, progress))
