"""What treatments are worth, in sentences, tables and a headline."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.results.estimation.context import INTERVAL_TIP
from core.results.planning.amounts import money_unit, planning_headline, rounded, with_currency
from core.results.planning.arms import span
from core.results.planning.ranking import BASELINE, Option, Standing
from core.results.planning.scenarios import FREE, NO_CARE, nobody_treated
from core.results.planning.worth import (
    BASELINE_COST,
    BASELINE_QALYS,
    COST,
    COST_PER_TREATED,
    QALYS,
    QALYS_PER_TREATED,
    SHARE_TREATED,
    Appraisal,
    Figure,
)
from core.results.presentation.display import show
from core.results.presentation.sections import Headline
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import joined

NO_RANGES = (
    "No input has a range, so there are no intervals. Add 95% ranges to the effect, the probabilities or the costs."
)
_NO_THRESHOLD = "The net benefit and the highest price need a threshold, which is the most that a QALY is worth."
_NO_WEIGHTS = "With no quality weights, a QALY is simply a year of life."
_LABELS = {
    "cost": "Extra cost per person{money}",
    "qalys": "QALYs gained per person",
    "cost_per_qaly": "Cost per QALY gained{money}",
    "net_benefit": "Net benefit per person{money}",
    "threshold_price": "Highest yearly price worth paying{money}",
    "chance_cost_effective": "Probability of being cost-effective",
    "share_treated": "Share of the cohort ever treated",
    "cost_per_treated": "Extra cost per person treated{money}",
    "qalys_per_treated": "QALYs gained per person treated",
}
_Row = dict[str, Value]


class Judgement(NamedTuple):
    """A treatment beside the option that it has to beat."""

    against: Option
    clause: str  # follows its name: "costs £12,300 per QALY gained"
    ratio: Figure | None = None
    word: str = ""  # stands in a table for a ratio that does not exist


def judged(appraisal: Appraisal, name: str) -> Judgement:
    option, standing, against = appraisal.rank(name)
    against = against or BASELINE
    cost, qalys, other = option.cost - against.cost, option.qalys - against.qalys, against.in_sentence
    if standing is Standing.EXTENDEDLY_DOMINATED:
        clause = f"is ruled out (extended dominance), because {other} gains more, at a lower cost per QALY"
        return Judgement(against, clause, word="Ruled out")
    if not (cost or qalys):
        return Judgement(against, f"makes no difference, compared with {other}", word="No difference")
    if standing is Standing.DOMINATED:
        rival = "going without it" if against == BASELINE else other
        clause = f"is dominated, because {rival} gives at least as many QALYs and costs no more"
        return Judgement(against, clause, word="Is dominated")
    if cost * qalys <= 0:
        return Judgement(
            against, "is dominant, because it gives at least as many QALYs at no extra cost", word="Dominates"
        )
    ratio = appraisal.cost_per_qaly(name, against)
    amount = rounded(ratio.value, appraisal.planning.currency)
    clause = f"costs {amount} per QALY gained" if qalys > 0 else f"saves {amount} per QALY lost"
    if interval := _interval(ratio, appraisal.planning.currency):
        clause += f" ({interval})"
    return Judgement(against, clause if against == BASELINE else f"{clause}, compared with {other}", ratio)


def _interval(figure: Figure, currency: str) -> str:
    if figure.lower is None:
        return "" if figure.upper is None else f"up to {rounded(figure.upper, currency)}"
    if figure.upper is None:
        return f"{rounded(figure.lower, currency)} or more"
    low, high = rounded(figure.lower, currency), rounded(figure.upper, currency)
    return f"{low} to {high}" if low != high else ""


def _share_text(share: float) -> str:
    return "under 1%" if share < 0.005 else "over 99%" if share >= 0.995 else f"{share:.0%}"


def _chance(appraisal: Appraisal, name: str | None) -> float | None:
    threshold = appraisal.planning.threshold
    if threshold is None or not appraisal.draw_count or (name is not None and appraisal.worths[name].unknown):
        return None
    return float(appraisal.chances_of_being_best(name, np.array([threshold]))[0])


def _at_threshold(appraisal: Appraisal) -> str:
    return f"{with_currency(show(appraisal.planning.threshold), appraisal.planning.currency)} per QALY"


def _gains_sentence(appraisal: Appraisal, name: str) -> str:
    estimate, currency = appraisal.worths[name].estimate, appraisal.planning.currency
    gain, spent = show(abs(float(estimate.value[QALYS_PER_TREATED]))), abs(float(estimate.value[COST_PER_TREATED]))
    gains = "gains" if estimate.value[QALYS] >= 0 else "loses"
    costs = "at an extra cost of" if estimate.value[COST] >= 0 else "with a saving of"
    whom = "Against no treatment, each" if appraisal.rivals(name) else "Each"
    return f"{whom} person treated {gains} {gain} QALYs, {costs} {rounded(spent, currency)}."


def decision_sentence(appraisal: Appraisal, name: str) -> str:
    """Whether it is worth its price. Empty if there is nothing to decide."""
    worth, threshold, chance = appraisal.worths[name], appraisal.planning.threshold, _chance(appraisal, name)
    if worth.unknown or not worth.estimate.value[[COST, QALYS]].any():
        return ""
    if threshold is None:
        return f"Whether “{name}” is cost-effective depends on the threshold, which is the most that a QALY is worth."
    verdict, share = "cost-effective", "" if chance is None else f", and is so in {_share_text(chance)} of simulations"
    if not appraisal.is_best(name, threshold):
        verdict, share = "not cost-effective", f", except in {_share_text(chance)} of simulations" if chance else ""
    price = appraisal.highest_price(name, threshold).value
    most = f"It is worth up to {rounded(price, appraisal.planning.currency)} a year."
    if price <= 0:
        most = "No price would be low enough."
    lacking = "" if appraisal.planning.has_costs_of_care else NO_CARE
    return joined(f"At {_at_threshold(appraisal)}, “{name}” is {verdict}{share}.", most, lacking)


def worth_answer(appraisal: Appraisal, name: str) -> str:
    worth = appraisal.worths[name]
    if not worth.estimate.value[SHARE_TREATED]:
        return nobody_treated(worth.treatment)
    if worth.unknown:
        return f"The value of “{name}” cannot be estimated from these data."
    if not worth.estimate.value[[COST, QALYS]].any():
        return f"“{name}” changes nothing yet."
    return joined(
        f"Over {span(appraisal.context, appraisal.horizon)}, “{name}” {judged(appraisal, name).clause}.",
        _gains_sentence(appraisal, name),
        "" if appraisal.planning.has_costs_of_care else NO_CARE,
        "" if appraisal.planning.quality else _NO_WEIGHTS,
        "" if worth.treatment.price else FREE,
    )


def _figure_cells(figure: Figure, doubts: _Row) -> _Row:
    if not np.isfinite(figure.value):
        return {"note": "Nobody is treated."}
    cells: _Row = {"estimate": figure.value, "lower": figure.lower, "upper": figure.upper, "se": figure.se}
    return cells | doubts | {"intervals": None if figure.lower is None and figure.upper is None else "draws"}


def _ratio_cells(appraisal: Appraisal, name: str, doubts: _Row) -> _Row:
    judgement = judged(appraisal, name)
    cells: _Row = {"against": judgement.against.label}
    if judgement.ratio is None:
        return cells | {"sign": judgement.word, "note": f"It {judgement.clause}.", "mark": ""}
    ratio, drawn = judgement.ratio, appraisal.worths[name].draws is not None and appraisal.draw_count
    notes = joined(
        "It loses QALYs, so this is the saving per QALY lost." if appraisal.option(name).qalys < 0 else "",
        "There is no lower limit, as the cost may go the other way." if drawn and ratio.lower is None else "",
        "There is no upper limit, as the QALYs may go the other way." if drawn and ratio.upper is None else "",
        str(doubts["note"]),
    )
    return cells | _figure_cells(ratio, doubts) | {"note": notes}


def _quantities(appraisal: Appraisal, name: str) -> dict[str, _Row]:
    worth, threshold = appraisal.worths[name], appraisal.planning.threshold
    estimate = worth.estimate
    cells = {"cost": estimate.cells(COST), "qalys": estimate.cells(QALYS)}
    if worth.unknown:
        unknown: _Row = {"note": estimate.note(QALYS) or estimate.note(COST)}
        return cells | dict.fromkeys(("cost_per_qaly", "net_benefit", "threshold_price"), unknown)
    doubts: _Row = {key: cells["qalys"].get(key) or cells["cost"].get(key) or "" for key in ("note", "mark")}
    cells["cost_per_qaly"] = _ratio_cells(appraisal, name, doubts)
    if threshold is None:
        cells |= {key: {"note": _NO_THRESHOLD} for key in ("net_benefit", "threshold_price")}
    else:
        cells["net_benefit"] = _figure_cells(appraisal.net_benefit(name, threshold), doubts)
        cells["threshold_price"] = _figure_cells(appraisal.highest_price(name, threshold), doubts)
    if (chance := _chance(appraisal, name)) is not None:
        cells["chance_cost_effective"] = {"estimate": chance, "sign": _share_text(chance), "intervals": None}
    if 0 < (share := float(estimate.value[SHARE_TREATED])) < 1 - 1e-9:
        cells["share_treated"] = {"estimate": share, "sign": show(share, Style.PERCENT), "intervals": None}
        cells["cost_per_treated"] = estimate.cells(COST_PER_TREATED)
        cells["qalys_per_treated"] = estimate.cells(QALYS_PER_TREATED)
    return cells


def _rows(appraisal: Appraisal, name: str) -> Iterator[_Row]:
    worth = appraisal.worths[name]
    lacking = "It has no interval of its own." if worth.can_draw else NO_RANGES
    for quantity, cells in _quantities(appraisal, name).items():
        note = str(cells.get("note") or (lacking if cells.get("lower") is None else ""))
        row: _Row = {"scenario": name, "quantity": quantity, **cells}
        if "estimate" in cells:
            row |= {"mark": cells.get("mark", ""), "note": joined(note, "" if worth.treatment.price else FREE)}
        yield row


def setting_sentences(appraisal: Appraisal) -> str:
    """How costs and health were counted."""
    planning = appraisal.planning
    costs, health = (f"{100 * rate:.3g}%" for rate in (planning.discount or 0, planning.health_discount))
    if planning.discount != planning.health_discount:
        discounted = f"Costs are discounted at {costs} a year, and QALYs at {health}."
    elif planning.discount:
        discounted = f"Costs and QALYs are discounted at {costs} a year."
    else:
        discounted = "Nothing is discounted."
    return joined(discounted, "" if planning.has_costs_of_care else NO_CARE, "" if planning.quality else _NO_WEIGHTS)


def worth_table(appraisal: Appraisal) -> Table:
    context, several = appraisal.context, len(appraisal.alternatives) > 1
    money = money_unit(0, appraisal.planning.currency)[1]
    keys = (
        Column("scenario", "Scenario" if len(appraisal.worths) > 1 else ""),
        Column("quantity", "Result", labels=tuple((key, label.format(money=money)) for key, label in _LABELS.items())),
    )
    rows = [row for name in appraisal.worths for row in _rows(appraisal, name)]
    which = "each treatment" if len(appraisal.worths) > 1 else f"“{next(iter(appraisal.worths))}”"
    title = f"Cost-effectiveness of {which} over {span(context, appraisal.horizon)}"
    if appraisal.planning.threshold is not None:
        title += f", at {_at_threshold(appraisal)}"
    drawn = (
        f"The intervals of the cost per QALY, the net benefit and the price come from {appraisal.draw_count:,} "
        "simulations of every uncertain input."
    )
    remark = joined(
        "Each cost per QALY is against the next best option, and the gains against no treatment." if several else "",
        setting_sentences(appraisal),
        drawn if appraisal.draw_count else "",
    )
    value, more = Column("estimate", "Estimate", Style.NUMBER), (Column("against"),)
    table = context.table(
        "cost_effectiveness", title, keys, value, rows, more=more, ahead=appraisal.horizon, remark=remark
    )
    some_intervals = any(row.get("lower") is not None or row.get("upper") is not None for row in rows)
    interval = Column("lower", "95% interval" if some_intervals else "", Style.NUMBER, INTERVAL_TIP)
    return replace(
        table,
        columns=tuple(interval if column.key == "lower" else column for column in table.columns),
        rows=tuple({**framed, **row} for framed, row in zip(table.rows, rows, strict=True)),
    )


def ranking_table(appraisal: Appraisal) -> Table:
    """For two or more alternatives."""
    baseline = appraisal.worths[appraisal.alternatives[0]].estimate.value
    ranks, rows = appraisal.ranking(appraisal.alternatives), []
    for option, standing, against in ranks:
        row: _Row = {
            "scenario": option.label,
            "cost": float(baseline[BASELINE_COST] + option.cost),
            "qalys": float(baseline[BASELINE_QALYS] + option.qalys),
            "against": against.label if against else None,
            "standing": standing.name.lower(),
            "chance_cost_effective": _chance(appraisal, option.name),
            "mark": "",
        }
        if against and standing is Standing.EFFICIENT:
            row["estimate"] = option.cost_per_qaly(against)
        else:
            word = {Standing.CHEAPEST: "Cheapest", Standing.DOMINATED: "Dominated"}.get(standing, "Ruled out")
            row |= {"sign": word, "note": f"{word}, so it has no cost per QALY."}
        rows.append(row)
    money = money_unit(0, appraisal.planning.currency)[1]
    with_chances = "Probability of being best" if rows[0]["chance_cost_effective"] is not None else ""
    columns = (
        Column("scenario", "Option"),
        Column("cost", f"Cost{money}", Style.NUMBER, "The whole cost per person in the cohort"),
        Column("qalys", "QALYs", Style.EXACT, "All the QALYs per person in the cohort"),
        Column("estimate", f"Cost per QALY gained{money}", Style.NUMBER),
        Column("against", "Compared with"),
        Column("chance_cost_effective", with_chances, Style.PERCENT),
        *map(Column, ("standing", "note")),
    )
    ruled_out = any(rank.standing is Standing.EXTENDEDLY_DOMINATED for rank in ranks)
    notes = ("Ruled out: a dearer option gains more, at a lower cost per QALY (extended dominance).",) * ruled_out
    title = f"The options from cheapest to dearest, per person over {span(appraisal.context, appraisal.horizon)}"
    return Table("ranking", title, columns, tuple(rows), notes, caveats=tuple(appraisal.context.caveats()))


def worth_headline(appraisal: Appraisal) -> Iterator[Headline]:
    """Of the priced treatments that gain QALYs, the best buy at the threshold; or else the first that could be one."""
    ranks = appraisal.ranking(appraisal.alternatives)
    on_frontier = [rank.option for rank in ranks if rank.standing in (Standing.CHEAPEST, Standing.EFFICIENT)]
    names = [option.name for option in on_frontier if option.name is not None and option.qalys > 0]
    if not names:
        return
    threshold, currency = appraisal.planning.threshold, appraisal.planning.currency
    name = next((name for name in names if threshold is not None and appraisal.is_best(name, threshold)), names[0])
    judgement, over = judged(appraisal, name), f"over {span(appraisal.context, appraisal.horizon)}"
    if appraisal.planning.population and (whom := appraisal.whom):
        over += f", for {whom}"  # the other headlines are then about the whole population
    figure, label, interval = "Cost-saving", f"“{name}” gains QALYs at no extra cost {over}", ""
    if judgement.ratio:
        against = "" if judgement.against == BASELINE else f", against {judgement.against.in_sentence}"
        figure, label = rounded(judgement.ratio.value, currency), f"Cost per QALY gained with “{name}” {over}{against}"
        interval = _interval(judgement.ratio, currency)
    doubtful = appraisal.worths[name].doubtful
    yield planning_headline(appraisal.context, figure, label, interval, appraisal.horizon, doubtful=doubtful)
