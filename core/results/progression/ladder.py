"""The three questions about a ladder of stages, together."""

from core.results.estimation.context import ResultContext
from core.results.estimation.question import usual_stage
from core.results.presentation.sections import View
from core.results.presentation.tables import Table
from core.results.progression.speed import SPEED_VIEW, speed_table, speed_view, stage_pairs
from core.results.progression.stage_change import CHANGE_VIEW, change_table, change_view
from core.results.progression.time_until import UNTIL_VIEW, until_table, until_view


def ladder_views(context: ResultContext, only: str) -> list[View]:
    """All of them, unless `only` names one."""
    usual = usual_stage(context.fit)
    views = (
        speed_view(context, pairs) if only in ("", SPEED_VIEW) and (pairs := stage_pairs(context)) else None,
        change_view(context, usual) if only in ("", CHANGE_VIEW) else None,
        until_view(context, usual) if only in ("", UNTIL_VIEW) else None,
    )
    return [view for view in views if view]


def ladder_tables(context: ResultContext) -> list[Table]:
    pairs = stage_pairs(context)
    speeds = [speed_table(context, pairs, pairs.modelled(context))] if pairs else []
    return [table for table in (*speeds, change_table(context), until_table(context)) if table.rows]
