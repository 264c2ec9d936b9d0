"""The cohort that is projected: how many people start in each state, and what they are like.

Results for one reference person would misstate what happens to a cohort, since older patients and those with risk
factors fare worse. So the cohort is made of the study's own patients (standardisation). To follow each of thousands
of patients through a thousand draws would take minutes, and so patients who are alike are followed together.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from core.fitting.fit import Fit
from core.fitting.processes.course import Course
from core.fitting.processes.design import Person, Varies, share_key
from core.fitting.processes.process import FEMALE_SHARE, Block
from core.fitting.processes.prognosis import Prognosis
from core.model.basics import Bools, Floats, Ints
from core.model.specification import AGE

DEFAULT_COHORT = 1000
MOST_MEMBERS = 8

# Only to decide which differences between patients matter most: rough log hazard ratios in any life table.
_PER_YEAR_OF_AGE = 0.09
_BETWEEN_SEXES = 0.45
_LARGEST_EFFECT = 3.0


@dataclass(frozen=True, eq=False)
class Member:
    """A part of the cohort: a number of people in each state, who are all taken to be like one person."""

    person: Person
    people: Floats


@dataclass(frozen=True, eq=False)
class CohortCourse:
    """The future of a whole cohort: a Course for each of its members."""

    members: Sequence[Member]
    courses: Sequence[Course]
    rows: Sequence[Ints] | None = None  # for each member: its Course's row at each point of the batch, if they repeat

    @classmethod
    def of(cls, members: Sequence[Member], prognoses: Sequence[Prognosis], values: Floats) -> "CohortCourse":
        """For all the members' inputs side by side. Most points move one member alone, so each is solved only once."""
        distinct = [np.unique(own, axis=0, return_inverse=True) for own in np.hsplit(values, len(members))]
        courses = [prognosis.course(own) for prognosis, (own, _) in zip(prognoses, distinct, strict=True)]
        return cls(members, courses, [rows.ravel() for _, rows in distinct])

    def shares(self, by_start: Callable[[Course], Floats]) -> Floats:
        """The cohort's shares [..., state], from a function that gives one person's chances [..., from, state]."""
        parts = [member.people @ by_start(each) for member, each in zip(self.members, self.courses, strict=True)]
        if self.rows:
            parts = [part[rows] for part, rows in zip(parts, self.rows, strict=True)]
        return np.asarray(np.minimum(sum(parts) / sum(member.people.sum() for member in self.members), 1))


@dataclass(frozen=True, eq=False)
class _Trait:
    """One way in which patients differ at their first visit."""

    key: str  # in a Person
    values: Floats  # for each patient
    effect: float  # the size of the change in the log rates, for each unit


def default_cohort(fit: Fit) -> Floats:
    """1,000 people, spread over the states as the data start: by the tables' rows, or by each patient's first visit."""
    model = fit.process.specification.results_model
    people = _starting_people(fit, _first_entries(fit)).sum(0)
    if not people.any():
        people[model.sources[0]] = 1
    return np.asarray(DEFAULT_COHORT * people / people.sum())


def own_patients(fit: Fit, person: Person, cohort: Floats) -> tuple[Member, ...]:
    """The `cohort`, with the ages, sexes and risk factors that the study's patients had at their first visit.

    Those in each state are like the patients who started in it, or like all the patients if nobody did. The `person`
    supplies whatever the data do not hold, such as the age for a life table when the data are count tables.
    """
    first = _first_entries(fit)
    traits = [trait for trait in _traits(fit, first) if len(first) and np.ptp(trait.values) > 0]
    people = _starting_people(fit, first)
    weight = people.sum(1)
    if not traits or not weight.any():
        return (Member(person, cohort),)
    people[:, people.sum(0) == 0] = weight[:, None]
    people *= cohort / people.sum(0)
    return _members(person, traits, people, MOST_MEMBERS)


def patients_as_members(fit: Fit, first: Ints, most: int) -> tuple[Member, ...]:
    """The patients whose first gaps these are, in at most this many sets of similar people."""
    person = {factor.name: factor.default for factor in fit.process.factors}
    traits, people = _traits(fit, first), true_given_read(fit)[fit.observations.start[first]]
    return _members(person, traits, people, most) if traits else (Member(person, people.sum(0)),)


