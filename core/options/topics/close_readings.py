"""The option that settles different stages within a month."""

from dataclasses import dataclass, replace

from core.model.data import VisitList
from core.model.import_recipe import Recipe
from core.model.study import Study
from core.model.visits.close_readings import CLOSE_DAYS, Keep, keep_one_reading
from core.options.forms import choice
from core.options.topic import Need, OptionTopic, option


@dataclass(frozen=True, kw_only=True)
class CloseReadingOptions:
    close_readings: Keep | None = option(
        choice(*Keep),
        "|".join(Keep),
        f"which to keep of a patient's different stages within {CLOSE_DAYS} days",
        Need.VISITS,
    )


def _recipe(recipe: Recipe, options: CloseReadingOptions) -> Recipe:
    if options.close_readings is None:
        return recipe
    return replace(recipe, answers={**recipe.answers, "close_readings": options.close_readings.value})


def _with_one_reading(study: Study, options: CloseReadingOptions) -> Study:
    if options.close_readings is None or not isinstance(study.data, VisitList):
        return study
    return replace(study, data=keep_one_reading(study.model, study.data, options.close_readings))


TOPIC = OptionTopic("repeated readings", CloseReadingOptions, recipe=_recipe, amend=_with_one_reading)
