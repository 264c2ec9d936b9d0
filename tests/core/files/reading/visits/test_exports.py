"""Habits of hospitals' exports. Each sheet gives the true gaps, at once or after the questions that it raises."""

import random
from datetime import timedelta

import pytest

from core.files.reading.cells.dates import typed_date
from core.model.findings import errors
from tests.core.files.reading.visits.test_checks import (
    HEADINGS,
    PEOPLE,
    TRUTH,
    VISITS,
    after_asking,
    gaps,
    open_questions,
)
from tests.sample_visits import kinds, people, read_rows, register_rows, true_gaps

COHORT = people()
CUTS = {"cut": "8,12,16", "cut_names": "F0,F1,F2,F3"}


def stiffness(stage, rng):
    return round(4.5 + 4 * int(stage[1]) + 3 * rng.random(), 1)


def test_deaths_and_last_contacts_as_rows_with_no_stage():
    rows = [[*HEADINGS, "Tapahtuma"]]
    for person in COHORT:
        rows += [[person.name, *visit, "näyte"] for visit in person.visits]
        rows.append([person.name, person.died or person.seen, "", "kuoli" if person.died else "soitto"])
    given = {"last_row:soitto": "last contact"}
    assert after_asking(rows, "last_row:kuoli", "death", "kuoli", "Tapahtuma", given=given) == true_gaps(COHORT)


def test_ids_that_only_sometimes_have_leading_zeros():
    rows = [HEADINGS, *([row[0].zfill(6 * (at % 2)), *row[1:]] for at, row in enumerate(VISITS))]
    assert after_asking(rows, "alike_ids", "same", "leading zeros") == TRUTH
    assert len(gaps(rows, {"alike_ids": "different"})) < len(TRUTH)


def test_labels_on_a_longer_scale_can_be_left_out():
    others = [[row[0], row[1] + timedelta(40), f"{2 * int(row[2][1])}/6"] for row in VISITS[::9]]
    assert after_asking([HEADINGS, *VISITS, *others], "remarks", "leave", "2/6", "scale") == TRUTH


@pytest.mark.parametrize("stand_in", ["12/31/9999", "1900-01-01"])
def test_a_date_that_stands_for_none(stand_in):
    rows = [[*row[:3], row[3] or stand_in, *row[4:]] for row in register_rows(COHORT)]
    assert gaps(rows) == true_gaps(COHORT)


def test_an_unknown_word_among_the_dates_of_death():
    rows = [[*row[:3], row[3] or "elossa", *row[4:]] for row in register_rows(COHORT)]
    assert after_asking(rows, "no_date:Date of death", "none", "elossa") == true_gaps(COHORT)


@pytest.mark.parametrize(("text", "day"), [("H24.8.4", "2012-08-04"), ("令和元年5月7日", "2019-05-07")])
def test_japanese_years(text, day):
    assert typed_date(text) == day


def test_full_width_stages_are_ordered_by_their_numbers():
    reading = read_rows([HEADINGS, *([*row[:2], "Ｆ" + "０１２３"[int(row[2][1])]] for row in VISITS)])
    assert not kinds(reading.findings) and reading.study.model.names == ("Ｆ０", "Ｆ１", "Ｆ２", "Ｆ３")


def test_a_second_export_under_the_first_with_its_columns_in_another_order():
    upper = [[*row, f"F{at % 3}"] for at, row in enumerate(VISITS[:150])]
    lower = [[*row[:2], f"F{at % 3}", row[2]] for at, row in enumerate(VISITS[150:])]
    rows = [["ID", "Date", "Fibrosis", "Rasva"], *upper, ["ID", "Date", "Rasva", "Fibrosis"], *lower]
    assert gaps(rows) == TRUTH
    rows[151][2] = "Tulehdus"
    (error,) = errors(read_rows(rows).findings)
    assert "Row 152 starts a second table" in error.message and "Tulehdus" in error.message


