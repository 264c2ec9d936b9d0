"""Rules for rows and computed columns, against the same worked out by plain loops."""

import operator
from dataclasses import replace
from math import sqrt

import pytest

from core.files.reading.answers import parse_computed, parse_rule
from core.model.defaults import after_edit
from core.model.findings import Refusal
from core.model.recipe.factor_edits import set_missing
from core.model.recipe.labels import coded_states
from core.model.visits.edits import columns, set_cell
from core.model.visits.sharing import shareable
from tests.sample_exports import factor, imported, refusal, scans, without
from tests.sample_visits import gaps_of, kinds

ROWS = scans()
IQR = "IQR/Med (%)"


def only(rows, keep):
    """The file as it would be after deleting the other rows by hand, with the ends first copied to every row."""
    first = {row["MRN"]: row for row in reversed(rows)}
    ends = ("Date of ascites", "Date of death", "Last contact")
    return [row | {name: first[row["MRN"]][name] for name in ends} for row in rows if keep(row)]


@pytest.mark.parametrize(("sign", "holds"), [("<=", operator.le), ("<", operator.lt), (">=", operator.ge)])
def test_a_dropped_visit_leaves_the_patients_events_and_last_contact(sign, holds):
    assert any(row[IQR] == 21 for row in ROWS)
    study = imported(ROWS, rules=[f"{IQR}{sign}21"]).study
    assert gaps_of(study) == gaps_of(imported(only(ROWS, lambda row: holds(row[IQR], 21))).study)


def test_an_empty_cell_fails_only_an_equals_sign():
    rows = [row | {"Probe": ("M", "XL", "")[at % 3]} for at, row in enumerate(ROWS)]
    rows[0][IQR] = ""
    dropped = lambda *rules: imported(rows, rules=rules).study.data.dropped_rows  # noqa: E731
    assert 0 not in dropped(f"{IQR}>10") and 0 not in dropped(f"{IQR}<10")
    assert (len(dropped("Probe=m")), len(dropped("Probe!=M")), len(dropped("Probe=M", "probe=XL"))) == (60, 30, 30)


def test_other_tests_in_the_same_column_go_but_a_death_in_a_row_stays():
    rows = []
    for row in ROWS:
        visit = {"MRN": row["MRN"], "Date": row["Scan date"]}
        rows += [visit | {"Test": "ALT", "Result": row["ALAT"]}, visit | {"Test": "LSM", "Result": row["LSM (kPa)"]}]
        if row["Date of death"]:
            rows.append(visit | {"Date": row["Date of death"], "Test": "", "Result": "Death"})
    answers = {"state": "Result", "cut": "10,15", "followed_until": "last-visit"}
    clean = imported([row for row in rows if row["Test"] != "ALT"], answers, ["Test!=ALT"]).study
    gaps = gaps_of(imported(rows, answers, ["Test=LSM"]).study)
    assert gaps == gaps_of(clean) and sum(gap[2] == "Death" for gap in gaps) == 10


def test_each_rule_counts_what_the_rules_before_it_left():
    study = imported(ROWS, rules=[f"{IQR}<=20", "Scan date>=2012-01-01"]).study
    first = [row for row in ROWS if row[IQR] <= 20]
    second = [row for row in first if row["Scan date"].year >= 2012]
    assert [len(each.rows) for each in study.data.dropped] == [len(ROWS) - len(first), len(first) - len(second)]


def test_words_among_a_rules_numbers_are_asked_about():
    rows = [ROWS[0] | {IQR: "failed"}, *ROWS[1:]]
    assert "“failed”" in refusal(imported(rows, rules=[f"{IQR}<=30"])).message
    for answer, dropped in (("keep", False), ("drop", True)):
        study = imported(rows, {"cut": "10", f"words:{IQR}": answer}, [f"{IQR}<=30"]).study
        assert (0 in study.data.dropped_rows) is dropped


def test_a_rule_in_the_wrong_unit_is_noticed():
    shares = [row | {IQR: row[IQR] / 100} for row in ROWS]
    assert "rule_drops_nothing" in kinds(imported(shares, rules=[f"{IQR}<=30"]).findings)
    assert "runs from 5 to 37" in refusal(imported(ROWS, rules=[f"{IQR}<=0.3"])).message


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("Quality<=30", "no column “Quality”"),
        ("Diabetes=maybe", "keeps no visit"),
        ("Diabetes<3", "holds no numbers"),
        ("BMI<high", "Give a number"),
        ("Scan date<2012", "Give a date"),
    ],
)
def test_a_rule_that_cannot_be_used_says_what_to_do(rule, words):
    assert words in refusal(imported(ROWS, rules=[rule])).message


@pytest.mark.parametrize(
    ("parse", "text"),
    [(parse_rule, "BMI"), (parse_rule, "BMI<"), (parse_computed, "APRI"), (parse_computed, "bands:BMI")],
)
def test_text_that_is_no_rule_or_formula_is_refused(parse, text):
    with pytest.raises(Refusal, match="Write"):
        parse(text)


