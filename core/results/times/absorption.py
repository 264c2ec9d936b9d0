"""The time to death or another final outcome, which the paper calls the time to absorption."""

from functools import partial

import numpy as np

from core.fitting.processes.course import Course
from core.fitting.processes.timescales import OLDEST
from core.model.basics import Floats
from core.results.ageing.lifetimes import LONGEST_LIFE, NOT_SHOWN, lives_too_long, withheld, years_left
from core.results.estimation.context import FROM, ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.estimation.headline import first_followed, well_followed
from core.results.presentation.charts import LineChart, Series
from core.results.presentation.sections import Item, View
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import any_end, ends_in_death, named, qualified

_HELP_DEATH = "reading-results#time-to-death"
_NOT_REACHED = "Nobody reaches this outcome from this state."
_YEARS = Column("estimate", "Years", Style.YEARS)


def _absorption_table(context: ResultContext, ahead: float) -> tuple[Table, Table, Table]:
    """All three quantities, for the file; then the two that a doctor reads."""
    model, names = context.model, context.model.names

    def times_to(course: Course) -> Floats:
        ends = course.long_run
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.stack([ends.partial_years / ends.limit, ends.partial_years], axis=1)

    chance = context.estimate(lambda course: course.long_run.limit, Scale.LOGIT)
    hidden = lives_too_long(context)
    times = withheld(context.estimate(times_to, Scale.LOG), hidden[:, None])
    rows: list[dict[str, Value]] = []
    for i in context.living:
        for j in np.flatnonzero(model.absorbing).tolist():
            quantities = {
                "probability": chance.cells((i, j)),
                "mean_time": times.cells((0, i, j), NOT_SHOWN if hidden[i] else _NOT_REACHED),
                "partial_mean_time": times.cells((1, i, j), NOT_SHOWN if hidden[i] else ""),
            }
            rows += [{"from": names[i], "to": names[j], "quantity": key} | cells for key, cells in quantities.items()]
    keys = (FROM, Column("to", "Outcome", Style.STATE), Column("quantity", "Quantity", coded=True))
    remark = "The partial mean time is the paper's B⁻¹Z: the probability of an outcome times the mean time to it."
    whole = partial(context.table, "absorption", ahead=ahead)

    def part(quantity: str, title: str, value: Column) -> Table:
        some = [row for row in rows if row["quantity"] == quantity]
        return context.table(f"end_{quantity}", title, keys, value, some, ahead=ahead, pivot=Pivot(("from",), "to"))

    return (
        whole(
            "Time to absorption, in detail",
            keys,
            Column("estimate", "Value", Style.NUMBER),
            rows,
            remark=remark,
            detail=True,
        ),
        part("probability", "Probability of each outcome", Column("estimate", "Probability", Style.PERCENT)),
        part("mean_time", "Average years to each outcome, in those who have it", _YEARS),
    )


def _median_table(context: ResultContext, medians: Estimate) -> Table:
    model = context.model
    when = "within a thousand years" if context.ageing.start_age is None else f"by age {OLDEST:.0f}"
    absent = f"Fewer than half reach a final outcome {when}."
    rows = [
        {"from": model.names[i]} | medians.cells(i, NOT_SHOWN if np.isnan(medians.value[i]) else absent)
        for i in context.living
    ]
    title = "Median survival" if ends_in_death(model) else f"Median time until {any_end(model)}"
    value = Column(
        "estimate", "Median, years", Style.YEARS, "Half of the patients reach the outcome sooner, and half later."
    )
    ahead = float(np.nan_to_num(medians.value[context.living], nan=np.inf, posinf=np.inf).max())
    return context.table("median_survival", title, (FROM,), value, rows, ahead=ahead)


def _survival_curves(context: ResultContext) -> LineChart:
    """The share who have not yet reached a final outcome, from each state."""
    model = context.model
    free = context.course.probabilities(context.grid)[0] @ ~model.absorbing
    dies = ends_in_death(model)
    return LineChart(
        name="time_to_absorption",
        title=f"Time to {any_end(model)} (time to absorption)",
        x_label="Years from now",
        y_label="Alive" if dies else f"Free of {any_end(model)}",
        y_style=Style.PERCENT,
        series=tuple(
            Series(f"From {named(model.names[i])}", context.grid, free[:, i], state=model.names[i])
            for i in context.living
            if well_followed(context)[i]
        ),
        observed_until=context.observed_until,
        **context.frame(),
    )


def absorption_view(context: ResultContext, ahead: float) -> View:
    """For a model that has final outcomes. Results over whole lives look `ahead` years into the future."""
    model, start = context.model, first_followed(context)
    medians = context.estimate(lambda course: course.time_until(model.absorbing, 0.5), Scale.LOG)
    too_long = lives_too_long(context) & (medians.value > years_left(context, LONGEST_LIFE))
    medians = withheld(medians, too_long)
    in_full, chances, times = _absorption_table(context, ahead)
    several = [chances, times] if model.absorbing.sum() > 1 else []
    curves = _survival_curves(context)
    items: tuple[Item, ...] = (*([curves] if curves.series else []), *several, _median_table(context, medians), in_full)
    what = "survival" if ends_in_death(model) else f"time to {any_end(model)}"
    answer = f"The median {what} cannot be estimated from these data."
    if median := medians.quoted(start, Style.YEARS, " years"):
        answer = qualified(
            f"Median {what} from {named(model.names[start])} is {median}.",
            extrapolated=bool(context.beyond(float(medians.value[start]))),
            doubtful=medians.doubtful(start),
        )
    return View(
        "Time to death" if ends_in_death(model) else "Time to an outcome", answer, items, ("horizon",), help=_HELP_DEATH
    )
