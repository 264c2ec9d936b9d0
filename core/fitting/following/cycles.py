"""Following people in yearly cycles.

In each year the background deaths come first, and the survivors then move. Everybody is counted, and only then do some
of those who began the year on treatment stop it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from core.fitting.following.treatment import Crowd, Layers, Regimen, Totals
from core.fitting.processes.yearly_course import YearlyCourse
from core.model.basics import Bools, Floats


class _Counts(NamedTuple):
    """Each is [batch, time, ...]. A count holds the people in each state, and last those on treatment."""

    opening: Floats
    closing: Floats
    moves: Floats


@dataclass(frozen=True, eq=False)
class _Years:
    """What happened in each year. All else follows from who began the year, and who had a background death in it."""

    layers: Layers
    chances: Floats  # [batch, arrow of the layers]
    moving: Floats  # [batch, place, place]
    to_death: Floats  # [place, place]
    is_background: Bools  # by arrow of the layers
    opening: Floats  # [year, batch, place]
    deaths: Floats

    def counted(self, weights: Floats) -> _Counts:
        """Sums over the years, with the weights [time, year]."""
        layers = self.layers
        opening, deaths = (np.tensordot(weights, part, 1).swapaxes(0, 1) for part in (self.opening, self.deaths))
        survivors = np.maximum(opening - deaths, 0)
        closing = survivors @ self.moving + deaths @ self.to_death
        moves = (
            survivors[..., layers.sources] * self.chances[:, None] + deaths[..., layers.sources] * self.is_background
        )
        counting = np.column_stack([layers.membership, layers.taking])
        return _Counts(opening @ counting, closing @ counting, moves @ layers.by_arrow)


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
    opening, deaths = np.empty((2, years, batch, layers.size))
    for year in range(years):
        opening[year] = crowd.people.sum(1)
        deaths[year] = (crowd.people * dying[year]).sum(1)
        crowd.advance(partial(_one_year, moving_and_stopping, dying[year], to_death), year + 1, year + 1)
    return _Years(layers, chances, moving, to_death, is_background, opening, deaths)


def _totals(course: YearlyCourse, people: Floats, so_far: _Counts, discount: float) -> Totals:
    """`so_far` has been discounted to the start of each year."""
    at_start, worth = course.cycles.weight_of_start, 1 / (1 + discount)
    years = at_start * so_far.opening + (1 - at_start) * worth * so_far.closing
    return Totals(people, years[..., :-1], so_far.moves * worth ** (1 - at_start), years[..., -1])


def follow(
    courses: Sequence[YearlyCourse],
    starts: Floats,
    times: Floats,
    regimen: Regimen | None,
    discount: float,
    ending: Bools | None,
) -> Totals:
    """See `cohort.follow`. Between whole years, every total runs in a straight line."""
    year = np.arange(max(1, math.ceil(times.max())))
    walked, into_year = _walk(courses, starts, len(year), regimen, ending), times[:, None] - year
    so_far = walked.counted(into_year.clip(0, 1) / (1 + discount) ** year)
    near_its_end = (1 - np.abs(into_year - 1)).clip(0) / (1 + discount) ** (year + 1)
    people = walked.counted(near_its_end).closing[..., :-1] + (1 - times).clip(0)[:, None] * starts.sum(0)
    return _totals(courses[0], people, so_far, discount)


def one_year_of_arrivals(
    courses: Sequence[YearlyCourse], starts: Floats, years: int, regimen: Regimen | None
) -> Totals:
    """At the end of each year, for people who arrive in the first: half before its moves, and half after them.

    Neither half is in the count with which that year opens.
    """
    on_time_and_a_year_late = np.eye(years) + np.eye(years, k=-1)
    each = _walk(courses, starts / 2, years, regimen, None).counted(on_time_and_a_year_late)
    each.closing[:, 0] += each.opening[:, 0]
    each.opening[:, 0] = 0
    so_far = _Counts(*(np.cumsum(part, axis=1) for part in each))
    return _totals(courses[0], each.closing[..., :-1], so_far, discount=0.0)
