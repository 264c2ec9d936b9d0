"""Moves many patients along the hidden levels, each for a time of their own, and gives the way back for the gradient.

Steps go only to neighbours, so their matrix Q is similar to a symmetric one, and Q = R diag(λ) L with real λ. One
decomposition then serves every gap: x exp(Qt) = x + (x R ∘ expm1(λt)) L. A patient's pace only stretches their time.

Risk factors also change the lean, and with it Q. So Q is decomposed at evenly spaced leans, and a patient takes a
weighted mean of the three nearest (a quadratic B-spline). The cost is then the same for any number of risk factors.
Arrays are [level, patient].
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.fitting.processes.measurement import Levels, Shape
from core.model.basics import Floats, Ints

_SPACING = 0.2  # between the leans at which Q is decomposed
_EQUAL = 1e-6  # two eigenvalues count as one if their difference, times the longest gap, is under this

Backward = Callable[[Floats], Floats]
"""From the derivative of the log-likelihood with respect to the result, to that with respect to x."""


class _Spectrum:
    """The decomposition of Q at one lean. It also adds up the derivative with respect to Q."""

    def __init__(self, log_rates: Floats) -> None:
        self.rates = np.exp(log_rates)
        up, down = self.rates[0::2], self.rates[1::2]
        log_scales = np.append(0, np.cumsum(log_rates[0::2] - log_rates[1::2]) / 2)
        scales = np.exp(log_scales - log_scales.mean())
        leaving = np.append(up, 0) + np.append(0, down)
        roots, vectors = np.linalg.eigh(np.diag(-leaving) + np.diag(np.sqrt(up * down), -1))
        self.roots = np.minimum(roots, 0)[:, None]
        self.right = vectors / scales[:, None]
        self.left = vectors.T * scales
        self._apart = np.zeros(vectors.shape)
        self._together = np.zeros(vectors.shape)
        self._longest = 0.0

    def advance(self, x: Floats, times: Floats) -> tuple[Floats, Callable[[Floats], tuple[Floats, Floats]]]:
        """The change in x; and the way back, to that change's derivatives with respect to x and to each log time."""
        modes = self.right.T @ x
        growth = np.expm1(self.roots * times)
        changes = modes * growth

        def backward(y: Floats) -> tuple[Floats, Floats]:
            by_mode = self.left @ y
            grown = by_mode * growth
            timed = (modes + changes) * times
            self._apart += changes @ by_mode.T - modes @ grown.T
            self._together += timed @ by_mode.T
            self._longest = max(self._longest, float(times.max()))
            return self.right @ grown, self.roots[:, 0] @ (timed * by_mode)

        return self.left.T @ changes, backward

    def by_log_rates(self) -> Floats:
        """The derivative with respect to each step's log rate (Kalbfleisch and Lawless 1985)."""
        differences = self.roots - self.roots.T
        equal = np.abs(differences) * self._longest <= _EQUAL
        by_modes = np.where(equal, self._together, self._apart / np.where(equal, 1, differences))
        by_cell = self.left.T @ by_modes @ self.right.T
        by_rate = np.empty(len(self.rates))
        by_rate[0::2] = by_cell.diagonal(1) - by_cell.diagonal()[:-1]
        by_rate[1::2] = by_cell.diagonal(-1) - by_cell.diagonal()[1:]
        return np.asarray(by_rate * self.rates)


@dataclass(frozen=True, eq=False)
class _Share:
    """The patients who take a part of their move at one lean, their weights, and how these change with their lean."""

    node: int
    patients: Ints
    weights: Floats
    slopes: Floats


def _shares(leans: Floats) -> list[_Share]:
    nearest = np.round(leans / _SPACING).astype(int)
    shares = []
    for node in np.unique(np.unique(nearest)[:, None] + [-1, 0, 1]).tolist():
        patients = np.flatnonzero(np.abs(nearest - node) <= 1)
        offset = leans[patients] / _SPACING - node
        central = nearest[patients] == node
        room = 1.5 - np.abs(offset)
        weights = np.where(central, 0.75 - offset**2, room**2 / 2)
        slopes = np.where(central, -2 * offset, -np.sign(offset) * room)
        shares.append(_Share(node, patients, weights, slopes / _SPACING))
    return shares


class Stepper:
    """The steps between levels under one set of parameters. `common_lean` is None if the lean differs by patient."""

    def __init__(self, levels: Levels, shape: Shape, common_lean: float | None) -> None:
        self._levels, self._shape, self.common_lean = levels, shape, common_lean
        self._spectra: dict[float, _Spectrum] = {}

    def _spectrum(self, lean: float) -> _Spectrum:
        if lean not in self._spectra:
            self._spectra[lean] = _Spectrum(self._levels.log_step_rates(self._shape, np.array([lean]))[0])
        return self._spectra[lean]

    def advance(
        self, x: Floats, times: Floats, leans: Floats, by_log_time: Floats, by_lean: Floats
    ) -> tuple[Floats, Backward]:
        """x after these times, which include each patient's pace. The way back adds to `by_log_time` and `by_lean`."""
        if self.common_lean is None:
            return self._advance_each(x, times, leans, by_log_time, by_lean)
        change, way_back = self._spectrum(self.common_lean).advance(x, times)

        def backward(y: Floats) -> Floats:
            by_x, by_time = way_back(y)
            by_log_time[:] += by_time
            return np.asarray(y + by_x)

        return np.maximum(x + change, 0), backward

    def _advance_each(
        self, x: Floats, times: Floats, leans: Floats, by_log_time: Floats, by_lean: Floats
    ) -> tuple[Floats, Backward]:
        after, tape = x.copy(), []
        for share in _shares(leans):
            own = slice(None) if len(share.patients) == len(times) else share.patients
            change, way_back = self._spectrum(share.node * _SPACING).advance(x[:, own], times[own])
            after[:, own] += change * share.weights
            tape.append((share, own, change, way_back))

        def backward(y: Floats) -> Floats:
            before = y.copy()
            for share, own, change, way_back in tape:
                their_y = y[:, own]
                by_x, by_time = way_back(their_y * share.weights)
                before[:, own] += by_x
                by_log_time[own] += by_time
                by_lean[own] += np.einsum("lp,lp->p", their_y, change) * share.slopes
            return before

        return np.maximum(after, 0), backward

    def by_log_rates(self) -> Floats:
        """Once every way back has been taken: the derivative with respect to each step's log rate, at all leans."""
        return np.asarray(sum(spectrum.by_log_rates() for spectrum in self._spectra.values()))
