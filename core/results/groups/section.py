"""The Risk factors section: the hazard ratios, and one risk factor's groups side by side."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

from core.fitting.diagnostics.comparisons import ChiSquare
from core.fitting.fit import Fit
from core.fitting.intervals.boundary import BoundaryLimits
from core.fitting.intervals.profile import ProfileLimits
from core.model.findings import Finding
from core.model.recipe.factors import Factor
from core.model.states import Kind
from core.model.study import Intervals
from core.results.estimation.context import ResultContext
from core.results.estimation.question import USUAL_YEARS, arms_of, usual_stage
from core.results.groups.arms import ArmComparison
from core.results.groups.comparison import probabilities_view, rates_view
from core.results.groups.differences import GroupComparison
from core.results.groups.hazard_ratios import HazardRatio, hazard_ratios, ratio_findings
from core.results.groups.ratio_tables import forest_plot, per_arrow_table, ratio_table, tests_table
from core.results.groups.ratio_words import effect_sentence, ratio_headlines
from core.results.groups.ticked import (
    adjusted_for,
    compared_factor,
    factor_test,
    first_factor,
    needs_unadjusted_fits,
    ticked_factors,
)
from core.results.presentation.sections import HAZARD_RATIOS, NONE_TICKED, Headline, Item, ShownView, Topic, View, shows
from core.results.presentation.wording import in_sentence, listed

_MOST_DIFFERENCES = 2  # among the headlines


@dataclass(frozen=True, eq=False)
class RiskFactors:
    views: tuple[View, ...]
    findings: tuple[Finding, ...]
    headlines: tuple[Headline, ...]  # they come before those of the natural history
    methods: tuple[str, ...]
    compared: str


def risk_factors(
    context: ResultContext,
    limits: ProfileLimits | None,
    test_of_all: ChiSquare | None,
    unadjusted: Mapping[str, Fit],
    compare: str,
    plain: bool,
    only: ShownView | None,
) -> RiskFactors:
    """`unadjusted` holds the fit of each factor alone. Groups are compared only as far as they are in sight."""
    fit, ticked = context.fit, ticked_factors(context.fit)
    factor, ratios = compared_factor(fit, compare), hazard_ratios(context, limits)
    tests = {each: factor_test(fit, each, test_of_all) for each in ticked}
    spoken_of = factor if factor in ticked else next(iter(ticked), None)
    answer = effect_sentence(spoken_of, ratios, tests[spoken_of]) if spoken_of else NONE_TICKED
    if not spoken_of and context.ageing.ages_seen and context.ageing.deaths_follow_age:
        answer += " Age already acts on death, because people age in this model."

    kind = None if limits is None else Intervals.PROFILE
    table = ratio_table(context, ratios, _unadjusted_ratios(context, unadjusted), kind)
    details = (*tests_table(tests), per_arrow_table(context, ratios, kind))
    items: tuple[Item, ...] = (forest_plot(context, ratios, kind), table, *details)
    views = [View(HAZARD_RATIOS, answer, items, ("compare",), essential=bool(ticked))]
    comparison = in_headlines = GroupComparison(context, factor)
    if plain and not compare and first_factor(fit) != factor:
        comparison = GroupComparison(context, first_factor(fit))
    if shows(only, Topic.RISK_FACTORS) and len(comparison.levels) > 1 and not (only and only.view == HAZARD_RATIOS):
        views = _with_comparisons(comparison, views[0])
    headlines = _headlines(in_headlines, ratios) if factor in ticked and shows(only, Topic.SUMMARY) else ()
    methods = _methods(fit, ticked, test_of_all)
    return RiskFactors(tuple(views), tuple(ratio_findings(ratios)), headlines, methods, comparison.factor.name)


def _unadjusted_ratios(context: ResultContext, fits: Mapping[str, Fit]) -> list[HazardRatio]:
    alone = (replace(context, fit=fit, boundary=BoundaryLimits(), bootstrap=None) for fit in fits.values())
    return [ratio for each in alone for ratio in hazard_ratios(each, None)]


def _with_comparisons(comparison: GroupComparison, ratios: View) -> list[View]:
    """A trial's own endpoint comes before its hazard ratios."""
    context, factor = comparison.context, comparison.factor
    views = [ratios, comparison.view()]
    if factor.levels and len(context.model.ladder) > 1:
        is_trial = factor == arms_of(context.fit)
        views.insert(0 if is_trial else len(views), replace(ArmComparison(context, factor).view(), essential=is_trial))
    usual = usual_stage(context.fit) if len(context.model.ladder) else context.living[0]
    start = usual if usual in context.living else context.living[0]
    return [*views, rates_view(comparison), probabilities_view(comparison, start)]


def _headlines(comparison: GroupComparison, ratios: list[HazardRatio]) -> tuple[Headline, ...]:
    """Any clear difference between the groups, and the factor's first hazard ratio.

    A trial leads with its own endpoint instead, unless it is a long study of survival, such as one with controls.
    """
    context, factor = comparison.context, comparison.factor
    is_grouped = len(factor.levels) > 1
    arms = arms_of(context.fit)
    found = comparison.headlines(only_clear=factor != arms)  # a trial's difference is its answer, clear or not
    differences = tuple(islice(found, _MOST_DIFFERENCES)) if is_grouped else ()
    if arms and len(context.model.ladder):
        of_survival = len(context.model.ladder) == 1 or (context.follow_up or 0) > USUAL_YEARS
        return differences if factor == arms and of_survival and context.model.of_kind(Kind.DEATH) else ()
    return *differences, *islice(ratio_headlines(factor, ratios), 1)


def _methods(fit: Fit, ticked: list[Factor], test_of_all: ChiSquare | None) -> tuple[str, ...]:
    if not ticked:
        return ()
    tested = "Each risk factor was tested by a joint Wald test of its hazard ratios."
    if test_of_all and len(fit.design.factors) == 1:
        tested = "The risk factor was tested by the likelihood ratio."
    if not needs_unadjusted_fits(fit):
        return (tested,)
    together = [ticked[0].name, *adjusted_for(fit, ticked[0])]
    return (
        "Unadjusted hazard ratios are from a model with that risk factor alone, and adjusted ones from a model of the "
        f"same patients with {listed([*map(in_sentence, together)])} together.",
        tested,
    )
