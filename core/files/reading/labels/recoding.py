"""Which of a file's labels the recipe cuts, merges or reads as missing, before a model is made of them."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from core.files.reading.decisions import Decisions
from core.files.reading.model_choice import find_labels, match_label
from core.model.basics import MAX_STATES
from core.model.data import StateCoding, TextColumn, VisitList
from core.model.findings import Finding, Place, Refusal, Severity
from core.model.import_recipe import STATE_COLUMN, Meaning
from core.model.language.numbers import number_text
from core.model.language.phrases import quoted, quotes
from core.model.language.text import folded
from core.model.measurement import says_failed, usual_cuts
from core.model.recipe.columns import levels_among
from core.model.recipe.labels import coded_states, numbers_in
from core.model.recipe.notes import LABEL, MANY_STAGES
from core.model.recipe.recoding import checked_bands, merged_visits

_MOST_GRADES = 12  # distinct numbers with decimals that may still be the grades of a scale
_MOST_STEPS = 9  # of a scale in whole numbers: the NAFLD activity score runs from 0 to 8


def is_measurement(column: TextColumn, meaning: Meaning) -> bool:
    """Whether the column has cuts, or too many different numbers for each to be a stage."""
    if meaning.cuts:
        return True
    values = numbers_in(column.levels[:2000])
    known = values[~np.isnan(values)]
    most = MAX_STATES if (known == np.round(known)).all() else _MOST_GRADES
    return len(set(known.tolist())) > max(most, len(values) - len(known))


def missing_values(column: str, meaning: Meaning, is_state: bool = False) -> tuple[str, ...]:
    """The values that the user has said mean "not known" in this column."""
    names = (folded(column), STATE_COLUMN) if is_state else (folded(column),)
    return tuple(value for name, values in meaning.missing.items() if folded(name) in names for value in values)


def missing_labels(labels: Sequence[str], column: str, meaning: Meaning) -> dict[str, str]:
    """Those labels of the state column that mean "not known", each with "" as its state."""
    values = missing_values(column, meaning, is_state=True)
    among = levels_among(tuple(labels), values) if values else [False] * len(labels)
    return {label: "" for label, missing in zip(labels, among, strict=True) if missing and label}


def merged_labels(labels: Collection[str], meaning: Meaning) -> dict[str, str]:
    """The state of each label that is to be merged."""
    into: dict[str, str] = {}
    for state, written in meaning.merges.items():
        name, members = " ".join(state.split()), find_labels(written, labels, "+")
        if not name or not members:
            raise Refusal.of("bad_merge", "A merge needs a name and its labels, such as Advanced=F3+F4.", "model")
        if twice := [member for member in members if member in into]:
            raise Refusal.of("bad_merge", f"{quotes(twice)} cannot be merged into two states.", "model")
        into |= dict.fromkeys(members, match_label(name, labels) or name)
    return into


def recoded_visits(visits: VisitList, decisions: Decisions) -> VisitList:
    """The visits with the recipe's missing labels, cuts and merges in their coding."""
    meaning, column = decisions.meaning, visits.state
    coding = StateCoding(missing_labels(column.levels, column.name, meaning))
    if is_measurement(column, meaning):
        coding = _with_cuts(coding, column, decisions)
    elif np.isfinite(numbers_in(column.levels)).sum() > _MOST_STEPS and not meaning.arrows:
        message = (
            f"Each of the {len(column.counts())} values in {quoted(column.name)} is read as a stage of its own. "
            "If they are measurements, cut them into a few bands."
        )
        decisions.add(Finding(MANY_STAGES, message, Severity.WARNING, Place("file"), "--cut 8,12"))
    visits = replace(visits, state_coding=coding)
    into: dict[str, str] = {}
    if meaning.merges:
        into = merged_labels(dict.fromkeys([*coding.bands, *coded_states(visits).counts(), *visits.events]), meaning)
    decisions.states = {event: into.get(event, event) for event in visits.events}
    return merged_visits(visits, into) if into else visits


def _with_cuts(coding: StateCoding, column: TextColumn, decisions: Decisions) -> StateCoding:
    meaning = decisions.meaning
    cuts = meaning.cuts or _provisional_cuts(column, decisions)
    bands = checked_bands(cuts, meaning.band_names, "" if decisions.recipe.plain else column.name)
    # A number that is named as a death, or as dated, is a code and no measurement.
    ends = [end.strip() for end in (*(meaning.deaths or ()), *meaning.exact)]
    codes = {end: end for end in ends if end in column.levels and end not in bands}
    failed = {} if decisions.recipe.plain else {label: "" for label in column.levels if says_failed(label)}
    for label in (*meaning.kinds, *meaning.unknown, *ends):
        failed.pop(label, None)
    return StateCoding({**failed, **codes, **coding.same_as}, cuts, bands)


def _provisional_cuts(column: TextColumn, decisions: Decisions) -> tuple[float, ...]:
    """Something to show while the question is open: the usual cuts for the test, else thirds."""
    values = numbers_in(column.levels)[column.codes]
    thirds = sorted({float(f"{value:.2g}") for value in np.nanquantile(values, [1 / 3, 2 / 3])})
    cuts = next((usual.cuts for usual in usual_cuts(column.name)), tuple(thirds))
    texts = [number_text(cut) for cut in cuts]
    message = (
        f"{quoted(column.name)} is a measurement. Where should it be cut into stages? Use your clinic's or your "
        f"guideline's cuts: {' and '.join(texts)} are only a starting point."
    )
    decisions.add(
        Finding("ask_cuts", message, place=Place(LABEL, name=column.name), command_line=f"--cut {','.join(texts)}")
    )
    return cuts
