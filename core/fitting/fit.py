"""A Fit: the parameters, their covariance and the diagnostics, whichever method gave them."""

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
    from core.fitting.posterior.drawing import Posterior

_MOVES_PER_EFFECT = 5
_HOPELESS_SE = 1.76
"""On the log scale, where a Wald interval spans a thousandfold. Such an estimate is as good as undetermined."""


@dataclass(frozen=True, eq=False)
class Fit:
    """One model's parameters for one set of rows. With the weak prior, they are the posterior medians."""

    process: Process
    method: Method  # the one that was used, and so never AUTOMATIC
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
    posterior: "Posterior | None" = None  # in place of a maximum, with the weak prior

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
    def can_be_compared(self) -> bool:
        """Whether other models, or other rows, can be fitted in the same way and set beside it."""
        return bool(self.maximum or self.posterior or self.mode)

    @property
    def for_tests(self) -> "Fit":
        """The fit that the tests of fit examine. With the prior it is that at the posterior mode.

        The tests' theory needs a point where the slope is zero, and the curvature there. Medians have neither.
        """
        if not self.posterior:
            return self
        mode = self.posterior.mode
        return replace(self, parameters=mode.parameters, covariance=mode.parameter_covariance, maximum=mode)

    @property
    def effective_parameters(self) -> float:
        """How many parameters AIC charges for. One that the prior settles costs nothing, since it cannot overfit."""
        if not self.posterior:
            return self.estimated
        return self.estimated - self.posterior.settled_by_prior

    @property
    def pairs(self) -> int:
        return round(float(self.observations.weight.sum()))

    @property
    def patients(self) -> int:
        return int(np.count_nonzero(np.diff(self.observations.subject, prepend=-1)))

    @property
    def aic(self) -> float | None:
        return None if self.log_likelihood is None else 2 * (self.effective_parameters - self.log_likelihood)


def fit_inputs(study: Study) -> object:
    """All that a Fit depends on. Studies for which this is equal share one."""
    typed = None
    if study.method is Method.ENTERED:
        typed = (study.entered_rates, study.entered_covariance, study.chances, study.half_cycle)
    seed = study.seed if study.method in (Method.AUTOMATIC, Method.BAYES) else None
    return study.specification, study.data, study.method, typed, seed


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


def _collinear_effects(process: Process) -> Bools:
    """A prior gives a number even to the effects of two identical columns. They are still reported as undetermined."""
    collinear = [bool(process.design.collinear_with(k)) for k in range(len(process.acts))]
    return process.joined({Block.EFFECTS: np.array(collinear, dtype=float)}) > 0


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
        undetermined=_collinear_effects(process),
        log_likelihood=mode.log_likelihood,
        estimated=process.size,
        mode=mode,
    )


def _by_maximum_likelihood(problem: Problem) -> Fit:
    process, rows, progress = problem.process, problem.observations, problem.progress
    if warning := too_many_parameters(process, rows):
        problem = problem.watched(lambda _, share: progress(f"Fitting. {warning.message}", share))
    maximum = maximise(problem)
    return Fit(
        process=process,
        method=Method.MLE,
        observations=rows,
        parameters=maximum.parameters,
        covariance=maximum.parameter_covariance if maximum.converged else None,
        flat=maximum.flat * problem.jacobian(maximum.x)[:, None],
        undetermined=np.sqrt((maximum.flat**2).sum(1)) > 0.02,
        log_likelihood=maximum.value,
        estimated=_estimated(process, rows),
        maximum=replace(maximum, problem=maximum.problem.watched(no_progress)),
    )


def _with_prior(process: Process, rows: Observations, seed: int, progress: Progress) -> Fit:
    from core.fitting.posterior.drawing import draw_posterior

    posterior = draw_posterior(process, rows, seed, progress)
    return Fit(
        process=process,
        method=Method.BAYES,
        observations=rows,
        parameters=posterior.medians,
        covariance=posterior.covariance,
        flat=np.zeros((process.size, 0)),
        undetermined=_collinear_effects(process),
        log_likelihood=posterior.mode.log_likelihood,
        estimated=_estimated(process, rows),
        posterior=posterior,
    )


def _determines_everything(fit: Fit) -> bool:
    """Whether a maximum of the likelihood has no rate or effect that is zero, infinite or as good as unknown."""
    if fit.covariance is None or fit.undetermined.any():
        return False
    is_effect = fit.process.joined({Block.EFFECTS: 1}) > 0
    scales = np.where(is_effect, 1, fit.parameters)
    return bool((np.sqrt(np.abs(fit.covariance.diagonal())) < _HOPELESS_SE * scales).all())


def fit_model(
    specification: Specification,
    rows: Observations,
    method: Method = Method.MLE,
    seed: int = Study.seed,
    progress: Progress = no_progress,
) -> Fit:
    """Fits one model to these rows, by any of the methods that use the likelihood. `seed` is that of the draws.

    The automatic method keeps maximum likelihood if readings are taken as true and the data determine every rate and
    effect. Otherwise it uses the weak prior. Raises Refusal if the model cannot be fitted.
    """
    process = build_process(specification, rows)
    if process.levels:
        return _with_noise(process, rows, progress)
    if not process.size:
        message = "Every rate is fixed, so there is nothing to estimate. Free one, or choose entered rates."
        raise Refusal.of("nothing_to_estimate", message, "fixed_rate")
    if method is Method.MLE:
        return _by_maximum_likelihood(Problem(process, rows, progress))
    if method is Method.AUTOMATIC and not process.readings.fallible:
        problem = Problem(process, rows, progress)
        if not problem.hopeless and _determines_everything(fit := _by_maximum_likelihood(problem)):
            return fit
    return _with_prior(process, rows, seed, progress)


def fit_like(fit: Fit, specification: Specification, rows: Observations, progress: Progress = no_progress) -> Fit:
    """Fits another model, or other rows, by the method that gave `fit`, so that the two can be set side by side."""
    seed = fit.posterior.seed if fit.posterior else Study.seed
    return fit_model(specification, rows, fit.method, seed, progress)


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
    return fit_model(study.specification, rows, study.method, study.seed, progress)
