"""The three questions about a ladder of stages, together."""

from collections.abc import Iterator

from core.results.estimation.context import ResultContext
from core.results.estimation.question import usual_stage
from core.results.presentation.sections import View
from core.results.presentation.tables import Table
from core.results.progression.speed import SPEED_VIEW, speed_table, speed_view, stage_pairs
from core.results.progression.stage_change import CHANGE_VIEW, change_table, change_view
from core.results.progression.time_until import until_table, until_title, until_view


def _first_views(context: ResultContext, only: str) -> Iterator[View]:
    """The speed in stages per year. For a noisy measurement, its real change and when to measure again."""
    if context.fit.process.levels:
        from core.results.measurement.real_change import REAL_CHANGE_VIEW, real_change_view
        from core.results.measurement.recheck import recheck_title, recheck_view

        if only in ("", REAL_CHANGE_VIEW):
            yield real_change_view(context)
        if only in ("", recheck_title(context)):
            yield recheck_view(context)
    elif only in ("", SPEED_VIEW) and (pairs := stage_pairs(context)):
        yield speed_view(context, pairs)


def ladder_views(context: ResultContext, only: str) -> list[View]:
    """All of them, unless `only` names one."""
    usual = usual_stage(context.fit)
    views = (
        *_first_views(context, only),
        change_view(context, usual) if only in ("", CHANGE_VIEW) else None,
        until_view(context, usual) if only in ("", until_title(context)) else None,
    )
    return [view for view in views if view]


def ladder_tables(context: ResultContext) -> list[Table]:
    pairs = stage_pairs(context)
    speeds = [speed_table(context, pairs, pairs.modelled(context))] if pairs else []
    return [table for table in (*speeds, change_table(context), until_table(context)) if table.rows]
