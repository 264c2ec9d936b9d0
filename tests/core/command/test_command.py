import csv
import subprocess
import sys
from dataclasses import replace

import pytest

from core.api import Refusal, analyse
from core.files.study.file import save_study
from core.model.editing.examples import paper_example
from core.model.study import Intervals, Scenario
from nafld_gui.console import main
from tests.oracle import PAPER_MAXIMUM

ARROWS = "1:2,1:4,2:1,2:3,2:4"


@pytest.fixture
def counts(tmp_path):
    study, path = paper_example(), tmp_path / "counts.csv"
    number = {name: position + 1 for name, position in study.model.index.items()}
    lines = [f"{t.gap},{number[a]},{number[b]},{n}" for t in study.data.tables for (a, b), n in t.cells.items()]
    path.write_text("\n".join(["interval,from,to,count", *lines]))
    return path


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def run(file, out, *options):
    return main(["analyse", str(file), "--out", str(out), *options])


def rows(out, name):
    with (out / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def column(out, name, key="estimate"):
    return [float(row[key]) for row in rows(out, name)]


def test_it_writes_the_tables_prints_a_summary_and_loads_no_qt(counts, out):
    script = "import sys; from nafld_gui.console import main; code = main(); sys.exit(code or 'PySide6' in sys.modules)"
    command = [sys.executable, "-c", script, "analyse", counts, "--out", out]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert "Arrows: 1 → 2, 1 → 4, 2 → 1, 2 → 3, 2 → 4" in done.stdout
    assert "fits the data poorly" in done.stderr
    assert column(out, "rates") == pytest.approx(PAPER_MAXIMUM, abs=2e-6)
    summary = {row["name"]: row["value"] for row in rows(out, "summary")}
    assert (summary["method"], summary["converged"], summary["transitions"]) == ("mle", "true", "1000")


def test_entered_rates_follow_the_order_of_the_transitions_given(counts, out):
    assert run(counts, out, "--transitions", "2:4,2:3,2:1,1:4,1:2", "--rates", ".5,.4,.3,.2,.1") == 0
    assert column(out, "rates") == [0.1, 0.2, 0.3, 0.4, 0.5]


def test_a_cohort_may_have_thousands_separators(counts, out):
    assert run(counts, out, "--cohort", "1=2,100,2=900", "--times", "0") == 0
    assert column(out, "projection") == [2100, 900, 0, 0]


def test_the_same_seed_gives_the_same_files(counts, tmp_path):
    for name, seed in (("a", "3"), ("b", "3"), ("c", "4")):
        assert run(counts, tmp_path / name, "--intervals", "bootstrap", "--bootstrap", "40", "--seed", seed) == 0
    a, b, c = ({path.name: path.read_bytes() for path in (tmp_path / name).iterdir()} for name in "abc")
    assert a == b
    assert a["rates.csv"] != c["rates.csv"]
    assert b"pearson_bootstrap" in a["fit_tests.csv"]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--transitions", "1:2,1:7"], "7"),
        (["--rates", "1,2"], "2 rates for 5 arrows"),
        (["--rates", "1,2,x,4,5"], "2 → 1"),
        (["--rates", "1,2,3,4,5", "--intervals", "profile"], "maximum likelihood"),
        (["--start-rates", "1=1,2,3,4,5"], "--method attia"),
        (["--method", "attia", "--start-rates", "9=1,2,3,4,5"], "9"),
        (["--times", "1,-5"], "-5"),
        (["--horizon", "0"], "Error: Years to project: “0”"),
        (["--cohort", "1=-3"], "-3"),
        (["--cohort", "9=3"], "9"),
        (["--cohort", "300"], "300"),
        (["--covariate", "age"], "age"),
        (["--at", "age=50"], "age"),
        (["--bootstrap", "0"], "--bootstrap"),
        (["--method", "magic"], "magic"),
        (["--exact", "3"], "--exact"),
        (["--colour"], "--colour"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(counts, out, capsys, options, named):
    assert run(counts, out, *options) == 2
    assert named in capsys.readouterr().err
    assert not out.exists()


def test_the_data_file_is_never_overwritten_or_tidied_away(counts, capsys):
    assert run(counts, counts.parent) == 0
    # A count table has no hazard ratios, so that file is neither written nor removed.
    for name, status in (("rates.csv", 2), ("hazard_ratios.csv", 0)):
        counts = counts.replace(counts.with_name(name))
        assert run(counts, counts.parent) == status
        assert counts.read_text().startswith("interval")
    assert "another folder" in capsys.readouterr().err


def test_a_saved_study_brings_its_scenarios_and_intervals(tmp_path, out, capsys):
    study = paper_example()
    scenarios = (Scenario("=Drug", {study.model.arrows[0]: "0.5"}), Scenario("Lost", {("NAFLD", "Gone"): "2"}))
    save_study(replace(study, scenarios=scenarios, intervals=Intervals.BOOTSTRAP, refits=20), tmp_path / "a.nafld")
    assert run(tmp_path / "a.nafld", out) == 0
    assert {(row["scenario"], row["intervals"]) for row in rows(out, "scenarios")} == {("'=Drug", "bootstrap")}
    assert "Scenario “Lost”" in capsys.readouterr().err
    assert run(tmp_path / "a.nafld", out, "--unit", "days") == 2


def test_the_example_register_runs_for_a_chosen_person(out, capsys):
    assert main(["example", "register", "--out", str(out), "--at", "age=60,diabetes=yes"]) == 0
    assert "60-year-old woman with diabetes" in rows(out, "rates")[0]["caution"]
    assert main(["example", "register", "--out", str(out), "--at", "diabetes=perhaps"]) == 2
    assert "perhaps" in capsys.readouterr().err


def test_the_python_api_gives_what_the_command_writes(counts, out, tmp_path):
    results = analyse(counts, transitions=ARROWS.split(","), times=[1, 5], cohort={1: 2100, 2: 900}, hypothetical=True)
    assert (
        run(counts, out, "--transitions", ARROWS, "--times", "1,5", "--cohort", "1=2100,2=900", "--hypothetical") == 0
    )
    assert [row["estimate"] for row in results.tables["projection"]] == column(out, "projection")
    assert all(path.read_bytes() == (out / path.name).read_bytes() for path in results.write(tmp_path / "api"))
    assert any("poorly" in warning for warning in results.warnings)
    published = analyse(counts, method="attia", start_rates={1: [0.3, 0.022, 0.02, 0.18, 0.06]})
    assert published.tables["rates"][0]["estimate"] == pytest.approx(
        0.8 * 0.3 + 0.15 * 30 / 111 + 0.05 * 8 / 39, abs=1e-5
    )
    with pytest.raises(Refusal, match="-1"):
        analyse(counts, horizon=-1)
    with pytest.raises(TypeError, match="colour"):
        analyse(counts, colour="red")
