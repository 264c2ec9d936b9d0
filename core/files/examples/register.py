"""The invented register that the program offers as an example, read as any imported file is."""

from dataclasses import replace
from importlib.resources import files

from core.files.reading.cells.source import source_from_text
from core.files.reading.reader import read
from core.model.editing.ageing import with_life_table, with_own_ages
from core.model.findings import Refusal
from core.model.import_recipe import Recipe
from core.model.life_tables import national_life_table
from core.model.specification import AGE, Effect
from core.model.study import Study

COUNTRY = "Sweden"


def ageing_register() -> Study:
    """People age, and die at a multiple of the life table's rate. Diabetes is a risk factor."""
    text = (files("resources") / "examples" / "ageing.csv").read_text("utf-8")
    reading = read(source_from_text(text, "ageing.csv"))
    if reading.study is None:
        raise Refusal(*reading.findings)
    study = with_life_table(with_own_ages(reading.study), national_life_table(COUNTRY))
    return replace(
        study,
        title="Example register, with ageing",
        invented=True,
        recipe=Recipe(),  # there is no newer file to update an example from
        effects=(Effect("Diabetes"),),
        compare="Diabetes",
        person={AGE: "55"},
    )
