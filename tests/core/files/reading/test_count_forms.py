"""Every layout and spelling of the same counts gives the same tables."""

import pytest

from core.files.reading.reader import read
from core.files.reading.source import source_from_text
from core.model.count_gaps import gap_years
from core.model.findings import Severity, errors
from core.model.states import Kind

GRIDS = {1: [[30, 12, 4], [5, 21, 9]], 2: [[14, 8, 6], [3, 7, 10]]}
STATES = ("Mild", "Severe", "Death")
ROWS = [(gap, STATES[i], STATES[j], n) for gap, grid in GRIDS.items() for i in (0, 1) for j, n in enumerate(grid[i])]
CLEAN = {(gap, source, target): count for gap, source, target, count in ROWS}
ONE = ",Mild,Severe,Death\nMild,30,12,4\nSevere,5,21,9\n"
TWO = ",Mild,Severe,Death\nMild,14,8,6\nSevere,3,7,10\n"
BOTH = ",Mild,Severe,Death\nMild,44,20,10\nSevere,8,28,19\n"


def long(heading="interval,from,to,count", row="{g},{a},{b},{n}"):
    return heading + "\n" + "".join(row.format(g=g, m=12 * g, a=a, b=b, n=n) + "\n" for g, a, b, n in ROWS)


def patients(heading, row):
    people = [(g, a, b) for g, a, b, n in ROWS for _ in range(n)]
    lines = (
        row.format(i=i + 1, m=12 * g, a=a, b=b, age=40 + i % 31, sex="FM"[i % 2]) for i, (g, a, b) in enumerate(people)
    )
    return "\n".join((heading, *lines))


def reading(text, **answers):
    return read(source_from_text(text, "counts.csv"), answers)


def counts(result):
    assert not errors(result.findings)
    pooled = {}
    for table in result.study.data.tables:
        for move, text in table.cells.items():
            key = (gap_years(table), *move)
            pooled[key] = pooled.get(key, 0) + int(text)
    return {key: count for key, count in pooled.items() if count}


def kinds(result, least=Severity.NOTE):
    return {finding.kind for finding in result.findings if finding.severity >= least}


def questions(result):
    return [guess.key for guess in result.guesses if guess.value is None]


