"""Updating a study from a newer file, and changing one answer in the preview. Neither may lose what the user said."""

from dataclasses import replace

import pytest

from core import api
from core.files.reading.cells.source import source_from_text
from core.files.reading.corrections import with_corrections
from core.files.reading.route import import_source, update_study
from core.files.study.file import open_study, save_study
from core.model.editing.examples import wong_example
from core.model.editing.labels import merge_states, read_as_missing, set_cuts
from core.model.editing.states import remove_arrow, rename_state
from core.model.findings import errors
from core.model.import_recipe import Recipe
from core.model.recipe import factor_edits
from core.model.recipe.labels import coded_states
from core.model.specification import Effect
from core.model.study import Choice
from core.model.visits.edits import columns, leave_out, set_cell
from tests.sample_exports import factor, imported, refusal, scans, text_of, updated, without
from tests.sample_visits import gaps_of, kinds

OLD, NEW = scans(30), scans(45)
RULES, COMPUTED = ["IQR/Med (%)<=30"], ["FIB-4", "change:BMI"]


def biopsies(rows):
    return [without([row], "LSM (kPa)")[0] | {"Stage": str(int(row["LSM (kPa)"] // 6))} for row in rows]


def edited(study):
    study = rename_state(rename_state(study, "Ascites", "Decompensation"), "Death", "Died")
    study = remove_arrow(study, (study.model.names[0], "Died")).choosing(Choice.ARROWS)
    study = factor_edits.set_reference(study, "Diabetes", "Y")
    return replace(study, effects=(Effect("Diabetes"),), horizon="7", data=leave_out(study.data, [4]))


def test_a_saved_study_is_updated_as_if_the_newer_file_had_been_set_up_by_hand(tmp_path):
    save_study(edited(imported(OLD, rules=RULES, compute=COMPUTED).study), path := tmp_path / "study.nafld")
    reading = updated(open_study(path), NEW)
    assert not errors(reading.findings) and "visits_changed" not in kinds(reading.findings)
    assert reading.study == edited(imported(NEW, rules=RULES, compute=COMPUTED).study)


def test_labels_that_were_renamed_or_merged_are_not_asked_about_again():
    def recoded(study):
        study = rename_state(rename_state(study, "1", "Mild"), "0", "1")
        return merge_states(study, ["2", "3"], "Advanced")

    study = updated(recoded(imported(biopsies(OLD), {}).study), biopsies(NEW)).study
    assert gaps_of(study) == gaps_of(recoded(imported(biopsies(NEW), {}).study))


@pytest.mark.parametrize(("answer", "state"), [("3", "3"), ("", ""), ("new state", "4")])
def test_only_a_new_label_is_asked_about(answer, state):
    study, rows = imported(biopsies(OLD), {}).study, biopsies(NEW)
    rows[-1]["Stage"] = "4"
    reading = updated(study, rows)
    assert "“4” is new" in refusal(reading).message
    assert [guess.key for guess in reading.guesses if guess.value is None] == ["new:4"]
    study = updated(study, rows, {"new:4": answer}).study
    assert coded_states(study.data)[len(rows) - 1] == state and not errors(updated(study, rows).findings)


@pytest.mark.parametrize(
    "column", ["LSM (kPa)", "IQR/Med (%)", "PLT", "BMI", "Diabetes", "Date of ascites", "Date of death", "Last contact"]
)
def test_a_column_that_has_gone_is_named_and_another_can_take_its_place(column):
    study = edited(imported(OLD, rules=RULES, compute=COMPUTED).study)
    assert f"“{column}”" in refusal(updated(study, without(NEW, column))).message
    renamed = [{"Xyz" if name == column else name: value for name, value in row.items()} for row in NEW]
    after = updated(study, renamed, {refusal(updated(study, renamed)).place.guess: "Xyz"}).study
    expected = updated(study, NEW).study
    assert gaps_of(after) == gaps_of(expected)
    assert all(factor(after, name) == factor(expected, name) for name in ("FIB-4", "Change in BMI", "Diabetes"))
    assert not errors(updated(after, renamed).findings)


@pytest.mark.parametrize(("column", "text"), [(2, "7.77"), (3, "2024-02-02")])  # the stage, and a dated event
def test_a_cell_that_was_corrected_in_the_study_is_not_lost_in_silence(column, text):
    study = imported(OLD).study
    study = replace(study, data=set_cell(study.data, 1, column, text))
    assert "visits_changed" in kinds(updated(study, NEW).findings)


def test_a_study_saved_with_no_recipe_is_updated_by_its_own_columns():
    study = replace(imported(OLD).study, recipe=Recipe())
    assert gaps_of(updated(study, NEW).study) == gaps_of(imported(NEW).study)


def counts(stay):
    return source_from_text(
        f"interval,from,to,count\n1,F1,F1,{stay}\n1,F1,F2,9\n1,F2,F3,4\n1,F3,F1,2\n1,F1,NR,1", "c.csv"
    )


def test_count_tables_keep_their_merges():
    def recoded(study):
        return merge_states(read_as_missing(study, "NR"), ["F2", "F3"], "Advanced")

    before, after = (recoded(import_source(counts(stay), Recipe()).study) for stay in (30, 50))
    assert update_study(before, counts(50), Recipe()).study == after
    assert (
        "another kind of data"
        in refusal(update_study(imported(OLD).study, counts(50), Recipe(answers={"form": "counts"}))).message
    )
    assert "example" in refusal(update_study(replace(wong_example(), invented=True), counts(50), Recipe())).message


def test_the_command_gives_the_main_results_before_and_after(tmp_path):
    rows = [biopsies(without(each, "Date of ascites")) for each in (OLD, NEW)]
    files = [tmp_path / name for name in ("old.txt", "new.txt")]
    for file, each in zip(files, rows, strict=True):
        file.write_text(text_of(each))
    plain = import_source(source_from_text(text_of(rows[0]), "old.txt"), Recipe(plain=True)).study
    save_study(plain, saved := tmp_path / "study.nafld")
    results = api.analyse(saved, update=files[1])
    assert results.tables["rates"] == api.analyse(files[1], plain=True).tables["rates"]
    patients, _, *headlines = results.tables["update"]
    assert (patients["before"], patients["after"]) == ("30", "45")
    assert any(row["before"] and row["after"] and row["before"] != row["after"] for row in headlines)


def corrected_in_preview(study):
    study = rename_state(set_cuts(study, [9, 13, 17], ["A", "B", "C", "D"]), "Death", "Died")
    bmi = [column.name for column in columns(study.data)].index("BMI")
    study = replace(study, data=leave_out(set_cell(study.data, 2, bmi, "31.5"), [4]))
    return factor_edits.set_reference(study, "Diabetes", "Y")


NO_ASCITES = {"complication:Date of ascites": ""}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"answers": NO_ASCITES}, {"answers": {}}),
        ({"answers": {}}, {"answers": NO_ASCITES}),
        ({"answers": {}}, {"answers": {}, "rules": RULES, "compute": COMPUTED}),
        ({"answers": {}, "rules": RULES}, {"answers": {"last_seen": "", "followed_until": "2024-01-01"}}),
    ],
)
def test_changing_one_answer_keeps_the_corrections(first, second):
    before, after = imported(OLD, **first).study, imported(OLD, **second).study
    carried, expected = with_corrections(after, before, corrected_in_preview(before)), corrected_in_preview(after)
    assert carried.model == expected.model and carried.data.codings == expected.data.codings
    assert gaps_of(carried) == gaps_of(expected) and factor(carried, "BMI")[2] == "31.5"


