"""The checks that go by the values. Each sheet gives the true gaps, at once or after the question that it raises."""

import random
from datetime import timedelta

import pytest
import xlsxwriter

from core.files.reading.cells.source import load_source
from core.files.reading.reader import read
from core.model.findings import errors
from tests.sample_registers import LANGUAGES, add_risk_factors, simulate
from tests.sample_visits import gaps_of, read_rows, true_gaps

REGISTER = simulate(7, 110, ("F0", "F1", "F2", "F3"), LANGUAGES[0])
PEOPLE, TRUTH = REGISTER.people, REGISTER.truth()
VISITS = REGISTER.rows()[1:]
HEADINGS = ["ID", "Date", "Stage"]


def open_questions(reading):
    return [guess.key for guess in reading.guesses if guess.value is None]


def gaps(rows, answers=None):
    reading = read_rows(rows, answers)
    assert not errors(reading.findings)
    return gaps_of(reading.study)


def after_asking(rows, key, answer, *named, given=None):
    """The gaps once the only question is answered. The question must name these things, and offer that answer."""
    reading = read_rows(rows, given)
    assert open_questions(reading) == [key] and reading.study is None
    (question,) = errors(reading.findings)
    assert question.place.guess == key and all(text in question.message for text in named)
    assert answer in dict(next(guess for guess in reading.guesses if guess.key == key).options)
    return gaps(rows, {**(given or {}), key: answer})


def nonsense(rng):
    return "".join(rng.choice("bgkvz") + rng.choice("aiou") for _ in range(4)).title()


def add_rival_stage(rows, rng):
    """Another reading of the same livers, or another score."""
    stages = sorted({row[2] for row in rows[1:]})
    other = (lambda row: rng.choice([row[2], *stages])) if rng.random() < 0.5 else (lambda row: rng.randrange(4))
    return [[*rows[0], nonsense(rng)], *([*row, other(row)] for row in rows[1:])]


def add_rival_date(rows, rng):
    return [[*rows[0], nonsense(rng)], *([*row, row[1] + timedelta(rng.randrange(900))] for row in rows[1:])]


def add_other_scale(rows, rng):
    """Some more patients, whose stages run further."""
    ours, theirs, stages = nonsense(rng), nonsense(rng), sorted({row[2] for row in rows[1:]})
    more = simulate(rng.randrange(99), 60, [*stages, *(f"{stages[0][:-1]}{n}" for n in (6, 7, 8))], LANGUAGES[0]).rows()
    spare = rows[1][3:]
    return [
        [*rows[0], nonsense(rng)],
        *([*row, ours] for row in rows[1:]),
        *([int(row[0]) + 500, *row[1:], *spare, theirs] for row in more[1:]),
    ]


def add_cancelled_rows(rows, rng):
    done, off, stages = rng.choice(["", nonsense(rng)]), nonsense(rng), sorted({row[2] for row in rows[1:]})
    marked = [[*rows[0], nonsense(rng)]]
    for row in rows[1:]:
        marked.append([*row, done])
        if rng.random() < 0.15:
            marked.append([row[0], row[1] + timedelta(90), rng.choice(stages), *row[3:], off])
    return marked


