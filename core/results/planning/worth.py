"""What a treatment is worth: its extra cost and QALYs, and what follows from them at a threshold."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.model.basics import Floats
from core.model.planning.inputs import Planning
from core.results.estimation.context import INTERVAL_TIP, INVENTED, ResultContext
from core.results.estimation.estimates import CautionKind, Estimate, Scale, percentile_limits
from core.results.planning.amounts import planning_headline, quoted_roughly, rounded, size_of, with_currency
from core.results.planning.scenarios import FREE, NOBODY_TREATED
from core.results.planning.uncertain import InputBatch, PlanInputs
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.display import show
from core.results.presentation.sections import Headline, Item, Section, Topic
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import joined, listed, qualified

PLANE, ACCEPTABILITY = "cost_effectiveness_plane", "acceptability"
NO_RANGES = "No input has a range, so there are no intervals and nothing to draw. Add ranges to the chances or costs."
_NO_THRESHOLD = "It needs the cost per QALY that is thought worth paying. Enter that threshold."
_NO_WEIGHTS = "No quality weights were entered, so every year counts as a whole QALY."
_COST, _QALYS, _BENEFIT, _PRICE = range(4)
_NEGLIGIBLE = 1e-9  # QALYs
_LABELS = {
    "cost": "Extra cost per person",
    "qalys": "Extra QALYs per person",
    "cost_per_qaly": "Cost per QALY gained",
    "net_benefit": "Net benefit per person",
    "threshold_price": "Highest price a year",
    "chance_cost_effective": "Chance that it is cost-effective",
}
_Row = dict[str, Value]


class Worth(NamedTuple):
    inputs: PlanInputs
    estimate: Estimate  # of the extra cost, the extra QALYs, the net benefit and the highest price
    draws: Floats | None = None  # [draw, the same four]


def _quantities(batch: InputBatch, threshold: float) -> Floats:
    cost, qalys = batch.treated.cost - batch.untreated.cost, batch.treated.qalys - batch.untreated.qalys
    cost = np.where(np.abs(cost) <= 1e-11 * batch.untreated.cost, 0, cost)
    qalys = np.where(np.abs(qalys) < _NEGLIGIBLE, 0, qalys)
    benefit, years = threshold * qalys - cost, batch.treated.treated_years
    return np.column_stack([cost, qalys, benefit, batch.price + benefit / np.where(years > 0, years, np.nan)])


def worth_of(inputs: PlanInputs) -> Worth:
    """With no intervals: those come from the draws."""
    found = inputs.estimate(lambda batch: _quantities(batch, inputs.planning.threshold or 0), Scale.PLAIN)
    blank = np.full(4, np.nan)
    return Worth(inputs, replace(found, se=blank, lower=blank, upper=blank))


def with_draws(worth: Worth) -> Worth:
    threshold = worth.inputs.planning.threshold or 0
    draws = np.concatenate([_quantities(batch, threshold) for batch in worth.inputs.draws()])
    lower, upper = percentile_limits(draws)
    return Worth(worth.inputs, replace(worth.estimate, lower=lower, upper=upper, se=draws.std(0)), draws)


def _noted(cells: _Row, *notes: str) -> _Row:
    return cells | {key: joined(*notes, str(cells.get(key, cells.get("note")) or "")) for key in ("note", "mark")}


def _cost_per_qaly(worth: Worth) -> _Row:
    estimate, (cost, qalys) = worth.estimate, worth.estimate.value[:2].tolist()
    cautions = dict.fromkeys(caution for at in (_COST, _QALYS) for caution in estimate.cautions(at))
    cells: _Row = {
        "note": joined(*(caution.text for caution in cautions)),
        "mark": joined(*(caution.text for caution in cautions if caution.kind is not CautionKind.NO_INTERVALS)),
    }
    if estimate.arbitrary[:2].any():
        return cells
    if not qalys:
        return _noted(cells, "It changes no QALYs, so it has no cost per QALY.")
    if cost * qalys <= 0 and qalys > 0:
        return _noted(cells, "It dominates: it gains QALYs and costs no more.") | {"sign": "Dominates"}
    if cost * qalys <= 0:
        return _noted(cells, "It is dominated: it loses QALYs and costs no less.") | {"sign": "Is dominated"}
    cells = _noted(cells, "It loses QALYs, so this is the saving per QALY lost." if qalys < 0 else "")
    cells["estimate"] = cost / qalys
    if worth.draws is None:
        return cells
    # A draw in which the QALYs go the other way lies beyond every ratio, on the side that its cost gives it.
    costs, gains = np.sign(qalys) * worth.draws[:, :2].T
    ratios = np.where(gains > 0, costs / np.maximum(gains, 1e-300), np.where(costs > 0, np.inf, -np.inf))
    lower, upper = (float(limit) for limit in percentile_limits(ratios))
    cells |= {"lower": lower if 0 <= lower < np.inf else None, "upper": upper if 0 <= upper < np.inf else None}
    return _noted(
        cells,
        "The interval has no lower limit: in some draws the cost goes the other way." if cells["lower"] is None else "",
        "The interval has no upper limit: in some draws the QALYs go the other way." if cells["upper"] is None else "",
    )


def _chance(worth: Worth) -> float | None:
    if worth.draws is None or worth.inputs.planning.threshold is None or worth.estimate.arbitrary[_BENEFIT]:
        return None
    return float((worth.draws[:, _BENEFIT] > 0).mean())


def _share_text(share: float) -> str:
    return "under 1%" if share < 0.005 else "over 99%" if share >= 0.995 else f"{share:.0%}"


def _is_free(worth: Worth) -> bool:
    return worth.inputs.treatment is not None and worth.inputs.treatment.price is None


def _rows(name: str, worth: Worth) -> list[_Row]:
    estimate, free = worth.estimate, FREE if _is_free(worth) else ""
    cells = {
        "cost": _noted(estimate.cells(_COST), free),
        "qalys": estimate.cells(_QALYS),
        "cost_per_qaly": _noted(_cost_per_qaly(worth), free),
        "net_benefit": _noted(estimate.cells(_BENEFIT), free),
        "threshold_price": _noted(
            estimate.cells(_PRICE, NOBODY_TREATED),
            "It is not worth having even if free." if estimate.value[_PRICE] < 0 else "",
        ),
    }
    if worth.inputs.planning.threshold is None:
        cells |= {key: {"note": _NO_THRESHOLD} for key in ("net_benefit", "threshold_price")}
    if (chance := _chance(worth)) is not None:
        cells["chance_cost_effective"] = _noted({"estimate": chance, "sign": _share_text(chance)}, free)
    rows: list[_Row] = [{"scenario": name, "quantity": quantity, **row} for quantity, row in cells.items()]
    lacking = NO_RANGES if worth.draws is None and not worth.inputs.can_draw else "It has no interval of its own."
    return [
        row if row.get("note") or row.get("lower") is not None else row | {"note": lacking, "mark": ""} for row in rows
    ]


def worth_answer(name: str, worth: Worth) -> str:
    context, planning, estimate = worth.inputs.context, worth.inputs.planning, worth.estimate
    (cost, qalys, _, price), currency = estimate.value.tolist(), planning.currency
    if np.isnan(price):
        return f"“{name}” changes nothing. {NOBODY_TREATED}"
    if estimate.arbitrary[:2].any():
        return f"These data cannot tell what “{name}” is worth."
    if not (cost or qalys):
        return f"“{name}” changes nothing yet."
    gain = f"{'gains' if qalys >= 0 else 'loses'} {size_of(estimate, _QALYS).quoted(_QALYS, Style.NUMBER, ' QALYs')}"
    spent = quoted_roughly(size_of(estimate, _COST), _COST, " more" if cost >= 0 else "", currency)
    verdict = "dominates" if qalys > 0 else "is dominated" if qalys else "changes only the cost"
    if cost * qalys > 0:
        ratio = rounded(cost / qalys, currency)
        verdict = f"costs {ratio} per QALY gained" if qalys > 0 else f"saves {ratio} per QALY lost"
    both = f"{gain} and {'costs' if cost >= 0 else 'saves'} {spent} per person"
    first = f"“{name}” {verdict}: over {context.said(context.horizon)} it {both}."
    second = ""
    if planning.threshold is not None and not estimate.arbitrary[_PRICE]:
        most = f"is worth up to {rounded(price, currency)} a year" if price > 0 else "is not worth having even if free"
        odds = (
            "" if (chance := _chance(worth)) is None else f", and is cost-effective in {_share_text(chance)} of draws"
        )
        second = f"At {with_currency(show(planning.threshold), currency)} per QALY it {most}{odds}."
    doubtful = estimate.doubtful(_COST) or estimate.doubtful(_QALYS)
    said = qualified(joined(first, second), extrapolated=bool(context.beyond(context.horizon)), doubtful=doubtful)
    return joined(said, FREE if _is_free(worth) else "")


def _setting(context: ResultContext, planning: Planning) -> str:
    rate = (
        f"Costs and QALYs are discounted at {100 * planning.discount:.3g}% a year."
        if planning.discount
        else "Nothing is discounted."
    )
    return joined(rate, "" if planning.quality else _NO_WEIGHTS, context.beyond(context.horizon))


def _table(context: ResultContext, planning: Planning, worths: Mapping[str, Worth]) -> Table:
    count = max((len(worth.draws) for worth in worths.values() if worth.draws is not None), default=0)
    keys = (
        Column("scenario", "Scenario" if len(worths) > 1 else ""),
        Column("quantity", "Quantity", labels=tuple(_LABELS.items())),
    )
    rows = [row for name, worth in worths.items() for row in _rows(name, worth)]
    which = "each scenario" if len(worths) > 1 else f"“{next(iter(worths))}”"
    title = f"What {which} is worth over {context.said(context.horizon)}"
    if planning.threshold is not None:
        title += f", at {with_currency(show(planning.threshold), planning.currency)} per QALY"
    value = Column("estimate", "Estimate", Style.NUMBER)
    table = context.table("cost_effectiveness", title, keys, value, rows, ahead=context.horizon)
    source = f"95% intervals are percentiles of {count:,} draws of every uncertain input." if count else ""
    treatments = {name: worth.inputs.treatment for name, worth in worths.items()}
    shares = {name: float(context.shares @ each.treated) for name, each in treatments.items() if each}
    some = [f"{show(share, Style.PERCENT)} start “{name}”" for name, share in shares.items() if share < 1 - 1e-9]
    among = f"Amounts are per person in the whole cohort, of whom {listed(some)}." if some else ""
    interval = Column("lower", "95% interval" if count else "", Style.NUMBER, INTERVAL_TIP)
    return replace(
        table,
        columns=tuple(interval if column.key == "lower" else column for column in table.columns),
        rows=tuple({**row, "intervals": "draws" if count else None} for row in table.rows),
        notes=(
            joined(
                source, among, _setting(context, planning), *context.cautions(), INVENTED if context.invented else ""
            ),
        ),
    )


def _charts(context: ResultContext, planning: Planning, worths: Mapping[str, Worth]) -> list[Item]:
    drawn = [
        (shade, name, worth.draws, worth.estimate.value)
        for shade, (name, worth) in enumerate(worths.items(), 1)
        if worth.draws is not None and worth.draws[:, :2].any() and not worth.estimate.arbitrary[:2].any()
    ]
    if not drawn:
        return []
    money, free = f" ({planning.currency})" if planning.currency else "", any(map(_is_free, worths.values()))
    remarks = ("A treatment with no price is counted as free." if free else "", _setting(context, planning))
    costs, gains = np.concatenate([draws[:, :2] for *_, draws, _ in drawn]).T
    clouds = [
        Series("", draws[:, _QALYS], draws[:, _COST], shade=shade, line=Line.CLOUD) for shade, _, draws, _ in drawn
    ]
    clouds += [
        Series(name, best[[_QALYS]], best[[_COST]], shade=shade, line=Line.POINTS) for shade, name, _, best in drawn
    ]
    ends, below = np.array([min(0, gains.min()), max(0, gains.max())]), ""
    clouds.append(Series("", ends, np.full(2, np.nan)))
    if planning.threshold:
        reach = max(np.abs(costs).max(), planning.threshold * np.abs(np.median(gains))) * 1.25 / planning.threshold
        ends, below = np.clip(ends, -reach, reach), "Those below the dashed line are cost-effective."
        clouds[-1] = Series("Threshold", ends, ends * planning.threshold, line=Line.DASHED)
    plane = LineChart(
        name=PLANE,
        title="The cost-effectiveness plane",
        x_label="Extra QALYs per person",
        y_label=f"Extra cost per person{money}",
        y_style=Style.NUMBER,
        series=tuple(clouds),
        **context.frame("Each dot is one draw of the inputs.", below, *remarks),
    )
    ratios = [abs(best[_COST] / best[_QALYS]) for *_, best in drawn if best[_QALYS]]
    furthest = 2 * max(planning.threshold or 0, min(max(ratios, default=0), 5 * (planning.threshold or np.inf)))
    thresholds = np.linspace(0, float(f"{furthest or 1:.1g}"), 101)
    curves = (
        Series(name, thresholds, (thresholds[:, None] * draws[:, _QALYS] > draws[:, _COST]).mean(1), shade=shade)
        for shade, name, draws, _ in drawn
    )
    acceptability = LineChart(
        name=ACCEPTABILITY,
        title="The acceptability curve",
        x_label=f"Worth of a QALY{money}",
        y_label="Chance of being cost-effective",
        y_style=Style.PERCENT,
        series=tuple(curves),
        **context.frame("Each scenario is set against the baseline.", *remarks),
    )
    return [plane, acceptability]


def worth_section(context: ResultContext, planning: Planning, worths: Mapping[str, Worth]) -> Section:
    first, *others = (worth_answer(name, worth) for name, worth in worths.items())
    certain = [] if any(worth.inputs.can_draw for worth in worths.values()) else [NO_RANGES]
    items = (*others, _table(context, planning, worths), *_charts(context, planning, worths), *certain)
    return Section(Topic.WORTH, first, items)


def worth_headline(name: str, worth: Worth) -> Iterator[Headline]:
    """Only for a treatment that has a price, and gains QALYs."""
    context, currency, cells = worth.inputs.context, worth.inputs.planning.currency, _cost_per_qaly(worth)
    if _is_free(worth) or worth.estimate.value[_QALYS] <= 0 or worth.estimate.arbitrary[:2].any():
        return
    over = f"over {context.said(context.horizon)}"
    figure, text, interval = "Dominates", f"“{name}” gains QALYs at no extra cost {over}", ""
    if isinstance(ratio := cells.get("estimate"), float):
        figure, text = rounded(ratio, currency), f"Cost per QALY gained with “{name}” {over}"
        low, high = (
            rounded(end, currency) if isinstance(end := cells.get(key), float) else "" for key in ("lower", "upper")
        )
        interval = f"{low} to {high}" if low and high else f"{low} or more" if low else high and f"up to {high}"
        interval = f"95% interval {interval}" if interval else ""
    yield planning_headline(context, figure, text, interval, doubtful=worth.estimate.doubtful(_QALYS))
