"""Options that say how a data file is laid out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from core.files.reading.answers import parse_computed, parse_rule
from core.model.import_recipe import Recipe
from core.model.language.numbers import Unit
from core.options.forms import LIST, NAMED, REPEATED, TEXT, Items, choice, named_lists
from core.options.topic import Need, OptionTopic, option


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    unit: Unit | None = option(
        choice(*Unit), "|".join(Unit), "of its times; by default, from the column's name", Need.DATA
    )
    patient: str | None = option(TEXT, "COLUMN", "a visit list's patient column; guessed if left out", Need.VISITS)
    time: str | None = option(TEXT, "COLUMN", "a visit list's time column; guessed if left out", Need.VISITS)
    state: str | None = option(TEXT, "COLUMN", "a visit list's state column; guessed if left out", Need.VISITS)
    date_order: str | None = option(
        choice("dmy", "mdy"), "dmy|mdy", "needed only if no date in the file settles it", Need.VISITS
    )
    exact: Items | None = option(
        LIST, "4,5|all|none", "states whose rows give the exact time of entry, such as a death", Need.VISITS
    )
    event: Mapping[str, str] | None = option(
        NAMED, "Death=COLUMN", "a column with the exact time of entry to a state", Need.VISITS
    )
    last_seen: str | None = option(TEXT, "COLUMN", "a column with the time of the last contact", Need.VISITS)
    unknown: Mapping[str, Items] | None = option(
        named_lists("+"), "alive=1+2+3", "a label that means one of these states", Need.VISITS
    )
    patients: str | None = option(
        TEXT, "FILE", "a table with one row per patient, joined to the visits by ID", Need.VISITS
    )
    rows: Items | None = option(
        REPEATED, '"IQR/median<=30"', "keep only the visits that pass; also =, !=, <, > and >=", Need.VISITS
    )
    compute: Items | None = option(
        REPEATED, "FIB-4", "add this column; also change:BMI, first:BMI and bands:BMI=25,30", Need.VISITS
    )
    update: str | None = option(TEXT, "FILE", "with a saved study: read this newer file as the study's own was read")
    answer: Mapping[str, str] | None = option(NAMED, "sheet=Visits", "settles any other question that the reader asks")


def _recipe(recipe: Recipe, options: ReadingOptions) -> Recipe:
    given = {
        "unit": options.unit and options.unit.value,
        "patient": options.patient,
        "time": options.time,
        "state": options.state,
        "date_order": options.date_order,
        "last_seen": options.last_seen,
        "patients": options.patients,
        **{f"event:{state}": column for state, column in (options.event or {}).items()},
    }
    return replace(
        recipe,
        answers={**recipe.answers, **{key: value for key, value in given.items() if value is not None}},
        meaning=replace(recipe.meaning, exact=options.exact or (), unknown=_unknown(options)),
        rules=tuple(map(parse_rule, options.rows or ())),
        computed=tuple(dict.fromkeys(map(parse_computed, options.compute or ()))),
    )


def _unknown(options: ReadingOptions) -> dict[str, Items]:
    """A label that is given no states is a state itself."""
    return {label: states if any(states) else () for label, states in (options.unknown or {}).items()}


TOPIC = OptionTopic("reading the file", ReadingOptions, needs=(Need.FILE,), recipe=_recipe)
