import io
import zipfile
from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook

from core.files.export.workbook import workbook_bytes
from tests.sample_analyses import analysis_of


def sheets(name):
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook_bytes(analysis_of(name))))
    return {sheet: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False) for sheet in book.sheet_names}


@pytest.mark.parametrize("name", ["published", "register", "sparse", "markup", "foreign"])
def test_every_value_comes_back_unrounded_and_of_its_own_type(name):
    book, tables = sheets(name), analysis_of(name).files
    assert list(book) == ["Contents", *tables]
    for table in tables.values():
        title, _, _, *rows = book[table.name]
        assert title[0] == table.title
        for row, source in zip(rows, table.rows, strict=True):
            values = ["" if source.get(column.key) is None else source[column.key] for column in table.columns]
            assert row == [one if isinstance(one, str) else pytest.approx(one, rel=1e-15, abs=0) for one in values]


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
    assert all("Hypothetical data" in str(rows[:3]) for rows in book.values())
    contents = " ".join(row[0] for row in book["Contents"])
    assert all(text in contents for text in ("fits the data poorly", "Poorly determined", analysis_of("paper").methods))
    assert "Hypothetical" not in str(sheets("wong"))
