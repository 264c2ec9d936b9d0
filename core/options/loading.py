"""A data file or a saved study, read as the options say."""

from pathlib import Path

from core.files.reading.answers import with_answer
from core.files.reading.cells.source import load_source
from core.files.reading.contract import Reading, Source
from core.files.reading.corrections import depends_on_model
from core.files.reading.decisions import find_option
from core.files.reading.route import import_source, update_study
from core.files.study.file import is_study_file, open_study
from core.model.basics import Progress
from core.model.data import VisitList
from core.model.defaults import after_edit
from core.model.findings import Refusal, errors, refuse_errors
from core.model.import_recipe import Meaning, Recipe
from core.model.language.phrases import quoted, quotes
from core.model.language.text import folded
from core.model.study import Study
from core.options.forms import bad_option
from core.options.options import TOPICS, Options


def recipe_of(options: Options) -> Recipe:
    """All that the options say of how a data file is to be read."""
    recipe = Recipe(needed=_needed_columns(options), plain=bool(options.plain))
    for topic in TOPICS:
        recipe = topic.recipe(recipe, options)
    for key, text in (options.answer or {}).items():
        recipe = with_answer(recipe, key, text)
    return recipe


def _needed_columns(options: Options) -> tuple[str, ...]:
    """The columns that the options name, apart from factors that another topic makes, such as the running age."""
    made = {name: topic for topic in TOPICS for name in topic.factors(options)}
    columns = (name for topic in TOPICS for name in topic.columns(options) if made.get(folded(name), topic) is topic)
    return tuple(dict.fromkeys(columns))


def amended(study: Study, options: Options) -> Study:
    """A study whose data are already read, with the options that a reader would have applied."""
    options.refuse_needless(study, reads_file=options.update is not None)
    study = study.choosing(*options.choices())
    for topic in TOPICS:
        study = after_edit(study, topic.amend(study, options))
    return study


def load(path: Path, options: Options, progress: Progress) -> Reading:
    """The study in a data file or a saved study. Raises a Refusal for an open question or a fault in the file.

    A fault that lies only in the moves or the dates is left among the findings, since a later option may mend it.
    """
    if is_study_file(path):
        study = amended(open_study(path, progress), options)
        return Reading(study, f"The saved study {quoted(study.title)}", (), ())
    recipe = recipe_of(options)
    source = load_source(path, recipe.answers, progress)
    return _accepted(import_source(source, recipe, progress, options.choices()), source, options)


def load_update(path: Path, newer: Path, options: Options, progress: Progress) -> tuple[Study, Reading]:
    """A saved study with the options applied, and the same study updated from a newer file."""
    if not is_study_file(path):
        raise bad_option(f"--update is for a saved study, and “{path.name}” is not one. Leave it out.")
    earlier, changes = amended(open_study(path, progress), options), recipe_of(options)
    if changes.meaning.exact or changes.meaning.unknown:
        raise bad_option("--update keeps the study's own dated states and labels. Leave out --exact and --unknown.")
    source = load_source(newer, {**earlier.recipe.answers, **changes.answers}, progress)
    return earlier, _accepted(update_study(earlier, source, changes, progress), source, options)


def _accepted(reading: Reading, source: Source, options: Options) -> Reading:
    if reading.study is None:
        raise Refusal(*(errors(reading.findings) or reading.findings))
    options.refuse_needless(reading.study, reads_file=True)
    if any(not depends_on_model(fault) for fault in errors(reading.findings)):
        refuse_errors(reading.findings)
    _refuse_idle_answers(reading, source, options)
    _refuse_idle_time_options(reading, options)
    return reading


def _refuse_idle_time_options(reading: Reading, options: Options) -> None:
    """Dates have no unit, and numbers have no order of day and month."""
    assert reading.study is not None
    data, asked = reading.study.data, {guess.key for guess in reading.guesses}
    if not isinstance(data, VisitList):
        return
    if options.unit and data.unit is None and "unit" not in asked:
        raise bad_option("--unit is for times that are numbers, and these visits have dates. Leave it out.")
    if options.date_order and data.unit is not None and data.births is None and "date_order" not in asked:
        raise bad_option("--date-order is for dates, and the times of these visits are numbers. Leave it out.")


def _refuse_idle_answers(reading: Reading, source: Source, options: Options) -> None:
    """The readers record each choice that they make, so an answer to none of those has had no effect."""
    assert reading.study is not None
    asked = [guess.key for guess in reading.guesses]
    for key, text in (options.answer or {}).items():
        said = with_answer(Recipe(), key, text)
        names_the_sheet = key == "sheet" and find_option(text, [sheet.name for sheet in source.sheets])
        about_labels = said.meaning != Meaning() and not reading.study.from_chances and options.update is None
        if not (key in asked or names_the_sheet or about_labels):
            message = f"--answer: this file raises no question {quoted(key)}. Its keys are {quotes(asked, 30)}."
            raise bad_option(f"{message} Leave that answer out, or correct its key.")
