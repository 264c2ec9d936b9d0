"""The blank workbook reads back once it is filled in."""

import re
import zipfile
from itertools import count

import pytest

from core.files.export.blank_workbook import write_blank_workbook
from core.files.reading.attempt import attempt_import
from core.model.basics import no_progress
from core.model.findings import Severity, errors
from core.model.import_recipe import Recipe
from core.model.states import Kind, Model, State, paper_model, propose_arrows
from core.model.study import Study
from core.model.templates import nine_stage_model
from tests.sample_counts import counts, kinds


def named(*stages):
    states = (*map(State, stages), State("Death", Kind.DEATH))
    return Model(states, propose_arrows(states))


def fill_in(path, cells):
    """Types numbers into empty cells of the first sheet."""
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = parts["xl/worksheets/sheet1.xml"].decode()
    for cell, number in cells.items():
        sheet, typed = re.subn(rf'(<c r="{cell}" s="\d+")/>', rf"\1><v>{number}</v></c>", sheet)
        assert typed == 1
    with zipfile.ZipFile(path, "w") as book:
        for name, content in (parts | {"xl/worksheets/sheet1.xml": sheet}).items():
            book.writestr(name, content)


@pytest.mark.parametrize(
    "model",
    [paper_model(), nine_stage_model(), named("0", "1", "2"), named("=A1", "<b>x & y", "肝硬化"), named("Only")],
    ids=lambda model: model.names[0],
)
def test_it_reads_back_with_the_model_it_was_made_for(model, tmp_path):
    path, numbers = tmp_path / "Counts.xlsx", count(1)
    write_blank_workbook(model, path)
    sources = [name for name, absorbing in zip(model.names, model.absorbing, strict=True) if not absorbing]
    cells, expected = {}, {}
    for gap, top in ((1, 5), (3, 5 + 2 * (len(sources) + 3))):  # the second table stays empty
        for row, source in enumerate(sources, top):
            for column, target in zip("BCDEFGHIJ", model.names, strict=False):
                if model.reachable[model.index[source], model.index[target]]:
                    cells[f"{column}{row}"] = expected[gap, source, target] = next(numbers) + 100 * (source == target)
    fill_in(path, cells)
    reading = attempt_import(path, Recipe(), no_progress, Study(model)).reading
    assert counts(reading) == expected
    assert reading.study.model == model
    assert not kinds(reading, Severity.WARNING)


def test_left_empty_it_says_what_to_enter(tmp_path):
    write_blank_workbook(paper_model(), tmp_path / "Counts.xlsx")
    reading = attempt_import(tmp_path / "Counts.xlsx", Recipe(), no_progress).reading
    assert [error.kind for error in errors(reading.findings)] == ["no_counts"]
