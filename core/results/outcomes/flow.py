"""The flow of rows and patients, from the file to the analysis."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.model.basics import Bools
from core.model.language.phrases import counted
from core.model.observations import Account
from core.model.recipe.times import filled
from core.model.visits.audit import Audit
from core.model.visits.ledger import Fate
from core.results.estimation.context import ResultContext
from core.results.presentation.charts import FlowBox, FlowChart
from core.results.presentation.clinical_words import capitalised
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, Style, Table, Value

FLOW = "flow"
_TITLE = "Flow of patients"
_COLUMNS = (
    Column("step"),
    Column("reason", "Step"),
    Column("rows_left_out", "Records left out", Style.NUMBER),
    Column("patients_left_out", "Patients left out", Style.NUMBER),
    Column("rows", "Records remaining", Style.NUMBER),
    Column("patients", "Patients remaining", Style.NUMBER),
)


@dataclass(frozen=True)
class Step:
    """One reason for leaving rows out, with what remains after it. A patient is lost with their last row."""

    name: str  # for programs
    reason: str
    rows: int
    patients: int
    rows_left_out: int = 0
    patients_left_out: int = 0
    model_only: bool = False  # these patients still count in what was observed

    def then(self, name: str, reason: str, rows: int, patients: int, *, model_only: bool = False) -> "Step":
        reason = capitalised(reason)
        return Step(name, reason, rows, patients, self.rows - rows, self.patients - patients, model_only)


def _exclusions(audit: Audit) -> Iterator[tuple[str, str, Bools]]:
    """Each step's name, its reason and its rows. Patients seen once come last, since only the model loses them."""
    for dropped in audit.visits.dropped:
        yield "rule", f"Not meeting the rule {dropped.rule}", np.isin(np.arange(len(audit.fates)), list(dropped.rows))
    for fate in sorted(Fate, key=lambda fate: (fate is not Fate.OUTSIDE_SUBGROUP, fate is Fate.SEEN_ONCE)):
        if fate not in (Fate.USED, Fate.BY_RULE) and (rows := audit.fates == fate).any():
            yield fate.name.lower(), fate.reason, rows


def steps_of(audit: Audit, account: Account) -> list[Step]:
    """From `read` to `used`. The `account` is the fit's, which may have lost rows with a missing risk factor."""
    patient, remaining = audit.visits.patient, np.ones(len(audit.fates), dtype=bool)
    named = filled(patient)

    def left() -> tuple[int, int]:
        return int(remaining.sum()), int(np.count_nonzero(np.bincount(patient.codes[remaining & named])))

    steps = [Step("read", "Read from the file", *left())]
    for name, reason, rows in _exclusions(audit):
        remaining &= ~rows
        steps.append(steps[-1].then(name, reason, *left(), model_only=name == Fate.SEEN_ONCE.name.lower()))
    used = account.rows_used, account.patients_used or 0
    if used != left():
        steps.append(steps[-1].then(Fate.NO_FACTOR.name.lower(), Fate.NO_FACTOR.reason, *used, model_only=True))
    return [*steps, Step("used", "Used to fit the model", *used)]


def flow_view(context: ResultContext, steps: list[Step], has_events: bool) -> View:
    rows: list[dict[str, Value]] = []
    for step in steps:
        row: dict[str, Value] = {"step": step.name, "reason": step.reason, "rows": step.rows, "patients": step.patients}
        if step not in (steps[0], steps[-1]):
            row |= {"rows_left_out": step.rows_left_out, "patients_left_out": step.patients_left_out}
        rows.append(row)
    chart = FlowChart(
        name=FLOW, title=_TITLE, boxes=_boxes(steps, has_events), model=context.model, invented=context.invented
    )
    read, used = steps[0], steps[-1]
    patients, records = _so_many(used.patients, read.patients, "patient"), _so_many(used.rows, read.rows, "record")
    table = Table(FLOW, _TITLE, _COLUMNS, tuple(rows), detail=True)
    answer = f"The model uses {patients} in the file, and {records}."
    return View("Flow chart", answer, (chart, table), help="writing-up#the-flow-chart")


def _so_many(used: int, read: int, noun: str) -> str:
    return f"all {counted(read, noun)}" if used == read else f"{used:,} of the {counted(read, noun)}"


def _boxes(steps: list[Step], has_events: bool) -> tuple[FlowBox, ...]:
    read, *between, used = steps
    early, late = [step for step in between if not step.model_only], [step for step in between if step.model_only]
    if not any(step.patients_left_out for step in late):
        return FlowBox("In the file", _size(read), _left_out(between)), FlowBox("Analysed", _size(used))
    described = "Described, with their outcomes" if has_events else "Described"
    if not early:
        return FlowBox(f"In the file, and {described.lower()}", _size(read), _left_out(late)), _modelled(used)
    in_file = FlowBox("In the file", _size(read), _left_out(early))
    return in_file, FlowBox(described, _size(early[-1]), _left_out(late)), _modelled(used)


def _modelled(used: Step) -> FlowBox:
    return FlowBox("In the multistate model", _size(used))


def _size(step: Step) -> str:
    return f"{counted(step.patients, 'patient')}, {counted(step.rows, 'record')}"


def _left_out(steps: list[Step]) -> tuple[str, ...]:
    lines = []
    for step in steps:
        patients = f" ({counted(step.patients_left_out, 'patient')} had no other)" if step.patients_left_out else ""
        lines.append(f"{step.reason}: {counted(step.rows_left_out, 'record')}{patients}")
    return tuple(lines)
