"""The Summary: the few results that answer the study's own question, as sentences."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from core.fitting.intervals.profile import ProfileLimits
from core.fitting.processes.course import Course
from core.model.basics import Bools, Floats
from core.model.language.text import folded
from core.model.states import Kind
from core.results.ageing.life_table import quoted_loss
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Scale
from core.results.estimation.headline import headline, people_in, person_in, well_followed
from core.results.estimation.person import default_cohort
from core.results.estimation.question import arms_of, has_ladder
from core.results.presentation.charts import Chart
from core.results.presentation.sections import Headline
from core.results.presentation.wording import any_end, named
from core.results.times.section import life_expectancy, lifetime_reach, mean_stays, quotes_lifetimes, years_lived

MOST_HEADLINES = 4
_LIVER = re.compile(r"\b(liver|hepati\w*)\b")
_NOT = re.compile(r"\b(non|not|no|other|extra|unrelated)\b")
_UNCLEAR = Headline("No clear result", "can be drawn from so few data.", "", "See the notes beside the rates.")


@dataclass(frozen=True, eq=False)
class Lead:
    headlines: tuple[Headline, ...]
    charts: tuple[Chart, ...]  # those that answer the question better than the cohort does


def headline_years(context: ResultContext) -> float:
    return context.answer_time.years


def _share(
    context: ResultContext, chance: Callable[[Course, Floats], Floats], start: int, what: str, years: float = 0.0
) -> Iterator[Headline]:
    years = years or headline_years(context)
    estimate = context.estimate(
        lambda course: np.minimum(chance(course, np.array([years]))[:, 0, start], 1), Scale.LOGIT
    )
    text = f"{people_in(context, start)} {what} {context.said(years)}"
    return headline(context, estimate, (), text, years, share=True)


def _reaching(context: ResultContext, start: int, states: Bools, what: str, years: float = 0.0) -> Iterator[Headline]:
    if (context.model.reachable[start] & states).any():
        yield from _share(context, lambda course, times: course.reached(times, states), start, f"{what} within", years)


def _being(context: ResultContext, start: int, states: Bools, what: str) -> Iterator[Headline]:
    if (context.model.reachable[start] & states).any():
        yield from _share(context, lambda course, times: course.probabilities(times) @ states, start, f"{what} after")


def _dying(context: ResultContext, start: int) -> Iterator[Headline]:
    deaths = context.of_kind(Kind.DEATH)
    words = [folded(name) for name in context.model.names]
    liver = deaths & np.array([bool(_LIVER.search(name)) and not _NOT.search(name) for name in words])
    if (liver & context.model.reachable[start]).any():
        return _reaching(context, start, liver, "die of liver disease")
    # A death that comes from a life table alone owes nothing to the length of the follow-up.
    table_alone = deaths.sum() == 1 and (death := context.ageing.background) is not None and not death.fitted
    return _reaching(context, start, deaths, "die", context.horizon if table_alone else 0.0)


def _losing(context: ResultContext, start: int) -> Iterator[Headline]:
    if loss := quoted_loss(context, start):
        text = f"is what {person_in(context, start)} {'loses' if loss[1] else 'gains'} against the general population"
        yield from headline(context, loss[0], start, text, np.inf)


def _living(context: ResultContext, start: int) -> Iterator[Headline]:
    people = people_in(context, start)
    if quotes_lifetimes(context):
        text = f"is the life expectancy of {people if context.ageing.start_age is None else person_in(context, start)}"
        yield from headline(context, life_expectancy(context), (start, -1), text, lifetime_reach(context))
        return
    what = f"stay free of {any_end(context.model)}" if context.of_kind(Kind.END).any() else "live"
    text = f"is how long {people} {what}, on average, of the next {context.said(context.horizon)}"
    yield from headline(context, years_lived(context), (start, -1), text, context.horizon)


def _speed(context: ResultContext) -> Iterator[Headline]:
    if has_ladder(context.model):
        from core.results.summary.headlines import speed_headline

        yield from speed_headline(context)


def _waiting(context: ResultContext, start: int) -> Iterator[Headline]:
    """On a ladder, a mean stay would be taken for the years per stage, which it is not."""
    if has_ladder(context.model):
        from core.results.summary.headlines import until_headline

        yield from until_headline(context, start)
    else:
        whose = f"of {people_in(context, start)}" if context.person else f"in {named(context.model.names[start])}"
        yield from headline(context, mean_stays(context), start, f"is the mean stay {whose}", 0)


def _natural_history(context: ResultContext) -> Iterator[Headline]:
    """Survival if the model has deaths, and else speed."""
    model = context.model
    starters = well_followed(context) * (default_cohort(context.fit) if len(context.fit.observations.gap) else 1.0)
    if not starters.any():
        return
    staged = np.isin(np.arange(len(starters)), model.ladder) * starters
    starters = staged if staged.any() else starters
    worst = int(np.flatnonzero(starters)[-1])
    common = int(starters[:worst].argmax()) if starters[:worst].any() else worst
    worse = np.array([model.is_worse(name, model.names[common]) for name in model.names])
    if model.of_kind(Kind.DEATH):
        dying, living = _dying(context, worst), _living(context, worst)
        yield from _losing(context, worst)
        made_up = context.invented and not context.ageing.deaths_follow_age
        yield from chain(dying, living) if made_up else chain(living, dying)
        yield from _speed(context)
        only = f"reach {named(model.names[int(worse.argmax())])}"
        yield from _reaching(context, common, worse, only if worse.sum() == 1 else "progress to a worse stage")
    else:
        milder = np.isin(np.arange(len(starters)), model.ladder[model.ladder < worst])
        yield from _speed(context)
        yield from _being(context, common, worse, "are in a worse stage")
        yield from _being(context, worst, milder, "are in a milder stage")
        yield from _reaching(context, worst, context.of_kind(Kind.END), f"reach {any_end(model)}")
    yield from _waiting(context, common)


def lead(context: ResultContext, limits: ProfileLimits | None) -> Lead:
    lines, charts = _natural_history(context), list[Chart]()
    if (factor := arms_of(context.fit)) and len(context.model.ladder):
        from core.results.groups.arms import ArmComparison
        from core.results.summary.headlines import trial_headlines

        comparison = ArmComparison(context, factor)
        lines = chain(trial_headlines(comparison, limits), lines)
        charts += [comparison.chart()] if len(context.model.ladder) > 1 else []
    return Lead(tuple(islice(lines, MOST_HEADLINES)) or (_UNCLEAR,), tuple(charts))
