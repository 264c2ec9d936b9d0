"""The headlines of a trial, of a ladder of stages, and of several studies."""

from collections.abc import Iterator

from core.fitting.intervals.profile import ProfileLimits
from core.results.estimation.context import ResultContext
from core.results.estimation.headline import duration_text, from_state, headline, interval_text, stated, well_followed
from core.results.groups.arms import Arm, ArmComparison
from core.results.groups.hazard_ratios import hazard_ratios
from core.results.groups.ratio_words import ratio_headlines
from core.results.presentation.caveats import Concern
from core.results.presentation.display import show, show_interval
from core.results.presentation.sections import Headline
from core.results.presentation.tables import Style
from core.results.presentation.wording import named
from core.results.progression.speed import inverse_at, stage_pairs
from core.results.progression.stage_change import Change
from core.results.progression.studies import DISAGREEING, Studies
from core.results.progression.time_until import share_text, waits


def _difference(comparison: ArmComparison, arm: Arm, change: Change) -> Iterator[Headline]:
    context, k = comparison.context, comparison.changes.kinds.index(change)
    if arm.shares.arbitrary[:, k].any() or not arm.shares.value[:, k].any():
        return
    value, lower, upper = (
        100 * float(p[k]) for p in (arm.differences.value, arm.differences.lower, arm.differences.upper)
    )
    shares = 100 * arm.shares.value[:, k]
    adds_up = round(shares[1]) - round(shares[0]) == round(value)
    decimals = 0 if adds_up and not upper - lower < 4 else 1

    def counted(people: float) -> str:
        return f"{abs(people):.{decimals}f} {'fewer' if people < 0 else 'more'}"

    low, high = sorted((abs(lower), abs(upper)))
    interval = (
        f"{counted(lower)} to {counted(upper)}"
        if lower * upper < 0
        else f"{low:.{decimals}f} to {counted(-high if value < 0 else high)}"
    )
    reference, own = (f"{share:.{decimals}f}" for share in shares)
    arms = f"{own} {arm.phrase} against {reference} {comparison.words.phrase(comparison.factor.levels[0])}"
    label = f"At least one stage {change} {comparison.after}, per 100 patients ({arms})"
    if context.fit.process.readings.fallible or context.fit.process.levels:
        label += ", corrected for error"
    interval = interval if upper > lower else ""
    yield from stated(context, arm.differences, k, counted(value), label, interval, context.answer_time.years)


def trial_headlines(comparison: ArmComparison, limits: ProfileLimits | None) -> Iterator[Headline]:
    """Better, worse, and the effects on progression and regression. Of several arms, each one's better comes first."""
    if len(comparison.context.model.ladder) > 1:
        for change in (Change.BETTER, Change.WORSE):
            for arm in comparison.arms:
                yield from _difference(comparison, arm, change)
    yield from ratio_headlines(comparison.factor, hazard_ratios(comparison.context, limits))


def speed_headline(context: ResultContext) -> Iterator[Headline]:
    """From the mildest stage from which enough were followed."""
    if not (pairs := stage_pairs(context)):
        return
    enough, counts = well_followed(context)[pairs.ladder], pairs.sums(1.0)
    if (at := next((at for at in range(len(pairs.ladder) - 1) if enough[at] and counts[at]), None)) is None:
        return
    speeds = pairs.modelled(context)
    origin = from_state(context, int(pairs.ladder[at]))
    if (years := inverse_at(speeds, at)) and speeds.value[at] > 0:
        figure, interval = duration_text(*years)
        yield from stated(context, speeds, at, figure, f"Average time to advance one stage{origin}", interval, 0)
    else:
        interval = show_interval(float(speeds.lower[at]), float(speeds.upper[at]), Style.SPEED, " to ")
        figure = show(float(speeds.value[at]), Style.SPEED)
        yield from stated(context, speeds, at, figure, f"Average change in stages a year{origin}", interval, 0)


def until_headline(context: ResultContext, start: int) -> Iterator[Headline]:
    model = context.model
    if (last := int(model.ladder[-1])) > start and model.reachable[start, last]:
        wait = waits(context, last)
        label = f"Time until {share_text(context)} have reached {named(model.names[last])}{from_state(context, start)}"
        yield from headline(context, wait, start, label, float(wait.value[start]))


def studies_headline(studies: Studies) -> Headline:
    pooled, uneven = studies.pooled, studies.pooled.i_squared >= DISAGREEING
    return Headline(
        show(pooled.mean, Style.SPEED),
        f"Change in stages a year, pooled over {len(studies.labels)} studies ({studies.agreement})",
        interval_text(show_interval(*pooled.limits, Style.SPEED, " to ")),
        "The studies differ by more than chance explains." if uneven else "",
        frozenset([Concern.UNEVEN] if uneven else []),
    )
