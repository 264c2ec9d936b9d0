"""Edits made in the import preview, to a study that is not yet imported."""

from dataclasses import replace

from core.files.reading.contract import Reading
from core.model.basics import Progress
from core.model.count_gaps import check_counts
from core.model.data import CountTables, Data, VisitList, factor_names
from core.model.findings import Finding
from core.model.recipe.findings import open_doubts
from core.model.recipe.notes import LABEL
from core.model.recipe.standing_notes import standing_notes
from core.model.study import Study
from core.model.validation.checks import placed
from core.model.validation.typed_rates import check_entered
from core.model.visits.audit import audit_visits
from core.model.visits.close_readings import unless_misread

_ABOUT_THE_MODEL = ("impossible_move", "perhaps_death")  # among the findings of count tables
_ABOUT_CHANCES = ("bad_chance", "chance_outside_range", "chances_over_one")
_MOST_IMPOSSIBLE = 5


def with_corrections(study: Study, before: Study, corrected: Study) -> Study | None:
    """A new reading with the corrections that were made to the one `before`, if its rows and states are the same."""
    new, old, edited = study.data, before.data, corrected.data
    data: Data | None = None
    if isinstance(new, VisitList) and isinstance(old, VisitList) and isinstance(edited, VisitList):
        data = _corrected_visits(new, old, edited)
    elif isinstance(new, CountTables) and isinstance(old, CountTables) and isinstance(edited, CountTables):
        data = _corrected_counts(new, old, edited)
    if data is None or study.chances or set(study.model.names) != set(before.model.names):
        return None
    columns, added = factor_names(new), set(factor_names(new)) - set(factor_names(old))
    codings = {**edited.codings, **{name: coding for name, coding in new.codings.items() if name in added}}
    notes = [note for note in new.notes if note.place.field != LABEL]
    notes += [note for note in edited.notes if note.place.field == LABEL]
    data = replace(
        data,
        codings={name: coding for name, coding in codings.items() if name in columns},
        only={name: levels for name, levels in edited.only.items() if name in columns},
        notes=tuple(notes),
    )
    return replace(study, model=corrected.model, data=data)


def _corrected_visits(new: VisitList, old: VisitList, edited: VisitList) -> VisitList | None:
    rows = ("patient", "time", "state", "events", "last_seen", "file_rows", "unknown", "state_coding")
    if any(getattr(new, part) != getattr(old, part) for part in rows):
        return None
    columns = {column.name: column for column in edited.factors if column not in old.factors}
    factors = tuple(columns.get(column.name, column) for column in new.factors)
    births = edited.births if new.births == old.births else new.births
    return replace(edited, unit=new.unit, births=births, factors=factors)


def _corrected_counts(new: CountTables, old: CountTables, edited: CountTables) -> CountTables | None:
    """Merging states changes the cells; any other correction leaves them alone."""
    as_read = [table.cells for table in old.tables]
    if [table.cells for table in edited.tables] == as_read:
        return new
    if [table.cells for table in new.tables] != as_read:
        return None
    pairs = zip(new.tables, edited.tables, strict=True)
    return replace(new, tables=tuple(replace(table, cells=merged.cells) for table, merged in pairs))


def depends_on_model(finding: Finding) -> bool:
    """Whether other arrows or assumptions could settle it, as misreading does a move that no arrow allows."""
    return finding.place.field in ("visit", "data", "count") or finding.kind in _ABOUT_THE_MODEL


def findings_after_corrections(reading: Reading, corrected: Study, progress: Progress) -> tuple[Finding, ...]:
    """The reading's findings, with those that the corrections bear on brought up to date."""
    unanswered = {doubt.place.name for doubt in open_doubts(corrected)}
    standing = [each for each in reading.findings if each.place.field != LABEL or each.place.name in unanswered]
    assumed = corrected.specification
    if corrected.from_chances:
        return (*map(placed, check_entered(corrected)), *(each for each in standing if each.kind not in _ABOUT_CHANCES))
    if isinstance(corrected.data, VisitList):
        audit = audit_visits(assumed.observed_model, corrected.data, progress)
        about_file = (finding for finding in standing if not depends_on_model(finding))
        return (*unless_misread(audit.findings, assumed), *standing_notes(corrected, about_file))
    faults = check_counts(assumed.observed_model, corrected.data)
    impossible = [each for each in faults if each.kind == "impossible_move"]
    return (
        *map(placed, impossible[:_MOST_IMPOSSIBLE]),
        *(each for each in standing if each.kind not in _ABOUT_THE_MODEL),
    )
