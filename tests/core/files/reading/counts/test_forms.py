"""Every layout and spelling of the same counts gives the same tables."""

from pathlib import Path

import pytest

from core.files.reading.cells.source import source_from_text
from core.files.reading.reader import read
from core.model.findings import Severity, errors
from core.model.import_recipe import Recipe
from core.model.states import Kind
from tests.sample_counts import BOTH, CLEAN, FORMS, ONE, STATES, TWO, counts, kinds, long, patients, questions, reading


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_tables(form):
    result = reading(FORMS[form])
    assert counts(result) == CLEAN
    assert result.study.model.names == STATES
    assert result.study.data.group_columns == ()
    assert not kinds(result, Severity.WARNING)
    assert result.description.endswith("2 tables, 129 pairs of visits")


@pytest.mark.parametrize("heading", ["({},{})", "{}->{}", "{} → {}", "{} to {}", "{}-{}", "n{}{}", "X{}.{}"])
def test_moves_as_headings(heading):
    moves = ";".join(heading.format(i, j) for i in (1, 2) for j in (1, 2))
    assert counts(reading(f"t;{moves}\n3;5;6;7;8")) == {
        (3, "1", "1"): 5,
        (3, "1", "2"): 6,
        (3, "2", "1"): 7,
        (3, "2", "2"): 8,
    }


def test_numbered_states_in_grids_are_not_taken_for_counts():
    result = reading("1 year\n,1,2,3,4\n1,1,2,3,4\n2,4,3,2,1\n2 years\n,1,2,3,4\n1,9,0,0,0\n2,0,0,0,8\n")
    assert sum(counts(result).values()) == 37
    assert result.study.model.of_kind(Kind.DEATH) == ("3", "4")


def test_labels_that_differ_in_case_or_spaces_are_merged():
    result = reading(long().replace("2,Mild,Severe", "2, MILD ,severe"))
    assert counts(result) == CLEAN
    assert "labels_merged" in kinds(result)


def test_repeated_rows_are_added_up_and_reported():
    result = reading(long() + "1,Mild,Mild,5\n")
    assert counts(result)[1, "Mild", "Mild"] == 35
    assert "row 14: Mild → Mild at this gap is also in row 2" in result.findings[0].message


def test_a_column_that_tells_rows_apart_is_a_group_and_its_total_is_not_counted():
    text = long("sex,gap,from,to,n", "F,{g},{a},{b},{n}\nM,{g},{a},{b},0\nAll,{g},{a},{b},{n}")
    result = reading(text)
    assert [table.group for table in result.study.data.tables] == [{"sex": "F"}, {"sex": "M"}] * 2
    assert counts(result) == counts(reading(text, factors="")) == CLEAN
    assert kinds(result) == {"groups", "totals"}
    assert "“sx”" in errors(reading(text, factors="sx").findings)[0].message


def test_titles_tell_grids_of_one_gap_apart():
    result = reading(f"Women: 1 year\n{ONE}\nMen: 1 year\n{TWO}\nAll patients: 1 year\n{BOTH}")
    assert [table.group for table in result.study.data.tables] == [{"Group": "Women"}, {"Group": "Men"}]
    assert sum(counts(result).values()) == 129


def test_paired_biopsies_keep_groups_and_account_for_incomplete_rows():
    text = (
        patients("ID,Sex,Age,Baseline,Follow-up,Gap (months)", "P{i},{sex},{age},{a},{b},{m}") + "\nP0,F,50,Mild,NA,12"
    )
    result = reading(text)
    assert counts(result) == CLEAN
    assert result.study.data.group_columns == ("Sex",)
    assert "rows_left_out" in kinds(result, Severity.WARNING)
    assert reading(text, factors="age").study.data.group_columns == ("Age",)


def test_a_wrong_total_is_reported_and_not_counted():
    result = reading(f"1 year\n{ONE}Total,35,34,13\n")
    assert sum(counts(result).values()) == 81
    assert "row 5: the total “34” differs from the sum of its counts, 33" in result.findings[0].message


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("0,5;A;B;1.234", {(0.5, "A", "B"): 1234}),
        ("0.5;A;B;1,234", {(0.5, "A", "B"): 1234}),
        ("1;A;B;1 234", {(1, "A", "B"): 1234}),
        ("1;A;B;2.000\n1;A;A;7", {(1, "A", "B"): 2000, (1, "A", "A"): 7}),
        ("1,250;A;B;12,000", {(1.25, "A", "B"): 12}),
        ("1;A;B;1,2E+01", {(1, "A", "B"): 12}),
    ],
)
def test_the_file_settles_its_decimal_mark(rows, expected):
    assert counts(reading(f"gap;from;to;n\n{rows}")) == expected


