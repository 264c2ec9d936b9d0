"""Better, the same or worse by at least one stage at a chosen time, or ended."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from core.fitting.processes.course import Course
from core.model.basics import Bools, Floats
from core.model.states import Kind, LivingKind, Model
from core.results.estimation.context import FROM, TIME, ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.estimation.headline import people_in
from core.results.presentation.charts import BarChart, hundred_people
from core.results.presentation.colours import CHANGES
from core.results.presentation.sections import Item, View
from core.results.presentation.tables import Column, NumberText, Pivot, Style, Table, Value
from core.results.presentation.wording import joined, listed, named, qualified

CHANGE_VIEW = "Better or worse"
_NEAR = 0.2  # a gap within this share of the time counts as an observation at that time


class Change(StrEnum):
    BETTER = "better"
    SAME = "same"
    WORSE = "worse"
    ENDED = "ended"

    @property
    def label(self) -> str:
        return "The same" if self is Change.SAME else self.capitalize()


CHANGE = Column("change", "Change", labels=tuple((change.value, change.label) for change in Change))
CHANCE = Column("estimate", "Probability", Style.PERCENT)


@dataclass(frozen=True, eq=False)
class Changes:
    """What each state is, seen from each stage. A complication is worse; care ends the time on the ladder."""

    model: Model

    @cached_property
    def kinds(self) -> list[Change]:
        ends = self.model.of_kind(Kind.DEATH, Kind.END) or self.model.of_living_kind(LivingKind.CARE)
        return [change for change in Change if ends or change is not Change.ENDED]

    def _of(self, start: str, state: str) -> Change:
        if self.model.is_worse(state, start):
            return Change.WORSE
        if self.model.living_kind(state) is not LivingKind.STAGE:
            return Change.ENDED
        return Change.SAME if state == start else Change.BETTER

    @cached_property
    def _members(self) -> Floats:
        """[stage, state, change]."""
        names = self.model.names
        seen = [[self.kinds.index(self._of(names[start], state)) for state in names] for start in self.model.ladder]
        return np.asarray(np.eye(len(self.kinds))[np.array(seen)])

    def chances(self, course: Course, times: Floats) -> Floats:
        """[batch, time, stage, change]."""
        rows = course.probabilities(times)[:, :, self.model.ladder]
        return np.asarray(np.minimum(np.einsum("btij,ijc->btic", rows, self._members), 1))

    def counted(self, context: ResultContext, among: Bools | bool = True) -> Floats:
        """People [stage, change] whose second visit came at about the time of the answers.

        Nobody, if events are dated: those come at any time, so that the visits would leave them out.
        """
        data, years, ladder = context.fit.observations, context.answer_time.years, self.model.ladder
        size = data.sets.shape[1]
        near = data.begins_history() & (np.abs(data.gap - years) <= _NEAR * years) & (data.end < size) & among
        near &= (data.start < size) & (not data.exact.any())
        counts = np.zeros((len(self.model.states),) * 2)
        np.add.at(counts, (data.start[near], data.end[near]), data.weight[near])
        return np.asarray(np.einsum("ij,ijc->ic", counts[ladder], self._members))

    @property
    def meaning(self) -> str:
        ends = [*self.model.of_living_kind(LivingKind.CARE), *self.model.of_kind(Kind.END, Kind.DEATH)]
        return joined(
            "Better or worse means a change of at least one stage.",
            "A complication counts as worse." if self.model.of_living_kind(LivingKind.COMPLICATION) else "",
            f"Ended means {listed([*map(named, ends)], 'or')}." if ends else "",
        )

    def bars(
        self, context: ResultContext, name: str, title: str, shares: dict[str, Floats], *, personal: bool
    ) -> BarChart:
        return BarChart(
            name=name,
            title=title,
            x_label="Percentage of patients",
            labels=tuple(shares),
            states=tuple(change.label for change in self.kinds),
            values=np.array([*shares.values()]).reshape(-1, len(self.kinds)),
            style=Style.PERCENT,
            colours=CHANGES[: len(self.kinds)],
            **context.frame(self.meaning, ahead=context.answer_time.years, personal=personal),
        )


def observed_text(counts: Floats, change: int) -> str | None:
    """ "12 of 40 (30%)"."""
    changed, people = round(float(counts[change])), round(float(counts.sum()))
    if not people:
        return None
    numbers = {("n", Style.NUMBER): changed, ("out of", Style.NUMBER): people, ("", Style.PERCENT): changed / people}
    return NumberText.of(f"{changed:,} of {people:,} ({changed / people:.0%})", numbers)


def _rows(changes: Changes, chances: Estimate, times: Sequence[float]) -> list[dict[str, Value]]:
    return [
        {"time": time, "from": changes.model.names[state], "change": change.value} | chances.cells((step, at, k))
        for at, state in enumerate(changes.model.ladder.tolist())
        for step, time in enumerate(times)
        for k, change in enumerate(changes.kinds)
    ]


def change_table(context: ResultContext) -> Table:
    changes = Changes(context.model)
    rows = _rows(changes, context.estimate.over(context.times, changes.chances, Scale.LOGIT), context.times.tolist())
    title, pivot = "Better, the same or worse, over time", Pivot(("from", "time"), "change")
    return context.table("stage_change", title, (TIME, FROM, CHANGE), CHANCE, rows, remark=changes.meaning, pivot=pivot)


def _clause(model: Model, count: int, change: Change) -> str:
    """ "21 are better", or "4 have died"."""
    if change is not Change.ENDED:
        return f"{count} {'is' if count == 1 else 'are'} {change.label.lower()}"
    only_deaths = not (model.of_kind(Kind.END) or model.of_living_kind(LivingKind.CARE))
    return f"{count} {'has' if count == 1 else 'have'} {'died' if only_deaths else 'had a final outcome'}"


def change_view(context: ResultContext, usual: int) -> View:
    """The sentence is about those now in the state `usual`."""
    changes, years, ladder = Changes(context.model), context.answer_time.years, context.model.ladder.tolist()
    chances, counts = context.estimate.over(np.array([years]), changes.chances, Scale.LOGIT), changes.counted(context)
    rows = [
        row | {"observed": observed_text(counts[at // len(changes.kinds)], at % len(changes.kinds))}
        for at, row in enumerate(_rows(changes, chances, [years]))
    ]
    after = f"after {context.said(years)}"
    process = context.fit.process
    counted_heading = "As reported" if process.levels or process.readings.fallible else "Observed"
    keys = (Column("time"), FROM, CHANGE, Column("observed", counted_heading if counts.any() else ""))
    remark = joined(
        changes.meaning,
        "Observed counts are of patients who were staged again at about that time." if counts.any() else "",
    )
    title, value = f"Better, the same or worse {after}", replace(CHANCE, heading="Modelled")
    table = context.table("stage_change_observed", title, keys, value, rows, remark=remark)
    known = [(at, state) for at, state in enumerate(ladder) if not chances.arbitrary[0, at].any()]
    shares = {f"From {named(context.model.names[state])}": chances.value[0, at] for at, state in known}
    uncertain = tuple(chances.doubtful((0, at)) for at, _ in known)
    at, start = ladder.index(usual), named(context.model.names[usual])
    people = zip(hundred_people(chances.value[0, at]), changes.kinds, strict=True)
    parts = [_clause(context.model, count, change) for count, change in people if count]
    answer = qualified(
        f"After {context.said(years)}, of 100 {people_in(context, usual)}, {listed(parts)}.",
        extrapolated=bool(context.beyond(years)),
        doubtful=chances.doubtful((0, at)),
    )
    if chances.arbitrary[0, at].any():
        answer = f"The outlook from {start} {after} cannot be estimated from these data."
    charts: list[Item] = []
    if shares:
        charts.append(replace(changes.bars(context, "stage_change", title, shares, personal=True), uncertain=uncertain))
    items = (*charts, table, replace(change_table(context), detail=True))
    return View(CHANGE_VIEW, answer, items, ("answer_time",), help="reading-results#better-or-worse")