FORMS = {
    "long": long(),
    "other order": long("N;To;Gap (years);From", "{n};{b};{g};{a}"),
    "months in the heading": long("interval_months,from,to,count", "{m},{a},{b},{n}"),
    "camel case": long("IntervalMonths,FromState,ToState,nPatients", "{m},{a},{b},{n}"),
    "months in the cells": long(row="{m} months,{a},{b},{n}"),
    "unit column": long("gap,unit,from,to,count", "{m},months,{a},{b},{n}"),
    "row of units": long("gap,from,to,count\n(months),,,(people)", "{m},{a},{b},{n}"),
    "clinical": long("Follow-up (months),Baseline stage,Follow-up stage,No. of patients", "{m},{a},{b},{n}"),
    "French": long("Délai (mois);État de départ;État d'arrivée;Nombre de patients", "{m};{a};{b};{n}"),
    "German": long("Abstand in Jahren;Von;Nach;Anzahl", "{g},0;{a};{b};{n}"),
    "Spanish": long("Intervalo (años);Estado inicial;Estado final;Número de pacientes", "{g};{a};{b};{n}"),
    "Italian": long("Intervallo (mesi);Da;A;Conteggio", "{m};{a};{b};{n}"),
    "Portuguese": long("Intervalo;De;Para;Contagem", "{g};{a};{b};{n}"),
    "Dutch": long("Duur (maanden);Van;Naar;Aantal", "{m};{a};{b};{n}"),
    "subscripts": long("Δt,i,j,n_ij"),
    "percentages beside": long("interval,from,to,n,%", "{g},{a},{b},{n},12.5"),
    "percentages within": long("interval,from,to,n (%)", "{g},{a},{b},{n} (12.5%)"),
    "titles and notes": "Our clinic\n\n" + long().replace("\n2,", "\n\n2,") + "\nSource: the biopsy register\n",
    "total row": long() + "Total,,,129\n",
    "unlabelled total": long() + ",,,129\n",
    "subtotals": long().replace("2,Mild,Mild", "1 Total,,,81\n2,Mild,Mild") + "2,Total,,48\n",
    "moves in a column": long("years,transition,n", "{g},{a} -> {b},{n}"),
    "markdown": long("| gap | from | to | n |\n|---|---|---|---|", "| {g} | {a} | {b} | {n} |"),
    "spaces": long("gap from to n", "{g}  {a} {b}    {n}"),
    "merged cells": "gap,from,to,n\n1,Mild,Mild,30\n,,Severe,12\n,,Death,4\n,Severe,Mild,5\n,,Severe,21\n,,Death,9\n"
    "2,Mild,Mild,14\n,,Severe,8\n,,Death,6\n,Severe,Mild,3\n,,Severe,7\n,,Death,10\n",
    "lists under titles": "".join(
        f"Gap: {gap} years\nfrom,to,n\n" + "".join(f"{a},{b},{n}\n" for g, a, b, n in ROWS if g == gap) for gap in GRIDS
    ),
    "row per gap": "Gap,Mild->Mild,Mild->Severe,Mild->Death,Severe->Mild,Severe->Severe,Severe->Death,Total\n"
    "1,30,12,4,5,21,9,81\n2,14,8,6,3,7,10,48\nAll,44,20,10,8,28,19,129\n",
    "row per state": "interval,from,Mild,Severe,Death,Total\n1,Mild,30,12,4,46\n1,Severe,5,21,9,35\n"
    "2,Mild,14,8,6,28\n2,Severe,3,7,10,20\n",
    "column per gap": "From,To,1 year,24 months\n"
    + "".join(f"{a},{b},{n},{CLEAN[2, a, b]}\n" for _, a, b, n in ROWS[:6]),
    "grids": f"Δt = 1\n{ONE}\nΔt = 2\n{TWO}",
    "grids that touch": f"Table 1. One year apart\n{ONE}Table 2. Two years apart\n{TWO}",
    "gap in the corner": f"12 months{ONE}24 months{TWO}",
    "gap in its own cell": f"Interval (months),12\n{ONE}\nInterval (months),24\n{TWO}",
    "empty rows": f"1 year\n{ONE}2 years\n{TWO}".replace("\n", "\n\n"),
    "captions": f"1 year\n,To\nFrom{ONE}\n2 years\n,To\nFrom{TWO}",
    "grid of totals": f"1 year\n{ONE}\n2 years\n{TWO}\nAll gaps\n{BOTH}",
    "untitled grid of totals": f"{BOTH}\n1 year\n{ONE}\n2 years\n{TWO}",
    "unlabelled margins": f"1 year\n,Mild,Severe,Death,\nMild,30,12,4,46\nSevere,5,21,9,35\n,35,33,13,81\n\n2 years\n{TWO}",
    "rows for the end": f"1 year\n{ONE}Death,-,-,-\n\n2 years\n{TWO}Death,,,\n",
    "side by side": "1 year,,,,,2 years\n"
    + "".join(f"{a},,{b}\n" for a, b in zip(ONE.split(), TWO.split(), strict=True)),
    "turned": "1 year\nto \\ from,Mild,Severe\nMild,30,5\nSevere,12,21\nDeath,4,9\n"
    "2 years\nto \\ from,Mild,Severe\nMild,14,3\nSevere,8,7\nDeath,6,10\n",
    "aligned text": f"1 year\n{ONE}\n2 years\n{TWO}".replace(",", "    "),
    "paired biopsies": patients("Patient,Age,First stage,Second stage,Months between", "{i},{age},{a},{b},{m}"),
    "numbered stages": patients("Patient number,stage1,stage2,gap_months", "{i},{a},{b},{m}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_tables(form):
    result = reading(FORMS[form])
    assert counts(result) == CLEAN
    assert result.study.model.names == STATES
    assert result.study.data.group_columns == ()
    assert not kinds(result, Severity.WARNING)
    assert result.description.endswith("2 tables, 129 pairs of visits")


@pytest.mark.parametrize("heading", ["({},{})", "{}->{}", "{} → {}", "{} to {}", "{}-{}", "n{}{}"])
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
    assert "On the command line" in errors(result.findings)[0].message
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
    assert "unit_assumed" in kinds(reading(text))
    assert counts(reading(text, unit="months")) == CLEAN
