"""The option that turns all the defaults off, and those for defaults that belong to no other topic."""

from dataclasses import dataclass, replace

from core.files.reading.closing_date import FOLLOWED_UNTIL, with_closing_date
from core.model.data import factor_names
from core.model.defaults import choices
from core.model.import_recipe import Recipe
from core.model.recipe.factor_edits import set_carry_forward
from core.model.study import Study
from core.options.forms import SWITCH, TEXT, choice
from core.options.topic import Need, OptionTopic, option


@dataclass(frozen=True, kw_only=True)
class DefaultOptions:
    plain: bool | None = option(SWITCH, "", "choose nothing from the data: fit only what the other options ask for")
    followed_until: str | None = option(
        TEXT, "DATE|last-visit", "up to when all deaths are known, for patients with no last contact", Need.VISITS
    )
    carry_forward: str | None = option(
        choice("yes", "no"), "yes|no", "whether a missing risk factor takes the patient's last value", Need.VISITS
    )
    pool_arms: bool | None = option(SWITCH, "", "add a trial's arms together, and do not compare them")


def _recipe(recipe: Recipe, options: DefaultOptions) -> Recipe:
    if options.followed_until is None:
        return recipe
    return replace(recipe, answers={**recipe.answers, FOLLOWED_UNTIL: options.followed_until.strip()})


def _amended(study: Study, options: DefaultOptions) -> Study:
    """With --update the date is that of the newer file, and the earlier data keep their own."""
    if options.followed_until is None or getattr(options, "update", None):
        return study
    return with_closing_date(study, options.followed_until.strip())


def _applied(study: Study, options: DefaultOptions) -> Study:
    if options.carry_forward is not None:
        for name in factor_names(study.data):
            study = set_carry_forward(study, name, options.carry_forward == "yes")
    return choices.pool_arms(study) if options.pool_arms else study


TOPIC = OptionTopic("the defaults", DefaultOptions, recipe=_recipe, amend=_amended, apply=_applied)
