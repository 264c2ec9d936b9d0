"""How long things take: stays, life expectancy, the ends and the time to each, and reaching a stage."""

from dataclasses import replace
from functools import partial

import numpy as np

from core.fitting.processes.course import Course
from core.fitting.processes.timescales import OLDEST
from core.model.basics import Floats
from core.model.states import Kind
from core.results.ageing.life_table import life_table_items, years_lost_sentence
from core.results.estimation.context import FROM, STATE, TIME, ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.estimation.headline import first_followed
from core.results.estimation.question import has_ladder
from core.results.presentation.charts import BarChart, LineChart
from core.results.presentation.sections import Item, Section, Topic, View
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import any_end, ends_in_death, named, qualified

YEARS_IN_STATES = "Years in each state"
_SETTINGS = ("horizon", "times")
_YEARS = Column("estimate", "Years", Style.YEARS)
_NEVER_LEFT = "Infinite at these rates: some people never reach an end."
_LEANING = 0.05  # of people, still short of an end at the longest follow-up


def _with_total(years: Floats, states: list[int]) -> Floats:
    return np.concatenate([years[:, :, states], years[:, :, states].sum(2, keepdims=True)], axis=2)


def life_expectancy(context: ResultContext) -> Estimate:
    """[from, living state and then the total]."""
    return context.estimate(lambda course: _with_total(course.long_run.years, context.living), Scale.LOG)


def years_lived(context: ResultContext) -> Estimate:
    """[from, stage and then the total], within the horizon."""
    stages = np.flatnonzero(context.of_kind(Kind.STAGE)).tolist()

    def share_of_horizon(course: Course) -> Floats:
        years = _with_total(course.years_within(context.horizon), stages)
        return np.asarray(np.minimum(years / context.horizon, 1))

    return context.estimate(share_of_horizon, Scale.LOGIT).times(context.horizon)  # so that no limit passes the horizon


def mean_stays(context: ResultContext) -> Estimate:
    return context.estimate(Course.sojourn_times, Scale.LOG)


def lifetime_reach(context: ResultContext) -> float:
    """How far ahead a result over whole lives looks: for ever, unless nearly all end within the follow-up."""
    model, last = context.model, np.array([context.follow_up or 0.0])
    ended = context.course.reached(last, model.absorbing)[0, 0]
    return np.inf if ended.min() < 1 - _LEANING else 0.0


def quotes_lifetimes(context: ResultContext) -> bool:
    """Life expectancy comes first where deaths follow age, and else only for made-up tables."""
    made_up = context.invented and not context.fit.observations.by_patient
    return ends_in_death(context.model) and (context.ageing.deaths_follow_age or made_up)


def _sojourn_table(context: ResultContext, stays: Estimate) -> Table:
    rows = []
    for i in context.living:
        cells = stays.cells(i, "Infinite: nobody leaves this state at these rates.")
        se = cells.get("se")
        rows.append({"state": context.model.names[i], **cells, "variance": se**2 if isinstance(se, float) else None})
    value = Column("estimate", "Mean stay, years", Style.YEARS, "The mean length of one unbroken stay in the state.")
    remark = "Each stay begins at the start age." if context.ageing.start_age is not None else ""
    title, more = "Mean stay in each state", (Column("variance"),)
    return context.table("sojourn", title, (STATE,), value, rows, more=more, remark=remark)


def _split_by_state(
    context: ResultContext, name: str, title: str, years: Estimate, parts: list[str], ahead: float
) -> list[Item]:
    names = context.model.names
    total = "total" if "total" not in parts else "total of all states"
    rows = [
        {"from": names[i], "state": part} | years.cells((i, j), _NEVER_LEFT)
        for i in context.living
        for j, part in enumerate([*parts, total])
    ]
    keys = (FROM, replace(STATE, labels=((total, total.capitalize()),)))
    table = context.table(name, title, keys, _YEARS, rows, ahead=ahead, pivot=Pivot(("from",), "state"))
    shown = [i for i in context.living if np.isfinite(years.value[i]).all() and not years.arbitrary[i].any()]
    if not shown:
        return [table]
    labels = tuple(f"Now in {named(names[i])}" for i in shown)
    chart = BarChart(
        name=name,
        title=title,
        x_label="Years",
        labels=labels,
        states=tuple(parts),
        values=years.value[shown, :-1],
        style=Style.YEARS,
        uncertain=tuple(map(years.doubtful, shown)),
        **context.frame(ahead=ahead),
    )
    return [chart, table]


