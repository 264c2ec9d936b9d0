"""How often the 95% intervals of the model for noisy measurements hold the truth, when the truth is not that model.

python benchmarks/measurement_coverage.py [SMALL_COHORTS LARGE_COHORTS [FIRST_SEED]]

It simulates cohorts of 300 and of 3,000 patients with four scans each, for three kinds of liver, in one process. It
fails unless each five-year chance is covered at least 90% of the time for each size and kind.
"""

import sys
import time

import numpy as np

from core.files.examples.scans import CUTS, NOISE, Livers, simulate_scans, true_stiffness
from core.model.basics import Floats, no_progress
from core.results.analyser import one_thread
from core.results.analysing.preparing import prepare
from core.results.estimation.estimates import Scale
from core.results.measurement.real_change import noise, yearly_change
from core.results.memory import Memory
from core.results.progression.stage_change import Changes

YEARS = 5.0
LEAST_COVERAGE = 0.9
CHANCES = {"Low worse": (0, 2), "Middle better": (1, 0), "Middle worse": (1, 2), "High better": (2, 0)}


def truth(livers: Livers) -> Floats:
    """The five-year chances, the yearly change and the noise, from two million livers."""
    values = true_stiffness(livers, np.tile([0, YEARS], (2_000_000, 1)), np.random.default_rng(0))
    before, after = np.searchsorted(CUTS, values.T, side="right")
    chances = [np.mean(np.sign(after[before == band] - band) == change - 1) for band, change in CHANCES.values()]
    yearly = 100 * np.expm1(np.diff(np.log(values)).mean() / YEARS)
    return np.array([*chances, yearly, 100 * NOISE])


def estimates(livers: Livers, people: int, seed: int) -> tuple[Floats, bool, bool]:
    """[quantity, estimate and limits]; whether the program finds real change; and whether it calls the fit poor."""
    ready = prepare(Memory(), simulate_scans(livers, people, seed).study(), no_progress, ())
    context = ready.context
    chances = context.estimate.over(np.array([YEARS]), Changes(context.model).chances, Scale.LOGIT)
    found = [(chances, (0, *at)) for at in CHANCES.values()] + [(yearly_change(context), ()), (noise(context), ())]
    rows = [(estimate.value[at], estimate.lower[at], estimate.upper[at]) for estimate, at in found]
    assert context.fit.mode is not None
    return np.array(rows), context.fit.mode.change_is_clear, ready.verdict.poor


def main(small: int = 600, large: int = 240, first_seed: int = 2000) -> int:
    print(f"| Livers | Patients | Cohorts | {' | '.join(CHANCES)} | Yearly change | Noise | Change found | Poor fit |")
    print("|---|" + "--:|" * 10)
    worst = 1.0
    for livers in Livers:
        true = truth(livers)
        scale = np.array([100] * len(CHANCES) + [1, 1])
        print(f"| {livers.capitalize()} | Truth | | " + " | ".join(f"{value:.1f}" for value in true * scale) + " | | |")
        for people, cohorts in ((300, small), (3000, large)):
            runs = [estimates(livers, people, seed) for seed in range(first_seed, first_seed + cohorts)]
            rows, found, poor = map(np.array, zip(*runs, strict=True))
            covered = ((rows[:, :, 1] <= true + 1e-12) & (true - 1e-12 <= rows[:, :, 2])).mean(0)
            typical = np.nanmedian(rows, axis=0) * scale[:, None]
            cells = [
                f"{c:.0%}; {v:.1f} ({low:.1f}–{high:.1f})" for c, (v, low, high) in zip(covered, typical, strict=True)
            ]
            print(
                f"| | {people:,} | {cohorts} | {' | '.join(cells)} | {found.mean():.0%} | {poor.mean():.0%} |",
                flush=True,
            )
            worst = min(worst, covered[: len(CHANCES)].min())
    print("\nEach cell gives the coverage, and then the median estimate and limits in per cent.")
    print(
        f"The least coverage of a five-year chance is {worst:.1%}. Processor time: {time.process_time() / 60:.1f} min."
    )
    return int(worst < LEAST_COVERAGE)


if __name__ == "__main__":
    with one_thread():
        sys.exit(main(*map(int, sys.argv[1:])))
