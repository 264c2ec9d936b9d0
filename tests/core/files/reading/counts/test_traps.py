"""Sheets that look like counts but mean something else are read for what they mean, asked about, or pointed out."""

import pytest

from core.model.findings import Severity, errors
from tests.sample_counts import CLEAN, ONE, TWO, counts, kinds, long, patients, questions, reading

BODY = "A,10,4\nB,3,12\n"


@pytest.mark.parametrize(
    ("grid", "forward"),
    [
        (f",Baseline\n,A,B\n{BODY}", 3),
        (f",Baseline stage\nFollow-up stage,A,B\n{BODY}", 3),
        (f",Biopsy 1\nBiopsy 2,A,B\n{BODY}", 3),
        (f",1st biopsy\n2nd biopsy,A,B\n{BODY}", 3),
        (",From A,From B\nTo A,10,4\nTo B,3,12", 3),
        (",,A,B\nFollow-up,A,10,4\n,B,3,12", 3),
        (f"Columns: baseline. Rows: follow-up\n,A,B\n{BODY}", 3),
        (f"Baseline (columns) by follow-up (rows)\n,A,B\n{BODY}", 3),
        (f"Rows = baseline and columns = follow-up\n,A,B\n{BODY}", 4),
        (f",Follow-up\nBaseline,A,B\n{BODY}", 4),
        (f",Baseline to follow-up\n,A,B\n{BODY}", 4),
        (f",First cohort\n,A,B\n{BODY}", 4),
        (f"From \\ To,A,B\n{BODY}", 4),
        (f"To,A,B\nFrom\n{BODY}", 4),
    ],
)
def test_captions_say_which_way_a_grid_runs(grid, forward):
    result = reading(f"2 years\n{grid}", separator=",")
    assert counts(result)[2, "A", "B"] == forward
    assert ("turned" in kinds(result)) == (forward == 3)


@pytest.mark.parametrize(
    ("text", "key", "answer", "expected"),
    [
        (f"2 years\nStage at follow-up,A,B\n{BODY}", "rows", "to", 3),
        (f"2 years\n,Baseline\n,A,B\n{BODY}\n3 years\n,Follow-up\n,A,B\n{BODY}", "rows", "from", 4),
        (f"Follow-up 2.0 ± 1.1 years\n,A,B\n{BODY}", "gap:1", "2", 4),
        (f"Biopsies 2 years apart\nPatients followed for 10 years\n,A,B\n{BODY}", "gap:1", "2", 4),
        (f"1 year\n,A,B\n{BODY}Note: one came at 14 months\n\nSecond table\n,A,B\n{BODY}", "gap:2", "2", 4),
        (f"Our 10-year experience\n,A,B\n{BODY}", "gap:1", "2", 4),
        (f"1 year\n,A,B\n{BODY}\nYear 2\n,A,B\n{BODY}", "gap:2", "2", 4),
        (f"1 year\n,A,B\n{BODY}\n{BODY}", "gap:2", "2", 4),
        (f"2 years (row %)\n,A,B\n{BODY}", "holds:1", "people", 4),
        ("ID,Years of diabetes,Before,After\nP1,2,A,B\nP2,2,A,B\nP3,5,A,A", "gap_column", "Years of diabetes", 2),
    ],
)
def test_what_a_sheet_leaves_open_is_asked(text, key, answer, expected):
    assert questions(reading(text)) == [key]
    assert counts(reading(text, **{key: answer}))[2, "A", "B"] == expected


@pytest.mark.parametrize("title", ["Row %", "Percentages", "Expected numbers", "Transition probabilities"])
def test_a_grid_of_other_numbers_beside_the_counts_is_left_out(title):
    result = reading(f"1 year\n{ONE}\n{title}\n{ONE}\n2 years\n{TWO}")
    assert counts(result) == CLEAN
    assert kinds(result, Severity.WARNING) == {"grid_left_out"}