def _absorption_table(context: ResultContext, ahead: float) -> tuple[Table, Table, Table]:
    """All three quantities, for the file; then the two that a doctor reads."""
    model, names = context.model, context.model.names

    def times_to(course: Course) -> Floats:
        ends = course.long_run
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.stack([ends.partial_years / ends.limit, ends.partial_years], axis=1)

    chance = context.estimate(lambda course: course.long_run.limit, Scale.LOGIT)
    times = context.estimate(times_to, Scale.LOG)
    rows: list[dict[str, Value]] = []
    for i in context.living:
        for j in np.flatnonzero(model.absorbing).tolist():
            quantities = {
                "probability": chance.cells((i, j)),
                "mean_time": times.cells((0, i, j), "Nobody ends there from this state."),
                "partial_mean_time": times.cells((1, i, j)),
            }
            rows += [{"from": names[i], "to": names[j], "quantity": key} | cells for key, cells in quantities.items()]
    keys = (FROM, Column("to", "End", Style.STATE), Column("quantity", "Quantity", coded=True))
    remark = "The partial mean time is the paper's B⁻¹Z: the chance of an end times the mean time to it."
    whole = partial(context.table, "absorption", ahead=ahead)

    def part(quantity: str, title: str, value: Column) -> Table:
        some = [row for row in rows if row["quantity"] == quantity]
        return context.table(f"end_{quantity}", title, keys, value, some, ahead=ahead, pivot=Pivot(("from",), "to"))

    return (
        whole("Each end in detail", keys, Column("estimate", "Value", Style.NUMBER), rows, remark=remark, detail=True),
        part("probability", "Chance of each end", Column("estimate", "Chance", Style.PERCENT)),
        part("mean_time", "Mean years to each end, among those who end there", _YEARS),
    )


def _median_table(context: ResultContext) -> Table:
    model = context.model
    medians = context.estimate(lambda course: course.time_until(model.absorbing, 0.5), Scale.LOG)
    when = "within a thousand years" if context.ageing.start_age is None else f"by age {OLDEST:.0f}"
    absent = f"Fewer than half reach an end {when}."
    rows = [{"from": model.names[i]} | medians.cells(i, absent) for i in context.living]
    title = "Median survival" if ends_in_death(model) else f"Median time until {any_end(model)}"
    value = Column("estimate", "Median, years", Style.YEARS, "Half of the people get there sooner, and half later.")
    ahead = float(medians.value[context.living].max())
    return context.table("median_survival", title, (FROM,), value, rows, ahead=ahead)


def _reached_tables(context: ResultContext) -> list[Table]:
    """One, or none if no stage can be reached."""
    model, rows = context.model, []
    for j in np.flatnonzero(context.of_kind(Kind.STAGE)).tolist():
        if starts := [i for i in context.living if i != j and model.reachable[i, j]]:
            function = partial(Course.reached, states=np.arange(len(model.states)) == j)
            chance = context.estimate.cumulative(context.times, function)
            rows += [
                {"time": time, "from": model.names[i], "to": model.names[j]} | chance.cells((step, i))
                for i in starts
                for step, time in enumerate(context.times.tolist())
            ]
    if not rows:
        return []
    rows.sort(key=lambda row: model.index[str(row["from"])])
    table = context.table(
        "reached",
        "Chance of having reached a stage, by the time from now",
        (TIME, FROM, Column("to", "Reaches", Style.STATE)),
        Column("estimate", "Chance", Style.PERCENT),
        rows,
        remark="This counts everyone who has been in the stage by then, even if they have since left it.",
        pivot=Pivot(("from", "to"), "time"),
    )
    return [table]


