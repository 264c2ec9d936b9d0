"""Sheets as clinics keep them: each gives the true histories, or a warning of the right kind, and never silence."""

import random
import subprocess
import sys
from dataclasses import replace

import pytest

from core.model.editing.labels import set_cuts
from core.model.findings import Finding, Severity
from core.model.recipe.findings import data_findings
from core.model.recipe.spellings import same_levels
from core.model.specification import Effect
from core.model.visits.edits import leave_out, set_cell
from tests.sample_registers import LANGUAGES, simulate
from tests.sample_visits import gaps_of, kinds, read_lines, read_rows

STAGES = ("F0", "F1", "F2", "F3")


@pytest.fixture(scope="module")
def register():
    return simulate(5, 120, STAGES, LANGUAGES[0])


def contact(person, at):
    return person.died or person.seen


def dead(person, at):
    return int(bool(person.died))


def days_followed(person, at):
    return (contact(person, at) - person.visits[0][0]).days


def if_dead(value):
    return lambda person, at: value(person, at) if person.died else ""


def sheet(register, columns, in_years=False):
    rows = register.rows(**columns)
    if in_years:
        first = {person.name: person.visits[0][0] for person in register.people}
        rows[0][1] = "Years"
        for row in rows[1:]:
            row[1] = (row[1] - first[row[0]]).days / 365.25
    return rows


def relabelled(register, label, heading="Stage"):
    rows, rng = register.rows(), random.Random(1)
    return [["ID", "Date", heading]] + [[*row[:2], label(int(row[2][1]), at, rng)] for at, row in enumerate(rows[1:])]


@pytest.mark.parametrize(
    ("columns", "kind"),
    [
        ({"Last contact": contact, "Cause of death": if_dead(lambda p, at: "Cardiac")}, "undated_death"),
        ({"Age at death": if_dead(lambda p, at: 50 + int(p.name) % 30)}, "undated_death"),
        ({"Last contact": contact, "Year of death": if_dead(lambda p, at: p.died.year)}, "undated_death"),
        ({"Transplanted": lambda p, at: int(int(p.name) % 9 == 0)}, "undated_end"),
    ],
)
def test_an_end_that_cannot_be_used_is_pointed_out(register, columns, kind):
    reading = read_rows(sheet(register, columns))
    assert kinds(reading.findings) == {kind} and reading.study.model.names == STAGES


def test_a_last_contact_beside_codes_and_no_deaths_is_a_question(register):
    assert kinds(read_rows(sheet(register, {"Last contact": contact, "Kuollut": dead})).findings) == {"ask_status"}


def test_a_last_contact_beside_risk_factors_alone_is_clean(register):
    columns = {"Last contact": contact, "Sex": lambda p, at: 1 + int(p.name) % 2, "DM": lambda p, at: int(p.diabetic)}
    assert kinds(read_rows(sheet(register, columns)).findings) == set()


@pytest.mark.parametrize(("coded", "kind"), [("Sex", "unused_end"), ("Koodi", "ask_role")])
def test_an_unknown_length_of_follow_up_is_a_question_only_beside_codes_that_may_be_a_status(register, coded, kind):
    columns = {"Seuranta": lambda p, at: days_followed(p, at) / 365.25, coded: lambda p, at: 1 + int(p.name) % 2}
    rows = sheet(register, columns, in_years=True)
    assert kinds(read_rows(rows).findings) == {kind}
    assert gaps_of(read_rows(rows, {"role:Seuranta": ""}).study) == register.truth()


@pytest.mark.parametrize(
    "columns",
    [
        {"Days to death": if_dead(days_followed), "Last contact": lambda p, at: p.seen or ""},
        {"Last contact": contact, "Liver death": lambda p, at: dead(p, at) & int(p.name), "All-cause death": dead},
        {"Last contact": contact, "Father died": lambda p, at: int(p.diabetic), "Dead": dead},
    ],
)
def test_every_death_is_found(register, columns):
    reading = read_rows(sheet(register, columns))
    assert kinds(reading.findings) == set() and gaps_of(reading.study) == register.truth(ends=True)


def test_a_time_of_death_in_an_unnamed_other_unit_is_asked_about(register):
    columns = {"Time to death": lambda p, at: round(days_followed(p, at) / 30.4), "Died": dead}
    rows = sheet(register, columns, in_years=True)
    assert kinds(read_rows(rows).findings) == {"ask_unit"}
    deaths = read_rows(rows, {"unit:Time to death": "months"}).study.data.events["Death"]
    assert sorted(set(filter(None, deaths.values()))) == sorted(
        {f"{round(days_followed(p, 0) / 30.4) / 12:.10g}" for p in register.people if p.died}
    )


def test_a_sites_id_is_not_the_patients(register):
    rows = [[int(row[0]) % 7, *row] for row in register.rows()[1:]]
    assert gaps_of(read_rows([["Site ID", "Code", "Date", "Stage"], *rows]).study) == register.truth()


@pytest.mark.parametrize("stray", ["2.5", "x", "Not evaluable", "2021-02-01"])
def test_a_common_label_outside_the_scale_is_pointed_out(register, stray):
    reading = read_rows(relabelled(register, lambda stage, at, rng: stray if at % 12 == 7 else stage))
    assert [(each.kind, each.place.name) for each in reading.findings if each.severity] == [("odd_label", stray)]


def test_roman_numerals_beside_arabic_ones_are_asked_about(register):
    rows = relabelled(register, lambda stage, at, rng: stage if at % 3 else ("0", "I", "II", "III")[stage])
    assert kinds(read_rows(rows).findings) == {"synonym_label"}


