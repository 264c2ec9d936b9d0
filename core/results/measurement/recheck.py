"""When should I scan again? Who has truly crossed a cut by then, who is caught, and who gets a false alarm."""

from itertools import product

import numpy as np

from core.fitting.processes.course import Course
from core.model.basics import Floats
from core.model.language.phrases import counted
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.measurement.real_change import by_levels, noise_sentence
from core.results.measurement.words import Words
from core.results.presentation.charts import LineChart, Series
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import joined, qualified

RECHECK_YEARS = (0.0, 1.0, 2.0, 3.0, 5.0)

_QUANTITIES = {"crossed": "Truly past the cut", "caught": "Found", "false_alarm": "False alarm"}


def recheck_title(context: ResultContext) -> str:
    return f"When to {Words.of(context.fit).test} again"


def recheck_shares(context: ResultContext, times: Floats) -> Estimate:
    """[time, band first read, quantity], for each of the milder bands. People who have had an event count in none."""
    words = Words.of(context.fit)
    levels, first_bands = words.levels, words.milder_bands
    worse = 1.0 * (levels.states > levels.states[first_bands, None])  # [band first read, band]
    across = worse[:, levels.band_of]

    def shares(course: Course) -> Floats:
        own, count = by_levels(course), levels.count
        read_as = own.reported[:, :count, levels.states].transpose(0, 2, 1)  # [batch, band, level]
        start = own.shares[:, None] * read_as[:, first_bands]
        start /= start.sum(2, keepdims=True)
        later = start[:, None] @ own.by_level.probabilities(times)[:, :, :count, :count]
        alarms = later * (worse @ read_as)[:, None]
        return np.asarray(np.stack([later * across, alarms * across, alarms * (1 - across)], axis=3).sum(4))

    return context.estimate(shares, Scale.LOGIT)


def _table(context: ResultContext, shares: Estimate, times: list[float]) -> Table:
    words = Words.of(context.fit)
    rows = []
    for place, band in enumerate(words.milder_bands):
        for time, (kind, quantity) in product(RECHECK_YEARS, enumerate(_QUANTITIES)):
            row: dict[str, Value] = {"time": time, "from": words.levels.measurement.bands[band], "quantity": quantity}
            rows.append(row | shares.cells((times.index(time), place, kind)))
    keys = (
        Column("time", "Years later", Style.TEXT, labels=(("0", "At once"),)),
        Column("from", f"First {words.test}", Style.STATE),
        Column("quantity", "Quantity", labels=tuple(_QUANTITIES.items())),
    )
    remark = joined(
        f"“Truly past the cut” includes those whose first {words.test} missed it.",
        f"The new {words.test} finds some of them, and is a false alarm in somebody who is not past the cut.",
        "People who have had an event count in none." if len(context.model.states) > len(words.levels.states) else "",
    )
    value, pivot = Column("estimate", "Share", Style.PERCENT), Pivot(("from", "time"), "quantity")
    return context.table("recheck", f"What a second {words.test} finds", keys, value, rows, remark=remark, pivot=pivot)


def _chart(context: ResultContext, shares: Estimate, times: list[float]) -> LineChart:
    words = Words.of(context.fit)
    parts = (shares.value[:, 0].T, shares.lower[:, 0].T, shares.upper[:, 0].T)
    series = [
        Series(label, np.array(times), value, lower, upper, shade=shade)
        for shade, (label, value, lower, upper) in enumerate(zip(_QUANTITIES.values(), *parts, strict=True))
    ]
    return LineChart(
        name="recheck",
        title=f"A second {words.test}, after a first one {words.within(words.milder_bands[0])}",
        x_label=f"Years between the {words.test}s",
        y_label="Percentage of patients",
        y_style=Style.PERCENT,
        series=tuple(series),
        observed_until=context.observed_until,
        **context.frame(bands=True),
    )


def _answer(context: ResultContext, shares: Estimate, times: list[float]) -> str:
    words, years = Words.of(context.fit), context.answer_time.years
    band, step = words.milder_bands[0], times.index(years)
    already = round(100 * shares.value[0, 0, 0])
    crossed, caught, false_alarms = (round(100 * share) for share in shares.value[step, 0])
    sentence = (
        f"Of 100 people whose {words.test} reads {words.within(band)}, {already} are already truly "
        f"{words.past_cut(band)}, and {crossed} will be after {context.said(years)}. A {words.test} then finds "
        f"{caught} of them, and raises {counted(false_alarms, 'false alarm')}."
    )
    return joined(noise_sentence(context), qualified(sentence, extrapolated=bool(context.beyond(years))))


def recheck_view(context: ResultContext) -> View:
    """Its sentence and its chart are about the mildest band, and its table about all but the worst."""
    times = sorted({*RECHECK_YEARS, context.answer_time.years})
    shares = recheck_shares(context, np.array(times))
    items = (_chart(context, shares, times), _table(context, shares, times))
    return View(
        recheck_title(context),
        _answer(context, shares, times),
        items,
        ("answer_time",),
        essential=True,
        help="scans#when-should-i-scan-again",
    )
