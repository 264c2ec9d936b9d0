"""x exp(Q) for many row vectors, each with a Q of its own, and the way back for the gradient.

With λ the largest rate of leaving, M = Q + λI has no negative entry, and x exp(Q) = exp(−λ) Σ x M^k / k!. Only M's
non-zero entries are held. Arrays are [batch, state or arrow, column], so that each operation runs along the columns.
"""

from collections.abc import Callable

import numpy as np

from core.fitting.processes.transitions import taylor_terms
from core.model.basics import Bools, Floats
from core.model.states import Model

Backward = Callable[[Floats], tuple[Floats, Floats]]
"""From the derivative with respect to the result, to those with respect to x and to each arrow's moves."""

_DIVISORS = np.arange(1.0, 80)[:, None, None]
_LIMITS = np.array([1.0, 2.0, 4.0, 8.0, 16.0])  # of λ, past which a column is squared instead
_LIMIT_TERMS = np.array([taylor_terms(limit, 0) for limit in _LIMITS])
_SQUARING_TERMS = 6  # at a λ of 1/32
_SQUARING_COST = 300  # in terms of the series
_FASTEST = 1e8  # past this λ squaring loses its digits, and the column is given no chance


def _side_by_side(array: Floats) -> Floats:
    return array.transpose(1, 0, 2).reshape(array.shape[1], -1)


def _batched(array: Floats, batch: int) -> Floats:
    return array.reshape(len(array), batch, -1).transpose(1, 0, 2)


def _squared(matrices: Floats, fastest: Floats) -> tuple[Floats, Callable[[Floats], Floats]]:
    """exp(Q) by halving and squaring, and the way from a derivative with respect to it to one with respect to Q."""
    order = np.argsort(-fastest)
    halvings = np.ceil(np.log2(np.maximum(32 * fastest[order], 1))).astype(int)
    widths = np.searchsorted(-halvings, -np.arange(halvings[0]))
    scale, identity = (0.5**halvings)[:, None, None], np.eye(matrices.shape[1])
    small, sums, roots = matrices[order] * scale, [np.broadcast_to(identity, matrices.shape)], []
    for k in range(_SQUARING_TERMS, 0, -1):
        sums.append(small @ sums[-1] / k + identity)
    chances = sums.pop()
    for width in widths:
        roots.append(chances[:width].transpose(0, 2, 1).copy())
        chances[:width] = chances[:width] @ chances[:width]

    def gradient(by_chance: Floats) -> Floats:
        carried, by_small, turned = by_chance[order], np.zeros_like(small), small.transpose(0, 2, 1).copy()
        for root in reversed(roots):
            carried[: len(root)] = carried[: len(root)] @ root + root @ carried[: len(root)]
        for k, partial in enumerate(reversed(sums), 1):
            carried /= k
            by_small += carried @ partial.transpose(0, 2, 1)
            carried = turned @ carried
        return np.asarray(by_small * scale)[np.argsort(order)]

    return chances[np.argsort(order)], gradient


