"""How the results speak of a measurement, and what the Methods paragraph says of its model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.fitting.fit import Fit
from core.fitting.optimisation.measurement import CLEAR_CHANGE, LEAN_ERROR, NOISE_ERROR, WANDERING_ERROR
from core.fitting.processes.measurement import WILD_SPREAD, Levels
from core.model.measurement import USUAL_NOISE
from core.results.presentation.wording import in_sentence


@dataclass(frozen=True)
class Words:
    """A FibroScan study speaks of scans and stiffness. Any other speaks of tests, and uses its column's name."""

    levels: Levels

    @classmethod
    def of(cls, fit: Fit) -> "Words":
        assert fit.process.levels is not None
        return cls(fit.process.levels)

    @property
    def quantity(self) -> str:
        measurement = self.levels.measurement
        return "stiffness" if measurement.is_stiffness else in_sentence(measurement.name)

    @property
    def test(self) -> str:
        return "scan" if self.levels.measurement.is_stiffness else "test"

    @property
    def rises(self) -> bool:
        """Whether higher values are the worse. For platelets, say, they are not."""
        return bool(self.levels.states[0] < self.levels.states[-1])

    @property
    def worsening(self) -> str:
        return "rise" if self.rises else "fall"

    @property
    def milder_bands(self) -> list[int]:
        """All but the worst, from the mildest."""
        return [int(band) for band in np.argsort(self.levels.states)[:-1]]

    def cut_from(self, band: int) -> float:
        """The cut by which someone leaves this band for a worse one."""
        return self.levels.measurement.cuts[band if self.rises else band - 1]

    def past_cut(self, band: int) -> str:
        """The values beyond that cut: "at or above 8 kPa"."""
        amount = self.levels.measurement.amount(self.cut_from(band))
        return f"at or above {amount}" if self.rises else f"below {amount}"

    def within(self, band: int) -> str:
        """The values of a band: "below 8 kPa", or "8 to 12 kPa"."""
        measurement = self.levels.measurement
        if band == 0:
            return f"below {measurement.amount(measurement.cuts[0])}"
        if band == len(measurement.cuts):
            return f"{measurement.amount(measurement.cuts[-1])} or more"
        return f"{measurement.cuts[band - 1]:g} to {measurement.amount(measurement.cuts[band])}"


def model_sentences(fit: Fit) -> Iterator[str]:
    """For the Methods paragraph."""
    levels = Words.of(fit).levels
    yield (
        f"The true value of {levels.measurement.name} was treated as hidden, on a grid of {levels.count} levels that "
        "covered the middle 99% of the readings, with steps between neighbouring levels (a hidden Markov model). "
        "Each band was a sum of levels, and results are for true bands."
    )
    noise = f"was estimated, with a prior centred on {USUAL_NOISE / 100:g} (Nascimbeni et al. 2015)"
    if levels.entered_noise is not None:
        noise = f"was taken as exactly {levels.entered_noise:g}"
    yield (
        f"The log of a reading was normal about the true level. Its standard deviation {noise}; an estimated share "
        f"of outlying readings had {WILD_SPREAD:g} instead."
    )
    yield (
        "Estimates are the posterior mode under weak priors. The rates between bands are those of a plain Markov model "
        "with the same five-year probabilities of a higher and of a lower band."
    )
    if fit.process.acts[:, levels.up[0]].any():
        yield (
            "Effects on the bands acted on the steps upwards and downwards, and risk factors also on the level at "
            "entry. Their hazard ratios compare the rates between bands from the same starting levels, as the "
            "geometric mean in each direction."
        )


def interval_sentences(fit: Fit) -> Iterator[str]:
    """For the Methods paragraph, after the sentence on Wald intervals."""
    assert fit.mode is not None
    yield (
        "To allow for the model's own error, independent normal errors were added to the log of the rate of steps to "
        f"and fro at the same mean change (SD {WANDERING_ERROR:g}), the log ratio of steps upwards to steps downwards "
        f"({LEAN_ERROR:g}) and the log noise ({NOISE_ERROR:g}); their sizes were chosen by simulation."
    )
    if not fit.mode.change_is_clear:
        yield (
            f"Without any true change, twice the log posterior fell by under {CLEAR_CHANGE:g}, so the intervals were "
            "widened to include no change."
        )
