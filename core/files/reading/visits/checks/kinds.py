"""Columns that sort the rows into kinds that are on different scales: a test's name, a unit, a scoring system."""

import math
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import SURPRISE, Decisions, find_option
from core.files.reading.spelling import is_missing, label_key
from core.files.reading.visits.cells import only_where
from core.files.reading.visits.evidence import ENOUGH, PatientSample
from core.files.reading.visits.layouts.layout import VisitLayout
from core.files.reading.visits.status import says_dead_or_alive
from core.model.basics import Bools, Floats
from core.model.data import TextColumn
from core.model.import_recipe import Comparison, RowRule
from core.model.language.phrases import quoted, quotes
from core.model.language.yes_no import all_yes_or_no
from core.model.states import Kind, guess_kind

_MOST_KINDS = 20
_MOST_LABELS = 12  # more different numbers than these are measurements
_USUAL_STAGES = 5
_MOST_READINGS = 4  # of one visit
_ALL = "all"


def with_kinds_settled(
    layout: VisitLayout, sample: PatientSample, patient: TextColumn, name: str, decisions: Decisions
) -> VisitLayout | None:
    """Asks which kind of row to use, if this column sorts them so. Returns None if it does not."""
    key, cells = f"kind_of_row:{name}", layout.table.samples[name]
    if not sample.has_few_values(name, _MOST_KINDS) or len(sample.values(name)) < 2:
        return None
    is_trait = says_dead_or_alive(cells) or headings.RISK_FACTOR(name)
    if key not in decisions.answers and (is_trait or find_option(name, decisions.recipe.named_columns)):
        return None
    kinds = _kinds(layout, sample, name)
    reason = _why_apart(layout, sample, name, kinds) if len(kinds) > 1 else ""
    if not reason and key not in decisions.answers:
        return None
    question = (
        f"{quoted(name)} sorts the rows into {quotes(kinds, _MOST_KINDS)}, and {reason}. Which rows should be used?"
    )
    preferences = {f"prefer {kind}": kind for kind in _preferable(layout, sample, name, kinds)}
    options = {key: f"{quoted(kind)} where a visit has one, and else another" for key, kind in preferences.items()}
    options |= {kind: f"Only {quoted(kind)}" for kind in kinds} | {_ALL: "All of them: they are on one scale"}
    answer = decisions.choose(key, f"Rows to use, by {name}", None, options, question)
    if answer in preferences:
        return _preferring(layout, patient, name, preferences[answer])
    if answer != _ALL:
        decisions.add_rule(RowRule(name, Comparison.EQUAL, answer))
    return layout


def _preferable(layout: VisitLayout, sample: PatientSample, name: str, kinds: dict[str, Bools]) -> list[str]:
    """The kinds that only some visits have, beside another reading: an amended report, or a second opinion."""
    visits = sample.owner * len(sample.column(layout.time).levels) + sample.column(layout.time).codes
    staged = np.any(list(kinds.values()), axis=0)
    if not kinds or len(kinds) > _MOST_READINGS or not _tells_readings_apart(layout, sample, name):
        return []
    return [kind for kind, rows in kinds.items() if not np.isin(visits[staged], visits[rows]).all()]


def _preferring(layout: VisitLayout, patient: TextColumn, name: str, preferred: str) -> VisitLayout:
    """Each visit keeps one stage: that of the preferred kind, or else of the kind that sorts last, as versions do."""
    table = layout.table
    stage, time, kinds = table[layout.state], table[layout.time], table[name]
    ranked = sorted(set(map(label_key, kinds.levels)), key=lambda key: (key == label_key(preferred), key))
    ranks = np.array([ranked.index(label_key(text)) for text in kinds.levels])[kinds.codes]
    ranks[np.array(list(map(is_missing, stage.levels)))[stage.codes]] = -1
    visits = np.unique(patient.codes.astype(np.int64) * len(time.levels) + time.codes, return_inverse=True)[1]
    best = np.full(visits.max() + 1, -1)
    np.maximum.at(best, visits, ranks)
    return replace(layout, table=table.with_column(only_where(stage, ranks == best[visits], stage.name).compact()))


def _kinds(layout: VisitLayout, sample: PatientSample, name: str) -> dict[str, Bools]:
    """The rows with a stage that each value has, the commonest value first. A death is on no scale."""
    column, stage = sample.column(name), sample.column(layout.state)
    staged = np.array([bool(text) and guess_kind(text) is Kind.STAGE for text in stage.levels])[stage.codes]
    keys = np.array(list(map(label_key, column.levels)))[column.codes]
    spellings = {label_key(text): text for text in reversed(column.levels) if text}
    kinds = {text: staged & (keys == key) for key, text in spellings.items()}
    return {text: kinds[text] for text in sorted(kinds, key=lambda text: -kinds[text].sum()) if kinds[text].any()}


