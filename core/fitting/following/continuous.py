"""Following people in continuous time. Each piece of constant rates is one matrix exponential."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from core.fitting.following.treatment import Crowd, Layers, Regimen, Totals
from core.fitting.processes.course import Course
from core.fitting.processes.transitions import exponential
from core.model.basics import Floats, Ints

_CHUNK = 400_000  # array elements
_MOST_MOVES = 1e7  # of one arrow in one step: as good as infinite, and short of overflow
_USUAL_SPACING = 0.25  # years between the times at which later starters reach their longest use
_MOST_SPACES = 130  # over a long horizon the spacing is widened to keep to about this many


class _Steps(NamedTuple):
    """The steps from time 0. A piece of constant rates may be cut into several."""

    ends: Floats
    piece: Ints  # that each step lies in
    rates: Floats  # [batch, piece, arrow of the layers]
    spacing: float  # see Crowd

    @property
    def lengths(self) -> Floats:
        return np.diff(self.ends, prepend=0)


def _steps(course: Course, times: Floats, layers: Layers, regimen: Regimen | None) -> _Steps:
    last, spacing = float(times.max()), layers.duration
    if layers.duration < last:
        times = np.append(times, layers.duration)
    piece_ends, untreated = course.pieces(times)
    treated = course.scaled(regimen.multipliers).pieces(times)[1] if regimen else untreated
    ends = piece_ends
    if layers.waiting.any():
        widest = min(max(_USUAL_SPACING, last / _MOST_SPACES), layers.duration / 2)
        spacing = layers.duration / math.ceil(layers.duration / widest)
        grid = np.arange(spacing, last, spacing)
        apart = np.abs(grid[:, None] - piece_ends).min(1) > 1e-10
        ends = np.union1d(piece_ends, grid[apart])
    return _Steps(ends, np.searchsorted(piece_ends, ends), layers.per_arrow(untreated, treated), spacing)


def _exponentials(
    layers: Layers, rates: Floats, lengths: Floats, force: float, depth: int
) -> tuple[Floats, Floats, Ints]:
    """For each distinct step, the matrix over it and that matrix's mean within it; and which of them each step is."""
    rates_changed = np.append(True, np.diff(rates, axis=1).any((0, 2)))
    alike = np.cumsum(rates_changed) + 1j * lengths.round(12)
    _, distinct, kinds = np.unique(alike, return_index=True, return_inverse=True)
    matrix = layers.generator(rates[:, distinct]) + layers.stopping * layers.taking[:, None] * layers.switch_off
    size = layers.size
    if depth > 1:
        matrix = np.pad(matrix, ((0, 0), (0, 0), (0, size), (0, size))) + np.eye(2 * size, k=size)
    chance, mean = exponential((matrix - force * np.eye(depth * size)) * lengths[distinct, None, None])
    return chance[:, :, :size], mean[:, :, :size], kinds


def _counted(layers: Layers, years: Floats, rates: Floats) -> Floats:
    """Years by state, moves and years on treatment, side by side, from years [batch, step, place]."""
    moves = (years[..., layers.sources] * rates) @ layers.by_arrow
    return np.concatenate([years @ layers.membership, moves, years @ layers.taking[:, None]], axis=-1)


def _moved(chance: Floats, people: Floats) -> Floats:
    return np.asarray(people @ chance)


def _walk(
    course: Course, start: Floats, layers: Layers, steps: _Steps, force: float, depth: int
) -> Iterator[tuple[Floats, Floats]]:
    """A few steps at a time: the counts at the end of each, and their integral over it.

    Both are [depth, batch, step, count], discounted at this force. The first depth counts the people. A second counts
    their years since the step began (Van Loan 1978).
    """
    batch, size, lengths = len(steps.rates), layers.size, steps.lengths
    crowd = Crowd(layers, np.broadcast_to(layers.entered(start @ course.entry), (batch, size)), steps.spacing)
    at_once = max(1, _CHUNK // (batch * (depth * size) ** 2))
    for low in range(0, len(lengths), at_once):
        some = slice(low, low + at_once)
        spans, ends = lengths[some], steps.ends[some]
        rates = np.minimum(steps.rates[:, steps.piece[some]], _MOST_MOVES / np.maximum(spans, 1)[:, None])
        chance, mean, kinds = _exponentials(layers, rates, spans, force, depth)
        before = np.empty((batch, len(spans), 1, size))
        for step, kind in enumerate(kinds.tolist()):
            before[:, step, 0] = crowd.people
            crowd.advance(partial(_moved, chance[:, kind, :, :size]), ends[step] - spans[step] / 2, ends[step])
        after = (before @ chance[:, kinds])[:, :, 0]
        within = (before @ mean[:, kinds])[:, :, 0] * spans[:, None]
        yield (
            np.array([_counted(layers, part, rates) for part in np.split(after, depth, axis=-1)]),
            np.array([_counted(layers, part, rates) for part in np.split(within, depth, axis=-1)]),
        )


def _walked(
    course: Course, start: Floats, layers: Layers, steps: _Steps, force: float, depth: int
) -> tuple[Floats, Floats]:
    after, within = zip(*_walk(course, start, layers, steps, force, depth), strict=True)
    return np.concatenate(after, axis=2), np.concatenate(within, axis=2)


def _totals(people: Floats, counts: Floats) -> Totals:
    size = people.shape[-1]
    return Totals(people, counts[..., :size], counts[..., size:-1], counts[..., -1])


def follow(
    course: Course, start: Floats, times: Floats, layers: Layers, regimen: Regimen | None, discount: float
) -> Totals:
    """See `cohort.follow`. This is for one group."""
    size = len(start)
    steps = _steps(course, times, layers, regimen)
    (after,), (within,) = _walked(course, start, layers, steps, math.log1p(discount), depth=1)
    people = np.concatenate([np.broadcast_to(start, (len(after), 1, size)), after[..., :size]], axis=1)
    counts = np.cumsum(np.pad(within, ((0, 0), (1, 0), (0, 0))), axis=1)
    at = np.searchsorted(np.append(0, steps.ends), times)
    return _totals(people[:, at], counts[:, at])


def one_year_of_arrivals(
    course: Course, start: Floats, years: int, growth: float, layers: Layers, regimen: Regimen | None
) -> Totals:
    """At the end of each year, for people who arrive through the first year alone, at `start` × exp(growth × time).

    Each begins the Course on arrival. So a total is the convolution of the arrivals with one person's total T(u),
    and needs only ∫ T(u) exp(−growth u) du over each year.
    """
    size = len(start)
    steps = _steps(course, np.arange(1.0, years + 1), layers, regimen)
    (_, gained), (people, gaining) = _walked(course, start, layers, steps, growth, depth=2)
    ends, lengths = steps.ends, steps.lengths
    gains = gained * np.exp(growth * ends)[:, None]
    weights = np.exp(-growth * (ends - lengths)) * (-np.expm1(-growth * lengths) / growth if growth else lengths)
    counts = (np.cumsum(gains, axis=1) - gains) * weights[:, None] + gaining
    first_steps = np.searchsorted(ends, np.arange(years), side="right")
    yearly = np.add.reduceat(np.concatenate([people[..., :size], counts], axis=-1), first_steps, axis=1)
    yearly *= np.exp(growth * np.arange(1, years + 1))[:, None]
    return _totals(yearly[..., :size], yearly[..., size:])
