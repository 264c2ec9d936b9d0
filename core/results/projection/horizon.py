"""What becomes of the cohort within the horizon. Scenarios and groups are both compared on these."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache

import numpy as np

from core.fitting.following.cohort import LIFETIME, Group, follow
from core.fitting.following.treatment import Regimen, Totals
from core.model.basics import Bools, Floats
from core.model.states import Kind, LivingKind, Model
from core.results.ageing.lifetimes import has_believable_lifetimes
from core.results.estimation.context import ResultContext
from core.results.presentation.wording import ends_in_death, named


class Measure(Enum):
    DEATHS = auto()
    CASES = auto()
    YEARS = auto()
    LIFETIME = auto()  # years of life, with no horizon
    QALYS = auto()
    COSTS = auto()


@dataclass(frozen=True, eq=False)
class Outcome:
    """Either the share who newly reach some states, or the years spent in each state times a weight."""

    measure: Measure
    label: str
    states: Bools | None = None
    weights: Floats | None = None
    words: str = ""  # inside a sentence, after a number: "liver deaths"

    @property
    def in_sentence(self) -> str:
        return self.words or self.label[0].lower() + self.label[1:]

    def counted(self, model: Model) -> tuple[Bools, Bools]:
        """The arrows by which the states are newly reached, and the states in which those who count begin.

        Someone who improves to a stage is no new case of it, and nor is someone who began there or worse.
        """
        assert self.states is not None
        arrows, name = self.states[model.targets], model.names[int(self.states.argmax())]
        if model.living_kind(name) in (None, LivingKind.CARE):
            return arrows, ~self.states
        milder = np.array([model.is_worse(name, than) for than in model.names])
        return arrows & milder[model.sources], milder

    def is_of_a_band(self, context: ResultContext) -> bool:
        """Whether it is reaching a band of a noisy measurement."""
        return self.states is not None and bool((context.is_band & self.states).any())

    def possible(self, context: ResultContext) -> bool:
        """Whether it can happen to anybody in the cohort."""
        if self.weights is not None:
            return True
        arrows, starts = self.counted(model := context.model)
        return bool(model.reachable[starts & (context.cohort > 0)][:, model.sources[arrows]].any())

    def curve(
        self, context: ResultContext, cohort: Sequence[Group], times: Floats, regimen: Regimen | None = None
    ) -> Floats:
        """[batch, time]: the share of the cohort who have newly reached the states."""
        arrows, starts = self.counted(context.model)
        counted = [group._replace(people=group.people * starts) for group in cohort]
        if self.is_of_a_band(context):
            # A true value may cross a cut many times, so a band counts those who have crossed it and not come back.
            model = context.model
            back = np.asarray(self.states)[model.sources] & starts[model.targets]
            return np.asarray(np.clip(follow(counted, times, regimen).moves @ (1.0 * arrows - back), 0, 1))
        moves = follow(counted, times, regimen, ending=arrows).moves
        return np.asarray(np.minimum(moves @ arrows, 1))


def deaths_of(model: Model, name: str) -> str:
    """How those who enter this death are spoken of: "liver deaths", or "deaths from Cause A"."""
    plain = name.replace("_", " ")
    if len(model.of_kind(Kind.DEATH)) == 1:
        return "deaths"
    if plain.endswith(" death") and plain == plain.capitalize():
        return f"{plain.lower()}s"
    return f"deaths from {named(name)}"


def clinical_outcomes(context: ResultContext) -> list[Outcome]:
    """Deaths first, if there are any; then the states that somebody can reach, worst first; then years."""
    model, deaths, stages = context.model, context.of_kind(Kind.DEATH), context.of_kind(Kind.STAGE)
    alone = np.eye(len(model.states), dtype=bool)
    attainable = (context.cohort > 0) @ (model.reachable & ~alone)
    outcomes = [Outcome(Measure.DEATHS, "Deaths", deaths)] if (deaths & attainable).any() else []
    if deaths.sum() > 1:
        for name in model.of_kind(Kind.DEATH):
            its_own = alone[model.index[name]]
            outcomes.append(Outcome(Measure.DEATHS, f"Deaths: {named(name)}", its_own, words=deaths_of(model, name)))
    # Nobody would count a return to the mildest stage as a case.
    worst_first = [*np.flatnonzero(stages)[:0:-1], *np.flatnonzero(context.of_kind(Kind.END))]
    outcomes += [
        Outcome(Measure.CASES, f"New cases of {named(model.names[j])}", alone[j]) for j in worst_first if attainable[j]
    ]
    if stages.all():
        worst = named(model.names[-1])
        return [*outcomes, Outcome(Measure.YEARS, f"Years outside {worst}", weights=(~alone[-1]).astype(float))]
    label = "Years of life" if ends_in_death(model) or not context.of_kind(Kind.END).any() else "Years before any end"
    outcomes.append(Outcome(Measure.YEARS, label, weights=stages.astype(float)))
    if has_believable_lifetimes(context):
        outcomes.append(Outcome(Measure.LIFETIME, f"{label}, over a lifetime", weights=stages.astype(float)))
    return outcomes


def leading_outcome(context: ResultContext, outcomes: list[Outcome]) -> Outcome:
    return next(outcome for outcome in outcomes if outcome.possible(context))


def charted_outcome(context: ResultContext, outcomes: list[Outcome]) -> Outcome:
    """The leading one, unless it is all deaths: those that follow a life table would dwarf the disease's own."""
    if death := context.ageing.background:
        background = context.model.index[death.name]
        for outcome in outcomes:
            is_own_death = outcome.measure is Measure.DEATHS and not np.asarray(outcome.states)[background]
            if is_own_death and outcome.possible(context):
                return outcome
    return leading_outcome(context, outcomes)


def outcome_values(
    context: ResultContext, outcomes: list[Outcome], cohort: Sequence[Group], regimen: Regimen | None = None
) -> Floats:
    """[batch, outcome], per person of a cohort whose people add up to 1."""
    model, horizon = context.model, np.array([context.horizon])
    times = np.append(horizon, [LIFETIME for outcome in outcomes if outcome.measure is Measure.LIFETIME])

    @cache
    def totals() -> Totals:
        return follow(cohort, times, regimen)

    def per_person(outcome: Outcome) -> Floats:
        if outcome.measure is Measure.LIFETIME:
            return np.asarray(totals().years[:, -1, context.living].sum(1))
        if outcome.weights is not None:
            return np.asarray(totals().years[:, 0] @ outcome.weights)
        arrows, starts = outcome.counted(model)
        if not outcome.possible(context):
            return np.zeros(len(totals().people))
        some_moves_do_not_count = model.reachable[~starts][:, model.sources[arrows]].any()
        if some_moves_do_not_count or outcome.is_of_a_band(context):
            return outcome.curve(context, cohort, horizon, regimen)[:, 0]
        return np.asarray(totals().moves[:, 0] @ arrows)

    return np.stack([*map(per_person, outcomes)], axis=1)
