"""Every uncertain input to a planner's result: the rates, fitted effects, and the numbers typed with a range."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.fitting.intervals.profile import Z
from core.fitting.processes.course import Course
from core.fitting.processes.design import Person
from core.fitting.processes.following import Regimen, Totals, follow
from core.fitting.processes.process import Block
from core.fitting.processes.prognosis import Input, Prognosis
from core.model.basics import Floats
from core.model.language.phrases import quoted
from core.model.planning.inputs import Planning, Treatment
from core.model.planning.ranges import Ranged, Spread
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import HUGE
from core.results.estimation.estimator import Estimator
from core.results.estimation.uncertainty import Uncertainty

DRAWS = 1000
_BATCH = 125
_Key = tuple[str, int]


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


def typed_amounts(planning: Planning, treatment: Treatment | None) -> Iterator[tuple[_Key, Ranged]]:
    yearly, entry = planning.costs or ((), ())
    groups: dict[str, Sequence[Ranged]] = {"cost": yearly, "entry cost": entry, "weight": planning.quality or ()}
    if treatment:
        groups |= {"effect": [effect for effect, _ in treatment.effects], "price": [*filter(None, [treatment.price])]}
    return (((group, at), amount) for group, amounts in groups.items() for at, amount in enumerate(amounts))


class PlanInputs:
    """The inputs under one treatment, or none. `others` are the people, beside the one described, who are followed."""

    def __init__(
        self,
        context: ResultContext,
        planning: Planning,
        treatment: Treatment | None,
        seed: int,
        others: Sequence[Person] = (),
    ) -> None:
        self.context, self.planning, self.treatment, self._seed = context, planning, treatment, seed
        design, scenario = context.fit.design, treatment.scenario if treatment else None
        treated = (
            {**context.person, scenario.factor: scenario.level} if scenario and scenario.factor else context.person
        )
        shifts = np.array([design.row(each) - design.row(context.person) for each in (treated, *others)])
        self.treatment_shift = shifts[0, design.term_of]
        self.coefficients = np.flatnonzero(shifts[:, design.term_of].any(0))
        self.typed = dict(typed_amounts(planning, treatment))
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

    def _name(self, key: _Key) -> str:
        if self.treatment and key[0] in ("effect", "price"):
            return f"the {key[0]} of {quoted(self.treatment.scenario.name)}"
        return f"the {key[0]} of {self.context.model.names[key[1]]}"

    def _drawn_amounts(self, count: int) -> list[Floats]:
        random = np.random.default_rng([self._seed, 1])
        return [draw(amount, count, random) for amount in self.ranged.values()]

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """The typed ranges are independent of the fit and of each other."""
        fitted, more = self._fitted_uncertainty(), len(self.ranged)
        if not more:
            return fitted
        typed = [amount.value for amount in self.ranged.values()]
        variances = np.diag([0] * self.fitted + [standard_error(amount) ** 2 for amount in self.ranged.values()])
        return replace(
            fitted,
            inputs=(*fitted.inputs, *(Input(self._name(key), -1, False) for key in self.ranged)),
            values=np.append(fitted.values, typed),
            covariance=None if fitted.covariance is None else np.pad(fitted.covariance, (0, more)) + variances,
            flat=np.pad(fitted.flat, ((0, more), (0, 0))),
            draws=None
            if fitted.draws is None
            else np.column_stack([fitted.draws, *self._drawn_amounts(len(fitted.draws))]),
            at_limits={parameter: np.append(point, typed) for parameter, point in fitted.at_limits.items()},
        )

    @cached_property
    def estimate(self) -> Estimator["InputBatch"]:
        return Estimator(self.uncertainty, lambda values: InputBatch(self, values), self.context.progress)

    @cached_property
    def best(self) -> "InputBatch":
        return InputBatch(self, self.uncertainty.values[None])

    @property
    def can_draw(self) -> bool:
        return self.uncertainty.covariance is not None and bool(self.uncertainty.covariance.any())

    def draws(self) -> Iterator["InputBatch"]:
        """The bootstrap's refits if it has been run; else the fitted inputs are jointly log-normal."""
        values, covariance = self.uncertainty.draws, self.uncertainty.covariance
        if values is None:
            assert covariance is not None
            best = self.uncertainty.values[: self.fitted]
            inverse = np.divide(1, best, out=np.zeros(len(best)), where=best > 0)
            logs = np.random.default_rng([self._seed, 0]).multivariate_normal(
                0 * best,
                covariance[: self.fitted, : self.fitted] * np.outer(inverse, inverse),
                DRAWS,
                check_valid="ignore",
                method="eigh",
            )
            values = np.column_stack([best * np.exp(np.clip(logs, -HUGE, HUGE)), *self._drawn_amounts(DRAWS)])
        for low in range(0, len(values), _BATCH):
            self.context.progress("Drawing the uncertain inputs", low / len(values))
            yield InputBatch(self, values[low : low + _BATCH])


