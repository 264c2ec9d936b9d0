"""One risk factor's groups side by side: their rates, their chances, and their survival as observed."""

import numpy as np

from core.fitting.diagnostics.follow_up import kaplan_meier
from core.fitting.processes.course import Course
from core.model.basics import Floats
from core.model.language.phrases import counted
from core.model.recipe.factors import Factor
from core.model.states import Kind, arrow_text
from core.results.estimation.context import FROM, ResultContext
from core.results.estimation.estimates import Scale
from core.results.estimation.estimator import Estimator
from core.results.groups.arms import members
from core.results.presentation.charts import BarChart, Line, LineChart, Series
from core.results.presentation.display import show
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, Pivot, Style, Value
from core.results.presentation.wording import any_end, joined, listed, named, qualified

Groups = dict[str, Estimator[Course]]
_GROUP = Column("group", "Group")
_STEPS = 200
_MOST_BARS = 10


def rates_view(context: ResultContext, factor: Factor, groups: Groups, remark: str, answer: str) -> View:
    rates = {group: estimate(lambda course: course.rates, Scale.LOG) for group, estimate in groups.items()}
    rows = [
        {"from": arrow[0], "to": arrow[1], "transition": arrow_text(arrow), "group": group} | its.cells(at)
        for at, arrow in enumerate(context.model.arrows)
        for group, its in rates.items()
    ]
    keys = (Column("from"), Column("to"), Column("transition", "Transition"), _GROUP)
    table = context.table(
        "rates_by_group",
        f"Rates per year, by {factor.name}",
        keys,
        Column("estimate", "Rate per year", Style.RATE),
        rows,
        remark=remark,
        personal=False,
        pivot=Pivot(("transition",), "group"),
    )
    return View("Rates by group", answer, (table,), ("compare",))


def probabilities_view(context: ResultContext, factor: Factor, groups: Groups, remark: str, usual: int) -> View:
    """The sentence is about those now in the state `usual`."""
    model, years = context.model, context.answer_time.years
    time, after = np.array([years]), f"after {context.said(years)}"
    chances = {group: estimate.over(time, Course.probabilities, Scale.LOGIT) for group, estimate in groups.items()}
    rows: list[dict[str, Value]] = [
        {"time": years, "from": model.names[i], "group": group, "to": target, **its.cells((0, i, j))}
        for i in context.living
        for group, its in chances.items()
        for j, target in enumerate(model.names)
    ]
    title = f"Chance of each state {after}, by {factor.name}"
    table = context.table(
        "probabilities_by_group",
        title,
        (Column("time"), FROM, _GROUP, Column("to", "Then in", Style.STATE)),
        Column("estimate", "Chance", Style.PERCENT),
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
                bars[f"{model.names[i]} · {group}"] = its.value[0, i]
                uncertain.append(its.doubtful((0, i)))
    chart = BarChart(
        name="probabilities_by_group",
        title=title,
        x_label="Chance",
        labels=tuple(bars),
        states=model.names,
        values=np.array([*bars.values()]).reshape(-1, len(model.names)),
        style=Style.PERCENT,
        uncertain=tuple(uncertain),
        **context.frame(remark, ahead=years, personal=False),
    )
    staying = [
        f"{text} with {group}"
        for group, its in chances.items()
        if (text := its.quoted((0, usual, usual), Style.PERCENT))
    ]
    answer = qualified(
        f"Of people now in {named(model.names[usual])}, the share in that state {after} is {listed(staying)}.",
        extrapolated=bool(context.beyond(years)),
        doubtful=any(its.doubtful((0, usual, usual)) for its in chances.values()),
    )
    answer = answer if staying else f"These data cannot tell where each group will be {after}."
    return View("Chances by group", answer, (chart, table) if bars else (table,), ("answer_time", "compare"))


def survival_view(context: ResultContext, factor: Factor) -> View | None:
    """Kaplan–Meier's curves, by each patient's group at their first visit. None without patients and ends."""
    data, model = context.fit.observations, context.fit.model
    ends = np.array([state.kind is not Kind.STAGE for state in model.states])
    if not (data.by_patient and ends.any() and (among := members(context, factor))):
        return None
    first, last = np.flatnonzero(np.diff(data.subject, prepend=-1)), np.flatnonzero(np.diff(data.subject, append=-1))
    until = data.elapsed[last] + data.gap[last] - data.elapsed[first]
    ended, years = np.asarray((data.sets[data.end[last]] <= ends).all(1)), context.answer_time.years
    series, shares = list[Series](), []
    for shade, (level, gaps) in enumerate(among.items()):
        if not (own := gaps[first]).any():
            continue
        times, group = np.linspace(0, until[own].max(), _STEPS + 1), f"{factor.name} = {level}"
        label = f"{group} ({counted(int(own.sum()), 'patient')})"
        series.append(Series(label, times, *kaplan_meier(until[own], ended[own], times), shade=shade, line=Line.STEP))
        if years <= times[-1]:
            share = kaplan_meier(until[own], ended[own], np.array([years]))[0][0]
            shares.append(f"{show(float(share), Style.PERCENT)} with {group}")
    undated = "" if data.exact[last][ended].all() else "An end with no date counts at the visit that found it."
    chart = LineChart(
        name="survival_by_group",
        title=f"Free of {any_end(model)}, by {factor.name}",
        x_label="Years since the first visit",
        y_label="Share of patients",
        y_style=Style.PERCENT,
        series=tuple(series),
        model=model,
        invented=context.invented,
        caption=joined("Kaplan–Meier estimates with 95% intervals, adjusted for nothing.", undated),
    )
    answer = f"After {context.said(years)}, the share seen to be free of {any_end(model)} is {listed(shares)}."
    answer = answer if shares else f"No group was followed for {context.said(years)}."
    return View("Kaplan–Meier", answer, (chart,), ("answer_time", "compare"))
