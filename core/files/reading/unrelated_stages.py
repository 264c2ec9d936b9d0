"""The test, for visit lists and count tables alike, of data whose rates would run away."""

import numpy as np

from core.model.basics import Floats

AMPLE = 100  # pairs of visits
_LEAST_DEPENDENCE = 0.02  # as chi-squared per pair; that is a correlation of about 0.14


def are_unrelated(moves: Floats) -> bool:
    """Whether, on ample data, the stage at one visit says nothing about the stage at the next.

    `moves` counts the pairs of visits by their first stage and their second. Where nearly everybody is in one stage,
    there is no telling.
    """
    moves = moves[moves.any(axis=1)][:, moves.any(axis=0)]
    pairs, before, after = moves.sum(), moves.sum(axis=1), moves.sum(axis=0)
    if pairs < AMPLE or max(before.max(), after.max()) > 0.8 * pairs:
        return False
    expected = np.outer(before, after) / pairs
    by_chance = (len(before) - 1) * (len(after) - 1)
    excess = ((moves - expected) ** 2 / expected).sum() - by_chance
    return bool(excess <= max(_LEAST_DEPENDENCE * pairs, 2 * np.sqrt(2 * by_chance)))
