import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.files.study import codec
from core.files.study import file as study_file
from core.files.study.file import is_study_file, open_study, save_study
from core.model.basics import Cancelled
from core.model.data import TextColumn, VisitList
from core.model.findings import Refusal
from core.model.study import Study
from core.model.validation.checks import check_fit_input
from core.model.validation.settings import read_settings
from tests.sample_studies import COUNTS, DEAD, MILD, MODEL, SEVERE, VISITS, full_study, studies

# Files of a released format never change: a new format adds samples of its own.
SAVED = {form: Path(__file__).parent / "saved" / f"{form}-version-1.nafld" for form in ("counts", "visits")}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "étude 1.nafld"


def refusal_of(path, data):
    path.write_bytes(data)
    with pytest.raises(Refusal) as caught:
        open_study(path)
    assert path.read_bytes() == data
    assert path.name in str(caught.value)
    return caught.value.findings[0]


def changed(form, keys, value):
    return with_value(SAVED[form].read_bytes(), keys, value)


def with_value(saved, keys, value):
    parent = content = json.loads(saved)
    for key in keys[:-1]:
        parent = parent[key]
    parent[keys[-1]] = value
    return json.dumps(content).encode()


def places(value, keys=()):
    members = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, item in members:
        yield (*keys, key)
        yield from places(item, (*keys, key))


@pytest.mark.parametrize(("form", "data"), [("counts", COUNTS), ("visits", VISITS)])
def test_files_of_version_1_open_with_their_whole_content(form, data):
    assert open_study(SAVED[form]) == full_study(data)


@given(study=studies())
def test_any_study_survives_save_and_open(path, study):
    save_study(study, path)
    assert open_study(path) == study


def test_a_long_list_survives(path):
    rng = np.random.default_rng(1)
    visits = VisitList(
        TextColumn.of("id", (f"P{row // 3}" for row in range(60_001))),
        TextColumn.of("years", map(str, rng.random(60_001))),
        TextColumn("state", MODEL.names, rng.integers(4, size=60_001)),
    )
    save_study(Study(MODEL, visits), path)
    assert open_study(path).data == visits


def test_a_row_of_counts_reads_as_a_line(path):
    save_study(full_study(COUNTS), path)
    assert '"Stéatose": {"Stéatose": "30", "肝硬変": "12"}' in path.read_text("utf-8")


def test_an_overtyped_value_is_not_written(path):
    visits = replace(VISITS, patient=VISITS.patient.with_value(0, "Jane Doe").with_value(0, "H-1041"))
    save_study(full_study(visits), path)
    assert b"Jane" not in path.read_bytes()


def test_a_setting_for_a_lost_state_does_not_stop_a_save(path):
    save_study(Study(MODEL, cohort={MILD: "5", "gone": "1"}), path)
    assert open_study(path).cohort == {MILD: "5"}


def test_a_study_that_would_not_open_again_does_not_replace_the_file(path):
    path.write_bytes(b"old")
    with pytest.raises(Refusal, match="refits"):
        save_study(Study(MODEL, refits=0), path)
    assert path.read_bytes() == b"old"


def test_a_cancelled_save_writes_nothing(path):
    def cancel(task, share):
        raise Cancelled

    with pytest.raises(Cancelled):
        save_study(full_study(VISITS), path, cancel)
    assert not path.exists()


def test_a_file_saved_by_notepad_opens(path):
    path.write_text(SAVED["counts"].read_text("utf-8"), "utf-8-sig", newline="\r\n")
    assert open_study(path) == full_study(COUNTS)


