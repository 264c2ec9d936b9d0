"""The cost-effectiveness plane, and the acceptability curve."""

import numpy as np

from core.results.planning.amounts import money_unit
from core.results.planning.arms import span
from core.results.planning.ranking import NO_TREATMENT, Standing
from core.results.planning.worth import COST, QALYS, Appraisal
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.tables import Style


def _shown(appraisal: Appraisal) -> dict[str, int]:
    """The treatments that make a difference which the data can tell, each with its colour."""
    shades = {name: shade for shade, name in enumerate(appraisal.planning.treatments, 1)}
    return {
        name: shades[name]
        for name, worth in appraisal.worths.items()
        if not worth.unknown and worth.estimate.value[[COST, QALYS]].any()
    }


def _threshold_line(appraisal: Appraisal, names: list[str]) -> Series:
    """It runs through the origin, as far as the points need. Without a threshold, it only puts the origin in view."""
    values, threshold = np.concatenate([appraisal.values(name) for name in names]), appraisal.planning.threshold
    ends = np.array([min(0, values[:, QALYS].min()), max(0, values[:, QALYS].max())])
    if not threshold:
        return Series("", ends, np.full(2, np.nan))
    reach = 1.25 * max(np.abs(values[:, COST]).max() / threshold, np.abs(np.median(values[:, QALYS])))
    ends = np.clip(1.1 * ends, -reach, reach)
    return Series("Threshold", ends, ends * threshold, line=Line.DASHED)


def plane(appraisal: Appraisal) -> LineChart | None:
    if not (shades := _shown(appraisal)):
        return None
    clouds, points = [], [Series(NO_TREATMENT, np.zeros(1), np.zeros(1), line=Line.POINTS)]
    for name, shade in shades.items():
        values = appraisal.values(name)
        points.append(Series(name, values[:1, QALYS], values[:1, COST], shade=shade, line=Line.POINTS))
        if appraisal.draw_count:
            clouds.append(Series("", values[1:, QALYS], values[1:, COST], shade=shade, line=Line.CLOUD))
    lines = [_threshold_line(appraisal, [*shades])]
    if several := len(appraisal.alternatives) > 1:
        ranks = appraisal.ranking(appraisal.alternatives)
        best = [rank.option for rank in ranks if rank.standing in (Standing.CHEAPEST, Standing.EFFICIENT)]
        lines.append(Series("", np.array([each.qalys for each in best]), np.array([each.cost for each in best])))
    remarks = (
        f"For {appraisal.whom}." if appraisal.whom and appraisal.planning.population else "",
        "Each faint dot is a simulation." if clouds else "",
        "The solid line joins the options that are not dominated." if several else "",
    )
    return LineChart(
        name="cost_effectiveness_plane",
        title=f"The cost-effectiveness plane, over {span(appraisal.context, appraisal.horizon)}",
        x_label="QALYs gained per person",
        y_label=f"Extra cost per person{money_unit(0, appraisal.planning.currency)[1]}",
        y_style=Style.NUMBER,
        series=(*clouds, *lines, *points),
        **appraisal.context.frame(*remarks, ahead=appraisal.horizon),
    )


def acceptability(appraisal: Appraisal) -> LineChart | None:
    if not (appraisal.draw_count and (shades := _shown(appraisal))):
        return None
    threshold, several = appraisal.planning.threshold, len(appraisal.alternatives) > 1
    ratios = [abs(option.cost / option.qalys) for option in map(appraisal.option, shades) if option.qalys]
    furthest = 2 * max(threshold or 0, min(max(ratios, default=0), 5 * (threshold or np.inf)))
    thresholds = np.linspace(0, float(f"{furthest or 1:.1g}"), 101)
    curves = [
        Series(name, thresholds, appraisal.chances_of_being_best(name, thresholds), shade=shade)
        for name, shade in shades.items()
    ]
    if several:
        chances = appraisal.chances_of_being_best(None, thresholds)
        curves.append(Series(NO_TREATMENT, thresholds, chances, line=Line.DASHED))
    remark = "The share of simulations in which each option is the best buy." if several else ""
    return LineChart(
        name="acceptability",
        title="The acceptability curve",
        x_label=f"Threshold, per QALY{money_unit(0, appraisal.planning.currency)[1]}",
        y_label="Probability of being cost-effective",
        y_style=Style.PERCENT,
        series=tuple(curves),
        **appraisal.context.frame(remark, ahead=appraisal.horizon),
    )
