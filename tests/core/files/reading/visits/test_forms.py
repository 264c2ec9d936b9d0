"""However a register is written down, it gives the same gaps."""

import random
from datetime import date

import pytest
import xlsxwriter

from core.files.reading.cells.source import load_source, source_from_text
from core.files.reading.reader import read
from core.model.basics import Cancelled
from core.model.findings import Severity
from core.model.recipe.columns import coded_column
from tests.sample_visits import HEADINGS, gaps_of, kinds, people, read_lines, read_rows, register_rows, true_gaps

COHORT = people()
TRUTH = true_gaps(COHORT)
FRENCH = ["janv.", "févr.", "mars", "avr.", "mai", "juin", "juil.", "août", "sept.", "oct.", "nov.", "déc."]
SPELLINGS = {
    **{
        form: lambda day, form=form: day.strftime(form)
        for form in (
            *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%d-%m-%Y", "%Y/%m/%d"),
            *("%Y%m%d", "%d%m%Y", "%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%A, %d %B %Y", "%Y-%m-%dT09:30:00Z"),
            *("%d/%m/%Y 14:05", "%m/%d/%Y 2:05:00 PM", "%d%b%Y:00:00:00", "%Y%m%d.0"),
        )
    },
    "unpadded": lambda day: f"{day.month}/{day.day}/{day.year}",
    "excel": lambda day: str((day - date(1899, 12, 30)).days),
    "french": lambda day: f"{day.day} {FRENCH[day.month - 1]} {day.year}",
    "chinese": lambda day: f"{day.year}年{day.month}月{day.day}日",
    "arabic": lambda day: day.strftime("%d/%m/%Y").translate(str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")),
}


def clean_gaps(reading):
    assert not kinds(reading.findings)
    return gaps_of(reading.study)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_spelling_of_dates(spelling):
    assert clean_gaps(read_rows(register_rows(COHORT, SPELLINGS[spelling]))) == TRUTH


@pytest.mark.parametrize("form", ["%m/%Y", "%Y-%m", "%b %Y", "%b-%y"])
def test_months_without_days_are_read_at_mid_month(form):
    reading = read_rows(register_rows(COHORT, lambda day: day.strftime(form)))
    assert "months_only" in kinds(reading.findings, Severity.NOTE)
    assert clean_gaps(reading) == gaps_of(read_rows(register_rows(COHORT, lambda day: f"{day:%Y-%m}-15")).study)


@pytest.mark.parametrize("on", [lambda at, visits: at == 0, lambda at, visits: at == visits - 1])
def test_death_and_last_contact_on_one_row(on):
    assert clean_gaps(read_rows(register_rows(COHORT, on=on))) == TRUTH


@pytest.mark.parametrize(
    "headings",
    [
        ["usubjid", "visit_dt", "fibrosis", "death_dt", "last_fu_date", "t2dm"],
        ["N° patient", "Date de biopsie", "Stade", "Date de décès", "Dernières nouvelles", "Diabète"],
        ["Patientennummer", "Biopsiedatum", "Fibrosestadium", "Sterbedatum", "Letzter Kontakt", "Diabetes"],
        ["患者编号", "活检日期", "纤维化分期", "死亡日期", "末次随访", "糖尿病"],
        ["رقم المريض", "تاريخ الخزعة", "المرحلة", "تاريخ الوفاة", "آخر متابعة", "سكري"],
    ],
)
def test_other_headings_in_any_order(headings):
    rows = [headings, *register_rows(COHORT)[1:]]
    assert clean_gaps(read_rows(rows)) == clean_gaps(read_rows([row[::-1] for row in rows])) == TRUTH


def test_an_untidy_list_is_read_and_each_untidiness_reported():
    rows = register_rows(COHORT)[1:]
    untidy = [[*row[:2], row[2].lower() if at % 7 == 0 else row[2], *row[3:]] for at, row in enumerate(rows)]
    untidy += [*rows[:3], [rows[0][0], "1995-05-05", "n/a", "", "", ""], [], HEADINGS]
    random.Random(1).shuffle(untidy)
    reading = read_rows([["Liver clinic"], [], HEADINGS, *untidy, [f"Total: {len(rows)} biopsies"]])
    assert clean_gaps(reading) == TRUTH
    assert {"sorted", "repeat", "no_stage", "merged_labels", "not_visits"} <= kinds(reading.findings, Severity.NOTE)


def test_a_workbook_with_date_cells_and_a_sheet_of_notes(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "list.xlsx", {"default_date_format": "dd/mm/yyyy"}) as book:
        book.add_worksheet("Notes").write_row(0, 0, ["Kept by", "the liver", "clinic"])
        sheet = book.add_worksheet("Biopsies")
        for at, row in enumerate(register_rows(COHORT, lambda day: day)):
            sheet.write_row(at + 2, 1, row)
    assert clean_gaps(read(load_source(tmp_path / "list.xlsx"))) == TRUTH


def test_a_rare_end_is_found_in_a_long_list():
    rows = [[row // 2, f"201{row % 2}-01-15", f"F{row % 3}", "NA"] for row in range(9000)]
    rows[8995][3] = "2015-01-01"
    study = read_rows([["ID", "Date", "Stage", "Transplant date"], *rows]).study
    assert [gap for gap in gaps_of(study) if gap[3]] == [(1447, "F1", "Transplant", True)]


def test_one_row_per_patient():
    rows = [
        ["ID", *(f"{part} {n}" for n in range(1, 5) for part in ("Date", "Stage")), "Died on", "Last follow-up date"]
    ]
    for person in COHORT:
        cells = [cell for visit in person.visits for cell in visit] + [""] * 8
        rows.append([person.name, *cells[:8], person.died or "", person.seen or ""])
    assert clean_gaps(read_rows(rows)) == TRUTH


def test_one_row_per_gap():
    rows = [["Patient", "Start date", "End date", "From", "To"]]
    for person in COHORT:
        pairs = zip(person.visits, person.visits[1:], strict=False)
        rows += [[person.name, one[0], two[0], one[1], two[1]] for one, two in pairs]
    assert clean_gaps(read_rows(rows)) == true_gaps(COHORT, ends=False)


def test_a_patients_final_stage_beside_each_visit_is_not_another_visit():
    rows = [["Patient", "Date", "Stage", "End date", "Final stage"]]
    rows += [[p.name, *visit, "2020-01-01", p.visits[-1][1]] for p in COHORT for visit in p.visits]
    assert clean_gaps(read_rows(rows)) == true_gaps(COHORT, ends=False)


def with_status(heading, dead, alive, date_heading="End of follow-up"):
    rows = [["ID", "Date", "Stage", heading, date_heading]]
    return rows + [[p.name, *visit, dead if p.died else alive, p.died or p.seen] for p in COHORT for visit in p.visits]


@pytest.mark.parametrize(
    "columns",
    [
        ("Status", "Dead", "Alive"),
        ("Status", "deceased", "alive", "Status date"),
        ("Died", "1", "0"),
        ("Alive", "no", "yes"),
        ("Event", "1", "0", "Death/censoring date"),
    ],
)
def test_one_date_and_a_vital_status(columns):
    assert clean_gaps(read_rows(with_status(*columns))) == TRUTH


@pytest.mark.parametrize("columns", [("Death", "2", "1"), ("Status", "0", "1"), ("Outcome", "D", "A")])
def test_codes_of_vital_status_are_asked_about(columns):
    assert kinds(read_rows(with_status(*columns)).findings) == {"ask_death_code"}
    assert clean_gaps(read_rows(with_status(*columns), {"death_code": columns[1]})) == TRUTH


def test_deaths_by_cause():
    rows = [[*HEADINGS[:5], "Cause of death"]]
    rows += [[p.name, *visit, p.died or "", p.seen or "", p.cause] for p in COHORT for visit in p.visits]
    assert clean_gaps(read_rows(rows)) == TRUTH
    by_cause = true_gaps(COHORT, death=lambda person: f"Death ({person.cause})")
    assert clean_gaps(read_rows(rows, {"cause": "Cause of death"})) == by_cause


def test_a_column_of_dates_for_each_cause():
    rows = [["ID", "Date", "Stage", "Date of liver death", "Date of other death", "Last seen"]]
    for p in COHORT:
        ends = [p.died if p.cause == cause else "" for cause in ("Liver", "Other")]
        rows += [[p.name, *visit, *ends, p.seen or ""] for visit in p.visits]
    assert clean_gaps(read_rows(rows)) == true_gaps(COHORT, death=lambda person: f"{person.cause} death")


def numeric_rows(heading, per_day, write=str):
    rows = [[p.name, write((day - p.visits[0][0]).days * per_day), stage] for p in COHORT for day, stage in p.visits]
    return [["patient", heading, "state"], *rows]


@pytest.mark.parametrize(
    ("heading", "per_day"), [("day", 1), ("Weeks", 1 / 7), ("time_months", 12 / 365.25), ("time", 1 / 365.25)]
)
@pytest.mark.parametrize("mark", ".,")
def test_times_as_numbers(heading, per_day, mark):
    rows = numeric_rows(heading, per_day, lambda value: f"{value:.9f}".replace(".", mark))
    assert clean_gaps(read_rows(rows)) == true_gaps(COHORT, ends=False)


def test_repeated_rows_are_not_taken_for_gaps():
    heading, *rows = numeric_rows("day", 1)
    assert clean_gaps(read_rows([heading, *(row for row in rows for _ in "ab")])) == true_gaps(COHORT, ends=False)


@pytest.mark.parametrize(("heading", "first"), [("day", 0), ("Days since last biopsy", "")])
def test_a_column_of_gaps_is_asked_about_and_added_up(heading, first):
    rows = [["ID", heading, "Stage"]]
    for p in COHORT:
        gaps = [first, *((two[0] - one[0]).days for one, two in zip(p.visits, p.visits[1:], strict=False))]
        rows += [[p.name, gap, stage] for gap, (_, stage) in zip(gaps, p.visits, strict=True)]
    (question,) = read_rows(rows).findings
    assert question.kind == "ask_time_is" and "NH-73" in question.message and "row" in question.message
    assert clean_gaps(read_rows(rows, {"time_is": "gaps"})) == true_gaps(COHORT, ends=False)


def test_a_list_without_headings():
    assert clean_gaps(read_rows([row[:3] for row in register_rows(COHORT)[1:]])) == true_gaps(COHORT, ends=False)


def test_ids_in_merged_cells_are_asked_about():
    rows = register_rows(COHORT)
    merged = [[row[0] if row[0] != above[0] else "", *row[1:]] for above, row in zip([[0], *rows], rows, strict=False)]
    assert kinds(read_rows(merged).findings) == {"ask_fill_down"}
    assert clean_gaps(read_rows(merged, {"fill_down": "yes"})) == TRUTH


def test_centres_that_share_ids_are_asked_about():
    rows = [["Centre", "Patient", "Date", "Stage"]]
    rows += [["AB"[at % 2], at // 2, *visit] for at, person in enumerate(COHORT) for visit in person.visits]
    assert kinds(read_rows(rows).findings) == {"ask_same_id"}
    assert clean_gaps(read_rows(rows, {"same_id": "several"})) == true_gaps(COHORT, ends=False)


def test_dates_that_could_be_either_way_round_are_asked_about():
    text = "ID,Date,Stage|1,01/02/2010,F1|1,01/03/2010,F2"
    (question,) = read_lines(text).findings
    assert question.kind == "ask_date_order" and "--date-order" in question.command_line
    assert [gaps_of(read_lines(text, {"date_order": order}).study)[0][0] for order in ("dmy", "mdy")] == [28, 1]


def test_an_end_that_the_given_arrows_leave_out_is_not_used_and_that_is_said():
    arrows = ",".join(f"F{n}:F{n + 1},F{n + 1}:F{n}" for n in range(4))
    reading = read_rows([row[:4] for row in register_rows(COHORT)], {"transitions": arrows})
    assert kinds(reading.findings) == {"unused_end"}
    assert gaps_of(reading.study) == true_gaps(COHORT, ends=False)


SOUND = "|8,2010-01-15,F0,,2015-01-01|8,2012-01-15,F1,,2015-01-01|9,2010-01-15,F2,2011-01-01,"


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("undated_death", "ID,Date,Stage,Date of death,Last seen|1,2010-01-15,F1,unknown,2014-01-01" + SOUND),
        ("undated_death", "ID,Date,Stage,Died|1,2010-01-15,F1,0|1,2012-01-15,F2,1"),
        ("no_last_contact", "ID,Date,Stage,Date of death|1,2010-01-15,F1,2011-01-01|2,2010-01-15,F1|2,2012-01-15,F2"),
        ("no_status", "ID,Date,Stage,Death or last contact|1,2010-01-15,F1,2011-01-01|2,2010-01-15,F2,2012-01-01"),
        ("future_date", "ID,Date,Stage|1,2090-01-15,F1|1,2091-01-15,F2"),
        ("distant_date", "ID,Date,Stage|1,1910-01-15,F1|1,2012-01-15,F2"),
        ("code_label", "ID,Date,Stage|1,2010-01-15,0|1,2011-01-15,9|1,2012-01-15,1|1,2013-01-15,9"),
        ("ask_alike_ids", "ID,Date,Stage|p1,2010-01-15,F1|P1,2011-01-15,F2|P1,2012-01-15,F2"),
        ("rounded_ids", "ID,Date,Stage|1.23457E+11,2010-01-15,F1|1.23457E+11,2011-01-15,F2"),
        ("no_data", "Patient,Date,Stage"),
    ],
)
def test_what_would_bias_the_rates_is_pointed_out(kind, text):
    assert kinds(read_lines(text).findings) == {kind}


def test_risk_factors_are_tidied_and_identifying_columns_are_not_kept():
    rows = [["ID", "Date", "Stage", "Surname", "Date of birth", "Phone", "Diabetes", "BMI"]]
    for at, p in enumerate(COHORT):
        sugar = ("Yes", "Yes", "y")[at % 9 // 3] if p.diabetic else "No"
        rest = ["Ng", f"19{at + 20}-02-02", 5550100 + at, sugar]
        rows += [[p.name, *visit, *rest, "" if n else f"{20 + at},5"] for n, visit in enumerate(p.visits)]
    visits = read_rows(rows).study.data
    diabetes, bmi = (coded_column(visits, column.name) for column in visits.factors)
    assert diabetes.values() == ["Yes" if p.diabetic else "No" for p in COHORT for _ in p.visits]
    assert bmi.values() == [f"{20 + at}.5" for at, p in enumerate(COHORT) for _ in p.visits]


def test_reading_can_be_cancelled_at_every_report_of_progress():
    source, calls = source_from_text("\n".join(map(",".join, register_rows(COHORT)))), []
    read(source, {}, lambda *_: calls.append(1))
    for stop in range(0, len(calls), 5):
        left = iter(range(stop))

        def progress(*_, left=left):
            if next(left, None) is None:
                raise Cancelled

        with pytest.raises(Cancelled):
            read(source, {}, progress)
    assert clean_gaps(read(source)) == TRUTH


def test_mangled_cells_give_a_result_or_a_finding():
    rng = random.Random(5)
    junk = ["", "?", "0", "-1", "1e999", "Death", "alive", "31/02/2001", "2001", "F1-F2", "Date", "٣", "=A1", "Stage 2"]
    forms = [register_rows(COHORT[:6]), with_status("Status", "Dead", "Alive")[:12], numeric_rows("day", 1)[:12]]
    for _ in range(200):
        rows = [list(row) for row in rng.choice(forms)]
        for _ in range(rng.randint(1, 8)):
            row = rng.choice(rows)
            row[rng.randrange(len(row))] = rng.choice(junk)
        reading = read_rows(rows, {"form": "visits"})
        assert kinds(reading.findings, Severity.ERROR) or all(gap[0] > 0 for gap in gaps_of(reading.study))
