"""One row per patient, with a column of stages for each visit. The times are in columns too, or in the headings."""

import re
from collections import defaultdict
from functools import partial

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.visits.candidates import Choice, among_rivals, headed_as_times, stage_choice
from core.files.reading.visits.cells import without_missing
from core.files.reading.visits.layouts.layout import RowsAre, VisitLayout, add_column, choose_columns, stacked
from core.files.reading.visits.layouts.series import Repeats, same_labels
from core.files.reading.visits.layouts.visit_names import times_named
from core.files.reading.visits.table import ColumnTable, unused_name
from core.model.basics import MAX_ROWS, Ints, Progress
from core.model.data import TextColumn
from core.model.findings import Refusal
from core.model.language.phrases import quoted, quotes
from core.model.language.text import folded
from core.model.recipe.times import filled


def wide_stage(repeats: Repeats, ids_repeat: bool, decisions: Decisions) -> Choice:
    """The first column of the repeated stage, or its rivals. The list is empty if the table has another layout.

    Where IDs repeat, each row may still hold two visits, as in Start date, End date, From, To.
    """
    table = repeats.table
    firsts = repeats.firsts()
    if answer := find_option(decisions.answers.get("state", ""), table.names):
        firsts = [answer] if len(repeats.of(answer)) > 1 else []
    if ids_repeat:
        firsts = [name for name in firsts if repeats.is_timed(name)]
    if answer or not firsts:
        return among_rivals(firsts)
    cut = bool(decisions.meaning.cuts)
    choice = stage_choice(table, None, firsts, cut)
    # One stage beside “ALT 1” and “ALT 2” is not a repeated stage.
    single = [name for name in table.filled_names if len(repeats.of(name)) == 1 and headings.plainly_names_stage(name)]
    named = any(headings.names_stage(name) or headings.MEASUREMENT(name) for name in firsts)
    return [] if ids_repeat and single and not named else choice


def one_row_per_patient(repeats: Repeats, patient: Choice, stage: Choice, decisions: Decisions) -> VisitLayout:
    """The same data with one row for each visit. `stage` comes from `wide_stage`."""
    table = repeats.table
    patient, stage = choose_columns({"patient": patient, "state": stage}, table.names, decisions)
    stage_names = _with_other_stages(repeats, repeats.of(stage), decisions)
    if len(table.file_rows) * len(stage_names) > 4 * MAX_ROWS:
        raise Refusal.of("too_many_rows", f"There are over {MAX_ROWS:,} visits, the limit. Use fewer patients.", "file")
    time_names, times, title = _times(repeats, stage_names, decisions)
    times_read = stacked(times, decisions.progress)
    stages_read = stacked([table[name] for name in stage_names], decisions.progress)
    kept = _visits_held(table[patient], times_read if time_names else stages_read, stages_read, decisions.progress)
    source_rows = kept // len(stage_names)

    long = ColumnTable({}, {}, table.file_rows[source_rows], set_aside=table.set_aside)
    sample = table.samples[time_names[-1]] if time_names else list(times_read.levels)
    time = add_column(long, title or _title(repeats, time_names, long), sample, lambda: times_read, kept)
    state = add_column(long, _title(repeats, stage_names, long), table.samples[stage], lambda: stages_read, kept)
    done = {*time_names, *stage_names}
    for name in table.names:
        if name in done:
            continue
        group = [] if name == patient else repeats.of(name)
        if repeats.places(group) == repeats.places(stage_names):
            done.update(group)
            make = partial(_stack_named, table, repeats.aligned(group, stage_names), decisions.progress)
            add_column(long, _title(repeats, group, long), table.samples[name], make, kept)
        else:
            add_column(long, name, table.samples[name], partial(table.__getitem__, name), source_rows)
    return VisitLayout(long, patient, time, state, RowsAre.PATIENTS)


def _with_other_stages(repeats: Repeats, stage_names: list[str], decisions: Decisions) -> list[str]:
    """A lone column with the same labels as the stages may be another visit, which must not be dropped in silence."""
    table = repeats.table
    before = table.names[table.names.index(stage_names[0]) - 1]
    for name in table.filled_names:
        if name in stage_names or len(repeats.of(name)) > 1 or not same_labels(table, name, stage_names[0]):
            continue
        if (
            table.holds_numbers(name)
            and not headings.names_stage(name)
            and not (name == before and times_named(stage_names))
        ):
            continue
        question = (
            f"{quoted(name)} holds the same kind of values as {quotes(stage_names)}. Is it the stage at another visit?"
        )
        options = {"first": "Yes, at the first visit", "last": "Yes, at the last visit", "no": "No"}
        answer = decisions.choose(f"visit:{name}", f"Is {name} another visit?", None, options, question)
        if answer != "no":
            stage_names = [name, *stage_names] if answer == "first" else [*stage_names, name]
    return stage_names


