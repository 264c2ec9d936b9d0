"""The values behind a visit list's bands, for the model that allows for the noise of a measurement."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.model.basics import Floats, Ints
from core.model.data import Data, VisitList
from core.model.language.numbers import BadNumber, number_text, parse_number
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.recipe.labels import meanings, numbers_in, stated_range, unit_in
from core.model.states import Model

USUAL_NOISE = 21.0
"""Per cent. Two FibroScan readings of one liver differ by over 20% half the time (Nascimbeni et al. 2015)."""

_LEAST_NOISE, _MOST_NOISE = 1.0, 100.0
_FEWEST_WHOLE_NUMBERS = 15  # with fewer different values than this, a column of whole numbers is a score or a stage
_STIFFNESS = re.compile(r"k ?pa|lsm|stiff|fibroscan|elastogr|vcte", re.IGNORECASE)
_FIB_4 = re.compile(r"fib\W?_?4", re.IGNORECASE)
_OTHER_UNITS = re.compile(r"m/s|db/m", re.IGNORECASE)  # the speed of a shear wave, and FibroScan's measure of fat
_FAILED = re.compile(
    r"((scan|test|measurement|technical) )?(fail(ed|ure)?|invalid|unreliable|unsuccessful|inconclusive|error)"
    r"( (scan|test|measurement))?|(not|no|non) (done|performed|possible|obtained|measured|valid|result|reading)"
    r"|unable( to \w+)?|unobtainable|ha?emoly[sz]ed|insufficient( sample)?"
)


class UsualCuts(NamedTuple):
    """A set of cuts that clinics and guidelines use."""

    cuts: tuple[float, ...]
    label: str
    purpose: str


_STIFFNESS_CUTS = (
    UsualCuts((8.0, 12.0), "8 and 12 kPa", "Low, intermediate and high risk of advanced fibrosis"),
    UsualCuts((10.0, 15.0, 25.0), "10, 15 and 25 kPa", "Advanced chronic liver disease, and portal hypertension"),
)
_FIB_4_CUTS = (UsualCuts((1.3, 2.67), "FIB-4 1.3 and 2.67", "Low, intermediate and high risk of advanced fibrosis"),)
USUAL_CUTS = (*_STIFFNESS_CUTS, *_FIB_4_CUTS)


def usual_cuts(heading: str) -> tuple[UsualCuts, ...]:
    """Those of the test that a column's heading names, the commonest first. None if it names no known test."""
    if _FIB_4.search(heading):
        return _FIB_4_CUTS
    return _STIFFNESS_CUTS if _STIFFNESS.search(heading) and not _OTHER_UNITS.search(heading) else ()


@dataclass(frozen=True, eq=False)
class Measurement:
    """A state column that is cut into bands, with what each of its labels says about the value.

    A number gives the value itself, so that `low` equals `high`. A label such as "<2.5", or the name of a band,
    gives only a range. Both are NaN for a label that is no reading, such as a death.
    """

    name: str
    cuts: tuple[float, ...]  # rising
    bands: tuple[str, ...]  # from the lowest values to the highest
    states: tuple[int, ...]  # each band's position in the model; −1 if the model lacks it
    low: Floats  # by label
    high: Floats
    label_of_row: Ints
    patient_of_row: Ints
    file_rows: tuple[int, ...]  # as in the VisitList

    @property
    def unit(self) -> str:
        """The unit that the column's heading names, such as "kPa"; empty if it names none."""
        return unit_in(self.name)

    @property
    def is_stiffness(self) -> bool:
        return bool(_STIFFNESS.search(self.name))

    @property
    def is_score(self) -> bool:
        """Whether the values are a few whole numbers, such as fibrosis stages, and not a measured quantity."""
        values = np.unique(self.low[self.low == self.high])
        return len(values) < _FEWEST_WHOLE_NUMBERS and bool((values % 1 == 0).all())

    @property
    def is_repeated(self) -> bool:
        """Whether any patient has two readings."""
        readings = np.bincount(self.patient_of_row, ~np.isnan(self.low)[self.label_of_row])
        return bool((readings > 1).any())

    def amount(self, value: float) -> str:
        """A value with its unit: "8 kPa"."""
        return f"{number_text(value)} {self.unit}".strip()

    def ranges(self, rows: Ints) -> tuple[Floats, Floats]:
        """The least and the greatest value that the reading in each of these rows stands for."""
        labels = self.label_of_row[rows]
        return self.low[labels], self.high[labels]


def says_failed(label: str) -> bool:
    """Whether a word among the values, such as "Failed" or "Not done", says that the test gave no result."""
    return bool(_FAILED.fullmatch(folded(label)))


def _distinct_bands(cuts: Sequence[float], bands: Sequence[str]) -> tuple[tuple[float, ...], tuple[str, ...]]:
    """Two neighbouring bands that have been merged into one state no longer have a cut between them."""
    kept = [position for position in range(len(cuts)) if bands[position] != bands[position + 1]]
    return tuple(cuts[position] for position in kept), (bands[0], *(bands[position + 1] for position in kept))


def measurement_of(model: Model, data: Data) -> Measurement | None:
    """None unless the data are visits whose state column is cut into two bands or more."""
    if not isinstance(data, VisitList) or not data.state_coding.cuts:
        return None
    cuts, bands = _distinct_bands(data.state_coding.cuts, data.state_coding.bands)
    if not cuts:
        return None
    edges = (-np.inf, *cuts, np.inf)
    values = numbers_in(data.state.levels)
    low = np.full(len(values), np.nan)
    high = low.copy()
    for label, (text, meaning) in enumerate(zip(data.state.levels, meanings(data), strict=True)):
        if meaning not in bands:
            continue
        band = bands.index(meaning)
        whole_band = edges[band], edges[band + 1]
        if text in data.state_coding.same_as:
            low[label], high[label] = whole_band
        elif np.isnan(values[label]):
            low[label], high[label] = stated_range(text) or whole_band
        else:
            low[label] = high[label] = values[label]
    states = tuple(model.index.get(band, -1) for band in bands)
    return Measurement(
        data.state.name, cuts, bands, states, low, high, data.state.codes, data.patient.codes, data.file_rows
    )


def entered_noise(text: str) -> float | None:
    """The standard deviation of the log reading, from a per cent as typed. None if blank, which has it estimated."""
    if not text.strip():
        return None
    advice = f"Type the noise in per cent, from {_LEAST_NOISE:g} to {_MOST_NOISE:g}. For FibroScan it is about 20."
    try:
        per_cent = parse_number(text.strip().removesuffix("%"))
    except BadNumber:
        raise BadNumber(f"{quoted(text)} is not a number. {advice}") from None
    if not _LEAST_NOISE <= per_cent <= _MOST_NOISE:
        raise BadNumber(f"{quoted(text)} cannot be the noise. {advice}")
    return per_cent / 100