@pytest.mark.parametrize("title", ["Lost 10% of weight", "Lost 10 % of weight", "n (%)", "Number and percentage"])
def test_a_per_cent_sign_alone_does_not_leave_a_grid_out(title):
    assert counts(reading(f"1 year\n{title}\n{ONE}\n2 years\n{TWO}")) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "2 years\n,,A,B\nDrug,A,10,4\n,B,3,12\nPlacebo,A,7,5\n,B,2,8",
        "2 years\n,A,B\nDrug\nA,10,4\nB,3,12\nPlacebo\nA,7,5\nB,2,8",
        "2 years\n,A,B\nDrug\nA,10,4\nB,3,12\nPlacebo\nA,7,5\nB,2,8\nAll patients\nA,17,9\nB,5,20",
        "2 years\n,A,B\nDrug\nA,10,4\nB,3,12\nPlacebo\nA,7,5\nB,2,8\nThe trial\nA,17,9\nB,5,20",
        "2 years\n,Drug,,Placebo\n,A,B,A,B\nA,10,4,7,5\nB,3,12,2,8",
        "2 years\n,Drug,,,Placebo\n,A,B,Total,A,B,Total\nA,10,4,14,7,5,12\nB,3,12,15,2,8,10",
        "Follow-up 2 years\n\nDrug\n,A,B\nA,10,4\nB,3,12\n\nPlacebo\n,A,B\nA,7,5\nB,2,8",
    ],
)
def test_groups_that_share_headings_or_a_gap(text):
    result = reading(text)
    tables = [(table.gap, table.group["Group"], table.cells["A", "B"]) for table in result.study.data.tables]
    assert tables == [("2", "Drug", "4"), ("2", "Placebo", "5")]
    assert sum(counts(result).values()) == 51
    assert not kinds(result, Severity.WARNING)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("1 year\n,A,B,C\nA,-,8,1\nB,3,-,5", "nobody_stays"),
        (f"Median follow-up 6.6 years\n,A,B\n{BODY}", "average_gap"),
        ("1 year\n,A,B,(blank)\nA,10,4,2\nB,3,12,", "unknown_states"),
        ("gap,from,to,n\n1,Steatosis,Steatosis,3\n1,Steatosis,Steatosys,4", "misspelt_label"),
        ("1 year\n,A,B,Censored\nA,10,4,2\nB,3,12,1", "ending_label"),
        (long() + "3,Mild", "incomplete_row"),
        ("ID,Before,After,Years\nP1,A,A,1\nP2,A,B,1\nP2,A,B,2", "repeated_patient"),
        ("gap,from,to,n\n1,0,0,3\n1,1,99,4", "code_label"),
        ("ID,Before,After,Years\nP1,A,A,1\nP2,A,B,1\nP2,A,B,1", "repeated_patient"),
        ("ID,Before,After,Years\nP1,A,A,1\nP2,A,B,1\nP3,A,inadequate,1", "rows_left_out"),
    ],
)
def test_doubtful_tables_are_read_with_a_warning(text, kind):
    result = reading(text)
    assert not errors(result.findings)
    assert kinds(result, Severity.WARNING) == {kind}


def test_states_that_are_merely_similar_raise_no_doubt():
    names = ["NAFL", "NAFLD", "Stage I", "Stage II", "Compensated", "Decompensated", "F1a", "F1b", "8", "9"]
    result = reading("gap,from,to,n\n" + "".join(f"1,{name},{name},3\n" for name in names))
    assert len(result.study.model.names) == len(names)
    assert not kinds(result, Severity.WARNING)


@pytest.mark.parametrize(
    ("text", "kind", "row"),
    [
        ("1 year\n,A,B\nA,10,4\nB,3,1,234", "missing_label", 4),
        ("1 year\n  A B C\nA 10 4 1\nB    2 9", "row_too_short", 4),
        ("1 year\n,A,B\nA,<5,<5\nB,<5,12", "bad_count", 3),
        ("gap,from,to,n\n1,A,B,3\n1,A,unchanged,4", "not_a_state", 3),
        ("gap,from,to,n\n1,A,B,3\ngap,to,from,n\n2,A,B,4", "other_headings", 3),
    ],
)
def test_what_cannot_be_read_is_refused_at_its_row(text, kind, row):
    first = errors(reading(text).findings)[0]
    assert (first.kind, first.place.row + 1) == (kind, row)


def test_numbered_states_take_one_spelling_so_that_they_sort_together():
    result = reading("1 year\n,0,1,2,3\nF0,5,4,0,0\nF1,3,12,2,1")
    assert result.study.model.names == ("F0", "F1", "F2", "F3")
    assert counts(result)[1, "F1", "F3"] == 1


