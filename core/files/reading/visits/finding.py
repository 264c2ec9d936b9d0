"""From a source to a table with one row per visit: its sheet, its layout, and the columns of its main roles."""

from core.files.reading import headings
from core.files.reading.contract import Answers, Sheet, Source
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.spelling import phrase
from core.files.reading.unwanted_rows import without_unwanted_rows
from core.files.reading.visits import candidates
from core.files.reading.visits.columns import one_row_per_visit
from core.files.reading.visits.layouts.blocks import SHEET, one_under_another, with_blocks_joined
from core.files.reading.visits.layouts.dittos import with_dittos_filled
from core.files.reading.visits.layouts.layout import STAY_KEYS, VisitLayout
from core.files.reading.visits.layouts.series import Repeats
from core.files.reading.visits.layouts.survival import lists_survival, survival_list
from core.files.reading.visits.layouts.visit_names import times_named
from core.files.reading.visits.table import (
    ColumnTable,
    HeadingRow,
    choose_sheet,
    find_heading,
    read_table,
    refuse_uncalculated,
    unused_name,
)
from core.model.basics import no_progress
from core.model.data import TextColumn
from core.model.findings import Refusal
from core.model.language.phrases import quoted, quotes

_FIRST_ROWS = 200  # from which the form is judged


def surely_visits(source: Source) -> bool:
    """Whether a sheet's headings name a patient, a time, and either one stage or those of three visits."""
    for sheet in source.sheets:
        names = heading.names if (heading := find_heading(sheet, {})) else []
        if heading and any(map(headings.DATE, heading.stems.values())):  # two rows of headings, with dates repeated
            return True
        counts = any(headings.COUNT(name) and not headings.end_in(name) for name in names)
        states = list(filter(headings.names_stage, names))
        named = any(headings.patient_score(name) > 3 for name in names) and any(map(headings.time_score, names))
        one_stage = len(states) == 1 and not headings.series(states[0])[1] and not counts
        if named and (one_stage or len({headings.series(name)[1] for name in states}) > 2):
            return True
    return False


def _top_of_table(source: Source, answers: Answers) -> tuple[ColumnTable, Decisions] | None:
    decisions = Decisions(source, answers, no_progress)
    try:
        return read_table(*choose_sheet(source, decisions), decisions, most=_FIRST_ROWS), decisions
    except Refusal:
        return None


def looks_like_stays(source: Source, answers: Answers) -> bool:
    """Whether each row has a start and a stop, with the state at each."""
    top = _top_of_table(source, answers)
    if top is None or len(top[0].names) <= len(STAY_KEYS):
        return False
    from core.files.reading.visits.layouts.stays import lists_stays

    return lists_stays(*top)


def looks_like_visits(source: Source, answers: Answers) -> bool:
    """Whether a source in which no count table was recognised holds visits, judged by its first rows."""
    if any(value and key.startswith(("date_order", "event:", "complication:")) for key, value in answers.items()):
        return True
    if (top := _top_of_table(source, answers)) is None:
        return False
    table = top[0]
    times = candidates.headed_as_times(table)
    named = any(headings.patient_score(name) > 1 for name in table.filled_names)
    dated = any(map(table.holds_dates, times))
    if any(phrase(name).partition(" ")[0] in ("from", "to") for name in table.names):
        return named and dated and _has_stages(table)
    if any(map(headings.COUNT, table.names)) and not dated:
        return named and bool(times) and _has_stages(table)
    if dated or (named and (times or _has_stages(table))):
        return True
    return (any(map(headings.is_vital_status, table.names)) and lists_survival(*top)) or _looks_like_histories(table)


def _has_stages(table: ColumnTable) -> bool:
    return any(headings.names_stage(name) or candidates.has_stage_labels(table, name) for name in table.filled_names)


def _looks_like_histories(table: ColumnTable) -> bool:
    """With no heading to go by: the first column holds many IDs, or a stage is repeated at named times."""

    repeats, first = Repeats(table), table.names[0]
    if any(times_named(repeats.of(name)) for name in repeats.firsts()) and not candidates.repeats(table[first]):
        return len(table.file_rows) > candidates.MOST_STAGES
    one_stage = len(table.names) == 3 and any(map(headings.names_stage, table.names))
    return len(table[first].levels) > (5 if one_stage else 30) and (one_stage or candidates.comes_in_runs(table, first))


