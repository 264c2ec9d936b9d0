"""Each patient's age through follow-up, from a column of ages or from a date of birth."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from core.model.basics import Floats, Ints
from core.model.data import Data, FactorCoding, TextColumn, VisitList
from core.model.findings import Finding, Place, Refusal, Severity
from core.model.language.phrases import counted, quoted, quotes
from core.model.language.text import folded, word_forms
from core.model.observations import Observations
from core.model.recipe.columns import CodedColumn, coded_column
from core.model.recipe.labels import numbers_in
from core.model.recipe.times import Clock, filled
from core.model.specification import Assumptions
from core.model.visits.audit import LONGEST_LIFE, LONGEST_LIKELY_GAP
from core.model.visits.ledger import file_row
from core.model.visits.patient_values import FittedPatients
from core.model.visits.sexes import read_sexes

_MOST_AGELESS = 0.1  # of the patients
_SLACK = 1.1  # years: an age in whole years lags by up to one
_NO_BIRTH = ("1899-12-30", "1899-12-31", "1900-01-01")  # what spreadsheets and registers write for an empty date
AGE_WORDS = word_forms("age alter edad età idade leeftijd wiek ålder yaş возраст 年龄 年齢 나이 العمر")
_OTHER_AGE = re.compile(r"death|died|dece|tod|muert|mort|diagnos|onset|donor|last|end|group|band|transplant|month|day")


def with_ages(observations: Observations, data: Data, assumptions: Assumptions) -> Observations:
    """Fills in the ages and the sexes that are assumed, before any gap is left out. Raises Refusal."""
    mortality = assumptions.mortality
    if not isinstance(data, VisitList):
        if assumptions.age:
            message = "Count tables hold no ages. Switch ageing off; with a life table, type the start age instead."
            raise Refusal.of("no_ages", message, "age")
        return observations
    if not (assumptions.age or (mortality and mortality.sex)):
        return observations
    if assumptions.age:
        observations = _without_the_ageless(observations, data, assumptions.age)
    patients = FittedPatients(observations, data)
    if assumptions.age:
        try:
            observations = replace(observations, age=_ages(patients, observations, assumptions.age))
        except Refusal as refusal:
            # People age by default, so the user may never have asked for this column to be used.
            first, *others = refusal.findings
            message = f"{first.message} Or switch ageing off."
            raise Refusal(replace(first, message=message, command_line="--age none"), *others) from None
    if mortality and mortality.sex:
        female, sexes = read_sexes(patients, mortality)
        observations = replace(observations, female=female, sexes=sexes)
        column = observations.factors[mortality.sex]
        if isinstance(column, CodedColumn) and not set(numbers_in(list(sexes)).tolist()) <= {0, 1}:
            groups = replace(column, coding=replace(column.coding, category=True))  # nobody's sex is 1.5
            observations = replace(observations, factors={**observations.factors, mortality.sex: groups})
    return observations


def _without_the_ageless(observations: Observations, visits: VisitList, name: str) -> Observations:
    """A few patients with no age are left out, as for a missing risk factor. More than a few are refused later."""
    if name not in age_columns(visits):
        return observations
    column = visits.births if visits.births is not None and name == visits.births.name else _ages_in(visits, name)[0]
    patient = visits.patient.codes[observations.rows[:, 0]]
    ageless = ~np.isin(patient, visits.patient.codes[filled(column)], kind="table")
    count = len(np.unique(patient[ageless]))
    if not count or count > _MOST_AGELESS * len(np.unique(patient)):
        return observations
    kept = observations.without_the_rest(np.flatnonzero(~ageless), "no age")
    message = f"{quoted(name)} is empty for {counted(count, 'patient')}, and ageing needs it. They are left out."
    return replace(kept, findings=(*kept.findings, Finding("missing_ages", message, Severity.WARNING, Place("age"))))


def age_columns(visits: VisitList) -> list[str]:
    """The columns that could give ages. The visits' own times can, where they are numbers."""
    births, times = [] if visits.births is None else [visits.births], [] if visits.unit is None else [visits.time]
    return list(dict.fromkeys(column.name for column in (*births, *visits.factors, *times)))


def age_column(visits: VisitList) -> str:
    """The column that looks like the age or the date of birth, the fullest if there are several; "" if none does."""
    rows: dict[str, int] = {}
    if visits.births is not None:
        ages = ages_from_births(visits, visits.births)
        rows[visits.births.name] = int(((ages >= 0) & (ages <= LONGEST_LIFE)).sum())
    for name in age_columns(visits):
        if AGE_WORDS & set(re.findall(r"[^\W\d]+", folded(name))) and not _OTHER_AGE.search(folded(name)):
            ages = _ages_in(visits, name)[1]
            if len(ages := ages[(ages >= 0) & (ages <= LONGEST_LIFE)]) and ages.max() > 12:  # not codes of age groups
                rows.setdefault(name, len(ages))
    best = max(rows, key=rows.__getitem__, default="")
    return best if rows.get(best) else ""


