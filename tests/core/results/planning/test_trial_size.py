from dataclasses import replace

import numpy as np
import pytest

from core.api import Refusal, analyse
from core.files.examples.misread_biopsies import example_misread_biopsies
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.simulation import simulate_histories
from core.model.basics import no_progress
from core.model.language.numbers import BadNumber
from core.model.planning.trials import parse_results, with_time
from core.model.states import Direction
from core.model.study import Method, Scenario, Trial
from core.results.analyser import Analyser
from core.results.analysing.preparing import fitted
from core.results.estimation.cohort import default_cohort
from core.results.memory import Memory
from tests.oracle import row

RESULT = "83 of 321 against 45 of 318 improved"


@pytest.fixture(scope="module")
def planned():
    """The analyser is shared, so that the model is fitted once."""
    study = replace(example_misread_biopsies(), method=Method.MLE, cohort={"F2": "1", "F3": "1"})
    study, analyser = replace(study, trial=Trial("1.5", dropout="10", power="90")), Analyser()
    return lambda scenario: analyser.analyse(replace(study, scenarios=(scenario,)), draft=True)


def size(analysis, change, quantity):
    return row(analysis, "trial_size", change=change, quantity=quantity).get("estimate")


def test_simulated_trials_of_the_computed_size_have_the_stated_power(planned):
    model = example_misread_biopsies().model
    backwards = np.array([model.direction(arrow) is Direction.REGRESSION for arrow in model.arrows])
    analysis = planned(
        Scenario("Drug", {arrow: "4" for arrow, back in zip(model.arrows, backwards, strict=True) if back})
    )
    rates = np.array([each["estimate"] for each in analysis.tables["rates"].rows])
    misread = np.zeros((5, 5))
    for each in analysis.tables["misreading"].rows:
        misread[model.index[each["true"]], model.index[each["read"]]] = each["estimate"]
    population = default_cohort(fitted(Memory(), analysis.study, no_progress))
    random, trials, per_arm = np.random.default_rng(0), 500, size(analysis, "better", "per_arm")

    def read(true):
        return (misread.cumsum(1)[true, :-1] < random.random((len(true), 1))).sum(1)

    def improved(multiplier):
        """Screens patients, enrols as many who read F2 as F3, and loses a tenth."""
        screened = random.choice(5, 400_000, p=population / population.sum())
        first = read(screened)
        halves = [random.choice(np.flatnonzero(first == stage), trials * per_arm // 2) for stage in (2, 3)]
        enrolled = random.permutation(np.concatenate(halves))
        course = ConstantCourse.of(model, rates * np.where(backwards, multiplier, 1))
        times = np.tile([0, 1.5], (len(enrolled), 1))
        second = read(simulate_histories(course, screened[enrolled], times, random).states[:, 1])
        stayed = random.random((trials, per_arm)) > 0.1
        return ((second < first[enrolled]).reshape(trials, per_arm) & stayed).sum(1), stayed.sum(1)

    (control, in_control), (treated, in_treated) = improved(1), improved(4)
    pooled = (control + treated) / (in_control + in_treated)
    z = (treated / in_treated - control / in_control) / np.sqrt(
        pooled * (1 - pooled) * (1 / in_control + 1 / in_treated)
    )
    assert control.sum() / in_control.sum() == pytest.approx(size(analysis, "better", "control"), abs=0.006)
    assert (np.abs(z) > 1.96).mean() == pytest.approx(0.9, abs=3 * np.sqrt(0.9 * 0.1 / trials))


def test_a_published_result_becomes_the_effect_that_gives_its_ratio(planned):
    analysis = planned(Scenario("Drug", trial_result=f"{RESULT}; 30/300 vs 45/300 worsened at 18 months"))
    for change, ratio in (("better", 83 / 321 / (45 / 318)), ("worse", 30 / 45)):
        assert size(analysis, change, "treated") / size(analysis, change, "control") == pytest.approx(ratio, rel=5e-3)
    assert len(set(analysis.scenarios["Drug"].published.values())) == 2


def test_a_result_that_no_effect_can_give_is_marked_where_it_was_typed(planned):
    analysis = planned(Scenario("Drug", trial_result="300 of 321 against 5 of 318 improved"))
    assert [each.place.field for each in analysis.findings if each.place.name == "Drug"] == ["trial_result"]
    assert not analysis.scenarios


def test_arms_that_do_not_differ_have_no_size(planned):
    analysis = planned(Scenario("Nothing"))
    assert size(analysis, "better", "per_arm") is None
    assert "no trial could show" in analysis.scenarios["Nothing"].views["Trial size"].answer


@pytest.mark.parametrize(
    "text",
    ["83 of 321", "83 of 321 against 45 of 318", "400 of 321 vs 45 of 318 improved", "8 of 30 vs 0 of 30 improved"],
)
def test_what_is_no_result_is_refused(text):
    with pytest.raises(BadNumber):
        parse_results(text)


def test_a_result_is_read_as_a_journal_prints_it_and_keeps_its_time():
    (result,) = parse_results(with_time("1,083/3,210 (34%) vs. 450/3,180 (14%) improved.", "52 weeks"))
    assert (result.treated, result.control, result.time.amount) == ((1083, 3210), (450, 3180), 52)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"uptake": 130}, "from 0 to 100"),
        ({"trial_gap": 1, "power": 100}, "Power"),
        ({"trial_gap": 1, "power": 0.8}, "such as 80"),
        ({"trial_gap": 1, "dropout": 100}, "Dropout"),
        ({"power": 90}, "--trial-gap"),
        ({"alternative": "Diet: 9@A:B; price=5"}, "more than everybody"),
        ({"alternative": "0.5@A:B"}, "needs a name"),
    ],
)
def test_bad_options_are_refused_by_name(tmp_path, options, words):
    (path := tmp_path / "chances.csv").write_text("from,to,chance\nA,B,20%\nB,A,10%\n")
    with pytest.raises(Refusal, match=words):
        analyse(path, treatment="0.5@progression", **options)
