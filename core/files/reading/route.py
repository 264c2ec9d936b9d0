"""The one route from a file's cells to a study. The window, the command and the API all take it."""

from collections.abc import Collection
from dataclasses import replace

from core.files.reading.closing_date import FOLLOWED_UNTIL, settle_closing_date
from core.files.reading.contract import Guess, Reading, Source
from core.files.reading.corrections import findings_after_corrections
from core.files.reading.reader import read
from core.model.basics import Progress, no_progress
from core.model.data import LAST_VISIT, VisitList
from core.model.defaults import with_defaults
from core.model.editing.states import with_model
from core.model.findings import Finding, Place, Refusal
from core.model.import_recipe import Recipe
from core.model.language.phrases import quoted
from core.model.recipe.updating import update_findings, with_earlier_settings
from core.model.study import Choice, Study


def import_source(
    source: Source, recipe: Recipe, progress: Progress = no_progress, chosen: Collection[Choice] = ()
) -> Reading:
    """A new study: the recipe is applied, and then the defaults are chosen, unless the recipe is plain.

    `chosen` are the settings that the user is about to make, and that must therefore be left alone.
    """
    reading = read(source, recipe, progress)
    if reading.study is None:
        return reading
    given = {Choice.ARROWS: recipe.meaning.arrows, Choice.EXACT_DATES: recipe.meaning.exact}
    study = reading.study.choosing(*chosen, *(choice for choice, value in given.items() if value))
    study = study if recipe.plain else with_defaults(study)
    reading, settled = settle_closing_date(reading, study, recipe.answers.get(FOLLOWED_UNTIL, ""), progress)
    return reading if settled is None else rechecked(_showing_exact_dates(reading, settled), settled, progress)


def _showing_exact_dates(reading: Reading, study: Study) -> Reading:
    """The reader's guess of the exactly dated states is made before the defaults are chosen."""
    exact = ",".join(
        name for name in study.model.names if isinstance(study.data, VisitList) and name in study.data.exact
    )
    return replace(reading, guesses=tuple(replace(g, value=exact) if g.key == "exact" else g for g in reading.guesses))


def update_study(earlier: Study, source: Source, changes: Recipe, progress: Progress = no_progress) -> Reading:
    """The earlier study with the data of a newer file, which is read by the study's own recipe.

    The model and every setting stay. Only what is new is asked about, such as a new label or a column that has gone;
    `changes` holds the answers to those questions, and is empty at first. While one is open the reading has no study.
    """
    if earlier.invented and not earlier.recipe.answers:
        message = "This study is an example, and its settings are invented. Import your file as a new study instead."
        return Reading(None, "Not read", (), (Finding("update_of_example", message),))
    if (name := earlier.recipe.answers.get("patients")) and "patients" not in changes.answers:
        return _ask_for_patients(name)
    reading = read(source, changes, progress, earlier)
    if (newer := reading.study) is None:
        return reading
    try:
        data = with_earlier_settings(earlier.data, newer.data)
    except Refusal as refusal:
        return replace(reading, study=None, findings=refusal.findings)
    kept = with_model(earlier, newer.model)
    study = replace(kept, data=data, recipe=newer.recipe, chances=newer.chances or kept.chances)
    if study.follows_data:
        study = with_defaults(study)
    # A newer file has a later closing date, so that is asked for afresh.
    until = earlier.data.followed_until if isinstance(earlier.data, VisitList) else ""
    answer = changes.answers.get(FOLLOWED_UNTIL, LAST_VISIT if until == LAST_VISIT else "")
    reading, settled = settle_closing_date(reading, study, answer, progress, asked_before=bool(until))
    if settled is None:
        return reading
    reading = rechecked(reading, settled, progress)
    return replace(reading, findings=(*reading.findings, *update_findings(earlier, settled)))


def _ask_for_patients(name: str) -> Reading:
    """The earlier table of patients is never read again unasked: it would lack the deaths since."""
    message = f"The patients' details came from a second file, {quoted(name)}. Which file holds them now?"
    question = Finding("ask_patients", message, place=Place("file", guess="patients"), command_line="--patients FILE")
    return Reading(None, "A list of visits", (Guess("patients", "Patients in another file", None),), (question,))


def rechecked(reading: Reading, study: Study, progress: Progress) -> Reading:
    """The reading with this study in place of its own, and with the findings that hold for this study."""
    before = reading.study
    assert before is not None
    same_rows = study.data is before.data and study.chances == before.chances
    if same_rows and _checked_against(study) == _checked_against(before):
        return replace(reading, study=study)
    return replace(reading, study=study, findings=findings_after_corrections(reading, study, progress))


def _checked_against(study: Study) -> object:
    """What decides whether the data have faults: the moves that can be seen, and whether stages can be misread."""
    return study.specification.observed_model, bool(study.specification.assumptions.misreading)
