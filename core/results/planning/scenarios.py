"""Each scenario against the baseline: the deaths, cases and years that it changes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.model.basics import Floats
from core.model.planning.inputs import Planning, Treatment
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.planning.amounts import quoted_roughly, size_of
from core.results.planning.arms import Arm, arm, difference, ever_eligible
from core.results.planning.uncertain import InputBatch, PlanInputs
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.display import show
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import joined, listed, qualified
from core.results.projection.horizon import (
    Measure,
    Outcome,
    charted_outcome,
    clinical_outcomes,
    leading_outcome,
    outcome_values,
)
from core.results.projection.section import cohort_size

ASSUMED = "The effect of a scenario is assumed, not estimated. Its intervals reflect only the uncertainty of the rates."
FREE = "The treatment is counted as free."
NO_CARE = "No costs of care are entered, so any savings in care are left out."
_FALLS = {Measure.DEATHS: "avoided", Measure.CASES: "avoided", Measure.COSTS: "saved"}
_Row = dict[str, Value]


class Rows(NamedTuple):
    in_file: list[_Row]  # a harm is a negative benefit
    worded: list[_Row]  # as people read them


class ScenarioResult(NamedTuple):
    treatment: Treatment
    rows: Rows
    per_treated: Rows  # the gain of each person treated, and the number needed to treat
    answer: str
    curve: Floats | None  # of the leading outcome, in people


def nobody_treated(treatment: Treatment) -> str:
    why = "nobody in today's cohort ever reaches a treated state" if treatment.uptake else "its uptake is 0%"
    return f"“{treatment.scenario.name}” changes nothing, because {why}."


def _priced_outcomes(planning: Planning) -> list[Outcome]:
    if planning.discount is None:
        return []
    priced = (
        (Measure.QALYS, "QALYs", planning.quality, planning.health_discount),
        (Measure.COSTS, "Costs", planning.costs, planning.discount),
    )
    return [
        Outcome(measure, label + (f", discounted at {100 * rate:.3g}%" if rate else ""), weights=np.zeros(0))
        for measure, label, given, rate in priced
        if given
    ]


def _priced_values(outcomes: Sequence[Outcome], found: Arm) -> Floats:
    return np.column_stack([found.qalys if outcome.measure is Measure.QALYS else found.cost for outcome in outcomes])


def _needed_to_treat(cells: _Row) -> _Row:
    """The inverse of a fall in risk."""
    fall, lower, upper = (cells.get(key) for key in ("estimate", "lower", "upper"))
    if not isinstance(fall, float):
        return cells
    if fall < 1e-9:
        return {"note": "There is no number needed to treat, because the scenario prevents none."}
    row: _Row = {"estimate": 1 / fall, "note": cells["note"], "mark": cells["mark"]}
    if isinstance(lower, float) and isinstance(upper, float) and upper > 0:
        row |= {"lower": 1 / upper, "upper": 1 / lower if lower > 1e-9 else None}
        if lower <= 1e-9:
            note = joined("The interval includes no benefit, so it has no upper limit.", str(cells["note"]))
            row |= {"note": note, "mark": note}
    return row


def _worded(outcome: Outcome, benefit: Estimate, at: int) -> _Row:
    cells = size_of(benefit, at).cells(at)
    good, bad = (_FALLS[outcome.measure], "more") if outcome.measure in _FALLS else ("gained", "lost")
    if size := cells.get("estimate"):
        cells["sign"] = f"{show(size)} {good if benefit.value[at] > 0 else bad}"
    return cells


def _answer(context: ResultContext, outcomes: list[Outcome], name: str, benefit: Estimate) -> str:
    if not benefit.value[: len(outcomes)].any():
        return f"“{name}” changes nothing yet."
    years = next(k for k, outcome in enumerate(outcomes) if outcome.measure is Measure.YEARS)
    charted, parts = outcomes.index(charted_outcome(context, outcomes)), []
    for k in dict.fromkeys((charted, years)):
        what, good, size = outcomes[k].in_sentence, benefit.value[k] >= 0, size_of(benefit, k)
        if k == years and (amount := size.quoted(k, Style.YEARS, f" {what} per person")):
            parts.append(f"{'gains' if good else 'loses'} {amount}")
        elif amount := quoted_roughly(size, k, f" {what}"):
            parts.append(f"{'prevents' if good else 'adds'} {amount}")
    if not parts:
        return f"The effect of “{name}” cannot be estimated from these data."
    doubtful = benefit.doubtful(charted) or benefit.doubtful(years)
    return qualified(f"Over {context.said(context.horizon)}, “{name}” {listed(parts)}.", doubtful=doubtful)


def _changes(outcomes: Sequence[Outcome], before: Floats, after: Floats) -> Floats:
    """Each outcome's benefit, then each one's value without the scenario, and then with it."""
    signs = np.array([-1.0 if outcome.measure in _FALLS else 1.0 for outcome in outcomes])
    return np.hstack([signs * difference(after, before) + 0.0, before, after])


def _rows(context: ResultContext, name: str, outcomes: Sequence[Outcome], changes: Estimate) -> Rows:
    rows, count = Rows([], []), len(outcomes)
    for k, outcome in enumerate(outcomes):
        label = outcome.label if outcome.weights is None else f"{outcome.label}, per person"
        row: _Row = {"scenario": name, "outcome": label, "change": _FALLS.get(outcome.measure, "gained")}
        if not changes.arbitrary[k]:
            row |= {"baseline": float(changes.value[count + k]), "with_scenario": float(changes.value[2 * count + k])}
        rows.in_file.append(row | changes.cells(k))
        if outcome.possible(context):
            rows.worded.append(row | _worded(outcome, changes, k))
    return rows


def scenario_result(inputs: PlanInputs, baselines: dict[bytes, Floats]) -> ScenarioResult:
    """The clinical outcomes. `baselines` keeps the untreated arm, which stays the same while a slider moves."""
    context, treatment = inputs.context, inputs.treatment
    assert treatment is not None
    outcomes, name = clinical_outcomes(context), treatment.scenario.name
    leading = leading_outcome(context, outcomes)
    years = next(outcome for outcome in outcomes if outcome.measure is Measure.YEARS)

    def benefits(batch: InputBatch) -> Floats:
        """Both arms use the same rates, so that their uncertainty cancels where it should."""
        if (key := batch.fitted.tobytes()) not in baselines:
            baselines[key] = outcome_values(context, outcomes, batch.cohort)
        changes = _changes(outcomes, baselines[key], outcome_values(context, outcomes, batch.cohort, batch.regimen))
        if (who := key + treatment.treated.tobytes()) not in baselines:
            baselines[who] = ever_eligible(batch, context.horizon)
        share = treatment.uptake * baselines[who][:, None]
        per_treated = changes[:, [outcomes.index(leading), outcomes.index(years)]] / np.where(share > 0, share, np.nan)
        return np.hstack([changes, share, per_treated])

    found = inputs.estimate(benefits, Scale.PLAIN)
    share_treated, leading_per_treated, years_per_treated = range(3 * len(outcomes), 3 * len(outcomes) + 3)
    people = [context.cohort.sum() if outcome.weights is None else 1.0 for outcome in outcomes]
    scaled = found.times(np.append(np.tile(people, 3), np.ones(3)))
    rows, per_treated, curve = _rows(context, name, outcomes, scaled), Rows([], []), None
    if not found.value[share_treated]:
        return ScenarioResult(treatment, rows, per_treated, nobody_treated(treatment), None)
    if found.value[share_treated] < 1 - 1e-9:
        row: _Row = {"scenario": name, "outcome": f"{years.label}, per person treated", "change": "gained"}
        per_treated.in_file.append(row | found.cells(years_per_treated))
        per_treated.worded.append(row | _worded(years, found, years_per_treated))
    if leading.weights is None:
        needed: _Row = {"scenario": name, "outcome": f"Number needed to treat ({leading.in_sentence})"}
        for table in per_treated:
            table.append(needed | _needed_to_treat(found.cells(leading_per_treated)))
        shares = charted_outcome(context, outcomes).curve(
            context, inputs.best.cohort, context.grid, inputs.best.regimen
        )
        curve = shares[0] * context.cohort.sum()
    return ScenarioResult(treatment, rows, per_treated, _answer(context, outcomes, name, scaled), curve)


def priced_rows(inputs: PlanInputs) -> Rows:
    """The costs and QALYs within the study's horizon. Where there is a cost per QALY, people read them beside that."""
    context, treatment, outcomes = inputs.context, inputs.treatment, _priced_outcomes(inputs.planning)
    if not (outcomes and treatment):
        return Rows([], [])

    def benefits(batch: InputBatch) -> Floats:
        arms = (arm(batch, regimen, context.horizon) for regimen in (None, batch.regimen))
        return _changes(outcomes, *(_priced_values(outcomes, each) for each in arms))

    rows = _rows(context, treatment.scenario.name, outcomes, inputs.estimate(benefits, Scale.PLAIN))
    if inputs.planning.costs and treatment.price is None:
        rows.in_file[-1]["note"] = joined(FREE, str(rows.in_file[-1]["note"]))
    return Rows(rows.in_file, [] if inputs.planning.costs else rows.worded)


