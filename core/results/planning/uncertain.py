"""Every uncertain input to a planner's result: the rates or chances, fitted effects, and numbers typed with a range."""

import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.fitting.following.cohort import Group
from core.fitting.following.treatment import Regimen, Totals
from core.fitting.intervals.profile import Z
from core.fitting.processes.course import Course
from core.fitting.processes.design import Person
from core.fitting.processes.process import Block
from core.fitting.processes.prognosis import Input, Prognosis
from core.model.basics import Floats
from core.model.planning.inputs import Planning, Treatment
from core.model.planning.ranges import Ranged, Spread
from core.model.states import Kind, arrow_text
from core.results.estimation.cohort import Member
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import HUGE, Estimate, Scale
from core.results.estimation.estimator import Estimator
from core.results.estimation.uncertainty import Uncertainty
from core.results.presentation.wording import named

DRAWS = 1000
_BATCH = 250


class Amount(StrEnum):
    """The kinds of number that can be typed with a range."""

    COST = "yearly cost of"
    ENTRY_COST = "cost of entering"
    WEIGHT = "quality weight of"
    EFFECT = "effect on"
    PRICE = "price"


class Key(NamedTuple):
    kind: Amount
    position: int  # of the state, or of the effect among the treatment's


def standard_error(amount: Ranged) -> float:
    low, high = amount.limits or (1.0, 1.0)
    return (amount.value * math.log(high / low) if amount.spread is Spread.LOG_NORMAL else high - low) / (2 * Z)


def draw(amount: Ranged, count: int, random: np.random.Generator) -> Floats:
    """A multiplier's value is its median. That of a cost or a weight is its mean."""
    value, se = amount.value, standard_error(amount)
    if amount.spread is Spread.LOG_NORMAL:
        return random.lognormal(math.log(value), se / value, count)
    if amount.spread is Spread.GAMMA:
        return random.gamma((value / se) ** 2, se**2 / value, count)
    size = value * (1 - value) / se**2 - 1
    return random.beta(value * size, (1 - value) * size, count)


def typed_amounts(planning: Planning, treatment: Treatment | None) -> dict[Key, Ranged]:
    yearly, entry = planning.costs or ((), ())
    kinds: dict[Amount, Sequence[Ranged]] = {
        Amount.COST: yearly,
        Amount.ENTRY_COST: entry,
        Amount.WEIGHT: planning.quality or (),
    }
    if treatment:
        kinds[Amount.EFFECT] = [effect for effect, _ in treatment.effects]
        kinds[Amount.PRICE] = [treatment.price] if treatment.price else []
    return {Key(kind, at): amount for kind, amounts in kinds.items() for at, amount in enumerate(amounts)}


def _treated_person(context: ResultContext, treatment: Treatment | None) -> Person:
    if treatment and treatment.scenario.factor:
        return {**context.person, treatment.scenario.factor: treatment.scenario.level}
    return context.person


def _in_each_group(context: ResultContext) -> list[Person]:
    """The person at each level whose fitted effect a scenario could apply, whether or not one does."""
    factors = [factor for factor in context.fit.design.factors if factor.name in context.person]
    return [{**context.person, factor.name: level} for factor in factors for level in factor.levels]


