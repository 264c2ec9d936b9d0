"""The Summary's answers for a noisy measurement."""

from collections.abc import Iterator

import numpy as np

from core.fitting.processes.course import Course
from core.model.basics import Floats
from core.model.findings import Finding, Place, Severity
from core.model.study import Intervals, Study
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Scale
from core.results.estimation.headline import headline, interval_text, stated
from core.results.measurement.real_change import change_limits, noise_sentence, real_change, signed, yearly_change
from core.results.measurement.words import Words
from core.results.presentation.sections import Headline


def _crossing(context: ResultContext, band: int) -> Iterator[Headline]:
    """The chance of being in a worse band, or of having a complication."""
    words, model, years = Words.of(context.fit), context.model, context.answer_time.years
    start = int(words.levels.states[band])
    worse = np.array([model.is_worse(name, model.names[start]) for name in model.names])

    def chance(course: Course) -> Floats:
        return np.asarray(np.minimum(course.probabilities(np.array([years]))[:, 0, start] @ worse, 1))

    outcome = f"true {words.quantity} {words.past_cut(band)}"
    if worse.sum() > (words.levels.states > start).sum():
        outcome = "a truly worse band or a complication"
    label = f"Risk of {outcome} after {context.said(years)}, from {words.within(band)}"
    return headline(context, context.estimate(chance, Scale.LOGIT), (), label, years, share=True)


def unclear_change(context: ResultContext) -> tuple[Headline, ...]:
    """One headline if noise alone could explain the changes, which must then be said before anything else."""
    doubt = noise_sentence(context)
    return (Headline("No clear change", doubt.rstrip("."), ""),) if doubt else ()


def _yearly(context: ResultContext) -> Iterator[Headline]:
    words, change = Words.of(context.fit), yearly_change(context)
    figure = f"{signed(float(change.value))} a year"
    return stated(context, change, (), figure, f"Average true change in {words.quantity}", change_limits(change), 0)


def _threshold(context: ResultContext) -> Iterator[Headline]:
    words, threshold = Words.of(context.fit), real_change(context)
    label = f"Smallest {words.worsening} between two {words.test}s that is likely to be real"
    limits = f"{float(threshold.lower):.0f}% to {float(threshold.upper):.0f}%" if np.isfinite(threshold.lower) else ""
    yield Headline(f"{float(threshold.value):.0f}%", label, interval_text(limits))


def measurement_headlines(context: ResultContext, others: Iterator[Headline]) -> Iterator[Headline]:
    """The change, the noise and the risk of each cut. The first of the `others` comes before the later cuts."""
    mildest, *bands = Words.of(context.fit).milder_bands
    if not noise_sentence(context):
        yield from _yearly(context)
    yield from _threshold(context)
    yield from _crossing(context, mildest)
    if other := next(others, None):
        yield other
    for band in bands:
        yield from _crossing(context, band)


def measurement_findings(study: Study, context: ResultContext) -> Iterator[Finding]:
    if doubt := noise_sentence(context):
        message = f"{doubt} The intervals therefore include no change at all."
        yield Finding("noise_could_explain", message, Severity.WARNING, Place("noise"))
    if study.intervals in (Intervals.PROFILE, Intervals.BOOTSTRAP):
        message = (
            f"{study.intervals.label} intervals would leave out the model's own error, so they are not used where "
            "noise is allowed for. The intervals are Wald's, widened for that error."
        )
        yield Finding("intervals_unavailable", message, Severity.WARNING, Place("fit"))
