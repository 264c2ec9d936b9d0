"""Times that end a patient's follow-up, told by their values: such a time is never before the patient's last visit."""

import numpy as np

from core.files.reading import headings
from core.files.reading.units import unit_in
from core.files.reading.visits.evidence import ENOUGH, PatientSample, never_earlier
from core.model.basics import Floats
from core.model.language.numbers import Unit

NEARLY_ALL = 0.95  # of the patients


def ends_follow_up(sample: PatientSample, name: str, time: str) -> bool:
    """Whether the column holds one time for each patient, which is never before their last visit.

    Beside dates, it may also be a length of follow-up, in the unit that its heading names.
    """
    table = sample.table
    if sample.seen_twice < ENOUGH or headings.BIRTH(name) or headings.AGE(name) != headings.AGE(time):
        return False
    if not sample.is_per_patient(name) or (last_visits := _last_visits(sample, name, time)) is None:
        return False
    ends = np.where(sample.latest(name) > 0, sample.latest(name), np.nan)
    given = np.count_nonzero(np.isfinite(ends))
    rounding = 0 if table.holds_dates(name) else 0.02 * np.nanmax(last_visits, initial=0)
    # The time of the last visit, or a count of yearly visits, says nothing that the visits do not.
    beyond = np.count_nonzero(ends > last_visits + rounding)
    if beyond <= given / 10 or np.array_equal(ends, sample.visits):
        return False
    if table.holds_dates(name) and 1 < given < sample.size / 2:
        return not (ends < last_visits).any() or never_earlier(ends, last_visits)  # a few deaths are little evidence
    return not sample.has_few_values(name) and never_earlier(ends, last_visits)


def _last_visits(sample: PatientSample, name: str, time: str) -> Floats | None:
    """Each patient's last visit on the scale of this column; None if the column cannot be on a scale of time."""
    table = sample.table
    dated, own_unit = table.holds_dates(time), unit_in(name)
    if table.holds_dates(name):
        return sample.latest(time) if dated else None
    if not table.holds_numbers(name) or (dated and not own_unit) or headings.COUNT(name):
        return None
    if dated:
        unit, last_visits = Unit.DAYS, sample.latest(time) - sample.earliest(time)
    else:
        unit, last_visits = unit_in(time) or own_unit or Unit.YEARS, sample.latest(time)
    return np.asarray(last_visits * (own_unit or unit).per_year / unit.per_year)


def is_for_everybody(sample: PatientSample, name: str) -> bool:
    return sample.share_filled(name) >= NEARLY_ALL
