"""Each guess about a column is tested against the values: the result is the true gaps, or the right question."""

from datetime import date, timedelta

import pytest

from core.model.language.numbers import Unit
from core.model.states import Kind
from tests.sample_registers import LANGUAGES, simulate
from tests.sample_visits import gaps_of, kinds, read_lines, read_rows, true_gaps

REGISTER = simulate(1, 90, ("F0", "F1", "F2"), LANGUAGES[0])
PEOPLE = REGISTER.people


def end(person):
    return person.died or person.seen


def day(person, when):
    return (when - person.visits[0][0]).days


def listed(headings, cells):
    return [
        headings.split(","),
        *([p.name, *cells(p, at, *visit)] for p in PEOPLE for at, visit in enumerate(p.visits)),
    ]


def in_days(headings, more):
    return listed(f"id,days,stage,{headings}", lambda p, at, when, stage: [day(p, when), stage, *more(p)])


def settled(rows, answers=None):
    reading = read_rows(rows, answers)
    assert not kinds(reading.findings)
    return gaps_of(reading.study)


def asked(rows, kind, answers=None):
    reading = read_rows(rows, answers)
    assert reading.study is None and kinds(reading.findings) == {kind}
    assert {f.place.guess for f in reading.findings if f.severity} == {
        g.key for g in reading.guesses if g.value is None
    }
    return reading.findings[0].for_scripts


def test_a_final_status_is_not_the_stage():
    rows = listed(
        "id,date,status,histology,Last contact",
        lambda p, at, *visit: [visit[0], "dead" if p.died else "alive", visit[1][1], end(p)],
    )
    renamed = [(days, *(label.removeprefix("F") for label in pair), exact) for days, *pair, exact in true_gaps(PEOPLE)]
    assert settled(rows) == sorted(renamed)


def test_a_stage_that_never_changes_gives_way_or_is_asked_about():
    def rows(headings):
        return listed(f"id,date,{headings}", lambda p, at, when, stage: [when, p.visits[-1][1], stage])

    assert settled(rows("Worst stage,Stage now")) == REGISTER.truth()
    assert "--state Vaihe" in asked(rows("Fibrosis stage,Vaihe"), "ask_state")
    assert settled(rows("Fibrosis stage,Vaihe"), {"state": "Vaihe"}) == REGISTER.truth()


def test_a_date_of_data_entry_is_not_the_visits():
    def rows(headings, step):
        def cells(p, at, when, stage):
            return [date(2019, 1, 1) + timedelta(int(p.name) + step * at), when, end(p), stage]

        return listed(f"id,{headings},Last seen,stage", cells)

    truth = gaps_of(read_rows(rows("Date typed,Biopsy", 2), {"time": "Biopsy"}).study)
    assert settled(rows("Date typed,Biopsy", 2)) == truth
    assert "“Date typed”, “Näyte”" in asked(rows("Date typed,Näyte", 250), "ask_time")


def test_a_visit_number_is_not_its_time():
    rows = listed("id,Visit time,stage,Days", lambda p, at, when, stage: [at + 1, stage, day(p, when)])
    assert settled(rows) == REGISTER.truth()
    assert "visit number" in asked([row[:3] for row in rows], "ask_visit_gap")
    assert {gap[0] for gap in settled([row[:3] for row in rows], {"visit_gap": "2"})} == {730.5}
    assert {gap[0] for gap in settled([row[:3] for row in rows], {"unit": "years"})} == {365.25}


@pytest.mark.parametrize(
    ("meaning", "times", "gaps"), [("numbers", (1, 2, 3), {"1"}), ("ends", (2, 5, 9), {"2", "3", "4"})]
)
def test_a_gap_that_rises_within_every_patient_is_asked_about(meaning, times, gaps):
    rows = [["id", "year", "from", "to"]]
    rows += [[n, time, "AAB"[at], "ABB"[at]] for n in range(30) for at, time in enumerate(times)]
    assert "year" in asked(rows, "ask_gap_is")
    tables = read_rows(rows, {"gap_is": meaning}).study.data.tables
    assert {table.gap for table in tables} == gaps
    assert sum(int(count) for table in tables for count in table.cells.values()) == 90


