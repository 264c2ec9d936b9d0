"""From a table with one row per visit to a visit list and its model, in the order in which a recipe is applied."""

from dataclasses import replace

from core.files.reading import headings
from core.files.reading.contract import Guess
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.paper_model import prefer_stages
from core.files.reading.visits import timing
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.factors import choose_factors, merged_spellings
from core.files.reading.visits.layouts.layout import RowsAre, VisitLayout
from core.files.reading.visits.register.cause import deaths_by_cause
from core.files.reading.visits.register.choice import choose_register
from core.files.reading.visits.register.survey import RegisterColumns, end_names
from core.files.reading.visits.row_rules import RowRules
from core.files.reading.visits.states import choose_states, read_labels
from core.files.reading.visits.status import (
    ends_by_status,
    only_if_reported,
    remark_on_undated_deaths,
    remark_on_undated_ends,
    remark_on_unused_status,
)
from core.model.data import TextColumn, VisitList
from core.model.language.numbers import Unit
from core.model.language.phrases import quoted
from core.model.recipe.notes import BIRTHS_KEPT
from core.model.states import Kind, Model, guess_kind, names_transplant


def assemble_visits(layout: VisitLayout, patient: TextColumn, decisions: Decisions) -> tuple[Model, VisitList]:
    """The visits and their model. An open question raises a Refusal."""
    table, sample = layout.table, PatientSample(layout.table, patient)
    rules = RowRules(layout, patient, decisions)
    if decisions.stage:
        # Until the stage has been computed, the column that it is made from stands in for it.
        state, labels = table[layout.state], []
        layout = replace(layout, state=decisions.stage.name)
    else:
        state = read_labels(rules.emptied(table[layout.state]), decisions)
        labels = list(state.counts())

    dated = timing.read_as_dates(table, layout.time, decisions)
    register = choose_register(layout, sample, labels, dated, decisions)
    if dated:
        times, unit = _read_dates(layout, register, patient, decisions), None
    else:
        times, unit = _read_numbers(layout, register, sample, patient, state, decisions)
    time, by_name = times[0], {column.name: column for column in times[1:]}
    events = _events(layout, register, by_name, patient, labels, decisions)
    last_seen, file_rows = by_name.get(register.last_seen), tuple(table.file_rows.tolist())
    visits = VisitList(patient, time, state, unit, events, last_seen, file_rows=file_rows)

    spare = [name for name in register.leaves(layout.spare) if name not in (register.status, register.cause)]
    visits = _with_births_and_factors(visits, layout, spare, decisions)
    if decisions.recipe.computed:
        visits = _with_computed(visits, layout, rules, decisions)
    visits = replace(visits, dropped=rules.dropped(), codings=merged_spellings(visits.factors))

    model, visits = _with_states(visits, layout, register, sample, decisions)
    _remark_on_unused(model, visits, layout, register, spare, sample, decisions)
    return model, visits


def _read_dates(
    layout: VisitLayout, register: RegisterColumns, patient: TextColumn, decisions: Decisions
) -> list[TextColumn]:
    """The visits' dates, and then the register's. A length of follow-up becomes the date on which it ends."""
    table, separator = layout.table, decisions.source.separator
    lengths = [name for name in register.timed if table.holds_numbers(name) and not table.holds_dates(name)]
    lengths = [name for name in lengths if not timing.may_be_dates(table.samples[name])]
    dates = timing.read_dates(
        [table[name] for name in (layout.time, *register.timed) if name not in lengths], decisions
    )
    return dates + [timing.after_first_visit(table[name], dates[0], patient, separator, decisions) for name in lengths]


def _read_numbers(
    layout: VisitLayout,
    register: RegisterColumns,
    sample: PatientSample,
    patient: TextColumn,
    state: TextColumn,
    decisions: Decisions,
) -> tuple[list[TextColumn], Unit]:
    """The visits' times and then the register's, with their unit."""
    columns = [layout.table[name] for name in (layout.time, *register.timed)]
    own_units = timing.units_of_ends(sample, layout.time, register.timed, decisions)
    times, unit = timing.read_numbers(columns, own_units, decisions)
    if layout.rows_were is not RowsAre.STAYS:
        times[0] = timing.settle_gaps(times[0], unit, patient, state, layout.table.file_rows, decisions)
    return times, unit


