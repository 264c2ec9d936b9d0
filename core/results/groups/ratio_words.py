"""What the hazard ratios of one risk factor say, as a sentence and as a headline."""

from collections.abc import Iterator, Sequence

from core.fitting.diagnostics.comparisons import ChiSquare
from core.model.recipe.factors import Factor
from core.model.states import Direction
from core.results.estimation.headline import interval_text
from core.results.fit_tests.goodness import p_value
from core.results.fit_tests.verdict import LEVEL
from core.results.groups.hazard_ratios import HazardRatio
from core.results.presentation.caveats import Concern
from core.results.presentation.clinical_words import capitalised
from core.results.presentation.display import p_text, show, show_interval
from core.results.presentation.sections import Headline
from core.results.presentation.tables import Style
from core.results.presentation.wording import joined, listed

_MOST_QUOTED = 3
_VERBS = {Direction.PROGRESSION.value: "progresses", Direction.REGRESSION.value: "regresses"}


def _limits(ratio: HazardRatio) -> str:
    cells = ratio.cells(ratio.step)
    return show_interval(cells["lower"], cells["upper"], Style.RATIO, " to ")


def _clause(ratio: HazardRatio) -> str:
    """ "the disease progresses 1.80 times as fast (1.30 to 2.49)"."""
    size = show(ratio.cells(ratio.step)["estimate"], Style.RATIO)
    if verb := _VERBS.get(ratio.scope):
        return f"the disease {verb} {size} times as fast ({_limits(ratio)})"
    return f"the rate of {ratio.moves} is {size} times as high ({_limits(ratio)})"


def _sentence(ratios: Sequence[HazardRatio]) -> str:
    """Of one group, or one step in a number."""
    return f"{capitalised(ratios[0].circumstance)}, {listed([*map(_clause, ratios[:_MOST_QUOTED])])}."


def effect_sentence(factor: Factor, all_ratios: Sequence[HazardRatio], test: ChiSquare | None) -> str:
    """It speaks of this factor alone, whatever the others do."""
    ratios = [ratio for ratio in all_ratios if ratio.term.factor == factor and ratio.fault is None]
    clear, p = [ratio for ratio in ratios if ratio.is_clear], p_value(test) if test else None
    if not clear:
        return _without_a_clear_ratio(factor, ratios, p)
    term = min(clear, key=lambda ratio: ratio.p_value or 1).term
    found = _sentence([ratio for ratio in clear if ratio.term == term])
    if p is not None and p >= LEVEL and len(ratios) > 1:
        return (
            f"{found} This could be chance, since a test of all its effects together is not significant ({p_text(p)})."
        )
    unclear = [ratio.moves for ratio in ratios if ratio.term == term and not ratio.is_clear]
    if not 0 < len(unclear) <= _MOST_QUOTED + 1:
        return found
    return f"{found} There is no clear effect on {listed(unclear, 'or')}."


def _without_a_clear_ratio(factor: Factor, ratios: Sequence[HazardRatio], p: float | None) -> str:
    if p is None:
        return f"The effect of {factor.name} cannot be estimated from these data."
    if p < LEVEL:
        return f"{factor.name} has a clear effect overall ({p_text(p)}), but it is unclear on which transitions."
    return joined(f"{factor.name} shows no clear effect ({p_text(p)}).", _sentence(ratios[:1]) if ratios else "")


def ratio_headlines(factor: Factor, all_ratios: Sequence[HazardRatio]) -> Iterator[Headline]:
    """In the model's order, so that a headline is never chosen for being significant.

    A ratio for one arrow among many is too narrow to be a headline.
    """
    ratios = [ratio for ratio in all_ratios if ratio.term.factor == factor]
    only_one = len({ratio.scope for ratio in ratios}) == 1
    for ratio in ratios:
        if ratio.fault is None and (only_one or len(ratio.arrows) > 1 or ratio.scope in tuple(Direction)):
            cells = ratio.cells(ratio.step)
            label = f"Hazard ratio for {ratio.moves}, {ratio.circumstance}"
            concerns = frozenset([Concern.UNCERTAIN] if cells["note"] else [])
            yield Headline(
                show(cells["estimate"], Style.RATIO), label, interval_text(_limits(ratio)), str(cells["note"]), concerns
            )
