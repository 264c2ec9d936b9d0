"""Which input matters most to a treatment's worth: each at its 95% limits in turn, with the others held still."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from core.fitting.intervals.profile import Z
from core.model.basics import Floats
from core.results.estimation.estimates import HUGE, percentile_limits
from core.results.planning.amounts import money_unit, rounded
from core.results.planning.arms import span
from core.results.planning.uncertain import InputBatch, PlanInputs
from core.results.planning.what_if import MATTERS_MOST
from core.results.planning.worth import COST, QALYS, Appraisal, extras
from core.results.presentation.charts import Span, SpanChart
from core.results.presentation.clinical_words import capitalised
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, Style, Table, Value

_MOST_BARS = 10


class Varied(NamedTuple):
    """One input, or several rates that are tied together."""

    name: str
    positions: list[int]
    limits: Floats  # [low or high, position]
    unit: float = 1.0  # the limits are shown as multiples of this


class Tornado(NamedTuple):
    inputs: list[Varied]
    extras: Floats  # [input, low or high, column]


def _fitted_limits(inputs: PlanInputs) -> Floats:
    """[low or high, fitted input]: the ranges of published chances, and else the 95% intervals."""
    uncertainty = inputs.uncertainty
    values, se = uncertainty.values[: inputs.fitted], uncertainty.se[: inputs.fitted]
    if chances := inputs.planning.chances:
        own = inputs.context.prognosis.fitted_arrows
        return np.where(se > 0, chances.limits[own].T, values)
    if uncertainty.draws is not None:
        return np.array(percentile_limits(uncertainty.draws[:, : inputs.fitted]))
    margin = np.minimum(Z * np.divide(se, values, out=np.zeros(len(se)), where=values > 0), HUGE)
    return np.asarray(values * np.exp([-margin, margin]))


def _varied(inputs: PlanInputs) -> Iterator[Varied]:
    uncertainty, limits = inputs.uncertainty, _fitted_limits(inputs)
    kind = "the yearly probability of" if inputs.planning.chances else "the rate of"
    tied: dict[int, list[int]] = {}
    for position, each in enumerate(uncertainty.inputs[: inputs.fitted]):
        if each.parameter >= 0 and limits[0, position] < limits[1, position]:
            tied.setdefault(each.parameter, []).append(position)
    for positions in tied.values():
        first = uncertainty.inputs[positions[0]]
        if first.nuisance:
            estimate = float(uncertainty.values[positions[0]])
            yield Varied(f"the relative speed of {first.name}", positions, limits[:, positions], estimate)
            continue
        name = f"{kind} {first.name}" if first.is_rate else first.name
        yield Varied(name + (" and those tied to it" if positions[1:] else ""), positions, limits[:, positions])
    for position, amount in enumerate(inputs.ranged.values(), inputs.fitted):
        yield Varied(uncertainty.name(position), [position], np.array(amount.limits)[:, None])


def tornado_of(inputs: PlanInputs) -> Tornado | None:
    """None if no input has limits."""
    if not (varied := [*_varied(inputs)]):
        return None
    values = np.tile(inputs.uncertainty.values, (len(varied), 2, 1))
    for both, each in zip(values, varied, strict=True):
        both[:, each.positions] = each.limits
    found = extras(InputBatch(inputs, values.reshape(2 * len(varied), -1)))
    return Tornado(varied, found.reshape(len(varied), 2, -1))


class _Measured(NamedTuple):
    label: str
    currency: str
    best: float
    at_limits: Floats  # [input, low or high]


def _measured(appraisal: Appraisal, name: str, tornado: Tornado) -> _Measured:
    """A cost per QALY has no meaning where the QALYs may be lost, so then another measure takes its place."""
    _, cost, qalys = appraisal.option(name)
    costs, gains = tornado.extras[..., COST], tornado.extras[..., QALYS]
    currency, threshold = appraisal.planning.currency, appraisal.planning.threshold
    if qalys > 0 and (gains > 0).all():
        return _Measured("cost per QALY gained", currency, cost / qalys, costs / gains)
    if threshold is not None:
        return _Measured("net benefit per person", currency, threshold * qalys - cost, threshold * gains - costs)
    return _Measured("QALYs gained per 1,000 people", "", 1000 * qalys, 1000 * gains)


def _order(measured: _Measured) -> list[int]:
    """The inputs that make any difference, the greatest first."""
    swings = np.abs(measured.at_limits[:, 1] - measured.at_limits[:, 0])
    return [at for at in np.argsort(-swings, kind="stable").tolist() if swings[at] > 1e-9 * abs(measured.best)]


def _label(varied: Varied) -> str:
    return capitalised(varied.name.removeprefix("the "))


def tornado_table(appraisal: Appraisal, tornadoes: Mapping[str, Tornado]) -> Table:
    rows: list[dict[str, Value]] = []
    for name, tornado in tornadoes.items():
        measured = _measured(appraisal, name, tornado)
        for at in _order(measured):
            varied = tornado.inputs[at]
            numbers = [*(varied.limits[:, 0] / varied.unit).tolist(), *measured.at_limits[at].tolist(), measured.best]
            rows.append(
                {"scenario": name, "input": _label(varied), "quantity": capitalised(measured.label)}
                | dict(zip(("low", "high", "at_low", "at_high", "baseline"), numbers, strict=True))
            )
    columns = (
        Column("scenario", "Scenario" if len(tornadoes) > 1 else ""),
        Column("input", "Input"),
        Column("low", "Low", Style.NUMBER),
        Column("high", "High", Style.NUMBER),
        Column("quantity", "Result"),
        Column("at_low", "With low", Style.NUMBER),
        Column("at_high", "With high", Style.NUMBER),
        Column("baseline"),
    )
    caveats = tuple(appraisal.context.caveats())
    return Table(
        "input_sensitivity", "Each input at its 95% limits", columns, tuple(rows), detail=True, caveats=caveats
    )


def tornado_view(appraisal: Appraisal, name: str, tornado: Tornado, chart_name: str) -> View | None:
    """None if no input makes a difference."""
    measured = _measured(appraisal, name, tornado)
    if not (order := _order(measured)):
        return None

    def from_low_to_high(at: int) -> str:
        return " to ".join(rounded(end, measured.currency) for end in measured.at_limits[at])

    spans = []
    for at in order[:_MOST_BARS]:
        low, high = measured.at_limits[at].tolist()
        spans.append(Span(_label(tornado.inputs[at]), measured.best, low, high, from_low_to_high(at)))
    context, unit = appraisal.context, money_unit(0, measured.currency)[1]
    remarks = (
        f"“{name}” against no treatment, over {span(context, appraisal.horizon)}.",
        f"These are the {_MOST_BARS} inputs that matter most, of {len(order)}." if len(order) > _MOST_BARS else "",
    )
    chart = SpanChart(
        name=chart_name,
        title="Which input matters most",
        x_label=capitalised(measured.label) + unit,
        spans=tuple(spans),
        reference=measured.best,
        bars=("Input at its lower limit", "Input at its upper limit"),
        **context.frame(*remarks, ahead=appraisal.horizon),
    )
    answer = (
        f"For “{name}”, {tornado.inputs[order[0]].name} matters most. Between its 95% limits, the {measured.label} "
        f"goes from {from_low_to_high(order[0])}."
    )
    return View(MATTERS_MOST, answer, (chart,))