@pytest.mark.parametrize("names", [("N", "Y"), ("<5%", "5-33%"), ("Normal", "Fat >5%"), ("NASH-", "NASH+")])
def test_states_that_look_like_other_things(names):
    result = reading("2 years\n,{0},{1}\n{0},10,4\n{1},3,12".format(*names))
    assert counts(result)[2, *names] == 4
    assert not kinds(result, Severity.WARNING)


@pytest.mark.parametrize("mark", "-_")
def test_no_move_is_lost_for_a_space_in_its_state(mark):
    result = reading("gap,A-A,A-B,B-A,B-Liver death\n1,3,4,5,6".replace("-", mark))
    assert counts(result)[1, "B", "Liver death"] == 6


def test_labels_on_the_right():
    assert counts(reading("2 years\nB,A,\n4,10,A\n12,3,B")) == counts(reading(f"2 years\n,A,B\n{BODY}"))


def test_accents_written_apart_are_joined():
    assert "Sévère" in reading(long().replace("Severe", "Se\u0301ve\u0300re")).study.model.names


def test_words_beside_the_totals_are_remarks():
    assert sum(counts(reading("2 years\n,A,B,Total,Checked\nA,10,4,14,yes\nB,3,12,15,no")).values()) == 29


def test_comments_are_passed_over():
    assert counts(reading("# gap,from,to,count follow\n" + long() + "# typed on,3,May")) == CLEAN


def test_a_patient_group_is_no_identifier():
    result = reading(patients("ID,Patient group,Before,After,Months", "P{i},{sex},{a},{b},{m}"))
    assert result.study.data.group_columns == ("Patient group",)


def test_an_identifier_is_never_kept_as_a_group():
    result = reading("ID,Before,After,Years\n" + "".join(f"P{i},A,B,1\nP{i},B,B,1\n" for i in range(5)))
    assert result.study.data.group_columns == ()
    assert not result.findings


def test_ranges_of_stages_are_not_moves():
    assert counts(reading("2 years\n,0-1,1-2\n0-1,10,4\n1-2,3,12"))[2, "0-1", "1-2"] == 4


def test_total_deaths_count_unless_they_add_up_the_causes():
    assert counts(reading("1 year\n,A,B,Total deaths\nA,10,4,1\nB,3,12,5"))[1, "B", "Total deaths"] == 5
    by_cause = reading("1 year\n,A,B,Liver death,Other death,Total deaths\nA,10,4,1,2,3\nB,3,12,5,1,6")
    assert sum(counts(by_cause).values()) == 38


def test_moves_typed_without_quotation_marks_are_not_misread():
    assert reading("gap,(1,1),(1,2),(2,2)\n3,5,6,7").study is None


def test_a_column_of_row_numbers_does_not_make_counts_into_patients():
    lines = long("id,gap,from,to,count").splitlines()
    assert counts(reading("\n".join([lines[0], *(f"{i},{line}" for i, line in enumerate(lines[1:], 1))]))) == CLEAN


def test_a_serial_number_is_never_a_count():
    assert counts(reading(patients("Number,Before,After,Months", "77{i:03},{a},{b},{m}"))) == CLEAN


@pytest.mark.parametrize(
    ("text", "key", "answer", "people"),
    [
        ("1 year\n,A,B\nA,67,33\nB,15,85", "like_percentages", "continue", 200),
        ("1 year\n,C,A,B\nA,14,10,4\nB,15,3,12", "total:C", "total", 29),
        ("1 year\n,F2,F3,F4,F3-4\nF2,10,4,2,6\nF3,3,12,1,13", "total:F3-4", "total", 32),
        ("ID,Before,After,Years,Died\nP1,A,A,1,No\nP2,A,B,1,Yes", "deaths_unused:Died", "continue", 2),
        (f"1 year\n,A,B\n{BODY}\nMore\nX,5,6", "stray_numbers", "continue", 29),
    ],
)
def test_a_doubt_that_could_change_a_number_is_a_question(text, key, answer, people):
    assert questions(reading(text)) == [key] and reading(text).study is None
    assert sum(counts(reading(text, **{key: answer})).values()) == people


def test_percentages_are_refused_once_the_user_says_that_they_are():
    (error,) = errors(reading("1 year\n,A,B\nA,67,33\nB,15,85", like_percentages="stop").findings)
    assert "numbers of people" in error.message