def _members(person: Person, traits: list[_Trait], people: Floats, most: int) -> tuple[Member, ...]:
    weight, members = people.sum(1), []
    for group in _alike(traits, weight, most):
        typical = {trait.key: float(np.average(trait.values[group], weights=weight[group])) for trait in traits}
        members.append(Member({**person, **typical}, people[group].sum(0)))
    return tuple(members)


def _first_entries(fit: Fit) -> Ints:
    """Among the observations, each patient's first gap, or every cell of the count tables."""
    data = fit.observations
    return np.flatnonzero(np.diff(data.subject, prepend=-1)) if data.by_patient else np.arange(len(data.gap))


def true_given_read(fit: Fit) -> Floats:
    """[state read, true state]: the chance of each true state at a first visit, given the reading."""
    process, parameters = fit.process, fit.parameters[None]
    chances, readings = np.eye(len(process.specification.results_model.states)), process.readings
    if len(readings.entry_states):
        shares = readings.entry_shares(process.block(parameters, Block.ENTRY))[0]
        joint = shares[:, None] * readings.chances(process.block(parameters, Block.MISREADING))[0]
        chances[: len(joint), : len(joint)] = (joint / np.maximum(joint.sum(0), 1e-300)).T
    if levels := process.levels:
        from core.fitting.diagnostics.measurement import true_given_first_band

        chances[np.ix_(levels.states, levels.states)] = true_given_first_band(fit)
    return chances


def _starting_people(fit: Fit, first: Ints) -> Floats:
    """[entry, state]: the people in each true state. A reading that may be wrong is shared among the true stages."""
    data, process, readings = fit.observations, fit.process, fit.process.readings
    people = data.weight[first, None] * true_given_read(fit)[data.start[first]]
    if len(readings.entry_states) and not readings.given_first:
        # This fit has estimated the true shares of these very patients, from their later readings too.
        shares = readings.entry_shares(process.block(fit.parameters[None], Block.ENTRY))[0]
        people[:, : len(shares)] *= shares / np.maximum(people.sum(0)[: len(shares)], 1e-300)
    return np.asarray(people * ~process.specification.results_model.absorbing)


def _traits(fit: Fit, first: Ints) -> list[_Trait]:
    data, process, design = fit.observations, fit.process, fit.design
    coefficients = np.abs(process.block(fit.parameters[None], Block.EFFECTS)[0]).clip(max=_LARGEST_EFFECT)
    has_life_table = process.timescales.background is not None
    effect_of_age = _PER_YEAR_OF_AGE if has_life_table else 0.0
    traits = []
    for position, term in enumerate(design.terms):
        effect = float(np.linalg.norm(coefficients[design.term_of == position])) / term.scale
        if term.varies is Varies.WITH_AGE:
            effect_of_age += effect
        elif term.varies is Varies.AT_VISITS:
            values = design.rows[design.pattern[first], position] * term.scale + term.centre
            traits.append(_Trait(term.factor.name if term.level is None else share_key(term), values, effect))
    if data.age is not None and process.specification.assumptions.age:
        traits.append(_Trait(AGE, data.age[first], effect_of_age))
    if data.female is not None and has_life_table:
        traits.append(_Trait(FEMALE_SHARE, data.female[first].astype(float), _BETWEEN_SEXES))
    return traits


def _alike(traits: list[_Trait], weight: Floats, most: int) -> list[Bools]:
    """Groups of patients with nearly the same rates. Each step halves the group in which the rates differ most."""
    log_rates = np.column_stack([trait.values * trait.effect for trait in traits])

    def deviations(group: Bools) -> Floats:
        return np.asarray(log_rates - np.average(log_rates[group], axis=0, weights=weight[group]))

    groups = [weight > 0]
    while len(groups) < most:
        spread = np.array([weight[group] @ deviations(group)[group] ** 2 for group in groups])
        if spread.max() < 1e-12 * weight.sum():
            break
        widest, trait = np.unravel_index(spread.argmax(), spread.shape)
        group = groups.pop(widest)
        above = deviations(group)[:, trait] > 0
        groups += [group & ~above, group & above]
    return groups
