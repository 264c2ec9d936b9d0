"""A cohort over time, and where it ends up."""

from dataclasses import dataclass, replace

import numpy as np

from core.fitting.processes.course import Course
from core.fitting.processes.timescales import OLDEST
from core.model.basics import Floats
from core.results.estimation.cohort import CohortCourse
from core.results.estimation.context import STATE, TIME, ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.estimation.estimator import Estimator
from core.results.presentation.charts import LineChart, PeopleChart, Series, hundred_people
from core.results.presentation.display import show
from core.results.presentation.sections import Item, Section, Topic, View
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import named, qualified
from core.results.probabilities.section import Timeline
from core.results.times.section import lifetime_reach

COHORT, LONG_RUN = "Cohort", "In the long run"
NO_LONG_RUN = "Because people age, the cohort never settles among the stages, so no long-run shares are given for them."

_PEOPLE = Column("estimate", "People", Style.PEOPLE, "The expected number of people. The interval is for this average.")
_MORE = (
    Column("share", "Share", Style.PERCENT),
    Column(
        "chance_spread",
        "Variation in one cohort (SD)",
        Style.PEOPLE,
        "How far one real cohort of this size would differ from the expected number by chance alone (Chiang).",
    ),
)


def cohort_size(context: ResultContext) -> str:
    """The number of people in the cohort, as it is written in a sentence."""
    size = context.cohort.sum()
    return f"{size:,.0f}" if size >= 10 else f"{size:.3g}"


def _people_word(context: ResultContext) -> str:
    return "patients like yours" if len(context.members) > 1 else "people"


def _curves(context: ResultContext) -> Floats:
    """[step of the grid, state]: the cohort's shares at the estimate."""
    return np.asarray(context.cohort_course.shares(lambda course: course.probabilities(context.grid))[0])


def cohort_chart(context: ResultContext, cohort: "CohortTimeline", *, shares: bool = False) -> LineChart:
    """The people, or the shares, in each state over time."""
    people = cohort.shares if shares else cohort.shares * context.cohort.sum()
    return LineChart(
        name="cohort_shares" if shares else "cohort",
        title=f"{cohort_size(context)} {_people_word(context)} over {context.said(context.horizon)}",
        x_label="Years from now",
        y_label="Share of the cohort" if shares else "People",
        y_style=Style.PERCENT if shares else Style.PEOPLE,
        series=tuple(
            Series(name, context.grid, people[:, j], state=name) for j, name in enumerate(context.model.names)
        ),
        stacked=True,
        observed_until=context.observed_until,
        **context.for_cohort.frame(),
    )


def _expected(context: ResultContext, times: Floats) -> Estimate:
    """People [time, state]."""

    def shares(cohort: CohortCourse, times: Floats) -> Floats:
        return cohort.shares(lambda course: course.probabilities(times))

    return context.estimate_cohort.over(times, shares, Scale.LOGIT).times(context.cohort.sum())


def _projection_table(context: ResultContext) -> Table:
    def variance(course: Course) -> Floats:
        chances = course.probabilities(context.times)[0]
        return np.asarray(chances * (1 - chances))

    people = _expected(context, context.times)
    spread = np.sqrt(context.cohort_course.shares(variance) * context.cohort.sum())
    rows = []
    for step, time in enumerate(context.times.tolist()):
        for j, name in enumerate(context.model.names):
            row: dict[str, Value] = {"time": time, "state": name, **people.cells((step, j))}
            if isinstance(count := row.get("estimate"), float):
                row |= {"share": count / float(context.cohort.sum()), "chance_spread": float(spread[step, j])}
            rows.append(row)
    return context.for_cohort.table(
        "projection", "The cohort at chosen times", (TIME, STATE), _PEOPLE, rows, more=_MORE
    )


def limit_shares(cohort: CohortCourse) -> Floats:
    """[batch, state]: where the cohort settles in the long run."""
    return cohort.shares(lambda course: course.long_run.limit)


def _long_run_estimator(context: ResultContext) -> Estimator[CohortCourse]:
    """Where everybody comes to one end, it does not matter who they are, and one person is far quicker to follow."""
    one_end = context.model.absorbing.sum() == 1 and context.model.reachable[:, context.model.absorbing].all()
    if one_end and len(context.members) > 1:
        return replace(context, own_patients=False).estimate_cohort
    return context.estimate_cohort


def limit_covariance(context: ResultContext) -> Floats:
    """The covariance matrix of the long-run shares."""
    return context.estimate_cohort.covariance(limit_shares)


