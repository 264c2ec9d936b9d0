"""One small function for each default. Each returns the study with that setting as the data call for."""

import re
from dataclasses import replace

from core.model.arrows import arrows_by_kind
from core.model.data import FactorCoding, VisitList, factor_names
from core.model.defaults.arms import arm_column, arms_kept, control_arm
from core.model.defaults.fibrosis import has_fibrosis_stages
from core.model.editing.ageing import with_age_column
from core.model.editing.assumptions import with_misreading, with_one_chance_of_misreading
from core.model.editing.states import with_model
from core.model.language.text import folded
from core.model.measurement import measurement_of
from core.model.recipe.columns import raw_column, recoded_levels
from core.model.recipe.factor_edits import coding_of, set_carry_forward, set_category, set_reference
from core.model.recipe.factors import ordered_levels
from core.model.specification import Effect
from core.model.states import Kind, LivingKind
from core.model.study import Choice, Intervals, Method, Study
from core.model.visits.ages import age_column, age_columns
from core.model.visits.exact_dates import exactly_dated

_CENTRE = re.compile(
    r"(?<![a-z])(cent(re|er|ro|rum)|site|hospital|hopital|ospedale|clinic|klinik|zentrum|institution)"
    r"(id|no|code)?(?![a-z])|中心|医院"
)
_AN_AMOUNT = re.compile(r"days|stay|admission|visits|volume|size|beds|distance|count|number of")


def arrows(study: Study) -> Study:
    """The arrows follow the kinds of the states.

    If nobody was measured twice, the data say nothing of moves between bands, so only each band's events are left.
    """
    model = arrows_by_kind(study.model, study.data)
    measurement = measurement_of(model, study.data)
    if measurement and not measurement.is_repeated:
        events = tuple(arrow for arrow in model.arrows if arrow[1] not in measurement.bands)
        model = replace(model, arrows=events or model.arrows)
    return study if model == study.model else with_model(study, model)


def exact_dates(study: Study) -> Study:
    """A row that records a death, a complication or a transplant gives its date, unless it is on the visit schedule."""
    if not isinstance(study.data, VisitList):
        return study
    exact = exactly_dated(study.model, study.data)
    return study if exact == study.data.exact else replace(study, data=replace(study.data, exact=exact))


def events_at_entry(study: Study) -> Study:
    """A complication that is dated on the day of the first visit was already there."""
    has_events = study.model.of_living_kind(LivingKind.COMPLICATION, LivingKind.CARE)
    if not isinstance(study.data, VisitList) or not has_events or study.data.events_precede_entry:
        return study
    return replace(study, data=replace(study.data, events_precede_entry=True))


def method(study: Study) -> Study:
    """Maximum likelihood where the data determine every rate, and otherwise a weak prior."""
    return replace(study, method=Method.AUTOMATIC) if study.method.is_fitted else study


def intervals(study: Study) -> Study:
    """Profile limits take the place of Wald's wherever the two differ much."""
    return replace(study, intervals=Intervals.AUTOMATIC)


def ageing(study: Study) -> Study:
    """People age if the visits have ages or dates of birth, and there is a death for age to act on."""
    column = ""
    has_death = bool(study.model.of_kind(Kind.DEATH) or study.assumptions.mortality)
    if isinstance(study.data, VisitList) and study.method.is_fitted and has_death:
        in_use = study.assumptions.age in age_columns(study.data)
        column = study.assumptions.age if in_use else age_column(study.data)
    return study if column == study.assumptions.age else with_age_column(study, column)


def misreading(study: Study) -> Study:
    """A fibrosis stage can be read as either neighbour, with one chance for all.

    That chance needs a prior, because two biopsies alone cannot tell error from change. So whoever chooses maximum
    likelihood gets the stages as reported.
    """
    if study.method in (Method.AUTOMATIC, Method.BAYES) and has_fibrosis_stages(study):
        return with_one_chance_of_misreading(study)
    return with_misreading(study, {})


def noise(study: Study) -> Study:
    """A measurement that is cut into bands is noisy, unless the user has chosen to treat its bands as misread.

    A score of a few whole numbers is no measurement. And if nobody was measured twice, there is no change to explain.
    """
    measurement = measurement_of(study.model, study.data)
    is_noisy = False
    if measurement and study.method.is_fitted:
        is_noisy = measurement.is_repeated and not (measurement.is_score or study.assumptions.misreading)
    return replace(study, assumptions=replace(study.assumptions, noise="" if is_noisy else None))


def first_reading(study: Study) -> Study:
    """Trials and clinics select patients by their first reading, so each history is conditional on it."""
    given = bool(study.assumptions.misreading)
    return replace(study, assumptions=replace(study.assumptions, given_first_reading=given))


def effects_by_kind(study: Study) -> Study:
    """A risk factor acts on each complication separately from the stages."""
    return replace(study, assumptions=replace(study.assumptions, complications_apart=True))


def carrying_forward(study: Study) -> Study:
    """A missing value of a risk factor takes the patient's last one."""
    if not isinstance(study.data, VisitList):
        return study
    for column in study.data.factors:
        coding = coding_of(study, column.name)
        has_gaps = bool(coding.missing) or "" in column.levels
        if has_gaps and not coding.carry_forward:
            study = set_carry_forward(study, column.name, True)
    return study


def centres(study: Study) -> Study:
    """Whole numbers that stand for a centre, a site or a hospital are groups, and not amounts."""
    for name in filter(names_a_centre, factor_names(study.data)):
        coding = coding_of(study, name)
        if coding.category is None and _are_codes(raw_column(study.data, name).levels, coding):
            study = set_category(study, name, True)
    return study


def arms(study: Study) -> Study:
    """A trial's arms are compared with its control arm. Pooled, they would describe neither."""
    if not (column := arm_column(study)):
        return study
    levels, coding = arms_kept(study, column), coding_of(study, column)
    if len(levels) < 2 or not study.method.is_fitted:
        return replace(study, effects=tuple(effect for effect in study.effects if effect != Effect(column)))
    if coding.category is None and _are_codes(tuple(levels), coding) and set(levels) != {"0", "1"}:
        study = set_category(study, column, True)
    if not coding.reference and control_arm(levels) not in ("", ordered_levels(levels)[0]):
        study = set_reference(study, column, control_arm(levels))
    if any(effect.column == column for effect in study.effects):
        return study
    return replace(study, effects=(*study.effects, Effect(column)))


def pool_arms(study: Study) -> Study:
    """The study with its arms added together, by the user's own choice."""
    column = arm_column(study)
    return replace(
        study.choosing(Choice.ARMS),
        effects=tuple(effect for effect in study.effects if effect.column != column),
        person={name: value for name, value in study.person.items() if name != column},
        compare="" if study.compare == column else study.compare,
    )


def own_patients(study: Study) -> Study:
    """The cohort that is projected is made of the study's own patients, wherever they differ."""
    return replace(study, own_patients=True)


def names_a_centre(heading: str) -> bool:
    """True of “Centre” and “Site ID”, but not of “Days in hospital”."""
    return bool(_CENTRE.search(folded(heading))) and not _AN_AMOUNT.search(folded(heading))


def _are_codes(values: tuple[str, ...], coding: FactorCoding) -> bool:
    given = [value for value in recoded_levels(values, coding) if value]
    return bool(given) and all(re.fullmatch(r"\d+(\.0+)?", value) for value in given)
