"""What a study assumes, in a doctor's words. The Assumptions line and the record of an analysis both say this."""

from dataclasses import dataclass
from datetime import date

from core.model.arrows import arrows_follow_kinds
from core.model.data import LAST_VISIT, VisitList
from core.model.defaults.arms import arm_column, arms_kept, compares_arms
from core.model.defaults.choices import names_a_centre
from core.model.defaults.fibrosis import has_fibrosis_stages
from core.model.editing.ageing import people_age
from core.model.editing.assumptions import read_stages
from core.model.language.phrases import quotes
from core.model.measurement import measurement_of
from core.model.recipe.factor_edits import coding_of
from core.model.states import Kind, LivingKind
from core.model.study import Choice, Study
from core.model.visits.exact_dates import events_in_rows


@dataclass(frozen=True)
class Statement:
    """One assumption, such as “Ageing: included”. `is_on` is whether the model goes beyond the plain one in this."""

    choice: Choice
    subject: str
    value: str
    is_on: bool

    def __str__(self) -> str:
        return f"{self.subject}: {self.value}"


def statements(study: Study) -> list[Statement]:
    """All those that have a bearing on this study."""
    sayers = (ageing, misreading, noise, dates, follow_up, arrows, effects, missing_values, centres, arms, cohort)
    return [statement for say in sayers if (statement := say(study))]


def ageing(study: Study) -> Statement:
    """Whether people age. It is said of every study, since a life table can be added to any."""
    assumed, is_on = study.specification.assumptions, people_age(study)
    value = "included" if is_on else "not included"
    if assumed.mortality:
        value += f" ({assumed.mortality.table.name})"
    return Statement(Choice.AGEING, "Ageing", value, is_on)


def misreading(study: Study) -> Statement | None:
    """Whether a stage can be misread. Nothing is said if it has no neighbour, or is a band of a measurement."""
    if (len(read_stages(study)) < 2 or noise(study)) and not study.assumptions.misreading:
        return None
    is_on = bool(study.specification.assumptions.misreading)
    subject = "Biopsy error" if has_fibrosis_stages(study) else "Staging error"
    return Statement(Choice.MISREADING, subject, "included" if is_on else "not included", is_on)


def noise(study: Study) -> Statement | None:
    """Whether the noise of a measurement that is cut into bands is allowed for."""
    measurement, typed = measurement_of(study.model, study.data), study.assumptions.noise
    if measurement is None or not study.method.is_fitted:
        return None
    if typed is None and (measurement.is_score or not measurement.is_repeated):
        return None
    value = "not included" if typed is None else "included"
    if typed and typed.strip():
        value += f" ({typed.strip().removesuffix('%')}%)"
    subject = "Scan noise" if measurement.is_stiffness else "Measurement noise"
    return Statement(Choice.NOISE, subject, value, typed is not None)


def dates(study: Study) -> Statement | None:
    """Whether the times of deaths and other events are their exact dates."""
    if not isinstance(visits := study.data, VisitList):
        return None
    dated = [name for name in study.model.names if name in visits.exact or name in visits.events]
    undated = [name for name in events_in_rows(study.model, visits) if name not in dated]
    if not (dated or undated):
        return None
    only_deaths = {*dated, *undated} <= set(study.model.of_kind(Kind.DEATH))
    if dated and undated:
        value = "some exact"
    elif dated:
        value = "exact"
    else:
        value = "known only at visits"
    return Statement(Choice.EXACT_DATES, "Dates of death" if only_deaths else "Dates of events", value, bool(dated))


def follow_up(study: Study) -> Statement | None:
    """How long the patients who have no last contact are known to have lived, if the user has said so."""
    if not isinstance(study.data, VisitList) or not study.data.followed_until:
        return None
    until = study.data.followed_until
    value = "each patient's last visit" if until == LAST_VISIT else date_in_words(until)
    return Statement(Choice.FOLLOW_UP, "Followed until", value, until != LAST_VISIT)


def arrows(study: Study) -> Statement | None:
    """Whether the arrows follow the kinds of the states, where there are complications or care."""
    if not study.model.of_living_kind(LivingKind.COMPLICATION, LivingKind.CARE) or not study.method.is_fitted:
        return None
    is_on = arrows_follow_kinds(study)
    return Statement(Choice.ARROWS, "Arrows", "from every stage to each complication" if is_on else "your own", is_on)


def effects(study: Study) -> Statement | None:
    """Whether a risk factor's effect on a complication is told apart from its effect on the stages."""
    if not (study.specification.effects and study.model.of_living_kind(LivingKind.COMPLICATION)):
        return None
    is_on = study.assumptions.complications_apart
    value = "separate for each complication" if is_on else "shared by progression and complications"
    return Statement(Choice.EFFECTS, "Effects of risk factors", value, is_on)


def missing_values(study: Study) -> Statement | None:
    """What becomes of the missing values of the risk factors in use."""
    if not (columns := columns_with_gaps(study)):
        return None
    carried = [name for name in columns if coding_of(study, name).carry_forward]
    value = "the patient's last value" if carried else "left out"
    return Statement(Choice.CARRY_FORWARD, f"Missing {', '.join(carried or columns)}", value, bool(carried))


def centres(study: Study) -> Statement | None:
    """Whether the codes of centres that are in use as risk factors are read as groups."""
    if not (columns := centre_columns(study)):
        return None
    is_on = all(coding_of(study, name).category for name in columns)
    return Statement(Choice.CENTRES, f"Codes in {quotes(columns)}", "groups" if is_on else "numbers", is_on)


def arms(study: Study) -> Statement | None:
    """Whether a trial's arms are told apart."""
    column = arm_column(study)
    if not (column and study.method.is_fitted and len(arms_kept(study, column)) > 1):
        return None
    is_on = compares_arms(study)
    return Statement(Choice.ARMS, "Arms of the trial", "compared" if is_on else "pooled", is_on)


def cohort(study: Study) -> Statement | None:
    """Who is in the projected cohort, where the patients differ in a way that the model takes into account."""
    specification = study.specification
    if not (specification.columns or specification.assumptions.age):
        return None
    value = "your own patients" if study.own_patients else "all like one person"
    return Statement(Choice.COHORT, "Projected cohort", value, study.own_patients)


def columns_with_gaps(study: Study) -> list[str]:
    """The risk factors in use that have a missing value at some visit."""
    if not isinstance(study.data, VisitList):
        return []
    in_use = [column for column in study.data.factors if column.name in study.specification.columns]
    return [column.name for column in in_use if "" in column.levels or coding_of(study, column.name).missing]


def centre_columns(study: Study) -> list[str]:
    """The risk factors in use that are codes of centres."""
    named = filter(names_a_centre, study.specification.columns)
    return [name for name in named if coding_of(study, name).category is not None]


def date_in_words(iso_date: str) -> str:
    """Such as “31 December 2024”. Text that is no date is left as it is."""
    try:
        day = date.fromisoformat(iso_date)
    except ValueError:
        return iso_date
    return f"{day.day} {day:%B %Y}"
