"""Likelihood-ratio comparisons of a fit with its neighbours: each table apart, no risk factors, one more arrow."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from core.fitting.fit import Fit
from core.fitting.likelihood.choice import likelihood_of
from core.fitting.optimisation.maximum import Maximum, maximise
from core.fitting.optimisation.problem import Problem
from core.fitting.processes.chain import Chain
from core.fitting.processes.design import Design
from core.fitting.processes.process import Block, Process
from core.fitting.processes.rate_map import RateMap
from core.fitting.processes.transitions import probabilities_and_slopes
from core.model.basics import MAX_GRIDS, Progress
from core.model.states import Arrow, Kind, Model

_MOST_CANDIDATES = 100
_MOST_SCORED_GAPS = 20_000


@dataclass(frozen=True)
class ChiSquare:
    statistic: float
    df: int


@dataclass(frozen=True)
class Suggestion:
    arrow: Arrow
    clear: bool  # it would help more than the best of the missing arrows would by chance


def _without_terms(fit: Fit) -> Process:
    process = fit.process
    design = Design.plain(process.model, len(fit.observations.gap))
    return replace(process, design=design, timescales=replace(process.timescales, cuts=np.zeros(0)))


def plain_maximum(fit: Fit, progress: Progress) -> Maximum:
    """The maximum of the likelihood on the fit's own rows, with no risk factors and no prior."""
    if fit.maximum and not fit.posterior and not fit.design.terms:
        return fit.maximum
    return maximise(Problem(_without_terms(fit), fit.observations, progress))


def without_factors(fit: Fit, progress: Progress) -> ChiSquare:
    """The likelihood-ratio test that no risk factor has any effect.

    With the prior, it compares the heights of the two posteriors, for the reason that `likelihood_gain` gives.
    """
    if not fit.posterior:
        gain = (fit.log_likelihood or 0) - plain_maximum(fit, progress).value
    else:
        from core.fitting.posterior.mode import PosteriorProblem, find_mode

        mode, problem = fit.posterior.mode, PosteriorProblem(_without_terms(fit), fit.observations, progress)
        start = np.delete(mode.x, fit.process.positions(Block.EFFECTS))
        gain = mode.value - find_mode(problem, start)[1].value
    return ChiSquare(max(0.0, 2 * gain), fit.design.rank)


@lru_cache(maxsize=4 * MAX_GRIDS)
def _free_rates(model: Model, *starts: tuple[int, ...]) -> int:
    """How many rates, in general position, tables with these starting states and unlike gaps could tell apart."""
    rates = np.random.default_rng(0).uniform(0.5, 1.5, (1, len(model.arrows))) / np.bincount(model.sources).max()
    chance, slope = probabilities_and_slopes(model, rates, np.linspace(1, 2, len(starts)))
    scaled = slope[0] / np.maximum(chance[0], 1e-300)[:, :, None]
    rows = [
        table[list(start)].transpose(0, 2, 1).reshape(-1, len(model.arrows))
        for table, start in zip(scaled, starts, strict=True)
    ]
    return int(np.linalg.matrix_rank(np.vstack(rows), rtol=1e-10))


def tables_apart(fit: Fit, known: dict[object, float], progress: Progress) -> ChiSquare | None:
    """One set of rates against one per gap. `known` remembers each table's maximum for the next edit."""
    model, observations = fit.model, fit.observations
    gaps = np.unique(observations.gap)
    process = _without_terms(fit)
    if observations.by_patient or not 1 < len(gaps) <= MAX_GRIDS or not process.is_plain:
        return None
    together = plain_maximum(fit, progress)
    values: dict[object, float] = {}
    starts = []
    for done, gap in enumerate(gaps):
        progress("Comparing the tables", done / len(gaps))
        table = observations.take(entries := np.flatnonzero(observations.gap == gap))
        key = (model, gap, table.start.tobytes(), table.end.tobytes(), table.weight.tobytes())
        if key not in known:
            problem = Problem(process.for_gaps(entries), table, progress)
            known[key] = maximise(problem, problem.coordinates(together.parameters)[None], thorough=False).value
        values[key] = known[key]
        starts.append(tuple(np.unique(table.start).tolist()))
    known.clear()
    known.update(values)
    apart = sum(_free_rates(model, start) for start in starts)
    return ChiSquare(max(0.0, 2 * (sum(values.values()) - together.value)), apart - _free_rates(model, *starts))


def _with_arrows(process: Process, arrows: list[Arrow]) -> Process:
    """Each new arrow has one rate of its own, on which nothing acts."""
    model, assumed = process.model, process.specification.assumptions
    wider = Model(model.states, (*model.arrows, *arrows))
    acts = np.zeros((len(process.design.acts), len(wider.arrows)))
    acts[:, [wider.arrows.index(arrow) for arrow in model.arrows]] = process.design.acts
    chain = Chain.of(wider, assumed.phases)
    ties = [*process.rate_map.ties, *((arrow,) for arrow in arrows)]
    rate_map = RateMap.of(chain, ties, process.rate_map.fixed)
    return replace(process, chain=chain, rate_map=rate_map, design=replace(process.design, acts=acts))


def most_helpful_arrow(fit: Fit, progress: Progress) -> Suggestion | None:
    """The missing arrow with the largest score statistic, if any would help at all."""
    model, observations, process = fit.model, fit.observations, fit.process
    final = np.flatnonzero(process.dated & model.absorbing)
    missing = [
        (source, target)
        for source in model.of_kind(Kind.STAGE)
        for target in model.names
        if source != target and (source, target) not in model.arrows and model.index[source] not in final
    ]
    missing = sorted(missing, key=lambda arrow: abs(model.index[arrow[0]] - model.index[arrow[1]]))[:_MOST_CANDIDATES]
    if not missing or not fit.maximum:
        return None
    if len(observations.gap) > _MOST_SCORED_GAPS:
        first = np.arange(_MOST_SCORED_GAPS)
        observations, process = observations.take(first), process.for_gaps(first)
    wider = _with_arrows(process, missing)
    parameters = wider.adopt(process, fit.parameters, np.zeros(wider.size))
    new = np.array([wider.keys.index((Block.RATES, arrow)) for arrow in missing])
    _, gradients, products = likelihood_of(wider, observations).evaluate(
        parameters[None], outer=True, progress=progress
    )
    scale = np.sqrt(np.maximum(products[0].diagonal(), 1e-200))
    gradient, product, free = gradients[0] / scale, products[0] / np.outer(scale, scale), np.flatnonzero(parameters)
    following = np.linalg.pinv(product[np.ix_(free, free)], rtol=1e-9, hermitian=True) @ product[np.ix_(free, new)]
    information = product[new, new] - (product[np.ix_(free, new)] * following).sum(0)
    score = (gradient[new] - gradient[free] @ following) / np.sqrt(np.maximum(information, 1e-6))
    chance = math.erfc(score.max() / math.sqrt(2)) / 2 * len(missing)  # Bonferroni's bound for the best of several
    return Suggestion(missing[int(score.argmax())], clear=chance < 0.05) if score.max() > 0.5 else None
