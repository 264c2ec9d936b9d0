"""Attia's published method, step by step as in the paper's appendix, and the paper's recipes for two variances."""

from dataclasses import dataclass

import numpy as np

from core.fitting.processes.transitions import generator, probabilities
from core.model.basics import Floats
from core.model.count_gaps import gap_years
from core.model.data import CountTables
from core.model.observations import Observations
from core.model.states import Model
from core.model.validation.typed_rates import start_rates

PRINTED_RATES = np.array([0.2908, 0.02285, 0.02805, 0.2076, 0.068])
PRINTED_COVARIANCE = np.pad(
    [[0.061475, -0.04645, -0.01585], [-0.04645, 0.037836, -0.00613], [-0.01585, -0.00613, 0.123658]], (0, 2)
)


@dataclass(frozen=True, eq=False)
class TableWorking:
    gap: float
    weight: float  # this table's share of all pairs of visits
    proportions: Floats  # n_ij / n_i+ for each arrow; NaN where nobody starts in i
    start: Floats
    eigenvalues: Floats  # the non-zero ones
    slope: Floats  # v
    score: Floats  # S
    scale: float  # Σ n_i+² / n_ij; inf with an empty cell
    step: Floats
    result: Floats


@dataclass(frozen=True, eq=False)
class Working:
    tables: tuple[TableWorking, ...]
    rates: Floats
    covariance: Floats  # of a weighted mean of multinomial proportions
    unobserved: Floats  # True for an arrow with no proportion or start value in any table


def _work_table(model: Model, gap: float, counts: Floats, weight: float, typed: Floats) -> TableWorking:
    totals = counts.sum(1)
    with np.errstate(divide="ignore", invalid="ignore"):
        proportions = counts[model.sources, model.targets] / totals[model.sources]
        scale = float((totals[:, None] ** 2 / counts)[model.reachable & (totals > 0)[:, None]].sum())
    start = np.where(np.isnan(typed), proportions, typed)
    known = np.nan_to_num(start)
    eigenvalues = np.sort(np.linalg.eigvals(generator(model, known)))
    # The paper's Σ t exp(ρt) dρ/dθ is the derivative of the trace of P(t), which also exists when roots are equal.
    chance = probabilities(model, known[None], np.array([gap]))[0, 0]
    slope = gap * (chance[model.targets, model.sources] - chance[model.sources, model.sources])
    score = len(model.states) * totals.sum() * slope
    # M = scale · S Sᵀ has rank 1, so its pseudo-inverse times S is S / (scale · |S|²).
    step = score / (scale * (score @ score)) if np.isfinite(scale) and score @ score > 1e-100 else np.zeros_like(score)
    eigenvalues = eigenvalues[np.abs(eigenvalues) > 1e-12]
    return TableWorking(
        gap, weight, proportions, start, eigenvalues, slope, score, scale, step, np.maximum(start + step, 0)
    )


def published_method(model: Model, data: CountTables, observations: Observations) -> Working:
    """Tables with the same gap are added together. A table counts for an arrow only if somebody starts in its row."""
    size = len(model.states)
    gaps, which = np.unique(observations.gap, return_inverse=True)
    counts = np.bincount(
        (which * size + observations.start) * size + observations.end, observations.weight, len(gaps) * size**2
    )
    counts = counts.reshape(-1, size, size)
    typed: Floats = np.full((len(gaps), len(model.arrows)), np.nan)
    for table in data.tables:
        for arrow, rate in start_rates(table).items() if table.included else ():
            typed[gaps == gap_years(table), model.arrows.index(arrow)] = rate
    tables = tuple(
        _work_table(model, float(gap), grid, grid.sum() / counts.sum(), start)
        for gap, grid, start in zip(gaps, counts, typed, strict=True)
    )
    results = np.array([table.result for table in tables])
    weights = np.array([table.weight for table in tables])[:, None] * ~np.isnan(results)
    weights /= np.maximum(weights.sum(0), 1e-300)
    covariance = np.zeros((len(model.arrows),) * 2)
    same_row = model.sources[:, None] == model.sources
    for working, grid, weight in zip(tables, counts, weights, strict=True):
        share = np.nan_to_num(working.proportions)
        multinomial = (np.diag(share) - np.outer(share, share) * same_row) / np.maximum(grid.sum(1), 1)[model.sources]
        covariance += np.outer(weight, weight) * multinomial
    return Working(tables, (weights * np.nan_to_num(results)).sum(0), covariance, ~weights.any(0))


def recipe_sojourn_variance(model: Model, rates: Floats, covariance: Floats) -> Floats:
    """The paper's: a gradient of −1 for every rate, not only those that leave the state."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(covariance.sum() / generator(model, rates).diagonal() ** 4)


def recipe_limit_covariance(model: Model, rates: Floats, covariance: Floats, limit: Floats) -> Floats:
    """The paper's: A Σ Aᵀ with A = −(Qᵀ)⁺ π 1ᵀ."""
    column = np.linalg.pinv(generator(model, rates).T) @ limit
    return np.asarray(np.outer(column, column) * covariance.sum())
