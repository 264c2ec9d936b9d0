"""The checks of fit that a visit list allows: survival and the stages of the living, observed against expected."""

import numpy as np

from core.fitting.diagnostics.follow_up import FollowUp, Prevalence, SurvivalCheck
from core.results.estimation.context import STATE, ResultContext
from core.results.estimation.estimates import finite
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.sections import Item
from core.results.presentation.tables import Column, Pivot, Style, Table
from core.results.presentation.wording import any_end, ends_in_death, joined

_SINCE = "Years since the first visit"
_FOUND_LATE = "Some outcomes are dated only by the visit that found them, so the Kaplan–Meier curve falls late."
_FEW_AT_RISK = 5


def _survival(context: ResultContext, check: SurvivalCheck, sample: str) -> list[Item]:
    shown = max(2, int((check.at_risk >= min(_FEW_AT_RISK, check.at_risk[0])).sum()))
    times = check.times[:shown]
    what = "Survival" if ends_in_death(context.fit.model) else f"Share free of {any_end(context.fit.model)}"
    late = "" if check.dated else _FOUND_LATE
    columns = (
        *(Column("time", _SINCE, Style.YEARS), Column("at_risk", "Still followed", Style.NUMBER)),
        *(Column("estimate", "Kaplan–Meier", Style.PERCENT), Column("lower", "95% interval", Style.PERCENT)),
        *(Column("upper"), Column("fitted", "Model", Style.PERCENT)),
    )
    parts = {
        "time": times,
        "estimate": check.observed,
        "lower": check.lower,
        "upper": check.upper,
        "fitted": check.fitted,
    }
    rows = tuple(
        {"at_risk": int(check.at_risk[step])} | {key: finite(part[step]) for key, part in parts.items()}
        for step in range(shown - 1, 0, -max(1, shown // 8))[::-1]
    )
    note = joined("The Outcomes tab draws such curves.", late, sample)
    return [Table("survival_check", f"{what}, observed and fitted", columns, rows, (note,), detail=True)]


def _prevalence(context: ResultContext, check: Prevalence, sample: str) -> list[Item]:
    names, visits = context.fit.model.names, check.observed.sum(1)
    stages = check.stages
    series = []
    for j in stages:
        series.append(Series(names[j], check.times, check.expected[:, j] / visits, state=names[j]))
        series.append(Series("", check.times, check.observed[:, j] / visits, state=names[j], line=Line.POINTS))
    remark = "Dots show the percentages observed at visits. Lines show what the model expects from the first visits."
    chart = LineChart(
        name="prevalence",
        title="Stages among those still followed, observed and expected",
        x_label=_SINCE,
        y_label="Share of visits",
        y_style=Style.PERCENT,
        series=tuple(series),
        **context.frame(remark, sample, personal=False),
    )
    columns = (
        *(Column("time", _SINCE, Style.YEARS), STATE),
        *(Column("observed", "Observed", Style.NUMBER), Column("expected", "Expected", Style.PEOPLE)),
    )
    rows = tuple(
        {"time": float(time), "state": names[j], "observed": round(observed[j]), "expected": float(expected[j])}
        for time, observed, expected in zip(check.times, check.observed, check.expected, strict=True)
        for j in stages
    )
    pivot, title = Pivot(("time",), "state", "observed", "expected"), "Visits in each stage: observed (expected)"
    table = Table("prevalence", title, columns, rows, (), pivot, detail=True)
    return [chart, table] if np.ptp(check.times) else [table]


def visit_checks(context: ResultContext, check: FollowUp) -> list[Item]:
    sample = f"From an even sample of {check.patients:,} patients." if check.thinned else ""
    return [
        *(_survival(context, check.survival, sample) if check.survival else ()),
        *(_prevalence(context, check.prevalence, sample) if check.prevalence else ()),
    ]
