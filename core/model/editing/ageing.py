"""Edits that switch ageing and a life table on and off, each with working defaults."""

from dataclasses import replace

import numpy as np

from core.model.data import VisitList, factor_names
from core.model.life_tables import default_background
from core.model.recipe.labels import numbers_in
from core.model.specification import AGE, PERIOD, SEX, Assumptions, LifeTable, Mortality
from core.model.states import Kind
from core.model.study import Study
from core.model.visits.ages import age_column, ages_from_births
from core.model.visits.audit import LONGEST_LIFE
from core.model.visits.sexes import sex_column


def people_age(study: Study) -> bool:
    """Whether age runs with the clock, by the data's own ages or by a life table."""
    assumed = study.specification.assumptions
    return bool(assumed.age or assumed.mortality)


def with_assumptions(study: Study, assumed: Assumptions) -> Study:
    """Drops the settings that name a factor or a death that only the old assumptions made."""
    changed, columns = replace(study, assumptions=assumed), factor_names(study.data)
    made = {AGE: assumed.age, PERIOD: assumed.periods.strip(), SEX: assumed.mortality}
    lost = {name for name, exists in made.items() if not exists and name not in columns}
    unused = lost - {AGE} if assumed.mortality else lost
    states = changed.specification.results_model.index
    return replace(
        changed,
        effects=tuple(e for e in study.effects if e.column not in lost & {AGE, PERIOD}),
        person={name: text for name, text in study.person.items() if name not in unused},
        compare="" if study.compare in unused else study.compare,
        cohort={name: text for name, text in study.cohort.items() if name in states},
    )


def with_age_column(study: Study, column: str) -> Study:
    """The person keeps their age, which is `AGE` while it runs and goes by its column's name while it does not."""
    old, new = (AGE, study.assumptions.age) if not column else (column, AGE)
    person = dict(study.person)
    if old in person and new in (AGE, *factor_names(study.data)):
        person.setdefault(new, person.pop(old))
    return with_assumptions(replace(study, person=person), replace(study.assumptions, age=column))


def with_life_table(study: Study, table: LifeTable | None) -> Study:
    """Another table keeps the death, the ratios and the column of sexes."""
    if table is None:
        return with_assumptions(study, replace(study.assumptions, mortality=None))
    sexes = sex_column(study.data) if isinstance(study.data, VisitList) else ""
    earlier = study.assumptions.mortality or Mortality(table, default_background(study.model), sex=sexes)
    return with_assumptions(study, replace(study.assumptions, mortality=replace(earlier, table=table)))


def with_own_ages(study: Study) -> Study:
    """People age if the visits have ages and the model has a death for age to act on; else nothing changes."""
    if not isinstance(study.data, VisitList) or not study.method.is_fitted or study.assumptions.age:
        return study
    column = age_column(study.data) if study.model.of_kind(Kind.DEATH) else ""
    return with_age_column(study, column) if column else study


def let_people_age(study: Study, table: LifeTable) -> Study:
    """By the data's own ages and deaths if they have both, and else by this life table."""
    if people_age(aged := with_own_ages(study)):
        return aged
    if isinstance(study.data, VisitList) and study.method.is_fitted and (column := age_column(study.data)):
        study = with_age_column(study, column)
    return with_life_table(study, table)


def stop_ageing(study: Study) -> Study:
    """The study with neither a column of ages nor a life table."""
    return with_age_column(with_life_table(study, None), "")


def typical_age(study: Study) -> float | None:
    """The mean in the visits' column of ages, used or not; None if they have none."""
    if not isinstance(visits := study.data, VisitList) or not (name := age_column(visits)):
        return None
    if visits.births is not None and name == visits.births.name:
        ages = ages_from_births(visits, visits.births)
    else:
        column = next((column for column in visits.factors if column.name == name), None)
        ages = np.zeros(0) if column is None else numbers_in(column.levels)[column.codes]
    return float(ages.mean()) if len(ages := ages[(ages >= 0) & (ages <= LONGEST_LIFE)]) else None