@pytest.mark.parametrize("heading", ["Time (kk)", "Time (quarters)", "Time in days or months"])
def test_an_unknown_unit_is_asked_about_in_both_forms(heading):
    visits = [["id", heading, "stage"], [1, 0, "F0"], [1, 9, "F1"]]
    counts = [[heading, "from", "to", "count"], [9, "F0", "F0", 5], [9, "F0", "F1", 2]]
    assert "--unit months" in asked(visits, "ask_unit")
    assert kinds(read_rows(counts).findings) <= {"ask_unit", "unknown_unit"} and read_rows(counts).findings
    assert read_rows(visits, {"unit": "months"}).study.data.unit is Unit.MONTHS
    assert read_rows(counts, {"unit": "months"}).study.data.tables[0].unit is Unit.MONTHS


def test_times_with_no_unit_that_would_be_decades_apart_are_asked_about():
    assert kinds(read_lines("id,time,stage|1,0,F0|1,24,F1|2,0,F1|2,18,F1").findings) == {"ask_unit"}


@pytest.mark.parametrize(
    ("headings", "codes", "answers"),
    [
        ("Time to death,Died", (1, 0), {}),
        ("Time to death,Died", ("1.0", "0.0"), {}),
        ("Time to death,Status", ("dead", "alive"), {}),
        ("Time to death,Kuollut", (1, 0), {"status": "Kuollut", "death_code": "1"}),
        ("dss_t,dss_event", (1, 0), {"death_code": "1"}),
        ("Survival,Deceased", ("yes", "no"), {}),
    ],
)
def test_a_time_of_follow_up_with_its_status(headings, codes, answers):
    rows = in_days(headings, lambda p: [day(p, end(p)), codes[0 if p.died else 1]])
    if answers:
        assert headings.split(",")[1] in asked(rows, f"ask_{next(iter(answers))}")
    assert settled(rows, answers) == true_gaps(PEOPLE)


def test_an_unknown_time_with_an_unknown_status_is_asked_about_and_one_answer_brings_in_both():
    rows = in_days("Seuranta,Tila", lambda p: [day(p, end(p)), "K" if p.died else "E"])
    assert "Seuranta=contact" in asked(rows, "ask_role")
    assert "status=Tila" in asked(rows, "ask_status", {"role:Seuranta": "contact"})
    assert settled(rows, {"status": "Tila", "death_code": "K"}) == true_gaps(PEOPLE)


def test_a_length_of_follow_up_in_another_unit_or_beside_dates():
    def more(p):
        return [round(day(p, end(p)) / 7, 6), int(bool(p.died))]

    assert settled(in_days("Follow-up (weeks),Died", more)) == true_gaps(PEOPLE)
    dated = listed("id,date,stage,Follow-up (weeks),Died", lambda p, at, *visit: [*visit, *more(p)])
    assert settled(dated) == true_gaps(PEOPLE)


def test_a_time_to_transplant_that_everybody_has():
    rows = in_days(
        "Time to transplant,Transplanted,Last contact", lambda p: [day(p, end(p)), int(bool(p.died)), day(p, end(p))]
    )
    assert settled(rows) == true_gaps(PEOPLE, death=lambda person: "Transplant")


def test_an_end_that_everybody_reaches_is_asked_about():
    rows = in_days("Time to death", lambda p: [day(p, end(p))])
    assert "everybody:Time to death=no" in asked(rows, "ask_everybody")
    assert "Death" in read_rows(rows, {"everybody:Time to death": "yes"}).study.model.names
    assert read_rows(rows, {"everybody:Time to death": "no"}).study.data.last_seen.name == "Time to death"
    assert kinds(read_rows(rows, {"event:Death": "Time to death"}).findings) == {"everybody_ends"}


