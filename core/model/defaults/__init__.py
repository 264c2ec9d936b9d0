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

from core.model.arrows import arrows_follow_kinds
from core.model.data import VisitList
from core.model.defaults import choices
from core.model.defaults.arms import compares_arms
from core.model.editing.recomputing import recomputed
from core.model.study import Choice, Study


@dataclass(frozen=True)
class Default:
    """One setting that the program chooses until the user does."""

    choice: Choice
    choose: Callable[[Study], Study]  # gives the study with this setting as its data call for
    setting: Callable[[Study], object]  # reads the setting, so that a change by the user can be noticed


def _exactly_dated(study: Study) -> frozenset[str]:
    return study.data.exact if isinstance(study.data, VisitList) else frozenset()


def _misreading(study: Study) -> object:
    return study.assumptions.misreading, study.assumptions.one_chance


def _carried_forward(study: Study) -> set[str]:
    return {name for name, coding in study.data.codings.items() if coding.carry_forward}


# In the order in which they are chosen: each may rely on those above it.
DEFAULTS = (
    Default(Choice.ARROWS, choices.arrows, lambda study: study.model.arrows),
    Default(Choice.EXACT_DATES, choices.exact_dates, _exactly_dated),
    Default(Choice.METHOD, choices.method, lambda study: study.method),
    Default(Choice.EVENTS_AT_ENTRY, choices.events_at_entry, lambda study: None),  # only --plain turns it off
    Default(Choice.INTERVALS, choices.intervals, lambda study: study.intervals),
    Default(Choice.AGEING, choices.ageing, lambda study: study.assumptions.age),
    Default(Choice.NOISE, choices.noise, lambda study: study.assumptions.noise),
    Default(Choice.MISREADING, choices.misreading, _misreading),
    Default(Choice.FIRST_READING, choices.first_reading, lambda study: study.assumptions.given_first_reading),
    Default(Choice.EFFECTS, choices.effects_by_kind, lambda study: study.assumptions.complications_apart),
    Default(Choice.CARRY_FORWARD, choices.carrying_forward, _carried_forward),
    Default(Choice.CENTRES, choices.centres, lambda study: None),  # a column's own setting records the user's choice
    Default(Choice.ARMS, choices.arms, compares_arms),
    Default(Choice.COHORT, choices.own_patients, lambda study: study.own_patients),
)


def with_defaults(study: Study) -> Study:
    """The study with every setting that the user has not chosen set as its data call for."""
    if not arrows_follow_kinds(study):
        study = study.choosing(Choice.ARROWS)
    study = replace(study, follows_data=True)
    for default in DEFAULTS:
        if default.choice not in study.chosen:
            study = default.choose(study)
    return study


def after_edit(before: Study, after: Study) -> Study:
    """The edited study, with its computed columns and its defaults brought up to date.

    An edit that sets one of the settings to something other than its default is the user's choice, and the setting is
    left alone until an edit sets it back. A change of the states is no such choice, although every setting follows it.
    """
    after = recomputed(before, after)
    if not (before.follows_data and after.follows_data):
        return after
    if after.model.states == before.model.states and after.chosen == before.chosen:
        after = _with_choices_noted(before, after)
    return after if _grounds(after) == _grounds(before) else with_defaults(after)


def back_to_default(study: Study, choice: Choice) -> Study:
    """The study with this one setting chosen from the data again."""
    study = replace(study, chosen=study.chosen - {choice})
    if study.follows_data:
        return with_defaults(study)
    return next(default for default in DEFAULTS if default.choice is choice).choose(study)


def _with_choices_noted(before: Study, after: Study) -> Study:
    chosen = set(after.chosen)
    for default in DEFAULTS:
        setting = default.setting(after)
        if setting == default.setting(before):
            continue
        if setting == default.setting(default.choose(after)):
            chosen.discard(default.choice)
        else:
            chosen.add(default.choice)
    return replace(after, chosen=frozenset(chosen))


def _grounds(study: Study) -> tuple[object, ...]:
    """All that the defaults are chosen from."""
    return study.data, study.model, study.method, study.effects, study.assumptions
