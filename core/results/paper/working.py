"""The Paper's working section: the published method step by step, and its formulas beside the usual ones."""

from collections.abc import Iterator

import numpy as np

from core.fitting import published
from core.fitting.diagnostics.comparisons import plain_maximum
from core.fitting.published import TableWorking, Working
from core.model.basics import Floats
from core.model.states import arrow_text, paper_model
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import finite
from core.results.fit_tests.goodness import Goodness
from core.results.presentation.display import show
from core.results.presentation.sections import Section, Topic, View
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import named
from core.results.projection.section import limit_covariance, limit_shares
from core.results.times.section import mean_stays

_TRANSITION = (Column("from"), Column("to"), Column("transition", "Transition"))
_PRINTED = "The formulas use the covariance printed in the paper, which cannot be derived from its tables."
_STEPS = (
    "Each table starts from its row proportions, or from the start values. The eigenvalues ρ of Q give one vector of "
    "derivatives v, the score S and the matrix M = scale × S Sᵀ. Because M has rank 1, the Newton step is negligible. "
    "The results of the tables are then averaged, weighted by their numbers of paired visits."
)
_FORMULAS = "The paper's formulas for two variances, and for the degrees of freedom, differ from the usual ones."


def _arrow_keys(context: ResultContext) -> list[dict[str, Value]]:
    return [{"from": arrow[0], "to": arrow[1], "transition": arrow_text(arrow)} for arrow in context.fit.model.arrows]


def _steps_table(context: ResultContext, working: Working) -> Table:
    rows = []
    for table in working.tables:
        steps = {
            "Proportion": table.proportions,
            "Start θ₀": table.start,
            "v": table.slope,
            "S": table.score,
            "Step × 10⁶": table.step * 1e6,
            "Result θ₁": table.result,
        }
        for step, values in steps.items():
            for keys, value in zip(_arrow_keys(context), values, strict=True):
                note = "Nobody starts in this state in this table." if np.isnan(value) else ""
                rows.append({"interval": table.gap, "step": step, **keys, "value": finite(value), "note": note})
    columns = (
        Column("interval", "Years between visits"),
        Column("step", "Step"),
        *_TRANSITION,
        Column("value", "", Style.EXACT),
        Column("note"),
    )
    pivot = Pivot(("interval", "transition"), "step", "value")
    return Table("working_steps", "The steps for each table", columns, tuple(rows), (), pivot)


def _table_row(table: TableWorking) -> dict[str, Value]:
    roots = [
        show(float(r.real), Style.EXACT) + (f" {r.imag:+.5g}i" if abs(r.imag) > 1e-12 else "")
        for r in table.eigenvalues
    ]
    note = "An empty cell makes the scale infinite, and the step zero." if np.isinf(table.scale) else ""
    return {
        "interval": table.gap,
        "weight": float(table.weight),
        "eigenvalues": ";  ".join(roots),
        "scale": finite(table.scale),
        "note": note,
    }


def _tables_table(working: Working) -> Table:
    columns = (
        *(Column("interval", "Years between visits"), Column("weight", "Weight", Style.NUMBER)),
        *(Column("eigenvalues", "Eigenvalues ρ"), Column("scale", "Scale of M", Style.EXACT), Column("note")),
    )
    return Table(
        "working_tables", "Each table's weight, eigenvalues and scale", columns, tuple(map(_table_row, working.tables))
    )


def _comparison_table(context: ResultContext, best: Floats) -> Table:
    columns = (
        *_TRANSITION,
        Column("published", "Published method", Style.EXACT),
        Column("maximum", "Maximum likelihood", Style.EXACT),
    )
    rows = tuple(
        keys | {"published": float(one), "maximum": float(other)}
        for keys, one, other in zip(_arrow_keys(context), context.fit.parameters, best, strict=True)
    )
    note = (
        "The published method's rates are proportions that are not divided by the time between visits, so they do "
        "not approach the true rates as the data grow."
    )
    return Table("working_rates", "Rates per year by each method", columns, rows, (note,))


def _recipe_rows(context: ResultContext, checks: Goodness, covariance: Floats) -> Iterator[tuple[str, float, float]]:
    model, rates = context.model, context.fit.parameters
    recipe, stays = published.recipe_sojourn_variance(model, rates, covariance), mean_stays(context)
    for i in context.living:
        yield f"Variance of the mean stay in {named(model.names[i])}", recipe[i], stays.se[i] ** 2
    recipe = published.recipe_limit_covariance(model, rates, covariance, limit_shares(context.cohort_course)[0])
    for name, by_recipe, right in zip(
        model.names, recipe.diagonal(), limit_covariance(context).diagonal(), strict=True
    ):
        yield f"Variance of the long-run share in {named(name)}", by_recipe, right
    yield "Degrees of freedom of χ²", len(checks.moves.bands) * (len(model.states) - 1) ** 2, checks.pearson.df


def _recipes_table(context: ResultContext, working: Working, checks: Goodness) -> Table:
    model = context.model
    printed = len(model.states) == 4 and model.arrows == paper_model(model.names).arrows
    printed = printed and bool(np.allclose(working.rates, published.PRINTED_RATES, atol=1e-4))
    covariance = published.PRINTED_COVARIANCE if printed else working.covariance
    rows = tuple(
        {"quantity": name}
        | {key: v if isinstance(v, int) else finite(v) for key, v in (("recipe", recipe), ("value", value))}
        for name, recipe, value in _recipe_rows(context, checks, covariance)
    )
    notes = (
        *([_PRINTED] if printed else []),
        (
            "For a sojourn time, the paper takes a gradient of −1 for every rate; only the rates that leave the "
            "state have one."
        ),
        "For the long run, its pseudo-inverse puts variance on living states, whose share is exactly 0 when all die.",
        "It counts degrees of freedom as for a test of independence. A test of fit counts free cells minus rates.",
    )
    columns = (
        Column("quantity", "Quantity"),
        Column("recipe", "By the paper's formula", Style.EXACT),
        Column("value", "By the usual formula", Style.EXACT),
    )
    return Table("working_recipes", "The paper's formulas beside the usual ones", columns, rows, notes)


def working_section(context: ResultContext, working: Working, checks: Goodness) -> Section:
    fitted = plain_maximum(context.fit, context.progress)
    best, maximum = fitted.parameters, fitted.value
    answer = (
        "Attia's published method gives rates under which these data are impossible; the maximum log-likelihood is "
        f"{show(maximum, Style.EXACT)}."
    )
    if (value := context.fit.log_likelihood) is not None:
        answer = (
            f"Attia's published method reaches a log-likelihood of {show(value, Style.EXACT)}, where the maximum is "
            f"{show(maximum, Style.EXACT)}."
        )
    views = [
        View("Both methods", answer, (_comparison_table(context, best),)),
        View("The steps", _STEPS, (_steps_table(context, working), _tables_table(working))),
    ]
    if not context.fit.process.timescales.ageing:  # the paper's formulas are for rates that never change
        views.append(View("The paper's formulas", _FORMULAS, (_recipes_table(context, working, checks),)))
    return Section.of(Topic.WORKING, *views)
