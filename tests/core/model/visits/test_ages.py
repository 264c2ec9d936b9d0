"""Ages and sexes, from the file to the observations."""

import re
from dataclasses import replace
from datetime import date

import pytest

from core.files.study.file import open_study, save_study
from core.model.data import factor_names
from core.model.findings import Refusal
from core.model.life_tables import national_life_table
from core.model.specification import Assumptions, Effect, Mortality
from core.model.visits import edits
from core.model.visits.ages import age_column, with_ages
from core.model.visits.gaps import observe_visits
from core.model.visits.sexes import sex_column
from core.model.visits.sharing import shareable
from tests.sample_visits import read_lines

VISITS = ("A,2010-01-15,F0", "A,2012-01-15,F1", "A,2015-01-15,F1", "B,2001-03-20,F1", "B,2005-03-20,F0")


def study_with(heading, cells, female=None, visits=VISITS, time="Date", **answers):
    """`cells` fill one more column, which holds the sex if `female` is given, and else the age."""
    rows = (f"{visit},{cell}" for visit, cell in zip(visits, cells.split(";"), strict=True))
    if female is None:
        answers["age"], assumed = heading, Assumptions(age=heading)
    else:
        assumed = Assumptions(mortality=Mortality(national_life_table("UK"), "Death", sex=heading, female=female))
        answers[f"empty:{heading}"] = "unknown"
    answers |= {"factors": heading, "time": time, "state": "Stage", "patient": "ID"}
    return replace(read_lines("|".join((f"ID,{time},Stage,{heading}", *rows)), answers).study, assumptions=assumed)


def observed(study):
    return with_ages(observe_visits(study.model, study.data), study.data, study.assumptions)


def years(born, visit):
    return (date.fromisoformat(visit) - date.fromisoformat(born)).days / 365.25


@pytest.mark.parametrize("cells", ["50;52;55;61;65", "50;50;50;61;61", "50;;;61;", ";52;55;61;64", "50;53;54;61;61"])
def test_age_runs_with_the_clock_from_the_first_visit(cells):
    assert observed(study_with("Age", cells)).age == pytest.approx([50, 52, 61], abs=0.002)


def test_an_age_at_entry_belongs_to_the_first_visit_even_if_that_is_left_out():
    study = study_with("Age", "50;50;50;61;61")
    assert observed(replace(study, data=edits.leave_out(study.data, [0]))).age == pytest.approx([52, 61], abs=0.002)


@pytest.mark.parametrize(
    ("cells", "first", "second"),
    [
        ("1960-02-13;1960-02-13;1960-02-13;1925-11-30;1925-11-30", "1960-02-13", "1925-11-30"),
        ("13/02/60;;;;30/11/25", "1960-02-13", "1925-11-30"),
        ("02/13/04;;;11/30/00;", "2004-02-13", "2000-11-30"),
        ("1960;1960;1960;1898;1898", "1960-07-02", "1898-07-02"),
    ],
)
def test_age_from_a_date_of_birth(cells, first, second):
    expected = [years(first, "2010-01-15"), years(first, "2012-01-15"), years(second, "2001-03-20")]
    assert observed(study_with("Syntymäpäivä", cells)).age == pytest.approx(expected)


@pytest.mark.parametrize(
    ("heading", "cells", "female", "kind", "row", "words"),
    [
        ("Age", "50;52;55;;", None, "missing_age", 5, "Fill it in"),
        ("Age", "50;52;55;-61;-61", None, "bad_age", 5, "“-61”"),
        ("Age", "50;999;55;61;65", None, "bad_age", 3, "“999”"),
        ("Age", "50;old;55;61;65", None, "bad_age", 3, "“old”"),
        ("Age", "50;52;55;119;119", None, "impossible_age", 5, "119 to 123"),
        ("Age", "50;52;45;61;65", None, "age_contradicts_dates", 4, "55.0"),
        ("Born", "1960-02-13;;;2003-01-01;", None, "birth_after_visit", 5, "2001-03-20"),
        ("Born", "1960-02-13;1961-02-13;;1950-01-01;", None, "conflicting_birth", 3, "row 2"),
        ("Born", "1960-02-13;1960-02-13;1960-02-13;1900-01-01;1900-01-01", None, "bad_birth", 5, "1900-01-01"),
        ("Born", "03/04/1960;03/04/1960;;05/06/1950;", None, "bad_birth", 2, "year-month-day"),
        ("Born", "1960-02-13;1960-02-13;;;", None, "missing_age", 5, "“Born”"),
        ("Sex", "F;F;F;Other;M", "", "unreadable_sex", 5, "“Other”"),
        ("Sex", "1;1;9;2;2", "2", "unreadable_sex", 4, "“9”"),
        ("Sex", "F;F;F;;", "", "missing_sex", 5, "Type it"),
        ("Sex", "F;M;F;M;M", "", "conflicting_sex", 3, "row 2"),
    ],
)
def test_bad_input_names_the_patient_the_row_and_a_remedy(heading, cells, female, kind, row, words):
    study = study_with(heading, cells, female)
    with pytest.raises(Refusal) as caught:
        observed(study)
    finding = caught.value.findings[0]
    assert (finding.kind, finding.place.row, finding.place.name) == (kind, row - 2, heading)
    assert f"row {row}:" in finding.message and words in finding.message
    assert re.search(r"\. (Correct|Type|Fill)", finding.message)
    assert len(observed(replace(study, assumptions=Assumptions())).gap) == 3


