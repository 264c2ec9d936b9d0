"""The order in which the rows of a visit list are checked, once its patient, time and stage are known."""

from dataclasses import replace

import numpy as np

from core.files.reading.decisions import Decisions, find_option
from core.files.reading.visits.checks.absurd import check_dependence
from core.files.reading.visits.checks.kinds import with_kinds_settled
from core.files.reading.visits.checks.labels import with_plain_stages
from core.files.reading.visits.checks.last_rows import with_last_rows_settled
from core.files.reading.visits.checks.marks import check_marks, with_ticks_settled
from core.files.reading.visits.checks.more_stages import with_other_stages_settled
from core.files.reading.visits.checks.no_dates import without_stand_in_dates
from core.files.reading.visits.checks.times import with_times_settled
from core.files.reading.visits.checks.units import check_units
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.layouts.layout import VisitLayout
from core.files.reading.visits.layouts.series import same_labels
from core.files.reading.visits.row_rules import RowRules
from core.model.data import TextColumn
from core.model.findings import Refusal
from core.model.recipe.times import filled


def check_rows(layout: VisitLayout, patient: TextColumn, decisions: Decisions) -> VisitLayout:
    """The layout with its cells rewritten as the answers say. An answer that drops rows adds a rule to the recipe.

    The first open question raises a Refusal, because its answer may make the later ones needless.
    """
    layout = without_stand_in_dates(layout, decisions)
    layout = with_times_settled(layout, PatientSample(layout.table, patient), decisions)
    if decisions.stage is None:
        layout = with_other_stages_settled(layout, PatientSample(layout.table, patient), decisions)
    layout, kinds_of_event = with_last_rows_settled(layout, patient, decisions)
    for name in layout.spare:
        if name != kinds_of_event and not layout.table.holds_dates(name) and not _is_ruled_on(name, decisions):
            layout = replace(layout, table=with_ticks_settled(layout.table, name, patient, decisions))
    layout, sample = _with_sorted_rows_settled(layout, patient, decisions, kinds_of_event)
    if decisions.stage is None:
        if not _is_ruled_on(layout.state, decisions):
            check_units(layout, sample, decisions)
        layout = with_plain_stages(layout, sample, decisions)
        check_dependence(layout, _kept_sample(layout, patient, decisions), decisions)
    return layout


def _with_sorted_rows_settled(
    layout: VisitLayout, patient: TextColumn, decisions: Decisions, kinds_of_event: str
) -> tuple[VisitLayout, PatientSample]:
    """Asks about each column that sorts the rows into kinds, or marks some. Also returns the rows that are left."""
    sample, rules = _kept_sample(layout, patient, decisions), decisions.recipe.rules
    for name in layout.spare:
        if _is_ruled_on(name, decisions) or layout.table.holds_dates(name) or not layout.table.samples[name]:
            continue
        if same_labels(layout.table, layout.state, name) and not layout.table.holds_numbers(name):
            continue
        settled = _settle_column(layout, sample, patient, name, decisions, may_mark=name != kinds_of_event)
        if settled or decisions.recipe.rules != rules:
            layout = settled or layout
            sample, rules = _kept_sample(layout, patient, decisions), decisions.recipe.rules
    return layout, sample


def _settle_column(
    layout: VisitLayout, sample: PatientSample, patient: TextColumn, name: str, decisions: Decisions, *, may_mark: bool
) -> VisitLayout | None:
    """Remarks in a mostly empty column are marks before they are kinds: keeping one kind would drop all the rest."""
    is_sparse = 2 * filled(sample.column(name)).sum() < len(sample.rows)
    if may_mark and is_sparse and check_marks(layout, sample, name, decisions):
        return None
    settled = with_kinds_settled(layout, sample, patient, name, decisions)
    if settled is None and may_mark and not is_sparse:
        check_marks(layout, sample, name, decisions)
    return settled


def _is_ruled_on(name: str, decisions: Decisions) -> bool:
    """A column that the user has already made a rule of needs no question."""
    return any(find_option(rule.column, [name]) for rule in decisions.recipe.rules)


def _kept_sample(layout: VisitLayout, patient: TextColumn, decisions: Decisions) -> PatientSample:
    if not decisions.recipe.rules:
        return PatientSample(layout.table, patient)
    quiet = Decisions(decisions.source, replace(decisions.recipe, answers=decisions.answers), decisions.progress)
    try:
        kept = RowRules(layout, patient, quiet).kept()
    except Refusal:  # a faulty rule is reported where the rules are applied
        return PatientSample(layout.table, patient)
    return PatientSample(layout.table, patient, np.flatnonzero(kept))
