"""Options that give the arrows and the deaths, and say where the rates come from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from core.files.reading.answers import written_arrows
from core.files.reading.model_choice import find_arrows, find_labels
from core.model.count_gaps import gap_years
from core.model.data import CountTable, CountTables
from core.model.editing.states import set_arrows, set_kind
from core.model.import_recipe import Recipe
from core.model.language.numbers import BadNumber, parse_number
from core.model.language.phrases import quoted
from core.model.states import Arrow, Kind, arrow_text
from core.model.study import Method, Study
from core.options.forms import ARROWS, LIST, Items, bad_option, choice, named_lists
from core.options.topic import Need, OptionTopic, option


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    transitions: Items | None = option(ARROWS, "1:2,2:1", "the arrows; by default, those that the states suggest")
    deaths: Items | None = option(LIST, "3,4", "the states that are deaths; by default, guessed from their names")
    method: Method | None = option(
        choice(Method.AUTOMATIC, Method.BAYES, Method.MLE, Method.ATTIA),
        "automatic|bayes|mle|attia",
        "a weak prior where the data need one (the default), or always; maximum likelihood; Attia's published method",
        Need.DATA,
    )
    start_rates: Mapping[str, Items] | None = option(
        named_lists(","), "1=.3,.022,.02", "the published method's start for the table with that gap", Need.COUNTS
    )
    rates: Items | None = option(LIST, ".29,.02", "entered rates per year, in the order of --transitions")


def _recipe(recipe: Recipe, options: ModelOptions) -> Recipe:
    arrows = written_arrows(options.transitions or ())
    return replace(recipe, meaning=replace(recipe.meaning, deaths=options.deaths, arrows=arrows))


def _arrows(study: Study, options: ModelOptions) -> list[Arrow]:
    """Those of --transitions, in the order written; else the model's."""
    return find_arrows(written_arrows(options.transitions or ()), study.model.names) or list(study.model.arrows)


def _with_deaths_and_arrows(study: Study, options: ModelOptions) -> Study:
    if options.deaths is not None:
        deaths = find_labels(options.deaths, study.model.names)
        for name in (*(name for name in study.model.of_kind(Kind.DEATH) if name not in deaths), *deaths):
            study = set_kind(study, name, Kind.DEATH if name in deaths else Kind.STAGE)
    if options.transitions is not None:
        study = set_arrows(study, _arrows(study, options))
    return study


def _by_arrow(values: Items, arrows: list[Arrow], flag: str) -> dict[Arrow, str]:
    if len(values) != len(arrows):
        order = ", ".join(map(arrow_text, arrows))
        raise bad_option(
            f"{flag} has {len(values)} rates for {len(arrows)} arrows. Give one each, in this order: {order}."
        )
    return {arrow: value.strip() for arrow, value in zip(arrows, values, strict=True)}


def _with_start_rates(data: CountTables, given: Mapping[str, Items], arrows: list[Arrow]) -> CountTables:
    def has_gap(table: CountTable, gap: str) -> bool:
        try:
            return math.isclose(gap_years(table) * table.unit.per_year, parse_number(gap), rel_tol=1e-9)
        except BadNumber:
            return False

    tables = list(data.tables)
    for gap, values in given.items():
        if not any(has_gap(table, gap) for table in tables):
            gaps = ", ".join(dict.fromkeys(table.gap for table in tables[:20]))
            raise bad_option(f"--start-rates: no table has the gap {quoted(gap)}. The gaps are {gaps}.")
        rates = _by_arrow(values, arrows, "--start-rates")
        tables = [replace(table, start_rates=rates) if has_gap(table, gap) else table for table in tables]
    return replace(data, tables=tuple(tables))


def _with_method(study: Study, options: ModelOptions) -> Study:
    arrows = _arrows(study, options)
    if options.rates is not None:
        if options.method:
            raise bad_option("--rates are entered, not estimated. Leave out either --rates or --method.")
        rates = _by_arrow(options.rates, arrows, "--rates")
        study = replace(study, method=Method.ENTERED, entered_rates=rates, entered_covariance={}, chances={})
    elif options.method:
        study = replace(study, method=options.method)
    if options.start_rates:
        if study.method is not Method.ATTIA or not isinstance(study.data, CountTables):
            raise bad_option("--start-rates are for the published method, on count tables. Add --method attia.")
        study = replace(study, data=_with_start_rates(study.data, options.start_rates, arrows))
    return study


TOPIC = OptionTopic(
    "the model and its rates", ModelOptions, recipe=_recipe, amend=_with_deaths_and_arrows, apply=_with_method
)
