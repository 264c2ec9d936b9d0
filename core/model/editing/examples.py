"""The published counts that the program offers as worked examples."""

from collections.abc import Sequence
from dataclasses import replace

from core.model.data import CountTable, CountTables
from core.model.language.numbers import Unit
from core.model.states import Model, State, paper_model
from core.model.study import Choice, Intervals, Method, Study

# Table 1 of Attia's paper, with the rounded start values of its appendix.
_PAPER = {
    "1": ([[330, 163, 45, 12], [5, 185, 45, 15]], "0.3 0.022 0.02 0.18 0.06"),
    "2": ([[70, 30, 10, 1], [2, 20, 13, 4]], "0.27 0.009 0.05 0.333 0.103"),
    "3": ([[21, 8, 7, 3], [1, 6, 3, 1]], "0.206 0.078 0.091 0.273 0.091"),
}


def grid_cells(model: Model, rows: Sequence[Sequence[int]]) -> dict[tuple[str, str], str]:
    """The cells of a grid whose rows and columns are in the model's order."""
    names = model.names
    return {(names[i], names[j]): str(count) for i, row in enumerate(rows) for j, count in enumerate(row)}


def paper_example() -> Study:
    """The paper's three tables of counts, to be fitted by maximum likelihood."""
    model = paper_model()
    tables = tuple(CountTable(gap, cells=grid_cells(model, rows)) for gap, (rows, _) in _PAPER.items())
    cohort = {"Susceptible": "2100", "NAFLD": "900"}
    title = "Example from Attia's paper"
    return Study(model, CountTables(tables), title, invented=True, cohort=cohort, answer_time="5")


def paper_to_type_over() -> Study:
    """The paper's example as the window opens it. Its results are the paper's model's until its data are changed."""
    return replace(paper_example(), follows_data=True, intervals=Intervals.AUTOMATIC).choosing(Choice.ARROWS)


def paper_as_published() -> Study:
    """The same counts, with the paper's own method and the start values of its appendix."""
    study = paper_example()
    model = study.model
    tables = tuple(
        CountTable(gap, cells=grid_cells(model, rows), start_rates=dict(zip(model.arrows, start.split(), strict=True)))
        for gap, (rows, start) in _PAPER.items()
    )
    title, times = (
        "Attia's paper, as published",
        "1, 2, 3, 5, 10, 20, 60",
    )  # the paper's cohort is at 1, 20 and 60 years
    return replace(study, data=CountTables(tables), method=Method.ATTIA, title=title, times=times, answer_time="1")


def has_the_papers_data(study: Study) -> bool:
    """Whether its model and its counts are still those of the paper."""
    paper = paper_example()
    if study.model != paper.model or not (isinstance(study.data, CountTables) and isinstance(paper.data, CountTables)):
        return False
    return tuple(replace(table, start_rates={}) for table in study.data.tables) == paper.data.tables


def wong_example() -> Study:
    """52 patients with paired biopsies at 3 years: Wong et al., Gut 2010. Nobody starts in Normal."""
    normal, steatosis, borderline, nash = names = ("Normal", "Steatosis", "Borderline", "NASH")
    arrows = (
        (steatosis, normal),
        (steatosis, borderline),
        (borderline, steatosis),
        (borderline, nash),
        (nash, borderline),
    )
    model = Model(tuple(map(State, names)), arrows)
    table = CountTable("36", Unit.MONTHS, grid_cells(model, [[], [2, 3, 5, 3], [0, 4, 13, 5], [0, 1, 6, 10]]))
    return Study(model, CountTables((table,)), "Wong et al. 2010: 52 patients with paired biopsies", horizon="10")
