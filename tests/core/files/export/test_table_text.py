import csv
import io

import pytest
from lxml import html

from core.files.export.csv_style import CsvStyle
from core.files.export.table_text import grid_to_typeset, one_line, pasteable_html, tabbed, table_csv
from core.results.presentation.display import grid
from core.results.presentation.tables import Column, Style, Table

COLUMNS = (Column("state", "State", Style.STATE), Column("estimate", "People", Style.PEOPLE), Column("note"))


def table(*rows):
    return Table("t", "=Title", COLUMNS, tuple(dict(zip(("state", "estimate"), row, strict=True)) for row in rows))


def read(data, delimiter=","):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=delimiter))


def test_csv_keeps_every_digit_and_every_letter():
    data = table_csv(table(('Stéatose, "légère"\n肝', 0.1 + 0.2), ("F1", None), ("F2", -2.5)))
    assert data.startswith(b"\xef\xbb\xbf")
    assert read(data) == [
        ["state", "estimate", "note"],
        ['Stéatose, "légère"\n肝', "0.30000000000000004", ""],
        ["F1", "", ""],
        ["F2", "-2.5", ""],
    ]


@pytest.mark.parametrize("label", ["=A1", "+1", "-1+2", "@SUM(A1)"])
def test_no_label_reaches_a_spreadsheet_as_a_formula(label):
    assert read(table_csv(table((label, 1.0))))[1][0] == f"'{label}"
    assert tabbed(grid(table((label, 1.0)))).splitlines() == ["'=Title", "State\tPeople", f"'{label}\t1.0"]


def test_pasted_numbers_have_no_separator_that_could_be_read_as_a_decimal_comma():
    shown = grid(table(("a\tb", 1234.0), ("c", -2.5)))
    assert tabbed(shown).splitlines()[2:] == ["a b\t1234", "c\t-2.5"]
    assert tabbed(shown, CsvStyle.SEMICOLON).splitlines()[3] == "c\t-2,5"


def test_pasted_html_marks_text_as_text_and_numbers_as_numbers():
    label, number = html.fromstring(pasteable_html(grid(table(("<b>x & y", 1234.0))))).xpath("//tr[3]/td")
    assert (label.text, len(label)) == ("<b>x & y", 0)
    assert "mso-number-format:'\\@'" in label.get("style")
    assert (number.text_content(), number.get("sdval")) == ("1,234", "1234")


def test_an_arrow_between_right_to_left_names_keeps_its_direction():
    assert one_line("كبد 1 → وفاة") == "كبد 1\u200e → وفاة"
    assert one_line(one_line("كبد → وفاة")) == "كبد\u200e → وفاة"
    assert one_line("F0 →\n F1\x00") == "F0 → F1"


def test_a_sentence_among_values_is_set_as_text():
    assert grid_to_typeset(table(("a", 2.0), ("b", "short"))).header[1].numeric
    assert not grid_to_typeset(table(("a", 2.0), ("b", "a long warning " * 5))).rows[1][1].numeric
