"""What becomes of the same people in each group of one risk factor, and the differences between the groups."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.fitting.following.cohort import Group
from core.fitting.processes.course import Course
from core.model.basics import Floats
from core.model.recipe.factors import Factor
from core.results.ageing.lifetimes import lives_too_long
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.estimation.estimator import Estimator
from core.results.estimation.headline import stated
from core.results.groups.arms import MOST_GROUPS
from core.results.presentation.charts import LineChart, Series
from core.results.presentation.clinical_words import GroupWords, with_factors
from core.results.presentation.display import show, show_interval
from core.results.presentation.sections import Headline, View
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import in_sentence, joined
from core.results.projection.horizon import Measure, Outcome, clinical_outcomes, leading_outcome, outcome_values

_HELP = "risk-factors#what-a-ratio-means-for-patients"
_REFERENCE, _GROUP, _DIFFERENCE = range(3)


@dataclass(frozen=True)
class Level:
    """One group of a category, or one quartile of a number."""

    value: str | float
    name: str  # in files: "Diabetes = Yes"
    label: str  # for people: "Diabetes"
    phrase: str  # "with diabetes"
    as_reference: str  # to follow "against"


def _levels(factor: Factor) -> list[Level]:
    if factor.levels:
        words, shown = GroupWords(factor.name, factor.levels), factor.levels[:MOST_GROUPS]
        return [
            Level(each, f"{factor.name} = {each}", words.label(each), words.phrase(each), words.as_reference(each))
            for each in shown
        ]
    rounded = [float(f"{value:.3g}") for value in factor.quartiles]
    levels = []
    for value in dict.fromkeys(rounded if rounded[0] < rounded[1] else factor.quartiles):
        text = f"{value:.10g}"
        phrase = f"with {in_sentence(factor.name)} {text}"
        levels.append(Level(value, f"{factor.name} = {text}", f"{factor.name} {text}", phrase, text))
    return levels


@dataclass(frozen=True, eq=False)
class GroupComparison:
    """Every group starts as the cohort does, and differs from the others in this one factor."""

    context: ResultContext
    factor: Factor

    @cached_property
    def levels(self) -> list[Level]:
        """The reference first. There are none for a period, which does not describe a person."""
        return _levels(self.factor) if self.factor.name in self.context.person else []

    @cached_property
    def estimators(self) -> dict[Level, Estimator[Course]]:
        return {level: self.context.estimator_for(self._person(level)) for level in self.levels}

    @cached_property
    def _outcomes(self) -> list[Outcome]:
        """A lifetime that cannot be true is left out, as it is everywhere else."""
        outcomes = clinical_outcomes(self.context)
        if lives_too_long(self.context).any():
            return [outcome for outcome in outcomes if outcome.measure is not Measure.LIFETIME]
        return outcomes

    @property
    def the_rest(self) -> str:
        """The values at which the other risk factors are held: "with age 55 and without diabetes"."""
        others = {name: value for name, value in self.context.person.items() if name != self.factor.name}
        rounded = {name: value if isinstance(value, str) else float(f"{value:.3g}") for name, value in others.items()}
        return with_factors("", rounded, self.context.ageing.group_words)

    def group_column(self, heading: str = "Group") -> Column:
        return Column("group", heading, labels=tuple((level.name, level.label) for level in self.levels))

    def _person(self, level: Level) -> dict[str, str | float]:
        return {**self.context.person, self.factor.name: level.value}

    @property
    def _remark(self) -> str:
        rest = f", {self.the_rest}" if self.the_rest else ""
        more = f"Only the first {MOST_GROUPS} groups are shown." if len(self.factor.levels) > MOST_GROUPS else ""
        return joined(f"Every group starts from the same mix of stages{rest}.", more)

    @cached_property
    def _differences(self) -> dict[Level, Estimate]:
        """For each group but the reference: [reference, group or difference; outcome], with shares per 100."""
        context, outcomes = self.context, self._outcomes
        sizes = np.array([100.0 if outcome.weights is None else 1.0 for outcome in outcomes])

        def compared(courses: tuple[Course, Course]) -> Floats:
            first, second = (outcome_values(context, outcomes, [Group(each, context.shares)]) for each in courses)
            return np.stack([first, second, second - first], axis=1)

        differences = {}
        for level in self.levels[1:]:
            estimate = context.estimator_for_pair(self._person(self.levels[0]), self._person(level))
            differences[level] = estimate(compared, Scale.PLAIN).times(sizes)
        return differences

    def _chart(self, outcome: Outcome) -> LineChart:
        context, series = self.context, []

        def so_far(course: Course, times: Floats) -> Floats:
            return outcome.curve(context, [Group(course, context.shares)], times)

        for shade, (level, estimate) in enumerate(self.estimators.items()):
            curve = estimate.cumulative(context.grid, so_far)
            share = np.where(curve.arbitrary, np.nan, curve.value)
            series.append(Series(level.label, context.grid, share, curve.lower, curve.upper, shade=shade))
        return LineChart(
            name=f"groups_{outcome.measure.name.lower()}",
            title=f"{outcome.label}, by {in_sentence(self.factor.name)}",
            x_label="Years from now",
            y_label="Cumulative percentage",
            y_style=Style.PERCENT,
            series=tuple(series),
            observed_until=context.observed_until,
            **context.frame(self._remark, bands=True, personal=False),
        )

    def _table(self) -> Table:
        context, reference, others = self.context, self.levels[0], self.levels[1:]
        rows = []
        for level, values in self._differences.items():
            for k, outcome in enumerate(self._outcomes):
                unit = "100" if outcome.weights is None else "person"
                row: dict[str, Value] = {"outcome": f"{outcome.label} per {unit}"}
                row |= {"group": level.name, "reference": reference.name}
                row["in_reference"] = values.cells((_REFERENCE, k)).get("estimate")
                row["in_group"] = values.cells((_GROUP, k)).get("estimate")
                rows.append(row | values.cells((_DIFFERENCE, k)))
        keys = (
            Column("outcome", "Outcome"),
            self.group_column("Group" if len(others) > 1 else ""),
            Column("reference"),
            Column("in_reference", reference.label, Style.NUMBER),
            Column("in_group", others[0].label if len(others) == 1 else "In the group", Style.NUMBER),
        )
        return context.table(
            "group_differences",
            f"Groups compared over {context.said(context.horizon)}",
            keys,
            Column("estimate", "Difference", Style.NUMBER),
            rows,
            ahead=context.horizon,
            remark=self._remark,
            personal=False,
        )

    def headlines(self, *, only_clear: bool = False) -> Iterator[Headline]:
        """For each group against the reference: the years of life lost if people die, and else the extra cases.

        With `only_clear`, a difference is left out if its interval includes zero.
        """
        context, outcomes = self.context, self._outcomes
        people_die = any(outcome.measure is Measure.DEATHS for outcome in outcomes)
        outcome = outcomes[-1] if people_die else leading_outcome(context, outcomes)
        at, in_years = (_DIFFERENCE, outcomes.index(outcome)), outcome.weights is not None
        lifetime = outcome.measure is Measure.LIFETIME
        period = "" if lifetime else f" within {context.said(context.horizon)}"
        for level, values in self._differences.items():
            if values.arbitrary[:, at[1]].any():
                continue
            difference, limits = float(values.value[at]), (float(values.lower[at]), float(values.upper[at]))
            if only_clear and limits[0] < 0 < limits[1]:
                continue
            if difference < 0:
                limits = -limits[1], -limits[0]
            what = in_sentence(outcome.label)
            if in_years:
                what = outcome.label.removesuffix(", over a lifetime")
                label = f"{what} {'lost' if difference < 0 else 'gained'}{period}"
            else:
                label = f"{'Fewer' if difference < 0 else 'More'} {what}{period}"
            style = Style.YEARS if in_years else Style.PEOPLE
            figure = f"{show(abs(difference), style)} {'years' if in_years else 'in 100'}"
            interval = show_interval(*limits, style, " to ") if np.isfinite(limits).all() else ""
            label += f" {level.phrase}, compared with {self.levels[0].as_reference}"
            yield from stated(context, values, at, figure, label, interval, np.inf if lifetime else context.horizon)

    def view(self) -> View:
        first_of_each = {outcome.measure: outcome for outcome in reversed(self._outcomes) if outcome.weights is None}
        charts = [self._chart(outcome) for outcome in first_of_each.values()]
        answer = joined(*(headline.sentence for headline in self.headlines()))
        answer = answer or "The groups cannot be compared with these data."
        return View("Differences", answer, (*charts, self._table()), ("compare", "horizon"), help=_HELP)
