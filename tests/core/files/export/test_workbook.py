import io
import zipfile
from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook

from core.files.export.all_tables import all_tables
from core.files.export.workbook import workbook_bytes
from core.model.basics import no_progress
from tests.sample_analyses import analysis_of


def sheets(name):
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook_bytes(analysis_of(name))))
    return {sheet: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False) for sheet in book.sheet_names}


@pytest.mark.parametrize("name", ["published", "register", "sparse", "markup", "foreign"])
def test_every_value_comes_back_unrounded_and_of_its_own_type(name):
    contents, *book = sheets(name).values()
    listed = list(all_tables(analysis_of(name), no_progress))
    assert [row[1] for row in contents[2 : len(listed) + 2]] == [each.table.title for each in listed]
    for (title, headings, *rows), each in zip(book, listed, strict=True):
        assert (title[0], headings) == (each.table.title, [column.heading for column in each.table.columns])
        for row, values in zip(rows, each.table.rows, strict=False):
            wanted = ["" if value is None else value for value in values]
            assert row == [one if isinstance(one, str) else pytest.approx(one, rel=1e-15, abs=0) for one in wanted]


def test_no_label_becomes_a_formula():
    with zipfile.ZipFile(io.BytesIO(workbook_bytes(analysis_of("markup")))) as book:
        pages = [book.read(name) for name in book.namelist() if name.startswith("xl/worksheets/sheet")]
    assert pages
    assert not any(b"<f>" in page for page in pages)


def test_a_title_that_looks_like_a_workbooks_own_markup_stays_text():
    analysis = analysis_of("two")
    data = workbook_bytes(replace(analysis, study=replace(analysis.study, title="<r>a & b</r>")))
    assert (
        CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()[0][0].strip()
        == "<r>a & b</r>"
    )


def test_invented_data_say_so_on_every_sheet_and_the_contents_hold_each_warning():
    book = sheets("paper")
    assert all("Hypothetical data" in str(rows) for rows in book.values())
    contents = " ".join(row[0] for row in book["Contents"])
    analysis = analysis_of("paper")
    assert len(analysis.findings) > 1
    assert all(text in contents for text in (*(finding.message for finding in analysis.findings), analysis.methods))
    assert "Hypothetical data." not in str(sheets("wong"))