class PlanInputs:
    """The inputs of a planner's results under one treatment, or under none.

    They are the inputs of the person described, then the hazard ratios by which anybody else who is followed differs
    from that person, then the numbers that were typed with a range. Every treatment has the same first two, so that
    their draws can be compared one by one.

    `others` are the people who are followed beside the cohort. With `quick`, results come without their intervals.
    """

    def __init__(
        self,
        context: ResultContext,
        planning: Planning,
        treatment: Treatment | None,
        seed: int,
        others: Sequence[Person] = (),
        *,
        quick: bool = False,
    ) -> None:
        self.context, self.planning, self.treatment = context, planning, treatment
        self._seed, self._quick = seed, quick
        design = context.fit.design
        people = [_treated_person(context, treatment)]
        if design.terms:
            people += [*_in_each_group(context), *(member.person for member in context.members), *others]
        shifts = np.array([design.row(person) for person in people]) - design.row(context.person)
        self.treatment_shift = shifts[0, design.term_of]
        self.coefficients = np.flatnonzero(shifts[:, design.term_of].any(0))
        self.typed = typed_amounts(planning, treatment)
        self.ranged = {key: amount for key, amount in self.typed.items() if amount.limits}
        self.fitted = len(context.prognosis.inputs) + len(self.coefficients)

    def _fitted_uncertainty(self) -> Uncertainty:
        context, process = self.context, self.context.fit.process
        if not len(self.coefficients):
            return context.estimate.uncertainty
        positions = process.positions(Block.EFFECTS)[self.coefficients]
        names = (f"the effect of {process.design.term(k).factor.name}" for k in self.coefficients.tolist())
        inputs = (*context.prognosis.inputs, *map(Input, names, positions.tolist(), [False] * len(positions)))

        def values(parameters: Floats) -> Floats:
            return np.hstack([context.prognosis.values(parameters), np.exp(parameters[:, positions])])

        return Uncertainty.of(context.fit, inputs, values, context.boundary, context.draws)

    def _name(self, key: Key) -> str:
        model = self.context.model
        if key.kind is Amount.PRICE:
            return "the treatment's price"
        if key.kind is not Amount.EFFECT:
            return f"the {key.kind} {named(model.names[key.position])}"
        assert self.treatment is not None
        if len(self.treatment.effects) == 1:
            return "the treatment's effect"
        first, *others = np.flatnonzero(self.treatment.effects[key.position][1])
        return f"the {key.kind} {arrow_text(model.arrows[first])}" + (" and others" if others else "")

    def _drawn_amounts(self, count: int) -> list[Floats]:
        """Each has its own stream, so that two treatments share the draws of whatever they have in common."""
        drawn = []
        for key, amount in self.ranged.items():
            stream = zlib.crc32(f"{key.kind} {key.position} {amount.value} {amount.limits}".encode())
            drawn.append(draw(amount, count, np.random.default_rng([self._seed, stream])))
        return drawn

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """The typed ranges are independent of the fit and of each other."""
        fitted, more = self._fitted_uncertainty(), len(self.ranged)
        if not more:
            return fitted
        typed = [amount.value for amount in self.ranged.values()]
        variances = np.diag([0] * self.fitted + [standard_error(amount) ** 2 for amount in self.ranged.values()])
        draws = fitted.draws
        if draws is not None:
            draws = np.column_stack([draws, *self._drawn_amounts(len(draws))])
        return replace(
            fitted,
            inputs=(*fitted.inputs, *(Input(self._name(key), -1, False) for key in self.ranged)),
            values=np.append(fitted.values, typed),
            covariance=None if fitted.covariance is None else np.pad(fitted.covariance, (0, more)) + variances,
            flat=np.pad(fitted.flat, ((0, more), (0, 0))),
            draws=draws,
            at_limits={parameter: np.append(point, typed) for parameter, point in fitted.at_limits.items()},
        )

    @cached_property
    def _estimator(self) -> Estimator["InputBatch"]:
        return Estimator(self.uncertainty, lambda values: InputBatch(self, values), self.context.progress)

    def estimate(self, function: Callable[["InputBatch"], Floats], scale: Scale) -> Estimate:
        """A result with its interval. It has none if it depends only on numbers that were entered without a range."""
        if self._quick:
            value = function(self.best)[0]
            blank, never = np.full(value.shape, np.nan), np.zeros(value.shape, bool)
            return Estimate(value, blank, blank, blank, never, (), np.zeros((*value.shape, 0), bool))
        found = self._estimator(function, scale)
        if self.context.fit.estimated or self.context.estimate.uncertainty.se.any():
            return found
        se, lower, upper = (np.where(found.se > 0, part, np.nan) for part in (found.se, found.lower, found.upper))
        return replace(found, se=se, lower=lower, upper=upper)

    @cached_property
    def best(self) -> "InputBatch":
        return InputBatch(self, self.uncertainty.values[None])

    @property
    def can_draw(self) -> bool:
        return self.uncertainty.covariance is not None and bool(self.uncertainty.covariance.any())

    def _drawn_fit(self) -> Floats:
        """Rates and hazard ratios are jointly log-normal, and yearly chances normal on the logit scale."""
        assert self.uncertainty.covariance is not None
        best = self.uncertainty.values[: self.fitted]
        slopes = best * (1 - best) if self.planning.chances else best
        inverse = np.divide(1, slopes, out=np.zeros(len(best)), where=slopes > 0)
        covariance = self.uncertainty.covariance[: self.fitted, : self.fitted] * np.outer(inverse, inverse)
        random = np.random.default_rng([self._seed, 0])
        logs = random.multivariate_normal(0 * best, covariance, DRAWS, check_valid="ignore", method="eigh")
        factors = np.exp(np.clip(logs, -HUGE, HUGE))
        return np.asarray(best * factors / (1 - best + best * factors) if self.planning.chances else best * factors)

    def draws(self) -> Iterator[Floats]:
        """The fit's own draws, from its posterior or its bootstrap, if it has any. They come a batch at a time."""
        values = self.uncertainty.draws
        if values is None:
            values = np.column_stack([self._drawn_fit(), *self._drawn_amounts(DRAWS)])
        for low in range(0, len(values), _BATCH):
            self.context.progress("Simulating the uncertain inputs", low / len(values))
            yield values[low : low + _BATCH]