def _lifetime_sentence(context: ResultContext, whole: Estimate, within: Estimate) -> str:
    at, start = (first_followed(context), -1), named(context.model.names[first_followed(context)])
    if lost := years_lost_sentence(context):
        return lost
    if quotes_lifetimes(context) and (total := whole.quoted(at, Style.YEARS, " years")):
        whom = "" if context.ageing.start_age is None else f" for {context.ageing.who}"
        sentence, ahead, quoted = f"Life expectancy from {start} is {total}{whom}.", lifetime_reach(context), whole
    elif ends_in_death(context.model) and (total := within.quoted(at, Style.YEARS)):
        sentence = f"People now in {start} live {total} of the next {context.said(context.horizon)}."
        ahead, quoted = context.horizon, within
    else:
        return ""
    return qualified(sentence, extrapolated=bool(context.beyond(ahead)), doubtful=quoted.doubtful(at))


def _stay_sentence(context: ResultContext, stays: Estimate) -> str:
    first, start = first_followed(context), named(context.model.names[first_followed(context)])
    if stay := stays.quoted(first, Style.YEARS, " years"):
        return qualified(f"One stay in {start} lasts {stay} on average.", doubtful=stays.doubtful(first))
    return f"The mean stay in {start} cannot be given."


def _years_view(context: ResultContext, by_age: LineChart | None) -> View:
    model, stays, within = context.model, mean_stays(context), years_lived(context)
    verb = "lived" if ends_in_death(model) else "spent"
    title = f"Years {verb} in each stage over the next {context.said(context.horizon)}"
    near = _split_by_state(
        context, "years_within_horizon", title, within, list(model.of_kind(Kind.STAGE)), context.horizon
    )
    sojourn, reached, answer = _sojourn_table(context, stays), _reached_tables(context), _stay_sentence(context, stays)
    if not model.absorbing.any():
        left_out = "Life expectancy and the chance of each end are left out: the model has no death or other end."
        return View(YEARS_IN_STATES, answer, (*near, sojourn, *reached, left_out), _SETTINGS)

    whole, ahead = life_expectancy(context), lifetime_reach(context)
    title = "Life expectancy" if ends_in_death(model) else f"Expected years until {any_end(model)}"
    title += "" if context.ageing.start_age is None or context.ageing.deaths_follow_age else f", up to age {OLDEST:.0f}"
    parts = [model.names[i] for i in context.living]
    far = _split_by_state(context, "life_expectancy", f"{title}, split by state", whole, parts, ahead)
    in_full, chances, times = _absorption_table(context, ahead)
    items = [*far, sojourn, *near] if quotes_lifetimes(context) else [*near, sojourn, *far]
    items = [*life_table_items(context, by_age), *items]
    items += [chances, times] if model.absorbing.sum() > 1 else []
    items += [_median_table(context), *reached, in_full]
    if context.of_kind(Kind.STAGE).all():
        # A stage with no way out is a gap in the model more than an end, so times until it are for those who look.
        stuck = f"The model has no arrow out of {any_end(model)}, so in the long run people collect there."
        folded = [
            replace(item, detail=True)
            for item in items
            if isinstance(item, Table) and item not in (*near, sojourn, *reached)
        ]
        items = [*near, sojourn, *reached, stuck, *folded]
    answer = f"{_lifetime_sentence(context, whole, within)} {answer}".strip()
    return View(YEARS_IN_STATES, answer, tuple(items), _SETTINGS)


def times_section(context: ResultContext, by_age: LineChart | None, only: str) -> Section:
    """Survival comes first if the model has deaths, and else speed. `only` may name the one view that is wanted."""
    views = []
    if has_ladder(context.model):
        from core.results.progression.ladder import ladder_views

        views = ladder_views(context, only)
    if only and views:
        return Section.of(Topic.TIMES, *views)
    years = _years_view(context, by_age)
    return Section.of(Topic.TIMES, *([years, *views] if context.model.of_kind(Kind.DEATH) else [*views, years]))


def unshown_tables(context: ResultContext) -> list[Table]:
    """With one or two living states, the ladder's answers are in the files alone."""
    if has_ladder(context.model) or not len(context.model.ladder):
        return []
    from core.results.progression.ladder import ladder_tables

    return ladder_tables(context)
