"""The command takes the window's route from a file to a study, and ignores nothing that it is given."""

from importlib.resources import files

import pytest

from core.api import Refusal, analyse
from core.files.reading.attempt import attempt_import
from core.files.study.file import save_study
from core.model.basics import no_progress
from core.model.editing.examples import paper_as_published
from core.model.import_recipe import Recipe
from core.options.loading import load
from core.options.options import Options
from core.options.running import with_options
from tests.sample_complications import as_text, ascites_register
from tests.sample_visits import people, register_rows

SAMPLES = {
    "counts": "interval,from,to,count\n1,F1,F1,60\n1,F1,F2,20\n1,F2,F1,10\n1,F2,F2,90",
    "grid": "After 2 years,F0,F1,F2\nF0,30,8,1\nF1,6,25,7\nF2,1,5,20",
    "groups": "arm,interval,from,to,count\n"
    + "\n".join(f"{arm},1,F{a},F{b},{9 + a * b}" for arm in ("Drug", "Placebo") for a in (1, 2) for b in (1, 2)),
    "chances": "from,to,chance\nF3,F4,0.08\nF4,F3,0.02\nF4,Death,0.05",
    "visits": as_text([row[:3] for row in register_rows(people())]),
    "register": as_text(register_rows(people())),
    "complications": as_text(ascites_register()),
    "wide": "ID,Date 1,Stage 1,Date 2,Stage 2,Date 3,Stage 3\n"
    + "\n".join(f"P{n},2010-01-20,F{n % 3},2012-03-20,F{n % 2},2015-05-20,F{n % 4}" for n in range(30)),
    "stays": "id,start,stop,from,to\n"
    + "\n".join(f"{n},0,2,F1,F{1 + n % 2}\n{n},2,{3 + n % 4},F{1 + n % 2},F{1 + n % 3}" for n in range(30)),
    "ageing": (files("resources") / "examples" / "ageing.csv").read_text("utf-8"),
}


@pytest.fixture
def sample(tmp_path):
    def write(kind):
        (path := tmp_path / f"{kind}.csv").write_text(SAMPLES[kind], encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_windows_import_and_the_command_give_the_same_study(sample, kind):
    path, options = sample(kind), Options.of({})
    in_window = attempt_import(path, Recipe(), no_progress).reading.study
    assert in_window.follows_data
    assert with_options(load(path, options, no_progress).study, options) == in_window


@pytest.mark.parametrize(
    ("kind", "option", "value"),
    [
        ("chances", "merge", "Advanced=F3+F4"),
        ("chances", "order", "F4,F3"),
        ("chances", "unit", "months"),
        ("chances", "missing", "state=F3"),
        ("chances", "misread", "neighbours=0.1"),
        ("chances", "intervals", "wald"),
        ("counts", "date_order", "dmy"),
        ("counts", "exact", "F2"),
        ("counts", "close_readings", "first"),
        ("counts", "rows", "count>10"),
        ("counts", "compute", "FIB-4"),
        ("counts", "update", "newer.csv"),
        ("visits", "start_rates", "1=0.1"),
    ],
)
def test_an_option_that_can_have_no_effect_is_refused(sample, kind, option, value):
    with pytest.raises(Refusal, match=f"--{option.replace('_', '-')} .*Leave it out"):
        analyse(sample(kind), **{option: value})


@pytest.mark.parametrize(
    ("kind", "answer"),
    [("visits", "patinet=ID"), ("visits", "gap:1=2"), ("counts", "fill_down=yes"), ("chances", "order=F4,F3")],
)
def test_an_answer_to_no_question_is_refused(sample, kind, answer):
    with pytest.raises(Refusal, match=f"raises no question “{answer.partition('=')[0]}”"):
        analyse(sample(kind), answer=answer)


def test_a_saved_study_takes_no_option_about_reading_a_file(sample, tmp_path):
    save_study(load(sample("visits"), Options.of({}), no_progress).study, saved := tmp_path / "study.nafld")
    with pytest.raises(Refusal, match="--rows says how a data file is read"):
        analyse(saved, rows="BMI<30")


def test_an_option_is_judged_by_the_method_that_the_options_ask_for(tmp_path):
    save_study(paper_as_published(), saved := tmp_path / "study.nafld")
    with pytest.raises(Refusal, match="--fix-rate is for rates that are fitted"):
        analyse(saved, fix_rate="NAFLD:Susceptible=0.1")
    assert analyse(saved, fix_rate="NAFLD:Susceptible=0.1", method="mle").tables["rates"]


@pytest.mark.parametrize(
    ("times", "option", "words"),
    [(("2020-01-15", "2021-01-15"), {"unit": "months"}, "--unit"), (("0", "1"), {"date_order": "dmy"}, "--date-order")],
)
def test_an_option_for_the_other_kind_of_time_is_refused(tmp_path, times, option, words):
    rows = [f"{patient},{time},F{(patient * at) % 2}" for patient in range(9) for at, time in enumerate(times)]
    (path := tmp_path / "visits.csv").write_text("\n".join(["Patient,Time,Stage", *rows]))
    with pytest.raises(Refusal, match=f"{words} is for"):
        analyse(path, plain=True, **option)
