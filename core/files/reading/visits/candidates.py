"""The columns whose values could be the patient, the time or the stage, and which of these rivals is taken.

A sole candidate is taken. Among several, one is taken only if its heading names the role and no rival's does. Each
function here returns the column that is taken, or else the list of those to ask about, with the likeliest first.
"""

from collections.abc import Callable
from itertools import filterfalse

import numpy as np

from core.files.reading import headings
from core.files.reading.spelling import label_key
from core.files.reading.units import unit_in
from core.files.reading.visits.cells import is_number, mostly, varying_patients
from core.files.reading.visits.evidence import ENOUGH, PatientSample
from core.files.reading.visits.status import says_dead_or_alive
from core.files.reading.visits.table import ColumnTable
from core.model.basics import MAX_STATES
from core.model.data import TextColumn
from core.model.language.stage_names import looks_like_stage, numbered
from core.model.language.yes_no import all_yes_or_no
from core.model.recipe.times import filled

Choice = str | list[str]
MOST_STAGES = 12  # in a column whose heading does not say that it holds stages
_USUAL_STAGES = 5  # as fibrosis has, which makes a scale of five the likeliest
_FIRST_ROWS = 5000  # from which a column of IDs is judged
_SURELY_PATIENT = 4  # as headings.patient_score gives it


def among_rivals(rivals: list[str], names_role: Callable[[str], bool] | None = None) -> Choice:
    """The sole candidate, or the only one whose heading names the role, or else all of them."""
    named = list(filter(names_role, rivals)) if names_role else []
    if len(rivals) == 1:
        return rivals[0]
    return named[0] if len(named) == 1 else list(dict.fromkeys([*named, *rivals]))


def without_twins(names: list[str], alike: Callable[[str, str], bool]) -> list[str]:
    """Of columns that would give the same result, only the first is a candidate."""
    kept: list[str] = []
    for name in names:
        if not any(alike(other, name) for other in kept):
            kept.append(name)
    return kept


def _ranked(names: list[str], score: Callable[[str], float]) -> list[str]:
    return sorted((name for name in names if score(name) > 0), key=lambda name: -score(name))


def first_rows(table: ColumnTable, name: str) -> TextColumn:
    """The top of a column, which is enough to judge it by."""
    return table.part(name, np.arange(min(len(table.file_rows), _FIRST_ROWS)))


def repeats(column: TextColumn) -> bool:
    """Whether values recur, as the IDs of a list of visits do."""
    return len(column.levels) < 0.9 * int(filled(column).sum())


def comes_in_runs(table: ColumnTable, name: str) -> bool:
    """Whether a column has many values, each in one run of rows, as IDs have in a list that is sorted by patient."""
    if table.holds_dates(name) or headings.is_time(name):
        return False
    column = first_rows(table, name)
    codes = column.codes[filled(column)]
    values, runs = len(np.unique(codes)), 1 + int(np.count_nonzero(np.diff(codes)))
    return values >= max(ENOUGH, len(codes) / 50) and runs <= 1.1 * values and repeats(column)


def named_patients(table: ColumnTable) -> list[str]:
    """The columns that are headed as IDs, the likeliest first."""
    return _ranked(table.filled_names, headings.patient_score)


def patient_choice(table: ColumnTable, names: list[str]) -> Choice:
    """An ID recurs. A column that holds whole groups of another's IDs, such as a site, is no candidate."""
    named = [name for name in named_patients(table) if name in names]
    rivals = [name for name in named if repeats(table[name])]
    if sure := [name for name in rivals if headings.patient_score(name) >= _SURELY_PATIENT]:
        rivals = sure
    elif named and headings.patient_score(named[0]) >= _SURELY_PATIENT and not rivals:
        return named[0]
    else:
        unnamed = [name for name in names if name not in named]
        rivals += [name for name in unnamed if comes_in_runs(table, name)]
        rivals = rivals or [name for name in unnamed if _could_be_id(table, name)]
    if not rivals:
        return named[0] if named else []
    return among_rivals(_finest(table, rivals), lambda name: headings.patient_score(name) > 1)


