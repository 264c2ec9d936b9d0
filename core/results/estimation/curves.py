"""The band around a curve, from the posterior's draws at a few of its times.

Following a thousand draws through 150 times would take most of an analysis. The limits are smooth in time, so they are
worked out at about twenty times and joined by a cubic, which is right to about a tenth of a percentage point.
"""

import numpy as np

from core.model.basics import Floats, Ints
from core.results.estimation.estimates import Estimate

_KNOTS = 20
MANY_TIMES = 3 * _KNOTS
"""More times than this make a curve, and not a table."""


def knots_among(times: Floats) -> Ints:
    """The positions of a few of these rising times. They lie closer together early on, where curves bend most."""
    return np.unique((np.linspace(0, 1, _KNOTS) ** 2 * (len(times) - 1)).round().astype(int))


def monotone_cubic(knots: Floats, values: Floats, times: Floats) -> Floats:
    """Joins values [knot, ...] by a cubic that never overshoots them (Fritsch and Butland 1984).

    It is scipy's PchipInterpolator but for the slopes at the two ends. Loading that would take longer than the fit.
    """
    flat = values.reshape(len(knots), -1)
    widths = np.diff(knots)[:, None]
    secants = np.diff(flat, axis=0) / widths
    before, after = secants[:-1], secants[1:]
    weight = (2 * widths[1:] + widths[:-1]) / (3 * (widths[1:] + widths[:-1]))
    with np.errstate(all="ignore"):
        inner = np.where(before * after > 0, 1 / (weight / before + (1 - weight) / after), 0)
    slopes = np.vstack([secants[:1], inner, secants[-1:]])

    piece = np.clip(np.searchsorted(knots, times, side="right") - 1, 0, len(knots) - 2)
    along = (times - knots[piece])[:, None]
    share = along / widths[piece]
    bend = (1 - share) * (slopes[piece] - secants[piece]) - share * (slopes[piece + 1] - secants[piece])
    joined = flat[piece] + along * (secants[piece] + (1 - share) * bend)
    return np.asarray(joined.reshape(len(times), *values.shape[1:]))


def filled_in(at_knots: Estimate, knots: Floats, times: Floats, values: Floats) -> Estimate:
    """The estimate at all the `times`, whose `values` are known, from that at the `knots`."""
    next_knot = np.searchsorted(knots, times)
    return Estimate(
        value=values,
        se=monotone_cubic(knots, at_knots.se, times),
        lower=monotone_cubic(knots, at_knots.lower, times),
        upper=monotone_cubic(knots, at_knots.upper, times),
        arbitrary=at_knots.arbitrary[next_knot],
        causes=at_knots.causes,
        applies=at_knots.applies[next_knot],
    )
