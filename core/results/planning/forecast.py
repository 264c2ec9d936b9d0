"""The burden of an open population: its people, events and costs in each calendar year."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from core.fitting.following.cohort import Group, follow, follow_arrivals, summed
from core.fitting.following.treatment import Regimen, Totals
from core.fitting.processes.design import Person
from core.model.basics import Floats
from core.model.planning.inputs import OpenPopulation, Planning, Treatment
from core.model.states import Kind
from core.results.estimation.cohort import Member
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.planning.arms import difference
from core.results.planning.people import at_ages
from core.results.planning.uncertain import InputBatch, PlanInputs

BUDGET_YEARS = 5
LIVING, DEATHS, COST = -3, -2, -1


class Forecast(NamedTuple):
    """Its columns are the people in each state, the entries to each state, then LIVING, DEATHS and COST."""

    yearly: Estimate  # [year, column]
    change: Estimate | None = None  # [column]: under a scenario, its sum over the years less the baseline's
    budget: Estimate | None = None  # [year, people on treatment or their treatment's cost or the net cost]


def closed_population(context: ResultContext) -> OpenPopulation:
    """The cohort alone, for the years of a budget."""
    return OpenPopulation(np.zeros((BUDGET_YEARS, len(context.model.states))), 0.0, 1, (), ())


class _People(NamedTuple):
    now: Sequence[Member]
    arriving: list[tuple[Person, float]]  # each with their share of the new cases


def _people(context: ResultContext, population: OpenPopulation) -> _People:
    """Where no ages are typed, people now and new cases are both like the cohort."""
    now = [Member(person, share * context.cohort) for person, share in at_ages(context, population.cohort_mix)]
    like_cohort = [(member.person, member.people.sum() / context.cohort.sum()) for member in context.members]
    arriving = at_ages(context, population.new_case_mix) or like_cohort
    return _People(now or context.members, arriving if population.new_cases.any() else [])


def forecast(
    context: ResultContext, planning: Planning, population: OpenPopulation, treatment: Treatment | None, seed: int
) -> Forecast:
    """Year by year, with this treatment or with none."""
    people = _people(context, population)
    others = [*(member.person for member in people.now), *(person for person, _ in people.arriving)]
    inputs = PlanInputs(context, replace(planning, quality=None), treatment, seed, others)
    year_ends = np.arange(1.0, len(population.new_cases) + 1)

    @cache
    def each_year(batch: InputBatch) -> list[Totals]:
        """Without the treatment, and then with it if there is one."""
        groups = [Group(batch.course_of(member.person), member.people) for member in people.now]
        mix = [(batch.course_of(person), share) for person, share in people.arriving]

        def under(regimen: Regimen | None) -> Totals:
            context.progress("Forecasting the burden", None)
            parts = [follow(groups, year_ends, regimen)]
            if mix:
                parts.append(follow_arrivals(mix, population.new_cases, population.growth, regimen))
            at_the_end, *so_far = summed(parts)
            return Totals(at_the_end, *(np.maximum(np.diff(part, axis=1, prepend=0), 0) for part in so_far))

        return [under(None), under(batch.regimen)] if treatment else [under(None)]

    def columns(batch: InputBatch, year: Totals) -> Floats:
        entries = context.entries(year.moves)
        living, deaths = year.people @ context.of_kind(Kind.STAGE), entries @ context.of_kind(Kind.DEATH)
        return np.dstack([year.people, entries, living, deaths, batch.cost(year)])

    def change(batch: InputBatch) -> Floats:
        before, after = (columns(batch, year).sum(1) for year in each_year(batch))
        return difference(after, before)

    def budget(batch: InputBatch) -> Floats:
        before, after = each_year(batch)
        net_cost = difference(batch.cost(after), batch.cost(before))
        return np.dstack([after.treated_years, after.treated_years * batch.price[:, None], net_cost])[:, :BUDGET_YEARS]

    yearly = inputs.estimate(lambda batch: columns(batch, each_year(batch)[-1]), Scale.LOG)
    if treatment is None:
        return Forecast(yearly)
    return Forecast(yearly, inputs.estimate(change, Scale.PLAIN), inputs.estimate(budget, Scale.PLAIN))
