"""Options that choose the risk factors, and the person whom the results describe."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from core.files.reading.model_choice import parse_arrows
from core.model.data import factor_names
from core.model.language.text import folded
from core.model.specification import AGE, PERIOD, SEX, Effect, Sharing
from core.model.states import arrow_text
from core.model.study import Study
from core.options.forms import ASSIGNMENTS, REPEATED, TEXT, Items, bad_option
from core.options.topic import Need, OptionTopic, find_column, option

_EACH = "each"


@dataclass(frozen=True, kw_only=True)
class RiskFactorOptions:
    covariate: Items | None = option(
        REPEATED,
        "age@1:2+2:3",
        "an effect on each kind of arrow; or on each one named; or, with @each, on every one",
        Need.FIT,
    )
    common_effect: Items | None = option(
        REPEATED, "age@1:2+2:3", "one effect shared by those arrows, or by all", Need.FIT
    )
    compare: str | None = option(TEXT, "COL", "the risk factor whose groups are compared; by default the first")
    at: Mapping[str, str] | None = option(ASSIGNMENTS, "age=50,sex=0", "the person whom the results describe")


def _effect_column(effect: str) -> str:
    """The column in `age@1:2+2:3`. A name may itself hold an @."""
    column, _, arrows = effect.rpartition("@")
    return (column if column and (":" in arrows or arrows.strip() == _EACH) else effect).strip()


def _columns(options: RiskFactorOptions) -> list[str]:
    return [_effect_column(effect) for effect in (*(options.covariate or ()), *(options.common_effect or ()))]


def _made_factors(study: Study) -> dict[str, str]:
    """Each name for a factor that the assumptions make, and that factor. The file's own column goes by both."""
    assumed = study.assumptions
    made = {assumed.age: AGE, AGE: AGE} if assumed.age else {}
    made |= {PERIOD: PERIOD} if assumed.periods.strip() else {}
    made |= {each.short_name: each.name for each in study.recipe.computed if each.name in factor_names(study.data)}
    return made | ({SEX: assumed.mortality.sex} if assumed.mortality and assumed.mortality.sex else {})


def _described(study: Study) -> dict[str, str]:
    """Each name that --at takes, and its place in the study's person."""
    specification, assumed = study.specification, study.assumptions
    names = {effect.column: effect.column for effect in study.effects if not specification.is_period(effect.column)}
    if assumed.age or assumed.mortality:
        names |= dict.fromkeys(filter(None, (AGE, assumed.age)), AGE)
    if assumed.mortality:
        sex = assumed.mortality.sex
        names |= dict.fromkeys(filter(None, (SEX, sex)), sex if sex in names else SEX)
    return names


def _find(name: str, names: Mapping[str, str], flag: str, among: str) -> str:
    """“AGE” is not in doubt between “age” and “Age” if both mean one factor."""
    meanings = {meaning for other, meaning in names.items() if folded(other) == folded(name)}
    return meanings.pop() if len(meanings) == 1 else names[find_column(name, names, flag, among)]


def _effect(study: Study, text: str, sharing: Sharing, flag: str) -> Effect:
    name = _effect_column(text)
    names = {column: column for column in factor_names(study.data)} | _made_factors(study)
    column = _find(name, names, flag, "one of the columns that can be a risk factor")
    listed = text.strip()[len(name) :].strip().removeprefix("@")
    if sharing is Sharing.EACH and study.follows_data and not listed:
        return Effect(column, Sharing.BY_DIRECTION)
    arrows = parse_arrows(listed, study.model.names, "+") if listed not in ("", _EACH) else []
    if lacking := [arrow for arrow in arrows if arrow not in study.model.arrows]:
        raise bad_option(
            f"{flag}: the model has no arrow {arrow_text(lacking[0])}. Add it to --transitions, or leave it out."
        )
    return Effect(column, sharing, tuple(arrows))


def _with_risk_factors(study: Study, options: RiskFactorOptions) -> Study:
    effects = [_effect(study, text, Sharing.EACH, "--covariate") for text in options.covariate or ()]
    effects += [_effect(study, text, Sharing.COMMON, "--common-effect") for text in options.common_effect or ()]
    study = replace(study, effects=tuple(effects) or study.effects)
    if options.compare is not None:
        compared = _find(options.compare, _described(study), "--compare", "one of the risk factors in use")
        study = replace(study, compare=compared)
    person = {
        _find(name, _described(study), "--at", "one of the risk factors in use"): value
        for name, value in (options.at or {}).items()
    }
    return replace(study, person={**study.person, **person})


TOPIC = OptionTopic("risk factors", RiskFactorOptions, columns=_columns, apply=_with_risk_factors)
