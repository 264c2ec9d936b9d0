"""A trial's own endpoint: the share who are better or worse in each arm, and the difference."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.fitting.intervals.profile import Z
from core.fitting.processes.course import Course
from core.model.basics import Bools, Floats
from core.model.recipe.factors import Factor, read_factor
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.presentation.charts import BarChart
from core.results.presentation.clinical_words import GroupWords
from core.results.presentation.display import show, show_interval
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, NumberText, Style, Table, Value
from core.results.presentation.wording import described, joined, qualified
from core.results.progression.stage_change import CHANGE, Change, Changes, observed_text

MOST_GROUPS = 6
_NEGLIGIBLE = 0.0005  # a share that is not worth a sentence

_DIFFERENCE = "Absolute difference"  # in percentage points, and not relative to the reference


def members(context: ResultContext, factor: Factor) -> dict[str, Bools]:
    """For each level, which gaps start in it. Empty for a factor that is no column of the data."""
    data = context.fit.observations
    if factor.name not in data.factors or not factor.levels or factor not in context.fit.design.factors:
        return {}
    positions = read_factor(data.factors[factor.name], data.weight)[1]
    return {level: positions == at for at, level in enumerate(factor.levels[:MOST_GROUPS])}


def newcombe_limits(events: Floats, people: Floats) -> tuple[float, float]:
    """For the second share less the first, from Wilson's limits of each (Newcombe, Stat Med 1998, method 10)."""
    share = events / people
    half = Z * np.sqrt(share * (1 - share) / people + (Z / people) ** 2 / 4)
    low, high = ((share + Z**2 / (2 * people) + side * half) / (1 + Z**2 / people) for side in (-1, 1))
    difference = float(share[1] - share[0])
    return (
        difference - float(np.hypot(share[1] - low[1], high[0] - share[0])),
        difference + float(np.hypot(high[1] - share[1], share[0] - low[0])),
    )


@dataclass(frozen=True, eq=False)
class Arm:
    name: str  # in files: "Drug A", or "Sex = M"
    label: str  # for people: "Drug A", or "Men"
    phrase: str  # "with Drug A", or "in men"
    shares: Estimate  # [the reference and then this arm, change]
    differences: Estimate  # [change]
    counts: Floats  # [the reference and then this arm, change]


