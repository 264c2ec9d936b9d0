"""One row per patient gives the same pairs of visits whether it is read as tables or as visits."""

import pytest

from core.files.reading.cells.source import source_from_text
from core.files.reading.decisions import Decisions
from core.model.basics import no_progress
from core.model.data import CountTables, VisitList
from core.model.findings import Refusal, errors
from core.model.visits.gaps import observe_visits
from tests.sample_counts import counts, reading

PEOPLE = [(f"P{i}", 40 + i, f"F{i % 3}", f"F{i // 3 % 3}", 12 + i) for i in range(30)]
PAIRS = sorted((round(months / 12, 9), before, after) for _, _, before, after, months in PEOPLE)


def sheet(heading, row="{0},{1},{2},{3},{4}"):
    return "\n".join([heading, *(row.format(*person) for person in PEOPLE)])


def pairs(result):
    assert not errors(result.findings)
    model, data = result.study.model, result.study.data
    if isinstance(data, CountTables):
        return sorted((round(gap, 9), a, b) for (gap, a, b), n in counts(result).items() for _ in range(n))
    seen = observe_visits(model, data)
    moves = zip(seen.gap, seen.start, seen.end, strict=True)
    return sorted((round(gap, 9), model.names[a], model.names[b]) for gap, a, b in moves)


@pytest.mark.parametrize(
    "heading",
    [
        "ID,Age,Baseline stage,Follow-up stage,Follow-up (months)",
        "Patient,Age,Stage before,Stage after,Months between biopsies",
        "ID,Age,Fibrosis Bx1,Fibrosis Bx2,Interval (months)",
        "ID,Age,Baseline,Follow-up,Months",
    ],
)
def test_gaps_of_their_own_make_a_visit_list_that_keeps_ages(heading):
    result = reading(sheet(heading))
    assert isinstance(result.study.data, VisitList)
    assert [column.name for column in result.study.data.factors] == ["Age"]
    assert pairs(result) == pairs(reading(sheet(heading), form="counts")) == PAIRS


def test_the_later_stage_may_come_first():
    assert pairs(reading(sheet("ID,Age,Follow-up stage,Baseline stage,Months", "{0},{1},{3},{2},{4}"))) == PAIRS


def test_a_third_biopsy_is_not_dropped():
    text = sheet("ID,Baseline stage,Second stage,Third stage,Months to second,Months to third", "{0},{2},{3},F2,{4},60")
    assert len(pairs(reading(text))) == 60


def test_an_answer_that_the_reader_assumed_is_never_blamed_on_the_user():
    decisions = Decisions(source_from_text("a,b,c"), {"time": "Nope"}, no_progress)
    decisions.assume("state", "First biopsy")
    assert decisions.column("state", "State", "b", ["a", "b"], "Which?") == "b"
    with pytest.raises(Refusal, match="“Nope” is not a choice"):
        decisions.column("time", "Time", "a", ["a", "b"], "Which?")
