"""What the model predicts for a register's own patients, to set beside what happened to them."""

from collections.abc import Sequence

import numpy as np

from core.fitting.fit import Fit
from core.fitting.processes.prognosis import Prognosis
from core.model.basics import Bools
from core.results.estimation.cohort import patients_as_members
from core.results.outcomes.events import Event
from core.results.outcomes.incidence import ModelCurves, axis_times
from core.results.presentation.charts import Line, Series

_STEPS = 30
_MOST_MEMBERS = 4  # sets of similar patients in each group


def model_curves(fit: Fit, events: Sequence[Event]) -> dict[Event, ModelCurves]:
    """Each patient's predicted incidence from what was known at their first visit, averaged over each group."""
    if not events:
        return {}
    patients, data = events[0].patients, fit.observations
    # A patient who lacked a risk factor at the first visit enters the fit later, and so has no such prediction.
    first_gaps = np.flatnonzero(np.diff(data.subject, prepend=-1).astype(bool) & (data.elapsed == 0))
    codes = patients.visits.patient.codes
    position = np.zeros(len(patients.visits.patient.levels), dtype=np.intp)
    position[codes[patients.first_row]] = np.arange(len(patients))
    whose = position[codes[data.rows[first_gaps, 0]]]
    times = np.linspace(0, axis_times(patients.followed)[-1], _STEPS + 1)

    def mean_incidence(event: Event, among: Bools) -> Series:
        states = np.isin(np.arange(len(fit.process.specification.results_model.states)), event.states)
        expected, people = np.zeros(len(times)), 0.0
        for member in patients_as_members(fit, first_gaps[among], _MOST_MEMBERS):
            prognosis = Prognosis(fit.process, member.person)
            course = prognosis.course(prognosis.values(fit.parameters[None]))
            expected += course.reached(times, states)[0] @ member.people
            people += member.people.sum()
        return Series("", times, expected / people, line=Line.DASHED)

    curves: dict[Event, ModelCurves] = {}
    for event in events:
        in_fit = {group: (group.members & event.at_risk)[whose] for group in event.drawn}
        curves[event] = {group: mean_incidence(event, among) for group, among in in_fit.items() if among.any()}
    return curves
