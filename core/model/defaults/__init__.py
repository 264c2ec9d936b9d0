"""The model that a study's data call for. The window, the command and the API all choose it here.

`with_defaults` is called once, when a study is begun or imported. From then on `after_edit` keeps the defaults in
step with the data, until the user makes a choice of their own. A study that has been through neither, such as one
run with `--plain` or saved by an earlier release, assumes only what it says.

To add a default, write a function that takes a study and returns it with that one setting chosen, and list it in
`DEFAULTS`. It must also switch the setting off when the data no longer call for it. It runs after each edit of the
data, so it must be quick, and it must accept data that still have mistakes in them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from core.model.defaults import choices
from core.model.study import Choice, Study


@dataclass(frozen=True)
class Default:
    """One setting that the program chooses until the user does."""

    choice: Choice
    choose: Callable[[Study], Study]  # gives the study with this setting as its data call for
    setting: Callable[[Study], object]  # reads the setting, so that a change by the user can be noticed


# In the order in which they are chosen: each may rely on those above it.
DEFAULTS = (
    Default(Choice.AGEING, choices.ageing, lambda study: study.assumptions.age),
    Default(Choice.INTERVALS, choices.intervals, lambda study: study.intervals),
)


def with_defaults(study: Study) -> Study:
    """The study with every setting that the user has not chosen set as its data call for."""
    study = replace(study, follows_data=True)
    for default in DEFAULTS:
        if default.choice not in study.chosen:
            study = default.choose(study)
    return study


def after_edit(before: Study, after: Study) -> Study:
    """The edited study, with its defaults brought up to date.

    If the edit set one of the settings to something other than its default, that is the user's choice, and it is
    left alone from then on.
    """
    for default in DEFAULTS:
        if default.choice not in after.chosen and _overrules(default, before, after):
            after = after.choosing(default.choice)
    if after.follows_data and _grounds(after) != _grounds(before):
        return with_defaults(after)
    return after


def _overrules(default: Default, before: Study, after: Study) -> bool:
    setting = default.setting(after)
    if not after.follows_data or setting == default.setting(before):
        return False
    return setting != default.setting(default.choose(after))


def _grounds(study: Study) -> tuple[object, ...]:
    """All that the defaults are chosen from."""
    return study.data, study.model, study.method, study.effects, study.assumptions
