"""The terms of the log rate: rate = base rate × exp(Σ coefficient × standardised column)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.model.basics import MAX_FACTORS, Bools, Floats, Ints
from core.model.observations import Observations
from core.model.recipe.factors import Factor, factor_refusal, read_factor
from core.model.specification import PERIOD, Effect, Sharing
from core.model.states import Direction, LivingKind, Model

Person = Mapping[str, str | float]
"""The value of each factor that describes someone."""

_MOST_SAMPLES = 5000


class Varies(Enum):
    AT_VISITS = auto()  # the value at the start of a gap holds through it
    WITH_AGE = auto()
    BY_PERIOD = auto()


@dataclass(frozen=True)
class Term:
    """One column of the design: a number, or 1 for one level of a category."""

    factor: Factor
    level: str | None
    centre: float
    scale: float
    varies: Varies = Varies.AT_VISITS

    @property
    def label(self) -> str:
        return self.factor.name if self.factor.numeric else f"{self.factor.name}={self.level}"

    def at(self, age: Floats | None, period: Ints) -> Floats:
        """The standardised value of a term that changes with time."""
        if self.level is not None:
            return np.asarray(period == self.factor.levels.index(self.level), dtype=float)
        assert age is not None
        return np.asarray((age - self.centre) / self.scale)


def share_key(term: Term) -> str:
    """Where a Person stands for several patients, the key that holds the share of them who have this term's level."""
    return f"share with {term.factor.name} = {term.level}"


def _value_of(term: Term, person: Person) -> float:
    value = person.get(term.factor.name, term.factor.default)
    return float(value if term.level is None else person.get(share_key(term), value == term.level))


@dataclass(frozen=True, eq=False)
class Design:
    factors: tuple[Factor, ...]
    terms: tuple[Term, ...]
    term_of: Ints  # for each coefficient
    acts: Floats  # [coefficient, arrow]: 1 where it applies
    scopes: tuple[str, ...]  # for each coefficient: "progression", say; empty if it is to be named by its arrows
    rows: Floats  # [pattern, term]: the distinct standardised rows of the data, with 0 for age and period
    pattern: Ints  # for each gap
    samples: Floats  # [sample, term]: whole rows, age and period too, by which collinear terms are found

    @classmethod
    def plain(cls, model: Model, gaps: int) -> "Design":
        none, row = np.zeros(0, np.intp), np.zeros((1, 0))
        return cls((), (), none, np.zeros((0, len(model.arrows))), (), row, np.zeros(gaps, np.intp), row)

    def term(self, coefficient: int) -> Term:
        return self.terms[int(self.term_of[coefficient])]

    def coefficients(self, varies: Varies) -> Ints:
        return np.flatnonzero([self.terms[term].varies is varies for term in self.term_of])

    def row(self, person: Person) -> Floats:
        """The standardised row of a person, who has the default in each factor not named."""
        raw = [_value_of(term, person) for term in self.terms]
        return np.array([(value - term.centre) / term.scale for term, value in zip(self.terms, raw, strict=True)])

    def rows_at(self, pattern: Ints, age: Floats | None, period: Ints) -> Floats:
        """[entry, term]: the data's rows, with these ages and periods."""
        return _with_times(self.terms, self.rows[pattern], age, period)

    def person(self, pattern: int) -> dict[str, str | float]:
        """The inverse of `row`, for one of the data's rows."""
        person = {term.factor.name: term.factor.default for term in self.terms if term.varies is Varies.AT_VISITS}
        for term, standardised in zip(self.terms, self.rows[pattern].tolist(), strict=True):
            value = standardised * term.scale + term.centre
            if term.varies is Varies.AT_VISITS and (term.level is None or value > 0.5):
                person[term.factor.name] = value if term.level is None else term.level
        return person

    @cached_property
    def _overlap(self) -> tuple[Floats, Floats]:
        centred = self.samples - self.samples.mean(0)
        gram = (centred.T @ centred / len(centred))[np.ix_(self.term_of, self.term_of)] * (self.acts @ self.acts.T)
        spread = np.sqrt(np.maximum(gram.diagonal(), 1e-30))
        sizes, directions = np.linalg.eigh(gram / np.outer(spread, spread))
        return sizes, directions

    @property
    def rank(self) -> int:
        """How many of the coefficients can be told apart."""
        return int((self._overlap[0] > 1e-9).sum())

    def collinear_with(self, coefficient: int) -> list[str]:
        """The factors, its own among them, whose coefficients this one cannot be told from; or none."""
        sizes, directions = self._overlap
        null_space = directions[:, sizes <= 1e-9]
        collinear = np.abs(null_space @ null_space[coefficient]) > 1e-6
        return list(dict.fromkeys(self.terms[term].factor.name for term in self.term_of[collinear]))


