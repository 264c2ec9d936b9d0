"""Stages per year, the measure of Singh et al. (Clin Gastroenterol Hepatol 2015), as observed and as modelled."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev

from core.fitting.processes.course import Course
from core.model.basics import Bools, Floats, Ints
from core.model.observations import Observations
from core.model.states import Model
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale, finite
from core.results.presentation.charts import Span, SpanChart
from core.results.presentation.display import show, show_interval
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, NumberText, Style, Table, Value
from core.results.presentation.wording import joined, named, qualified

SPEED_VIEW = "Stages per year"
SPEED_AXIS = "Stages per year (positive means progression)"
ANY_STAGE = "Any stage"
_NODES = 24
_FAR_SHORTER = 3.0  # a mean stay, than the years per stage
_MEANING = "The total change in stage divided by the total years between visits, over all paired visits."


@dataclass(frozen=True, eq=False)
class StagePairs:
    """The pairs of consecutive visits that begin and end in a stage. Stages are counted from the mildest."""

    ladder: Ints
    start: Ints
    change: Floats
    gap: Floats
    weight: Floats

    @classmethod
    def of(cls, model: Model, data: Observations, among: Bools | bool = True) -> Self:
        rank = np.full(len(data.sets), -1)
        rank[model.ladder] = np.arange(len(model.ladder))
        start, end = rank[data.start], rank[data.end]
        kept = (start >= 0) & (end >= 0) & ~data.exact & among
        return cls(model.ladder, start[kept], (end - start)[kept].astype(float), data.gap[kept], data.weight[kept])

    def sums(self, values: Floats | float) -> Floats:
        """Over the pairs from each stage, and then over all."""
        by_stage = np.bincount(self.start, self.weight * values, len(self.ladder))
        return np.append(by_stage, by_stage.sum()).astype(float)

    def per_year(self, changes: Floats) -> Floats:
        years = self.sums(self.gap)
        return np.asarray(changes / np.where(years > 0, years, np.nan))

    @property
    def observed(self) -> Floats:
        return self.per_year(self.sums(self.change))

    def _quadrature(self) -> tuple[Floats, Floats]:
        """Times, and weights [time, stage], with which a sum over the pairs of a smooth function of the gap is found.

        Many distinct gaps give way to Chebyshev's nodes in √gap, so that a long visit list costs no more than a table.
        """
        gaps, which = np.unique(self.gap, return_inverse=True)
        size = len(self.ladder)
        weights = np.bincount(which * size + self.start, self.weight, len(gaps) * size).reshape(-1, size).astype(float)
        if len(gaps) <= _NODES:
            return gaps, weights
        nodes, places = chebyshev.chebpts1(_NODES), 2 * np.sqrt(gaps / gaps[-1]) - 1
        moments = chebyshev.chebvander(places, _NODES - 1).T @ weights
        return gaps[-1] * ((nodes + 1) / 2) ** 2, np.linalg.solve(chebyshev.chebvander(nodes, _NODES - 1).T, moments)

    def modelled(self, context: ResultContext) -> Estimate:
        """Each pair's change gives way to its expected change, given that it ends in a stage."""
        (times, weights), ranks = self._quadrature(), np.arange(len(self.ladder))
        per_year = self.per_year(np.ones(len(ranks) + 1))

        def speeds(course: Course) -> Floats:
            chances = course.probabilities(times)[:, :, self.ladder][:, :, :, self.ladder]
            expected = (chances * (ranks - ranks[:, None])).sum(3) / np.maximum(chances.sum(3), 1e-300)
            changes = (expected * weights).sum(1)
            return np.asarray(np.hstack([changes, changes.sum(1, keepdims=True)]) * per_year)

        return context.estimate(speeds, Scale.PLAIN)


def stage_pairs(context: ResultContext) -> StagePairs | None:
    """None if nobody was seen twice on a ladder of at least two stages."""
    pairs = StagePairs.of(context.fit.model, context.fit.observations)
    return pairs if len(pairs.ladder) > 1 and len(pairs.gap) else None


def years_per_stage(value: float, lower: float, upper: float) -> tuple[float, float, float] | None:
    """With its limits. None unless the interval of the speed excludes zero."""
    if not lower * upper > 0:
        return None
    return 1 / abs(value), 1 / max(abs(lower), abs(upper)), 1 / min(abs(lower), abs(upper))


def inverse_at(speeds: Estimate, at: int) -> tuple[float, float, float] | None:
    return years_per_stage(float(speeds.value[at]), float(speeds.lower[at]), float(speeds.upper[at]))


def _inverse_text(speeds: Estimate, at: int, unit: str = "") -> str:
    if not (years := inverse_at(speeds, at)):
        return ""
    interval = show_interval(years[1], years[2], Style.YEARS, " to " if unit else " – ")
    return joined(show(years[0], Style.YEARS), unit, f"({interval})" if interval else "")


