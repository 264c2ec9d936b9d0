"""Dated events that people live on after."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.model.data import TextColumn, VisitList
from core.model.findings import errors
from core.model.language.numbers import Unit
from core.model.visits.audit import audit_visits
from core.model.visits.edits import leave_out_errors
from tests.sample_visits import kinds, read_lines

ARROWS = "F3:F4,F4:F3,F4:Ascites,Ascites:HCC,F4:HCC,F3:Death,F4:Death,Ascites:Death,HCC:Death"
ROWS = "ID,Days,Stage|Z,0,F3|Z,400,F4|Z,500,Ascites|Z,600,HCC|Z,700,Death|"
COLUMNS = "ID,Days,Stage,Fluid,Cancer,Died,Seen,BMI|Z,0,F3,500,600,700,,20|Z,400,F4,,,,,21|"
BY_ROWS = {"transitions": ARROWS, "exact": "Ascites,HCC,Death"}
BY_COLUMNS = {
    "event:Ascites": "Fluid",
    "event:HCC": "Cancer",
    "event:Death": "Died",
    "last_seen": "Seen",
    "transitions": ARROWS,
    "time": "Days",
    "state": "Stage",
    "factors": "BMI",
}


def read(rows, by_columns):
    return read_lines(COLUMNS + rows, BY_COLUMNS) if by_columns else read_lines(ROWS + rows, BY_ROWS)


def history(reading):
    """The second patient's, with a ! for each exact entry."""
    audit = audit_visits(reading.study.model, reading.study.data)
    assert not audit.faults
    entries, names = audit.histories.take(audit.histories.patient == 1), (*audit.model.names, "alive")
    steps = zip(entries.time, entries.label, entries.exact, strict=True)
    return " ".join(f"{time:.4g}:{names[label]}{'!' if exact else ''}" for time, label, exact in steps)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("A,0,F3|A,50,Ascites|A,90,Ascites|A,99,Death", "0:F3 50:Ascites! 90:Ascites 99:Death!"),
        ("A,0,Ascites|A,50,alive|A,90,Ascites|A,99,HCC", "0:Ascites 50:alive 90:Ascites 99:HCC!"),
        ("A,0,F4|A,50,alive|A,90,Ascites", "0:F4 50:alive 90:Ascites!"),
        (
            "A,0,F3|A,50,Death|A,50,HCC|A,50,Ascites|A,50,Ascites|A,50,F4",
            "0:F3 50:F4 50.5:Ascites! 50.67:HCC! 50.75:Death!",
        ),
        ("A,0,F3|A,50,F4|A,50,Ascites|A,50.2,HCC", "0:F3 50:F4 50.1:Ascites! 50.2:HCC!"),
    ],
)
def test_histories_from_rows(rows, expected):
    assert history(read(rows, by_columns=False)) == expected


@pytest.mark.parametrize(
    ("rows", "expected", "warning"),
    [
        ("A,0,F3,50,70,99", "0:F3 50:Ascites! 70:HCC! 99:Death!", None),
        ("A,0,F3,50,,,99|A,50,Ascites|A,80,Ascites", "0:F3 50:Ascites! 80:Ascites 99:alive", None),
        ("A,0,F3,50,,50", "0:F3 50:Ascites! 50.5:Death!", None),
        ("A,0,F3,50|A,50,Death,,,50", "0:F3 50:Ascites! 50.5:Death!", None),
        ("A,0,F4,50,,99|A,80,F4", "0:F4 50:Ascites! 80:alive 99:Death!", None),
        ("A,10,F4,5,,99|A,80,F4", "10:Ascites 80:alive 99:Death!", None),
        ("A,10,Ascites,5,,99", "10:Ascites 99:Death!", None),
        ("A,10,F4,10,,99", "10:F4 10.5:Ascites! 99:Death!", "event_at_first_visit"),
    ],
)
def test_histories_from_columns(rows, expected, warning):
    reading = read(rows, by_columns=True)
    assert history(reading) == expected
    assert kinds(reading.findings) == ({warning} if warning else set())


