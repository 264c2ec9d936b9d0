"""What is known of each patient at their first visit, and the groups that it sorts them into."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from core.model.basics import MAX_FACTORS, Bools, Floats
from core.model.data import factor_names
from core.model.language.text import folded
from core.model.recipe.columns import CodedColumn, coded_column
from core.model.recipe.factors import is_category, ordered_levels
from core.model.recipe.labels import numbers_in
from core.model.visits.ages import age_column, ages_from_births
from core.model.visits.audit import LONGEST_LIFE
from core.results.outcomes.patients import Patients
from core.results.presentation.clinical_words import GroupWords
from core.results.presentation.display import show
from core.results.presentation.tables import Style
from core.results.presentation.wording import in_sentence, named

STAGE = "Stage at the first visit"
AGE = "Age, years"
ALL = "All"


@dataclass(frozen=True, eq=False)
class Characteristic:
    name: str
    values: Floats  # for each patient: a number, or a position among the levels; NaN if it is missing
    levels: tuple[str, ...] = ()
    is_stage: bool = False
    measurement: str = ""  # the column of which the stages are bands, if they are


@dataclass(frozen=True, eq=False)
class Group:
    name: str  # in files: "Yes"
    label: str  # for people: "Diabetes: Yes"
    phrase: str  # to follow a figure: "with diabetes"
    members: Bools
    state: str = ""  # the state whose colour it takes


@dataclass(frozen=True, eq=False)
class Grouping:
    """The patients sorted by one characteristic. With nothing to sort them by, there are no groups."""

    everyone: Group
    by: Characteristic | None = None
    groups: tuple[Group, ...] = ()
    unusable: str = ""  # the column that was chosen, if it makes no groups

    @property
    def with_everyone(self) -> tuple[Group, ...]:
        return self.everyone, *self.groups

    @property
    def in_words(self) -> str:
        """To follow "by"."""
        if self.by is None:
            return ""
        if self.by.measurement:
            return f"{in_sentence(self.by.measurement)} at the first visit"
        name = in_sentence(self.by.name)
        return name if self.by.levels else f"thirds of {name}"

    @property
    def ungrouped(self) -> int:
        """How many patients are in no group, because their value is missing."""
        return 0 if self.by is None else int(np.isnan(self.by.values).sum())


def characteristics(patients: Patients) -> list[Characteristic]:
    """The stage, its measurement, the age, and then every imported column in the file's order."""
    visits, rows = patients.visits, patients.first_row
    present, positions = np.unique(patients.first_state, return_inverse=True)
    stages = tuple(patients.model.names[state] for state in present)
    measurement = visits.state.name if visits.state_coding.cuts else ""
    stage = Characteristic(STAGE, positions.astype(float), stages, is_stage=True, measurement=measurement)
    found = [stage] if len(stages) > 1 else []
    if measurement and measurement not in factor_names(visits):
        found.append(Characteristic(visits.state.name, numbers_in(visits.state.levels)[visits.state.codes[rows]]))
    if visits.births is not None and age_column(visits) == visits.births.name:
        found.append(Characteristic(AGE, _ages_at_first_visit(patients)))
    columns = (_from_column(coded_column(visits, name), patients) for name in factor_names(visits))
    return [*found, *filter(None, columns)]


def _ages_at_first_visit(patients: Patients) -> Floats:
    """The date of birth may stand on any of the patient's rows."""
    visits = patients.visits
    assert visits.births is not None
    rows = np.arange(len(visits.patient), dtype=float)
    source_rows = patients.value_of(np.where(np.isnan(ages_from_births(visits, visits.births)), np.nan, rows))
    source_of_row = np.arange(len(visits.patient))
    source_of_row[patients.first_row] = np.where(np.isnan(source_rows), patients.first_row, source_rows)
    ages = ages_from_births(visits, visits.births.take(source_of_row))[patients.first_row]
    return np.where((ages >= 0) & (ages <= LONGEST_LIFE), ages, np.nan)


def _from_column(column: CodedColumn, patients: Patients) -> Characteristic | None:
    """None for a column that is empty at the first visits, or holds free text, which might identify somebody."""
    codes = column.codes[patients.first_row]
    present = [column.levels[code] for code in np.unique(codes) if column.levels[code].strip()]
    numbers = numbers_in(present)
    if not present:
        return None
    if not (is_category(numbers, column.coding) or set(numbers.tolist()) <= {0, 1}):
        return Characteristic(column.name, numbers_in(column.levels)[codes])
    levels = ordered_levels(present, column.coding.reference)
    if len(levels) > min(MAX_FACTORS + 1, max(6, len(patients) // 2)):
        return None
    position = {folded(level): float(at) for at, level in enumerate(levels)}
    positions = np.array([position.get(folded(level), np.nan) for level in column.levels])
    return Characteristic(column.name, positions[codes], tuple(levels))


def grouped(patients: Patients, by: Characteristic | None) -> Grouping:
    """A category gives its levels, and a number its thirds."""
    everyone = Group(ALL, "All patients", "in all patients", np.ones(len(patients), dtype=bool))
    if by is None:
        return Grouping(everyone)
    names, positions = (by.levels, by.values) if by.levels else _thirds(by.values)
    groups = []
    for at, name in enumerate(names):
        if (members := positions == at).any():
            groups.append(_group(by, name, names, members))
    return Grouping(everyone, by, tuple(groups)) if len(groups) > 1 else Grouping(everyone, unusable=by.name)


def _group(by: Characteristic, level: str, levels: tuple[str, ...], members: Bools) -> Group:
    if by.is_stage:
        return Group(level, level, f"for {named(level)}", members, state=level)
    if not by.levels:
        return Group(level, f"{by.name} {level}", f"with {in_sentence(by.name)} {level}", members)
    words = GroupWords(by.name, levels)
    return Group(level, words.label(level), words.phrase(level), members)


def _thirds(values: Floats) -> tuple[tuple[str, ...], Floats]:
    """The names of up to three bands with round edges, and each value's band."""
    known = values[~np.isnan(values)]
    if not len(known):
        return (), values
    cuts = sorted({float(f"{cut:.3g}") for cut in np.quantile(known, [1 / 3, 2 / 3])})
    edges = [show(cut, Style.TEXT) for cut in cuts]
    names = (f"<{edges[0]}", *(f"{low} to <{high}" for low, high in pairwise(edges)), f"≥{edges[-1]}")
    return names, np.where(np.isnan(values), np.nan, np.searchsorted(cuts, values, side="right"))
