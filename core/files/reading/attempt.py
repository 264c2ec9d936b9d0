"""One attempt at reading a file or pasted text by one recipe, as the import preview makes after every answer."""

from dataclasses import dataclass, replace
from pathlib import Path

from core.files.reading.answers import with_answer
from core.files.reading.cells.source import load_source, source_from_text
from core.files.reading.contract import Reading, Source
from core.files.reading.read_back import ReadBack, read_back
from core.files.reading.route import import_source, update_study
from core.model.basics import Progress
from core.model.import_recipe import Recipe
from core.model.study import Study

# Each of these answers gives other cells or columns, so no answer that comes after it can still apply.
_ABOUT_THE_CELLS = ("encoding", "separator", "sheet", "form")
_ABOUT_THE_BYTES = _ABOUT_THE_CELLS[:2]


@dataclass(frozen=True)
class Attempt:
    origin: Path | str  # a file, or pasted text
    recipe: Recipe
    earlier: Study | None  # the study that is being updated; None for an import, which starts a new one
    source: Source
    reading: Reading
    read_back: ReadBack | None  # None while there is no study


def attempt_import(
    origin: Path | str, recipe: Recipe, progress: Progress, earlier: Study | None = None, last: Attempt | None = None
) -> Attempt:
    """Raises a Refusal only if there are no cells to show. The cells of `last` are used again if they can be."""
    answers = {**(earlier.recipe.answers if earlier else {}), **recipe.answers}
    if last and all(last.recipe.answers.get(key) == recipe.answers.get(key) for key in _ABOUT_THE_BYTES):
        source = last.source
    elif isinstance(origin, Path):
        source = load_source(origin, answers, progress)
    else:
        source = source_from_text(origin, answers=answers)
    reading = update_study(earlier, source, recipe, progress) if earlier else import_source(source, recipe, progress)
    understood = read_back(reading.study, progress) if reading.study else None
    return Attempt(origin, recipe, earlier, source, reading, understood)


def with_changed_answer(recipe: Recipe, key: str, value: str) -> Recipe:
    """The recipe with one answer changed. Every other stays, unless it was about cells that are no longer there."""
    if key in _ABOUT_THE_CELLS:
        before = _ABOUT_THE_CELLS[: _ABOUT_THE_CELLS.index(key)]
        recipe = Recipe({other: text for other, text in recipe.answers.items() if other in before})
    elif key.startswith("holds:"):  # the count tables are numbered afresh
        answers = {other: text for other, text in recipe.answers.items() if not other.startswith("gap:")}
        recipe = replace(recipe, answers=answers)
    return with_answer(recipe, key, value)
