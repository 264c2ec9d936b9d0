"""The chance of each reading at the end of each gap, given all that came before."""

import numpy as np

from core.fitting.likelihood.forward import ForwardLikelihood
from core.fitting.processes import transitions
from core.fitting.processes.process import Process
from core.model.basics import Floats, Progress
from core.model.observations import Observations

_LONGEST_SERIES = 60.0  # of λt
_BLOCK = 20_000  # gaps


def predict(process: Process, data: Observations, parameters: Floats, progress: Progress) -> Floats:
    """[batch, gap, state]. It holds for the states that are not dated, and for gaps that start in a known state."""
    if process.is_homogeneous and len(process.design.rows) == 1:
        rates = process.rates(parameters, process.of_patterns(np.zeros(1, np.intp)))[:, :, 0]
        matrices = transitions.generator(process.model, rates)
        if (fastest := float(transitions.fastest_exit(matrices).max())) * data.gap.max() <= _LONGEST_SERIES:
            return _by_one_series(process, data, matrices, fastest)
    return ForwardLikelihood(process, data).predict(parameters, progress)


def _by_one_series(process: Process, data: Observations, matrices: Floats, fastest: float) -> Floats:
    """Where everybody has the same rates, the gaps differ only in their Poisson weights."""
    size = len(process.model.states)
    terms = transitions.series_length(fastest * data.gap.max(), size)
    powers = transitions.powers(process.model, matrices, np.full(len(matrices), fastest), terms, 0)[0]
    chances = np.zeros((len(matrices), len(data.gap), size))
    for state in range(size):
        own = np.flatnonzero(data.start == state)
        for low in range(0, len(own), _BLOCK):
            gaps = own[low : low + _BLOCK]
            chances[:, gaps] = transitions.poisson_weights(fastest * data.gap[gaps], terms).T @ powers[:, :, state]
    return chances
