"""What becomes of each row of a visit list."""

import gc
import pickle
import re
import threading
import weakref
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.model.data import TextColumn, VisitList
from core.model.findings import Refusal, Severity, errors
from core.model.language.numbers import Unit
from core.model.states import propose_model
from core.model.study import Study
from core.model.visits import edits
from core.model.visits.audit import audit_visits
from core.model.visits.gaps import observe_visits
from core.model.visits.ledger import Fate
from tests.sample_visits import gaps_of, kinds, read_lines

MODEL = propose_model(("F0", "F1", "F2", "Death", "Transplant"), ())
START = "ID,Date,Stage,Date of death,Last contact|Z9,2001-01-20,F0,,2009-01-20|Z9,2003-01-20,F1,,2009-01-20|"


@pytest.mark.parametrize(
    ("kind", "rows", "row", "value"),
    [
        ("two_states", "AB7,2010-01-15,F1|AB7,2010-01-15,F0", 4, "row 5"),
        ("visit_after_death", "AB7,2010-01-15,F1,2011-01-01|AB7,2012-01-15,F1", 5, "2012-01-15"),
        ("visit_after_death", "AB7,2010-01-15,F1|AB7,2011-01-15,Death|AB7,2012-01-15,F1", 6, "2011-01-15"),
        ("bad_date", "AB7,2010-01-15,F1|AB7,2011-02-30,F1", 5, "2011-02-30"),
        ("bad_date", "AB7,2010-01-15,F1|AB7,03/2011,F1", 5, "03/2011"),
        ("bad_date", "AB7,2010-01-15,F1,9999-12-31", 4, "9999-12-31"),
        ("no_time", "AB7,2010-01-15,F1|AB7,,F1", 5, "Date"),
        ("conflicting_event", "AB7,2010-01-15,F1,2014-01-01|AB7,2011-01-15,F1,2015-01-01", 4, "2015-01-01"),
    ],
)
def test_bad_input_names_the_patient_the_row_and_a_remedy(kind, rows, row, value):
    reading = read_lines(START + rows)
    first = errors(reading.findings)[0]
    assert first.kind == kind and first.place.row == row - 2
    assert f"Patient “AB7”, row {row}:" in first.message and value in first.message
    assert re.search(r"\. (Correct|Type|Give)", first.message)
    model, visits = reading.study.model, reading.study.data
    with pytest.raises(Refusal, match="AB7"):
        observe_visits(model, visits)
    assert (730, "F0", "F1", False) in gaps_of(Study(model, edits.leave_out_errors(model, visits)))


def test_skipping_a_stage_is_possible_but_going_against_the_arrows_is_not():
    text, forward = "ID,Years,Stage|A,0,F0|A,1,F2|B,0,F1|B,1,alive|B,2,", {"transitions": "F0:F1,F1:F2,F2:F3"}
    assert not errors(read_lines(text + "F3", forward).findings)
    (error,) = errors(read_lines(text + "F0|C,0,F3", forward).findings)
    assert error.kind == "impossible_move" and "“B”, row 6" in error.message and "(row 4)" in error.message


def test_a_death_on_the_day_of_a_visit_counts_half_a_day_later():
    assert (0.5, "F1", "Death", True) in gaps_of(read_lines(START + "A,2010-01-15,F1,2010-01-15").study)
    as_row = read_lines(START + "A,2010-01-15,Death|A,2010-01-15,F1", {"exact": "Death"})
    assert (0.5, "F1", "Death", True) in gaps_of(as_row.study)


def test_a_row_for_a_death_needs_no_date_beside_the_date_of_death():
    study = read_lines(START + "A,2010-01-15,F1|A,,Death,2010-01-25").study
    assert (10, "F1", "Death", True) in gaps_of(study)


def test_follow_up_stops_at_a_transplant():
    reading = read_lines(
        "ID,Date,Stage,Death date,Transplant date|A,2010-01-15,F2,2015-01-01,2010-01-25|A,2012-01-15,F0"
    )
    assert gaps_of(reading.study) == [(10, "F2", "Transplant", True)]
    assert {"later_end", "after_end"} <= kinds(reading.findings, Severity.NOTE)


def test_risk_factors_are_those_at_the_start_of_each_gap():
    study = read_lines("ID,Years,Stage,BMI|A,3,F1,33|A,1,F0,31|B,0,F1,20|A,7,F1,37|B,2,F1,22").study
    found = observe_visits(study.model, study.data)
    assert found.factors["BMI"].values() == ["31", "33", "20"]
    assert (found.gap.tolist(), found.elapsed.tolist(), found.subject.tolist()) == ([2, 4, 2], [0, 2, 0], [0, 0, 1])


DAYS = [f"20{year}-03-17" for year in range(10, 18)]
RARE_DAY = st.sampled_from([""] * 30 + DAYS + ["2013-02-30"])
ROW = st.tuples(
    st.sampled_from(["QX1", "QX2", "QX3", "QX4"] * 4 + [""]),
    st.sampled_from(DAYS * 3 + ["", "soon"]),
    st.sampled_from(["F0", "F1", "F2"] * 4 + ["Death", "Transplant", "alive", "", "F9"]),
    RARE_DAY,
    RARE_DAY,
    RARE_DAY,
)