def find_layout(sheet: Sheet, heading: HeadingRow, decisions: Decisions) -> VisitLayout:
    """The sheet's list with one row per visit, however it is laid out. An open question raises a Refusal."""
    table = with_dittos_filled(_whole_table(sheet, heading, decisions), decisions)
    if decisions.answers.get("form") != "stays":
        table = with_blocks_joined(table, decisions)
    if decisions.recipe.computed:
        from core.files.reading.visits.computing import stand_in_for_computed_stage

        stand_in_for_computed_stage(table, decisions)
    if decisions.answers.get("form") == "stays":
        from core.files.reading.visits.layouts.stays import one_row_per_stay

        head = read_table(sheet, heading, Decisions(decisions.source, {}, no_progress), most=_FIRST_ROWS)
        return one_row_per_stay(table, head, decisions)
    patient, ids_repeat = _patient_of_each_row(table, decisions)
    repeats = Repeats(table)
    if not ids_repeat:
        repeats.join_by_values()
    if repeats.firsts():
        from core.files.reading.visits.layouts.wide import one_row_per_patient, wide_stage

        if stage := wide_stage(repeats, ids_repeat, decisions):
            return one_row_per_patient(repeats, patient or _numbered_rows(table), stage, decisions)
    if not ids_repeat and lists_survival(table, decisions):
        return survival_list(table, patient or _numbered_rows(table), decisions)
    return one_row_per_visit(table, decisions)


def _whole_table(sheet: Sheet, heading: HeadingRow, decisions: Decisions) -> ColumnTable:
    """The sheet's table, with those of any other sheets that have the same headings, if the user wants them."""
    sheets = {sheet.name: (sheet, heading)}
    for other in decisions.source.sheets if heading.names else ():
        if other is not sheet and (theirs := find_heading(other, decisions.answers)) and theirs.names == heading.names:
            sheets[other.name] = other, theirs
    if len(sheets) > 1:
        question = f"The sheets {quotes(sheets, 12)} have the same headings. Should all of them be read?"
        options = {"all": "Yes, as one list", "one": f"No, only {quoted(sheet.name)}"}
        guess = "one" if "sheet" in decisions.recipe.answers else None
        if (
            decisions.choose("alike_sheets", "Read the sheets with the same headings", guess, options, question)
            == "one"
        ):
            sheets = {sheet.name: (sheet, heading)}
    tables = {}
    for name, (each, its_heading) in sheets.items():
        each = without_unwanted_rows(each, decisions)
        tables[name] = read_table(each, its_heading, decisions)
        if not decisions.source.separator:  # only workbooks hold formulas
            refuse_uncalculated(each, its_heading, tables[name])
    if len(tables) == 1:
        return tables[sheet.name]
    return one_under_another({name: (table, table.names) for name, table in tables.items()}, SHEET, decisions.progress)


def _patient_of_each_row(table: ColumnTable, decisions: Decisions) -> tuple[str | None, bool]:
    """The column that would name the patients of a sheet with one row for each, and whether any ID does recur."""
    answer = find_option(decisions.answers.get("patient", ""), table.names)
    if patient := answer or next(iter(candidates.named_patients(table)), None):
        if candidates.repeats(table[patient]):
            return patient, True
        sure = answer or headings.patient_score(patient) > 3
        others = [] if sure else [name for name in table.filled_names if candidates.comes_in_runs(table, name)]
        return patient, bool(others)
    first = table.names[0]
    if any(candidates.comes_in_runs(table, name) for name in table.filled_names):
        return None, True
    distinct = not candidates.repeats(table[first]) and not table.holds_dates(first)
    if distinct and not headings.is_time(first) and not any("." in text for text in table.samples[first]):
        return first, False
    return None, len(table[first].levels) > 30 and not headings.time_score(first) and not table.holds_dates(first)


def _numbered_rows(table: ColumnTable) -> str:
    """Adds the rows' numbers to a table that has no IDs, and gives the name of that column."""
    name = unused_name("Row", table.names.__contains__)
    numbers = TextColumn.of(name, map(str, table.file_rows.tolist()))
    table.makers[name], table.samples[name] = lambda: numbers, []
    return name