def test_bridging_fibrosis_is_worse_than_mild(register):
    names = ("No fibrosis", "Mild fibrosis", "Bridging fibrosis", "Cirrhosis")
    reading = read_rows(relabelled(register, lambda stage, at, rng: names[stage]))
    assert reading.study.model.names == names and kinds(reading.findings) == set()


def test_an_order_from_words_is_tested_against_the_moves(register):
    names = ("No fibrosis", "Mild fibrosis", "Septal fibrosis", "Cirrhosis")
    (doubt,) = (each for each in read_rows(relabelled(register, lambda s, at, rng: names[s])).findings if each.severity)
    assert doubt.command_line == f'--order "{",".join(names)}"'


def test_with_no_deaths_it_is_said_why_one_end_is_taken_as_the_worst(register):
    reading = read_rows(relabelled(register, lambda stage, at, rng: ("Teal", "Ochre", "Umber", "Slate")[stage]))
    assert any("With no deaths to go by, “Slate” is taken as the worst" in each.message for each in reading.findings)


def stiffness(stage, at, rng):
    return round(4 + 3 * stage + 3 * rng.random(), 1)


def test_a_column_in_kpa_is_found_and_starts_with_its_usual_cuts(register):
    reading = read_rows(relabelled(register, stiffness, "Result (kPa)"))
    assert kinds(reading.findings) == {"ask_cuts"} and reading.study.data.state_coding.cuts == (8, 12)


@pytest.mark.parametrize("code", ["999", "0", "-1"])
def test_a_code_among_measurements_is_pointed_out(register, code):
    rows = relabelled(register, lambda stage, at, rng: code if at % 30 == 3 else stiffness(stage, at, rng), "LSM")
    assert kinds(read_rows(rows, {"cut": "8,12"}).findings) == {"measurement_code"}
    assert kinds(read_rows(rows, {"cut": "8,12", "missing:state": code}).findings) == set()


def test_a_unit_in_some_cells_changes_nothing_and_cuts_in_another_unit_are_pointed_out(register):
    plain = relabelled(register, stiffness, "LSM")
    typed = relabelled(register, lambda s, at, rng: f"{stiffness(s, at, rng)}{'' if at % 9 else ' kPa'}", "LSM")
    assert gaps_of(read_rows(typed, {"cut": "8,12"}).study) == gaps_of(read_rows(plain, {"cut": "8,12"}).study)
    assert kinds(read_rows(plain, {"cut": "1.3,2.67"}).findings) == {"empty_band"}


def test_many_whole_numbers_are_doubted_as_stages_until_they_are_cut(register):
    study = read_rows(relabelled(register, lambda stage, at, rng: 4 + 3 * stage + rng.randrange(3), "LSM")).study
    assert kinds(data_findings(study)) == {"many_stages"}
    assert kinds(data_findings(set_cuts(study, [8, 12]))) == set()


def test_a_heap_of_99s_among_ages_is_a_code(register):
    age = {"Age": lambda p, at: 99 if int(p.name) % 6 == 0 else 20 + int(p.name) % 60}
    study = replace(read_rows(sheet(register, age)).study, effects=(Effect("Age"),))
    assert kinds(data_findings(study)) == {"missing_code"}


def test_the_words_for_one_sex_are_one_level():
    counts = {"Male": 9, "M": 2, "man": 1, "F": 8, "Woman": 3}
    assert same_levels(counts) == {"M": "Male", "man": "Male", "Woman": "F"}


def test_a_warning_goes_when_its_cells_are_corrected():
    study = read_lines(
        "ID,Date,Stage,Date of death,Last contact|a1,2010-01-15,F0,,2014-01-01|A1,2012-01-15,F1,,2014-01-01"
        "|B,2010-01-15,F1,unknown,2013-01-01|C,2010-01-15,F0,unknown,2013-01-01|D,2010-01-15,F0,2015-03-03,",
        {"alike_ids": "different"},
    ).study
    saved_by_version_2 = Finding("alike_patients", "The IDs in rows 2 and 3 are alike.", Severity.WARNING)
    study = replace(study, data=replace(study.data, notes=(*study.data.notes, saved_by_version_2)))

    def warnings(visits):
        return {each.kind: each.message for each in data_findings(replace(study, data=visits)) if each.severity}

    assert warnings(study.data).keys() == {"alike_patients", "undated_death"}
    visits = set_cell(set_cell(study.data, 0, 0, "A1"), 2, 3, "2013-01-01")
    assert warnings(visits).keys() == {"undated_death"}
    assert warnings(visits)["undated_death"].endswith("Settled since the import: 1 of these.")
    assert warnings(leave_out(visits, [3])) == {}


def test_the_import_says_that_dates_of_birth_are_kept_and_they_can_be_left_out():
    text = "ID,Date,Stage,DOB|A,2010-01-15,F0,1950-03-20|A,2012-01-15,F1,1950-03-20"
    assert any("dates of birth in “DOB” are saved" in each.message for each in read_lines(text).findings)
    assert read_lines(text, {"births": ""}).study.data.births is None


def test_a_plain_visit_list_loads_none_of_the_rarer_readers():
    script = (
        "import sys; from core.files.reading.reader import read;"
        "from core.files.reading.cells.source import source_from_text;"
        "assert read(source_from_text('ID,Years,Stage\\nA,0,F0\\nA,1,F1')).study; print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "reading.visits.reader" in loaded
    assert not [name for name in ("reading.counts", "layouts.stays", "layouts.wide", "chances") if name in loaded]
