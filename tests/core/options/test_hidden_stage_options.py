"""The options for misreading, shared and fixed rates and phases, from the file to the results."""

import math
from functools import partial

import numpy as np
import pytest
from scipy.optimize import brentq

from core import api
from core.api import Refusal
from core.model.states import Model, State
from core.model.study import Study
from core.options.misreading import parse_misreading

analyse = partial(api.analyse, plain=True)
ONE_WAY = {"transitions": "F0:F1"}


def write(tmp_path, heading, rows):
    path = tmp_path / "data.csv"
    path.write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]), encoding="utf-8")
    return path


def by_key(table, *keys):
    return {tuple(row[key] for key in keys): row for row in table}


@pytest.fixture
def pairs(tmp_path):
    """Exactly as expected of 100,000 people, 60% in F0, of whom a quarter progress, with 10% misread each way."""
    reading = np.array([[0.9, 0.1], [0.1, 0.9]])
    counts = 1e5 * reading.T @ np.array([[0.45, 0.15], [0, 0.4]]) @ reading
    return write(
        tmp_path, "interval,from,to,count", [(1, f"F{i}", f"F{j}", round(n)) for (i, j), n in np.ndenumerate(counts)]
    )


@pytest.fixture
def triples(tmp_path):
    """F1 is read as F0 in some patients, and F0 is never read as F1."""
    kinds = {"000": 60, "001": 14, "011": 20, "111": 50, "101": 6, "110": 5}
    histories = [kind for kind, people in kinds.items() for _ in range(people)]
    rows = [(f"P{n}", year, f"F{stage}") for n, kind in enumerate(histories) for year, stage in enumerate(kind)]
    return write(tmp_path, "patient,years,stage", rows)


@pytest.fixture
def deaths(tmp_path):
    rows = [(1, "F0", "F0", 180), (1, "F0", "Death", 20), (1, "F1", "F1", 140), (1, "F1", "Death", 60)]
    return write(tmp_path, "interval,from,to,count", rows)


def test_backward_readings_load_once_stages_can_be_misread_and_give_the_true_rate(pairs):
    with pytest.raises(Refusal, match="No arrows lead from F1 to F0"):
        analyse(pairs, **ONE_WAY)
    tables = analyse(pairs, misread="neighbours=0.1", **ONE_WAY).tables
    assert tables["rates"][0]["estimate"] == pytest.approx(-math.log(0.75), rel=1e-4)
    assert "true stages" in tables["rates"][0]["caution"]
    chances = {
        key: (row["estimate"], row["lower"]) for key, row in by_key(tables["misreading"], "true", "read").items()
    }
    assert chances == {(f"F{i}", f"F{j}"): (pytest.approx(0.9 if i == j else 0.1), None) for i, j in np.ndindex(2, 2)}


@pytest.mark.parametrize("intervals", ["wald", "profile", "bootstrap"])
def test_estimated_chances_have_every_kind_of_interval_and_an_honest_zero(triples, intervals):
    more = {"bootstrap": 30} if intervals == "bootstrap" else {}
    results = analyse(triples, misread="neighbours", true_start=True, intervals=intervals, **ONE_WAY, **more)
    rows = by_key(results.tables["misreading"], "true", "read")
    wrong, right, never = rows["F1", "F0"], rows["F1", "F1"], rows["F0", "F1"]
    assert 0 < wrong["lower"] < wrong["estimate"] < wrong["upper"] < 0.5
    assert [1 - right[key] for key in ("upper", "estimate", "lower")] == pytest.approx(
        [wrong[key] for key in ("lower", "estimate", "upper")], abs=1e-6
    )
    assert wrong["intervals"] == intervals
    assert never["estimate"] == never["lower"] == 0 < never["upper"]
    assert any("F0 read as F1. Estimated at zero" in warning for warning in results.warnings)


def test_a_profile_limit_of_a_chance_is_where_entering_it_costs_1_92(triples):
    def fitted(chance, **more):
        return analyse(triples, misread={"F1:F0": chance}, true_start=True, **ONE_WAY, **more).tables

    def score(tables):
        return by_key(tables["summary"], "name")["log_likelihood",]["value"]

    best = fitted(None, intervals="profile")
    row = by_key(best["misreading"], "true", "read")["F1", "F0"]
    limit = brentq(lambda chance: score(best) - score(fitted(chance)) - 1.9207, row["estimate"], 0.4, xtol=1e-4)
    assert row["upper"] == pytest.approx(limit, abs=5e-4)


