"""Is this change real? The noise, the rise that noise can explain, and the true yearly change."""

from string import ascii_uppercase

import numpy as np

from core.fitting.diagnostics.measurement import typical_trajectories
from core.fitting.processes.course import Course
from core.fitting.processes.measurement import MATCHED_YEARS
from core.fitting.processes.measurement_course import LevelCourse
from core.fitting.processes.measurement_noise import largest_chance_rise
from core.model.basics import Floats
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.measurement.words import Words
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import joined

REAL_CHANGE_VIEW = "Is the change real?"

_BY_CHANCE = 0.025  # the share of unchanged livers whose second reading rises by more than a real change


def by_levels(course: Course) -> LevelCourse:
    """The Course of a fit that has levels, as its own type."""
    assert isinstance(course, LevelCourse)
    return course


def noise(context: ResultContext) -> Estimate:
    """Per cent, without the wild readings."""
    return context.estimate(lambda course: 100 * np.exp(by_levels(course).shape.log_noise[:, 0]), Scale.LOG)


def real_change(context: ResultContext) -> Estimate:
    """Per cent: the change for the worse between two readings that noise alone seldom passes."""
    sign = 1 if Words.of(context.fit).rises else -1

    def per_cent(course: Course) -> Floats:
        return np.asarray(100 * np.abs(np.expm1(sign * largest_chance_rise(by_levels(course).shape, _BY_CHANCE))))

    return context.estimate(per_cent, Scale.LOG)


def yearly_change(context: ResultContext) -> Estimate:
    """Per cent: the mean true change of the log over five years without events, as growth a year."""
    levels = Words.of(context.fit).levels

    def per_cent(course: Course) -> Floats:
        own = by_levels(course)
        changes = levels.level_changes(own.step_rates) @ levels.centres - levels.centres
        return np.asarray(100 * np.expm1((own.shares * changes).sum(1) / MATCHED_YEARS))

    return context.estimate(per_cent, Scale.PLAIN)


def signed(per_cent: Value) -> str:
    """ "+1.5%"."""
    if not isinstance(per_cent, float):
        return ""
    return "0.0%" if abs(per_cent) < 0.05 else f"{per_cent:+.1f}%".replace("-", "−")


def change_limits(change: Estimate) -> str:
    """ "+1.1% to +1.9%"; empty if there is no interval."""
    cells = change.cells()
    return "" if cells.get("lower") is None else f"{signed(cells['lower'])} to {signed(cells['upper'])}"


def noise_sentence(context: ResultContext) -> str:
    """Empty if the data show real change."""
    assert context.fit.mode is not None
    if context.fit.mode.change_is_clear:
        return ""
    words = Words.of(context.fit)
    return f"Noise alone could explain the changes between these {words.test}s."


def _answer(context: ResultContext, threshold: Estimate, change: Estimate) -> str:
    words = Words.of(context.fit)
    limits = f" ({text})" if (text := change_limits(change)) else ""
    return joined(
        noise_sentence(context),
        f"A {words.worsening} of less than {float(threshold.value):.0f}% between two {words.test}s can be noise.",
        f"The average true change in {words.quantity} is {signed(float(change.value))} a year{limits}.",
    )


def _table(context: ResultContext, estimates: dict[str, Estimate]) -> Table:
    words = Words.of(context.fit)
    labels = (
        ("noise", f"Noise of one {words.test} (standard deviation)"),
        ("real_change", f"Smallest {words.worsening} that is likely to be real"),
        ("yearly_change", f"True change in {words.quantity} a year"),
    )
    rows = [{"quantity": name} | estimate.cells() for name, estimate in estimates.items()]
    remark = (
        f"When nothing has changed, only 1 pair of {words.test}s in 40 shows a larger {words.worsening}. "
        "The yearly change is the average over five years."
    )
    keys, value = (Column("quantity", "Quantity", labels=labels),), Column("estimate", "Per cent", Style.YEARS)
    return context.table("noise", "Noise and real change", keys, value, rows, remark=remark)


def _patients_chart(context: ResultContext) -> list[LineChart]:
    """One chart, or none if no patient has two exact readings."""
    words, patients = Words.of(context.fit), typical_trajectories(context.fit)
    if not patients:
        return []
    measurement = words.levels.measurement
    span = np.array([0, max(patient.years[-1] for patient in patients)])
    series = [
        Series(measurement.amount(cut), span, np.full(2, cut), state=band, line=Line.DASHED)
        for cut, band in zip(measurement.cuts, measurement.bands[1:], strict=True)
    ]
    for shade, patient in enumerate(patients):
        label = f"Patient {ascii_uppercase[shade]}"
        series.append(Series(label, patient.years, patient.likely, patient.lower, patient.upper, shade=shade))
        series.append(Series("", patient.years, patient.readings, shade=shade, line=Line.POINTS))
    remark = "These patients are chosen to span the readings from low to high. The dashed lines are the cuts."
    chart = LineChart(
        name="true_values",
        title=f"Readings (dots) and likely true {words.quantity} (lines)",
        x_label=f"Years since the first {words.test}",
        y_label=measurement.name,
        y_style=Style.NUMBER,
        series=tuple(series),
        of_individuals=True,
        **context.frame(remark, personal=False),
    )
    return [chart]


def real_change_view(context: ResultContext) -> View:
    """The noise and the true change, with a few patients to show what they mean."""
    estimates = {"noise": noise(context), "real_change": real_change(context), "yearly_change": yearly_change(context)}
    answer = _answer(context, estimates["real_change"], estimates["yearly_change"])
    return View(
        REAL_CHANGE_VIEW,
        answer,
        (*_patients_chart(context), _table(context, estimates)),
        essential=True,
        help="scans#is-the-change-real",
    )
