"""Signs that tables which could be read do not say what they seem to."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np

from core.files.reading.contract import HOW_TO_CALCULATE, UNCALCULATED
from core.files.reading.counts.entries import confirm, report_at
from core.files.reading.counts.tally import TalliedCell, Tally
from core.files.reading.counts.words import is_change
from core.files.reading.decisions import Decisions
from core.files.reading.spelling import DITTO, state_key
from core.files.reading.unrelated_stages import AMPLE, are_unrelated
from core.model.basics import MAX_STATES, Floats
from core.model.findings import Severity
from core.model.import_recipe import STATE_COLUMN
from core.model.language.phrases import counted, quoted

_SPAN = re.compile(r"\D*(\d)[-–/+]\D*(\d)")
_TABLES = 200  # looked at row by row


def report_doubts(tally: Tally, patients: bool, decisions: Decisions) -> None:
    """`patients`: each row of the file was one person, so the counts are people for sure."""
    used: dict[str, TalliedCell] = {}
    stay = move = 0
    for (source, target), cell in tally.cells():
        if cell.people:
            used.setdefault(source, cell)
            used.setdefault(target, cell)
            stay, move = (stay + cell.people, move) if source == target else (stay, move + cell.people)
    _check_labels(used, decisions)
    if not stay and move >= 10:
        text = (
            "nobody is in the same state at both visits. If only the changes were listed, add the people who "
            "stayed: without them the rates are far too high."
        )
        decisions.report("nobody_stays", text, Severity.WARNING)
    if not patients:
        _check_rows(tally, decisions)
    if not decisions.asking:
        _check_dependence(tally, decisions)


def _check_dependence(tally: Tally, decisions: Decisions) -> None:
    """After a very long gap the first stage is rightly forgotten, so one table that remembers it is enough."""
    tables = [_moves(cells.items()) for _, cells in islice(tally.tables.values(), _TABLES)]
    pooled = _moves(tally.cells())
    if are_unrelated(pooled) and all(are_unrelated(moves) for moves in tables if moves.sum() >= AMPLE):
        question = (
            f"In {counted(int(pooled.sum()), 'pair')} of visits, the first stage says nothing about the second, so the "
            "rates would be absurdly high. Does each count follow the same people from one visit to the next?"
        )
        remedy = (
            "count each patient by their own stages at two visits. Check that no column was sorted alone, and that "
            "the rows and the columns are results of one test."
        )
        confirm("unrelated", "Stages that do not follow on", question, ("Yes, it does", "No"), remedy, decisions)


def _moves(cells: Iterable[tuple[tuple[str, str], TalliedCell]]) -> Floats:
    """The people who moved between the states that somebody starts in, which leaves out deaths."""
    filled = [(move, cell.people) for move, cell in cells if cell.people]
    place = {state: at for at, state in enumerate(islice(dict.fromkeys(move[0] for move, _ in filled), MAX_STATES))}
    moves = np.zeros((len(place), len(place)))
    for (source, target), people in filled:
        if source in place and target in place:
            moves[place[source], place[target]] += people
    return moves


def _check_labels(used: dict[str, TalliedCell], decisions: Decisions) -> None:
    for label, cell in used.items():
        if label == UNCALCULATED:
            text = f"a state is a formula that has no result. {HOW_TO_CALCULATE}"
            report_at(cell.first, "uncalculated", text, decisions)
        elif is_change(label) or label.casefold() in DITTO:
            text = f"{quoted(label)} does not name a state. Write the state itself in its place."
            report_at(cell.first, "not_a_state", text, decisions)
        elif (span := _SPAN.fullmatch(state_key(label))) and {span[1], span[2]} <= set(map(state_key, used)):
            question = f"{quoted(label)} overlaps other states. Does it add up their counts?"
            _ask_if_total(label, question, decisions)


def _ask_if_total(label: str, question: str, decisions: Decisions) -> None:
    """A total that is read as a state would count people twice, so its counts are left out."""
    options = {"total": "Yes, it is a total: leave it out", "state": "No, it is a state"}
    if decisions.choose_or_ask(f"total:{label}", f"Is {label} a total?", None, options, question) == "total":
        missing = decisions.meaning.missing
        labels = (*missing.get(STATE_COLUMN, ()), label)
        decisions.meaning = replace(decisions.meaning, missing={**missing, STATE_COLUMN: labels})


def _check_rows(tally: Tally, decisions: Decisions) -> None:
    rows: dict[tuple[object, str], dict[str, TalliedCell]] = {}
    for table, (_, cells) in islice(tally.tables.items(), _TABLES):
        for (source, target), cell in cells.items():
            if cell.people:
                rows.setdefault((table, source), {})[target] = cell
    if len(rows) < 2:
        return
    sizes = [sum(cell.people for cell in row.values()) for row in rows.values()]
    if all(98 <= size <= 102 for size in sizes):
        question = "The counts from each state add up to about 100. Are they numbers of people, or percentages?"
        remedy = "replace the percentages with numbers of people: the intervals depend on how many there were."
        answers = ("Numbers of people", "Percentages")
        confirm("like_percentages", "Rows that add up to 100", question, answers, remedy, decisions)
    halves = Counter(
        target
        for row, size in zip(rows.values(), sizes, strict=True)
        for target, cell in row.items()
        if 2 * cell.people == size
    )
    for target in halves.keys() - {source for _, source in rows}:
        if halves[target] == len(rows) and sum(sizes) >= 20:
            question = f"In every row, {quoted(target)} equals the sum of the other counts. Is it a total?"
            _ask_if_total(target, question, decisions)
