"""The people whom a planner's results follow: the cohort, before any treatment, and a forecast's ages."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from core.fitting.processes.design import Person, share_key
from core.fitting.processes.process import FEMALE_SHARE
from core.model.defaults.arms import are_arms
from core.model.recipe.factors import Factor
from core.model.specification import AGE
from core.results.estimation.cohort import Member, own_patients
from core.results.estimation.context import ResultContext
from core.results.presentation.caveats import Caveat
from core.results.presentation.wording import described

if TYPE_CHECKING:
    from core.model.planning.inputs import AgeGroup


@dataclass(frozen=True, eq=False)
class _Untreated(ResultContext):
    """The cohort is the study's own patients, but with the person's level of some risk factors."""

    factors: tuple[str, ...] = ()

    @cached_property
    def members(self) -> tuple[Member, ...]:
        terms = [term for term in self.fit.design.terms if term.factor.name in self.factors]
        shares = set(map(share_key, terms))
        return tuple(
            Member({key: value for key, value in member.person.items() if key not in shares}, member.people)
            for member in own_patients(self.fit, self.person, self.cohort)
        )

    def caveats(self, *, personal: bool = True, bias: bool = True) -> list[Caveat]:
        levels = described({name: self.person[name] for name in self.factors})
        return [*super().caveats(personal=personal, bias=bias), Caveat(f"Without a scenario, everybody has {levels}.")]


def trial_arms(context: ResultContext) -> list[Factor]:
    """The risk factors in use that are a trial's arms. The first level of each is its control arm."""
    return [factor for factor in context.fit.design.factors if are_arms(factor.name, factor.levels)]


def untreated(context: ResultContext, fitted_factor: str = "") -> ResultContext:
    """The context of the cohort without treatment, to which a scenario is applied.

    Half of a trial's own patients were treated already, so the whole cohort first joins the control arm. If the
    scenario applies the effect of a `fitted_factor`, everybody also takes the person's level of that one, so that the
    effect is not counted twice. A cohort that is all like one person stays as the user described it.
    """
    controls = {factor.name: factor.levels[0] for factor in trial_arms(context)}
    factors = tuple(sorted({*controls, fitted_factor} - {""}))
    if not (factors and context.own_patients):
        return context
    settings = {field.name: getattr(context, field.name) for field in fields(ResultContext)}
    settings["person"] = {**context.person, **controls}
    return _Untreated(**settings, factors=factors)


def _average(members: Sequence[Member]) -> Person:
    weights = [member.people.sum() for member in members]
    average = dict(members[0].person)
    for key, value in average.items():
        if any(member.person[key] != value for member in members):
            average[key] = float(np.average([float(member.person[key]) for member in members], weights=weights))
    return average


def at_ages(context: ResultContext, mix: Sequence["AgeGroup"]) -> list[tuple[Person, float]]:
    """Someone of each age and sex in the mix, with their share. Their other risk factors are the cohort's average.

    There is nobody if nobody ages, for then a mix has no meaning.
    """
    process = context.fit.process
    if context.ageing.start_age is None or not mix:
        return []
    average, has_sexes = _average(context.members), context.ageing.background is not None
    shares: dict[tuple[float, bool], float] = {}
    for group in mix:
        key = group.age, has_sexes and group.sex == "female"
        shares[key] = shares.get(key, 0.0) + group.share
    people = []
    for (age, female), share in shares.items():
        person = {**average, AGE: age}
        if has_sexes:
            person[FEMALE_SHARE] = float(female)
        for term in process.design.terms:  # where the sex also has a fitted effect
            if term.factor.name == process.sex and term.level in process.sexes:
                person[share_key(term)] = float(process.sexes[str(term.level)] == female)
        people.append((person, share))
    return [*people]


def as_one(members: Sequence[Member]) -> Member:
    """All these people, as if each were the average of them."""
    return Member(_average(members), np.sum([member.people for member in members], axis=0))
