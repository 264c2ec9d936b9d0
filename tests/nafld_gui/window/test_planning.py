"""From a paper's table of chances to a forecast and a cost per QALY."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication

from core.files.examples.fibrosis import published_fibrosis
from core.files.examples.forecast import example_forecast
from core.model.editing.examples import paper_example
from core.model.editing.states import add_arrow, rename_state
from core.model.states import Direction
from core.model.study import Chance, Method, Population, Study
from core.model.templates import TEMPLATES
from core.results.presentation.sections import Topic
from nafld_gui.tabs.planning.scenario_editor import Form
from tests import oracle
from tests.result_panels import Panels, cells
from tests.sample_ladders import ARMS, trial

TABLE = "From\tTo\tProbability\tSource\nF3\tF4\t8% (6-10)\tA\nF4\tDeath\t0.05 (0.04-0.06)\tB\n"


class User(Panels):
    """The same ways of working, on the whole window."""

    def __init__(self, qtbot, window, study):
        self.qtbot, self.document, self.runner, self.tabs = qtbot, window.document, window.runner, window.results.tabs
        window.resize(1366, 768)
        window.document.reset(study)
        self.settle()

    def paste(self, grid, text):
        QGuiApplication.clipboard().setText(text)
        grid.go_to(0, 0)
        self.press(grid, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)


def test_from_a_pasted_table_to_2040_and_a_cost_per_qaly(qtbot, window):
    user = User(qtbot, window, TEMPLATES["Published yearly probabilities"]())
    chances = window.data.chances
    assert chances.isVisible()
    assert "Type or paste the yearly" in window.results.guidance.text.text()
    user.paste(chances.grid, TABLE)
    qtbot.waitUntil(lambda: window.importer.preview is not None)
    window.importer.preview.show_details()
    assert window.importer.preview.details.outcome.chances.isVisible()
    user.click(window.importer.preview.import_button)
    assert cells(chances.grid) == [["8%", "6%", "10%", "A"], ["0.05", "0.04", "0.06", "B"]]

    user.type_cell(chances.grid, 0, 0, "12%")
    assert "outside its own range" in chances.message.text()
    assert chances.grid.cells.entries[0][0].fault
    user.type_cell(chances.grid, 0, 0, "0.1 (0.08-0.12)")
    assert cells(chances.grid)[0][:3] == ["0.1", "0.08", "0.12"]

    page = user.open(Topic.PROJECTION)
    page.views.choose("Forecast")
    people = page.inputs.page.grid
    user.paste(people, "\t\n1,000\t-100")
    assert "cannot be a number of new cases" in page.inputs.page.fault.text()
    user.type_cell(people, 1, 1, "100")
    user.type(page.inputs.first.box, "2031")
    user.type(page.inputs.last.box, "2040")
    alive = 1000 * 0.95**10 + 100 * 0.975 * (1 - 0.95**10) / 0.05
    assert page.answer.text().startswith(f"In 2040, expect {round(alive, -1):,.0f} people in F4")
    assert user.view("burden").table.rows[-1]["year"] == 2040

    page = user.open(Topic.WHAT_IF)
    user.click(page.costs)
    user.type_cell(page.prices.grid, 1, 0, "$5,000")
    user.click(page.views.buttons["Outcomes"])
    user.type(page.editor.multipliers.fields["F4", "Death"].box, "0.5")
    user.click(page.views.buttons["Cost per QALY"])
    assert "counted as free" in page.answer.text()
    form = page.editor.forms[Form.TREATMENT]
    user.type(form.fields["price"].box, "$2,000")
    user.type(form.threshold.box, "50,000")
    before, after = ((1 - chance / 2) * (1 - (1 - chance) ** 10) / chance for chance in (0.05, 0.025))
    assert f"costs ${round(5000 + 2000 * after / (after - before), -2):,.0f} per QALY" in page.answer.text()
    assert page.figure.chart.name == "cost_effectiveness_plane"
    assert page.figure.copy_button.isEnabled()
    for tick in form.treated.ticks.values():
        user.press(tick, Qt.Key.Key_Space)
    assert "No state is treated" in page.editor.fault.text()


def test_one_control_moves_all_progression_with_its_interval_and_never_care(qtbot, window):
    user = User(qtbot, window, example_forecast())
    page = user.open(Topic.WHAT_IF)
    user.click(page.views.buttons["Outcomes"])
    user.type(page.editor.multipliers.fields[Direction.PROGRESSION].box, "0.5 (0.25-1)")
    user.press(page.editor.multipliers.sliders[Direction.PROGRESSION], Qt.Key.Key_PageDown)
    multipliers = user.study.scenarios[0].multipliers
    assert set(multipliers.values()) == {"0.25 (0.125–0.5)"}
    assert {target for _, target in multipliers} == {"F1", "F2", "F3", "F4", "Decompensated", "Liver cancer"}


@pytest.mark.parametrize("typed", ["0.5", "-1"])
def test_the_rows_hold_still_after_the_first_edit(qtbot, window, typed):
    user = User(qtbot, window, paper_example())
    page = user.open(Topic.WHAT_IF)
    assert list(page.views.buttons) == ["Outcomes", "What matters most"]
    sliders, fields = page.editor.multipliers.sliders, page.editor.multipliers.fields

    def places():
        return [(slider.mapTo(window, QPoint()), slider.width()) for slider in sliders.values()]

    before = places()
    user.type(fields["Susceptible", "NAFLD"].box, typed)
    assert places() == before


def test_a_large_number_fits_its_box(qtbot, window):
    user = User(qtbot, window, paper_example())
    box = user.open(Topic.PROJECTION).cohort["NAFLD"].box
    user.type(box, "66,580,000")
    assert box.width() >= box.fontMetrics().horizontalAdvance("66,580,00000") - 1


@pytest.mark.parametrize(
    ("study", "quoted"),
    [
        (paper_example(), "liver deaths"),
        (add_arrow(paper_example(), ("Susceptible", "Liver death")), "liver deaths"),
        (rename_state(rename_state(paper_example(), "Liver death", "Cause A"), "Other death", "Cause B"), "Cause A"),
    ],
)
def test_the_burden_quotes_the_diseases_own_deaths(qtbot, window, study, quoted):
    user = User(qtbot, window, replace(study, population=Population({"Susceptible": "100"})))
    page = user.open(Topic.PROJECTION)
    page.views.choose("Forecast")
    assert quoted in page.answer.text()
    assert any(quoted.lower() in headline.label.lower() for headline in user.runner.analysis.headlines)


def test_published_chances_show_as_typed_with_no_tab_of_tests(qtbot, window):
    model = oracle.chain(1, deaths=2)
    chances = dict(zip(model.arrows, (Chance("20%", "15%", "25%"), Chance("0.0012")), strict=True))
    user = User(qtbot, window, Study(model, method=Method.ENTERED, chances=chances))
    assert [row[1:] for row in cells(window.results.rates.table.sheet)] == [["20%", "15% – 25%"], ["0.12%", "–"]]
    assert not user.tabs.isTabVisible(user.tabs.indexOf(user.tabs.pages[Topic.FIT_TESTS]))
    assert "test" not in user.tabs.page.caution.text()


def test_a_trial_is_planned_from_a_published_result(qtbot, window):
    user = User(qtbot, window, published_fibrosis())
    page = user.open(Topic.WHAT_IF)
    user.click(page.trial)
    form = page.editor.forms[Form.TRIAL]
    user.type(form.result, "83 of 321 against 45 of 318")
    assert "improved or worsened" in page.editor.fault.text()
    user.type(form.result, "83 of 321 against 45 of 318 improved")
    effect = form.effects[Direction.REGRESSION].box.text()
    assert 1.83 < float(effect.split()[0]) < 2
    for name in ("F0", "F1", "F4"):
        user.press(form.stages.ticks[name], Qt.Key.Key_Space)
    better = {row["quantity"]: row.get("estimate") for row in user.view("trial_size").table.rows[:3]}
    assert better["treated"] / better["control"] == pytest.approx(83 / 321 / (45 / 318), rel=0.005)
    assert f"needs {better['per_arm']:,} patients in each arm" in page.answer.text()

    user.type(form.power.box, "120")
    assert form.power.box.property("invalid")
    user.type(form.effects[Direction.REGRESSION].box, "3")
    assert (user.study.scenarios[0].trial_result, set(user.study.scenarios[0].multipliers.values())) == ("", {"3"})


def test_the_next_trial_starts_from_this_ones_stages_and_effect(qtbot, window):
    user = User(qtbot, window, trial(ARMS | {"Other": ARMS["Resolvia"]}))
    page = user.open(Topic.WHAT_IF)
    user.click(page.trial)
    assert user.study.trial.stages == ("F1", "F2", "F3")
    assert "patients in each arm" in page.answer.text()
    second = user.study.scenarios[1].name
    table = user.runner.analysis.scenarios[second].views["Trial size"].items[-1]
    assert table.for_reading.rows[0]["scenario"] == second


def test_the_budget_leads_to_its_population(qtbot, window):
    user = User(qtbot, window, published_fibrosis())
    page = user.open(Topic.WHAT_IF)
    user.click(page.costs)
    user.click(page.views.buttons["Budget"])
    user.click(page.population)
    assert user.tabs.page.inputs.isVisible()
