"""Pearson's χ² against its values in tables simulated from the fit."""

from dataclasses import dataclass

import numpy as np

from core.fitting.diagnostics.pearson import PearsonTable, residuals
from core.fitting.fit import Fit
from core.fitting.intervals.bootstrap import batches, refit
from core.fitting.optimisation.problem import Problem
from core.model.basics import Floats, Progress


@dataclass(frozen=True)
class BootstrapTest:
    statistic: float
    refits: int  # those that succeeded
    exceedances: int
    failed: int

    @property
    def p_value(self) -> float:
        return (1 + self.exceedances) / (1 + self.refits)


def bootstrap_test(fit: Fit, moves: PearsonTable, refits: int, seed: int, progress: Progress) -> BootstrapTest:
    """How often Pearson's χ² is as large when the table's moves are simulated from the fit, and fitted anew.

    Entered rates are not fitted anew, since they did not come from the data. A fit with the prior is fitted anew with
    that prior.
    """

    def statistics(counts: Floats, parameters: Floats, progress: Progress) -> Floats:
        return np.asarray((residuals(*moves.compare(counts, parameters, progress)) ** 2).sum((1, 2, 3)))

    fit = fit.for_tests
    estimate = fit.parameters[None]
    statistic, chances = float(statistics(moves.counts[None], estimate, progress)[0]), moves.chances(estimate)[0]
    simulated = []
    kind_of_problem = type(fit.maximum.problem) if fit.maximum else Problem
    whole = kind_of_problem(*moves.every_move())
    for problem, streams in batches(whole, refits, seed, "Bootstrap fit test", progress):
        counts = np.array([moves.simulate(chances, random) for random in streams])
        parameters, converged = estimate, np.ones(len(counts), bool)
        if fit.maximum:
            parameters, converged = refit(problem, fit.maximum, moves.weights(counts, problem.likelihood))
        simulated.append(statistics(counts, parameters, problem.progress)[converged])
    values = np.concatenate(simulated)
    return BootstrapTest(statistic, len(values), int((values >= statistic - 1e-4).sum()), refits - len(values))
