"""Scenarios against the baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.model.basics import Floats
from core.model.planning.inputs import Planning, Treatment
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.planning.amounts import size_of
from core.results.planning.uncertain import InputBatch, PlanInputs, Priced
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.display import show
from core.results.presentation.sections import Item, Section
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import joined, listed, qualified
from core.results.projection.horizon import Measure, Outcome, clinical_outcomes, leading_outcome, outcome_values
from core.results.projection.section import cohort_size

ASSUMED = "The effect of a scenario is assumed, not estimated. Its intervals reflect only the uncertainty of the rates."
FREE = "The treatment is counted as free."
NOBODY_TREATED = "Nobody in the cohort starts in a treated state. Treat other states, or change the cohort."
_FALLS = {Measure.DEATHS: "avoided", Measure.CASES: "avoided", Measure.COSTS: "saved"}
_Row = dict[str, Value]


class ScenarioResult(NamedTuple):
    treatment: Treatment
    rows: list[_Row]  # as the file has them: a harm is a negative benefit
    worded: list[_Row]  # as people read them
    answer: str
    curve: Floats | None  # of the leading outcome, in people


def _priced_outcomes(planning: Planning) -> list[Outcome]:
    if planning.discount is None:
        return []
    rate = f", discounted at {100 * planning.discount:.3g}%" if planning.discount else ""
    priced = ((Measure.QALYS, "QALYs", planning.quality), (Measure.COSTS, "Costs", planning.costs))
    return [Outcome(measure, label + rate, weights=np.zeros(0)) for measure, label, given in priced if given]


def _priced_values(outcomes: Sequence[Outcome], arm: Priced) -> Floats:
    return np.column_stack([arm.qalys if outcome.measure is Measure.QALYS else arm.cost for outcome in outcomes])


def _lowered(label: str) -> str:
    return label[0].lower() + label[1:]


def _needed_to_treat(cells: _Row) -> _Row:
    """The inverse of a fall in risk."""
    fall, lower, upper = (cells.get(key) for key in ("estimate", "lower", "upper"))
    if not isinstance(fall, float):
        return cells
    if fall < 1e-9:
        return {"note": "There is no number needed to treat, since the scenario avoids none."}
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
    leading, parts = outcomes.index(leading_outcome(context, outcomes)), []
    for k in dict.fromkeys((leading, years)):
        label, good, size = _lowered(outcomes[k].label), benefit.value[k] >= 0, size_of(benefit, k)
        if k == years and (amount := size.quoted(k, Style.YEARS, f" {label}")):
            parts.append(f"{'gains' if good else 'loses'} {amount} per person")
        elif amount := size.quoted(k, Style.PEOPLE, f" {label}"):
            parts.append(f"{'avoids' if good else 'adds'} {amount} in a cohort of {cohort_size(context)}")
    if not parts:
        return f"These data cannot tell what “{name}” would change."
    sentence = qualified(
        f"Over {context.said(context.horizon)}, “{name}” {listed(parts)}.",
        extrapolated=bool(context.beyond(context.horizon)),
        doubtful=benefit.doubtful(leading) or benefit.doubtful(years),
    )
    for k, outcome in enumerate(outcomes):
        if outcome.measure is Measure.LIFETIME and (whole := size_of(benefit, k).quoted(k, Style.YEARS, " years")):
            sentence += f" Over a lifetime, the {'gain' if benefit.value[k] >= 0 else 'loss'} is {whole} per person."
    return joined(sentence, context.ageing.ratio_caution)


def scenario_result(inputs: PlanInputs, baselines: dict[bytes, Floats]) -> ScenarioResult:
    """`baselines` keeps the untreated arm, which stays the same while a slider moves."""
    context, treatment = inputs.context, inputs.treatment
    assert treatment is not None
    clinical, priced = clinical_outcomes(context), _priced_outcomes(inputs.planning)
    outcomes, name, count = clinical + priced, treatment.scenario.name, len(clinical) + len(priced)
    signs = np.array([-1.0 if outcome.measure in _FALLS else 1.0 for outcome in outcomes])

    def change(batch: InputBatch) -> Floats:
        """Both arms use the same rates, so that their uncertainty cancels where it should."""
        if (key := batch.own.tobytes()) not in baselines:
            baselines[key] = outcome_values(context, clinical, batch.course)
        before, after = baselines[key], outcome_values(context, clinical, batch.course, batch.regimen)
        if priced:
            before = np.hstack([before, _priced_values(priced, batch.untreated)])
            after = np.hstack([after, _priced_values(priced, batch.treated)])
        rounding = np.abs(after - before) <= 1e-11 * np.abs(before)
        return np.hstack([np.where(rounding, 0, signs * (after - before)), before, after])

    benefit = inputs.estimate(change, Scale.PLAIN)
    scaled = benefit.times(np.tile([context.cohort.sum() if each.weights is None else 1.0 for each in outcomes], 3))
    rows, worded = [], []
    for k, outcome in enumerate(outcomes):
        label = outcome.label if outcome.weights is None else f"{outcome.label}, per person"
        row: _Row = {"scenario": name, "outcome": label, "change": _FALLS.get(outcome.measure, "gained")}
        if not scaled.arbitrary[k]:
            row |= {"baseline": float(scaled.value[count + k]), "with_scenario": float(scaled.value[2 * count + k])}
        both = [row | scaled.cells(k), row | _worded(outcome, scaled, k)]
        if outcome.measure is Measure.COSTS and treatment.price is None:
            both = [each | {key: joined(FREE, str(each.get(key, ""))) for key in ("note", "mark")} for each in both]
        rows.append(both[0])
        worded += both[1:] if outcome.possible(context) else []
    leading, curve = leading_outcome(context, clinical), None
    if not (treated_share := float(context.shares @ treatment.treated)):
        return ScenarioResult(treatment, rows, worded, f"“{name}” changes nothing. {NOBODY_TREATED}", None)
    if leading.weights is None:
        among = 1.0 if treatment.scenario.treated is None else treated_share
        needed = {"scenario": name, "outcome": f"Number needed to treat ({_lowered(leading.label)})"}
        for table in (rows, worded):
            table.append(needed | _needed_to_treat(benefit.times(1 / among).cells(clinical.index(leading))))
        curve = leading.curve(context, inputs.best.course, context.grid, inputs.best.regimen)[0] * context.cohort.sum()
    return ScenarioResult(treatment, rows, worded, _answer(context, clinical, name, scaled), curve)


def _is_assumed(treatment: Treatment) -> bool:
    return not treatment.scenario.factor and not any(effect.limits for effect, _ in treatment.effects)


def _scenario_table(context: ResultContext, planning: Planning, results: Sequence[ScenarioResult]) -> Table:
    keys = (
        *(Column("scenario", "Scenario" if len(results) > 1 else ""), Column("outcome", "Outcome")),
        *(Column("baseline", "Baseline", Style.NUMBER), Column("with_scenario", "With scenario", Style.NUMBER)),
        Column("change"),
    )
    which = "Scenarios" if len(results) > 1 else f"“{results[0].treatment.scenario.name}”"
    title = f"{which} against the baseline: a cohort of {cohort_size(context)} over {context.said(context.horizon)}"
    worded = [row for result in results for row in result.worded]
    ranged = any(amount.limits for amounts in (*(planning.costs or ()), planning.quality or ()) for amount in amounts)
    plain = not ranged and all(_is_assumed(result.treatment) for result in results)
    remark = joined(
        ASSUMED if plain else "The intervals reflect the rates, any fitted effect, and every range that was entered.",
        "A negative limit goes the other way." if any(float(row.get("lower") or 0) < 0 for row in worded) else "",
    )
    in_file, for_reading = (
        context.table(
            "scenarios",
            title,
            keys,
            Column("estimate", "Change", Style.NUMBER),
            rows,
            ahead=context.horizon,
            remark=remark,
        )
        for rows in ([row for result in results for row in result.rows], worded)
    )
    return replace(in_file, for_reading=for_reading)


def baseline_costs(inputs: PlanInputs) -> Table | None:
    context = inputs.context
    if not (priced := _priced_outcomes(inputs.planning)):
        return None
    values = inputs.estimate(lambda batch: _priced_values(priced, batch.untreated), Scale.LOG)
    rows = [{"outcome": outcome.label} | values.cells(k) for k, outcome in enumerate(priced)]
    title, value = (
        f"Costs and QALYs over {context.said(context.horizon)}, with no scenario",
        Column("estimate", "Per person", Style.NUMBER),
    )
    return context.table("costs_and_qalys", title, (Column("outcome", "Outcome"),), value, rows, ahead=context.horizon)


def _with_curves(context: ResultContext, chart: LineChart, results: Mapping[str, ScenarioResult]) -> LineChart:
    curves = [
        Series(name, context.grid, result.curve, shade=k)
        for k, (name, result) in enumerate(results.items(), 1)
        if result.curve is not None
    ]
    fitted = all(result.treatment.scenario.factor and not result.treatment.effects for result in results.values())
    caption = context.frame("" if fitted else "The effect is assumed, not estimated.")["caption"]
    return replace(chart, series=(replace(chart.series[0], line=Line.DASHED), *curves), caption=caption)


def with_scenarios(
    context: ResultContext,
    planning: Planning,
    plain: Section,
    results: Mapping[str, ScenarioResult],
    costs: Table | None,
) -> Section:
    """`plain` is the section as it is with no scenario."""
    *curves, tornado, sensitivity = plain.items
    priced = [costs] if costs else []
    if not results:
        return replace(plain, items=(*curves, *priced, tornado, sensitivity))
    first, *others = (result.answer for result in results.values())
    items: list[Item] = [_with_curves(context, chart, results) for chart in curves if isinstance(chart, LineChart)]
    items += [_scenario_table(context, planning, [*results.values()]), *priced, tornado, plain.answer, sensitivity]
    return Section(plain.topic, first, (*others, *items))
