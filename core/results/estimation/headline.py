"""One estimate as a headline: whom it is about, its figure and interval, and whether it is fit to be one."""

import math
from collections.abc import Iterator

import numpy as np

from core.model.basics import Bools
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import CautionKind, Estimate, Index
from core.results.estimation.question import followed
from core.results.presentation.display import show, show_interval
from core.results.presentation.sections import Concern, Headline
from core.results.presentation.tables import Style, Value
from core.results.presentation.wording import described, joined, named

_FEWEST_PAIRS = 5  # from a state, for a headline about it
_MOST_NAMED = 2  # risk factors in a sentence
_PLURALS = {"woman": "women", "man": "men", "person": "people"}


def well_followed(context: ResultContext) -> Bools:
    """The states that a headline may start from. Entered rates need no data."""
    living = ~context.model.absorbing
    return np.asarray(living & (followed(context.fit) >= _FEWEST_PAIRS)) if context.fit.estimated else living


def first_followed(context: ResultContext) -> int:
    """The mildest state that a sentence can fairly start from."""
    enough = well_followed(context)
    return int(enough.argmax()) if enough.any() else context.living[0]


def _with_risk_factors(context: ResultContext, who: str) -> str:
    factors = context.ageing.risk_factors
    if not factors:
        return who
    return f"{who} with {described(factors) if len(factors) <= _MOST_NAMED else 'the chosen risk factors'}"


def person_in(context: ResultContext, state: int) -> str:
    """ "a 55-year-old woman in F2"."""
    return _with_risk_factors(context, f"{context.ageing.who} in {named(context.model.names[state])}")


def people_in(context: ResultContext, state: int) -> str:
    """ "people now in F2 with Diabetes = No"."""
    age = context.ageing.start_age
    who = "people" if age is None else f"{_PLURALS[context.ageing.noun]} aged {round(age, 1):g}"
    return _with_risk_factors(context, f"{who} now in {named(context.model.names[state])}")


def bracketed(interval: str) -> str:
    return f"(95% interval {interval})." if interval else "(no interval)."


def stated(
    context: ResultContext, estimate: Estimate, at: Index, figure: str, text: str, interval: str, ahead: float
) -> Iterator[Headline]:
    """Nothing, if the data leave the value open, or it rests on a state from which nobody was followed."""
    cells = estimate.cells(at)
    left_open = context.fit.covariance is not None and context.fit.estimated and not interval and estimate.note(at)
    if cells.get("estimate") is None or left_open or estimate.has(CautionKind.UNKNOWN_EXITS, at):
        return
    cautions = {
        Concern.UNCERTAIN: str(cells["mark"]),
        Concern.EXTRAPOLATED: context.beyond(ahead),
        Concern.ASSUMED: joined(context.ageing.ratio_caution, context.ageing.held_caution),
    }
    concerns = frozenset(concern for concern, caution in cautions.items() if caution)
    yield Headline(figure, text, bracketed(interval), joined(*cautions.values()), concerns)


def _per_hundred(share: Value) -> str:
    count = 100 * share if isinstance(share, float) else math.nan
    return "under 1" if 0 < count < 0.5 else "over 99" if 99.5 <= count < 100 else f"{count:.0f}"


def headline(
    context: ResultContext, estimate: Estimate, at: Index, text: str, ahead: float, *, share: bool = False
) -> Iterator[Headline]:
    """Of years, or of a share."""
    cells = estimate.cells(at)
    value, lower, upper = (cells.get(key) for key in ("estimate", "lower", "upper"))
    figure, interval = f"{show(value, Style.YEARS)} years", show_interval(lower, upper, Style.YEARS, " to ")
    if share:
        figure, limits = f"{_per_hundred(value).capitalize()} of 100", (_per_hundred(lower), _per_hundred(upper))
        close = lower is None or upper is None or limits[0] == limits[1]
        interval = show_interval(lower, upper, Style.PERCENT, " to ") if close else " to ".join(limits)
    return stated(context, estimate, at, figure, text, interval, ahead)
