"""P(t): the chance of being in each state, as curves, as a matrix at any time on the slider, and as 100 people."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from core.fitting.processes.course import Course
from core.model.basics import Floats
from core.model.states import Kind, Model
from core.results.estimation.context import FROM, TIME, ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.estimation.headline import first_followed, people_in
from core.results.presentation.charts import LineChart, PeopleChart, Series, hundred_people
from core.results.presentation.sections import Section, Topic, View
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import listed, named, qualified

OVER_TIME = "Over time"
_MOST_NAMED = 4  # states in a sentence; the worst stage is named besides
_TO = Column("to", "To", Style.STATE)
_CHANCE = Column("estimate", "Probability", Style.PERCENT, "The probability of being in that state at that time.")


def _rows(context: ResultContext, chances: Estimate, step: int, time: float) -> list[dict[str, Value]]:
    names = context.model.names
    return [
        {"time": time, "from": names[i], "to": target, **chances.cells((step, i, j))}
        for i in context.living
        for j, target in enumerate(names)
    ]


def _where_people_are(model: Model, people: Sequence[int]) -> list[str]:
    """Clauses such as "40 are in F1" and then "7 have died". The smallest living groups are taken together."""
    deaths = model.of_kind(Kind.DEATH)
    counts = sorted(zip(people, model.names, strict=True), key=lambda pair: -pair[0])
    dead = [(count, name) for count, name in counts if count and name in deaths]
    clauses = _where_the_living_are(model, [(count, name) for count, name in counts if count and name not in deaths])
    if died := sum(count for count, _ in dead):
        causes = "; ".join(f"{named(name)}: {count}" for count, name in dead)
        clauses.append(f"{died} {'has' if died == 1 else 'have'} died" + (f" ({causes})" if len(deaths) > 1 else ""))
    return clauses


def _where_the_living_are(model: Model, counts: Sequence[tuple[int, str]]) -> list[str]:
    """`counts` has the number of people in each living state, with its name, the largest first."""
    worst = [model.names[state] for state in model.ladder[-1:]]
    small = [name for _, name in counts[_MOST_NAMED:] if name not in worst]
    if len(small) == 1:
        small = []
    clauses = [
        f"{count} {'is' if count == 1 else 'are'} in {named(name)}" for count, name in counts if name not in small
    ]
    if small:
        clauses.append(f"{sum(count for count, name in counts if name in small)} are in other states")
    return clauses


@dataclass(frozen=True, eq=False)
class Timeline:
    """P(t) at each step of the time slider. Its methods only pick out numbers, so the window may call them."""

    _context: ResultContext
    _chances: Estimate  # [step, from, to]

    @classmethod
    def of(cls, context: ResultContext) -> "Timeline":
        return cls(context, context.estimate.over(context.grid, Course.probabilities, Scale.LOGIT))

    @property
    def times(self) -> Floats:
        return self._context.grid

    @property
    def starts(self) -> tuple[str, ...]:
        return tuple(self._context.model.names[state] for state in self._context.living)

    @property
    def first_start(self) -> str:
        return self._context.model.names[first_followed(self._context)]

    def said(self, step: int) -> str:
        return self._context.said(float(self.times[step]))

    @property
    def values(self) -> Floats:
        return self._chances.value

    def curves(self, start: str) -> LineChart:
        context, chances = self._context, self._chances
        i = context.model.index[start]
        series = tuple(
            Series(name, self.times, chances.value[:, i, j], chances.lower[:, i, j], chances.upper[:, i, j], name)
            for j, name in enumerate(context.model.names)
            if context.model.reachable[i, j]
        )
        return LineChart(
            name=f"probabilities_from_{i + 1}",
            title=f"Probability of each state, from {named(start)}",
            x_label="Years from now",
            y_label="Probability",
            y_style=Style.PERCENT,
            series=series,
            observed_until=context.observed_until,
            **context.frame(bands=True),
        )

    def matrix(self, step: int) -> Table:
        time = float(self.times[step])
        rows, title = (
            _rows(self._context, self._chances, step, time),
            f"Probability of each state after {self._context.said(time)}",
        )
        pivot = Pivot(("from",), "to")
        return self._context.table("probability_matrix", title, (TIME, FROM, _TO), _CHANCE, rows, pivot=pivot)

    def people(self, start: str, step: int) -> PeopleChart:
        context, time = self._context, float(self.times[step])
        return PeopleChart(
            name="hundred_people",
            title=f"100 people after {context.said(time)}",
            people=hundred_people(self.values[step, context.model.index[start]]),
            **context.frame(ahead=time),
        )

    def sentence(self, start: str, step: int) -> str:
        context, time = self._context, float(self.times[step])
        i = context.model.index[start]
        if self._chances.arbitrary[step, i].any():
            return f"The outlook from {named(start)} at {context.said(time)} cannot be estimated from these data."
        parts = _where_people_are(context.model, self.people(start, step).people)
        sentence = f"After {context.said(time)}, of 100 {people_in(context, i)}, {listed(parts)}."
        return qualified(sentence, extrapolated=bool(context.beyond(time)), doubtful=self._chances.doubtful((step, i)))

    def step_near(self, years: float) -> int:
        return int(np.abs(self.times - years).argmin())


def _at_chosen_times(context: ResultContext) -> View:
    chances = context.estimate.over(context.times, Course.probabilities, Scale.LOGIT)
    rows = [row for step, time in enumerate(context.times.tolist()) for row in _rows(context, chances, step, time)]
    rows.sort(key=lambda row: context.model.index[str(row["from"])])
    title, pivot = "Probability of each state over time, P(t)", Pivot(("from", "time"), "to")
    table = context.table("probabilities", title, (TIME, FROM, _TO), _CHANCE, rows, pivot=pivot)
    answer = "Each row shows where people who start in one state will be after a given time."
    return View("At chosen times", answer, (table,), ("times",))


def _ever_reached(context: ResultContext) -> list[View]:
    """One view, or none if no stage can be reached."""
    model, rows = context.model, []
    for j in np.flatnonzero(context.of_kind(Kind.STAGE) & ~context.is_band).tolist():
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
    keys = (TIME, FROM, Column("to", "Reaches", Style.STATE))
    value, pivot = Column("estimate", "Probability", Style.PERCENT), Pivot(("from", "to"), "time")
    table = context.table("reached", "Probability of having reached a stage, by year", keys, value, rows, pivot=pivot)
    answer = "This counts everyone who has reached a stage by a given time, even if they have since left it."
    return [View("Ever reaching a stage", answer, (table,), ("times",))]


def probability_section(context: ResultContext, timeline: Timeline, years: float) -> Section:
    """`years` is the time that the first sentence and the 100 people show."""
    start, step = timeline.first_start, timeline.step_near(years)
    charts = (*map(timeline.curves, timeline.starts), timeline.people(start, step))
    curves = View(OVER_TIME, timeline.sentence(start, step), charts, ("horizon",))
    return Section.of(Topic.PROBABILITIES, curves, _at_chosen_times(context), *_ever_reached(context))
