"""Cutting and merging the states of the data. An import and an edit in the States step both do it here."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from core.model.data import CountTables, StateCoding, TextColumn, VisitList
from core.model.findings import Refusal
from core.model.language.numbers import BadNumber, parse_count
from core.model.language.text import folded
from core.model.recipe.labels import band_names, bands_of, meanings
from core.model.recipe.times import Clock
from core.model.states import Arrow


def checked_bands(cuts: Sequence[float], names: Sequence[str] | None = None, heading: str = "") -> tuple[str, ...]:
    """The names of the bands: those given, else names that give the cuts. Raises a Refusal if either cannot be used."""
    if not cuts or not all(map(math.isfinite, cuts)) or any(low >= high for low, high in pairwise(cuts)):
        raise _refusal("bad_cuts", "Give one or more cuts, each greater than the one before, such as 8 and 12.")
    if names is not None and len(names) != len(cuts) + 1:
        message = f"The cuts make {len(cuts) + 1} bands. Give each a name, the lowest first."
        raise _refusal("bad_cuts", message)
    for name in names or ():
        if not name.strip() or any(other != name and folded(other) == folded(name) for other in names or ()):
            raise _refusal("bad_cuts", "Give each band a name of its own.")
    return band_names(cuts, heading) if names is None else tuple(" ".join(name.split()) for name in names)


def renamed_labels(visits: VisitList, renames: Iterable[tuple[str, str]]) -> VisitList:
    """The visits with each old label in the state column rewritten as its new one, in the order of the renames."""
    labels = visits.state.levels
    for old, new in renames:
        labels = tuple(new if label == old else label for label in labels)
    if labels == visits.state.levels:
        return visits
    return replace(visits, state=TextColumn.of(visits.state.name, labels).take(visits.state.codes))


def merged_tables(data: CountTables, into: Mapping[str, str]) -> CountTables:
    """`into` gives some labels' states; "" leaves a label's counts out."""
    tables = []
    for table in data.tables:
        cells: dict[Arrow, str] = {}
        for (source, target), text in table.cells.items():
            cell = into.get(source, source), into.get(target, target)
            try:
                if all(cell):
                    cells[cell] = str(parse_count(cells[cell]) + parse_count(text)) if cell in cells else text
            except BadNumber as fault:
                raise _refusal("bad_count", f"The counts cannot be added up: {fault}") from None
        tables.append(replace(table, cells=cells))
    return replace(data, tables=tuple(tables))


def merged_events(visits: VisitList, into: Mapping[str, str]) -> dict[str, TextColumn]:
    """Where two dated states become one, each patient has the earlier of their times."""
    events: dict[str, TextColumn] = {}
    for name, column in visits.events.items():
        if (state := into.get(name, name)) in events:
            first, clock, patient = events[state], Clock(visits.unit), visits.patient.codes
            earliest = np.full((2, len(visits.patient.levels)), np.inf)
            for times, each in zip(earliest, (first, column), strict=True):
                np.fmin.at(times, patient, clock.times(each))
            second = (earliest[1] < earliest[0])[patient]
            both = TextColumn.of(first.name, (*first.levels, *column.levels))
            column = both.take(np.where(second, column.codes + len(first.levels), first.codes))
        events[state] = column
    return events


def merged_visits(visits: VisitList, into: Mapping[str, str]) -> VisitList:
    """`into` gives some states' new names. The cells keep their labels, and the coding says what each now means."""
    coding = visits.state_coding
    labels = zip(visits.state.levels, meanings(visits), bands_of(visits), strict=True)
    same_as = {label: into[state] for label, state, band in labels if state in into and band is None}
    same_as |= {label: into.get(state, state) for label, state in coding.same_as.items()}
    among_visits = set(meanings(visits))
    dated = [name in visits.exact for name in into if name in among_visits]
    return replace(
        visits,
        state_coding=StateCoding(same_as, coding.cuts, tuple(into.get(band, band) for band in coding.bands)),
        events=merged_events(visits, into),
        # A new spelling of a dated death is dated too.
        exact=visits.exact | set(into.values()) if any(dated) else visits.exact,
        unknown={k: tuple(dict.fromkeys(into.get(s, s) for s in states)) for k, states in visits.unknown.items()},
    )


def _refusal(kind: str, message: str) -> Refusal:
    return Refusal.of(kind, message, "model")
