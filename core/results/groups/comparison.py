"""One risk factor's groups side by side: their rates and their chances."""

import numpy as np

from core.fitting.processes.course import Course
from core.model.basics import Floats
from core.model.states import arrow_text
from core.results.estimation.context import FROM
from core.results.estimation.estimates import Scale
from core.results.groups.differences import GroupComparison
from core.results.presentation.charts import BarChart
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, Pivot, Style, Value
from core.results.presentation.wording import in_sentence, listed, named, qualified

_MOST_BARS = 10


def _remark(comparison: GroupComparison) -> str:
    return f"For people {comparison.the_rest}." if comparison.the_rest else ""


def rates_view(comparison: GroupComparison) -> View:
    context, groups = comparison.context, comparison.estimators
    rates = {group: estimate(lambda course: course.rates, Scale.LOG) for group, estimate in groups.items()}
    rows = [
        {"from": arrow[0], "to": arrow[1], "transition": arrow_text(arrow), "group": group.name} | its.cells(at)
        for at, arrow in enumerate(context.model.arrows)
        for group, its in rates.items()
    ]
    keys = (Column("from"), Column("to"), Column("transition", "Transition"), comparison.group_column())
    table = context.table(
        "rates_by_group",
        f"Rates per year, by {in_sentence(comparison.factor.name)}",
        keys,
        Column("estimate", "Rate per year", Style.RATE),
        rows,
        remark=_remark(comparison),
        personal=False,
        pivot=Pivot(("transition",), "group"),
    )
    answer = "These are the rates in each group, for people who are otherwise alike."
    return View("Rates by group", answer, (table,), ("compare",))


def probabilities_view(comparison: GroupComparison, usual: int) -> View:
    """The sentence is about those now in the state `usual`."""
    context, groups, remark = comparison.context, comparison.estimators, _remark(comparison)
    model, years = context.model, context.answer_time.years
    time, after = np.array([years]), f"after {context.said(years)}"
    chances = {group: estimate.over(time, Course.probabilities, Scale.LOGIT) for group, estimate in groups.items()}
    rows: list[dict[str, Value]] = [
        {"time": years, "from": model.names[i], "group": group.name, "to": target, **its.cells((0, i, j))}
        for i in context.living
        for group, its in chances.items()
        for j, target in enumerate(model.names)
    ]
    title = f"Probability of each state {after}, by {in_sentence(comparison.factor.name)}"
    table = context.table(
        "probabilities_by_group",
        title,
        (Column("time"), FROM, comparison.group_column(), Column("to", "To", Style.STATE)),
        Column("estimate", "Probability", Style.PERCENT),
        rows,
        remark=remark,
        personal=False,
        pivot=Pivot(("from", "group"), "to"),
    )
    nearest = sorted(context.living, key=lambda state: abs(state - usual))[: max(1, _MOST_BARS // len(groups))]
    bars: dict[str, Floats] = {}
    uncertain = []
    for i in sorted(nearest):
        for group, its in chances.items():
            if not its.arbitrary[0, i].any():
                bars[f"{model.names[i]} · {group.label}"] = its.value[0, i]
                uncertain.append(its.doubtful((0, i)))
    chart = BarChart(
        name="probabilities_by_group",
        title=title,
        x_label="Probability",
        labels=tuple(bars),
        states=model.names,
        values=np.array([*bars.values()]).reshape(-1, len(model.names)),
        style=Style.PERCENT,
        uncertain=tuple(uncertain),
        **context.frame(remark, ahead=years, personal=False),
    )
    staying = [
        f"{text} {group.phrase}"
        for group, its in chances.items()
        if (text := its.quoted((0, usual, usual), Style.PERCENT))
    ]
    answer = qualified(
        f"The probability of still being in {named(model.names[usual])} {after} is {listed(staying)}.",
        extrapolated=bool(context.beyond(years)),
        doubtful=any(its.doubtful((0, usual, usual)) for its in chances.values()),
    )
    answer = answer if staying else f"The outlook {after} cannot be estimated for these groups."
    return View("Probabilities by group", answer, (chart, table) if bars else (table,), ("answer_time", "compare"))