@pytest.mark.parametrize("follows_data", [True, False])
def test_the_date_up_to_which_deaths_are_known_is_asked_for_afresh(follows_data):
    study = imported(without(OLD, "Last contact"), {"cut": "10", "followed_until": "2020-01-01"}).study
    reading = updated(replace(study, follows_data=follows_data), without(NEW, "Last contact"))
    assert refusal(reading).place.guess == "followed_until"


def test_a_second_file_of_patients_is_asked_for_and_its_folder_is_not_saved(tmp_path):
    def split(rows, name):
        ends = ("MRN", "Date of death", "Last contact")
        (tmp_path / name).write_text(text_of([{key: row[key] for key in ends} for row in rows[::3]]))
        return without(without(rows, ends[1]), ends[2]), {"patients": str(tmp_path / name)}

    visits, answers = split(OLD, "old.txt")
    study = imported(visits, answers | {"cut": "10,15"}).study
    assert str(tmp_path) not in repr(study.recipe)
    visits, answers = split(NEW, "new.txt")
    assert "“old.txt”" in refusal(updated(study, visits)).message
    assert gaps_of(updated(study, visits, answers).study) == gaps_of(imported(NEW).study)


def test_published_chances_are_updated_under_the_studys_own_names(tmp_path):
    table = "from,to,chance\nF3,F4,0.08\nF4,F3,0.02\nF4,Death,{}"
    study = import_source(source_from_text(table.format(0.05), "old.csv"), Recipe()).study
    save_study(rename_state(study, "F4", "Cirrhosis"), saved := tmp_path / "study.nafld")
    (newer := tmp_path / "new.csv").write_text(table.format(0.09))
    tables = api.analyse(saved, update=newer).tables
    assert {(row["from"], row["to"]): row["entered"] for row in tables["chances"]}["Cirrhosis", "Death"] == 0.09
    assert any(row["before"] and row["after"] and row["before"] != row["after"] for row in tables["update"])