@st.composite
def visit_lists(draw):
    rows = draw(st.lists(ROW, min_size=1, max_size=20))
    patient, time, state, died, grafted, seen = (
        TextColumn.of(name, values) for name, values in zip("ptsdgl", zip(*rows, strict=True), strict=True)
    )
    return VisitList(
        *(patient, time, state, None, {"Death": died, "Transplant": grafted}, seen),
        exact=frozenset(draw(st.sets(st.sampled_from(["Death", "Transplant"])))),
        unknown={"alive": ("F0", "F1", "F2")},
        left_out=frozenset(draw(st.sets(st.integers(0, len(rows) - 1), max_size=2))),
    )


@settings(max_examples=150)
@given(visit_lists())
def test_every_row_and_patient_is_accounted_for_and_no_remark_identifies_one(visits):
    for each in (visits, edits.leave_out_errors(MODEL, visits)):
        audit = audit_visits(MODEL, each)
        account = audit.account
        assert account.rows_used + sum(account.rows_left_out.values()) == account.rows_read == len(visits.patient)
        assert account.patients_used + sum(account.patients_left_out.values()) == len({*visits.patient.levels} - {""})
        assert all(audit.errors_in(row) for row in np.flatnonzero(audit.fates == Fate.ERROR))
        remarks = [finding.message for finding in audit.findings if finding.severity is not Severity.ERROR]
        assert not re.search("QX|-03-17", repr((remarks, account)))
    assert not audit.faults
    if account.rows_used:
        found = observe_visits(MODEL, each)
        assert (found.gap > 0).all() and len(set(found.subject.tolist())) == account.patients_used
        # Each row in use but a patient's first ends a gap; a dated end or a last contact may add one more.
        assert account.rows_used - account.patients_used <= len(found.gap) <= account.rows_used
        assert not MODEL.absorbing[found.start[found.start < len(MODEL.states)]].any()


@given(st.dictionaries(st.tuples(st.sampled_from("ABCD"), st.integers(0, 30)), st.sampled_from(["F0", "F1", "F2"])))
def test_gaps_are_those_between_each_patients_visits_in_order(stages):
    columns = [[who for who, _ in stages], [str(day) for _, day in stages], stages.values()]
    visits = VisitList(*(TextColumn.of(str(at), values) for at, values in enumerate(columns)), Unit.DAYS)
    pairs = [(one, two) for one, two in pairwise(sorted(stages)) if one[0] == two[0]]
    if pairs:
        truth = sorted((two[1] - one[1], stages[one], stages[two], False) for one, two in pairs)
        assert gaps_of(Study(MODEL, visits)) == truth
    else:
        assert kinds(audit_visits(MODEL, visits).findings) <= {"no_gaps", "no_data"}


@settings(max_examples=100)
@given(visit_lists())
def test_a_copy_without_identifiers_has_none_and_gives_the_same_gaps(visits):
    visits = edits.leave_out_errors(MODEL, edits.set_cell(visits, 0, 0, "QX2"))
    bare = edits.without_identifiers(visits)
    assert not re.search("QX|20[0-9]{2}-|soon", repr([column.levels for column in edits.columns(bare)]))
    account = audit_visits(MODEL, visits).account
    assert audit_visits(MODEL, bare).account == account
    if account.rows_used:
        assert gaps_of(Study(MODEL, bare)) == gaps_of(Study(MODEL, visits))


def test_calendar_years_are_identifiers_too():
    study = read_lines("ID,Year,Stage|A,2013.54,F0|A,2016.1,F1").study
    assert edits.without_identifiers(study.data).time.values() == ["0", "2.56"]


def test_correcting_a_death_corrects_it_on_all_the_patients_rows():
    visits = read_lines(
        START + "A,2010-01-15,F1,2009-01-20|A,2011-01-15,F1,2009-01-20|B,2001-01-15,F1,2009-01-20"
    ).study.data
    assert edits.set_cell(visits, 2, 3, "2019-01-20").events["Death"].values()[2:] == ["2019-01-20"] * 2 + [
        "2009-01-20"
    ]


def test_two_threads_that_want_the_same_audit_share_one():
    study, waiting, audits = read_lines(START).study, threading.Event(), []
    model, visits = study.model, replace(study.data)
    other = threading.Thread(target=lambda: audits.append(audit_visits(model, visits, lambda *_: waiting.set())))

    def hold(*_):
        if other.ident is None:
            other.start()
            waiting.wait(10)

    first = audit_visits(model, visits, hold)
    other.join()
    assert audits[0] is first


def test_a_last_contact_that_rules_out_a_stage_is_pointed_out():
    reading = read_lines(START + "A,2010-01-15,F1|A,2011-01-15,F2", {"transitions": "F0:F1,F1:F2"})
    assert kinds(reading.findings) == {"contact_excludes_stage"}


def test_an_audit_is_made_once_and_lives_no_longer_than_its_list():
    study = read_lines(START + "AB7,2010-01-15,F1|AB7,soon,F1").study
    audit = audit_visits(study.model, study.data)
    assert audit_visits(study.model, study.data, lambda *_: pytest.fail("audited again")) is audit
    assert pickle.loads(pickle.dumps(study)) == study
    private = [weakref.ref(each) for each in (audit, study.data, *edits.columns(study.data))]
    del study, audit
    gc.collect()
    assert [each() for each in private] == [None] * len(private)


def test_a_list_in_the_undo_history_does_not_keep_its_audit():
    study = read_lines(START).study
    earlier = weakref.ref(audit_visits(study.model, study.data))
    audit_visits(study.model, edits.leave_out(study.data, [0]))
    assert earlier() is None
