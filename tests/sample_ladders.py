"""Studies of F0 to F4: five published-looking tables, and a two-arm trial."""

from core.model.data import CountTable, CountTables
from core.model.editing.examples import grid_cells
from core.model.language.numbers import Unit
from core.model.specification import Effect
from core.model.study import Study
from core.model.templates import TEMPLATES

FIBROSIS = TEMPLATES["Fibrosis F0 to F4"]().model
FIVE = {
    "North": ("3", [[17, 7, 0, 1, 1], [8, 7, 1, 2, 0], [4, 1, 3, 1, 0], [0, 1, 1, 2, 1], [0, 0, 0, 1, 3]]),
    "South": ("6", [[16, 4, 3, 0, 0], [6, 11, 4, 5, 2], [1, 6, 7, 8, 4], [0, 1, 4, 12, 6], [0, 0, 0, 1, 4]]),
    "East": ("14", [[19, 9, 5, 2, 1], [5, 8, 3, 1, 2], [0, 3, 3, 2, 2], [0, 1, 0, 1, 2], []]),
    "West": ("4", [[13, 4, 3, 2, 0], [4, 9, 4, 2, 1], [2, 5, 9, 4, 3], [1, 1, 5, 9, 4], [0, 0, 1, 3, 8]]),
    "Centre": ("2", [[20, 6, 1, 0, 0], [7, 21, 6, 1, 0], [1, 6, 14, 5, 1], [0, 1, 5, 15, 4], [0, 0, 0, 2, 9]]),
}
ARMS = {
    "Placebo": [[], [6, 30, 10, 2, 0], [2, 18, 62, 22, 2], [0, 3, 24, 95, 21], []],
    "Resolvia": [[], [14, 30, 5, 0, 0], [6, 33, 56, 11, 1], [2, 10, 42, 80, 10], []],
}


def one_table(rows, gap="2", **settings):
    return Study(FIBROSIS, CountTables((CountTable(gap, cells=grid_cells(FIBROSIS, rows)),)), **settings)


def five_tables():
    tables = (CountTable(gap, cells=grid_cells(FIBROSIS, rows), name=name) for name, (gap, rows) in FIVE.items())
    return Study(FIBROSIS, CountTables(tuple(tables)), "Five studies")


def trial(arms=ARMS):
    tables = (CountTable("72", Unit.WEEKS, grid_cells(FIBROSIS, rows), {"Arm": arm}) for arm, rows in arms.items())
    return Study(FIBROSIS, CountTables(tuple(tables), ("Arm",)), "A trial", effects=(Effect("Arm"),))
