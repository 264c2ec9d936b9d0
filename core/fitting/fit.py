"""A Fit: the parameters, their covariance and the diagnostics, whichever of the three sources gave them."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from core.fitting.likelihood.choice import likelihood_of
from core.fitting.optimisation.maximum import Maximum, maximise
from core.fitting.optimisation.problem import Problem
from core.fitting.processes.building import build_process
from core.fitting.processes.design import Design
from core.fitting.processes.process import Block, Process
from core.fitting.processes.timescales import Cycles
from core.fitting.published import Working, published_method
from core.model.basics import Bools, Floats, Progress, no_progress
from core.model.data import CountTables
from core.model.findings import Finding, Place, Refusal, Severity, refuse_errors
from core.model.language.phrases import counted
from core.model.observations import Observations
from core.model.rows import observe
from core.model.specification import Specification
from core.model.states import Model
from core.model.study import Method, Study
from core.model.validation.typed_rates import entered_rates

if TYPE_CHECKING:
    from core.fitting.optimisation.measurement import Mode

_MOVES_PER_EFFECT = 5


@dataclass(frozen=True, eq=False)
class Fit:
    process: Process
    method: Method
    observations: Observations  # those that were used
    parameters: Floats  # the process says what each is
    covariance: Floats | None  # leaves out the flat directions, and the rates held at zero
    flat: Floats  # [parameter, direction]: the data cannot tell the parameters from those moved along these
    undetermined: Bools  # for each parameter: it takes part in a flat direction
    log_likelihood: float | None  # None without data, or if the rates make them impossible
    estimated: int  # how many parameters came from the data
    maximum: Maximum | None = None
    working: Working | None = None
    mode: "Mode | None" = None  # in place of a maximum, for a noisy measurement

    @property
    def model(self) -> Model:
        return self.process.model

    @property
    def design(self) -> Design:
        return self.process.design

    @property
    def converged(self) -> bool:
        if self.mode:
            return self.mode.covariance is not None
        return self.maximum is None or self.maximum.converged

    @property
    def pairs(self) -> int:
        return round(float(self.observations.weight.sum()))

    @property
    def patients(self) -> int:
        return int(np.count_nonzero(np.diff(self.observations.subject, prepend=-1)))

    @property
    def aic(self) -> float | None:
        return None if self.log_likelihood is None else 2 * (self.estimated - self.log_likelihood)


def fit_inputs(study: Study) -> object:
    """All that a Fit depends on. Studies for which this is equal share one."""
    typed = None
    if study.method is Method.ENTERED:
        typed = (study.entered_rates, study.entered_covariance, study.chances, study.half_cycle)
    return study.specification, study.data, study.method, typed


def _estimated(process: Process, observations: Observations) -> int:
    """How many parameters the log-likelihood is charged for.

    Unless histories are conditional on their first readings, the log-likelihood is reported less that of the first
    readings' own frequencies. The parameters of those frequencies are then taken off too.
    """
    if not len(process.readings.entry_states) or process.readings.given_first:
        return process.size
    return process.size - (len(np.unique(observations.start[observations.begins_history()])) - 1)


def too_many_parameters(process: Process, rows: Observations) -> Finding | None:
    """Under five events for each effect, estimates are often biased (Vittinghoff and McCulloch 2007)."""
    effects, moves = len(process.positions(Block.EFFECTS)), rows.changes
    if not effects or (moves >= _MOVES_PER_EFFECT * effects and moves >= 2 * process.size):
        return None
    message = (
        f"The data show only {counted(moves, 'change')} of state, too few for {counted(process.size, 'parameter')}. "
        "Use fewer risk factors, let each have one effect on several arrows, or merge stages."
    )
    return Finding("too_many_parameters", message, Severity.WARNING, Place("effect"))


def _with_noise(process: Process, rows: Observations, progress: Progress) -> Fit:
    """A noisy measurement has priors of its own, whichever method was chosen."""
    from core.fitting.optimisation.measurement import posterior_mode

    mode = posterior_mode(process, rows, progress)
    return Fit(
        process=process,
        method=Method.MLE,
        observations=rows,
        parameters=mode.parameters,
        covariance=mode.covariance,
        flat=np.zeros((process.size, 0)),
        undetermined=np.zeros(process.size, bool),
        log_likelihood=mode.log_likelihood,
        estimated=process.size,
        mode=mode,
    )


def maximum_likelihood(specification: Specification, rows: Observations, progress: Progress = no_progress) -> Fit:
    process = build_process(specification, rows)
    if process.levels:
        return _with_noise(process, rows, progress)
    if not process.size:
        message = "Every rate is fixed, so there is nothing to estimate. Free one, or choose entered rates."
        raise Refusal.of("nothing_to_estimate", message, "fixed_rate")
    warning = too_many_parameters(process, rows)
    watched: Progress = (lambda _, share: progress(f"Fitting. {warning.message}", share)) if warning else progress
    maximum = maximise(Problem(process, rows, watched))
    problem = maximum.problem
    jacobian = problem.jacobian(maximum.x)
    return Fit(
        process=process,
        method=Method.MLE,
        observations=rows,
        parameters=problem.parameters(maximum.x),
        covariance=maximum.covariance * np.outer(jacobian, jacobian) if maximum.converged else None,
        flat=maximum.flat * jacobian[:, None],
        undetermined=np.sqrt((maximum.flat**2).sum(1)) > 0.02,
        log_likelihood=maximum.value,
        estimated=_estimated(process, rows),
        maximum=replace(maximum, problem=problem.watched(no_progress)),
    )


def _given(study: Study, rows: Observations, rates: Floats, covariance: Floats | None, progress: Progress) -> Fit:
    process = build_process(study.specification, rows)
    value = likelihood_of(process, rows).evaluate(rates[None], progress=progress)[0][0] if len(rows.gap) else np.nan
    return Fit(
        process=process,
        method=study.method,
        observations=rows,
        parameters=rates,
        covariance=covariance,
        flat=np.zeros((len(rates), 0)),
        undetermined=np.zeros(len(rates), bool),
        log_likelihood=float(value) if np.isfinite(value) else None,
        estimated=0,
    )


def _in_yearly_cycles(study: Study) -> Fit:
    """The parameters are the published chances themselves. Any data that the study holds play no part."""
    from core.model.planning.chances import read_chances

    read = read_chances(study)
    refuse_errors(read.findings)
    covariance = np.diag(read.variances) if read.variances.any() else None
    fit = _given(study, observe(study.model, CountTables()), read.chances, covariance, no_progress)
    timescales = replace(fit.process.timescales, cycles=Cycles(study.half_cycle, read.emptied))
    return replace(fit, process=replace(fit.process, timescales=timescales))


def _by_published_method(study: Study, rows: Observations, progress: Progress) -> Fit:
    if not isinstance(study.data, CountTables):
        message = "Attia's published method needs count tables. For a list of visits, choose maximum likelihood."
        raise Refusal.of("method_needs_tables", message, "fit")
    working = published_method(study.model, study.data, rows)
    flat = np.eye(len(working.rates))[:, working.unobserved]
    fit = _given(study, rows, working.rates, working.covariance, progress)
    return replace(fit, working=working, estimated=len(working.rates), flat=flat, undetermined=working.unobserved)


def fit_study(study: Study, rows: Observations, progress: Progress = no_progress) -> Fit:
    """Fits every one of these rows, which `study_rows` selects."""
    if not study.model.arrows:
        raise Refusal.of("no_arrows", "The model has no arrows. Add one for each direct move between states.", "model")
    if study.from_chances:
        return _in_yearly_cycles(study)
    if study.method is Method.ENTERED:
        return _given(study, rows, *entered_rates(study), progress)
    if not len(rows.gap):
        message = (
            "There are no counts yet. In each table, type how many people went from the state of the row to the "
            "state of the column."
        )
        if rows.by_patient:
            message = "No patient has two usable visits. Each needs a known stage at one visit, and a later visit."
        raise Refusal.of("no_data", message, "data")
    if study.method is Method.ATTIA:
        return _by_published_method(study, rows, progress)
    return maximum_likelihood(study.specification, rows, progress)
