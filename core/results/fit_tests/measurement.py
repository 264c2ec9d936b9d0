"""Whether the model of a noisy measurement fits: later readings and events, observed against expected.

The model is only ever a close likeness of a liver, so with enough patients any test would reject it. The fit is
therefore called poor only where a difference is both beyond chance and large enough to matter.
"""

import numpy as np

from core.fitting.diagnostics.measurement import Counts, ReadingCheck
from core.fitting.fit import Fit
from core.model.language.phrases import counted
from core.results.estimation.context import ResultContext
from core.results.fit_tests.verdict import POOR, Verdict
from core.results.measurement.words import Words
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.sections import Item, Section, Topic
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import in_years, named

_BEYOND_CHANCE = 3.5  # standard errors
_LARGE_SHARE = 0.05  # of the readings
_LARGE_EXCESS = 0.25  # of the expected events
_COUNTS = (
    Column("observed", "Observed", Style.NUMBER),
    Column("expected", "Expected", Style.PEOPLE),
    Column("residual", "Residual", Style.NUMBER),
)


def _reading_misfit(words: Words, check: ReadingCheck) -> str:
    counts, bands = check.readings, words.levels.measurement.bands
    totals = np.maximum(counts.observed.sum(2, keepdims=True), 1)
    differences = np.abs(counts.observed - counts.expected) / totals
    differences[np.abs(counts.residuals) <= _BEYOND_CHANCE] = 0
    if differences.max() <= _LARGE_SHARE:
        return ""
    first, window, later = at = np.unravel_index(differences.argmax(), differences.shape)
    observed, expected = (part[at] / totals[first, window, 0] for part in (counts.observed, counts.expected))
    return (
        f"About {in_years(round(float(check.years[window]), 1))} after a first {words.test} in {named(bands[first])}, "
        f"{observed:.0%} read {named(bands[later])}; the model expects {expected:.0%}. Check for a change of device or "
        f"unit, and leave out any first {words.test} that decided who was included."
    )


def _event_misfit(fit: Fit, words: Words, check: ReadingCheck) -> str:
    counts = check.events
    large = np.abs(counts.observed - counts.expected) > _LARGE_EXCESS * counts.expected
    sizes = np.where(large, np.abs(counts.residuals), 0)
    if sizes.max() <= _BEYOND_CHANCE:
        return ""
    first, state = at = np.unravel_index(sizes.argmax(), sizes.shape)
    return (
        f"After a first {words.test} in {named(words.levels.measurement.bands[first])}, "
        f"{counted(round(counts.observed[at]), 'patient')} reached {named(fit.model.names[state])}; the model expects "
        f"{counts.expected[at]:,.0f}. Each band has one rate of events, so another cut may help."
    )


def measurement_verdict(fit: Fit, check: ReadingCheck) -> Verdict:
    """It names the worst misfit that matters, with its likeliest causes."""
    words = Words.of(fit)
    if misfit := _reading_misfit(words, check):
        return Verdict(POOR, f"(later {words.test}s). {misfit}", poor=True)
    if misfit := _event_misfit(fit, words, check):
        return Verdict(POOR, f"(events). {misfit}", poor=True)
    events = " and events" if check.events.observed.any() else ""
    return Verdict("No sign of a poor fit", f"(later {words.test}s{events} are close to what the model expects).")


def _chart(context: ResultContext, words: Words, check: ReadingCheck) -> LineChart:
    bands, series = words.levels.measurement.bands, list[Series]()
    with np.errstate(invalid="ignore"):
        totals = check.readings.observed.sum(2, keepdims=True)
        observed, expected = check.readings.observed / totals, check.readings.expected / totals
    for band, name in enumerate(bands):
        series.append(Series(f"First in {named(name)}", check.years, 1 - expected[band, :, band], state=name))
        series.append(Series("", check.years, 1 - observed[band, :, band], state=name, line=Line.POINTS))
    return LineChart(
        name="reading_check",
        title=f"Later {words.test}s that read in another band: observed (dots) and expected (lines)",
        x_label=f"Years since the first {words.test}",
        y_label=f"Share of {words.test}s",
        y_style=Style.PERCENT,
        series=tuple(series),
        **context.frame("These are bands as reported, so they include the noise.", personal=False),
    )


def _row(keys: dict[str, Value], counts: Counts, at: tuple[int, ...]) -> dict[str, Value]:
    observed, expected = round(counts.observed[at]), float(counts.expected[at])
    return keys | {"observed": observed, "expected": expected, "residual": float(counts.residuals[at])}


def _reading_table(words: Words, check: ReadingCheck) -> Table:
    bands, rows = words.levels.measurement.bands, []
    for at in np.ndindex(check.readings.observed.shape):
        first, window, later = at
        keys: dict[str, Value] = {"from": bands[first], "time": float(check.years[window]), "to": bands[later]}
        rows.append(_row(keys, check.readings, at))
    columns = (
        Column("from", f"First {words.test}", Style.STATE),
        Column("time", "Years later", Style.YEARS),
        Column("to", "Read as", Style.STATE),
        *_COUNTS,
    )
    note = "The stronger the shade, the further the count is from what the model expects."
    pivot = Pivot(("from", "time"), "to", "observed", "expected", "residual")
    return Table("reading_check", f"Later {words.test}s observed (and expected)", columns, tuple(rows), (note,), pivot)


def _event_table(fit: Fit, words: Words, check: ReadingCheck) -> Table:
    rows = []
    for first, band in enumerate(words.levels.measurement.bands):
        for state in np.flatnonzero(check.events.expected.any(0)).tolist():
            rows.append(_row({"from": band, "to": fit.model.names[state]}, check.events, (first, state)))
    columns = (Column("from", f"First {words.test}", Style.STATE), Column("to", "Event", Style.STATE), *_COUNTS)
    pivot = Pivot(("from",), "to", "observed", "expected", "residual")
    return Table("event_check", "Dated events observed (and expected)", columns, tuple(rows), (), pivot)


def measurement_fit_section(context: ResultContext, check: ReadingCheck, judged: Verdict) -> Section:
    """The Fit tests section, for a noisy measurement."""
    words, items = Words.of(context.fit), list[Item]()
    if len(check.years) > 1:
        items.append(_chart(context, words, check))
    items.append(_reading_table(words, check))
    if check.events.expected.any():
        items.append(_event_table(context.fit, words, check))
    return Section(Topic.FIT_TESTS, judged.sentence, tuple(items))
