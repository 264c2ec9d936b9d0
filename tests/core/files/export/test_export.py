import csv

import pytest

from core.files.export.result_files import write_tables
from core.model.findings import Refusal
from tests.sample_analyses import analysis_of


def test_each_table_becomes_a_file(tmp_path):
    folder = tmp_path / "new" / "results"
    written = write_tables(analysis_of("paper"), folder)
    assert sorted(written) == sorted(folder.glob("*.csv"))
    assert {path.stem for path in written} == set(analysis_of("paper").files)
    with (folder / "rates.csv").open(encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert (first["from"], first["to"]) == ("Susceptible", "NAFLD")
    assert float(first["estimate"]) == pytest.approx(0.4115, abs=1e-4)


def test_no_table_of_an_earlier_export_is_left_among_the_new_ones(tmp_path):
    write_tables(analysis_of("scenarios"), tmp_path)
    (tmp_path / "mine.csv").write_text("mine")
    write_tables(analysis_of("wong"), tmp_path)
    assert {path.stem for path in tmp_path.glob("*.csv")} == {*analysis_of("wong").files, "mine"}


@pytest.mark.parametrize("name", ["studies", "chances", "inputs", "models", "effects"])
def test_a_file_of_the_users_is_not_removed_for_having_a_tables_name(tmp_path, name):
    (mine := tmp_path / f"{name}.csv").write_text("mine")
    for _ in range(2):
        write_tables(analysis_of("paper"), tmp_path)
    assert mine.read_text() == "mine"


def test_a_result_file_that_the_user_has_changed_is_not_removed(tmp_path):
    write_tables(analysis_of("scenarios"), tmp_path)
    with (tmp_path / "scenarios.csv").open("a") as file:
        file.write("my remark")
    write_tables(analysis_of("wong"), tmp_path)
    assert (tmp_path / "scenarios.csv").read_text(encoding="utf-8").endswith("my remark")


@pytest.mark.parametrize("exported_before", [False, True])
def test_a_file_that_the_program_did_not_write_is_never_replaced(tmp_path, exported_before):
    if exported_before:
        write_tables(analysis_of("wong"), tmp_path)
    (tmp_path / "summary.csv").write_text("name,value,note\nmine,1,")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(Refusal, match=r"summary\.csv"):
        write_tables(analysis_of("paper"), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_data_file_is_never_replaced(tmp_path):
    data = tmp_path / "rates.csv"
    data.write_text("mine")
    with pytest.raises(Refusal, match="Choose another folder"):
        write_tables(analysis_of("paper"), tmp_path, inputs=[data])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_one_file_that_cannot_be_written_leaves_the_earlier_export_whole(tmp_path):
    write_tables(analysis_of("scenarios"), tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    (tmp_path / "sojourn.csv").chmod(0o444)
    with pytest.raises(Refusal, match=r"sojourn\.csv.*read-only"):
        write_tables(analysis_of("wong"), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_file_in_the_folders_place_is_explained(tmp_path):
    (tmp_path / "out").write_text("")
    with pytest.raises(Refusal, match="a file has that name"):
        write_tables(analysis_of("paper"), tmp_path / "out")