class Priced(NamedTuple):
    """Each is [batch]: per person in the cohort, and discounted."""

    cost: Floats
    qalys: Floats
    treated_years: Floats


class InputBatch:
    """Values [batch, input] of all the inputs, and what they mean."""

    def __init__(self, inputs: PlanInputs, values: Floats) -> None:
        self._inputs, self._context = inputs, inputs.context
        self.own, self._effects, typed = np.hsplit(values, [len(inputs.context.prognosis.inputs), inputs.fitted])
        self._typed = dict(zip(inputs.ranged, typed.T, strict=True))

    def _amounts(self, group: str, count: int, blank: Floats | float = 0.0) -> Floats:
        amounts = np.zeros((len(self.own), count)) + blank
        for key, amount in self._inputs.typed.items():
            if key[0] == group:
                amounts[:, key[1]] = self._typed.get(key, amount.value)
        return amounts

    @cached_property
    def course(self) -> Course:
        return self._context.prognosis.course(self.own)

    @cached_property
    def _coefficients(self) -> Floats:
        fit = self._context.fit
        coefficients = np.tile(fit.process.block(fit.parameters, Block.EFFECTS), (len(self.own), 1))
        coefficients[:, self._inputs.coefficients] = np.log(np.maximum(self._effects, 1e-300))
        return coefficients

    def course_of(self, person: Person) -> Course:
        """Another's rates stand to this person's in ratios that depend on the effects alone."""
        process, own = self._context.fit.process, self._context.prognosis
        if person == own.person:
            return self.course
        other = Prognosis(process, person)
        parameters = process.joined({Block.RATES: 1.0, Block.EFFECTS: self._coefficients}, (len(self.own),))
        return other.course(self.own * other.values(parameters) / np.maximum(own.values(parameters), 1e-300))

    @cached_property
    def regimen(self) -> Regimen | None:
        if (treatment := self._inputs.treatment) is None:
            return None
        fit, arrows = self._context.fit, self._context.model.arrows
        multipliers = np.ones((len(self.own), len(arrows)))
        for (_, its), effect in zip(treatment.effects, self._amounts("effect", len(treatment.effects)).T, strict=True):
            multipliers[:, its] = effect[:, None]
        if treatment.scenario.factor:
            logs = (self._coefficients * self._inputs.treatment_shift) @ fit.design.acts
            multipliers[:, [*map(arrows.index, fit.model.arrows)]] *= np.exp(np.minimum(logs, 2 * HUGE))
        return Regimen(multipliers, treatment.treated, treatment.stopping, treatment.duration)

    @cached_property
    def price(self) -> Floats:
        return self._amounts("price", 1)[:, 0]

    def cost(self, totals: Totals) -> Floats:
        """[batch, time]."""
        model = self._context.model
        yearly, entry = (self._amounts(group, len(model.states))[:, None] for group in ("cost", "entry cost"))
        care = (totals.years * yearly).sum(2) + (totals.moves * entry[..., model.targets]).sum(2)
        return np.asarray(care + totals.treated_years * self.price[:, None])

    def _priced(self, regimen: Regimen | None) -> Priced:
        context = self._context
        totals = follow(
            self.course, context.shares, np.array([context.horizon]), regimen, self._inputs.planning.discount or 0.0
        )
        living = np.array([state.living_kind is not None for state in context.model.states], dtype=float)
        qalys = (totals.years[:, 0] * self._amounts("weight", len(living), living)).sum(1)
        return Priced(self.cost(totals)[:, 0], qalys, totals.treated_years[:, 0])

    @cached_property
    def untreated(self) -> Priced:
        return self._priced(None)

    @cached_property
    def treated(self) -> Priced:
        return self._priced(self.regimen)
