"""Simulated registers, clean and with one kind of dirt, under names that no word list holds."""

import shlex
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from scipy.linalg import expm

from core.api import Refusal, analyse
from core.command.arguments import parser
from core.files.study.file import open_study, save_study
from core.model.defaults import with_defaults
from core.model.editing import labels as state_edits
from core.model.findings import Severity
from core.model.recipe import factor_edits
from core.model.recipe.findings import open_doubts
from core.options.options import KEYWORDS
from tests.sample_visits import kinds, read_rows

FIBROSIS = ["F0", "F1", "F2", "F3", "F4"]
TREES = ["Dąb", "Wiąz", "Jesion", "Buk"]
SCALES = [
    FIBROSIS,
    ["Low", "Indeterminate", "High"],
    ["Klasse A", "Klasse B", "Klasse C"],
    ["Stadium I", "Stadium II", "Stadium III", "Stadium IV"],
    ["Normal", "MASL", "MASH", "Cirrhosis", "HCC"],
    ["Mild fibrosis", "Moderate fibrosis", "Severe fibrosis"],
    ["<8", "8-12", ">12"],
    ["0", "1", "2"],
    ["F0-F1", "F2", "F3-F4"],
    ["10", "20", "30"],
]


def register(stages, patients=150, seed=1, death="Death"):
    """Rows of ID, years and stage. People die more from the later stages."""
    rng, size = np.random.default_rng(seed), len(stages)
    rates = np.zeros((size + 1, size + 1))
    for at in range(size - 1):
        rates[at, at + 1], rates[at + 1, at] = 0.15, 0.1
    rates[:size, size] = 0.05 * np.linspace(0.1, 1, size) ** 2 if death else 0
    step, rows = expm(2 * (rates - np.diag(rates.sum(1)))), []
    for patient in range(patients):
        state = rng.integers(size)
        for visit in range(rng.integers(2, 6)):
            rows.append([f"NH{patient:04}", 2.1 * visit, [*stages, death][state]])
            if state == size:
                break
            state = rng.choice(size + 1, p=step[state] / step[state].sum())
    return rows


def read(rows, answers=None, *more):
    return read_rows([["ID", "Years", "Stage", *more], *rows], answers)


def as_tables(rows):
    moves = Counter((one[2], two[2]) for one, two in pairwise(rows) if one[0] == two[0])
    return [["interval", "from", "to", "count"], *([2.1, *move, people] for move, people in moves.items())]


def about_labels(reading):
    return {f.place.name: (f.kind, f.severity) for f in reading.findings if f.place.field == "label"}


def relabelled(rows, old, new, every):
    positions = [at for at, row in enumerate(rows) if row[2] == old][every - 1 :: every]
    return [[*row[:2], new] if at in positions else row for at, row in enumerate(rows)]


def written(rows, path, *more):
    heading = [] if rows[0][0] == "interval" else [["ID", "Years", "Stage", *more]]
    path.write_text("\n".join("\t".join(map(str, row)) for row in (*heading, *rows)), encoding="utf-8")
    return path


def log_likelihood(results):
    return next(float(row["value"]) for row in results.tables["summary"] if row["name"] == "log_likelihood")


@pytest.mark.parametrize("stages", SCALES, ids=" ".join)
def test_clean_files_get_their_order_and_no_question(stages):
    for seed, patients in enumerate((8, 25, 200)):
        rows = register(stages, patients, seed)
        for reading in (read(rows), read_rows(as_tables(rows))):
            assert not about_labels(reading)
            names = reading.study.model.names
            assert [name for name in names if name != "Death"] == [stage for stage in stages if stage in names]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("stages", [TREES, [*TREES, "Klon", "Lipa", "Sosna", "Cis", "Olcha"]], ids=len)
def test_nameless_stages_are_ordered_by_their_moves_and_that_is_said(stages, seed):
    reading = read(register(stages, 600, seed))
    assert reading.study.model.names == (*stages, "Death")
    assert about_labels(reading) == {"": ("assumed_order", Severity.WARNING)}
    assert not open_doubts(state_edits.set_order(reading.study, stages))
    assert not about_labels(read(register(stages, 50, seed), {"order": ",".join(stages)}))