def test_a_date_of_birth_needs_dated_visits():
    visits = ("A,0,F0", "A,2,F1")
    with pytest.raises(Refusal, match="no dates, only years"):
        observed(study_with("Born", "1960-02-13;1960-02-13", visits=visits, time="Years"))


@pytest.mark.parametrize(
    ("heading", "woman", "man", "female"),
    [
        *(("Sex", *pair.split(), "") for pair in ("F M", "w m", "M H", "F H", "K M", "Mujer Varón", "Ж М", "女 男")),
        ("Male", "0", "1", ""),
        ("is female", "yes", "no", ""),
        ("Sex", "2", "1", "2"),
        ("Sexo", "M", "V", "m"),
    ],
)
def test_sexes_are_read_from_words_or_from_the_code_that_is_named(heading, woman, man, female):
    observations = observed(study_with(heading, f"{woman};;{woman};{man};{man}", female))
    assert observations.female.tolist() == [True, True, False]
    assert observations.sexes == {woman: True, man: False}


@pytest.mark.parametrize(("cells", "female"), [("0;0;0;1;1", ""), ("V;V;V;M;M", ""), ("0;0;0;1;1", "2")])
def test_codes_that_do_not_say_who_is_a_woman_are_asked_about(cells, female):
    with pytest.raises(Refusal, match="--female"):
        observed(study_with("Sex", cells, female))


def register(headings, one, two):
    rows = [f"{visit},{one if visit[0] == 'A' else two}" for visit in VISITS]
    return read_lines("|".join((f"ID,Biopsy date,Stage,{headings}", *rows))).study


def test_the_columns_of_age_and_sex_are_recognised():
    visits = register("Age at diagnosis,Alter (Jahre),Donor sex,Geschlecht", "41,50,F,1", "44,61,M,2").data
    assert (age_column(visits), sex_column(visits)) == ("Alter (Jahre)", "Geschlecht")
    visits = register("Percentage,Birth weight,Diabetes", "41,3400,yes", "44,2900,no").data
    assert (age_column(visits), sex_column(visits), visits.births) == ("", "", None)


def test_a_date_of_birth_is_saved_but_is_no_risk_factor_and_is_shared_as_ages(tmp_path):
    study = register("Date of birth,Sex,BMI", "1960-02-13,F,31", "1941-11-30,M,28")
    assert age_column(study.data) == "Date of birth" and "Date of birth" not in factor_names(study.data)
    assumed = Assumptions("Date of birth", mortality=Mortality(national_life_table("UK"), "Death", sex="Sex"))
    ageing = replace(study, assumptions=assumed, effects=(Effect("Date of birth"),), person={"age": "55", "sex": "F"})
    save_study(ageing, path := tmp_path / "study.nafld")
    assert open_study(path) == ageing
    for each in (study, ageing):
        save_study(shareable(each), path)
        assert not re.search("1960-|1941-|-01-15|BMI", path.read_text("utf-8"))
    copy = open_study(path)
    assert observed(copy).age == pytest.approx(observed(ageing).age, abs=1e-10)
    assert observed(copy).female.tolist() == [True, True, False]
    assert (copy.effects, copy.person) == ((Effect("age"),), ageing.person)


def test_visits_timed_by_age_keep_their_ages_in_a_shared_copy():
    study = read_lines("ID,Age,Stage|A,50.5,F0|A,52,F1|B,61,F1|B,64,F0", {"time": "Age"}).study
    study = replace(study, assumptions=Assumptions(age_column(study.data)))
    assert observed(study).age.tolist() == observed(shareable(study)).age.tolist() == [50.5, 61]