def _why_apart(layout: VisitLayout, sample: PatientSample, name: str, kinds: dict[str, Bools]) -> str:
    """What shows that the kinds do not belong together, as the end of a sentence; or "" if nothing does."""
    stage = quoted(layout.state)
    if sum(headings.names_scale(kind) for kind in kinds) > 1:
        return f"these seem to be different scales for {stage}"
    if _tells_readings_apart(layout, sample, name):
        return f"a patient has a row of each kind at one visit, with different values of {stage}"
    if sample.labels_visits(name):
        return ""
    values = sample.times(layout.state)
    if len(np.unique(values[np.isfinite(values)])) > _MOST_LABELS:
        return _other_range(sample, name, kinds, values, stage)
    # A grade or a diagnosis goes with the stage, so a code counts only beside more stages than one scale usually has.
    is_code = layout.table.holds_numbers(name) or all_yes_or_no(kinds) or headings.names_stage(name)
    if is_code and (len(kinds) > 2 or len(sample.values(layout.state)) <= _USUAL_STAGES + 1):
        return ""
    return _other_labels(layout, sample, name, kinds)


def _tells_readings_apart(layout: VisitLayout, sample: PatientSample, name: str) -> bool:
    """Whether many visits have several rows that disagree, which this column tells apart."""
    visit = (sample.owner, sample.column(layout.time).codes)
    visits, by_stage, by_kind = (
        len(set(zip(*(codes.tolist() for codes in (*visit, *more)), strict=True)))
        for more in ((), (sample.labels(layout.state).codes,), (sample.labels(name).codes,))
    )
    rows = len(sample.rows)
    return by_stage - visits >= max(ENOUGH, 0.02 * visits) and by_kind - visits > 0.9 * (rows - visits)


def _other_range(sample: PatientSample, name: str, kinds: dict[str, Bools], values: Floats, stage: str) -> str:
    """Measurements of two kinds that hardly overlap. Bands that were made from the measurement meet at their cuts."""
    groups = {kind: np.sort(values[rows & np.isfinite(values)]) for kind, rows in kinds.items()}
    groups = {kind: group for kind, group in groups.items() if len(group) >= 2 * ENOUGH}
    ranked = sorted(groups, key=lambda kind: np.median(groups[kind]))
    mixed = sample.changers(name) > 0.8 * sample.seen_twice  # most patients have rows of several kinds
    if len(ranked) < 2 or (
        not mixed and (sample.table.holds_numbers(name) or all_yes_or_no(kinds) or headings.names_stage(name))
    ):
        return ""
    # A grade rises with the measurement step by step, so it is neighbours that must be apart.
    for low, high in pairwise(ranked):
        lower, higher = groups[low], groups[high]
        above = float(np.searchsorted(lower, higher).mean()) / len(lower)
        is_band = lower[-1] <= higher[0] <= 1.25 * lower[-1]
        if above > (0.75 if mixed else 0.93) and not is_band:
            typical = f"{np.median(lower):g} for {quoted(low)} but {np.median(higher):g} for {quoted(high)}"
            return f"{stage} is typically {typical}"
    return ""


def _other_labels(layout: VisitLayout, sample: PatientSample, name: str, kinds: dict[str, Bools]) -> str:
    """Labels that one kind never has, although too many patients of the other kinds have them for that to be chance."""
    stage = sample.labels(layout.state)
    used = {kind: set(stage.codes[rows].tolist()) for kind, rows in kinds.items()}
    if sample.follows_from(name, layout.state):
        # Either a grouping of the stages, or scales that share no label, such as F0 to F4 and S0 to S3.
        shapes = [
            {re.sub(r"\d+", "#", stage.levels[code]) for code in codes} for codes in used.values() if len(codes) > 1
        ]
        apart = len(shapes) > 1 and all(len(shape) == 1 for shape in shapes) and shapes[0] != shapes[1]
        return f"each has labels of its own in {quoted(layout.state)}" if apart else ""
    staged = np.any(list(kinds.values()), axis=0)
    for kind, rows in kinds.items():
        lacking = staged & ~np.isin(stage.codes, list(used[kind]))
        share = sample.patients_with(rows).sum() / (
            sample.patients_with(rows).sum() + sample.patients_with(staged & ~rows).sum()
        )
        surprise = -math.log(1 - share) * sample.patients_with(lacking).sum() - math.log(len(kinds) - 1)
        labels = sorted(set(sample.column(layout.state).take(np.flatnonzero(lacking)).values()))
        top = max((stage.levels[code] for code in used[kind]), default="")
        is_shorter = len(used[kind]) > 2 and any(
            len(codes & used[kind]) > 1 and codes - used[kind] for codes in used.values()
        )
        if surprise > SURPRISE and is_shorter and label_key(labels[-1]) > top:
            return f"{quoted(layout.state)} is never {quotes(labels)} for {quoted(kind)}, as if that were another scale"
    return ""