def ages_from_births(visits: VisitList, births: TextColumn) -> Floats:
    """Each row's age by the birth on that row; NaN where either cannot be read."""
    clock = Clock(visits.unit)
    return np.asarray((clock.times(visits.time) - _birth_times(births, clock)) / clock.per_year)


def _birth_times(births: TextColumn, clock: Clock) -> Floats:
    times: Floats = (
        numbers_in(births.levels) if clock.unit else np.array(list(map(_birth_day, births.levels)), dtype=float)
    )
    return np.asarray(times[births.codes])


def _birth_day(text: str) -> float:
    """A year alone is taken at its middle."""
    whole = f"{text}-07-02" if re.fullmatch(r"[0-9]{4}", text) else text
    try:
        return date.fromisoformat(whole).toordinal() if len(whole) == 10 and whole not in _NO_BIRTH else np.nan
    except ValueError:
        return np.nan


def _ages_in(visits: VisitList, name: str) -> tuple[TextColumn, Floats]:
    if any(column.name == name for column in visits.factors):
        coding = replace(visits.codings.get(name, FactorCoding()), carry_forward=False)  # an old age is no age
        column = coded_column(replace(visits, codings={name: coding}), name)
        return column, numbers_in(column.levels)[column.codes]
    clock = Clock(visits.unit)
    return visits.time, clock.times(visits.time) / clock.per_year


def _ages(patients: FittedPatients, observations: Observations, name: str) -> Floats:
    visits, clock = patients.visits, Clock(patients.visits.unit)
    if name not in (names := age_columns(visits)):
        message = f"There is no column {quoted(name)} with ages or dates of birth. Choose from: {quotes(names, 50)}."
        raise Refusal.of("unknown_age_column", message, "age")
    years = clock.times(visits.time) / clock.per_year
    if visits.births is not None and name == visits.births.name:
        column = visits.births
        source_rows, born = _by_birth(patients, column, years)
    else:
        column, ages = _ages_in(visits, name)
        source_rows, born = _by_age(patients, column, ages, years)
    patients.fault(
        "missing_age",
        column,
        patients.lacking(source_rows),
        lambda row: f"{quoted(column.name)} is empty on all the patient's rows. Fill it in, or turn ageing off.",
    )
    patients.refuse_faults()

    at_start = np.zeros(patients.count)
    starters = patients.of_row[patients.start_rows]
    at_start[starters] = years[patients.start_rows] - born[starters]
    age = at_start[patients.of_gap] + observations.elapsed
    at_end = np.zeros(patients.count)
    np.maximum.at(at_end, patients.of_gap, age + observations.gap)

    def impossible(row: int) -> str:
        patient = patients.of_row[row]
        return (
            f"with {quoted(column.name)} at {quoted(column[row])}, follow-up runs from age {at_start[patient]:.4g} to "
            f"{at_end[patient]:.4g}. Correct it or the dates, or leave the patient out."
        )

    wrong = (at_start[starters] < -_SLACK) | (at_end[starters] > LONGEST_LIFE)
    patients.fault("impossible_age", column, source_rows[starters[wrong]], impossible)
    patients.refuse_faults()
    return age - np.minimum(at_start, 0)[patients.of_gap]


