"""A data file or a saved study, read as the options say."""

from collections.abc import Iterable
from dataclasses import fields, replace
from pathlib import Path

from core.files.reading.cells.source import load_source
from core.files.reading.contract import Answers, Reading
from core.files.reading.reader import read
from core.files.study.file import is_study_file, open_study
from core.model.basics import Progress
from core.model.data import CountTables
from core.model.defaults import after_edit, with_defaults
from core.model.findings import Refusal, refuse_errors
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.study import Study
from core.options.forms import bad_option
from core.options.options import TOPICS, Options
from core.options.topic import flag
from core.options.topics.reading import ReadingOptions


def _answers(options: Options) -> Answers:
    answers = {key: value for topic in TOPICS for key, value in topic.answers(options).items()}
    made = {name: topic for topic in TOPICS for name in topic.factors(options)}
    columns = (name for topic in TOPICS for name in topic.columns(options) if made.get(folded(name), topic) is topic)
    answers["factors"] = "\n".join(dict.fromkeys(columns))
    return {**answers, **(options.answer or {})}


def amended(study: Study, options: Options) -> Study:
    """A study whose data are already read, with the options that a reader would have applied."""
    study = study.choosing(*options.choices())
    for topic in TOPICS:
        study = after_edit(study, topic.amend(study, options))
    return study


def load(path: Path, options: Options, progress: Progress) -> tuple[Study, Reading]:
    def refuse_any(names: Iterable[str], reason: str) -> None:
        if needless := [flag(name) for name in names if getattr(options, name) is not None]:
            raise bad_option(f"“{path.name}” {reason}. Leave out {', '.join(needless)}.")

    if is_study_file(path):
        refuse_any((field.name for field in fields(ReadingOptions)), "is a saved study, whose data are already read")
        study = amended(open_study(path, progress), options)
        return study, Reading(study, f"The saved study {quoted(study.title)}", (), ())
    answers = _answers(options)
    reading = read(load_source(path, answers, progress), answers, progress)
    refuse_errors(reading.findings)
    if reading.study is None:
        raise Refusal(*reading.findings)
    if isinstance(reading.study.data, CountTables):
        refuse_any(("exact", "event", "unknown", "patients"), "holds count tables, not a list of visits")
    study = replace(reading.study, effects=()).choosing(*options.choices())
    return (study if options.plain else with_defaults(study)), reading
