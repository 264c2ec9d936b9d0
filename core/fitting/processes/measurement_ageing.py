"""Follows people over the hidden levels while their rates of events change with age.

A matrix exponential of the whole chain for every few months of life would be slow. But events have one rate for each
band, and the steps between levels do not change. So each piece of time is split, as in the likelihood: half of its
events, then its steps, then the other half. Only the small matrix of events is worked out afresh for each piece.
"""

import numpy as np

from core.fitting.processes.course import Course
from core.fitting.processes.measurement_chain import LevelChain
from core.fitting.processes.transitions import exponential, generator, probabilities
from core.model.basics import Floats

_LONGEST_PIECE = 1.0  # years
_MOST_MOVES = 1e7  # of one arrow in one piece: as good as infinite, and short of overflow


def follow_levels(
    chain: LevelChain, bands: Course, step_rates: Floats, start: Floats, times: Floats, force: float = 0.0
) -> tuple[Floats, Floats]:
    """The people [batch, time, row, hidden state] at each time, and their years [batch, row, hidden state] by the last.

    `bands` gives the rates of events, and `start` is [batch or 1, row, hidden state]. Both results are discounted at
    this `force`. A band's years are all counted in its first level.
    """
    count, coarse = chain.levels.count, chain.bands.hidden
    ends, rates = bands.pieces(np.union1d(times, np.arange(0, times.max() + 1e-6, _LONGEST_PIECE)).clip(min=1e-9))
    lengths = np.diff(ends, prepend=0)
    is_event = np.isin(coarse.targets, chain.others)
    moves = np.minimum(rates * is_event * lengths[:, None] / 2, _MOST_MOVES)
    discounts = force * lengths[:, None, None] / 2 * np.eye(len(coarse.states))
    events, mean_events = exponential(generator(coarse, moves) - discounts)
    staying = events.diagonal(0, 2, 3)[:, :, None, chain.coarse_state[:count]]
    entering = np.ascontiguousarray(events[..., chain.others])

    distinct, kinds = np.unique(lengths.round(9), return_inverse=True)
    same_steps = (step_rates == step_rates[:1]).all()
    steps = probabilities(chain.levels.ladder, step_rates[:1] if same_steps else step_rates, distinct)

    membership = np.eye(len(coarse.states))[chain.coarse_state]
    people = np.broadcast_to(start, (len(rates), *start.shape[1:])).copy()
    years = np.zeros((*people.shape[:2], len(coarse.states)))
    found = np.empty((len(people), len(times), *people.shape[1:]))
    found[:, times <= 0] = people[:, None]
    last_piece = np.where(times > 0, np.searchsorted(ends, times - 1e-12), -1)
    for piece, kind in enumerate(kinds.tolist()):
        before = people @ membership
        people[..., count:] = before @ entering[:, piece]
        people[..., :count] = (people[..., :count] * staying[:, piece]) @ steps[:, kind]
        midway = people @ membership
        people[..., count:] = midway @ entering[:, piece]
        people[..., :count] *= staying[:, piece]
        years += (before + midway) @ mean_events[:, piece] * (lengths[piece] / 2)
        found[:, last_piece == piece] = people[:, None]
    first_levels = np.eye(len(membership))[membership.argmax(0)]
    return np.minimum(found, 1), years @ first_levels