def _with_times(terms: Sequence[Term], rows: Floats, age: Floats | None, period: Ints) -> Floats:
    for position, term in enumerate(terms):
        if term.varies is not Varies.AT_VISITS:
            rows[:, position] = term.at(age, period)
    return rows


def age_term(factor: Factor, observations: Observations) -> Term:
    assert observations.age is not None
    ages = np.concatenate([observations.age, observations.age + observations.gap])
    return Term(factor, None, factor.mean, max(float(ages.std()), 1.0), Varies.WITH_AGE)


def period_terms(cuts: Floats) -> list[Term]:
    edges = [f"{cut:g}" for cut in (0, *cuts)]
    levels = (*(f"years {low} to {high}" for low, high in pairwise(edges)), f"from year {edges[-1]}")
    return [Term(Factor(PERIOD, levels, numeric=False), level, 0.0, 1.0, Varies.BY_PERIOD) for level in levels[1:]]


def _visit_terms(factor: Factor, values: Floats, weight: Floats, *, at_reference: bool) -> list[tuple[Term, Floats]]:
    if not factor.levels:
        spread = float(np.sqrt(np.average((values - factor.mean) ** 2, weights=weight)))
        return [(Term(factor, None, factor.mean, spread or 1.0), values)]
    dummies = {level: 1.0 * (values == factor.levels.index(level)) for level in factor.levels[1:] or factor.levels}
    # Centred on the commoner value, a rate that is zero in the rarer group moves one coefficient and nothing else.
    return [
        (Term(factor, level, 0 if at_reference else round(np.average(dummy, weights=weight)), 1.0), dummy)
        for level, dummy in dummies.items()
    ]


def _scopes(model: Model, effect: Effect, complications_apart: bool) -> list[tuple[str, Bools]]:
    chosen = np.array([not effect.arrows or arrow in effect.arrows for arrow in model.arrows])
    if effect.sharing is Sharing.COMMON:
        return [("all arrows" if chosen.all() else "", chosen)]
    if effect.sharing is Sharing.EACH:
        return [("", np.arange(len(chosen)) == arrow) for arrow in np.flatnonzero(chosen)]
    directions = np.array([model.direction(arrow).value for arrow in model.arrows])
    groups = {way.value: directions == way.value for way in Direction}
    if complications_apart:
        groups = _with_complications_apart(model, groups)
    return [(name if chosen[its].all() else "", chosen & its) for name, its in groups.items() if chosen[its].any()]


def _with_complications_apart(model: Model, groups: dict[str, Bools]) -> dict[str, Bools]:
    """The arrows into each complication leave the group of progression, and form a group that is named after it."""
    progression, regression, *others = groups.items()
    complications = model.of_living_kind(LivingKind.COMPLICATION)
    into = {name: progression[1] & (model.targets == model.index[name]) for name in complications}
    between_stages = progression[1] & ~np.isin(model.targets, [model.index[name] for name in complications])
    return dict([(progression[0], between_stages), regression, *into.items(), *others])


