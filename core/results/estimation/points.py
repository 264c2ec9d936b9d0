"""The values of the inputs at which every result is worked out, and the results there, by name."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.model.basics import Floats
from core.results.estimation.estimates import Caution, CautionKind
from core.results.estimation.uncertainty import Doubt, Uncertainty
from core.results.presentation.wording import named

_STEP = 1e-4  # as a share of the input


def rests_on(text: str) -> Caution:
    """The caution for a result that depends on an input which is in doubt."""
    return Caution(CautionKind.RESTS_ON_DOUBT, text)


@dataclass(frozen=True, eq=False)
class Evaluated:
    """One function's results at each kind of point. The results are flattened along the last axis."""

    shape: tuple[int, ...]  # of the results at one point
    value: Floats  # at the estimate
    up: Floats  # [input, result]
    down: Floats
    at_limits: Floats  # [limit, result]
    at_probes: Floats  # [probe, result]
    draws: Floats  # [draw, result]


@dataclass(frozen=True, eq=False)
class Points:
    """Besides the estimate itself, there are four kinds of point.

    - A small step up and down each input gives the slopes for the delta method.
    - A limit has one parameter at the end of its profile interval, where the estimate lies on a boundary. Intervals
      are widened to hold the results there.
    - A probe moves a rate that is in doubt to an ordinary value, only to show which results rest on it.
    - Draws, from the posterior or the bootstrap, give the intervals themselves.
    """

    uncertainty: Uncertainty
    steps_up: Floats
    steps_down: Floats | None  # None if the estimate itself serves as the lower point
    limits: list[Floats]
    probes: dict[Caution, Floats]

    @classmethod
    def of(cls, uncertainty: Uncertainty) -> "Points":
        values = uncertainty.values
        steps = _STEP * np.where(values > 0, values, _STEP)
        # Changing rates and hidden levels cost far more to follow, and a step to one side still gives four figures.
        timescales = uncertainty.fit.process.timescales
        one_sided = timescales.ageing or len(timescales.cuts) > 0 or uncertainty.fit.mode is not None
        steps_down = None if one_sided else np.minimum(steps, values)
        return cls(uncertainty, steps, steps_down, _limits(uncertainty), _probes(uncertainty))

    @cached_property
    def spans(self) -> Floats:
        """For each input, the distance from its lower point to its upper."""
        return self.steps_up if self.steps_down is None else self.steps_up + self.steps_down

    @cached_property
    def limit_causes(self) -> list[Caution]:
        """For each limit but the mean of several, the caution of a result that it moves."""
        return [rests_on(self.uncertainty.boundary_cause(parameter)) for parameter in self.uncertainty.at_limits]

    @cached_property
    def _by_kind(self) -> dict[str, Floats]:
        values, draws = self.uncertainty.values, self.uncertainty.draws
        none = np.empty((0, len(values)))
        return {
            "value": values[None],
            "up": values + np.diag(self.steps_up),
            "down": none if self.steps_down is None else values - np.diag(self.steps_down),
            "at_limits": np.vstack([none, *self.limits]),
            "at_probes": np.vstack([none, *self.probes.values()]),
            "draws": none if draws is None else draws,
        }

    @cached_property
    def inputs(self) -> Floats:
        """[point, input]: all the points, as one batch."""
        return np.vstack([*self._by_kind.values()])

    def named(self, results: Floats) -> Evaluated:
        """Sorts results [point, ...] by their kind of point."""
        rows = results.reshape(len(results), -1)
        parts, start = {}, 0
        for kind, points in self._by_kind.items():
            parts[kind] = rows[start : start + len(points)]
            start += len(points)
        if self.steps_down is None:
            parts["down"] = parts["value"].repeat(len(self.spans), 0)
        parts["value"] = parts["value"][0]
        return Evaluated(results.shape[1:], **parts)


def _limits(uncertainty: Uncertainty) -> list[Floats]:
    """Where several rates are at zero, the mean of their limits is added, since it opens a path through them all."""
    limits = list(uncertainty.at_limits.values())
    of_zero_rates = [
        point
        for parameter, point in uncertainty.at_limits.items()
        if (uncertainty.values[uncertainty.inputs_of(parameter)] == 0).any()
    ]
    if len(of_zero_rates) > 1:
        limits.append(np.mean(of_zero_rates, axis=0))
    return limits


def _probes(uncertainty: Uncertainty) -> dict[Caution, Floats]:
    """At a rate of zero or infinity, a result can have no slope and no boundary limit, and yet rest on that rate."""
    probes = {}
    for state, exits in uncertainty.unknown_exits.items():
        text = f"Nobody was followed from {named(uncertainty.fit.model.names[state])}, so its rates are unknown."
        probes[Caution(CautionKind.UNKNOWN_EXITS, text)] = uncertainty.at_ordinary_pace(exits)
    for position, doubt in uncertainty.doubts.items():
        if doubt is Doubt.INFINITE:
            probes[rests_on(uncertainty.cause(position))] = uncertainty.at_ordinary_pace([position])
    return probes
