"""What if, before any scenario: the baseline's curve, and which rate matters most."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from core.fitting.following.cohort import Group
from core.model.states import Arrow, arrow_text
from core.results.estimation.context import ResultContext
from core.results.planning.amounts import rounded
from core.results.planning.people import untreated
from core.results.presentation.charts import LineChart, Series, Span, SpanChart
from core.results.presentation.clinical_words import capitalised
from core.results.presentation.display import show
from core.results.presentation.sections import Section, Topic, View
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import named, only_liver_deaths
from core.results.projection.horizon import Measure, Outcome, charted_outcome, clinical_outcomes
from core.results.projection.section import cohort_size

# The views of the tab.
OUTCOMES = "Outcomes"
MATTERS_MOST = "What matters most"
COSTS = "Costs and weights"
WORTH = "Cost per QALY"
ACCEPTABILITY = "Acceptability"
BUDGET = "Budget"
TRIAL = "Trial size"

_MOST_BARS = 12


class ScenarioViews(NamedTuple):
    """What the tab can show of one scenario."""

    views: Mapping[str, View]  # by title; one that cannot be worked out, or is still to come, is absent
    published: Mapping[Arrow, str]  # the multipliers that a trial's published result comes to


class _Varied(NamedTuple):
    """The years per person with one rate halved, and with it doubled."""

    arrow: Arrow
    halved: float
    doubled: float


def _cohort(context: ResultContext) -> list[Group]:
    """At the best estimate. Its people add up to 1."""
    parts = zip(context.cohort_course.courses, context.members, strict=True)
    return [Group(course, member.people / context.cohort.sum()) for course, member in parts]


def _outcomes_view(context: ResultContext, cohort: list[Group], outcome: Outcome) -> View:
    invitation = "Move a slider to see what a treatment would change."
    if outcome.weights is not None:
        return View(OUTCOMES, invitation, ())
    people = outcome.curve(context, cohort, context.grid)[0] * context.cohort.sum()
    of_deaths = outcome.measure is Measure.DEATHS
    events = "liver deaths" if of_deaths and only_liver_deaths(context.model) else outcome.in_sentence
    what = capitalised(events) if of_deaths else outcome.label
    one_person = context.person and len(context.members) == 1
    chart = LineChart(
        name="scenarios" if of_deaths else "scenario_cases",
        title=f"{what} among {cohort_size(context)} people",
        x_label="Years from now",
        y_label="Cumulative number",
        y_style=Style.PEOPLE,
        series=(Series("Baseline", context.grid, people),),
        observed_until=context.observed_until,
        **context.frame(f"For people like {context.ageing.who_in_full}." if one_person else ""),
    )
    expected, whom = f"{rounded(float(people[-1]))} {events}", f"{cohort_size(context)} people"
    if np.count_nonzero(context.cohort) == 1 and len(context.living) > 1:
        whom += f" who start in {named(context.model.names[int(context.cohort.argmax())])},"
    answer = f"Without treatment, expect {expected} among {whom} in {context.said(context.horizon)}."
    if any(doubt.undetermined for doubt in context.estimate.uncertainty.doubts.values()):
        answer = "Some rates cannot be determined from these data, so this curve is uncertain."
    return View(OUTCOMES, answer, (chart,))


def _halved_and_doubled(context: ResultContext, cohort: list[Group], outcome: Outcome) -> tuple[float, list[_Varied]]:
    """The years as they are, and with each rate changed. The rate that matters most comes first."""
    arrows = context.model.arrows
    multipliers = np.vstack([np.ones(len(arrows)), 1 - 0.5 * np.eye(len(arrows)), 1 + np.eye(len(arrows))])
    in_states = np.sum(
        [people @ course.scaled(multipliers).years_within(context.horizon) for course, people in cohort], 0
    )
    years = in_states @ np.asarray(outcome.weights)
    varied = [*map(_Varied, arrows, *years[1:].reshape(2, -1).tolist())]
    return float(years[0]), sorted(varied, key=lambda each: -abs(each.doubled - each.halved))


def _matters_view(context: ResultContext, cohort: list[Group], outcome: Outcome) -> View:
    baseline, varied = _halved_and_doubled(context, cohort, outcome)
    kind = "chance" if context.fit.process.timescales.cycles else "rate"
    halved, doubled = f"{kind.capitalize()} halved", f"{kind.capitalize()} doubled"
    # No treatment of the liver changes the life table, so its deaths are left out of the chart.
    background = context.ageing.background
    shown = [each for each in varied if not background or each.arrow[1] != background.name] or varied
    spans, rows = [], list[dict[str, Value]]()
    for each in varied:
        label, changes = arrow_text(each.arrow), f"{each.halved - baseline:+.2f} / {each.doubled - baseline:+.2f}"
        if each in shown:
            spans.append(Span(label, baseline, each.halved, each.doubled, changes.replace("-", "−")))
        rows.append(
            {"from": each.arrow[0], "to": each.arrow[1], "transition": label}
            | {"baseline": baseline, "halved": each.halved, "doubled": each.doubled}
        )
    axis = f"{outcome.label} per person, within {context.said(context.horizon)}"
    cut_short = f"These are the {_MOST_BARS} that matter most, of {len(spans)}." if len(spans) > _MOST_BARS else ""
    chart = SpanChart(
        name="tornado",
        title=f"Which {kind} matters most",
        x_label=axis,
        spans=tuple(spans[:_MOST_BARS]),
        reference=baseline,
        bars=(halved, doubled),
        **context.frame(cut_short, ahead=context.horizon),
    )
    columns = (
        Column("from"),
        Column("to"),
        Column("transition", "Transition"),
        Column("baseline", "As it is", Style.NUMBER),
        Column("halved", halved, Style.NUMBER),
        Column("doubled", doubled, Style.NUMBER),
    )
    table = Table("sensitivity", axis, columns, tuple(rows), detail=True, caveats=chart.caveats)
    top = shown[0]
    change = f"{show(abs(top.halved - baseline), Style.YEARS)} {outcome.in_sentence} per person"
    effect = f"{'gain' if top.halved >= baseline else 'lose'} {change} over {context.said(context.horizon)}"
    answer = f"{arrow_text(top.arrow)} matters most. Halving its {kind} would {effect}."
    if any(doubt.undetermined for doubt in context.estimate.uncertainty.doubts.values()):
        answer = "Some rates cannot be determined from these data, so it is not known which matters most."
    return View(MATTERS_MOST, answer, (chart, table))


def what_if(context: ResultContext, fitted_factor: str = "") -> Section:
    """The section as it is with no scenario: the views OUTCOMES and MATTERS_MOST. See `untreated` for the factor."""
    context = untreated(context, fitted_factor).for_cohort
    outcomes, cohort = clinical_outcomes(context), _cohort(context)
    years = next(outcome for outcome in outcomes if outcome.measure is Measure.YEARS)
    return Section.of(
        Topic.WHAT_IF,
        _outcomes_view(context, cohort, charted_outcome(context, outcomes)),
        _matters_view(context, cohort, years),
    )
