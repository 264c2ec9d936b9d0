"""Events per 100 person-years, the tests between groups, and the years of life that each group was seen to lose."""

import math
from collections.abc import Iterator, Sequence

from core.fitting.diagnostics.observed import poisson_limits, restricted_mean
from core.fitting.intervals.profile import Z
from core.results.estimation.context import ResultContext
from core.results.fit_tests.goodness import p_value
from core.results.outcomes.events import Event
from core.results.outcomes.incidence import HELP, axis_times
from core.results.presentation.display import show, show_interval
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import listed

_PER = 100  # person-years
_EVENT = Column("event", "Event")
_LIMITS = (Column("lower", "95% interval", Style.RATIO), Column("upper", "", Style.RATIO))


def rates_view(events: Sequence[Event]) -> View:
    rows = [row for event in events for row in _rate_rows(event)]
    columns = (
        _EVENT,
        _group_column(events[0]),
        Column("patients", "Patients", Style.NUMBER),
        Column("events", "Events", Style.NUMBER),
        Column("person_years", "Person-years", Style.PEOPLE),
        Column("estimate", "Per 100 person-years", Style.RATIO),
        *_LIMITS,
    )
    note = (
        "Person-years run from the first visit to the event, or else to the end of follow-up. The intervals are exact "
        "Poisson intervals."
    )
    tables = [Table("event_rates", "Events per 100 person-years", columns, tuple(rows), (note,))]
    if tests := _tests_table(events):
        tables.append(tests)
    return View("Event rates", _rates_sentence(events), tuple(tables), ("group_by",), essential=True, help=HELP)


def _group_column(event: Event) -> Column:
    return Column("group", "Group", labels=tuple((group.name, group.label) for group in event.grouping.with_everyone))


def _rate_rows(event: Event) -> Iterator[dict[str, Value]]:
    for group, exits in event.by_group.items():
        count, years = int(exits.event.sum()), float(exits.years.sum())
        row: dict[str, Value] = {"event": event.name, "group": group.name, "patients": len(exits.years)}
        row |= {"events": count, "person_years": years}
        if years > 0:
            lower, upper = poisson_limits(count)
            row |= {"estimate": _PER * count / years, "lower": _PER * lower / years, "upper": _PER * upper / years}
        yield row


def _rates_sentence(events: Sequence[Event]) -> str:
    rates = {}
    for event in events:
        everyone = event.by_group[event.grouping.everyone]
        if len(event.states) == 1 and everyone.years.any():
            rate = _PER * float(everyone.event.sum() / everyone.years.sum())
            rates[event.in_words] = show(rate, Style.RATIO)
    if not rates:
        return "Nobody at risk was followed up."
    if len(rates) == 1:
        [(what, only)] = rates.items()
        return f"The rate of {what} was {only} per 100 person-years."
    return f"Per 100 person-years, the rates were {listed([f'{its} for {what}' for what, its in rates.items()])}."


def _tests_table(events: Sequence[Event]) -> Table | None:
    rows: list[dict[str, Value]] = [
        {"event": event.name, "statistic": test.statistic, "df": test.df, "p_value": p_value(test)}
        for event in events
        if (test := event.test)
    ]
    if not rows:
        return None
    columns = (
        _EVENT,
        Column("statistic", "χ²", Style.NUMBER),
        Column("df", "df", Style.NUMBER, "Degrees of freedom"),
        Column("p_value", "p", Style.P_VALUE, "Below 0.05, the groups differ by more than chance explains."),
    )
    title = f"Log-rank tests, by {events[0].grouping.in_words}"
    note = "Each compares the rate of the event among those still at risk (the cause-specific hazard)."
    return Table("log_rank", title, columns, tuple(rows), (note,), detail=True)


def years_lived_view(context: ResultContext, event: Event) -> View | None:
    """Each group's restricted mean survival against the first group's, over the time for which all were followed."""
    groups = {group: exits for group, exits in event.compared.items() if len(exits.years) > 1}
    if not event.is_survival or len(groups) < 2 or not event.happened.any():
        return None
    shortest = min(exits.longest for exits in groups.values())
    limit = max(time for time in axis_times(event.patients.followed).tolist() if time <= shortest)
    if not limit:
        return None
    means = {group: restricted_mean(exits, limit) for group, exits in groups.items()}
    (reference, (base, base_se)), *others = means.items()
    rows: list[dict[str, Value]] = [{"group": reference.name, "time": limit, "years_lived": base}]
    differences = []
    for group, (mean, se) in others:
        lost, spread = base - mean, math.hypot(se, base_se)
        lower, upper = lost - Z * spread, lost + Z * spread
        row: dict[str, Value] = {"group": group.name, "time": limit, "years_lived": mean}
        rows.append(row | {"estimate": lost, "se": spread, "lower": lower, "upper": upper})
        limits = (lower, upper) if lost >= 0 else (-upper, -lower)
        size = f"{show(abs(lost), Style.YEARS)} years {'shorter' if lost >= 0 else 'longer'} {group.phrase}"
        differences.append(f"{size} (95% interval {show_interval(*limits, Style.YEARS, ' to ')})")
    columns = (
        _group_column(event),
        Column("time"),
        Column("years_lived", "Mean years lived", Style.YEARS),
        Column("estimate", "Years lost", Style.YEARS),
        Column("se"),
        Column("lower", "95% interval", Style.YEARS),
        Column("upper", "", Style.YEARS),
    )
    within = context.said(limit)
    note = (
        "The years lived are the area under the Kaplan–Meier curve (the restricted mean survival time). The years lost "
        "are against the first group, and are not adjusted for anything."
    )
    table = Table("observed_years_lost", f"Years lived and lost within {within}", columns, tuple(rows), (note,))
    answer = (
        f"Within the first {within}, mean survival was {show(base, Style.YEARS)} years {reference.phrase}. "
        f"It was {listed(differences if len(differences) < 3 else differences[-1:])}."
    )
    return View("Years lost", answer, (table,), ("group_by",), help=HELP)
