"""The chart of one rate's profile likelihood."""

from dataclasses import replace

import numpy as np

from core.fitting.intervals.profile import DROP, Profile
from core.fitting.optimisation.maximum import Maximum
from core.fitting.processes.process import Block
from core.model.basics import Floats
from core.model.findings import Refusal
from core.model.states import Arrow, arrow_text
from core.results.estimation.context import ResultContext
from core.results.estimation.uncertainty import Doubt
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.display import show
from core.results.presentation.tables import Style
from core.results.rates.rows import own_input

_CURVE_POINTS = 41
_HIGHEST_SHOWN = 3.5 * DROP


def _rates_to_draw(rate: float, lower: float, upper: float, typical_gap: float) -> Floats:
    """The estimate, and an even spread from a little below the interval to a little above it."""
    high = upper if np.isfinite(upper) else 4 * max(rate, 1 / typical_gap)
    low = lower if np.isfinite(lower) else 0
    margin = 0.3 * (high - low)
    return np.unique(np.append(np.linspace(max(0, low - margin), high + margin, _CURVE_POINTS), rate))


def profile_chart(context: ResultContext, maximum: Maximum, arrow: Arrow) -> LineChart:
    """The fall in log-likelihood as one rate moves and the others follow, beside the Wald interval's picture of it."""
    uncertainty, process = context.estimate.uncertainty, context.fit.process
    position = own_input(context, context.model.arrows.index(arrow))
    if position is None or (parameter := uncertainty.inputs[position].parameter) < 0:
        message = f"{arrow_text(arrow)} has no estimated rate of its own, so it has no profile. Choose another arrow."
        raise Refusal.of("no_profile", message, "fit")
    rate, se = uncertainty.values[position], uncertainty.se[position]
    fitted_arrow = context.prognosis.fitted_arrows[position]
    arrows = np.where(process.positions(Block.RATES) == parameter, fitted_arrow, process.rate_map.first_arrows)
    profile = Profile.about(maximum, context.person, context.progress, arrows)
    # The profile is of the base rate, which a life table multiplies by the person's own rate of death.
    mortality = process.of_person(context.person).mortality
    per_base_rate = mortality[0] if mortality is not None and process.background[fitted_arrow] else 1.0
    lower, upper = profile.limits(np.array([parameter]))[0] * per_base_rate

    rates = _rates_to_draw(rate, lower, upper, profile.problem.typical_gap)
    drop = profile.curve(parameter, rates / per_base_rate)
    curves = [Series("Profile", rates, np.where(drop < _HIGHEST_SHOWN, drop, np.nan))]
    if uncertainty.doubts.get(position) in (None, Doubt.WIDE) and se > 0:
        with np.errstate(divide="ignore"):
            wald = (np.log(rates / rate) * rate / se) ** 2 / 2
        shown = np.where(wald < _HIGHEST_SHOWN, wald, np.nan)
        curves.append(replace(curves[0], label="Wald", y=shown, shade=1, line=Line.DASHED))
    top = show(upper, Style.RATE) if np.isfinite(upper) else "no upper limit"
    remark = f"The 95% profile interval is where the curve lies under the line: {show(lower, Style.RATE)} to {top}."
    return LineChart(
        name="profile",
        title=f"Profile likelihood of {arrow_text(arrow)}",
        x_label="Rate per year",
        y_label="Fall in log-likelihood",
        y_style=Style.NUMBER,
        series=tuple(curves),
        threshold=(DROP, "95% limit"),
        **context.frame(remark, rests=False),
    )
