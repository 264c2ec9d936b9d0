"""One row of the table of rates: the rate, its limits, and what must be said of it."""

from dataclasses import dataclass

import numpy as np

from core.fitting.intervals.profile import ProfileLimits
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import TOO_WIDE, UNBOUNDED, CautionKind, Estimate, finite
from core.results.estimation.uncertainty import WIDE, Doubt, Uncertainty
from core.results.presentation.tables import Value
from core.results.presentation.wording import joined, listed
from core.results.rates.marks import RateMarks

_PHASES_IN_DOUBT = "the data say too little about the two phases. Consider the model without them."
_LEANS_ON_PRIOR = "The data say little about this rate, so it leans on the prior."


@dataclass(frozen=True)
class RateRow:
    cells: dict[str, Value]
    doubt: Doubt | None = None
    caution: str = ""  # for a rate that was estimated, what is wrong with it


def rate_row(
    context: ResultContext, estimate: Estimate, arrow: int, profile: ProfileLimits | None, marks: RateMarks
) -> RateRow:
    """The row of one arrow. `estimate` holds all the rates, and `profile` is given if its limits are to be shown.

    A rate keeps the value at which the fit stopped, even where that is arbitrary.
    """
    if reason := why_assumed(context, arrow):
        return _assumed_row(estimate, arrow, reason, is_fixed=marks.is_fixed(context.model.arrows[arrow]))
    if context.fit.posterior:
        return _posterior_row(context, estimate, arrow)
    position = own_input(context, arrow)
    if position is None:
        return _phased_row(estimate, arrow, others_are_profiled=profile is not None)
    return _estimated_row(context, estimate, arrow, position, profile)


def _undetermined(uncertainty: Uncertainty, position: int) -> str:
    doubt = uncertainty.doubts[position]
    if doubt is Doubt.INFINITE:
        return "Too fast to measure with visits this far apart."
    if doubt is Doubt.TO_ZERO:
        return "Close to zero: no patient like this one made this transition."
    scaled = uncertainty.flat / np.maximum(np.linalg.norm(uncertainty.flat, axis=1, keepdims=True), 1e-300)
    tied = np.abs(scaled @ scaled[position]) > 0.2
    others = [
        uncertainty.name(k) for k, its in uncertainty.doubts.items() if its.undetermined and tied[k] and k != position
    ]
    if others:
        others = [*others[:3], "others"] if len(others) > 3 else others
        return f"Not determined: the data cannot tell it apart from {listed(others)}."
    return "Not determined: the data say nothing about this rate."


def own_input(context: ResultContext, arrow: int) -> int | None:
    """The input that is this arrow's rate; None for a way out of a stage whose two phases have a rate each."""
    own = np.flatnonzero(context.prognosis.chain.arrow_of == arrow)
    return int(own[0]) if len({context.prognosis.inputs[k].parameter for k in own}) == 1 else None


def why_assumed(context: ResultContext, arrow: int) -> str:
    """Why this rate did not come from the data, if so."""
    prognosis, death = context.prognosis, context.fit.process.timescales.background
    if any(prognosis.inputs[k].parameter >= 0 for k in np.flatnonzero(prognosis.chain.arrow_of == arrow)):
        return ""
    if death and context.model.arrows[arrow][1] == death.name:
        return "Assumed: the life table's rate at the start age, times the mortality ratio."
    return "Fixed, not estimated."


def _assumed_row(estimate: Estimate, arrow: int, reason: str, *, is_fixed: bool) -> RateRow:
    """It has an interval only if an estimated effect multiplies it."""
    cells = estimate.cells(arrow) if estimate.se[arrow] > 0 else {}
    cells |= {"estimate": float(estimate.value[arrow]), "note": reason, "mark": "" if is_fixed else reason}
    return RateRow(cells)


