"""How long things take: stays, life expectancy, the ends and the time to each, and reaching a stage."""

from dataclasses import replace

import numpy as np

from core.fitting.processes.course import Course
from core.fitting.processes.timescales import OLDEST
from core.model.basics import Floats
from core.model.states import Kind
from core.model.study import Method
from core.results.ageing.life_table import life_table_items, years_lost_sentence
from core.results.ageing.lifetimes import LONGEST_LIFE, NOT_SHOWN, lives_too_long, withheld
from core.results.estimation.context import FROM, STATE, ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.estimation.headline import first_followed
from core.results.estimation.question import has_ladder
from core.results.presentation.charts import BarChart, Chart, LineChart
from core.results.presentation.sections import Item, Section, Topic, View
from core.results.presentation.tables import Column, Pivot, Style, Table
from core.results.presentation.wording import any_end, ends_in_death, joined, named, qualified
from core.results.times.absorption import absorption_view

TIME_IN_STATES = "Time in each state"
LIFE_EXPECTANCY = "Life expectancy"
_HELP_STAYS = "reading-results#time-in-each-state"
_HELP_LIFE = "reading-results#life-expectancy"
_YEARS = Column("estimate", "Years", Style.YEARS)
_NEVER_LEFT = "Infinite at these rates: some people never reach a final outcome."
_NEEDS_LIFE_TABLE = (
    f"A life expectancy that would take an adult past {LONGEST_LIFE} is not shown. To have one, add a life table "
    "under Ageing."
)
_LEANING = 0.05  # of people, still short of an end at the longest follow-up


def _with_total(years: Floats, states: list[int]) -> Floats:
    return np.concatenate([years[:, :, states], years[:, :, states].sum(2, keepdims=True)], axis=2)


def life_expectancy(context: ResultContext) -> Estimate:
    """[from, living state and then the total]. One that cannot be true has no value."""
    years = context.estimate(lambda course: _with_total(course.long_run.years, context.living), Scale.LOG)
    return withheld(years, lives_too_long(context)[:, None])


def years_lived(context: ResultContext) -> Estimate:
    """[from, stage and then the total], within the horizon."""
    stages = np.flatnonzero(context.of_kind(Kind.STAGE)).tolist()

    def share_of_horizon(course: Course) -> Floats:
        years = _with_total(course.years_within(context.horizon), stages)
        return np.asarray(np.minimum(years / context.horizon, 1))

    return context.estimate(share_of_horizon, Scale.LOGIT).times(context.horizon)  # so that no limit passes the horizon


def mean_stays(context: ResultContext) -> Estimate:
    """[state]: the average length of one unbroken stay."""
    return context.estimate(Course.sojourn_times, Scale.LOG)


def lifetime_reach(context: ResultContext) -> float:
    """How far ahead a result over whole lives looks: for ever, unless nearly all end within the follow-up."""
    model, last = context.model, np.array([context.follow_up or 0.0])
    ended = context.course.reached(last, model.absorbing)[0, 0]
    return np.inf if ended.min() < 1 - _LEANING else 0.0


def tells_of_deaths(context: ResultContext) -> bool:
    """Whether the study says anything about survival. A column of deaths that is empty does not."""
    fit = context.fit
    if not context.of_kind(Kind.DEATH).any():
        return False
    if not fit.estimated or context.ageing.background is not None:
        return True
    data = fit.observations
    deaths = [fit.model.index[name] for name in fit.model.of_kind(Kind.DEATH)]
    return bool(data.weight[np.isin(data.end, deaths)].any())


def quotes_lifetimes(context: ResultContext) -> bool:
    """Life expectancy comes first where deaths follow age, and else only for made-up tables."""
    made_up = context.invented and not context.fit.observations.by_patient
    return ends_in_death(context.model) and (context.ageing.deaths_follow_age or made_up)


def _with_stays(context: ResultContext) -> list[int]:
    return [state for state in context.living if not context.is_band[state]]