@pytest.mark.parametrize(
    ("text", "key", "answer", "expected"),
    [
        ("days;from;to;n\n1,461;A;B;3", "decimal", "point", {(4, "A", "B"): 3}),
        ("gap;from;to;n\n1;A;B;3,000", "decimal", "comma", {(1, "A", "B"): 3}),
        (",A,B\nA,0,3\nB,0,0", "gap:1", "18 months", {(1.5, "A", "B"): 3}),
        ("1-2 years\n,A,B\nA,0,3\nB,0,0", "gap:1", "1.5", {(1.5, "A", "B"): 3}),
        ("Year 2\n,A,B\nA,0,3\nB,0,0", "gap:1", "1", {(1, "A", "B"): 3}),
        ("from,to,n\nA,B,3", "gap:1", "2", {(2, "A", "B"): 3}),
        ("gap,from,to,n\n6 months,A,B,3\n2,A,B,4", "unit", "years", {(0.5, "A", "B"): 3, (2, "A", "B"): 4}),
        ("gap,from,to\n1,A,B\n1,A,A", "count", "(none)", {(1, "A", "B"): 1, (1, "A", "A"): 1}),
        (
            "gap,from,to,men,women\n1,A,B,3,4\n1,A,A,5,6\n1,B,B,0,0",
            "count",
            "Men",
            {(1, "A", "B"): 3, (1, "A", "A"): 5},
        ),
    ],
)
def test_real_ambiguity_is_asked_about(text, key, answer, expected):
    result = reading(text)
    assert result.study is None
    assert questions(result) == [key]
    assert "On the command line" in errors(result.findings)[0].for_scripts
    assert counts(reading(text, **{key: answer})) == expected


def test_columns_with_no_headings_can_be_named():
    text = long().partition("\n")[2]
    answers = {"gap_column": "Column 1", "from": "Column 2", "to": "Column 3", "count": "Column 4"}
    assert reading(text, form="counts").study is None
    assert counts(reading(text, **answers)) == CLEAN


@pytest.mark.parametrize(
    ("row", "kind", "words"),
    [
        ("3,Mild,Mild,-5", "bad_count", "“-5” is negative"),
        ("3,Mild,Mild,29.6", "bad_count", "percentage"),
        ("3,Mild,Mild,29.612", "bad_count", "“29.612”"),
        ("3,Mild,Mild,#DIV/0!", "bad_count", "“#DIV/0!” is not a number"),
        ("3,Mild,Mild,2000000000", "bad_count", "limit"),
        ("1,Mild,Mild,999999999", "bad_count", "limit"),
        ("3,Mild,Mild,1,234", "row_too_long", "“234”"),
        ("0,Mild,Mild,5", "bad_gap", "“0” is zero"),
        ("1-2,Mild,Mild,5", "bad_gap", "“1-2”"),
        (",Mild,Mild,5", "missing_label", "no gap"),
        ("3,,Mild,5", "missing_label", "no state"),
        ("3,Death,Mild,2", "impossible_move", "from Death to Mild"),
    ],
)
def test_errors_name_the_file_the_row_and_the_value(row, kind, words):
    (error,) = errors(reading(long() + row).findings)
    assert error.kind == kind
    assert error.message.startswith("counts.csv, row 14: ")
    assert words in error.message


def test_a_fault_on_every_row_is_listed_a_few_times():
    found = errors(reading("gap,from,to,n\n" + "1,A,B,x\n" * 500).findings)
    assert len(found) == 13
    assert "488 more places" in found[-1].message


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("interval,from,to,count", "no_counts"),
        (long(row="{g},{a},{b},0"), "no_counts"),
        ("Dear colleague\nthe tables follow next week", "unknown_layout"),
        (long("gap (hours),from,to,n"), "unknown_unit"),
        ("gap,from,to,n\n" + "".join(f"1,S{i},S{i + 1},3\n" for i in range(31)), "too_many_states"),
    ],
)
def test_files_that_cannot_be_used(text, kind):
    assert kind in kinds(reading(text), Severity.ERROR)


def test_the_unit_can_be_corrected_and_a_long_bare_gap_is_pointed_out():
    text = long(row="{m},{a},{b},{n}")
    assert kinds(reading(text)) == {"ask_unit"}
    assert counts(reading(text, unit="months")) == CLEAN


def test_the_tables_in_the_manual_can_be_pasted():
    layouts = (Path(__file__).parents[5] / "docs/preparing-data.md").read_text("utf-8").split("\n## ")[3]
    layouts = layouts.partition("### What is done for you")[0]
    tables = [counts(reading(part)) for part in layouts.split("\n\n") if part.startswith("|")]
    assert [table[1.5, "Mild", "Severe"] for table in tables] == [12, 12, 12, 1]


def test_counts_whose_first_stage_says_nothing_about_the_second_are_asked_about():
    text = "years,from,to,count|1,F0,F0,60|1,F0,F1,40|1,F1,F0,31|1,F1,F1,19".replace("|", "\n")
    assert kinds(reading(text)) == {"ask_unrelated"}
    assert counts(reading(text, unrelated="continue"))[1, "F1", "F0"] == 31
    assert "sorted alone" in reading(text, unrelated="stop").findings[0].message


def test_a_plain_reading_keeps_only_the_groups_that_are_asked_for():
    source = source_from_text("sex,years,from,to,count\nF,1,A,A,9\nF,1,A,B,2\nM,1,A,A,7\nM,1,A,B,3")
    assert [len(read(source, Recipe(plain=plain)).study.data.tables) for plain in (False, True)] == [2, 1]


def test_a_last_numbered_state_that_nobody_starts_in_may_be_a_death():
    text = "gap,from,to,n\n1,1,1,5\n1,1,2,5\n1,2,3,4"
    assert "perhaps_death" in kinds(reading(text))
    assert not reading(text, deaths="3").findings