def test_an_amended_report_replaces_the_first():
    rows = [[*HEADINGS, "Versio"]]
    for at, row in enumerate(VISITS):
        wrong = "F1" if row[2] == "F0" else "F0"
        rows += [[*row, 1]] if at % 12 else [[*row, 2], [*row[:2], wrong, 1]]
    assert after_asking(rows, "kind_of_row:Versio", "prefer 2", "Versio") == TRUTH


def test_first_visits_in_columns_of_their_own():
    rows = [["ID", "Alku", "Alkutulos", "Biopsy date", "Fibrosis"]]
    for person in PEOPLE:
        rows.append([person.name, *person.visits[0], "", ""])
        rows += [[person.name, "", "", *visit] for visit in person.visits[1:]]
    assert after_asking(rows, "more_stages:Alkutulos", "use", "Alku", "Alkutulos") == TRUTH


def test_some_remarks_mark_failed_scans_and_others_do_not():
    rng, rows = random.Random(1), [["ID", "Date", "kPa", "Huomio"]]
    for name, day, stage in VISITS:
        rows.append([name, day, stiffness(stage, rng), rng.choice(["", "", "", "", "paasto"])])
        if rng.random() < 0.1:
            rows.append([name, day + timedelta(70), rng.randrange(15, 40), rng.choice(["huono", "vino"])])
    given = CUTS | {"mark:Huomio:1": "leave", "mark:Huomio:2": "keep", "mark:Huomio:3": "leave"}
    assert after_asking(rows, "marked:Huomio", "each", "huono", "paasto", "vino", given=given) == TRUTH


@pytest.mark.parametrize("seed", range(4))
def test_a_harmless_column_with_scattered_rare_values_raises_no_question(seed):
    rng = random.Random(seed)
    rows = [[*row, rng.choices(["iho", "kaula", "leikkaus"], [8, 1, 1])[0]] for row in VISITS]
    assert gaps([[*HEADINGS, "Reitti"], *rows]) == TRUTH


def test_marked_patients_whose_stages_are_haphazard():
    rng = random.Random(1)
    others = [[f"9{name:0>3}", day, f"F{rng.randrange(4)}", "kyllä"] for name, day, _ in VISITS[:120]]
    rows = [[*HEADINGS, "Pois"], *([*row, "ei"] for row in VISITS), *others]
    assert after_asking(rows, "marked:Pois", "without kyllä", "Pois") == TRUTH


@pytest.mark.parametrize(
    ("convert", "answer"), [(lambda kpa: round((kpa / 3) ** 0.5, 2), "high"), (lambda kpa: round(1000 * kpa), "low")]
)
def test_two_units_in_one_column(convert, answer):
    rng = random.Random(1)
    rows = [[name, day, stiffness(stage, rng)] for name, day, stage in VISITS]
    others = [[name, day + timedelta(50), convert(kpa)] for name, day, kpa in rows[::5]]
    assert (
        after_asking([["ID", "Date", "Tulos"], *sorted(rows + others)], "two_units", answer, "Tulos", given=CUTS)
        == TRUTH
    )


def test_a_score_with_a_long_tail_is_in_one_unit():
    rng = random.Random(1)
    rows = [[name, day, round(rng.lognormvariate(int(stage[1]) / 2, 0.4), 2)] for name, day, stage in VISITS]
    assert not open_questions(read_rows([["ID", "Date", "Tulos"], *rows], {"cut": "1.3,2.67"}))


def test_years_under_the_bare_name_of_a_complication_date_it_and_later_deaths_count():
    rows = [["ID", "Years", "Stage", "Decompensated", "Died", "Last contact"]]
    for n in range(30):
        ends = [round(3 + n / 10, 1), round(7 + n / 10, 1), ""] if n % 2 else ["", "", round(6 + n / 10, 1)]
        rows += [[n, 0, "F3", *ends], [n, 2.5, "F4" if n % 3 else "F3", *ends]]
    assert [gap[1:3] for gap in gaps(rows)].count(("Decompensated", "Death")) == 15
