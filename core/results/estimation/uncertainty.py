"""What a fit says of the few inputs to a result: their values, how they vary, and which are in doubt."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from core.fitting.draws import Draws
from core.fitting.fit import Fit
from core.fitting.intervals.boundary import BoundaryLimits
from core.fitting.intervals.profile import Z
from core.fitting.processes.process import Block
from core.fitting.processes.prognosis import Input
from core.model.basics import Floats
from core.results.estimation.question import followed

WIDE = 10.0
"""An interval is wide if its upper limit is more than this many times its lower."""
LOOSE = 2e-3
"""A result is undetermined if it moves by this share of itself along a direction that the data leave flat."""
NOISE_COULD_EXPLAIN = "Noise alone could explain the changes."

_IMAGINARY_STEP = 1e-30


class Doubt(StrEnum):
    ZERO = "zero"
    TO_ZERO = "to_zero"
    INFINITE = "infinite"
    UNIDENTIFIED = "unidentified"
    WIDE = "wide"

    @property
    def undetermined(self) -> bool:
        return self not in (Doubt.ZERO, Doubt.WIDE)

    @property
    def clause(self) -> str:
        return {
            "zero": "is estimated at zero",
            "to_zero": "is close to zero",
            "infinite": "is too fast to measure",
            "unidentified": "the data cannot determine",
            "wide": "is imprecise",
        }[self]

    @property
    def sign(self) -> str | None:
        """What is shown in place of a value that is arbitrary."""
        return {"to_zero": "≈ 0", "infinite": "∞", "unidentified": "?"}.get(self)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    fit: Fit
    inputs: Sequence[Input]
    values: Floats
    covariance: Floats | None
    flat: Floats  # [input, direction]
    draws: Floats | None  # [refit, input]
    at_limits: Mapping[int, Floats]  # the values with one parameter at its boundary limit, by that parameter's position

    @classmethod
    def of(
        cls,
        fit: Fit,
        inputs: Sequence[Input],
        values: Callable[[Floats], Floats],
        boundary: BoundaryLimits,
        draws: Draws | None,
    ) -> "Uncertainty":
        """`values` takes parameters [batch, parameter] to [batch, input], and is analytic."""
        slopes = values(fit.parameters + _IMAGINARY_STEP * 1j * np.eye(len(fit.parameters))).imag.T / _IMAGINARY_STEP
        return cls(
            fit,
            inputs,
            values(fit.parameters[None])[0],
            None if fit.covariance is None else slopes @ fit.covariance @ slopes.T,
            slopes @ fit.flat,
            values(draws.parameters) if draws else None,
            {position: values(point[None])[0] for position, point in boundary.points.items()},
        )

    @cached_property
    def se(self) -> Floats:
        """Each input's standard error; 0 if there is none."""
        variance = np.zeros(len(self.values)) if self.covariance is None else self.covariance.diagonal()
        return np.asarray(np.sqrt(np.maximum(variance, 0)))

    def _undetermined(self, position: int) -> Doubt:
        fit, rate = self.fit, self.values[position]
        if self.inputs[position].is_rate:
            if fit.maximum and rate * fit.maximum.problem.typical_gap > 4:
                return Doubt.INFINITE
            if fit.design.terms and 0 < rate * (fit.observations.weight @ fit.observations.gap) < 0.01:
                return Doubt.TO_ZERO
        return Doubt.UNIDENTIFIED

    @cached_property
    def doubts(self) -> dict[int, Doubt]:
        """By the input's position. With the prior there are none, since even a wide interval can then be trusted."""
        if self.fit.posterior:
            return {}
        doubts, flat_change = {}, np.sqrt((self.flat**2).sum(1))
        for position, value in enumerate(self.values):
            if self.inputs[position].nuisance:
                continue
            if flat_change[position] > (LOOSE * value if value else 1e-12):
                doubts[position] = self._undetermined(position)
            elif value == 0 and self.fit.estimated and self.inputs[position].parameter >= 0:
                doubts[position] = Doubt.ZERO
            elif 2 * Z * self.se[position] > np.log(WIDE) * value:
                doubts[position] = Doubt.WIDE
        return doubts

    @cached_property
    def unknown_exits(self) -> dict[int, list[int]]:
        """For each state from which nobody was followed, its estimated rates' positions. A tie makes a rate known."""
        people, exits = followed(self.fit), dict[int, list[int]]()
        rates = {at: each for at, each in enumerate(self.inputs) if each.source >= 0 and each.parameter >= 0}
        seen = {each.parameter for each in rates.values() if people[each.source]}
        for position, each in rates.items():
            if self.fit.estimated and each.parameter not in seen:
                exits.setdefault(each.source, []).append(position)
        return exits

    def at_ordinary_pace(self, positions: list[int]) -> Floats:
        """The values with these rates at one move in a usual gap, or at a third of that if they are near it now."""
        data, values = self.fit.observations, self.values.copy()
        pace = 1 / np.average(data.gap, weights=data.weight)
        values[positions] = np.where((values[positions] > pace / 2) & (values[positions] < 2 * pace), pace / 3, pace)
        return values

    @property
    def boundary_sides(self) -> dict[int, float]:
        """For each parameter of an input that is on the boundary, the side on which it may have a limit."""
        sides = {Doubt.ZERO: 1.0, Doubt.TO_ZERO: 1.0, Doubt.INFINITE: -1.0}
        doubted = ((self.inputs[position].parameter, doubt) for position, doubt in self.doubts.items())
        return {parameter: sides[doubt] for parameter, doubt in doubted if doubt in sides and parameter >= 0}

    def inputs_of(self, parameter: int) -> list[int]:
        return [position for position, each in enumerate(self.inputs) if each.parameter == parameter]

    def cause(self, position: int) -> str:
        return f"Depends on {self.name(position)}, which {self.doubts[position].clause}."

    def boundary_cause(self, parameter: int) -> str:
        if self.fit.mode:
            return NOISE_COULD_EXPLAIN
        effects = self.fit.process.positions(Block.EFFECTS).tolist()
        if parameter in effects:
            factor = self.fit.design.term(effects.index(parameter)).factor
            return f"Depends on an effect of {factor.name} that the data cannot measure."
        if parameter in self.fit.process.positions(Block.MISREADING):
            return "Depends on a probability of misreading that is estimated at zero."
        own = self.inputs_of(parameter)
        if doubted := [position for position in own if position in self.doubts]:
            return self.cause(doubted[0])
        return f"Depends on {self.name(own[0]) if own else 'a rate'}, which is imprecise."

    def name(self, position: int) -> str:
        return self.inputs[position].name
