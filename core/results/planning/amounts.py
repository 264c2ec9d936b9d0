"""Large numbers and money, in sentences and headlines."""

from dataclasses import replace

from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Index
from core.results.presentation.caveats import Concern, with_reasons
from core.results.presentation.display import show
from core.results.presentation.sections import Headline
from core.results.presentation.tables import Style

_UNITS = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


def with_currency(text: str, currency: str) -> str:
    if not currency or currency.isalpha() or currency.endswith("."):
        return f"{text} {currency}".strip()
    return f"−{currency}{text[1:]}" if text.startswith("−") else currency + text


def rounded(value: float, currency: str = "") -> str:
    """To three figures: "24,900", "€9.30 billion"."""
    value = float(f"{value:.3g}")
    size, word = next(((size, word) for size, word in _UNITS if abs(value) >= size), (1.0, ""))
    style = Style.NUMBER if word or (currency and abs(value) < 10) else Style.PEOPLE
    return with_currency(f"{show(value / size, style)} {word}".strip(), currency)


def money_unit(largest: float, currency: str) -> tuple[float, str]:
    """The unit that leaves at least three digits of this amount, as it follows a heading: (1e6, " (£ millions)")."""
    size, word = next(((size, f"{word}s") for size, word in _UNITS if largest >= 100 * size), (1.0, ""))
    unit = f"{currency} {word}".strip()
    return size, f" ({unit})" if unit else ""


def quoted_roughly(estimate: Estimate, at: Index, unit: str = "", currency: str = "") -> str:
    """ "24,900 deaths (19,800 to 31,400)". Empty if there is no value to quote."""
    cells = estimate.cells(at)
    value, lower, upper = (cells.get(key) for key in ("estimate", "lower", "upper"))
    if not isinstance(value, float):
        return ""
    text = rounded(value, currency) + unit
    if isinstance(lower, float) and isinstance(upper, float) and lower < upper:
        return f"{text} ({rounded(lower, currency)} to {rounded(upper, currency)})"
    return text


def negated(estimate: Estimate) -> Estimate:
    return replace(estimate, value=-estimate.value, lower=-estimate.upper, upper=-estimate.lower)


def size_of(estimate: Estimate, at: Index) -> Estimate:
    """Turned, if need be, so that this value is not negative: the words then give the direction."""
    return estimate if estimate.value[at] >= 0 else negated(estimate)


def planning_headline(
    context: ResultContext, figure: str, label: str, limits: str, ahead: float, *, doubtful: bool
) -> Headline:
    """For a result that looks this many years ahead. `limits` are those of its 95% interval, in words."""
    cautions = {
        Concern.UNCERTAIN: "It depends on an uncertain input." if doubtful else "",
        Concern.EXTRAPOLATED: context.beyond(ahead),
        Concern.ASSUMED: context.ageing.ratio_caution,
    }
    concerns = frozenset(concern for concern, caution in cautions.items() if caution)
    return Headline(
        figure, label, f"95% interval {limits}" if limits else "", with_reasons(*cautions.values()), concerns
    )


def numbered(name: str, position: int) -> str:
    """The name of a chart that each scenario has. The first scenario's is the plain one."""
    return f"{name}_{position + 1}" if position else name
