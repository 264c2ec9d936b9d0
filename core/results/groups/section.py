"""The Risk factors section: the hazard ratios, their test, and one risk factor's groups side by side."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from core.fitting.diagnostics.comparisons import ChiSquare
from core.fitting.intervals.profile import ProfileLimits
from core.fitting.processes.course import Course
from core.model.basics import Floats
from core.model.findings import Finding
from core.model.recipe.factors import Factor
from core.model.states import Direction
from core.model.study import Intervals
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Scale
from core.results.estimation.question import arms_of, usual_stage
from core.results.fit_tests.goodness import p_value
from core.results.fit_tests.verdict import LEVEL, chi_square
from core.results.groups.arms import MOST_GROUPS, ArmComparison
from core.results.groups.comparison import Groups, probabilities_view, rates_view, survival_view
from core.results.groups.hazard_ratios import HazardRatio, forest_plot, hazard_ratios, ratio_findings, ratio_tables
from core.results.presentation.charts import LineChart, Series
from core.results.presentation.display import show, show_interval
from core.results.presentation.sections import HAZARD_RATIOS, Item, Sight, Topic, View, shows
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import described, listed
from core.results.projection.horizon import Outcome, clinical_outcomes, outcome_values


@dataclass(frozen=True, eq=False)
class RiskFactors:
    views: tuple[View, ...]
    findings: tuple[Finding, ...]


def _groups(factor: Factor) -> dict[str, str | float]:
    """A category's levels, or a number's quartiles, by label."""
    if factor.levels:
        return {f"{factor.name} = {level}": level for level in factor.levels[:MOST_GROUPS]}
    rounded = [float(f"{value:.3g}") for value in factor.quartiles]
    values = rounded if rounded[0] < rounded[1] else factor.quartiles
    return {f"{factor.name} = {value:.10g}": value for value in values}


def _the_rest(context: ResultContext, factor: Factor) -> str:
    return described({name: value for name, value in context.person.items() if name != factor.name})


def _curves(
    context: ResultContext, factor: Factor, groups: Groups, outcome: Outcome, name: str, remark: str
) -> LineChart:
    series = []
    for shade, (label, estimate) in enumerate(groups.items()):
        curve = estimate.cumulative(context.grid, partial(outcome.curve, context))
        share = np.where(curve.arbitrary, np.nan, curve.value)
        series.append(Series(label, context.grid, share, curve.lower, curve.upper, shade=shade))
    return LineChart(
        name=name,
        title=f"{outcome.label}, by {factor.name}",
        x_label="Years from now",
        y_label="Share of the cohort so far",
        y_style=Style.PERCENT,
        series=tuple(series),
        observed_until=context.observed_until,
        **context.frame(remark, bands=True, personal=False),
    )


def _differences(context: ResultContext, factor: Factor, outcomes: list[Outcome], remark: str) -> Table:
    (reference, base), *others = _groups(factor).items()
    rows = []
    sizes = np.array([100.0 if outcome.weights is None else 1.0 for outcome in outcomes])

    def compared(courses: tuple[Course, Course]) -> Floats:
        first, second = (outcome_values(context, outcomes, course) for course in courses)
        return np.stack([first, second, second - first], axis=1)

    for label, value in others:
        estimate = context.estimator_for_pair(*({**context.person, factor.name: level} for level in (base, value)))
        values = estimate(compared, Scale.PLAIN).times(sizes)
        for k, outcome in enumerate(outcomes):
            row: dict[str, Value] = {"outcome": f"{outcome.label} per {'100' if outcome.weights is None else 'person'}"}
            row |= {"group": label, "reference": reference}
            row |= {key: values.cells((arm, k)).get("estimate") for arm, key in enumerate(("in_reference", "in_group"))}
            rows.append(row | values.cells((2, k)))
    keys = (
        *(Column("outcome", "Outcome"), Column("group", "Group" if len(others) > 1 else ""), Column("reference")),
        Column("in_reference", reference, Style.NUMBER),
        Column("in_group", others[0][0] if len(others) == 1 else "In the group", Style.NUMBER),
    )
    title, difference = (
        f"Groups compared over {context.said(context.horizon)}",
        Column("estimate", "Difference", Style.NUMBER),
    )
    return context.table(
        "group_differences", title, keys, difference, rows, ahead=context.horizon, remark=remark, personal=False
    )


def _compare_groups(context: ResultContext, factor: Factor, groups: Groups) -> list[Item]:
    outcomes = clinical_outcomes(context)
    rest = _the_rest(context, factor)
    remark = f"Each group starts as the cohort does{f', with {rest}' if rest else ''}."
    remark += f" Only the first {MOST_GROUPS} groups are shown." if len(factor.levels) > MOST_GROUPS else ""
    first_of_each = {outcome.measure: outcome for outcome in reversed(outcomes) if outcome.weights is None}
    charts = [
        _curves(context, factor, groups, o, f"groups_{measure.name.lower()}", remark)
        for measure, o in first_of_each.items()
    ]
    return [*charts, _differences(context, factor, outcomes, remark)]


def _size(ratio: HazardRatio) -> str:
    cells = ratio.cells(ratio.step)
    interval = show_interval(cells["lower"], cells["upper"], Style.NUMBER, " to ")
    return f"of {ratio.scope} by {show(cells['estimate'])} ({interval})"


def _answer(ratios: list[HazardRatio], test: ChiSquare | None, compared: Factor) -> str:
    sentences = []
    clear = [r for r in ratios if r.fault is None and (r.log_limits[0] > 0 or r.log_limits[1] < 0)]
    if clear:
        first = min(clear, key=lambda ratio: (ratio.term.factor != compared, ratio.p_value or 1))
        both_ways = (Direction.PROGRESSION, Direction.REGRESSION)
        its = [r for r in ratios if r.term == first.term and not r.fault and (r is first or r.scope in both_ways)]
        sentences.append(f"{first.contrast} multiplies the rate {listed([*map(_size, its)])}.")
    if test and (p := p_value(test)) is not None:
        finding = "a clear effect" if p < LEVEL else "no clear effect"
        alone = all(ratio.term.factor == compared for ratio in ratios)
        subject = f"Over all its arrows, {compared.name} shows" if alone else "Taken together, the risk factors show"
        sentences.append(f"{subject} {finding} ({chi_square(test.statistic, test.df, p)}).")
    return " ".join(sentences) or "These data cannot tell whether the risk factors matter."


def _side_by_side(context: ResultContext, factor: Factor, groups: Groups, answer: str) -> list[View]:
    remark = f"With {rest}." if (rest := _the_rest(context, factor)) else ""
    usual = usual_stage(context.fit) if len(context.model.ladder) else context.living[0]
    views = (
        ArmComparison(context, factor).view() if factor.levels and len(context.model.ladder) > 1 else None,
        rates_view(context, factor, groups, remark, answer),
        probabilities_view(context, factor, groups, remark, usual if usual in context.living else context.living[0]),
        survival_view(context, factor),
    )
    return [view for view in views if view]


def risk_factors(
    context: ResultContext, limits: ProfileLimits | None, test: ChiSquare | None, compare: str, only: Sight | None
) -> RiskFactors:
    """A trial's own endpoint comes before its hazard ratios. Groups are compared as far as they are in sight."""
    # A life table's age and sex make groups too; periods make none.
    factors, arms = (*context.fit.process.factors, *context.fit.design.factors), arms_of(context.fit)
    ratios = hazard_ratios(context, limits)
    kind = None if limits is None else Intervals.PROFILE
    effects, by_arrow = ratio_tables(context, ratios, kind)
    compared = next((factor for factor in factors if factor.name == compare), arms or factors[0])
    answer, outcomes, views = _answer(ratios, test, compared), list[Item](), list[View]()
    view = only.view if only else ""
    if shows(only, Topic.RISK_FACTORS) and len(levels := _groups(compared)) > 1 and compared.name in context.person:
        people = {label: {**context.person, compared.name: value} for label, value in levels.items()}
        groups = {label: context.estimator_for(person) for label, person in people.items()}
        if view in ("", HAZARD_RATIOS):
            outcomes = _compare_groups(context, compared, groups)
        if view != HAZARD_RATIOS:
            views = _side_by_side(context, compared, groups, answer)
    own = View(HAZARD_RATIOS, answer, (forest_plot(context, ratios, kind), effects, *outcomes, by_arrow))
    views.insert(1 if compared == arms and len(context.model.ladder) > 1 else 0, own)
    return RiskFactors(tuple(views), tuple(ratio_findings(ratios)))
