"""What allowing for a measurement's noise costs, in processor time of the whole command, beside the paper's example.

python benchmarks/measurement_speed.py [CASES]

CASES is a folder of reference cases, whose simulated scans and clinic register are timed too. The register's chance of
being alive and worse after five years is printed, since its truth is known to be 22%.
"""

import csv
import resource
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np

from core.files.examples.scans import Livers, simulate_scans
from timing import NAFLD, run

_REGISTER = ("--state", "LSM (kPa)", "--cut", "10,15,25", "--rows", "IQR/Med (%)<=30")


def processor_seconds(out: Path, *arguments: object) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run(NAFLD, *arguments, "--out", out)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def timed(title: str, out: Path, *arguments: object) -> float:
    """The paper's example is timed just before, so that a busy machine slows both alike."""
    paper = statistics.median(processor_seconds(out.with_name("paper"), "example") for _ in range(3))
    seconds = processor_seconds(out, "analyse", *arguments)
    print(f"| {title} | {seconds:.1f} s | {seconds / paper:.1f} |", flush=True)
    return seconds


def simulated(folder: Path, people: int) -> Path:
    scans = simulate_scans(Livers.GRADUAL, people, seed=1)
    table = np.column_stack(
        [np.arange(people).repeat(scans.years.shape[1]), scans.years.ravel(), scans.readings.ravel()]
    )
    file = folder / f"{people}.csv"
    np.savetxt(file, table, fmt="%g", delimiter=",", header="Patient,Years,kPa", comments="")
    return file


def worse_after_five_years(out: Path) -> str:
    with (out / "stage_change.csv").open(encoding="utf-8-sig") as file:
        row = next(row for row in csv.DictReader(file) if float(row["time"]) == 5 and row["change"] == "worse")
    estimate, lower, upper = (float(row[key]) for key in ("estimate", "lower", "upper"))
    return f"From {row['from']}, {estimate:.1%} are alive and worse after five years ({lower:.1%} to {upper:.1%})."


def main(folder: Path, cases: Path | None) -> None:
    print("| Case | Processor time | Times the paper's example |\n|---|--:|--:|")
    small, large = (
        timed(f"{people:,} patients with four scans", folder / "out", simulated(folder, people), "--cut", "8,12")
        for people in (3000, 30_000)
    )
    if cases:
        timed("scans/gradual", folder / "out", cases / "data/scans/gradual.csv", "--state", "kPa", "--cut", "8,12")
        timed("The clinic's register", folder / "register", cases / "data/registers/clinic-december.xlsx", *_REGISTER)
        print(f"\n{worse_after_five_years(folder / 'register')}")
    print(f"Ten times the patients take {large / small:.1f} times as long.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), Path(sys.argv[1]) if sys.argv[1:] else None)