def _limit_tables(context: ResultContext) -> list[Item]:
    """Where people age, only the shares in the ends have a meaning."""
    ageing = context.ageing.start_age is not None
    if ageing and not context.model.absorbing.any():
        return [NO_LONG_RUN]
    estimator = _long_run_estimator(context)
    names, limit = context.model.names, estimator(limit_shares, Scale.LOGIT)
    shown = [(j, name) for j, name in enumerate(names) if context.model.absorbing[j] or not ageing]
    rows = [{"state": name} | limit.cells(j) for j, name in shown]
    share = Column("estimate", "Share", Style.PERCENT, "Where the cohort would end up if the rates never changed.")
    title, remark = "In the long run (limiting distribution)", ""
    if ageing:
        title, remark, share = f"Outcomes of the cohort by age {OLDEST:.0f}", NO_LONG_RUN, replace(share, tooltip="")
    tables: list[Item] = [
        context.for_cohort.table("limit", title, (STATE,), share, rows, ahead=lifetime_reach(context), remark=remark)
    ]
    if context.fit.covariance is None:
        return tables
    matrix, lacking = estimator.covariance(limit_shares), np.isnan(limit.se)
    cells = tuple(
        {"state": one, "other_state": other}
        | (
            {"note": limit.note(i if lacking[i] else j)}
            if lacking[i] or lacking[j]
            else {"estimate": float(matrix[i, j])}
        )
        for i, one in shown
        for j, other in shown
    )
    columns = (STATE, Column("other_state", "", Style.STATE), Column("estimate", "", Style.NUMBER), Column("note"))
    title, pivot = "Covariance of the long-run shares", Pivot(("state",), "other_state")
    source = "From the same draws as the intervals." if context.draws else "By the delta method."
    return [*tables, Table("limit_covariance", title, columns, cells, (source,), pivot, detail=True)]


@dataclass(frozen=True, eq=False)
class CohortTimeline:
    """The cohort at each step of the time slider. Its methods only pick out numbers, so the window may call them."""

    _context: ResultContext
    shares: Floats  # [step, state]
    _steps: list[int]  # those that have an interval
    _people: Estimate  # [position among those steps, state]

    @classmethod
    def of(cls, context: ResultContext) -> "CohortTimeline":
        """A cohort of many kinds of patient is slow to follow, so it has intervals only at the times that matter."""
        steps = np.arange(len(context.grid))
        if len(context.members) > 1:
            wanted = np.array([*context.times, context.answer_time.years, context.horizon])
            steps = np.flatnonzero(np.isclose(context.grid[:, None], wanted).any(1))
        return cls(context, _curves(context), steps.tolist(), _expected(context, context.grid[steps]))

    def people(self, step: int) -> PeopleChart:
        context, time = self._context, float(self._context.grid[step])
        return PeopleChart(
            name="cohort_people",
            title=f"100 people after {context.said(time)}",
            people=hundred_people(self.shares[step]),
            **context.for_cohort.frame(ahead=time),
        )

    def sentence(self, step: int) -> str:
        context, time = self._context, float(self._context.grid[step])
        stages = context.model.ladder
        state = int(stages[-1]) if len(stages) else 0
        where = f"in {named(context.model.names[state])} after {context.said(time)}"
        nearest = int(np.abs(np.array(self._steps) - step).argmin())
        if count := self._people.quoted((nearest, state), Style.PEOPLE):
            if step not in self._steps:
                count = show(float(self.shares[step, state] * context.cohort.sum()), Style.PEOPLE)
            sentence = f"Of {cohort_size(context)} {_people_word(context)}, {count} are expected to be {where}."
            return qualified(
                sentence, extrapolated=bool(context.beyond(time)), doubtful=self._people.doubtful((nearest, state))
            )
        return f"The number {where} cannot be estimated from these data."


def projection_section(context: ResultContext, timeline: Timeline, cohort: CohortTimeline, years: float) -> Section:
    """`years` is the time that the first sentence speaks of."""
    charts = (cohort_chart(context, cohort), cohort_chart(context, cohort, shares=True))
    over_time = View(COHORT, cohort.sentence(timeline.step_near(years)), (*charts, _projection_table(context)))
    if context.is_band.any() and not context.model.absorbing.any():
        return Section.of(Topic.PROJECTION, over_time)  # where true values would settle depends on the ends of the grid
    answer = "This is where the cohort would end up if the same rates went on applying."
    return Section.of(Topic.PROJECTION, over_time, View(LONG_RUN, answer, tuple(_limit_tables(context))))
