"""An unused column that holds the same labels as the stage may hold visits that would otherwise be lost."""

from dataclasses import replace

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions
from core.files.reading.units import unit_in
from core.files.reading.visits.cells import without_missing
from core.files.reading.visits.evidence import ENOUGH, PatientSample
from core.files.reading.visits.layouts.layout import VisitLayout
from core.files.reading.visits.layouts.series import same_labels
from core.model.data import TextColumn
from core.model.findings import Refusal
from core.model.language.phrases import counted, quoted
from core.model.recipe.times import filled

_SAME_VISIT = 90  # days, within which a second date belongs to the row's own visit


def with_other_stages_settled(layout: VisitLayout, sample: PatientSample, decisions: Decisions) -> VisitLayout:
    """Asks about each such column that fills the stage's gaps, corrects it, or has dates of its own.

    A second reading of the same visits is a rival, which has lost by its heading or by an answer.
    """
    for name in [name for name in layout.spare if same_labels(layout.table, layout.state, name)]:
        if times := _times_instead(layout, sample, name):
            layout = _with_both_pairs(layout, name, times, decisions)
        elif dates := _own_dates(layout, sample, name):
            _ask_about_visits(layout, name, dates, decisions)
        elif doubt := _stands_in(layout, sample, name):
            question = f"{quoted(name)} {doubt}. Should it be taken as the stage wherever it is filled in?"
            options = {"use": "Yes", "ignore": f"No, use only {quoted(layout.state)}"}
            if decisions.choose(f"more_stages:{name}", f"Stages in {name}", None, options, question) == "use":
                layout = _overlaid(layout, layout.state, name, "the stage", decisions)
    return layout


def _is_surely_a_stage(layout: VisitLayout, name: str) -> bool:
    """Any grade has the numbers 0 to 3."""
    return not layout.table.holds_numbers(name) or headings.names_stage(name)


def _stands_in(layout: VisitLayout, sample: PatientSample, name: str) -> str:
    ours, theirs = sample.labels(layout.state), sample.labels(name)
    given = filled(theirs)
    alone = int(np.count_nonzero(given & ~filled(ours)))
    if alone >= max(given.sum() / 2, 1):
        return f"has a stage in {counted(alone, 'row')} where {quoted(layout.state)} is empty"
    differs = sum(bool(two) and one != two for one, two in zip(ours.values(), theirs.values(), strict=True))
    is_sparse = given.mean() < 0.25 and _is_surely_a_stage(layout, name)
    if is_sparse and differs > given.sum() / 2 and (given & sample.follows).any():
        return f"has another stage than {quoted(layout.state)} in {counted(differs, 'row')}, and is mostly empty"
    return ""


def _times_instead(layout: VisitLayout, sample: PatientSample, name: str) -> str:
    """The column that times these stages, if their rows have neither a stage nor a time in the usual columns."""
    table, given = layout.table, filled(sample.column(name))
    if (given & (filled(sample.column(layout.state)) | filled(sample.column(layout.time)))).any():
        return ""
    dated = table.holds_dates(layout.time)
    alike = [other for other in layout.spare if other != name and table.holds_dates(other) == dated]
    alike = [other for other in alike if dated or (table.holds_numbers(other) and headings.is_time(other))]
    alike.sort(key=lambda other: abs(table.names.index(other) - table.names.index(name)))
    fitting = (other for other in alike if (filled(sample.column(other)) == given).mean() > 0.95)
    return next((other for other in fitting if dated or unit_in(other) == unit_in(layout.time)), "")


def _with_both_pairs(layout: VisitLayout, stages: str, times: str, decisions: Decisions) -> VisitLayout:
    question = (
        f"Some rows have their stage in {quoted(stages)} and their time in {quoted(times)}, in place of "
        f"{quoted(layout.state)} and {quoted(layout.time)}. Are those rows visits too?"
    )
    options = {"use": "Yes, use them", "ignore": "No, leave them out"}
    if decisions.choose(f"more_stages:{stages}", f"Stages in {stages}", None, options, question) == "ignore":
        return layout
    layout = _overlaid(layout, layout.state, stages, "the stage", decisions)
    return _overlaid(layout, layout.time, times, "the time", decisions)


def _overlaid(layout: VisitLayout, main: str, name: str, role: str, decisions: Decisions) -> VisitLayout:
    """The layout with the filled cells of the column `name` written over those of `main`."""
    ours, theirs = layout.table[main], without_missing(layout.table[name], decisions.progress)
    both = TextColumn.of(ours.name, (*ours.levels, *theirs.levels))
    column = both.take(np.where(filled(theirs), theirs.codes + len(ours.levels), ours.codes)).compact()
    return replace(layout, table=layout.table.setting_aside([name], role).with_column(column))


def _own_dates(layout: VisitLayout, sample: PatientSample, name: str) -> str:
    """The column of dates beside this one, if those are far from all of the patient's visits."""
    table = layout.table
    at = table.names.index(name)
    beside = [other for other in table.names[max(at - 1, 0) : at + 2] if other in layout.spare]
    if not table.holds_dates(layout.time) or not _is_surely_a_stage(layout, name):
        return ""
    for other in filter(table.holds_dates, beside):
        if headings.BIRTH(other) or headings.end_in(other) or headings.is_last_contact(other):
            continue
        visits, dates = sample.times(layout.time), sample.times(other)
        rows = np.flatnonzero(np.isfinite(dates) & filled(sample.column(name)))
        far = sum(
            not (np.abs(visits[sample.owner == sample.owner[row]] - dates[row]) < _SAME_VISIT).any() for row in rows
        )
        if far >= max(ENOUGH, len(rows) / 2) and len(sample.values(other)) > 1:  # one date for all is the export's
            return other
    return ""


def _ask_about_visits(layout: VisitLayout, name: str, dates: str, decisions: Decisions) -> None:
    question = (
        f"{quoted(name)} and {quoted(dates)} seem to hold the stages and dates of further visits. Can they be left out?"
    )
    options = {"ignore": "Yes, leave them out", "visits": "No, they are visits too"}
    if decisions.choose(f"more_visits:{name}", f"Visits in {name}", None, options, question) == "visits":
        message = (
            f"Give each visit a row of its own, under {quoted(layout.time)} and {quoted(layout.state)}. Or number the "
            "headings: Date 1, Stage 1, Date 2, Stage 2."
        )
        raise Refusal.of("more_visits", message, "file")
