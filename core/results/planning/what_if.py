"""What if, before any scenario: the baseline's curve, and which rate matters most."""

import numpy as np

from core.model.basics import Floats
from core.model.states import arrow_text
from core.results.estimation.context import ResultContext
from core.results.presentation.charts import LineChart, Series, Span, SpanChart
from core.results.presentation.display import show
from core.results.presentation.sections import Section, Topic
from core.results.presentation.tables import Column, Style, Table
from core.results.projection.horizon import Measure, Outcome, clinical_outcomes, leading_outcome
from core.results.projection.section import cohort_size

_MOST_BARS = 12
_ARMS = {"baseline": "As fitted", "halved": "Rate halved", "doubled": "Rate doubled"}


def _curve(context: ResultContext, outcome: Outcome) -> LineChart:
    people = outcome.curve(context, context.course, context.grid)[0] * context.cohort.sum()
    return LineChart(
        name="scenarios" if outcome.measure is Measure.DEATHS else "scenario_cases",
        title=f"{outcome.label} in a cohort of {cohort_size(context)}",
        x_label="Years from now",
        y_label="People so far",
        y_style=Style.PEOPLE,
        series=(Series("Baseline", context.grid, people),),
        observed_until=context.observed_until,
        **context.frame(),
    )


def _tornado(context: ResultContext, outcome: Outcome) -> tuple[SpanChart, Table, str]:
    arrows = context.model.arrows
    changes = np.vstack([np.ones(len(arrows)), 1 - 0.5 * np.eye(len(arrows)), 1 + np.eye(len(arrows))])
    values: Floats = (
        context.shares @ context.course.scaled(changes).years_within(context.horizon) @ np.asarray(outcome.weights)
    )
    base, halved, doubled = float(values[0]), *values[1:].reshape(2, -1).tolist()
    order = sorted(range(len(arrows)), key=lambda k: -abs(doubled[k] - halved[k]))
    spans = tuple(
        Span(
            arrow_text(arrows[k]),
            base,
            halved[k],
            doubled[k],
            f"{halved[k] - base:+.2f} / {doubled[k] - base:+.2f}".replace("-", "−"),
        )
        for k in order[:_MOST_BARS]
    )
    axis, ahead = f"{outcome.label} per person, within {context.said(context.horizon)}", context.beyond(context.horizon)
    chart = SpanChart(
        name="tornado",
        title="Which rate matters most",
        x_label=axis,
        spans=spans,
        reference=base,
        bars=("Rate halved", "Rate doubled"),
        **context.frame(ahead, f"The {_MOST_BARS} rates that matter most." if len(arrows) > _MOST_BARS else ""),
    )
    columns = (
        *(Column("from"), Column("to"), Column("transition", "Transition")),
        *(Column(key, heading, Style.NUMBER) for key, heading in _ARMS.items()),
    )
    rows = tuple(
        {"from": arrows[k][0], "to": arrows[k][1], "transition": arrow_text(arrows[k])}
        | dict(zip(_ARMS, (base, halved[k], doubled[k]), strict=True))
        for k in order
    )
    table = Table(
        "sensitivity", axis, columns, rows, tuple(filter(None, [context.frame(ahead)["caption"]])), detail=True
    )
    top, change = order[0], show(abs(halved[order[0]] - base), Style.YEARS)
    way = "adds" if halved[top] >= base else "takes away"
    what = outcome.label[0].lower() + outcome.label[1:]
    return chart, table, f"{arrow_text(arrows[top])} matters most: halving it {way} {change} {what} per person."


def what_if(context: ResultContext) -> Section:
    outcomes = clinical_outcomes(context)
    leading = leading_outcome(context, outcomes)
    chart, table, most = _tornado(context, next(o for o in outcomes if o.measure is Measure.YEARS))
    if any(doubt.undetermined for doubt in context.estimate.uncertainty.doubts.values()):
        most = "Some rates cannot be determined from these data, so which matters most is not known."
    return Section(
        Topic.WHAT_IF, most, (*([_curve(context, leading)] if leading.weights is None else []), chart, table)
    )