def _times(repeats: Repeats, stage_names: list[str], decisions: Decisions) -> tuple[list[str], list[TextColumn], str]:
    """The file's columns of times, each visit's time, and a heading for the times if no column holds them."""
    table, visits = repeats.table, len(stage_names)

    def constant(time: str) -> TextColumn:
        return TextColumn("", (time,), np.zeros(len(table.file_rows), dtype=np.int32))

    choice = _time_choice(repeats, stage_names)
    dated = any(map(table.holds_dates, [choice] if isinstance(choice, str) else choice))
    if not decisions.answers.get("time") and not dated:
        # Only the first visit may go by a name that gives no time.
        if named := times_named(stage_names) or times_named(["baseline", *stage_names[1:]]):
            return [], list(map(constant, named[0])), unused_name(f"Time ({named[1]})", table.names.__contains__)
        if not choice and all(place.isdecimal() for place in repeats.places(stage_names)):
            return [], [constant(str(visit + 1)) for visit in range(visits)], "Visit number"
    (time,) = choose_columns({"time": choice}, table.names, decisions)
    time_names = repeats.of(time)
    if table.holds_dates(time) and len(time_names) != visits and len(repeats.visit_dates()) == visits:
        time_names = repeats.visit_dates()
    from_baseline = len(time_names) == visits - 1 and not table.holds_dates(time)
    if len(time_names) != visits and not from_baseline:
        message = (
            f"Each patient has one row, with stages in {quotes(stage_names)} but times in {quotes(time_names)}. "
            "Give each stage column its own date column, named alike: Date 1, Stage 1, Date 2, Stage 2."
        )
        raise Refusal.of("unpaired_columns", message, "file")
    columns = [table[name] for name in repeats.aligned(time_names, stage_names)]
    return time_names, [constant("0"), *columns] if from_baseline else columns, ""


def _time_choice(repeats: Repeats, stage_names: list[str]) -> Choice:
    """There is a time for each visit, or else for each but the first, from which the others are counted."""
    table, visits = repeats.table, len(stage_names)
    by_length = defaultdict(list)
    for name in headed_as_times(table):
        group = repeats.of(name)
        if name not in stage_names and name == next(filter(table.samples.get, group)):
            by_length[len(group), table.holds_dates(name)].append(name)
    if by_length[visits, True]:
        return among_rivals(by_length[visits, True], headings.names_visit_date)
    if len(dates := repeats.visit_dates()) == visits:
        return dates[0]
    numbers = [*by_length[visits, False], *by_length[visits - 1, False]]
    rivals = [name for name in numbers if not headings.AGE(name)] or by_length[visits, False]
    if len(rivals) == 1 and len(repeats.of(rivals[0])) == 1 and not headings.names_time(rivals[0]):
        return rivals  # a patient has many durations, such as that of diabetes
    return among_rivals(rivals, headings.names_time)


def _visits_held(patient: TextColumn, times: TextColumn, stages: TextColumn, progress: Progress) -> Ints:
    """The positions of the visits that took place, among all the patients' visits one after another."""
    visits = len(stages) // len(patient)
    given = filled(without_missing(times, progress)) | filled(without_missing(stages, progress))
    # A patient's first visit always stays, so that one with no visits is still accounted for.
    given[::visits] = True
    if times is not stages:
        # With a row for each gap, a visit ends one row and starts the next, whose risk factors hold after it.
        last, following = slice(visits - 1, -1, visits), slice(visits, None, visits)
        again = [column.codes[last] == column.codes[following] for column in (times, stages)]
        given[last] &= ~((patient.codes[:-1] == patient.codes[1:]) & again[0] & again[1])
    return np.flatnonzero(given)


def _title(repeats: Repeats, names: list[str], long: ColumnTable) -> str:
    """One heading for a repeated column: “Stage” for “Stage 1” and “Stage 2”."""
    stem = repeats.stem(names[-1])
    bare = re.sub(r"[\s_.#-]*\(?\d+\)?( (and|to) \d+)?", "", names[0]).strip(" _")
    name = bare if folded(bare) == stem or bare in names[-1] else stem.capitalize()
    name = repeats.table.stems.get(names[0], name)
    name = name or ("Stage" if times_named(names[1:]) or times_named(names) else "")
    free = name in names or name not in repeats.table.names
    return name if name and free and name not in long.names else names[0]


def _stack_named(table: ColumnTable, names: list[str], progress: Progress) -> TextColumn:
    return stacked([table[name] for name in names], progress)
