"""The one function that applies a recipe to a file's cells, for the window, the command and the API alike."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath

from core.files.reading.cells.source import NO_ANSWERS, much_data, source_guesses
from core.files.reading.contract import Answers, Guess, Reading, Source
from core.files.reading.decisions import Decisions
from core.files.reading.remembering import one_reading
from core.files.reading.visits.finding import looks_like_stays, looks_like_visits, surely_visits
from core.files.reading.visits.layouts.layout import STAY_KEYS
from core.files.reading.visits.reader import read_visits
from core.model.basics import Progress, no_progress
from core.model.data import VisitList
from core.model.findings import Finding, Refusal
from core.model.import_recipe import Recipe
from core.model.language.phrases import quoted
from core.model.recipe.notes import with_notes
from core.model.study import Study

_FORMS = {
    "counts": "Count tables",
    "visits": "A list of visits",
    "stays": "Stays, from start to stop",
    "chances": "Published yearly probabilities",
}
_VISIT_KEYS = ("patient", "time", "state", "last_seen", "patients")
_COUNT_KEYS = ("from", "to", "count", "gap_column")


@one_reading()
def read(
    source: Source,
    recipe: Recipe | Answers = NO_ANSWERS,
    progress: Progress = no_progress,
    earlier: Study | None = None,
) -> Reading:
    """The study that the recipe makes of the source, before any defaults are chosen.

    The readers propose whatever the recipe leaves open, and the study keeps the recipe with their proposals. With an
    `earlier` study, the source is read as that study's file was, under its model. Whatever is wrong with the source is
    among the findings: this raises no Refusal.
    """
    decisions = Decisions(source, recipe, progress, earlier)
    form = _choose_form(decisions)
    try:
        _check_form(form, decisions)
        with much_data(source.name):
            reading = _reader(form)(decisions)
    except Refusal as refusal:
        reading = Reading(None, _FORMS.get(form, "Not read"), (), refusal.findings)
    own = [Guess("form", "The data are", form, tuple(_FORMS.items()))]
    guesses = {guess.key: guess for guess in (*own, *reading.guesses, *source_guesses(source))}
    study = reading.study
    if study is not None:
        decisions.remember("form", form)
        title = PurePath(source.name).stem or source.name
        study = replace(with_notes(study, reading.findings), title=title, recipe=decisions.final_recipe())
    return replace(reading, study=study, guesses=tuple(guesses.values()))


def _choose_form(decisions: Decisions) -> str:
    """Which reader is to read the source. What is learnt of its columns on the way is passed on as answers."""
    source, answers = decisions.source, decisions.answers
    chosen = tuple(sheet for sheet in source.sheets if sheet.name == answers.get("sheet"))
    wanted = replace(source, sheets=chosen or source.sheets)
    plain = surely_visits(wanted)
    pairs = None if plain or any(key in answers for key in _COUNT_KEYS) else _paired_biopsies(wanted)
    form = answers.get("form") or _guess_form(wanted, answers, plain, bool(pairs or decisions.meaning.cuts))
    decisions.assume("form", form)
    if pairs and form == "visits" and not answers.get("state"):
        decisions.answers = pairs | {
            key: value for key, value in decisions.answers.items() if value or key not in pairs
        }
    return form


def _check_form(form: str, decisions: Decisions) -> None:
    if form not in _FORMS:
        message = f"{quoted(form)} is not a form of data. Choose counts, visits, stays or chances."
        raise Refusal(Finding("bad_form", message))
    if (earlier := decisions.earlier) is None:
        return
    was = ("visits", "stays") if isinstance(earlier.data, VisitList) else ("counts",)
    if form not in (("chances",) if earlier.from_chances else was):
        message = f"{decisions.source.name} holds another kind of data than the study does. Import it as a new study."
        raise Refusal(Finding("bad_form", message))


def _reader(form: str) -> Callable[[Decisions], Reading]:
    """The readers of tables are imported when they are needed: that takes longer than reading a short visit list."""
    if form == "counts":
        from core.files.reading.counts.reader import read_counts

        return read_counts
    if form == "chances":
        from core.files.reading.chances import read_chance_table

        return read_chance_table
    return read_visits


def _paired_biopsies(source: Source) -> dict[str, str] | None:
    from core.files.reading.paired_biopsies import as_visits

    return as_visits(source)


def _guess_form(source: Source, answers: Answers, plain: bool, as_visits: bool) -> str:
    """`plain`: the headings are those of a visit list alone. `as_visits`: cuts or paired biopsies call for one."""
    if any(answers.get(key) for key in STAY_KEYS):
        return "stays"
    if not plain and not any(answers.get(key) for key in (*_VISIT_KEYS, *_COUNT_KEYS)):
        from core.files.reading.chances import looks_like_chances

        if looks_like_chances(source, answers):
            return "chances"
    if not any(answers.get(key) for key in ("time", "state", *_COUNT_KEYS)) and looks_like_stays(source, answers):
        return "stays"
    if as_visits or any(answers.get(key) for key in _VISIT_KEYS):
        return "visits"
    if any(key in answers for key in _COUNT_KEYS):
        return "counts"
    if plain:
        return "visits"
    from core.files.reading.counts.reader import looks_like_counts

    return "visits" if not looks_like_counts(source) and looks_like_visits(source, answers) else "counts"
