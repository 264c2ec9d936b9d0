import csv
import io
import re

import pytest

from core.files.export.all_tables import all_tables
from core.files.export.csv_for_people import in_new_folder, table_file, write_folder
from core.files.export.csv_style import CsvStyle
from core.files.export.spreadsheet_form import spreadsheet_form
from core.model.basics import no_progress
from core.model.findings import Refusal
from core.results.analyser import Analyser
from core.results.presentation.tables import Column, Pivot, Style, Table
from tests.sample_analyses import analysis_of
from tests.sample_ladders import five_tables, trial

CHANCES = Table(
    "chances",
    "Chances",
    (
        Column("from", "Now in", Style.STATE),
        Column("to", "To", Style.STATE),
        Column("estimate", "", Style.PERCENT),
    ),
    (
        {"from": "=A", "to": "=A", "estimate": 0.75, "lower": 0.5, "upper": 0.875},
        {"from": "=A", "to": "B; 1.5", "estimate": 0.25, "lower": 1e-9, "upper": None, "mark": "Too few."},
    ),
    ("A note.",),
    Pivot(("from",), "to"),
)


def read(data, separator=","):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig")), delimiter=separator))


def test_a_matrix_keeps_its_shape_with_each_limit_in_a_cell_of_its_own():
    title, headings, row, gap, *notes = read(table_file(spreadsheet_form(CHANCES), CsvStyle.SEMICOLON), ";")
    assert (title, gap, notes) == (["Chances"], [], [["A note."], ["Too few."]])
    assert dict(zip(headings, row, strict=True)) == {
        "Now in": "'=A",
        "'=A (%)": "75",
        "'=A, lower 95% limit (%)": "50",
        "'=A, upper 95% limit (%)": "87,5",
        "B; 1.5 (%)": "25",
        "B; 1.5, lower 95% limit (%)": "1e-07",
        "B; 1.5, upper 95% limit (%)": "",
        "Note": "B; 1.5: Too few.",
    }


@pytest.mark.parametrize("study", ["paper", "register", "scenarios", trial, five_tables])
def test_no_result_hides_its_numbers_in_text(study):
    analysis = analysis_of(study) if isinstance(study, str) else Analyser().analyse(study())
    hidden = {
        (each.table.title, column.heading, value)
        for each in all_tables(analysis, no_progress)
        for column in each.table.columns
        if column.style is not Style.TEXT
        for value in column.values
        if isinstance(value, str) and re.fullmatch(r"[−\d.,]+%?( of \d+)? \(.*\d.*\)", value)
    }
    assert hidden == set()


@pytest.mark.parametrize("name", ["register", "markup", "long"])
def test_the_contents_name_every_file_and_every_table(name, tmp_path):
    analysis = analysis_of(name)
    count = write_folder(analysis, CsvStyle.COMMA, tmp_path)
    listed = read((tmp_path / "Contents.csv").read_bytes())[2 : count + 2]
    assert {file for _, _, file in listed} | {"Contents.csv"} == {path.name for path in tmp_path.iterdir()}
    assert {title for _, title, _ in listed} >= {table.title for table in analysis.tables.values()}
    for _, title, file in listed:
        data = (tmp_path / file).read_bytes()
        assert read(data)[0] == [title]
        assert (b"Hypothetical data." in data) == analysis.study.invented


def test_a_failed_export_leaves_no_folder(tmp_path):
    def fail(folder):
        raise Refusal.of("disk_full", "The disk is full.")

    with pytest.raises(Refusal):
        in_new_folder(tmp_path, "A/B: tables", fail)
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(Refusal, match="A new folder cannot be made"):
        in_new_folder(tmp_path / "gone", "Tables", fail)
