"""Measurements that seem to be in two units, although no other column says so."""

import numpy as np

from core.files.reading.decisions import Decisions
from core.files.reading.visits.evidence import ENOUGH, PatientSample
from core.files.reading.visits.layouts.layout import VisitLayout
from core.model.basics import Floats
from core.model.import_recipe import Comparison, RowRule
from core.model.language.phrases import quoted

_MOST_LABELS = 12  # more different numbers than these are measurements
_LEAP = 8  # the ratio between two neighbouring values that no one scale has
# Equally wide on a log scale: the usual speeds in m/s, values that are rare in both units, and the usual kPa.
_SPEEDS, _BETWEEN, _KILOPASCALS = (1.2, 1.8), (2.2, 3.3), (4.5, 6.75)
_USUAL_SPEED_LIMIT = 2.5  # m/s
_FASTEST = 3  # m/s; few livers are faster, and few are softer in kPa


def check_units(layout: VisitLayout, sample: PatientSample, decisions: Decisions) -> None:
    """Asks which measurements to use, if they fall into two heaps. The answer becomes a rule for rows."""
    values = sample.times(layout.state)
    values = values[values > 0]
    if len(np.unique(values)) <= _MOST_LABELS:
        return
    has_speeds = _has_heap_of_speeds(values) or _has_speeds_beside_stiffnesses(sample, layout.state)
    if not (limit := _leap(values) or (_FASTEST if has_speeds else 0)):
        return
    low, high = np.median(values[values < limit]), np.median(values[values >= limit])
    question = (
        f"The values in {quoted(layout.state)} fall into two groups, around {low:.3g} and around {high:,.4g}, as if "
        "they were in two units, such as m/s and kPa. Which should be used?"
    )
    options = {
        "high": f"Only those of {limit:g} or more",
        "low": f"Only those under {limit:g}",
        "all": "All of them: they are in one unit",
    }
    answer = decisions.choose("two_units", f"Units in {layout.state}", None, options, question)
    if answer != "all":
        comparison = Comparison.AT_LEAST if answer == "high" else Comparison.LESS
        decisions.add_rule(RowRule(layout.state, comparison, f"{limit:g}"))


def _leap(values: Floats) -> float:
    """A round number in a wide gap that has many different values on each side, as kPa and Pa have; or 0."""
    inner = np.unique(values)[ENOUGH - 1 : 1 - ENOUGH]
    ratios = inner[1:] / inner[:-1]
    at = int(ratios.argmax())
    return float(f"{np.sqrt(inner[at] * inner[at + 1]):.1g}") if ratios[at] > _LEAP else 0.0


def _has_speeds_beside_stiffnesses(sample: PatientSample, name: str) -> bool:
    """Whether the values that could be in m/s mostly belong to patients who also have one several times as high."""
    values = sample.times(name)
    low = (values >= 0.8) & (values < _FASTEST)
    if low.sum() < ENOUGH or np.median(values[low]) > _USUAL_SPEED_LIMIT:
        return False
    highest = sample.latest(name)[sample.owner[low]]
    return bool((highest > np.maximum(3 * values[low], _KILOPASCALS[0])).mean() > 0.75)


def _has_heap_of_speeds(values: Floats) -> bool:
    """Whether there is a heap in each unit with a dip between. A score such as FIB-4 has only one heap."""
    speeds, between, kilopascals = (
        np.count_nonzero((low <= values) & (values < high)) for low, high in (_SPEEDS, _BETWEEN, _KILOPASCALS)
    )
    dips = between < min(kilopascals, 0.8 * np.sqrt(speeds * kilopascals))
    return bool(dips and min(speeds, kilopascals) >= ENOUGH)