def _sojourn_table(context: ResultContext, stays: Estimate) -> Table:
    rows = []
    for i in _with_stays(context):
        cells = stays.cells(i, "Infinite: nobody leaves this state at these rates.")
        se = cells.get("se")
        rows.append({"state": context.model.names[i], **cells, "variance": se**2 if isinstance(se, float) else None})
    value = Column("estimate", "Average, years", Style.YEARS, "The average length of one unbroken stay in the state.")
    remark = "Each stay begins at the start age." if context.ageing.start_age is not None else ""
    title = "Time in each state (sojourn time)"
    more = (Column("variance", "Variance" if context.fit.method is Method.ATTIA else "", Style.NUMBER),)
    return context.table("sojourn", title, (STATE,), value, rows, more=more, remark=remark)


def _split_by_state(
    context: ResultContext, name: str, title: str, years: Estimate, parts: list[str], ahead: float
) -> list[Item]:
    names = context.model.names
    total = "total" if "total" not in parts else "total of all states"
    hidden = lives_too_long(context)
    rows = [
        {"from": names[i], "state": part} | years.cells((i, j), NOT_SHOWN if hidden[i] else _NEVER_LEFT)
        for i in context.living
        for j, part in enumerate([*parts, total])
    ]
    keys = (FROM, replace(STATE, labels=((total, total.capitalize()),)))
    table = context.table(name, title, keys, _YEARS, rows, ahead=ahead, pivot=Pivot(("from",), "state"))
    shown = [i for i in context.living if np.isfinite(years.value[i]).all() and not years.arbitrary[i].any()]
    if not shown:
        return [table]
    labels = tuple(f"From {named(names[i])}" for i in shown)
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


def _lifetime_sentence(context: ResultContext, whole: Estimate, within: Estimate) -> str:
    at, start = (first_followed(context), -1), named(context.model.names[first_followed(context)])
    if quotes_lifetimes(context) and (total := whole.quoted(at, Style.YEARS, " years")):
        whom = "" if context.ageing.start_age is None else f" for {context.ageing.who_in_full}"
        sentence, ahead, quoted = f"Life expectancy from {start} is {total}{whom}.", lifetime_reach(context), whole
    elif ends_in_death(context.model) and (total := within.quoted(at, Style.YEARS, " years")):
        sentence = f"Over the next {context.said(context.horizon)}, average survival from {start} is {total}."
        ahead, quoted = context.horizon, within
    else:
        return ""
    return qualified(sentence, extrapolated=bool(context.beyond(ahead)), doubtful=quoted.doubtful(at))


def _stay_sentence(context: ResultContext, stays: Estimate) -> str:
    first, start = first_followed(context), named(context.model.names[first_followed(context)])
    if stay := stays.quoted(first, Style.YEARS, " years"):
        return qualified(
            f"On average, people stay in {start} for {stay} before moving to another state.",
            doubtful=stays.doubtful(first),
        )
    return f"The average time in {start} cannot be estimated from these data."


def _band_sentence(context: ResultContext) -> str:
    first, start = first_followed(context), named(context.model.names[first_followed(context)])
    years = years_lived(context).quoted((first, first), Style.YEARS)
    sentence = (
        f"People who start in {start} can expect to spend {years} of the next {context.said(context.horizon)} there."
    )
    return qualified(sentence, extrapolated=bool(context.beyond(context.horizon)))


def _years_within_horizon(context: ResultContext) -> list[Item]:
    title = f"Years spent in each stage over the next {context.said(context.horizon)}"
    stages = list(context.model.of_kind(Kind.STAGE))
    return _split_by_state(context, "years_within_horizon", title, years_lived(context), stages, context.horizon)


def _whole_life(context: ResultContext) -> list[Item]:
    model, ageing = context.model, context.ageing
    title = "Life expectancy" if ends_in_death(model) else f"Expected years until {any_end(model)}"
    if ageing.start_age is not None and not ageing.deaths_follow_age:
        title += f", up to age {OLDEST:.0f}"
    parts = [model.names[i] for i in context.living]
    years, ahead = life_expectancy(context), lifetime_reach(context)
    return _split_by_state(context, "life_expectancy", f"{title}, split by state", years, parts, ahead)


