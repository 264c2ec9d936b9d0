"""An Estimate: results with their intervals and cautions. `estimator.py` makes them."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from core.fitting.intervals.profile import Z
from core.model.basics import Bools, Floats
from core.results.presentation.caveats import with_reasons
from core.results.presentation.display import show, show_interval
from core.results.presentation.tables import NumberText, Style, Value

Index = int | tuple[int, ...]

HUGE = np.log(1e3)
"""A Wald limit this far from its estimate, on the log scale, says nothing."""


class Scale(Enum):
    """Where a Wald interval is symmetric."""

    PLAIN = auto()
    LOG = auto()
    LOGIT = auto()


class CautionKind(Enum):
    """Why an estimate should be read with care."""

    RESTS_ON_DOUBT = auto()
    UNKNOWN_EXITS = auto()
    NO_INTERVALS = auto()  # true of every result of the fit, and so said once for a whole table
    TOO_WIDE = auto()
    UNBOUNDED = auto()
    UNDETERMINED = auto()


@dataclass(frozen=True)
class Caution:
    kind: CautionKind
    text: str


NO_COVARIANCE = Caution(CautionKind.NO_INTERVALS, "There are no intervals, because no range or covariance was entered.")
NOT_CONVERGED = Caution(CautionKind.NO_INTERVALS, "There are no intervals, because the fit did not reach a maximum.")
TOO_WIDE = Caution(CautionKind.TOO_WIDE, "Imprecise: the interval would be too wide to be useful.")
UNBOUNDED = Caution(CautionKind.UNBOUNDED, "The interval has no upper limit.")
UNDETERMINED = Caution(CautionKind.UNDETERMINED, "This cannot be estimated from these data.")
SEVERAL_ZEROS = Caution(CautionKind.RESTS_ON_DOUBT, "Depends on several rates that are estimated at zero.")


def finite(value: float) -> float | None:
    """The value as a table holds it: None if it is infinite or not a number."""
    return float(value) if np.isfinite(value) else None


@dataclass(frozen=True, eq=False)
class Estimate:
    """Some results, each with its standard error, its 95% interval and its cautions.

    The arrays have one shape, and the methods take an index `at` into it. NaN or inf stands for what does not exist.
    """

    value: Floats
    se: Floats
    lower: Floats
    upper: Floats
    arbitrary: Bools  # other values fit the data as well, so that it must not be quoted
    causes: tuple[Caution, ...]
    applies: Bools  # [..., cause]

    def cautions(self, at: Index = ()) -> list[Caution]:
        """Those that apply to one value."""
        return [self.causes[cause] for cause in self.applies[at].nonzero()[0]]

    def note(self, at: Index = ()) -> str:
        """The cautions of one value, as sentences."""
        return with_reasons(*(caution.text for caution in self.cautions(at)))

    def doubtful(self, at: Index = ()) -> bool:
        """Whether any of these values leans on a rate that is in doubt."""
        return self.has(CautionKind.RESTS_ON_DOUBT, at) or self.has(CautionKind.UNKNOWN_EXITS, at)

    def has(self, kind: CautionKind, at: Index = ()) -> bool:
        """Whether any of these values has a caution of this kind."""
        return bool(self.applies[at][..., [cause.kind is kind for cause in self.causes]].any())

    def certain(self, at: Index = ()) -> bool:
        """Whether nothing that was estimated bears on it, so that an interval would only repeat it."""
        return bool(self.upper[at] - self.lower[at] < 1e-9 * abs(self.value[at]))

    def cells(self, at: Index = (), absent: str = "") -> dict[str, Value]:
        """For a table's row. `absent` says why a value that is not finite does not exist."""
        cautions = self.cautions(at)
        note = with_reasons(*[caution.text for caution in cautions])
        if self.arbitrary[at] or not np.isfinite(self.value[at]):
            return {"note": note if self.arbitrary[at] else with_reasons(absent, note)}
        parts = {"estimate": self.value, "se": self.se, "lower": self.lower, "upper": self.upper}
        own = with_reasons(*[caution.text for caution in cautions if caution.kind is not CautionKind.NO_INTERVALS])
        return {key: finite(part[at]) for key, part in parts.items()} | {"note": note, "mark": own}

    def quoted(self, at: Index, style: Style, unit: str = "") -> str:
        """ "3.3 years (2.7 to 3.9)". Empty if there is no value to quote."""
        cells = self.cells(at)
        if cells.get("estimate") is None:
            return ""
        interval = "" if self.certain(at) else show_interval(cells["lower"], cells["upper"], style, " to ")
        text = show(cells["estimate"], style) + unit + (f" ({interval})" if interval else "")
        return NumberText.with_limits(text, style, cells["estimate"], cells["lower"], cells["upper"])

    def ratio_p_value(self, at: Index) -> float:
        """Wald's test, on the log scale, that a ratio is 1."""
        return math.erfc(abs(math.log(self.value[at])) * self.value[at] / self.se[at] / math.sqrt(2))

    def times(self, factor: float | Floats) -> "Estimate":
        """The same results in another unit. The factor must be positive."""
        value, se, lower, upper = (part * factor for part in (self.value, self.se, self.lower, self.upper))
        return replace(self, value=value, se=se, lower=lower, upper=upper)


def wald_limits(value: Floats, se: Floats, scale: Scale) -> tuple[Floats, Floats]:
    """The 95% limits, which lie 1.96 standard errors either side of the value on the given scale.

    On the log scale they are NaN if they would be a thousand times the value.
    """
    lower = value - Z * se
    upper = value + Z * se
    if scale is Scale.LOG:
        half_width = np.where(value > 0, Z * se / value, 0 * se)
        half_width = np.where(half_width > HUGE, np.nan, half_width)
        lower = value * np.exp(-half_width)
        upper = np.where(value > 0, value * np.exp(half_width), upper)
    elif scale is Scale.LOGIT:
        has_logit = (value > 0) & (value < 1 - 1e-9)  # nearer to 1, the logit is lost in rounding
        odds_ratio = np.exp(np.minimum(Z * se / (value * (1 - value)), 700))
        lower = np.where(has_logit, value / (value + (1 - value) * odds_ratio), np.maximum(lower, 0))
        upper = np.where(has_logit, value / (value + (1 - value) / odds_ratio), np.minimum(upper, 1))
    return lower, upper


def percentile_limits(draws: Floats) -> tuple[Floats, Floats]:
    """The 2.5th and 97.5th percentiles along the first axis, of the draws in which the value exists."""
    ordered = np.sort(draws, axis=0)  # NaN comes last
    last = np.maximum((~np.isnan(ordered)).sum(0) - 1, 0)[None]

    def percentile(share: float) -> Floats:
        place = share * last
        below = np.take_along_axis(ordered, np.floor(place).astype(int), 0)
        above = np.take_along_axis(ordered, np.ceil(place).astype(int), 0)
        with np.errstate(invalid="ignore"):
            return np.asarray(np.where(below == above, below, below + (place % 1) * (above - below))[0])

    return percentile(0.025), percentile(0.975)
