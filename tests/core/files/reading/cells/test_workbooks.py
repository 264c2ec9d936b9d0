"""Workbooks. Those in workbooks/ hold the sample counts, and a division by zero, as LibreOffice saves them."""

import re
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from core.files.reading.cells.source import load_source
from core.files.reading.reader import read
from core.model.basics import Cancelled
from core.model.findings import Refusal, Severity, errors
from tests.sample_counts import CLEAN, ONE, TWO, counts, kinds, long, questions

SAVED = Path(__file__).parent / "workbooks"


@pytest.fixture
def workbook(tmp_path):
    def write(sheets, finish=lambda book: None):
        with xlsxwriter.Workbook(tmp_path / "counts.xlsx", {"strings_to_numbers": True}) as book:
            for name, text in sheets.items():
                sheet = book.add_worksheet(name)
                for row, line in enumerate(text.splitlines()):
                    sheet.write_row(row, 0, line.split(","))
            finish(book)
        return tmp_path / "counts.xlsx"

    return write


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_older_and_open_formats(kind):
    result = read(load_source(SAVED / f"counts.{kind}"))
    assert counts(result) == CLEAN
    assert kinds(result) == {"totals"}


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_an_error_value_is_not_taken_for_nobody(kind):
    (error,) = errors(read(load_source(SAVED / f"error.{kind}")).findings)
    assert error.message.startswith(f"error.{kind}, sheet “1 year”, row 3: the count “#")


@pytest.mark.parametrize(("result", "words"), [("#REF!", "“#REF!” is not a number"), ("", "has no result")])
def test_a_formula_without_a_number_is_refused(workbook, result, words):
    path = workbook({"1 year": ONE}, lambda book: book.worksheets()[0].write_formula("B2", "=Z1+1", None, result))
    assert words in errors(read(load_source(path)).findings)[0].message


def test_notes_and_hidden_sheets_are_passed_over(workbook):
    sheets = {"Read me": "Typed in March", "1 year": ONE, "24 months": TWO, "3 years": ONE}
    source = load_source(workbook(sheets, lambda book: book.worksheets()[3].hide()))
    assert counts(read(source)) == CLEAN
    assert not kinds(read(source), Severity.WARNING)
    assert sum(counts(read(source, {"sheet": "1 year"})).values()) == 81


def test_sheets_are_groups(workbook):
    study = read(load_source(workbook({"Women": long(), "Men": long()}))).study
    assert [table.group["Sheet"] for table in study.data.tables] == ["Women", "Women", "Men", "Men"]


def test_a_sheet_for_a_gap_is_never_skipped(workbook):
    (error,) = errors(read(load_source(workbook({"1 year": ONE, "2 years": "14,8,6\n3,7,10"}))).findings)
    assert (error.kind, error.place.name) == ("sheet_not_read", "2 years")


def test_a_copied_sheet_whose_title_and_name_disagree_is_asked_about(workbook):
    path = workbook({"1 year": f"1 year\n{ONE}", "2 years": f"1 year\n{TWO}"})
    assert questions(read(load_source(path))) == ["gap:2"]


def test_a_stray_cell_in_the_far_corner_is_refused_by_name(workbook):
    with pytest.raises(Refusal, match="column XFD and row 1,048,576"):
        load_source(workbook({"1 year": ONE}, lambda book: book.worksheets()[0].write("XFD1048576", 1)))


def test_opening_can_be_cancelled():
    def cancel(task, share):
        raise Cancelled

    with pytest.raises(Cancelled):
        load_source(SAVED / "counts.ods", {}, cancel)


def rewritten(path, copy, old, new):
    """A copy of a workbook with its XML changed."""
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        parts = {name: source.read(name) for name in source.namelist()}
        assert any(re.search(old, part) for part in parts.values())
        for name, part in parts.items():
            target.writestr(name, re.sub(old, new, part, count=1))
    return copy


@pytest.mark.parametrize(
    "cell",
    [
        b'<c r="B2"><f t="shared" si="0"/></c>',
        b'<c r="B2" t="str"><f>Z1</f></c>',
        b'<c s="0" r="B2"><f>Z1</f><v/></c>',
        b'<c r="B2"><f>Z1</f><v>0</v></c>',
    ],
)
def test_a_formula_that_was_never_calculated_is_not_nobody(workbook, tmp_path, cell):
    path = rewritten(workbook({"1 year": ONE}), tmp_path / "a.xlsx", rb'<c r="B2">.*?</c>', cell)
    assert "row 2: a count is a formula that has no result" in errors(read(load_source(path)).findings)[0].message


def test_a_calculated_zero_is_a_zero(workbook, tmp_path):
    path = workbook({"1 year": ONE}, lambda book: book.worksheets()[0].write_formula("B2", "=Z1"))
    assert load_source(rewritten(path, tmp_path / "a.xlsx", b' fullCalcOnLoad="1"', b"")).sheets[0].rows[1][1] == "0"


def test_an_uncalculated_formula_in_an_open_document(tmp_path):
    number = rb'<table:table-cell office:value-type="float".*?</table:table-cell>'
    path = rewritten(SAVED / "counts.ods", tmp_path / "a.ods", number, b'<table:table-cell table:formula="of:=1"/>')
    assert "has no result" in errors(read(load_source(path)).findings)[0].message


@pytest.mark.parametrize("mark", ["hidden", "struck"])
def test_hidden_and_struck_rows_are_asked_about(workbook, mark):
    def add_row(book):
        sheet = book.worksheets()[0]
        sheet.write_row(20, 0, [3, "Mild", "Mild", 9], book.add_format({"font_strikeout": mark == "struck"}))
        for row in (20, 40):  # the last is empty
            sheet.set_row(row, options={"hidden": mark == "hidden"})

    source = load_source(workbook({"R&D": long()}, add_row))
    assert questions(read(source)) == [mark]
    assert "1 row" in read(source).findings[0].message and "row 21" in read(source).findings[0].message
    assert counts(read(source, {mark: "leave"})) == CLEAN
    assert counts(read(source, {mark: "use"})) == CLEAN | {(3, "Mild", "Mild"): 9}


def test_filtered_rows_of_an_open_document_are_found(tmp_path):
    row = b"<table:table-row "
    with zipfile.ZipFile(SAVED / "counts.ods") as old, zipfile.ZipFile(tmp_path / "a.ods", "w") as new:
        for name in old.namelist():
            parts = old.read(name).split(row)
            if name == "content.xml":
                parts[3] = b'table:visibility="filter" ' + parts[3]
            new.writestr(name, row.join(parts))
    assert load_source(tmp_path / "a.ods").sheets[0].hidden == (2,)


def test_a_binary_workbook_is_refused_by_name_whatever_its_suffix(tmp_path):
    with zipfile.ZipFile(tmp_path / "clinic.xlsx", "w") as archive:
        archive.writestr("xl/workbook.bin", b"\x83\x01\x00")
    with pytest.raises(Refusal, match=r"binary workbook \(.xlsb\).*Save it as .xlsx"):
        load_source(tmp_path / "clinic.xlsx")
