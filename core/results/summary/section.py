"""The Summary: the few results that answer the study's own question, as sentences."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from core.fitting.intervals.profile import ProfileLimits
from core.fitting.processes.course import Course
from core.model.basics import Bools, Floats
from core.model.life_tables import is_from_the_liver
from core.model.states import Kind
from core.model.study import Method
from core.results.ageing.life_table import quoted_loss
from core.results.estimation.cohort import default_cohort
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Scale
from core.results.estimation.headline import from_state, headline, well_followed
from core.results.estimation.question import arms_of, has_ladder
from core.results.presentation.charts import Chart
from core.results.presentation.sections import Headline
from core.results.presentation.wording import any_end, listed, named, only_liver_deaths
from core.results.times.section import (
    life_expectancy,
    lifetime_reach,
    mean_stays,
    quotes_lifetimes,
    tells_of_deaths,
    years_lived,
)

MOST_HEADLINES = 4
_UNCLEAR = Headline("No clear result", "These data give no estimate to quote", "", "See the notes on the rates.")


@dataclass(frozen=True, eq=False)
class Lead:
    headlines: tuple[Headline, ...]
    charts: tuple[Chart, ...]  # those that answer the question better than the cohort does


def headline_years(context: ResultContext) -> float:
    return context.answer_time.years


def _share(
    context: ResultContext, chance: Callable[[Course, Floats], Floats], start: int, what: str, years: float = 0.0
) -> Iterator[Headline]:
    """`what` is the label up to its time: "Risk of death within"."""
    years = years or headline_years(context)
    estimate = context.estimate(
        lambda course: np.minimum(chance(course, np.array([years]))[:, 0, start], 1), Scale.LOGIT
    )
    label = f"{what} {context.said(years)}{from_state(context, start)}"
    return headline(context, estimate, (), label, years, share=True)


def _reaching(context: ResultContext, start: int, states: Bools, what: str, years: float = 0.0) -> Iterator[Headline]:
    if (context.model.reachable[start] & states).any():
        yield from _share(context, lambda course, times: course.reached(times, states), start, f"{what} within", years)


def _being(context: ResultContext, start: int, states: Bools, what: str) -> Iterator[Headline]:
    if (context.model.reachable[start] & states).any():
        yield from _share(context, lambda course, times: course.probabilities(times) @ states, start, f"{what} after")


def _dying(context: ResultContext, start: int) -> Iterator[Headline]:
    deaths = context.of_kind(Kind.DEATH)
    liver = deaths & np.array([is_from_the_liver(name) for name in context.model.names])
    if (liver & context.model.reachable[start]).any():
        return _reaching(context, start, liver, "Risk of liver death")
    # A death that comes from a life table alone owes nothing to the length of the follow-up.
    table_alone = deaths.sum() == 1 and (death := context.ageing.background) is not None and not death.fitted
    return _reaching(context, start, deaths, "Risk of death", context.horizon if table_alone else 0.0)


def _losing(context: ResultContext, start: int) -> Iterator[Headline]:
    if loss := quoted_loss(context, start):
        estimate, is_loss = loss
        label = f"Life {'lost' if is_loss else 'gained'} against the general population{from_state(context, start)}"
        yield from headline(context, estimate, start, label, np.inf)


def _living(context: ResultContext, start: int) -> Iterator[Headline]:
    origin = from_state(context, start)
    if quotes_lifetimes(context):
        label = f"Life expectancy{origin}"
        yield from headline(context, life_expectancy(context), (start, -1), label, lifetime_reach(context))
        return
    what = f"time free of {any_end(context.model)}" if context.of_kind(Kind.END).any() else "survival"
    label = f"Average {what} over the next {context.said(context.horizon)}{origin}"
    label += ", counting only liver deaths" if only_liver_deaths(context.model) else ""
    yield from headline(context, years_lived(context), (start, -1), label, context.horizon)


def _speed(context: ResultContext) -> Iterator[Headline]:
    if has_ladder(context.model):
        from core.results.summary.headlines import speed_headline

        yield from speed_headline(context)


def _staying(context: ResultContext, state: int) -> Iterator[Headline]:
    label = f"Average time in {named(context.model.names[state])} (sojourn time)"
    return headline(context, mean_stays(context), state, label, 0)


def _waiting(context: ResultContext, start: int) -> Iterator[Headline]:
    """On a ladder, a mean stay would be taken for the years per stage, which it is not."""
    if has_ladder(context.model):
        from core.results.summary.headlines import until_headline

        yield from until_headline(context, start)
    elif len(context.living) > 1:  # with one state, the stay is the life expectancy
        yield from _staying(context, start)


def _worsening(context: ResultContext, start: int) -> Iterator[Headline]:
    """Which quantity is quoted depends on the stages alone, so that adding a death does not change its meaning."""
    model = context.model
    worse = np.array([model.is_worse(name, model.names[start]) for name in model.names])
    if has_ladder(model) or worse.sum() != 1:
        return _being(context, start, worse, "Risk of being in a worse stage")
    return _reaching(context, start, worse, f"Risk of reaching {named(model.names[int(worse.argmax())])}")


def _starting_states(context: ResultContext) -> tuple[int, int] | None:
    """The commonest of the milder stages that people start in, and the worst. None if too few were followed."""
    starters = well_followed(context) * (default_cohort(context.fit) if len(context.fit.observations.gap) else 1.0)
    if not starters.any():
        return None
    staged = np.isin(np.arange(len(starters)), context.model.ladder) * starters
    if staged.any():
        starters = staged
    worst = int(np.flatnonzero(starters)[-1])
    common = int(starters[:worst].argmax()) if starters[:worst].any() else worst
    return common, worst


def _natural_history(context: ResultContext) -> Iterator[Headline]:
    """Survival if the study has deaths, and else the speed of progression."""
    if (states := _starting_states(context)) is None:
        return
    model, (common, worst) = context.model, states
    if tells_of_deaths(context):
        dying, living = _dying(context, worst), _living(context, worst)
        yield from _losing(context, worst)
        made_up = context.invented and not context.ageing.deaths_follow_age
        yield from chain(dying, living) if made_up else chain(living, dying)
        yield from _speed(context)
        yield from _worsening(context, common)
    else:
        milder = np.isin(np.arange(len(model.states)), model.ladder[model.ladder < worst])
        ends = listed([*map(named, model.of_kind(Kind.END))], "or")
        yield from _speed(context)
        yield from _worsening(context, common)
        yield from _being(context, worst, milder, "Probability of being in a milder stage")
        yield from _reaching(context, worst, context.of_kind(Kind.END), f"Probability of reaching {ends}")
    yield from _waiting(context, common)


def _noisy_measurement(context: ResultContext) -> Iterator[Headline]:
    from core.results.measurement.headlines import measurement_headlines

    worst = int(np.flatnonzero(context.is_band)[-1])
    return measurement_headlines(context, _dying(context, worst) if tells_of_deaths(context) else iter(()))


def _the_papers_quantities(context: ResultContext) -> Iterator[Headline]:
    """With the published method: the sojourn times, and then the times to absorption."""
    states = np.flatnonzero(well_followed(context)).tolist()[: MOST_HEADLINES // 2]
    for state in states:
        yield from _staying(context, state)
    if context.model.absorbing.any():
        for state in states:
            label = f"Average time to {any_end(context.model)} (time to absorption){from_state(context, state)}"
            yield from headline(context, life_expectancy(context), (state, -1), label, lifetime_reach(context))


def lead(context: ResultContext, limits: ProfileLimits | None) -> Lead:
    lines, charts = _natural_history(context), list[Chart]()
    if context.fit.method is Method.ATTIA and not has_ladder(context.model):
        lines = _the_papers_quantities(context)
    if context.is_band.any():
        lines = _noisy_measurement(context)
    if (factor := arms_of(context.fit)) and len(context.model.ladder):
        from core.results.groups.arms import ArmComparison
        from core.results.summary.headlines import trial_headlines

        comparison = ArmComparison(context, factor)
        lines = chain(trial_headlines(comparison, limits), lines)
        charts += [comparison.chart()] if len(context.model.ladder) > 1 else []
    return Lead(tuple(islice(lines, MOST_HEADLINES)) or (_UNCLEAR,), tuple(charts))
