"""The options for dated events, age, periods and life tables, from the file to the results."""

import math
import random
from datetime import date, timedelta
from itertools import pairwise

import pytest

from core.api import Refusal, analyse
from core.files.study.file import save_study
from core.model.basics import no_progress
from core.model.life_tables import default_background
from core.model.states import Kind, Model, State
from core.model.visits.sharing import shareable
from core.options.loading import load
from core.options.options import TOPICS, Options

DATED = {"plain": True, "transitions": "Well:Ill,Well:Death,Ill:Death", "state": "State", "time": "Date"}


def patients():
    """Each one's sex, birth, and history of (date, state). The living end with a repeat of their state."""
    rng, start = random.Random(4), date(2005, 1, 13)
    for number in range(120):
        ill, death = 1 + int(rng.expovariate(1 / 2000)), 2 + int(rng.expovariate(1 / 3000))
        steps = [(0, "Well"), *([(ill, "Ill")] if ill < min(death, 3000) else [])]
        steps.append((death, "Death") if death < 3000 else (3000, steps[-1][1]))
        yield (
            1 + number % 2,
            start - timedelta(rng.randrange(15000, 26000)),
            [(start + timedelta(d), s) for d, s in steps],
        )


@pytest.fixture
def rows(tmp_path):
    lines = [
        f"P{number},{day},{state},{born},{(steps[0][0] - born).days / 365.25},{sex}"
        for number, (sex, born, steps) in enumerate(patients())
        for day, state in steps
    ]
    (path := tmp_path / "rows.csv").write_text("\n".join(["ID,Date,State,DOB,Alter,Geschlecht", *lines]))
    return path


def values(results, table, column="estimate"):
    return [row[column] for row in results.tables[table]]


def test_dated_events_give_events_over_time_at_risk_from_rows_and_from_columns(rows, tmp_path):
    years, events, lines = {"Well": 0, "Ill": 0}, {}, ["ID,Date,State,Fell ill,Died,Seen"]
    for number, (_, _, steps) in enumerate(patients()):
        for (start, source), (end, target) in pairwise(steps):
            years[source] += (end - start).days / 365.25
            events[source, target] = events.get((source, target), 0) + 1
        entered = {state: day for day, state in reversed(steps)}
        lines.append(f"P{number},{steps[0][0]},Well,{entered.get('Ill', '')},{entered.get('Death', '')},{steps[-1][0]}")
    (columns := tmp_path / "columns.csv").write_text("\n".join(lines))
    by_columns = analyse(columns, event={"Ill": "Fell ill", "Death": "Died"}, last_seen="Seen", **DATED)
    for results in (analyse(rows, exact="all", **DATED), by_columns):
        rates = {(row["from"], row["to"]): row["estimate"] for row in results.tables["rates"]}
        assert rates == pytest.approx({arrow: events[arrow] / years[arrow[0]] for arrow in rates}, rel=1e-5)


def test_ages_births_and_a_shared_copy_give_one_fit(rows, tmp_path):
    given = {"exact": "all", "life_table": "UK", "sex": "Geschlecht", "female": 2, **DATED}
    given |= {"common_effect": ["AGE@Well:Ill", "sex@Well:Ill"], "at": {"age": 60, "sex": "female"}}
    expected = analyse(rows, age="Alter", **given)
    assert values(expected, "hazard_ratios", "covariate") == ["age", "Geschlecht=2"]
    options = Options.of({"age": "dob", **given})
    study = load(rows, options, no_progress).study
    for topic in TOPICS:
        study = topic.apply(study, options)
    save_study(shareable(study), copy := tmp_path / "copy.nafld")
    for results in (analyse(rows, age="dob", **given), analyse(copy)):
        for table in ("rates", "life_expectancy"):
            assert values(results, table) == pytest.approx(values(expected, table), rel=1e-5)


def test_periods_make_a_factor(rows):
    results = analyse(rows, exact="all", periods=[3], covariate="period@Well:Ill", **DATED)
    years, events = [0, 0], [0, 0]
    for _, _, ((start, _), (end, state), *_) in patients():
        stay = (end - start).days / 365.25
        years = [years[0] + min(stay, 3), years[1] + max(stay - 3, 0)]
        events[stay > 3] += state == "Ill"
    assert values(results, "hazard_ratios") == pytest.approx([events[1] / years[1] * years[0] / events[0]], rel=1e-4)


def test_an_own_life_table_adds_a_death_to_count_tables_and_is_not_overwritten(tmp_path):
    (counts := tmp_path / "counts.csv").write_text("interval,from,to,count\n1,A,A,40\n1,A,B,10\n1,B,A,5\n1,B,B,45")
    (table := tmp_path / "rates.csv").write_text("age,sex,m\n0,F,0.1\n0,M,0.2")
    results = analyse(counts, life_table=table, at="age=20,sex=male", mortality_ratio={"a": 2, "B": 2}, times=1)
    (dead,) = (row for row in results.tables["probabilities"] if (row["from"], row["to"]) == ("A", "Other death"))
    assert dead["estimate"] == pytest.approx(1 - math.exp(-0.4))
    with pytest.raises(Refusal, match="another folder"):
        results.write(tmp_path)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"life_table": "Japn"}, "nearest name is “Japan”"),
        ({"life_table": "lost.csv"}, "lost.csv"),
        ({"sex": "Geschlecht"}, "--sex is for a life table"),
        ({"age": "Alter", "life_table": "UK", "sex": "Geschlecht"}, "--female"),
        ({"life_table": "UK", "mortality_ratio": "F9=2"}, "“F9” is not a state"),
        ({"age": "Edad"}, "no column “Edad”"),
        ({"periods": "3", "at": "period=2"}, "“period” is not one of the risk factors"),
    ],
)
def test_a_wrong_option_is_refused(rows, given, said):
    with pytest.raises(Refusal, match=said):
        analyse(rows, exact="all", **DATED, **given)


@pytest.mark.parametrize(
    ("deaths", "background"),
    [
        (["Died"], "Died"),
        (["Liver_death", "Non-liver death"], "Non-liver death"),
        (["Death (liver)", "Death (heart)"], "Death (heart)"),
        (["Liver death"], "Other death"),
        (["3", "4"], "Other death"),
    ],
)
def test_the_background_death_is_the_one_that_is_not_from_the_liver(deaths, background):
    assert default_background(Model((State("F0"), *(State(name, Kind.DEATH) for name in deaths)), ())) == background


def test_keeping_one_of_two_close_readings_gives_the_clean_files_fit(tmp_path):
    clean = [
        "ID,Days,Stage",
        *(f"P{n},{400 * at},F{s}" for n, row in enumerate(["011", "100", "001"]) for at, s in enumerate(row)),
    ]
    (one := tmp_path / "clean.csv").write_text("\n".join(clean))
    (two := tmp_path / "twice.csv").write_text("\n".join([*clean, "P0,401,F0"]))
    as_read = analyse(two, misread="none")
    assert any("rows 3 and 11" in warning and "--close-readings" in warning for warning in as_read.warnings)
    kept = analyse(two, close_readings="worst")
    assert values(kept, "rates") == values(analyse(one), "rates")
    assert not any("30 days in" in warning for warning in kept.warnings)
