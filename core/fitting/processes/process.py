"""A Process owns a model's parameters, and turns them into what the likelihood needs.

The rate of hidden arrow a is  base_a × exp(Σ_c acts_ca β_c x_c) × (the life table's rate, if a is a background death).

Second derivatives are taken by complex steps, so everything here and in the parts must be analytic in the parameters.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from itertools import accumulate

import numpy as np

from core.fitting.processes.chain import Chain
from core.fitting.processes.design import Design, Person, Varies
from core.fitting.processes.measurement import Levels
from core.fitting.processes.rate_map import RateMap
from core.fitting.processes.readings import Readings
from core.fitting.processes.timescales import Timescales, table_rates
from core.model.basics import Bools, Floats, Ints
from core.model.observations import Observations
from core.model.recipe.factors import Factor
from core.model.specification import AGE, Specification
from core.model.states import Model

_LARGEST_LOG_EFFECT = 40.0

FEMALE_SHARE = "share of women"
"""Where a Person stands for several patients, the key that holds the share of them who are women."""


class Block(Enum):
    RATES = auto()  # base rates per year
    EFFECTS = auto()  # log hazard ratios of standardised terms
    MISREADING = auto()  # odds
    ENTRY = auto()  # odds
    MEASUREMENT = auto()  # the parts of a measurement's Shape


@dataclass(frozen=True, eq=False)
class Covariates:
    """What the rates depend on, at each of some moments of some people."""

    values: Floats  # [coefficient, moment]
    mortality: Floats | None = None  # [moment]: the life table's rate over its typical one

    def take(self, moments: Ints) -> "Covariates":
        return Covariates(self.values[:, moments], None if self.mortality is None else self.mortality[moments])


@dataclass(frozen=True, eq=False)
class Process:
    specification: Specification
    chain: Chain
    rate_map: RateMap
    design: Design
    timescales: Timescales
    readings: Readings
    dated: Bools  # for each state: nobody enters it unseen
    factors: tuple[Factor, ...]  # those that describe a person
    sex: str = ""  # the factor that gives the life table its sex
    sexes: Mapping[str, bool] = field(default_factory=dict)  # whether each of its values means a woman
    centre: Floats | None = None  # [coefficient, arrow]: the covariates that each base rate is for, if not 0
    levels: Levels | None = None  # if the bands of a noisy measurement are sums of hidden levels

    @property
    def model(self) -> Model:
        return self.chain.model

    @cached_property
    def _slices(self) -> dict[Block, slice]:
        readings = self.readings
        sizes = [self.rate_map.size, len(self.design.term_of), readings.size, len(readings.entry_states[1:])]
        sizes.append(self.levels.size if self.levels else 0)
        return {block: slice(end - n, end) for block, n, end in zip(Block, sizes, accumulate(sizes), strict=True)}

    @cached_property
    def size(self) -> int:
        return self._slices[Block.MEASUREMENT].stop or 0

    def block(self, parameters: Floats, block: Block) -> Floats:
        """A view of one block, along the last axis."""
        return parameters[..., self._slices[block]]

    def positions(self, block: Block) -> Ints:
        return np.arange(self.size)[self._slices[block]]

    def joined(self, blocks: Mapping[Block, Floats | float], batch: tuple[int, ...] = ()) -> Floats:
        """One value for each parameter, from one or several for each block; 0 for a block not named."""
        values = np.zeros((*batch, self.size))
        for block, part in blocks.items():
            self.block(values, block)[...] = part
        return values

    @cached_property
    def keys(self) -> tuple[Hashable, ...]:
        """Each parameter's identity, by which another model of the same rows can start from this one's values."""
        design, readings, arrows = self.design, self.readings, self.model.arrows
        return (
            *((Block.RATES, self.chain.hidden.arrows[arrow]) for arrow in self.rate_map.first_arrows),
            *((design.term(k).label, arrows[acts.argmax()]) for k, acts in enumerate(design.acts)),
            *((Block.MISREADING, int(readings.true[k]), int(readings.read[k])) for k in range(readings.size)),
            *((Block.ENTRY, state) for state in readings.entry_states[1:].tolist()),
            *((Block.MEASUREMENT, position) for position in range(self.levels.size if self.levels else 0)),
        )

    def adopt(self, other: "Process", parameters: Floats, default: Floats) -> Floats:
        """The other's values for the parameters that both have."""
        known = dict(zip(other.keys, parameters, strict=True))
        return np.array([known.get(key, value) for key, value in zip(self.keys, default, strict=True)])

    @cached_property
    def ages(self) -> bool:
        """Whether some rate changes smoothly within a gap."""
        return bool(len(self.design.coefficients(Varies.WITH_AGE)))

    @property
    def is_constant(self) -> bool:
        """Whether the rates hold still through each gap."""
        return not (self.ages or len(self.timescales.cuts) or self.timescales.fitted_table)

    @property
    def is_hidden(self) -> bool:
        """Whether a reading can leave the chain's state in doubt."""
        return self.readings.fallible or self.chain.has_phases or self.levels is not None

    @cached_property
    def is_homogeneous(self) -> bool:
        """Whether each gap's chances are one row of exp(Qt)."""
        return self.is_constant and not self.is_hidden and not (self.dated & ~self.model.absorbing).any()

    @property
    def is_plain(self) -> bool:
        """Whether the parameters are just the rate of each arrow."""
        return self.is_homogeneous and self.rate_map.is_identity and not self.design.terms

    @cached_property
    def acts(self) -> Floats:
        """[coefficient, hidden arrow]."""
        return self.chain.by_hidden_arrow(self.design.acts, 0.0)

    @cached_property
    def background(self) -> Bools:
        """The hidden arrows that follow the life table in the fit."""
        death = self.timescales.background
        return np.array([bool(death and death.fitted and to == death.name) for _, to in self.chain.hidden.arrows])

    @cached_property
    def _per_year_of_age(self) -> Floats:
        """[coefficient, hidden arrow]."""
        terms = map(self.design.term, range(len(self.acts)))
        per_year = np.array([1 / term.scale if term.varies is Varies.WITH_AGE else 0 for term in terms])
        return np.asarray(self.acts * per_year[:, None])

    def for_gaps(self, entries: Ints) -> "Process":
        """The process for these entries of its observations."""
        return replace(self, design=replace(self.design, pattern=self.design.pattern[entries]))

    def female(self, person: Person) -> float:
        """The share of women in the life table for this person."""
        return float(person.get(FEMALE_SHARE, self.sexes.get(str(person.get(self.sex)), 0.5)))

    def _covariates(self, rows: Floats, age: Floats | None, female: Floats | Bools | float) -> Covariates:
        death, values = self.timescales.background, np.ascontiguousarray(rows[:, self.design.term_of].T)
        if death is None or death.typical_rate is None or age is None:
            return Covariates(values)
        return Covariates(values, table_rates(death.table, age, female) / death.typical_rate)

    def of_patterns(self, patterns: Ints) -> Covariates:
        """For a process whose rates are constant."""
        return self._covariates(self.design.rows[patterns], None, 0.5)

    def during(self, observations: Observations, entries: Ints, years: Floats) -> Covariates:
        """This many years after the start of each of these gaps."""
        age = None if observations.age is None else observations.age[entries] + years
        period = np.searchsorted(self.timescales.cuts, observations.elapsed[entries] + years)
        rows = self.design.rows_at(self.design.pattern[entries], age, period)
        return self._covariates(rows, age, 0.5 if observations.female is None else observations.female[entries])

    def of_person(self, person: Person) -> Covariates:
        """At time 0."""
        age = np.array([float(person[AGE])]) if self.timescales.ageing and AGE in person else None
        return self._covariates(self.design.row(person)[None], age, self.female(person))

    def base_rates(self, parameters: Floats) -> Floats:
        """[batch, hidden arrow]."""
        return self.rate_map.base_rates(self.block(parameters, Block.RATES))

    def multipliers(self, parameters: Floats, at: Covariates) -> Floats:
        """[batch, hidden arrow, moment]."""
        coefficients = self.block(parameters, Block.EFFECTS)
        effect = (self.acts.T * coefficients[:, None]) @ at.values
        if self.centre is not None:
            effect -= (coefficients @ self.centre)[:, :, None]
        np.clip(effect.real, -_LARGEST_LOG_EFFECT, _LARGEST_LOG_EFFECT, out=effect.real)
        multipliers: Floats = np.exp(effect, out=effect)
        if at.mortality is not None:
            multipliers[:, self.background] *= at.mortality
        return multipliers

    def rates(self, parameters: Floats, at: Covariates) -> Floats:
        """[batch, hidden arrow, moment]."""
        return np.asarray(self.base_rates(parameters)[:, :, None] * self.multipliers(parameters, at))

    def log_hazard_ratios(self, parameters: Floats) -> Floats:
        """[batch, coefficient]: the effects as they are reported, per standardised unit of each term.

        Those of a noisy measurement act on the steps between levels, and are turned into ratios between bands.
        """
        effects = self.block(parameters, Block.EFFECTS)
        if self.levels is None:
            return effects
        arrows = np.array([self.levels.up[0], self.levels.down[0]])
        own, base = self.block(parameters, Block.MEASUREMENT), self.base_rates(parameters)[:, arrows]
        return self.levels.reported_effects(own, base, effects, self.design, self.acts[:, arrows])

    def tilted_values(self, values: Floats) -> Floats:
        """Of the covariates' `values` [coefficient, moment], those [term, moment] that bear on the level at entry."""
        terms = self.levels.tilted_terms if self.levels else ()
        return values[[int(np.argmax(self.design.term_of == term)) for term in terms]]

    def age_slopes(self, parameters: Floats) -> Floats:
        """[batch, hidden arrow]: the rise of the log rate with each year of age."""
        return np.asarray(self.block(parameters, Block.EFFECTS) @ self._per_year_of_age)

    def scores(self, parameters: Floats, at: Covariates, by_base: Floats, by_slope: Floats | None = None) -> Floats:
        """[batch, parameter, moment]: the chain rule, from derivatives [batch, hidden arrow, moment].

        Those are with respect to each arrow's base rate, and its age slope. The readings' blocks are left at 0.
        """
        scores = np.zeros((len(parameters), self.size, by_base.shape[2]), by_base.dtype)
        scores[:, self._slices[Block.RATES]] = by_base if self.rate_map.is_identity else self.rate_map.matrix @ by_base
        if len(self.acts):
            base, effects = self.base_rates(parameters)[:, None], scores[:, self._slices[Block.EFFECTS]]
            np.multiply((self.acts * base) @ by_base, at.values, out=effects)
            if self.centre is not None:
                effects -= (self.centre * base) @ by_base
            if by_slope is not None:
                effects += self._per_year_of_age @ by_slope
        return scores

    def centred_on(self, at: Covariates, arrows: Ints) -> "Process":
        """The same model, in which each base rate is that of one of its arrows, for one person."""
        centre = (self.acts[:, arrows] * at.values) @ self.rate_map.matrix
        return replace(self, centre=centre) if centre.any() else self

    def recentred(self, parameters: Floats, sign: float) -> Floats:
        """Parameters moved to this process's centre (`sign` 1), or back from it (−1)."""
        moved = parameters.copy()
        if self.centre is not None:
            effect = sign * self.block(parameters, Block.EFFECTS) @ self.centre[:, self.rate_map.first_arrows]
            self.block(moved, Block.RATES)[...] *= np.exp(np.clip(effect, -_LARGEST_LOG_EFFECT, _LARGEST_LOG_EFFECT))
        return moved