def _stays_view(context: ResultContext, *more: Item) -> View:
    stays, within = mean_stays(context), _years_within_horizon(context)
    *charts, table = within
    sojourn = [_sojourn_table(context, stays)] if _with_stays(context) else []
    answer = _band_sentence(context) if context.is_band.any() else _stay_sentence(context, stays)
    return View(TIME_IN_STATES, answer, (*charts, *sojourn, table, *more), ("horizon",), help=_HELP_STAYS)


def _life_view(context: ResultContext, by_age: LineChart | None) -> View:
    whole = life_expectancy(context)
    answer = _lifetime_sentence(context, whole, years_lived(context))
    items = (*_whole_life(context), *([by_age] if by_age else []))
    if lives_too_long(context).any():
        answer = joined(answer, _NEEDS_LIFE_TABLE)
    if ends_in_death(context.model):
        return View(
            LIFE_EXPECTANCY, answer or "Life expectancy cannot be estimated from these data.", items, help=_HELP_LIFE
        )
    answer = f"These are the years that people can expect to spend in each state before {any_end(context.model)}."
    return View("Years before a final outcome", answer, items, help=_HELP_LIFE)


def _population_views(context: ResultContext) -> list[View]:
    """One view, or none if there is no life table."""
    if not (items := life_table_items(context)):
        return []
    answer = years_lost_sentence(context) or "These are the death rates compared with those of the general population."
    return [View("Years of life lost", answer, tuple(items), help="ageing#life-tables")]


def _table_first(view: View, name: str) -> View:
    """A reader of the paper looks for its own quantities, so with its method their table comes first, unfolded."""
    charts = [item for item in view.items if isinstance(item, Chart)]
    first = [replace(item, detail=False) for item in view.items if isinstance(item, Table) and item.name == name]
    others = [item for item in view.items if isinstance(item, Table) and item.name != name]
    return replace(view, items=(*charts, *first, *others))


def _survival_views(context: ResultContext, by_age: LineChart | None) -> list[View]:
    """Time in each state and, if the model has final outcomes, life expectancy and the time to them."""
    model = context.model
    if not model.absorbing.any():
        return [_stays_view(context, "The model has no death or other final outcome, so there is no life expectancy.")]
    life, absorption = _life_view(context, by_age), absorption_view(context, lifetime_reach(context))
    population = _population_views(context)
    if context.of_kind(Kind.STAGE).all():
        # A stage with no way out is a gap in the model more than an end, so times until it are for those who look.
        stuck = f"The model has no arrow out of {any_end(model)}, so in the long run everybody ends up there."
        tables = [item for view in (life, *population, absorption) for item in view.items if isinstance(item, Table)]
        return [_stays_view(context, stuck, *(replace(table, detail=True) for table in tables))]
    if context.fit.method is Method.ATTIA:
        return [
            _table_first(_stays_view(context), "sojourn"),
            _table_first(absorption, "absorption"),
            life,
            *population,
        ]
    if quotes_lifetimes(context) and tells_of_deaths(context):
        return [*population, life, _stays_view(context), absorption]
    return [_stays_view(context), absorption, life, *population]


def times_section(context: ResultContext, by_age: LineChart | None, only: str) -> Section:
    """Survival comes first if the study has deaths, and else speed. `only` may name the one view that is wanted."""
    ladder = []
    if has_ladder(context.model) or context.is_band.any():
        from core.results.progression.ladder import ladder_views

        ladder = ladder_views(context, only)
    if only and ladder:
        return Section.of(Topic.TIMES, *ladder)
    survival = _survival_views(context, by_age)
    if tells_of_deaths(context) and not context.is_band.any():
        return Section.of(Topic.TIMES, *survival, *ladder)
    return Section.of(Topic.TIMES, *ladder, *survival)


def unshown_tables(context: ResultContext) -> list[Table]:
    """With one or two living states, the ladder's answers are in the files alone."""
    if has_ladder(context.model) or context.is_band.any() or not len(context.model.ladder):
        return []
    from core.results.progression.ladder import ladder_tables

    return ladder_tables(context)
