"""The answers that recode a file's labels before a model is made of them: `cut`, `merge:` and `missing:`."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from core.files.reading.contract import Answers
from core.files.reading.decisions import Decisions
from core.files.reading.model_choice import match_label, parse_labels
from core.files.reading.spelling import phrase
from core.model.basics import MAX_STATES
from core.model.data import StateCoding, TextColumn, VisitList
from core.model.findings import Finding, Place, Refusal, Severity
from core.model.language.numbers import BadNumber, number_text, parse_number
from core.model.language.phrases import quoted, quotes
from core.model.language.text import folded
from core.model.recipe.columns import levels_among
from core.model.recipe.labels import band_names, coded_states, numbers_in
from core.model.recipe.notes import LABEL, MANY_STAGES

STATE_COLUMN = "state"
"""Names the state column in a `missing:` answer, whatever its heading, and both of those in a count table."""

_MOST_GRADES = 12  # distinct numbers with decimals that may still be the grades of a scale
_MOST_STEPS = 9  # of a scale in whole numbers: the NAFLD activity score runs from 0 to 8
# Only a starting point, which the user must confirm: clinics and guidelines differ.
_USUAL_CUTS = {"kpa": (8.0, 12.0), "k pa": (8.0, 12.0), "fib 4": (1.3, 2.67)}


def is_measurement(column: TextColumn, answers: Answers) -> bool:
    if answers.get("cut"):
        return True
    values = numbers_in(column.levels[:2000])
    known = values[~np.isnan(values)]
    most = MAX_STATES if (known == np.round(known)).all() else _MOST_GRADES
    return len(set(known.tolist())) > max(most, len(values) - len(known))


def parse_cuts(texts: Sequence[str]) -> tuple[float, ...]:
    try:
        return tuple(map(parse_number, texts))
    except BadNumber as fault:
        raise Refusal.of("bad_cuts", f"Among the cuts, {fault}", "model") from None


def missing_labels(labels: Sequence[str], column: str, answers: Answers) -> dict[str, str]:
    keys = [f"missing:{folded(name)}" for name in (column, STATE_COLUMN)]
    values = tuple(value for key, text in answers.items() if folded(key) in keys for value in text.split("\n"))
    among = levels_among(tuple(labels), values) if values else [False] * len(labels)
    return {label: "" for label, missing in zip(labels, among, strict=True) if missing and label}


def merged_labels(labels: Collection[str], answers: Answers) -> dict[str, str]:
    """The state of each label that a `merge:` answer names."""
    into: dict[str, str] = {}
    for key, text in answers.items():
        if key.startswith("merge:"):
            name = " ".join(key.removeprefix("merge:").split())
            members = parse_labels(text, labels, "+")
            if not name or not members:
                raise Refusal.of("bad_merge", "A merge needs a name and its labels, such as Advanced=F3+F4.", "model")
            if twice := [member for member in members if member in into]:
                raise Refusal.of("bad_merge", f"{quotes(twice)} cannot be merged into two states.", "model")
            into |= dict.fromkeys(members, match_label(name, labels) or name)
    return into


def recoded_visits(visits: VisitList, decisions: Decisions) -> VisitList:
    answers, column = decisions.answers, visits.state
    coding = StateCoding(missing_labels(column.levels, column.name, answers))
    if is_measurement(column, answers):
        from core.model.editing.labels import check_cuts

        cuts = parse_cuts(answers["cut"].split(",")) if answers.get("cut") else _provisional_cuts(column, decisions)
        names = [" ".join(name.split()) for name in answers["cut_names"].split(",")] if "cut_names" in answers else None
        check_cuts(cuts, names)
        coding = replace(coding, cuts=cuts, bands=tuple(names or band_names(cuts)))
        # A number that is named as a death, or as dated, is a code and no measurement.
        ends = [end.strip() for key in ("deaths", "exact") for end in answers.get(key, "").split(",")]
        codes = {end: end for end in ends if end in column.levels and end not in coding.bands}
        coding = replace(coding, same_as={**codes, **coding.same_as})
    elif np.isfinite(numbers_in(column.levels)).sum() > _MOST_STEPS and not answers.get("transitions"):
        message = (
            f"Each of the {len(column.counts())} values in {quoted(column.name)} is read as a stage of its own. "
            "If they are measurements, cut them into a few bands."
        )
        decisions.add(Finding(MANY_STAGES, message, Severity.WARNING, Place("file"), "--cut 8,12"))
    visits = replace(visits, state_coding=coding)
    if not any(key.startswith("merge:") for key in answers):
        return visits
    from core.model.editing.labels import merged_events

    into = merged_labels(dict.fromkeys([*coding.bands, *coded_states(visits).counts(), *visits.events]), answers)
    same_as = {label: state for label, state in into.items() if label in column.levels and label not in coding.bands}
    coding = StateCoding({**coding.same_as, **same_as}, coding.cuts, tuple(into.get(b, b) for b in coding.bands))
    return replace(visits, state_coding=coding, events=merged_events(visits, into))


def _provisional_cuts(column: TextColumn, decisions: Decisions) -> tuple[float, ...]:
    """Something to show while the question is open: the usual cuts for the test, else thirds."""
    values = numbers_in(column.levels)[column.codes]
    thirds = sorted({float(f"{value:.2g}") for value in np.nanquantile(values, [1 / 3, 2 / 3])})
    usual = (cuts for test, cuts in _USUAL_CUTS.items() if f" {test} " in f" {phrase(column.name)} ")
    cuts = next(usual, tuple(thirds))
    texts = [number_text(cut) for cut in cuts]
    message = (
        f"{quoted(column.name)} holds a measurement, with too many different values to be stages (the limit is "
        f"{MAX_STATES} states). Choose the cuts that your clinic or guideline uses: {' and '.join(texts)} are only a "
        "starting point."
    )
    decisions.add(
        Finding("ask_cuts", message, place=Place(LABEL, name=column.name), command_line=f"--cut {','.join(texts)}")
    )
    return cuts
