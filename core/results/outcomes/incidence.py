"""One view for each event: its cumulative incidence by group, as a sentence, a figure and a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.fitting.diagnostics.observed import Exits, Incidence, cumulative_incidence
from core.model.basics import Floats
from core.model.language.phrases import counted
from core.model.states import Kind
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import finite
from core.results.fit_tests.goodness import p_value
from core.results.outcomes.characteristics import Group
from core.results.outcomes.events import MOST_CURVES, Event
from core.results.outcomes.first_visits import ungrouped_note
from core.results.presentation.caveats import Caveat
from core.results.presentation.charts import AtRisk, Line, LineChart, Series
from core.results.presentation.clinical_words import capitalised, event_words
from core.results.presentation.display import p_text, show, show_interval
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import in_sentence, joined, listed

INCIDENCE = "incidence"
HELP = "writing-up#cumulative-incidence"
_MOST_STEPS = 300
_MOST_TICKS = 8
_STILL_FOLLOWED = 0.9  # the curves stop soon after this share of the patients have left follow-up
_FILE_COLUMNS = tuple(map(Column, ("event", "group", "time", "estimate", "se", "lower", "upper", "at_risk")))

ModelCurves = Mapping[Group, Series]
"""The model's cumulative incidence in each group."""


def axis_times(followed: Floats) -> Floats:
    """Round times, from 0 until few patients are left, at which a figure gives the numbers at risk."""
    reach = max(float(np.quantile(followed, _STILL_FOLLOWED)), float(followed.max()) / 2, 0.01)
    decade = 10.0 ** np.floor(np.log10(reach / _MOST_TICKS))
    step = next(size * decade for size in (1, 2, 5, 10) if reach / (size * decade) <= _MOST_TICKS)
    return np.asarray(np.round(step * np.arange(round(reach / step) + 1), 9))


