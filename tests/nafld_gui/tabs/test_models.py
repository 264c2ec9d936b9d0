from dataclasses import replace

from core.model.editing.examples import paper_example
from core.model.editing.kept import keep_model
from core.model.editing.states import add_arrow
from core.model.study import Method
from core.results.presentation.sections import Topic
from tests.result_panels import Panels, cells

SKIP = ("Susceptible", "Liver death")


def test_a_model_is_kept_compared_renamed_taken_up_and_removed(qtbot):
    panels = Panels(qtbot, paper_example())
    page = panels.open(Topic.MODELS).models
    assert panels.tabs.page.topic is Topic.FIT_TESTS
    panels.click(page.controls.keep)
    assert "This model is saved" in page.answer.text()
    assert not page.controls.keep.isEnabled()

    panels.edit(add_arrow(panels.study, SKIP))
    assert "prefer the present model" in page.answer.text()
    panels.click(page.controls.keep)
    assert [row[0] for row in cells(panels.view("models").sheet)] == ["Plain", "With Susceptible → Liver death"]

    panels.type(page.controls.name.box, "Plain")
    assert "is taken" in page.controls.fault.text()
    panels.type(page.controls.name.box, "<b>R&D")
    assert not page.controls.fault.isVisible()
    assert "prefer “<b>R&D”" in page.answer.text()

    panels.choose(page.controls.choice, 0)
    panels.click(page.controls.take_up)
    assert panels.study.model == paper_example().model
    assert "−948.24" in panels.runner.analysis.status
    panels.click(page.controls.remove)
    panels.click(page.controls.remove)
    assert page.answer.text().startswith("To compare two models")
    assert not page.controls.remove.isVisible()
    panels.undo()
    assert page.controls.remove.isVisible()


def test_only_fitted_models_can_be_compared(qtbot):
    panels = Panels(qtbot, replace(keep_model(paper_example()), method=Method.ATTIA))
    page = panels.open(Topic.MODELS)
    assert not page.models.isVisible()
    panels.edit(method=Method.MLE)
    assert page.models.isVisible()


def test_cancelled_fits_can_be_taken_up_again(qtbot):
    panels = Panels(qtbot, keep_model(paper_example()))
    page = panels.open(Topic.MODELS).models
    panels.runner.finished.connect(panels.runner.cancel)
    panels.edit(add_arrow(panels.study, SKIP))
    panels.runner.finished.disconnect(panels.runner.cancel)
    assert not panels.view("models").isEnabled()
    panels.click(page.resume)
    assert panels.view("models").isEnabled()
    assert "prefer" in page.answer.text()


def test_any_missing_arrow_can_be_tried(qtbot):
    study = paper_example()
    arrows = (("Susceptible", "NAFLD"), *(arrow for arrow in study.model.arrows if arrow[0] == "NAFLD"))
    panels = Panels(qtbot, replace(study, model=replace(study.model, arrows=arrows)))
    trial = panels.open(Topic.FIT_TESTS).trial
    assert trial.choice.currentText() == "Susceptible → Liver death"
    panels.choose(trial.choice, 1)
    panels.click(trial.attempt)
    assert trial.answer.text().startswith("The arrow Susceptible → Other death")
    assert cells(trial.table.sheet)[1][2] == "−948.24"