def speed_span(label: str, cells: dict[str, Value], *, pooled: bool = False) -> Span:
    value, lower, upper = (v if isinstance(v := cells.get(k), float) else None for k in ("estimate", "lower", "upper"))
    interval = show_interval(lower, upper, Style.SPEED, " to ")
    text = joined(show(value, Style.SPEED), f"({interval})" if interval else "")
    return Span(label, value, lower, upper, text, pooled, uncertain=bool(cells.get("mark")))


def speed_table(context: ResultContext, pairs: StagePairs, speeds: Estimate) -> Table:
    names, counts = [context.model.names[state] for state in pairs.ladder], pairs.sums(1.0)
    every = "all" if "all" not in names else "all stages"
    rows = []
    for at, (name, observed) in enumerate(zip([*names, every], pairs.observed.tolist(), strict=True)):
        row: dict[str, Value] = {"from": name, "pairs": round(counts[at]), "observed": finite(observed)}
        row |= speeds.cells(at) if counts[at] else {"note": "No patient had paired visits starting in this stage."}
        inverse = inverse_at(speeds, at) or (None, None, None)
        row |= dict(zip(("years_per_stage", "years_lower", "years_upper"), inverse, strict=True))
        way = "" if speeds.value[at] > 0 else ", improving"
        text = _inverse_text(speeds, at)
        rows.append(row | {"inverse": NumberText.with_limits(text + way, Style.YEARS, *inverse) if text else None})
    keys = (
        Column("from", "From", Style.STATE, labels=((every, ANY_STAGE),)),
        Column("pairs", "Paired visits", Style.NUMBER),
        Column("observed", "Observed", Style.SPEED, _MEANING),
    )
    value = Column("estimate", "Modelled", Style.SPEED, "The same measure, as the model predicts it.")
    inverse_tip = "The time to move by one stage. It is given only when the direction of change is clear."
    more = (Column("inverse", "Years per stage", tooltip=inverse_tip), *map(Column, ("years_per_stage", "years_lower")))
    remark = joined(
        "Progression minus regression, over times between visits like those in your data.",
        "Observed values are for all patients; modelled ones are for the person described." if context.person else "",
        "Observed values use the stages as reported." if context.fit.process.readings.fallible else "",
    )
    more += (Column("years_upper"),)
    return context.table("stages_per_year", "Stages per year", keys, value, rows, more=more, remark=remark)


def _why_stays_differ(context: ResultContext, state: int, years: float) -> str:
    stay = float(context.course.sojourn_times()[0, state])
    if not years > _FAR_SHORTER * stay:
        return ""
    misread = "" if context.fit.process.readings.fallible else " Error in staging can look like this."
    name = named(context.model.names[state])
    return f"Patients leave {name} after only {show(stay, Style.YEARS)} years on average, but many return.{misread}"


def _answer(context: ResultContext, pairs: StagePairs, speeds: Estimate) -> str:
    at = int(pairs.start.min())
    start, overall = named(context.model.names[pairs.ladder[at]]), speeds.quoted(-1, Style.SPEED, " stages a year")
    whom = f" for {context.ageing.who_in_full}" if context.person else ""
    net = f"Over all stages, the net change is {overall}." if overall else ""
    if not (years := inverse_at(speeds, at)) or speeds.value[at] < 0:
        return (
            qualified(f"Over all stages, the net change is {overall}{whom}.", doubtful=speeds.doubtful(-1))
            if net
            else "The speed of progression cannot be estimated from these data."
        )
    pace = f"From {start}, the average time to advance one stage is {_inverse_text(speeds, at, 'years')}{whom}."
    doubtful = speeds.doubtful(at) or speeds.doubtful(-1)
    return joined(
        qualified(joined(pace, net), doubtful=doubtful), _why_stays_differ(context, pairs.ladder[at], years[0])
    )


def speed_view(context: ResultContext, pairs: StagePairs) -> View:
    speeds, counts = pairs.modelled(context), pairs.sums(1.0)
    spans = [
        speed_span(f"From {named(context.model.names[state])}", speeds.cells(at))
        for at, state in enumerate(pairs.ladder.tolist())
        if counts[at]
    ]
    spans.append(speed_span(f"From {ANY_STAGE.lower()}", speeds.cells(-1), pooled=True))
    chart = SpanChart(
        name="stages_per_year",
        title="Speed of progression, by starting stage",
        x_label=SPEED_AXIS,
        spans=tuple(spans),
        reference=0.0,
        **context.frame(bands=True, rests=False),
    )
    items = (chart, speed_table(context, pairs, speeds))
    return View(SPEED_VIEW, _answer(context, pairs, speeds), items, help="reading-results#stages-per-year")
