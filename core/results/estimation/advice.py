"""Which kind of interval to recommend, or to choose unasked.

In the coverage study of docs/validation.md, profile intervals held at every size. Wald intervals fell short for rates
that rested on few moves, even among 3,000 pairs of visits, and held for the rest.
"""

from dataclasses import dataclass

import numpy as np

from core.fitting.intervals.profile import ProfileLimits, Z
from core.fitting.processes.process import Block
from core.model.basics import Floats
from core.model.study import Intervals
from core.results.estimation.context import ResultContext

_NARROW = 1.75  # upper limit over lower: that of a rate which rests on 50 events
_MUCH = 0.05  # of the Wald interval's length


@dataclass(frozen=True)
class Advice:
    """The kind of interval that holds up best at this study's size."""

    intervals: Intervals
    reason: str


def _wald_limits(values: Floats, se: Floats) -> Floats:
    """[value, side], on the log scale. A value of zero has none."""
    with np.errstate(all="ignore"):
        return np.asarray(values[:, None] * np.exp(np.outer(se / values, [-Z, Z])))


def _estimated_rates(context: ResultContext) -> list[int]:
    """Their positions among the person's inputs."""
    return [at for at, each in enumerate(context.prognosis.inputs) if each.is_rate and each.parameter >= 0]


def _wald(context: ResultContext) -> tuple[Floats, Floats, Floats]:
    """Those of the estimated rates, the effects and the odds of misreading."""
    fit, uncertainty = context.fit, context.estimate.uncertainty
    own = np.array(_estimated_rates(context), dtype=np.intp)
    se = np.zeros(fit.process.size) if fit.covariance is None else np.sqrt(np.maximum(fit.covariance.diagonal(), 0))
    effects, misreading = map(fit.process.positions, (Block.EFFECTS, Block.MISREADING))
    return (
        _wald_limits(uncertainty.values[own], uncertainty.se[own]),
        fit.parameters[effects, None] + np.outer(se[effects], [-Z, Z]),
        _wald_limits(fit.parameters[misreading], se[misreading]),
    )


def wald_may_mislead(context: ResultContext) -> bool:
    """Where every Wald interval is narrow, the likelihood is nearly quadratic, and its profile adds nothing."""
    if context.fit.covariance is None:
        return False
    rates, effects, misreading = _wald(context)
    with np.errstate(all="ignore"):
        spans = np.diff(np.vstack([np.log(rates), effects, np.log(misreading)]))
    return bool(context.fit.undetermined.any() or not (spans <= np.log(_NARROW)).all())


def differ_much(context: ResultContext, limits: ProfileLimits) -> bool:
    """Whether some profile limit lies well away from Wald's."""
    rates = limits.rates[context.prognosis.fitted_arrows[_estimated_rates(context)]]
    wald, profile = np.vstack(_wald(context)), np.vstack([rates, limits.effects, limits.misreading])
    with np.errstate(invalid="ignore"):
        agree = np.isfinite(wald) & (np.abs(profile - wald) <= _MUCH * np.diff(wald))
    return bool((~agree & ~np.isnan(profile)).any())


def advise(context: ResultContext) -> Advice | None:
    if not context.fit.maximum:
        return None
    if wald_may_mislead(context):
        return Advice(
            Intervals.PROFILE, "Some rates are based on few transitions, for which Wald intervals are unreliable."
        )
    return Advice(
        Intervals.WALD, "Every rate is estimated precisely, so all kinds of interval agree, and Wald is the quickest."
    )
