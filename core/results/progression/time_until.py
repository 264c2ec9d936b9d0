"""The time until a chosen share of people have reached a state, for choosing when to look again."""

from dataclasses import replace
from functools import partial

import numpy as np

from core.fitting.processes.course import Course
from core.model.states import arrow_text
from core.results.estimation.context import FROM, ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.estimation.headline import duration_text, people_in, well_followed
from core.results.presentation.caveats import with_reasons
from core.results.presentation.charts import Span, SpanChart
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import joined, named, qualified

UNTIL_VIEW = "When to look again"
_LONGEST_DRAWN = 60  # years
_YEARS = Column("estimate", "Years", Style.YEARS)
_CAUTIOUS = Column("cautious", "Earliest plausible time", Style.YEARS, "The lower limit of the 95% interval, in years.")
_MOST_SPANS = 8


def share_text(context: ResultContext) -> str:
    return f"{100 * context.asked.share:.4g}%"


def until_title(context: ResultContext) -> str:
    """A noisy measurement has a view of its own for when to look again."""
    return "Time to progress" if context.is_band.any() else UNTIL_VIEW


def _target(context: ResultContext, state: int) -> str:
    return named(context.model.names[state]) + (" or worse" if context.is_band[state] else "")


def waits(context: ResultContext, target: int) -> Estimate:
    """[from]. For a true band, it is the time until the share are in that band or worse."""
    model = context.model
    states = np.arange(len(model.states)) == target
    if context.is_band[target]:
        states |= np.array([model.is_worse(name, model.names[target]) for name in model.names])
    return context.estimate(partial(Course.time_until, states=states, share=context.asked.share), Scale.LOG)


def _all_waits(context: ResultContext) -> dict[tuple[int, int], Estimate]:
    """By the state that people are in, and another that they can reach."""
    reachable, states = context.model.reachable, range(len(context.model.states))
    pairs = [(i, j) for i in context.living for j in states if i != j and reachable[i, j]]
    pairs = [(i, j) for i, j in pairs if i < j or not context.is_band[j]]
    by_target = {j: waits(context, j) for j in {j for _, j in pairs}}
    return {(i, j): by_target[j] for i, j in pairs}


def _table(context: ResultContext, found: dict[tuple[int, int], Estimate]) -> Table:
    names, share, rows = context.model.names, share_text(context), []
    for (i, j), wait in found.items():
        cells = wait.cells(i, f"Fewer than {share} ever reach this state.")
        row: dict[str, Value] = {"from": names[i], "to": names[j], "share": context.asked.share}
        rows.append(row | cells | {"cautious": cells.get("lower")})
    longest = max((years for row in rows if isinstance(years := row.get("estimate"), float)), default=0.0)
    seen = context.observed_until
    remark = f"Times beyond {context.said(seen)} are extrapolated." if seen is not None and longest > seen else ""
    if context.is_band.any():
        remark = joined("For a band, this is the time until that percentage are in it or above it.", remark)
    keys, title = (FROM, Column("to", "Reaches", Style.STATE)), f"Time until {share} have reached a state"
    table = context.table("time_until", title, keys, _YEARS, rows, more=(_CAUTIOUS, Column("share")), remark=remark)

    def with_caution(row: dict[str, Value]) -> dict[str, Value]:
        wait = row.get("estimate")
        beyond = context.beyond(wait) if isinstance(wait, float) else ""
        return row | {"caution": with_reasons(row["caution"], beyond)}

    return replace(table, rows=tuple(with_caution(dict(row)) for row in table.rows))


def until_table(context: ResultContext) -> Table:
    return _table(context, _all_waits(context))


def _span(context: ResultContext, start: int, target: int, wait: Estimate) -> Span:
    cells, names = wait.cells(start), context.model.names
    value, lower, upper = (v if isinstance(v := cells.get(k), float) else None for k in ("estimate", "lower", "upper"))
    if upper is not None and upper > max(_LONGEST_DRAWN, 2 * (value or 0)):
        upper = None  # it is drawn as running off the chart, so that it does not squash the rest
    text = wait.quoted(start, Style.YEARS) or ("unknown" if wait.arbitrary[start] else "never")
    label = arrow_text((names[start], names[target]))
    return Span(label, value, lower, upper, text, uncertain=bool(cells.get("mark")))


def _answer(context: ResultContext, start: int, target: int, wait: Estimate) -> str:
    who, state = people_in(context, start), _target(context, target)
    if wait.arbitrary[start]:
        return f"The time for {who} to reach {state} cannot be estimated from these data."
    cells = wait.cells(start)
    if cells.get("estimate") is None:
        return f"Fewer than {share_text(context)} of {who} ever reach {state}."
    length, limits = duration_text(cells["estimate"], cells["lower"], cells["upper"])
    years = f"{length} ({limits})" if limits else length
    sentence = qualified(
        f"It takes {years} for {share_text(context)} of {who} to reach {state}.",
        extrapolated=bool(context.beyond(float(wait.value[start]))),
        doubtful=wait.doubtful(start),
    )
    lower = float(wait.lower[start])
    soon, _ = duration_text(lower, None, None)
    return joined(sentence, f"The earliest plausible time is {soon}." if np.isfinite(lower) else "")


def until_view(context: ResultContext, usual: int) -> View | None:
    """The sentence is about those now in the state `usual`, if they can worsen. None if nobody can."""
    model, found = context.model, _all_waits(context)
    if not (worsening := [(i, j) for i, j in found if model.is_worse(model.names[j], model.names[i])]):
        return None
    last, enough = int(model.ladder[-1]), well_followed(context)
    worsening = [pair for pair in worsening if enough[pair[0]]] or worsening
    start, target = min(worsening, key=lambda pair: (pair[1] != last, abs(pair[0] - usual), pair[0]))
    shown = sorted(worsening, key=lambda pair: (pair[1] != target, abs(pair[1] - target)))
    if len(shown) > _MOST_SPANS:
        shown = [(i, j) for i, j in shown[:_MOST_SPANS] if j in (target, shown[_MOST_SPANS - 2][1])]
    spans = tuple(_span(context, i, j, found[i, j]) for i, j in shown)
    longest = max((span.estimate or 0.0) for span in spans)
    chart = SpanChart(
        name="time_until",
        title=f"Time until {share_text(context)} have reached a worse state",
        x_label="Years",
        spans=spans,
        reference=0.0,
        **context.frame(ahead=longest, bands=True, rests=False),
    )
    answer = _answer(context, start, target, found[start, target])
    items = (chart, _table(context, found))
    return View(until_title(context), answer, items, ("until",), help="reading-results#when-to-look-again")
