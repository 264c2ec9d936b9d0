"""Options that let rates change with time: age, periods and a life table."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from core.files.reading.decisions import find_option
from core.files.reading.model_choice import find_label
from core.model.data import VisitList, factor_names
from core.model.findings import Refusal
from core.model.import_recipe import NONE, Recipe
from core.model.life_tables import default_background, national_life_table
from core.model.specification import AGE, PERIOD, SEX, LifeTable, Mortality
from core.model.study import Study
from core.model.visits.ages import age_columns
from core.model.visits.sexes import sex_column
from core.options.forms import ASSIGNMENTS, LIST, TEXT, Items, bad_option
from core.options.topic import Need, OptionTopic, find_column, flag, option

_FILE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")


@dataclass(frozen=True, kw_only=True)
class AgeingOptions:
    age: str | None = option(
        TEXT, "COLUMN|none", "people age: the column of ages in years, or of dates of birth", Need.FIT
    )
    periods: Items | None = option(
        LIST, "5,10", "cuts, in years since the first visit, that make the factor period", Need.FIT, Need.VISITS
    )
    life_table: str | None = option(TEXT, "COUNTRY|FILE", "the life table that one death follows")
    background: str | None = option(
        TEXT, "Death", "that death; by default the one that is not from the liver, else a new Other death"
    )
    sex: str | None = option(TEXT, "COLUMN", "the column with each patient's sex, for the life table")
    female: str | None = option(TEXT, "VALUE", "the value there that means a woman, if it is a bare code")
    mortality_ratio: Mapping[str, str] | None = option(
        ASSIGNMENTS, "NASH=2,F4=3", "entered ratios to the life table; the others are estimated if they can be, else 1"
    )


def _age_column(options: AgeingOptions) -> str:
    return "" if options.age in (None, NONE) else str(options.age)


def _recipe(recipe: Recipe, options: AgeingOptions) -> Recipe:
    return replace(recipe, answers={**recipe.answers, "age": _age_column(options)}) if _age_column(options) else recipe


def _columns(options: AgeingOptions) -> list[str]:
    return [name for name in (_age_column(options), options.sex) if name]


def _factors(options: AgeingOptions) -> list[str]:
    given = {AGE: _age_column(options), PERIOD: options.periods and any(options.periods), SEX: options.sex}
    return [name for name, value in given.items() if value]


def _life_table(text: str) -> LifeTable:
    try:
        return national_life_table(text)
    except Refusal:
        if Path(text).suffix.lower() in _FILE_SUFFIXES or os.path.isfile(text):
            from core.files.reading.life_table import load_life_table

            return load_life_table(text)
        raise


def _visits(study: Study, name: str) -> VisitList:
    if not isinstance(study.data, VisitList):
        raise bad_option(
            f"{flag(name)} needs a list of visits. With count tables and a life table, describe the person instead, "
            "as in --at age=55,sex=female."
        )
    return study.data


def _mortality(study: Study, options: AgeingOptions) -> Mortality | None:
    mortality = study.assumptions.mortality if options.life_table is None else None
    if options.life_table:
        table, sexes = (
            _life_table(options.life_table),
            sex_column(study.data) if isinstance(study.data, VisitList) else "",
        )
        earlier = study.assumptions.mortality or Mortality(table, default_background(study.model), sex=sexes)
        mortality = replace(earlier, table=table)
    if mortality is None:
        if given := [name for name in ("background", "sex", "female", "mortality_ratio") if getattr(options, name)]:
            raise bad_option(f"{flag(given[0])} is for a life table. Add one, as in --life-table Japan.")
        return None
    if options.background is not None:
        death = " ".join(options.background.split())
        mortality = replace(mortality, death=find_option(death, study.model.names) or death)
    if options.sex is not None:
        among = "one of the columns"
        sexes = options.sex and find_column(options.sex, factor_names(_visits(study, "sex")), "--sex", among)
        mortality = replace(mortality, sex=sexes, female="")
    if options.female is not None:
        if not mortality.sex:
            raise bad_option("--female is for a column of sexes. Name it with --sex.")
        mortality = replace(mortality, female=options.female)
    ratios = {find_label(name, study.model.names): text for name, text in (options.mortality_ratio or {}).items()}
    return replace(mortality, ratios={**mortality.ratios, **ratios})


def _with_ageing(study: Study, options: AgeingOptions) -> Study:
    assumed = replace(study.assumptions, mortality=_mortality(study, options))
    if options.age is not None:
        among = "a column of ages or of births"
        assumed = replace(
            assumed,
            age=_age_column(options) and find_column(options.age, age_columns(_visits(study, "age")), "--age", among),
        )
    if options.periods is not None:
        assumed = replace(assumed, periods=", ".join(filter(None, map(str.strip, options.periods))))
    return replace(study, assumptions=assumed)


TOPIC = OptionTopic(
    "ageing and life tables", AgeingOptions, recipe=_recipe, columns=_columns, factors=_factors, apply=_with_ageing
)
