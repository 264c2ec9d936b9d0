"""Results about misreading, ties and phases, against simulated truth and scipy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from core.files.examples.misread_biopsies import RATES, example_misread_biopsies
from core.files.export.notices import Paragraph
from core.files.report.outline import outline
from core.fitting.processes.chain import Chain
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.simulation import as_visit_list, misread, simulate_histories
from core.model.data import CountTable, CountTables, TextColumn, VisitList
from core.model.editing.assumptions import joined_ties, neighbours, with_misreading
from core.model.editing.examples import paper_example
from core.model.specification import Assumptions
from core.model.states import Model, State, propose_model
from core.model.study import Study
from core.results.analyser import Analyser
from core.results.presentation.sections import Topic
from core.results.rates.phases import leaving_rates

ONE_WAY = Model((State("F3"), State("F4")), (("F3", "F4"),))
PHASED = Chain.of(ONE_WAY, ["F3"])


def counted(*rows):
    cells = {(f"F{i}", f"F{j}"): str(n) for i, row in enumerate(rows) for j, n in enumerate(row)}
    return Study(propose_model([f"F{j}" for j in range(len(rows[0]))], ()), CountTables((CountTable(cells=cells),)))


def stay(early, passage, late):
    """The chain's arrows are in the order of their states."""
    return ConstantCourse(PHASED, np.array([[early, passage, late]]))


def test_the_example_gives_its_true_rates_only_when_corrected():
    study = example_misread_biopsies()
    corrected, as_read = (Analyser().analyse(one) for one in (study, with_misreading(study, {})))
    true = [RATES[study.model.direction(arrow)] for arrow in study.model.arrows]
    assert study.invented
    assert all(
        row["lower"] < rate < row["upper"] for row, rate in zip(corrected.tables["rates"].rows, true, strict=True)
    )
    assert all(rate < row["lower"] for row, rate in zip(as_read.tables["rates"].rows, true, strict=True))
    for analysis, words in ((corrected, "true stages"), (as_read, "as reported")):
        assert words in analysis.stages
        assert any(analysis.stages in block.text for block in outline(analysis).blocks if isinstance(block, Paragraph))
    assert "12.6%, which we derived from" in corrected.methods
    assert "hidden" not in as_read.methods


@pytest.mark.parametrize(
    "rates", [(0.5, 0.8, 0.05), (0.02, 0.3, 0.9), (0.2, 0.3, 0.5), (0.1, 0.0, 0.7), (0.1, 900, 0.7)]
)
def test_the_rate_of_leaving_is_the_hazard_of_the_stay(rates):
    early, passage, late = rates
    years = np.array([0.0, 1.0, 5.0])
    there = np.array([expm(np.array([[-early - passage, passage], [0, -late]]) * t)[0] for t in years])
    assert leaving_rates(stay(*rates), years)[0, 0] == pytest.approx(there @ [early, late] / there.sum(1))


@pytest.mark.parametrize(
    ("rates", "words"),
    [
        ((0.6, 0.6, 0.05), "grows less likely"),
        ((0.02, 0.5, 0.7), "grows more likely"),
        ((0.2, 0.5, 0.2), "do not show"),
    ],
)
def test_the_note_says_which_way_leaving_changes(rates, words):
    times = np.tile(np.arange(8.0), (600, 1))
    histories = simulate_histories(stay(*rates), np.zeros(600, int), times, np.random.default_rng(1))
    study = Study(ONE_WAY, as_visit_list(ONE_WAY, histories, exact=False), assumptions=Assumptions(phases=("F3",)))
    analysis = Analyser().analyse(study)
    assert [words in finding.message for finding in analysis.findings if finding.kind == "phases"] == [True]
    assert "over a whole stay" in analysis.tables["rates"].rows[0]["note"]
    assert "Coxian" in analysis.methods


def test_phases_that_the_data_cannot_determine_are_named_as_the_cause():
    findings = Analyser().analyse(replace(paper_example(), assumptions=Assumptions(phases=("NAFLD",)))).findings
    assert [finding.place.name for finding in findings if finding.kind == "undetermined_phases"] == ["NAFLD"]


def test_complications_and_transplants_are_no_neighbours_to_misread():
    model = Model(tuple(map(State, ("F3", "F4", "Decompensated", "After transplant"))), ())
    assert neighbours(Study(model)) == [("F3", "F4"), ("F4", "F3")]


