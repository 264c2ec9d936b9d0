"""What a study must hold to beyond the types of its fields. Typed text may be anything, but its structure is sound."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from itertools import pairwise

from core.files.study.damage import Entry
from core.model.basics import MAX_FACTORS, MAX_REFITS, MAX_ROWS, MAX_SEED
from core.model.data import CountTables, TextColumn, VisitList
from core.model.editing.kept import MAX_KEPT, specification_of
from core.model.editing.states import arrow_fault
from core.model.specification import Specification
from core.model.states import Model
from core.model.study import Study


def check_consistency(study: Study) -> None:
    """Raises Damage, with the fault's place in the file."""
    model, arrows = study.model, frozenset(study.model.arrows)
    for name, least, most in (("refits", 1, MAX_REFITS), ("seed", 0, MAX_SEED)):
        if not least <= getattr(study, name) <= most:
            raise Entry(name).fault(f"is not a whole number from {least:,} to {most:,}")
    for name in ("cohort", "costs", "quality"):
        Entry(name).among(getattr(study, name), model.index, "state")
    Entry("entered_rates").among(study.entered_rates, arrows, "arrow")
    Entry("entered_covariance").among((arrow for pair in study.entered_covariance for arrow in pair), arrows, "arrow")
    _check_specification(Specification(model, study.effects, study.assumptions), "")
    if len(Entry("kept").distinct(kept.name for kept in study.kept)) > MAX_KEPT:
        raise Entry("kept").fault(f"is over the limit of {MAX_KEPT} models")
    for number, kept in enumerate(study.kept, 1):
        if any(arrow_fault(model, arrow) for arrow in kept.arrows):
            raise Entry(f"kept[{number}].arrows").fault("has an arrow that these states do not allow")
        _check_specification(specification_of(study, kept), f"kept[{number}].")
    if isinstance(study.data, CountTables):
        _check_counts(study.data, model)
    else:
        _check_visits(study.data, model)


def _check_specification(specification: Specification, within: str) -> None:
    def at(place: str) -> Entry:
        return Entry(within + place)

    model, assumed = specification.model, specification.assumptions
    for number, effect in enumerate(specification.effects, 1):
        place = at(f"effects[{number}]")
        place.among(place.distinct(effect.arrows), model.arrows, "arrow")
    if len({effect.column for effect in specification.effects}) > MAX_FACTORS:
        raise at("effects").fault(f"is over the limit of {MAX_FACTORS} risk factors")
    at("assumptions.misreading").among((name for pair in assumed.misreading for name in pair), model.index, "state")
    at("assumptions.same_rates").among((arrow for tie in assumed.same_rates for arrow in tie), model.arrows, "arrow")
    at("assumptions.fixed_rates").among(assumed.fixed_rates, model.arrows, "arrow")
    at("assumptions.phases").among(assumed.phases, model.index, "state")
    if assumed.mortality is None:
        return
    at("assumptions.mortality.ratios").among(assumed.mortality.ratios, model.index, "state")
    table, place = assumed.mortality.table, at("assumptions.mortality.table")
    if not table.ages or table.ages[0] < 0 or any(later <= age for age, later in pairwise(table.ages)):
        raise place.fault("has no rising list of ages")
    if any(len(rates) != len(table.ages) or min(rates) <= 0 for rates in (table.female, table.male)):
        raise place.fault("lacks a death rate above zero for some age and sex")


def _check_counts(data: CountTables, model: Model) -> None:
    arrows, columns = frozenset(model.arrows), frozenset(Entry("data.group_columns").distinct(data.group_columns))
    if sum(len(table.cells) for table in data.tables) > MAX_ROWS:
        raise Entry("data").fault(f"is over the limit of {MAX_ROWS:,} counts")
    for number, table in enumerate(data.tables, 1):
        place = Entry(f"data.tables[{number}]")
        place.among((name for cell in table.cells for name in cell), model.index, "state")
        place.among(table.group, columns, "group column")
        place.among(table.start_rates, arrows, "arrow")


def _check_visits(data: VisitList, model: Model) -> None:
    rows = len(data.patient)
    for place, column in _columns(data, "data"):
        if len(column) != rows:
            raise Entry(place).fault(f"has {len(column):,} rows instead of {rows:,}")
    Entry("data.events").among(data.events, model.index, "state")
    Entry("data.exact").among(sorted(data.exact), model.index, "state")
    for label, states in data.unknown.items():
        unknown = Entry(f"data.unknown.{label[:40]}")
        unknown.among(states, model.index, "state")
        if not states:
            raise unknown.fault("names no state")
    coding = data.state_coding
    if len(coding.bands) != (len(coding.cuts) + 1 if coding.cuts else 0) or list(coding.cuts) != sorted(coding.cuts):
        raise Entry("data.state_coding").fault("does not have rising cuts, with one band more than cuts")
    Entry("data.factors").distinct(column.name for column in data.factors)
    if max(data.left_out, default=-1) >= rows:
        raise Entry("data.left_out").fault("names a row past the end of the list")
    if len(data.file_rows) not in (0, rows):
        raise Entry("data.file_rows").fault(f"has {len(data.file_rows):,} rows instead of {rows:,}")


def _columns(value: object, place: str) -> Iterator[tuple[str, TextColumn]]:
    """Every column, however deep it lies."""
    if isinstance(value, TextColumn):
        yield place, value
    elif is_dataclass(value):
        for field in fields(value):
            yield from _columns(getattr(value, field.name), f"{place}.{field.name}")
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from _columns(item, f"{place}.{str(key)[:40]}")
    elif isinstance(value, tuple) and value and is_dataclass(value[0]):
        for number, item in enumerate(value, 1):
            yield from _columns(item, f"{place}[{number}]")
