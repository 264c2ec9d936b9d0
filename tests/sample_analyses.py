"""Real analyses of every shape that a figure, a table or a report must cope with."""

from dataclasses import replace
from functools import cache

from core.model.data import CountTable, CountTables
from core.model.editing.examples import grid_cells, paper_as_published, paper_example, wong_example
from core.model.states import Kind, Model, State, propose_arrows
from core.model.study import Method, Scenario, Study
from core.model.templates import nine_stage_model
from core.results.analyser import Analyser
from tests.sample_register import example_register

MARKUP = ("=A1", "<b>x", "@a & b", "-1+2")


def _counted(model, rows, title, gap="2"):
    return Study(model, CountTables((CountTable(gap, cells=grid_cells(model, rows)),)), title)


def renamed(names, title):
    states = (State(names[0]), State(names[1]), State(names[2], Kind.DEATH), State(names[3], Kind.DEATH))
    model = Model(states, tuple((names[a], names[b]) for a, b in ((0, 1), (0, 3), (1, 0), (1, 2), (1, 3))))
    study = _counted(model, [[330, 163, 45, 12], [5, 185, 45, 15]], title)
    return replace(study, scenarios=(Scenario(title, {model.arrows[0]: "0.5"}),))


def scenarios():
    halved = Scenario("Halve progression", {("Susceptible", "NAFLD"): "0.5"})
    drug = Scenario("A drug that lowers liver deaths by a third", {("NAFLD", "Liver death"): "0.67"})
    costs = {"Susceptible": "200", "NAFLD": "4500"}
    return replace(paper_example(), scenarios=(halved, drug), costs=costs, quality={"NAFLD": "0.8"}, discount="3")


def nine_counted():
    model = nine_stage_model()
    rows = [
        [(200 if a == b else 9 + 7 * j) * (a == b or (a, b) in model.arrows) for j, b in enumerate(model.names)]
        for a in model.names[:-1]
    ]
    return _counted(model, rows, "Nine stages", "1")


def entered(model, title):
    rates = {arrow: str(0.02 + 0.013 * (n % 9)) for n, arrow in enumerate(model.arrows)}
    return Study(model, title=title, method=Method.ENTERED, entered_rates=rates)


def thirty():
    states = (*(State(f"Stage {n}") for n in range(1, 30)), State("Death", Kind.DEATH))
    return entered(Model(states, propose_arrows(states)), "Thirty states")


def two():
    return _counted(Model((State("Alive"), State("Dead", Kind.DEATH)), (("Alive", "Dead"),)), [[80, 20]], "Two states")


LONG = (
    "Steatosis without any sign of inflammation or fibrosis",
    "Steatohepatitis with bridging fibrosis, confirmed by biopsy",
    "Death from liver disease or its complications",
    "Death from any cause other than the liver",
)
FOREIGN = ("単純性脂肪肝", "Стеатогепатит", "وفاة كبدية", "Θάνατος από άλλη αιτία")
STUDIES = {
    "paper": paper_example,
    "published": paper_as_published,
    "wong": wong_example,
    "register": example_register,
    "scenarios": scenarios,
    "nine": nine_counted,
    "nine_entered": lambda: entered(nine_stage_model(), "Nine stages, with entered rates"),
    "thirty": thirty,
    "two": two,
    "long": lambda: renamed(LONG, "A study whose title goes on " + "and on " * 12),
    "foreign": lambda: renamed(FOREIGN, "脂肪肝の研究"),
    "markup": lambda: renamed(MARKUP, "=1+1 <script>x</script>"),
    "sparse": lambda: _counted(paper_example().model, [[0, 3, 1, 0], [0, 2, 1, 0]], "Seven people"),
}


@cache
def analysis_of(name):
    return Analyser().analyse(STUDIES[name]())