def test_two_columns_for_one_end_are_asked_about_only_if_they_differ():
    def register(other):
        return in_days(
            "Time to death,Last contact,Time to death (registry)",
            lambda p: [day(p, p.died), "", other(p)] if p.died else ["", day(p, p.seen), ""],
        )

    assert settled(register(lambda p: day(p, p.died) if p.diabetic else "")) == true_gaps(PEOPLE)
    later = register(lambda p: day(p, p.died) + 40)
    assert "(registry)" in asked(later, "ask_event")
    assert gaps_of(read_rows(later, {"event:Death": "Time to death"}).study) == true_gaps(PEOPLE)


def test_a_date_of_death_under_an_unknown_heading_is_asked_about():
    rows = listed("id,date,stage,Kuolinpäivä,Viimeinen", lambda p, at, *visit: [*visit, p.died or "", p.seen or ""])
    assert "role:Kuolinpäivä=death" in asked(rows, "ask_role")
    assert settled(rows, {"role:Kuolinpäivä": "death", "role:Viimeinen": "contact"}) == true_gaps(PEOPLE)


@pytest.mark.parametrize(("codes", "answers"), [(("dead", "alive", "PTx"), {}), ((2, 0, 1), {"death_code": "2"})])
def test_a_code_that_nobody_explained_does_not_count_as_alive(codes, answers):
    rows = in_days("Last contact,Status", lambda p: [day(p, end(p)), codes[(2 if p.diabetic else 0) if p.died else 1]])
    assert f"outcome:{codes[2]}=end" in asked(rows, "ask_outcome", answers)
    truth = true_gaps(PEOPLE, death=lambda person: "Transplant" if person.diabetic else "Death")
    assert settled(rows, answers | {f"outcome:{codes[2]}": "end"}) == truth


def test_unused_columns_that_look_like_ends_are_pointed_out():
    coded = in_days("Status", lambda p: [2 if p.died else 1])
    final = listed(
        "id,date,stage,Tila", lambda p, at, *visit: [*visit, "K" if p.died and at == len(p.visits) - 1 else "E"]
    )
    for rows in (coded, final):
        assert kinds(read_rows(rows).findings) == {"unused_status"}


@pytest.mark.parametrize(
    "text",
    [
        "Years,Baseline {0},Next {0},n|5,1,1,9|5,1,2,4|5,2,1,3|5,2,3,2|5,2,4,1",
        "5 years|{0},1,2,3,4|1,9,4,0,0|2,3,0,2,1",
        "id,years,{0}|a,0,1|a,2,2|a,4,3|b,0,2|b,3,4|c,0,2|c,1,1",
    ],
)
def test_a_heading_that_says_stage_outweighs_the_papers_model(text):
    stages, states = read_lines(text.format("stage")), read_lines(text.format("state"))
    assert stages.study.model.of_kind(Kind.STAGE) == ("1", "2", "3", "4") and "stages_not_deaths" in kinds(
        stages.findings
    )
    assert states.study.model.of_kind(Kind.DEATH) == ("3", "4")
    assert read_lines(text.format("stage"), {"deaths": "3,4"}).study.model == states.study.model


@pytest.mark.parametrize("heading", ["Country", "Sairaala"])
def test_one_id_in_two_centres_is_asked_about(heading):
    rows = listed(f"id,date,stage,{heading}", lambda p, at, *visit: [*visit, "North" if int(p.name) > 60 else "South"])
    shared = [["3" if row[0] == "80" else row[0], *row[1:]] for row in rows]
    assert settled(rows) == REGISTER.truth()
    assert heading in asked(shared, "ask_same_id")
    assert settled(shared, {"same_id": "several"}) == REGISTER.truth()
    (kept,) = [note for note in read_rows(shared, {"same_id": "several"}).study.data.notes if note.kind == "answer"]
    assert heading in kept.message and "different patient" in kept.message