def test_each_point_of_the_chart_is_the_fit_at_that_chance_and_it_outlives_only_a_change_of_chance():
    study, analyser = counted((700, 250), (200, 800)), Analyser()
    pairs = (("F0", "F1"), ("F1", "F0"))
    study = replace(with_misreading(study, dict.fromkeys(pairs, "0.1")), cohort={"F0": "100"}, horizon="1")
    assert Topic.MISREADING not in analyser.analyse(study).sections
    analyser.refit_over_misreading(study)
    at_eight = analyser.analyse(with_misreading(study, dict.fromkeys(pairs, "0.08")))
    (worse,) = at_eight.charts["misreading_sensitivity"].series
    reading = np.array([[0.92, 0.08], [0.08, 0.92]])
    true = np.linalg.inv(reading) @ np.array([[700, 250], [200, 800]]) @ np.linalg.inv(reading)
    assert dict(zip(worse.x, worse.y, strict=True))[0] == pytest.approx(250 / 950, rel=1e-4)
    assert dict(zip(worse.x, worse.y, strict=True))[8] == pytest.approx(true[0, 1] / true[0].sum(), rel=1e-4)
    assert "misreading_sensitivity" in [chart.name for chart in outline(at_eight, [Topic.MISREADING]).charts]
    other = replace(study, data=counted((700, 251), (200, 800)).data)
    assert Topic.MISREADING not in analyser.analyse(other).sections


def test_the_chart_leaves_out_a_chance_at_which_the_readings_are_impossible():
    study = counted((700, 250), (100, 800))
    study = replace(study, model=replace(study.model, arrows=(("F0", "F1"),)))
    study, analyser = with_misreading(study, {("F0", "F1"): "0.1", ("F1", "F0"): "0.1"}), Analyser()
    analyser.refit_over_misreading(study)
    chart = analyser.analyse(study).charts["misreading_sensitivity"]
    assert chart.series[0].x[0] == 4
    assert "cannot be fitted to these readings at 0%" in chart.caption


def test_a_suspect_visit_has_the_chance_that_bayes_rule_gives():
    histories = {f"P{n}": "333" if n < 20 else "344" for n in range(30)} | {"Odd": "343"}
    rows = [(name, str(year), f"F{stage}") for name, read in histories.items() for year, stage in enumerate(read)]
    visits = VisitList(
        *(TextColumn.of(name, values) for name, values in zip("pts", zip(*rows, strict=True), strict=True))
    )
    assumed = Assumptions(misreading={("F3", "F4"): "0.1", ("F4", "F3"): "0.2"}, true_start=True)
    study, analyser = Study(ONE_WAY, visits, assumptions=assumed), Analyser()
    still = np.exp(-analyser.analyse(study).tables["rates"].rows[0]["estimate"])
    paths = np.array([still**2 * 0.1 * 0.9, still * (1 - still) * 0.1 * 0.2, (1 - still) * 0.8 * 0.2])  # 333, 334, 344
    middle, last = analyser.suspect_visits(study)
    assert (middle.patient, middle.time, middle.row, middle.read, middle.likelier) == ("Odd", "1", 92, "F4", "F3")
    assert (middle.before, middle.after) == (("F3",), ("F3",))
    assert [middle.chance, last.chance] == pytest.approx(np.array([paths[:2].sum(), paths[1:].sum()]) / paths.sum())
    assert "Odd" not in repr([table.rows for table in analyser.analyse(study).tables.values()])


def test_a_true_model_with_misreading_and_dated_deaths_passes_the_fit_test():
    model, rng = propose_model(("F3", "F4", "Death"), ()), np.random.default_rng(1)
    course = ConstantCourse.of(model, np.array([0.2, 0.03, 0.05, 0.1]))
    histories = simulate_histories(course, np.arange(600) % 2, np.tile(2 * np.arange(4.0), (600, 1)), rng)
    read = misread(histories, np.array([[0.9, 0.1, 0], [0.1, 0.9, 0], [0, 0, 1]]), rng)
    study = with_misreading(
        Study(model, as_visit_list(model, read, exact=True)), {("F3", "F4"): "0.1", ("F4", "F3"): "0.1"}
    )
    verdict = Analyser().analyse(study).verdict
    assert "p = " in verdict.sentence
    assert not verdict.poor


def test_ties_with_an_arrow_in_common_are_one():
    assert joined_ties(["ab", "cd", "xy", "bc"]) == (tuple("abcd"), tuple("xy"))
