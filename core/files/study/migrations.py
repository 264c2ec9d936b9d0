"""The content of an older study file, brought to the present format one version at a time.

A new field needs no migration if its default means what the older version did. One that is renamed, moved or changed
in meaning needs a step here.
"""

from collections.abc import Callable
from typing import Any

from core.files.study.damage import Damage, Entry
from core.model.language.phrases import quoted
from core.model.states import Kind, LivingKind, guess_living_kind

Content = dict[str, Any]

VERSION = 3

_ENTRIES_OF_VERSION_1 = (
    *("title", "invented", "states", "arrows", "method", "entered_rates", "entered_covariance", "effects"),
    *("intervals", "refits", "seed", "person", "compare", "cohort", "times", "horizon"),
    *("scenarios", "costs", "quality", "discount", "data"),
)


def migrate(content: Content, version: int) -> None:
    """Changes the content in place. Raises Damage."""
    try:
        for older, migration in _MIGRATIONS.items():
            if version <= older:
                migration(content)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise Damage(f"it is not laid out as a study of format {version}") from error


def _from_version_1(content: Content) -> None:
    """Version 2 names and nests every entry as the fields of Study do."""
    for name in _ENTRIES_OF_VERSION_1:
        if name not in content:
            raise Damage(f"it lacks {quoted(name)}")

    # Version 1 knew no complications or care, and its effects are shared by the direction between stages.
    for state in content["states"]:
        if state["kind"] == Kind.STAGE and guess_living_kind(state["name"]) is not LivingKind.STAGE:
            state["living"] = LivingKind.STAGE.value
    content["model"] = {"states": content.pop("states"), "arrows": content.pop("arrows")}

    entries = content["entered_covariance"]
    Entry("entered_covariance").distinct(tuple(entry[:4]) for entry in entries)
    covariance = content["entered_covariance"] = {}
    for source, target, other_source, other_target, text in entries:
        covariance.setdefault(source, {}).setdefault(target, {}).setdefault(other_source, {})[other_target] = text

    data = content["data"]
    if data["form"] == "counts":
        for table in data["tables"]:
            table["cells"] = table.pop("counts")
    elif data["unit"] == "dates":
        data["unit"] = None


def _from_version_2(content: Content) -> None:
    _keep_the_years_of_the_cost_per_qaly(content)
    _reword_the_pins_of_a_forecast(content)


def _reword_the_pins_of_a_forecast(content: Content) -> None:
    """A forecast's row "Entries to X" is now "New cases of X" for a complication, and else "People entering X"."""
    reworded = {}
    for state in content["model"]["states"]:
        living = state.get("living") or guess_living_kind(state["name"])
        lead = "New cases of" if living == LivingKind.COMPLICATION else "People entering"
        for name in (state["name"], f"state {state['name']}"):  # the second is how a numbered state is written
            reworded[f"Entries to {name}"] = f"{lead} {name}"
    for pin in content.get("pinned", ()):
        if pin["table"] == "burden":
            pin["row"] = [reworded.get(part, part) for part in pin["row"]]


def _keep_the_years_of_the_cost_per_qaly(content: Content) -> None:
    """Where people age, the cost per QALY now covers a lifetime, unless the user had chosen the years that it covers.

    In a forecast those years were only the forecast's last year.
    """
    assumed, population = content.get("assumptions", {}), content.get("population", {})
    people_age = assumed.get("age") or assumed.get("mortality")
    priced = content.get("costs") or any(scenario.get("price") for scenario in content.get("scenarios", ()))
    if people_age and priced and content.get("horizon", "15") != "15" and not any(population.values()):
        content["qaly_horizon"] = content["horizon"]


_MIGRATIONS: dict[int, Callable[[Content], None]] = {1: _from_version_1, 2: _from_version_2}