@pytest.mark.parametrize(
    ("rows", "kind", "row", "words"),
    [
        ("A,0,F4|A,50,Ascites", "undated_event", 5, "“Fluid” gives no date"),
        ("A,0,Ascites,50", "conflicting_event", 4, "already has"),
        ("A,0,F4,120,,99", "event_after_death", 4, "“Fluid” is “120”"),
        ("A,0,F4|A,9,F4,70,50", "impossible_move", 5, "from “HCC” (row 5) to “Ascites”"),
    ],
)
def test_faults_of_columns_name_the_row(rows, kind, row, words):
    (error,) = (error for error in errors(read(rows, by_columns=True).findings) if error.kind == kind)
    assert f"“A”, row {row}:" in error.message and words in error.message


def test_nobody_passes_through_a_dated_state_unseen():
    answers = {"transitions": "F4:Ascites,Ascites:Death", "exact": "Ascites,Death"}
    findings = read_lines("ID,Days,Stage|A,0,F4|A,5,Ascites|B,0,F4|B,9,Death", answers).findings
    (error,) = (error for error in findings if error.kind == "skipped_dated_state")
    assert "“B”, row 5" in error.message and "by way of “Ascites”" in error.message and "Give its date" in error.message


def test_with_every_state_dated_a_repeated_row_is_the_last_contact():
    text = "ID,Days,Stage|Z,0,M1|Z,9,Death|A,0,M0|A,5,M1|A,70,M1"
    reading = read_lines(text, {"exact": "all"})
    assert history(reading) == "0:M0 5:M1! 70:M1"
    assert kinds(reading.findings) == set()


def test_a_dated_state_that_patients_leave_is_not_made_an_end():
    reading = read_lines(
        "ID,Days,Stage|Z,0,F3|Z,90,F4|A,0,F4|A,50,Decompensated|A,70,Death", {"exact": "Decompensated"}
    )
    assert history(reading) == "0:F4 50:Decompensated! 70:Death"


MODEL = read("", by_columns=False).study.model
DAY = st.integers(0, 6).map(str)
NO_DAY = st.just("") | DAY
ROW = st.tuples(st.sampled_from("AB"), DAY, st.sampled_from(["F3", "F4", "Ascites", "HCC", "Death", "alive", ""]))


@settings(max_examples=150)
@given(
    rows=st.lists(ROW, min_size=1, max_size=8),
    dates=st.fixed_dictionaries({patient: st.tuples(NO_DAY, NO_DAY, NO_DAY, NO_DAY) for patient in "AB"}),
    by_rows=st.sets(st.sampled_from(["F4", "Ascites", "HCC", "Death"])),
    by_columns=st.sets(st.sampled_from(["Ascites", "HCC", "Death"])),
)
def test_any_list_gives_faults_or_histories_that_the_model_can_produce(rows, dates, by_rows, by_columns):
    cells = zip(*(row + dates[row[0]] for row in rows), strict=True)
    patient, time, state, *dated, contact = (TextColumn.of(str(at), values) for at, values in enumerate(cells))
    events = {
        name: column for name, column in zip(("Ascites", "HCC", "Death"), dated, strict=True) if name in by_columns
    }
    unknown = {"alive": ("F3", "F4", "Ascites", "HCC")}
    visits = VisitList(patient, time, state, Unit.DAYS, events, contact, exact=frozenset(by_rows), unknown=unknown)
    audit = audit_visits(MODEL, leave_out_errors(MODEL, visits))
    entries, size = audit.histories, len(MODEL.states)
    rates = np.zeros((size, size))
    rates[MODEL.sources, MODEL.targets] = 1
    ongoing = np.isin(MODEL.names, [*by_rows, *by_columns]) & ~MODEL.absorbing
    unseen = np.linalg.matrix_power(np.eye(size) + np.where(ongoing, 0, rates), size)
    for at, follows in enumerate(entries.follows()):
        if not follows:
            chance = audit.sets[entries.label[at]]
            assert chance.sum() == 1
            continue
        chance = (chance @ unseen @ (rates if entries.exact[at] else np.eye(size))) * audit.sets[entries.label[at]]
        assert chance.any() and entries.time[at] > entries.time[at - 1]
