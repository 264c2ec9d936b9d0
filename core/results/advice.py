"""Which kind of interval to recommend. The thresholds come from the coverage study in docs/validation.md."""

from core.model.study import Intervals
from core.results.analysis import Advice
from core.results.basis import Basis

_MANY_PAIRS = 1000


def advise(basis: Basis) -> Advice | None:
    if not basis.fit.maximum:
        return None
    if basis.estimate.known.doubts:
        return Advice(Intervals.PROFILE, "Some rates are poorly determined, and there Wald intervals mislead.")
    if basis.fit.pairs < _MANY_PAIRS:
        return Advice(Intervals.PROFILE, "In a study of this size, profile intervals hold the true rate most reliably.")
    return Advice(Intervals.WALD, "In a study of this size the three kinds agree, and Wald intervals are quickest.")