def _events(
    layout: VisitLayout,
    register: RegisterColumns,
    times: dict[str, TextColumn],
    patient: TextColumn,
    labels: list[str],
    decisions: Decisions,
) -> dict[str, TextColumn]:
    """The times of each dated state, once the flags, the status and the causes of death have had their say."""
    table = layout.table
    events = {state: times[name] for state, name in register.events.items()}
    for state, flag in register.flags.items():
        events[state] = only_if_reported(events[state], table[flag], patient)
    if register.status:
        status, last_seen = table[register.status], times[register.last_seen]
        events = ends_by_status(status, last_seen, patient, end_names(labels), decisions) | events
    deaths = [state for state in events if Kind.DEATH in (guess_kind(state), headings.end_in(events[state].name))]
    if register.cause and deaths:
        dates = events.pop(deaths[0])
        events = deaths_by_cause(deaths[0], dates, table[register.cause], patient, decisions) | events
    return events


def _with_births_and_factors(
    visits: VisitList, layout: VisitLayout, spare: list[str], decisions: Decisions
) -> VisitList:
    table, birth = layout.table, ""
    if any(map(headings.BIRTH, spare)) or decisions.answers.keys() & {"age", "births"}:
        from core.files.reading.visits.births import choose_births, read_births

        birth = choose_births(table, spare, decisions)
    factors = choose_factors(table, [name for name in spare if name != birth], visits.patient, decisions)
    if not birth:
        return replace(visits, factors=factors)
    message = (
        f"The dates of birth in {quoted(birth)} are saved in the study, even if people do not age in the model. "
        "To leave them out, import the data with None as the date of birth."
    )
    decisions.remark(BIRTHS_KEPT, message, guess="births")
    births = read_births(table[birth], visits.patient, visits.time if visits.unit is None else None, decisions)
    if decisions.answers.get("age"):
        factors = tuple(column for column in factors if column.name != birth)
    return replace(visits, births=births, factors=factors)


def _with_computed(visits: VisitList, layout: VisitLayout, rules: RowRules, decisions: Decisions) -> VisitList:
    """One of the computed columns may be the stage. The others join the possible risk factors."""
    from core.files.reading.visits.computing import compute_columns

    columns = compute_columns(layout.table, visits, rules.kept(), decisions)
    rules.test_computed(columns)
    options = tuple((name, name) for name in dict.fromkeys((*columns, *layout.table.names)))
    if (guess := decisions.guesses.get("state")) and (decisions.stage or layout.rows_were is RowsAre.VISITS):
        decisions.record(Guess("state", guess.label, guess.value, options))
    factors = [column for column in visits.factors if not find_option(column.name, list(columns))]
    state = columns.pop(decisions.stage.name) if decisions.stage else visits.state
    if decisions.stage and decisions.stage.cuts and not (decisions.meaning.order or decisions.meaning.merges):
        # A compact column keeps its bands in their order, which names such as "-5 to <0" would not give.
        decisions.meaning = replace(decisions.meaning, order=rules.emptied(state).levels)
    return replace(visits, state=rules.emptied(state), factors=(*factors, *columns.values()))


def _with_states(
    visits: VisitList, layout: VisitLayout, register: RegisterColumns, sample: PatientSample, decisions: Decisions
) -> tuple[Model, VisitList]:
    if decisions.earlier:
        from core.files.reading.labels.earlier import visits_as_earlier

        return visits_as_earlier(visits, decisions.earlier, decisions)
    if not visits.events:
        followed = sample.rows[sample.times(layout.time) < sample.latest(layout.time)[sample.owner]]
        prefer_stages(visits.state.counts(), visits.state.take(followed).counts(), [layout.state], decisions)
    return choose_states(visits, register.complications, decisions)


def _remark_on_unused(
    model: Model,
    visits: VisitList,
    layout: VisitLayout,
    register: RegisterColumns,
    spare: list[str],
    sample: PatientSample,
    decisions: Decisions,
) -> None:
    """Looks among the other columns for deaths and transplants that the model would otherwise miss."""
    remark_on_undated_deaths(layout.table, layout.spare, model, visits, decisions)
    explained = (*decisions.recipe.named_columns, "" if visits.births is None else visits.births.name)
    unused = [name for name in spare if name not in explained]
    if not model.of_kind(Kind.DEATH):
        remark_on_unused_status(sample, unused, layout.time, "" if register.status else register.last_seen, decisions)
    if not any(map(names_transplant, model.names)):
        remark_on_undated_ends(layout.table, unused, decisions)