@dataclass(frozen=True, eq=False)
class EventResults:
    """Death from any cause is shown as survival, although the file always holds the incidence."""

    context: ResultContext
    event: Event

    @cached_property
    def _times(self) -> Floats:
        return np.unique(np.append(self.context.times, self.context.answer_time.years))

    @property
    def _quantity(self) -> str:
        return "Survival" if self.event.is_survival else f"Cumulative incidence of {self.event.in_words}"

    @property
    def _title(self) -> str:
        grouping = self.event.grouping.in_words
        return f"{self._quantity}, by {grouping}" if grouping else self._quantity

    def _as_shown(self, exits: Exits, times: Floats) -> Incidence:
        incidence = cumulative_incidence(exits, times)
        return incidence.complement() if self.event.is_survival else incidence

    def rows(self, *, as_shown: bool = False) -> Iterator[dict[str, Value]]:
        """A group has no estimate for a time after its last patient left follow-up."""
        for group, exits in self.event.by_group.items():
            times = self._times[self._times <= exits.longest]
            found = self._as_shown(exits, times) if as_shown else cumulative_incidence(exits, times)
            for at, (time, at_risk) in enumerate(zip(times.tolist(), exits.at_risk(times).tolist(), strict=True)):
                yield {
                    "event": self.event.name,
                    "group": group.label if as_shown else group.name,
                    "time": time,
                    "estimate": float(found.estimate[at]),
                    "se": float(found.se[at]),
                    "lower": finite(found.lower[at]),
                    "upper": finite(found.upper[at]),
                    "at_risk": at_risk,
                }

    def view(self, file_rows: Sequence[Mapping[str, Value]], model_curves: ModelCurves) -> View:
        """`file_rows` are those of every event, because one file holds them all."""
        items: list[LineChart | Table] = [self._chart(model_curves)]
        if file_rows:
            items.append(Table(INCIDENCE, self._title, _FILE_COLUMNS, tuple(file_rows), for_reading=self._table()))
        title = "Survival" if self.event.is_survival else self.event.name
        settings = ("group_by", "model_curves")
        return View(title, self._answer(), tuple(items), settings, essential=self.event.is_main, help=HELP)

    def _table(self) -> Table:
        rows = sorted(self.rows(as_shown=True), key=lambda row: row["time"] or 0)
        labels = tuple((show(time, Style.TEXT), self.context.said(time)) for time in self._times.tolist())
        columns = (Column("group", "Group"), Column("time", labels=labels), Column("estimate", style=Style.PERCENT))
        notes = (joined(self._method(), "Each has its 95% interval."), *filter(None, [self._remarks()]))
        return Table(INCIDENCE, self._title, columns, tuple(rows), notes, Pivot(("group",), "time"))

    def _method(self) -> str:
        if not self.event.exits.competing.any():
            return "Kaplan–Meier estimates."
        model = self.event.patients.model
        rivals = [name for name in model.of_kind(Kind.DEATH, Kind.END) if model.index[name] not in self.event.states]
        if self.event.states[0] in self.event.patients.entered:  # every death competes with a complication
            rivals = [*(["death"] if model.of_kind(Kind.DEATH) else []), *model.of_kind(Kind.END)]
        role = "competing events" if len(rivals) > 1 else "a competing event"
        return (
            f"Aalen–Johansen estimates, with {listed([*map(event_words, rivals)] or ['any other outcome'])} as {role}."
        )

    def _remarks(self) -> str:
        """Whatever is unusual about the patients behind these figures."""
        event, remarks = self.event, []
        if before := int((~event.at_risk).sum()):
            remarks.append(f"Left out because they already had it at the first visit: {counted(before, 'patient')}.")
        if late := event.after_last_contact:
            remarks.append(
                f"For {counted(late, 'patient')} it is dated after the last contact, so follow-up runs until that date."
            )
        if not event.is_dated:
            remarks.append("It has no exact dates, so it counts at the visit that found it.")
        if alone := [group.label for group, exits in event.compared.items() if len(exits.years) == 1]:
            remarks.append(f"Only one patient is in {listed(alone)}, which is too few for an estimate to mean much.")
        if none := [group.label for group, exits in event.compared.items() if not exits.event.any()]:
            remarks.append(f"No events were seen in {listed(none)}, so there is no interval.")
        return joined(*remarks, ungrouped_note(event.grouping))

    def _test(self) -> str:
        p = p_value(self.event.test) if self.event.test else None
        return "" if p is None else f"log-rank {p_text(p)}"

    def _answer(self) -> str:
        event, years = self.event, self.context.answer_time.years
        when, time = self.context.said(years), np.array([years])
        if not event.happened.any():
            return f"No patient had {event.in_words} during follow-up."
        found = {
            group: self._as_shown(exits, time) for group, exits in self.event.drawn.items() if exits.longest >= years
        }
        if not found:
            return f"Nobody was still at risk after {when}."
        start = f"Survival at {when} was" if event.is_survival else f"At {when}, the {in_sentence(self._quantity)} was"
        if len(event.compared) == 1:
            [only] = found.values()
            interval = show_interval(finite(only.lower[0]), finite(only.upper[0]), Style.PERCENT, " to ")
            return f"{start} {_percent(only)}" + (f" (95% interval {interval})." if interval else ".")
        parts = [f"{_percent(its)} {group.phrase}" for group, its in found.items()]
        if len(found) < len(event.compared):  # the test is of every group, so it is not quoted beside some of them
            return f"{start} {listed(parts)}. The table has every group, for as long as it was followed."
        return f"{start} {listed(parts)}" + (f" ({test})." if (test := self._test()) else ".")

    def _chart(self, model_curves: ModelCurves) -> LineChart:
        ticks = axis_times(self.event.patients.followed)
        series, counts = [], []
        for shade, (group, exits) in enumerate(self.event.drawn.items()):
            times = _step_times(exits, float(ticks[-1]))
            found = self._as_shown(exits, times)
            curve = Series(group.label, times, found.estimate, found.lower, found.upper, group.state, shade, Line.STEP)
            series.append(curve)
            counts.append((curve, tuple(exits.at_risk(ticks).tolist())))
            if group in model_curves:
                model = model_curves[group]
                shares = 1 - model.y if self.event.is_survival else model.y
                series.append(
                    replace(model, y=shares, state=group.state, shade=shade, called=f"{group.label}, by the model")
                )
        caption = joined(
            self._method(),
            "Dashed: the model." if model_curves else "",
            f"{capitalised(test)}." if (test := self._test()) else "",
            f"Only the {MOST_CURVES} largest groups are drawn." if len(self.event.compared) > MOST_CURVES else "",
        )
        return LineChart(
            name=f"incidence_{'_'.join(str(state + 1) for state in self.event.states)}",
            title=self._title,
            x_label="Years since the first visit",
            y_label="Survival" if self.event.is_survival else "Cumulative incidence",
            y_style=Style.PERCENT,
            series=tuple(series),
            at_risk=AtRisk(tuple(ticks.tolist()), tuple(counts)),
            model=self.context.model,
            invented=self.context.invented,
            caption=caption,
            caveats=(Caveat("Shading shows the 95% intervals."),),
        )


def _step_times(exits: Exits, limit: float) -> Floats:
    """The times at which a curve steps, or an even grid if there are too many to tell apart."""
    end = min(exits.longest, limit)
    steps = np.unique(exits.years[exits.event & (exits.years < end)])
    if len(steps) > _MOST_STEPS:
        return np.linspace(0, end, _MOST_STEPS)
    return np.unique(np.concatenate([[0.0], steps, [end]]))


def _percent(incidence: Incidence) -> str:
    return show(float(incidence.estimate[0]), Style.PERCENT)
