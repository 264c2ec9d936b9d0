"""A small simulated register, fitted with the plain model."""

from dataclasses import replace

from core.files.examples.make_register import register_text
from core.files.reading.cells.source import source_from_text
from core.files.reading.reader import read
from core.model.specification import Effect


def example_register():
    """Age is an ordinary risk factor, held still."""
    text = register_text()
    study = read(source_from_text(text, "register.csv"), {}).study
    effects = (Effect("Diabetes"), Effect("Age"))
    return replace(study, title="Example register", invented=True, effects=effects, compare="Diabetes")
