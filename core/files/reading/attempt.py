"""One attempt at importing a file or pasted text, under one set of answers. The open study plays no part."""

from dataclasses import dataclass
from pathlib import Path

from core.files.reading.answers import as_recipe
from core.files.reading.cells.source import load_source, source_from_text
from core.files.reading.contract import Answers, Reading, Source
from core.files.reading.route import import_source
from core.model.basics import Progress

# Each answer here gives other cells, so the answers after it, and all the rest, no longer apply.
_UPSTREAM = ("encoding", "separator", "sheet", "form")
_LOADING = _UPSTREAM[:2]
_SETS_THE_STATES = (
    "state",
    "from",
    "to",
    "cause",
    "status",
    "rows",
    "holds",
    "count",
    "event",
    "complication",
    "unknown",
    "from_state",
    "to_state",
    "moved",
    "last_seen",
    "outcome",
    "death_code",
    "patients",
    "patient_sheet",
)
_ABOUT_THE_MODEL = ("kind", "transitions", "deaths")


@dataclass(frozen=True)
class Attempt:
    origin: Path | str  # a file, or pasted text
    answers: Answers
    source: Source
    reading: Reading


def attempt_import(origin: Path | str, answers: Answers, progress: Progress, last: Attempt | None = None) -> Attempt:
    """Raises a Refusal only if there are no cells to show. The cells of `last` are used again if they can be."""
    if last and all(last.answers.get(key) == answers.get(key) for key in _LOADING):
        source = last.source
    elif isinstance(origin, Path):
        source = load_source(origin, answers, progress)
    else:
        source = source_from_text(origin, answers=answers)
    return Attempt(origin, answers, source, import_source(source, as_recipe(answers), progress))


def is_about_model(key: str) -> bool:
    return key.partition(":")[0] in _ABOUT_THE_MODEL


def with_answer(answers: Answers, key: str, value: str) -> dict[str, str]:
    """The answers with one changed, less those that it makes meaningless."""
    kept = dict(answers)
    if key in _UPSTREAM:
        kept = {earlier: answers[earlier] for earlier in _UPSTREAM[: _UPSTREAM.index(key)] if earlier in answers}
    elif key.partition(":")[0] in _SETS_THE_STATES:
        kept = {other: text for other, text in answers.items() if not is_about_model(other) and other != "exact"}
    if key.startswith("holds:"):  # the tables are numbered afresh
        kept = {other: text for other, text in kept.items() if not other.startswith("gap:")}
    return kept | {key: value}
