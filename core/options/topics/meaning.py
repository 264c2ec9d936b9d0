"""Options that say what the data's values mean: the States step and the Risk factors step of the window."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from core.files.reading.answers import parse_cuts
from core.files.reading.labels.recoding import merged_labels, missing_labels
from core.files.reading.model_choice import find_labels
from core.model.data import VisitList, factor_names
from core.model.editing import labels as state_edits
from core.model.import_recipe import STATE_COLUMN, Meaning, Recipe
from core.model.language.text import folded
from core.model.recipe import factor_edits
from core.model.states import Kind
from core.model.study import Study
from core.options.forms import GATHERED, LIST, REPEATED, Items, bad_option, named_lists
from core.options.topic import Need, OptionTopic, find_column, option


@dataclass(frozen=True, kw_only=True)
class MeaningOptions:
    order: Items | None = option(LIST, "Low,Middle,High", "the stages, mildest first")
    merge: Mapping[str, Items] | None = option(named_lists("+"), "Advanced=F3+F4", "treat these labels as one state")
    cut: Items | None = option(
        LIST, "8,12", "the state is a measurement; a value at a cut is in the higher stage", Need.VISITS
    )
    cut_names: Items | None = option(LIST, "Low,Middle,High", "the names of the stages that the cuts make", Need.VISITS)
    missing: Mapping[str, Items] | None = option(GATHERED, "BMI=999", "this value of that column means “not known”")
    category: Items | None = option(REPEATED, "COLUMN", "this column of numbers holds groups")
    number: Items | None = option(REPEATED, "COLUMN", "this column holds a number, though it has few values")
    only: Mapping[str, Items] | None = option(GATHERED, "sex=F", "keep the patients with this value at the first visit")


def _meaning(meaning: Meaning, options: MeaningOptions) -> Meaning:
    if options.cut_names is not None and options.cut is None:
        raise bad_option("--cut-names names the stages that --cut makes. Give the cuts too, such as --cut 8,12.")
    return replace(
        meaning,
        missing=options.missing or {},
        cuts=parse_cuts(options.cut or ()),
        band_names=options.cut_names,
        merges=options.merge or {},
        order=options.order or (),
    )


def _recipe(recipe: Recipe, options: MeaningOptions) -> Recipe:
    return replace(recipe, meaning=_meaning(recipe.meaning, options))


def _columns(options: MeaningOptions) -> list[str]:
    return [*(options.category or ()), *(options.number or ()), *(options.only or ())]


def _state_column(study: Study) -> str:
    return study.data.state.name if isinstance(study.data, VisitList) else STATE_COLUMN


def _with_states(study: Study, options: MeaningOptions) -> Study:
    meaning = _meaning(Meaning(), options)
    labels = study.data.state.levels if isinstance(study.data, VisitList) else study.model.names
    for label in missing_labels(labels, _state_column(study), meaning):
        study = state_edits.read_as_missing(study, label)
    if options.cut is not None:
        study = state_edits.set_cuts(study, meaning.cuts, meaning.band_names)
    into = merged_labels(study.model.names, meaning)
    for name in dict.fromkeys(into.values()):
        members = [state for state in study.model.names if into.get(state, state) == name]
        study = state_edits.merge_states(study, members, name)
    if options.order is not None:
        listed = find_labels(meaning.order, study.model.names)
        study = state_edits.set_order(study, [name for name in listed if study.model.kind(name) is Kind.STAGE])
    return study


def _with_factors(study: Study, options: MeaningOptions) -> Study:
    def column(name: str, flag: str) -> str:
        if computed := study.recipe.find_computed(name):
            name = computed.name
        return find_column(name, factor_names(study.data), flag, "one of the columns that can be a risk factor")

    for name, values in (options.missing or {}).items():
        if folded(name) not in (STATE_COLUMN, folded(_state_column(study))):
            known = factor_edits.coding_of(study, column(name, "--missing")).missing
            study = factor_edits.set_missing(study, column(name, "--missing"), (*known, *values))
    for flag, names, category in (("--category", options.category, True), ("--number", options.number, False)):
        for name in names or ():
            study = factor_edits.set_category(study, column(name, flag), category)
    for name, levels in (options.only or {}).items():
        study = factor_edits.keep_only(study, column(name, "--only"), levels)
    return study


TOPIC = OptionTopic(
    "what the data mean",
    MeaningOptions,
    needs=(Need.DATA,),
    recipe=_recipe,
    columns=_columns,
    amend=_with_states,
    apply=_with_factors,
)