def _is_assumed(treatment: Treatment) -> bool:
    return not treatment.scenario.factor and not any(effect.limits for effect, _ in treatment.effects)


def scenario_table(context: ResultContext, results: Sequence[ScenarioResult], priced: Sequence[Rows]) -> Table:
    """`priced` has each scenario's costs and QALYs."""
    keys = (
        Column("scenario", "Scenario" if len(results) > 1 else ""),
        Column("outcome", "Outcome"),
        Column("baseline", "Without it", Style.NUMBER),
        Column("with_scenario", "With it", Style.NUMBER),
        Column("change"),
    )
    which = "each scenario" if len(results) > 1 else f"“{results[0].treatment.scenario.name}”"
    title = f"What {which} changes for {cohort_size(context)} people over {context.said(context.horizon)}"
    rows = Rows([], [])
    for result, more in zip(results, priced, strict=True):
        for part in (result.rows, more, result.per_treated):
            rows.in_file.extend(part.in_file)
            rows.worded.extend(part.worded)
    assumed = all(_is_assumed(result.treatment) for result in results)
    remark = joined(
        ASSUMED if assumed else "The intervals reflect the uncertainty of both the rates and the effect.",
        "A negative limit goes the other way." if any(float(row.get("lower") or 0) < 0 for row in rows.worded) else "",
    )
    value = Column("estimate", "Change", Style.NUMBER)
    in_file, for_reading = (
        context.table("scenarios", title, keys, value, some, ahead=context.horizon, remark=remark) for some in rows
    )
    return replace(in_file, for_reading=for_reading)


