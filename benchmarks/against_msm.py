"""The program beside R msm, in one run. Needs Linux or macOS, and an Rscript that has msm.

python benchmarks/against_msm.py [RSCRIPT]
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from cohorts import MODEL, OPTIONS, arrows, cohort, write
from core.fitting.fit import Fit, fit_study
from core.fitting.intervals.bootstrap import resample
from core.model.basics import no_progress
from core.model.editing.examples import paper_example
from core.model.rows import study_rows
from core.results.analyser import one_thread
from timing import nafld, run

REFITS = 1000
SCRIPT = Path(__file__).with_name("msm_fit.R")
_CAV = ("--patient", "patient", "--time", "years", "--state", "state", "--exact", "4", "--transitions")
_BOTH_WAYS, _FORWARDS = "1:2,1:4,2:1,2:3,2:4,3:2,3:4", "1:2,1:4,2:3,2:4,3:4"


def timed(work: Callable[[], object], times: int) -> float:
    def once() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    with one_thread():
        return statistics.median(once() for _ in range(times))


def fit_paper() -> Fit:
    return fit_study(study := paper_example(), study_rows(study))


def line(case: str, msm: float, own: float, likelihoods: str = "") -> None:
    print(f"| {case} | {msm:.3g} s | {own:.3g} s | {msm / own:.0f} | {likelihoods} |", flush=True)


def tables(rscript: str, folder: Path) -> None:
    fit = fit_paper()
    data, maximum = fit.observations, fit.maximum
    assert maximum
    cells = np.repeat(np.arange(len(data.gap)), data.weight.astype(int))
    pairs = [[(k, 0, data.start[c] + 1), (k, data.gap[c], data.end[c] + 1)] for k, c in enumerate(cells)]
    paper = write(folder / "paper.csv", "patient years state", (row for pair in pairs for row in pair))
    value, each, total, version = run(rscript, SCRIPT, paper, arrows(fit.model), "tables", REFITS).output.split()
    print(f"| Case | msm {version} | This program | Times as fast | Log-likelihood: msm, ours |\n|---|--:|--:|--:|---|")
    both = f"{float(value):.4f}, {fit.log_likelihood:.4f}"
    line("The paper's tables, one fit", float(each), timed(fit_paper, 50), both)
    line(f"{REFITS:,} refits of them", float(total), timed(lambda: resample(maximum, REFITS, 1, no_progress), 5))


def main(rscript: str, folder: Path) -> None:
    def beside(title: str, file: Path, moves: str, case: str, *options: str) -> None:
        theirs = run(rscript, SCRIPT, file, moves, case, 1)
        own = nafld("analyse", file, "--plain", *options, runs=9)
        line(title, theirs.seconds, own.seconds, f"{float(theirs.output.split()[0]):.4f}, {own.log_likelihood:.4f}")

    tables(rscript, folder)
    every = arrows(MODEL)
    beside("28,000 visits", cohort(folder, 28_000), every, "deaths", *OPTIONS)
    file = cohort(folder, 4_700)
    beside("4,700 visits, age on every arrow", file, every, "age", *OPTIONS, "--covariate", "age")
    run(rscript, SCRIPT, cav := folder / "cav.csv")
    periods = ("--periods", "5", "--covariate", "period@1:2+1:4+2:3+3:4")
    beside("msm's cav, with two periods", cav, _BOTH_WAYS, "periods", *_CAV, _BOTH_WAYS, *periods)
    misread = ("--misread", "neighbours", "--true-start")
    beside("msm's cav, misread", cav, _FORWARDS, "misread", *_CAV, _FORWARDS, "--deaths", "4", *misread)
    beside("4,700 visits, misread", cohort(folder, 4_700, "misread"), every, "hidden", *OPTIONS, *misread[:2])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1] if sys.argv[1:] else "Rscript", Path(scratch))
