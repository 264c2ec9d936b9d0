"""The chart of what is believed of one rate, before the data and after them."""

import numpy as np

from core.model.basics import Floats
from core.model.findings import Refusal
from core.model.states import Arrow, arrow_text
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import percentile_limits
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.display import show
from core.results.presentation.tables import Style
from core.results.rates.rows import why_assumed

_CURVE_POINTS = 81
_PRIOR_DRAWS = 4000


def posterior_chart(context: ResultContext, arrow: Arrow) -> LineChart:
    """For a fit with the prior: the chance that this person's rate is below each value, with the data and without."""
    posterior, prognosis, position = context.fit.posterior, context.prognosis, context.model.arrows.index(arrow)
    assert posterior
    if why_assumed(context, position):
        raise Refusal.of("no_profile", f"The rate of {arrow_text(arrow)} is not estimated. Choose another.", "fit")

    def rates_at(parameters: Floats) -> Floats:
        return np.sort(prognosis.course(prognosis.values(parameters)).rates[:, position])

    after = rates_at(posterior.draws.parameters)
    before = rates_at(posterior.prior.draws(_PRIOR_DRAWS, np.random.default_rng(posterior.seed)))
    lower, upper = map(float, percentile_limits(after))
    rates = np.linspace(0, 1.5 * upper, _CURVE_POINTS)
    remark = (
        f"The 95% interval is where the solid curve rises from 2.5% to 97.5%: {show(lower, Style.RATE)} to "
        f"{show(upper, Style.RATE)}. The more the curves differ, the more your data have added."
    )
    return LineChart(
        name="posterior",
        title=f"What your data say about {arrow_text(arrow)}",
        x_label="Rate per year",
        y_label="Probability that the rate is lower",
        y_style=Style.PERCENT,
        series=(
            Series("With your data", rates, np.searchsorted(after, rates) / len(after)),
            Series("The prior alone", rates, np.searchsorted(before, rates) / len(before), shade=1, line=Line.DASHED),
        ),
        **context.frame(remark, rests=False),
    )