def test_two_readings_within_a_month_raise_no_warning_where_stages_can_be_misread(triples):
    triples.write_text(triples.read_text() + "\nP0,0.01,F1")
    assert any("within 30 days" in warning for warning in analyse(triples).warnings)
    assert not any("within 30 days" in warning for warning in analyse(triples, misread="neighbours=0.1").warnings)


def test_a_shared_rate_is_that_of_the_pooled_people(deaths):
    rates = analyse(deaths, transitions="F0:Death,F1:Death", same_rate="F0:Death+F1:Death").tables["rates"]
    assert [row["estimate"] for row in rates] == pytest.approx([-math.log(0.8)] * 2)
    assert "Shares one rate with F1 → Death" in rates[0]["note"]


def test_a_fixed_rate_has_no_interval_and_no_warning(deaths):
    results = analyse(deaths, transitions="F0:Death,F1:Death", fix_rate={("F0", "Death"): 0.1})
    fixed, free = results.tables["rates"]
    assert (fixed["estimate"], fixed["lower"], fixed["transition"]) == (0.1, None, "F0 → Death (fixed)")
    assert free["estimate"] == pytest.approx(-math.log(0.7))
    assert "Fixed rates are treated as exact" in results.tables["probabilities"][0]["caution"]
    assert not any("F0 → Death" in warning for warning in results.warnings)


def test_with_the_prior_too_a_fixed_rate_has_no_interval(deaths):
    results = api.analyse(deaths, transitions="F0:Death,F1:Death", fix_rate={("F0", "Death"): 0.1})
    fixed, free = results.tables["rates"]
    assert (fixed["estimate"], fixed["lower"], free["intervals"]) == (0.1, None, "posterior")


def test_a_fixed_rate_on_which_an_effect_acts_is_marked_as_the_base(tmp_path):
    rows = [
        (1, s, to, n, arm)
        for s in ("F0", "F1")
        for arm, dead in (("A", 10), ("B", 30))
        for to, n in ((s, 200 - 2 * dead), ("Death", 2 * dead))
    ]
    path = write(tmp_path, "interval,from,to,count,arm", rows)
    options = {"transitions": "F0:Death,F1:Death", "fix_rate": "F0:Death=0.1", "covariate": "arm"}
    reference, other = (analyse(path, at={"arm": arm}, **options).tables["rates"][0] for arm in "AB")
    assert (reference["estimate"], other["estimate"]) == pytest.approx((0.1, -math.log(0.7)), rel=1e-4)
    assert other["transition"] == "F0 → Death (fixed base)"


def test_other_methods_refuse_what_only_a_fit_can_use(deaths):
    with pytest.raises(Refusal, match="--phases is for rates that are fitted to data"):
        api.analyse(deaths, transitions="F0:Death,F1:Death", rates="0.1,0.3", phases="F1")


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"misread": "neighbours=1.2"}, "Type a probability such as"),
        ({"misread": "neighbours=-0.1"}, "Type a probability such as"),
        ({"misread": "neighbours=often"}, "Type a probability such as"),
        ({"misread": "neighbours=0.5"}, "Type smaller probabilities"),
        ({"misread": "neighbours"}, "Enter them instead"),
        ({"misread": "neighbours="}, "drop the ="),
        ({"misread": "F0:F0=0.9"}, "List only wrong ones"),
        ({"misread": "F0:F7=0.1"}, "Use one of"),
        ({"misread": "F0:Death=0.1"}, "Name stages only"),
        ({"true_start": True}, "Add --misread"),
        ({"same_rate": "F0:F1+F1:Death"}, "Add the arrow"),
        ({"same_rate": "F1:Death"}, "Name another"),
        ({"fix_rate": "F0:F1=0.1"}, "Add the arrow"),
        ({"fix_rate": "F0:Death=-1"}, "Type a rate per year"),
        ({"fix_rate": "F0:Death"}, "such as 3:2=0.1"),
        ({"phases": "Death"}, "Choose another stage"),
        ({"phases": "F0", "fix_rate": "F0:Death=0.1"}, "Free one of those rates"),
    ],
)
def test_bad_input_says_what_to_do(deaths, options, remedy):
    with pytest.raises(Refusal, match=remedy):
        analyse(deaths, transitions="F0:Death,F1:Death", **options)


def test_names_may_hold_the_marks_of_the_list_and_a_later_item_wins():
    study = Study(Model(tuple(map(State, ("Mild, early", "F2", ">=F3"))), ()))
    assert parse_misreading(["Neighbours=0.1", "F2:Mild", " early", "F2:>=F3=5%"], study) == {
        ("Mild, early", "F2"): "0.1",
        ("F2", "Mild, early"): "",
        ("F2", ">=F3"): "5%",
        (">=F3", "F2"): "0.1",
    }
