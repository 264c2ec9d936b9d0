"""Large numbers and money, in sentences and headlines."""

from dataclasses import replace

from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Index
from core.results.presentation.caveats import Concern
from core.results.presentation.display import show
from core.results.presentation.sections import Headline
from core.results.presentation.tables import Style
from core.results.presentation.wording import joined

_UNITS = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


def with_currency(text: str, currency: str) -> str:
    if not currency or currency.isalpha() or currency.endswith("."):
        return f"{text} {currency}".strip()
    return f"−{currency}{text[1:]}" if text.startswith("−") else currency + text


def rounded(value: float, currency: str = "") -> str:
    """To three figures: "24,900", "€9.30 billion"."""
    value = float(f"{value:.3g}")
    size, word = next(((size, word) for size, word in _UNITS if abs(value) >= size), (1.0, ""))
    return with_currency(f"{show(value / size, Style.NUMBER if word else Style.PEOPLE)} {word}".strip(), currency)


def unit_of(largest: float) -> tuple[float, str]:
    """The unit that leaves at least three digits of this number: (1e6, "millions"), say."""
    return next(((size, f"{word}s") for size, word in _UNITS if largest >= 100 * size), (1.0, ""))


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


def planning_headline(context: ResultContext, figure: str, text: str, interval: str, *, doubtful: bool) -> Headline:
    cautions = {
        Concern.UNCERTAIN: "Rests on an uncertain input." if doubtful else "",
        Concern.EXTRAPOLATED: context.beyond(context.horizon),
        Concern.ASSUMED: context.ageing.ratio_caution,
    }
    concerns = frozenset(concern for concern, caution in cautions.items() if caution)
    return Headline(figure, text, interval, joined(*cautions.values()), concerns)