def test_count_tables_keep_the_written_order_unless_the_moves_are_against_it():
    heading, *rows = as_tables(register(TREES, 600))
    in_order = sorted(rows, key=lambda row: [[*TREES, "Death"].index(label) for label in row[1:3]])
    reading = read_rows([heading, *in_order])
    assert (reading.study.model.names[:4], kinds(reading.findings)) == (tuple(TREES), set())
    assert read_rows([heading, *sorted(rows, key=str)]).study.model.names[:4] == tuple(TREES)


DIRT = [
    (FIBROSIS, "F0", "FO", 40, "misspelt_label"),
    (FIBROSIS, "F1", "Fl", 40, "misspelt_label"),
    (TREES, "Jesion", "Jeison", 30, "misspelt_label"),
    (SCALES[1], "Indeterminate", "Indeterminant", 40, "odd_label"),
    (FIBROSIS, "F2", "F2b", 3, "substage_label"),
    (FIBROSIS, "F2", "F22", 40, "code_label"),
    (SCALES[7], "1", "9", 10, "code_label"),
    (SCALES[1], "Low", "777", 10, "code_label"),
    (FIBROSIS, "F4", "Cirrhosis", 3, "synonym_label"),
    (FIBROSIS, "F4", "Marskość", 25, "odd_label"),
    (FIBROSIS, "Death", "Deceased", 3, "synonym_label"),
]


@pytest.mark.parametrize(("stages", "old", "new", "every", "kind"), DIRT)
def test_a_stray_label_is_asked_about_and_merging_it_gives_the_clean_model(stages, old, new, every, kind):
    clean = register(stages, 300)
    dirty = relabelled(clean, old, new, every)
    for reading in (read(dirty), read_rows(as_tables(dirty))):
        assert {label: doubt for label, doubt in about_labels(reading).items() if label} == {
            new: (kind, Severity.ERROR)
        }
        assert [name for name in reading.study.model.names if name in stages] in (stages, stages[::-1])
        answered = state_edits.read_as_same(reading.study, new, old)
        assert set(answered.model.arrows) == set(read(clean).study.model.arrows)
        assert not [doubt for doubt in open_doubts(answered) if doubt.place.name]
    assert new not in about_labels(read(dirty, {f"kind:{new}": "stage"}))


def with_leavers(rows, label):
    last = {row[0]: row for row in rows}
    return rows + [[name, years + 1, label] for name, years, stage in list(last.values())[::3] if stage != "Death"]


@pytest.mark.parametrize("label", ["Rezygnacja", "Lost to follow-up"])
def test_a_label_that_only_ends_histories_is_asked_about_and_each_answer_works(label, tmp_path):
    rows = with_leavers(register(SCALES[1], 60), label)
    for file in (written(rows, tmp_path / "visits.tsv"), written(as_tables(sorted(rows)), tmp_path / "counts.tsv")):
        with pytest.raises(Refusal, match=f"{label}.*--deaths") as refused:
            analyse(file)
        for answer in refused.value.findings[0].command_line.split(" or "):
            given = vars(parser().parse_args(["analyse", "-", "--out", "-", *shlex.split(answer)]))
            assert analyse(file, **{name: given[name] for name in KEYWORDS}).tables["rates"]
    alive = written(with_leavers(register(SCALES[1], 60), "alive"), tmp_path / "alive.tsv")
    answered = analyse(tmp_path / "visits.tsv", unknown={label: SCALES[1]})
    assert log_likelihood(answered) == pytest.approx(log_likelihood(analyse(alive)))


def test_a_stage_that_nobody_leaves_is_no_question():
    rows = [[f"P{p}", t, stage] for p in range(30) for t, stage in enumerate([f"F{p % 4}", f"F{p % 4 + 1}"])]
    assert not about_labels(read(rows))


def measured(rows):
    rng = np.random.default_rng(1)
    limits = {"Low": (3, 7.9), "Indeterminate": (8, 11.9), "High": (12, 40)}
    return [[*row[:2], round(rng.uniform(*limits[row[2]]), 1) if row[2] in limits else row[2]] for row in rows]


