"""What the coverage study measures of the default model, on studies whose truth is known."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from biopsy_studies import UNTAKEN, Simulated
from core.fitting.diagnostics.nesting import nested_test
from core.fitting.fit import fit_like, fit_study
from core.fitting.posterior.drawing import Rule, draw_posterior
from core.fitting.processes.building import build_process
from core.fitting.processes.course import Course
from core.model.basics import Bools, Floats, no_progress
from core.model.defaults.offer import uncorrected
from core.model.rows import study_rows
from core.model.states import Model
from core.model.study import Study
from core.results.analysing.preparing import limits_to_show, prepare
from core.results.estimation.estimates import Scale
from core.results.fit_tests.goodness import goodness, p_value
from core.results.fit_tests.model_choice import CLEAR
from core.results.fit_tests.verdict import LEVEL
from core.results.groups.hazard_ratios import hazard_ratios
from core.results.memory import Later, Memory
from core.results.presentation.tables import Table
from core.results.rates.section import rate_results

Outcomes = Iterator[tuple[str, float]]
_FIVE_YEARS = np.array([5.0])


def headline_chances(course: Course) -> Floats:
    """[batch, chance]: from each stage, being better, being worse, and having met each other state, in five years."""
    model, chances = course.model, course.probabilities(_FIVE_YEARS)[:, 0]
    stages = model.ladder
    results = [chances[:, stage, stages[:place]].sum(1) for place, stage in enumerate(stages) if place]
    results += [chances[:, stage, stages[place + 1 :]].sum(1) for place, stage in enumerate(stages[:-1])]
    for state in np.setdiff1d(np.arange(len(model.states)), stages):
        results += list(course.reached(_FIVE_YEARS, np.arange(len(model.states)) == state)[:, 0, stages].T)
    return np.column_stack(results)


def _holds(lower: Floats, upper: Floats, truth: Floats) -> Bools:
    """An interval that is withheld counts as a miss, and one with no upper limit holds all above its lower."""
    return np.asarray((lower <= truth) & ~(truth > upper))


def _in_order_of(model: Model, truth: Course) -> Floats:
    return np.asarray(truth.rates[0, [truth.model.arrows.index(arrow) for arrow in model.arrows]])


def _measured(study: Study, simulated: Simulated, label: str) -> Outcomes:
    memory = Memory()
    ready = prepare(memory, study, no_progress, ())
    context, each = ready.context, f"{label}: "
    limits = limits_to_show(memory, study, context, draft=False)
    assert not isinstance(limits, Later)

    items = rate_results(context, limits).section.items
    table = next(item for item in items if isinstance(item, Table) and item.name == "rates")
    rate, lower, upper = (
        np.array([row.get(key) for row in table.rows], float) for key in ("estimate", "lower", "upper")
    )
    holds = _holds(lower, upper, _in_order_of(context.model, simulated.truth))
    yield each + "rates held", float(holds.mean())
    yield each + "some rate is zero or infinite", bool(((rate < 1e-6) | (rate > 100)).any())
    if UNTAKEN in context.model.arrows:
        yield each + "the rate of the arrow that nobody took held", holds[context.model.arrows.index(UNTAKEN)]
    if context.fit.posterior:
        yield each + "a rate's lower limit over its upper", float(np.median(lower / upper))

    chances, truth = context.estimate(headline_chances, Scale.LOGIT), headline_chances(simulated.truth)[0]
    yield each + "headline chances held", float(_holds(chances.lower, chances.upper, truth).mean())
    yield each + "their intervals' width", float(np.nan_to_num(chances.upper - chances.lower, nan=1).mean())
    yield each + "their error", float(np.abs(chances.value - truth).mean())

    for ratio in hazard_ratios(context, limits) if simulated.hazard_ratios else ():
        true_log = np.log(simulated.hazard_ratios[ratio.scope])
        yield f"{each}the hazard ratio for {ratio.scope} held", ratio.log_limits[0] <= true_log <= ratio.log_limits[1]
        if context.fit.posterior:
            yield f"{each}the hazard ratio for {ratio.scope}", float(np.exp(ratio.log))
    yield each + "the verdict is a poor fit", ready.verdict.poor


def by_default(simulated: Simulated) -> Outcomes:
    """With no options."""
    return _measured(simulated.study, simulated, "Default")


def with_and_without(simulated: Simulated) -> Outcomes:
    """The default, and maximum likelihood on the stages as they were read."""
    yield from by_default(simulated)
    yield from _measured(uncorrected(simulated.study), simulated, "Uncorrected")


def comparisons(simulated: Simulated) -> Outcomes:
    """How often a risk factor that has no effect, or an arrow that does not exist, is found to matter."""
    study = simulated.study
    fit = fit_study(study, study_rows(study))
    checks = goodness(fit, {}, no_progress)
    assert checks and checks.factors
    yield "The test of the risk factor rejects", (p_value(checks.factors) or 1) < LEVEL
    smaller = fit_like(fit, replace(study.specification, effects=()), fit.observations)
    test = nested_test(smaller, fit)
    assert test and fit.aic and smaller.aic
    yield "The test between kept models rejects", (p_value(test.ratio) or 1) < LEVEL
    yield "AIC clearly prefers the needless risk factor", fit.aic <= smaller.aic - CLEAR
    model = replace(study.model, arrows=(*study.model.arrows, ("F2", "F4")))
    wider = fit_like(fit, replace(smaller.process.specification, model=model), fit.observations)
    test = nested_test(smaller, wider)
    assert test and wider.aic
    yield "The test of a needless arrow rejects", (p_value(test.ratio) or 1) < LEVEL
    yield "AIC clearly prefers the needless arrow", wider.aic <= smaller.aic - CLEAR


def cheap_against_full(simulated: Simulated) -> Outcomes:
    """The share of the full rule's draws of the rates that lie within each cheaper rule's 95% intervals."""
    study = simulated.study
    rows = study_rows(study)
    process = build_process(study.specification, rows)
    arrows, untaken = len(study.model.arrows), study.model.arrows.index(UNTAKEN)
    full = draw_posterior(process, rows, 1, rule=Rule.FULL).points[:, :arrows]
    for rule in (Rule.WEIGHTED, Rule.APPROXIMATE):
        lower, upper = np.percentile(draw_posterior(process, rows, 2, rule=rule).points[:, :arrows], [2.5, 97.5], 0)
        held = _holds(lower, upper, full).mean(0)
        yield f"{rule.name.capitalize()}: mean over the rates", float(held.mean())
        yield f"{rule.name.capitalize()}: the arrow that nobody took", float(held[untaken])
