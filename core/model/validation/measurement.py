"""Whether a model and its data suit the allowance for a measurement's noise. Each fault says what to do."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from core.model.basics import Bools, Floats, Ints
from core.model.findings import Finding, Place
from core.model.language.numbers import number_text
from core.model.language.phrases import command_option, counted, quoted
from core.model.measurement import Measurement
from core.model.observations import Observations
from core.model.specification import Specification
from core.model.states import arrow_text

_AS_READ_OPTION = "--noise none"
_OR_AS_READ = "or take the bands as read, under Assumptions"
_ROWS_NAMED = 5
_FEWEST_READINGS = 30  # among which an empty stretch is more than chance
_EMPTY_STRETCH = 2.5  # the ratio between two neighbouring values at which they look like different units
_STIFFNESS_RANGE = (1.5, 150.0)  # kPa: FibroScan reads 1.5 to 75, and ultrasound machines somewhat higher
_STRAYS = 0.005  # a smaller share of odd values lies beyond the levels, where it does no harm


def _unsuited(kind: str, problem: str, remedy: str, option: str = "") -> Finding:
    options = f"{option}, or {_AS_READ_OPTION}" if option else _AS_READ_OPTION
    return Finding(kind, f"{problem} {remedy}, {_OR_AS_READ}.", place=Place("noise"), command_line=options)


def _arrow_faults(specification: Specification, measurement: Measurement) -> Iterator[Finding]:
    """The true value changes gradually, so it can only pass from a band to the next, and can do so either way."""
    model, bands = specification.model, measurement.bands
    if len(set(bands)) < len(bands) or not set(bands) <= set(model.names):
        problem = f"To allow for noise, each band of {measurement.name} must be a state of its own."
        yield _unsuited("bands_not_states", problem, "Give each band its own name")
        return
    needed = [arrow for lower, higher in pairwise(bands) for arrow in ((lower, higher), (higher, lower))]
    rule = "To allow for noise, the arrows must lead both ways between neighbouring bands, and no others into a band."
    for arrow in needed:
        if arrow not in model.arrows:
            yield _unsuited("band_arrow_missing", rule, f"Add {arrow_text(arrow)}")
    for arrow in model.arrows:
        if arrow[1] in bands and arrow not in needed:
            yield _unsuited("band_arrow_extra", rule, f"Remove {arrow_text(arrow)}")


def _assumption_faults(specification: Specification, measurement: Measurement, data: Observations) -> Iterator[Finding]:
    assumed, bands = specification.assumptions, measurement.bands
    ruled = [*assumed.fixed_rates, *(arrow for tie in assumed.same_rates for arrow in tie)]
    if between := [arrow for arrow in ruled if arrow[1] in bands]:
        problem = f"With noise allowed for, {arrow_text(between[0])} cannot have a shared or a fixed rate."
        yield _unsuited("band_rate_ruled", problem, "Free that rate")
    if phased := [name for name in assumed.phases if name in bands]:
        problem = f"With noise allowed for, the band {quoted(phased[0])} cannot have phases."
        yield _unsuited("band_with_phases", problem, "Do without them")
    if assumed.misreading:
        problem = "Noise and misread stages are two accounts of the same error, so only one can be used."
        yield _unsuited("noise_and_misreading", problem, "Turn misreading off")
    if dated := [name for name in bands if specification.model.index.get(name) in data.dated]:
        problem = f"Nobody knows the day on which {measurement.name} truly entered {quoted(dated[0])}."
        yield _unsuited("band_dated", problem, "Do not mark that band as exactly dated")


def _where(measurement: Measurement, rows: Ints) -> str:
    numbers = [str(measurement.file_rows[row] if measurement.file_rows else row + 1) for row in rows[:_ROWS_NAMED]]
    more = ", …" if len(rows) > _ROWS_NAMED else ""
    return f"row {numbers[0]}" if len(rows) == 1 else f"{counted(len(rows), 'row')} ({', '.join(numbers)}{more})"


def _in_another_unit(measurement: Measurement, values: Floats) -> Bools:
    """Which values stand apart from the rest, as they do if they are in another unit or are a code. Often none."""
    fewest = max(3, math.ceil(_STRAYS * len(values)))
    least, most = _STIFFNESS_RANGE
    if measurement.unit == "kPa" and least < np.median(values) < most:
        for impossible in (values < least, values > most):
            if impossible.sum() >= fewest:
                return np.asarray(impossible)
    if len(values) >= _FEWEST_READINGS:
        ordered = np.sort(values)[fewest - 1 : len(values) - fewest + 1]
        ratios = ordered[1:] / ordered[:-1]
        if ratios.max() > _EMPTY_STRETCH:
            above = values > ordered[ratios.argmax()]
            return np.asarray(above if above.mean() < 0.5 else ~above)
    return np.zeros(len(values), bool)


def _extent(values: Floats) -> str:
    least, most = number_text(float(values.min())), number_text(float(values.max()))
    return least if least == most else f"{least} to {most}"


def _first_row(measurement: Measurement, rows: Ints) -> Place:
    return Place("visit", row=int(rows.min()), name=measurement.name)


def _not_positive(measurement: Measurement, rows: Ints, values: Floats) -> Finding:
    """About these rows, which hold these values."""
    is_one_value = bool(np.ptp(values) == 0)
    what = _extent(values) if is_one_value else "zero or less"
    problem = (
        f"{measurement.name} is {what} in {_where(measurement, rows)}. Noise is a share of the value, so every value "
        "must be above zero."
    )
    option = command_option("--missing", f"state={what}") if is_one_value else ""
    finding = _unsuited("value_not_positive", problem, "If that means a failed test, empty those cells", option)
    return replace(finding, place=_first_row(measurement, rows))


def _value_fault(measurement: Measurement, rows: Ints) -> Finding | None:
    """The first thing that is wrong with the readings in these rows."""
    low, high = measurement.ranges(rows)
    values = np.where(low > 0, low, high)
    if (impossible := values <= 0).any():
        return _not_positive(measurement, rows[impossible], values[impossible])
    if (odd := _in_another_unit(measurement, values)).any():
        message = (
            f"{measurement.name} is {_extent(values[odd])} in {_where(measurement, rows[odd])}, but "
            f"{_extent(values[~odd])} in the others. If those rows are in another unit, convert them or leave them "
            "out. If they hold a code for “not known”, empty those cells."
        )
        option = f"--rows, to leave them out, or {_AS_READ_OPTION} if they are right"
        return Finding("mixed_units", message, place=_first_row(measurement, rows[odd]), command_line=option)
    held = np.searchsorted(measurement.cuts, low, side="right")
    if empty := [name for band, name in enumerate(measurement.bands) if band not in held]:
        message = (
            f"No reading lies in {quoted(empty[0])}: {measurement.name} runs from {_extent(values)}. Check that the "
            "cuts are in its unit, and move or remove that cut."
        )
        return Finding("empty_band", message, place=Place("data"), command_line="--cut, with other values")
    return None


def measurement_faults(specification: Specification, measurement: Measurement, data: Observations) -> list[Finding]:
    """All that stops the noise from being allowed for."""
    readings = data.readings()
    if not readings.later.any():
        problem = f"No patient has two readings of {measurement.name}, so these data cannot show how it changes."
        return [_unsuited("one_reading_each", problem, "Add the later readings, one row for each")]
    faults = [*_arrow_faults(specification, measurement), *_assumption_faults(specification, measurement, data)]
    if not faults and (fault := _value_fault(measurement, np.sort(readings.rows))):
        faults.append(fault)
    return faults
