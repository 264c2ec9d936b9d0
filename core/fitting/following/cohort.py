"""Following a cohort or an open population, whether its model runs in continuous time or in yearly cycles."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from core.fitting.following import continuous, cycles
from core.fitting.following.treatment import Layers, Regimen, Totals
from core.fitting.processes.course import Course
from core.fitting.processes.yearly_course import YearlyCourse
from core.model.basics import Bools, Floats

LIFETIME = math.inf
"""As a time, it stands for the end of each group's own lifetime."""


class Group(NamedTuple):
    """People who share a Course: those of one age, sex and set of risk factors."""

    course: Course
    people: Floats  # by state, at time 0


def summed(parts: Iterable[Totals]) -> Totals:
    return Totals(*(sum(each[1:], start=each[0]) for each in zip(*parts, strict=True)))


def _in_cycles(courses: Iterable[Course]) -> list[YearlyCourse]:
    return [course for course in courses if isinstance(course, YearlyCourse)]


def _within(regimen: Regimen | None, years: float) -> Regimen | None:
    """A longest use that nobody can reach in this time need not be watched for."""
    if regimen and regimen.duration >= years + 1:
        return regimen._replace(duration=math.inf)
    return regimen


def follow(
    groups: Sequence[Group],
    times: Floats,
    regimen: Regimen | None = None,
    discount: float = 0.0,
    ending: Bools | None = None,
) -> Totals:
    """The totals of all these groups at each of the times, on the regimen if there is one.

    Everything is discounted by `discount`, a share per year. A move along an `ending` arrow is counted, and whoever
    makes it is followed no further, so that the count is of people and not of moves.
    """
    if np.isinf(times).any():
        own_times = (np.where(np.isinf(times), group.course.lifetime, times) for group in groups)
        return summed(
            follow([group], own, regimen, discount, ending) for group, own in zip(groups, own_times, strict=True)
        )
    regimen = _within(regimen, float(times.max()))
    if yearly := _in_cycles(group.course for group in groups):
        return cycles.follow(yearly, np.array([group.people for group in groups]), times, regimen, discount, ending)
    layers = Layers(groups[0].course.chain, regimen, ending)
    return summed(continuous.follow(*group, times, layers, regimen, discount) for group in groups)


def _streams(new_cases: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The new cases [year, state] as products of a number for each year and one for each state. One usually serves."""
    entered = np.flatnonzero(new_cases.any(0))
    sizes = new_cases.sum(0)
    patterns = (new_cases[:, entered] / sizes[entered]).T
    _, firsts, alike = np.unique(patterns.round(13), axis=0, return_index=True, return_inverse=True)
    for kind, first in enumerate(firsts):
        yield patterns[first], sizes * np.isin(np.arange(len(sizes)), entered[alike.ravel() == kind])


def follow_arrivals(
    mix: Sequence[tuple[Course, float]], new_cases: Floats, growth: float, regimen: Regimen | None = None
) -> Totals:
    """The totals at the end of each year, for people who arrive in the numbers `new_cases[year, state]`.

    `mix` gives each Course on which they begin, with its share of them. In continuous time they arrive all through the
    year, at that number × exp(growth × the time since the year began).
    """
    years = len(new_cases)
    regimen = _within(regimen, years)
    yearly = _in_cycles(course for course, _ in mix)
    year_of_arrival = np.arange(years)[:, None] - np.arange(years)  # [year reported, years since arrival]
    parts = []
    for by_year, by_state in _streams(new_cases):
        starts = np.outer([share for _, share in mix], by_state)
        if yearly:
            first = cycles.one_year_of_arrivals(yearly, starts, years, regimen)
        else:
            layers = Layers(mix[0][0].chain, regimen)
            first = summed(
                continuous.one_year_of_arrivals(course, start, years, growth, layers, regimen)
                for (course, _), start in zip(mix, starts, strict=True)
            )
        arrivals = np.where(year_of_arrival >= 0, by_year[year_of_arrival], 0)
        parts.append(Totals(*(np.einsum("ys,bs...->by...", arrivals, part) for part in first)))
    return summed(parts)