def move_half_beside(rows, rng):
    half = next(at for at in range(len(rows) // 2 + 1, len(rows)) if rows[at][0] != rows[at - 1][0])
    right = [[nonsense(rng) for _ in rows[0]], *rows[half:]]
    gap = [""] * rng.randrange(2)
    return [[*row, *gap, *(right[at] if at < len(right) else [])] for at, row in enumerate(rows[:half])]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    "change", [add_rival_stage, add_rival_date, add_other_scale, add_cancelled_rows, move_half_beside]
)
def test_whatever_is_added_under_nonsense_headings_gives_the_clean_gaps_or_a_question(change, seed):
    rng = random.Random(seed)
    register = add_risk_factors(
        simulate(seed, stages=rng.choice([("F0", "F1", "F2", "F3"), ("0", "1", "2")]), language=LANGUAGES[0])
    )
    rows = register.rows()
    if seed % 2:
        rows[0][:3] = [nonsense(rng) for _ in range(3)]
    else:
        assert gaps(rows) == register.truth()
    rows = change(rows, rng)
    if seed % 4 == 1 and change is not move_half_beside:  # the new column comes first among its rivals
        rows = [[row[0], row[-1], *row[1:-1]] for row in rows]
    reading = read_rows(rows)
    assert open_questions(reading) or gaps_of(reading.study) == register.truth()


def test_sole_candidates_are_taken_whatever_their_headings():
    rows = [[stage[1], "MF"[int(name) % 2], day, name] for name, day, stage in VISITS]
    truth = [(days, earlier[1], later[1], exact) for days, earlier, later, exact in TRUTH]
    assert gaps([["Luokka", "Sukupuoli", "Näyte", "Potilas"], *rows]) == truth


@pytest.mark.parametrize(
    "rivals", [("Steatosis grade", "Fib"), ("CKD stage", "Fib"), ("Stage (local)", "Stage (central)")]
)
def test_rival_stages_are_asked_about(rivals):
    rows = [["ID", "Date", *rivals], *([*row[:2], at // 2 % 3, row[2][1]] for at, row in enumerate(VISITS))]
    assert len(after_asking(rows, "state", rivals[1], *rivals)) == len(TRUTH)


def test_a_rival_that_lost_by_its_heading_raises_no_question():
    rows = [[*row, at % 4, row[1] + timedelta(at % 300)] for at, row in enumerate(VISITS)]
    assert gaps([["ID", "Biopsy date", "Fibrosis", "Steatosis grade", "Date entered"], *rows]) == TRUTH


def test_rows_of_another_test_are_asked_about_and_become_a_rule():
    rng, rows = random.Random(1), [["ID", "Date", "Koe", "Result", "Yksikkö"]]
    for name, day, stage in VISITS:
        rows.append([name, day, "Kimmo", round(4 + 4 * int(stage[1]) + 3 * rng.random(), 1), "a"])
        rows.append([name, day + timedelta(9), "Alat", rng.randrange(15, 90), "b"])
    given = {"state": "Result", "cut": "8,12,16", "cut_names": "F0,F1,F2,F3"}
    assert after_asking(rows, "kind_of_row:Koe", "Kimmo", "Koe", "Kimmo", "Alat", given=given) == TRUTH


def test_two_readers_rows_are_asked_about():
    rows = [[*HEADINGS, "Lukija"]]
    for at, row in enumerate(VISITS):
        rows += [[*row, "Aho"], [*row[:2], "F1" if at % 3 == 0 else row[2], "Berg"]]
    assert after_asking(rows, "kind_of_row:Lukija", "Aho", "Aho", "Berg") == TRUTH


@pytest.mark.parametrize(
    ("heading", "marks", "key", "answer"),
    [("Pois", ("", "x"), "empty:Pois", "leave"), ("Excluded", ("No", "Yes"), "marked:Excluded", "without Yes")],
)
def test_marked_patients_can_be_left_out(heading, marks, key, answer):
    rows = [[*HEADINGS, heading], *([*row, marks[int(row[0]) % 5 == 0]] for row in VISITS)]
    kept = [person for person in PEOPLE if int(person.name) % 5]
    assert after_asking(rows, key, answer, heading, marks[1]) == true_gaps(kept, ends=False)


@pytest.mark.parametrize("rows_ticked", [9, 1])
def test_empty_may_mean_no(rows_ticked):
    rows = REGISTER.rows(Diabetes=lambda person, at: "x" if person.diabetic and at < rows_ticked else "")
    rows = [row for row in rows if row[0] == "ID" or len(PEOPLE[int(row[0]) - 1].visits) <= 9]
    after_asking(rows, "empty:Diabetes", "no", "Diabetes", "empty")
    (diabetes,) = read_rows(rows, {"empty:Diabetes": "no"}).study.data.factors
    assert diabetes.values() == ["Yes" if PEOPLE[int(row[0]) - 1].diabetic else "No" for row in rows[1:]]


def test_paired_biopsies_with_a_mark_are_not_counted_unasked():
    rows = [[n, f"F{n % 3}", f"F{n // 2 % 3}", 12, "x" if n < 5 else ""] for n in range(40)]
    rows = [["ID", "Baseline stage", "Follow-up stage", "Months", "Pois"], *rows]
    assert len(after_asking(rows, "empty:Pois", "leave")) == 35


def test_tables_side_by_side_are_joined_and_the_unread_one_is_listed():
    rows = move_half_beside([HEADINGS, *VISITS], random.Random(1))
    assert after_asking(rows, "side_by_side", "join", rows[0][-1]) == TRUTH
    columns = read_rows(rows, {"side_by_side": "first"}).columns
    assert list(columns.values()) == ["the patient", "the time", "the stage", "", "", ""]


@pytest.mark.parametrize(("mark", "key"), [("〃", "ditto"), ("sama", "crowded_id")])
def test_a_word_for_the_patient_above(mark, key):
    rows = [
        [mark if row[0] == above[0] else row[0], *row[1:]] for above, row in zip([[0], *VISITS], VISITS, strict=False)
    ]
    assert after_asking([HEADINGS, *rows], key, "above", mark, "above") == TRUTH


@pytest.mark.parametrize(
    ("write", "key", "answer"),
    [
        (lambda stage, at: f"{stage} (silta)" if stage == "F3" and at % 3 == 0 else stage, "remarks", "same"),
        (lambda stage, at: stage if at % 3 else f"NASH {stage}", "remarks", "same"),
        (lambda stage, at: stage if at % 3 else f"{stage[1]}/4", "remarks", "same"),
        (lambda stage, at: f"A{at % 3}{stage}", "stage_part", "F"),
    ],
)
def test_labels_that_extend_others(write, key, answer):
    rows = [[*row[:2], write(row[2], at)] for at, row in enumerate(VISITS)]
    assert after_asking([HEADINGS, *rows], key, answer, "Stage") == TRUTH


def test_a_column_that_was_sorted_alone_puts_the_reading_in_doubt():
    stages = random.Random(2).sample([row[2] for row in VISITS], len(VISITS))
    rows = [HEADINGS, *([*row[:2], stage] for row, stage in zip(VISITS, stages, strict=True))]
    assert len(after_asking(rows, "unrelated", "right", *HEADINGS)) == len(TRUTH)
    assert errors(read_rows(rows, {"unrelated": "wrong"}).findings)


def test_times_in_a_unit_that_another_column_gives():
    def rows(words):
        lines = [["ID", "Time", "Stage", "Yksikkö"]]
        for person in PEOPLE:
            unit = int(person.name) % 2
            lines += [
                [person.name, (day - person.visits[0][0]).days / (1, 7)[unit], stage, words[unit]]
                for day, stage in person.visits
            ]
        return lines

    assert gaps(rows(("days", "weeks"))) == TRUTH
    assert (
        after_asking(rows(("pv", "vk")), "unit:Yksikkö=pv", "days", "pv", "vk", given={"unit:Yksikkö=vk": "weeks"})
        == TRUTH
    )


def saved(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return load_source(path)


def test_sheets_with_the_same_headings_are_asked_about(tmp_path):
    parts = {name: [HEADINGS, *(row for row in VISITS if int(row[0]) % 2 == odd)] for odd, name in enumerate("AB")}
    source = saved(tmp_path / "a.xlsx", parts)
    assert open_questions(read(source)) == ["alike_sheets"]
    assert gaps_of(read(source, {"alike_sheets": "all"}).study) == TRUTH


def test_an_uncalculated_date_of_death_is_not_a_survivor(tmp_path):
    rows = [[*HEADINGS, "Date of death"], *([*row, "=Z1" if at == 4 else ""] for at, row in enumerate(VISITS))]
    (error,) = errors(read(saved(tmp_path / "a.xlsx", {"A": rows})).findings)
    assert "Row 6, column “Date of death”: a formula has no result" in error.message


def test_a_second_column_of_stages_that_fills_the_gaps_of_the_first():
    rows = [[*row[:2], *((row[2], "") if at % 4 else ("", row[2]))] for at, row in enumerate(VISITS)]
    assert after_asking([[*HEADINGS, "Muualla"], *rows], "more_stages:Muualla", "use", "Muualla", "Stage") == TRUTH


def test_further_visits_beside_the_first_are_not_dropped_unasked():
    rows = [[p.name, *p.visits[at], *p.visits[at + 1]] for p in PEOPLE for at in range(0, len(p.visits) - 1, 2)]
    assert open_questions(read_rows([[*HEADINGS, "Kontrolli", "Tulos"], *rows])) == ["more_visits:Tulos"]


def test_two_lists_one_under_the_other_that_both_number_their_patients_from_one():
    rows = [[(int(name) - 1) % 55, *visit] for name, *visit in VISITS]
    assert after_asking([HEADINGS, *rows], "same_id", "several", "ID") == TRUTH


def test_paired_biopsies_with_rival_stages_are_not_counted_unasked():
    headings = ["ID", "Baseline grade", "Follow-up grade", "Baseline Fib", "Follow-up Fib", "Months"]
    rows = [headings, *([n, n % 3, n % 4, n % 5, n % 5, 12] for n in range(40))]
    assert {gap[1] == gap[2] for gap in after_asking(rows, "state", "Baseline Fib", "Baseline grade")} == {True}
