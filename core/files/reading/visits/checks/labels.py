"""Stage labels that extend other labels, such as “3 (bridging)”, or that hold several scores, such as “A1F2”."""

import re
from dataclasses import replace

from core.files.reading.decisions import Decisions
from core.files.reading.spelling import is_missing, label_key, state_key
from core.files.reading.visits.cells import rewritten
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.layouts.layout import VisitLayout
from core.model.data import TextColumn
from core.model.language.phrases import counted, quoted, quotes
from core.model.states import Kind

_MOST_LABELS = 200
_SCORE = re.compile(r"([A-Za-z])[ =:]?(\d[a-c]?(?![\d]))")
_SCORES = re.compile(rf"(?:{_SCORE.pattern}[ ,;/+-]*){{2,}}")
# A stage's number, and then words that are set off from it. F1a is a stage, and “F3 or F4” is either of two.
_EXTENDED = re.compile(r"(\D*\d+[a-c]?)(?:\s*[(\[,;:=–-]\s*|\s+)([^\W\d]{3}\D*)")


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
    """Where every stage has words after its number, they are its name. They are a remark if the number recurs."""
    rows, vouched = column.counts(), _named_by_user(decisions)
    heads = {text: match[1].strip() if (match := _EXTENDED.fullmatch(text)) else text for text in rows}
    same_as = {}
    for label, head in heads.items():
        if (
            head == label
            or label_key(label) in vouched
            or (decisions.earlier and label in decisions.earlier.model.names)
        ):
            continue
        others = [
            text for text in rows if state_key(heads[text]) == state_key(head) and state_key(text) != state_key(label)
        ]
        usual = max(others, key=lambda text: (heads[text] == text, rows[text], text), default=None)
        if usual is None or (heads[usual] != usual and (rows[usual], usual) < (rows[label], label)):
            continue
        question = (
            f"{quoted(label)} ({counted(rows[label], 'row')}) in {quoted(column.name)} looks like {quoted(usual)} with "
            "a remark. Are they the same stage?"
        )
        options = {"same": f"Yes, count it as {quoted(usual)}", "own": "No, it is a state of its own"}
        if decisions.choose(f"label:{label}", f"The label {label}", None, options, question) == "same":
            same_as[label] = usual
        else:
            decisions.meaning = replace(decisions.meaning, kinds={label: Kind.STAGE, **decisions.meaning.kinds})
    return rewritten(column, lambda text: same_as.get(text, text), decisions.progress) if same_as else column


def _named_by_user(decisions: Decisions) -> set[str]:
    """The labels that the user has already said something about."""
    meaning = decisions.meaning
    groups = (*meaning.merges.values(), *meaning.arrows, *meaning.missing.values())
    named = (*meaning.order, *meaning.kinds, *meaning.unknown, *(meaning.deaths or ()), *meaning.exact)
    return {label_key(label) for group in (*groups, named) for label in group}