def _by_birth(patients: FittedPatients, column: TextColumn, years: Floats) -> tuple[Ints, Floats]:
    """By patient: a row that holds the birth, and its time in years on the visits' axis."""
    visits, clock = patients.visits, Clock(patients.visits.unit)
    born, given = _birth_times(column, clock) / clock.per_year, patients.rows & filled(column)
    if clock.unit and given.any() and np.isnan(born[given]).all():
        message = (
            f"The visits have no dates, only {clock.unit}, so {quoted(column.name)} cannot give ages. "
            "Choose a column of ages, or import the visits with their dates."
        )
        raise Refusal.of("birth_without_dates", message, "age")
    patients.fault(
        "bad_birth",
        column,
        np.flatnonzero(given & np.isnan(born)),
        lambda row: (
            f"{quoted(column[row])} in {quoted(column.name)} cannot be read as one real date of birth. "
            f"Type it as {'a number, like the visits' if clock.unit else 'year-month-day, such as 1956-03-27'}."
        ),
    )
    patients.refuse_faults()
    rows = np.flatnonzero(given)
    source_rows = patients.first(np.concatenate((rows, np.flatnonzero(patients.all_rows & ~np.isnan(born)))))
    other = source_rows[patients.of_row]
    patients.fault(
        "conflicting_birth",
        column,
        rows[born[rows] != born[other[rows]]],
        lambda row: (
            f"{quoted(column.name)} is {quoted(column[row])} here but {quoted(column[other[row]])} in row "
            f"{file_row(visits, other[row])}. Correct one of them, and check that the ID is one patient's."
        ),
    )
    starts = patients.start_rows[other[patients.start_rows] >= 0]
    patients.fault(
        "birth_after_visit",
        column,
        starts[born[other[starts]] > years[starts]],
        lambda row: (
            f"{quoted(column.name)} is {quoted(column[other[row]])}, after the visit at {quoted(visits.time[row])}. "
            "Correct one of the two."
        ),
    )
    return source_rows, born[source_rows]


def _by_age(patients: FittedPatients, column: TextColumn, ages: Floats, years: Floats) -> tuple[Ints, Floats]:
    """As `_by_birth`. The earliest age anchors the rest, which are only checked against it."""
    visits, patient, possible = patients.visits, patients.of_row, (ages >= 0) & (ages <= LONGEST_LIFE)
    patients.fault(
        "bad_age",
        column,
        np.flatnonzero(patients.rows & filled(column) & ~possible),
        lambda row: (
            f"{quoted(column[row])} in {quoted(column.name)} is not an age. "
            f"Type the age in years, from 0 to {LONGEST_LIFE}, or leave the patient out."
        ),
    )
    patients.refuse_faults()
    in_order = np.argsort(years, kind="stable")
    rows = in_order[(patients.rows & possible & ~np.isnan(years))[in_order]]
    source_rows = patients.first(np.concatenate((rows, in_order[(patients.all_rows & possible)[in_order]])))
    anchor = source_rows[patient]
    varies = np.bincount(patient[rows], ages[rows] != ages[anchor[rows]], patients.count) > 0
    should_vary = np.bincount(patient[rows], years[rows] - years[anchor[rows]] > _SLACK, patients.count) > 0
    # The first visit may have no stage, or be left out, and still be the one at which the age was taken.
    first_visit, began = np.full(patients.count, np.nan), np.full(patients.count, np.nan)
    began[patient[patients.start_rows]] = years[patients.start_rows]
    near = years >= began[patient] - LONGEST_LIKELY_GAP
    np.fmin.at(first_visit, patient[near], years[near])
    runs = varies | (~should_vary & (2 * varies.sum() > should_vary.sum()))
    taken = np.where(runs & ~np.isnan(years[source_rows]), years[source_rows], first_visit)
    born = taken - ages[source_rows]

    expected = years - born[patient]
    patients.fault(
        "age_contradicts_dates",
        column,
        rows[varies[patient[rows]] & (np.abs(ages[rows] - expected[rows]) > _SLACK)],
        lambda row: (
            f"{quoted(column.name)} is {quoted(column[row])}, but it was {quoted(column[anchor[row]])} in row "
            f"{file_row(visits, anchor[row])}, which by the times of the visits makes it {expected[row]:.1f} here. "
            "Correct an age, or check the times and their unit."
        ),
    )
    return source_rows, born


def ages_at_visits(visits: VisitList, column: TextColumn) -> Floats:
    """Each row's age in years, from the dates of birth or from a column of ages; NaN where it cannot be told.

    A patient's birth, or an age that was taken once and copied down, serves for all their rows. Unlike the ages that a
    fit uses, these are not checked against one another.
    """
    clock, patient = Clock(visits.unit), visits.patient.codes
    years = clock.times(visits.time) / clock.per_year
    is_birth = column is visits.births
    ages = ages_from_births(visits, column) if is_birth else numbers_in(column.levels)[column.codes]
    ages = np.where((ages >= 0) & (ages <= LONGEST_LIFE), ages, np.nan)

    def by_patient(extreme: np.ufunc, values: Floats) -> Floats:
        found = np.full(len(visits.patient.levels), np.nan)
        extreme.at(found, patient, values)
        return found[patient]

    first_age, first_time = by_patient(np.fmin, ages), by_patient(np.fmin, np.where(np.isnan(ages), np.nan, years))
    varies = by_patient(np.fmax, ages) > first_age
    if not is_birth and not varies.any():
        first_time = by_patient(np.fmin, years)
    return np.where(varies & ~np.isnan(ages), ages, first_age + years - first_time)
