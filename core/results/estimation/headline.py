"""One estimate as a headline: whom it is about, its figure and interval, and whether it is fit to be one."""

import math
from collections.abc import Iterator

import numpy as np

from core.model.basics import Bools
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import CautionKind, Estimate, Index
from core.results.estimation.question import followed
from core.results.presentation.caveats import Concern, with_reasons
from core.results.presentation.display import show, show_interval
from core.results.presentation.sections import Headline
from core.results.presentation.tables import Style, Value
from core.results.presentation.wording import named

_FEWEST_PAIRS = 5  # from a state, for a headline about it
_MOST_NAMED = 2  # risk factors in a sentence
_SHORTEST_IN_MONTHS = 1.5 / 12  # years
_PLURALS = {"woman": "women", "man": "men", "person": "people"}


def well_followed(context: ResultContext) -> Bools:
    """The states that a headline may start from. Entered rates need no data."""
    living = ~context.model.absorbing
    return np.asarray(living & (followed(context.fit) >= _FEWEST_PAIRS)) if context.fit.estimated else living


def first_followed(context: ResultContext) -> int:
    """The mildest state that a sentence can fairly start from."""
    enough = well_followed(context)
    return int(enough.argmax()) if enough.any() else context.living[0]


def people_in(context: ResultContext, state: int) -> str:
    """Those whom a sentence is about: "women aged 55 without diabetes who start in F2"."""
    ageing = context.ageing
    who = _PLURALS[ageing.noun]
    if ageing.start_age is not None:
        who += f" aged {int(ageing.start_age)}"
    if len(ageing.risk_factors) <= _MOST_NAMED:
        who = ageing.with_risk_factors(who)
    else:
        who += " with the chosen risk factors"
    return f"{who} who start in {named(context.model.names[state])}" if len(context.living) > 1 else who


def from_state(context: ResultContext, state: int) -> str:
    """The end of a headline's label: ", from F2". It is empty if there is only one state to start from."""
    return f", from {named(context.model.names[state])}" if len(context.living) > 1 else ""


def interval_text(limits: str) -> str:
    """A headline's interval, from its limits in words, such as "5 to 9"."""
    return f"95% interval {limits}" if limits else ""


def duration_text(years: Value, lower: Value, upper: Value) -> tuple[str, str]:
    """A length of time and its limits. Less than a year is given in months."""
    if not isinstance(years, float) or not _SHORTEST_IN_MONTHS <= years < 11.5 / 12:
        return f"{show(years, Style.YEARS)} years", show_interval(lower, upper, Style.YEARS, " to ")
    low, high = (12 * limit if isinstance(limit, float) else None for limit in (lower, upper))
    return f"{12 * years:.0f} months", show_interval(low, high, Style.PEOPLE, " to ")


def stated(
    context: ResultContext, estimate: Estimate, at: Index, figure: str, label: str, interval: str, ahead: float
) -> Iterator[Headline]:
    """Nothing, if the data leave the value open, or it rests on a state from which nobody was followed."""
    cells = estimate.cells(at)
    left_open = context.fit.covariance is not None and context.fit.estimated and not interval and estimate.note(at)
    if cells.get("estimate") is None or left_open or estimate.has(CautionKind.UNKNOWN_EXITS, at):
        return
    cautions = {
        Concern.UNCERTAIN: cells["mark"],
        Concern.EXTRAPOLATED: context.beyond(ahead),
        Concern.ASSUMED: context.ageing.ratio_caution,
        Concern.AGE_HELD: context.ageing.held_caution,
    }
    concerns = frozenset(concern for concern, caution in cautions.items() if caution)
    yield Headline(figure, label, interval_text(interval), with_reasons(*cautions.values()), concerns)


def _per_hundred(share: Value) -> str:
    count = 100 * share if isinstance(share, float) else math.nan
    return "under 1" if 0 < count < 0.5 else "over 99" if 99.5 <= count < 100 else f"{count:.0f}"


def headline(
    context: ResultContext, estimate: Estimate, at: Index, label: str, ahead: float, *, share: bool = False
) -> Iterator[Headline]:
    """The headline of a length of time, or with `share` of a probability. It looks `ahead` years into the future."""
    cells = estimate.cells(at)
    value, lower, upper = (cells.get(key) for key in ("estimate", "lower", "upper"))
    figure, interval = duration_text(value, lower, upper)
    if share:
        figure, limits = f"{_per_hundred(value).capitalize()} in 100", (_per_hundred(lower), _per_hundred(upper))
        close = lower is None or upper is None or limits[0] == limits[1]
        interval = show_interval(lower, upper, Style.PERCENT, " to ") if close else " to ".join(limits)
    return stated(context, estimate, at, figure, label, interval, ahead)