class InputBatch:
    """Values [batch, input] of all the inputs, and what they mean."""

    def __init__(self, inputs: PlanInputs, values: Floats, members: Sequence[Member] = ()) -> None:
        """`members` stand in for the cohort's own, if there are any."""
        self.inputs, self.context, self._members = inputs, inputs.context, members or inputs.context.members
        self.fitted, typed = np.hsplit(values, [inputs.fitted])
        self._own, self._effects = np.hsplit(self.fitted, [len(inputs.context.prognosis.inputs)])
        self._typed = dict(zip(inputs.ranged, typed.T, strict=True))

    def _amounts(self, kind: Amount, count: int, blank: Floats | float = 0.0) -> Floats:
        amounts = np.zeros((len(self._own), count)) + blank
        for key, amount in self.inputs.typed.items():
            if key.kind is kind:
                amounts[:, key.position] = self._typed.get(key, amount.value)
        return amounts

    @cached_property
    def _coefficients(self) -> Floats:
        fit = self.context.fit
        coefficients = np.tile(fit.process.block(fit.parameters, Block.EFFECTS), (len(self._own), 1))
        coefficients[:, self.inputs.coefficients] = np.log(np.maximum(self._effects, 1e-300))
        return coefficients

    @cached_property
    def _unit_parameters(self) -> Floats:
        """Those of a model with these effects, in which every base rate is 1."""
        process = self.context.fit.process
        parameters = np.tile(self.context.fit.parameters, (len(self._own), 1))
        process.block(parameters, Block.RATES)[...] = 1.0
        process.block(parameters, Block.EFFECTS)[...] = self._coefficients
        return parameters

    @cached_property
    def _base(self) -> Floats:
        return np.asarray(self._own / np.maximum(self.context.prognosis.values(self._unit_parameters), 1e-300))

    def course_of(self, person: Person) -> Course:
        """Another's rates stand to those of the person described in ratios that depend on the effects alone."""
        if person == self.context.person:
            return self.context.prognosis.course(self._own)
        other = Prognosis(self.context.fit.process, person)
        return other.course(self._base * other.values(self._unit_parameters))

    @cached_property
    def cohort(self) -> list[Group]:
        """Its people add up to 1."""
        size = self.context.cohort.sum()
        return [Group(self.course_of(member.person), member.people / size) for member in self._members]

    @cached_property
    def regimen(self) -> Regimen | None:
        if (treatment := self.inputs.treatment) is None:
            return None
        fit, arrows = self.context.fit, self.context.model.arrows
        multipliers = np.ones((len(self._own), len(arrows)))
        effects = self._amounts(Amount.EFFECT, len(treatment.effects))
        for (_, its_arrows), effect in zip(treatment.effects, effects.T, strict=True):
            multipliers[:, its_arrows] = effect[:, None]
        if treatment.scenario.factor:
            parameters = np.tile(fit.parameters, (len(self._own), 1))
            fit.process.block(parameters, Block.EFFECTS)[...] = self._coefficients
            logs = (fit.process.log_hazard_ratios(parameters) * self.inputs.treatment_shift) @ fit.design.acts
            multipliers[:, [*map(arrows.index, fit.model.arrows)]] *= np.exp(np.minimum(logs, 2 * HUGE))
        return Regimen(multipliers, treatment.treated, treatment.stopping, treatment.duration, treatment.uptake)

    @cached_property
    def price(self) -> Floats:
        return self._amounts(Amount.PRICE, 1)[:, 0]

    def cost(self, totals: Totals) -> Floats:
        """[batch, time]: that of care and of the treatment."""
        model = self.context.model
        yearly, entry = (self._amounts(kind, len(model.states))[:, None] for kind in (Amount.COST, Amount.ENTRY_COST))
        care = (totals.years * yearly).sum(2) + (self.context.entries(totals.moves) * entry).sum(2)
        return np.asarray(care + totals.treated_years * self.price[:, None])

    def qalys(self, totals: Totals) -> Floats:
        """[batch, time]."""
        living = 1.0 * self.context.of_kind(Kind.STAGE)
        return np.asarray((totals.years * self._amounts(Amount.WEIGHT, len(living), living)[:, None]).sum(2))