def _finest(table: ColumnTable, rivals: list[str]) -> list[str]:
    """Without the columns that only group another's IDs, or name the same people in another way."""
    columns = {name: first_rows(table, name) for name in rivals} if len(rivals) > 1 else {}

    def holds_groups_of(name: str, other: str) -> bool:
        finer = len(columns[other].levels) > 1.2 * len(columns[name].levels)
        return finer and not varying_patients(columns[name], columns[other])

    def same_people(name: str, other: str) -> bool:
        return not varying_patients(columns[name], columns[other]) and not varying_patients(
            columns[other], columns[name]
        )

    rivals = [name for name in rivals if not any(holds_groups_of(name, other) for other in columns)]
    return without_twins(rivals, same_people)


def _could_be_id(table: ColumnTable, name: str) -> bool:
    """In a list that is sorted by date, the IDs are in no runs. Any codes or whole numbers that recur will do."""
    if table.holds_dates(name) or headings.time_score(name) or headings.names_stage(name):
        return False
    column, sample = first_rows(table, name), table.samples[name]
    if not repeats(column) or any(is_number(text) and not text.isdecimal() for text in sample):
        return False
    if name == table.names[0] and len(column) < 10 * len(column.levels):  # a short list has few patients
        return True
    return len(column.levels) > max(MOST_STAGES, len(column) / 50)


def headed_as_times(table: ColumnTable) -> list[str]:
    """The dates, and the numbers that are headed as times or ages, apart from births, ends and last contacts."""

    def score(name: str) -> float:
        if headings.BIRTH(name) or headings.end_in(name) or headings.is_last_contact(name):
            return 0
        if table.holds_dates(name):
            return 10 + 10 * headings.names_visit_date(name) + headings.time_score(name)
        return headings.time_score(name) if _holds_amounts(table, name) else 0

    return _ranked(table.filled_names, score)


def _holds_amounts(table: ColumnTable, name: str) -> bool:
    """Numbers, with or without a unit after them."""
    return mostly(lambda text: is_number(text.split()[0]), table.samples[name])


def time_choice(sample: PatientSample, names: list[str]) -> Choice:
    """A visit's time changes within patients. Columns that give the same gaps, such as a report's date, are twins."""
    table = sample.table
    headed = [name for name in headed_as_times(table) if name in names]
    changing = _changing(sample, headed)
    ages = [name for name in changing if headings.AGE(name) and not table.holds_dates(name)]
    counters = [name for name in changing if sample.counts_visits(name) and not unit_in(name)]
    rivals = [name for name in changing if name not in (*ages, *counters)]
    if any(map(table.holds_dates, rivals)):
        return _date_choice(sample, rivals)
    rising = list(filter(sample.rises, filterfalse(headed.__contains__, names)))
    rivals += filterfalse(sample.counts_visits, rising)
    if rivals:
        return among_rivals(without_twins(rivals, sample.gaps_agree), headings.names_time)
    last_resorts = [*counters, *ages, *rising, *filterfalse(headings.AGE, headed)]
    return last_resorts[0] if last_resorts else []


def _changing(sample: PatientSample, names: list[str]) -> list[str]:
    """The columns that change within patients, but not those that do so only by a few slips."""
    changers = {name: sample.changers(name) for name in names}
    most = max(changers.values(), default=0)
    return [name for name in names if changers[name] >= most / 2 > 0]


def _date_choice(sample: PatientSample, rivals: list[str]) -> Choice:
    """A number of years rivals only dates that no heading calls the visit's, such as a date of data entry."""
    dates = list(filter(sample.table.holds_dates, rivals))
    numbers = [name for name in rivals if name not in dates]
    if not any(map(headings.names_visit_date, dates)):
        dates += [name for name in numbers if headings.names_time(name) and not sample.counts_visits(name)]
    return among_rivals(without_twins(dates, sample.gaps_agree), headings.names_visit_date)


def has_stage_labels(table: ColumnTable, name: str) -> bool:
    """Whether the values name stages for themselves, as F2 and NASH do."""
    return mostly(looks_like_stage, table.samples[name])