def _posterior_row(context: ResultContext, estimate: Estimate, arrow: int) -> RateRow:
    """Its interval can be trusted however wide it is, so it needs no warning of its own."""
    prognosis = context.prognosis
    parameters = {prognosis.inputs[k].parameter for k in np.flatnonzero(prognosis.chain.arrow_of == arrow)}
    leans = context.fit.posterior and parameters.intersection(context.fit.posterior.leaning_on_prior.tolist())
    return RateRow(estimate.cells(arrow) | {"note": _LEANS_ON_PRIOR if leans else "", "mark": ""})


def _phased_row(estimate: Estimate, arrow: int, *, others_are_profiled: bool) -> RateRow:
    """A way out of a stage with phases, whose rate is a mean over the two."""
    sign = Doubt.UNIDENTIFIED.sign if estimate.arbitrary[arrow] else None
    cells: dict[str, Value] = {"estimate": float(estimate.value[arrow]), "sign": sign}
    cells |= estimate.cells(arrow)
    caution = ""
    if sign or cells.get("mark"):
        caution = f"{'Not determined' if sign else 'Imprecise'}: {_PHASES_IN_DOUBT}"
    wald = "It depends on both phases, so this is a Wald interval." if others_are_profiled else ""
    cells |= {"note": joined(caution or estimate.note(arrow), wald), "mark": caution}
    return RateRow(cells, caution=caution)


def _doubt_sentence(uncertainty: Uncertainty, position: int, lower: float, upper: float) -> str:
    doubt = uncertainty.doubts.get(position)
    if doubt and doubt.undetermined:
        return _undetermined(uncertainty, position)
    if doubt is Doubt.ZERO:
        return "Estimated at zero: the data are best explained without this transition."
    if lower == 0 < uncertainty.values[position]:
        return "Imprecise: the data do not rule out a rate of zero."
    if upper > WIDE * lower:
        return "Imprecise: the upper limit is more than ten times the lower."
    return ""


def _boundary_limits(uncertainty: Uncertainty, position: int, remarks: list[str]) -> tuple[float, float]:
    """A rate at zero or infinity has no Wald interval. It has one limit, from the profile likelihood, or none."""
    point = uncertainty.at_limits.get(uncertainty.inputs[position].parameter)
    if point is None:
        return np.nan, np.nan
    limit = float(point[position])
    if limit > uncertainty.values[position]:
        remarks.append("Its upper limit is from the profile likelihood.")
        return 0.0, limit
    remarks.append("Its lower limit is from the profile likelihood.")
    return limit, np.nan


def _estimated_row(
    context: ResultContext, estimate: Estimate, arrow: int, position: int, profile: ProfileLimits | None
) -> RateRow:
    uncertainty, rate = context.estimate.uncertainty, float(estimate.value[arrow])
    doubt = uncertainty.doubts.get(position)
    lower, upper = estimate.lower[arrow], estimate.upper[arrow]
    if profile:
        lower, upper = profile.rates[context.prognosis.fitted_arrows[position]]
    remarks: list[str] = []
    said_of_all = ""
    if sentence := _doubt_sentence(uncertainty, position, lower, upper):
        remarks.append(sentence)

    if not profile and uncertainty.inputs[position].parameter in uncertainty.boundary_sides:
        lower, upper = _boundary_limits(uncertainty, position, remarks)
    elif profile and np.isnan([lower, upper]).any():
        remarks.append("The search for a profile limit failed.")
    elif upper == np.inf:
        remarks.append(UNBOUNDED.text)
    elif not profile and not remarks:
        if TOO_WIDE in estimate.cautions(arrow):
            remarks.append(TOO_WIDE.text)
        said_of_all = joined(*(each.text for each in estimate.cautions(arrow) if each.kind is CautionKind.NO_INTERVALS))

    caution = joined(*remarks)
    cells: dict[str, Value] = {
        "estimate": rate,
        "sign": doubt and doubt.sign,
        "se": finite(estimate.se[arrow]) if rate or not context.fit.estimated else None,
        "lower": finite(lower),
        "upper": finite(upper),
        "note": joined(caution, said_of_all),
        "mark": caution,
    }
    return RateRow(cells, doubt, caution)