def build_design(
    model: Model,
    observations: Observations,
    effects: Sequence[Effect],
    timed: Sequence[Term],
    cuts: Floats,
    *,
    at_reference: bool,
    complications_apart: bool = False,
) -> Design:
    """For observations with no missing value in the effects' columns. `timed` holds the terms of age and period.

    If `at_reference`, the base rates are those of each category's reference level, as a tied or entered rate needs.
    """
    if not effects:
        return Design.plain(model, len(observations.gap))
    terms, columns = _terms_and_columns(observations, effects, timed, at_reference=at_reference)
    coefficients = [
        _Coefficient(position, scope, arrows)
        for position, term in enumerate(terms)
        for effect in effects
        if effect.column == term.factor.name
        for scope, arrows in _scopes(model, effect, complications_apart)
    ]
    term_of = np.array([coefficient.term for coefficient in coefficients])
    acts = np.array([coefficient.arrows for coefficient in coefficients], dtype=float)
    _refuse_repeated_effects(terms, term_of, acts)

    first_gaps, pattern = _patterns(columns.values(), len(observations.gap))
    rows = np.zeros((len(first_gaps), len(terms)))
    for position, column in columns.items():
        rows[:, position] = column[first_gaps]
    changes_with_time = len(columns) < len(terms)
    return Design(
        factors=tuple(dict.fromkeys(term.factor for term in terms)),
        terms=tuple(terms),
        term_of=term_of,
        acts=acts,
        scopes=tuple(coefficient.scope for coefficient in coefficients),
        rows=rows,
        pattern=pattern,
        samples=_samples(terms, rows, pattern, first_gaps, observations, cuts) if changes_with_time else rows,
    )


class _Coefficient(NamedTuple):
    term: int
    scope: str
    arrows: Bools


def _terms_and_columns(
    observations: Observations, effects: Sequence[Effect], timed: Sequence[Term], *, at_reference: bool
) -> tuple[list[Term], dict[int, Floats]]:
    """All the terms, and the standardised value in each gap of those that are read at visits, by their position."""
    terms: list[Term] = []
    columns: dict[int, Floats] = {}
    for name in dict.fromkeys(effect.column for effect in effects):
        if own := [term for term in timed if term.factor.name == name]:
            terms += own
            continue
        factor, values = read_factor(observations.factors[name], observations.weight)
        for term, column in _visit_terms(factor, values, observations.weight, at_reference=at_reference):
            columns[len(terms)] = (column - term.centre) / term.scale
            terms.append(term)
        if len(terms) > MAX_FACTORS:
            message = f"The risk factors make more than {MAX_FACTORS} columns, which is the limit. Use fewer."
            raise factor_refusal("too_many_factors", name, message)
    return terms, columns


def _refuse_repeated_effects(terms: Sequence[Term], term_of: Ints, acts: Floats) -> None:
    for position, term in enumerate(terms):
        if acts[term_of == position].sum(0).max() > 1:
            message = f"{term.factor.name} is given two effects on one arrow. Name each arrow once."
            raise factor_refusal("repeated_effect", term.factor.name, message)


def _patterns(columns: Iterable[Floats], gaps: int) -> tuple[Ints, Ints]:
    """The first gap with each distinct combination of values, and each gap's place in that list."""
    first_gaps = np.zeros(1, np.intp)
    pattern = np.zeros(gaps, np.intp)
    for column in columns:
        codes = np.unique(column, return_inverse=True)[1]
        _, first_gaps, pattern = np.unique(pattern * len(codes) + codes, return_index=True, return_inverse=True)
    return first_gaps, pattern


def _samples(
    terms: Sequence[Term], rows: Floats, pattern: Ints, first: Ints, observations: Observations, cuts: Floats
) -> Floats:
    """Both ends of some gaps: one of each pattern, the latest, and an even spread of the rest."""
    latest = (observations.elapsed + observations.gap).argmax()
    gaps = np.concatenate([first, [latest], np.arange(0, len(pattern), 1 + len(pattern) // _MOST_SAMPLES)]).repeat(2)
    into = observations.gap[gaps] * np.tile([1e-6, 1 - 1e-6], len(gaps) // 2)
    age = None if observations.age is None else observations.age[gaps] + into
    return _with_times(terms, rows[pattern[gaps]], age, np.searchsorted(cuts, observations.elapsed[gaps] + into))
