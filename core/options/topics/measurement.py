"""The option for the noise of a measurement."""

from dataclasses import dataclass, replace

from core.model.language.numbers import BadNumber
from core.model.measurement import entered_noise, measurement_of
from core.model.study import Study
from core.options.forms import TEXT, bad_option
from core.options.topic import Need, OptionTopic, option


@dataclass(frozen=True, kw_only=True)
class MeasurementOptions:
    noise: str | None = option(
        TEXT,
        "20|estimate|none",
        "with --cut: the noise of one reading in per cent; estimated by default; none takes the bands as read",
    )


def _typed(noise: str) -> str | None:
    """As a study keeps it."""
    word = noise.strip().casefold()
    if word in ("none", "estimate"):
        return None if word == "none" else ""
    try:
        entered_noise(noise)
    except BadNumber as fault:
        raise bad_option(f"--noise: {fault} It also takes “estimate” and “none”.") from None
    return noise.strip()


def _applied(study: Study, options: MeasurementOptions) -> Study:
    if options.noise is None:
        return study
    if measurement_of(study.model, study.data) is None:
        raise bad_option("--noise is about a measurement that is cut into bands. Add --cut, or leave it out.")
    return replace(study, assumptions=replace(study.assumptions, noise=_typed(options.noise)))


TOPIC = OptionTopic("noisy measurements", MeasurementOptions, needs=(Need.VISITS, Need.FIT), apply=_applied)