@pytest.mark.parametrize("rule", ["MRN!=H4101", "Diabetes!=ask about H4101"])
def test_a_rule_that_names_a_patient_is_kept_out_of_reports_and_of_the_shared_copy(rule):
    reading = imported([ROWS[0] | {"Diabetes": "ask about H4101"}, *ROWS[1:]], rules=[rule])
    assert reading.study.data.dropped_rows
    assert "H4101" not in repr((reading.study.data.dropped, reading.findings, shareable(reading.study)))


def fib_4(row, age=None):
    age = age or (row["Scan date"] - row["DOB"]).days / 365.25
    return age * row["ASAT"] / (row["PLT"] * sqrt(row["ALAT"]))


def numbers(study, name):
    return [float(text) if text else None for text in factor(study, name)]


def test_fib_4_takes_the_exact_age_and_is_empty_without_a_test():
    rows = [ROWS[0] | {"PLT": ""}, ROWS[1] | {"ASAT": 999}, *ROWS[2:]]
    study = imported(rows, {"cut": "10", "missing:ASAT": "999"}, compute=["FIB-4"]).study
    assert numbers(study, "FIB-4") == pytest.approx([None, None, *map(fib_4, ROWS[2:])])


def test_an_age_that_was_taken_once_runs_on():
    first = {row["MRN"]: row["Scan date"] for row in reversed(ROWS)}
    study = imported([row | {"Age": 50} for row in without(ROWS, "DOB")], compute=["FIB-4"]).study
    expected = [fib_4(row, 50 + (row["Scan date"] - first[row["MRN"]]).days / 365.25) for row in ROWS]
    assert numbers(study, "FIB-4") == pytest.approx(expected)


def test_fib_4_can_be_the_stage_and_be_ruled_on():
    study = imported(ROWS, {"state": "FIB-4", "cut": "1.3", "cut_names": "Low,High"}, ["FIB-4<4"], ["FIB-4"]).study
    expected = ["" if fib_4(row) >= 4 else "High" if fib_4(row) >= 1.3 else "Low" for row in ROWS]
    assert coded_states(study.data).values() == expected and "" in expected


def test_fib_4_asks_for_what_it_lacks_and_converts_platelets_once_told():
    for lacking, words in (("PLT", "needs the platelets"), ("DOB", "needs the age")):
        assert words in refusal(imported(without(ROWS, lacking), compute=["FIB-4"])).message
    rows = [row | {"PLT": row["PLT"] * 1000} for row in ROWS]
    assert "per µL" in refusal(imported(rows, compute=["FIB-4"])).message
    study = imported(rows, {"cut": "10", "test_unit:PLT": "/uL"}, compute=["FIB-4"]).study
    assert numbers(study, "FIB-4") == pytest.approx(list(map(fib_4, ROWS)))


def test_the_first_visit_is_the_earliest_that_the_rules_keep():
    rows = ROWS[::-1]
    study = imported(rows, rules=[f"{IQR}<=30"], compute=["first:BMI", "change:bmi", "bands:BMI=25,30,35"]).study
    first = {row["MRN"]: row["BMI"] for row in rows if row[IQR] <= 30}
    assert numbers(study, "BMI at first visit") == [first.get(row["MRN"]) for row in rows]
    changes = [round(row["BMI"] - first[row["MRN"]], 1) if row["MRN"] in first else None for row in rows]
    assert numbers(study, "Change in bmi") == changes
    bands = ["<25", "25 to <30", "30 to <35", "≥35"]
    assert factor(study, "BMI band") == [bands[sum(row["BMI"] >= cut for cut in (25, 30, 35))] for row in rows]


def test_a_code_for_not_known_is_asked_about_before_it_enters_a_formula():
    rows = [ROWS[0] | {"ALAT": 999}, *ROWS[1:]]
    assert "“999”" in refusal(imported(rows, compute=["FIB-4"])).message
    assert factor(imported(rows, {"cut": "10", "code:ALAT": "missing"}, compute=["FIB-4"]).study, "FIB-4")[0] == ""


def test_a_corrected_cell_reaches_the_columns_that_are_computed_from_it():
    compute = ["FIB-4", "change:FIB-4"]
    before = imported(ROWS, compute=compute).study
    platelets = [column.name for column in columns(before.data)].index("PLT")
    after = after_edit(before, replace(before, data=set_cell(before.data, 0, platelets, "77")))
    assert after.data.factors == imported([ROWS[0] | {"PLT": 77}, *ROWS[1:]], compute=compute).study.data.factors
    assert factor(after_edit(after, set_missing(after, "PLT", ["77"])), "Change in FIB-4")[:3] == ["", "", ""]


def test_bands_of_a_change_are_stages_in_the_order_of_their_cuts():
    compute = ["change:BMI", "bands:change:BMI=-8,-3,3"]
    study = imported(ROWS, {"state": "bands:change:BMI"}, compute=compute).study
    assert study.model.names[:4] == ("<-8", "-8 to <-3", "-3 to <3", "≥3")
