"""The hazard ratios as tables and as a forest plot."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from core.fitting.diagnostics.comparisons import ChiSquare
from core.model.recipe.factors import Factor
from core.model.study import Intervals
from core.results.estimation.context import ResultContext
from core.results.fit_tests.goodness import p_value
from core.results.groups.hazard_ratios import HazardRatio
from core.results.groups.ticked import adjusted_for
from core.results.presentation.charts import Span, SpanChart
from core.results.presentation.display import show, show_interval
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import in_sentence, joined, listed

_RATIO = Column("estimate", "Hazard ratio", Style.RATIO, "How many times as fast the transition is. 1 means no effect.")
_P = Column("p_value", "p", Style.P_VALUE, "Wald's test that the hazard ratio is 1.")
_UNADJUSTED = (
    Column("unadjusted", "Unadjusted", Style.RATIO, "The hazard ratio with no other risk factor in the model."),
    Column("unadjusted_lower", "95% interval", Style.RATIO),
    Column("unadjusted_upper", "", Style.RATIO),
)


def _in_the_model(context: ResultContext) -> str:
    """Empty if the ratios are adjusted for nothing."""
    first = context.fit.design.factors[0]
    if not (others := adjusted_for(context.fit, first)):
        return ""
    return f"Adjusted ratios are from one model with {listed([*map(in_sentence, (first.name, *others))])}."


def ratio_table(
    context: ResultContext, ratios: Sequence[HazardRatio], unadjusted: Sequence[HazardRatio], kind: Intervals | None
) -> Table:
    """One row for each effect, with the unadjusted ratio before the adjusted one."""
    alone = {(ratio.term.label, ratio.arrows): ratio for ratio in unadjusted}
    rows = []
    for ratio in ratios:
        row: dict[str, Value] = {"factor": ratio.contrast, "scope": ratio.scope, "label": ratio.label}
        row["moves"] = ratio.heading
        if its := alone.get((ratio.term.label, ratio.arrows)):
            cells = its.cells(ratio.step)
            row["unadjusted"] = cells["estimate"]
            row |= {"unadjusted_lower": cells["lower"], "unadjusted_upper": cells["upper"]}
        rows.append(row | ratio.cells(ratio.step))
    keys = (Column("factor"), Column("scope"), Column("label", "Risk factor"), Column("moves", "Effect on"))
    same_stage = "Each ratio compares patients who are in the same stage." if len(context.model.ladder) > 1 else ""
    value, remark = _RATIO, joined(same_stage, _in_the_model(context))
    if unadjusted:
        value = replace(_RATIO, heading="Adjusted")
        others_differ = (kind or context.intervals) in (Intervals.PROFILE, Intervals.BOOTSTRAP)
        remark = joined(remark, "The unadjusted ratios have Wald intervals." if others_differ else "")
    columns = (*keys, *(_UNADJUSTED if unadjusted else ()))
    return context.table(
        "effects", "Hazard ratios", columns, value, rows, more=(_P,), remark=remark, kind=kind, personal=False
    )


def per_arrow_table(context: ResultContext, ratios: Sequence[HazardRatio], kind: Intervals | None) -> Table:
    """One row for each arrow and unit, as other programs give them."""
    rows = [
        {"covariate": ratio.term.label, "from": arrow[0], "to": arrow[1]} | ratio.cells(1)
        for ratio in ratios
        for arrow in ratio.arrows
    ]
    columns = (Column("covariate", "Risk factor"), Column("from", "From", Style.STATE), Column("to", "To", Style.STATE))
    title, value = "Hazard ratios by arrow, per unit", Column("estimate", "Hazard ratio", Style.EXACT)
    return context.table(
        "hazard_ratios", title, columns, value, rows, more=(_P,), kind=kind, personal=False, detail=True
    )


def tests_table(tests: Mapping[Factor, ChiSquare | None]) -> tuple[Table, ...]:
    rows: list[dict[str, Value]] = [
        {"factor": factor.name, "statistic": test.statistic, "df": test.df, "p_value": p_value(test)}
        for factor, test in tests.items()
        if test
    ]
    columns = (
        Column("factor", "Risk factor"),
        Column("statistic", "χ²", Style.NUMBER),
        Column("df", "df", Style.NUMBER, "Degrees of freedom: the number of its hazard ratios."),
        Column("p_value", "p", Style.P_VALUE, "Below 0.05, it has a clear effect on at least one transition."),
    )
    note = "Each tests all of one factor's hazard ratios at once."
    table = Table("factor_tests", "Tests of each risk factor", columns, tuple(rows), (note,), detail=True)
    return (table,) if rows else ()


def forest_plot(context: ResultContext, ratios: Sequence[HazardRatio], kind: Intervals | None) -> SpanChart:
    adjusted = _in_the_model(context)
    return SpanChart(
        name="forest",
        title="Adjusted hazard ratios" if adjusted else "Hazard ratios",
        x_label="Hazard ratio (above 1 is faster)",
        spans=tuple(map(_span, ratios)),
        reference=1.0,
        log=True,
        **context.frame(adjusted, context.interval_note(kind), personal=False),
    )


def _span(ratio: HazardRatio) -> Span:
    cells, label = ratio.cells(ratio.step), f"{ratio.label} · {ratio.moves}"
    estimate, lower, upper = (_positive(cells[key]) for key in ("estimate", "lower", "upper"))
    interval = show_interval(cells["lower"], cells["upper"], Style.RATIO)
    if estimate is None or not interval:
        return Span(label, None, lower, upper, ratio.fault_in_brief or "cannot be shown")
    text = f"{show(estimate, Style.RATIO)} ({interval})"
    return Span(label, estimate, lower, upper, text, uncertain=bool(cells["note"]))


def _positive(value: Value) -> float | None:
    return value if isinstance(value, float) and value else None
