"""How much misreading matters: the main results, refitted as its entered chance goes from 0 to 20%."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from core.fitting.fit import Fit, fit_like
from core.model.basics import Bools, Floats, Progress
from core.model.findings import Refusal
from core.model.specification import Specification
from core.model.states import Kind
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.presentation.charts import LineChart, Series
from core.results.presentation.display import show
from core.results.presentation.sections import Section, Topic
from core.results.presentation.tables import Column, Pivot, Style, Value
from core.results.presentation.wording import in_years, joined, listed

PER_CENTS = (0, 4, 8, 12, 16, 20)
Refits = Mapping[int, Fit]
"""By the chance in per cent. One at which there is no fit is absent."""

_KEYS = (Column("chance", "Probability of each staging error", Style.PERCENT), Column("outcome", "Outcome"))
_SHARE = Column("estimate", "Share of the cohort", Style.PERCENT)


def at_chance(specification: Specification, per_cent: int) -> Specification:
    """With every wrong reading that it allows at this chance."""
    assumed = specification.assumptions
    return replace(
        specification, assumptions=replace(assumed, misreading=dict.fromkeys(assumed.misreading, f"{per_cent}%"))
    )


def refit_over_chances(fit: Fit, progress: Progress) -> Refits:
    refits = {}
    for done, per_cent in enumerate(PER_CENTS):
        task, share = f"Refitting with {per_cent}% misread", done / len(PER_CENTS)

        def report(_: str, __: float | None, task: str = task, share: float = share) -> None:
            progress(task, share)

        try:
            refit = fit_like(fit, at_chance(fit.process.specification, per_cent), fit.observations, report)
        except Refusal:  # such as backward readings with no backward arrow and no misreading
            continue
        if refit.converged:
            refits[per_cent] = refit
    if len(refits) < 2:
        message = (
            "The model could not be fitted at these probabilities of misreading. Allow fewer wrong readings, or arrows."
        )
        raise Refusal.of("no_misreading_curve", message, "fit")
    return refits


def _outcomes(context: ResultContext) -> dict[str, Bools]:
    """The moves [from, to] that count for each outcome that someone in the cohort can have."""
    model, stages = context.model, context.of_kind(Kind.STAGE)
    worse = np.array([[model.is_worse(name, than) for name in model.names] for than in model.names])
    moves = {
        "In a worse stage": worse,
        "In a milder stage": worse.T & np.isin(np.arange(len(stages)), model.ladder),
        "Dead": np.tile(context.of_kind(Kind.DEATH), (len(stages), 1)),
    }
    possible = context.model.reachable & (stages & (context.cohort > 0))[:, None]
    return {label: counted & possible for label, counted in moves.items() if (counted & possible).any()}


def _shares(context: ResultContext, weights: Floats, years: float) -> Estimate:
    def shares(chances: Floats) -> Floats:
        return np.asarray(np.minimum(np.einsum("bij,oij->bo", chances[:, 0], weights), 1))

    return context.estimate(lambda course: shares(course.probabilities(np.array([years]))), Scale.LOGIT)


def _answer(rows: list[dict[str, Value]], labels: list[str], years: float) -> str:
    def ends(label: str) -> str:
        first, *_, last = (row for row in rows if row["outcome"] == label)
        one, other = (show(row.get("estimate"), Style.PERCENT) for row in (first, last))
        return f"{label.lower()} goes from {one} to {other}"

    low, high = (f"{row['chance']:.0%}" for row in (rows[0], rows[-1]))
    changes = listed([f"the share {ends(label)}" for label in labels])
    return f"As the probability of each staging error goes from {low} to {high}, {changes}, after {in_years(years)}."


def sensitivity_section(
    context: ResultContext, refits: Refits, context_of: Callable[[Fit], ResultContext], years: float
) -> Section | None:
    """The person and the cohort are the same at every chance, so that only the rates differ."""
    if not (outcomes := _outcomes(context)):
        return None
    weights = np.array([moves * context.shares[:, None] for moves in outcomes.values()])
    contexts = [context_of(refit) for refit in refits.values()]
    estimates = [_shares(each, weights, years) for each in contexts]
    rows: list[dict[str, Value]] = [
        {"chance": per_cent / 100, "outcome": label, "time": years, **estimate.cells(at)}
        for per_cent, estimate in zip(refits, estimates, strict=True)
        for at, label in enumerate(outcomes)
    ]

    def curve(label: str, key: str) -> Floats:
        return np.array([row.get(key) for row in rows if row["outcome"] == label], dtype=float)

    chances = np.array([*refits], dtype=float)
    series = tuple(
        Series(label, chances, curve(label, "estimate"), curve(label, "lower"), curve(label, "upper"), shade=at)
        for at, label in enumerate(outcomes)
    )
    lacking = [f"{per_cent}%" for per_cent in PER_CENTS if per_cent not in refits]
    remark = joined(
        f"The model was refitted at {listed([*map(str, refits)])}%.",
        f"It cannot be fitted to these readings at {listed(lacking, 'or')}." if lacking else "",
    )
    title, wald = (
        f"The cohort after {in_years(years)}, by how often stages are misread",
        replace(context, bootstrap=None),
    )
    chart = LineChart(
        name="misreading_sensitivity",
        title=title,
        x_label="Probability of each staging error (%)",
        y_label=_SHARE.heading,
        y_style=Style.PERCENT,
        series=series,
        **wald.frame(remark, ahead=years, bands=True, rests=False),
    )
    keys, pivot = (*_KEYS, Column("time")), Pivot(("chance",), "outcome")
    table = wald.table("misreading_sensitivity", title, keys, _SHARE, rows, remark=remark, pivot=pivot)
    return Section(Topic.MISREADING, _answer(rows, [*outcomes], years), (chart, table))
