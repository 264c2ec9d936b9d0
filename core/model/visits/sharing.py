"""A copy of a study that gives the same results and holds nothing that identifies a patient."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import TypeVar

import numpy as np

from core.model.data import LAST_VISIT, TextColumn, VisitList
from core.model.import_recipe import Recipe
from core.model.language.numbers import number_text
from core.model.recipe.times import Clock
from core.model.specification import AGE, SEX
from core.model.study import KeptModel, Study
from core.model.visits.ages import ages_from_births
from core.model.visits.audit import audit_visits
from core.model.visits.edits import without_identifiers
from core.model.visits.ledger import Fate
from core.model.visits.private_text import without_free_text

M = TypeVar("M", Study, KeptModel)


def shareable(study: Study) -> Study:
    """A column that is only on offer as a risk factor goes too: it may be a postcode or a name."""
    if not isinstance(study.data, VisitList):
        return study
    study = _with_closing_date_as_contacts(study, study.data)
    for name in dict.fromkeys(each.assumptions.age for each in _models(study)):
        study = _with_age_column(study, name)
    visits = study.data
    assert isinstance(visits, VisitList)
    used = {*_columns_of_models(study), *visits.only, study.group_by}
    unused = {column.name for column in visits.factors} - used
    timed = _describing_the_person(study)
    visits = replace(
        visits,
        factors=tuple(column for column in visits.factors if column.name in used),
        codings={name: coding for name, coding in visits.codings.items() if name in used},
    )
    return replace(
        study,
        data=without_identifiers(without_free_text(visits, study.model)),
        recipe=Recipe(),  # its answers and rules may quote IDs, free text or a path
        person={name: value for name, value in study.person.items() if name in used | timed},
        compare="" if study.compare in unused - timed else study.compare,
    )


def _models(study: Study) -> list[Study | KeptModel]:
    return [study, *study.kept]


def _columns_of_models(study: Study) -> Iterator[str]:
    """The columns that the present model or a kept one uses, as a risk factor, an age or a sex."""
    for each in _models(study):
        yield from (effect.column for effect in each.effects)
        yield each.assumptions.age
        if each.assumptions.mortality:
            yield each.assumptions.mortality.sex


def _describing_the_person(study: Study) -> set[str]:
    """Age and sex, where ageing or a life table needs them to describe a person without any column."""
    if any(each.assumptions.mortality for each in _models(study)):
        return {AGE, SEX}
    return {AGE} if any(each.assumptions.age for each in _models(study)) else set()


def _with_closing_date_as_contacts(study: Study, visits: VisitList) -> Study:
    """The date up to which all deaths are known becomes each survivor's last contact, before the dates are removed."""
    if visits.unit is not None or visits.followed_until in ("", LAST_VISIT):
        return study
    clock, model = Clock(visits.unit), study.specification.observed_model
    audit = audit_visits(model, visits)
    last = audit.histories.take(audit.histories.is_last())
    alive = last.take(last.label >= len(model.states))
    contacts = [""] * len(visits.patient.levels)
    for patient, day in zip(alive.patient.tolist(), alive.time.tolist(), strict=True):
        contacts[patient] = date.fromordinal(int(day)).isoformat()
    last_seen = TextColumn.of("Last contact", contacts).take(visits.patient.codes)

    if visits.last_seen is None:  # nothing after the closing date was used, and nothing may be now
        closing = clock.parse(visits.followed_until)
        events = {}
        for state, column in visits.events.items():
            codes = np.where(clock.times(column) > closing, len(column.levels), column.codes)
            events[state] = TextColumn.of(column.name, (*column.levels, "")).take(codes)
        later = np.flatnonzero(audit.fates == Fate.AFTER_END).tolist()
        visits = replace(visits, events=events, left_out=visits.left_out.union(later))
    return replace(study, data=replace(visits, last_seen=last_seen, followed_until=LAST_VISIT))


def _with_age_column(study: Study, name: str) -> Study:
    """Ages that rest on dates of birth, or on the visits' own times, get a column before those are removed."""
    visits = study.data
    assert isinstance(visits, VisitList)
    clock = Clock(visits.unit)
    if visits.births is not None and name == visits.births.name:
        known = np.flatnonzero(~np.isnan(ages_from_births(visits, visits.births)))
        known = known[np.argsort(~np.isin(known, list(visits.left_out)), kind="stable")]
        source_rows = np.zeros(len(visits.patient.levels), dtype=np.intp) - 1
        source_rows[visits.patient.codes[known]] = known  # the last stands, which is a row in use if there is one
        rows = source_rows[visits.patient.codes]
        ages = np.where(rows < 0, np.nan, ages_from_births(visits, visits.births.take(rows)))
    elif name == visits.time.name and all(column.name != name for column in visits.factors):
        ages = clock.times(visits.time) / clock.per_year
    else:
        return study
    values, codes = np.unique(ages, return_inverse=True)
    column = TextColumn(AGE, tuple("" if np.isnan(age) else number_text(age) for age in values.tolist()), codes)
    factors = (*(other for other in visits.factors if other.name not in (AGE, name)), column)
    codings = {other: coding for other, coding in visits.codings.items() if other != AGE}

    def renamed(each: M) -> M:
        effects = tuple(replace(effect, column=AGE) if effect.column == name else effect for effect in each.effects)
        age = AGE if each.assumptions.age == name else each.assumptions.age
        return replace(each, effects=effects, assumptions=replace(each.assumptions, age=age))

    return replace(
        renamed(study),
        kept=tuple(map(renamed, study.kept)),
        data=replace(visits, factors=factors, codings=codings),
        person={AGE if other == name else other: value for other, value in study.person.items()},
        compare=AGE if study.compare == name else study.compare,
    )
