"""Following people in yearly cycles.

In each year the background deaths come first, and the survivors then move. Everybody is counted, and only then do some
of those who began the year on treatment stop it.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from core.fitting.following.treatment import Crowd, Layers, Regimen, Totals
from core.fitting.processes.yearly_course import YearlyCourse, between_years
from core.model.basics import Bools, Floats


class _Years(NamedTuple):
    """Each is [batch, year, ...]. A count holds the people in each state, and last those on treatment."""

    opening: Floats
    closing: Floats
    moves: Floats


def _one_year(matrix: Floats, dying: Floats, to_death: Floats, people: Floats) -> Floats:
    """Where people [batch, group, row, place] are a year later, given each group's chances of a background death."""
    deaths = people * dying[:, :, None]
    in_rows = (len(people), -1, people.shape[-1])
    moved = (people - deaths).reshape(in_rows) @ matrix + deaths.reshape(in_rows) @ to_death
    return np.asarray(moved.reshape(people.shape))


def _background_deaths(courses: Sequence[YearlyCourse], layers: Layers, regimen: Regimen | None, years: int) -> Floats:
    """[year, batch, group, place]: the chance of one within each year."""
    first = courses[0]
    chances = np.stack([course.background_deaths(years) for course in courses], axis=2)[..., layers.original]
    if regimen:
        its_own = np.ones((len(regimen.multipliers), len(first.model.states)))
        its_own[:, first.model.sources[first.background]] = regimen.multipliers[:, first.background]
        by_place = np.where(layers.taking, its_own[:, layers.original], 1)
        chances = np.minimum(chances * by_place[:, None], 1)
    return chances


def _walk(
    courses: Sequence[YearlyCourse], starts: Floats, years: int, regimen: Regimen | None, ending: Bools | None
) -> _Years:
    """All the groups [group, state] go together, since they differ only in their background deaths."""
    course = courses[0]
    layers = Layers(course.chain, regimen, ending)
    chances = layers.per_arrow(
        course.chances, course.scaled(regimen.multipliers).chances if regimen else course.chances
    )
    moving = np.eye(layers.size) + layers.generator(chances)
    stopping = -math.expm1(-layers.stopping) * layers.taking[:, None]
    moving_and_stopping = moving + stopping * moving @ layers.switch_off
    is_background = course.background[layers.hidden_arrows]
    to_death = np.eye(layers.size)[layers.sources[is_background]].T @ layers.arrivals[is_background]
    dying = _background_deaths(courses, layers, regimen, years)

    batch = max(len(chances), dying.shape[1])
    crowd = Crowd(layers, np.broadcast_to(layers.entered(starts), (batch, len(starts), layers.size)), spacing=1.0)
    opening, deaths = np.empty((2, batch, years, layers.size))
    for year in range(years):
        opening[:, year] = crowd.people.sum(1)
        deaths[:, year] = (crowd.people * dying[year]).sum(1)
        crowd.advance(partial(_one_year, moving_and_stopping, dying[year], to_death), year + 1, year + 1)

    survivors = np.maximum(opening - deaths, 0)
    closing = survivors @ moving + deaths @ to_death
    moves = survivors[..., layers.sources] * chances[:, None] + deaths[..., layers.sources] * is_background
    counting = np.column_stack([layers.membership, layers.taking])
    return _Years(opening @ counting, closing @ counting, moves @ layers.by_arrow)


def _added_up(course: YearlyCourse, walked: _Years, discount: float) -> Totals:
    """At the end of each year."""
    year = np.arange(walked.moves.shape[1])[:, None]
    at_start, worth = course.cycles.weight_of_start, 1 / (1 + discount)
    closing = walked.closing * worth ** (year + 1)
    years = np.cumsum(at_start * walked.opening * worth**year + (1 - at_start) * closing, axis=1)
    moves = np.cumsum(walked.moves * worth ** (year + 1 - at_start), axis=1)
    return Totals(closing[..., :-1], years[..., :-1], moves, years[..., -1])


def follow(
    courses: Sequence[YearlyCourse],
    starts: Floats,
    times: Floats,
    regimen: Regimen | None,
    discount: float,
    ending: Bools | None,
) -> Totals:
    """See `cohort.follow`. Between whole years, every total runs in a straight line."""
    walked = _walk(courses, starts, max(1, math.ceil(times.max())), regimen, ending)
    at_year_ends = _added_up(courses[0], walked, discount)
    from_time_0 = [np.insert(part, 0, 0, axis=1) for part in at_year_ends]
    from_time_0[0][:, 0] = starts.sum(0)
    return Totals(*(between_years(part, times) for part in from_time_0))


def one_year_of_arrivals(
    courses: Sequence[YearlyCourse], starts: Floats, years: int, regimen: Regimen | None
) -> Totals:
    """At the end of each year, for people who arrive in the first: half before its moves, and half after them.

    Neither half is in the count with which that year opens.
    """
    early = _walk(courses, starts / 2, years, regimen, None)
    opening, closing, moves = (part + np.insert(part[:, :-1], 0, 0, axis=1) for part in early)
    closing[:, 0] += early.opening[:, 0]
    opening[:, 0] = 0
    return _added_up(courses[0], _Years(opening, closing, moves), discount=0.0)
