"""However a text file was saved, it gives the same cells; what is not a table, or is past a limit, is refused."""

import pytest

from core.files.reading import limits
from core.files.reading.cells import delimited, source
from core.files.reading.cells.source import load_source
from core.files.reading.reader import read
from core.model.basics import Cancelled
from core.model.findings import Refusal
from tests.sample_counts import CLEAN, FORMS, counts, long


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "counts.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def refusal(path):
    with pytest.raises(Refusal) as caught:
        load_source(path)
    assert path.name in str(caught.value)
    return caught.value.findings[0].kind


RESAVINGS = {
    "semicolons": lambda rows: [";".join(row) for row in rows],
    "tabs": lambda rows: ["\t".join(row) for row in rows],
    "quoted": lambda rows: [",".join(f'"{cell}"' for cell in row) for row in rows],
    "padded": lambda rows: [" ; ".join(row) + "\xa0" for row in rows],
    "squared off": lambda rows: [",".join(row + [""] * (14 - len(row))) for row in rows],
    "moved in": lambda rows: ["", ";;"] + [";" + ";".join(row) for row in rows],
    "declared": lambda rows: ["sep=;"] + [";".join(row) for row in rows],
    "titled": lambda rows: ["Liver clinic, paired biopsies", ""] + ["\t".join(row) for row in rows],
    "capitals": lambda rows: [",".join(row).upper() for row in rows],
}
COMMA_FORMS = [name for name, text in FORMS.items() if "," in text and ";" not in text and name != "camel case"]


@pytest.mark.parametrize("resaving", RESAVINGS)
def test_every_form_survives_resaving(saved, resaving):
    for form in COMMA_FORMS:
        lines = RESAVINGS[resaving]([line.split(",") for line in FORMS[form].splitlines()])
        result = read(load_source(saved("\r\n".join(lines))))
        assert result.study, form
        assert {(gap, a.title(), b.title()): n for (gap, a, b), n in counts(result).items()} == CLEAN, form


@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        *((each, "Stéatose sévère") for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        ("mac-roman", "Stéatose sévère"),
        ("cp1250", "Stłuszczenie wątroby"),
        ("cp1251", "Стеатоз печени"),
        ("cp1253", "Στεάτωση"),
        ("cp1256", "تليف الكبد"),
        ("cp932", "脂肪肝炎"),
        ("gb18030", "肝纤维化"),
    ],
)
def test_encodings(saved, encoding, label):
    assert label in read(load_source(saved(long().replace("Severe", label).encode(encoding)))).study.model.names


def test_the_encoding_and_the_separator_can_be_corrected(saved):
    loaded = load_source(saved("å!b,c,d\n1!2,3,4".encode("cp850")), {"encoding": "cp850", "separator": "!"})
    assert loaded.sheets[0].rows == [["å", "b,c,d"], ["1", "2,3,4"]]


def test_a_stray_quotation_mark_is_refused_with_its_row(saved):
    with pytest.raises(Refusal, match="row 2: a cell starts with a quotation mark"):
        load_source(saved('gap,from,to,n,note\n1,A,A,30,"see letter\n1,A,B,4,\n'))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"", "empty_file"),
        (b"\xef\xbb\xbf\r\n,,\r\n", "empty_file"),
        (b"%PDF-1.7", "not_a_table"),
        (b"<html><table>", "not_a_table"),
        (bytes(range(256)) * 4, "not_a_table"),
        (b"PK\x03\x04 and no more", "damaged_file"),
        (b"a,b\n1," + b"9" * 1_000_001, "line_too_long"),
        (b"1\n" * 5_000_002, "too_many_rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_refused(saved, content, kind):
    assert refusal(saved(content)) == kind


def test_a_missing_file_and_a_folder(tmp_path):
    assert refusal(tmp_path / "gone.csv") == "missing_file"
    assert refusal(tmp_path) == "unreadable_file"


@pytest.mark.parametrize(
    ("module", "limit", "kind"),
    [
        (source, "MAX_FILE_BYTES", "file_too_large"),
        (limits, "MAX_CELLS", "too_many_cells"),
        (delimited, "MAX_ROWS", "too_many_rows"),
    ],
)
def test_limits(saved, monkeypatch, module, limit, kind):
    monkeypatch.setattr(module, limit, 10)
    assert refusal(saved(long())) == kind


def test_a_column_of_ids_read_as_states_is_refused_before_the_end(saved):
    shares = []
    loaded = load_source(saved("gap,from,to,n\n" + "".join(f"1,S{i},A,3\n" for i in range(50_000))))
    result = read(loaded, {}, lambda task, share: shares.append(share) if task == "Reading the counts" else None)
    assert result.findings[0].kind == "too_many_states"
    assert 0 < max(shares) < 0.2


def test_a_long_reading_can_be_cancelled(saved):
    def cancel_midway(task, share):
        if share and share > 0.4:
            raise Cancelled

    path = saved("gap,from,to,n\n" + "1,A,B,1\n" * 20_000)
    with pytest.raises(Cancelled):
        load_source(path, {}, cancel_midway)
    with pytest.raises(Cancelled):
        read(load_source(path), {}, cancel_midway)