@pytest.mark.parametrize(
    ("form", "keys", "value", "words"),
    [
        ("counts", ["version"], True, "no format version"),
        ("counts", ["title"], 3, "title is not text"),
        ("counts", ["run"], "code", "unknown entry “run”"),
        ("counts", ["refits"], 10**6, "1 to 100,000"),
        ("counts", ["method"], "magic", "method is “magic”, not one of"),
        ("counts", ["states"], [{"name": f"{n}", "kind": "stage"} for n in range(31)], "limit of 30 states"),
        ("counts", ["states", 1, "name"], MILD, "twice"),
        ("counts", ["arrows", 0], [MILD, "F9"], "unknown state “F9”"),
        ("counts", ["arrows", 0], [DEAD, MILD], "impossible arrow"),
        ("counts", ["arrows", 0], [SEVERE, MILD], "twice"),
        ("counts", ["effects"], [{"column": f"{n}", "sharing": "each", "arrows": []} for n in range(51)], "of 50"),
        ("counts", ["data", "tables", 0, "counts", MILD, "F9"], "1", "data.tables[1] has the unknown state “F9”"),
        ("visits", ["data", "state", "rows"], ["0 1"], "2 rows instead of 5"),
        ("visits", ["data", "state", "rows"], ["0 1 2 3 4"], "a row with no value"),
        ("visits", ["data", "state", "rows"], ["0 1 2 3 -1"], "whole numbers"),
        ("visits", ["data", "left_out"], ["5"], "past the end"),
        ("visits", ["data", "unknown", "alive"], [], "names no state"),
    ],
)
def test_damage_is_named(path, form, keys, value, words):
    finding = refusal_of(path, changed(form, keys, value))
    assert finding.kind == "damaged_study"
    assert words in finding.message


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b'{"format": "nafld-study", "version": 99, "hidden_states": []}', "newer_study"),
        (b"", "damaged_study"),
        (b'{"format": "nafld-study", "version": 1, "tit', "damaged_study"),
        (b'{"format": "nafld-study", "version": 1, "version": 1}', "damaged_study"),
        (b'{"format": "nafld-study", "version": ' + b"9" * 5000 + b"}", "damaged_study"),
        (b'{"format": "nafld-study", "data": ' + b"[" * 100_000 + b"]" * 100_000 + b"}", "damaged_study"),
        (b"interval,from,to,count\n", "not_a_study"),
        (b"[1]", "not_a_study"),
    ],
    ids=["newer", "empty", "cut short", "key twice", "long number", "deep", "table", "other JSON"],
)
def test_other_files_are_refused_and_left_untouched(path, data, kind):
    assert refusal_of(path, data).kind == kind


@pytest.mark.parametrize(
    ("module", "limit", "words"),
    [
        (study_file, "MAX_FILE_BYTES", " MB"),
        (study_file, "MAX_ROWS", "4 rows"),
        (codec, "MAX_ROWS", "4 rows"),
    ],
)
def test_limits_are_named(path, monkeypatch, module, limit, words):
    monkeypatch.setattr(module, limit, 4)
    assert words in refusal_of(path, SAVED["visits"].read_bytes()).message


def test_a_missing_file_and_a_folder_are_refused(path):
    with pytest.raises(Refusal, match="not found"):
        open_study(path)
    with pytest.raises(Refusal, match="is a folder"):
        open_study(path.parent)


def assert_study_or_refusal(path, data):
    path.write_bytes(data)
    try:
        study = open_study(path)
    except Refusal as refusal:
        assert path.name in str(refusal)
    else:
        check_fit_input(study)
        read_settings(study)
        save_study(study, path)
        assert open_study(path) == study


@settings(max_examples=150)
@given(form=st.sampled_from(list(SAVED)), random=st.randoms(use_true_random=True), patch=st.binary(max_size=3))
def test_mangled_bytes_give_a_study_or_a_refusal(path, form, random, patch):
    data = SAVED[form].read_bytes()
    at = random.randrange(len(data))
    assert_study_or_refusal(path, data[:at] + patch + data[at + random.randrange(4) :])


@pytest.mark.parametrize("form", SAVED)
def test_any_value_in_any_place_of_the_present_format_gives_a_study_or_a_refusal(path, form):
    save_study(open_study(SAVED[form]), path)
    saved = path.read_bytes()
    for keys in places(json.loads(saved)):
        for value in (None, -1.5, "x", [[]], {"x": {}}):
            assert_study_or_refusal(path, with_value(saved, keys, value))


def test_a_file_of_version_1_that_lacks_an_entry_is_damaged(path):
    content = json.loads(SAVED["counts"].read_bytes())
    del content["cohort"]
    assert "lacks “cohort”" in refusal_of(path, json.dumps(content).encode()).message


@pytest.mark.parametrize("form", SAVED)
def test_any_value_in_any_place_gives_a_study_or_a_refusal(path, form):
    for keys in places(json.loads(SAVED[form].read_bytes())):
        for value in (None, -1.5, "x", [[]], {"x": {}}):
            assert_study_or_refusal(path, changed(form, keys, value))


def test_a_study_is_known_by_its_suffix_or_its_start(tmp_path):
    (tmp_path / "renamed.json").write_bytes(SAVED["counts"].read_bytes())
    (tmp_path / "table.csv").write_text("interval,from,to,count\n")
    names = ("missing.NAFLD", "renamed.json", "table.csv", "missing.csv", ".")
    assert [is_study_file(tmp_path / name) for name in names] == [True, True, False, False, False]
