"""The one piece of code that gives a function of the parameters its standard error, its interval and its cautions.

A result is any function of a few inputs, such as one person's rates. The Estimator works that function out at a set
of points (`Points`), and reads everything else from the values there, so no result needs a variance formula.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from core.fitting.intervals.profile import Z
from core.model.basics import Floats, Progress
from core.results.estimation.curves import MANY_TIMES, filled_in, knots_among
from core.results.estimation.estimates import HUGE, Estimate, Scale
from core.results.estimation.points import Evaluated, Points
from core.results.estimation.summarising import summarise
from core.results.estimation.uncertainty import Uncertainty

_AIMED_TIMES = 4
_CHUNK = 2_000_000  # array elements that are held at once
Subject = TypeVar("Subject")


class Estimator(Generic[Subject]):
    """Turns functions of the inputs into Estimates.

    `subject` makes a batch of inputs [batch, input] into what the functions take: a Course, say. Each function returns
    an array whose first axis runs over that batch.
    """

    def __init__(self, uncertainty: Uncertainty, subject: Callable[[Floats], Subject], progress: Progress) -> None:
        self.uncertainty = uncertainty
        self.progress = progress
        self._subject = subject
        self._points = Points.of(uncertainty)
        self._cells = len(uncertainty.fit.model.states) ** 2
        inputs = self._points.inputs
        batch = max(1, _CHUNK // (40 * self._cells))
        self._subjects = [subject(inputs[low : low + batch]) for low in range(0, len(inputs), batch)]

    def _evaluate(self, function: Callable[[Subject], Floats]) -> Evaluated:
        parts = []
        for subject in self._subjects:
            self.progress("Working out the results", None)
            parts.append(function(subject))
        return self._points.named(np.concatenate(parts))

    def __call__(self, function: Callable[[Subject], Floats], scale: Scale) -> Estimate:
        """The estimate of a function that gives values [batch, ...]. A Wald interval is symmetric on `scale`."""
        return summarise(self._points, self._evaluate(function), scale)

    def over(self, times: Floats, function: Callable[[Subject, Floats], Floats], scale: Scale) -> Estimate:
        """The estimate of a function of times too, which gives values [batch, time, ...].

        The times are taken a few at once, to bound the memory. Many times must be in rising order.
        """
        if self.uncertainty.fit.posterior and len(times) > MANY_TIMES:
            knots = times[knots_among(times)]
            values = function(self._subject(self.uncertainty.values[None]), times)[0]
            return filled_in(self.over(knots, function, scale), knots, times, values)
        at_once = max(1, _CHUNK // (len(self._points.inputs) * self._cells))

        def at(some_times: Floats) -> Estimate:
            return self(lambda subject: function(subject, some_times), scale)

        parts = [at(times[low : low + at_once]) for low in range(0, len(times), at_once)]
        return Estimate(
            value=np.concatenate([part.value for part in parts]),
            se=np.concatenate([part.se for part in parts]),
            lower=np.concatenate([part.lower for part in parts]),
            upper=np.concatenate([part.upper for part in parts]),
            arbitrary=np.concatenate([part.arbitrary for part in parts]),
            causes=parts[0].causes,
            applies=np.concatenate([part.applies for part in parts]),
        )

    def cumulative(self, times: Floats, function: Callable[[Subject, Floats], Floats]) -> Estimate:
        """As `over`, for a chance that never falls with time, and whose limits must not fall either.

        That holds if one set of inputs gives the limits at every time. Draws are such a set. Without draws, the limits
        are the least and the greatest chance over the points that `_extreme_inputs` finds.
        """
        if self.uncertainty.covariance is None or self.uncertainty.draws is not None:
            return self.over(times, function, Scale.LOGIT)
        evaluated = self._evaluate(lambda subject: function(subject, times))
        estimate = summarise(self._points, evaluated, Scale.LOGIT)
        candidates = [estimate.value[None], evaluated.at_limits.reshape(-1, *evaluated.shape)]
        extremes = self._extreme_inputs(evaluated, self.uncertainty.covariance)
        if len(extremes):
            candidates.append(function(self._subject(extremes), times))
        chances = np.concatenate(candidates)
        has_interval = np.isfinite(estimate.lower)
        return replace(
            estimate,
            lower=np.where(has_interval, np.fmin.reduce(chances), np.nan),
            upper=np.where(has_interval, np.fmax.reduce(chances), np.nan),
        )

    def _extreme_inputs(self, evaluated: Evaluated, covariance: Floats) -> Floats:
        """The points on the 95% Wald ellipsoid of the log inputs that move each chance most, at a few times."""
        values = self.uncertainty.values
        aimed = np.unique(np.linspace(0, evaluated.shape[0] - 1, _AIMED_TIMES).round().astype(int))

        def at_aimed_times(results: Floats) -> Floats:
            return results.reshape(len(values), *evaluated.shape)[:, aimed].reshape(len(values), -1)

        up = at_aimed_times(evaluated.up)
        change = up - at_aimed_times(evaluated.down)
        with np.errstate(all="ignore"):
            slopes = np.where(np.abs(change) > 1e-14 * np.abs(up), change / self._points.spans[:, None], 0)
            directions = covariance @ slopes
            shifts = (Z * directions / np.sqrt((directions * slopes).sum(0))).T
            shifts = shifts[np.isfinite(shifts).all(1)]
            log_shifts = np.where(values > 0, shifts / values, 0).clip(-HUGE, HUGE)
        return np.asarray(values * np.exp(np.vstack([log_shifts, -log_shifts])))

    def covariance(self, function: Callable[[Subject], Floats]) -> Floats:
        """The covariance matrix of a function that gives [batch, value]. The inputs must have a covariance."""
        evaluated = self._evaluate(function)
        if len(evaluated.draws) > 1:
            return np.atleast_2d(np.cov(evaluated.draws.T))
        slopes = (evaluated.up - evaluated.down) / self._points.spans[:, None]
        return np.asarray(slopes.T @ self.uncertainty.covariance @ slopes)
