from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

from core.files.study.file import open_study, save_study
from core.fitting.diagnostics import rivals
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.simulation import as_visit_list, simulate_histories
from core.model.data import CountTable, CountTables, TextColumn
from core.model.editing import states as edits
from core.model.editing.examples import grid_cells, paper_example
from core.model.editing.kept import keep_model, rename_kept, take_up
from core.model.life_tables import national_life_table
from core.model.specification import Assumptions, Effect, Mortality, Sharing
from core.model.states import Kind, Model, State, propose_arrows
from core.model.study import KeptModel, Method, Study
from core.model.visits.sharing import shareable
from core.results.analyser import Analyser
from core.results.presentation.sections import Topic

SKIP = ("Susceptible", "Liver death")
STAGES = (State("A"), State("B"), State("C"))
BOTH_WAYS = Model(STAGES, propose_arrows(STAGES))
AB, BA, BC, CB = BOTH_WAYS.arrows


def register(model=BOTH_WAYS, rates=(0.3, 0.15, 0.25, 0.1), patients=300):
    """Its risk factor has no effect, and is missing for a third of the patients."""
    random = np.random.default_rng(0)
    times = np.cumsum(random.uniform(0.5, 2, (patients, 4)), axis=1)
    histories = simulate_histories(ConstantCourse.of(model, np.array(rates)), random.choice(2, patients), times, random)
    visits = as_visit_list(model, histories, exact=False)
    values = np.array(["0", "1", ""])[visits.patient.codes % 3]
    return Study(model, replace(visits, factors=(TextColumn.of("noise", values.tolist()),)))


def compared(study, *kept):
    analysis = Analyser().analyse(replace(study, kept=(*study.kept, *kept)))
    return analysis, {row["model"]: row for row in analysis.tables["models"].rows}


def nested(analysis):
    table = analysis.tables.get("model_tests")
    return {(row["model"], row["against"]): row for row in table.rows} if table else {}


def test_one_more_arrow_is_preferred_and_changes_the_answer():
    study = edits.add_arrow(keep_model(paper_example()), SKIP)
    analysis, rows = compared(study)
    alone = Analyser().analyse(replace(study, kept=()))
    own = next(row["value"] for row in alone.tables["summary"].rows if row["name"] == "log_likelihood")
    assert rows["Plain"]["log_likelihood"] == pytest.approx(-948.2351, abs=1e-3)  # msm's
    assert rows["Present model"]["aic"] == pytest.approx(12 - 2 * own)
    (test,) = nested(analysis).values()
    assert test["p_value"] == pytest.approx(chi2.sf(2 * (own + 948.2351), 1), rel=1e-3)
    assert "boundary" in test["note"]
    assert "prefer the present model" in analysis.sections[Topic.MODELS].answer
    assert "changes the answer" in analysis.sections[Topic.MODELS].answer
    dead = [row["estimate"] for row in alone.tables["probabilities"].rows if (row["time"], row["from"]) == (5, "NAFLD")]
    assert rows["Present model"]["death"] == pytest.approx(sum(dead[2:]))


def test_missing_values_leave_the_same_rows_out_for_all_and_the_present_results_alone():
    study = register()
    analysis, rows = compared(study, KeptModel("Noise", study.model.arrows, (Effect("noise"),)))
    alone = Analyser().analyse(study)
    assert rows["Noise"]["pairs"] == rows["Present model"]["pairs"] == 600
    assert -10 < rows["Noise"]["aic"] - rows["Present model"]["aic"] < 4  # on its own rows it would be 400 lower
    assert "900 paired visits" in analysis.status
    assert analysis.tables["rates"] == alone.tables["rates"]
    assert "600 pairs" in analysis.tables["models"].notes[0]
    assert nested(analysis)["Present model", "Noise"]["df"] == 2
    assert "by “Noise” (for noise = 0)" in analysis.sections[Topic.MODELS].answer


def test_a_rate_fixed_at_its_estimate_hardly_changes_the_answer():
    study = paper_example()
    fixed = Assumptions(fixed_rates={("NAFLD", "Susceptible"): "0.045"})
    answer = compared(study, KeptModel("Fixed", study.model.arrows, (), fixed))[0].sections[Topic.MODELS].answer
    assert "cannot choose between “Fixed” and the present model" in answer
    assert "hardly changes" in answer


def test_an_arrow_out_of_a_final_stage_is_tried_on_the_same_rows():
    model = Model(STAGES, (AB, BA, BC))
    study = register(model, (0.3, 0.15, 0.25))
    last = TextColumn.of("years", [study.data.time.levels[code] for code in study.data.time.codes] + ["99"])
    ended = int(np.flatnonzero(study.data.state.codes == 2)[0])
    again = np.append(np.arange(len(study.data.patient)), ended)
    data = replace(
        study.data, patient=study.data.patient.take(again), state=study.data.state.take(again), time=last, factors=()
    )
    trial = Analyser().try_arrow(replace(study, data=data), CB)
    before, after = (row["log_likelihood"] for row in trial.table.rows)
    present = Analyser().analyse(study)
    assert f"{-before:.2f}" in present.status  # a stay in a final stage is certain
    assert before <= after < before + 2
    assert f"on the {len(again) - 300} pairs" in trial.table.notes[-1]


