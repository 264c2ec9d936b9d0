"""Layouts that leave only one reading give the true gaps with no question."""

from datetime import date

import pytest

from core.model.findings import errors
from tests.sample_registers import LANGUAGES, simulate
from tests.sample_visits import gaps_of, read_rows, true_gaps

REGISTER = simulate(3, 70, ("F0", "F1", "F2"), LANGUAGES[0])
PEOPLE, TRUTH = REGISTER.people, REGISTER.truth()
MOST = max(len(person.visits) for person in PEOPLE)
THRICE = [(person.name, *(stage for _, stage in person.visits[:3])) for person in PEOPLE if len(person.visits) > 2]
YEARLY = sorted(gap for _, one, two, three in THRICE for gap in ((365.25, one, two, False), (730.5, two, three, False)))


def gaps(rows, answers=None):
    reading = read_rows(rows, answers)
    assert not errors(reading.findings)
    return gaps_of(reading.study)


@pytest.mark.parametrize(
    "headings",
    [
        "Baseline,Year 1,Year 3",
        "Stage at baseline,Stage at 12 months,Stage at 3 years",
        "Stage 2014,Stage 2015,Stage 2017",
        "2014,2015,2017",
        "fib_m0,fib_m12,fib_m36",
    ],
)
def test_times_in_the_headings(headings):
    assert gaps([["Patient", *headings.split(",")], *THRICE]) == YEARLY


def test_a_first_visit_under_an_unknown_word_is_asked_about():
    rows = [["Patient", "Alku", "Year 1", "Year 3"], *THRICE]
    assert [guess.key for guess in read_rows(rows).guesses if guess.value is None] == ["visit:Alku"]
    assert gaps(rows, {"visit:Alku": "first"}) == YEARLY


def test_times_in_the_names_of_the_visits():
    names = ("Baseline", "Month 12", "Year 3")
    rows = [[row[0], name, stage] for row in THRICE for name, stage in zip(names, row[1:], strict=True)]
    assert gaps([["Subject", "Visit", "Stage"], *rows]) == YEARLY


def wide(cells):
    return [[person.name, *(cell for visit in person.visits for cell in cells(*visit))] for person in PEOPLE]


@pytest.mark.parametrize("lower", [("Date", "NAS", "Fibrosis"), ("Päivä", "Rasva", "Luokka")])
def test_two_rows_of_headings(lower):
    upper = ["Patient", *(cell for visit in range(MOST) for cell in (f"Näyte {'ABCDEFGHIJKLM'[visit]}", "", ""))]
    assert gaps([upper, ["", *lower * MOST], *wide(lambda day, stage: (day, day.day % 8, stage))]) == TRUTH


def test_one_row_per_patient_under_headings_that_share_nothing():
    headings = ["Potilas", *(f"{letter}{word}" for letter in "ABCDEFGHIJKLM"[:MOST] for word in ("ko", "la"))]
    assert gaps([headings, *wide(lambda day, stage: (day, stage))]) == TRUTH


def test_a_column_for_each_stage():
    rows = [[*row[:2], *("x" if row[2] == stage else "" for stage in REGISTER.stages)] for row in REGISTER.rows()[1:]]
    assert gaps([["ID", "Date", *REGISTER.stages], *rows]) == TRUTH


@pytest.mark.parametrize("form", ["%Y%m", "%m.%Y"])
def test_months_as_numbers(form):
    def rows(write):
        return [["ID", "Biopsy", "Stage"], *([name, write(day), stage] for name, day, stage in REGISTER.rows()[1:])]

    assert gaps(rows(lambda day: day.strftime(form))) == gaps(rows(lambda day: date(day.year, day.month, 15)))


def test_no_among_the_dates_of_death():
    rows = REGISTER.rows(**{"Died": lambda p, at: p.died or "No", "Last contact": lambda p, at: p.died or p.seen})
    assert gaps(rows) == true_gaps(PEOPLE)


def test_mstates_rows_with_their_numbered_moves():
    rows = [["id", "from", "to", "trans", "Tstart", "Tstop", "status"]]
    for n in range(20):
        rows += [[n, 1, 2, 1, 0, 1, n % 2], [n, 1, 3, 2, 0, 1, 1 - n % 2], *[[n, 2, 3, 3, 1, 3, 0]] * (n % 2)]
    moves = [(days, earlier, later) for days, earlier, later, _ in gaps(rows, {"deaths": "3"})]
    assert moves == [(365.25, "1", "2")] * 10 + [(365.25, "1", "3")] * 10 + [(730.5, "2", "2")] * 10


def followed(person):
    return ((person.died or person.seen) - person.visits[0][0]).days


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("ID,Age,Follow-up (days),Died", lambda p: [p.name, 40 + int(p.name) % 30, followed(p), int(bool(p.died))]),
        ("Days,Status", lambda p: [followed(p), "dead" if p.died else "alive"]),
        ("ID,Diagnosed,Date of death,Last contact", lambda p: [p.name, p.visits[0][0], p.died or "", p.seen or ""]),
    ],
)
def test_only_a_length_of_follow_up_and_a_status(headings, cells):
    truth = sorted((followed(p), "Alive", "Death" if p.died else "Alive", bool(p.died)) for p in PEOPLE)
    found = gaps([headings.split(","), *map(cells, PEOPLE)])
    assert sorted((days, earlier, later.title(), exact) for days, earlier, later, exact in found) == truth


def test_a_date_in_three_columns():
    rows = [[name, day.day, day.month, day.year, stage] for name, day, stage in REGISTER.rows()[1:]]
    assert gaps([["ID", "Pv", "Kk", "Vuosi", "Stage"], *rows]) == TRUTH


def test_dates_in_different_years_are_not_visits_named_after_a_year():
    rows = [["ID", "Date", "Stage"], ["A", "2010-01-15", "F0"], ["A", "2012-07-15", "F1"]]
    assert gaps(rows, {"time": "Date"}) == [(912, "F0", "F1", False)]
    assert read_rows([["ID", "Stage March 2014", "Stage October 2015"], *(row[:3] for row in THRICE)]).study is None


def test_a_list_as_rs_write_table_saves_it():
    heading, *rows = REGISTER.rows()
    assert gaps([heading, *([number, *row] for number, row in enumerate(rows, 1))]) == TRUTH
