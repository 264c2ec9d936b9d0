"""Changes to a study's scenarios. Each gives a new study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from core.model.defaults.arms import are_arms
from core.model.language.phrases import quoted
from core.model.states import Arrow, Direction, Model
from core.model.study import Scenario, Study, Trial
from core.results.analysis import Analysis
from core.results.presentation.clinical_words import GroupWords

OWN_NAME = "My scenario"
_FIRST_GAP = "1.5"  # years: the 72 weeks of most phase 3 trials, in round figures
GROUPS = (Direction.PROGRESSION, Direction.REGRESSION)
"""The directions whose arrows can be multiplied as one."""
_PRESETS = (
    ("Halve progression", Direction.PROGRESSION, "0.5"),
    ("Double regression", Direction.REGRESSION, "2"),
    ("Cut death rates by a quarter", Direction.DEATH, "0.75"),
)


def arrows_of(model: Model, direction: Direction) -> list[Arrow]:
    return [arrow for arrow in model.arrows if model.direction(arrow) is direction]


def shared_text(multipliers: Mapping[Arrow, str], arrows: Sequence[Arrow]) -> str | None:
    """None if these arrows have different multipliers."""
    texts = {multipliers.get(arrow, "") for arrow in arrows} or {""}
    return texts.pop() if len(texts) == 1 else None


def fitted_effects(analysis: Analysis) -> list[Scenario]:
    """One for each group of a fitted risk factor to which the person described does not belong.

    A trial's own patients start in its control arm, whoever is described. The effects of its other arms come first.
    """
    arms = [factor for factor in analysis.factors if are_arms(factor.name, factor.levels)]
    untreated = {**analysis.person, **{factor.name: factor.levels[0] for factor in arms if analysis.study.own_patients}}
    fitted = {effect.column for effect in analysis.study.specification.effects}
    return [
        Scenario(
            f"{GroupWords(factor.name, factor.levels).label(level)}, as in your data", factor=factor.name, level=level
        )
        for factor in sorted(analysis.factors, key=lambda factor: factor not in arms)
        for level in factor.levels
        if factor.name in fitted and untreated[factor.name] != level
    ]


def presets(model: Model) -> list[Scenario]:
    """Those that would change something in this model."""
    scenarios = (
        Scenario(name, dict.fromkeys(arrows_of(model, direction), multiplier))
        for name, direction, multiplier in _PRESETS
    )
    return [scenario for scenario in scenarios if scenario.multipliers]


def added(study: Study, scenario: Scenario) -> Study:
    """It comes last, with a number after its name if that is taken."""
    taken = {other.name for other in study.scenarios}
    names = (f"{scenario.name} {number}" if number > 1 else scenario.name for number in count(1))
    fresh = replace(scenario, name=next(name for name in names if name not in taken))
    return replace(study, scenarios=(*study.scenarios, fresh))


def with_trial(study: Study, analysis: Analysis | None) -> Study:
    """A first plan. It enrols the stages that the study did and, after a trial, starts from that trial's effect."""
    stages = analysis.entry_stages if analysis else ()
    study = replace(
        study, trial=Trial(_FIRST_GAP, stages=stages if 0 < len(stages) < len(study.model.ladder) else None)
    )
    if analysis is None or study.scenarios:
        return study
    arms = {factor.name for factor in analysis.factors if are_arms(factor.name, factor.levels)}
    return replace(study, scenarios=tuple(each for each in fitted_effects(analysis) if each.factor in arms))


def removed(study: Study, at: int) -> Study:
    return replace(study, scenarios=study.scenarios[:at] + study.scenarios[at + 1 :])


def name_fault(study: Study, at: int, name: str) -> str:
    if not name:
        return "A scenario needs a name. Type one, or press Esc."
    if name == "Baseline" or any(other.name == name for n, other in enumerate(study.scenarios) if n != at):
        return f"The name {quoted(name)} is taken. Type another, or press Esc."
    return ""


def renamed(study: Study, at: int, name: str) -> Study:
    return _swapped(study, at, replace(study.scenarios[at], name=name))


def changed(study: Study, at: int, **settings: Any) -> Study:
    """A study without scenarios gets its first."""
    if not study.scenarios:
        study = added(study, Scenario(OWN_NAME))
    return _swapped(study, at, replace(study.scenarios[at], **settings))


def multiplied(
    study: Study, at: int, which: Arrow | Direction, multiplier: str, published: Mapping[Arrow, str]
) -> Study:
    """A blank or 1 takes the arrows out of the scenario.

    `published` are the multipliers that its trial result gives. To change one of them is to give up that result.
    """
    arrows = arrows_of(study.specification.results_model, which) if isinstance(which, Direction) else [which]
    typed = dict(study.scenarios[at].multipliers) if study.scenarios else {}
    if published.keys() & arrows:
        study = changed(study, at, trial_result="")
        typed |= published
    typed |= dict.fromkeys(arrows, multiplier)
    return changed(study, at, multipliers={arrow: text for arrow, text in typed.items() if text not in ("", "1")})


def _swapped(study: Study, at: int, scenario: Scenario) -> Study:
    return replace(study, scenarios=(*study.scenarios[:at], scenario, *study.scenarios[at + 1 :]))