class Propagator:
    def __init__(self, model: Model, closed: Bools) -> None:
        """Nobody enters a `closed` state: those who would are lost."""
        size, arrows = len(model.states), np.eye(len(model.arrows))
        usable, held = np.flatnonzero(~closed[model.targets]), np.flatnonzero(~(closed & model.absorbing))
        self.leaving: Floats = np.eye(size)[:, model.sources]
        self._sources = np.concatenate([model.sources[usable], held])
        self._targets = np.concatenate([model.targets[usable], held])
        self._entries = np.vstack([arrows[usable], -self.leaving[held]])  # Q's, from the moves
        self._diagonal = slice(len(usable), None)
        self._into, self._out_of = np.eye(size)[:, self._targets], np.eye(size)[:, self._sources]
        self.has_moves = bool(len(usable))
        # The series must be long enough for the longest way between two states.
        direct = self._out_of @ self._into.T > 0
        reach, self._least_terms = direct, 5
        while (direct @ reach != reach).any():
            reach, self._least_terms = direct @ reach, self._least_terms + 1

    def advance(self, x: Floats, moves: Floats, *, values_only: bool = False) -> tuple[Floats, Backward]:
        """x after one step, and the way back. `moves` is each arrow's rate times the length of the step.

        With `values_only` it is quicker, and the way back must not be taken.
        """
        if not self.has_moves:
            staying = np.exp(-(self.leaving @ moves))
            after = x * staying
            return after, lambda y: (y * staying, -self.leaving.T @ (after * y))
        entries = self._entries @ moves
        shift = -entries.real[:, self._diagonal].min(1)
        if (fastest := shift.max()) > _LIMITS[0]:
            costs = _LIMIT_TERMS * shift.size + _SQUARING_COST * (shift.reshape(-1, 1) > _LIMITS).sum(0)
            if fastest > (limit := _LIMITS[costs.argmin()]):
                return self._with_stiff(x, entries, shift, shift > limit, values_only)
        return self._series(x, entries, shift, values_only)

    def _series(self, x: Floats, entries: Floats, shift: Floats, values_only: bool) -> tuple[Floats, Backward]:
        """The batch is laid along the columns, so that each term is one product of long rows."""
        terms, batch = taylor_terms(float(shift.max()), self._least_terms), len(x)
        entries[:, self._diagonal] += shift[:, None]
        entries, decay = _side_by_side(entries), np.exp(-shift).ravel()
        into, out_of = self._into / _DIVISORS[:terms], self._out_of / _DIVISORS[:terms]
        leaving = np.empty((0 if values_only else terms - 1, *entries.shape), entries.dtype)
        flow = np.empty_like(entries)
        term = _side_by_side(x) * decay
        total = term.copy()
        for k in range(terms - 1):
            at_sources = term.take(self._sources, 0, flow if values_only else leaving[k], "clip")
            total += np.matmul(into[k], np.multiply(at_sources, entries, out=flow), out=term)

        def backward(y: Floats) -> tuple[Floats, Floats]:
            """Horner's rule. It uses up the terms that the way forward kept."""
            carried = y = _side_by_side(y)
            for k in range(terms - 2, -1, -1):
                leaving[k] *= carried.take(self._targets, 0, flow, "clip")
                carried = out_of[k] @ np.multiply(flow, entries, out=flow)
                carried += y
            by_entry = (1 / _DIVISORS[: terms - 1, 0, 0] @ leaving.reshape(terms - 1, -1)).reshape(entries.shape)
            return _batched(carried * decay, batch), _batched(self._entries.T @ by_entry, batch)

        return _batched(total, batch), backward

    def _with_stiff(
        self, x: Floats, entries: Floats, shift: Floats, stiff: Bools, values_only: bool
    ) -> tuple[Floats, Backward]:
        """The stiff columns take whole matrices."""
        batch, column = np.nonzero(stiff)
        size, possible = x.shape[1], (shift[stiff] <= _FASTEST)[:, None]
        matrices = np.zeros((len(batch), size, size), entries.dtype)
        matrices[:, self._sources, self._targets] = np.where(possible, entries[batch, :, column], 0)
        rows = np.where(possible, x[batch, :, column], 0)
        chances, gradient = _squared(matrices, np.where(possible[:, 0], shift[stiff], 0))
        entries[batch, :, column] = 0
        after, series_backward = self._series(x, entries, np.where(stiff, 0, shift), values_only)
        after[batch, :, column] = (rows[:, None] @ chances)[:, 0]

        def backward(y: Floats) -> tuple[Floats, Floats]:
            before, by_moves = series_backward(y)
            ends = y[batch, :, column]
            by_entry = gradient(rows[:, :, None] * ends[:, None])
            before[batch, :, column] = (chances @ ends[:, :, None])[:, :, 0]
            by_moves[batch, :, column] = by_entry[:, self._sources, self._targets] @ self._entries
            return before, by_moves

        return after, backward
