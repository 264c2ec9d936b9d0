"""Whether leaving a stage with phases grows more or less likely with the time spent there."""

from functools import partial

import numpy as np

from core.fitting.processes.course import Course
from core.model.basics import Floats
from core.model.findings import Finding, Place, Severity
from core.results.estimation.context import STATE, ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.presentation.display import show
from core.results.presentation.tables import Column, Style, Table
from core.results.presentation.wording import in_years, named

_YEARS = np.array([0.0, 1.0, 2.0, 5.0])
_SPENT = Column("years_in_stage", "Years already in the stage")
_LEAVING = Column(
    "estimate",
    "Rate of leaving per year",
    Style.RATE,
    "The rate of leaving for any other state, among those still in the stage.",
)


def leaving_rates(course: Course, years: Floats) -> Floats:
    """[batch, stage with phases, time]: the hazard of the Coxian stay, with each phase's rates as they are at time 0.

    Among those still there, the odds of the late phase are p (exp(d t) − 1) / d, where p is the rate of passage and d
    is how much faster the early phase is left than the late one.
    """
    chain, hidden = course.chain, course.chain.hidden
    exits = (course.hidden_rates * (chain.arrow_of >= 0)) @ np.eye(len(hidden.states))[hidden.sources]
    early, late = exits[:, chain.phased, None], exits[:, len(chain.model.states) :, None]
    passage = course.hidden_rates[:, chain.arrow_of < 0, None]
    power = np.minimum((early + passage - late) * years, 200)
    growth = np.divide(np.expm1(power), power, out=np.ones(power.shape), where=power != 0)
    return np.asarray(late + (early - late) / (1 + passage * years * growth))


def _sentence(stage: str, rates: Estimate, change: Estimate, at: int) -> str:
    cells = change.cells(at)
    lower, upper = cells.get("lower"), cells.get("upper")
    first, last = (show(rates.cells((at, time)).get("estimate"), Style.RATE) for time in (0, -1))
    if isinstance(lower, float) and isinstance(upper, float) and (lower > 0 or upper < 0):
        return (
            f"Leaving {named(stage)} grows {'more' if lower > 0 else 'less'} likely with the time spent there: the "
            f"rate is {first} a year on arrival, and {last} after {in_years(_YEARS[-1])}."
        )
    return (
        f"The data do not show whether leaving {named(stage)} grows more or less likely with the time spent there. "
        "The model may do as well without its phases."
    )


def _finding(stage: str, rates: Estimate, change: Estimate, at: int) -> Finding:
    place = Place("phases", name=stage)
    if rates.arbitrary[at].any():
        message = (
            f"The data cannot determine the two phases of {named(stage)}: one may be too short for these gaps between "
            "visits to show. That can leave other results undetermined too. Consider the model without them."
        )
        return Finding("undetermined_phases", message, Severity.WARNING, place)
    return Finding("phases", _sentence(stage, rates, change, at), Severity.NOTE, place)


def phase_results(context: ResultContext) -> tuple[Table, tuple[Finding, ...]]:
    stages = [context.model.names[state] for state in context.prognosis.chain.phased]
    leaving = partial(leaving_rates, years=_YEARS)
    rates = context.estimate(leaving, Scale.LOG)
    change = context.estimate(lambda course: leaving(course)[..., -1] - leaving(course)[..., 0], Scale.PLAIN)
    rows = [
        {"state": stage, _SPENT.key: float(years)} | rates.cells((at, time))
        for at, stage in enumerate(stages)
        for time, years in enumerate(_YEARS)
    ]
    findings = tuple(_finding(stage, rates, change, at) for at, stage in enumerate(stages))
    held = "Age and period are held at the start." if np.isfinite(context.course.lifetime) else ""
    title = "Leaving a stage with phases"
    return context.table("phases", title, (STATE, _SPENT), _LEAVING, rows, remark=held), findings
