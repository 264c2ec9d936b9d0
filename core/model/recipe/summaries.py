"""What the States and Risk factors steps show, as plain values."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from core.model.basics import MAX_FACTORS, Floats
from core.model.data import CountTables, FactorCoding, VisitList, factor_names
from core.model.findings import Finding
from core.model.language.numbers import BadNumber, parse_count
from core.model.recipe.columns import coded_column, raw_column, recoded_levels
from core.model.recipe.factor_doubts import factor_doubts, suspected_codes
from core.model.recipe.factor_edits import coding_of
from core.model.recipe.factors import is_category, ordered_levels
from core.model.recipe.findings import open_doubts
from core.model.recipe.labels import bands_of, meanings, numbers_in
from core.model.states import Kind
from core.model.study import Study

_BINS = 40


class LabelRole(StrEnum):
    STATE = "state"
    SAME_AS = "same_as"
    ONE_OF = "one_of"
    MISSING = "missing"
    UNRECOGNISED = "unrecognised"  # its rows are errors until it is given a meaning


@dataclass(frozen=True)
class LabelSummary:
    label: str
    rows: int  # in count tables, the people seen in it at either visit
    role: LabelRole
    states: tuple[str, ...]  # its own, the one that it is the same as, or those that it may stand for
    doubt: Finding | None  # the import's question, while it is open


@dataclass(frozen=True)
class Histogram:
    column: str
    edges: tuple[float, ...]  # one more than the bars
    bars: tuple[int, ...]  # the last also holds the few values beyond the last edge
    cuts: tuple[float, ...]  # none, while each number is a label
    bands: tuple[str, ...]
    band_rows: tuple[int, ...]


@dataclass(frozen=True)
class LevelSummary:
    name: str
    rows: int
    values: tuple[str, ...]  # the spellings or codes in the data


@dataclass(frozen=True)
class FactorSummary:
    name: str
    coding: FactorCoding
    category: bool  # as it is read now
    can_be_number: bool
    extent: tuple[float, float] | None  # of a number
    median: float | None
    levels: tuple[LevelSummary, ...]  # the reference first; none if there are too many to be groups
    missing_rows: int
    suspected_codes: tuple[str, ...]  # values to offer as "not known"
    doubts: tuple[Finding, ...]
    only: tuple[str, ...]  # the levels kept; none: all


def label_summaries(study: Study) -> list[LabelSummary]:
    """Every label but the measurements, in the order of the states. A state with no label of its own has 0 rows."""
    data, model = study.data, study.model
    doubts = {doubt.place.name: doubt for doubt in open_doubts(study)}
    if isinstance(data, CountTables):
        people = _people(data)
        return [LabelSummary(n, people[n], LabelRole.STATE, (n,), doubts.get(n)) for n in model.names]
    counts, summaries = data.state.counts(), []
    for label, state, band in zip(data.state.levels, meanings(data), bands_of(data), strict=True):
        if label in counts and band is None:
            role, states = LabelRole.STATE if state == label else LabelRole.SAME_AS, (state,)
            if state not in model.index:
                role = LabelRole.MISSING if not state else LabelRole.UNRECOGNISED
                role = LabelRole.ONE_OF if state in data.unknown else role
            members = states if state in model.index else data.unknown.get(state, ())
            summaries.append(LabelSummary(label, counts[label], role, members, doubts.get(label)))
    own = {summary.label for summary in summaries}
    summaries += [LabelSummary(n, 0, LabelRole.STATE, (n,), doubts.get(n)) for n in model.names if n not in own]

    def place(summary: LabelSummary) -> tuple[int, int]:
        single = summary.role in (LabelRole.STATE, LabelRole.SAME_AS)
        return model.index[summary.states[0]] if single else len(model.states), list(LabelRole).index(summary.role)

    return sorted(summaries, key=place)


def _people(data: CountTables) -> Counter[str]:
    people: Counter[str] = Counter()
    for table in data.tables:
        for cell, text in table.cells.items():
            with suppress(BadNumber):
                people.update(dict.fromkeys(cell, parse_count(text)))
    return people


def histogram(study: Study) -> Histogram | None:
    """Of the state column, if it has cuts or its stages are three or more numbers that could be cut."""
    visits = study.data
    if not isinstance(visits, VisitList):
        return None
    coding, bands = visits.state_coding, bands_of(visits)
    rows = np.bincount(visits.state.codes, minlength=len(visits.state.levels))
    values, stages = numbers_in(visits.state.levels), study.model.of_kind(Kind.STAGE)
    measured = [band is not None for band in bands] if coding.cuts else [state in stages for state in meanings(visits)]
    drawn = np.array(measured, dtype=bool) & ~np.isnan(values) & (rows > 0)
    if drawn.sum() < (1 if coding.cuts else 3):
        return None
    values, weights = values[drawn], rows[drawn]
    # A few very high readings would squeeze the rest into a handful of bars.
    low, high = min([values.min(), *coding.cuts]), max([_quantile(values, weights, 0.99), *coding.cuts])
    if (values == np.round(values)).all() and high - low <= _BINS:
        edges = np.arange(np.floor(low), np.floor(high) + 2)
    else:
        edges = np.linspace(low, max(high, low + 1e-9) + (high - low) / _BINS, _BINS + 1)
    bars = np.histogram(np.minimum(values, edges[-1]), edges, weights=weights)[0]
    in_band = np.array([-1 if band is None else band for band in bands])
    band_rows = tuple(int(rows[in_band == band].sum()) for band in range(len(coding.bands)))
    return Histogram(visits.state.name, (*edges.tolist(),), (*bars.tolist(),), coding.cuts, coding.bands, band_rows)


def _quantile(values: Floats, weights: Floats, share: float) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))


def factor_summaries(study: Study) -> list[FactorSummary]:
    """Rows are visits, or count tables."""
    return [factor_summary(study, name) for name in factor_names(study.data)]


def factor_summary(study: Study, name: str) -> FactorSummary:
    coding, column, raw = coding_of(study, name), coded_column(study.data, name), raw_column(study.data, name)
    counts = column.counts()
    numbers, rows = numbers_in(list(counts)), np.array(list(counts.values()))
    category, known = is_category(numbers, coding), ~np.isnan(numbers)
    values = tuple(raw.counts())
    recoded = list(zip(values, recoded_levels(values, coding), strict=True))
    levels = ordered_levels(counts, coding.reference) if len(counts) <= MAX_FACTORS + 1 else []
    measured = not category and known.any()
    return FactorSummary(
        name=name,
        coding=coding,
        category=category,
        can_be_number=bool((~np.isnan(numbers_in(values))).sum() > 1),
        extent=(float(numbers[known].min()), float(numbers[known].max())) if measured else None,
        median=_quantile(numbers[known], rows[known], 0.5) if measured else None,
        levels=tuple(
            LevelSummary(level, counts[level], tuple(value for value, its in recoded if its == level))
            for level in levels
        ),
        missing_rows=len(column) - int(rows.sum()),
        suspected_codes=tuple(suspected_codes(column)),
        doubts=tuple(factor_doubts(column)),
        only=study.data.only.get(name, ()),
    )
