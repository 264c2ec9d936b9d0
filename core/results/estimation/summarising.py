"""From a function's results at each point to its Estimate: the interval, and what each result rests on."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.model.basics import Bools, Floats
from core.results.estimation.estimates import (
    NO_COVARIANCE,
    NOT_CONVERGED,
    SEVERAL_ZEROS,
    TOO_WIDE,
    UNBOUNDED,
    UNDETERMINED,
    Caution,
    Estimate,
    Scale,
    percentile_limits,
    wald_limits,
)
from core.results.estimation.points import Evaluated, Points, rests_on
from core.results.estimation.uncertainty import LOOSE, Doubt, Uncertainty

_NEGLIGIBLE = 1e-5
_NEARLY_ALL = 0.995  # above this, what matters of a chance is how far it falls short of 1

Causes = dict[Caution, Bools]
"""For each caution, the results to which it applies."""


def summarise(points: Points, evaluated: Evaluated, scale: Scale) -> Estimate:
    """The Estimate of the function that gave these results. A Wald interval is symmetric on `scale`."""
    with np.errstate(all="ignore"):
        return _Summary(points, evaluated, scale).estimate()


@dataclass(frozen=True, eq=False)
class _Summary:
    """Every array here has one entry for each result, along its last axis."""

    points: Points
    evaluated: Evaluated
    scale: Scale

    @property
    def uncertainty(self) -> Uncertainty:
        return self.points.uncertainty

    @property
    def value(self) -> Floats:
        return self.evaluated.value

    @cached_property
    def exists(self) -> Bools:
        return np.isfinite(self.value)

    @cached_property
    def slopes(self) -> Floats:
        """[input, result]. A change that is only rounding counts as none."""
        change = self.evaluated.up - self.evaluated.down
        is_rounding = np.abs(change) < 1e-14 * np.abs(self.value)
        change = np.where(self.exists & ~is_rounding, change, 0)
        slopes = change / self.points.spans[:, None]
        return np.asarray(np.nan_to_num(slopes, nan=1e100, posinf=1e100, neginf=-1e100))

    @cached_property
    def delta_se(self) -> Floats:
        """The standard error by the delta method."""
        if self.uncertainty.covariance is None:
            return np.full(len(self.value), np.nan)
        variance = ((self.uncertainty.covariance @ self.slopes) * self.slopes).sum(0)
        return np.asarray(np.sqrt(np.maximum(variance, 0)))

    @cached_property
    def flat_change(self) -> Floats:
        """How far a result moves with a step of 1 along the directions in which the likelihood is flat."""
        return np.asarray(np.sqrt(((self.uncertainty.flat.T @ self.slopes) ** 2).sum(0)))

    @cached_property
    def moves_when_flat(self) -> Bools:
        return self.flat_change > LOOSE * np.abs(self.value) + 1e-12

    @cached_property
    def margin(self) -> Floats:
        """A smaller change than this is of no account."""
        return np.asarray(np.fmax(self.delta_se, 1e-3 * np.abs(self.value) + 1e-12))

    def _differs(self, results: Floats, margin: Floats) -> Bools:
        """Whether results at another point lie outside the margin, or exist where the estimate does not."""
        return np.where(self.exists, ~(np.abs(results - self.value) <= margin), np.isfinite(results))

    @cached_property
    def moved_by_limits(self) -> Bools:
        """[limit, result]."""
        return self._differs(self.evaluated.at_limits, self.margin)

    @cached_property
    def undetermined(self) -> Bools:
        """A chance of 10⁻⁹ that tends to 0 changes by a large share of itself along a flat direction.

        Yet it is as good as known to be 0, and the boundary limit gives it an interval, so it counts as determined.
        """
        as_good_as_known = self.moved_by_limits.any(0) & (self.flat_change < _NEGLIGIBLE)
        return np.asarray(self.moves_when_flat & ~as_good_as_known)

    def _depends_on(self, position: int, doubt: Doubt) -> Bools:
        """Which results depend noticeably on one input that is in doubt."""
        uncertainty, value = self.uncertainty, self.value
        slope = np.abs(self.slopes[position])
        if doubt.undetermined:
            its_change = slope * np.linalg.norm(uncertainty.flat[position])
            return np.asarray(self.moves_when_flat & (its_change > 0.1 * self.flat_change / len(uncertainty.doubts)))
        if doubt is Doubt.WIDE:
            size = np.where((self.scale is Scale.LOGIT) & (value > _NEARLY_ALL), 1 - value, np.abs(value))
            return np.asarray(slope * uncertainty.se[position] > np.maximum(0.5 * self.delta_se, 0.05 * size))
        return np.asarray((value == 0) & (slope > 0))

    def _probe_margin(self) -> Floats:
        """As `margin`, except that a vast standard error must not hide what a chance or a time rests on."""
        margin = self.margin
        if self.scale is not Scale.PLAIN:
            margin = np.minimum(margin, 0.25 * np.abs(self.value) + 1e-3)
        margin = margin + _NEGLIGIBLE
        if self.scale is Scale.LOGIT:
            margin = np.minimum(margin, 1 - self.value + 1e-9)
        return margin

    def _doubtful_inputs(self) -> Causes:
        """The cautions that name what a result rests on."""
        causes: Causes = defaultdict(lambda: np.zeros(len(self.value), bool))
        for position, doubt in self.uncertainty.doubts.items():
            causes[rests_on(self.uncertainty.cause(position))] |= self._depends_on(position, doubt)
        for cause, moved in zip(self.points.limit_causes, self.moved_by_limits, strict=False):
            causes[cause] |= moved
        causes[SEVERAL_ZEROS] = self.moved_by_limits.any(0) & ~_any_of(causes)
        margin = self._probe_margin()
        for cause, results in zip(self.points.probes, self.evaluated.at_probes, strict=True):
            causes[cause] |= self._differs(results, margin)
        return causes

    def _missing_limits(self, lower: Floats, upper: Floats) -> Causes:
        """The cautions that say why an interval, or one end of it, is not given."""
        if self.uncertainty.covariance is None:
            return {NO_COVARIANCE if self.uncertainty.fit.converged else NOT_CONVERGED: self.exists}
        determined = self.exists & ~self.undetermined
        return {
            TOO_WIDE: determined & np.isnan(lower),
            UNBOUNDED: determined & np.isfinite(lower) & ~np.isfinite(upper),
        }

    def _interval(self) -> tuple[Floats, Floats, Floats]:
        """The standard error and the limits: from the draws if there are any, and widened to each boundary limit."""
        draws = self.evaluated.draws
        if len(draws):
            se = (draws - draws[0]).std(0, ddof=min(1, len(draws) - 1))  # exactly 0 for a result that is fixed
            lower, upper = percentile_limits(draws)
        else:
            se = self.delta_se
            lower, upper = wald_limits(self.value, se, self.scale)
        for results in self.evaluated.at_limits:
            lower = np.minimum(lower, np.fmin(results, lower))
            upper = np.maximum(upper, np.fmax(results, upper))
        return se, lower, upper

    def estimate(self) -> Estimate:
        shape = self.evaluated.shape
        se, lower, upper = self._interval()
        causes = self._doubtful_inputs() | self._missing_limits(lower, upper)
        causes[UNDETERMINED] = self.undetermined & ~_any_of(causes)

        def where_determined(values: Floats) -> Floats:
            return np.where(self.undetermined | ~self.exists, np.nan, values).reshape(shape)

        return Estimate(
            value=self.value.reshape(shape),
            se=where_determined(se),
            lower=where_determined(lower),
            upper=where_determined(upper),
            arbitrary=(self.flat_change > 10 * LOOSE * np.abs(self.value) + _NEGLIGIBLE).reshape(shape),
            causes=tuple(causes),
            applies=np.stack([*causes.values()], axis=1).reshape(*shape, len(causes)),
        )


def _any_of(causes: Causes) -> Bools:
    return np.asarray(np.any([*causes.values()], axis=0))
