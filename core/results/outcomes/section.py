"""The Outcomes section: what happened to a register's patients, who they were, and who was left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.model.basics import Bools, Progress
from core.model.data import VisitList
from core.model.language.phrases import counted
from core.model.states import Kind, Model
from core.model.study import Study
from core.model.visits.audit import Audit, audit_visits
from core.results.estimation.context import ResultContext
from core.results.estimation.question import arms_of
from core.results.memory import Memory
from core.results.outcomes.characteristics import STAGE, Characteristic, Grouping, characteristics, grouped
from core.results.outcomes.event_rates import rates_view, years_lived_view
from core.results.outcomes.events import Event, events_of
from core.results.outcomes.first_visits import first_visits
from core.results.outcomes.flow import flow_view, steps_of
from core.results.outcomes.incidence import EventResults, ModelCurves
from core.results.outcomes.methods import methods
from core.results.outcomes.model_curves import model_curves
from core.results.outcomes.patients import Patients, patients_of
from core.results.presentation.display import show
from core.results.presentation.sections import Section, Topic, View
from core.results.presentation.tables import Style
from core.results.presentation.wording import listed


@dataclass(frozen=True, eq=False)
class Register:
    """All that is known from a visit list alone, whatever is assumed and however its patients are grouped."""

    audit: Audit
    patients: Patients
    characteristics: list[Characteristic]

    @classmethod
    def of(cls, model: Model, visits: VisitList, progress: Progress) -> "Register":
        audit = audit_visits(model, visits, progress)
        patients = patients_of(audit)
        return cls(audit, patients, characteristics(patients))


@dataclass(frozen=True, eq=False)
class Observed:
    section: Section
    methods: str  # the paragraph that opens the Methods
    groupings: tuple[str, ...]  # what the patients can be grouped by
    grouped_by: str


def observed(memory: Memory, study: Study, visits: VisitList, context: ResultContext) -> Observed:
    model = study.specification.observed_model
    register = memory.recall("register", (model, visits), lambda: Register.of(model, visits, context.progress))
    grouping = memory.call(grouped, register.patients, _chosen_grouping(study, context, register))
    events = memory.call(events_of, register.patients, grouping)
    curves = memory.call(model_curves, context.fit, events) if study.model_curves else {}
    return memory.call(_observed, context, register, grouping, events, curves)


def _chosen_grouping(study: Study, context: ResultContext, register: Register) -> Characteristic | None:
    """The user's choice; else a trial's arms; else the stage; else, where all start alike, a ticked risk factor."""
    by_name = {each.name: each for each in register.characteristics}
    if study.group_by and study.group_by not in by_name:
        return Characteristic(study.group_by, np.full(len(register.patients), np.nan))  # which makes no groups
    arms = arms_of(context.fit)
    wanted = (study.group_by, arms.name if arms else "", STAGE, study.compare, *study.specification.columns)
    return next((by_name[name] for name in wanted if name in by_name), None)


def _observed(
    context: ResultContext,
    register: Register,
    grouping: Grouping,
    events: Sequence[Event],
    curves: Mapping[Event, ModelCurves],
) -> Observed:
    patients = register.patients
    results = [EventResults(context, event) for event in events]
    file_rows = [row for each in results for row in each.rows()]

    views = [each.view(file_rows, curves.get(each.event, {})) for each in results]
    if events:
        views.append(rates_view(events))
    views += filter(None, (years_lived_view(context, event) for event in events))
    table = first_visits(patients, register.characteristics, grouping, events)
    views.append(
        View("Table 1", _follow_up_sentence(patients, events), (table,), ("group_by",), help="writing-up#table-1")
    )
    views.append(flow_view(context, steps_of(register.audit, context.fit.observations.account), bool(events)))
    section = Section.of(Topic.OUTCOMES, *views)
    names = tuple(each.name for each in register.characteristics)
    return Observed(section, methods(patients, events), names, grouping.by.name if grouping.by else "")


def _so_many(patients: Bools) -> str:
    return f"{patients.sum():,}" if patients.any() else "none"


def _follow_up_sentence(patients: Patients, events: Sequence[Event]) -> str:
    median = show(float(np.median(patients.followed)), Style.YEARS)
    sentence = f"{counted(len(patients), 'patient')} were followed for a median of {median} years."
    ends = patients.model.of_kind(Kind.DEATH, Kind.END)
    living = [event for event in events if len(event.states) == 1 and event.name not in ends]
    counts = [f"{_so_many(event.happened)} had {event.in_words}" for event in living]
    if deaths := tuple(patients.model.index[name] for name in patients.model.of_kind(Kind.DEATH)):
        counts.append(f"{_so_many(patients.exits(deaths).event)} died")
    return f"{sentence} In that time, {listed(counts)}." if counts else sentence
