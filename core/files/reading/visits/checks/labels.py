"""Stage labels that extend other labels, such as “3 (bridging)”, or that hold several scores, such as “A1F2”."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

from core.files.reading.decisions import Decisions
from core.files.reading.spelling import is_missing, label_key, state_key
from core.files.reading.visits.cells import rewritten
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.layouts.layout import VisitLayout
from core.model.data import TextColumn
from core.model.import_recipe import Comparison, RowRule
from core.model.language.phrases import counted, quoted, quotes
from core.model.states import Kind, guess_kind

_MOST_LABELS = 200
_SCORE = re.compile(r"([A-Za-z])[ =:]?(\d[a-c]?(?![\d]))")
_SCORES = re.compile(rf"(?:{_SCORE.pattern}[ ,;/+-]*){{2,}}")
_NUMBERED_STAGE = re.compile(r"(?<![\w<>≤≥=.,])(?:(?i:f|stage) ?)?\d[a-c]?(?![\w+]|[.,]\d)")
_OUT_OF = re.compile(r"\s*/\s*\d$")


def with_plain_stages(layout: VisitLayout, sample: PatientSample, decisions: Decisions) -> VisitLayout:
    """The layout with such labels cut down to the stage, where the user says so."""
    column = layout.table[layout.state]
    if len(column.levels) > _MOST_LABELS or decisions.meaning.cuts:
        return layout
    in_use = [text for text in sample.column(layout.state).counts() if not is_missing(text)]
    plain = _one_score(column, in_use, decisions)
    plain = _without_remarks(plain, decisions)
    return layout if plain is column else replace(layout, table=layout.table.with_column(plain))


def _scores(label: str) -> dict[str, str]:
    """The parts of a label such as A1F2, by their letters. A range such as F1-F2 has none."""
    parts = _SCORE.findall(label) if _SCORES.fullmatch(label) else []
    scores = {letter.upper(): letter.upper() + number for letter, number in parts}
    return scores if len(scores) == len(parts) else {}


def _one_score(column: TextColumn, labels: list[str], decisions: Decisions) -> TextColumn:
    """Read whole, each combination of scores would be a state of its own."""
    combined = [label for label in labels if _scores(label)]
    if not combined or (_named_by_user(decisions) >= set(map(label_key, combined))):
        return column
    example = _scores(combined[0])
    letters = sorted(example, key=lambda letter: letter != "F")
    values = {letter: sorted({_scores(label).get(letter, "") for label in combined} - {""}) for letter in letters}
    parts = " or ".join(quotes(values[letter]) for letter in letters)
    question = (
        f"The labels in {quoted(column.name)}, such as {quoted(combined[0])}, hold more than one score. Which is the "
        f"stage: {parts}?"
    )
    options = {letter: f"{values[letter][0]} to {values[letter][-1]}" for letter in letters}
    options["whole"] = "Each whole label is a state"
    letter = decisions.choose("stage_part", f"The stage in {combined[0]}", None, options, question)
    if letter == "whole":
        return column
    return rewritten(column, lambda text: _scores(text).get(letter, "") if _scores(text) else text, decisions.progress)


def _without_remarks(column: TextColumn, decisions: Decisions) -> TextColumn:
    """Where each stage has words beside its number, they are its name. They are a remark if the number recurs."""
    rows, known = column.counts(), _named_by_user(decisions)
    known |= set(map(label_key, decisions.earlier.model.names if decisions.earlier else ()))
    same_as: dict[str, str] = {}
    for labels in _by_stage(list(rows)):
        usual = max(labels, key=lambda label: (_NUMBERED_STAGE.fullmatch(label) is not None, rows[label]))
        extended = (label for label in labels if state_key(label) != state_key(usual) and label_key(label) not in known)
        same_as |= dict.fromkeys(extended, usual)
    if not same_as:
        return column
    affected = counted(sum(rows[label] for label in same_as), "row")
    question = (
        f"In {quoted(column.name)}, {quotes(same_as, 12)} ({affected}) may be "
        f"{quotes(dict.fromkeys(same_as.values()), 12)} with a remark, or on another scale. Are they the same stages?"
    )
    options = {
        "same": "Yes, they are the same stages",
        "leave": "No, they are on another scale: leave them out",
        "own": "No, they are states of their own",
    }
    answer = decisions.choose("remarks", "Stages with a remark", None, options, question)
    if answer == "leave":
        # A longer scale has labels, such as 6/6, that extend no other, but are written in the same way.
        shapes = set(map(_shape, same_as)) - set(map(_shape, same_as.values()))
        for label in rows:
            if label in same_as or _shape(label) in shapes:
                decisions.add_rule(RowRule(column.name, Comparison.NOT_EQUAL, label))
        return column
    if answer == "same":
        return rewritten(column, lambda text: same_as.get(text, text), decisions.progress)
    kinds = dict.fromkeys(same_as, Kind.STAGE) | dict(decisions.meaning.kinds)
    decisions.meaning = replace(decisions.meaning, kinds=kinds)
    return column


def _shape(label: str) -> str:
    return re.sub(r"\d", "#", label_key(label), count=1)


def _by_stage(labels: list[str]) -> list[list[str]]:
    """The labels that name one numbered stage each, by that stage. “F3 or F4” names two, and F1a is not F1."""
    # 2/3 may mean either stage, but 1/4, 2/4 and 3/4 together are stages out of 4.
    endings = Counter(match[0] for label in labels if (match := _OUT_OF.search(label)))
    by_stage = defaultdict(list)
    for label in labels:
        ending = _OUT_OF.search(label)
        text = label.removesuffix(ending[0]) if ending and endings[ending[0]] > 2 else label
        stage = _NUMBERED_STAGE.search(text)
        if stage and sum(map(str.isdigit, text)) == 1 and guess_kind(label) is Kind.STAGE:
            by_stage[state_key(stage[0])].append(label)
    # “Type 1” and “Class 1” share a number, but only by chance.
    bare = [label for label in labels if _NUMBERED_STAGE.match(label)]
    return [alike for alike in by_stage.values() if not set(alike).isdisjoint(bare)]


def _named_by_user(decisions: Decisions) -> set[str]:
    """The labels that the user has already said something about."""
    meaning = decisions.meaning
    groups = (*meaning.merges.values(), *meaning.arrows, *meaning.missing.values())
    named = (*meaning.order, *meaning.kinds, *meaning.unknown, *(meaning.deaths or ()), *meaning.exact)
    return {label_key(label) for group in (*groups, named) for label in group}