def baseline_costs(inputs: PlanInputs) -> Table | None:
    context = inputs.context
    if not (priced := _priced_outcomes(inputs.planning)):
        return None
    values = inputs.estimate(lambda batch: _priced_values(priced, arm(batch, None, context.horizon)), Scale.LOG)
    rows = [{"outcome": outcome.label} | values.cells(k) for k, outcome in enumerate(priced)]
    title = f"Costs and QALYs over {context.said(context.horizon)}, with no treatment"
    value = Column("estimate", "Per person", Style.NUMBER)
    return context.table("costs_and_qalys", title, (Column("outcome", "Outcome"),), value, rows, ahead=context.horizon)


def with_curves(chart: LineChart, results: Mapping[str, ScenarioResult]) -> LineChart:
    """The baseline's chart, with each scenario's curve beside the baseline's."""
    baseline = replace(chart.series[0], line=Line.DASHED)
    curves = [
        Series(name, baseline.x, result.curve, shade=shade)
        for shade, (name, result) in enumerate(results.items(), 1)
        if result.curve is not None
    ]
    fitted = all(result.treatment.scenario.factor and not result.treatment.effects for result in results.values())
    caption = joined(chart.caption, "" if fitted else "The effect is assumed.")
    return replace(chart, series=(baseline, *curves), caption=caption)
