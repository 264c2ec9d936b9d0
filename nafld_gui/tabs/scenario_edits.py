"""Changes to a study's scenarios. Each gives a new study."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count

from core.model.phrases import quoted
from core.model.states import Arrow, Direction, Model
from core.model.study import Scenario, Study

OWN_NAME = "My scenario"
_PRESETS = (
    ("Halve progression", Direction.PROGRESSION, "0.5"),
    ("Double regression", Direction.REGRESSION, "2"),
    ("Cut death rates by a quarter", Direction.DEATH, "0.75"),
)


def presets(model: Model) -> list[Scenario]:
    """Those that would change something in this model."""
    scenarios = (
        Scenario(name, {arrow: multiplier for arrow in model.arrows if model.direction(arrow) is direction})
        for name, direction, multiplier in _PRESETS
    )
    return [scenario for scenario in scenarios if scenario.multipliers]


def added(study: Study, scenario: Scenario) -> Study:
    """It comes last, with a number after its name if that is taken."""
    taken = {other.name for other in study.scenarios}
    names = (f"{scenario.name} {number}" if number > 1 else scenario.name for number in count(1))
    fresh = replace(scenario, name=next(name for name in names if name not in taken))
    return replace(study, scenarios=(*study.scenarios, fresh))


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


def multiplied(study: Study, at: int, changes: Mapping[Arrow, str]) -> Study:
    """A blank or 1 takes the arrow out of the scenario. A study without scenarios gets its first."""
    if not study.scenarios:
        study = added(study, Scenario(OWN_NAME))
    scenario = study.scenarios[at]
    kept = {arrow: text for arrow, text in {**scenario.multipliers, **changes}.items() if text not in ("", "1")}
    return _swapped(study, at, replace(scenario, multipliers=kept))


def _swapped(study: Study, at: int, scenario: Scenario) -> Study:
    return replace(study, scenarios=(*study.scenarios[:at], scenario, *study.scenarios[at + 1 :]))