def test_a_model_that_cannot_explain_the_data_says_so_and_misreading_can_save_it():
    study = register()
    misread = Assumptions(misreading={AB: "0.1", BA: "0.1", BC: "0.1", CB: "0.1"})
    analysis, rows = compared(
        study,
        KeptModel("No way back", (AB, BC)),
        KeptModel("Gone column", study.model.arrows, (Effect("BMI"),)),
    )
    assert "aic" not in rows["No way back"]
    assert "cannot explain" in rows["No way back"]["note"]
    assert "BMI" in rows["Gone column"]["note"]
    assert analysis.sections[Topic.MODELS].answer.startswith("Only the present model")
    counts = CountTables((CountTable("2", cells=grid_cells(BOTH_WAYS, [[60, 30, 10], [15, 60, 25], [0, 10, 90]])),))
    _, rows = compared(Study(BOTH_WAYS, counts), KeptModel("Misread", (AB, BC), assumptions=misread))
    assert rows["Misread"]["log_likelihood"] < 0


def test_only_special_cases_are_tested_against_each_other():
    study, arrows = register(patients=150), BOTH_WAYS.arrows
    analysis, _ = compared(
        study,
        KeptModel("Tied", arrows, assumptions=Assumptions(same_rates=((AB, BC),))),
        KeptModel("Fixed", arrows, assumptions=Assumptions(fixed_rates={BA: "0.2"})),
        KeptModel("Common", arrows, (Effect("noise", Sharing.COMMON),)),
        KeptModel("Each", arrows, (Effect("noise", Sharing.EACH),)),
        KeptModel("Misread", arrows, assumptions=Assumptions(misreading={AB: "0.05"})),
    )
    present = "Present model"
    assert {pair: row["df"] for pair, row in nested(analysis).items()} == {
        **{
            (small, large): df
            for small in ("Tied", "Fixed")
            for large, df in ((present, 1), ("Common", 2), ("Each", 5))
        },
        (present, "Common"): 1,
        (present, "Each"): 4,
        ("Common", "Each"): 3,
    }
    assert not any(row["note"] for row in nested(analysis).values())


def test_a_life_table_that_adds_a_death_changes_the_results_but_not_the_fit():
    mortality = Mortality(national_life_table("Japan"), "Other death")
    study = replace(register(patients=100), person={"age": "80"}, assumptions=Assumptions(mortality=mortality))
    analysis, rows = compared(study, KeptModel("Immortal", study.model.arrows))
    assert rows["Immortal"]["aic"] == pytest.approx(rows["Present model"]["aic"])
    assert rows["Immortal"]["death"] is None
    assert rows["Present model"]["death"] > 0.1
    assert not nested(analysis)


def test_kept_fits_are_remembered_and_a_draft_does_not_wait_for_them(monkeypatch):
    fitted, fit = [], rivals.fit_model
    monkeypatch.setattr(rivals, "fit_model", lambda *given: fitted.append(given[0]) or fit(*given))
    study, analyser = edits.add_arrow(keep_model(paper_example()), SKIP), Analyser()
    draft = analyser.analyse(study, draft=True)
    assert (draft.is_draft, Topic.MODELS in draft.sections, fitted) == (True, False, [])
    analyser.analyse(study)
    assert not analyser.analyse(rename_kept(replace(study, horizon="9"), "Plain", "First"), draft=True).is_draft
    analyser.analyse(edits.remove_arrow(study, ("Susceptible", "Other death")))
    assert len(fitted) == 1
    assert (
        Topic.MODELS not in analyser.analyse(replace(study, method=Method.ATTIA, model=paper_example().model)).sections
    )


def test_kept_models_follow_edits_of_the_states_and_are_saved(tmp_path):
    assumed = Assumptions(same_rates=((AB, BC),), phases=("B",), misreading={BC: "0.1"})
    study = Study(BOTH_WAYS, kept=(KeptModel("Kept", (AB, BC), (Effect("x", arrows=(BC,)),), assumed),))
    assert edits.remove_arrow(study, BC).kept == study.kept
    (kept,) = (renamed := edits.rename_state(study, "B", "Z")).kept
    assert (kept.arrows, kept.effects[0].arrows) == ((("A", "Z"), ("Z", "C")), (("Z", "C"),))
    assert (kept.assumptions.phases, kept.assumptions.misreading) == (("Z",), {("Z", "C"): "0.1"})
    assert edits.remove_state(study, "C").kept == (KeptModel("Kept", (AB,), (), Assumptions(phases=("B",))),)
    assert edits.set_kind(study, "B", Kind.DEATH).kept[0].arrows == (AB,)
    assert set(edits.add_state(study, "Death").kept[0].arrows) == {AB, BC, *((name, "Death") for name in "ABC")}
    assert take_up(renamed, kept).specification.assumptions == kept.assumptions
    save_study(renamed, tmp_path / "a.nafld")
    assert open_study(tmp_path / "a.nafld") == renamed


def test_a_copy_without_identifiers_keeps_the_columns_that_kept_models_use():
    study = register(patients=30)
    assert not shareable(study).data.factors
    assert shareable(replace(keep_model(replace(study, effects=(Effect("noise"),))), effects=())).data.factors