def test_a_measurement_is_asked_about_and_gives_the_fit_of_its_bands_however_it_is_cut(tmp_path):
    clean = register(SCALES[1], 80)
    expected = log_likelihood(analyse(written(clean, tmp_path / "clean.tsv"), method="mle"))
    file = written(measured(clean), tmp_path / "kpa.tsv")
    with pytest.raises(Refusal, match="--cut"):
        analyse(file, state="Stage")
    as_read = analyse(file, state="Stage", cut=[8, 12], cut_names=TREES[:3], noise="none", method="mle")
    assert log_likelihood(as_read) == pytest.approx(expected)

    study = read(measured(clean), {"state": "Stage"}).study
    assert [doubt.kind for doubt in open_doubts(study)] == ["ask_cuts"]
    save_study(study, tmp_path / "open.nafld")
    assert log_likelihood(analyse(tmp_path / "open.nafld", cut="8,12", noise="none")) == pytest.approx(expected)
    assert not open_doubts(state_edits.set_cuts(study, [8, 12]))


def test_a_merge_is_the_same_at_import_and_afterwards(tmp_path):
    rows = register(FIBROSIS, 60)
    by_hand = relabelled(relabelled(rows, "F3", "Późne", 1), "F4", "Późne", 1)
    expected = log_likelihood(analyse(written(by_hand, tmp_path / "hand.tsv"), order="F0,F1,F2,Późne", plain=True))
    save_study(read(rows).study, tmp_path / "saved.nafld")
    for file in (
        written(rows, tmp_path / "v.tsv"),
        written(as_tables(rows), tmp_path / "c.tsv"),
        tmp_path / "saved.nafld",
    ):
        results = analyse(file, merge={"Późne": ["F3", "F4"]}, plain=file.suffix == ".tsv")
        assert log_likelihood(results) == pytest.approx(expected)
        assert [row["state"] for row in results.tables["sojourn"]] == ["F0", "F1", "F2", "Późne"]
        assert not any("order" in warning for warning in results.warnings)


def test_a_merge_gets_the_default_model_of_a_file_that_was_merged_beforehand(tmp_path):
    """Count tables are not compared here: once biopsies can err, a history says more than its pairs of visits."""
    rows = register(FIBROSIS, 60)
    by_hand = relabelled(relabelled(rows, "F3", "Późne", 1), "F4", "Późne", 1)
    expected = log_likelihood(analyse(written(by_hand, tmp_path / "hand.tsv"), order="F0,F1,F2,Późne"))
    save_study(with_defaults(read(rows).study), tmp_path / "saved.nafld")
    for file in (written(rows, tmp_path / "v.tsv"), tmp_path / "saved.nafld"):
        assert log_likelihood(analyse(file, merge={"Późne": ["F3", "F4"]})) == pytest.approx(expected)


def test_the_options_about_factors_give_the_fit_of_a_file_changed_by_hand(tmp_path):
    rows = register(["F0", "F1"], 90, death="")

    def fit(values, **options):
        with_factor = [[*row, value] for row in rows if (value := values[int(row[0][2:]) % 3]) is not None]
        return log_likelihood(analyse(written(with_factor, tmp_path / "list.tsv", "X"), **options))

    assert fit([3, 1, 2], covariate="X", category="x") == pytest.approx(fit(["c", "a", "b"], covariate="X"))
    assert fit([0, 1, 9], covariate="X", missing={"X": 9}) == pytest.approx(fit([0, 1, ""], covariate="X"))
    assert fit(["tak", "0", "1"], covariate="X") == pytest.approx(fit([1, 0, 1], covariate="X"))
    assert fit(["a", "b", "c"], only={"X": ["a", "c"]}) == pytest.approx(fit(["a", None, "c"]))


def test_doubts_and_answers_reach_the_results_after_saving_and_name_no_patient(tmp_path):
    rows = [[*row, 999 if at == 7 else 20 + at % 19] for at, row in enumerate(register(FIBROSIS, 100))]
    rows[3][2], rows[20][2] = "FO", "F22"
    rows[30][0] = rows[30][0].lower()
    study = state_edits.read_as_same(read(rows, {"alike_ids": "same"}, "BMI").study, "FO", "F0")
    save_study(study := factor_edits.set_missing(study, "BMI", ["999"]), tmp_path / "a.nafld")
    assert open_study(tmp_path / "a.nafld") == study
    results = analyse(tmp_path / "a.nafld", common_effect="BMI", missing={"state": "F22"})
    said = " ".join(results.warnings)
    for words in ("“FO” is read as “F0”", "“F22” is read as not known", "In BMI, “999”", "IDs that are nearly alike"):
        assert words in said
    assert "nh0" not in said.lower()
    assert any("“F22” (1 row" in warning for warning in analyse(tmp_path / "a.nafld").warnings)
