"""P(t): the chance of being in each state, as curves, as a matrix at any time on the slider, and as 100 people."""

from dataclasses import dataclass

import numpy as np

from core.fitting.processes.course import Course
from core.model.basics import Floats
from core.model.states import Kind
from core.results.estimation.context import FROM, TIME, ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.estimation.headline import first_followed, people_in
from core.results.presentation.charts import LineChart, PeopleChart, Series, hundred_people
from core.results.presentation.sections import Item, Section, Topic
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import listed, named, qualified

_MOST_NAMED = 4  # states in a sentence; the worst stage is named besides
_TO = Column("to", "Then in", Style.STATE)
_CHANCE = Column("estimate", "Chance", Style.PERCENT, "The chance of being in that state at that time.")


def _rows(context: ResultContext, chances: Estimate, step: int, time: float) -> list[dict[str, Value]]:
    names = context.model.names
    return [
        {"time": time, "from": names[i], "to": target, **chances.cells((step, i, j))}
        for i in context.living
        for j, target in enumerate(names)
    ]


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
            title=f"Where people now in {named(start)} will be",
            x_label="Years from now",
            y_label="Chance",
            y_style=Style.PERCENT,
            series=series,
            observed_until=context.observed_until,
            **context.frame(bands=True),
        )

    def matrix(self, step: int) -> Table:
        time = float(self.times[step])
        rows, title = (
            _rows(self._context, self._chances, step, time),
            f"Chance of each state after {self._context.said(time)}",
        )
        pivot = Pivot(("from",), "to")
        return self._context.table("probability_matrix", title, (TIME, FROM, _TO), _CHANCE, rows, pivot=pivot)

    def people(self, start: str, step: int) -> PeopleChart:
        context, time = self._context, float(self.times[step])
        return PeopleChart(
            name="hundred_people",
            title=f"100 people from {named(start)}, after {context.said(time)}",
            people=hundred_people(self.values[step, context.model.index[start]]),
            **context.frame(ahead=time),
        )

    def sentence(self, start: str, step: int) -> str:
        context, time = self._context, float(self.times[step])
        i = context.model.index[start]
        if self._chances.arbitrary[step, i].any():
            return f"These data cannot tell where people now in {named(start)} will be after {context.said(time)}."
        counts = sorted(zip(self.people(start, step).people, context.model.names, strict=True), key=lambda c: -c[0])
        deaths = context.model.of_kind(Kind.DEATH)
        dead = {name: f"dead ({named(name)})" if len(deaths) > 1 else "dead" for name in deaths}
        worst = [context.model.names[state] for state in context.model.ladder[-1:]]
        counts = [(count, name) for count, name in counts if count]
        folded = [name for _, name in counts[_MOST_NAMED:] if name not in worst]
        folded = folded if len(folded) > 1 else []
        parts = [f"{count} {dead.get(name) or 'in ' + named(name)}" for count, name in counts if name not in folded]
        if folded:
            parts.append(f"{sum(count for count, name in counts if name in folded)} elsewhere")
        sentence = f"Of 100 {people_in(context, i)}, expect {listed(parts)} after {context.said(time)}."
        return qualified(sentence, extrapolated=bool(context.beyond(time)), doubtful=self._chances.doubtful((step, i)))

    def step_near(self, years: float) -> int:
        return int(np.abs(self.times - years).argmin())


def probability_section(context: ResultContext, timeline: Timeline, years: float) -> Section:
    """`years` is the time that the first sentence and the 100 people show."""
    chances = context.estimate.over(context.times, Course.probabilities, Scale.LOGIT)
    rows = [row for step, time in enumerate(context.times.tolist()) for row in _rows(context, chances, step, time)]
    pivot = Pivot(("from", "time"), "to")
    rows.sort(key=lambda row: context.model.index[str(row["from"])])
    title = "Chance of each state over time"
    table = context.table("probabilities", title, (TIME, FROM, _TO), _CHANCE, rows, pivot=pivot)
    start, step = timeline.first_start, timeline.step_near(years)
    items: tuple[Item, ...] = (*map(timeline.curves, timeline.starts), timeline.people(start, step), table)
    return Section(Topic.PROBABILITIES, timeline.sentence(start, step), items)