@dataclass(frozen=True, eq=False)
class ArmComparison:
    """Every arm starts as the cohort does, so that a chance imbalance between them makes no difference."""

    context: ResultContext
    factor: Factor

    @cached_property
    def changes(self) -> Changes:
        return Changes(self.context.model)

    @property
    def words(self) -> GroupWords:
        return GroupWords(self.factor.name, self.factor.levels)

    @property
    def reference(self) -> str:
        return self.words.label(self.factor.levels[0])

    @property
    def after(self) -> str:
        return f"after {self.context.said(self.context.answer_time.years)}"

    @cached_property
    def arms(self) -> list[Arm]:
        """All but the reference."""
        return [self._arm(level) for level in self.factor.levels[1:MOST_GROUPS]]

    def _name_in_files(self, level: str) -> str:
        return level if self.words.speak_for_themselves else f"{self.factor.name} = {level}"

    def _arm(self, level: str) -> Arm:
        context, name, levels = self.context, self.factor.name, (self.factor.levels[0], level)
        time, starts = np.array([context.answer_time.years]), context.shares[context.model.ladder]
        starts = starts / starts.sum() if starts.any() else np.full(len(starts), 1 / len(starts))

        def shares(courses: tuple[Course, Course]) -> Floats:
            return np.stack([starts @ self.changes.chances(course, time)[:, 0] for course in courses], axis=1)

        estimate = context.estimator_for_pair(*({**context.person, name: each} for each in levels))
        among = members(context, self.factor)
        return Arm(
            self._name_in_files(level),
            self.words.label(level),
            self.words.phrase(level),
            estimate(shares, Scale.LOGIT),
            estimate(lambda courses: np.diff(shares(courses), axis=1)[:, 0], Scale.PLAIN),
            np.array([self.changes.counted(context, among.get(each, False)).sum(0) for each in levels]),
        )

    @property
    def _remark(self) -> str:
        rest = described({name: value for name, value in self.context.person.items() if name != self.factor.name})
        return f"Modelled groups start from the same mix of stages{f', with {rest}' if rest else ''}."

    def chart(self) -> BarChart:
        process, shares = self.context.fit.process, {}
        modelled, observed = (
            ("corrected", "as reported") if process.readings.fallible or process.levels else ("modelled", "observed")
        )
        for arm, side in ((self.arms[0], 0), *((arm, 1) for arm in self.arms)):
            name, counts = arm.label if side else self.reference, arm.counts[side]
            if not arm.shares.arbitrary[side].any():
                shares[f"{name}, {modelled}"] = arm.shares.value[side]
            if counts.any():
                shares[f"{name}, {observed}"] = counts / counts.sum()
        title = f"Better, the same or worse {self.after}"
        return self.changes.bars(self.context, "stage_change_by_group", title, shares, personal=False)

    def _observed_difference(self, arm: Arm, k: int) -> str | None:
        if not (people := arm.counts.sum(1)).all():
            return None
        difference = float(np.diff(arm.counts[:, k] / people)[0])
        lower, upper = newcombe_limits(arm.counts[:, k], people)
        text = f"{show(difference, Style.PERCENT)} ({show_interval(lower, upper, Style.PERCENT, ' to ')})"
        return NumberText.with_limits(text, Style.PERCENT, difference, lower, upper)

    def tables(self) -> list[Table]:
        rows, seen, single = [], [], len(self.arms) == 1
        reference = self._name_in_files(self.factor.levels[0])
        for arm in self.arms:
            for k, change in enumerate(self.changes.kinds):
                row: dict[str, Value] = {"group": arm.name, "reference": reference, "change": change.value}
                modelled = [arm.shares.cells((side, k)).get("estimate") for side in (0, 1)]
                rows.append(row | {"in_reference": modelled[0], "in_group": modelled[1]} | arm.differences.cells(k))
                counted = {"in_reference": observed_text(arm.counts[0], k), "in_group": observed_text(arm.counts[1], k)}
                seen.append(row | counted | {"difference": self._observed_difference(arm, k)})

        def keys(style: Style) -> tuple[Column, ...]:
            own = Column("in_group", self.arms[0].label if single else "In the group", style)
            group = Column("group", "" if single else "Group", labels=tuple((a.name, a.label) for a in self.arms))
            return group, Column("reference"), CHANGE, Column("in_reference", self.reference, style), own

        modelled_table = self.context.table(
            "stage_change_by_group",
            f"Modelled change {self.after}",
            keys(Style.PERCENT),
            Column("estimate", _DIFFERENCE, Style.PERCENT),
            rows,
            ahead=self.context.answer_time.years,
            remark=joined(self.changes.meaning, self._remark),
            personal=False,
        )
        if not any(row["in_group"] or row["in_reference"] for row in seen):
            return [modelled_table]
        columns = (*keys(Style.NUMBER), Column("difference", _DIFFERENCE, Style.NUMBER))
        note = "Those whose next visit came at about that time, as counted. The 95% intervals are Newcombe's."
        observed = Table("observed_change_by_group", f"Observed change {self.after}", columns, tuple(seen), (note,))
        return [modelled_table, observed]

    def _sentence(self, arm: Arm, change: Change) -> str:
        k = self.changes.kinds.index(change)
        if (arm.shares.value[:, k] < _NEGLIGIBLE).all():
            return ""
        if arm.shares.arbitrary[:, k].any() or not (difference := arm.differences.quoted(k, Style.PERCENT)):
            return ""
        reference, own = (show(float(share), Style.PERCENT) for share in arm.shares.value[:, k])
        in_reference = self.words.phrase(self.factor.levels[0])
        return f"{own} are {change} {arm.phrase} and {reference} {in_reference}, a difference of {difference}."

    def view(self) -> View:
        arm, years = self.arms[0], self.context.answer_time.years
        answer = f"The groups cannot be compared {self.after} with these data."
        if sentences := joined(*(self._sentence(arm, change) for change in (Change.BETTER, Change.WORSE))):
            answer = qualified(
                f"{self.after.capitalize()}, {sentences}",
                extrapolated=bool(self.context.beyond(years)),
                doubtful=arm.differences.doubtful(),
            )
        return View("Better or worse", answer, (self.chart(), *self.tables()), ("answer_time", "compare"))