def holds_few_labels(table: ColumnTable, name: str) -> bool:
    """Whether the values are few enough to be stages. Dates never are."""
    most = MAX_STATES if headings.names_stage(name) else MOST_STAGES
    return len(set(map(label_key, table.samples[name]))) <= most and not table.holds_dates(name)


def holds_measurements(table: ColumnTable, name: str) -> bool:
    """Whether the values are numbers that could be cut into stages, which ages, times and IDs are not."""
    if table.holds_dates(name) or not _holds_amounts(table, name):
        return False
    return headings.MEASUREMENT(name) or not (headings.time_score(name) or headings.patient_score(name))


def stage_choice(table: ColumnTable, sample: PatientSample | None, names: list[str], cut: bool) -> Choice:
    """A stage has a few labels, or is a measurement, and changes within patients. With `cut` it is a measurement.

    Without a `sample`, or with only a few patients in it, nothing is known of what changes.
    """
    possible = [name for name in names if _could_be_stage(table, name, cut)]
    rivals = possible
    if sample and sample.seen_twice >= ENOUGH:
        rivals = [name for name in possible if sample.changers(name) and not sample.labels_visits(name)]
        rivals = _without_groupings(sample, rivals)
    choice = _cut_choice(rivals) if cut else _label_choice(table, rivals)
    if isinstance(choice, str) and _is_named(choice):
        return choice
    headed = filter(headings.plainly_names_stage, possible if cut else filterfalse(table.holds_dates, names))
    if not (unchanging := [name for name in headed if name not in rivals]):
        return choice
    # A column that is headed as the stage but never changes may be a first or a final stage.
    others = [name for name in rivals if cut or _is_scale(table, name)]
    return among_rivals([*others, *unchanging])


def _could_be_stage(table: ColumnTable, name: str, cut: bool) -> bool:
    if headings.end_in(name) and not headings.names_stage(name):
        return False
    return holds_measurements(table, name) or (not cut and holds_few_labels(table, name))


def _is_named(name: str) -> bool:
    return headings.names_stage(name) or headings.MEASUREMENT(name)


def _without_groupings(sample: PatientSample, rivals: list[str]) -> list[str]:
    """“Advanced fibrosis” follows from “Fibrosis stage”, and so does a second spelling of the same stages."""
    named = [name for name in rivals if headings.names_stage(name) and sample.has_few_values(name, MAX_STATES)]
    named.sort(key=lambda name: -len(sample.values(name)))
    kept = without_twins(named, lambda finer, name: sample.follows_from(name, finer))
    return [name for name in rivals if name in kept or name not in named]


def _cut_choice(rivals: list[str]) -> Choice:
    return among_rivals(
        rivals, headings.MEASUREMENT if any(map(headings.MEASUREMENT, rivals)) else headings.names_stage
    )


def _is_flag(table: ColumnTable, name: str) -> bool:
    return all_yes_or_no(table.samples[name]) or says_dead_or_alive(table.samples[name])


def _is_scale(table: ColumnTable, name: str) -> bool:
    return holds_few_labels(table, name) and not _is_flag(table, name)


def _label_choice(table: ColumnTable, rivals: list[str]) -> Choice:
    """A heading such as “CKD stage” may name another scale, so it does not beat a scale that has no name."""
    labels = [name for name in rivals if holds_few_labels(table, name)]
    scales = [name for name in labels if _is_scale(table, name)]
    scales.sort(key=lambda name: abs(len(set(table.samples[name])) - _USUAL_STAGES))
    named = list(filter(headings.names_stage, labels))
    if len(named) == 1 and (headings.plainly_names_stage(named[0]) or scales == named):
        return named[0]
    if named:
        return named if len(named) > 1 else list(dict.fromkeys([*named, *scales]))
    if staged := [name for name in scales if has_stage_labels(table, name)]:
        return among_rivals(staged)
    measured = [name for name in rivals if headings.MEASUREMENT(name) or headings.names_stage(name)]
    graded = [name for name in scales if name not in measured and mostly(numbered, table.samples[name])]
    if measured:
        return among_rivals([*measured, *graded])
    return among_rivals(list(dict.fromkeys([*scales, *rivals])))
