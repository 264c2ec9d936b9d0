"""The one way from cells to a study, for the import preview and the command line alike."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath

from core.files.reading.cells.source import NO_ANSWERS, much_data, source_guesses
from core.files.reading.contract import Answers, Guess, Reading, Source
from core.files.reading.remembering import one_reading
from core.files.reading.visits.layouts.layout import STAY_KEYS
from core.files.reading.visits.reader import looks_like_stays, looks_like_visits, read_visits, surely_visits
from core.model.basics import Progress, no_progress
from core.model.findings import Finding, Refusal
from core.model.language.phrases import quoted
from core.model.recipe.notes import with_notes

_FORMS = {
    "counts": "Count tables",
    "visits": "A list of visits",
    "stays": "Stays, from start to stop",
    "chances": "Published yearly chances",
}
_VISIT_KEYS = ("patient", "time", "state", "last_seen", "patients", "cut")
_COUNT_KEYS = ("from", "to", "count", "gap_column")


@one_reading()
def read(source: Source, answers: Answers = NO_ANSWERS, progress: Progress = no_progress) -> Reading:
    """What the source holds. Whatever is wrong with it is among the findings: this raises no Refusal."""
    chosen = tuple(sheet for sheet in source.sheets if sheet.name == answers.get("sheet"))
    wanted = replace(source, sheets=chosen or source.sheets)
    plain = surely_visits(wanted)
    pairs = None if plain or any(key in answers for key in _COUNT_KEYS) else _paired_biopsies(wanted)
    form = answers.get("form") or _guess_form(wanted, answers, plain, bool(pairs))
    if form == "stays":
        answers = {**answers, "form": form}
    if pairs and form == "visits" and not answers.get("state"):
        answers = pairs | {key: value for key, value in answers.items() if value or key not in pairs}
    try:
        if form not in _FORMS:
            raise Refusal(
                Finding("bad_form", f"{quoted(form)} is not a form of data. Choose counts, visits, stays or chances.")
            )
        with much_data(source.name):
            reading = _reader(form)(source, answers, progress)
    except Refusal as refusal:
        reading = Reading(None, _FORMS.get(form, "Not read"), (), refusal.findings)
    own = [Guess("form", "The data are", form, tuple(_FORMS.items()))]
    guesses = {guess.key: guess for guess in (*own, *reading.guesses, *source_guesses(source))}
    findings = reading.findings
    title = PurePath(source.name).stem or source.name
    study = reading.study and replace(with_notes(reading.study, findings), title=title)
    return replace(reading, study=study, guesses=tuple(guesses.values()), findings=findings)


def _reader(form: str) -> Callable[[Source, Answers, Progress], Reading]:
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


def _guess_form(source: Source, answers: Answers, plain: bool, paired_biopsies: bool) -> str:
    """`plain`: the headings are those of a visit list, and of no table."""
    if any(answers.get(key) for key in STAY_KEYS):
        return "stays"
    if not plain and not any(answers.get(key) for key in (*_VISIT_KEYS, *_COUNT_KEYS)):
        from core.files.reading.chances import looks_like_chances

        if looks_like_chances(source, answers):
            return "chances"
    if not any(answers.get(key) for key in ("time", "state", *_COUNT_KEYS)) and looks_like_stays(source, answers):
        return "stays"
    if paired_biopsies or any(answers.get(key) for key in _VISIT_KEYS):
        return "visits"
    if any(key in answers for key in _COUNT_KEYS):
        return "counts"
    if plain:
        return "visits"
    from core.files.reading.counts.reader import looks_like_counts

    return "visits" if not looks_like_counts(source) and looks_like_visits(source, answers) else "counts"
